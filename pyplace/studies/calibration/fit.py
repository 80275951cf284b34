"""The model's figures from measured links, and their intervals.

Each link weighs the same, however many readings it has. Clear links give the common offset, and the
variance v about it. With e a link's error less that offset, n its crossings by material and N their
sum, the delays b are the least squares fit of e = n.b with weights 1 / N. The squared spreads are
the same fit of (e - n.b)^2 - v. For one material, b is the sum of e over the sum of n.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.scenario import FloatArray
from pyplace.scenario.materials import Material
from pyplace.studies.calibration.links import Links, Mask

LEAST_LINKS = 3  # for any figure
_MOST_FOLDS = 20
_LEAST_SHAPE = 0.4  # of the excess through any wall that was measured
_UNBOUNDED = (-math.inf, math.inf)


@dataclass(frozen=True)
class Fit:
    """The figures, in metres, with an entry for each material in the arrays.

    Attributes:
        telling_links: how many links through that material alone would tell as much about it.
        unclipped: the offset, the variance, the delays and the squared spreads, as they would be
            if they were allowed to be negative.
    """

    offset_m: float
    variance_m2: float
    delays_m: FloatArray
    spreads_m2: FloatArray
    telling_links: FloatArray
    unclipped: FloatArray

    @property
    def is_measured(self) -> Mask:
        """By material. The others keep the figures that the scenario states."""
        return self.telling_links >= LEAST_LINKS - 0.5

    def bias_m(self, links: Links) -> FloatArray:
        return links.crossings @ self.delays_m

    def variances_m2(self, links: Links) -> FloatArray:
        return self.variance_m2 + links.crossings @ self.spreads_m2

    def residuals_m(self, links: Links) -> FloatArray:
        return links.error_m - self.offset_m - self.bias_m(links)


def fit(links: Links, stated: Sequence[Material]) -> Fit:
    """At least one of the links must be clear, and none may be blocked."""
    clear, crossing = links.take(links.is_clear), links.take(~links.is_clear)
    offset_m = float(clear.error_m.mean())
    variance_m2 = float(clear.error_m.var() + clear.jitter_m2.mean())
    excess_m = crossing.error_m - offset_m
    delays_m, free_delays_m = _per_crossing(crossing.crossings, excess_m)
    squares_m2 = (excess_m - crossing.crossings @ delays_m) ** 2 + crossing.jitter_m2
    spreads_m2, free_spreads_m2 = _per_crossing(crossing.crossings, squares_m2 - variance_m2)
    unclipped = np.r_[offset_m, variance_m2, free_delays_m, free_spreads_m2]
    found = Fit(offset_m, variance_m2, delays_m, spreads_m2, _telling_links(crossing), unclipped)
    for index in np.flatnonzero(~found.is_measured).tolist():
        delays_m[index], spreads_m2[index] = stated[index].delay_m, stated[index].spread_m ** 2
    return found


def _per_crossing(crossings: FloatArray, totals: FloatArray) -> tuple[FloatArray, FloatArray]:
    """What one crossing of each material adds to the totals: at least 0, and with no such limit."""
    from scipy.optimize import nnls

    if not crossings.size:
        return np.zeros(crossings.shape[1]), np.zeros(crossings.shape[1])
    scales = crossings.sum(axis=1) ** -0.5
    rows, wanted = crossings * scales[:, None], totals * scales
    return nnls(rows, wanted)[0], np.linalg.lstsq(rows, wanted, rcond=None)[0].astype(float)


def _telling_links(crossing: Links) -> FloatArray:
    """It is near 0 for materials that are always crossed together, in the same proportion."""
    shares = crossing.crossings / crossing.crossings.sum(axis=1, keepdims=True)
    information = shares.T @ shares + 1e-6 * np.eye(shares.shape[1])
    return np.asarray(1 / np.diag(np.linalg.inv(information)))


@dataclass(frozen=True)
class Fold:
    """Some neighbouring spots, and the fit of all the others."""

    is_held_out: Mask  # by link
    fit: Fit


def folds_of(links: Links, stated: Sequence[Material]) -> list[Fold]:
    """Empty if some fold has all the clear links, since nothing could then be fitted without it."""
    spots = np.unique(links.spot)
    held = [
        np.isin(links.spot, part) for part in np.array_split(spots, min(len(spots), _MOST_FOLDS))
    ]
    if not all(links.is_clear[~mask].any() for mask in held):
        return []
    return [Fold(mask, fit(links.take(~mask), stated)) for mask in held]


@dataclass(frozen=True)
class Intervals:
    """95% intervals, in metres. The lists are by material."""

    offset_m: tuple[float, float]
    range_error_m: tuple[float, float]
    delays_m: list[tuple[float, float]]
    spreads_m: list[tuple[float, float]]


def intervals_of(links: Links, whole: Fit, folds: Sequence[Fold]) -> Intervals:
    """By the jackknife over spots, since the links of one spot share its surroundings.

    A few spots may agree by chance, so no standard error is taken to be less than it would be for
    independent links that follow the model.
    """
    count = len(whole.delays_m)
    if not folds:
        unknown = [(0.0, math.inf)] * count
        return Intervals(_UNBOUNDED, (0.0, math.inf), unknown, unknown)
    refits = np.array([fold.fit.unclipped for fold in folds])
    jackknife = np.sqrt((len(folds) - 1) * refits.var(axis=0))

    def reach(index: int, least_error: float, independent: float) -> float:
        return t_value(min(len(folds), independent) - 1) * max(jackknife[index], least_error)

    clear, v = int(links.is_clear.sum()), whole.variance_m2
    offset_reach_m = reach(0, math.sqrt(v / clear), clear)
    low_m2, high_m2 = _skewed(v, reach(1, v * math.sqrt(2 / clear), clear), 0.0)
    delays_m, spreads_m = [], []
    for k, telling in enumerate(whole.telling_links):
        each = links.crossings[:, k].sum()
        crossings = max(each * telling / max(np.count_nonzero(links.crossings[:, k]), 1), 1e-9)
        through_m2 = v + whole.spreads_m2[k]
        reach_m = reach(2 + k, math.sqrt(through_m2 / crossings), telling)
        delays_m.append(_skewed(whole.delays_m[k], reach_m, math.sqrt(v)))
        # A gamma variate's fourth cumulant is 6 s^4 over its shape, (b / s)^2.
        shape = max(whole.delays_m[k] ** 2 / max(whole.spreads_m2[k], 1e-12), _LEAST_SHAPE)
        fourth_m4 = 2 * through_m2**2 + 6 * whole.spreads_m2[k] ** 2 / shape
        reach_m2 = reach(2 + count + k, math.sqrt(fourth_m4 / telling), telling)
        low, high = _skewed(whole.spreads_m2[k], reach_m2, v)
        spreads_m.append((math.sqrt(low), math.sqrt(high)))
    return Intervals(
        (whole.offset_m - offset_reach_m, whole.offset_m + offset_reach_m),
        (math.sqrt(low_m2), math.sqrt(high_m2)),
        delays_m,
        spreads_m,
    )


def t_value(degrees_of_freedom: float) -> float:
    """How many standard errors a 95% interval reaches to each side."""
    from scipy.special import stdtrit

    return float(stdtrit(max(degrees_of_freedom, 1), 0.975))


def _skewed(value: float, reach: float, noise: float) -> tuple[float, float]:
    """An interval that is even on the log of value + noise, whose error grows with its size."""
    total = max(value + noise, 1e-12)
    factor = math.exp(min(reach / total, 20))
    return float(max(total / factor - noise, 0.0)), float(total * factor - noise)
