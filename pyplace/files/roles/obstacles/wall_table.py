"""Reads a table with one wall to a row: the coordinates of its two ends, and its height."""

import itertools
import re

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.features import LINE, WGS84, Feature, Layer, vertices
from pyplace.files.formats.sheets import MOST_COLUMNS, MOST_TITLE_ROWS, Sheet, filled_rows
from pyplace.files.frames.crs import LOCAL, stated_system
from pyplace.files.tables.columns import (
    GEOGRAPHIC,
    METRIC,
    Columns,
    PositionColumns,
    find_columns,
    missing_choice,
)
from pyplace.files.tables.header import Header, with_unit_row
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.notation import LENGTH
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import check_unit, read_table
from pyplace.files.tables.units import ANGLE_UNITS, LENGTH_UNITS
from pyplace.scenario import limits
from pyplace.text import quoted

# The words that tell the two ends apart in a heading.
_ENDS = (("1", "2"), ("0", "1"), ("start", "end"), ("begin", "end"), ("from", "to"), ("a", "b"))


def wall_table_layers(
    file: InputFile, sheets: list[Sheet], *, prefer_degrees: bool = False
) -> list[Layer]:
    """One layer with a line for each row. Empty if no header names the two ends of a wall."""
    if not (header := _find_header(file, sheets, prefer_degrees)):
        return []
    ends, height = header.columns.positions, next(iter(header.columns.heights), None)
    options, system = file.options, stated_system(file)
    is_angular = ends[0].geographic or bool(system and system.is_angular)
    order, units = (-1 if ends[0].geographic else 1), ANGLE_UNITS if is_angular else LENGTH_UNITS
    axes = [column for end in ends for column in end.pair[::order]]
    kinds = dict(zip(axes, GEOGRAPHIC[::-1] * 2 if is_angular else [LENGTH] * 4, strict=True))
    table = read_table(
        file.source, header, kinds | ({height: LENGTH} if height else {}), [], limits.MAX_WALLS
    )
    for column, field in table.fields.items():
        check_unit(file, field, column.scale(LENGTH_UNITS | units))
        faulty = ~np.isfinite(field.values)
        wanted = "a number. Mend it, or remove the row."
        if column is height:
            wanted = "a height above 0. Mend it, or leave it blank."
            worded = [n for n, cell in field.unread.items() if re.search(r"\d", cell)]
            faulty = np.isin(table.row_numbers, worded) | (field.values <= 0)
        if faulty.any():
            number = int(table.row_numbers[faulty.argmax()])
            cell = field.unread.get(number, f"{field.values[faulty.argmax()]:g}".replace("nan", ""))
            problem = f"{quoted(str(cell))} in the column {column.label} is not {wanted}"
            raise file.fault(problem, f"{header.sheet.row_word} {number}")
    if options.unit and options.unit not in units:
        raise file.fault(f"unit = '{options.unit}' does not suit its ends. Change or remove it.")
    headed_scale = next(filter(None, (column.scale(units) for column in axes)), None)
    scale = units.get(options.unit or "") or headed_scale
    grid_unit_m = system.unit_m if system else 1.0
    lines = np.column_stack(
        [table.fields[c].scaled(c.scale(units) or scale or grid_unit_m) / grid_unit_m for c in axes]
    ).reshape(-1, 2, 2)
    heights = [""] * len(lines)
    if height:  # It shares the unit of the ends unless it has its own.
        own = options.height_unit_m or height.scale(LENGTH_UNITS)
        metres = table.fields[height].scaled(own or (None if is_angular else scale))
        heights = [
            f"{value!r} m" if np.isfinite(value) else "" for value in metres.round(3).tolist()
        ]
    key = str(options.columns.get("height", "height"))
    features = [
        Feature(LINE, [vertices(line)], {key: text}, number)
        for line, text, number in zip(lines, heights, table.row_numbers.tolist(), strict=True)
    ]
    crs = WGS84 if ends[0].geographic else LOCAL
    return [Layer(features.__iter__, crs, header.sheet.name, header.sheet.row_word)]


def _find_header(file: InputFile, sheets: list[Sheet], prefer_degrees: bool) -> Header | None:
    chosen = {key: value for key, value in file.options.columns.items() if key == "height"}
    for sheet in sheets:
        rows = filled_rows(sheet)
        try:
            head = list(itertools.islice(rows, MOST_TITLE_ROWS))
        except InputError:  # Quotes may balance under another delimiter.
            continue
        for index, (_, cells) in enumerate(head):
            if ends := _ends(cells[:MOST_COLUMNS], prefer_degrees):
                found = find_columns(cells, chosen)
                if message := missing_choice(found, chosen):
                    raise file.fault(message)
                # A wall's z or elevation may be its base, so neither is taken as its height.
                heights = [c for c in found.heights if chosen or not c.words & {"z", "elevation"}]
                columns = Columns(found.all, ends, heights[:1], {})
                return with_unit_row(Header(sheet, columns, head[index + 1 :], rows))
    return None


def _ends(cells: list[str], prefer_degrees: bool) -> list[PositionColumns]:
    columns = [
        Column(index, cell.strip(), words_of(re.sub(r"(?<=[A-Za-z])(?=\d)", " ", cell)))
        for index, cell in enumerate(cells)
    ]
    for roles in (GEOGRAPHIC, METRIC)[:: 1 if prefer_degrees else -1]:
        for words in _ENDS:
            four = [
                next((c for c in columns if c.mentions(role) and word in c.words), None)
                for word in words
                for role in roles
            ]
            a, b, c, d = four
            if a and b and c and d and len(set(four)) == 4:
                return [PositionColumns(a, b, roles), PositionColumns(c, d, roles)]
    return []
