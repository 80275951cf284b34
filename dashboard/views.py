"""The further views: figures, errors, simulation, sizing and 3D."""

from functools import partial
from typing import Any

import streamlit as st

import pyplace
from pyplace import Simulation, plots
from pyplace.accuracy.summary import METHOD_LABELS, location_table
from pyplace.layout import Block, Table, as_html
from pyplace.running import share
from pyplace.scenario.objectives import SIZING_OBJECTIVES
from pyplace.text import metres

from . import hosting
from .answers import Answers
from .session import Session
from .widgets import progress_bar, remarks

_MOST_TABLE_ROWS = 100


def paper_figures(_: Session, answers: Answers) -> None:
    comparison = answers.comparison
    left, right = st.columns(2)
    with left:
        st.markdown("**Convergence**")
        _chart(plots.convergence(comparison), 340)
    with right:
        st.markdown("**PCRB against power**, with each placement held")
        _chart(plots.pcrb_against_power(comparison), 340)
    st.markdown("**Placements**")
    _chart(plots.placement(comparison), 400)


def errors(_: Session, answers: Answers) -> None:
    _chart(plots.errors(answers.comparison), 380)
    focus = answers.focus
    table = location_table(
        focus.worst_locations(_MOST_TABLE_ROWS), known_height=focus.scenario.targets.known_height
    )
    _tables([f"{METHOD_LABELS[focus.method]}:", table])


def simulation(session: Session, answers: Answers) -> None:
    with st.container(horizontal=True):
        trials = st.number_input(
            "Trials", 100, hosting.most("trials"), 5000, 1000, width=200, key="trials"
        )
        reflections = st.selectbox(
            "Reflections",
            ["rayleigh", "steady"],
            width=200,
            key="reflections",
            help="Rayleigh echoes fade; steady ones do not.",
        )
    runs: dict[str, Simulation] = {}
    with progress_bar() as progress:
        watched = hosting.with_deadline(progress)
        for index, (name, result) in enumerate(answers.results.items()):
            part = share(watched, index / len(answers.results), (index + 1) / len(answers.results))
            run = partial(
                pyplace.simulate,
                session.scenario,
                result.stations,
                trials,
                reflections=reflections,
                progress=part,
            )
            runs[name] = session.keep(
                f"simulation {name}", run, trials, reflections, result.stations.tobytes()
            )
    _chart(plots.simulated(runs), 400)
    header = [
        "Method",
        "RMSE",
        "95% interval",
        "Median",
        "95th percentile",
        "Root of the PCRB",
        "Bound, no prior",
    ]
    rows = [
        [
            METHOD_LABELS[name],
            metres(run.rmse_m),
            " to ".join(map(metres, run.rmse_interval_m)),
            *map(metres, (run.median_m, run.p95_m, run.pcrb_m2**0.5, run.bound_m)),
        ]
        for name, run in runs.items()
    ]
    _tables([Table(header, rows), runs["search"].title])


def sizing(session: Session, _: Answers) -> None:
    with st.container(horizontal=True):
        error_m = st.number_input(
            "Error to stay under (m)",
            1e-6,
            1e6,
            None,
            0.1,
            "%g",
            width=200,
            key="goal",
            placeholder="such as 2",
        )
        objective = st.selectbox(
            "Error measured as", SIZING_OBJECTIVES, width=200, key="goal_objective"
        )
    if error_m is None:
        st.caption("Give an error, to see how many stations or how much power it takes.")
        return
    with progress_bar() as progress:
        run = partial(
            pyplace.size,
            session.scenario,
            error_m,
            objective=objective,
            max_stations=min(32, hosting.most("stations")),
            progress=hosting.with_deadline(progress),
        )
        sizes = session.keep("sizing", run, error_m, objective)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _chart(plots.sizing(sizes), 420)
    with right:
        _tables(sizes.describe())
    remarks("warning", sizes.warnings)


def scene(_: Session, answers: Answers) -> None:
    _chart(plots.scene(answers.comparison), 680)


def _chart(figure: Any, height: int) -> None:
    # Without its own template, a figure follows the page's light or dark theme.
    st.plotly_chart(
        figure.update_layout(template="streamlit"), height=height, config={"displaylogo": False}
    )


def _tables(blocks: list[Block]) -> None:
    st.html(f'<div class="summary">{as_html(blocks)}</div>')
