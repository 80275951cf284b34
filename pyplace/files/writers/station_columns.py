"""The properties that a station has besides its name and its position, as files show them.

CSV, GeoJSON, KML and the report's table all write these. A new one takes one row of `_COLUMNS`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.scenario import FloatArray
from pyplace.text import amount


class StationColumn(NamedTuple):
    key: str  # its name in CSV, GeoJSON and KML
    values_of: Callable[[Result], FloatArray | None]  # None if it does not apply to the result
    phrase: str  # the format of a value in a KML description
    heading: str  # in the report's table
    cell: Callable[[Any], str]  # a value in the report's table
    meaning: str = ""  # a sentence under that table, where {north} is north or the y axis


def _masts_m(result: Result) -> FloatArray | None:
    """Each station's height above its roof or the ground, if any station is on a roof."""
    if not (obstacles := result.scenario.obstacles):
        return None
    heights_m, roofs_m = result.stations[:, 2], obstacles.core().roof(result.stations[:, :2])
    # A station that is lower than the roof at its spot stands under it, as in an arcade.
    is_on_roof = (roofs_m > 0) & (heights_m > roofs_m - TOLERANCE_M)
    return (heights_m - roofs_m * is_on_roof).clip(0).round(6) if is_on_roof.any() else None


_COLUMNS = (
    StationColumn(
        "mast_m",
        _masts_m,
        "on a mast of {:.3g} m",
        "Mast (m)",
        "{:.2f}".format,
        "Mast is the part of it above the roof.",
    ),
    StationColumn(
        "azimuth",
        lambda result: result.deployment.azimuths_deg,
        "azimuth {:.1f}°",
        "Azimuth",
        lambda azimuth_deg: f"{round(azimuth_deg) % 360}°",
        "Azimuth is of the first panel, clockwise from {north}.",
    ),
    StationColumn("cost", lambda result: result.deployment.costs, "cost {:,.12g}", "Cost", amount),
)


def station_columns(result: Result) -> dict[StationColumn, list[Any]]:
    """The columns that apply to a result, each with one value for each station."""
    found = {column: column.values_of(result) for column in _COLUMNS}
    return {column: values.tolist() for column, values in found.items() if values is not None}
