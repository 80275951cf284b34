"""The switch for echoes between stations."""

from typing import Any

import streamlit as st

from pyplace.scenario.kinds import has_pairs, sensors_of, uses_radio

from ..state.session import Session
from ..widgets import setting


def show(session: Session) -> None:
    scenario = session.scenario
    if not uses_radio(scenario):
        return
    help_text = "Multistatic sensing: each pair of stations is one more link."
    setting(st.toggle, "multistatic", has_pairs(scenario), switch, help=help_text)
    if has_pairs(scenario):
        setting(
            st.number_input,
            "sync_error_m",
            max(sensor.sync_error_m for sensor in sensors_of(scenario)),
            lambda s, error_m: _change(s, sync_error_m=error_m),
            step=0.1,
            format="%g",
            help="What the clocks add to a pair's range. Figures plots the coverage against it.",
        )


def switch(session: Session, is_on: bool) -> None:
    """A clock error has no meaning without pairs, so it goes with them."""
    _change(session, multistatic=is_on, sync_error_m=None)


def _change(session: Session, **keys: Any) -> None:
    """Of named kinds, it changes those that hear the radio's echoes."""
    if sensors := session.scenario.sensors:
        changed = {name: kind.replace(**keys) for name, kind in sensors.items() if kind.has_echo}
        keys = {"sensors": {**sensors, **changed}}
    session.update(**keys)
