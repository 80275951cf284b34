"""Everything that can be dragged, as tables to type in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pyplace import Result
from pyplace.accuracy.summary import percent

from ..state import edits
from ..state.answers import Answers
from ..state.session import Session
from . import target_rows

_AXES = {
    axis: st.column_config.NumberColumn(f"{axis} (m)", format="%.2f", required=True)
    for axis in "xyz"
}


def show(session: Session, answers: Answers) -> None:
    targets, focus = session.scenario.targets, answers.focus
    if targets.area:  # It has no locations to type.
        right = st.container()
    else:
        left, right = st.columns(2, gap="medium")
        with left:
            st.markdown("**Targets**")
            columns: dict[str, Any] = {
                "name": [targets.name(index) for index in range(len(targets.positions))],
                **dict(zip("xyz", targets.positions.T, strict=True)),
                "probability": targets.probabilities,
            }
            _editor(session, "targets", columns, _edit_target, [])
    if focus is None:
        right.caption("The stations appear once there is a plan.")
        return
    with right:
        st.markdown("**Your stations**" if focus.method == "given" else "**The search's stations**")
        without = focus.coverage_without
        facts = {
            "azimuth (°)": None if focus.azimuths_deg is None else focus.azimuths_deg.round(1),
            "coverage without it": None if without is None else list(map(percent, without)),
        }
        columns = {
            "name": focus.station_names,
            **dict(zip("xyz", focus.stations.T, strict=True)),
            **{heading: values for heading, values in facts.items() if values is not None},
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
            ["name", *facts],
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
        target_rows.type_probability(session, index, value)
    else:
        edits.move_target(session, index, **{column: value})


def _edit_station(session: Session, focus: Result, index: int, column: str, value: Any) -> None:
    if column == "pinned":
        pinned = frozenset(range(session.scenario.stations.fixed_count))
        chosen = pinned | {index} if value else pinned - {index}
        edits.pin(session, focus.deployment, chosen)
    else:
        edits.move_station(session, focus.deployment, index, **{column: value})
