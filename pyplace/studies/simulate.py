"""The error that an estimator really makes on simulated echoes."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace.accuracy.information import error_map
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.rules import near_a_target
from pyplace.accuracy.scene import scene_of, thread_count, with_stations
from pyplace.errors import InputError
from pyplace.layout import Block, Readable, Table
from pyplace.running import Progress, argument, at_stage, run_jobs
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.fields import choice, seed_number, whole_number
from pyplace.text import metres

MAX_TRIALS = 100_000_000
MAX_LOCATIONS = 10_000
_ESTIMATOR_LABELS = {"posterior_mean": "posterior mean", "map": "MAP"}
_MOST_LISTED = 10


@dataclass(frozen=True, repr=False)
class Simulation(Readable):
    """The errors of many trials, in metres.

    Attributes:
        estimator: "posterior_mean" or "map".
        reflections: "rayleigh" or "steady".
        rmse_m, rmse_interval_m: the root mean squared error, and its 95% confidence interval.
        median_m, p95_m: half of the errors, and 95% of them, are below these.
        bound_m: the root of `expected` under the noncoherent model, which uses no prior.
        pcrb_m2: the paper's bound, under the scenario's model.
        location_trials, location_rmse_m: by location; the RMSE is None for one never drawn.
    """

    scenario: Scenario
    estimator: str
    reflections: str
    trials: int
    seed: int
    rmse_m: float
    rmse_interval_m: tuple[float, float]
    median_m: float
    p95_m: float
    bound_m: float
    pcrb_m2: float
    location_trials: tuple[int, ...]
    location_rmse_m: tuple[float | None, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        """What was simulated, in a sentence."""
        return (
            f"{self.trials:,} trials of the {_ESTIMATOR_LABELS[self.estimator]} estimator, with "
            f"{self.reflections.replace('ray', 'Ray')} reflections at "
            f"{self.scenario.radio.power_dbm:g} dBm."
        )

    def describe(self) -> list[Block]:
        low_m, high_m = self.rmse_interval_m
        figures = [
            ("RMSE", f"{metres(self.rmse_m)} (95% interval {metres(low_m)} to {metres(high_m)})"),
            ("Median", metres(self.median_m)),
            ("95th percentile", metres(self.p95_m)),
            ("Bound without the prior", metres(self.bound_m)),
            ("Root of the PCRB", metres(math.sqrt(self.pcrb_m2))),
        ]
        drawn = [(k, rmse_m) for k, rmse_m in enumerate(self.location_rmse_m) if rmse_m is not None]
        remark: list[Block] = []
        if len(drawn) > _MOST_LISTED:
            remark = [f"These are the {_MOST_LISTED} worst of {len(drawn):,} locations."]
            drawn = sorted(drawn, key=lambda entry: -entry[1])[:_MOST_LISTED]
        rows = [
            (self.scenario.targets.name(k), f"{self.location_trials[k]:,}", metres(rmse_m))
            for k, rmse_m in drawn
        ]
        return [
            self.title,
            Table((), figures),
            Table(("Location", "Trials", "RMSE"), rows),
            *remark,
        ]


def simulate(
    scenario: Scenario,
    stations: ArrayLike,
    trials: int = 10_000,
    seed: int = 0,
    *,
    reflections: str = "rayleigh",
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draws targets from the prior and echoes from the signal model, and estimates each position.

    Listed locations whose sigma is under a twentieth of the range resolution get the exact
    posterior mean. A history or a wider sigma gets the MAP estimate. `model` plays no part.

    Args:
        stations: (M, 3) x, y and z in metres, or (M, 2) to take the scenario's heights.
        reflections: "rayleigh" (fading) or "steady" (a fixed strength, with a random phase).
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
    """
    scenario, rows = with_stations(scenario, stations)
    trials = argument("trials", whole_number, trials, 2, MAX_TRIALS)
    seed = argument("seed", seed_number, seed)
    reflections = argument("reflections", choice, reflections, ("rayleigh", "steady"))
    targets, count = scenario.targets, len(scenario.targets.positions)
    if count > MAX_LOCATIONS:
        raise InputError(
            f"targets: simulate takes at most {MAX_LOCATIONS:,} locations, not {count:,}. "
            "Lower max_locations."
        )
    bounds_m = error_map(scenario.replace(model="noncoherent"), rows, targets.positions)
    if near_a_target(scenario, rows, 1e-6).any():
        raise InputError("stations: one stands on a location, where its echo is infinite. Move it.")
    resolution_m = channels_of(scenario.radio, len(rows)).resolution_m
    use_map = targets.is_history or targets.sigma_m > resolution_m / 20

    # The blocks ignore the executor, so that the sums below are taken in one order.
    block = 1000 if use_map or count > 24 else 250_000
    run = partial(
        _run_block, scenario, rows, use_map, reflections == "steady", seed, threads=threads
    )
    firsts = range(0, trials, block)
    jobs = [partial(run, first, min(block, trials - first)) for first in firsts]
    errors_m = np.empty(trials, dtype=np.float32)
    draws, squares, fourths = np.zeros(count, dtype=np.int64), np.zeros(count), 0.0
    for first, (errors, drawn) in zip(firsts, run_jobs(jobs, executor, progress), strict=True):
        errors_m[first : first + block] = errors
        squared = np.square(errors, dtype=np.float64)
        draws += np.bincount(drawn, minlength=count)
        squares += np.bincount(drawn, squared, minlength=count)
        fourths += float(np.square(squared).sum())

    mse = float(squares.sum()) / trials
    margin = 1.96 * math.sqrt(max(fourths / trials - mse**2, 0.0) / (trials - 1))
    median_m, p95_m = _percentiles(errors_m)
    warnings: list[str] = list(scenario.warnings)
    if margin > 0.4 * mse:
        warnings.append("A few large errors decide the RMSE, so it is uncertain. Run more trials.")
    if progress is not None:
        progress(1.0, "Done")
    return Simulation(
        scenario=scenario,
        estimator="map" if use_map else "posterior_mean",
        reflections=reflections,
        trials=trials,
        seed=seed,
        rmse_m=math.sqrt(mse),
        rmse_interval_m=(math.sqrt(max(mse - margin, 0.0)), math.sqrt(mse + margin)),
        median_m=median_m,
        p95_m=p95_m,
        bound_m=math.sqrt(targets.probabilities @ bounds_m**2),
        pcrb_m2=float(scene_of(scenario).evaluate("pcrb", rows[None])[0][0]),
        location_trials=tuple(draws.tolist()),
        location_rmse_m=tuple(
            math.sqrt(total / n) if n else None for total, n in zip(squares, draws, strict=True)
        ),
        warnings=tuple(warnings),
        notes=scenario.notes,
    )


def _percentiles(errors_m: NDArray[np.float32]) -> tuple[float, float]:
    errors_m.sort()  # in place, and quicker than two selections
    last = len(errors_m) - 1
    return float(errors_m[round(0.5 * last)]), float(errors_m[round(0.95 * last)])


def _run_block(
    scenario: Scenario,
    stations: FloatArray,
    use_map: bool,
    steady: bool,
    seed: int,
    first: int,
    trials: int,
    threads: int | None = None,
    progress: Progress | None = None,
) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
    report = at_stage(progress, "Simulating")
    if report is not None:
        report(0.0)
    return scene_of(scenario).simulate(
        stations, use_map, steady, seed, first, trials, thread_count(threads), report
    )
