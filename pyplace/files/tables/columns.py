"""Finds the columns whose headings fit each role. Their values later decide between rivals."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pyplace.files.formats.sheets import MOST_COLUMNS
from pyplace.files.tables.headings import Column
from pyplace.text import quoted, suggestion

GEOGRAPHIC, METRIC = ("latitude", "longitude"), ("x", "y")
_SINGLE_ROLES = (
    "weight",
    "name",
    "azimuth",
    "cost",
    "fix",
    "altitude_mode",
    "unit",
    "height_unit",
    "kind",
    "time",
    "route",
)
# Every candidate for a role is read in full, so only the likeliest are kept.
MOST_CANDIDATES = 6
_ARDUPILOT_AXES = {"pn": "north", "pe": "east", "pd": "down"}


@dataclass(frozen=True)
class PositionColumns:
    """A pair of columns that may say where a row is."""

    first: Column
    second: Column
    roles: tuple[str, str]

    @property
    def pair(self) -> tuple[Column, Column]:
        return self.first, self.second

    @property
    def geographic(self) -> bool:
        return self.roles == GEOGRAPHIC

    @property
    def extra_word_count(self) -> int:
        return len(self.first.extra_words) + len(self.second.extra_words)


@dataclass(frozen=True)
class Columns:
    all: list[Column]
    positions: list[PositionColumns]  # best first, as are the heights
    heights: list[Column]
    single: Mapping[str, Column]  # by role


def find_columns(
    cells: Sequence[str], chosen: Mapping[str, str | int], *, prefer_degrees: bool = True
) -> Columns:
    columns = [Column.headed(index, cell) for index, cell in enumerate(cells[:MOST_COLUMNS])]
    if all(any(word in column.words for column in columns) for word in _ARDUPILOT_AXES):
        columns = [
            dataclasses.replace(c, words=frozenset(_ARDUPILOT_AXES.get(w, w) for w in c.words))
            for c in columns
        ]
    taken = {column for role in chosen for column in _matches(columns, role, chosen)}

    def matches(role: str) -> list[Column]:
        found = _matches(columns, role, chosen)
        return [c for c in found if role in chosen or c not in taken][:MOST_CANDIDATES]

    kinds = [GEOGRAPHIC, METRIC][:: 1 if prefer_degrees else -1]
    kinds = [roles for roles in kinds if chosen.keys() & set(roles)] or kinds
    positions = [p for roles in kinds for p in _paired(*map(matches, roles), roles=roles)]
    placing = {column for position in positions for column in position.pair}
    others = {
        role: [column for column in matches(role) if column not in placing]
        for role in ("height", *_SINGLE_ROLES)
    }
    heights = others.pop("height")
    single = {role: found[0] for role, found in others.items() if found}
    return Columns(columns, positions, heights, single)


def missing_choice(columns: Columns, chosen: Mapping[str, str | int]) -> str | None:
    """A message, if a column was chosen that is not there."""
    for role, wanted in chosen.items():
        if not _matches(columns.all, role, chosen):
            headings = [column.heading for column in columns.all[:60] if column.heading]
            hint = (
                suggestion(wanted, headings)
                if isinstance(wanted, str) and headings
                else f"There are {len(columns.all)}."
            )
            return f"there is no column {quoted(wanted)} for {role}. {hint}"
    return None


def _matches(columns: list[Column], role: str, chosen: Mapping[str, str | int]) -> list[Column]:
    wanted = chosen.get(role)
    if isinstance(wanted, int):
        return columns[wanted - 1 : wanted]
    if wanted is not None:
        return [c for c in columns if c.heading.casefold() == wanted.strip().casefold()]
    return sorted((c for c in columns if c.plays(role)), key=lambda column: column.rank(role))


def _paired(
    firsts: list[Column], seconds: list[Column], *, roles: tuple[str, str]
) -> list[PositionColumns]:
    """Pairs each column with the one whose heading is most like its own: `tag_x` with `tag_y`."""

    def misfit(position: PositionColumns) -> tuple[bool, int, int]:
        first, second = position.pair
        apart = abs(first.index + 1 - second.index)
        return first.extra_words != second.extra_words, position.extra_word_count, apart

    every = [PositionColumns(a, b, roles) for a in firsts for b in seconds if a != b]
    every.sort(key=misfit)
    best = {
        next(position for position in every if column in position.pair)
        for column in {column for position in every for column in position.pair}
    }
    found = [position for position in every if position in best]
    # A pair with unlike headings is kept only if it has fewer extra words than every like pair.
    plainest = min((p.extra_word_count for p in found if not misfit(p)[0]), default=None)
    kept = [
        p for p in found if not misfit(p)[0] or plainest is None or p.extra_word_count < plainest
    ]
    return sorted(kept, key=lambda position: position.extra_word_count)[:MOST_CANDIDATES]
