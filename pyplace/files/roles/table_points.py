"""The points of a table: chooses among its columns by their values, and applies their units."""

import dataclasses
from typing import Any

import numpy as np

from pyplace.files.frames.crs import DEGREES, METRES, CoordinateSystem
from pyplace.files.frames.points import Points
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles import attributes
from pyplace.files.source import Source
from pyplace.files.tables.columns import Position
from pyplace.files.tables.header import Header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import LENGTH, PLAIN
from pyplace.files.tables.numbers import AmbiguousNumber, parse_columns
from pyplace.files.tables.split_angles import Angle, angles_of
from pyplace.files.tables.table import Field, Table, read_table
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.scenario import FloatArray


def table_points(
    source: Source,
    header: Header,
    options: FileOptions,
    system: CoordinateSystem | None,
    remarks: Remarks,
    *,
    most_rows: int,
    is_track: bool,
) -> Points:
    """`system` is the one that the options name."""
    header = header if is_track else _named_by_index(header)
    columns = attributes.usable_columns(header.columns, options, remarks)
    positions = _worth_reading(header)
    kinds, texts = attributes.wanted_columns(columns, is_track=is_track)
    angles = {p: angles_of(header, p) for p in positions if p.geographic}
    for angle in (angle for pair in angles.values() for angle in pair):
        kinds |= dict.fromkeys(angle.parts, PLAIN)
        texts += [angle.hemisphere] if angle.hemisphere and angle.hemisphere not in texts else []
    for candidate in positions:
        kinds |= zip(candidate.pair, _kinds(candidate, system), strict=True)
    table = read_table(source, header, kinds, texts, most_rows)

    position = _best_position(source, table, positions, angles)
    if len(columns.positions) > 1:
        remarks.note(
            "position_columns",
            f"Positions are from the columns {position.first.label} and {position.second.label}.",
        )
    if position.geographic and not (system and system.is_angular):
        system = DEGREES
    system = system or METRES
    pair = [table.fields[column] for column in position.pair]
    ground, scale = _ground(source, pair, options, system, remarks)
    if position.geographic:
        joined = [
            a.joined(source, table, v) for a, v in zip(angles[position], ground.T, strict=True)
        ]
        ground = np.column_stack(joined[::-1])

    candidates = sorted(columns.heights, key=lambda column: _height_rank(column, position))
    height = attributes.best_height([table.fields[c] for c in candidates], is_track=is_track)
    attributes.check_chosen_height(source, height, options)
    heights = None
    if height:
        # z shares the unit of x and y unless it has its own.
        is_axis = not system.is_angular and bool(height.column.words & {"z", "up", "down"})
        shared = system.height_unit_m or (scale if is_axis or not height.column.heading else None)
        heights = attributes.heights_of(height, options, shared, "column", remarks)
        heights = attributes.with_stated_mode(heights, table, columns)
        if len(candidates) > 1:
            remarks.note("height_column", f"Heights are from the column {height.column.label}.")
    if options.axes in ("ned", "y-up") and (system.is_angular or not heights):
        raise source.fault(f'axes = "{options.axes}" needs x, y and z. Change or remove it.')
    if (
        heights
        and options.axes in ("z-down", "ned")
        and height
        and "down" not in height.column.words
    ):
        heights = dataclasses.replace(heights, metres=-heights.metres)
    if options.axes == "ned" and "north" not in position.second.words:
        ground, pair = ground[:, ::-1], pair[::-1]
    if (
        heights and height and options.axes == "y-up"
    ):  # Turned about x, so that nothing is mirrored.
        up, origin = ground[:, 1] * system.unit_m, f"the column {position.second.label}"
        ground = np.column_stack([ground[:, 0], -heights.metres / system.unit_m])
        heights = dataclasses.replace(heights, metres=up, origin=origin)
        pair, height = [pair[0], height], pair[1]

    system.check(source, ground, remarks)
    others, fields = attributes.other_attributes(table, columns, remarks, is_track=is_track)
    is_turned = system.is_on_earth and not position.geographic
    fields |= zip(("first", "second"), pair[::-1] if is_turned else pair, strict=True)
    return Points(
        source,
        system.is_on_earth,
        system.to_ground(ground),
        table.row_numbers,
        header.sheet.row_word,
        heights,
        fields=fields | ({"height": height} if height else {}),
        **others,
    )


def _named_by_index(header: Header) -> Header:
    """pandas and R leave the heading of their row labels empty. Words there are names."""
    columns = header.columns
    first = columns.all[0]
    labels = [cells[0].strip() for _, cells in header.head]
    is_taken = first in columns.heights or any(first in p.pair for p in columns.positions)
    if (
        "name" in columns.single
        or first.heading
        or is_taken
        or not any(map(str.isalpha, "".join(labels)))
    ):
        return header
    named = dataclasses.replace(columns, single={**columns.single, "name": first})
    return dataclasses.replace(header, columns=named)


def _kinds(position: Position, system: CoordinateSystem | None) -> tuple[str, str]:
    if position.geographic:
        return position.roles
    return ("longitude", "latitude") if system and system.is_angular else (LENGTH, LENGTH)


def _worth_reading(header: Header) -> list[Position]:
    """If the best pair already moves in the first rows, no worse one can win."""
    best, *others = header.columns.positions
    cells = [["".join(row[c.index : c.index + 1]) for _, row in header.head] for c in best.pair]
    try:
        first_rows = parse_columns(cells, _kinds(best, None), comma_is_likely=False)
    except AmbiguousNumber:
        first_rows = []
    if best.first.is_reference_point or not any(attributes.moves(n.values) for n in first_rows):
        return [best, *others]
    return [best, *(p for p in others if (p.roles, p.oddness) == (best.roles, best.oddness))]


def _best_position(
    source: Source, table: Table, positions: list[Position], angles: dict[Position, list[Angle]]
) -> Position:
    def values(position: Position) -> list[FloatArray]:
        parts = [part for angle in angles.get(position, []) for part in angle.parts]
        return [table.fields[column].values for column in (*position.pair, *parts)]

    def doubt(position: Position) -> tuple[Any, ...]:
        return (
            not all(table.fields[column].filled for column in position.pair),
            not any(
                attributes.moves(v, zero_counts=not position.geographic) for v in values(position)
            ),
            position.first.is_reference_point,
            position.roles != positions[0].roles,
            position.oddness,
        )

    best, *others = sorted(positions, key=doubt) if len(positions) > 1 else positions
    for rival in (other for other in others if doubt(other) == doubt(best)):
        for role, one, other in zip(best.roles, best.pair, rival.pair, strict=True):
            if not np.array_equal(table.fields[one].values, table.fields[other].values, True):
                one, other = sorted((one, other), key=lambda column: column.index)
                raise source.fault(
                    f"both {one.label} and {other.label} could be {role}. Rename one, or choose "
                    f"by heading or by number, here {one.index + 1} or {other.index + 1}: "
                    f'{{ file = "...", {best.roles[0]} = {best.first.index + 1}, '
                    f"{best.roles[1]} = {best.second.index + 1} }}."
                )
    return best


def _height_rank(column: Column, position: Position) -> tuple[int, ...]:
    """Of several z, the one that is headed like the chosen x and y and stands by them."""
    kind, oddness = column.rank("height")
    if "z" not in column.words or position.geographic:
        return kind, False, oddness, 0
    apart = abs(column.index - position.second.index - 1)
    return kind, column.extra_words != position.second.extra_words, oddness, apart


def _ground(
    source: Source,
    pair: list[Field],
    options: FileOptions,
    system: CoordinateSystem,
    remarks: Remarks,
) -> tuple[FloatArray, float | None]:
    """The two columns in the system's own unit, and the metres in a unit of the first."""
    units = ANGLE_UNITS if system.is_angular else LENGTH_UNITS
    says_minutes = DEGREES_AND_MINUTES in (
        pair[0].column.words if not options.unit else [options.unit]
    )
    if system.is_angular and says_minutes:
        given = np.column_stack([field.values for field in pair])
        return np.trunc(given / 100) + np.fmod(given, 100) / 60, None
    if options.unit and options.unit not in units:
        kind = "latitude and longitude" if system.is_angular else "x and y"
        raise source.fault(f"unit = '{options.unit}' does not suit {kind}. Change or remove it.")
    own = [units.get(options.unit or "") or field.column.scale(units) for field in pair]
    scales = [scale or own[0] or own[1] for scale in own]
    if system.is_angular:
        return np.column_stack([f.scaled(s) for f, s in zip(pair, scales, strict=True)]), None
    for field, scale in zip(pair, scales, strict=True):
        attributes.check_unit(field, scale, remarks)
    # On a grid in survey feet, "ft" means those: the difference is metres at such distances.
    scales = [s if s and not np.isclose(s, system.unit_m) else system.unit_m for s in scales]
    metres = np.column_stack([f.scaled(s) for f, s in zip(pair, scales, strict=True)])
    return metres / system.unit_m, scales[0]
