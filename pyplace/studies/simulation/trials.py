"""Numbered trials of one placement, and the choice of their estimator."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.deploying import poses_of
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.rules import near_a_target
from pyplace.accuracy.scene import min_stations, scene_of, thread_count
from pyplace.errors import InputError
from pyplace.running import Progress, at_stage, run_jobs
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.area import triangles_of
from pyplace.scenario.scenario import beyond_plain_echoes

DEFAULT_TRIALS = 10_000
MAX_LOCATIONS = 10_000
# The sigmas, as shares of the range resolution, between which the MAP point takes over from the
# posterior mean. The mean needs one narrow peak for each location, and past the second has none.
_MEAN_UP_TO, _MAP_FROM = 1 / 20, 1 / 5
# Trials are cut into jobs of about this many, or into this many jobs if that makes them larger.
_LEAST_BLOCK, _FEW_BLOCKS = 1000, 4
_LARGEST_BLOCK = 250_000  # A job's arrays then stay in the cache.


class FixVerdict(IntEnum):
    """How a least-squares fix stands to the goal. cpp/simulation/fix_trials.hpp defines each."""

    NO_FIX = 0
    MISSED = 1
    MET = 2
    MET_BY_CURVATURE = 3
    MISSED_BY_CURVATURE = 4
    MIRROR_POSITION = 5
    BEHIND_ARRAY = 6
    SECOND_SOLUTION = 7


class Outcomes(NamedTuple):
    """By trial. With no fix the error is infinite. Only least squares gives verdicts."""

    errors_m: NDArray[np.float32]
    locations: NDArray[np.int32]
    gave_up: NDArray[np.bool_]
    verdicts: NDArray[np.uint8] | None = None


def uses_least_squares(scenario: Scenario) -> bool:
    """Whether trials draw each station's measurements, and not the paper's signals."""
    return bool(scenario.goal or scenario.targets.area or beyond_plain_echoes(scenario))


@dataclass(frozen=True)
class Trials:
    """A trial's outcome depends only on these and its number, so runs may be cut up in any way."""

    scenario: Scenario
    stations: FloatArray
    steady: bool
    seed: int
    # How far each estimate lies from the posterior mean to the MAP point, from 0 to 1.
    map_share: float

    @classmethod
    def of(
        cls, scenario: Scenario, stations: FloatArray, *, steady: bool = False, seed: int = 0
    ) -> Self:
        """For (M, 3) stations, or (M, 4) with their azimuths, as many as the scenario has."""
        if uses_least_squares(scenario):
            azimuths_deg = stations[:, 3] if stations.shape[1] > 3 else None
            poses = poses_of(scenario, stations[:, :3], azimuths_deg)
            return cls(scenario.replace(model="noncoherent"), poses, steady, seed, 0.0)
        if (count := len(scenario.targets.positions)) > MAX_LOCATIONS:
            raise InputError(
                f"targets: simulate takes at most {MAX_LOCATIONS:,} locations, not {count:,}. "
                "Lower max_locations."
            )
        if near_a_target(scenario, stations, 1e-6).any():
            raise InputError(
                "stations: one stands on a location, where its echo is infinite. Move it."
            )
        return cls(scenario, stations, steady, seed, _map_share(scenario, stations))

    def run(
        self, first: int, count: int, threads: int | None = None, progress: Progress | None = None
    ) -> Outcomes:
        report = at_stage(progress, "Simulating")
        if report is not None:
            report(0.0)
        scene, targets, goal = scene_of(self.scenario), self.scenario.targets, self.scenario.goal
        running = (self.steady, self.seed, first, count, thread_count(threads), report)
        if not uses_least_squares(self.scenario):
            return Outcomes(*scene.simulate(self.stations, self.map_share, *running))
        errors_m, locations, verdicts = scene.simulate_fixes(
            self.stations,
            triangles_of(targets.area) if targets.area else np.empty((0, 3, 2)),
            targets.band_m,
            goal.horizontal_m if goal else math.inf,
            (goal and goal.vertical_m) or math.inf,
            min_stations(self.scenario),
            *running,
        )
        return Outcomes(errors_m, locations, np.zeros(count, dtype=bool), verdicts)

    def in_blocks(
        self, count: int, executor: Executor | None, threads: int | None, progress: Progress | None
    ) -> Iterator[Outcomes]:
        """The first `count`. The blocks ignore the executor, so that sums over them do too."""
        block = _LEAST_BLOCK
        if self.map_share == 0:
            block = min(max(block, math.ceil(count / _FEW_BLOCKS)), _LARGEST_BLOCK)
        jobs = [
            partial(self.run, first, min(block, count - first), threads=threads)
            for first in range(0, count, block)
        ]
        return run_jobs(jobs, executor, progress)


def percentiles(errors_m: NDArray[np.float32], *shares: float) -> list[float]:
    """It sorts the errors in place, which is quicker than two selections."""
    errors_m.sort()
    return [float(errors_m[round(share * (len(errors_m) - 1))]) for share in shares]


def _map_share(scenario: Scenario, stations: FloatArray) -> float:
    """With weak echoes the two estimates differ a lot, so a switch would make the error jump."""
    targets = scenario.targets
    if targets.is_history:
        return 1.0
    # An echo's strength changes over the range itself, which may be the shorter length.
    nearest_m = min(np.linalg.norm(targets.positions - at, axis=1).min() for at in stations)
    scale_m = min(channels_of(scenario.radio, len(stations)).resolution_m, nearest_m)
    share = math.log(targets.sigma_m / scale_m / _MEAN_UP_TO, _MAP_FROM / _MEAN_UP_TO)
    return min(max(share, 0.0), 1.0)
