"""Finds a table's header row, and with it the delimiter or the worksheet to use."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyplace.errors import InputError
from pyplace.files.formats.sheets import MOST_TITLE_ROWS, Row, Sheet, cell_at, filled_rows
from pyplace.files.remarks import file_option
from pyplace.files.tables.columns import GEOGRAPHIC, METRIC, Columns, find_columns, missing_choice
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.message import Phrase
from pyplace.text import listed, quoted, suggestion

_STARTS_AS_NUMBER = re.compile(r"\s*(?:[NSEW] ?(?=\d+[.,°: ])|[-+−]?[.,]?)\d")
_UNIT_WORDS = {*LENGTH_UNITS, *ANGLE_UNITS, DEGREES_AND_MINUTES, "north", "east"}


class NoHeader(InputError):
    """No row names the columns of a position."""


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    columns: Columns
    head: list[Row]  # the first rows below it
    rest: Iterator[Row]


def chosen_sheets(file: InputFile, sheets: list[Sheet]) -> list[Sheet]:
    if (name := file.options.sheet) is None:
        return sheets
    named = [s for s in sheets if s.name.strip().casefold() == name.strip().casefold()]
    if not sheets[0].name:
        raise file.fault("it is not a workbook, so it has no sheets. Remove sheet.")
    if not named:
        hint = suggestion(name, [quoted(sheet.name)[1:-1] for sheet in sheets[:20]])
        raise file.fault(f"there is no sheet {quoted(name)}. {hint}")
    return named


def find_header(file: InputFile, sheets: list[Sheet], prefer_degrees: bool) -> Header:
    """Tries each delimiter or worksheet, and takes the first header with numbers below it."""
    first_row: list[str] = []
    trouble: InputError | None = None
    headers = []
    for sheet in sheets:
        rows = filled_rows(sheet)
        try:
            head = list(itertools.islice(rows, MOST_TITLE_ROWS))
            if head and sheet.delimiter != " ":
                first_row = max(first_row, head[0][1], key=len)
            found = _header_in(file, sheet, head, prefer_degrees)
        except InputError as error:  # Quotes may balance under another delimiter.
            trouble = trouble or error
            continue
        if found:
            headers.append(Header(sheet, *found, rows))
            if sheet.delimiter and _has_numbers(headers[-1].head):
                break
    if not headers:
        option = file_option("x = 1, y = 2", verb="")
        wanted = " and ".join(map(quoted, file.options.columns.values()))
        message = (
            f"no header names {wanted or 'x and y, or latitude and longitude'}; its first row is "
            f"{quoted(', '.join(first_row))}. Add such a header, or give the columns' headings or "
            "numbers" + Phrase("file_only", " in the scenario") + ": " + option + "."
        )
        raise NoHeader(*(trouble or file.fault(message)).args)
    filled = [header for header in headers if _has_numbers(header.head)]
    # A hidden sheet may be an old version, so it is not used in place of an empty visible one.
    if not filled or filled[0].sheet.is_hidden > headers[0].sheet.is_hidden:
        filled = headers[:1]
    header, *others = filled
    if header.sheet.is_hidden and file.options.sheet is None:
        file.warn(
            "hidden_sheet",
            f"No visible sheet has a table, so the hidden {quoted(header.sheet.name)} was read.",
        )
    if others:
        left = listed([quoted(other.sheet.name) for other in others])
        only_hidden = all(other.sheet.is_hidden for other in others)
        left, remark = (f"the hidden {left}", file.note) if only_hidden else (left, file.warn)
        problem = f"The sheet {quoted(header.sheet.name)} was read, and {left} left out."
        remark("sheets_left_out", problem, "To choose, " + file_option('sheet = "..."') + ".")
    return _with_row_names(file, with_unit_row(header), prefer_degrees)


def _has_numbers(rows: list[Row]) -> bool:
    return any(_STARTS_AS_NUMBER.match(cell) for _, cells in rows for cell in cells)


def _header_in(
    file: InputFile, sheet: Sheet, head: list[Row], prefer_degrees: bool
) -> tuple[Columns, list[Row]] | None:
    """The columns, and the rows below their header."""
    chosen, found, trouble = file.options.columns, None, None
    numbered = [n - 1 for role in (*GEOGRAPHIC, *METRIC) if isinstance(n := chosen.get(role), int)]
    for index, (number, cells) in enumerate(head):
        if len(numbered) == 2:  # Columns chosen by number need no header.
            if all(_STARTS_AS_NUMBER.match(cell_at(cells, i)) for i in numbered):
                above = [*(head[index - 1][1] if index else []), *[""] * len(cells)][: len(cells)]
                columns = find_columns(
                    above if all(above[i] for i in numbered) else [""] * len(cells), chosen
                )
                if message := missing_choice(columns, chosen):
                    raise file.fault(message)
                return (columns, head[index:]) if columns.positions else None
            continue
        # A title can look like a header, so take the last such row before the numbers.
        if found and _has_numbers([head[index]]):
            break
        columns = find_columns(cells, chosen, prefer_degrees=prefer_degrees)
        if index and len({p.first.words for p in columns.positions}) < len(columns.positions):
            grouped = _under_groups(head[index - 1][1], cells)
            regrouped = find_columns(grouped, chosen, prefer_degrees=prefer_degrees)
            columns = regrouped if regrouped.positions else columns
        # In "name;lat, lon;height" the comma is not the delimiter.
        if sheet.delimiter in (",", " ") and any(
            re.search("[\t;]", column.heading) for p in columns.positions for column in p.pair
        ):
            continue
        if columns.positions and (message := missing_choice(columns, chosen)):
            trouble = trouble or file.fault(message, f"{sheet.row_word} {number}")
        elif columns.positions:
            found = columns, head[index + 1 :]
    if trouble and not found:
        raise trouble
    return found


def _under_groups(groups: list[str], cells: list[str]) -> list[str]:
    """Puts the group's name from the row above, perhaps a merged cell, before each heading."""
    padded = [*groups, *[""] * len(cells)]
    spread: Iterator[str] = itertools.accumulate(padded, lambda last, cell: cell.strip() or last)
    return [f"{group} {cell}" for group, cell in zip(spread, cells, strict=False)]


def with_unit_row(header: Header) -> Header:
    """Some loggers put the units on a row of their own, under the names."""
    cells = header.head[0][1] if header.head else []
    units = {index: words_of(cell) for index, cell in enumerate(cells) if cell.strip()}
    columns = header.columns
    if not all(
        c.index in units and units[c.index] <= _UNIT_WORDS for c in columns.positions[0].pair
    ):
        return header

    def amended(column: Column) -> Column:
        return dataclasses.replace(column, words=column.words | units.get(column.index, set()))

    columns = Columns(
        columns.all,
        [
            dataclasses.replace(p, first=amended(p.first), second=amended(p.second))
            for p in columns.positions
        ],
        [amended(column) for column in columns.heights],
        {role: amended(column) for role, column in columns.single.items()},
    )
    return dataclasses.replace(header, columns=columns, head=header.head[1:])


def _with_row_names(file: InputFile, header: Header, prefer_degrees: bool) -> Header:
    """R's `write.table` starts each row with its name, for which the header has no cell."""
    headings, rows = [c.heading for c in header.columns.all], [cells for _, cells in header.head]
    pair, delimiter = header.columns.positions[0].pair, header.sheet.delimiter
    if not (delimiter and rows) or any(len(cells) != len(headings) + 1 for cells in rows):
        return header
    labels = [cells[0].strip() for cells in rows]

    def fits(shift: int) -> bool:
        return any(all(_STARTS_AS_NUMBER.match(r[c.index + shift]) for c in pair) for r in rows)

    if len(set(labels)) < len(labels) or not fits(1):
        return header
    # R quotes its row names, and no numbers.
    opening = file.source.lines().read(1 << 16)
    is_quoted = all(
        re.search(rf'^"{re.escape(row[0])}"', opening, re.M)
        and f'"{row[pair[1].index + 1]}"'
        not in opening.partition(f'\n"{row[0]}"')[2].partition("\n")[0]
        for row in rows[:3]
    )
    is_numbered = all(label.removesuffix(".0").isdecimal() for label in labels)
    headed = max((index + 1 for index, heading in enumerate(headings) if heading), default=0)
    overflows = any(row[headed].strip() for row in rows)
    # A first column such as "id" or "frame" counts up too, but a coordinate does not.
    counts_up = is_numbered and [float(label) for label in labels] == list(range(1, len(rows) + 1))
    is_coordinate = len(rows) > 1 and header.columns.all[0] in (*pair, *header.columns.heights)
    if (
        fits(0)
        and not (is_quoted and is_numbered)
        and not (counts_up and is_coordinate and overflows)
    ):
        if is_numbered and overflows:
            file.warn(
                "unheaded_column",
                "Every row has one cell more than the header, and the last was left out.",
                "If the first is a row's name, start the header with an empty cell.",
            )
        return header
    file.note(
        "row_names", "Every row has one cell more than the header, so the first is the row's name."
    )
    columns = find_columns(["", *headings], file.options.columns, prefer_degrees=prefer_degrees)
    return dataclasses.replace(header, columns=columns) if columns.positions else header
