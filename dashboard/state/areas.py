"""The changes that a visitor can make to named areas."""

from itertools import count
from typing import Any

from pyplace import Area, InputError, Scenario
from pyplace.scenario.zones import Polygons, to_shape
from pyplace.text import quoted

NEEDS_AN_AREA = "The target needs somewhere to be. Draw another area, then delete this."


def with_new_area(scenario: Scenario, polygons: Polygons) -> Scenario:
    """It starts with the first area's height and goal. A lone area gets a name too."""
    targets = scenario.targets
    areas = list(scenario.areas) or [
        Area(name="Area 1", area=targets.area, altitude_m=targets.altitude_m)
    ]
    taken = {area.name for area in areas}
    name = next(name for n in count(len(areas) + 1) if (name := f"Area {n}") not in taken)
    # The scenario's goal may have no limit, where every area brought its own.
    has_limit = scenario.goal is not None and scenario.goal.horizontal_m is not None
    new = Area(
        name=name,
        area=polygons,
        altitude_m=areas[0].altitude_m,
        horizontal_m=None if has_limit else areas[0].horizontal_m,
    )
    # Where two overlap the first counts, so a room goes before the floor that holds it.
    shape, others = to_shape(polygons), [to_shape(area.area) for area in areas]
    holders = [
        index
        for index, other in enumerate(others)
        if other.area > shape.area and other.intersection(shape).area > shape.area / 2
    ]
    areas.insert(min(holders, default=len(areas)), new)
    return scenario.replace(areas=areas)


def with_area_changed(scenario: Scenario, name: str, /, **changes: Any) -> Scenario:
    areas = list(scenario.areas)
    index = _index_of(scenario, name)
    areas[index] = areas[index].replace(**changes)
    return scenario.replace(areas=areas)


def without_area(scenario: Scenario, name: str) -> Scenario:
    areas = list(scenario.areas)
    del areas[_index_of(scenario, name)]
    if not areas:
        raise InputError(NEEDS_AN_AREA)
    return scenario.replace(areas=areas)


def _index_of(scenario: Scenario, name: str) -> int:
    """By name, so that a late click cannot reach the area that has taken another's place."""
    for index, area in enumerate(scenario.areas):
        if area.name == name:
            return index
    raise InputError(f"There is no longer an area named {quoted(name)}.")
