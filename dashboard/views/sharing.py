"""The Share view: a link, files to download, and Python that reproduces the figures."""

import pprint
from urllib.parse import urlencode

import streamlit as st

from pyplace import Result, Scenario
from pyplace.files.writers.chrome import missing_chrome
from pyplace.scenario.deployment import Deployment

from ..state import address, edits
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, remarks, setting
from . import curves, downloads

_TOO_LARGE = (
    "This plan is too large for a link, since proxies cut long addresses short, so a reload loses "
    "it. Download the result, and drop that file on the page to open it again."
)
_MOST_INLINE_CHARACTERS = 3000


def show(session: Session, plans: Plans) -> None:
    current = plans.current
    # A search that was cut short would end elsewhere next time.
    unrepeatable = edits.plan_of(current) if current and current.status == "time_limit" else None
    if current is None:
        aside("The plan's files appear once there is a plan.")
    else:
        _documents(session, current)
    if plans.comparison:
        curves.files(curves.with_named(session, plans.comparison))
    st.markdown("**Data**")
    overlays = False
    if current is not None and session.scenario.origin is not None:
        colours = "coverage" if session.scenario.goal else "error"
        overlays = st.toggle(f"Put the zones and the {colours} in the map files", True)
    with st.container(horizontal=True):
        if current is not None:
            downloads.button("Stations", current, "stations.csv")
            if session.scenario.origin is not None:
                for suffix in ("geojson", "kml"):
                    downloads.button("Map", current, f"stations.{suffix}", overlays=overlays)
            downloads.button("Result", current, "result.json")
        if not session.is_blank:
            scenario = _with_pinned(session.scenario, session.own or unrepeatable)
            downloads.button("Scenario", scenario, "scenario.toml")
    if current is not None and (session.own is not None or unrepeatable):
        aside("In the scenario file, the stations on screen are pinned.")
    st.markdown("**Link**")
    if link := address.link(session, unrepeatable):
        st.code(f"{st.context.url or ''}?{urlencode(link)}", language=None)
        exception = ", without the floor plan's picture" if session.scenario.floor_plan else ""
        aside(f"It opens the plan that is on screen{exception}.")
    else:
        remarks("warning", [_TOO_LARGE])
    if current is not None:
        st.markdown("**Python** that reproduces the figures")
        st.code(snippet(session, plans), language="python")


def _documents(session: Session, plan: Result) -> None:
    setting(
        st.text_input,
        "title",
        session.scenario.title or "",
        lambda s, text: s.update(title=text.strip() or None),
        placeholder="It heads the report and the drawing",
        width=420,
    )
    st.markdown("**Report**, for a client")
    with st.container(horizontal=True):
        for suffix in (".pdf", ".html", ".svg", ".png"):
            downloads.button("Report", plan, f"report{suffix}", is_main=suffix == ".pdf")
    st.markdown("**Drawing**, to scale, for an installer")
    with st.container(horizontal=True):
        downloads.button("Drawing", plan, "drawing.pdf", is_main=True, figure="drawing")
        downloads.button("Drawing", plan, "drawing.dxf")
        for suffix in (".svg", ".png"):
            downloads.button("Drawing", plan, f"drawing{suffix}", figure="drawing")
    remarks("warning", [missing_chrome() or ""])


def _with_pinned(scenario: Scenario, stations: Deployment | None) -> Scenario:
    """A scenario for which `solve` gives exactly these stations, if there are any."""
    if stations is None:
        return scenario
    return edits.with_only_these_pinned(scenario, stations).replace(budget=None, start=None)


def snippet(session: Session, plans: Plans) -> str:
    scenario = 'pyplace.load("result.json")  # downloaded above'
    # A picture, or a scenario that is too large for a link, would take long to print.
    if address.link(session) and not session.scenario.floor_plan:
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
        shown = curves.with_named(session, plans.comparison).methods
        named = {name: each.positions.tolist() for name, each in session.curves if name in shown}
        own_methods = f", own={named!r}" if named else ""
        lines.append(
            f"print(pyplace.compare(scenario, {plans.comparison.level_m2!r}{own_methods}))"
        )
    if own := session.own:
        azimuths = "" if own.azimuths_deg is None else f", azimuths_deg={own.azimuths_deg.tolist()}"
        kinds = f", kinds={list(own.kinds)!r}" if own.kinds else ""
        lines.append(
            f"print(pyplace.evaluate(scenario, {own.positions.tolist()}{azimuths}{kinds}))"
        )
    return "\n".join(lines)
