"""Drops the rows of a log that are faults of the logger, and counts them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace.files.roles.points import Points
from pyplace.scenario import FloatArray, limits

_Mask = NDArray[np.bool_]
_EARTH_RADIUS_M = 6_371_000.0
# No receiver's error is this large, and no real track leaves such a gap around a few fixes.
_STRAY_GAP_M = 30_000.0
_MOST_STRAY_POSITIONS = 5
_LOWEST_HEIGHT_M = -9000.0  # Loggers write -9999 for a missing one.


def clean_track(track: Points, on_drop: Callable[[str], object]) -> Points:
    """The rows that count. `on_drop` gets a sentence about any others."""
    total, dropped = len(track.ground), {}

    def drop(faulty: ArrayLike, reason: str) -> None:
        nonlocal track
        mask = np.asarray(faulty)
        if mask.all():
            raise track.fault(
                0,
                f"no row can be used: this and all other remaining rows are {reason}. Give plain "
                "numbers, with units in the header and degrees as decimals.",
            )
        if mask.any():
            dropped[reason] = int(mask.sum())
            track = track.only(~mask)

    columns = [c for c in (*track.ground.T, track.heights_m, track.weights) if c is not None]
    drop(~np.isfinite(columns).all(axis=0), "with a blank or textual cell")
    if track.weights is not None:
        if (negative := track.weights < 0).any():
            raise track.fault(int(negative.argmax()), "its weight is negative. Give 0 or more.")
        drop(track.weights == 0, "of zero weight")
    beyond = (np.abs(track.ground) > reach_of(track)).any(axis=1)
    if track.heights_m is not None:
        beyond |= (track.heights_m < _LOWEST_HEIGHT_M) | (track.heights_m > limits.MAX_HEIGHT_M)
    drop(beyond, "out of range")
    drop(_without_fix(track), "at 0, 0 without a fix")
    drop(_strays(track), "far astray of the rest")

    if dropped:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
        on_drop(f"{sum(dropped.values()):,} of {total:,} rows were dropped: {reasons}.")
    return track


def reach_of(points: Points) -> list[float]:
    """The largest values that the two ground coordinates can have."""
    return [90.0, 360.0] if points.geographic else [limits.MAX_COORDINATE_M] * 2


def on_sphere(degrees: FloatArray) -> FloatArray:
    """(n, 3) points in metres from the Earth's centre, where the date line is nothing special."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    axes = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return np.asarray(_EARTH_RADIUS_M * np.column_stack(axes))


def _without_fix(track: Points) -> _Mask:
    zero: _Mask = np.abs(track.ground).max(axis=1) < 1e-9
    if track.geographic or not zero.any():
        return zero
    # In metres 0, 0 is an ordinary place to park, unless the track is nowhere near it.
    distances_m = np.hypot(*track.ground[~zero].T)
    if not len(distances_m):
        return ~zero
    near_m, far_m = np.percentile(distances_m, [1, 75])
    return zero & bool(near_m > max(1000.0, far_m - near_m))


def _strays(track: Points) -> _Mask:
    points = on_sphere(track.ground) if track.geographic else track.ground
    offsets = points - np.median(points, axis=0)
    distances_m = np.linalg.norm(offsets, axis=1)
    ordered = np.sort(distances_m)[len(points) // 2 :]
    gaps = np.flatnonzero(np.diff(ordered) > np.maximum(_STRAY_GAP_M, 3 * ordered[0]))
    strays = np.zeros(len(points), dtype=bool)
    if not len(gaps):
        return strays
    # Past the gap, activity has many different fixes, or a good share of the time.
    far = np.flatnonzero(distances_m > ordered[gaps[0]])
    places, place_of = np.unique(offsets[far], axis=0, return_inverse=True)
    weights = np.ones(len(points)) if track.weights is None else track.weights / track.weights.max()
    is_stray = np.ones(len(far), dtype=bool)
    for shift in np.linspace(0.1, 0.85, 4):  # so that no cluster is lost on a cell's border
        cell_of_place = np.unique(
            np.floor(places / _STRAY_GAP_M + shift), axis=0, return_inverse=True
        )[1]
        cell = cell_of_place[place_of]
        share = np.bincount(cell, weights[far])[cell] / weights.sum()
        few_places = np.bincount(cell_of_place)[cell] <= _MOST_STRAY_POSITIONS
        is_stray &= few_places & (share <= np.where(np.bincount(cell)[cell] <= 2, 0.25, 0.05))
    strays[far[is_stray]] = True
    return strays
