"""Everything that can be dragged, as tables to type in."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pyplace import Result

from . import edits
from .answers import Answers
from .session import Session, action

_AXES = {
    axis: st.column_config.NumberColumn(f"{axis} (m)", format="%.2f", required=True)
    for axis in "xyz"
}


def show(session: Session, answers: Answers | None) -> None:
    left, right = st.columns(2, gap="medium")
    targets = session.scenario.targets
    with left:
        st.markdown("**Targets**")
        columns = {
            "name": [targets.name(index) for index in range(len(targets.positions))],
            **dict(zip("xyz", targets.positions.T, strict=True)),
            "probability": targets.probabilities,
        }
        _editor(session, "targets", columns, _edit_target, [])
    if answers is None:
        return
    focus = answers.focus
    with right:
        st.markdown("**Your stations**" if session.own is not None else "**The search's stations**")
        columns = {
            "name": focus.station_names,
            **dict(zip("xyz", focus.stations.T, strict=True)),
            "pinned": [
                index < session.scenario.stations.fixed_count
                for index in range(len(focus.stations))
            ],
        }
        _editor(
            session,
            "stations",
            columns,
            lambda s, *change: _edit_station(s, focus, *change),
            ["name"],
        )
        st.caption(
            "Type a position to score your own placement. Pin a station to optimise the rest."
        )


def _editor(
    session: Session,
    name: str,
    columns: dict[str, Any],
    apply: Callable[[Session, int, str, Any], None],
    locked: list[str],
) -> None:
    # An editor remembers its edits, so each change starts a fresh one.
    key = f"{name}_table_{session.revision}"

    def receive(session: Session) -> None:
        for row, changes in st.session_state[key]["edited_rows"].items():
            for column, value in changes.items():
                if value is not None:
                    apply(session, int(row), column, value)

    st.data_editor(
        columns,
        key=key,
        on_change=action(receive),
        column_config=_AXES,
        disabled=locked,
        hide_index=True,
    )


def _edit_target(session: Session, index: int, column: str, value: Any) -> None:
    if column == "name":
        edits.rename_target(session, index, value)
    elif column == "probability":
        edits.set_probability(session, index, value)
    else:
        edits.move_target(session, index, **{column: value})


def _edit_station(session: Session, focus: Result, index: int, column: str, value: Any) -> None:
    if column == "pinned":
        pinned = frozenset(range(session.scenario.stations.fixed_count))
        edits.pin(session, focus.stations, pinned | {index} if value else pinned - {index})
    else:
        edits.move_station(session, focus.stations, index, **{column: value})
