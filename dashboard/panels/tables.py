"""Everything that can be dragged, as tables to type in."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pyplace import Result
from pyplace.accuracy.summary import percent

from ..state import edits
from ..state.plans import Plans
from ..state.session import Session

_AXES = {
    axis: st.column_config.NumberColumn(f"{axis} (m)", format="%.2f", required=True)
    for axis in "xyz"
}


def show(session: Session, plans: Plans) -> None:
    targets, current = session.scenario.targets, plans.current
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
    if current is None:
        right.caption("The stations appear once there is a plan.")
        return
    with right:
        whose = "Your" if current.method == "given" else "The search's"
        st.markdown(f"**{whose} stations**")
        without, pinned = current.coverage_without, session.scenario.stations.fixed_count
        facts = {
            "kind": current.kinds or None,
            "azimuth (°)": None if current.azimuths_deg is None else current.azimuths_deg.round(1),
            "coverage without it": None if without is None else list(map(percent, without)),
        }
        columns = {
            "name": current.station_names,
            **dict(zip("xyz", current.stations.T, strict=True)),
            **{heading: values for heading, values in facts.items() if values is not None},
            "pinned": [index < pinned for index in range(len(current.stations))],
        }
        _editor(
            session, "stations", columns, partial(_edit_station, plan=current), ["name", *facts]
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
        edits.set_probability(session, index, value, is_typed=True)
    else:
        edits.move_target(session, index, **{column: value})


def _edit_station(session: Session, plan: Result, index: int, column: str, value: Any) -> None:
    if column == "pinned":
        pinned = frozenset(range(session.scenario.stations.fixed_count))
        chosen = pinned | {index} if value else pinned - {index}
        edits.pin(session, plan.deployment, chosen)
    else:
        edits.move_station(session, plan.deployment, index, **{column: value})
