"""Sensors and goals to start from. Users should replace each value with their own."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Preset:
    """Keys for [radio], [sensor] and [goal], and a note of what they rest on."""

    radio: dict[str, Any]
    sensor: dict[str, Any]
    goal: dict[str, Any]
    note: str


_UWB_SENSOR = {"range_error_m": 0.1, "max_range_m": 30}
_UWB_NOTE = "The error of 0.1 m and the reach of 30 m are assumptions. Replace them with your own."

PRESETS = {
    "5g-drone": Preset(
        radio={"carrier_hz": 4e9},
        sensor={"range_error_m": 1, "array": [8, 8]},
        goal={"horizontal_m": 10},
        note="The error floors are assumptions. Replace them with your own.",
    ),
    "uwb-ranging": Preset(
        {}, {"measures": "ranging", **_UWB_SENSOR}, {"horizontal_m": 0.3}, _UWB_NOTE
    ),
    "uwb-tdoa": Preset({}, {"measures": "tdoa", **_UWB_SENSOR}, {"horizontal_m": 0.3}, _UWB_NOTE),
}
