"""Calibrates a scenario from a walk test, in a file or in memory."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.deploying import as_deployment, deploy
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError, message_of
from pyplace.files.formats.detect import read_content
from pyplace.files.formats.json_tables import record_sheet
from pyplace.files.formats.sheets import Sheet, cell_text
from pyplace.files.remarks import Remarks
from pyplace.files.roles.walk_test import WalkOptions, read_walk_test
from pyplace.files.roles.walk_test.columns import RANGE_WORDS, find_walk_columns, letters_of
from pyplace.files.source import Source
from pyplace.files.station_file import read_stations
from pyplace.files.tables.header import find_header
from pyplace.files.tables.headings import Column
from pyplace.files.tables.options import FileOptions, InputFile
from pyplace.findings import Finding
from pyplace.message import Term, worded
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment, StationList
from pyplace.studies.calibration.calibrate import calibration_of
from pyplace.studies.calibration.calibration import Calibration
from pyplace.text import listed, metres, quoted, suggestion

_LEAST_COLUMNS = 3  # of ranges, to tell a walk test from a track
_TABLE_OPTIONS = ("x", "y", "z", "latitude", "longitude", "unit", "height_unit", "sheet")


def calibrate(
    scenario: Scenario, stations: ArrayLike | os.PathLike[str], ranges: Any, **options: Any
) -> Calibration:
    """The sensor's error and the materials' figures, from ranges measured at surveyed spots.

    The result's `scenario` uses them, and can be saved.

    Args:
        stations: as in `evaluate`, or the path of their file.
        ranges: the path of a table; or a DataFrame, a dict of columns or a list of dicts. Each row
            has the tag's x, y and perhaps z. Then it has `anchor` and `range`, or a column for each
            station. An array has x, y, perhaps z, and a range to each station in order.
        options: `unit` of the positions and `range_unit`, such as "mm"; the tag's `height_m`; a
            workbook's `sheet`; and the heading or number of the column `x`, `y`, `z`, `station`
            or `range`. Each is needed only where the table leaves it unclear.
    """
    scenario = checked_scenario(scenario)
    if isinstance(stations, str | os.PathLike):
        stations = read_stations(stations, scenario)
    own, rest = WalkOptions.among(options)
    for key in rest.keys() - _TABLE_OPTIONS:
        hint = suggestion(key, [*vars(own), *_TABLE_OPTIONS])
        raise InputError.at("ranges", f"there is no option {quoted(key)}. {hint}")
    given = as_deployment(stations)
    deployed = deploy(scenario, given)[1].positions
    # A station on a wall's line is moved to one side, to tell what its links cross. It was surveyed
    # where it was given, though.
    surveyed = given.replace(positions=np.column_stack([given.positions[:, :2], deployed[:, 2]]))
    source, sheets = _sheets_of(ranges, len(given))
    remarks = Remarks("ranges")
    file = InputFile(source, FileOptions.parse("ranges", rest), remarks)
    try:
        walk = read_walk_test(file, sheets, own, scenario, surveyed)
    except InputError as error:
        raise InputError(worded(message_of(error), _as_options)) from None
    doubts = [
        Finding(each.code, each.problem, worded(each.advice, _as_options), subject=each.subject)
        for each in remarks.warnings
    ]
    found = calibration_of(scenario, surveyed, deployed, walk)
    read = stations if isinstance(stations, StationList) else StationList(given.positions)
    return dataclasses.replace(
        found,
        notes=(*read.notes, *_assumed_heights(given, surveyed), *remarks.notes, *found.notes),
        warnings=(*scenario.warnings, *read.warnings, *doubts, *found.warnings),
    )


def _as_options(term: Term) -> str:
    """No scenario names a walk test, so its options are not written in one."""
    if term.name == "file_option":
        return f"{'' if term.startswith('{') else 'give '}the options {term.value}"
    return "" if term.name == "file_only" else term


def is_walk_test(source: Source, station_names: Sequence[str] = ()) -> bool:
    """Whether a file is a table of positions with ranges to stations, going by its headings."""
    try:
        file = InputFile(source)
        header = find_header(file, read_content(source).sheets, prefer_degrees=False)
        columns = find_walk_columns(file, header, None, None)
    except InputError:
        return False
    # A track may have a distance or two, and a table of stations the reach of each.
    if not columns.has_column_per_station:
        labels = columns.ranges[0].labels
        cells = [row[labels.index : labels.index + 1] for _, row in header.head] if labels else []
        return not cells or len({tuple(cell) for cell in cells}) < len(cells)
    names = {name.casefold() for name in station_names}
    return (
        sum(
            each.ranges.heading.casefold() in names or _is_numbered_range(each.ranges)
            for each in columns.ranges
        )
        >= _LEAST_COLUMNS
    )


def _is_numbered_range(column: Column) -> bool:
    has_number = any(map(str.isdecimal, column.heading))
    return has_number and bool(letters_of(column) & (RANGE_WORDS | {"a", "anchor"}))


def _assumed_heights(given: Deployment, surveyed: Deployment) -> list[Finding]:
    if given.positions.shape[1] == 3:
        return []
    heights = listed([metres(each) for each in np.unique(surveyed.positions[:, 2])], joiner="or")
    problem = f"They have no heights, so they were taken at the scenario's, {heights}."
    return [Finding("station_heights_assumed", problem, subject="stations")]


def _sheets_of(ranges: Any, stations: int) -> tuple[Source, list[Sheet]]:
    if isinstance(ranges, str | os.PathLike | Source):
        content = read_content(
            ranges if isinstance(ranges, Source) else Source.read(ranges), has_chosen_columns=True
        )
        if not content.sheets:
            raise content.source.fault("it is a map, not a table. Give the ranges as CSV or xlsx.")
        return content.source, content.sheets
    source = Source("ranges", b"")
    if isinstance(ranges, Sequence) and ranges and all(isinstance(r, Mapping) for r in ranges):
        records = [{str(key): _item(value) for key, value in row.items()} for row in ranges]
        return source, [record_sheet(records, "row")]
    if isinstance(ranges, np.ndarray) and ranges.dtype.names:
        ranges = {name: ranges[name] for name in ranges.dtype.names}
    if hasattr(ranges, "items"):  # A DataFrame has them too.
        columns = {str(key): np.ravel(np.asarray(v, dtype=object)) for key, v in ranges.items()}
        if len({len(column) for column in columns.values()}) != 1:
            raise source.fault(
                "it has no columns, or some of unlike lengths. Give each a full one."
            )
        headings, rows = [*columns], np.column_stack([*columns.values()])
    else:
        headings, rows = _headed(source, ranges, stations)
    table = [headings, *([cell_text(_item(value)) for value in row] for row in rows)]
    return source, [Sheet(lambda: enumerate(table), "row")]


def _item(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _headed(source: Source, ranges: Any, stations: int) -> tuple[list[str], Any]:
    """The headings and the rows of an array, or of lists under a list of headings."""
    rows = np.asarray(ranges, dtype=object)
    if rows.ndim == 2 and len(rows) and all(isinstance(cell, str) for cell in rows[0]):
        return [*rows[0]], rows[1:]
    if rows.ndim != 2 or rows.shape[1] - stations not in (2, 3):
        raise source.fault(
            f"its shape is {rows.shape}, and it has no headings. Give a path, a DataFrame, or rows "
            f"of x, y, perhaps z, and a range to each of the {stations} stations."
        )
    axes = [*"xyz"[: rows.shape[1] - stations]]
    return [*axes, *(f"range {number}" for number in range(1, stations + 1))], rows
