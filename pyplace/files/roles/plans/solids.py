"""What a floor plan has in the way of a link, and those things as the scenario's obstacles."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyplace.errors import message_of
from pyplace.files.frames.window import Window
from pyplace.files.roles.obstacles.walls import Walls
from pyplace.files.roles.plans.thick_walls import in_runs
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import FULL_HEIGHT_M, NO_BUILDINGS, Buildings, as_walls

NO_LINES = np.empty((0, 2, 2))


class Solids(NamedTuple):
    """Things of one material and one height, in the scenario's frame."""

    material: str
    height_m: float | None  # None if no link passes over them
    bodies: Any  # an array of Shapely polygons
    lines: FloatArray = NO_LINES  # (n, 2, 2) ends of the walls that have no thickness
    are_walls: bool = True  # Otherwise they are racks or buildings.


def near_site(file: InputFile, groups: Sequence[Solids], window: Window) -> Walls:
    """Those that reach into the window."""
    box, rows, materials, kept = shapely.box(*window.kept.ravel()), [], [], NO_BUILDINGS
    is_cropped = False
    try:
        for group in groups:
            bodies = group.bodies[shapely.intersects(box, group.bodies)]
            lines = group.lines[shapely.intersects(box, shapely.linestrings(group.lines))]
            is_cropped |= len(bodies) + len(lines) < len(group.bodies) + len(group.lines)
            ends = in_runs(lines).reshape(-1, 4)  # A run is saved as one line.
            rows.append(np.column_stack([ends, np.full(len(ends), group.height_m or np.inf)]))
            materials += [group.material] * len(ends)
            if len(bodies):
                spans_m = np.tile([0, group.height_m or FULL_HEIGHT_M], (len(bodies), 1))
                is_wall = group.are_walls or group.height_m is None
                kept = kept.joined(
                    Buildings.from_polygons(bodies, spans_m, group.material, is_wall)
                )
        walls = Walls(as_walls(np.concatenate(rows)), tuple(materials), kept)
    except ValueError as error:
        raise file.fault(message_of(error)) from None
    if is_cropped:
        window.note_crop(window.kept)
    if not (len(walls.rows) or walls.bodies):
        x, y = np.median(corners_of(groups), axis=0)
        file.warn(
            "obstacles_fall_short",
            f"The plan does not reach as far as the site: it lies around {x:.9g}, {y:.9g}.",
            "Give the targets in the plan's own coordinates, in metres, and check its unit.",
        )
    return walls


def corners_of(groups: Sequence[Solids]) -> FloatArray:
    corners = [shapely.get_coordinates(group.bodies) for group in groups]
    return np.concatenate([*corners, *(group.lines.reshape(-1, 2) for group in groups)])
