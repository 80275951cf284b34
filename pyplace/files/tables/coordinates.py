"""Applies the unit of a table's coordinates, whether it holds points or the ends of walls.

A cell's own unit comes first, then the option `unit`, the heading, and a column of units.
"""

from collections.abc import Sequence

import numpy as np

from pyplace.files.tables.columns import Columns
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn, Table, check_unit
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.scenario import FloatArray
from pyplace.text import quoted

_CELL_UNITS = LENGTH_UNITS | {"in": LENGTH_UNITS["inch"]}


def coordinates_of(
    file: InputFile, fields: Sequence[NumberColumn], *, is_angular: bool, unit_m: float
) -> tuple[FloatArray, float | None]:
    """The columns in degrees or in units of `unit_m`, and the first one's own unit in metres."""
    option, units = file.options.unit, ANGLE_UNITS if is_angular else LENGTH_UNITS
    if is_angular and DEGREES_AND_MINUTES in ([option] if option else fields[0].column.words):
        given = np.column_stack([field.values for field in fields])
        return np.trunc(given / 100) + np.fmod(given, 100) / 60, None
    if option and option not in units:
        kind = "latitude and longitude" if is_angular else "x and y"
        raise file.fault(f"unit = '{option}' does not suit {kind}. Change or remove it.")
    own = [units.get(option or "") or field.column.scale(units) for field in fields]
    scales = [scale or next(filter(None, own), None) for scale in own]
    if is_angular:
        return np.column_stack([f.scaled(s) for f, s in zip(fields, scales, strict=True)]), None
    for field, scale in zip(fields, scales, strict=True):
        check_unit(file, field, scale)
    # On a grid in US survey feet, "ft" means survey feet. Ordinary feet would be metres off.
    scales = [s if s and not np.isclose(s, unit_m) else unit_m for s in scales]
    metres = np.column_stack([f.scaled(s) for f, s in zip(fields, scales, strict=True)])
    return metres / unit_m, scales[0]


def with_unit_columns(file: InputFile, table: Table, columns: Columns) -> Table:
    """Gives each length the unit that its row names, in a column such as `unit`."""
    options, fields = file.options, dict(table.fields)
    axes = [column for p in columns.positions if not p.geographic for column in p.pair]
    heights = [] if options.height_unit else columns.heights
    lengths = {"height_unit": heights}
    if not (options.unit or options.crs):
        lengths["unit"] = [*axes, *heights]
    for role, measured in lengths.items():
        if (units := columns.single.get(role)) not in table.texts or units is None:
            continue
        cells = table.texts[units]
        known = {cell: _CELL_UNITS.get(cell.strip(" .").lower(), np.nan) for cell in set(cells)}
        factors = np.array([known[cell] for cell in cells])
        if np.isnan(factors).all():  # A unit may also be a vehicle, or a department.
            continue
        if unknown := sorted(cell for cell in known if cell.strip() and np.isnan(known[cell])):
            problem = f"{quoted(unknown[0])} in the column {units.label} is no unit of length."
            raise file.fault(problem + " Mend it.")
        for column in measured:
            if (field := fields.get(column)) and not column.scale(LENGTH_UNITS):
                takes = ~field.has_unit & ~np.isnan(factors)
                values = np.where(takes, field.values * factors, field.values)
                fields[column] = NumberColumn(column, values, field.has_unit | takes, field.unread)
    return Table(table.row_numbers, fields, table.texts)
