"""Whether links can be dead, above all past the horizon of a smooth Earth with no terrain."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pyplace import _core
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.frame_warnings import target_spots
from pyplace.scenario.kinds import kinds_of, max_range_m, sensors_of
from pyplace.scenario.scenario import Scenario

# With no region, new stations may stand about this share of the targets' width beyond them.
MARGIN_PER_WIDTH = 1 / 3


def links_can_be_dead(scenario: Scenario) -> bool:
    has_limits = any(sensor.has_limits for sensor in sensors_of(scenario))
    return bool(scenario.obstacles) or has_limits or reaches_horizon(scenario)


def has_horizon(scenario: Scenario) -> bool:
    """The paper's problem has a flat Earth, and terrain brings its own horizon."""
    if scenario.obstacles:
        return not scenario.obstacles.terrain
    return bool(scenario.sensor or scenario.sensors or scenario.goal or scenario.targets.area)


def reaches_horizon(scenario: Scenario, stations: FloatArray | None = None) -> bool:
    """Whether a link to a target may pass it, from (M, 3) stations or from any allowed spot."""
    if not has_horizon(scenario):
        return False
    ground = target_spots(scenario.targets)
    low, high = ground.min(axis=0), ground.max(axis=0)
    spots = _outermost_spots(scenario, low, high) if stations is None else stations
    longest_m = _farthest_m(spots, low, high)
    longest_m = np.minimum(longest_m, max_range_m(scenario))
    horizon_m = _core.horizon_m(np.maximum(spots[:, 2], 0), max(scenario.targets.band_m[0], 0))
    return bool((longest_m > horizon_m).any())


def links_within_horizon(
    stations: FloatArray, points: FloatArray
) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """The index of each station that is far from some point, and which points it still sees."""
    ground = points[:, :2]
    longest_m = _farthest_m(stations, ground.min(axis=0), ground.max(axis=0))
    for index in np.flatnonzero(longest_m > _core.horizon_m(0, 0)).tolist():
        lengths_m = np.hypot(*(ground - stations[index, :2]).T)
        yield index, lengths_m <= _core.horizon_m(stations[index, 2], points[:, 2])


def _farthest_m(spots: FloatArray, low: FloatArray, high: FloatArray) -> FloatArray:
    """From each spot to the farthest corner of a box."""
    return np.asarray(np.hypot(*np.maximum(spots[:, :2] - low, high - spots[:, :2]).T))


def _outermost_spots(scenario: Scenario, low: FloatArray, high: FloatArray) -> FloatArray:
    """(n, 3): the listed stations, and the corners of the open ground around the targets' box."""
    site = scenario.stations
    spots = [rows for rows in (site.fixed, site.candidates) if rows is not None]
    if site.candidates is None and (site.count > site.fixed_count or site.budget is not None):
        margin_m = MARGIN_PER_WIDTH * (high - low).max()
        box = np.array([low - margin_m, high + margin_m])
        corners = np.concatenate([rings[0] for rings in site.region] or [box])
        lowest_m = min(kind.height_m for kind in kinds_of(scenario))
        spots.append(np.column_stack([corners, np.full(len(corners), lowest_m)]))
    return np.concatenate(spots)
