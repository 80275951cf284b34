"""Lays out the page."""

import importlib
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from pyplace.errors import InputError, message_of
from pyplace.scenario.scenario import describes_a_site
from pyplace.text import counted

from . import components, hosting, wording
from .map import site_map
from .panels import paper_controls, settings, site_controls, tables
from .state import address, background
from .state.blank_site import is_site
from .state.plans import Plans, update_plans
from .state.session import Session, current_session
from .uploads import drop_box, loading
from .views import (
    calibration,
    charts,
    figure_table,
    layers,
    messages,
    overview,
    sharing,
    simulation,
    sizing,
    tracking,
)
from .widgets import button, escaped, notice_changes, quiet_button, remarks, row

# Each visitor has a thread. Importing these now keeps one from finding them half imported.
for _library in ("pandas", "plotly.graph_objects", "scipy.optimize", "scipy.spatial", "shapely"):
    importlib.import_module(_library)

_STYLE = f"<style>{Path(__file__).with_name('page.css').read_text('utf-8')}</style>"
_WAKE = Path(__file__).with_name("wake.js").read_text("utf-8")
_PURPOSE = "Finds where sensing stations should stand, given where the target is likely to be."
_VIEWS: dict[str, Callable[[Session, Plans], None]] = {
    "Map": overview.show,
    "Layers": layers.show,
    "Tables": tables.show,
    "Figures": charts.show,
    "Sizing": sizing.show,
    "Simulation": simulation.show,
    "Tracking": tracking.show,
    "Calibration": calibration.show,
    "Share": sharing.show,
}
# These views appear only when the job needs them.
_ONLY_IF = {
    "Layers": layers.applies,
    "Tracking": tracking.applies,
    "Calibration": calibration.applies,
}
# The page checks on a background job again after this share of the time that it has already run.
_POLL_SHARE = 0.25
_POLL_LIMITS_S = (0.6, 2.0)


def show() -> None:
    st.set_page_config("pyplace", layout="wide", initial_sidebar_state=350)
    st.html(_STYLE)
    with background.drawing():
        if "session" not in st.session_state:
            st.session_state.session = address.first_visit()
        session = current_session()
        notice_changes(session)
        site_map.notice_drag(session, st.session_state.get("site_map"))
        components.receive_events(session)
        session.apply_requests()
        drawn_revision = session.revision
        with st.sidebar:
            _sidebar(session)
        session.apply_requests()
        address.update(session)
        # These are listed before drawing, so that a job that ends meanwhile still causes a rerun.
        unfinished = [job for job in session.jobs.values() if job.is_running()]
        plans = _main(session)
        if session.requests or session.revision != drawn_revision:
            st.rerun()
        _rerun_later(plans.running + unfinished)


def _sidebar(session: Session) -> None:
    on_site = is_site(session.scenario)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        st.html('<div class="brand">pyplace</div>', width="content")
        drop_box.example_picker()
    with st.container(gap="xsmall"):
        if on_site:
            with row():
                button("New site", loading.start_site, "add_location_alt", width="stretch")
                open_paper = partial(drop_box.open_example, name="paper")
                button("The paper", open_paper, "article", width="stretch")
        else:
            _intro("plan_a_site")
    with st.container(gap="xsmall"):
        drop_box.drop_box(session)
        drop_box.loaded_files(session)
    with st.container(gap="xsmall"):
        (site_controls if on_site else paper_controls).show(session)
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
    icon = "add_location_alt"
    button("Plan a site", loading.start_site, icon, key=key, type="primary", width="stretch")


def _main(session: Session) -> Plans:
    if session.next_view:
        st.session_state.view, session.next_view = session.next_view, ""
    views = {n: fill for n, fill in _VIEWS.items() if n not in _ONLY_IF or _ONLY_IF[n](session)}
    if st.session_state.get("view", "Map") not in views:
        st.session_state.view = "Map"
    scenario, view = session.scenario, st.session_state.get("view")
    # A track with the paper's radio gets the paper's methods too, once they are asked for.
    compares = not is_site(scenario) or (not describes_a_site(scenario) and view == "Figures")
    plans = update_plans(session, compares=compares)
    with st.container(key="intro", gap="xsmall"):
        if not is_site(scenario):
            _intro("plan_a_site_again")
    with st.container(key="top", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(_summary_line(session, plans))
        _undo_and_baseline(session, plans)
    tabs = st.tabs(list(views), key="view", on_change="rerun")
    for (name, fill), tab in zip(views.items(), tabs, strict=True):
        if tab.open:
            with tab:
                if name != "Map":
                    with st.container():
                        messages.show_problems(session, plans)
                try:
                    fill(session, plans)
                except InputError as error:
                    remarks("problem", [wording.in_page_words(message_of(error))])
    with st.container(key="unseen"):
        components.show(session, "history", _move_in_history, address=address.in_use())
    return plans


def _summary_line(session: Session, plans: Plans) -> str:
    """The line that names the sensor, stations and files, in every view and with no sidebar."""
    scenario, site = session.scenario, session.scenario.stations
    count = len(plans.current.stations) if plans.current else site.count
    stations = counted(count, "station") if plans.current or site.budget is None else "On a budget"
    names = [file.name for file in session.files.loaded if not file.error]
    chips = [site_controls.sensor_in_words(scenario), stations, *names]
    if scenario.title:
        chips.insert(0, scenario.title)
    if session.picture:
        chips.append(session.picture.source.name)
    if session.example:
        chips.append(f"Example: {session.example}")
    html = "".join(f"<li>{escaped(chip)}</li>" for chip in chips)
    if address.link(session) is None:
        html += '<li class="unsaved">Too large for a link: save it under Share</li>'
    elif scenario.floor_plan:
        html += '<li class="unsaved">No link holds the picture: save it under Share</li>'
    return f'<ul class="in-view">{html}</ul>'


def _undo_and_baseline(session: Session, plans: Plans) -> None:
    is_first, is_last = session.step == 0, session.step + 1 == len(session.steps)
    undo_keys = "Ctrl+Z, or the browser's Back"
    quiet_button("Undo", Session.undo, "undo", disabled=is_first, help=undo_keys)
    quiet_button("Redo", Session.redo, "redo", disabled=is_last, help="Ctrl+Shift+Z")

    def keep(session: Session) -> None:
        if plan := plans.current:
            session.baseline = plan
            session.baseline_figures = figure_table.figures_of(plan, plans.comparison)

    def forget(session: Session) -> None:
        session.baseline, session.baseline_figures = None, {}

    help_text = "Every later figure shows its change from this plan."
    quiet_button("Keep as baseline", keep, "flag", disabled=not plans.current, help=help_text)
    if session.baseline:
        quiet_button("Clear baseline", forget, "close")


def _move_in_history(session: Session, event: components.Event) -> None:
    if "address" in event:
        session.request(lambda session: address.follow(session, str(event["address"])))
    else:
        session.request(Session.redo if event.get("go") == "redo" else Session.undo)


def _rerun_later(jobs: list[background.Job[Any]]) -> None:
    """Shows the first job's progress, and has the browser rerun the page a little later.

    Streamlit's fragments on a timer will not do: on a busy server they can discard a page's output.
    """
    if not jobs:
        return
    now, job = time.monotonic(), jobs[0]
    shortest_s, longest_s = _POLL_LIMITS_S
    delay_ms = 1000 * min(max(_POLL_SHARE * (now - job.started_at), shortest_s), longest_s)
    with st.container(key="progress"):
        st.progress(job.fraction, f"{job.title} is running")
        wake = st.components.v2.component("pyplace_wake", js=_WAKE)
        wake(key="wake", data={"delayMs": delay_ms, "nonce": now}, on_wake_change=lambda: None)
