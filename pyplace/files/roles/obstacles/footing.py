"""The ground that a map's heights count from, where there is terrain.

A scenario counts a building's heights from the mean of the terrain under its corners. A map may
count from other ground, so the difference is added to them.
"""

from typing import Any, NamedTuple

import numpy as np

from pyplace.files.frames.points import Mask
from pyplace.files.roles.obstacles.parts import Indices
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray, Obstacles
from pyplace.scenario.solids import LEAST_HEIGHT_M

# Larger cells blur a building into the ground around it.
_LARGEST_TELLING_CELL_M = 10.0
# The terrain is compared this far inside and outside a wall, since outlines are a few metres off.
_INSIDE_M, _OUTSIDE_M = 2.0, 6.0
# Terrain holds a building if it steps up at its walls by half its height, and at least by this.
_LEAST_STEP_M = 2.5
_BARE_GROUND = "Use a model of the bare ground (DTM), or leave out the buildings."


class Footing(NamedTuple):
    """For each feature: its shape, its whole building, and what its heights count from."""

    shapes: Any
    wholes: Indices
    is_from_lowest: Mask
    is_elevation: Mask


def on_terrain(
    file: InputFile,
    obstacles: Obstacles,
    footing: Footing,
    polygons: Any,
    owners: Indices,
    spans_m: FloatArray,
    *,
    is_named_surface: bool,
) -> FloatArray:
    """The [base, top] rows of polygons, of which each is a piece of the feature in `owners`."""
    assert obstacles.terrain is not None
    ground, wholes = obstacles.core().ground, footing.wholes
    corners, of_feature = _corners(footing.shapes)
    corners_m, lowest_m = ground(corners), np.full(wholes.max() + 1, np.inf)
    np.minimum.at(lowest_m, wholes[of_feature], corners_m)
    own_m = _means(corners_m, of_feature, len(wholes))
    zero_m = np.where(footing.is_from_lowest, lowest_m[wholes], own_m)[owners]

    is_held, street_m = _surface_test(obstacles, polygons, spans_m[:, 1])
    if 2 * is_held.sum() > len(is_held):
        zero_m = street_m
        file.warn(
            "surface_model",
            "The terrain already holds these buildings, so their heights were counted from the "
            "ground around them. Over a building, every other height counts from its roof.",
            _BARE_GROUND,
        )
    elif is_named_surface and not len(is_held):
        file.warn(
            "surface_model",
            "By its name the terrain is a surface model, which already holds buildings and trees. "
            "These buildings were put on top of it, so their roofs may be too high.",
            _BARE_GROUND,
        )
    zero_m = np.where(footing.is_elevation[owners], own_m[owners], zero_m)
    corners, of_polygon = _corners(polygons)
    moved_m = spans_m + (zero_m - _means(ground(corners), of_polygon, len(polygons)))[:, None]
    base_m = np.where(spans_m[:, 0] > 0, moved_m[:, 0].clip(0).round(3), 0.0)
    return np.column_stack([base_m, np.maximum(moved_m[:, 1], base_m + LEAST_HEIGHT_M).round(3)])


def _surface_test(
    obstacles: Obstacles, polygons: Any, tops_m: FloatArray
) -> tuple[Mask, FloatArray]:
    """Whether the terrain holds each polygon that can tell, and the open ground beside all."""
    import shapely
    from scipy.ndimage import median
    from scipy.spatial import KDTree

    assert obstacles.terrain is not None
    ground, cell_m = obstacles.core().ground, max(obstacles.terrain.cell_m)
    if cell_m > _LARGEST_TELLING_CELL_M:
        return np.empty(0, bool), np.empty(0)
    rings = shapely.get_exterior_ring(polygons)
    corners, index = shapely.get_coordinates(rings, return_index=True)
    steps = np.diff(corners, axis=0)
    is_wall = (index[:-1] == index[1:]) & steps.any(axis=1)
    steps, index = steps[is_wall], index[:-1][is_wall]
    middles = corners[:-1][is_wall] + steps / 2
    turn = np.where(shapely.is_ccw(rings), 1, -1)[index] / np.hypot(*steps.T)
    outward = steps[:, ::-1] * [1, -1] * turn[:, None]
    inside = middles - max(cell_m, _INSIDE_M) * outward
    outside = middles + max(2 * cell_m, _OUTSIDE_M) * outward
    is_open = np.ones(len(index), bool)
    is_open[shapely.STRtree(polygons).query(shapely.points(outside), "intersects")[0]] = False
    tells = is_open & shapely.contains_xy(polygons[index], *inside.T)
    if not tells.any():
        return np.empty(0, bool), np.empty(0)
    # A slope raises one side as much as it lowers the other, so it drops out of the mean.
    step_m = _means(ground(inside[tells]) - ground(outside[tells]), index[tells], len(polygons))
    is_held = (step_m > np.maximum(tops_m / 2, _LEAST_STEP_M))[np.unique(index[tells])]

    # A polygon that others enclose takes the nearest open ground.
    open_m, beside = ground(outside[is_open]), np.unique(index[is_open])
    centres = shapely.get_coordinates(shapely.centroid(polygons))
    street_m = open_m[KDTree(outside[is_open]).query(centres)[1]]
    street_m[beside] = median(open_m, index[is_open], beside)
    return is_held, street_m


def _corners(shapes: Any) -> tuple[FloatArray, Indices]:
    """The corners of the outer rings, each once, and the shape that each belongs to."""
    polygons, owners = shapely.get_parts(shapely.remove_repeated_points(shapes), return_index=True)
    corners, index = shapely.get_coordinates(shapely.get_exterior_ring(polygons), return_index=True)
    is_new = np.diff(index, prepend=-1) == 0  # A ring's first corner is also its last.
    return corners[is_new], owners[index[is_new]]


def _means(values: FloatArray, index: Indices, count: int) -> FloatArray:
    sizes = np.bincount(index, minlength=count)
    return np.asarray(np.bincount(index, values, count) / sizes.clip(1))
