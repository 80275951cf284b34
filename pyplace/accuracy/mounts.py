"""What each station is fixed to, and the spots on the faces of walls where one can be."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.lazy import BaseGeometry, shapely
from pyplace.scenario import FloatArray, Obstacles, Scenario
from pyplace.scenario.core_solids import closed_outlines
from pyplace.scenario.materials import RACK
from pyplace.scenario.solids import Buildings
from pyplace.scenario.stations import BRACKET_M

# Spots along the walls are this far apart, or further if there would be too many.
_STEP_M, _MOST_SPOTS = 0.5, 6000
# Where a wall's outline turns within this radius, it is a door's jamb or a niche, and no place for
# a station.
_TIGHTEST_FACE_M = 0.4
# An outline is a pillar if it fits in a circle this wide.
_WIDEST_PILLAR_M = 2.0


class Mount(NamedTuple):
    """What a station is fixed to.

    Attributes:
        kind: "ground" or "roof", on a mast; "ceiling"; or the face of a "wall", a "pillar", a
            "rack" or a "building".
        height_m: above the roof that it stands on, or else above the ground or the floor.
    """

    kind: str
    height_m: float


def mounts_of(scenario: Scenario, positions: FloatArray) -> list[Mount]:
    """The `Mount` of each of (M, 3) stations, the fixed ones first."""
    site, obstacles = scenario.stations, scenario.obstacles
    heights_m = positions[:, 2]
    if site.mount == "ceiling":
        mounts = [Mount("ceiling", height_m) for height_m in heights_m.tolist()]
    else:
        roofs_m = obstacles.core().roof(positions[:, :2]) if obstacles else 0 * heights_m
        mounts = [
            Mount("roof", z - roof_m) if 0 < roof_m <= z + TOLERANCE_M else Mount("ground", z)
            for z, roof_m in zip(heights_m.tolist(), roofs_m.tolist(), strict=True)
        ]
    if not (obstacles and site.is_indoors):
        return mounts
    if site.mount == "walls":
        faces = _faces_near(obstacles, positions, site.longest_bracket_m + TOLERANCE_M)
    else:  # Among stations on the ceiling, one that is already up may well be on a wall.
        faces = _faces_near(obstacles, positions[: site.fixed_count], BRACKET_M + TOLERANCE_M)
    for index, kind in faces.items():
        mounts[index] = Mount(kind, float(heights_m[index]))
    return mounts


def _faces_near(obstacles: Obstacles, spots: FloatArray, distance_m: float) -> dict[int, str]:
    """By the index of each of (n, 3) spots that has one: the kind of the nearest face."""
    outlines, is_line = closed_outlines(obstacles.walls, obstacles.wall_materials)
    buildings, walls = obstacles.buildings.joined(outlines), obstacles.walls[is_line]
    lines: Any = shapely.linestrings(walls[:, :4].reshape(-1, 2, 2))
    shapes = np.concatenate([buildings.polygons(), lines])
    spans_m = np.concatenate([buildings.spans_m, walls[:, [4, 4]].clip(None, [0, np.inf])])
    points: Any = shapely.points(spots[:, :2])
    indices, near = shapely.STRtree(shapes).query(points, "dwithin", distance_m)
    heights_m = spots[indices, 2]
    is_level = (spans_m[near, 0] <= heights_m) & (heights_m <= spans_m[near, 1] + TOLERANCE_M)
    indices, near = indices[is_level], near[is_level]
    order = np.argsort(-shapely.distance(points[indices], shapes[near]))
    nearest = dict(zip(indices[order].tolist(), near[order].tolist(), strict=True))
    return {
        index: _kind_of(buildings, row, shapes[row]) if row < len(buildings) else "wall"
        for index, row in nearest.items()
    }


def _kind_of(buildings: Buildings, index: int, polygon: BaseGeometry) -> str:
    if buildings.materials[index] == RACK:
        return "rack"
    if _is_pillar(polygon):
        return "pillar"
    return "wall" if buildings.is_wall[index] else "building"


def _is_pillar(polygons: Any) -> Any:
    return 2 * shapely.minimum_bounding_radius(polygons) <= _WIDEST_PILLAR_M


def spots_on_faces(
    obstacles: Obstacles, ground: BaseGeometry, heights_m: FloatArray, bracket_m: float
) -> FloatArray:
    """(n, 3) spots over some ground, a bracket's length off each face that reaches their height."""
    faces = np.concatenate([_faces_of_walls(obstacles.walls), _faces_of(obstacles.buildings)])
    shapely.prepare(ground)
    lines: Any = shapely.linestrings(faces.reshape(-1, 2, 2))
    faces = faces[shapely.dwithin(ground, lines, bracket_m + TOLERANCE_M)]
    starts, along = faces[:, :2], faces[:, 2:] - faces[:, :2]
    lengths_m = np.hypot(*along.T)
    step_m = max(_STEP_M, lengths_m.sum() * len(heights_m) / _MOST_SPOTS)
    # The first and last spots of a face are a bracket's length from its ends, as in a corner.
    spans_m = np.maximum(lengths_m - 2 * bracket_m, 0)
    counts = 1 + np.round(spans_m / step_m).astype(int)
    owners = np.repeat(np.arange(len(faces)), counts)
    numbers = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    shares = np.where(counts[owners] > 1, numbers / np.maximum(counts[owners] - 1, 1) - 0.5, 0)
    ways = (along / lengths_m[:, None])[owners]
    feet = starts[owners] + ways * (lengths_m[owners] / 2 + shares * spans_m[owners])[:, None]
    feet += bracket_m * ways[:, ::-1] * [-1, 1]
    feet = np.unique(feet[shapely.intersects_xy(ground, feet)].round(9), axis=0)
    spots = np.concatenate([np.insert(feet, 2, height_m, axis=1) for height_m in heights_m])
    core = obstacles.core()
    is_off_a_face = core.is_near_wall(spots, bracket_m + 1e-6)
    is_off_a_face &= ~core.is_near_wall(spots, bracket_m - 1e-6)
    spots = spots[is_off_a_face & ~core.is_inside(spots)]
    # Very many short faces give more spots than any step would.
    return np.asarray(spots[:: max(1, math.floor(len(spots) / _MOST_SPOTS))])


def _faces_of_walls(walls: FloatArray) -> FloatArray:
    """Rows of x1, y1, x2 and y2, with the open side on the left."""
    return np.concatenate([walls[:, :4], walls[:, [2, 3, 0, 1]]])


def _faces_of(buildings: Buildings) -> FloatArray:
    """The same for outlines, less the jambs of doors."""
    faces = [np.empty((0, 4))]
    for building, is_pillar in zip(buildings, _is_pillar(buildings.polygons()), strict=True):
        for given in (building.outline, *building.holes):
            relative = (given - given[0]) @ [1, 1j]
            turns_left = (relative.conj() * np.roll(relative, -1)).imag.sum() > 0
            ring = given[::-1] if turns_left == (given is building.outline) else given
            rows = np.column_stack([ring, np.roll(ring, -1, axis=0)])
            faces.append(rows[~_is_jamb(rows)] if building.is_wall and not is_pillar else rows)
    return np.concatenate(faces)


def _is_jamb(faces: FloatArray) -> Any:
    """Which faces of a ring lie where it turns tightly, as round the end of a wall."""
    along = (faces[:, 2:] - faces[:, :2]) @ [1, 1j]
    turns = np.angle(along / np.roll(along, 1))
    return np.abs(along) < _TIGHTEST_FACE_M * np.abs(turns + np.roll(turns, -1)) / 2
