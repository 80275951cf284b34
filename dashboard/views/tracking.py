"""The Tracking view: how well the plan follows a moving target, and how much warning it gives."""

import streamlit as st

import pyplace
from pyplace import Tracking, plots
from pyplace.scenario.routes import motion_of

from .. import hosting, wording
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, button, setting
from . import downloads, studies

# The step and the help text of each field.
_FIELDS = {
    "speed_mps": (1.0, "Along a route that has no times of its own."),
    "look_s": (0.1, "Between attempts to measure the target."),
    "coast_s": (1.0, "A track is dropped after this long with nothing heard."),
    "process_noise_m2_s3": (1.0, "How sharply it turns: the variance its speed gains a second."),
}


def applies(session: Session) -> bool:
    scenario = session.scenario
    return bool(scenario.sensor or scenario.sensors or scenario.motion)


def show(session: Session, plans: Plans) -> None:
    scenario, plan = session.scenario, plans.current
    with st.container(horizontal=True, vertical_alignment="bottom"):
        for key, (step, help_text) in _FIELDS.items():
            value = getattr(motion_of(scenario), key)
            setting(st.number_input, key, value, step=step, format="%g", help=help_text, width=170)
        button("Draw a route", _draw_a_route, "route")
    if plan is None:
        aside("Tracking starts once there is a plan.")
        return
    found: Tracking | None = studies.at_once(
        session,
        plans,
        studies.TRACKING,
        lambda job: pyplace.track(
            plan.scenario, plan.deployment, progress=hosting.with_deadline(job.step)
        ),
        plan.deployment,
        scenario.motion,
    )
    if found is None:
        return
    left, right = st.columns([3, 2], gap="medium")
    with left:
        if found.warning_by_direction:
            downloads.chart(plots.warning_by_direction(found), "warning-by-direction", 400)
        downloads.chart(plots.route_errors(found), "route-errors", 360)
    with right:
        studies.show_summary(found.describe())
        for note in found.notes:
            if note not in plan.scenario.notes:
                aside(wording.sentence(note))
        studies.show_warnings(found.warnings)


def _draw_a_route(session: Session) -> None:
    session.route_requests += 1
    session.next_view = "Map"
