"""The Simulation view: trials of noisy measurements, beside what the formulas promise."""

from functools import partial
from typing import Any

import streamlit as st

import pyplace
from pyplace import Result, Simulation, plots
from pyplace.accuracy.summary import METHOD_LABELS, percent
from pyplace.layout import Table
from pyplace.running import share
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.scenario.scenario import describes_a_site
from pyplace.text import metres

from .. import figure, hosting
from ..figure import Figure
from ..state.background import Job
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, tables
from . import downloads, studies

_BASELINE, _INTERVAL = "Baseline", "95% interval"


def show(session: Session, plans: Plans) -> None:
    results, current = dict(plans.by_method), plans.current
    if session.baseline and results:
        results[_BASELINE] = session.baseline
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trials = st.number_input(
            "Trials", 100, hosting.most("trials"), 5000, 1000, width=200, key="trials"
        )
        reflections = "rayleigh"
        if any(sensor.fades for sensor in sensors_of(session.scenario)):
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
        job = studies.start_or_stop(
            session, studies.SIMULATION, "Simulate", work, inputs, is_ready=current is not None
        )
    if (runs := studies.result_or_progress(job)) is None or current is None:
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
    if runs[current.method].areas:
        tables([_by_area(runs[current.method])])
    if not detects_only(session.scenario):
        downloads.chart(plots.simulated(runs), "simulation", 400)
    studies.show_warnings(runs[current.method].warnings)


def _by_area(run: Simulation) -> Table:
    rows = [
        [
            area.name,
            percent(area.coverage),
            percent(area.formula_coverage),
            "meets its goal" if area.meets_goal else "misses its goal",
        ]
        for area in run.areas
    ]
    return Table(["Area", "Coverage", "By the formula", "In these trials"], rows)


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
    if detects_only(run.scenario):
        return cells
    if run.estimator == "least_squares":
        cells["No fix"] = figure.share(run.no_fix_share)
    cells["RMSE"] = figure.length(run.rmse_m)
    cells[_INTERVAL] = Figure(" to ".join(map(metres, run.rmse_interval_m)))
    cells |= {"Median": figure.length(run.median_m), "95th percentile": figure.length(run.p95_m)}
    if not describes_a_site(run.scenario):
        cells["Root of the PCRB"] = figure.length(run.pcrb_m2**0.5)
        cells["Bound, no prior"] = figure.length(run.bound_m)
    return cells
