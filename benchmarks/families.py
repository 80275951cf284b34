"""Seeded families of scenarios for the quality benchmark: every objective, rule and sensor."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from scenes import random_scenario

import pyplace
from pyplace.scenario import FloatArray, Scenario

Random = np.random.Generator
Change = Callable[[Scenario, Random], Scenario]

_TRACES = ("pcrb", "expected", "worst")
_WIDE_SIGMA_M = 1.0  # A narrow prior outweighs any real sensor, and gives every plan one PCRB.
_MOST_CONFUSED_LOCATIONS = 12  # Its work grows with their pairs.


def _width_m(scenario: Scenario) -> float:
    return max(float(scenario.targets.positions[:, :2].max()), 30.0)


def _spots(scenario: Scenario, rng: Random, count: int) -> FloatArray:
    return rng.uniform(-0.1, 1.1, (count, 2)) * _width_m(scenario)


def _star(rng: Random, centre: FloatArray, radius_m: float) -> FloatArray:
    """The corners of a polygon that is often concave."""
    count = rng.integers(4, 9)
    angles = (np.arange(count) + rng.uniform(0, 0.8, count)) * 2 * np.pi / count
    radii_m = radius_m * rng.uniform(0.5, 1, (count, 1))
    return np.asarray(centre + radii_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def zones(scenario: Scenario, rng: Random) -> Scenario:
    """A region, keep-out zones over some locations, or both, and often a separation."""
    width_m, kind, rules = _width_m(scenario), rng.integers(4), dict[str, Any]()
    if kind != 0:
        rules["region"] = _star(rng, rng.uniform(0.3, 0.7, 2) * width_m, 0.8 * width_m)
    if kind != 1:
        centres = rng.choice(scenario.targets.positions[:, :2], rng.integers(1, 5))
        rules["keep_out"] = [_star(rng, at, rng.uniform(0.1, 0.3) * width_m) for at in centres]
    return scenario.replace(min_separation_m=rng.choice([0, 0.04, 0.12]) * width_m, **rules)


def sometimes_zones(scenario: Scenario, rng: Random) -> Scenario:
    return zones(scenario, rng) if rng.integers(2) else scenario


def fixed(scenario: Scenario, rng: Random) -> Scenario:
    count = rng.integers(1, scenario.stations.count // 2 + 1)
    masts = np.column_stack([_spots(scenario, rng, count), scenario.stations.heights_m[:count]])
    return scenario.replace(fixed=masts, min_separation_m=rng.choice([0, 2]))


def candidates(scenario: Scenario, rng: Random) -> Scenario:
    count = rng.choice([40, 200, 1000, 5000])
    sites = np.column_stack([_spots(scenario, rng, count), rng.uniform(16, 30, count)])
    apart_m = rng.choice([0, 0.08]) * _width_m(scenario)
    return scenario.replace(candidates=sites, min_separation_m=apart_m)


def floor(scenario: Scenario, rng: Random) -> Scenario:
    return scenario.replace(range_error_m=rng.uniform(0.05, 1), power_dbm=rng.uniform(35, 55))


def beams(scenario: Scenario, rng: Random) -> Scenario:
    return floor(scenario, rng).replace(
        beamwidth_deg=rng.uniform(50, 110, 2),
        sectors=rng.choice([1, 1, 3]),
        tilt_deg=rng.uniform(-30, 0),
    )


def arrays(scenario: Scenario, rng: Random) -> Scenario:
    panels = (beams if rng.integers(2) else floor)(scenario, rng)
    return panels.replace(array=rng.choice([4, 8], 2), angle_error_deg=rng.uniform(0, 1))


def _tag(scenario: Scenario, rng: Random, measures: str) -> Scenario:
    """A sensor that ranges to a tag, with enough stations for a fix."""
    heights_m = np.resize(scenario.stations.heights_m, max(scenario.stations.count, 5))
    return scenario.replace(
        count=len(heights_m),
        height_m=heights_m,
        measures=measures,
        range_error_m=rng.uniform(0.05, 0.5),
    )


def ranging(scenario: Scenario, rng: Random) -> Scenario:
    return _tag(scenario, rng, "ranging")


def tdoa(scenario: Scenario, rng: Random) -> Scenario:
    return _tag(scenario, rng, "tdoa")


def any_sensor(scenario: Scenario, rng: Random) -> Scenario:
    """Any sensor whose azimuth does not matter."""
    return (floor, ranging, tdoa)[rng.integers(3)](scenario, rng)


def greatest_range(scenario: Scenario, rng: Random) -> Scenario:
    return scenario.replace(max_range_m=25 + rng.uniform(0.4, 0.8) * _width_m(scenario))


def buildings(scenario: Scenario, rng: Random) -> Scenario:
    """Blocks between the locations, with stations on the ground or on their roofs."""
    places, blocks = shapely.multipoints(scenario.targets.positions[:, :2]).buffer(1), []
    for centre in _spots(scenario, rng, 20):
        outline = _star(rng, centre, 0.1 * _width_m(scenario))
        if not places.intersects(shape := shapely.Polygon(outline)):
            places = places.union(shape)
            blocks.append({"outline": outline, "height_m": rng.uniform(10, 45)})
    on_roofs = {"mount": "roofs", "height_m": 3} if len(blocks) > 5 and rng.integers(2) else {}
    return scenario.replace(buildings=blocks, **on_roofs)


def walls(scenario: Scenario, rng: Random) -> Scenario:
    starts = _spots(scenario, rng, int(rng.integers(3, 10)))
    ends = starts + rng.normal(0, 0.2 * _width_m(scenario), starts.shape)
    return scenario.replace(walls=[{"line": line} for line in np.stack([starts, ends], axis=1)])


def terrain(scenario: Scenario, rng: Random) -> Scenario:
    """A few hills, on a grid that reaches beyond wherever a station may stand."""
    width_m, cell_m, reach_m = _width_m(scenario), 10.0, 200.0
    axis = np.arange(-reach_m, width_m + reach_m, cell_m)
    grid = np.stack(np.meshgrid(axis, axis[::-1]), axis=-1)
    squared = ((grid[:, :, None] - _spots(scenario, rng, 6)) ** 2).sum(axis=-1)
    elevations_m = np.exp(-squared / (0.15 * width_m) ** 2) @ rng.uniform(10, 50, 6)
    ground = {"elevations_m": elevations_m, "cell_m": cell_m, "south_west_m": [-reach_m] * 2}
    return scenario.replace(terrain=ground)


def goal(scenario: Scenario, rng: Random) -> Scenario:
    """A goal over the locations or an area, hard enough that plans differ in their coverage."""
    if rng.integers(2):
        square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * _width_m(scenario)
        scenario = scenario.replace(targets=pyplace.Targets(area=square, altitude_m=[1, 10]))
    # The goal comes from random stations, so that a change to the search does not change it.
    count = scenario.stations.count
    scattered = np.column_stack([_spots(scenario, rng, count), rng.uniform(18, 30, count)])
    bare = scenario.replace(obstacles=None, mount="ground", beamwidth_deg=None, max_range_m=None)
    errors_m = pyplace.evaluate(bare, scattered).horizontal_error_m
    limit_m = min(float(np.median(errors_m)) * rng.uniform(0.5, 0.9), 100)
    return scenario.replace(objective="coverage", horizontal_m=limit_m)


def few_stations(scenario: Scenario, rng: Random) -> Scenario:
    """Enough for a fix, and few enough for a search of many times the effort."""
    heights_m = np.resize(scenario.stations.heights_m, rng.integers(5, 8))
    return scenario.replace(count=len(heights_m), height_m=heights_m)


def few_locations(scenario: Scenario, rng: Random) -> Scenario:
    positions = scenario.targets.positions[: rng.integers(3, _MOST_CONFUSED_LOCATIONS + 1)]
    return scenario.replace(targets=pyplace.Targets(positions=positions))


class Family(NamedTuple):
    """Successive seeds take the objectives in turn. A default run draws `count` scenarios."""

    objectives: tuple[str, ...]
    changes: tuple[Change, ...]
    count: int

    def scenario(self, seed: int) -> Scenario:
        scenario = random_scenario(seed, self.objectives[seed % len(self.objectives)])
        rng = np.random.default_rng([seed, 1])
        if self.changes and scenario.objective == "pcrb":
            scenario = scenario.replace(sigma_m=_WIDE_SIGMA_M)
        for change in self.changes:
            scenario = change(scenario, rng)
        return scenario


def _covering(*changes: Change) -> Family:
    return Family(("expected",), (few_stations, *changes, goal), 1)


# The search hops between basins in the first group, and anneals in the second.
SMOOTH = {
    **{name: Family((name,), (), 12) for name in _TRACES},
    "confusion": Family(("confusion",), (few_locations, sometimes_zones), 6),
    **{f"{name}-zones": Family((name,), (zones,), 12) for name in _TRACES},
    "fixed": Family(_TRACES, (fixed,), 12),
    "candidates": Family(_TRACES, (candidates,), 12),
    "floor": Family(_TRACES, (floor, sometimes_zones), 9),
    "ranging": Family(_TRACES, (ranging, sometimes_zones), 9),
    "tdoa": Family(_TRACES, (tdoa, sometimes_zones), 9),
}
ROUGH = {
    "beams": Family(_TRACES, (beams, sometimes_zones), 3),
    "arrays": Family(_TRACES, (arrays, sometimes_zones), 3),
    "greatest-range": Family(_TRACES, (any_sensor, greatest_range), 3),
    "buildings": Family(_TRACES, (any_sensor, buildings), 3),
    "walls": Family(_TRACES, (any_sensor, walls), 3),
    "terrain": Family(_TRACES, (few_stations, any_sensor, terrain), 1),
    "coverage": _covering(any_sensor),
    "coverage-zones": _covering(any_sensor, zones),
    "coverage-fixed": _covering(any_sensor, fixed),
    "coverage-candidates": _covering(any_sensor, candidates),
    "coverage-beams": _covering(beams),
    "coverage-arrays": _covering(arrays),
    "coverage-greatest-range": _covering(any_sensor, greatest_range),
    "coverage-buildings": _covering(any_sensor, buildings),
    "coverage-walls": _covering(any_sensor, walls),
    "coverage-terrain": _covering(any_sensor, terrain),
}
FAMILIES = SMOOTH | ROUGH
