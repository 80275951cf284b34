"""The controls that stay in plain view: the objective, the power and the targets."""

import math
from functools import partial

import numpy as np
import streamlit as st

from pyplace.scenario.objectives import OBJECTIVES, TABLE

from . import edits
from .session import Session
from .widgets import bound, button, escaped, setting

# As many targets' sliders as fit on the first screen.
_ROWS = 4
_OBJECTIVE_HELP = " ".join(f"**{objective.name}**: {objective.meaning}." for objective in TABLE)


def show(session: Session) -> None:
    scenario = session.scenario
    setting(
        st.radio,
        "Objective",
        "objective",
        scenario.objective,
        options=OBJECTIVES,
        horizontal=True,
        help=_OBJECTIVE_HELP,
    )
    power_dbm = scenario.radio.power_dbm
    setting(
        st.slider,
        "Power (dBm)",
        "power_dbm",
        power_dbm,
        min_value=min(-10.0, math.floor(power_dbm) * 1.0),
        max_value=max(70.0, math.ceil(power_dbm) * 1.0),
        step=0.5,
        format="%.1f",
    )
    if scenario.targets.area:
        return
    count, first = len(scenario.targets.positions), 0
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("**Targets**", width="stretch")
        if count > _ROWS + 1:
            if st.session_state.get("first_target", 1) > count:
                st.session_state.first_target = 1
            first = (
                st.number_input(
                    "First target shown",
                    1,
                    step=_ROWS,
                    key="first_target",
                    label_visibility="collapsed",
                    width=130,
                )
                - 1
            )
            st.caption(f"of {count:,}", width="content")
        button("Add target", edits.add_target, icon=":material/add:", type="tertiary")
    ranges = _ranges(session)
    for index in range(first, count if count <= _ROWS + 1 else min(first + _ROWS, count)):
        _target_row(session, index, ranges)


def _ranges(session: Session) -> list[tuple[float, float, float]]:
    """The low, high and step of x, y and z. They stay put while a slider moves."""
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


def _target_row(session: Session, index: int, ranges: list[tuple[float, float, float]]) -> None:
    targets = session.scenario.targets
    alone, percent = (
        len(targets.positions) == 1,
        round(100 * float(targets.probabilities[index]), 6),
    )
    with st.container(
        key=f"target_{index}", horizontal=True, wrap=False, vertical_alignment="center"
    ):
        name = escaped(targets.name(index))
        st.html(
            f'<div class="target-name" title="{name}">{name}</div>',
            width=50 if targets.names else 16,
        )
        bound(
            st.slider,
            "Chance",
            percent,
            lambda session, new: edits.set_probability(session, index, new / 100),
            key=f"probability_{index}",
            min_value=0.0 if percent < 1 else 1.0,
            max_value=100.0 if percent > 99 else 99.0,
            step=0.1 if percent < 1 else 1.0,
            format="%.1f%%",
            disabled=alone,
        )
        for axis, value, (low, high, step) in zip(
            "xyz", targets.positions[index], ranges, strict=True
        ):
            bound(
                st.slider,
                f"{axis} (m)",
                float(value),
                partial(_move, index=index, axis=axis),
                key=f"{axis}_{index}",
                min_value=low,
                max_value=high,
                step=step,
                format="%.0f" if step >= 1 else "%.1f" if step >= 0.1 else "%.2f",
            )
        button(
            "",
            partial(edits.remove_target, index=index),
            key=f"remove_{index}",
            icon=":material/close:",
            type="tertiary",
            disabled=alone,
            help="Remove this target",
        )


def _move(session: Session, value: float, index: int, axis: str) -> None:
    edits.move_target(session, index, **{axis: value})
