"""Everything that can be dragged, as tables to type in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pyplace import Result

from . import edits
from .answers import Answers
from .session import Session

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
            partial(_edit_station, focus=focus),
            ["name"],
        )
        st.caption(
            "Type a position to score your own placement. Pin a station to optimise the rest."
        )


def _editor(
    session: Session,
    name: str,
    columns: dict[str, Any],
    apply: Callable[..., None],
    locked: list[str],
) -> None:
    # An editor remembers its edits, so each change starts a fresh one.
    key = f"{name}_table_{session.revision}"

    st.data_editor(columns, key=key, column_config=_AXES, disabled=locked, hide_index=True)
    for row, changes in st.session_state[key]["edited_rows"].items():
        for column, value in changes.items():
            if value is not None:
                session.request(partial(apply, index=int(row), column=column, value=value))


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
        edits.move_station(session, focus.stations, index, focus.azimuths_deg, **{column: value})
