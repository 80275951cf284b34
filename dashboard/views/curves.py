"""The visitor's named plans, set beside the paper's methods, and the files of that comparison."""

import io
import zipfile
from functools import partial

import streamlit as st

from pyplace import Comparison, InputError, Result
from pyplace.errors import message_of
from pyplace.files.writers.comparison_files import paper_pdfs
from pyplace.studies.comparison.comparison import compare_results
from pyplace.studies.comparison.own_methods import own_by_scenario, place_own

from .. import wording
from ..state import edits
from ..state.session import Session
from ..widgets import aside, bound, escaped, quiet_button, row
from . import downloads

# More curves could not be told apart in print.
_MOST_CURVES = 4


def with_named(session: Session, comparison: Comparison) -> Comparison:
    """Adds each named plan that fits the scenario. One of them stands in for the visitor's own."""
    named = [each for each in _scored(session).values() if isinstance(each, Result)]
    if not named:
        return comparison
    is_named = any(stations == session.own for _, stations in session.curves)
    others = [e.result for n, e in comparison.methods.items() if not (n == "given" and is_named)]
    return compare_results([*others, *named], comparison.level_m2)


def _scored(session: Session) -> dict[str, Result | str]:
    """Each named plan's result, or why it has none."""

    def score() -> dict[str, Result | str]:
        scored: dict[str, Result | str] = {}
        for name, stations in session.curves:
            try:
                scored[name] = place_own(session.scenario, name, stations)
            except InputError as error:
                scored[name] = message_of(error)
        return scored

    return session.cached("curves", score, session.curves)


def controls(session: Session, plan: Result) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(session.curves) < _MOST_CURVES:
            label, add = "Keep the plan on screen as a curve named", partial(keep, plan=plan)
            bound(st.text_input, label, "", add, key="new_curve", width=320)
        for index, (name, _) in enumerate(session.curves):
            with row(key=f"file_curve_{index}", vertical_alignment="center", width="content"):
                st.html(f'<div class="file"><b>{escaped(name)}</b></div>', width="content")
                remove = partial(_remove, name=name)
                quiet_button(
                    "", remove, "close", key=f"drop curve {name}", help="Remove this curve"
                )
    for reason in _scored(session).values():
        if isinstance(reason, str):
            aside(f"Left out. {wording.in_page_words(reason)}")


def keep(session: Session, text: str, plan: Result) -> None:
    if name := text.strip():
        if name in dict(session.curves):
            raise InputError("A curve has that name already. Choose another.")
        session.curves = (*session.curves, (name, session.own or edits.plan_of(plan)))
        own_by_scenario(dict(session.curves), 1)  # It refuses the name of a method.


def _remove(session: Session, name: str) -> None:
    session.curves = tuple(curve for curve in session.curves if curve[0] != name)


def files(comparison: Comparison) -> None:
    st.markdown("**Comparison**, for a paper")
    with st.container(horizontal=True):
        st.download_button(
            "The paper's figures, as PDFs (.zip)",
            partial(zipped_figures, comparison),
            "figures.zip",
            on_click="ignore",
            icon=":material/download:",
        )
        for suffix in (".csv", ".tex"):
            downloads.button("Table", comparison, f"comparison{suffix}")


def zipped_figures(comparison: Comparison) -> bytes:
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in paper_pdfs(comparison).items():
            archive.writestr(name, content)
    return file.getvalue()
