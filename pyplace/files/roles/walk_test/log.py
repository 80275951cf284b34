"""Reads a walk test's table into readings, before their units and their stations are settled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.roles.walk_test.columns import WalkColumns
from pyplace.files.tables.columns import Columns, PositionColumns
from pyplace.files.tables.coordinates import coordinates_of
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import LENGTH
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn, Table, read_table
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray, limits
from pyplace.studies.calibration.links import Indices, Mask
from pyplace.text import counted

MAX_ROWS = 1_000_000
_MOST_CELLS = 10_000_000
_MOST_LABELS = 4 * limits.MAX_STATIONS
_MOST_NEGATIVE = 0.05  # of the cells, counting each value once, since -1 may mean no reading
# Radios write the largest number that fits in 16 or 32 bits when they have no reading.
_NO_READING = (2**16 - 1, 2**31 - 1, 2**32 - 1, 9999, 99_999, 999_999)


@dataclass(frozen=True)
class Lengths:
    """Numbers, of which some may be in a unit that the file does not name."""

    values: FloatArray
    is_metres: Mask

    def in_metres(self, unit_m: float) -> FloatArray:
        return np.where(self.is_metres, self.values, self.values * unit_m)

    def take(self, which: Mask | Indices) -> "Lengths":
        return Lengths(self.values[which], self.is_metres[which])

    @property
    def has_unit(self) -> bool:
        return bool((self.is_metres | np.isnan(self.values)).all())


@dataclass(frozen=True)
class Log:
    """One entry for each reading, in `tags`, `ranges` and `label_of`.

    Attributes:
        tags: (n, 3), with NaN for a height that is not given.
        label_of: indices into `labels`, which are what the log calls its stations.
        places: (labels, 3) where the log puts each of those, if it does.
        has_headings: whether the labels are headings, which may have more words than a name.
    """

    tags: Lengths
    ranges: Lengths
    label_of: Indices
    labels: list[str]
    places: Lengths | None
    has_headings: bool


def read_log(
    file: InputFile,
    header: Header,
    columns: WalkColumns,
    frame: CommonFrame,
    range_unit_m: float | None,
) -> Log:
    kinds = dict.fromkeys((each.ranges for each in columns.ranges), LENGTH)
    for position in filter(None, (columns.tag, columns.station)):
        roles = position.roles if position.geographic else (LENGTH, LENGTH)
        kinds |= zip(position.pair, roles, strict=True)
    kinds |= dict.fromkeys(filter(None, (columns.tag_height, columns.station_height)), LENGTH)
    texts = [each.labels for each in columns.ranges if each.labels]
    header = _with_only(header, columns.tag)
    table = read_table(file.source, header, kinds, texts, min(MAX_ROWS, _MOST_CELLS // len(kinds)))

    tags = _positions(file, table, columns.tag, columns.tag_height, frame)
    fields = [table.fields[each.ranges] for each in columns.ranges]
    # A unit that only one heading names serves for the others.
    named = {unit_m for field in fields if (unit_m := field.column.scale(LENGTH_UNITS))}
    shared_m = named.pop() if len(named) == 1 else None
    ranges = _stacked(
        [_lengths(f, range_unit_m or f.column.scale(LENGTH_UNITS) or shared_m) for f in fields]
    )
    raw = np.column_stack([field.values for field in fields])
    if len(np.unique(raw[raw < 0])) > max(
        _MOST_NEGATIVE * np.isfinite(raw).sum(), len(_NO_READING)
    ):
        raise file.fault(
            "many of its ranges are negative, as differences of arrival times are. Give two-way "
            "ranges, with a station's whole distance in each."
        )
    is_read = (raw > 0) & (ranges.values < limits.MAX_COORDINATE_M) & ~_is_placeholder(raw)
    is_placed = np.asarray(~np.isnan(tags.values[:, :2]).any(axis=1))
    places = None
    if columns.station:
        places = _positions(file, table, columns.station, columns.station_height, frame)
        is_placed &= ~np.isnan(places.values[:, :2]).any(axis=1)
    cells = [table.texts[column] for column in texts] or [[""]]
    if columns.has_column_per_station:
        cells = [[each.ranges.heading] for each in columns.ranges]
    named_as = {cell: cell.strip()[: limits.MAX_NAME_LENGTH] for own in cells for cell in set(own)}
    labels = sorted(set(named_as.values()))
    code_of = {label: code for code, label in enumerate(labels)}
    codes = np.array([[code_of[named_as[cell]] for cell in own] for own in cells]).T
    codes = np.broadcast_to(codes, raw.shape)
    if places is None:
        is_read &= codes != code_of.get("", -1)
    _remark_on_gaps(file, table, header, is_read, is_placed)

    rows, which = np.nonzero(is_read & is_placed[:, None])
    keys = codes[rows, which, None].astype(float)
    if places is not None:
        keys = np.column_stack([keys, np.nan_to_num(places.values[rows])])
    _, first, label_of = np.unique(
        keys if places else keys[:, 0], axis=0, return_index=True, return_inverse=True
    )
    if len(first) > _MOST_LABELS:
        raise file.fault(
            f"it seems to have {len(first):,} stations, and the limit is {limits.MAX_STATIONS}. "
            "Check which column names them, or choose it with the option station."
        )
    return Log(
        tags.take(rows),
        Lengths(ranges.values[rows, which], ranges.is_metres[rows, which]),
        label_of.ravel(),
        [labels[code] for code in codes[rows[first], which[first]]],
        places and places.take(rows[first]),
        columns.has_column_per_station,
    )


def _with_only(header: Header, position: PositionColumns) -> Header:
    """The table's reader looks at the first position to tell a row of totals."""
    columns = Columns(header.columns.all, [position], [], {})
    return Header(header.sheet, columns, header.head, header.rest)


def _lengths(field: NumberColumn, unit_m: float | None) -> Lengths:
    return Lengths(field.scaled(unit_m), field.has_unit | (unit_m is not None))


def _stacked(columns: Sequence[Lengths]) -> Lengths:
    values = np.column_stack([each.values for each in columns])
    values[~(np.abs(values) < 1000 * limits.MAX_COORDINATE_M)] = np.nan
    return Lengths(values, np.column_stack([each.is_metres for each in columns]))


def _positions(
    file: InputFile,
    table: Table,
    position: PositionColumns,
    height: Column | None,
    frame: CommonFrame,
) -> Lengths:
    fields, count = [table.fields[column] for column in position.pair], len(table.row_numbers)
    unit_m: float | None = 1.0
    if position.geographic:
        degrees = coordinates_of(file, fields, is_angular=True, unit_m=1.0)[0]
        local_m, is_known = np.full((count, 2), np.nan), np.isfinite(degrees).all(axis=1)
        local_m[is_known] = frame.to_local(file, degrees[is_known], geographic=True)
        axes = [Lengths(axis, np.ones(count, dtype=bool)) for axis in local_m.T]
    else:
        named = (column.scale(LENGTH_UNITS) for column in position.pair)
        unit_m = LENGTH_UNITS.get(file.options.unit or "") or next(filter(None, named), None)
        axes = [_lengths(field, unit_m) for field in fields]
    if height is None:
        return _stacked([*axes, Lengths(np.full(count, np.nan), np.ones(count, dtype=bool))])
    unit_m = file.options.height_unit_m or height.scale(LENGTH_UNITS) or unit_m
    return _stacked([*axes, _lengths(table.fields[height], unit_m)])


def _is_placeholder(ranges: FloatArray) -> Mask:
    """A true range in millimetres may be 9999 too, but others would then lie close to it."""
    found = np.zeros(ranges.shape, dtype=bool)
    for value in _NO_READING:
        is_it = ranges == value
        if is_it.any() and is_it.sum() > (np.abs(ranges / value - 1) < 0.02).sum() / 2:
            found |= is_it
    return found


def _remark_on_gaps(
    file: InputFile, table: Table, header: Header, is_read: Mask, is_placed: Mask
) -> None:
    has_ranges = is_read.any(axis=1)
    if not (has_ranges & is_placed).any():
        raise file.fault("no row has both a position and a range above 0. Check its columns.")
    if gaps := int((~is_read[is_placed]).sum()):
        file.note("no_reading", f"Passed over: {counted(gaps, 'cell')} with no reading.")
    if (lost := has_ranges & ~is_placed).any():
        first = f"{header.sheet.row_word} {table.row_numbers[lost.argmax()]}"
        problem = f"Left out: {counted(int(lost.sum()), 'row with ranges but no position')}"
        file.warn("rows_left_out", f"{problem}, such as {first}.", "Give every row its x and y.")
