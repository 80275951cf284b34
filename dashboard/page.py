"""Lays out the page."""

import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from pyplace import InputError
from pyplace.files.frames.layers import counted

from . import components, hosting, wording
from .map import site_map
from .panels import controls, planner, settings, tables
from .state import address, answers, background
from .state.answers import Answers
from .state.blank_site import is_site
from .state.session import Session, current
from .uploads import drop_box, loading
from .views import charts, figures, messages, overview, sharing, studies
from .widgets import button, escaped, notice_changes, remarks

# Sessions are threads, and one could meet these half imported by another.
for _library in ("pandas", "plotly.graph_objects", "scipy.optimize", "scipy.spatial", "shapely"):
    importlib.import_module(_library)

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text('utf-8')}</style>"
_WAKE = Path(__file__).with_name("wake.js").read_text("utf-8")
_PURPOSE = "Finds where sensing stations should stand, given where the target is likely to be."
_VIEWS: dict[str, Callable[[Session, Answers], None]] = {
    "Map": overview.show,
    "Tables": tables.show,
    "Figures": charts.show,
    "Sizing": studies.sizing,
    "Simulation": studies.simulation,
    "Share": sharing.show,
}
# The page looks at background work after this share of its time so far, within these limits.
_POLL_SHARE = 0.25
_POLL_LIMITS_S = (0.6, 2.0)


def show() -> None:
    st.set_page_config("pyplace", layout="wide", initial_sidebar_state=350)
    st.html(_STYLE)
    with background.drawing():
        if "session" not in st.session_state:
            st.session_state.session = address.first_visit()
        session = current()
        notice_changes(session)
        site_map.notice_drag(session, st.session_state.get("site_map"))
        components.receive_events(session)
        session.apply_requests()
        drawn_revision = session.revision
        with st.sidebar:
            _sidebar(session)
        session.apply_requests()
        address.update(session)
        # Listed before they are drawn, so that one that ends meanwhile is still waited for.
        unfinished = [job for job in session.jobs.values() if job.is_running()]
        solved = _main(session)
        if session.requests or session.revision != drawn_revision:
            st.rerun()
        _await(solved.running + unfinished)


def _sidebar(session: Session) -> None:
    on_site = is_site(session.scenario)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.html('<div class="brand">pyplace</div>', width="content")
        drop_box.example_picker()
    with st.container(gap="xsmall"):
        if on_site:
            with st.container(horizontal=True, wrap=False, gap="xsmall"):
                button(
                    "New site",
                    loading.start_site,
                    icon=":material/add_location_alt:",
                    width="stretch",
                )
                button(
                    "The paper",
                    lambda s: drop_box.open_example(s, "paper"),
                    icon=":material/article:",
                    width="stretch",
                )
        else:
            _intro("plan_a_site")
    with st.container(gap="xsmall"):
        drop_box.drop_box(session)
        drop_box.loaded_files(session)
    with st.container(gap="xsmall"):
        (planner if on_site else controls).show(session)
    with st.container(gap="xsmall"):
        settings.show(session)
    if hosting.is_hosted():
        st.caption(
            f"Hosted demo: up to {hosting.most('stations')} stations, {hosting.most('locations')} "
            f"locations, {hosting.most('buildings'):,} buildings and "
            f"{hosting.most('upload MB')} MB a file."
        )


def _intro(key: str) -> None:
    st.html(f'<p class="purpose">{_PURPOSE}</p>')
    button(
        "Plan a site",
        loading.start_site,
        key=key,
        icon=":material/add_location_alt:",
        type="primary",
        width="stretch",
    )


def _main(session: Session) -> Answers:
    if session.next_view:
        st.session_state.view, session.next_view = session.next_view, ""
    scenario, view = session.scenario, st.session_state.get("view")
    # A track with the paper's radio gets the paper's methods too, once they are asked for.
    compares = not is_site(scenario) or (scenario.format_version == 1 and view == "Figures")
    solved = answers.solve(session, compares=compares)
    with st.container(key="intro", gap="xsmall"):
        if not is_site(scenario):
            _intro("plan_a_site_again")
    with st.container(key="top", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(_in_view(session, solved))
        _what_if(session, solved)
    tabs = st.tabs(list(_VIEWS), key="view", on_change="rerun")
    for (name, fill), tab in zip(_VIEWS.items(), tabs, strict=True):
        if tab.open:
            with tab:
                if name != "Map":
                    with st.container():
                        messages.show_problems(session, solved)
                try:
                    fill(session, solved)
                except InputError as error:
                    remarks("problem", [wording.in_page_words(str(error))])
    with st.container(key="unseen"):
        components.show(session, "history", _travel, address=address.in_use())
    return solved


def _in_view(session: Session, solved: Answers) -> str:
    """What the figures rest on. It shows in every view, and with the sidebar closed."""
    scenario, site = session.scenario, session.scenario.stations
    count = len(solved.focus.stations) if solved.focus else site.count
    stations = counted(count, "station") if solved.focus or site.budget is None else "On a budget"
    names = [file.name for file in session.files.loaded if not file.trouble]
    names += [session.floor_plan.name] if session.floor_plan else []
    chips = [planner.sensor_in_words(scenario), stations, *names]
    chips += [f"Example: {session.example}"] * bool(session.example)
    html = "".join(f"<li>{escaped(chip)}</li>" for chip in chips)
    if address.link(session) is None:
        html += '<li class="unsaved">Too large for a link: save it under Share</li>'
    return f'<ul class="in-view">{html}</ul>'


def _what_if(session: Session, solved: Answers) -> None:
    for label, go, is_possible, keys in (
        ("Undo", Session.undo, session.step > 0, "Ctrl+Z, or the browser's Back"),
        ("Redo", Session.redo, session.step + 1 < len(session.steps), "Ctrl+Shift+Z"),
    ):
        button(
            label,
            go,
            icon=f":material/{label.lower()}:",
            type="tertiary",
            disabled=not is_possible,
            help=keys,
        )

    def keep(session: Session) -> None:
        if plan := solved.focus:
            session.baseline = plan
            session.baseline_figures = figures.figures_of(plan, solved.comparison)

    def forget(session: Session) -> None:
        session.baseline, session.baseline_figures = None, {}

    help_text = "Every later figure shows its change from this plan."
    button(
        "Keep as baseline",
        keep,
        icon=":material/flag:",
        type="tertiary",
        disabled=not solved.focus,
        help=help_text,
    )
    if session.baseline:
        button("Clear baseline", forget, icon=":material/close:", type="tertiary")


def _travel(session: Session, letter: components.Letter) -> None:
    if "address" in letter:
        session.request(lambda session: address.follow(session, str(letter["address"])))
    else:
        session.request(Session.redo if letter.get("go") == "redo" else Session.undo)


def _await(jobs: list[background.Job[Any]]) -> None:
    """Looks again a little later, and ever less often.

    A fragment on a timer would not do: on a busy server its runs can discard a page's output.
    """
    if not jobs:
        return
    now, job = time.monotonic(), jobs[0]
    shortest_s, longest_s = _POLL_LIMITS_S
    delay_ms = 1000 * min(max(_POLL_SHARE * (now - job.started_at), shortest_s), longest_s)
    with st.container(key="progress"):
        st.progress(min(job.fraction, 1.0), f"{job.title} is running")
        wake = st.components.v2.component("pyplace_wake", js=_WAKE)
        wake(key="wake", data={"delayMs": delay_ms, "nonce": now}, on_wake_change=lambda: None)
