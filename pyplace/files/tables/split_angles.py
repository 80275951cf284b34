"""A latitude or longitude that is spread over columns: minutes, seconds and a hemisphere."""

from dataclasses import dataclass

import numpy as np

from pyplace.files.formats.sheets import cell_at
from pyplace.files.source import Source
from pyplace.files.tables.columns import PositionColumns
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import HEMISPHERES
from pyplace.files.tables.table import Table
from pyplace.scenario import FloatArray

_PART_WORDS = ({"min", "mins", "minute", "minutes", "m"}, {"sec", "secs", "second", "seconds", "s"})
_HEMISPHERE_WORDS = {"hemisphere", "hemispheres", "hemi", "hem"}
# One column may give both hemispheres, as "SW".
_SIGNS = {
    role: signs | {pair: signs[pair[axis]] for pair in ("ne", "nw", "se", "sw")}
    for axis, (role, signs) in enumerate(HEMISPHERES.items())
}
_EAST_OR_WEST = "o"  # east in German and Dutch, but west in French and Spanish
_LETTER_PAIRS = {"latitude": ("ns", "sn"), "longitude": ("ew", "we")}


@dataclass(frozen=True)
class SplitAngle:
    role: str
    degrees: Column
    parts: list[Column]  # minutes, and perhaps seconds
    hemisphere: Column | None

    def joined(self, source: Source, table: Table, degrees: FloatArray) -> FloatArray:
        """Signed decimal degrees, from the values of the first column and the other columns."""
        # If the degrees have decimals, a column such as "lat_min" cannot hold their minutes.
        if self.parts and not np.nan_to_num(degrees % 1).any():
            fraction = sum(
                table.fields[part].values / 60**power for power, part in enumerate(self.parts, 1)
            )
            degrees = np.copysign(np.abs(degrees) + fraction, degrees)
        signs = HEMISPHERES[self.role]
        if self.hemisphere:
            cells = table.texts[self.hemisphere]
            letters = {cell: cell.strip().lower() for cell in set(cells)}
            if _EAST_OR_WEST in letters.values():
                raise source.fault(
                    f"'O' in the column {self.hemisphere.label} is east in some languages and "
                    "west in others. Write E or W."
                )
            sign_of = {cell: _SIGNS[self.role].get(text, np.nan) for cell, text in letters.items()}
            stated = np.fromiter(map(sign_of.__getitem__, cells), np.float64, len(cells))
            if np.isfinite(stated).any():
                # A row without its letter is unknown, unless its number has a minus sign.
                return np.where(np.isnan(stated) & (degrees > 0), np.nan, _signed(degrees, stated))
        in_heading = {signs[word] for word in self.degrees.words & signs.keys()}
        return -np.abs(degrees) if in_heading == {-1} else degrees


def _signed(degrees: FloatArray, stated: FloatArray) -> FloatArray:
    return np.where(stated < 0, -np.abs(degrees), degrees)


def split_angles_of(header: Header, position: PositionColumns) -> list[SplitAngle]:
    columns = header.columns.all
    found = []
    for role, column in zip(position.roles, position.pair, strict=True):
        parts = []
        for following, words in zip(columns[column.index + 1 :], _PART_WORDS, strict=False):
            if not following.words & words or not (
                following.mentions(role) or len(following.words) == 1
            ):
                break
            parts.append(following)
        lettered = [c for c in columns if c.index != column.index and _is_lettered(header, c, role)]
        lettered.sort(key=lambda c: abs(c.index - column.index - len(parts) - 0.1))
        headed = [c for c in lettered if _is_headed_hemisphere(c, role)]
        beside = [c for c in lettered if -1 <= c.index - column.index <= len(parts) + 1]
        found.append((role, column, parts, headed, [c for c in beside if _has_letters(header, c)]))
    # Letters under an unhelpful heading count only if both coordinates have some beside them.
    both_beside = all(beside for *_, beside in found)
    return [
        SplitAngle(role, column, parts, next(iter(headed or (beside if both_beside else [])), None))
        for role, column, parts, headed, beside in found
    ]


def _cells(header: Header, column: Column) -> set[str]:
    return {cell_at(cells, column.index).strip().lower() for _, cells in header.head}


def _has_letters(header: Header, column: Column) -> bool:
    return bool(_cells(header, column) - {""})


def _is_lettered(header: Header, column: Column, role: str) -> bool:
    """Whether its first rows hold this role's letters, or are blank as before a fix."""
    cells = _cells(header, column)
    letters = {*_SIGNS[role], _EAST_OR_WEST} if role == "longitude" else {*_SIGNS[role]}
    return bool(cells & letters) or cells == {""}


def _is_headed_hemisphere(column: Column, role: str) -> bool:
    initials = "".join(word[0] for word in sorted(column.words & HEMISPHERES[role].keys()))
    letters = {initials, *column.words} & set(_LETTER_PAIRS[role])
    other = next(name for name in HEMISPHERES if name != role)
    is_general = column.words & _HEMISPHERE_WORDS and not column.mentions(other)
    return bool(letters or is_general or column.mentions(role))
