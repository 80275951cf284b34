"""The shapes that can be drawn on the map, and how a drawing changes the scenario."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyplace import InputError, Scenario
from pyplace.lazy import shapely
from pyplace.plots.site_layers import ZONE_STYLES, zones_of
from pyplace.scenario import FloatArray
from pyplace.scenario.materials import SOLID
from pyplace.scenario.rooms import room_around, whole_floor
from pyplace.scenario.solids import FULL_HEIGHT_M, walls_to_list
from pyplace.scenario.zones import Polygons, to_shape

from ..state import areas

# The kinds of shape, named by their keys in the scenario.
KINDS = ("area", "region", "keep_out", "walls", "buildings", "routes")
# Two outlines that differ by less than this share are of one room.
_SAME_ROOM = 0.01
_HAS_CHANGED = "That shape has changed since the map was drawn. Pick it again."


class Shape(NamedTuple):
    """An outline and its holes, or the one line of a wall or a route. A zone has no height."""

    rings: tuple[FloatArray, ...]
    height_m: float = math.inf
    base_m: float = 0.0
    material: str = SOLID
    is_wall: bool = False  # It is the outline of walls, which the scenario keeps as a building.
    area: int | None = None  # the index of the named area that it is a piece of
    route: FloatArray | None = None  # all of a route's columns, with any heights and times


def shapes_of(scenario: Scenario, kind: str) -> list[Shape]:
    if kind == "area" and scenario.areas:
        return [
            Shape(rings, area=i) for i, each in enumerate(scenario.areas) for rings in each.area
        ]
    if kind in ZONE_STYLES:
        return [Shape(rings) for rings in zones_of(scenario).get(kind, ())]
    if kind == "routes":
        return [*map(_route_shape, scenario.motion.routes if scenario.motion else ())]
    if not (obstacles := scenario.obstacles):
        return []
    if kind == "walls":
        return [
            Shape(
                (np.array(each["line"]),),
                each.get("height_m", math.inf),
                material=each.get("material", SOLID),
            )
            for each in walls_to_list(obstacles.walls, obstacles.wall_materials)
        ]
    return [
        Shape(
            (each.outline, *each.holes),
            math.inf if each.is_wall and each.height_m == FULL_HEIGHT_M else each.height_m,
            each.base_m,
            each.material,
            each.is_wall,
        )
        for each in obstacles.buildings
    ]


def redrawn(
    scenario: Scenario, kind: str, old: Shape | None, new: Shape | None, *, alone: bool = False
) -> Scenario:
    """The scenario with a shape added, deleted or replaced. `alone` drops the others of its kind.

    `old` is found by its corners, since after an Undo an index could point to another shape.
    """
    if new is not None:
        _check_outline(kind, new)
        if kind == "area" and old is None:
            return with_area(scenario, (new.rings,), new.area, alone=alone)
    if kind == "area" and scenario.has_ring:
        raise InputError(
            "The ring follows from the asset, the speed and the warning time. Change those, or "
            "draw an area in its place."
        )
    shapes = shapes_of(scenario, kind)
    index = len(shapes)
    if old is not None:
        index = _index_of(shapes, old)
        was = shapes.pop(index)
        new = new and was._replace(rings=new.rings, height_m=new.height_m, material=new.material)
    if new is not None:
        shapes.insert(index, new)
    return scenario.replace(**_changes(scenario, kind, shapes))


def with_area(
    scenario: Scenario, polygons: Polygons, part_of: int | None, *, alone: bool
) -> Scenario:
    """Adds an area with a goal of its own or, given an area's index, a piece of that one."""
    if scenario.has_ring:
        return scenario.replace(area=polygons)
    shapes = [] if alone else shapes_of(scenario, "area")
    if shapes and scenario.goal and part_of is None:
        return areas.with_new_area(scenario, polygons)
    if scenario.areas and (part_of is None or part_of >= len(scenario.areas)):
        raise InputError(_HAS_CHANGED)
    shapes += [Shape(rings, area=part_of) for rings in polygons]
    return scenario.replace(**_changes(scenario, "area", shapes))


def with_room(
    scenario: Scenario, spot: tuple[float, ...] | None, part_of: int | None, *, alone: bool
) -> Scenario:
    """As `with_area`, for the room around a spot, or else for the whole floor."""
    if not (obstacles := scenario.obstacles):
        raise InputError("There are no walls to find a room in. Draw some, or drop a floor plan.")
    polygons = whole_floor(obstacles) if spot is None else room_around(obstacles, spot)
    wanted = to_shape(polygons)
    for shape in [] if alone else shapes_of(scenario, "area"):
        if to_shape((shape.rings,)).symmetric_difference(wanted).area < _SAME_ROOM * wanted.area:
            raise InputError("That is an area already. To change or delete it, choose Reshape.")
    return with_area(scenario, polygons, part_of, alone=alone)


def with_buildings(scenario: Scenario, added: list[Shape]) -> Scenario:
    shapes = shapes_of(scenario, "buildings") + added
    return scenario.replace(**_changes(scenario, "buildings", shapes))


def _index_of(shapes: list[Shape], wanted: Shape) -> int:
    def look(shape: Shape) -> tuple[Any, ...]:
        return len(shape.rings), shape.height_m, shape.material

    for index, shape in enumerate(shapes):
        if look(shape) == look(wanted) and all(map(np.array_equal, shape.rings, wanted.rings)):
            return index
    raise InputError(_HAS_CHANGED)


def _check_outline(kind: str, shape: Shape) -> None:
    """The scenario checks this too, but words its error for someone who edits the file."""
    outline, *holes = shape.rings
    if kind not in ("walls", "routes") and (
        min(map(len, shape.rings)) < 3 or not shapely.Polygon(outline, holes).is_valid
    ):
        raise InputError(
            "That outline crosses itself or encloses nothing. Put its corners in order around it."
        )


def _changes(scenario: Scenario, kind: str, shapes: list[Shape]) -> dict[str, Any]:
    if kind == "walls":
        return {kind: [*map(_wall, shapes)]}
    if kind == "buildings":
        return {kind: [*map(_building, shapes)]}
    if kind == "routes":
        return {kind: [*map(_route, shapes)]}
    polygons = [shape.rings for shape in shapes]
    if kind != "area":
        return {kind: polygons}
    if not polygons:
        raise InputError(areas.NEEDS_AN_AREA)
    if not scenario.areas:
        return {kind: polygons, "altitude_m": [max(end_m, 0) for end_m in scenario.targets.band_m]}
    return {
        "areas": [
            area.replace(area=pieces)
            for index, area in enumerate(scenario.areas)
            if (pieces := [shape.rings for shape in shapes if shape.area == index])
        ]
    }


def _route_shape(route: FloatArray) -> Shape:
    is_level = route.shape[1] > 2 and not np.ptp(route[:, 2])
    return Shape((route[:, :2],), float(route[0, 2]) if is_level else math.inf, route=route)


def _route(shape: Shape) -> FloatArray:
    """A route from a file keeps each point's own height and time."""
    (line,), old = shape.rings, shape.route
    is_plain = old is not None and old.shape[1] < 4 and not np.ptp(old[:, 2:], axis=0).any()
    if old is None or is_plain:
        heights_m = [] if math.isinf(shape.height_m) else [np.full(len(line), shape.height_m)]
        return np.column_stack([line, *heights_m])
    if len(line) != len(old):
        raise InputError("Each point of this route has its own height or time. Only move them.")
    route = np.column_stack([line, old[:, 2:]])
    if shape.height_m < math.inf:
        route[:, 2] = shape.height_m
    return route


def _wall(shape: Shape) -> dict[str, Any]:
    height_m = None if math.isinf(shape.height_m) else shape.height_m
    return {"line": shape.rings[0], "height_m": height_m, "material": shape.material}


def _building(shape: Shape) -> dict[str, Any]:
    return {
        "outline": shape.rings[0],
        "holes": shape.rings[1:],
        "height_m": min(shape.height_m, FULL_HEIGHT_M) if shape.is_wall else shape.height_m,
        "base_m": shape.base_m,
        "material": shape.material,
        "is_wall": shape.is_wall,
    }
