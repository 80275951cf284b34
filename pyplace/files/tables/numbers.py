"""Turns cells into numbers, whichever decimal mark and digit grouping they were typed with."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.sheets import NumberCell
from pyplace.files.tables.directions import directions_in
from pyplace.files.tables.notation import (
    ANGLE,
    HEMISPHERES,
    MONEY,
    NOTATION_HINT,
    PLAIN,
    read_notation,
)
from pyplace.scenario import FloatArray

# Turns typographic dashes into a minus, and drops the spaces and apostrophes that group digits.
_TIDY = str.maketrans("−–－．，", "---.,", " \0\u00a0\u202f\u2009\u200b\ufeff\t'’°\"")
# An unread notation such as 47°6'x must not become a number when its marks are dropped.
_BROKEN_NOTATION = re.compile(r"\d\s*°\s*\d|\d['’\" ]+\d{1,2}(?:[.,]\d+)?(?:[^\d]|$)")
_NUMERIC = re.compile(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?")
# "1,234" and "1.234" are a thousand times apart, depending on where they were written.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SURE_COMMA = re.compile(r",(?:\d{1,2}|\d{4,})$", re.MULTILINE)
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,]\d*)?")


class AmbiguousNumber(Exception):
    def __init__(self, column: int, row: int) -> None:
        self.column, self.row = column, row


class Numbers(NamedTuple):
    values: FloatArray  # NaN for a cell that is no number
    has_unit: NDArray[np.bool_]  # where the cell named a unit, and is now in metres or degrees


def parse_columns(
    columns: Sequence[Sequence[str]], kinds: Sequence[str], *, comma_is_likely: bool
) -> list[Numbers]:
    """The columns are read together, since one can prove the decimal mark of another."""
    columns = list(columns)
    for index, kind in enumerate(kinds):
        if kind == MONEY:
            columns[index] = _ungrouped_costs(columns, index, comma_is_likely)
        elif kind == ANGLE:
            found = {cell: directions_in(cell) for cell in set(columns[index])}
            columns[index] = [NumberCell(found[c][0]) if found[c] else c for c in columns[index]]
    if (quick := _plain_decimal_commas(columns)) is not None:
        return [Numbers(values, np.zeros(len(values), dtype=bool)) for values in quick]
    split = [_strip_notations(cells, kind) for cells, kind in zip(columns, kinds, strict=True)]
    arrays = [values for values, _, _, _ in split]
    if any("," in cell for _, odd, _, _ in split for cell in odd.values()):
        texts = [
            [odd.get(row, cell) for row, cell in enumerate(cells)]
            for cells, (_, odd, _, _) in zip(columns, split, strict=True)
        ]
        arrays = _with_commas(texts, kinds, comma_is_likely)
    else:
        for values, odd, _, _ in split:
            values[list(odd)] = [_to_float(cell) for cell in odd.values()]
    return [
        Numbers(values * factors, has_unit)
        for values, (_, _, factors, has_unit) in zip(arrays, split, strict=True)
    ]


def _ungrouped_costs(columns: Sequence[Sequence[str]], index: int, semicolons: bool) -> list[str]:
    """Costs are often typed by hand, with thousands marks that no other column has."""
    cells = list(columns[index])
    shown = {_decimal_mark(cell) for cell in cells} - {None}
    # Beside a cost of 950, one of 1.200 is hardly 1.2.
    has_hundreds = any(re.fullmatch(r"\s*[1-9]\d\d\s*", cell) for cell in cells)
    has_commas = semicolons and any("," in cell for other in columns for cell in other[:100])
    for row, cell in enumerate(cells):
        text = cell.strip()
        if type(cell) is not str or not re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*", text):
            continue
        mark = text[-4]
        is_foreign = (mark == ",") != semicolons  # It is not the decimal mark of such a file.
        if text.count(mark) > 1 or shown:
            is_grouped = text.count(mark) > 1 or mark not in shown
        elif has_hundreds or (semicolons and is_foreign):
            is_grouped = (is_foreign or text[-1] == "0") if has_hundreds else has_commas
            if not is_grouped:
                raise AmbiguousNumber(index, row)
        else:
            continue
        if is_grouped:
            cells[row] = NumberCell(text.replace(mark, ""))
    return cells


def _plain_decimal_commas(columns: Sequence[Sequence[str]]) -> list[FloatArray] | None:
    """A fast path for plain numbers with decimal commas. None for any other table."""
    if not any("," in cell for cells in columns for cell in cells[:100]):
        return None
    texts = ["\n".join(cells) for cells in columns]
    if any("." in text or ("," in text and not _SURE_COMMA.search(text)) for text in texts):
        return None
    parted = [text.replace(",", ".").split("\n") for text in texts]
    try:
        arrays = [np.array([float(cell or "nan") for cell in cells]) for cells in parted]
    except ValueError:
        return None
    return arrays if all(len(values) == len(columns[0]) for values in arrays) else None


def _strip_notations(
    cells: Sequence[str], kind: str
) -> tuple[FloatArray, dict[int, str], FloatArray, NDArray[np.bool_]]:
    """Returns the plain values, the digits of the other cells by row, factors, and `has_unit`."""
    factors, has_unit = np.ones(len(cells)), np.zeros(len(cells), dtype=bool)
    odd: dict[int, str] = {}
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells)), odd, factors, has_unit
    except ValueError:
        values = np.array([_to_float(cell) if cell else math.nan for cell in cells])
    for row in np.flatnonzero(np.isnan(values)).tolist():
        if not (cell := cells[row]):
            continue
        if NOTATION_HINT.search(cell):
            if kind != PLAIN and (notation := read_notation(cell, kind)):
                cell, factors[row], has_unit[row] = notation
            if _BROKEN_NOTATION.search(cell):
                cell = ""
        odd[row] = cell if isinstance(cell, NumberCell) else cell.translate(_TIDY)
    return values, odd, factors, has_unit


def _with_commas(
    columns: list[list[str]], kinds: Sequence[str], comma_is_likely: bool
) -> list[FloatArray]:
    marks = [[_decimal_mark(cell) for cell in cells] for cells in columns]
    everywhere = set().union(*marks) - {None}
    groups_digits = any("," in cell and "." in cell for cells in columns for cell in cells)
    arrays = []
    for column, cells in enumerate(columns):
        shown = set(marks[column]) - {None} or everywhere
        values = []
        for row, (cell, mark) in enumerate(zip(cells, marks[column], strict=True)):
            if mark is None and type(cell) is str and _EITHER_WAY.fullmatch(cell.strip()):
                written = cell.strip()[-4]
                is_expected = not shown and comma_is_likely == (written == ",")
                # No latitude or longitude runs to thousands.
                if shown == {written} or is_expected or kinds[column] in HEMISPHERES:
                    mark = written
                elif len(shown) == 1 and (
                    groups_digits or (written == "," and not comma_is_likely)
                ):
                    (mark,) = shown
                else:
                    raise AmbiguousNumber(column, row)
            values.append(_with_mark(cell, mark))
        arrays.append(np.array(values, dtype=np.float64))
    return arrays


def _to_float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    dots, commas = cell.count("."), cell.count(",")
    if not (dots or commas) or isinstance(cell, NumberCell):
        return None
    if _EITHER_WAY.fullmatch(cell := cell.strip()) or not _NUMERIC.fullmatch(cell):
        return None
    if dots + commas == 1:
        return "." if dots else ","
    grouped = _GROUPED.fullmatch(cell)
    return None if not grouped else "." if grouped[1] == "," else ","


def _with_mark(cell: str, mark: str | None) -> float:
    if mark is None:
        return _to_float(cell)
    return _to_float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
