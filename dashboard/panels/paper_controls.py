"""The controls that stay in plain view on the paper's problem: the objective, power and targets."""

import math

import streamlit as st

from pyplace.accuracy.scene import beyond_the_paper
from pyplace.scenario.objectives import TABLE

from ..state.session import Session
from ..widgets import setting
from ..wording import objective_label
from . import target_rows


def show(session: Session) -> None:
    objective(session)
    power_dbm = session.scenario.radio.power_dbm
    setting(
        st.slider,
        "power_dbm",
        power_dbm,
        min_value=min(-10.0, math.floor(power_dbm) * 1.0),
        max_value=max(70.0, math.ceil(power_dbm) * 1.0),
        step=0.5,
        format="%.1f",
    )
    target_rows.show(session)


def objective(session: Session) -> None:
    scenario = session.scenario
    is_plain = not beyond_the_paper(scenario)
    offered = [
        row
        for row in TABLE
        if row.name == scenario.objective
        or ((scenario.goal or not row.needs_goal) and (is_plain or not row.needs_plain_echoes))
    ]
    setting(
        st.selectbox,
        "objective",
        scenario.objective,
        options=[row.name for row in offered],
        format_func=objective_label,
        help="  \n".join(f"**{objective_label(row.name)}**: {row.meaning}." for row in offered),
    )
