"""Reads the points of any table or map file, in the file's own coordinates."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.files.roles.columns import (
    ANGLE_UNITS,
    LENGTH_UNITS,
    Column,
    ColumnChoice,
    Columns,
)
from pyplace.files.roles.table import read_table
from pyplace.files.source import Source
from pyplace.scenario import FloatArray
from pyplace.text import quoted


@dataclass(frozen=True)
class Points:
    """NaN marks a cell that is blank or no number."""

    source: Source
    geographic: bool
    ground: FloatArray  # (n, 2): latitude and longitude, or x and y in metres
    heights_m: FloatArray | None
    height_heading: str
    height_reference: str | None  # "ground", "sea", or None if the file leaves it open
    weights: FloatArray | None
    names: list[str]
    row_numbers: NDArray[np.int64]
    row_word: str
    notes: list[str]

    def fault(self, index: int, message: str) -> InputError:
        return self.source.fault(message, f"{self.row_word} {self.row_numbers[index]}")

    def only(self, kept: NDArray[np.bool_]) -> "Points":
        return dataclasses.replace(
            self,
            ground=self.ground[kept],
            heights_m=None if self.heights_m is None else self.heights_m[kept],
            weights=None if self.weights is None else self.weights[kept],
            row_numbers=self.row_numbers[kept],
        )


def read_points(
    source: Source, chosen: ColumnChoice, *, most_rows: int, is_track: bool, prefer_degrees: bool
) -> Points:
    table = read_table(source, chosen, most_rows, is_track=is_track, prefer_degrees=prefer_degrees)
    sheet, columns, values = table.sheet, table.columns, table.values

    units = ANGLE_UNITS if columns.geographic else LENGTH_UNITS
    if chosen.unit and chosen.unit not in units:
        kind = "latitude and longitude" if columns.geographic else "x and y"
        raise source.fault(f"unit = '{chosen.unit}' does not suit {kind}. Change or remove it.")
    scales = [units.get(chosen.unit or "") or column.scale(units) for column in columns.ground]
    scales = [scale or scales[0] or scales[1] for scale in scales]
    ground = np.column_stack(
        [values[c] * (scale or 1.0) for c, scale in zip(columns.ground, scales, strict=True)]
    )

    notes = []
    # A column of text stays, so that it is reported and not taken for a file without heights.
    worded = (column for column in columns.heights if column in table.written)
    height = _usable_height(columns, values) or next(worded, None)
    heights_m = None
    if height is not None:
        scale = LENGTH_UNITS.get(chosen.height_unit or "") or height.scale(LENGTH_UNITS)
        # z shares the unit of x and y unless it has its own.
        shared = None if columns.geographic or "z" not in height.words else scales[0]
        heights_m = values[height] * (scale or shared or 1.0)
        if len(columns.heights) > 1 and sheet.row_word != "feature":
            notes.append(f"Heights are from the column {quoted(height.heading)}.")
    elif "height" in chosen.names:
        raise source.fault(
            f"the column {quoted(chosen.names['height'])} has no numbers. Choose another."
        )
    for column in [*columns.ground, *([height] if height else [])]:
        given = chosen.height_unit if column is height else chosen.unit
        if column.has_unknown_unit and not given:
            notes.append(f"{quoted(column.heading)} names no known unit, so it is read as it is.")
    weights = None
    if is_track and columns.weight and columns.weight not in table.written:
        notes.append(f"The column {quoted(columns.weight.heading)} is empty, so rows count alike.")
    elif is_track and columns.weight:
        weights = values[columns.weight]
        notes.append(f"Rows are weighted by the column {quoted(columns.weight.heading)}.")
    return Points(
        source=source,
        geographic=columns.geographic,
        ground=ground,
        heights_m=heights_m,
        height_heading=height.heading if height else "",
        height_reference=chosen.height_reference or (height.reference if height else None),
        weights=weights,
        names=table.names,
        row_numbers=table.row_numbers,
        row_word=sheet.row_word,
        notes=notes,
    )


def _usable_height(columns: Columns, values: dict[Column, FloatArray]) -> Column | None:
    """The best height column among those that are mostly filled in."""
    filled = {column: np.isfinite(values[column]).sum() for column in columns.heights}
    most = max(filled.values(), default=0)
    usable = [column for column in columns.heights if filled[column] > 0.5 * most]
    # A logger writes zeros in a column that it has no sensor for.
    varied = [column for column in usable if np.nan_to_num(values[column]).any()]
    return next(iter(varied or usable), None)
