"""The plain table that every tabular format is read into, and delimited text."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from pyplace.errors import InputError
from pyplace.files.source import Source

MOST_COLUMNS = 2000
MOST_TITLE_ROWS = 200
_LONGEST_LINE = 1_000_000

Row: TypeAlias = tuple[int, list[str]]  # its number in the file, and its cells


class NumberCell(str):
    """A cell that its file stores as a number, so that its dot is surely a decimal point."""


class UnsavedFormula(str):
    """A formula whose value was never worked out. Its text is the cell's address."""


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as a table: a delimiter, or a worksheet."""

    rows: Callable[[], Iterator[Row]]
    row_word: str = "line"
    delimiter: str = ""
    name: str = ""
    is_hidden: bool = False


def cell_text(value: Any) -> str:
    if value is None:
        return ""
    return NumberCell(value) if type(value) in (int, float) else str(value)


def cell_at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def filled_rows(sheet: Sheet) -> Iterator[Row]:
    return (row for row in sheet.rows() if any(map(str.strip, row[1])))


def first_rows_of(sheets: list[Sheet]) -> list[tuple[Sheet, list[Row]]]:
    """The first rows of each readable sheet. The delimiter that gives most columns comes first."""
    heads = []
    for sheet in sheets:
        try:
            head = list(itertools.islice(filled_rows(sheet), MOST_TITLE_ROWS))
        except InputError:
            continue
        if head and sheet.delimiter != " ":
            heads.append((sheet, head))

    def even_width(head: list[Row]) -> int:
        return min(len(cells) for _, cells in head[-20:])

    return sorted(heads, key=lambda pair: -even_width(pair[1]) if pair[0].delimiter else 0)


def delimited_sheets(source: Source) -> list[Sheet]:
    # An outline in one cell is longer than the csv module allows by default.
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))
    return [Sheet(partial(_delimited, source, mark), delimiter=mark) for mark in "\t;,| "]


def _delimited(source: Source, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in iter(partial(source.lines().readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                raise csv.Error
            # Where spaces are the delimiter, "x (m)" must still be one heading.
            yield re.sub(r"\s(?=[(\[])", "_", line).strip("# \t\n") if delimiter == " " else line
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    last = 0
    try:
        for cells in reader:
            first, last = last + 1, reader.line_num
            # Only an open quote makes the reader run off the end before it yields a row.
            if ended or (last > first and _swallows_rows(cells, delimiter)):
                last = first - 1
                raise csv.Error
            yield first, cells
    except csv.Error:
        raise source.fault(
            "a quote is never closed, or the line is far too long. Mend that line.",
            f"line {last + 1}",
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines is really rows that lie between two stray quotes."""
    lines = [line.split(delimiter) for cell in cells for line in cell.split("\n")[1:] if line]
    rows = sum(
        len(parts) == len(cells)
        and sum(bool(re.fullmatch(r"\s*-?\d[\d.,]*\s*", part)) for part in parts) >= 2
        for parts in lines
    )
    return 2 * rows > len(lines)
