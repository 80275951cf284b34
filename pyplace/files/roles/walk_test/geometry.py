"""Lets the ranges settle what a log leaves open, and refuses a log that they contradict.

Ranges rise and fall with the true distances only under the right units, axes and stations. The
measure of that is the misfit: the median distance of the errors from their own median.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pyplace.files.roles.walk_test.labels import UNMATCHED, by_label, by_position
from pyplace.files.roles.walk_test.log import Lengths, Log
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray
from pyplace.scenario.deployment import Deployment
from pyplace.studies.calibration.links import Indices
from pyplace.text import listed, metres, quoted

UNIT_NAMES = {"m": "metres", "mm": "millimetres", "cm": "centimetres", "ft": "feet"}
UNIT_NAMES |= {"inch": "inches", "dm": "decimetres"}
_SAMPLES_PER_LABEL = 48
_PLAINLY = 2  # One reading of a log beats another if its misfit is so many times less.
_LEAST_MISFIT_M = 0.05  # Any misfit under this is as good as another.
# Ranges fit if their misfit is under this share of the distances' own, or is small in itself.
_MOST_MISFIT_SHARE, _SMALL_MISFIT_M = 0.5, 0.3
_SPOTS_TO_TELL_STATIONS = 5
_MOST_LABELS_TRIED = 8


@dataclass(frozen=True)
class Reading:
    """One way to read a log. `stations` is by label, or None to go by the ranges alone."""

    position_unit: str
    range_unit: str
    stations: Indices | None


class Geometry:
    """A sample of a log's readings, against the stations."""

    def __init__(
        self,
        file: InputFile,
        log: Log,
        stations: Deployment,
        place: Callable[[FloatArray], FloatArray],
        station_points: FloatArray,
    ) -> None:
        """`place` gives (n, 3) tags their missing heights, and the datum of `station_points`."""
        self._file, self._log, self._stations = file, log, stations
        self._place, self._points = place, station_points
        # Sorted, so that the order of the rows changes nothing.
        order = np.lexsort((log.ranges.values, *log.tags.values.T[1::-1], log.label_of))
        own = np.split(order, np.cumsum(np.bincount(log.label_of))[:-1])
        rows = np.concatenate([each[:: -(-len(each) // _SAMPLES_PER_LABEL)] for each in own])
        self._tags, self._ranges = log.tags.take(rows), log.ranges.take(rows)
        self._label_of = log.label_of[rows]

    def settled(self) -> tuple[Reading, Indices]:
        """The reading that fits, and its stations. Raises `InputError` if none does."""
        best = self._best(self._readings())
        stations = self._by_ranges(best) if best.stations is None else best.stations
        best = replace(best, stations=stations)
        self._refuse_plainly_better(best)
        if (stations == UNMATCHED).all():
            raise self._file.fault(self._unmatched())
        self._refuse_mixed_up(best, stations)
        errors_m, distances_m = self._errors_m(best)
        misfit_m = _deviation(errors_m)
        if misfit_m > max(_MOST_MISFIT_SHARE * _deviation(distances_m), _SMALL_MISFIT_M):
            raise self._file.fault(
                f"its ranges do not follow the distances to the stations, in any unit: half are "
                f"over {metres(misfit_m)} off. Check that the tag and the stations are in one "
                "frame, with their true heights, and that these are ranges, not times of arrival "
                "or their differences."
            )
        return best, stations

    def _readings(self) -> Iterator[Reading]:
        """The likelier ones come first."""
        log = self._log
        named = by_label(
            log.labels, self._stations.names, len(self._stations), are_headings=log.has_headings
        )
        places_have_unit = log.places is None or log.places.has_unit
        for unit in ("m",) if log.tags.has_unit and places_have_unit else UNIT_NAMES:
            ways: list[Indices | None] = [*named] or [None]
            if log.places is not None:
                ways = [
                    by_position(log.places.in_metres(LENGTH_UNITS[unit]), self._stations.positions)
                ]
            range_units = ("m",) if log.ranges.has_unit else UNIT_NAMES
            yield from (Reading(unit, *each) for each in itertools.product(range_units, ways))

    def _best(self, readings: Iterator[Reading]) -> Reading:
        misfits = [(self._misfit_m(reading), reading) for reading in readings]
        least_m = min(misfit_m for misfit_m, _ in misfits)
        return next(reading for misfit_m, reading in misfits if misfit_m <= _PLAINLY * least_m)

    def _distances_m(self, reading: Reading, rows: Indices, stations: Indices) -> FloatArray:
        tags = self._place(self._tags.take(rows).in_metres(LENGTH_UNITS[reading.position_unit]))
        ways = tags.reshape(-1, *[1] * (stations.ndim - 1), 3) - self._points[stations]
        return np.asarray(np.linalg.norm(ways, axis=-1))

    def _ranges_m(self, reading: Reading, rows: Indices) -> FloatArray:
        return self._ranges.take(rows).in_metres(LENGTH_UNITS[reading.range_unit])

    def _errors_m(self, reading: Reading) -> tuple[FloatArray, FloatArray]:
        """The errors and the distances of the readings that have a station."""
        assert reading.stations is not None
        rows = np.flatnonzero(reading.stations[self._label_of] != UNMATCHED)
        distances_m = self._distances_m(reading, rows, reading.stations[self._label_of[rows]])
        return self._ranges_m(reading, rows) - distances_m, distances_m

    def _misfit_m(self, reading: Reading) -> float:
        if reading.stations is None:
            tried = range(min(len(self._log.labels), _MOST_LABELS_TRIED))
            return float(np.median([self._to_each(reading, label).min() for label in tried]))
        errors_m, _ = self._errors_m(reading)
        # A few readings fit by chance more easily than all.
        share = len(errors_m) / len(self._label_of)
        return float(_misfits_m(errors_m)) / share if len(errors_m) else np.inf

    def _to_each(self, reading: Reading, label: int) -> FloatArray:
        """The misfit of one label's ranges against each station."""
        rows = np.flatnonzero(self._label_of == label)
        distances_m = self._distances_m(reading, rows, np.arange(len(self._points))[None])
        return _misfits_m(self._ranges_m(reading, rows)[:, None] - distances_m)

    def _plain_station(self, reading: Reading, label: int) -> tuple[int, FloatArray]:
        """The one station that a label's ranges fit, if there is one, and its misfit to each."""
        rows, misfits_m = np.flatnonzero(self._label_of == label), self._to_each(reading, label)
        spots = len(np.unique(self._tags.values[rows, :2], axis=0))
        best = int(misfits_m.argmin())
        is_alone = (misfits_m <= _PLAINLY * misfits_m[best]).sum() == 1
        spread_m = _deviation(self._ranges_m(reading, rows))
        fits = misfits_m[best] < _MOST_MISFIT_SHARE * spread_m
        is_plain = spots >= _SPOTS_TO_TELL_STATIONS and is_alone and fits
        return best if is_plain else UNMATCHED, misfits_m

    def _by_ranges(self, reading: Reading) -> Indices:
        labels = self._log.labels
        found = np.array([self._plain_station(reading, label)[0] for label in range(len(labels))])
        matched = np.flatnonzero(found != UNMATCHED)
        if len(set(found[matched])) < max(len(matched), min(len(labels), len(self._points)) / 2):
            return np.full(len(labels), UNMATCHED)
        pairs = [f"{quoted(labels[k])} is {self._stations.labels[found[k]]}" for k in matched]
        self._file.warn(
            "stations_matched_by_ranges",
            f"It names none of the stations, so their ranges told them apart: {listed(pairs, 9)}.",
            "To be sure, give the stations these names in a column 'name'.",
        )
        return found

    def _refuse_plainly_better(self, best: Reading) -> None:
        """A unit that the file states is never overruled, and its axes are never swapped."""
        tags, ranges, limit_m = self._tags, self._ranges, self._misfit_m(best) / (2 * _PLAINLY)
        if not np.isfinite(limit_m):
            return
        swapped = Lengths(tags.values[:, [1, 0, 2]], tags.is_metres[:, [1, 0, 2]])
        trials = [
            (swapped, ranges, "x and y are swapped. Swap them back, in it or in the stations")
        ]
        if ranges.has_unit:
            plain = Lengths(ranges.values, np.zeros_like(ranges.is_metres))
            advice = "the ranges are in another unit than it says. Mend that, or give range_unit"
            trials.append((tags, plain, advice))
        for self._tags, self._ranges, advice in trials:
            misfit_m = min(self._misfit_m(replace(best, range_unit=unit)) for unit in UNIT_NAMES)
            if misfit_m < limit_m:
                raise self._file.fault(f"its ranges fit the stations only if {advice}.")
        self._tags, self._ranges = tags, ranges

    def _refuse_mixed_up(self, reading: Reading, stations: Indices) -> None:
        wrong = []
        for label in np.flatnonzero(stations != UNMATCHED).tolist():
            other, misfits_m = self._plain_station(reading, label)
            if other != UNMATCHED and misfits_m[stations[label]] > max(
                2 * _PLAINLY * misfits_m[other], _SMALL_MISFIT_M
            ):
                names = self._stations.labels
                wrong.append(
                    f"those of {quoted(self._log.labels[label] or names[stations[label]])} fit "
                    f"station {names[other]} and not {names[stations[label]]}"
                )
        if wrong:
            raise self._file.fault(
                f"its ranges seem to be to other stations than it says: {listed(wrong)}. Mend the "
                "names or the order of the stations, or give the tag and them in one frame."
            )

    def _unmatched(self) -> str:
        if self._log.places is not None:
            return (
                "none of its stations' positions is that of a station that was given. Give both in "
                "one frame."
            )
        return (
            f"none of its stations, {listed([quoted(each) for each in self._log.labels], 5)}, is "
            f"among {listed([quoted(each) for each in self._stations.labels], 5)}, and its ranges "
            "do not tell which is which. Give the stations those names in a column 'name'."
        )


def _deviation(values: FloatArray) -> float:
    return float(np.median(np.abs(values - np.median(values))))


def _misfits_m(errors_m: FloatArray) -> FloatArray:
    """Down each column. A radio that is not yet calibrated may add a large offset to every range.

    It takes off no large one, though, and ranges in too small a unit would seem to.
    """
    middle_m = np.median(errors_m, axis=0)
    misfits_m = np.median(np.abs(errors_m - middle_m), axis=0) + 0.1 * np.maximum(-middle_m, 0)
    return np.asarray(np.maximum(misfits_m, _LEAST_MISFIT_M))
