"""The listed targets' probabilities and positions, to slide or to type."""

import math
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from pyplace import InputError
from pyplace.text import printable, quoted

from .. import components
from ..state import edits
from ..state.session import Session
from ..widgets import quiet_button

# Any further targets are shown only in the Tables view.
_MOST_ROWS = 30


def show(session: Session) -> None:
    targets = session.scenario.targets
    count = len(targets.positions)
    columns = [
        {"key": "probability", "heading": "Probability", "min": 0.01, "max": 0.99, "step": 0.01}
    ]
    columns += [
        {"key": axis, "heading": f"{axis} (m)", "min": low, "max": high, "step": step}
        for axis, (low, high, step) in zip("xyz", _ranges(session), strict=True)
    ]
    rows = [
        {
            "name": printable(targets.name(index)),
            "values": [
                f"{targets.probabilities[index]:.3g}",
                *(f"{round(value, 3) + 0.0:.12g}" for value in targets.positions[index]),
            ],
        }
        for index in range(min(count, _MOST_ROWS))
    ]
    components.show(
        session, "target_rows", _queue, targets=rows, columns=columns, isNamed=bool(targets.names)
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        quiet_button("Add target", edits.add_target, "add")
        if count > _MOST_ROWS:
            st.caption(f"All {count:,} are under Tables.")


def _queue(session: Session, event: components.Event) -> None:
    session.request(partial(_apply, event=event))


def _apply(session: Session, event: components.Event) -> None:
    targets, index, column = session.scenario.targets, event.get("index"), event.get("column")
    if targets.area or not isinstance(index, int) or not 0 <= index < len(targets.positions):
        return
    if column == "remove":
        edits.remove_target(session, index)
    elif column in ("x", "y", "z"):
        value = _number(event.get("typed", event.get("slid")))
        edits.move_target(session, index, **{column: value})
    elif "typed" in event:
        text = str(event["typed"]).strip()
        value = _number(text.removesuffix("%"))
        share = value / 100 if text.endswith("%") or value > 1 else value
        edits.set_probability(session, index, share, is_typed=True)
    else:
        edits.set_probability(session, index, _number(event.get("slid")), is_typed=False)


def _number(given: Any) -> float:
    try:
        return float(str(given).replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{quoted(given)} is not a number. Type one, such as 0.25.") from None


def _ranges(session: Session) -> list[tuple[float, float, float]]:
    """The sliders' ranges for x, y and z. They follow the opened scenario, so as to stay put."""
    opened, now = session.opened.targets.positions, session.scenario.targets.positions
    width_m = max(float(np.ptp(opened[:, :2], axis=0).max()), 5.0)
    unit_m = 10.0 ** math.floor(math.log10(width_m / 2))
    low, high = opened.min(axis=0) - width_m / 3, opened.max(axis=0) + width_m / 3
    low[2], high[2] = 0, 1.5 * max(opened[:, 2].max(), session.opened.stations.heights_m.max(), 2)
    low, high = np.minimum(low, now.min(axis=0)), np.maximum(high, now.max(axis=0))
    units = (unit_m, unit_m, min(unit_m, 10.0))
    return [
        (math.floor(a / unit) * unit, math.ceil(b / unit) * unit, unit / 20)
        for a, b, unit in zip(low, high, units, strict=True)
    ]
