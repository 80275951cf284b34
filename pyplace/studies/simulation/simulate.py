"""The error that an estimator really makes on simulated echoes or measurements."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy import information
from pyplace.accuracy.coverage import measure_coverage
from pyplace.accuracy.deploying import (
    KindNames,
    as_deployment,
    deploy,
    idle_azimuths,
    of_kinds,
    what_was_assumed,
)
from pyplace.accuracy.scene import checked_scenario, min_stations, scene_of
from pyplace.accuracy.siting import siting_warnings
from pyplace.accuracy.summary import percent
from pyplace.accuracy.trial_check import FixVerdict
from pyplace.findings import Finding
from pyplace.layout import Block, Readable, Table
from pyplace.running import Progress, argument
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of, parts_or_whole
from pyplace.scenario.fields import choice, seed_number, whole_number
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.kinds import detects_only, kinds_of, sensors_of, uses_radio
from pyplace.studies.simulation.by_area import SimulatedArea, area_table, simulated_areas
from pyplace.studies.simulation.disagreement import disagreement, met_share, shares_of
from pyplace.studies.simulation.trials import (
    DEFAULT_TRIALS,
    Outcomes,
    Trials,
    percentiles,
    uses_least_squares,
)
from pyplace.text import counted, listed, metres

MAX_TRIALS = 100_000_000
_ESTIMATOR_LABELS = {
    "posterior_mean": "posterior mean",
    "map": "MAP",
    "least_squares": "least-squares",
}
_MOST_LISTED = 10
# If the mean squared error is uncertain by this share, the RMSE may be off by a fifth.
_UNCERTAIN_MARGIN = 0.4
# If a smaller share of the MAP searches gives up, that hardly moves the 95th percentile.
_MANY_GIVEN_UP = 0.01
_MANY_WITHOUT_FIX = 0.05  # From this share on, the 95th percentile is unbounded.


@dataclass(frozen=True, repr=False)
class Simulation(Readable):
    """The errors of many trials, in metres.

    Attributes:
        coverage: the share of trials with a fix within the goal, or None without a goal.
        formula_coverage: the coverage that `evaluate` gives the same stations, or None.
        no_fix_share: the share of trials that too few stations heard.
        areas: a `SimulatedArea` for each of the scenario's, if it has any. `coverage` is then their
            mean, by their shares of the probability.
        estimator: "least_squares"; or "posterior_mean" or "map", whichever the estimates lie
            nearer to.
        reflections: "rayleigh" or "steady".
        rmse_m, rmse_interval_m: the root mean squared error of the trials with a fix, and its 95%
            confidence interval. They are `math.inf` if no trial has one.
        median_m, p95_m: half of all trials, and 95% of them, have a smaller error. No fix counts
            as an error of `math.inf`. Where the goal is detection no position is sought, and
            those trials are left out of every error.
        bound_m: the root of `expected` under the noncoherent model, which uses no prior. Through
            walls that leak it is the locator's predicted error, bias included.
        pcrb_m2: the paper's bound, under the scenario's model.
        location_trials, location_rmse_m: by location; the RMSE is None for one never drawn.
            An area has no locations.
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
    coverage: float | None = None
    formula_coverage: float | None = None
    no_fix_share: float = 0.0
    areas: tuple[SimulatedArea, ...] = ()

    @property
    def title(self) -> str:
        """What was simulated, in a sentence."""
        estimator = f"the {_ESTIMATOR_LABELS[self.estimator]} estimator"
        if 0 < self.map_share < 1:
            estimator = f"an estimator {self.map_share:.0%} of the way from posterior mean to MAP"
        kinds = kinds_of(self.scenario)
        if detects_only(self.scenario):
            return f"{self.trials:,} trials of which stations hear the target."
        if len(kinds) > 1 or not uses_radio(self.scenario):
            measures = listed([kind.name or kind.sensor.measures for kind in kinds], len(kinds))
            return f"{self.trials:,} trials of {estimator}, on {measures} measurements."
        return (
            f"{self.trials:,} trials of {estimator}, with "
            f"{self.reflections.replace('rayleigh', 'Rayleigh')} reflections at "
            f"{self.scenario.radio.power_dbm:g} dBm."
        )

    def describe(self) -> list[Block]:
        if detects_only(self.scenario):
            return [*self._headline(), self.title]
        low_m, high_m = self.rmse_interval_m
        rmse = f"{metres(self.rmse_m)} (95% interval {metres(low_m)} to {metres(high_m)})"
        of_fixes, of_all = (" of the fixes", " of all trials") if self.no_fix_share else ("", "")
        leaks = self.scenario.obstacles and self.scenario.obstacles.leaks
        figures = [
            (f"RMSE{of_fixes}", rmse if self.no_fix_share < 1 else "there were none"),
            (f"Median{of_all}", metres(self.median_m)),
            (f"95th percentile{of_all}", metres(self.p95_m)),
            ("Predicted RMSE" if leaks else "Bound without the prior", metres(self.bound_m)),
        ]
        if not any(sensor.is_datasheet for sensor in sensors_of(self.scenario)):
            figures.append(("Root of the PCRB", metres(math.sqrt(self.pcrb_m2))))
        if self.estimator == "least_squares":
            figures.insert(0, ("No fix", percent(self.no_fix_share)))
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
        by_location = [Table(("Location", "Trials", f"RMSE{of_fixes}"), rows)] if rows else []
        return [*self._headline(), self.title, Table((), figures), *by_location, *remark]

    def _headline(self) -> list[Block]:
        goal = self.scenario.goal
        if goal is None or self.coverage is None or self.formula_coverage is None:
            return []
        success = "met their area's goal"
        if detects_only(self.scenario):
            success = f"were heard by at least {counted(min_stations(self.scenario), 'station')}"
        elif not self.areas:
            limits = limits_in_words(goal, known_height=self.scenario.targets.known_height)
            success = f"gave a fix {limits}"
        sentence = (
            f"Simulated coverage: {percent(self.coverage)} of trials {success}. "
            f"The formula gives {percent(self.formula_coverage)}."
        )
        return [sentence, area_table(self.scenario, self.areas)] if self.areas else [sentence]


class _Sums:
    """Running totals of the trials, added to one block at a time.

    `errors_m[:done]` are of those that sought a position.
    """

    def __init__(self, scenario: Scenario, trials: int) -> None:
        parts = parts_or_whole(scenario)
        locations = len(parts) if scenario.targets.area else len(scenario.targets.positions)
        self.locates = np.resize([not detects_only(part.scenario) for part in parts], locations)
        self.errors_m = np.empty(trials, dtype=np.float32)
        self.draws, self.fixes = np.zeros((2, locations), dtype=np.int64)
        self.squares = np.zeros(locations)
        self.verdicts = np.zeros((len(parts), len(FixVerdict)), dtype=np.int64)
        self.fourth_powers, self.done, self.given_up = 0.0, 0, 0

    def add(self, outcomes: Outcomes) -> None:
        errors_m, locations, gave_up, verdicts = outcomes
        self.given_up += int(np.count_nonzero(gave_up))
        counts = np.bincount(locations, minlength=len(self.draws))
        self.draws += counts
        located_m = errors_m if self.locates.all() else errors_m[self.locates[locations]]
        self.errors_m[self.done : self.done + len(located_m)] = located_m
        self.done += len(located_m)
        if verdicts is not None:
            cells = verdicts + len(FixVerdict) * locations if len(self.verdicts) > 1 else verdicts
            counted_cells = np.bincount(cells, minlength=self.verdicts.size)
            self.verdicts += counted_cells.reshape(self.verdicts.shape)
            has_fix = np.isfinite(errors_m)
            errors_m, locations = errors_m[has_fix], locations[has_fix]
            counts = np.bincount(locations, minlength=len(self.draws))
        self.fixes += counts
        squared = np.square(errors_m, dtype=np.float64)
        self.squares += np.bincount(locations, squared, minlength=len(self.draws))
        self.fourth_powers += float(np.square(squared).sum())

    def mean_square(self) -> tuple[float, float]:
        """The mean squared error of the fixes, and the half-width of its 95% interval."""
        if not (fixes := int(self.fixes.sum())):
            return math.inf, 0.0
        mse = float(self.squares.sum()) / fixes
        if fixes == 1:
            return mse, math.inf
        return mse, 1.96 * math.sqrt(max(self.fourth_powers / fixes - mse**2, 0.0) / (fixes - 1))

    def location_rmse_m(self) -> tuple[float | None, ...]:
        return tuple(
            math.sqrt(total / fixes) if fixes else math.inf if draws else None
            for total, fixes, draws in zip(self.squares, self.fixes, self.draws, strict=True)
        )


def simulate(
    scenario: Scenario,
    stations: ArrayLike,
    trials: int = DEFAULT_TRIALS,
    seed: int = 0,
    *,
    reflections: str = "rayleigh",
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Draws targets from the prior and what the stations receive, and estimates each position.

    With a goal, an area, obstacles or a sensor beyond the plain echo, it draws detections and noisy
    measurements, and fits them by least squares. Otherwise it draws the paper's signals. Listed
    locations whose sigma is under a twentieth of the range resolution then get the posterior mean.
    A history, covariances, or a sigma over a fifth of it, get the MAP estimate. In between, the
    estimate moves from one to the other. `model` plays no part in the trials.

    Args:
        stations: (M, 3) x, y and z in metres, or (M, 2) to take the scenario's heights.
        reflections: "rayleigh" (fading) or "steady" (a fixed strength, with a random phase).
        azimuths_deg, kinds: as in `evaluate`.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
    """
    scenario, given = checked_scenario(scenario), as_deployment(stations, azimuths_deg)
    given = of_kinds(scenario, given, kinds)
    scenario, deployed = deploy(scenario, given)
    trials = argument("trials", whole_number, trials, 2, MAX_TRIALS)
    seed = argument("seed", seed_number, seed)
    reflections = argument("reflections", choice, reflections, ("rayleigh", "steady"))
    targets, steady = scenario.targets, reflections == "steady"
    experiment = Trials.of(scenario, deployed, steady=steady, seed=seed, always_locates=False)
    real = scenario.replace(model="noncoherent") if uses_radio(scenario) else scenario
    bounds_m = information.bounds_m(real, deployed)

    parts = parts_of(scenario)
    sums = _Sums(scenario, trials)
    for outcomes in experiment.in_blocks(trials, executor, threads, progress):
        sums.add(outcomes)
    mse, margin = sums.mean_square()
    median_m, p95_m = (
        percentiles(sums.errors_m[: sums.done], 0.5, 0.95) if sums.done else (math.inf,) * 2
    )
    shares = shares_of(sums.verdicts.sum(axis=0))

    warnings = [*scenario.warnings, *what_was_assumed(scenario, given, deployed)]
    warnings += idle_azimuths(scenario, azimuths_deg) + siting_warnings(scenario, deployed)
    formula = measure_coverage(scenario, deployed) if scenario.goal else None
    coverage = met_share(shares) if formula else None
    areas: tuple[SimulatedArea, ...] = ()
    if formula and parts:
        areas, doubts = simulated_areas(experiment, sums.verdicts, formula.areas, threads, progress)
        coverage = min(sum(p.share * a.coverage for p, a in zip(parts, areas, strict=True)), 1.0)
        warnings += doubts
    elif formula:
        warnings += disagreement(
            scenario, deployed, formula.coverage, shares, trials, steady=steady
        )
    warnings += _reliability_warnings(scenario, sums) if sums.done else []
    estimator = "map" if experiment.map_share > 0.5 else "posterior_mean"
    if progress is not None:
        progress(1.0, "Done")
    return Simulation(
        scenario=scenario,
        estimator="least_squares" if uses_least_squares(scenario) else estimator,
        reflections=reflections,
        trials=trials,
        seed=seed,
        rmse_m=math.sqrt(mse),
        rmse_interval_m=(math.sqrt(max(mse - margin, 0.0)), math.sqrt(mse + margin)),
        median_m=median_m,
        p95_m=p95_m,
        bound_m=math.sqrt(targets.probabilities @ bounds_m**2),
        pcrb_m2=float(scene_of(scenario).evaluate("pcrb", deployed.rows[None])[0][0]),
        location_trials=() if targets.area else tuple(sums.draws.tolist()),
        location_rmse_m=() if targets.area else sums.location_rmse_m(),
        warnings=tuple(warnings),
        notes=(*scenario.notes, *_unmeasured_height(scenario)),
        map_share=experiment.map_share,
        given_up_trials=sums.given_up,
        coverage=coverage,
        formula_coverage=formula.coverage if formula else None,
        areas=areas,
        no_fix_share=shares[FixVerdict.NO_FIX],
    )


def _unmeasured_height(scenario: Scenario) -> list[Finding]:
    has_finder = any(sensor.measures == "azimuth" for sensor in sensors_of(scenario))
    if not has_finder or scenario.targets.known_height or detects_only(scenario):
        return []
    problem = (
        "Azimuths give no height. Where nothing else hears the target, the errors in metres "
        "include a guess of it from the targets' band."
    )
    return [Finding("height_guessed", problem)]


def _reliability_warnings(scenario: Scenario, sums: _Sums) -> list[Finding]:
    (mse, margin), given_up, trials = sums.mean_square(), sums.given_up, sums.done
    warnings = []
    if (no_fix := 1 - int(sums.fixes.sum()) / trials) >= _MANY_WITHOUT_FIX:
        problem = (
            f"{percent(no_fix)} of the trials gave no fix, and the RMSE leaves them out. A fix "
            f"needs {min_stations(scenario)} of the stations to hear the target, and a measurement "
            "for each unknown."
        )
        advice = "Add stations, or help them to hear: with height, range or an echo's power."
        warnings.append(Finding("trials_without_fix", problem, advice))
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
    return warnings
