"""Tells from as few trials as possible whether a plan's simulated errors keep to a limit."""

import math
from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.running import Progress, share
from pyplace.scenario import Scenario
from pyplace.studies.simulation.trials import (
    DEFAULT_TRIALS,
    MAX_LOCATIONS,
    Trials,
    percentiles,
    uses_least_squares,
)
from pyplace.text import metres

# Sizing promises that this share of the errors is within this many times the error asked for.
HELD_SHARE, GOAL_FACTOR = 0.95, 2
# With too many locations to simulate, it draws this many. A trial then takes under a millisecond.
SAMPLED_LOCATIONS = 2000

# To pass, the share of misses must be this many standard deviations under the 5% allowed. Even
# after the narrowest pass, a run with another seed then fails less than once in 1,000 times.
_MARGIN = 3.4
# The trials stop early once a whole run is this many standard deviations from passing.
_CLEAR_FAILURE = 2.5
_LEAST_BATCH = 128  # Each batch adds half as many trials again, and at least this many.
_LEAST_TO_PASS = 1000  # This many trials give the 95th percentile to about a tenth.
_TRIAL_DEVIATION = math.sqrt(0.045 * 0.955)  # of one trial that misses 4.5% of the time


@dataclass(frozen=True)
class Verdict:
    """What the trials showed at one power. A miss is an error over `limit_m`."""

    holds: bool
    p95_m: float
    miss_share: float
    limit_m: float

    @property
    def excess_misses(self) -> float:
        return self.miss_share - _allowed_miss_share()

    def failure(self) -> str:
        """The end of a sentence about the stations."""
        return (
            f"fail in simulation: {self.miss_share:.1%} of errors exceed {metres(self.limit_m)}, "
            f"where {_allowed_miss_share():.0%} may, to leave a margin."
        )


def simulated_verdict(
    plan: Result,
    error_m: float,
    power_dbm: float,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Verdict:
    """Runs the first trials of `simulate`'s default run, until the outcome is clear."""
    scenario = small_enough(plan.scenario).replace(power_dbm=power_dbm)
    trials, limit_m = Trials.of(scenario, plan.deployment), GOAL_FACTOR * error_m
    errors_m = np.empty(0, dtype=np.float32)
    holds, progress = None, share(progress, 0, 0)  # The bar stands still, but can stop the work.
    while holds is None:
        done = len(errors_m)
        batch = min(max(done // 2, _LEAST_BATCH), DEFAULT_TRIALS - done)
        errors_m = np.concatenate([errors_m, trials.run(done, batch, threads, progress).errors_m])
        miss_share = float(np.mean(errors_m > limit_m))
        holds = _decide(miss_share, len(errors_m))
    return Verdict(holds, percentiles(errors_m, HELD_SHARE)[0], miss_share, limit_m)


def small_enough(scenario: Scenario) -> Scenario:
    """The scenario itself, or a sample of its locations if it has more than `simulate` takes."""
    targets = scenario.targets
    if len(targets.positions) <= MAX_LOCATIONS or uses_least_squares(scenario):
        return scenario
    draws = np.random.default_rng(0).multinomial(SAMPLED_LOCATIONS, targets.probabilities)
    return scenario.replace(positions=targets.positions[draws > 0], probabilities=draws[draws > 0])


def _allowed_miss_share(trials: int = DEFAULT_TRIALS) -> float:
    """The largest share of misses that passes: 4% in a whole run, and less in a part of one."""
    return 1 - HELD_SHARE - _MARGIN * _TRIAL_DEVIATION * math.sqrt(1 / trials + 1 / DEFAULT_TRIALS)


def _decide(miss_share: float, trials: int) -> bool | None:
    """None if it takes more trials to tell."""
    if trials >= _LEAST_TO_PASS and miss_share <= _allowed_miss_share(trials):
        return True
    doubt = _CLEAR_FAILURE * _TRIAL_DEVIATION * math.sqrt(1 / trials - 1 / DEFAULT_TRIALS)
    return False if miss_share > _allowed_miss_share() + doubt else None
