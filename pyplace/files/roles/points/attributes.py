"""What a row or a feature says besides its position: its height, time, name, kind and so on."""

import dataclasses
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.features import ALTITUDE_MODES, CLAMPED, GROUND, SEA
from pyplace.files.frames.points import Heights, clean_names
from pyplace.files.remarks import file_option
from pyplace.files.tables.columns import Columns
from pyplace.files.tables.directions import directions_in
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import ANGLE, CURRENCY, LENGTH, MONEY, PLAIN
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn, Table, check_unit
from pyplace.files.tables.units import ANGLE_UNITS, LENGTH_UNITS, MONEY_MULTIPLES
from pyplace.scenario import FloatArray
from pyplace.text import listed, quoted

_NO_FIX = {"0", "0.0", "no", "none", "no fix", "nofix", "no_fix", "false", "invalid", "void"}
_VERTICAL_DATUM = re.compile(r"(?:navd|ngvd|egm|cgvd|dhhn|nhn|nap|odn|aod|ahd|ngf)(?![a-z])")
_SECTOR_WORDS = {"sector", "cell", "cellid", "cid", "eci", "pci"}


def usable_columns(file: InputFile, columns: Columns) -> Columns:
    """Drops the columns that the scenario has no use for, so that their cells cause no error."""
    single = dict(columns.single)
    for role, reason in file.options.unused.items():
        if (column := single.pop(role, None)) and reason:
            problem = f"The column {column.label} is not used, since " + reason + "."
            file.note("column_unused", problem)
    for role in ("azimuth", "cost"):
        if role not in single and role not in file.options.unused:
            _warn_of_unread_column(file, columns, role)
    return dataclasses.replace(columns, single=single)


def _warn_of_unread_column(file: InputFile, columns: Columns, role: str) -> None:
    if column := next((each for each in columns.all if each.resembles(role)), None):
        file.warn(
            "column_unused",
            f"The column {column.label} is not used, since it may be no {role} of a station.",
            "If it is, " + file_option(f"{role} = {column.index + 1}") + ".",
        )


def wanted_columns(columns: Columns, *, is_track: bool) -> tuple[dict[Column, str], list[Column]]:
    """The columns to read as numbers, each with its kind of quantity, and those to read as text."""
    numbers = {"weight": PLAIN} if is_track else {"azimuth": ANGLE, "cost": MONEY}
    texts: tuple[str, ...] = (
        ("fix", "time", "route") if is_track else ("name", "kind", "cost", "azimuth")
    )
    texts += ("altitude_mode", "unit", "height_unit")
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
        is_ellipsoidal=column.is_ellipsoidal and not options.height_reference,
    )


def with_stated_mode(
    file: InputFile, heights: Heights, height: Column, table: Table, columns: Columns
) -> Heights:
    """Applies a column that says what each height is measured from, such as `heightType`."""
    column = columns.single.get("altitude_mode")
    is_stated = height.reference and not height.says_only_elevation
    if column is None or column not in table.texts or is_stated or file.options.height_reference:
        return heights
    cells = table.texts[column]
    modes = {cell: _reference_in(cell) for cell in set(cells) if re.search("[A-Za-z]", cell)}
    said = set(modes.values())
    # KML's mode is that of the geometry's own z. A height or an elevation beside it is another.
    is_kml = all(cell.strip().lower() in ALTITUDE_MODES for cell in modes)
    if is_kml and column.words == {"altitude", "mode"}:
        is_beside = height.reference or (said != {GROUND} and not height.is_axis)
        if is_beside or CLAMPED in said:
            return heights
    if unknown := sorted(cell for cell, mode in modes.items() if mode not in (GROUND, SEA)):
        problem = f"The column {column.label} is not used, since {quoted(unknown[0])} there is "
        remark = file.warn if said & {GROUND, SEA} else file.note
        remark("column_unused", problem + "neither AGL nor AMSL.")
    if unknown or not said:
        return heights
    blank = SEA if said == {SEA} else GROUND
    return dataclasses.replace(
        heights,
        label=f"{heights.label} with {column.label}",
        is_elevation=np.array([modes.get(cell, blank) == SEA for cell in cells]),
        says_only_elevation=False,
        is_ellipsoidal=any(Column.headed(0, cell).is_ellipsoidal for cell in modes),
    )


def _reference_in(cell: str) -> str | None:
    text = cell.strip().lower()
    if _VERTICAL_DATUM.match(text):
        return SEA
    return ALTITUDE_MODES.get(text) or Column.headed(0, cell.replace(".", "")).reference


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
    if is_track and (cells := texts.get("time")):
        found["stamps"], found["time_column"] = np.array(cells, object), columns.single["time"]
    if is_track and (cells := texts.get("route")):
        is_chosen = "route" in file.options.columns
        found["route_numbers"] = _route_numbers(cells, columns.single["route"], is_chosen)
    if not is_track and (cells := texts.get("kind")):
        found["kinds"], found["kind_column"] = clean_names(cells), columns.single["kind"]
    if not is_track and (azimuth := fields.get("azimuth")):
        found["azimuths_deg"] = azimuth.scaled(azimuth.column.scale(ANGLE_UNITS))
        found["sectors_deg"] = [directions_in(cell) for cell in texts["azimuth"]]
    if not is_track and (cost := fields.get("cost")):
        found["costs"] = cost.scaled(MONEY_MULTIPLES.get(cost.column.money_multiple)).round(9)
        _check_currencies(file, cost.column, texts["cost"])
    if not is_track:
        found["names"] = clean_names(texts.get("name", []))
        found["lists_sectors"] = any(
            column.mentions("azimuth") or column.words & _SECTOR_WORDS for column in columns.all
        ) or ("azimuth" in fields)
    return found, fields


def _route_numbers(cells: list[str], column: Column, is_chosen: bool) -> NDArray[np.intp] | None:
    """None if the column names each row, or is the course that aircraft call their track."""
    known: dict[str, int] = {}
    spellings = {cell: known.setdefault(_folded(cell), len(known)) for cell in dict.fromkeys(cells)}
    numbers = np.array([spellings[cell] for cell in cells])
    if "" in known:  # People name a route only on its first row.
        is_named = numbers != known[""]
        numbers = numbers[np.maximum.accumulate(np.arange(len(cells)) * is_named)]
    is_course = column.words == {"track"} and any(
        re.fullmatch(r"\d+[.,]\d+|\d{2,3}", cell) and float(cell.replace(",", ".")) > len(known)
        for cell in known
    )
    names_rows = 2 * (np.bincount(numbers) == 1).sum() > len(cells)
    return numbers if is_chosen or not (is_course or names_rows) else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().strip(" \t.")


def _check_currencies(file: InputFile, column: Column, cells: Sequence[str]) -> None:
    marks = {mark[0].upper() for cell in set(cells) if (mark := CURRENCY.search(cell.lower()))}
    if len(marks) > 1:
        file.warn(
            "mixed_units",
            f"The column {column.label} has {listed(sorted(marks))}, which are added as they are.",
            "Give every cost in one currency.",
        )
