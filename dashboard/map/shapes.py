"""The shapes that can be drawn on the map, and how a drawing changes the scenario."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyplace import InputError, Scenario
from pyplace.lazy import shapely
from pyplace.plots.site_layers import ZONE_STYLES, zones_of
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import walls_to_list

# The kinds of shape, named by their keys in the scenario.
KINDS = ("area", "region", "keep_out", "walls", "buildings")


class Shape(NamedTuple):
    """An outline and its holes, or a wall's one line. Only walls and buildings have a height."""

    rings: tuple[FloatArray, ...]
    height_m: float = math.inf
    base_m: float = 0.0


def shapes_of(scenario: Scenario, kind: str) -> list[Shape]:
    if kind in ZONE_STYLES:
        return [Shape(rings) for rings in zones_of(scenario).get(kind, ())]
    if not (obstacles := scenario.obstacles):
        return []
    if kind == "walls":
        lines = walls_to_list(obstacles.walls)
        return [Shape((np.array(each["line"]),), each.get("height_m", math.inf)) for each in lines]
    return [Shape((b.outline, *b.holes), b.height_m, b.base_m) for b in obstacles.buildings]


def redrawn(
    scenario: Scenario, kind: str, old: Shape | None, new: Shape | None, *, alone: bool = False
) -> Scenario:
    """The scenario with a shape added, deleted or replaced. `alone` drops the others of its kind.

    `old` is found by its corners, since after an Undo an index could point to another shape.
    """
    shapes = [] if alone else shapes_of(scenario, kind)
    index, base_m = len(shapes), 0.0
    if old is not None:
        index = _index_of(shapes, old)
        base_m = shapes.pop(index).base_m
    if new is not None:
        _check_outline(kind, new)
        shapes.insert(index, new._replace(base_m=base_m))
    return scenario.replace(**_changes(scenario, kind, shapes))


def _index_of(shapes: list[Shape], wanted: Shape) -> int:
    for index, (rings, height_m, _) in enumerate(shapes):
        is_alike = (len(rings), height_m) == (len(wanted.rings), wanted.height_m)
        if is_alike and all(map(np.array_equal, rings, wanted.rings)):
            return index
    raise InputError("That shape has changed since the map was drawn. Pick it again.")


def _check_outline(kind: str, shape: Shape) -> None:
    """The scenario checks this too, but words its error for someone who edits the file."""
    outline, *holes = shape.rings
    if kind != "walls" and (
        min(map(len, shape.rings)) < 3 or not shapely.Polygon(outline, holes).is_valid
    ):
        raise InputError(
            "That outline crosses itself or encloses nothing. Put its corners in order around it."
        )


def _changes(scenario: Scenario, kind: str, shapes: list[Shape]) -> dict[str, Any]:
    if kind == "walls":
        return {
            kind: [
                {"line": rings[0], "height_m": None if math.isinf(height_m) else height_m}
                for rings, height_m, _ in shapes
            ]
        }
    if kind == "buildings":
        return {
            kind: [
                {"outline": rings[0], "holes": rings[1:], "height_m": height_m, "base_m": base_m}
                for rings, height_m, base_m in shapes
            ]
        }
    polygons = [shape.rings for shape in shapes]
    if kind != "area":
        return {kind: polygons}
    if not polygons:
        raise InputError("The target needs somewhere to be. Draw another area, then delete this.")
    return {kind: polygons, "altitude_m": [max(end_m, 0) for end_m in scenario.targets.band_m]}
