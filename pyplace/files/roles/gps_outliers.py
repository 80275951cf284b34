"""Tells a receiver's lone bad fixes from a second place where the target really was."""

import numpy as np

from pyplace.files.frames.points import Mask, Points
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import on_sphere

# A stray lies beyond a gap of this many times the reach of everything nearer to the middle,
_GAP_IN_REACHES = 5.0
# and more than a receiver's ordinary scatter: in degrees, in metres, and in height.
_LEAST_GAP_M = {"geographic": 100.0, "metric": 10.0, "height": 500.0}
# Fewer different fixes than this do not show a track's size.
_LEAST_TRACK_PLACES = 10
# No real track, however short, leaves such a gap around a few fixes.
_SURE_GAP_M = 30_000.0
# A group with more different fixes, or a greater share of the time, is real activity.
_MOST_STRAY_PLACES = 5
_MOST_STRAY_SHARE = 0.05
_MOST_LONE_SHARE = 0.25  # for a group of one or two rows
# Past this share of all fixes, scattered ones may be a thinly logged journey.
_MOST_SCATTERED_SHARE = 0.01
_CELL_SHIFTS = np.linspace(0.1, 0.85, 4)  # so that no cluster is lost on a cell's border


def find_strays(track: Points) -> tuple[Mask, Mask]:
    """The rows to drop, and those that look as odd but are too many."""
    points = on_sphere(track.ground) if track.geographic else track.ground
    weights = np.ones(len(points)) if track.weights is None else track.weights / track.weights.max()
    strays, doubtful = _judge(points, weights, "geographic" if track.geographic else "metric")
    if track.heights and np.ptp(heights_m := track.heights.metres) > _LEAST_GAP_M["height"]:
        # Zeros before a fix are judged with the heights' reference.
        rows = np.flatnonzero(heights_m != 0)
        strays[rows] |= _judge(heights_m[rows, None], weights[rows], "height")[0]
    return strays, doubtful


def _judge(points: FloatArray, weights: FloatArray, kind: str) -> tuple[Mask, Mask]:
    offsets = points - np.median(points, axis=0)
    distances_m = np.linalg.norm(offsets, axis=1)
    ordered = np.sort(distances_m)
    middle = len(points) // 2
    reaches_m, gaps_m = ordered[middle:-1], np.diff(ordered[middle:])
    sure, near = np.zeros((2, len(points)), dtype=bool)

    wide = np.flatnonzero(gaps_m > max(_SURE_GAP_M, 3 * ordered[middle]))
    if len(wide):
        sure = _lone(offsets, weights, distances_m > reaches_m[wide[0]], _SURE_GAP_M)
    for gap in np.flatnonzero(gaps_m > np.maximum(_LEAST_GAP_M[kind], _GAP_IN_REACHES * reaches_m)):
        inside = distances_m <= reaches_m[gap]
        if (places := len(np.unique(offsets[inside], axis=0))) >= _LEAST_TRACK_PLACES:
            near = _lone(offsets, weights, ~inside, min(gaps_m[gap], _SURE_GAP_M)) & ~sure
            # The outskirts of a second cluster are as far from it as it is from the first.
            near &= ~_beside(offsets, distances_m, near, ~inside & ~near & ~sure)
            scattered = len(np.unique(offsets[near], axis=0))
            if scattered > max(_MOST_STRAY_PLACES, _MOST_SCATTERED_SHARE * places):
                return sure, near
            break
    return sure | near, np.zeros(len(points), dtype=bool)


def _lone(offsets: FloatArray, weights: FloatArray, is_far: Mask, cell_m: float) -> Mask:
    """Those of the far rows that have little company in a cell of this size."""
    far = np.flatnonzero(is_far)
    places, place_of = np.unique(offsets[far], axis=0, return_inverse=True)
    is_stray = np.ones(len(far), dtype=bool)
    for shift in _CELL_SHIFTS:
        cell_of_place = np.unique(np.floor(places / cell_m + shift), axis=0, return_inverse=True)[1]
        cell = cell_of_place[place_of]
        share = np.bincount(cell, weights[far])[cell] / weights.sum()
        most_share = np.where(np.bincount(cell)[cell] <= 2, _MOST_LONE_SHARE, _MOST_STRAY_SHARE)
        is_stray &= (np.bincount(cell_of_place)[cell] <= _MOST_STRAY_PLACES) & (share <= most_share)
    lone = np.zeros(len(offsets), dtype=bool)
    lone[far[is_stray]] = True
    return lone


def _beside(offsets: FloatArray, distances_m: FloatArray, lone: Mask, real: Mask) -> Mask:
    """Those of the lone rows that are nearer to real far rows than to the middle."""
    beside = np.zeros(len(offsets), dtype=bool)
    if lone.any() and real.any():
        from scipy.spatial import KDTree

        apart_m = KDTree(np.unique(offsets[real], axis=0)).query(offsets[lone])[0]
        beside[lone] = apart_m < distances_m[lone] / 2
    return beside
