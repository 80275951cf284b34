"""Sizing and simulation. Each is long, so it runs in the background, and only when asked."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeVar

import streamlit as st

import pyplace
from pyplace import Result, Scenario, Simulation, Sizing, plots
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.layout import Table
from pyplace.running import share
from pyplace.scenario.objectives import SIZING_OBJECTIVES
from pyplace.scenario.scenario import describes_a_site, sensor_of
from pyplace.studies.sizing.answer import power_text
from pyplace.text import counted, metres

from .. import figure, hosting, wording
from ..figure import Figure
from ..state import edits
from ..state.background import Job
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, button, chart, remarks, tables

_T = TypeVar("_T")
TITLES = _SIZING, _SIMULATION = "Sizing", "The simulation"
_MOST_STATIONS = 32
_BASELINE, _INTERVAL = "Baseline", "95% interval"


def ask_for_sizing(session: Session) -> None:
    """Opens the Sizing view, and starts finding what it takes to reach the scenario's goal."""
    session.next_view = "Sizing"
    st.session_state.pop("goal", None)
    session.start(_SIZING, partial(_size, session.scenario, None, None), None, None)


def sizing(session: Session, _: Plans) -> None:
    has_goal, objective = session.scenario.goal is not None, None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        error_m = st.number_input(
            "Error to stay under (m)",
            1e-6,
            1e6,
            None,
            0.1,
            "%g",
            width=220,
            key="goal",
            placeholder="Empty: reach the goal" if has_goal else "such as 2",
        )
        if error_m is not None:
            objective = st.selectbox(
                "Error measured as", SIZING_OBJECTIVES, width=200, key="goal_objective"
            )
        work = partial(_size, session.scenario, error_m, objective)
        is_ready = has_goal or error_m is not None
        job = _start_or_stop(
            session, _SIZING, "Find what it takes", work, (error_m, objective), is_ready=is_ready
        )
    if (sizes := _result_or_progress(job)) is None:
        aside("Sizing tries one number of stations after another, and finds the least power too.")
        return
    with st.container(horizontal=True):
        if sizes.result:
            label = f"Use these {len(sizes.result.stations)} stations"
            button(label, partial(adopt, plan=sizes.result), type="primary", key="adopt_count")
        if sizes.power_result:
            label = (
                f"Use {len(sizes.power_result.stations)} stations at {power_text(sizes.power_dbm)}"
            )
            button(label, partial(adopt, plan=sizes.power_result), key="adopt_power")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart(plots.sizing(sizes), 420)
    with right:
        tables([wording.in_page_words(b) if isinstance(b, str) else b for b in sizes.describe()])
    _show_warnings(sizes.warnings)


def adopt(session: Session, plan: Result) -> None:
    """Takes the plan's own stations, since a new search might cover a little less than it does."""
    scenario = session.scenario
    session.change(plan.scenario.replace(notes=scenario.notes, warnings=scenario.warnings))
    edits.use_own_plan(session, edits.plan_of(plan))
    session.next_view = "Map"


def _size(
    scenario: Scenario, error_m: float | None, objective: str | None, job: Job[Sizing]
) -> Sizing:
    most = min(_MOST_STATIONS, hosting.most("stations"))
    progress = hosting.with_deadline(job.step)
    return pyplace.size(
        scenario, error_m, objective=objective, max_stations=most, progress=progress
    )


def simulation(session: Session, plans: Plans) -> None:
    results, current = dict(plans.by_method), plans.current
    if session.baseline and results:
        results[_BASELINE] = session.baseline
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trials = st.number_input(
            "Trials", 100, hosting.most("trials"), 5000, 1000, width=200, key="trials"
        )
        reflections = "rayleigh"
        if sensor_of(session.scenario).has_echo:
            reflections = st.selectbox(
                "Reflections",
                ["rayleigh", "steady"],
                width=200,
                key="reflections",
                help="Rayleigh echoes fade; steady ones do not.",
            )
        # The inputs leave out the other methods. One that finishes later would discard the trials.
        inputs = trials, reflections, current and current.deployment, id(session.baseline)
        work = partial(_simulate, results, trials, reflections)
        job = _start_or_stop(
            session, _SIMULATION, "Simulate", work, inputs, is_ready=current is not None
        )
    if (runs := _result_or_progress(job)) is None or current is None:
        aside("A simulation locates the target from noisy measurements, to check the figures.")
        return
    cells = {name: _simulated(run) for name, run in runs.items()}
    columns = list(now := cells[current.method])
    rows = [
        [METHOD_LABELS.get(name, name), *(row[c].text if c in row else "-" for c in columns)]
        for name, row in cells.items()
    ]
    if before := cells.get(_BASELINE):
        comparable = before.keys() - {_INTERVAL}
        changes = [now[c].change_from(before[c]) if c in comparable else "" for c in columns]
        rows.append(["Change from it", *changes])
    tables([Table(["Plan", *columns], rows), runs[current.method].title])
    chart(plots.simulated(runs), 400)
    _show_warnings(runs[current.method].warnings)


def _simulate(
    results: dict[str, Result], trials: int, reflections: str, job: Job[Any]
) -> dict[str, Simulation]:
    progress = hosting.with_deadline(job.step)
    return {
        name: pyplace.simulate(
            plan.scenario,
            plan.deployment,
            trials,
            reflections=reflections,
            progress=share(progress, index / len(results), (index + 1) / len(results)),
        )
        for index, (name, plan) in enumerate(results.items())
    }


def _simulated(run: Simulation) -> dict[str, Figure]:
    cells = {}
    if run.coverage is not None and run.formula_coverage is not None:
        cells["Coverage"] = figure.share(run.coverage)
        cells["By the formula"] = figure.share(run.formula_coverage)
    if run.estimator == "least_squares":
        cells["No fix"] = figure.share(run.no_fix_share)
    cells["RMSE"] = figure.length(run.rmse_m)
    cells[_INTERVAL] = Figure(" to ".join(map(metres, run.rmse_interval_m)))
    cells |= {"Median": figure.length(run.median_m), "95th percentile": figure.length(run.p95_m)}
    if not describes_a_site(run.scenario):
        cells["Root of the PCRB"] = figure.length(run.pcrb_m2**0.5)
        cells["Bound, no prior"] = figure.length(run.bound_m)
    return cells


def _start_or_stop(
    session: Session,
    title: str,
    label: str,
    work: Callable[[Job[_T]], _T],
    inputs: tuple[Hashable, ...],
    *,
    is_ready: bool,
) -> Job[_T] | None:
    """Draws the study's button. Returns its job, if one was started with these inputs."""
    job = session.job(title, *inputs)
    if job and job.is_running():
        button("Stop", lambda s: s.stop(title))
    elif st.button(
        label, type="secondary" if job else "primary", disabled=session.is_blank or not is_ready
    ):
        session.request(lambda s: s.start(title, work, *inputs))
    return job


def _result_or_progress(job: Job[_T] | None) -> _T | None:
    if job is None:
        return None
    if job.result is None and not job.error:
        text = f"{job.title} is running. You can look at the other views meanwhile."
        st.progress(job.fraction, text)
    return job.result


def _show_warnings(warnings: tuple[str, ...]) -> None:
    if warnings:
        with st.expander(counted(len(warnings), "warning"), type="compact"):
            remarks("warning", map(wording.in_page_words, warnings))
