"""Reads every file that a scenario names, and puts what they hold in place of their names."""

import dataclasses
import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.frames.layers import counted
from pyplace.files.frames.points import Points
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.obstacles import read_obstacles
from pyplace.files.roles.reading import read_points
from pyplace.files.roles.track import clean_track
from pyplace.files.roles.track_in_obstacles import cleared_rows
from pyplace.files.roles.zones import Outlines, read_outlines
from pyplace.files.source import Source
from pyplace.running import argument
from pyplace.scenario import FloatArray, Sensor, Stations, Targets, limits
from pyplace.scenario.deployment import StationList
from pyplace.scenario.fields import choice, flag, is_list, number, points
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, central_origin, nearest_m
from pyplace.scenario.presets import PRESETS
from pyplace.scenario.scenario import origin_pair
from pyplace.scenario.zones import as_polygons
from pyplace.text import quoted

OpenFile: TypeAlias = Callable[[str], Source]
Sections: TypeAlias = dict[str, dict[str, Any]]  # by heading, with "" for the top

# The keys of [stations] at which a table may stand, with its most rows and the key of its names.
SITE_KEYS = {
    "start": (limits.MAX_STATIONS, None),
    "fixed": (limits.MAX_STATIONS, "fixed_names"),
    "candidates": (limits.MAX_CANDIDATES, "candidate_names"),
}
# The keys at which a map of polygons may stand, with their sections.
ZONE_KEYS = {"region": "stations", "keep_out": "stations", "area": "targets"}
# The keys that hold metres when they name no file.
_INLINE_KEYS = {**dict.fromkeys(SITE_KEYS, "stations"), **ZONE_KEYS, "positions": "targets"}
# Of a long track, this many rows and its extremes tell where it goes.
_SPANNING_ROWS = 1000


def names_file(value: Any) -> bool:
    return isinstance(value, str | dict)


def resolve_files(
    sections: Sections, open_file: OpenFile, remarks: Remarks, *, is_format_1: bool
) -> Survey:
    """Changes `sections` to what a `Scenario` takes, and returns the frame that they share."""
    top, targets, stations = sections[""], sections["targets"], sections["stations"]
    read: dict[str, Points | Outlines] = {}

    def read_key(heading: str, key: str, most_rows: int) -> Points:
        source, options = opened(f"{heading}.{key}", sections[heading].pop(key), open_file)
        is_track, unused = key == "history", {"azimuth": "", "cost": ""}
        if key == "fixed":
            unused = unused_by(_sensor(sections))
            if "azimuth_deg" in stations:
                unused["azimuth"] = "the scenario has azimuth_deg"
        elif key == "candidates" and "candidate_costs" in stations:
            unused["cost"] = "the scenario has candidate_costs"
        elif key == "candidates" and is_format_1 and "cost" not in options.columns:
            unused["cost"] = "the scenario has no budget, cost, sensor or goal"
        elif key == "candidates":
            del unused["cost"]
        # A table that has both kinds of coordinates follows the rest of the scenario.
        degrees = is_track or "origin" in top or any(file.geographic for file in read.values())
        return read_points(
            source,
            dataclasses.replace(options, unused=unused),
            remarks.about(key),
            most_rows=most_rows,
            is_track=is_track,
            prefer_degrees=degrees,
        )

    survey, track = _stated_frame(top), None
    if "history" in targets:
        track = read_key("targets", "history", limits.MAX_HISTORY_ROWS)
        track = dataclasses.replace(track, heights=None) if "height_m" in targets else track
        read["history"] = track = clean_track(track, survey.ground_m, remarks.about("history"))
    for key, (most_rows, _) in SITE_KEYS.items():
        if names_file(stations.get(key)):
            read[key] = read_key("stations", key, most_rows)
    for key, heading in ZONE_KEYS.items():
        if names_file(sections[heading].get(key)):
            file = opened(f"{heading}.{key}", sections[heading].pop(key), open_file)
            read[key] = read_outlines(*file, remarks.about(key))

    survey.origin = survey.origin or _found_origin(sections, read)
    for key, found in read.items():
        if isinstance(found, Outlines):
            sections[ZONE_KEYS[key]][key] = found.in_frame(survey)
    if sections["obstacles"]:  # Before any height, since heights count from the terrain.
        site, open_key = (
            partial(_site, sections, read, survey),
            partial(opened, open_file=open_file),
        )
        read_obstacles(sections["obstacles"], site, open_key, survey, remarks)
        top["obstacles"] = survey.obstacles
    if track:  # Before the stations, since it may be what tells the ground's elevation.
        top["targets"] = _history(survey, track, targets, remarks.about("history"))
    for key, found in read.items():
        if isinstance(found, Points) and key in SITE_KEYS:
            _place_sites(stations, key, _sites(survey, key, found, stations, remarks.about(key)))
            _price_sites(stations, found, remarks.about(key))
    return survey


def unused_by(sensor: Sensor) -> dict[str, str]:
    """`FileOptions.unused` for stations that stand already."""
    return {"cost": ""} | (
        {} if sensor.is_directional else {"azimuth": "the sensor has no direction"}
    )


def _sensor(sections: Sections) -> Sensor:
    name = sections[""].get("preset")
    preset = PRESETS[argument("preset", choice, name, tuple(PRESETS))] if name is not None else None
    return Sensor(**(preset.sensor if preset else {})).replace(**sections["sensor"])


def opened(place: str, given: Any, open_file: OpenFile) -> tuple[Source, FileOptions]:
    """The file at a key, which holds its path or a table of its path and options."""
    options = dict(given) if isinstance(given, dict) else {"file": given}
    if not isinstance(name := options.pop("file", None), str):
        raise InputError(f'{place}: it names no file. Write "track.csv" or {{ file = ... }}.')
    if re.search("[\b\t\n\f\r\x1b]", name):
        raise InputError(
            f"{place}: in the path {quoted(name)}, a backslash and the letter after it were read "
            "as one control character. Write paths with forward slashes, or in single quotes."
        )
    chosen = FileOptions.parse(place, options)
    return open_file(name), chosen


def _stated_frame(top: dict[str, Any]) -> Survey:
    survey = Survey(None, None)
    if "ground_m" in top:
        reach_m = limits.MAX_ELEVATION_M
        survey.ground_m = argument("ground_m", number, top["ground_m"], -reach_m, reach_m)
    if "origin" in top:
        survey.origin = argument("origin", origin_pair, top["origin"])
    return survey


def _found_origin(
    sections: Sections, read: dict[str, Points | Outlines]
) -> tuple[float, float] | None:
    """The middle of the first geographic file."""
    if not (key := next((key for key, file in read.items() if file.geographic), None)):
        return None
    degrees = read[key].ground
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    origin = central_origin(degrees) if len(degrees) else (0.0, 0.0)
    inline = [name for name, heading in _INLINE_KEYS.items() if sections[heading].get(name)]
    files = {name: file for name, file in read.items() if not file.geographic}
    if in_metres := [*inline, *files]:
        on_grid = any(nearest_m(file.ground) > FARTHEST_ORIGIN_M for file in files.values())
        raise InputError(
            f"origin: it is needed, since {key} is in degrees and {in_metres[0]} in metres. "
            f"Add the place of x = y = 0 at the top, such as origin = {list(origin)}."
            + f" {CRS_ADVICE}"
            * on_grid
        )
    return origin


def _site(sections: Sections, read: dict[str, Points | Outlines], survey: Survey) -> FloatArray:
    """(n, 2) spots that span wherever a target or a station is said to be."""
    spots = []
    for key, found in read.items():
        if isinstance(found, Points):
            if key in SITE_KEYS:
                survey.check_rows(found)
            rows = found.ground
            extremes = rows[[*rows.argmin(axis=0), *rows.argmax(axis=0)]]
            some = np.vstack([extremes, rows[:: 1 + len(rows) // _SPANNING_ROWS]])
            spots.append(survey.local(found.source, some, geographic=found.geographic))
    for key, heading in _INLINE_KEYS.items():
        if (given := sections[heading].get(key)) is None or key == "keep_out":
            continue
        if key in ZONE_KEYS:
            spots += [part[0] for part in argument(f"{heading}.{key}", as_polygons, given)]
        elif not is_list(given) or len(given):
            rows = argument(f"{heading}.{key}", points, given, (2, 3), limits.MAX_LOCATIONS)
            spots.append(rows[:, :2])
    if not spots:
        raise InputError("targets: there are none. Give some under [targets].")
    return np.concatenate(spots)


def _history(survey: Survey, track: Points, keys: dict[str, Any], remarks: Remarks) -> Targets:
    height_m = keys.pop("height_m", None)
    if height_m is not None:
        height_m = _height("targets.height_m", height_m)
    keys.pop("is_history", None)
    argument("targets.known_height", flag, keys.get("known_height", False))
    rows = survey.track(track, height_m, remarks)
    weights = track.weights
    if survey.obstacles:
        rows, weights = cleared_rows(track, rows, survey.obstacles, remarks)
    targets = Targets.from_history(rows, weights, **keys)
    remarks.note(
        "history_reduced",
        f"{len(rows):,} rows became {len(targets.positions):,} locations, with sigma "
        f"{targets.sigma_m:.3g} m.",
    )
    return targets


def _height(place: str, value: Any) -> float:
    return argument(place, number, value, -limits.MAX_HEIGHT_M, limits.MAX_HEIGHT_M)


def _sites(
    survey: Survey, key: str, sites: Points, stations: dict[str, Any], remarks: Remarks
) -> StationList:
    if key == "start":  # Its heights are not used.
        return survey.sites(dataclasses.replace(sites, heights=None, names=()), 0.0, Remarks())
    given = stations.get("height_m", Stations(mount=stations.get("mount")).height_m)
    if not is_list(given):
        return survey.sites(sites, _height("stations.height_m", given), remarks)
    # One height for each station says nothing of candidates.
    heights_m = [_height("stations.height_m", value) for value in given if key == "fixed"]
    return survey.sites(sites, np.array(heights_m), remarks)


def _place_sites(stations: dict[str, Any], key: str, sites: StationList) -> None:
    stations[key] = sites.positions
    if sites.azimuths_deg is not None:
        stations["azimuth_deg"] = sites.azimuths_deg
    if sites.names and (names_key := SITE_KEYS[key][1]):
        stations.setdefault(names_key, sites.names)


def _price_sites(stations: dict[str, Any], sites: Points, remarks: Remarks) -> None:
    if sites.costs is None or (blank := np.isnan(sites.costs)).all():
        return
    unit_cost = Stations(cost=stations.get("cost")).unit_cost
    stations["candidate_costs"] = costs = np.where(blank, unit_cost, sites.costs)
    remarks.note(
        "cost_column",
        f"Costs are from the column {sites.fields['cost'].column.label}: "
        f"{costs.min():,.12g} to {costs.max():,.12g}.",
    )
    if blank.any():
        rows, first = counted(int(blank.sum()), "row without one"), sites.place(int(blank.argmax()))
        problem = f"A cost of {unit_cost:,.12g} serves for {rows}, such as {first}."
        if "cost" in stations:
            remarks.note("blank_costs", problem)
        else:
            remarks.warn("blank_costs", problem, "Fill them in, or set cost under [stations].")
