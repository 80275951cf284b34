"""What echoes between stations cost the search, and what they gain."""

import math
from functools import partial

import numpy as np
from timing import median_seconds

import pyplace
from pyplace import _core
from pyplace.accuracy.scene import scene_of
from pyplace.placement.search_draws import search_areas

_MOST_TIMES_AS_LONG = 6  # for twelve stations
_LEAST_COVERAGE = 0.965
_MANY = 48


def multistatic() -> None:
    paired = pyplace.load("multistatic")
    alone = pyplace.solve(_alone(paired))
    held, placed = pyplace.evaluate(paired, alone.stations), pyplace.solve(paired)
    print(
        f"Six masts cover {alone.coverage:.1%} alone, {held.coverage:.1%} with their pairs, and "
        f"{placed.coverage:.1%} once placed for them (at least {_LEAST_COVERAGE:.1%})"
    )
    # The area grows with the count, so that no search has an easy time of full coverage.
    wide = _spread_out(paired, 12)
    solves = [partial(pyplace.solve, each, threads=1) for each in (wide, _alone(wide))]
    with_s, without_s = median_seconds(*solves, rounds=2)
    print(
        f"Placing twelve masts with pairs takes {with_s / without_s:.2g} times as long as without "
        f"(at most {_MOST_TIMES_AS_LONG}; {with_s:.3g} s against {without_s:.3g} s)"
    )
    few_s, many_s = (_seconds_per_move(_spread_out(paired, _MANY), n) for n in (12, _MANY))
    pairs = math.comb(_MANY, 2) / math.comb(12, 2)
    print(
        f"Moving one of {_MANY} masts takes {many_s / few_s:.2g} times as long as one of 12, on "
        f"the same targets ({_MANY / 12:g} times the masts, and {pairs:.0f} times the pairs)"
    )


def _seconds_per_move(scenario: pyplace.Scenario, count: int) -> float:
    """Each mast in turn moves to a random spot, and the plan is scored again."""
    coverage = _core.Site.Coverage(search_areas(scenario, 0))
    scene, rng = scene_of(scenario.replace(count=count)), np.random.default_rng(0)
    corner = [*scenario.targets.area[0][0].max(axis=0), 25]
    stations = rng.uniform([0, 0, 25], corner, (count, 3))

    def sweep() -> None:
        for station in stations:
            station[:] = rng.uniform([0, 0, 25], corner)
            coverage.score(scene, stations, 1)

    return median_seconds(sweep, rounds=3)[0] / count


def _alone(scenario: pyplace.Scenario) -> pyplace.Scenario:
    return scenario.replace(multistatic=False, sync_error_m=0)


def _spread_out(scenario: pyplace.Scenario, count: int) -> pyplace.Scenario:
    square = scenario.targets.area[0][0] * (count / scenario.stations.count) ** 0.5
    return scenario.replace(count=count, area=square, region=square)
