"""Reads every file that a scenario names, and puts what each holds in place of its name."""

import contextlib
import dataclasses
from functools import cache, partial
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.points import Points
from pyplace.files.remarks import Remarks
from pyplace.files.roles.floor_picture import keys_naming_picture, read_floor_plan
from pyplace.files.roles.obstacles.reading import names_files, read_obstacles
from pyplace.files.roles.plans.cad_file import open_cad_file
from pyplace.files.roles.plans.reading import plan_outlines
from pyplace.files.roles.points import read_points
from pyplace.files.roles.repeated_rows import distinct_stations
from pyplace.files.roles.routes import checked_routes, routes_from, split_into_routes
from pyplace.files.roles.site_extent import (
    STATION_KEYS,
    ZONE_KEYS,
    Contents,
    Sections,
    area_entries,
    origin_from_files,
    site_positions,
    suggest_units,
    zone_at,
)
from pyplace.files.roles.stations import (
    check_station_rows,
    columns_unused_by,
    deployment_from,
    heights_by_kind,
    with_known_kinds,
)
from pyplace.files.roles.track import clean_track, targets_from_track
from pyplace.files.roles.zones import Outlines, read_outlines
from pyplace.files.tables.options import InputFile, OpenFile
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario import Obstacles, Sensor, Stations, Targets, limits
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.fields import choice, flag, is_list, number
from pyplace.scenario.named_sensors import Sensors, as_sensors
from pyplace.scenario.presets import PRESETS
from pyplace.scenario.scenario import RING_ALTITUDE_M, origin_pair
from pyplace.scenario.stations import changes_for_candidates, changes_for_fixed
from pyplace.scenario.zones import is_circle

# The keys of [stations] that may list a value for each row of a file.
_LISTS_BY_ROW = {
    "fixed": ("fixed_names", "fixed_kinds", "azimuth_deg"),
    "candidates": ("candidate_names", "candidate_costs"),
}
# A larger history's times take much memory, so they are read only for a scenario with [motion].
_TIMED_LOG_BYTES = 50_000_000


__all__ = ["Sections", "names_file", "read_named_files"]


def names_file(value: Any) -> bool:
    return isinstance(value, str | dict) and not is_circle(value)


def read_named_files(
    sections: Sections, open_file: OpenFile, remarks: Remarks, *, is_format_1: bool
) -> CommonFrame:
    """Changes `sections` into the arguments of a `Scenario`, and returns the files' frame."""
    top, targets, stations = sections[""], sections["targets"], sections["stations"]
    motion, kinds = sections["motion"], as_sensors(top.get("sensors", {}))
    frame, open_file = _stated_frame(top), cache(open_file)
    if isinstance(top.get("areas"), list):  # The caller's own entries must not change.
        top["areas"] = [dict(each) if isinstance(each, dict) else each for each in top["areas"]]
    read: Contents = {}

    def file_at(heading: str, key: str, given: Any) -> InputFile:
        return InputFile.named(f"{heading}.{key}", given, open_file, remarks.about(key))

    def points_at(heading: str, key: str, most_rows: int) -> Points:
        file = file_at(heading, key, sections[heading].pop(key))
        unused = _unused_columns(key, sections, file, is_format_1)
        file = file.with_options(unused=unused, drawing=frame.drawing or frame.stated_drawing)
        is_track = key in ("history", "routes")
        # A table with both degrees and metres is read in whichever the rest of the scenario uses.
        degrees = is_track or "origin" in top or any(other.geographic for other in read.values())
        return read_points(file, most_rows, is_track=is_track, prefer_degrees=degrees)

    def outlines_in(file: InputFile) -> Outlines:
        return plan_outlines(file, frame, walls) or read_outlines(file)

    def asset_in(file: InputFile) -> Outlines | Points:
        try:
            return outlines_in(file)
        except InputError:
            with contextlib.suppress(InputError):  # The first error is the one that helps.
                point = read_points(file, 1, is_track=False, prefer_degrees=True)
                check_station_rows(point, frame)
                return point
            raise

    walls = None
    if names_files("walls", given := sections["obstacles"].get("walls")):
        walls = file_at("obstacles", "walls", given)
        if frame.origin or not walls.options.crs:  # Other drawings may rely on its coordinates.
            open_cad_file(walls.silenced(), frame)
    if "history" in targets:
        track = points_at("targets", "history", limits.MAX_HISTORY_ROWS)
        track = dataclasses.replace(track, heights=None) if "height_m" in targets else track
        read["history"] = clean_track(track, frame.ground_m)
    for key, most_rows in STATION_KEYS.items():
        if names_file(stations.get(key)):
            read[key] = _distinct(key, points_at("stations", key, most_rows), sections)
    for key, heading in ZONE_KEYS.items():
        if names_file(sections[heading].get(key)):
            read[key] = outlines_in(file_at(heading, key, sections[heading].pop(key)))
    for key, entry in area_entries(top).items():
        if names_file(entry.get("area")):
            file = InputFile.named(
                f"{key}.area", entry.pop("area"), open_file, remarks.about("areas")
            )
            read[key] = outlines_in(file)
    if names_file(motion.get("toward")):
        read["toward"] = asset_in(file_at("motion", "toward", motion.pop("toward")))
    if names_file(motion.get("routes")):
        read["routes"] = checked_routes(
            points_at("motion", "routes", limits.MAX_HISTORY_ROWS), frame
        )

    frame.origin = frame.origin or origin_from_files(sections, read)
    for key, found in read.items():
        if isinstance(found, Outlines):
            table, name = zone_at(key, sections)
            table[name] = found.in_frame(frame)
        elif key == "toward":
            motion[key] = frame.to_local(found.file, found.horizontal, geographic=found.geographic)[
                0
            ]
    if read:
        suggest_units(sections, read, frame, _sensors(sections).values())
    if plan := keys_naming_picture(top.get("floor_plan")):
        file = InputFile.named(
            "floor_plan.picture", plan["picture"], open_file, remarks.about("floor_plan")
        )
        top["floor_plan"] = read_floor_plan(plan, file)
    if sections["obstacles"]:  # These come first, since heights are measured from the terrain.
        site = partial(site_positions, sections, read, frame)
        read_obstacles(sections["obstacles"], site, partial(file_at, "obstacles"), frame)
        top["obstacles"] = frame.obstacles
    if isinstance(history := read.get("history"), Points):
        # It comes before the stations, since it may give the ground's elevation.
        height_m = _height("targets", targets.pop("height_m")) if "height_m" in targets else None
        targets.pop("is_history", None)
        argument("targets.known_height", flag, targets.get("known_height", False))
        reduced, track, rows = targets_from_track(history, frame, height_m, targets)
        # Its own path matters only if the scenario says how the target moves, and not where.
        if not motion or {*motion, *read} & {"routes", "toward"}:
            track = dataclasses.replace(track, file=track.file.silenced())
        top["targets"] = reduced.with_path(split_into_routes(track, rows))
    if isinstance(routes := read.get("routes"), Points):
        motion["routes"] = routes_from(routes, frame, _usual_height_m(sections))
    for key, found in read.items():
        if isinstance(found, Points) and key in STATION_KEYS:
            # Names that are typed into the scenario win over the file's.
            stations.update(_station_keys(key, found, frame, stations, kinds) | stations)
    if frame.drawing:
        top["drawing"] = frame.drawing
    return frame


def _distinct(key: str, found: Points, sections: Sections) -> Points:
    if key not in _LISTS_BY_ROW:
        return found
    kinds, typed = (
        as_sensors(sections[""].get("sensors", {})),
        sections["stations"].get("fixed_kinds", ()),
    )
    has_goal = bool(sections["goal"] or "preset" in sections[""] or kinds)
    if key == "fixed" and is_list(typed) and len(typed) == len(found.horizontal):
        names = [argument("stations.fixed_kinds", kinds.name_for, name) for name in typed]
        found = dataclasses.replace(found, kinds=names)
    found = with_known_kinds(found, kinds)
    is_numbered = any(is_list(sections["stations"].get(name)) for name in _LISTS_BY_ROW[key])
    return distinct_stations(found, _sensors(sections), has_goal=has_goal, is_numbered=is_numbered)


def _unused_columns(
    key: str, sections: Sections, file: InputFile, is_format_1: bool
) -> dict[str, str]:
    """`FileOptions.unused` for the file at this key."""
    stations, unused = sections["stations"], {"azimuth": "", "cost": "", "kind": ""}
    if key == "history" and not sections["motion"] and len(file.source.data) > _TIMED_LOG_BYTES:
        unused |= {"time": "", "route": ""}
    elif key == "fixed":
        unused = columns_unused_by(_sensors(sections))
        if "fixed_kinds" in stations:
            unused["kind"] = "the scenario has " + Key("fixed_kinds")
        if "azimuth_deg" in stations:
            unused["azimuth"] = "the scenario has " + Key("azimuth_deg")
    elif key == "candidates" and "candidate_costs" in stations:
        unused["cost"] = "the scenario has " + Key("candidate_costs")
    elif key == "candidates" and is_format_1 and "cost" not in file.options.columns:
        unused["cost"] = "the scenario has no budget, cost, sensor or goal"
    elif key == "candidates":
        del unused["cost"]
    return unused


def _usual_height_m(sections: Sections) -> float:
    """Midway up the targets' heights."""
    top, targets = sections[""], sections["targets"]
    if isinstance(top.get("targets"), Targets):
        return float(np.mean(top["targets"].band_m))
    if "positions" in targets:
        return float(np.mean(Targets(positions=targets["positions"]).band_m))
    stated = (table.get("altitude_m") for table in (targets, *area_entries(top).values()))
    altitude_m = next((each for each in stated if each is not None), RING_ALTITUDE_M)
    return float(np.mean(Targets(altitude_m=altitude_m).band_m))


def _sensors(sections: Sections) -> dict[str, Sensor]:
    """As `sensors_by_name` will give them, once the scenario is built."""
    if kinds := as_sensors(sections[""].get("sensors", {})):
        return {name: kind.sensor for name, kind in kinds.items()}
    name = sections[""].get("preset")
    preset = PRESETS[argument("preset", choice, name, tuple(PRESETS))] if name is not None else None
    return {"": Sensor(**(preset.sensor if preset else {})).replace(**sections["sensor"])}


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


def _station_keys(
    key: str, found: Points, frame: CommonFrame, stations: dict[str, Any], kinds: Sensors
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
    height_m = heights_by_kind(found, kinds, height_m)
    deployment = deployment_from(found, frame, height_m, stations.get("cost"), defaults.mount)
    return changes_for_fixed(deployment) if key == "fixed" else changes_for_candidates(deployment)


def _height(heading: str, value: Any) -> float:
    return argument(f"{heading}.height_m", number, value, -limits.MAX_HEIGHT_M, limits.MAX_HEIGHT_M)
