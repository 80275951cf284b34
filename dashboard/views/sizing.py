"""The Sizing view: how many stations, or how much power, it takes."""

from functools import partial
from typing import NamedTuple

import streamlit as st

import pyplace
from pyplace import Result, Scenario, Sizing, plots
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import detects_only
from pyplace.scenario.objectives import SIZING_OBJECTIVES
from pyplace.studies.sizing.answer import power_text
from pyplace.text import counted

from .. import hosting
from ..state import edits
from ..state.background import Job
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, button
from . import downloads, studies


class _Question(NamedTuple):
    installed: Deployment | None  # the visitor's own stations, if the others are added to them
    error_m: float | None = None
    objective: str | None = None


def ask_for(session: Session) -> None:
    """Opens the Sizing view, and starts finding what it takes to reach the scenario's goal."""
    session.next_view = "Sizing"
    for key in ("goal", "keeps_own"):
        st.session_state.pop(key, None)
    question = _Question(session.own if session.files.has_stations else None)
    session.start(studies.SIZING, partial(_size, session.scenario, question), question)


def show(session: Session, _: Plans) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        question = _ask(session)
        work = partial(_size, session.scenario, question)
        is_ready = session.scenario.goal is not None or question.error_m is not None
        job = studies.start_or_stop(
            session, studies.SIZING, "Find what it takes", work, (question,), is_ready=is_ready
        )
    with st.container():  # It keeps the buttons below in their place when the progress goes.
        sizes = studies.result_or_progress(job)
    if sizes is None:
        aside("Sizing gives a first answer within seconds, and then improves it.")
        return
    with st.container(horizontal=True):
        if sizes.result:
            button(
                _label(sizes), partial(adopt, plan=sizes.result), type="primary", key="adopt_count"
            )
        if plan := sizes.power_result:
            label = f"Use {len(plan.stations)} stations at {power_text(sizes.power_dbm)}"
            button(label, partial(adopt, plan=plan), key="adopt_power")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        downloads.chart(plots.sizing(sizes), "sizing", 420)
    with right:
        studies.show_summary(sizes.describe())
    studies.show_warnings(sizes.warnings)


def _ask(session: Session) -> _Question:
    error_m, objective, installed = None, None, None
    if not (session.scenario.areas or detects_only(session.scenario)):
        hint = "Empty: reach the goal" if session.scenario.goal else "such as 2"
        error_m = st.number_input(
            "Error to stay under (m)",
            1e-6,
            1e6,
            None,
            0.1,
            "%g",
            "goal",
            placeholder=hint,
            width=220,
        )
    if error_m is not None:
        objective = st.selectbox(
            "Error measured as", SIZING_OBJECTIVES, width=200, key="goal_objective"
        )
    if (own := session.own) is not None:
        label = f"Keep your {counted(len(own), 'station')}, and add to them"
        installed = own if st.toggle(label, session.files.has_stations, key="keeps_own") else None
    return _Question(installed, error_m, objective)


def _label(sizes: Sizing) -> str:
    if sizes.scenario.stations.fixed_count and sizes.to_add:
        return f"Add {counted(sizes.to_add, 'station')}, to make {sizes.count}"
    return f"Use these {sizes.count} stations"


def adopt(session: Session, plan: Result) -> None:
    """Takes the plan's own stations, since a new search might cover a little less than it does."""
    scenario, sized = session.scenario, session.presented(plan).scenario
    session.change(sized.replace(notes=scenario.notes, warnings=scenario.warnings))
    edits.use_own_plan(session, edits.plan_of(plan))
    session.next_view = "Map"


def _size(scenario: Scenario, question: _Question, job: Job[Sizing]) -> Sizing:
    if (installed := question.installed) is not None:
        scenario = edits.with_only_these_pinned(scenario, installed)
    return pyplace.size(
        scenario,
        question.error_m,
        objective=question.objective,
        max_stations=hosting.most("stations") if hosting.is_hosted() else None,
        time_limit_s=hosting.time_limit_s(hosting.STUDY_SECONDS),
        progress=job.step,
        preview=job.offer,
    )
