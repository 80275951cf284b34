"""Reads a table with one wall to a row: its two ends, its height and its material."""

import dataclasses
import itertools
import re

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.features import LINE, WGS84, Feature, Layer, vertices
from pyplace.files.formats.sheets import MOST_COLUMNS, MOST_TITLE_ROWS, Sheet, filled_rows
from pyplace.files.frames.crs import LOCAL, stated_system
from pyplace.files.frames.points import Mask
from pyplace.files.roles.obstacles.materials import names_material
from pyplace.files.tables.columns import (
    GEOGRAPHIC,
    METRIC,
    Columns,
    PositionColumns,
    find_columns,
    missing_choice,
)
from pyplace.files.tables.coordinates import coordinates_of, with_unit_columns
from pyplace.files.tables.header import Header, with_unit_row
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.notation import LENGTH
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import Table, check_unit, read_table
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import limits
from pyplace.text import counted, quoted

# The words that tell the two ends apart in a heading.
_ENDS = (("1", "2"), ("0", "1"), ("start", "end"), ("begin", "end"), ("from", "to"), ("a", "b"))
_BASE_HEADINGS = ({"base"}, {"base", "height"}, {"min", "height"}, {"bottom", "height"})
_KIND_WORDS = {"kind", "type", "class", "category", "layer", "element", "object", "label", "name"}
_OPENING = re.compile(r"door|window|opening|gate|tür|tuer|fenster|porte|fenêtre|puerta", re.I)


def wall_table_layers(
    file: InputFile, sheets: list[Sheet], *, prefer_degrees: bool = False
) -> list[Layer]:
    """One layer with a line for each row. Empty if no header names the two ends of a wall."""
    if not (header := _find_header(file, sheets, prefer_degrees)):
        return []
    ends, height = header.columns.positions, next(iter(header.columns.heights), None)
    options, system = file.options, stated_system(file)
    is_angular = ends[0].geographic or bool(system and system.is_angular)
    order = -1 if ends[0].geographic else 1
    axes = [column for end in ends for column in end.pair[::order]]
    kinds = dict(zip(axes, GEOGRAPHIC[::-1] * 2 if is_angular else [LENGTH] * 4, strict=True))
    base = next((c for c in header.columns.all if _is_base(c) and c != height), None)
    kinds |= {level: LENGTH for level in (height, base) if level}
    texts = list(header.columns.single.values())
    table = read_table(file.source, header, kinds, texts, limits.MAX_WALLS)
    table = with_unit_columns(file, table, header.columns)
    table = _without_points(file, header, table, axes)
    for column, field in table.fields.items():
        faulty = ~np.isfinite(field.values) & (column != base)
        wanted = "a number. Mend it, or remove the row."
        if column is height:
            check_unit(file, field, options.height_unit_m or column.scale(LENGTH_UNITS))
            wanted = "a height above 0. Mend it, or leave it blank."
            worded = [n for n, cell in field.unread.items() if re.search(r"\d", cell)]
            faulty = np.isin(table.row_numbers, worded) | (field.values <= 0)
        if faulty.any():
            number = int(table.row_numbers[faulty.argmax()])
            cell = field.unread.get(number, f"{field.values[faulty.argmax()]:g}".replace("nan", ""))
            problem = f"{quoted(str(cell))} in the column {column.label} is not {wanted}"
            raise file.fault(problem, f"{header.sheet.row_word} {number}")
    fields, unit_m = [table.fields[column] for column in axes], system.unit_m if system else 1.0
    corners, scale = coordinates_of(file, fields, is_angular=is_angular, unit_m=unit_m)
    lines = corners.reshape(-1, 2, 2)
    if not (options.unit or any(column.scale(LENGTH_UNITS) for column in axes)):
        scale = None  # A grid in feet says nothing of the heights.
    properties: list[dict[str, str]] = [{} for _ in lines]
    for key, level in (
        (str(options.columns.get("height", "height")), height),
        ("min_height", base),
    ):
        if level:  # It shares the unit of the ends unless it has its own.
            own = options.height_unit_m or level.scale(LENGTH_UNITS)
            metres = table.fields[level].scaled(own or scale).round(3).tolist()
            for said, value in zip(properties, metres, strict=True):
                said[key] = f"{value!r} m" if np.isfinite(value) else ""
    for column, cells in table.texts.items():
        if names_material(column.heading):
            for said, cell in zip(properties, cells, strict=True):
                said[column.heading] = cell
    features = [
        Feature(LINE, [vertices(line)], said, number)
        for line, said, number in zip(lines, properties, table.row_numbers.tolist(), strict=True)
    ]
    crs = WGS84 if ends[0].geographic else LOCAL
    return [Layer(features.__iter__, crs, header.sheet.name, header.sheet.row_word)]


def _without_points(file: InputFile, header: Header, table: Table, axes: list[Column]) -> Table:
    """Leaves out doors and other things with one position, whose second end is blank or 0, 0.

    A real wall may end at 0, 0, so the row's kind must say that it is something else.
    """
    x1, y1, x2, y2 = (table.fields[column].values for column in axes)
    is_zero = (x2 == 0) & (y2 == 0)
    has_one_end = is_zero | (np.isnan(x2) & np.isnan(y2))
    is_askew = is_zero & (x1 != 0) & (y1 != 0)
    is_point = np.zeros(len(x1), bool)
    for column, cells in table.texts.items() if has_one_end.any() else ():
        kinds = np.array([re.sub(r"[\d\W_]+", " ", cell).strip().lower() for cell in cells])
        for kind in {*kinds[has_one_end]} if column.words & _KIND_WORDS else ():
            rows = kinds == kind
            is_other = kind and "wall" not in kind and (is_askew & rows).sum() > 1
            if has_one_end[rows].all() and not rows.all() and (is_other or _OPENING.search(kind)):
                is_point |= rows

    def first(rows: Mask) -> str:
        return f"{header.sheet.row_word} {table.row_numbers[rows.argmax()]}"

    if (is_fan := is_askew & ~is_point).sum() > 2:
        file.warn(
            "walls_from_points",
            f"{is_fan.sum():,} walls fan out from 0, 0, starting with {first(is_fan)}.",
            "If they are doors or other points that have no second end, remove those rows.",
        )
    if not is_point.any():
        return table
    file.warn(
        "features_left_out",
        f"It left out {counted(int(is_point.sum()), 'row without a second end')}, such as a door "
        f"or a window, starting with {first(is_point)}. The walls have no gap there.",
        "To leave an opening, end the wall at each side of it.",
    )
    fields = {
        column: dataclasses.replace(f, values=f.values[~is_point], has_unit=f.has_unit[~is_point])
        for column, f in table.fields.items()
    }
    texts = {c: list(itertools.compress(cells, ~is_point)) for c, cells in table.texts.items()}
    return Table(table.row_numbers[~is_point], fields, texts)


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
                heights = [
                    c
                    for c in found.heights
                    if chosen or not (c.words & {"z", "elevation"} or _is_base(c))
                ]
                single = {k: c for k, c in found.single.items() if k in ("unit", "height_unit")}
                single |= {c.heading: c for c in found.all if c.words & _KIND_WORDS}
                single |= {c.heading: c for c in found.all if names_material(c.heading)}
                columns = Columns(found.all, ends, heights[:1], single)
                return with_unit_row(Header(sheet, columns, head[index + 1 :], rows))
    return None


def _is_base(column: Column) -> bool:
    """Whether it says how far above the ground a wall begins, as `min_height` does."""
    return column.words - LENGTH_UNITS.keys() in _BASE_HEADINGS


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
