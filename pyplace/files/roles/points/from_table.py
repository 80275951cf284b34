"""The points of a table: chooses among its columns by their values, and applies their units."""

import dataclasses
from typing import Any

import numpy as np

from pyplace.files.formats.sheets import cell_at
from pyplace.files.frames.crs import DEGREES, METRES, CoordinateSystem
from pyplace.files.frames.points import Points
from pyplace.files.remarks import file_option
from pyplace.files.roles.points.attributes import (
    best_height,
    heights_of,
    other_attributes,
    usable_columns,
    varies,
    wanted_columns,
    with_stated_mode,
)
from pyplace.files.tables.columns import PositionColumns
from pyplace.files.tables.coordinates import coordinates_of, with_unit_columns
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import LENGTH, PLAIN
from pyplace.files.tables.numbers import AmbiguousNumber, parse_columns
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.split_angles import SplitAngle, split_angles_of
from pyplace.files.tables.table import Table, read_table
from pyplace.scenario import FloatArray


def table_points(
    file: InputFile,
    header: Header,
    system: CoordinateSystem | None,
    most_rows: int,
    *,
    is_track: bool,
) -> Points:
    """`system` is the coordinate system that the user's options name, if any."""
    header = header if is_track else _named_by_index(header)
    columns = usable_columns(file, header.columns)
    positions = _worth_reading(header)
    kinds, texts = wanted_columns(columns, is_track=is_track)
    angles = {p: split_angles_of(header, p) for p in positions if p.geographic}
    for angle in (angle for pair in angles.values() for angle in pair):
        kinds |= dict.fromkeys(angle.parts, PLAIN)
        if angle.hemisphere and angle.hemisphere not in texts:
            texts.append(angle.hemisphere)
    for candidate in positions:
        kinds |= zip(candidate.pair, _kinds(candidate, system), strict=True)
    table = read_table(file.source, header, kinds, texts, most_rows)
    table = with_unit_columns(file, table, columns)

    position = _best_position(file, table, positions, angles)
    if len(columns.positions) > 1:
        file.note(
            "position_columns",
            f"Positions are from the columns {position.first.label} and {position.second.label}.",
        )
    if position.geographic and not (system and system.is_angular):
        system = DEGREES
    system = system or METRES
    pair = [table.fields[column] for column in position.pair]
    east_north, scale = coordinates_of(
        file, pair, is_angular=system.is_angular, unit_m=system.unit_m
    )
    if position.geographic:
        both = zip(angles[position], east_north.T, strict=True)
        latitude, longitude = (angle.joined(file.source, table, values) for angle, values in both)
        east_north = np.column_stack([longitude, latitude])

    candidates = sorted(columns.heights, key=lambda column: _height_rank(column, position))
    height = best_height(file, [table.fields[column] for column in candidates], is_track=is_track)
    heights, axes = None, file.options.axes
    if height:
        # z shares the unit of x and y unless it has its own.
        shared = system.height_unit_m or (scale if height.column.is_axis else None)
        heights = heights_of(file, height, shared, "column")
        heights = with_stated_mode(file, heights, height.column, table, columns)
        if len(candidates) > 1:
            file.note("height_column", f"Heights are from the column {height.column.label}.")
        if axes in ("z-down", "ned") and "down" not in height.column.words:
            heights = dataclasses.replace(heights, metres=-heights.metres)
    if axes in ("ned", "y-up") and (system.is_angular or not heights):
        raise file.fault(f'axes = "{axes}" needs x, y and z. Change or remove it.')
    if axes == "ned" and "north" not in position.second.words:
        east_north, pair = east_north[:, ::-1], pair[::-1]
    if heights and height and axes == "y-up":  # Rotate about x, since a swap would mirror the site.
        up, label = east_north[:, 1] * system.unit_m, f"the column {position.second.label}"
        east_north = np.column_stack([east_north[:, 0], -heights.metres / system.unit_m])
        heights = dataclasses.replace(heights, metres=up, label=label)
        pair, height = [pair[0], height], pair[1]

    system.check(file, east_north)
    others, fields = other_attributes(file, table, columns, is_track=is_track)
    is_on_grid = system.is_on_earth and not position.geographic  # Its latitude comes from y.
    fields |= zip(("first", "second"), pair[::-1] if is_on_grid else pair, strict=True)
    if height:
        fields["height"] = height
    horizontal, numbers, word = (
        system.to_horizontal(east_north),
        table.row_numbers,
        header.sheet.row_word,
    )
    return Points(
        file, system.is_on_earth, horizontal, numbers, word, heights, fields=fields, **others
    )


def _named_by_index(header: Header) -> Header:
    """Uses a first column of words with no heading as names, as pandas and R save them."""
    columns = header.columns
    first = columns.all[0]
    labels = [cells[0].strip() for _, cells in header.head]
    is_taken = first in columns.heights or any(first in p.pair for p in columns.positions)
    has_words = any(map(str.isalpha, "".join(labels)))
    if "name" in columns.single or first.heading or is_taken or not has_words:
        return header
    named = dataclasses.replace(columns, single={**columns.single, "name": first})
    return dataclasses.replace(header, columns=named)


def _kinds(position: PositionColumns, system: CoordinateSystem | None) -> tuple[str, str]:
    if position.geographic:
        return position.roles
    return ("longitude", "latitude") if system and system.is_angular else (LENGTH, LENGTH)


def _worth_reading(header: Header) -> list[PositionColumns]:
    """The pairs of columns to read in full. If the best varies, only an equal can beat it."""
    best, *others = header.columns.positions
    cells = [[cell_at(row, c.index) for _, row in header.head] for c in best.pair]
    try:
        first_rows = parse_columns(cells, _kinds(best, None), comma_is_likely=False)
    except AmbiguousNumber:
        first_rows = []
    if best.first.is_reference_point or not any(varies(n.values) for n in first_rows):
        return [best, *others]
    return [
        best,
        *(
            p
            for p in others
            if (p.roles, p.extra_word_count) == (best.roles, best.extra_word_count)
        ),
    ]


def _best_position(
    file: InputFile,
    table: Table,
    positions: list[PositionColumns],
    angles: dict[PositionColumns, list[SplitAngle]],
) -> PositionColumns:
    def values(position: PositionColumns) -> list[FloatArray]:
        parts = [part for angle in angles.get(position, []) for part in angle.parts]
        return [table.fields[column].values for column in (*position.pair, *parts)]

    def drawbacks(position: PositionColumns) -> tuple[Any, ...]:
        return (
            not all(table.fields[column].filled for column in position.pair),
            not any(varies(v, zero_counts=not position.geographic) for v in values(position)),
            position.first.is_reference_point,
            position.roles != positions[0].roles,
            position.extra_word_count,
        )

    best, *others = sorted(positions, key=drawbacks) if len(positions) > 1 else positions
    for rival in (other for other in others if drawbacks(other) == drawbacks(best)):
        for role, one, other in zip(best.roles, best.pair, rival.pair, strict=True):
            if not np.array_equal(table.fields[one].values, table.fields[other].values, True):
                one, other = sorted((one, other), key=lambda column: column.index)
                (first, second), (a, b) = best.roles, best.pair
                choice = file_option(f"{first} = {a.index + 1}, {second} = {b.index + 1}", verb="")
                raise file.fault(
                    f"both {one.label} and {other.label} could be {role}. Rename one, or choose "
                    f"by heading or by number, here {one.index + 1} or {other.index + 1}: "
                    + choice
                    + "."
                )
    return best


def _height_rank(column: Column, position: PositionColumns) -> tuple[float, ...]:
    """Lower is better. Among several z, prefer the one named like x and y, and next to them."""
    kind, extra_word_count = column.rank("height")
    if "z" not in column.words or position.geographic:
        return kind, False, extra_word_count, 0
    apart = abs(column.index - position.second.index - 1)
    return kind, column.extra_words != position.second.extra_words, extra_word_count, apart
