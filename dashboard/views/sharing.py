"""The Share view: a link, files to download, and Python that reproduces the figures."""

import pprint
from functools import partial
from urllib.parse import urlencode

import streamlit as st

from pyplace import Result, Scenario
from pyplace.files.writers.saving import render
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.stations import changes_for_fixed

from ..state import address, edits
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, remarks

_TOO_LARGE = (
    "This plan is too large for a link, since proxies cut long addresses short, so a reload loses "
    "it. Download the result, and drop that file on the page to open it again."
)
_MOST_INLINE_CHARACTERS = 1500


def show(session: Session, plans: Plans) -> None:
    current = plans.current
    # A search that was cut short would end elsewhere next time.
    unrepeatable = edits.plan_of(current) if current and current.status == "time_limit" else None
    st.markdown("**Link**")
    if link := address.link(session, unrepeatable):
        st.code(f"{st.context.url or ''}?{urlencode(link)}", language=None)
        exception = ", without the floor plan's picture" if session.floor_plan else ""
        aside(f"It opens the plan that is on screen{exception}.")
    else:
        remarks("warning", [_TOO_LARGE])
    st.markdown("**Files**")
    if current is None:
        aside("The plan's files appear once there is a plan.")
    overlays = False
    if current is not None and session.scenario.origin is not None:
        colours = "coverage" if session.scenario.goal else "error"
        overlays = st.toggle(f"Put the zones and the {colours} in the map files", True)
    with st.container(horizontal=True):
        if current is not None:
            _download("Report", current, "report.html")
            _download("Stations", current, "stations.csv")
            if session.scenario.origin is not None:
                for suffix in ("geojson", "kml"):
                    _download("Map", current, f"stations.{suffix}", overlays=overlays)
            _download("Result", current, "result.json")
        if not session.is_blank:
            scenario = _with_pinned(session.scenario, session.own or unrepeatable)
            _download("Scenario", scenario, "scenario.toml")
    if current is not None:
        if session.own is not None or unrepeatable:
            aside("In the scenario file, the stations on screen are pinned.")
        st.markdown("**Python** that reproduces the figures")
        st.code(snippet(session, plans), language="python")


def _with_pinned(scenario: Scenario, stations: Deployment | None) -> Scenario:
    """A scenario for which `solve` gives exactly these stations, if there are any."""
    if stations is None:
        return scenario
    pinned = changes_for_fixed(stations)
    return scenario.replace(**pinned, count=len(stations), budget=None, start=None)


def snippet(session: Session, plans: Plans) -> str:
    scenario = 'pyplace.load("result.json")  # downloaded above'
    if address.link(session):  # A scenario too large for a link would take long to print.
        parts = [
            f"    {key}={pprint.pformat(value, width=88, compact=True, sort_dicts=False)},"
            for key, value in session.scenario.to_dict().items()
            if key not in ("notes", "warnings")
        ]
        indented = (part.replace("\n", "\n" + " " * (part.index("=") + 1)) for part in parts)
        inline = "\n".join(["pyplace.Scenario(", *indented, ")"])
        scenario = inline if len(inline) <= _MOST_INLINE_CHARACTERS else scenario
    lines = ["import pyplace", "", f"scenario = {scenario}", "print(pyplace.solve(scenario))"]
    if plans.comparison:
        lines.append(f"print(pyplace.compare(scenario, {plans.comparison.level_m2!r}))")
    if own := session.own:
        azimuths = "" if own.azimuths_deg is None else f", azimuths_deg={own.azimuths_deg.tolist()}"
        lines.append(f"print(pyplace.evaluate(scenario, {own.positions.tolist()}{azimuths}))")
    return "\n".join(lines)


def _download(label: str, thing: Scenario | Result, name: str, *, overlays: bool = False) -> None:
    suffix = name[name.index(".") :]
    # The file is made only on a click, since a report or a map takes a while.
    content = partial(render, thing, suffix, overlays=overlays)
    st.download_button(
        f"{label} ({suffix})", content, name, on_click="ignore", icon=":material/download:"
    )
