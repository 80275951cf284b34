"""A spot on a wall's line is on neither side of it. This finds the spots on the wall's faces."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import shapely
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.obstacles import Obstacles

# A spot this near a wall is on it. Rounding to centimetres moves one by up to 7 mm.
ON_WALL_M = 0.008
# A station on a face stands this far off it, so that a table in centimetres still shows the side.
OFF_WALL_M = 0.02
# No station fits between two walls that meet at a narrower angle.
_NARROWEST_CORNER_RAD = np.radians(20)
# How far a face can be from its spot, which is in the narrowest corner.
FARTHEST_FACE_M = ON_WALL_M + OFF_WALL_M / float(np.sin(_NARROWEST_CORNER_RAD / 2))


def walls_near(
    obstacles: Obstacles | None, spots: FloatArray, distance_m: float
) -> dict[int, FloatArray]:
    """By the index of each of (n, 3) spots that has any: the (m, 2, 2) ends of the nearby walls.

    A wall that is lower than the spot does not count.
    """
    if not (obstacles and len(obstacles.walls) and len(spots)):
        return {}
    points = shapely.points(spots[:, :2])
    indices, walls = _wall_tree(obstacles).query(points, "dwithin", distance_m)
    found: dict[int, list[int]] = {}
    for index, wall in zip(indices.tolist(), walls.tolist(), strict=True):
        if obstacles.walls[wall, 4] >= spots[index, 2]:
            found.setdefault(index, []).append(wall)
    return {index: obstacles.walls[near, :4].reshape(-1, 2, 2) for index, near in found.items()}


def faces_of(obstacles: Obstacles | None, spots: FloatArray) -> tuple[NDArray[np.intp], FloatArray]:
    """The places where stations at (n, 3) spots can really stand, and the spot's index for each.

    A spot on a wall has one place on each side, or in each corner where walls meet. Any other spot
    is its own place.
    """
    on_walls = walls_near(obstacles, spots, ON_WALL_M)
    faces = {index: _faces(spots[index, :2], walls) for index, walls in on_walls.items()}
    counts = np.ones(len(spots), dtype=np.intp)
    counts[list(faces)] = [len(each) for each in faces.values()]
    owners = np.repeat(np.arange(len(spots)), counts)
    places, ends = spots[owners], counts.cumsum()
    for index, each in faces.items():
        places[ends[index] - len(each) : ends[index], :2] = each
    return owners, places


def nearest_on(walls: FloatArray, spot: FloatArray) -> FloatArray:
    """The point of any of (m, 2, 2) walls that is nearest to an x and y."""
    starts, along = walls[:, 0], walls[:, 1] - walls[:, 0]
    shares = ((spot - starts) * along).sum(axis=1) / (along**2).sum(axis=1)
    nearest: FloatArray = starts + shares.clip(0, 1)[:, None] * along
    return np.asarray(nearest[np.linalg.norm(nearest - spot, axis=1).argmin()])


def _faces(spot: FloatArray, walls: FloatArray) -> FloatArray:
    """One x and y in the middle of each angle between the walls that run out from a spot."""
    ends = walls.reshape(-1, 2)
    is_at_end = np.linalg.norm(ends - spot, axis=1) <= ON_WALL_M
    if is_at_end.all():  # These walls are too short to have sides.
        return spot[None]
    centre = ends[is_at_end][0] if is_at_end.any() else nearest_on(walls, spot)
    east, north = (ends[~is_at_end] - centre).T
    firsts = np.sort(np.arctan2(north, east))
    widths = np.diff(firsts, append=firsts[0] + 2 * np.pi)
    is_roomy = widths >= min(_NARROWEST_CORNER_RAD, widths.max())
    middles, halves = (firsts + widths / 2)[is_roomy], widths[is_roomy] / 2
    lengths_m = OFF_WALL_M / np.sin(halves.clip(_NARROWEST_CORNER_RAD / 2, np.pi / 2))
    steps = lengths_m[:, None] * np.column_stack([np.cos(middles), np.sin(middles)])
    return np.asarray(centre + steps.round(9))


@lru_cache(maxsize=4)
def _wall_tree(obstacles: Obstacles) -> Any:
    lines: Any = shapely.linestrings(obstacles.walls[:, :4].reshape(-1, 2, 2))
    return shapely.STRtree(lines)
