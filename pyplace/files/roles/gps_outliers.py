"""Tells a receiver's lone bad fixes from a second place where the target really was."""

import numpy as np

from pyplace.files.frames.points import Mask, Points
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import on_sphere

# Fixes are sorted by distance from the middle of the track. Outliers lie beyond a gap that is this
# many times the radius of everything nearer, and is also wider than a receiver's usual scatter.
_GAP_IN_RADII = 5.0
_LEAST_GAP_M = {"geographic": 100.0, "metric": 10.0, "height": 500.0}
# A track needs this many different positions before its radius means anything.
_LEAST_TRACK_PLACES = 10
# A few fixes beyond a gap this wide are outliers, however short the track is.
_SURE_GAP_M = 30_000.0
# A far group with more different positions, or a greater share of the weight, is real.
_MOST_OUTLIER_PLACES = 5
_MOST_OUTLIER_SHARE = 0.05
_MOST_LONE_SHARE = 0.25  # for a group of one or two rows
# If more than this share of the fixes look like outliers, they may be a sparsely logged journey.
_MOST_SCATTERED_SHARE = 0.01
_CELL_SHIFTS = np.linspace(0.1, 0.85, 4)  # so that no cluster is lost on a cell's border


def find_outliers(track: Points) -> tuple[Mask, Mask]:
    """The rows to drop, and the rows that look like outliers but are too many to drop."""
    points = on_sphere(track.horizontal) if track.geographic else track.horizontal
    weights = np.ones(len(points)) if track.weights is None else track.weights / track.weights.max()
    outliers, doubtful = _beyond_gap(
        points, weights, "geographic" if track.geographic else "metric"
    )
    if track.heights and np.ptp(heights_m := track.heights.metres) > _LEAST_GAP_M["height"]:
        # Heights of 0 are left to `zeros_before_fix`.
        rows = np.flatnonzero(heights_m != 0)
        outliers[rows] |= _beyond_gap(heights_m[rows, None], weights[rows], "height")[0]
    return outliers, doubtful


def _beyond_gap(points: FloatArray, weights: FloatArray, kind: str) -> tuple[Mask, Mask]:
    offsets = points - np.median(points, axis=0)
    distances_m = np.linalg.norm(offsets, axis=1)
    ordered = np.sort(distances_m)
    middle = len(points) // 2
    radii_m, gaps_m = ordered[middle:-1], np.diff(ordered[middle:])
    sure, near = np.zeros((2, len(points)), dtype=bool)

    wide = np.flatnonzero(gaps_m > max(_SURE_GAP_M, 3 * ordered[middle]))
    if len(wide):
        sure = _lone(offsets, weights, distances_m > radii_m[wide[0]], _SURE_GAP_M)
    for gap in np.flatnonzero(gaps_m > np.maximum(_LEAST_GAP_M[kind], _GAP_IN_RADII * radii_m)):
        inside = distances_m <= radii_m[gap]
        if (places := len(np.unique(offsets[inside], axis=0))) >= _LEAST_TRACK_PLACES:
            near = _lone(offsets, weights, ~inside, min(gaps_m[gap], _SURE_GAP_M)) & ~sure
            # The edge of a second, real cluster is sparse too, and must not be dropped.
            near &= ~_near_real_rows(offsets, distances_m, near, ~inside & ~near & ~sure)
            scattered = len(np.unique(offsets[near], axis=0))
            if scattered > max(_MOST_OUTLIER_PLACES, _MOST_SCATTERED_SHARE * places):
                return sure, near
            break
    return sure | near, np.zeros(len(points), dtype=bool)


def _lone(offsets: FloatArray, weights: FloatArray, is_far: Mask, cell_m: float) -> Mask:
    """The far rows that share a grid cell of this size with few others."""
    far = np.flatnonzero(is_far)
    places, place_of = np.unique(offsets[far], axis=0, return_inverse=True)
    is_outlier = np.ones(len(far), dtype=bool)
    for shift in _CELL_SHIFTS:
        cell_of_place = np.unique(np.floor(places / cell_m + shift), axis=0, return_inverse=True)[1]
        cell = cell_of_place[place_of]
        share = np.bincount(cell, weights[far])[cell] / weights.sum()
        most_share = np.where(np.bincount(cell)[cell] <= 2, _MOST_LONE_SHARE, _MOST_OUTLIER_SHARE)
        is_outlier &= (np.bincount(cell_of_place)[cell] <= _MOST_OUTLIER_PLACES) & (
            share <= most_share
        )
    lone = np.zeros(len(offsets), dtype=bool)
    lone[far[is_outlier]] = True
    return lone


def _near_real_rows(offsets: FloatArray, distances_m: FloatArray, lone: Mask, real: Mask) -> Mask:
    """The lone rows that are much nearer to a real far row than to the middle of the track."""
    beside = np.zeros(len(offsets), dtype=bool)
    if lone.any() and real.any():
        from scipy.spatial import KDTree

        apart_m = KDTree(np.unique(offsets[real], axis=0)).query(offsets[lone])[0]
        beside[lone] = apart_m < distances_m[lone] / 2
    return beside
