"""Suggests the unit of a file that names none, and would fit the site or a room in another.

Nothing is converted on a guess. Each file is judged by the box around its x and y, against the box
around the site. Large sites are common, so a loose fit needs a second sign: heights that no mast
has, walls hundreds of metres long, or a sensor that reaches only across a hall.
"""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.files.frames.points import Points
from pyplace.files.frames.window import box_of, grown
from pyplace.files.remarks import file_option
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray, Sensor

_NAMES = {"mm": "millimetres", "cm": "centimetres", "inch": "inches", "ft": "feet", "km": "km"}
_WIDEST_HALL_M = 150.0
_TALLEST_MAST_M = 60.0
_ANCHOR_HEIGHTS_M = (0.6, 15.0)
_LONGEST_WALL_M = 100.0
# A close fit has each edge of its box within this share of the site's size from the site's edge.
_CLOSE, _VERY_CLOSE = 0.15, 0.06
# What these keys hold usually lies within the rest of the site. Other files span it.
_INSIDE_KEYS = ("history", "area", "areas", "keep_out", "toward")
_MOST_JUDGED_ROWS = 10_000


@dataclass(frozen=True)
class Surroundings:
    """What the rest of the scenario says of a file's likely size."""

    site: FloatArray | None  # (n, 2) metres that span the site, if anything else gives it
    is_indoor: bool = False
    has_elevations: bool = False  # Large heights are expected, since the ground's is known.

    @classmethod
    def of(
        cls, site: FloatArray | None, sensors: Iterable[Sensor], *, has_elevations: bool
    ) -> "Surroundings":
        reach_m = max(sensor.max_range_m or math.inf for sensor in sensors)
        return cls(site, reach_m <= _WIDEST_HALL_M, has_elevations)


def suggest_unit_of_points(points: Points, around: Surroundings) -> tuple[Points, float]:
    """The points, whose heights then raise no other doubt, and their likely unit in metres."""
    fields = [field for key, field in points.fields.items() if key in ("first", "second")]
    if points.geographic or any(f.has_unit.any() or f.column.scale(LENGTH_UNITS) for f in fields):
        return points, 1.0
    heights, column = points.heights, points.fields.get("height")
    is_bare = not (column and (column.has_unit.any() or column.column.scale(LENGTH_UNITS)))
    z = np.empty(0)
    if heights and is_bare and not points.file.options.height_unit:
        is_elevation = heights.is_elevation is not None and heights.is_elevation.any()
        z = np.abs(heights.metres[np.isfinite(heights.metres) & (not is_elevation)])
    follows = column is None or column.column.is_axis
    unit = suggest_unit(points.file, points.horizontal, around, z, follows=follows)
    if unit and heights and len(z):
        on_ground = np.zeros(len(heights.metres), bool)
        points = dataclasses.replace(
            points, heights=dataclasses.replace(heights, is_elevation=on_ground)
        )
    return points, LENGTH_UNITS.get(unit, 1.0)


def suggest_unit_of_obstacles(
    file: InputFile, outlines: Sequence[FloatArray], site: FloatArray
) -> None:
    """`outlines` are the corners of some walls or footprints."""
    lengths = np.sort(np.concatenate([np.hypot(*np.diff(o[:, :2], axis=0).T) for o in outlines]))
    if not len(lengths):
        return
    # Half of all the length is in walls at least this long. Short pieces of arcs count for little.
    typical = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    corners = np.concatenate(outlines)[:, :2]
    suggest_unit(file, corners, Surroundings(site), wall=typical if len(lengths) > 2 else 1.0)


@np.errstate(all="ignore")  # A value that overflows is reported later, as out of range.
def suggest_unit(
    file: InputFile,
    horizontal: FloatArray,
    around: Surroundings,
    heights: FloatArray | None = None,
    *,
    follows: bool = True,
    wall: float = 0.0,
) -> str:
    """Warns, and returns the unit of x and y, or "" if nothing is in doubt.

    `heights` are those that name no unit, and `follows` says whether `unit` applies to them too.
    `wall` is the length of a typical wall.
    """
    rows = horizontal[:: 1 + len(horizontal) // _MOST_JUDGED_ROWS]
    rows = rows[np.isfinite(rows).all(axis=1)]
    if file.options.unit or not len(rows):
        return ""
    z = np.empty(0) if heights is None else heights
    top = float(np.percentile(z, 95)) if len(z) else 0.0
    top = 0.0 if around.has_elevations and top > _TALLEST_MAST_M else top
    is_whole = not (z % 1).any()
    site = None if around.site is None else box_of(around.site)
    unit, fit = "", "fit the site"
    if site is not None and _size(site) >= 1:
        is_inside = file.remarks.subject in _INSIDE_KEYS
        unit = _unit_that_fits(rows, site, top, wall, around.is_indoor, is_inside)
    if not unit:
        unit = _unit_of_a_room(rows, site, top, wall, around.is_indoor, is_whole)
        fit = "be the size of a room"
    if unit:
        spans = np.ptp(rows, axis=0)
        what, sizes = ("It spans", spans) if spans.any() else ("It lies at", rows[0])
        given, meant = (_pair(sizes * factor) for factor in (1, LENGTH_UNITS[unit]))
        options = f'unit = "{unit}"'
        are_metres = top * LENGTH_UNITS[unit] > 1000 or (unit == "mm" and top <= _TALLEST_MAST_M)
        if top and are_metres == follows:
            options += f', height_unit = "{"m" if are_metres else unit}"'
        file.warn(
            "wrong_unit",
            f"{what} {given} m, but in {_NAMES[unit]} it would {fit}: {meant} m.",
            "If so, " + file_option(options) + '. If it is in metres, say so with unit = "m".',
        )
    elif around.is_indoor and is_whole and 2 * _TALLEST_MAST_M < top < 1000 * _ANCHOR_HEIGHTS_M[1]:
        in_unit = "mm" if top >= 1000 * _ANCHOR_HEIGHTS_M[0] else "cm"
        file.warn(
            "wrong_unit",
            f"Its heights reach {top:,.0f} m, but in {_NAMES[in_unit]} they would fit a room.",
            "If so, " + file_option(f'height_unit = "{in_unit}"') + ".",
        )
        return "m"
    return unit


def _unit_that_fits(
    rows: FloatArray, site: FloatArray, top: float, wall: float, is_indoor: bool, is_inside: bool
) -> str:
    box, size, middle = box_of(rows), _size(site), site.mean(axis=0)
    near = rows[(np.abs(rows - middle) <= np.ptp(site, axis=0) / 2 + _CLOSE * size).all(axis=1)]
    fits_as_it_is = len(near) > 1 and _size(near) >= size / 2
    # Anything that is centred on the site and larger than it fits in some unit.
    surrounds = (np.abs(middle - box.mean(axis=0)) < 0.3 * np.ptp(box, axis=0)).all()
    is_far = np.abs(box - middle).max() > 10 * size
    is_hall = is_indoor or (wall > 0 and size <= _WIDEST_HALL_M)
    is_odd = is_indoor or top > _TALLEST_MAST_M or wall > _LONGEST_WALL_M

    def misfit(unit: str) -> float:
        factor = LENGTH_UNITS[unit]
        if unit == "km" and (is_indoor or size < _WIDEST_HALL_M):
            return math.inf
        if unit != "mm" and 0 < top <= _TALLEST_MAST_M and top * factor < 1.5 and factor < 1:
            return math.inf  # The heights make sense only in metres.
        converted = box * factor
        apart, ratio = np.abs(converted - site).max() / size, _size(converted) / size
        if unit == "ft":  # A file that is three times the size of the site is nothing strange.
            is_high = is_indoor and top > 6  # Few anchors hang that high.
            is_close = apart <= (_CLOSE if is_high else _VERY_CLOSE / (1 + fits_as_it_is))
            is_close &= not surrounds or is_high or apart <= _VERY_CLOSE / 2
            return apart if is_close and (is_hall or not surrounds) else math.inf
        if apart <= (_CLOSE if is_odd or not surrounds else _VERY_CLOSE / 2):
            return float(apart)
        reach = grown(site, size / 4)
        meets = (converted[0] <= reach[1]).all() and (converted[1] >= reach[0]).all()
        if unit == "km":
            is_likely = 0.3 <= ratio <= 3
        else:
            is_large = ratio >= (0.8 if wall else 0.5)
            is_likely = is_far and (
                top > _TALLEST_MAST_M
                or (unit != "inch" and is_odd and (is_large or is_inside or len(rows) <= 2))
                or (unit == "mm" and is_large and not surrounds)
            )
        if fits_as_it_is or not (meets and is_likely) or ratio > (30 if wall else 10):
            return math.inf
        excess = math.log(max(ratio, 1e-3))
        is_unusual = (excess > 0) == is_inside
        is_low = top > _TALLEST_MAST_M and top * factor < _ANCHOR_HEIGHTS_M[0]
        return 1 + abs(excess) * (4 if is_unusual else 1) + (unit == "inch") + 10 * is_low

    best = min(_NAMES, key=misfit)
    return best if misfit(best) < math.inf else ""


def _unit_of_a_room(
    rows: FloatArray,
    site: FloatArray | None,
    top: float,
    wall: float,
    is_indoor: bool,
    is_whole: bool,
) -> str:
    """For a file that has no site to fit, or that is drawn from another origin."""
    size = _size(rows)
    dwarfs_site = site is not None and size > 20 * _size(site)
    if not 200 <= size <= 2000 * _WIDEST_HALL_M:
        return ""
    if wall and site is not None:  # A fence around the site may be hundreds of metres long.
        is_apart = (rows.min(axis=0) > site[1]).any() or (rows.max(axis=0) < site[0]).any()
        unit = "mm" if wall > 1500 else "cm" if wall > 3 * _LONGEST_WALL_M and is_apart else ""
        return unit if dwarfs_site else ""
    if is_indoor and _TALLEST_MAST_M < top < 600 and size <= 5000:
        return "cm"
    if size < 1500 or np.abs(rows).max() > 2000 * _WIDEST_HALL_M:  # The latter is a map grid.
        return ""
    if is_indoor:  # A tunnel may be kilometres long, but not as wide.
        is_room = top > _TALLEST_MAST_M or np.ptp(rows, axis=0).min() > 1000
    else:
        is_high = _ANCHOR_HEIGHTS_M[0] <= top / 1000 <= _ANCHOR_HEIGHTS_M[1]
        is_room = is_high and (site is None or dwarfs_site or (is_whole and not (rows % 1).any()))
    return "mm" if is_room else ""


def _size(positions: FloatArray) -> float:
    return float(np.ptp(positions, axis=0).max())


def _pair(values: FloatArray) -> str:
    return " by ".join(f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}" for value in values)
