"""The Figures view: the paper's three plots, each location's error, and the scene in 3D."""

import streamlit as st

from pyplace import plots
from pyplace.accuracy.pair_gain import pair_gain
from pyplace.accuracy.summary import METHOD_LABELS, location_table
from pyplace.plots.pairs import gain_figure
from pyplace.scenario.kinds import has_pairs

from ..state.plans import Plans
from ..state.session import Session
from ..widgets import aside, tables
from . import curves, downloads, studies

_MOST_TABLE_ROWS = 20


def show(session: Session, plans: Plans) -> None:
    if (current := plans.current) is None:
        aside("The figures appear once there is a plan.")
        return
    results, targets = list(plans.by_method.values()), current.scenario.targets
    panels = {}
    if plans.comparison:
        curves.controls(session, current)
        comparison = curves.with_named(session, plans.comparison)
        results = [entry.result for entry in comparison.methods.values()]
        title = "PCRB against power, with each placement held"
        panels[title] = plots.pcrb_against_power(comparison)
        panels["Placements"] = plots.placement(results)
    if any(result.history for result in results):
        panels["Convergence"] = plots.convergence(results)
    if has_pairs(current.scenario):
        gain = session.cached("pair gain", lambda: pair_gain(current), current.deployment)
        panels["The gain from pairs, as the clocks get worse"] = gain_figure([current], [gain])
    if not targets.area:
        panels["Error at each location"] = plots.errors(results)
    panels["In 3D"] = plots.scene(results)
    for index, (title, figure) in enumerate(panels.items()):
        if index % 2 == 0:
            columns = st.columns(2)
        with columns[index % 2]:
            st.markdown(f"**{title}**")
            downloads.chart(figure, title.partition(",")[0].lower().replace(" ", "-"), 380)
    if plans.comparison and session.curves:
        studies.show_summary(comparison.describe())
    worst = current.worst_locations(_MOST_TABLE_ROWS)
    is_all = len(worst) == len(targets.positions)
    which = "each location" if is_all else f"the {len(worst)} worst places"
    table = location_table(
        worst, known_height=targets.known_height, is_area=bool(targets.area or targets.is_history)
    )
    tables([f"{METHOD_LABELS[current.method]}, at {which}:", table])
