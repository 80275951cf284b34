"""Splits a position that is in one cell, such as "47.1, 8.1", into columns of its own."""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from pyplace.files.formats.sheets import Row, Sheet, cell_at, filled_rows, first_rows_of
from pyplace.files.tables.columns import MOST_CANDIDATES
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import read_notation
from pyplace.files.tables.options import FileOptions, InputFile
from pyplace.scenario.frame import could_be_degrees

_POSITION_WORDS = {
    *("position", "pos", "location", "loc", "coordinates", "coordinate", "coords", "coord"),
    *("gps", "point", "geopoint", "geometry", "geo", "geolocation", "xy", "xyz"),
    *("latlon", "latlng", "latlong", "lonlat", "lnglat", "longlat"),
}
# In the order in which they are tried: a bare comma may be a decimal mark.
_SEPARATORS = [
    re.compile(pattern)
    for pattern in (
        r"\s*[;|/]\s*",
        r"\s*,\s+",
        r"(?<=[\d\s°'\"′″][NSEW])[\s,]*(?=\d)",
        r"[\s,]+(?=[NSEW]\s*\d)",
        r"\s+",
        ",",
    )
]
_ROLES = {
    "lat-lon": ("latitude", "longitude"),
    "lon-lat": ("longitude", "latitude"),
    "x-y": ("x", "y"),
}
_LONGEST_CELL = 200


def split_positions(file: InputFile, sheets: list[Sheet]) -> tuple[InputFile, list[Sheet]] | None:
    """The file with options that choose the new columns, and the sheets that gained them."""
    options = file.options
    found: dict[str, Sheet] = {}
    order, label = options.order, ""
    for sheet, head in first_rows_of(sheets):
        for index, column in _candidates(head, options.columns.get("position")):
            cells = [cell_at(row, column.index) for _, row in head[index + 1 :]]
            if sheet.name not in found and (samples := [cell for cell in cells if _parts(cell)]):
                order, label = order or _order(column, samples, options), label or column.label
                axes = (*_ROLES[order], "z" if order == "x-y" else "altitude")
                count = max(len(_parts(cell)) for cell in samples)
                rows = partial(_rows, sheet, index, column.index, axes[:count])
                found[sheet.name] = dataclasses.replace(sheet, rows=rows)
    if not (found and order):
        return None
    first, second = _ROLES[order]
    file.note(
        "position_columns",
        f"Positions are from the column {label}, read as {first} and then {second}.",
        "" if options.order else f"If that is wrong, set order to one of: {', '.join(_ROLES)}.",
    )
    chosen = {role: wanted for role, wanted in options.columns.items() if role != "position"}
    chosen |= {role: _heading(role) for role in _ROLES[order]}
    return file.with_options(columns=chosen), list(found.values())


def _heading(role: str) -> str:
    return f"{role} in position"


def _candidates(head: list[Row], wanted: str | int | None) -> Iterator[tuple[int, Column]]:
    for index, (_, cells) in enumerate(head):
        columns = [Column.headed(*cell) for cell in enumerate(cells)]
        columns.sort(key=lambda column: (column.is_reference_point, len(column.extra_words)))
        fitting = [column for column in columns if _fits(column, wanted)]
        yield from ((index, column) for column in fitting[:MOST_CANDIDATES])
        if any(map(_parts, cells)):
            return


def _fits(column: Column, wanted: str | int | None) -> bool:
    if isinstance(wanted, int):
        return column.index + 1 == wanted
    if wanted is not None:
        return column.heading.casefold() == wanted.strip().casefold()
    names_both = column.mentions("latitude") and column.mentions("longitude")
    return bool(names_both or column.words & _POSITION_WORDS) and "home" not in column.words


def _parts(cell: str) -> list[str]:
    """Two or three coordinates, or nothing."""
    text = cell[:_LONGEST_CELL].strip().removeprefix("c(").removeprefix("geo:").strip("()[] ")
    for separator in _SEPARATORS:
        parts = separator.split(text)
        if 2 <= len(parts) <= 3 and all(math.isfinite(_value(part)) for part in parts[:2]):
            return parts
    return []


def _value(part: str) -> float:
    try:
        return float(part)
    except ValueError:
        found = read_notation(part, "latitude") or read_notation(part, "longitude")
        return float(found.number) * found.factor if found else math.nan


def _order(column: Column, cells: list[str], options: FileOptions) -> str:
    said = re.search(r"lat|lon|lng|xy", column.heading.lower())
    pairs = [_parts(cell)[:2] for cell in cells]
    if letter := re.search(r"[NSEW](?![-+]?\d+$)|^[NSEW]", pairs[0][0]):
        return "lat-lon" if letter[0] in "NS" else "lon-lat"
    if said:
        return {"lat": "lat-lon", "xy": "x-y"}.get(said[0], "lon-lat")
    values = np.array([[_value(part) for part in pair] for pair in pairs])
    # R's sf and GeoJSON arrays put the longitude first; people and phones the latitude.
    is_array = cells[0].strip().startswith(("c(", "["))
    for order in ("lon-lat", "lat-lon")[:: 1 if is_array else -1]:
        if could_be_degrees(values if order == "lon-lat" else values[:, ::-1]):
            return order if options.crs is None or "4326" in options.crs else "x-y"
    return "x-y"


def _rows(sheet: Sheet, header_row: int, column: int, roles: tuple[str, ...]) -> Iterator[Row]:
    rows = itertools.islice(filled_rows(sheet), header_row, None)
    number, header = next(rows)
    width = len(header)
    added = [_heading(role) for role in roles]
    yield number, [*header[:column], "", *header[column + 1 :], *added]
    for number, cells in rows:
        cells = [*cells, *[""] * width][:width]
        # A cell that cannot be split stays whole, so that a message can quote it.
        yield number, [*cells, *[*(_parts(cells[column]) or [cells[column]]), "", ""][: len(roles)]]
