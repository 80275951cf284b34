"""Reads every file that a scenario names, and puts what each holds in place of its name."""

import dataclasses
from collections.abc import Collection
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.frames.points import Points
from pyplace.files.frames.scale import Surroundings, suggest_unit, suggest_unit_of_points
from pyplace.files.frames.window import middle_of, origin_needed
from pyplace.files.remarks import UNDER_TARGETS, Remarks
from pyplace.files.roles.floor_picture import read_floor_plan
from pyplace.files.roles.obstacles.reading import names_files, read_obstacles
from pyplace.files.roles.plans.cad_file import open_cad_file
from pyplace.files.roles.plans.reading import plan_outlines
from pyplace.files.roles.points import read_points
from pyplace.files.roles.repeated_rows import distinct_stations
from pyplace.files.roles.stations import check_station_rows, columns_unused_by, deployment_from
from pyplace.files.roles.track import clean_track, targets_from_track
from pyplace.files.roles.zones import Outlines, read_outlines
from pyplace.files.tables.options import FileOptions, InputFile, OpenFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario import FloatArray, Obstacles, Sensor, Stations, limits
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.fields import choice, flag, is_list, number, points
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m
from pyplace.scenario.presets import PRESETS
from pyplace.scenario.scenario import origin_pair
from pyplace.scenario.stations import changes_for_candidates, changes_for_fixed
from pyplace.scenario.zones import as_polygons

Sections: TypeAlias = dict[str, dict[str, Any]]  # by heading, with "" for the top of the file
_Contents: TypeAlias = dict[str, Points | Outlines]  # what the files hold, by the key of each

# The keys of [stations] that may name a file of stations, and the most rows that each takes.
_STATION_KEYS = {
    "start": limits.MAX_STATIONS,
    "fixed": limits.MAX_STATIONS,
    "candidates": limits.MAX_CANDIDATES,
}
# The keys that may name a map of polygons, and the section of each.
_ZONE_KEYS = {"region": "stations", "keep_out": "stations", "area": "targets"}
# The keys whose coordinates, in metres, may be typed into the scenario itself.
_INLINE_KEYS = {**dict.fromkeys(_STATION_KEYS, "stations"), **_ZONE_KEYS, "positions": "targets"}
_TARGET_KEYS = ("history", "area", "positions")
# The keys of [stations] that may list a value for each row of a file.
_LISTS_BY_ROW = {
    "fixed": ("fixed_names", "azimuth_deg"),
    "candidates": ("candidate_names", "candidate_costs"),
}
# A long track's extent is found from its extremes and a sample of this many rows.
_SAMPLED_ROWS = 1000


def names_file(value: Any) -> bool:
    """A table with a radius is a circle."""
    return isinstance(value, str) or (
        isinstance(value, dict) and not value.keys() & {"radius_m", "centre"}
    )


def read_named_files(
    sections: Sections, open_file: OpenFile, remarks: Remarks, *, is_format_1: bool
) -> CommonFrame:
    """Changes `sections` into the arguments of a `Scenario`, and returns the files' frame."""
    top, targets, stations = sections[""], sections["targets"], sections["stations"]
    frame, open_file = _stated_frame(top), cache(open_file)
    if isinstance(top.get("areas"), list):  # The caller's own entries must not change.
        top["areas"] = [dict(each) if isinstance(each, dict) else each for each in top["areas"]]
    read: _Contents = {}

    def file_at(heading: str, key: str, given: Any) -> InputFile:
        return InputFile.named(f"{heading}.{key}", given, open_file, remarks.about(key))

    def points_at(heading: str, key: str, most_rows: int) -> Points:
        file = file_at(heading, key, sections[heading].pop(key))
        unused = _unused_columns(key, sections, file.options, is_format_1)
        file = file.with_options(unused=unused, drawing=frame.drawing or frame.stated_drawing)
        is_track = key == "history"
        # A table with both degrees and metres is read in whichever the rest of the scenario uses.
        degrees = is_track or "origin" in top or any(other.geographic for other in read.values())
        return read_points(file, most_rows, is_track=is_track, prefer_degrees=degrees)

    def outlines_in(file: InputFile) -> Outlines:
        return plan_outlines(file, frame, walls) or read_outlines(file)

    walls = None
    if names_files("walls", given := sections["obstacles"].get("walls")):
        walls = file_at("obstacles", "walls", given)
        if frame.origin or not walls.options.crs:  # Other drawings may rely on its coordinates.
            open_cad_file(walls.silenced(), frame)
    if "history" in targets:
        track = points_at("targets", "history", limits.MAX_HISTORY_ROWS)
        track = dataclasses.replace(track, heights=None) if "height_m" in targets else track
        read["history"] = clean_track(track, frame.ground_m)
    for key, most_rows in _STATION_KEYS.items():
        if names_file(stations.get(key)):
            read[key] = _distinct(key, points_at("stations", key, most_rows), sections)
    for key, heading in _ZONE_KEYS.items():
        if names_file(sections[heading].get(key)):
            read[key] = outlines_in(file_at(heading, key, sections[heading].pop(key)))
    for key, entry in _area_entries(top).items():
        if names_file(entry.get("area")):
            file = InputFile.named(
                f"{key}.area", entry.pop("area"), open_file, remarks.about("areas")
            )
            read[key] = outlines_in(file)

    frame.origin = frame.origin or _origin_from_files(sections, read)
    for key, found in read.items():
        if isinstance(found, Outlines):
            table, name = _zone_at(key, sections)
            table[name] = found.in_frame(frame)
    _suggest_units(sections, read, frame)
    if sections["obstacles"]:  # These come first, since heights are measured from the terrain.
        site = partial(_site_positions, sections, read, frame)
        read_obstacles(sections["obstacles"], site, partial(file_at, "obstacles"), frame)
        top["obstacles"] = frame.obstacles
    if isinstance(history := read.get("history"), Points):
        # It comes before the stations, since it may give the ground's elevation.
        height_m = _height("targets", targets.pop("height_m")) if "height_m" in targets else None
        targets.pop("is_history", None)
        argument("targets.known_height", flag, targets.get("known_height", False))
        top["targets"] = targets_from_track(history, frame, height_m, targets)
    for key, found in read.items():
        if isinstance(found, Points) and key in _STATION_KEYS:
            # Names that are typed into the scenario win over the file's.
            stations.update(_station_keys(key, found, frame, stations) | stations)
    if frame.drawing:
        top["drawing"] = frame.drawing
    if isinstance(plan := top.get("floor_plan"), dict) and _names_picture(plan.get("picture")):
        file = InputFile.named(
            "floor_plan.picture", plan["picture"], open_file, remarks.about("floor_plan")
        )
        top["floor_plan"] = read_floor_plan(plan, file)
    return frame


def _names_picture(value: Any) -> bool:
    return isinstance(value, str) and not value.startswith("data:")


def _area_entries(top: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The tables of [[areas]], by their places in messages. `Scenario` refuses anything else."""
    entries = top["areas"] if isinstance(top.get("areas"), list) else []
    return {f"areas[{n}]": each for n, each in enumerate(entries, 1) if isinstance(each, dict)}


def _zone_at(key: str, sections: Sections) -> tuple[dict[str, Any], str]:
    """The table that holds a zone or one of [[areas]], and its key there."""
    if key in _ZONE_KEYS:
        return sections[_ZONE_KEYS[key]], key
    return _area_entries(sections[""])[key], "area"


def _distinct(key: str, found: Points, sections: Sections) -> Points:
    if key not in _LISTS_BY_ROW:
        return found
    has_goal = bool(sections["goal"] or "preset" in sections[""])
    is_numbered = any(is_list(sections["stations"].get(name)) for name in _LISTS_BY_ROW[key])
    return distinct_stations(found, _sensor(sections), has_goal=has_goal, is_numbered=is_numbered)


def _suggest_units(sections: Sections, read: _Contents, frame: CommonFrame) -> None:
    """Judges the targets' file by the stations, and then every other file by the targets."""
    if not (in_metres := [key for key, found in read.items() if not found.geographic]):
        return
    has_elevations = bool(frame.ground_m or sections["obstacles"].get("terrain"))
    around = Surroundings.of(None, _sensor(sections), has_elevations=has_elevations)
    # Outdoors, two files that disagree could be mended either way, so the targets' is trusted.
    target_keys = {*_TARGET_KEYS, *_area_entries(sections[""])}
    witnesses = {*_INLINE_KEYS} - {*target_keys, *(() if around.is_indoor else in_metres)}
    targets_unit_m = 1.0
    for key in sorted(in_metres, key=lambda key: key not in target_keys):
        found, is_targets = read[key], key in target_keys
        spots = _positions_at(witnesses if is_targets else target_keys, sections, read, frame)
        site = np.concatenate(spots) * (1.0 if is_targets else targets_unit_m) if spots else None
        around = dataclasses.replace(around, site=site)
        if isinstance(found, Points):
            read[key], unit_m = suggest_unit_of_points(found, around)
        else:
            table, name = _zone_at(key, sections)
            corners = np.concatenate([part[0] for part in table[name]])
            unit_m = LENGTH_UNITS.get(suggest_unit(found.file, corners, around), 1.0)
        if is_targets:
            targets_unit_m = unit_m


def _unused_columns(
    key: str, sections: Sections, options: FileOptions, is_format_1: bool
) -> dict[str, str]:
    """`FileOptions.unused` for the file at this key."""
    stations, unused = sections["stations"], {"azimuth": "", "cost": ""}
    if key == "fixed":
        unused = columns_unused_by(_sensor(sections))
        if "azimuth_deg" in stations:
            unused["azimuth"] = "the scenario has " + Key("azimuth_deg")
    elif key == "candidates" and "candidate_costs" in stations:
        unused["cost"] = "the scenario has " + Key("candidate_costs")
    elif key == "candidates" and is_format_1 and "cost" not in options.columns:
        unused["cost"] = "the scenario has no budget, cost, sensor or goal"
    elif key == "candidates":
        del unused["cost"]
    return unused


def _sensor(sections: Sections) -> Sensor:
    name = sections[""].get("preset")
    preset = PRESETS[argument("preset", choice, name, tuple(PRESETS))] if name is not None else None
    return Sensor(**(preset.sensor if preset else {})).replace(**sections["sensor"])


def _stated_frame(top: dict[str, Any]) -> CommonFrame:
    frame, most_m = CommonFrame(), limits.MAX_ELEVATION_M
    if "ground_m" in top:
        frame.ground_m = argument("ground_m", number, top["ground_m"], -most_m, most_m)
    if "origin" in top:
        frame.origin = argument("origin", origin_pair, top["origin"])
    if isinstance(top.get("drawing"), dict):
        frame.stated_drawing = Drawing(**top["drawing"])
    if "materials" in top:
        frame.obstacles = Obstacles(own_materials=top["materials"])
    return frame


def _origin_from_files(sections: Sections, read: _Contents) -> tuple[float, float] | None:
    """The middle of the first file that is in degrees, provided that nothing is in metres."""
    if not (key := next((key for key, found in read.items() if found.geographic), None)):
        return None
    origin = middle_of(read[key].horizontal)
    inline = [name for name, heading in _INLINE_KEYS.items() if sections[heading].get(name)]
    inline += [name for name, entry in _area_entries(sections[""]).items() if "area" in entry]
    files = {name: found for name, found in read.items() if not found.geographic}
    if in_metres := [*inline, *files]:
        cause = Key(key) + " is in degrees and " + Key(in_metres[0]) + " in metres"
        on_grid = any(nearest_m(found.horizontal) > FARTHEST_ORIGIN_M for found in files.values())
        raise origin_needed(cause, origin, ". " + CRS_ADVICE if on_grid else ".")
    return origin


def _site_positions(sections: Sections, read: _Contents, frame: CommonFrame) -> FloatArray:
    """(n, 2) positions that span everywhere that a target or a station may be."""
    keys = {*read, *_INLINE_KEYS, *_area_entries(sections[""])}
    if not (positions := _positions_at(keys, sections, read, frame)):
        raise InputError.at("targets", "there are none. Give some", UNDER_TARGETS, ".")
    return np.concatenate(positions)


def _positions_at(
    keys: Collection[str], sections: Sections, read: _Contents, frame: CommonFrame
) -> list[FloatArray]:
    positions = []
    for key, found in read.items():
        if isinstance(found, Points) and key in keys:
            if key in _STATION_KEYS:
                check_station_rows(found, frame)
            rows = found.horizontal
            extremes = rows[[*rows.argmin(axis=0), *rows.argmax(axis=0)]]
            sample = np.vstack([extremes, rows[:: 1 + len(rows) // _SAMPLED_ROWS]])
            positions.append(frame.to_local(found.file, sample, geographic=found.geographic))
    for key, heading in _INLINE_KEYS.items():
        if (given := sections[heading].get(key)) is None or key == "keep_out" or key not in keys:
            continue
        if key in _ZONE_KEYS:
            positions += [part[0] for part in argument(f"{heading}.{key}", as_polygons, given)]
        elif not is_list(given) or len(given):
            rows = argument(f"{heading}.{key}", points, given, (2, 3), limits.MAX_LOCATIONS)
            positions.append(rows[:, :2])
    for key, entry in _area_entries(sections[""]).items():
        if key in keys and entry.get("area") is not None:
            positions += [part[0] for part in argument(f"{key}.area", as_polygons, entry["area"])]
    return positions


def _station_keys(
    key: str, found: Points, frame: CommonFrame, stations: dict[str, Any]
) -> dict[str, Any]:
    """The keys of [stations] that the file at `key` gives."""
    if key == "start":  # Only its x and y are used.
        flat = dataclasses.replace(found, file=found.file.silenced(), heights=None)
        return {key: deployment_from(flat, frame, 0.0).positions}
    defaults = Stations(mount=stations.get("mount"))
    given = stations.get("height_m", defaults.height_m)
    if is_list(given):  # A list has one height for each station, so it is no use for candidates.
        height_m: Any = np.array([_height("stations", each) for each in given if key == "fixed"])
    else:
        height_m = _height("stations", given)
    deployment = deployment_from(found, frame, height_m, stations.get("cost"), defaults.mount)
    return changes_for_fixed(deployment) if key == "fixed" else changes_for_candidates(deployment)


def _height(heading: str, value: Any) -> float:
    return argument(f"{heading}.height_m", number, value, -limits.MAX_HEIGHT_M, limits.MAX_HEIGHT_M)
