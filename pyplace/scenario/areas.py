"""Splits a scenario with several areas into one question for each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace.lazy import shapely
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.named_area import JoinedTargets
from pyplace.scenario.scenario import Scenario
from pyplace.scenario.zones import to_shape


@dataclass(frozen=True)
class Part:
    """One area as a question of its own.

    `scenario` has only this area's targets and goal. Rules about where stations may stand belong
    to the whole site, so never take them from it. `rows` picks its locations from the whole's.
    """

    name: str
    share: float
    scenario: Scenario
    rows: slice


def parts_of(scenario: Scenario) -> tuple[Part, ...]:
    """A part for each of the scenario's areas, if it has any."""
    # With a budget, scenarios of different counts are equal, so the cache must be told the count.
    return _split(scenario, scenario.stations.count) if scenario.areas else ()


def parts_or_whole(scenario: Scenario) -> tuple[Part, ...]:
    """Its parts or, without areas, one part that is the scenario itself."""
    return parts_of(scenario) or (Part("", 1.0, scenario, slice(None)),)


@lru_cache(maxsize=16)
def _split(scenario: Scenario, _count: int) -> tuple[Part, ...]:
    targets, parts, first = scenario.targets, [], 0
    assert isinstance(targets, JoinedTargets) and scenario.goal is not None
    for area, own, share in zip(scenario.areas, targets.parts, targets.shares, strict=True):
        alone = scenario.replace(targets=own, goal=area.goal_from(scenario.goal))
        parts.append(Part(area.name or "", share, alone, slice(first, first + len(own.positions))))
        first += len(own.positions)
    return tuple(parts)


def area_values(
    scenario: Scenario, value_of: Callable[[Scenario], ArrayLike], points: FloatArray
) -> FloatArray:
    """For each point, a value of the area that `part_at` finds, or of the whole without areas."""
    values = np.array([value_of(part.scenario) for part in parts_or_whole(scenario)], dtype=float)
    if (values == values[0]).all():
        return values[np.zeros(len(points), dtype=np.intp)]
    return values[part_at(scenario, points)]


def part_at(scenario: Scenario, points: FloatArray) -> NDArray[np.intp]:
    """The index of the area that holds each point's x and y, or else of the nearest one."""
    owners = np.full(len(points), -1 if scenario.areas else 0, dtype=np.intp)
    shapes = [to_shape(area.area) for area in scenario.areas]
    for index, shape in reversed(list(enumerate(shapes))):
        owners[shapely.intersects_xy(shape, *points[:, :2].T)] = index
    if (is_outside := owners < 0).any():
        outside = shapely.points(points[is_outside, :2])
        owners[is_outside] = shapely.STRtree(shapes).query_nearest(outside, all_matches=False)[1]
    return owners
