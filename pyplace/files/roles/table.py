"""Finds the table in a file, and reads the columns that matter."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.files.formats.geojson import LATITUDE, LONGITUDE, json_sheets
from pyplace.files.formats.sheets import Row, Sheet, delimited_sheets, workbook_sheets
from pyplace.files.formats.xml_points import xml_sheets
from pyplace.files.roles.columns import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    Column,
    ColumnChoice,
    Columns,
    find_columns,
    words_of,
)
from pyplace.files.roles.numbers import AmbiguousNumber, parse_columns
from pyplace.files.source import ZIP_MARK, Source
from pyplace.scenario import FloatArray, limits
from pyplace.text import quoted

_MOST_TITLE_ROWS = 200
_CHUNK_ROWS = 100_000
_TOTAL_WORDS = {"total", "totals", "sum", "summe", "average", "mean"}


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    columns: Columns
    row_numbers: NDArray[np.int64]
    values: dict[Column, FloatArray]
    names: list[str]
    written: set[Column]  # those with something in them, be it text


def read_table(
    source: Source, chosen: ColumnChoice, most_rows: int, *, is_track: bool, prefer_degrees: bool
) -> Table:
    sheets = _sheets(source, is_track)
    if sheets[0].row_word == "feature":
        # The geometry says where a point is, whatever its properties repeat.
        names = {**chosen.names, "latitude": LATITUDE, "longitude": LONGITUDE}
        chosen = dataclasses.replace(chosen, names=names)
    sheet, header, columns, rows = _find_table(source, sheets, chosen, prefer_degrees)
    columns, rows = _with_unit_row(columns, rows)
    return _read_rows(source, sheet, header, columns, rows, most_rows, is_track)


def _sheets(source: Source, is_track: bool) -> list[Sheet]:
    """By content, since files are often misnamed."""
    if source.data.startswith(ZIP_MARK):
        return workbook_sheets(source) or delimited_sheets(source)
    if source.data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise source.fault(
            "it is compressed, or an old or locked workbook. Save it as xlsx or CSV."
        )
    opening = source.lines().read(4096).lstrip("\ufeff \t\n")
    if not opening:
        raise source.fault("it is empty. Give a table with a header and at least one row.")
    if opening.startswith("<"):
        return xml_sheets(source, is_track=is_track)
    if opening.startswith("{") or source.suffix in (".json", ".geojson"):
        return json_sheets(source, is_track=is_track)
    return delimited_sheets(source)


def _find_table(
    source: Source, sheets: list[Sheet], chosen: ColumnChoice, prefer_degrees: bool
) -> tuple[Sheet, list[str], Columns, Iterator[Row]]:
    """The first reading under which some row is a header with numbers below it."""
    first_row: list[str] = []
    trouble: InputError | None = None
    fallback = None
    for sheet in sheets:
        rows = ((n, cells) for n, cells in sheet.rows() if any(map(str.strip, cells)))
        try:
            head = list(itertools.islice(rows, _MOST_TITLE_ROWS))
        except InputError as error:  # Quotes may balance under another delimiter.
            trouble = trouble or error
            continue
        if head and sheet.delimiter != " ":
            first_row = max(first_row, head[0][1], key=len)
        found = None
        for index, (number, cells) in enumerate(head):
            if found and any(re.match(r"\s*[-+]?[.,]?\d", cell) for cell in cells):
                return sheet, found[0], found[1], itertools.chain(head[found[2] + 1 :], rows)
            try:
                columns = find_columns(cells, chosen, prefer_degrees=prefer_degrees)
            except ValueError as error:
                trouble = trouble or source.fault(str(error), f"{sheet.row_word} {number}")
                continue
            # A title can look like a header, so the last one before the numbers counts.
            found = (cells, columns, index) if columns else found
        if found and not fallback:
            fallback = sheet, found[0], found[1], itertools.chain(head[found[2] + 1 :], rows)
    if fallback:
        return fallback
    wanted = (
        " and ".join(map(quoted, chosen.names.values())) or "x and y, or latitude and longitude"
    )
    raise trouble or source.fault(
        f"no header names {wanted}; its first row is {quoted(', '.join(first_row))}. Add such a "
        'header, or name the columns in the scenario: { file = "...", x = "...", y = "..." }.'
    )


def _with_unit_row(columns: Columns, rows: Iterator[Row]) -> tuple[Columns, Iterator[Row]]:
    """Some loggers put the units on a row of their own, under the names."""
    first = next(rows, None)
    if first is None:
        return columns, rows
    words = [words_of(cell) for cell in first[1]]
    known = LENGTH_UNITS.keys() | ANGLE_UNITS.keys()
    if not all(
        c.index < len(words) and first[1][c.index].strip() and words[c.index] <= known
        for c in columns.ground
    ):
        return columns, itertools.chain([first], rows)

    def amended(column: Column) -> Column:
        unit = words[column.index] if column.index < len(words) else frozenset()
        return dataclasses.replace(column, words=column.words | unit)

    ground = amended(columns.ground[0]), amended(columns.ground[1])
    return dataclasses.replace(
        columns, ground=ground, heights=[*map(amended, columns.heights)]
    ), rows


def _read_rows(
    source: Source,
    sheet: Sheet,
    header: list[str],
    columns: Columns,
    rows: Iterator[Row],
    most_rows: int,
    is_track: bool,
) -> Table:
    # Counting lines refuses at once. A spreadsheet may pad a short table with a million empty ones.
    if sheet.delimiter and source.data.count(b"\n") > max(most_rows + _MOST_TITLE_ROWS, 1_100_000):
        raise _too_long(source, most_rows)
    wanted = columns.numeric()
    indices = [column.index for column in wanted]
    if columns.name and not is_track:
        indices.append(columns.name.index)
    width, padding = max(indices) + 1, [""] * (max(indices) + 1)
    numbers: list[NDArray[np.int64]] = []
    parts: list[list[FloatArray]] = []
    names: list[str] = []
    written: set[Column] = set()
    while True:
        lines: list[int] = []
        texts: list[list[str]] = [[] for _ in indices]
        for number, cells in itertools.islice(rows, _CHUNK_ROWS):
            if len(cells) != len(header):
                if sheet.delimiter == "," and _is_split_at_decimals(cells, header, indices[:2]):
                    raise source.fault(
                        "it has more cells than the header, as if decimal commas had split its "
                        "numbers. Use decimal points, or semicolons between the cells.",
                        f"line {number}",
                    )
                cells = cells[:width] + padding
            lines.append(number)
            for text, index in zip(texts, indices, strict=False):
                text.append(cells[index])
        if not lines:
            break
        numbers.append(np.array(lines))
        written |= {c for c, text in zip(wanted, texts, strict=False) if "".join(text).strip()}
        if sum(map(len, numbers)) > most_rows:
            raise _too_long(source, most_rows)
        try:
            parts.append(
                parse_columns(texts[: len(wanted)], comma_is_likely=sheet.delimiter == ";")
            )
        except AmbiguousNumber as error:
            raise source.fault(
                f"{quoted(error.cell)} could have a decimal mark or a thousands mark. Save the "
                "numbers with one decimal mark throughout, and no thousands marks.",
                f"{sheet.row_word} {lines[error.row]}",
            ) from None
        for cell in texts[-1] if len(texts) > len(wanted) else ():
            names.append(re.sub(r"^'(?=[=+\-@])", "", cell.strip())[: limits.MAX_NAME_LENGTH])
    if not numbers:
        raise source.fault("it has a header but no rows. Add at least one.")
    values = {c: np.concatenate([part[i] for part in parts]) for i, c in enumerate(wanted)}
    kept = slice(-1 if _ends_in_totals(cells, [values[c] for c in columns.ground]) else None)
    values = {column: array[kept] for column, array in values.items()}
    return Table(sheet, columns, np.concatenate(numbers)[kept], values, names[kept], written)


def _ends_in_totals(last_cells: list[str], ground: list[FloatArray]) -> bool:
    """A site may be called Total too, so the numbers must bear the label out."""
    if len(ground[0]) < 2 or not any(words_of(cell) & _TOTAL_WORDS for cell in last_cells):
        return False
    return all(
        np.isnan(array[-1])
        or np.isclose(
            array[-1] * np.array([1, len(array) - 1]), np.nansum(array[:-1]), rtol=1e-3
        ).any()
        for array in ground
    )


def _too_long(source: Source, most_rows: int) -> InputError:
    return source.fault(f"it has over {most_rows:,} rows, the limit here. Thin it.")


def _is_split_at_decimals(cells: list[str], header: list[str], ground: list[int]) -> bool:
    extra = any(map(str.strip, cells[len(header) :]))
    return extra and all(
        re.fullmatch(r"\s*-?\d+\s*", cell) for cell in cells[min(ground) : max(ground) + 3]
    )
