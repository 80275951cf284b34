"""What a row or a feature says besides its position: height, weight, name, azimuth and cost."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyplace.files.formats.features import ALTITUDE_MODES, GROUND, SEA
from pyplace.files.frames.points import Heights, clean_names
from pyplace.files.tables.columns import Columns
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import ANGLE, CURRENCY, LENGTH, MONEY, PLAIN
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn, Table, check_unit
from pyplace.files.tables.units import ANGLE_UNITS, LENGTH_UNITS
from pyplace.scenario import FloatArray
from pyplace.text import listed

_NO_FIX = {"0", "0.0", "no", "none", "no fix", "nofix", "no_fix", "false", "invalid", "void"}


def usable_columns(file: InputFile, columns: Columns) -> Columns:
    """Drops the columns that the scenario has no use for, so that their cells cause no error."""
    single = dict(columns.single)
    for role, reason in file.options.unused.items():
        if (column := single.pop(role, None)) and reason:
            problem = f"The column {column.label} is not used, since " + reason + "."
            file.note("column_unused", problem)
    return dataclasses.replace(columns, single=single)


def wanted_columns(columns: Columns, *, is_track: bool) -> tuple[dict[Column, str], list[Column]]:
    """The columns to read as numbers, each with its kind of quantity, and those to read as text."""
    numbers = {"weight": PLAIN} if is_track else {"azimuth": ANGLE, "cost": MONEY}
    texts = ("fix",) if is_track else ("name", "cost", "altitude_mode")
    kinds, single = dict.fromkeys(columns.heights, LENGTH), columns.single
    kinds |= {single[role]: kind for role, kind in numbers.items() if role in single}
    return kinds, list(dict.fromkeys(single[role] for role in texts if role in single))


def varies(values: FloatArray, *, zero_counts: bool = False) -> bool:
    """Whether the values differ. Zeros are ignored by default: loggers write them before a fix."""
    known = values[np.isfinite(values) & ((values != 0) | zero_counts)]
    return bool(len(known)) and bool(known.min() < known.max())


def best_height(
    file: InputFile, fields: Sequence[NumberColumn], *, is_track: bool
) -> NumberColumn | None:
    """The first column whose values look like heights. The likeliest headings come first."""
    most = max((field.filled for field in fields), default=0)
    # Stations may leave most heights blank. In a log, a sparse column is a slow or absent sensor.
    usable = [field for field in fields if field.filled > (0.5 * most if is_track else 0)]

    def drawbacks(field: NumberColumn) -> tuple[bool, bool, bool]:
        column, is_still = field.column, not varies(field.values)
        # A steady height above the ground is real: a vehicle, or a drone that follows terrain.
        is_level = column.reference == GROUND and not column.is_reference_point
        return (
            not np.nan_to_num(field.values).any(),  # A logger without the sensor writes zeros.
            is_still and column.is_reference_point,
            is_still and is_track and not is_level,
        )

    # A column of text is still returned, so that the error can quote it.
    best = min(usable, key=drawbacks, default=next((f for f in fields if f.unread), None))
    if (chosen := file.options.columns.get("height")) is not None and not (best and best.filled):
        raise file.fault(f"the column {chosen!r:.60} has no numbers. Choose another.")
    return best


def heights_of(
    file: InputFile, field: NumberColumn, default_scale: float | None, word: str
) -> Heights:
    """`default_scale` is used if neither the options, the heading nor a cell names a unit."""
    column, options = field.column, file.options
    scale = options.height_unit_m or column.scale(LENGTH_UNITS)
    check_unit(file, field, scale)
    metres = field.scaled(scale or default_scale)
    is_fixed_point = column.is_reference_point and not varies(metres)
    reference = options.height_reference or (None if is_fixed_point else column.reference)
    return Heights(
        -metres if "down" in column.words else metres,
        f"the {word} {column.label}",
        None if reference is None else np.full(len(metres), reference == SEA),
        says_only_elevation=column.says_only_elevation and not options.height_reference,
    )


def with_stated_mode(heights: Heights, table: Table, columns: Columns) -> Heights:
    """Applies a column of KML's altitudeMode, which can say that z is above the ground."""
    column = columns.single.get("altitude_mode")
    cells = table.texts.get(column, []) if column else []
    modes = {ALTITUDE_MODES.get(cell.strip().lower()) for cell in cells if cell.strip()}
    if heights.is_elevation is not None or modes != {GROUND}:
        return heights
    return dataclasses.replace(heights, is_elevation=np.zeros(len(cells), bool))


def other_attributes(
    file: InputFile, table: Table, columns: Columns, *, is_track: bool
) -> tuple[dict[str, Any], dict[str, NumberColumn]]:
    """Arguments for `Points`, each with one value to a row, and the fields that they came from."""
    found: dict[str, Any] = {}
    fields = {role: table.fields[c] for role, c in columns.single.items() if c in table.fields}
    texts = {role: table.texts[c] for role, c in columns.single.items() if c in table.texts}
    if is_track and (weight := fields.get("weight")):
        label = weight.column.label
        if weight.filled or weight.unread:
            found["weights"] = weight.values
            file.note("weight_column", f"Rows are weighted by the column {label}.")
        else:
            file.note("weight_column", f"The column {label} is empty, so rows count alike.")
    if is_track and (cells := texts.get("fix")):
        lacking = {cell for cell in set(cells) if cell.strip().lower() in _NO_FIX}
        has_fix = ~np.fromiter(map(lacking.__contains__, cells), bool, len(cells))
        # If no row claims a fix, the logger does not fill this column in.
        found["has_fix"] = has_fix if has_fix.any() else None
    if not is_track and (azimuth := fields.get("azimuth")):
        found["azimuths_deg"] = azimuth.scaled(azimuth.column.scale(ANGLE_UNITS))
    if not is_track and (cost := fields.get("cost")):
        found["costs"] = cost.values
        _check_currencies(file, cost.column, texts["cost"])
    if not is_track:
        found["names"] = clean_names(texts.get("name", []))
    return found, fields


def _check_currencies(file: InputFile, column: Column, cells: Sequence[str]) -> None:
    marks = {mark[0].upper() for cell in set(cells) if (mark := CURRENCY.search(cell.lower()))}
    if len(marks) > 1:
        file.warn(
            "mixed_units",
            f"The column {column.label} has {listed(sorted(marks))}, which are added as they are.",
            "Give every cost in one currency.",
        )
