"""Turns the points of a logged track into targets, without the rows that the logger got wrong."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.heights import track_heights, zeros_before_fix
from pyplace.files.frames.points import Mask, Points
from pyplace.files.roles.gps_outliers import find_outliers
from pyplace.files.roles.track_in_obstacles import moved_out_of_obstacles
from pyplace.files.tables.options import InputFile
from pyplace.message import Phrase, joined
from pyplace.scenario import FloatArray, Targets
from pyplace.text import counted, listed

# In metres, 0, 0 may be a real position. It means "no fix" only if the track is this far from it.
_FAR_FROM_ZERO_M = 1000.0


class _DroppedRows:
    """Counts the rows that a track loses, for one warning about them all."""

    def __init__(self, track: Points) -> None:
        self._total = len(track.horizontal)
        self._counts: dict[str, int] = {}
        self._examples: list[str] = []

    def drop(
        self, track: Points, faulty: Mask, reason: str, detail: Callable[[int], str] | None = None
    ) -> Points:
        if not faulty.any():
            return track
        first = int(faulty.argmax())
        cause = detail(first) if detail else ""
        if faulty.all():
            advice = track.range_advice() or "Check that these are the right columns."
            problem = f"no row can be used: all that remain are {reason}"
            raise track.fault(first, joined(", and ", [cause, problem]) + ". " + advice)
        self._counts[reason] = int(faulty.sum())
        self._examples.append(f"{track.place(first)} ({cause})" if cause else track.place(first))
        return track.only(~faulty)

    def report(self, file: InputFile) -> None:
        if self._counts:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in self._counts.items())
            file.warn(
                "rows_dropped",
                f"{sum(self._counts.values()):,} of {self._total:,} rows were dropped: {reasons}.",
                f"See {listed(list(dict.fromkeys(self._examples)), 8)}.",
            )


def clean_track(track: Points, ground_m: float | None) -> Points:
    """Drops the faulty rows, with one warning that counts them."""
    dropped = _DroppedRows(track)
    if track.has_fix is not None:
        track = dropped.drop(track, ~track.has_fix, "marked as without a fix")
    unread = {key: ~np.isfinite(values) for key, (values, _, _) in track.values().items()}
    track = _drop_values(track, dropped, unread, "with a blank or textual cell")
    if track.weights is not None:
        if (negative := track.weights < 0).any():
            first = int(negative.argmax())
            label = track.fields["weight"].column.label
            raise track.fault(
                first,
                f"{track.weights[first]:g} in the column {label} is negative. Give 0 or more.",
            )
        track = dropped.drop(track, track.weights == 0, "of zero weight")
    # These go first. They are in range, and would hide that every other row is out of range.
    track = dropped.drop(track, _without_fix(track), "at 0, 0 without a fix")
    beyond = {key: (v < low) | (v > high) for key, (v, low, high) in track.values().items()}
    track = _drop_values(track, dropped, beyond, "out of range")
    track = dropped.drop(track, zeros_before_fix(track, ground_m), "with an elevation of 0")
    outliers, doubtful = find_outliers(track)
    if doubtful.any():
        track.file.warn(
            "far_rows_kept",
            f"{doubtful.sum():,} scattered rows lie far from the rest, but are too many to be "
            f"dropped as strays. The first is {track.place(int(doubtful.argmax()))}.",
            "Remove them if they are faults.",
        )
    track = dropped.drop(track, outliers, "far astray of the rest")
    dropped.report(track.file)
    return track


def targets_from_track(
    track: Points, frame: CommonFrame, height_m: float | None, keys: dict[str, Any]
) -> tuple[Targets, Points, FloatArray]:
    """Reduces a cleaned track to locations. It sets `frame.ground_m` if it has to guess that.

    It also returns the rows that were used, and their (n, 3) positions.
    """
    file = track.file
    local_m = frame.to_local(file, track.horizontal, geographic=track.geographic)
    if height_m is None:
        heights_m, frame.ground_m = track_heights(track, frame.ground_m, frame.terrain_m(local_m))
    else:
        heights_m, key = np.full(len(local_m), height_m), Phrase("known_height", "height_m")
        file.note("heights_given", "Every row is at " + key + f", {height_m:g} m above the ground.")
    rows = np.column_stack([local_m, heights_m])
    if frame.obstacles:
        rows, track = moved_out_of_obstacles(track, rows, frame.obstacles)
    targets = Targets.from_history(rows, track.weights, **keys)
    count, sigma_m = len(targets.positions), targets.sigma_m
    problem = f"{len(rows):,} rows became {count:,} locations, with sigma {sigma_m:.3g} m."
    if targets.covariances_m2 is not None:
        problem = f"{len(rows):,} rows became a mixture of {counted(count, 'Gaussian')}."
    file.note("history_reduced", problem)
    return targets, track, rows


def _drop_values(
    track: Points, dropped: _DroppedRows, faulty: dict[str, Mask], reason: str
) -> Points:
    def detail(row: int) -> str:
        return track.describe(row, next(key for key, mask in faulty.items() if mask[row]))

    return dropped.drop(track, np.logical_or.reduce(list(faulty.values())), reason, detail)


def _without_fix(track: Points) -> Mask:
    zero: Mask = np.abs(track.horizontal).max(axis=1) < 1e-9
    if track.geographic or not zero.any():
        return zero
    distances_m = np.hypot(*track.horizontal[~zero].T)
    if not len(distances_m):
        return ~zero
    near_m, far_m = np.percentile(distances_m, [1, 75])
    return zero & bool(near_m > max(_FAR_FROM_ZERO_M, far_m - near_m))
