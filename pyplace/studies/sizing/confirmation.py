"""Whether a placement holds an error in simulation, and from what power, in few trials."""

import math
from dataclasses import dataclass, field

import numpy as np

from pyplace.running import Progress
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.studies.simulation.trials import DEFAULT_TRIALS, Trials, percentiles

# The promise: this share of the errors is within this many times the goal.
HELD_SHARE, GOAL_FACTOR = 0.95, 2

# Standard deviations kept between the share of misses seen and the 5% allowed. A run with another
# seed then breaks the promise less than once in 1,000 times, even after the narrowest pass.
_MARGIN = 3.4
# How sure it must be, in standard deviations, that a whole run would fail, to stop short of one.
_CLEAR_FAILURE = 2.5
_LEAST_BATCH = 128  # Trials go on by this many, or by half as many again, until the case is clear.
_LEAST_TO_PASS = 1000  # The 95th percentile that is shown is then good to about a tenth.
_TRIAL_DEVIATION = math.sqrt(0.045 * 0.955)  # of one trial's miss or hit, near the limit
_FIRST_STEP_DB = 4.0  # Fading alone mostly costs less than this.
_TOLERANCE_DB = 0.5


@dataclass(frozen=True)
class Verdict:
    """Of the trials at one power."""

    power_dbm: float
    holds: bool
    p95_m: float
    miss_share: float  # of errors past the promised limit


@dataclass(frozen=True)
class Confirmation:
    """Runs the first trials of `simulate`'s default run, for stations as `Trials` takes them."""

    scenario: Scenario
    stations: FloatArray
    error_m: float
    threads: int | None = None
    progress: Progress | None = None
    _verdicts: dict[float, Verdict] = field(default_factory=dict, init=False)

    def at(self, power_dbm: float) -> Verdict:
        if power_dbm not in self._verdicts:
            self._verdicts[power_dbm] = self._judge(power_dbm)
        return self._verdicts[power_dbm]

    def _judge(self, power_dbm: float) -> Verdict:
        trials = Trials.of(self.scenario.replace(power_dbm=power_dbm), self.stations)
        errors_m = np.empty(0, dtype=np.float32)
        holds = None
        while holds is None:
            done = len(errors_m)
            batch = min(max(done // 2, _LEAST_BATCH), DEFAULT_TRIALS - done)
            more = trials.run(done, batch, self.threads, self.progress)
            errors_m = np.concatenate([errors_m, more.errors_m])
            miss_share = float(np.mean(errors_m > GOAL_FACTOR * self.error_m))
            holds = _decide(miss_share, len(errors_m))
        return Verdict(power_dbm, holds, percentiles(errors_m, HELD_SHARE)[0], miss_share)

    def least_power(self, from_dbm: float, known: Verdict | None = None) -> Verdict:
        """The least power from `from_dbm` up that holds, or else the verdict on the greatest.

        `known` is a verdict at or above `from_dbm`, which the answer will not contradict.
        """
        low = known if known and not known.holds else self.at(from_dbm)
        if low.holds:
            return low
        ceiling_dbm = known.power_dbm if known and known.holds else limits.MAX_POWER_DBM
        high, step_db = low, _FIRST_STEP_DB
        while not high.holds:
            if high.power_dbm >= ceiling_dbm:
                return high
            low, power_dbm = high, min(high.power_dbm + step_db, ceiling_dbm)
            high = known if known and power_dbm == known.power_dbm else self.at(power_dbm)
            step_db *= 2
        while high.power_dbm - low.power_dbm > _TOLERANCE_DB + 1e-9:
            middle = self.at((low.power_dbm + high.power_dbm) / 2)
            low, high = (low, middle) if middle.holds else (middle, high)
        return high


def allowed_miss_share(trials: int = DEFAULT_TRIALS) -> float:
    """The most that passes in so many trials: 4% in a whole run, and less in a part of one."""
    return 1 - HELD_SHARE - _MARGIN * _TRIAL_DEVIATION * math.sqrt(1 / trials + 1 / DEFAULT_TRIALS)


def _decide(miss_share: float, trials: int) -> bool | None:
    if trials >= _LEAST_TO_PASS and miss_share <= allowed_miss_share(trials):
        return True
    doubt = _CLEAR_FAILURE * _TRIAL_DEVIATION * math.sqrt(1 / trials - 1 / DEFAULT_TRIALS)
    return False if miss_share > allowed_miss_share() + doubt else None
