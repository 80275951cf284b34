"""Sensors and goals to start from. Users should replace each value with their own."""

from dataclasses import dataclass
from typing import Any

from pyplace.findings import Finding
from pyplace.message import Phrase
from pyplace.text import listed


@dataclass(frozen=True)
class Preset:
    """Keys for [radio], [sensor] and [goal], and a note of what they rest on."""

    radio: dict[str, Any]
    sensor: dict[str, Any]
    goal: dict[str, Any]
    note: str


_UNDER_SENSOR = Phrase("file_only", " under [sensor]")

# "Reported" marks what others say of 3GPP's study of drone sensing, TR 38.901 and TS 22.137. It is
# second-hand: nothing here was checked against 3GPP's own text.
_5G_DRONE = Preset(
    radio={
        "carrier_hz": 4e9,  # reported: 4 or 4.9 GHz
        "subcarriers": 3276,  # reported: 100 MHz at 30 kHz
        "spacing_hz": 30e3,
        "power_dbm": 37,  # reported: 37 or 52 dBm
        "noise_figure_db": 5,  # reported
        "rcs_m2": 0.052,  # reported: -12.81 dBsm for a small drone
        # Reported: 64 elements of 8 dBi. Assumed: a panel lights its whole sector at 8 dBi and
        # listens with all 26 dBi, which makes 17 each way.
        "antenna_gain_dbi": 17,
        "symbols": 14,  # assumed: one slot for each look
        "allocation": "contiguous",  # assumed, so that ranges repeat only past 5 km at any count
    },
    sensor={
        "array": [8, 8],  # reported
        "sectors": 3,  # reported
        "beamwidth_deg": [65, 65],  # reported for an element of TR 38.901
        # Both floors are assumptions. They give one mast 200 m away an error of about 5 m.
        # Blandino et al. (arXiv 2604.02205, abstract) simulate 3GPP's case and find 6 m
        # horizontally and 4 m vertically at the 90th percentile.
        "range_error_m": 1,
        "angle_error_deg": 1,
    },
    goal={"horizontal_m": 2, "vertical_m": 5},  # reported: one of the goals of TS 22.137, at 95%
    note="Its radio follows second-hand reports of 3GPP's drone study, with no clutter. Its error "
    "floors of 1 m and 1° are assumptions, which your own keys" + _UNDER_SENSOR + " replace.",
)


def _uwb(measures: str) -> Preset:
    clocks = " with perfect clocks" if measures == "tdoa" else ""
    return Preset(
        radio={},
        sensor={
            "measures": measures,
            # An assumption, rounded from the error of one laboratory's two-way ranges in line of
            # sight, less their common offset (benchmarks/measured_ranges.py). For arrival times it
            # also assumes that the anchors' clocks agree perfectly.
            "range_error_m": 0.1,
            "max_range_m": 30,  # assumed, for a clear path indoors
        },
        goal={"horizontal_m": 0.3},  # assumed: three times the floor, and no limit on height
        note="Its error of 0.1 m and reach of 30 m are assumptions, for calibrated anchors"
        f"{clocks} in line of sight. "
        "Your own keys" + _UNDER_SENSOR + " replace them.",
    )


def _datasheet(figures: str, **sensor: Any) -> Preset:
    """Round figures against a small drone, which describe no product. The goal is detection."""
    note = (
        f"Unless your own keys replace them, {figures} are round assumptions for a small drone. "
        "They describe no product."
    )
    return Preset({}, sensor, {}, note)


PRESETS = {
    "5g-drone": _5G_DRONE,
    "uwb-ranging": _uwb("ranging"),
    "uwb-tdoa": _uwb("tdoa"),
    "radar": _datasheet(
        "its detection range of 1,500 m, view of 120° by 80° and errors of 5 m, 1° and 2°",
        detection_range_m=1500,
        range_error_m=5,
        angle_error_deg=[1, 2],
        field_of_view_deg=[120, 80],
        tilt_deg=20,
        min_range_m=20,
    ),
    "camera": _datasheet(
        "its reach of 500 m, view of 60° by 40°, error of 0.1° and 90% chance of detection",
        measures="bearing",
        angle_error_deg=0.1,
        max_range_m=500,
        field_of_view_deg=[60, 40],
        tilt_deg=10,
        detection_probability=0.9,
    ),
    "rf-finder": _datasheet(
        "its reach of 2,000 m, error of 5° and 80% chance of hearing a transmitter",
        measures="azimuth",
        angle_error_deg=5,
        max_range_m=2000,
        detection_probability=0.8,
    ),
    "acoustic": _datasheet(
        "its reach of 200 m, error of 5° and 70% chance of detection",
        measures="bearing",
        angle_error_deg=5,
        max_range_m=200,
        detection_probability=0.7,
    ),
}
SENSOR_PRESETS = tuple(name for name, preset in PRESETS.items() if not preset.radio)

NO_PRESET = Finding(
    "no_preset",
    "There is none, so errors count the noise of the paper's radio alone.",
    f"For a real sensor and a goal, use --preset {listed(list(PRESETS), len(PRESETS), 'or')}.",
    subject="preset",
)
