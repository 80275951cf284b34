"""Finds the links whose ranges the drawn walls cannot explain.

Odd links would hide each other in a fit of all. So the fit starts from the links that plainly
agree, and takes back every other link that it can explain, until it can explain no more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.scenario import FloatArray
from pyplace.scenario.materials import Material
from pyplace.studies.calibration.absent_walls import AbsentWall
from pyplace.studies.calibration.fit import LEAST_LINKS, fit
from pyplace.studies.calibration.links import MAD_TO_SIGMA, Links, Mask, quantiles_by

_FALSE_ALARMS = 0.003  # the chance of naming any link if the walls and the model are true
# A link that is less likely than this stays out of the fit that judges the others, or each that was
# taken back would excuse a worse one.
_EXPLAINED = 0.005
# Every site has furniture that is not drawn, and its errors belong in the figures. So a link is
# left out of them only if it is this many standard deviations off.
_GROSS_SIGMAS = 8
_LEAST_SIGMA_M = 0.03  # No survey is much better than this.
_LINKS_FOR_OWN_OFFSET = 4
_STATED_DEGREES = 10  # Figures that were not measured here are trusted as if from so many links.
_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Verdicts:
    """By link: how much longer it is than the walls explain, and what follows from that."""

    miss_m: FloatArray
    contradicts: Mask
    is_gross: Mask


def judge_links(links: Links, stated: Sequence[Material], absent: Sequence[AbsentWall]) -> Verdicts:
    """None of the links may be blocked. Those across an absent wall are all left out."""
    miss_m, is_judged = np.zeros(len(links)), np.ones(len(links), dtype=bool)
    for wall in absent:
        miss_m[wall.links] -= wall.delay_m
        is_judged[wall.links] = False
    contradicts, is_gross = ~is_judged, ~is_judged
    own = _one_by_one(links.take(is_judged), stated)
    miss_m[is_judged], contradicts[is_judged] = own.miss_m, own.contradicts
    is_gross[is_judged] = own.is_gross
    return Verdicts(miss_m, contradicts, is_gross)


def _one_by_one(links: Links, stated: Sequence[Material]) -> Verdicts:
    doubted = _first_doubts(links)
    if (links.is_clear & ~doubted).sum() < LEAST_LINKS:
        doubted &= ~links.is_clear
    for _ in range(_MOST_ROUNDS):
        miss_m, sigma_m, chances = _against_the_rest(links, doubted, stated)
        explained = chances > max(_EXPLAINED, _FALSE_ALARMS / len(links))
        doubted[np.flatnonzero(doubted)[explained]] = False
        if not explained.any():
            break
    doubted[doubted.copy()] = chances[~explained] <= _FALSE_ALARMS / len(links)
    return Verdicts(miss_m, doubted, doubted & (np.abs(miss_m) > _GROSS_SIGMAS * sigma_m))


def _first_doubts(links: Links) -> Mask:
    """Walls only lengthen a range, so the shorter errors of a station are its honest ones."""
    doubted, clear = np.zeros(len(links), dtype=bool), links.take(links.is_clear)
    quartile_m = np.quantile(clear.error_m, 0.25)
    has_own = np.bincount(clear.station) > _LINKS_FOR_OWN_OFFSET
    own_m = np.where(has_own, quantiles_by(clear.station, clear.error_m, 0.25), quartile_m)
    above_m = clear.error_m - own_m[clear.station]
    # A normal variate's quartile is 0.674 sigma below its mean, and 30% lie within 0.48 of that.
    sigma_m = max(float(np.quantile(np.abs(above_m), 0.3)) / 0.48, _LEAST_SIGMA_M)
    doubted[links.is_clear] = np.abs(above_m / sigma_m - 0.674) > 3

    if len(crossing := links.take(~links.is_clear)):
        scales = crossing.crossings.sum(axis=1) ** -0.5
        off_m = _least_absolute_residuals(
            crossing.crossings * scales[:, None], (crossing.error_m - quartile_m) * scales
        )
        # Each link is held to the scatter of those that cross the same materials.
        alike = np.unique(crossing.crossings > 0, axis=0, return_inverse=True)[1].ravel()
        scatter_m = np.abs(off_m - quantiles_by(alike, off_m, 0.5)[alike])
        spread_m = np.maximum(MAD_TO_SIGMA * quantiles_by(alike, scatter_m, 0.5), sigma_m)
        is_alone = np.bincount(alike) < LEAST_LINKS
        doubted[~links.is_clear] = (np.abs(off_m) > 4 * spread_m[alike]) | is_alone[alike]
    return doubted


def _least_absolute_residuals(rows: FloatArray, wanted: FloatArray) -> FloatArray:
    """Those of the linear fit with the least absolute error, by reweighted least squares."""
    weights = np.ones(len(wanted))
    for _ in range(_MOST_ROUNDS):
        solution = np.linalg.lstsq(rows * weights[:, None], wanted * weights, rcond=None)[0]
        residuals = wanted - rows @ solution
        weights = np.maximum(np.abs(residuals), _LEAST_SIGMA_M) ** -0.5
    return np.asarray(residuals)


def _against_the_rest(
    links: Links, doubted: Mask, stated: Sequence[Material]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each link's miss and standard deviation, and each doubted link's chance of such a miss."""
    from scipy.special import ndtri, stdtr

    clear, stations = links.take(links.is_clear & ~doubted), links.station.max() + 1
    counts = np.bincount(clear.station, minlength=stations)
    has_own, counts = counts >= _LINKS_FOR_OWN_OFFSET, np.maximum(counts, 1)
    means_m = np.bincount(clear.station, clear.error_m, stations) / counts
    offsets_m = np.where(has_own, means_m, clear.error_m.mean())
    degrees = max(len(clear) - has_own.sum() - 1, 1)
    within_m2 = ((clear.error_m - offsets_m[clear.station]) ** 2).sum() / degrees
    overall_m2 = max(clear.error_m.var(ddof=1), within_m2) * (1 + 1 / len(clear))
    noise_m2 = np.where(has_own, within_m2 * (1 + 1 / counts), overall_m2)[links.station]
    noise_m2 = np.maximum(noise_m2, _LEAST_SIGMA_M**2)

    links = links.with_errors(links.error_m - offsets_m[links.station])
    rest = fit(links.take(~doubted), stated)
    walls_m2, bias_m = links.crossings @ rest.spreads_m2, rest.bias_m(links)
    # A few links seldom show how long a wall's tail is. So it is taken to be as long as the
    # scenario states, and at least exponential.
    stated_m2 = np.array([each.spread_m**2 for each in stated])
    longest_m2 = links.crossings @ np.max([rest.spreads_m2, stated_m2, rest.delays_m**2], axis=0)
    walls_m2 = np.where(links.error_m > bias_m, longest_m2, walls_m2)
    tails = _tail(*(each[doubted] for each in (links.error_m, noise_m2, bias_m, walls_m2)))
    # The figures are themselves uncertain, which Student's distribution allows for.
    by_material = np.where(rest.is_measured, rest.telling_links - 1, _STATED_DEGREES)
    least = np.where(links.crossings[doubted] > 0, by_material, np.inf).min(axis=1, initial=degrees)
    chances = 2 * stdtr(least, ndtri(tails))
    return links.error_m - bias_m, np.sqrt(noise_m2 + walls_m2), chances


def _tail(
    error_m: FloatArray, noise_m2: FloatArray, bias_m: FloatArray, walls_m2: FloatArray
) -> FloatArray:
    """The smaller tail, beyond each error, of Gaussian noise plus the walls' gamma excess."""
    from scipy.special import gammainc, gammaincc, ndtr

    tails = ndtr(-np.abs(error_m - bias_m) / np.sqrt(noise_m2 + walls_m2))
    skewed = (bias_m > 0) & (walls_m2 > 0)
    nodes = np.linspace(-8, 8, 65)
    weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
    scale_m = (walls_m2[skewed] / bias_m[skewed])[:, None]
    shape = bias_m[skewed, None] / scale_m
    excess = (error_m[skewed, None] - np.sqrt(noise_m2[skewed, None]) * nodes).clip(0) / scale_m
    tails[skewed] = np.minimum(
        gammainc(shape, excess) @ weights, gammaincc(shape, excess) @ weights
    )
    return np.asarray(tails)
