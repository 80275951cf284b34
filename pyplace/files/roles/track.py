"""Drops the rows of a log that are faults of the logger, and counts them."""

from collections.abc import Callable

import numpy as np

from pyplace.files.frames.heights import zeros_before_fix
from pyplace.files.frames.points import Mask, Points
from pyplace.files.remarks import Remarks
from pyplace.files.roles.gps_outliers import find_strays
from pyplace.text import listed

# In metres 0, 0 is an ordinary place to park, unless the track is at least this far from it.
_FAR_FROM_ZERO_M = 1000.0


class _Dropped:
    """Counts the rows that a track loses, for one warning about them all."""

    def __init__(self, track: Points) -> None:
        self._total = len(track.ground)
        self._counts: dict[str, int] = {}
        self._examples: list[str] = []

    def drop(
        self, track: Points, faulty: Mask, reason: str, detail: Callable[[int], str] | None = None
    ) -> Points:
        if not faulty.any():
            return track
        first = int(faulty.argmax())
        said = detail(first) if detail else ""
        if faulty.all():
            advice = track.range_advice() or "Check that these are the right columns."
            problem = f"no row can be used: all that remain are {reason}"
            raise track.fault(first, f"{said and said + ', and '}{problem}. {advice}")
        self._counts[reason] = int(faulty.sum())
        self._examples.append(track.place(first) + (said and f" ({said})"))
        return track.only(~faulty)

    def report(self, remarks: Remarks) -> None:
        if self._counts:
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in self._counts.items())
            remarks.warn(
                "rows_dropped",
                f"{sum(self._counts.values()):,} of {self._total:,} rows were dropped: {reasons}.",
                f"See {listed(list(dict.fromkeys(self._examples)), 8)}.",
            )


def clean_track(track: Points, ground_m: float | None, remarks: Remarks) -> Points:
    """The rows that count."""
    dropped = _Dropped(track)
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
    # Before the range, so that these rows cannot hide that all the others are out of it.
    track = dropped.drop(track, _without_fix(track), "at 0, 0 without a fix")
    beyond = {key: (v < low) | (v > high) for key, (v, low, high) in track.values().items()}
    track = _drop_values(track, dropped, beyond, "out of range")
    track = dropped.drop(track, zeros_before_fix(track, ground_m), "with an elevation of 0")
    strays, doubtful = find_strays(track)
    if doubtful.any():
        remarks.warn(
            "far_rows_kept",
            f"{doubtful.sum():,} scattered rows lie far from the rest, but are too many to be "
            f"dropped as strays. The first is {track.place(int(doubtful.argmax()))}.",
            "Remove them if they are faults.",
        )
    track = dropped.drop(track, strays, "far astray of the rest")
    dropped.report(remarks)
    return track


def _drop_values(track: Points, dropped: _Dropped, faulty: dict[str, Mask], reason: str) -> Points:
    def detail(row: int) -> str:
        return track.describe(row, next(key for key, mask in faulty.items() if mask[row]))

    return dropped.drop(track, np.logical_or.reduce(list(faulty.values())), reason, detail)


def _without_fix(track: Points) -> Mask:
    zero: Mask = (np.abs(track.ground[:, 0]) < 1e-9) & (np.abs(track.ground[:, 1]) < 1e-9)
    if track.geographic or not zero.any():
        return zero
    distances_m = np.hypot(*track.ground[~zero].T)
    if not len(distances_m):
        return ~zero
    near_m, far_m = np.percentile(distances_m, [1, 75])
    return zero & bool(near_m > max(_FAR_FROM_ZERO_M, far_m - near_m))
