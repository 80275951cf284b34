"""Numbered trials of one placement, and the choice of their estimator."""

import dataclasses
import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.rules import near_a_target
from pyplace.accuracy.scene import beyond_the_paper, scene_of, thread_count
from pyplace.accuracy.trial_check import fix_trials
from pyplace.errors import InputError
from pyplace.message import Key
from pyplace.running import Progress, at_stage, run_jobs, share
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import uses_radio

DEFAULT_TRIALS = 10_000
MAX_LOCATIONS = 10_000
# Between these two sigmas, as shares of the range resolution, the estimate moves from the posterior
# mean to the MAP point. The mean is computed from one narrow peak per location, so wider ones fail.
_MEAN_UP_TO, _MAP_FROM = 1 / 20, 1 / 5
# Trials run in blocks of 1,000. The posterior mean and least squares are quick, so a long run of
# those is cut into a few larger blocks instead.
_LEAST_BLOCK, _FEW_BLOCKS = 1000, 4
_LARGEST_BLOCK = 250_000  # A block's arrays then stay in the cache.
_GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio
_TRIALS_PER_AREA = 2**40  # Each area numbers its trials from a multiple of this.


class Outcomes(NamedTuple):
    """One entry per trial. With no fix the error is infinite. Only least squares gives verdicts.

    With several areas, a trial's location is the index of its area.
    """

    errors_m: NDArray[np.float32]
    locations: NDArray[np.int32]
    gave_up: NDArray[np.bool_]
    verdicts: NDArray[np.uint8] | None = None


def uses_least_squares(scenario: Scenario) -> bool:
    """Whether trials draw each station's measurements, and not the paper's signals."""
    return bool(scenario.goal or beyond_the_paper(scenario))


@dataclass(frozen=True)
class Trials:
    """A trial depends only on these fields and its number, so a run may be split in any way."""

    scenario: Scenario
    stations: Deployment
    steady: bool
    seed: int
    # How far each estimate lies from the posterior mean to the MAP point, from 0 to 1.
    map_share: float

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        stations: Deployment,
        *,
        steady: bool = False,
        seed: int = 0,
        always_locates: bool = True,
    ) -> Self:
        """For stations that `deploy` has completed, or those of a result.

        Unless it `always_locates`, no position is sought where the goal is only detection.
        """
        if always_locates and scenario.goal and scenario.goal.horizontal_m is None:
            scenario = scenario.replace(horizontal_m=1.0)  # No error depends on the limit.
        if uses_least_squares(scenario):
            real = scenario.replace(model="noncoherent") if uses_radio(scenario) else scenario
            return cls(real, stations, steady, seed, 0.0)
        if (count := len(scenario.targets.positions)) > MAX_LOCATIONS:
            raise InputError.at(
                "targets",
                f"simulate takes at most {MAX_LOCATIONS:,} locations, not {count:,}. Lower ",
                Key("max_locations") + ".",
            )
        if near_a_target(scenario, stations.positions, 1e-6).any():
            raise InputError.at(
                "stations", "one stands on a location, where its echo is infinite. Move it."
            )
        return cls(scenario, stations, steady, seed, _map_share(scenario, stations))

    def run(
        self, first: int, count: int, threads: int | None = None, progress: Progress | None = None
    ) -> Outcomes:
        if self.scenario.areas:
            return self._across_areas(first, count, threads, progress)
        report = at_stage(progress, "Simulating")
        if report is not None:
            report(0.0)
        threads = thread_count(threads)
        if not uses_least_squares(self.scenario):
            running = (self.steady, self.seed, first, count, threads, report)
            scene = scene_of(self.scenario)
            return Outcomes(*scene.simulate(self.stations.rows, self.map_share, *running))
        errors_m, locations, verdicts = fix_trials(
            self.scenario,
            self.stations,
            first,
            count,
            seed=self.seed,
            threads=threads,
            steady=self.steady,
            report=report,
        )
        return Outcomes(errors_m, locations, np.zeros(count, dtype=bool), verdicts)

    def in_area(
        self, index: int, first: int, count: int, threads: int | None, progress: Progress | None
    ) -> Outcomes:
        """Trials of one of the scenario's areas, against its own goal."""
        own = dataclasses.replace(self, scenario=parts_of(self.scenario)[index].scenario)
        return own.run(index * _TRIALS_PER_AREA + first, count, threads, progress)

    def _across_areas(
        self, first: int, count: int, threads: int | None, progress: Progress | None
    ) -> Outcomes:
        """The trials are dealt out to the areas in turn, by their shares of the probability."""
        edges = np.cumsum([part.share for part in parts_of(self.scenario)])

        def owners_of(start: int, stop: int) -> NDArray[np.intp]:
            places = np.arange(start, stop, dtype=np.uint64) * _GOLDEN_STEP / 2.0**64
            return np.searchsorted(edges[:-1], places, side="right")

        earlier = np.zeros(len(edges), dtype=np.intp)
        for start in range(0, first, _LARGEST_BLOCK):
            stop = min(start + _LARGEST_BLOCK, first)
            earlier += np.bincount(owners_of(start, stop), minlength=len(edges))
        owners = owners_of(first, first + count)
        errors_m, verdicts = np.empty(count, dtype=np.float32), np.empty(count, dtype=np.uint8)
        for index in np.unique(owners).tolist():
            is_own = owners == index
            stretch = share(progress, np.mean(owners < index), np.mean(owners <= index))
            own = self.in_area(index, int(earlier[index]), int(is_own.sum()), threads, stretch)
            assert own.verdicts is not None
            errors_m[is_own], verdicts[is_own] = own.errors_m, own.verdicts
        return Outcomes(errors_m, owners.astype(np.int32), np.zeros(count, dtype=bool), verdicts)

    def in_blocks(
        self, count: int, executor: Executor | None, threads: int | None, progress: Progress | None
    ) -> Iterator[Outcomes]:
        """The first `count` trials. The blocks, and so their sums, are the same on any executor."""
        block = _LEAST_BLOCK
        if self.map_share == 0:
            block = min(max(block, math.ceil(count / _FEW_BLOCKS)), _LARGEST_BLOCK)
        jobs = [
            partial(self.run, first, min(block, count - first), threads=threads)
            for first in range(0, count, block)
        ]
        return run_jobs(jobs, executor, progress)


def percentiles(errors_m: NDArray[np.float32], *shares: float) -> list[float]:
    """Sorts the errors in place, which is quicker than selecting twice."""
    errors_m.sort()
    return [float(errors_m[round(share * (len(errors_m) - 1))]) for share in shares]


def _map_share(scenario: Scenario, stations: Deployment) -> float:
    """A gradual blend, since with weak echoes a sudden switch would make the error jump."""
    targets = scenario.targets
    if targets.is_history or targets.covariances_m2 is not None:
        return 1.0
    # An echo's strength changes on the scale of its range, which may be under the resolution.
    nearest_m = min(np.linalg.norm(targets.positions - p, axis=1).min() for p in stations.positions)
    scale_m = min(channels_of(scenario.radio, len(stations)).resolution_m, nearest_m)
    share = math.log(targets.sigma_m / scale_m / _MEAN_UP_TO, _MAP_FROM / _MEAN_UP_TO)
    return min(max(share, 0.0), 1.0)
