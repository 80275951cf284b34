"""Turns cells into numbers, whichever decimal mark and digit grouping they were typed with."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pyplace.scenario import FloatArray

# Spaces and apostrophes group digits or guard a cell; a dash from a word processor is a minus.
_TIDY = str.maketrans("−–－．，", "---.,", " \u00a0\u202f\u2009\u200b\ufeff\t'’°\"")
_NUMERIC = re.compile(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?")
# "1,234" and "1.234" are a thousand times apart, depending on where they were written.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])(?:\d{2,3}\1)*\d{3}(?:(?!\1)[.,]\d*)?")


class AmbiguousNumber(Exception):
    def __init__(self, row: int, cell: str) -> None:
        self.row, self.cell = row, cell


def parse_columns(columns: Sequence[Sequence[str]], *, comma_is_likely: bool) -> list[FloatArray]:
    """One array per column, with NaN for a cell that is no number."""
    plain = [_plain(cells) for cells in columns]
    if not any("," in "".join(cells) for cells in columns):
        return [
            np.array([_to_float(cell.translate(_TIDY)) for cell in cells]) if read is None else read
            for cells, read in zip(columns, plain, strict=True)
        ]
    tidied = [[cell.translate(_TIDY) for cell in cells] for cells in columns]
    marks = [{_decimal_mark(cell) for cell in cells} - {None} for cells in tidied]
    everywhere = set().union(*marks)
    groups_digits = any("," in cell and "." in cell for cells in tidied for cell in cells)
    arrays = []
    for cells, own in zip(tidied, marks, strict=True):
        shown = own or everywhere
        values = []
        for row, cell in enumerate(cells):
            mark = _decimal_mark(cell)
            if mark is None and _EITHER_WAY.fullmatch(cell):
                written = cell[-4]
                if shown == {written} or (not shown and comma_is_likely == (written == ",")):
                    mark = written
                elif len(shown) == 1 and (
                    groups_digits or (written == "," and not comma_is_likely)
                ):
                    (mark,) = shown
                else:
                    raise AmbiguousNumber(row, cell)
            values.append(_with_mark(cell, mark))
        arrays.append(np.array(values, dtype=np.float64))
    return arrays


def _plain(cells: Sequence[str]) -> FloatArray | None:
    try:
        return np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None


def _to_float(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _decimal_mark(cell: str) -> str | None:
    """The decimal mark that this cell proves, if any."""
    dots, commas = cell.count("."), cell.count(",")
    if not (dots or commas) or _EITHER_WAY.fullmatch(cell) or not _NUMERIC.fullmatch(cell):
        return None
    if dots + commas == 1:
        return "." if dots else ","
    grouped = _GROUPED.fullmatch(cell)
    return None if not grouped else "." if grouped[1] == "," else ","


def _with_mark(cell: str, mark: str | None) -> float:
    if mark is None:
        return _to_float(cell)
    return _to_float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
