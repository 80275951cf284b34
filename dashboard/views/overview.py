"""The first view: the map, the figures beside it, and what to know about them."""

import math
from functools import partial

import streamlit as st

from pyplace.plots.map_grid import heights_in_words, map_band_m
from pyplace.running import argument
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import number

from .. import components
from ..map import site_map
from ..state import edits
from ..state.blank_site import is_site
from ..state.plans import Plans
from ..state.session import Session
from ..widgets import bound, button
from . import figure_table, gap_chart, messages, verdict

_BLANK = """<div class="welcome"><b>Plan a site</b><ol>
<li>Pick a sensor.</li>
<li>Say where the target goes: draw an area, mark an asset to protect, or drop a track.</li>
<li>Add any obstacles: draw them, or drop a CAD drawing, buildings or terrain.</li>
<li>Set the goal.</li></ol>The plan appears as soon as there is a place for the target.</div>"""


def show(session: Session, plans: Plans) -> None:
    current = plans.current
    with st.container(key="overview"):
        left, right = st.columns([2, 1], gap="small")
    with right, st.container(key="beside", gap="xsmall"):
        with st.container(gap="xsmall"):
            _figures(session, plans)
        with st.container(horizontal=True, gap="xsmall"):
            _own_plan(session, plans)
        with st.container(gap="xsmall"):
            messages.show(session, plans)
        if current:
            _options(session, plans)
    with left:
        site_map.show(
            session,
            plans.shown(with_benchmarks=session.shows_benchmarks),
            current,
            best_so_far=plans.best_so_far,
            blank=session.is_blank,
        )


def _figures(session: Session, plans: Plans) -> None:
    if session.is_blank:
        st.html(_BLANK)
    elif plans.current is None:
        if plans.search_job:
            st.html(
                '<div class="verdict waiting"><strong>Searching…</strong><p>The map shows the best '
                "so far. You can go on changing things.</p></div>"
            )
    else:
        headline = verdict.html(plans.current) if is_site(session.scenario) else ""
        st.html(headline + figure_table.table(session, plans))
        if plans.comparison:
            components.show(
                session, "gap_chart", lambda *_: None, markup=gap_chart.chart(plans.comparison)
            )


def _own_plan(session: Session, plans: Plans) -> None:
    own, pinned = plans.by_method.get("given"), session.scenario.stations.fixed_count
    if session.own is not None:
        button("Use the search's plan", Session.discard_own)
    if own and 0 < len(session.moved | {*range(pinned)}) < len(own.stations):
        chosen = frozenset(range(pinned)) | session.moved
        button("Pin and optimise the rest", lambda s: edits.pin(s, own.deployment, chosen))
    elif own and session.own and not pinned and not session.scenario.stations.budget:
        button("Keep these and add one", partial(_add_one, stations=session.own))
    if pinned:
        button("Unpin all", edits.unpin_all)


def _add_one(session: Session, stations: Deployment) -> None:
    session.change(edits.with_only_these_pinned(session.scenario, stations, more=1))


def _options(session: Session, plans: Plans) -> None:
    fold = st.expander("View options", key="view_options", type="compact", on_change="rerun")
    if not fold.open:
        return
    with fold:
        bound(
            st.number_input,
            "Height of the map's colours (m)",
            session.heat_height_m,
            lambda s, new: setattr(s, "heat_height_m", new),
            key="heat_height",
            min_value=-1e4,
            max_value=1e4,
            step=1.0,
            placeholder=heights_in_words(map_band_m(session.scenario)),
        )
        if plans.comparison is None:
            return
        bound(
            st.number_input,
            "Gaps read at PCRB (m²)",
            plans.comparison.level_m2,
            _set_level,
            key="level",
            format="%.2e",
            step=10.0 ** math.floor(math.log10(plans.comparison.level_m2) - 1),
        )
        bound(
            st.toggle,
            "Show the benchmarks on the map",
            session.shows_benchmarks,
            lambda s, on: setattr(s, "shows_benchmarks", on),
            key="overlay",
        )


def _set_level(session: Session, level_m2: float) -> None:
    session.level_m2 = argument("level", number, level_m2, 1e-30, 1e30)
