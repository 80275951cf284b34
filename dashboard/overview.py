"""The first screen: the map, the figures beside it, and what to know about them."""

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from pyplace import Result, plots
from pyplace.accuracy.diagnosis import unserved_locations
from pyplace.accuracy.summary import METHOD_LABELS, USELESS_GAP
from pyplace.layout import as_html
from pyplace.placement.solve import BENCHMARKS
from pyplace.running import argument
from pyplace.scenario.fields import number
from pyplace.scenario.objectives import objective_named
from pyplace.text import metres, quantity

from . import edits, site_map
from .answers import Answers
from .session import Session
from .widgets import bound, button, remarks

_LEVEL_WORDS = {"met_by_prior": "prior alone", "never_reached": "not reached"}


def show(session: Session, answers: Answers | None) -> None:
    left, right = st.columns([3, 2], gap="medium")
    targets = session.scenario.targets
    height_m = float(targets.probabilities @ targets.positions[:, 2])
    if answers is None:
        with left:
            site_map.show(session, [], None, height_m)
        return
    if session.scenario.format_version > 1:
        with right:
            st.html(f'<div class="summary">{as_html(answers.focus.describe()[:2])}</div>')
            _own_placement(session, answers)
        with left:
            site_map.show(session, answers.shown(with_benchmarks=False), answers.focus, height_m)
        remarks("warning", answers.focus.warnings)
        return
    with right:
        st.html(_figures(answers))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            bound(
                st.number_input,
                "Gaps read at PCRB (m²)",
                answers.comparison.level_m2,
                _set_level,
                key="level",
                format="%.2e",
                step=10.0 ** math.floor(math.log10(answers.comparison.level_m2) - 1),
                help="A gap is the extra power that a benchmark needs to reach this PCRB.",
            )
            chosen_m = st.number_input(
                "Heat map height (m)",
                -1e4,
                1e4,
                None,
                1.0,
                placeholder=f"{height_m:.3g}",
                key="heat_height",
            )
        overlay = st.toggle(
            "Show the benchmarks on the map", key="overlay", persist_state="session"
        )
        _own_placement(session, answers)
    with left:
        shown = answers.shown(with_benchmarks=overlay)
        site_map.show(session, shown, answers.focus, height_m if chosen_m is None else chosen_m)
    _verdict(answers, overlay)


def _set_level(session: Session, level_m2: float) -> None:
    session.level_m2 = argument("level", number, level_m2, 1e-30, 1e30)


def _figures(answers: Answers) -> str:
    """Only numbers and fixed labels enter this table, never a user's text."""
    comparison = answers.comparison
    methods = ["search", "inner", *["given"] * ("given" in answers.results)]

    def gap(result: Result, benchmark: str) -> str:
        if (gap_db := comparison.gap_db(result.method, benchmark)) is not None:
            return f"{gap_db:.2f} dB"
        statuses = (comparison.methods[name].level_status for name in (result.method, benchmark))
        return next(_LEVEL_WORDS[status] for status in statuses if status in _LEVEL_WORDS)

    rows: dict[str, Callable[[Result], str]] = {
        "PCRB (m²)": lambda result: f"{result.pcrb_m2:.4e}",
        "Expected error": lambda result: metres(result.expected_error_m),
        "Worst error": lambda result: metres(result.worst_error_m),
    }
    objective = objective_named(answers.search.objective)
    if not objective.has_own_figure:
        rows[f"Objective '{objective.name}'"] = lambda result: quantity(
            result.value, objective.unit
        )
    breaking = [name for name in BENCHMARKS if answers.results[name].broken_rules]
    for name in BENCHMARKS:
        mark = "*" if name in breaking else ""
        rows[f"Gap to {METHOD_LABELS[name]}{mark}"] = partial(gap, benchmark=name)

    absent = "…" if answers.pending else "–"
    head = "".join(
        f'<th style="border-bottom: 3px solid {plots.STYLES[name].colour}">'
        f"{'Yours' if name == 'given' else METHOD_LABELS[name]}</th>"
        for name in methods
    )
    body = ""
    for label, cell in rows.items():
        texts = {name: cell(answers.results[name]) for name in methods if name in answers.results}
        cells = "".join(f'<td class="{name}">{texts.get(name, absent)}</td>' for name in methods)
        body += f"<tr><th>{label}</th>{cells}</tr>"
    table = f'<table class="figures"><thead><tr><th></th>{head}</tr></thead>{body}</table>'
    return table + "<small>* It breaks the site's rules.</small>" * bool(breaking)


def _own_placement(session: Session, answers: Answers) -> None:
    own, pinned = (
        answers.results.get("given"),
        frozenset(range(session.scenario.stations.fixed_count)),
    )
    if own is None:
        st.caption(
            "Drag a target and the stations follow. Drag a blue station to try your own "
            "placement. Double-click the map to add a target."
        )
    else:
        remarks("note", [_cost(own, answers.search)])
    with st.container(horizontal=True):
        if own is not None:
            button(
                "Pin and optimise the rest",
                lambda s: edits.pin(s, own.stations, pinned | s.moved),
                type="primary",
            )
            button("Discard", Session.discard_own)
        if pinned:
            button("Unpin all", lambda s: s.update(fixed=None))


def _cost(own: Result, best: Result) -> str:
    if not (math.isfinite(own.value) and best.value > 0):
        return f"Your placement's '{own.objective}' cannot be set against the search's."
    excess = own.value / best.value - 1
    change = f"{abs(excess):,.1%} {'above' if excess >= 0 else 'below'}"
    return f"Your placement's '{own.objective}' is {change} the search's."


def _verdict(answers: Answers, overlay: bool) -> None:
    best, focus = answers.search, answers.focus
    if best.optimality:
        is_proved = best.gap is not None and best.gap < USELESS_GAP
        remarks("good" if is_proved else "note", [best.optimality])
    _offer_fairer_objective(best)
    # The search's and the visitor's own warnings come from their results, not the comparison.
    hidden = ("search", "given", *(() if overlay else BENCHMARKS))
    others = [
        # Algorithm 1's warnings name it themselves.
        f"{warning.problem} {warning.advice}".strip() if warning.subject == "inner" else warning
        for warning in answers.comparison.warnings
        if warning not in best.warnings and warning.subject not in hidden
    ]
    remarks("warning", [*focus.warnings, *others])
    remarks("note", [answers.inner_trouble, *best.notes])


def _offer_fairer_objective(best: Result) -> None:
    objective = objective_named(best.objective)
    if not (objective.follows_best_location and objective.fairer):
        return
    if (ignored := unserved_locations(best)).any():
        with st.container(horizontal=True, vertical_alignment="center"):
            remarks(
                "warning",
                [
                    f"The best {objective.name.upper()} serves only {(~ignored).sum():,} of "
                    f"{len(ignored):,} locations, and ignores the others' sliders."
                ],
            )
            button(
                f"Minimise the {objective.fairer} error instead",
                lambda s: s.update(objective=objective.fairer),
                type="primary",
            )
