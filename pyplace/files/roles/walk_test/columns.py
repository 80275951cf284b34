"""Finds the columns of a walk test: the tag's position, the ranges, and whose ranges they are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyplace.files.formats.sheets import cell_at
from pyplace.files.tables.columns import PositionColumns
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.text import listed, quoted, suggestion


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


RANGE_WORDS = _words(
    "range ranges ranging distance distances dist d r rng twr abstand entfernung distanz distancia "
    "distanza afstand"
)
# These may stand in the heading of a range, and say nothing of which station it is to.
BESIDE_A_RANGE = _words("measured meas raw uwb to from in value").union(LENGTH_UNITS)
STATION_WORDS = _words("anchor anchors anc an station beacon base bs node responder anker ancre")
_LABEL_WORDS = _words("id name no nr num number index idx label address addr mac short serial uid")
_TAG_WORDS = _words("tag spot target point rover")
_SURVEYED = _words("true truth gt actual real ref reference surveyed survey known mocap expected")
_ESTIMATED = _words("est estimate estimated calc calculated computed solved predicted")
_NOT_A_RANGE = _SURVEYED | _words(
    "error err diff residual offset bias std stddev sd sigma var variance rssi rsl dbm db power "
    "snr quality qf los nlos flag status count n min max rate time timestamp date seq sample look "
    "spot point row frame"
)


@dataclass(frozen=True)
class RangeColumn:
    """Ranges, and the column that says whose they are. With none, the heading says."""

    ranges: Column
    labels: Column | None = None


@dataclass(frozen=True)
class WalkColumns:
    """`station` and `station_height` are for a log that gives each row's station by position."""

    tag: PositionColumns
    tag_height: Column | None
    station: PositionColumns | None
    station_height: Column | None
    ranges: list[RangeColumn]

    @property
    def has_column_per_station(self) -> bool:
        return self.station is None and self.ranges[0].labels is None


def letters_of(column: Column) -> set[str]:
    """The words of a heading, split from any digits: "range1" has the word "range"."""
    return {part for word in column.words for part in re.findall(r"[^\W\d]+", word)}


def find_walk_columns(
    file: InputFile,
    header: Header,
    chosen_range: str | int | None,
    chosen_label: str | int | None,
    station_names: Sequence[str] = (),
) -> WalkColumns:
    columns = header.columns
    of_stations = [p for p in columns.positions if _is_of_a_station(p.first)]
    tag = _tag_position(file, [p for p in columns.positions if p not in of_stations])
    placing = {c for p in columns.positions for c in p.pair} | {*columns.heights}
    others = [c for c in columns.all if c not in placing and c.heading]
    labels = [c for c in others if _names_stations(c, header)]
    if chosen_label is not None:
        labels = [_chosen(file, columns.all, chosen_label, "station")]
    others = [c for c in others if c not in labels and not letters_of(c) & _NOT_A_RANGE]
    ranges = [c for c in others if letters_of(c) & RANGE_WORDS]
    if chosen_range is not None:
        ranges = [_chosen(file, columns.all, chosen_range, "range")]
    elif not ranges and (labels or of_stations):
        ranges = [c for c in others if letters_of(c) & {"measured", "measurement", "value"}]

    station = of_stations[0] if len(of_stations) == len(ranges) == 1 else None
    if len(ranges) == 1 and not labels and not re.search(r"\d", ranges[0].heading):
        labels = [c for c in others if _holds_names(c, header, station_names)]
        labels = labels or [c for c in others if c.words and c.words <= _LABEL_WORDS]
    if len(ranges) > 1 and len(labels) == 1:
        choices = listed([column.label for column in ranges], joiner="or")
        raise file.fault(f"the range could be {choices}. Choose one, with the option range.")
    if len(ranges) == 1 and (labels or station):
        found = [RangeColumn(ranges[0], labels[0] if labels else None)]
    elif ranges and len(ranges) == len(labels):  # Each row lists a few stations with their ranges.
        found = list(map(RangeColumn, ranges, labels))
    else:
        numeric = [c for c in others if _holds_numbers(c, header) and c.words - _LABEL_WORDS]
        numeric = [c for c in numeric if not letters_of(c) & _TAG_WORDS]
        found = [RangeColumn(column) for column in ranges if len(ranges) > 1]
        found = found or [RangeColumn(column) for column in numeric]
    if len(found) == 1 and not (
        found[0].labels or station or re.search(r"\d", found[0].ranges.heading)
    ):
        raise file.fault(
            f"nothing says which station each range in {found[0].ranges.label} is to. Add a column "
            "'anchor', or name one with the option station."
        )
    if not found:
        headings = listed([column.label for column in columns.all], 8)
        raise file.fault(
            f"it has no ranges, among {headings}. Give it the columns 'anchor' and 'range', or one "
            "for each station, such as 'range_1'."
        )
    heights = [column for column in columns.heights if not _is_of_a_station(column)]
    heights.sort(key=lambda column: column.extra_words != tag.first.extra_words)
    station_heights = [column for column in columns.heights if _is_of_a_station(column)]
    return WalkColumns(
        tag,
        next((c for c in heights if letters_of(c) & _ESTIMATED <= letters_of(tag.first)), None),
        station,
        station_heights[0] if station and station_heights else None,
        found,
    )


def _is_of_a_station(column: Column) -> bool:
    is_numbered = any(re.fullmatch(r"a\d+", word) for word in column.words)
    return is_numbered or bool(letters_of(column) & STATION_WORDS)


def _tag_position(file: InputFile, positions: list[PositionColumns]) -> PositionColumns:
    """A log may hold the system's own fix beside the surveyed position, and only that will do."""

    def drawbacks(position: PositionColumns) -> tuple[bool, bool, bool, int]:
        words = letters_of(position.first)
        is_unlike = position.roles != positions[0].roles
        extra_words = len(position.first.extra_words - _TAG_WORDS)
        return not words & _SURVEYED, bool(words & _ESTIMATED), is_unlike, extra_words

    if not positions:
        raise file.fault("it has no position for the tag. Add the columns x and y.")
    best, *others = sorted(positions, key=drawbacks)
    if others and drawbacks(others[0]) == drawbacks(best):
        raise file.fault(
            f"both {best.first.label} and {others[0].first.label} could be the tag's surveyed "
            "position. Rename one, or choose with the options x and y."
        )
    taken = f"The tag's positions are from the columns {best.first.label} and {best.second.label}."
    if letters_of(best.first) & _ESTIMATED:
        advice = "If the system worked them out from these ranges, the errors come out too small."
        file.warn("estimated_positions", taken, advice)
    elif others:
        file.note("position_columns", taken)
    return best


def _names_stations(column: Column, header: Header) -> bool:
    """ "anchor" and "anchor 1 id" do. "anchor 1" does only if it holds no ranges."""
    words = letters_of(column)
    if not words or not words <= STATION_WORDS | _LABEL_WORDS:
        return False
    if re.search(r"\d", column.heading):
        return bool(words & _LABEL_WORDS) or not _holds_numbers(column, header)
    return bool(words & STATION_WORDS)


def _holds_names(column: Column, header: Header, station_names: Sequence[str]) -> bool:
    """Whether most of its cells name a station. A number might count anything, so none does."""
    names = {name.casefold() for name in station_names if not name.isdecimal()}
    cells = [cell for _, row in header.head if (cell := cell_at(row, column.index).strip())]
    return 2 * sum(cell.casefold() in names for cell in cells) > len(cells)


def _holds_numbers(column: Column, header: Header) -> bool:
    cells = [cell for _, row in header.head if (cell := cell_at(row, column.index).strip())]
    return any(
        re.fullmatch(r"[-+−]?[\d.,'\s]*\d[\d.,]*(?:e[-+]?\d+)? ?[a-z]{0,2}", c) for c in cells
    )


def _chosen(file: InputFile, columns: Sequence[Column], wanted: str | int, role: str) -> Column:
    for column in columns:
        if wanted in (column.index + 1, column.heading):
            return column
    hint = suggestion(str(wanted), [column.heading for column in columns[:60]])
    raise file.fault(f"there is no column {quoted(wanted)} for {role}. {hint}")
