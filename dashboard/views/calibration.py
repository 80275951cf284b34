"""The Calibration view: what a walk test says of the sensor's error and of the materials."""

from functools import partial
from typing import Any

import streamlit as st

import pyplace
from pyplace import Calibration, Scenario

from .. import wording
from ..state import blank_site, edits
from ..state.plans import Plans
from ..state.session import Session
from ..uploads.site_files import WALK_TEST
from ..widgets import aside, button, remarks
from . import studies

_HOW = (
    "A walk test measures the ranges to your anchors from spots whose positions you know. Drop "
    "its log on the page: a table with x, y and z, and then a column for each anchor, or an anchor "
    "and a range in each row."
)
_NO_ANCHORS = (
    "Calibration needs the anchors that measured these ranges. Drop their file too, with their "
    "names and surveyed positions."
)


def applies(session: Session) -> bool:
    """Whether there is a walk test, or there are anchors that one could be made with."""
    scenario = session.scenario
    has_anchors = session.files.has_stations or scenario.stations.fixed_count > 0
    return bool(session.files.in_use(WALK_TEST)) or (
        has_anchors and blank_site.job_of(scenario) == blank_site.TAGS
    )


def show(session: Session, plans: Plans) -> None:
    logs = [file.upload for file in session.files.in_use(WALK_TEST) if file.upload]
    if not logs:
        aside(_HOW)
        return
    if (anchors := edits.installed(session)) is None:
        remarks("warning", [_NO_ANCHORS])
        return
    scenario, log = session.scenario, logs[-1]
    found: Calibration | None = studies.at_once(
        session,
        plans,
        studies.CALIBRATION,
        lambda _: pyplace.calibrate(scenario, anchors, log.source, **log.options),
        anchors,
        log,
    )
    if found is None:
        return
    is_in_use = _figures(found.scenario) == _figures(scenario)
    label = "These figures are in use" if is_in_use else "Use these figures"
    button(label, partial(adopt, found=found), type="primary", disabled=is_in_use)
    remarks("warning", map(wording.in_page_words, found.warnings))
    studies.show_summary(found.describe())
    with st.container(gap=None):
        for note in found.notes:
            aside(wording.in_page_words(note))


def adopt(session: Session, found: Calibration) -> None:
    """Takes only what was measured, so that the stations and all else stay as they are."""
    session.update(**_figures(found.scenario), notes=found.scenario.notes)
    session.next_view = "Map"


def _figures(scenario: Scenario) -> dict[str, Any]:
    return {"sensor": scenario.sensor, "sensors": scenario.sensors, "materials": scenario.materials}
