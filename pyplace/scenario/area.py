"""Spreads points evenly over polygons and a band of altitudes."""

from functools import lru_cache

import numpy as np

from pyplace.errors import InputError
from pyplace.lazy import shapely
from pyplace.message import Key
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.zones import Polygons, to_shape

# If obstacles leave less than this share of an area free, the area is taken to be a mistake.
_LEAST_FREE_SHARE = 0.01
_POINTS_FOR_A_SHARE = 8192
_BASES = (2, 3, 5, 7)


def even_sequence(first: int, count: int, shift: FloatArray) -> FloatArray:
    """(count, d) points that fill the unit cube more evenly than random ones, for a (d,) shift.

    It is Halton's sequence. A lattice would be quicker, but its planes can line up with streets.
    """
    columns = []
    for base in _BASES[: len(shift)]:
        table, rest = _mirrored_digits(base), np.arange(first, first + count)
        column, scale = np.zeros(count), 1.0
        while rest.any():
            rest, digits = np.divmod(rest, len(table))
            column += scale * table[digits]
            scale /= len(table)
        columns.append(column)
    return np.asarray((shift + np.column_stack(columns)) % 1)


@lru_cache
def _mirrored_digits(base: int) -> FloatArray:
    """The first few thousand whole numbers, each with its digits mirrored about the point."""
    table = np.zeros(1)
    while len(table) < 1000:
        table = (table + np.arange(base)[:, None] / (base * len(table))).ravel()
    return table


def triangles_of(area: Polygons) -> FloatArray:
    """(n, 3, 2) corners of triangles that tile the area."""
    triangles = shapely.constrained_delaunay_triangles(to_shape(area))
    return np.asarray(shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3])


def free_share(area: Polygons, band_m: tuple[float, float], obstacles: Obstacles | None) -> float:
    """The share of an area that is not within a building or under the ground."""
    if not obstacles:
        return 1.0
    points = spread_over(area, band_m, _POINTS_FOR_A_SHARE, np.full(3, 0.5))
    return 1 - float(obstacles.core().is_inside(points).mean())


def spread_over(
    area: Polygons,
    band_m: tuple[float, float],
    count: int,
    shift: FloatArray,
    obstacles: Obstacles | None = None,
) -> FloatArray:
    """(count, 3) points, none within a building. Each (3,) `shift` gives another set."""
    corners = triangles_of(area)
    edges = np.cumsum(np.append(0, shapely.area(shapely.polygons(corners))))
    kept = np.empty((0, 3))
    for first in range(0, round(count / _LEAST_FREE_SHARE), count):
        pick, across, up = even_sequence(first, count, shift).T
        index = (edges.searchsorted(pick * edges[-1], "right") - 1).clip(0, len(corners) - 1)
        # What is left of the number that picked the triangle picks the place within it.
        along = np.sqrt((pick * edges[-1] - edges[index]) / np.diff(edges)[index])[:, None]
        a, b, c = (corners[index, corner] for corner in range(3))
        ground = a + along * (b - a + across[:, None] * (c - b))
        points = np.column_stack([ground, band_m[0] + up * (band_m[1] - band_m[0])])
        if obstacles:
            points = points[~obstacles.core().is_inside(points)]
        kept = np.concatenate([kept, points])
        if len(kept) >= count:
            return kept[:count]
    raise InputError.at(
        "targets.area",
        "at that " + Key("altitude_m"),
        " nearly all of it is inside buildings or under the ground. Raise ",
        Key("altitude_m"),
        ", or describe a building's inside by its walls.",
    )
