"""The PCRB of one held placement as the power varies."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.information import mean_information
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import dimensions, prior_of
from pyplace.scenario import FloatArray, limits

# Information this much weaker than the best direction's is rounding error. It is set to zero,
# because a very high power would magnify it.
_LEAST_RATIO = 1e-14
# So low that echoes add nothing to the prior, whatever the gain.
_NO_POWER_DBM = -1000.0


class PowerCurve:
    """The echoes' information scales with power and the prior's does not. In the basis that
    diagonalises both, the PCRB is a sum of weight / (1 + ratio * power) over the directions."""

    def __init__(self, result: Result) -> None:
        scenario, size = result.scenario, dimensions(result.scenario)
        whitener = np.linalg.inv(np.linalg.cholesky(prior_of(scenario.targets)[:size, :size]))
        observed = mean_information(scenario, result.deployment)[:size, :size]
        ratios, directions = np.linalg.eigh(whitener @ observed @ whitener.T)
        self._ratios = np.where(ratios > _LEAST_RATIO * ratios[-1], ratios, 0.0)
        self._weights = ((whitener.T @ directions) ** 2).sum(axis=0)
        self.power_dbm = scenario.radio.power_dbm
        self.prior_m2 = float(self._weights.sum())

    def pcrb_m2(self, powers_dbm: ArrayLike) -> FloatArray:
        gains = 10 ** ((np.asarray(powers_dbm, dtype=float) - self.power_dbm) / 10)
        return np.asarray((self._weights / (1 + gains[..., None] * self._ratios)).sum(axis=-1))

    def power_at(self, level_m2: float) -> tuple[float | None, str]:
        """The power that reaches a level and "reached", or None and why there is none."""
        from scipy.optimize import brentq

        def excess(power_dbm: float) -> float:
            return math.log(float(self.pcrb_m2(power_dbm)) / level_m2)

        if excess(_NO_POWER_DBM) <= 1e-12:
            return None, "met_by_prior"
        if excess(limits.MAX_POWER_DBM) > 0:
            return None, "never_reached"
        return float(brentq(excess, _NO_POWER_DBM, limits.MAX_POWER_DBM, xtol=1e-9)), "reached"
