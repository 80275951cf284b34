"""What a row or a feature says besides its position: height, weight, name, azimuth and cost."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyplace.files.formats.features import ALTITUDE_MODES, GROUND, SEA
from pyplace.files.frames.points import Heights, clean_names
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.files.tables.columns import Columns
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import ANGLE, CURRENCY, LENGTH, MONEY, PLAIN
from pyplace.files.tables.table import Field, Table
from pyplace.files.tables.units import ANGLE_UNITS, LENGTH_UNITS
from pyplace.scenario import FloatArray
from pyplace.text import listed

_NO_FIX = {"0", "0.0", "no", "none", "no fix", "nofix", "no_fix", "false", "invalid", "void"}


def usable_columns(columns: Columns, options: FileOptions, remarks: Remarks) -> Columns:
    """Less those that the scenario has no use for, so that nothing in them can be a fault."""
    single = dict(columns.single)
    for role, reason in options.unused.items():
        if (column := single.pop(role, None)) and reason:
            remarks.note("column_unused", f"The column {column.label} is not used, since {reason}.")
    return dataclasses.replace(columns, single=single)


def wanted_columns(columns: Columns, *, is_track: bool) -> tuple[dict[Column, str], list[Column]]:
    """Those to read as numbers, each with its kind, and those to read as text."""
    numbers = {"weight": PLAIN} if is_track else {"azimuth": ANGLE, "cost": MONEY}
    texts = ("fix",) if is_track else ("name", "cost", "altitude_mode")
    kinds, single = dict.fromkeys(columns.heights, LENGTH), columns.single
    kinds |= {single[role]: kind for role, kind in numbers.items() if role in single}
    return kinds, list(dict.fromkeys(single[role] for role in texts if role in single))


def moves(values: FloatArray, *, zero_counts: bool = False) -> bool:
    """Zeros are not usually counted, since a logger writes them until it knows better."""
    known = values[np.isfinite(values) & ((values != 0) | zero_counts)]
    return bool(len(known)) and bool(known.min() < known.max())


def best_height(fields: Sequence[Field], *, is_track: bool) -> Field | None:
    """Of fields in the order of their headings' promise, the first that the values bear out."""
    most = max((field.filled for field in fields), default=0)
    # Stations may leave most heights blank; a log's sparse column is a slow or absent sensor.
    usable = [field for field in fields if field.filled > (0.5 * most if is_track else 0)]

    def doubt(field: Field) -> tuple[bool, bool, bool]:
        column, is_still = field.column, not moves(field.values)
        # A steady height above the ground is real: a vehicle, or a drone that follows terrain.
        is_level = column.reference == GROUND and not column.is_reference_point
        return (
            not np.nan_to_num(field.values).any(),  # A logger without the sensor writes zeros.
            is_still and column.is_reference_point,
            is_still and is_track and not is_level,
        )

    # A column of text stays, so that it is reported and not taken for a file without heights.
    return min(usable, key=doubt, default=next((field for field in fields if field.unread), None))


def heights_of(
    field: Field, options: FileOptions, shared_scale: float | None, word: str, remarks: Remarks
) -> Heights:
    """`shared_scale` serves if neither the options, the heading nor a cell names a unit."""
    column = field.column
    scale = LENGTH_UNITS.get(options.height_unit or "") or column.scale(LENGTH_UNITS)
    check_unit(field, scale, remarks)
    metres = field.scaled(scale or shared_scale)
    is_fixed_point = column.is_reference_point and not moves(metres)
    reference = options.height_reference or (None if is_fixed_point else column.reference)
    return Heights(
        -metres if "down" in column.words else metres,
        f"the {word} {column.label}",
        None if reference is None else np.full(len(metres), reference == SEA),
        says_only_elevation=column.says_only_elevation and not options.height_reference,
    )


def with_stated_mode(heights: Heights, table: Table, columns: Columns) -> Heights:
    """KML's altitudeMode, as a column, can say that a plain z counts from the ground."""
    cells = (
        table.texts.get(columns.single["altitude_mode"], [])
        if "altitude_mode" in columns.single
        else []
    )
    modes = {ALTITUDE_MODES.get(cell.strip().lower()) for cell in cells if cell.strip()}
    if heights.is_elevation is not None or modes != {GROUND}:
        return heights
    return dataclasses.replace(heights, is_elevation=np.zeros(len(cells), bool))


def check_unit(field: Field, scale: float | None, remarks: Remarks) -> None:
    label = field.column.label
    if scale is None and field.column.has_unknown_unit:
        remarks.note("unknown_unit", f"{label} names no known unit, so it is read as it is.")
    if (
        scale is None
        and field.has_unit.any()
        and np.nan_to_num(field.values[~field.has_unit]).any()
    ):
        remarks.warn(
            "mixed_units",
            f"Only some cells of the column {label} name a unit. The others are read as metres.",
            "Name the unit in every cell, or in the heading.",
        )


def check_chosen_height(source: Source, height: Field | None, options: FileOptions) -> None:
    if "height" in options.columns and not (height and height.filled):
        raise source.fault(
            f"the column {options.columns['height']!r:.60} has no numbers. Choose another."
        )


def other_attributes(
    table: Table, columns: Columns, remarks: Remarks, *, is_track: bool
) -> tuple[dict[str, Any], dict[str, Field]]:
    """Arguments for `Points`, each with one value to a row, and the fields that they came from."""
    found: dict[str, Any] = {}
    fields = {role: table.fields[c] for role, c in columns.single.items() if c in table.fields}
    texts = {role: table.texts[c] for role, c in columns.single.items() if c in table.texts}
    if is_track and (weight := fields.get("weight")):
        label = weight.column.label
        if weight.filled or weight.unread:
            found["weights"] = weight.values
            remarks.note("weight_column", f"Rows are weighted by the column {label}.")
        else:
            remarks.note("weight_column", f"The column {label} is empty, so rows count alike.")
    if is_track and (cells := texts.get("fix")):
        lacking = {cell for cell in set(cells) if cell.strip().lower() in _NO_FIX}
        has_fix = ~np.fromiter(map(lacking.__contains__, cells), bool, len(cells))
        # A column that never shows a fix is not in use.
        found["has_fix"] = has_fix if has_fix.any() else None
    if not is_track and (azimuth := fields.get("azimuth")):
        found["azimuths_deg"] = azimuth.scaled(azimuth.column.scale(ANGLE_UNITS))
    if not is_track and (cost := fields.get("cost")):
        found["costs"] = cost.values
        _check_currencies(cost.column, texts["cost"], remarks)
    if not is_track:
        found["names"] = clean_names(texts.get("name", []))
    return found, fields


def _check_currencies(column: Column, cells: Sequence[str], remarks: Remarks) -> None:
    marks = {mark[0].upper() for cell in set(cells) if (mark := CURRENCY.search(cell.lower()))}
    if len(marks) > 1:
        remarks.warn(
            "mixed_units",
            f"The column {column.label} has {listed(sorted(marks))}, which are added as they are.",
            "Give every cost in one currency.",
        )
