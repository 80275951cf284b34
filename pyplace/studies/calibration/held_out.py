"""Checks a fit on spots that it has not seen: their ranges, and the positions that those give."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.scenario import FloatArray, Sensor
from pyplace.studies.calibration.fit import Fold, t_value
from pyplace.studies.calibration.links import Links

LEAST_SPOTS = 3
_LINKS_FOR_A_FIX = 3
# A spot whose geometry multiplies the ranges' error by more than this would decide the mean alone.
_MOST_DILUTION = 5
_MOST_RATIO = 1.25  # of a measured error to its prediction
_STEPS = 15  # Gauss-Newton settles in far fewer.


@dataclass(frozen=True)
class HeldOut:
    """Root mean squared errors at spots that the figures which predict them were not fitted to.

    Attributes:
        spots: how many were held out in turn.
        range_error_m, predicted_range_error_m: of their ranges, less the common offset.
        fixes: how many of those spots have the links and the geometry for a fix.
        position_error_m, predicted_position_error_m: horizontal, with the scenario's locator and
            the height known. None with no fixes.
        is_missed: whether the positions erred by well over their prediction, and not by chance.
    """

    spots: int
    range_error_m: float
    predicted_range_error_m: float
    fixes: int
    position_error_m: float | None
    predicted_position_error_m: float | None
    is_missed: bool


def check_held_out(links: Links, folds: Sequence[Fold], sensor: Sensor) -> HeldOut | None:
    """None if there are too few spots to hold any out."""
    if len(folds) < LEAST_SPOTS:
        return None
    error_m, bias_m, variance_m2 = np.zeros((3, len(links)))
    for fold in folds:
        held = links.take(fold.is_held_out)
        error_m[fold.is_held_out] = held.error_m - fold.fit.offset_m
        bias_m[fold.is_held_out] = fold.fit.bias_m(held)
        variance_m2[fold.is_held_out] = fold.fit.variances_m2(held)
    measured_m2, predicted_m2 = _fixes(links, error_m, bias_m, variance_m2.clip(1e-12), sensor)
    return HeldOut(
        spots=links.spot_count,
        range_error_m=math.sqrt(np.mean(error_m**2 + links.jitter_m2)),
        predicted_range_error_m=math.sqrt(np.mean(bias_m**2 + variance_m2)),
        fixes=len(measured_m2),
        position_error_m=math.sqrt(measured_m2.mean()) if len(measured_m2) else None,
        predicted_position_error_m=math.sqrt(predicted_m2.mean()) if len(measured_m2) else None,
        is_missed=_is_missed(measured_m2, predicted_m2),
    )


def _is_missed(measured_m2: FloatArray, predicted_m2: FloatArray) -> bool:
    if (fixes := len(measured_m2)) < LEAST_SPOTS:
        return False
    excess_m2 = measured_m2 - predicted_m2
    is_real = excess_m2.mean() > t_value(fixes - 1) * excess_m2.std(ddof=1) / math.sqrt(fixes)
    return bool(is_real and measured_m2.mean() > _MOST_RATIO**2 * predicted_m2.mean())


def _fixes(
    links: Links, error_m: FloatArray, bias_m: FloatArray, variance_m2: FloatArray, sensor: Sensor
) -> tuple[FloatArray, FloatArray]:
    """The measured and the predicted mean squared error at each spot that has a fix."""
    _, first, row, counts = np.unique(
        links.spot, return_index=True, return_inverse=True, return_counts=True
    )
    column = np.arange(len(links)) - first[row]

    def by_spot(values: FloatArray) -> FloatArray:
        """A row for each spot, padded with zeros."""
        table = np.zeros((len(first), counts.max(), *values.shape[1:]))
        table[row, column] = values
        return table

    is_weighted = sensor.locator == "weighted"
    weights = by_spot(1 / (variance_m2 + bias_m**2) if is_weighted else np.ones(len(links)))
    weights /= weights.max(axis=1, keepdims=True)
    level_m, lengths_m = by_spot((links.end - links.start)[:, :2]), by_spot(links.length_m)
    rise_m2 = (lengths_m**2 - (level_m**2).sum(axis=2)).clip(1e-12)

    def linearised(moved_m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The distances from there, and how far the fix moves for each metre of each range."""
        ways_m = level_m + moved_m[:, None]
        distances_m = np.sqrt((ways_m**2).sum(axis=2) + rise_m2)
        slopes = ways_m / distances_m[..., None]
        if sensor.measures == "tdoa":
            slopes -= (
                np.einsum("sl,sli->si", weights, slopes)[:, None]
                / weights.sum(axis=1)[:, None, None]
            )
        pulls = (weights[..., None] * slopes).transpose(0, 2, 1)
        return distances_m, np.linalg.solve(pulls @ slopes + 1e-9 * np.eye(2), pulls)

    moved_m = np.zeros((len(first), 2))
    gains = linearised(moved_m)[1]
    squared_gains = (gains**2).sum(axis=1)
    predicted_m2 = (np.einsum("sil,sl->si", gains, by_spot(bias_m)) ** 2).sum(axis=1)
    predicted_m2 += (squared_gains * by_spot(variance_m2)).sum(axis=1)
    # Stations on one line through the spot give no gain across it, and no fix either.
    has_fix = (counts >= _LINKS_FOR_A_FIX) & (np.linalg.matrix_rank(gains, tol=1e-3) == 2)
    has_fix &= squared_gains.sum(axis=1) <= _MOST_DILUTION**2

    ranges_m = lengths_m + by_spot(error_m)
    for _ in range(_STEPS):
        distances_m, gains = linearised(moved_m)
        step_m = np.einsum("sil,sl->si", gains, ranges_m - distances_m)
        moved_m += step_m / np.linalg.norm(step_m, axis=1, keepdims=True).clip(1)
    # The fix is of each link's mean range, and a single look has the jitter too.
    measured_m2 = (moved_m**2).sum(axis=1) + (squared_gains * by_spot(links.jitter_m2)).sum(axis=1)
    return measured_m2[has_fix], predicted_m2[has_fix]
