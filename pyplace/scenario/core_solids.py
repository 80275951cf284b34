"""Buildings and walls in the form in which the core traces links through them."""

from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import shapely
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.materials import RACK, SOLID
from pyplace.scenario.solids import FULL_HEIGHT_M, NO_BUILDINGS, Buildings

# A closed line of wall that is no wider than this is a pillar or a thick wall, and not a room.
WIDEST_PILLAR_M = 1.0
# A link is tested against every face of an outline that it comes near, so large ones are cut up.
_MOST_CORNERS = 24
_MOST_CUTS = 40


def as_traced(
    buildings: Buildings, walls: FloatArray, materials: tuple[str, ...]
) -> tuple[Buildings, FloatArray, tuple[str, ...]]:
    """The same buildings, walls and materials of walls, with pillars and racks as outlines."""
    outlines, is_line = closed_outlines(walls, materials)
    if set(materials) - {SOLID}:
        is_line[is_line] = _is_first(walls[is_line], list(compress(materials, is_line)))
        buildings, walls = buildings.joined(outlines), walls[is_line]
        materials = tuple(compress(materials, is_line))
    return _in_pieces(_without_twins(buildings)), walls, materials


def closed_outlines(
    walls: FloatArray, materials: tuple[str, ...]
) -> tuple[Buildings, NDArray[np.bool_]]:
    """The pillars and racks that were given as closed lines of a wall that leaks.

    Also returns whether each row of the walls is part of none of them.
    """
    is_line = np.ones(len(walls), bool)
    loops = _loops(walls, materials) if set(materials) - {SOLID} else []
    if not loops:
        return NO_BUILDINGS, is_line
    polygons = np.array([shapely.Polygon(walls[loop, :2]) for loop in loops])
    is_rack = np.array([materials[loop.start] == RACK for loop in loops])
    is_narrow = shapely.is_empty(shapely.buffer(polygons, -WIDEST_PILLAR_M / 2 - 1e-6))
    is_kept = shapely.is_valid(polygons) & (is_rack | is_narrow)
    if not (loops := list(compress(loops, is_kept))):
        return NO_BUILDINGS, is_line
    for loop in loops:
        is_line[loop] = False
    spans_m = np.array([(0, min(walls[loop.start, 4], FULL_HEIGHT_M)) for loop in loops])
    names = [materials[loop.start] for loop in loops]
    return Buildings.from_polygons(polygons[is_kept], spans_m, names, ~is_rack[is_kept]), is_line


def _loops(walls: FloatArray, materials: tuple[str, ...]) -> list[slice]:
    """The runs of rows, of one height and one material that leaks, that return to their start."""
    loops, before = [], None
    starts: dict[tuple[float, float], int] = {}
    for row, (x1, y1, x2, y2, height_m) in enumerate(walls.tolist()):
        if before != (x1, y1, height_m, materials[row]):
            starts = {}
        starts[x1, y1], before = row, (x2, y2, height_m, materials[row])
        if (first := starts.get((x2, y2))) is not None:
            if row - first >= 2 and materials[row] != SOLID:
                loops.append(slice(first, row + 1))
            starts = {}
    return loops


def _is_first(walls: FloatArray, materials: list[str]) -> NDArray[np.bool_]:
    """Which rows repeat no earlier one. A repeat changes no count, but needs the slow test."""
    ends = np.sort(walls[:, [0, 2]] + 1j * walls[:, [1, 3]])
    kinds = np.unique(materials, return_inverse=True)[1]
    rows = np.column_stack([ends.real, ends.imag, walls[:, 4], kinds])
    return np.isin(np.arange(len(rows)), np.unique(rows, axis=0, return_index=True)[1])


def _without_twins(buildings: Buildings) -> Buildings:
    """Each building that leaks is a crossing, so one that is listed twice must count once."""
    if not set(buildings.materials) - {SOLID}:
        return buildings
    shapes = shapely.to_wkb(shapely.normalize(buildings.polygons()))
    keys = zip(shapes, map(bytes, buildings.spans_m), buildings.materials, strict=True)
    is_kept = np.zeros(len(buildings), bool)
    is_kept[list({key: index for index, key in enumerate(keys)}.values())] = True
    return buildings if is_kept.all() else buildings.only(is_kept)


def _in_pieces(buildings: Buildings) -> Buildings:
    """Cuts up the outlines of walls. Pieces of wall that abut are one wall, so no count changes."""
    if not buildings.is_wall.any():
        return buildings
    walls = buildings.only(buildings.is_wall)
    pieces, owners = walls.polygons(), np.arange(len(walls))
    for _ in range(_MOST_CUTS):
        is_large = shapely.get_num_coordinates(pieces) > _MOST_CORNERS + 1
        if not is_large.any():
            break
        sides = np.array([_halves(piece) for piece in pieces[is_large]])
        halves = shapely.intersection(pieces[is_large, None], shapely.box(*sides.T).T)
        parts, indices = shapely.get_parts(halves.ravel(), return_index=True)
        is_area = shapely.area(parts) > 0
        pieces = np.concatenate([pieces[~is_large], parts[is_area]])
        owners = np.concatenate([owners[~is_large], owners[is_large][indices[is_area] // 2]])
    names = [walls.materials[owner] for owner in owners]
    cut = Buildings.from_polygons(pieces, walls.spans_m[owners], names, True)
    return buildings.only(~buildings.is_wall).joined(cut)


def _halves(polygon: Any) -> FloatArray:
    """The bounds of two boxes that each hold about half of a polygon's corners.

    They meet in a wide gap between corners, where the cut is unlikely to run along a wall.
    """
    corners = np.sort(shapely.get_coordinates(polygon), axis=0)
    middle = corners[len(corners) // 4 : -(len(corners) // 4)]
    gaps = np.diff(middle, axis=0)
    row, axis = np.unravel_index(gaps.argmax(), gaps.shape)
    boxes = np.tile(np.concatenate([corners[0] - 1, corners[-1] + 1]), (2, 1))
    boxes[0, 2 + axis] = boxes[1, axis] = middle[row, axis] + gaps[row, axis] / 2
    return boxes
