"""How far each station is from the two nearest walls, which is how an installer finds its spot."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pyplace.lazy import shapely
from pyplace.plots.site_words import is_indoors
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.materials import RACK
from pyplace.text import compass_point

EDGE = "site's edge"
_LEAST_WALL_HEIGHT_M = 2.0  # Anything lower is furniture, which may be moved, as racks may.
# Two distances fix a spot only if they are measured in clearly different directions.
_LEAST_SINE = math.sin(math.radians(30))
_MOST_TRIED = 64  # pieces of wall that are checked for being in sight
_TOUCHING_M, _OUTSIDE_WALLS_M = 1e-3, 1.0
# A wall is easier to measure from than a corner, so the second may be this much further away.
_CORNER_FACTOR = 2


class Offset(NamedTuple):
    distance_m: float  # level, to the nearest point of the wall's face
    side: str  # the point of the compass from the wall to the station, or "" if it is on the wall
    thing: str  # "wall", "corner", or EDGE if no outer walls were drawn
    foot: FloatArray  # that nearest point

    @property
    def whence(self) -> str:
        """Such as 'east of wall'."""
        return f"{self.side} of {self.thing}" if self.side else f"on {self.thing}"


@lru_cache(maxsize=2)  # The drawing and each column of the table ask for the same ones.
def wall_offsets(scenario: Scenario, stations: Deployment) -> list[list[Offset]]:
    """For each station, the nearest wall and the nearest that runs across it. Outdoors, none."""
    if not is_indoors(scenario):
        return [[] for _ in stations.positions]
    walls, outlines = _wall_pieces(scenario), scenario.stations.region or scenario.targets.area
    edges = _pieces_of([ring for rings in outlines for ring in rings])
    lines: Any = shapely.linestrings(walls)
    pieces, tree = walls, shapely.STRtree(lines)
    # If the outer walls were not drawn, the site's edge is most likely where they stand.
    around = shapely.buffer(
        shapely.convex_hull(shapely.MultiPoint(walls.reshape(-1, 2))), _OUTSIDE_WALLS_M
    )
    if not shapely.contains_xy(around, edges.reshape(-1, 2)).all():
        pieces = np.concatenate([walls, edges])
    return [_two_nearest(spot, pieces, len(walls), tree) for spot in stations.positions[:, :2]]


def direction_of(step: FloatArray) -> str:
    """The direction of a step east and north, to the nearest 45°."""
    return compass_point(math.degrees(math.atan2(*step)))


def _wall_pieces(scenario: Scenario) -> FloatArray:
    """(n, 2, 2) the ends of the straight pieces of walls, pillars and other fixed things."""
    if not (found := scenario.obstacles):
        return _pieces_of([])
    is_fixed = np.array([name != RACK for name in found.wall_materials], bool)
    lines = found.walls[is_fixed & (found.walls[:, 4] >= _LEAST_WALL_HEIGHT_M), :4]
    rings = [
        ring
        for each in found.buildings
        if each.material != RACK and each.height_m >= _LEAST_WALL_HEIGHT_M
        for ring in (each.outline, *each.holes)
    ]
    return np.concatenate([lines.reshape(-1, 2, 2), _pieces_of(rings)])


def _pieces_of(rings: list[FloatArray]) -> FloatArray:
    pieces = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings]
    ends = np.concatenate([np.empty((0, 2, 2)), *pieces])
    return np.asarray(ends[(ends[:, 0] != ends[:, 1]).any(axis=1)])


def _two_nearest(
    spot: FloatArray, pieces: FloatArray, wall_count: int, walls: "shapely.STRtree"
) -> list[Offset]:
    """The first `wall_count` pieces are walls, and any others are the site's edges."""
    if not len(pieces):
        return []
    starts, lengths_m = pieces[:, 0], np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1)
    along = (pieces[:, 1] - starts) / lengths_m[:, None]
    reach_m = ((spot - starts) * along).sum(axis=1)
    feet = starts + along * reach_m.clip(0, lengths_m)[:, None]
    is_square = np.abs(reach_m - reach_m.clip(0, lengths_m)) < _TOUCHING_M
    distances_m = np.linalg.norm(spot - feet, axis=1)
    first = np.lexsort((~is_square, distances_m.round(4)))[0]

    is_apart = distances_m >= _TOUCHING_M
    outward = np.where(is_apart[:, None], spot - feet, along[:, ::-1] * [1, -1])
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    # Where the first is a corner, a wall of any direction may be the second.
    runs_across = (_sines(along, along[first]) >= _LEAST_SINE) | ~is_square[first]
    order = np.argsort(distances_m * np.where(is_square, 1, _CORNER_FACTOR), kind="stable")
    others = order[(runs_across & (_sines(outward, outward[first]) >= _LEAST_SINE))[order]]
    chosen = [first]
    if len(others := others[:_MOST_TRIED]):
        # A tape cannot pass through a wall.
        tapes = np.stack([feet[others], np.broadcast_to(spot, (len(others), 2))], axis=1)
        tapes += _TOUCHING_M * outward[others, None] * [[1], [-1]]
        is_hidden = np.zeros(len(others), bool)
        is_hidden[walls.query(shapely.linestrings(tapes), "crosses")[0]] = True
        chosen.append(others[is_hidden.argmin()])
    return [
        Offset(
            float(distances_m[index]),
            direction_of(outward[index]) if is_apart[index] else "",
            EDGE if index >= wall_count else "wall" if is_square[index] else "corner",
            feet[index],
        )
        for index in chosen
    ]


def _sines(directions: FloatArray, other: FloatArray) -> FloatArray:
    return np.asarray(np.abs(directions[:, 0] * other[1] - directions[:, 1] * other[0]))
