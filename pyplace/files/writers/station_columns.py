"""The properties that a station has besides its name and its position, as files show them.

CSV, GeoJSON, KML and the report's table all write these. A new one takes one row of `_COLUMNS`.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyplace.accuracy.mounts import mounts_of
from pyplace.accuracy.result import Result
from pyplace.lazy import shapely
from pyplace.plots.drawing.wall_offsets import wall_offsets
from pyplace.plots.site_words import is_indoors, roof_names, station_noun
from pyplace.scenario import FloatArray
from pyplace.scenario.zones import to_shape
from pyplace.text import amount

# A file of a scenario with none of the keys of this format keeps the columns that it always had.
_FORMAT_WITH_MOUNTS = 3


class StationColumn(NamedTuple):
    key: str  # its name in CSV, GeoJSON and KML
    # None if it does not apply to the result, and "" for a station to which it does not apply.
    values_of: Callable[[Result], FloatArray | Sequence[str | float] | None]
    phrase: str  # the format of a value in a KML description
    heading: str  # in the report's table
    cell: Callable[[Any], str]  # a value in the report's table
    meaning: str = ""  # a sentence under that table, in which {north} and {station} are filled in
    is_new: bool = False  # whether files of older formats leave it out


def _area_names(result: Result) -> list[str] | None:
    if not result.scenario.areas or result.scenario.has_ring:  # A ring's parts are not places.
        return None
    names = [""] * len(result.stations)
    for area in reversed(result.scenario.areas):  # Where two overlap, the first counts.
        inside = shapely.intersects_xy(to_shape(area.area), *result.stations[:, :2].T)
        for index in np.flatnonzero(inside):
            names[index] = area.name or ""
    return names


def _mounts(result: Result) -> list[str]:
    """What each station is fixed to."""
    return [mount.kind for mount in mounts_of(result.scenario, result.stations)]


def mounts_in_words(result: Result) -> list[str]:
    """The same for a report. Indoors, "ground" only means that no mount was asked for."""
    has_anchors = station_noun(result.scenario) == "anchor" or is_indoors(result.scenario)
    words = {"roof": "roof mast", "ground": "pole or bracket" if has_anchors else "ground mast"}
    return [words.get(kind, kind) for kind in _mounts(result)]


def _roof_names(result: Result) -> list[str] | None:
    names = roof_names(result.scenario, result.stations)
    return names if any(names) else None


def _masts_m(result: Result) -> list[float] | None:
    """Each station's height above its roof or the ground, if any station is on a roof."""
    mounts = mounts_of(result.scenario, result.stations)
    if all(mount.kind != "roof" for mount in mounts):
        return None
    return [round(max(mount.height_m, 0.0), 6) for mount in mounts]


def _wall_columns(number: int, meaning: str = "") -> tuple[StationColumn, StationColumn]:
    """The distance from the nearest wall or from the second, and the side that it is on."""

    def column(value_of: Callable[[Any], str | float]) -> Callable[[Result], Any]:
        def values_of(result: Result) -> list[str | float] | None:
            found = wall_offsets(result.scenario, result.deployment)
            values = [value_of(own[number - 1]) if len(own) >= number else "" for own in found]
            return None if set(values) == {""} else values

        return values_of

    distances = column(lambda offset: round(offset.distance_m, 3))
    return (
        StationColumn(
            f"wall_{number}_m",
            distances,
            "{:.2f} m",
            f"Wall {number} (m)",
            "{:.2f}".format,
            meaning,
            is_new=True,
        ),
        StationColumn(
            f"wall_{number}_side",
            column(lambda offset: offset.whence),
            "{}",
            f"Side {number}",
            str,
            is_new=True,
        ),
    )


_COLUMNS = (
    StationColumn("kind", lambda result: result.kinds or None, "kind: {}", "Kind", str),
    StationColumn("area", _area_names, "in {}", "Area", str, is_new=True),
    StationColumn("mount", _mounts, "mount: {}", "Mount", str, is_new=True),
    StationColumn("roof_name", _roof_names, "on {}", "Roof", str, is_new=True),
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
    *_wall_columns(
        1,
        "Wall 1 is the level distance from the nearest wall, and wall 2 from the nearest that runs "
        "across it. The side is where the {station} lies from there. Thin lines on the drawing "
        "show the shorter ones.",
    ),
    *_wall_columns(2),
    StationColumn("cost", lambda result: result.deployment.costs, "cost {:,.12g}", "Cost", amount),
)


def station_columns(result: Result, *, for_report: bool = False) -> dict[StationColumn, list[Any]]:
    """The columns that apply to a result, each with one value for each station."""
    has_all = for_report or result.scenario.format_version >= _FORMAT_WITH_MOUNTS
    found = {each: each.values_of(result) for each in _COLUMNS if has_all or not each.is_new}
    return {
        column: values.tolist() if isinstance(values, np.ndarray) else list(values)
        for column, values in found.items()
        if values is not None
    }
