"""Finds the header of a table: under which delimiter, on which worksheet, below which titles."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyplace.errors import InputError
from pyplace.files.formats.sheets import MOST_TITLE_ROWS, Row, Sheet, filled_rows
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.files.tables.columns import GEOGRAPHIC, METRIC, Columns, find_columns, missing_choice
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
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


def chosen_sheets(source: Source, sheets: list[Sheet], options: FileOptions) -> list[Sheet]:
    if options.sheet is None:
        return sheets
    named = [s for s in sheets if s.name.strip().casefold() == options.sheet.strip().casefold()]
    if not sheets[0].name:
        raise source.fault("it is not a workbook, so it has no sheets. Remove sheet.")
    if not named:
        hint = suggestion(options.sheet, [quoted(sheet.name)[1:-1] for sheet in sheets[:20]])
        raise source.fault(f"there is no sheet {quoted(options.sheet)}. {hint}")
    return named


def find_header(
    source: Source,
    sheets: list[Sheet],
    options: FileOptions,
    prefer_degrees: bool,
    remarks: Remarks,
) -> Header:
    """The first reading under which some row is a header with numbers below it."""
    first_row: list[str] = []
    trouble: InputError | None = None
    headers = []
    for sheet in sheets:
        rows = filled_rows(sheet)
        try:
            head = list(itertools.islice(rows, MOST_TITLE_ROWS))
            if head and sheet.delimiter != " ":
                first_row = max(first_row, head[0][1], key=len)
            found = _header_in(source, sheet, head, options, prefer_degrees)
        except InputError as error:  # Quotes may balance under another delimiter.
            trouble = trouble or error
            continue
        if found:
            headers.append(Header(sheet, *found, rows))
            if sheet.delimiter and _has_numbers(headers[-1].head):
                break
    if not headers:
        wanted = " and ".join(map(quoted, options.columns.values()))
        message = (
            f"no header names {wanted or 'x and y, or latitude and longitude'}; its first row is "
            f"{quoted(', '.join(first_row))}. Add such a header, or give the columns' headings or "
            'numbers in the scenario: { file = "...", x = 1, y = 2 }.'
        )
        raise NoHeader(str(trouble or source.fault(message)))
    filled = [header for header in headers if _has_numbers(header.head)]
    # A hidden sheet may be an old version, so it never stands in for a visible one that is empty.
    if not filled or filled[0].sheet.is_hidden > headers[0].sheet.is_hidden:
        filled = headers[:1]
    header, *others = filled
    if header.sheet.is_hidden and options.sheet is None:
        remarks.warn(
            "hidden_sheet",
            f"No visible sheet has a table, so the hidden {quoted(header.sheet.name)} was read.",
        )
    if others:
        left = listed([quoted(other.sheet.name) for other in others])
        only_hidden = all(other.sheet.is_hidden for other in others)
        (remarks.note if only_hidden else remarks.warn)(
            "sheets_left_out",
            f"The sheet {quoted(header.sheet.name)} was read, and {'the hidden ' * only_hidden}"
            f"{left} left out.",
            'To choose, write { file = "...", sheet = "..." }.',
        )
    return _with_row_names(source, with_unit_row(header), options, prefer_degrees, remarks)


def _has_numbers(rows: list[Row]) -> bool:
    return any(_STARTS_AS_NUMBER.match(cell) for _, cells in rows for cell in cells)


def _header_in(
    source: Source, sheet: Sheet, head: list[Row], options: FileOptions, prefer_degrees: bool
) -> tuple[Columns, list[Row]] | None:
    """The columns, and the rows below their header."""
    chosen, found, trouble = options.columns, None, None
    numbered = [n - 1 for role in (*GEOGRAPHIC, *METRIC) if isinstance(n := chosen.get(role), int)]
    for index, (number, cells) in enumerate(head):
        if len(numbered) == 2:  # Then any row could be the header, and there need be none.
            if all(_STARTS_AS_NUMBER.match("".join(cells[i : i + 1])) for i in numbered):
                above = [*(head[index - 1][1] if index else []), *[""] * len(cells)][: len(cells)]
                columns = find_columns(
                    above if all(above[i] for i in numbered) else [""] * len(cells), chosen
                )
                if message := missing_choice(columns, chosen):
                    raise source.fault(message)
                return (columns, head[index:]) if columns.positions else None
            continue
        # A title can look like a header, so the last one before the numbers counts.
        if found and _has_numbers([head[index]]):
            break
        columns = find_columns(cells, chosen, prefer_degrees=prefer_degrees)
        if index and len({p.first.words for p in columns.positions}) < len(columns.positions):
            grouped = _under_groups(head[index - 1][1], cells)
            regrouped = find_columns(grouped, chosen, prefer_degrees=prefer_degrees)
            columns = regrouped if regrouped.positions else columns
        # "name;lat, lon;height" is not parted by its comma.
        if sheet.delimiter in (",", " ") and any(
            re.search("[\t;]", column.heading) for p in columns.positions for column in p.pair
        ):
            continue
        if columns.positions and (message := missing_choice(columns, chosen)):
            trouble = trouble or source.fault(message, f"{sheet.row_word} {number}")
        elif columns.positions:
            found = columns, head[index + 1 :]
    if trouble and not found:
        raise trouble
    return found


def _under_groups(groups: list[str], cells: list[str]) -> list[str]:
    """Headings that repeat, joined to the row above: "Position X". A merged cell spans several."""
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


def _with_row_names(
    source: Source, header: Header, options: FileOptions, prefer_degrees: bool, remarks: Remarks
) -> Header:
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
    opening = source.lines().read(1 << 16)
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
            remarks.warn(
                "unheaded_column",
                "Every row has one cell more than the header, and the last was left out.",
                "If the first is a row's name, start the header with an empty cell.",
            )
        return header
    remarks.note(
        "row_names", "Every row has one cell more than the header, so the first is the row's name."
    )
    columns = find_columns(["", *headings], options.columns, prefer_degrees=prefer_degrees)
    return dataclasses.replace(header, columns=columns) if columns.positions else header
