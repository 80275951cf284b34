"""Reads the columns that matter from the rows of a table."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.files.formats.sheets import MOST_TITLE_ROWS, UnsavedFormula
from pyplace.files.source import Source
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.numbers import AmbiguousNumber, Numbers, parse_columns
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray
from pyplace.text import quoted

_CHUNK_ROWS = 100_000
_SPREADSHEET_ROWS = 1_100_000  # A spreadsheet may pad a short table with this many empty rows.
_TOTAL_WORDS = {"total", "totals", "sum", "summe", "average", "mean"}


@dataclass(frozen=True)
class NumberColumn:
    """One column's numbers."""

    column: Column
    values: FloatArray
    has_unit: NDArray[np.bool_]
    # The cells that are not numbers, by row number. Only the first chunk with any is kept.
    unread: Mapping[int, str]

    def scaled(self, scale: float | None) -> FloatArray:
        return np.where(self.has_unit, self.values, self.values * (scale or 1.0))

    @property
    def filled(self) -> int:
        return int(np.isfinite(self.values).sum())


@dataclass(frozen=True)
class Table:
    row_numbers: NDArray[np.int64]
    fields: dict[Column, NumberColumn]
    texts: dict[Column, list[str]]


def read_table(
    source: Source,
    header: Header,
    kinds: Mapping[Column, str],
    text_columns: Sequence[Column],
    most_rows: int,
) -> Table:
    """`kinds` says which columns to read as numbers, and which notations each may hold."""
    sheet, numeric = header.sheet, list(kinds)
    # Counting lines is far quicker than parsing them, so a huge file is refused first.
    most_lines = max(most_rows + MOST_TITLE_ROWS, _SPREADSHEET_ROWS)
    if sheet.delimiter and source.data.count(b"\n") > most_lines:
        raise _too_many_rows(source, most_rows)
    indices = [column.index for column in (*numeric, *text_columns)]
    width, header_width = max(indices, default=0) + 1, len(header.columns.all)
    padding, rows = [""] * width, itertools.chain(header.head, header.rest)
    numbers: list[NDArray[np.int64]] = []
    parts: list[list[Numbers]] = []
    unread: list[dict[int, str]] = [{} for _ in numeric]
    texts: dict[Column, list[str]] = {column: [] for column in text_columns}
    while True:
        lines: list[int] = []
        chunk: list[list[str]] = [[] for _ in indices]
        for number, cells in itertools.islice(rows, _CHUNK_ROWS):
            if len(cells) != header_width:
                if sheet.delimiter == "," and _is_split_at_decimals(cells, header):
                    raise source.fault(
                        "it has more cells than the header, as if decimal commas had split its "
                        "numbers. Use decimal points, or semicolons between the cells.",
                        f"line {number}",
                    )
                cells = cells + padding
            lines.append(number)
            for text, index in zip(chunk, indices, strict=False):
                text.append(cells[index])
        if not lines:
            break
        numbers.append(np.array(lines))
        if sum(map(len, numbers)) > most_rows:
            raise _too_many_rows(source, most_rows)
        parts.append(_parsed(source, header, kinds, chunk[: len(numeric)], lines))
        for found, text, part in zip(unread, chunk, parts[-1], strict=False):
            if not found:
                faulty = np.flatnonzero(~np.isfinite(part.values)).tolist()
                found.update((lines[row], text[row]) for row in faulty if text[row].strip())
        for column, text in zip(text_columns, chunk[len(numeric) :], strict=True):
            texts[column] += text
    if not numbers:
        raise source.fault("it has a header but no rows. Add at least one.")

    joined = {
        column: Numbers(*map(np.concatenate, zip(*(part[i] for part in parts), strict=True)))
        for i, column in enumerate(numeric)
    }
    coordinates = [
        joined[c].values for position in header.columns.positions[:1] for c in position.pair
    ]
    kept = slice(-1 if coordinates and _ends_in_totals(cells, coordinates) else None)
    fields = {
        column: NumberColumn(column, values[kept], has_unit[kept], found)
        for (column, (values, has_unit)), found in zip(joined.items(), unread, strict=True)
    }
    return Table(np.concatenate(numbers)[kept], fields, {c: t[kept] for c, t in texts.items()})


def check_unit(file: InputFile, field: NumberColumn, scale: float | None) -> None:
    """With no `scale` given, remarks on a unit that is unknown or that only some cells name."""
    if scale is not None:
        return
    label = field.column.label
    if field.column.has_unknown_unit:
        file.note("unknown_unit", f"{label} names no known unit, so it is read as it is.")
    if field.has_unit.any() and np.nan_to_num(field.values[~field.has_unit]).any():
        file.warn(
            "mixed_units",
            f"Only some cells of the column {label} name a unit. The others are read as metres.",
            "Name the unit in every cell, or in the heading.",
        )


def _too_many_rows(source: Source, most_rows: int) -> InputError:
    return source.fault(f"it has over {most_rows:,} rows, the limit here. Thin it.")


def _parsed(
    source: Source,
    header: Header,
    kinds: Mapping[Column, str],
    chunk: list[list[str]],
    lines: list[int],
) -> list[Numbers]:
    sheet = header.sheet
    for column, cells in zip(kinds, chunk, strict=True) if sheet.name else ():
        for cell in cells:
            if isinstance(cell, UnsavedFormula):
                raise source.fault(
                    f"the formula in the column {column.label} has no stored value. Open the "
                    "workbook in a spreadsheet program, recalculate it and save it again.",
                    f"cell {cell}",
                )
    try:
        return parse_columns(chunk, list(kinds.values()), comma_is_likely=sheet.delimiter == ";")
    except AmbiguousNumber as error:
        raise source.fault(
            f"{quoted(chunk[error.column][error.row])} in the column "
            f"{list(kinds)[error.column].label} could have a decimal mark or a thousands mark. "
            "Save the numbers with one decimal mark throughout, and no thousands marks.",
            f"{sheet.row_word} {lines[error.row]}",
        ) from None


def _ends_in_totals(last_cells: list[str], coordinates: list[FloatArray]) -> bool:
    """Whether the last row is a sum or a mean. A site may be named Total, so the numbers decide."""
    if len(coordinates[0]) < 2 or not any(words_of(cell) & _TOTAL_WORDS for cell in last_cells):
        return False
    return all(
        np.isnan(array[-1])
        or np.isclose(
            array[-1] * np.array([1, len(array) - 1]), np.nansum(array[:-1]), rtol=1e-3
        ).any()
        for array in coordinates
    )


def _is_split_at_decimals(cells: list[str], header: Header) -> bool:
    if not any(map(str.strip, cells[len(header.columns.all) :])):
        return False
    first, last = sorted(column.index for column in header.columns.positions[0].pair)
    return all(re.fullmatch(r"\s*-?\d+\s*", cell) for cell in cells[first : last + 3])
