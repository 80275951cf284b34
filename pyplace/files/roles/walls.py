"""A table of ends or the lines of a map, as walls in the scenario's frame."""

import itertools
import re
from functools import partial

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.detect import Content
from pyplace.files.formats.features import LINE, POLYGON, TRACK, WGS84, Feature, Layer, vertices
from pyplace.files.formats.sheets import MOST_COLUMNS, MOST_TITLE_ROWS, filled_rows
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.crs import LOCAL, coordinate_system
from pyplace.files.frames.layers import counted
from pyplace.files.frames.window import Window
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.attributes import check_unit
from pyplace.files.roles.nearby import read_nearby
from pyplace.files.roles.solid_heights import read_spans, remark_on_unread
from pyplace.files.source import Source
from pyplace.files.tables.columns import (
    GEOGRAPHIC,
    METRIC,
    Columns,
    Position,
    find_columns,
    missing_choice,
)
from pyplace.files.tables.header import Header, with_unit_row
from pyplace.files.tables.headings import Column, words_of
from pyplace.files.tables.notation import LENGTH
from pyplace.files.tables.table import read_table
from pyplace.files.tables.units import ANGLE_UNITS, LENGTH_UNITS
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.solids import NO_WALLS, as_walls
from pyplace.text import quoted

# The words that tell the two ends apart in a heading.
_ENDS = (("1", "2"), ("0", "1"), ("start", "end"), ("begin", "end"), ("from", "to"), ("a", "b"))
_OSM_WALLS = ("wall", "city_wall")
# A garden wall on a map of a town must not block at any height.
_OSM_WALL_M = 2.0


def read_walls(
    source: Source, options: FileOptions, window: Window, survey: Survey, remarks: Remarks
) -> FloatArray:
    found = read_nearby(
        source,
        options,
        window,
        remarks,
        thing="wall",
        osm_keys=("barrier",),
        unfit=_unfit,
        table_layers=partial(table_layers, options, window.origin is not None, remarks),
    )
    if not found.features:
        assert found.extent is not None
        remarks.warn(
            "obstacles_fall_short",
            "The walls do not reach as far as the site: they lie around "
            f"{found.frame.place(found.extent.mean(axis=0))}, and none is near it.",
            "Check the origin, and the file's crs and unit.",
        )
        return NO_WALLS
    spans = read_spans(found, options, survey, remarks)
    remark_on_unread(found, spans, remarks)
    is_blank = np.isnan(spans.height_m)
    is_guessed = is_blank & [f.properties.get("barrier") in _OSM_WALLS for f in found.features]
    heights_m = np.where(is_guessed, _OSM_WALL_M, np.where(is_blank, np.inf, spans.height_m))
    pieces = []
    for feature, height_m in zip(found.features, heights_m, strict=True):
        for part in feature.parts:
            line = np.vstack([part, part[:1]])[:, :2] if feature.kind == POLYGON else part[:, :2]
            pieces.append(np.column_stack([line[:-1], line[1:], np.full(len(line), height_m)[1:]]))
    rows = np.concatenate(pieces)
    rows = rows[(rows[:, :2] != rows[:, 2:4]).any(axis=1)]
    if guessed := int(is_guessed.sum()):
        remarks.warn(
            "heights_guessed",
            f"{_OSM_WALL_M:g} m was guessed for {counted(guessed, 'wall without a height')}.",
            "Add the heights that matter.",
        )
    endless = int(np.isinf(rows[:, 4]).sum())
    remarks.note(
        "walls_read",
        f"It kept {counted(len(rows), 'straight wall')}"
        + f". Those with no height, here {endless:,}, block a link at any height" * bool(endless)
        + "."
        + f" {found.beyond:,} more lie too far from the site." * bool(found.beyond),
    )
    try:
        return as_walls(rows)
    except ValueError as error:
        raise source.fault(str(error)) from None


def _unfit(feature: Feature, is_osm: bool) -> str:
    if feature.kind not in (LINE, TRACK, POLYGON):
        return feature.kind
    if not len(feature.parts[0]) or not np.ptp(feature.parts[0][:, :2], axis=0).any():
        return "line without length"
    is_other = is_osm and feature.properties.get("barrier") not in _OSM_WALLS
    return "line without the tag barrier=wall" if is_other else ""


def table_layers(
    options: FileOptions, prefer_degrees: bool, remarks: Remarks, source: Source, content: Content
) -> list[Layer]:
    """Each row as a line with a height."""
    if not (header := _find_header(source, content, options, prefer_degrees)):
        return []
    ends, height = header.columns.positions, next(iter(header.columns.heights), None)
    system = coordinate_system(source, options.crs) if options.crs else None
    is_angular = ends[0].geographic or bool(system and system.is_angular)
    order, units = (-1 if ends[0].geographic else 1), ANGLE_UNITS if is_angular else LENGTH_UNITS
    axes = [column for end in ends for column in end.pair[::order]]
    kinds = dict(zip(axes, GEOGRAPHIC[::-1] * 2 if is_angular else [LENGTH] * 4, strict=True))
    table = read_table(
        source, header, kinds | ({height: LENGTH} if height else {}), [], limits.MAX_WALLS
    )
    for column, field in table.fields.items():
        check_unit(field, column.scale(LENGTH_UNITS | units), remarks)
        faulty = ~np.isfinite(field.values)
        if column is height:
            worded = [n for n, cell in field.unread.items() if re.search(r"\d", cell)]
            faulty = np.isin(table.row_numbers, worded) | (field.values <= 0)
        if faulty.any():
            number = int(table.row_numbers[faulty.argmax()])
            cell = field.unread.get(number, f"{field.values[faulty.argmax()]:g}".replace("nan", ""))
            raise source.fault(
                f"{quoted(str(cell))} in the column {column.label} is not "
                + (
                    "a height above 0. Mend it, or leave it blank."
                    if column is height
                    else "a number. Mend it, or remove the row."
                ),
                f"{header.sheet.row_word} {number}",
            )
    if options.unit and options.unit not in units:
        raise source.fault(f"unit = '{options.unit}' does not suit its ends. Change or remove it.")
    scale = units.get(options.unit or "") or next(
        filter(None, (c.scale(units) for c in axes)), None
    )
    grid_unit_m = system.unit_m if system else 1.0
    lines = np.column_stack(
        [table.fields[c].scaled(c.scale(units) or scale or grid_unit_m) / grid_unit_m for c in axes]
    ).reshape(-1, 2, 2)
    heights = [""] * len(lines)
    if height:  # It shares the unit of the ends unless it has its own.
        own = LENGTH_UNITS.get(options.height_unit or "") or height.scale(LENGTH_UNITS)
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


def _find_header(
    source: Source, content: Content, options: FileOptions, prefer_degrees: bool
) -> Header | None:
    chosen = {key: value for key, value in options.columns.items() if key == "height"}
    for sheet in content.sheets:
        rows = filled_rows(sheet)
        try:
            head = list(itertools.islice(rows, MOST_TITLE_ROWS))
        except InputError:  # Quotes may balance under another delimiter.
            continue
        for index, (_, cells) in enumerate(head):
            if ends := _ends(cells[:MOST_COLUMNS], prefer_degrees):
                found = find_columns(cells, chosen)
                if message := missing_choice(found, chosen):
                    raise source.fault(message)
                # A wall's z or elevation is as likely to be where it starts.
                heights = [c for c in found.heights if chosen or not c.words & {"z", "elevation"}]
                columns = Columns(found.all, ends, heights[:1], {})
                return with_unit_row(Header(sheet, columns, head[index + 1 :], rows))
    return None


def _ends(cells: list[str], prefer_degrees: bool) -> list[Position]:
    columns = [
        Column(index, cell.strip(), words_of(re.sub(r"(?<=[A-Za-z])(?=\d)", " ", cell)))
        for index, cell in enumerate(cells)
    ]
    for roles in (GEOGRAPHIC, METRIC)[:: 1 if prefer_degrees else -1]:
        for words in _ENDS:
            four = [
                next((c for c in columns if c.names(role) and word in c.words), None)
                for word in words
                for role in roles
            ]
            a, b, c, d = four
            if a and b and c and d and len(set(four)) == 4:
                return [Position(a, b, roles), Position(c, d, roles)]
    return []
