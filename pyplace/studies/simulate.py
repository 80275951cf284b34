"""The error that an estimator really makes on simulated echoes."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.information import error_map
from pyplace.accuracy.scene import scene_of, with_stations
from pyplace.findings import Finding
from pyplace.layout import Block, Readable, Table
from pyplace.running import Progress, argument
from pyplace.scenario import Scenario
from pyplace.scenario.fields import choice, seed_number, whole_number
from pyplace.studies.trials import DEFAULT_TRIALS, Trials, percentiles
from pyplace.text import metres

MAX_TRIALS = 100_000_000
_ESTIMATOR_LABELS = {"posterior_mean": "posterior mean", "map": "MAP"}
_MOST_LISTED = 10
# With a wider interval than this share of the mean squared error, the RMSE is off by a fifth.
_UNCERTAIN_MARGIN = 0.4
# Fewer searches than this share, given up, can hardly move the 95th percentile.
_MANY_GIVEN_UP = 0.01


@dataclass(frozen=True, repr=False)
class Simulation(Readable):
    """The errors of many trials, in metres.

    Attributes:
        estimator: "posterior_mean" or "map": the one that the estimates are, or lie nearer to.
        reflections: "rayleigh" or "steady".
        rmse_m, rmse_interval_m: the root mean squared error, and its 95% confidence interval.
        median_m, p95_m: half of the errors, and 95% of them, are below these.
        bound_m: the root of `expected` under the noncoherent model, which uses no prior.
        pcrb_m2: the paper's bound, under the scenario's model.
        location_trials, location_rmse_m: by location; the RMSE is None for one never drawn.
        map_share: how far each estimate lies from the posterior mean (0) to the MAP point (1).
        given_up_trials: those in which the MAP search stopped at its limit of work, with places
            left that might have fitted better. They count with the best point found.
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
    map_share: float = 0.0
    given_up_trials: int = 0

    @property
    def title(self) -> str:
        """What was simulated, in a sentence."""
        estimator = f"the {_ESTIMATOR_LABELS[self.estimator]} estimator"
        if 0 < self.map_share < 1:
            estimator = f"an estimator {self.map_share:.0%} of the way from posterior mean to MAP"
        return (
            f"{self.trials:,} trials of {estimator}, with "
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
        if self.map_share > 0:
            figures.append(("MAP search gave up on", f"{self.given_up_trials:,} of the trials"))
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
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    *,
    reflections: str = "rayleigh",
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draws targets from the prior and echoes from the signal model, and estimates each position.

    Listed locations whose sigma is under a twentieth of the range resolution get the
    posterior mean. A history, or a sigma over a fifth of it, gets the MAP estimate. In between, the
    estimate moves from one to the other. `model` plays no part.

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
    experiment = Trials.of(scenario, rows, steady=reflections == "steady", seed=seed)
    bounds_m = error_map(scenario.replace(model="noncoherent"), rows, targets.positions)

    errors_m = np.empty(trials, dtype=np.float32)
    draws, squares, fourths = np.zeros(count, dtype=np.int64), np.zeros(count), 0.0
    done = given_up = 0
    for errors, drawn, gave_up in experiment.in_blocks(trials, executor, threads, progress):
        errors_m[done : done + len(errors)] = errors
        done += len(errors)
        given_up += int(np.count_nonzero(gave_up))
        squared = np.square(errors, dtype=np.float64)
        draws += np.bincount(drawn, minlength=count)
        squares += np.bincount(drawn, squared, minlength=count)
        fourths += float(np.square(squared).sum())

    mse = float(squares.sum()) / trials
    margin = 1.96 * math.sqrt(max(fourths / trials - mse**2, 0.0) / (trials - 1))
    median_m, p95_m = percentiles(errors_m, 0.5, 0.95)
    warnings: list[str] = list(scenario.warnings)
    if margin > _UNCERTAIN_MARGIN * mse:
        problem = "A few large errors decide the RMSE, so it is uncertain."
        warnings.append(Finding("uncertain_rmse", problem, "Run more trials."))
    if given_up >= _MANY_GIVEN_UP * trials:
        problem = (
            f"The MAP search gave up on {given_up:,} of {trials:,} trials, in which too many "
            "places fitted the echoes. A full search might err less."
        )
        advice = "More power, or stations further apart, would leave fewer such places."
        warnings.append(Finding("map_search_gave_up", problem, advice))
    if progress is not None:
        progress(1.0, "Done")
    return Simulation(
        scenario=scenario,
        estimator="map" if experiment.map_share > 0.5 else "posterior_mean",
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
        map_share=experiment.map_share,
        given_up_trials=given_up,
    )
