"""Reads a walk test: ranges that were measured between surveyed spots and the stations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from pyplace.accuracy.rules import raised
from pyplace.files.formats.sheets import Sheet
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.roles.walk_test.columns import find_walk_columns
from pyplace.files.roles.walk_test.geometry import UNIT_NAMES, Geometry, Reading
from pyplace.files.roles.walk_test.labels import UNMATCHED
from pyplace.files.roles.walk_test.log import Log, read_log
from pyplace.files.tables.header import chosen_sheets, find_header
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.areas import part_at, parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import choice, number
from pyplace.studies.calibration.links import Indices, WalkTest
from pyplace.text import counted, listed, metres, quoted

_SAME_HEIGHT_M = 0.1


@dataclass(frozen=True)
class WalkOptions:
    """The options that a walk test has beside those of any table."""

    range: str | int | None = None
    station: str | int | None = None
    range_unit: str | None = None
    height_m: float | None = None

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> tuple[Self, dict[str, Any]]:
        """These options, and the rest."""
        rest = {key: value for key, value in options.items() if value is not None}
        own = {each.name: rest.pop(each.name) for each in fields(cls) if each.name in rest}
        if "range_unit" in own:
            own["range_unit"] = argument("range_unit", choice, own["range_unit"], [*LENGTH_UNITS])
        if "height_m" in own:
            own["height_m"] = argument("height_m", _height, own["height_m"])
        return cls(**own), rest


def _height(value: Any) -> float:
    """The command line gives it as text."""
    if isinstance(value, str) and re.fullmatch(r"\d*\.?\d+", value):
        value = float(value)
    return number(value, 0, limits.MAX_HEIGHT_M)


@np.errstate(over="ignore")  # A value that overflows is passed over, as no reading.
def read_walk_test(
    file: InputFile,
    sheets: list[Sheet],
    options: WalkOptions,
    scenario: Scenario,
    stations: Deployment,
) -> WalkTest:
    header = find_header(file, chosen_sheets(file, sheets), scenario.origin is not None)
    columns = find_walk_columns(file, header, options.range, options.station, stations.labels)
    range_unit_m = LENGTH_UNITS.get(options.range_unit or "")
    log = read_log(file, header, columns, CommonFrame(scenario.origin), range_unit_m)

    def with_heights(tags: FloatArray) -> FloatArray:
        blank = np.isnan(tags[:, 2])
        if options.height_m is not None:
            tags[blank, 2] = options.height_m
        elif not np.isnan(log.tags.values[:, 2]).all():
            tags[blank, 2] = np.nanmedian(tags[:, 2]) if not blank.all() else 0
        elif blank.any():
            tags[:, 2] = _target_heights_m(scenario, tags)
        return tags

    reading, matched = Geometry(
        file,
        log,
        stations,
        lambda tags: raised(scenario, with_heights(tags)),
        raised(scenario, stations.positions),
    ).settled()
    _remark_on_stations(file, log, reading, matched, stations)
    tags = log.tags.in_metres(LENGTH_UNITS[reading.position_unit])
    assumed = np.isnan(tags[:, 2]) & (options.height_m is None)
    tags, kept = with_heights(tags), matched[log.label_of] != UNMATCHED
    if assumed.any():
        _remark_on_heights(file, scenario, tags[assumed, 2], of_all=bool(assumed.all()))
    for what, unit, option in (
        ("positions", reading.position_unit, "unit"),
        ("ranges", reading.range_unit, "range_unit"),
    ):
        if unit != "m":
            problem = f"Its {what} name no unit, and fit the stations as {UNIT_NAMES[unit]}."
            file.note("unit_inferred", problem, f"If that is wrong, give the option {option}.")
    ranges_m = log.ranges.in_metres(LENGTH_UNITS[reading.range_unit])
    return WalkTest(tags[kept], matched[log.label_of[kept]], ranges_m[kept], not assumed.all())


def _target_heights_m(scenario: Scenario, tags: FloatArray) -> FloatArray:
    """The middle of the targets' heights, in each tag's area."""
    middles_m = np.array([np.mean(p.scenario.targets.band_m) for p in parts_or_whole(scenario)])
    if np.ptp(middles_m) == 0:
        return np.full(len(tags), middles_m[0])
    return np.asarray(middles_m[part_at(scenario, np.nan_to_num(tags))])


def _remark_on_heights(
    file: InputFile, scenario: Scenario, heights_m: FloatArray, *, of_all: bool
) -> None:
    heights = listed([metres(each) for each in np.unique(heights_m)], joiner="or")
    advice = "For another, add a column z, or give the option height_m."
    if not of_all:
        problem = f"Rows with no height were taken at {heights}, the usual one of the others."
        file.note("tag_height_assumed", problem)
    elif all(np.ptp(part.scenario.targets.band_m) == 0 for part in parts_or_whole(scenario)):
        problem = f"It has no heights, so the tag was taken at the targets' own, {heights}."
        file.note("tag_height_assumed", problem, advice)
    else:
        problem = (
            f"It has no heights, so the tag was taken at the middle of the targets', {heights}."
        )
        file.warn("tag_height_assumed", problem, advice)


def _remark_on_stations(
    file: InputFile, log: Log, reading: Reading, matched: Indices, stations: Deployment
) -> None:
    labels = [quoted(label) for label in log.labels]
    if log.places is not None:
        places_m = log.places.in_metres(LENGTH_UNITS[reading.position_unit])
        labels = [f"the one at ({x:.6g}, {y:.6g})" for x, y, _ in places_m]
        apart_m = np.nan_to_num(np.abs(places_m[:, 2] - stations.positions[matched, 2]))
        if (most_m := apart_m[matched != UNMATCHED].max()) > _SAME_HEIGHT_M:
            file.warn(
                "station_heights_differ",
                f"Its stations are up to {metres(most_m)} higher or lower than those that were "
                "given, whose heights were used.",
                "Give the stations their true heights, in a column z.",
            )
    if unknown := [labels[k] for k in np.flatnonzero(matched == UNMATCHED)]:
        problem = f"Left out, as none of the stations that were given: {listed(unknown)}."
        file.warn(
            "unknown_stations", problem, "If these are stations, add them, or mend the names."
        )
    if silent := [name for m, name in enumerate(stations.labels) if m not in matched]:
        problem = f"It has no ranges to {counted(len(silent), 'station')}: {listed(silent)}."
        file.note("stations_without_ranges", problem)
