"""The settings that are one click away: the radio, counts and heights, and the site's rules."""

import json
from typing import Any

import streamlit as st

from pyplace import InputError
from pyplace.scenario import MODELS
from pyplace.studies.sweep import with_count

from .session import Session
from .widgets import bound, button, setting

# key: label, step, help
_NUMBERS: dict[str, tuple[str, float, str]] = {
    "noise_dbm": ("Noise (dBm)", 1.0, "On each subcarrier."),
    "reference_gain_db": ("Reference gain (dB)", 1.0, "The channel's power at 1 m."),
    "rcs_variance": ("Reflection variance", 0.1, "The target's mean reflection, with no unit."),
    "carrier_hz": ("Carrier (Hz)", 1e8, "The centre of the band, such as 3.5e9."),
    "antenna_gain_dbi": ("Antenna gain (dBi)", 1.0, "Towards the target. It counts both ways."),
    "rcs_m2": ("Radar cross-section (m²)", 0.01, "About 0.01 for a small drone, 1 for a person."),
    "noise_figure_db": ("Noise figure (dB)", 1.0, "Of the receiver."),
    "symbols": ("Symbols", 1, "How many are integrated coherently."),
    "subcarriers": ("Subcarriers", 64, "Shared among all the stations."),
    "spacing_hz": ("Spacing (Hz)", 15e3, "Between neighbouring subcarriers."),
    "count": ("Stations", 1, "Pinned stations count too."),
    "sigma_m": ("Target spread, sigma (m)", 0.1, "Around each location, on each axis."),
    "min_separation_m": ("Least separation (m)", 1.0, "Between stations, on the ground."),
    "min_target_distance_m": ("Least target distance (m)", 0.5, "From a station to a location."),
}
_CONSTANTS = ("noise_dbm", "reference_gain_db", "rcs_variance")
_BUDGET = ("carrier_hz", "antenna_gain_dbi", "rcs_m2", "noise_figure_db", "symbols")
# Characters. A longer value came from a file, and nobody edits it in one line.
_MOST_TYPED = 4000


def radio(session: Session) -> None:
    given = session.scenario.radio
    help_text = "Plan with noncoherent: it is what a receiver can reach. The others are optimistic."
    setting(st.selectbox, "Model", "model", given.model, options=MODELS, help=help_text)
    has_budget = given.carrier_hz is not None
    bound(
        st.toggle,
        "Give a link budget",
        has_budget,
        lambda s, on: s.update(carrier_hz=3.5e9) if on else s.update(noise_dbm=-90),
        key="has_budget",
        help="In place of the paper's noise and gain constants.",
    )
    _numbers(given, *(_BUDGET if has_budget else _CONSTANTS), "subcarriers", "spacing_hz")
    listed = not isinstance(given.allocation, str)
    setting(
        st.selectbox,
        "Allocation",
        "allocation",
        "as listed" if listed else given.allocation,
        options=["interleaved", "contiguous", *["as listed"] * listed],
        help="Interleaved gives every station the whole band; contiguous, a slice of it.",
    )


def counts_and_heights(session: Session) -> None:
    site, targets = session.scenario.stations, session.scenario.targets
    label, _, help_text = _NUMBERS["count"]
    bound(
        st.number_input,
        label,
        site.count,
        lambda s, n: s.change(with_count(s.scenario, n)),
        key="count",
        step=1,
        help=help_text,
    )
    _typed(
        session, "height_m", "Station heights (m)", "One for all, or a list like [20, 25, 20, 30]."
    )
    _numbers(targets, "sigma_m")
    help_text = "For people, vehicles and ships: only x and y are estimated."
    setting(
        st.toggle,
        "The target's height is known",
        "known_height",
        targets.known_height,
        help=help_text,
    )
    _typed(session, "start", "Start (m)", "For Algorithm 1 and the search: [[x, y], ...].")


def site_rules(session: Session) -> None:
    _numbers(session.scenario.stations, "min_separation_m", "min_target_distance_m")
    _typed(session, "region", "Allowed region (m)", "Corners, like [[0, 0], [60, 0], [60, 40]].")
    _typed(session, "keep_out", "Keep-out zones (m)", "A list of outlines, each a list of corners.")
    _typed(session, "fixed", "Fixed stations (m)", "Already built: [[x, y, z], ...].")
    _typed(session, "candidates", "Candidate sites (m)", "The only places: [[x, y, z], ...].")
    origin = session.scenario.origin
    bound(
        st.text_input,
        "Origin (degrees)",
        json.dumps(origin) if origin else "",
        lambda s, text: s.update(origin=_parsed("origin", text)),
        key="origin",
        help="[latitude, longitude] of x = y = 0. Map files need it.",
    )


def _numbers(section: Any, *keys: str) -> None:
    for key in keys:
        label, step, help_text = _NUMBERS[key]
        form = "%d" if isinstance(step, int) else "%g"
        setting(
            st.number_input,
            label,
            key,
            getattr(section, key),
            step=step,
            format=form,
            help=help_text,
        )


def _typed(session: Session, key: str, label: str, help_text: str) -> None:
    """A value written as in a scenario file. Emptying the field removes it."""
    value = session.keep("station keys", session.scenario.stations.to_dict).get(key)
    text = "" if value is None else json.dumps(value)
    if len(text) > _MOST_TYPED:
        button(
            f"Remove the {label.removesuffix(' (m)').lower()}",
            lambda s: s.update(**{key: None}),
        )
        return
    bound(
        st.text_input,
        label,
        text,
        lambda s, new: s.update(**{key: _parsed(key, new)}),
        key=key,
        help=help_text,
        max_chars=_MOST_TYPED,
    )


def _parsed(key: str, text: str) -> Any:
    try:
        values = json.loads(f"[{text}]")
    except (ValueError, RecursionError):
        raise InputError(f"{key}: it is not numbers in brackets. See the field's help.") from None
    return values[0] if len(values) == 1 else values or None
