"""Where a scenario lies, from its typed coordinates and its files together."""

import dataclasses
from collections.abc import Collection, Iterable
from typing import Any, TypeAlias

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.frames.points import Points
from pyplace.files.frames.scale import Surroundings, suggest_unit, suggest_unit_of_points
from pyplace.files.frames.window import middle_of, origin_needed
from pyplace.files.remarks import UNDER_TARGETS
from pyplace.files.roles.stations import check_station_rows
from pyplace.files.roles.zones import Outlines
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.lazy import shapely
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario import FloatArray, Sensor, limits
from pyplace.scenario.fields import is_list, points
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m
from pyplace.scenario.goal import Goal
from pyplace.scenario.motion import Motion, ring_areas
from pyplace.scenario.zones import as_polygons

Sections: TypeAlias = dict[str, dict[str, Any]]  # by heading, with "" for the top of the file
Contents: TypeAlias = dict[str, Points | Outlines]  # what the files hold, by the key of each

# The keys of [stations] that may name a file of stations, and the most rows that each takes.
STATION_KEYS = {
    "start": limits.MAX_STATIONS,
    "fixed": limits.MAX_STATIONS,
    "candidates": limits.MAX_CANDIDATES,
}
# The keys that may name a map of polygons, and the section of each.
ZONE_KEYS = {"region": "stations", "keep_out": "stations", "area": "targets"}
# The keys whose coordinates, in metres, may be typed into the scenario itself.
_INLINE_KEYS = {**dict.fromkeys(STATION_KEYS, "stations"), **ZONE_KEYS, "positions": "targets"}
_TARGET_KEYS = ("history", "area", "positions")
# A long track's extent is found from its extremes and a sample of this many rows.
_SAMPLED_ROWS = 1000


def area_entries(top: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The tables of [[areas]], by their places in messages. `Scenario` refuses anything else."""
    entries = top["areas"] if isinstance(top.get("areas"), list) else []
    return {f"areas[{n}]": each for n, each in enumerate(entries, 1) if isinstance(each, dict)}


def zone_at(key: str, sections: Sections) -> tuple[dict[str, Any], str]:
    """The table that holds a zone or one of [[areas]], and its key there."""
    if key == "toward":
        return sections["motion"], key
    if key in ZONE_KEYS:
        return sections[ZONE_KEYS[key]], key
    return area_entries(sections[""])[key], "area"


def origin_from_files(sections: Sections, read: Contents) -> tuple[float, float] | None:
    """The middle of the first file that is in degrees, provided that nothing is in metres."""
    if not (key := next((key for key, found in read.items() if found.geographic), None)):
        return None
    origin = middle_of(read[key].horizontal)
    inline = [name for name, heading in _INLINE_KEYS.items() if sections[heading].get(name)]
    inline += [name for name, entry in area_entries(sections[""]).items() if "area" in entry]
    inline += [name for name in ("routes", "toward") if sections["motion"].get(name)]
    files = {name: found for name, found in read.items() if not found.geographic}
    if in_metres := [*inline, *files]:
        cause = Key(key) + " is in degrees and " + Key(in_metres[0]) + " in metres"
        on_grid = any(nearest_m(found.horizontal) > FARTHEST_ORIGIN_M for found in files.values())
        raise origin_needed(cause, origin, ". " + CRS_ADVICE if on_grid else ".")
    return origin


def site_positions(sections: Sections, read: Contents, frame: CommonFrame) -> FloatArray:
    """(n, 2) positions that span everywhere that a target or a station may be."""
    keys = {*read, *_INLINE_KEYS, *area_entries(sections[""])}
    if not (positions := _positions_at(keys, sections, read, frame) + _motion_positions(sections)):
        raise InputError.at("targets", "there are none. Give some", UNDER_TARGETS, ".")
    return np.concatenate(positions)


def _motion_positions(sections: Sections) -> list[FloatArray]:
    """The typed routes, the asset, and the ring around it that a warning time calls for."""
    if not sections["motion"]:
        return []
    motion = Motion(**sections["motion"])
    positions = [route[:, :2] for route in motion.routes]
    if motion.asset is not None:
        positions.append(shapely.get_coordinates(motion.asset))
        if warning_s := Goal(warning_s=sections["goal"].get("warning_s")).warning_s:
            ring = ring_areas(warning_s, motion, 0)
            positions += [part[0] for area in ring for part in area.area]
    return positions


def suggest_units(
    sections: Sections, read: Contents, frame: CommonFrame, sensors: Iterable[Sensor]
) -> None:
    """Judges the targets' file by the stations, and then every other file by the targets."""
    if not (in_metres := [key for key, found in read.items() if not found.geographic]):
        return
    has_elevations = bool(frame.ground_m or sections["obstacles"].get("terrain"))
    around = Surroundings.of(None, sensors, has_elevations=has_elevations)
    # Outdoors, two files that disagree could be mended either way, so the targets' is trusted.
    target_keys = {*_TARGET_KEYS, *area_entries(sections[""])}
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
            table, name = zone_at(key, sections)
            corners = np.concatenate([part[0] for part in table[name]])
            unit_m = LENGTH_UNITS.get(suggest_unit(found.file, corners, around), 1.0)
        if is_targets:
            targets_unit_m = unit_m


def _positions_at(
    keys: Collection[str], sections: Sections, read: Contents, frame: CommonFrame
) -> list[FloatArray]:
    positions = []
    for key, found in read.items():
        if isinstance(found, Points) and key in keys:
            if key in STATION_KEYS:
                check_station_rows(found, frame)
            rows = found.horizontal
            extremes = rows[[*rows.argmin(axis=0), *rows.argmax(axis=0)]]
            sample = np.vstack([extremes, rows[:: 1 + len(rows) // _SAMPLED_ROWS]])
            positions.append(frame.to_local(found.file, sample, geographic=found.geographic))
    for key, heading in _INLINE_KEYS.items():
        if (given := sections[heading].get(key)) is None or key == "keep_out" or key not in keys:
            continue
        if key in ZONE_KEYS:
            positions += [part[0] for part in argument(f"{heading}.{key}", as_polygons, given)]
        elif not is_list(given) or len(given):
            rows = argument(f"{heading}.{key}", points, given, (2, 3), limits.MAX_LOCATIONS)
            positions.append(rows[:, :2])
    for key, entry in area_entries(sections[""]).items():
        if key in keys and entry.get("area") is not None:
            positions += [part[0] for part in argument(f"{key}.area", as_polygons, entry["area"])]
    return positions
