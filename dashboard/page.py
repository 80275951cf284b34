"""Lays out the page."""

import importlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st

from pyplace import InputError

from . import (
    answers,
    background,
    controls,
    hosting,
    opening,
    overview,
    settings,
    sharing,
    site_map,
    tables,
    views,
)
from .answers import Answers
from .session import Session, current, update_address
from .widgets import notice_changes, remarks

# Sessions are threads, and one could meet these half imported by another.
for _library in ("pandas", "plotly.graph_objects", "scipy.optimize", "scipy.spatial", "shapely"):
    importlib.import_module(_library)

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text('utf-8')}</style>"
_WAKE = Path(__file__).with_name("wake.js").read_text("utf-8")
# The first group also works while the scenario cannot be solved, so that it can be mended.
_TABS_FOR_ANY_SCENARIO: dict[str, Callable[[Session, Answers | None], None]] = {
    "Map": overview.show,
    "Tables": tables.show,
    "Share": sharing.show,
}
_TABS_ONCE_SOLVED: dict[str, Callable[[Session, Answers], None]] = {
    "Paper's figures": views.paper_figures,
    "Errors": views.errors,
    "Simulation": views.simulation,
    "Sizing": views.sizing,
    "3D": views.scene,
}
# The page looks for Algorithm 1's result after this share of its time so far, within these limits.
_POLL_SHARE = 0.25
_POLL_LIMITS_S = (0.6, 3.0)
_TABS = ["Map", "Tables", *_TABS_ONCE_SOLVED, "Share"]


def show() -> None:
    st.set_page_config("pyplace", layout="wide", initial_sidebar_state=420)
    st.html(_STYLE)
    with background.drawing():
        session = current()
        notice_changes(session)
        site_map.notice_drag(session, st.session_state.get("site_map"))
        session.apply_requests()
        drawn_revision = session.revision
        with st.sidebar:
            _sidebar(session)
        session.apply_requests()
        update_address(session)
        solved = _main(session)
        if session.requests or session.revision != drawn_revision:
            st.rerun()
        if solved is not None and solved.pending is not None:
            _await_inner(solved.pending)


def _main(session: Session) -> Answers | None:
    with st.container():
        outcome = answers.solve(session)
        solved = None if isinstance(outcome, InputError) else outcome
        remarks("problem", [session.problem, "" if solved else str(outcome)])
        remarks("note", [] if session.token() else [sharing.TOO_LARGE])
    names = _TABS if session.scenario.format_version == 1 else ["Map", "Share"]
    for name, tab in zip(names, st.tabs(names, key="view", on_change="rerun"), strict=True):
        if tab.open:
            with tab:
                try:
                    if name in _TABS_FOR_ANY_SCENARIO:
                        _TABS_FOR_ANY_SCENARIO[name](session, solved)
                    elif solved is not None:
                        _TABS_ONCE_SOLVED[name](session, solved)
                except InputError as error:
                    remarks("problem", [str(error)])
    return solved


def _sidebar(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.html('<div class="brand">pyplace</div>', width="content")
        opening.example_picker()
    controls.show(session)
    panels: dict[str, Callable[[], None]] = {
        "Radio": partial(settings.radio, session),
        "Counts and heights": partial(settings.counts_and_heights, session),
        "Site rules": partial(settings.site_rules, session),
        "Upload": opening.uploaders,
    }
    for name, fill in panels.items():
        if (panel := st.expander(name, key=f"panel {name}", on_change="rerun")).open:
            with panel:
                fill()
    if hosting.is_hosted():
        st.caption(
            f"Hosted demo: up to {hosting.most('stations')} stations, {hosting.most('locations')} "
            f"locations and {hosting.most('upload MB')} MB a file."
        )


def _await_inner(job: background.InnerJob) -> None:
    """Looks again a little later, and ever less often.

    A fragment on a timer would not do: on a busy server its runs can discard a page's output.
    """
    now = time.monotonic()
    shortest_s, longest_s = _POLL_LIMITS_S
    delay_ms = 1000 * min(max(_POLL_SHARE * (now - job.started_at), shortest_s), longest_s)
    with st.container(key="inner_progress"):
        st.progress(min(job.fraction, 1.0), "Algorithm 1 is running")
        wake = st.components.v2.component("pyplace_wake", js=_WAKE)
        wake(key="wake", data={"delayMs": delay_ms, "nonce": now}, on_wake_change=lambda: None)
