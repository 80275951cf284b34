"""The files that a visitor has loaded, which are read together, as a scenario file's would be.

They are kept, and read again when a setting that affects them changes. Their order never matters.
"""

import contextlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pyplace import Scenario
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError, message_of
from pyplace.files import uploads
from pyplace.files.formats.dxf import dxf_in
from pyplace.files.frames.window import grown
from pyplace.files.roles.guess_role import STATIONS_TO_SCORE
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in
from pyplace.files.uploads import MOTION_KEYS, PLACED_KEYS, TARGET_KEYS, Upload
from pyplace.findings import Finding
from pyplace.scenario.areas import parts_of
from pyplace.scenario.deployment import StationList
from pyplace.scenario.frame import to_local
from pyplace.scenario.scenario import with_count
from pyplace.scenario.zones import Polygons

from .. import hosting
from ..state import blank_site

# The role of measured ranges. They fill no key of the scenario, and are read only to calibrate.
WALK_TEST = "ranges"
# A blank site shows this much of a large map at most, around its middle.
_WIDEST_VIEW_M = {"terrain": 4000.0, "buildings": 1200.0, "walls": 1200.0}
_STREET_M, _INSET_SHARE = 20.0, 0.1
_AROUND_STATIONS = Finding(
    "area_assumed",
    "The target is taken to be anywhere in the box around your stations.",
    "Drop a track, or reshape the area on the map.",
    subject="area",
)
_AREAS_REPLACED = Finding(
    "areas_replaced",
    "The file says where the target goes, so it took the place of your named areas.",
    "Undo brings them back.",
)


@dataclass(frozen=True, eq=False)
class LoadedFile:
    name: str
    key: str  # the scenario's key that it fills, or "" if it fills none
    upload: Upload | None = None  # None once its part of the scenario was edited by hand
    error: str = ""  # why it is not in use
    is_new: bool = False  # it has not been tried yet
    # Only for stations to score. The scenario holds the remarks on every other kind of file.
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class Files:
    loaded: tuple[LoadedFile, ...] = ()
    height_m: float | None = None  # the target's known height, as typed
    max_locations: int | None = None
    components: int | None = None
    # These were worked out from the files, not typed, so a new reading may replace them.
    found_origin: tuple[float, float] | None = None
    found_ground_m: float | None = None
    found_window_m: tuple[float, ...] | None = None
    racks_among_walls: frozenset[Hashable] = frozenset()  # what `_racks` the file of walls gave

    def in_use(self, *keys: str) -> list[LoadedFile]:
        """The files that were read and not edited since, for these keys or else for all."""
        return [
            file
            for file in self.loaded
            if file.upload and not (file.error or file.is_new) and (not keys or file.key in keys)
        ]

    @property
    def has_stations(self) -> bool:
        """Whether the visitor's own stations came from a file. They are taken to be installed."""
        return any(file.key == STATIONS_TO_SCORE and not file.error for file in self.loaded)

    @cached_property
    def drawing(self) -> LoadedFile | None:
        """The newest CAD drawing whose layers can still be chosen."""
        walls = (file for file in self.loaded[::-1] if file.key == "walls")
        return next((f for f in walls if f.upload and is_drawing(f.upload.source)), None)

    def without(self, *keys: str) -> "Files":
        kept = tuple(file for file in self.loaded if file.key not in keys or file.error)
        return self if kept == self.loaded else replace(self, loaded=kept)

    def edited(self, *keys: str) -> "Files":
        """Marks these keys' files as edited, since reading them again would undo the edit."""
        if not (stale := self.in_use(*keys) if keys else []):
            return self
        loaded = (replace(file, upload=None) if file in stale else file for file in self.loaded)
        return replace(self, loaded=tuple(loaded))


@dataclass(frozen=True)
class Reading:
    scenario: Scenario
    files: Files
    is_blank: bool
    stations: StationList | None = None


def group_of(key: str) -> str:
    """A site takes one file of each group."""
    return "targets" if key in TARGET_KEYS else key


def content(scenario: Scenario, key: str) -> Hashable:
    """A key's value in a form that can be compared. It is false if the key is empty."""
    targets, obstacles = scenario.targets, scenario.obstacles
    if key == "history":
        return targets.positions.tobytes(), targets.probabilities.tobytes(), targets.sigma_m
    if key in MOTION_KEYS:
        return scenario.motion and repr(scenario.motion.to_dict().get(key))
    if key == "area" and scenario.areas:
        return tuple(_corners(area.area) for area in scenario.areas)
    if key in ("walls", "buildings") and obstacles:
        # The outlines of walls are kept among the buildings.
        outlines = obstacles.buildings.only(obstacles.buildings.is_wall == (key == "walls"))
        if key == "walls" and len(obstacles.walls):
            return outlines, obstacles.walls.tobytes(), obstacles.wall_materials
        return outlines or None
    if key in OBSTACLE_KEYS:
        value = obstacles and getattr(obstacles, key)
    else:
        value = getattr(targets if key == "area" else scenario.stations, key, None)
    if isinstance(value, np.ndarray):
        return (value[:, :2] if key in scenario.stations.without_z else value).tobytes()
    if isinstance(value, tuple):
        return _corners(value)
    return value or None


def _corners(polygons: Polygons) -> tuple[bytes, ...]:
    return tuple(ring.tobytes() for part in polygons for ring in part)


def keys_edited(files: Files, before: Scenario, after: Scenario) -> list[str]:
    """The keys of the files in use whose part of the scenario differs."""
    keys = [file.key for file in files.in_use()]
    if before.obstacles is after.obstacles:  # Comparing a city's would take a while.
        keys = [key for key in keys if key not in OBSTACLE_KEYS]
    edited = [key for key in keys if content(before, key) != content(after, key)]
    if "walls" in keys and (racks := files.racks_among_walls) and racks.difference(_racks(after)):
        edited.append("walls")
    return edited


def without(scenario: Scenario, files: Files, *keys: str) -> Scenario:
    """The scenario without what the files of these keys gave it."""
    if "walls" in keys and files.racks_among_walls and scenario.obstacles:
        kept = [rack not in files.racks_among_walls for rack in _racks(scenario)]
        scenario = scenario.replace(
            buildings=scenario.obstacles.buildings.only(np.array(kept, bool))
        )
    return uploads.without(scenario, *keys)


def _racks(scenario: Scenario) -> list[Hashable]:
    """A value that identifies each building. A CAD drawing gives racks as well as walls."""
    if not scenario.obstacles:
        return []
    return [(b.outline.tobytes(), b.height_m, b.material) for b in scenario.obstacles.buildings]


def is_drawing(source: Source) -> bool:
    return dxf_in(source) is not None


def settings_for_reading(scenario: Scenario) -> Hashable:
    """The settings that affect how files are read. If they change, the files are read again."""
    frame = scenario.origin, scenario.ground_m
    extent = content(scenario, "area"), content(scenario, "region")
    return frame, extent, scenario.stations.height_m, scenario.goal is None


def read(scenario: Scenario, files: Files, *, is_blank: bool) -> Reading:
    """The newest file of each group that can be read is used. Each other one says why it is not."""
    waiting = [file for file in files.loaded if file.upload and file.key != WALK_TEST]
    newest = list({group_of(file.key): file for file in waiting}.values())
    errors: dict[LoadedFile, str] = {}
    try:
        used, reading = newest, _read_together(scenario, files, newest, is_blank)
    except InputError:
        used, reading = [], Reading(scenario, files, is_blank)
        # Add the files one by one. The targets go first, since they say where the site is. Their
        # heights may need the terrain, so with terrain each file that failed gets a second try.
        in_turn = sorted(waiting, key=lambda file: file.key in TARGET_KEYS)[::-1]
        if any(file.key == "terrain" for file in waiting):
            in_turn += in_turn
        for file in in_turn:
            if group_of(file.key) not in (group_of(other.key) for other in used):
                try:
                    reading = _read_together(scenario, files, [*used, file], is_blank)
                    used.append(file)
                except InputError as error:
                    errors[file] = message_of(error)
    loaded, taken = [], {group_of(file.key): file for file in used}
    for file in files.loaded:
        tried = replace(file, is_new=False) if file.is_new else file
        if file in used and file.key == STATIONS_TO_SCORE and (said := reading.stations):
            loaded.append(replace(tried, error="", notes=said.notes, warnings=said.warnings))
        elif file in used:
            loaded.append(replace(tried, error="") if file.error else tried)
        elif file in errors:
            loaded.append(replace(tried, error=errors[file]))
        elif group_of(file.key) not in taken:
            loaded.append(tried)
        elif file.error or file.is_new:  # Any other was in use, and has been replaced.
            rival = taken[group_of(file.key)].name
            loaded.append(replace(tried, error=f"{file.name}: {rival} is read in its place."))
    return replace(reading, files=replace(reading.files, loaded=tuple(loaded)))


def _read_together(
    scenario: Scenario, files: Files, chosen: Sequence[LoadedFile], is_blank: bool
) -> Reading:
    by_key = {file.key: file.upload for file in chosen if file.upload}
    has_targets = bool(by_key.keys() & {*TARGET_KEYS})
    is_same_track = any(file in chosen for file in files.in_use("history"))
    is_known = files.height_m is not None or (is_same_track and scenario.targets.known_height)

    scenario = without(scenario, files, *by_key)
    may_give_racks = files.drawing is not None and "buildings" not in by_key
    racks_before = _racks(scenario) if may_give_racks else []
    if has_targets and scenario.areas and not scenario.has_ring:
        goal, warnings = parts_of(scenario)[0].scenario.goal, (*scenario.warnings, _AREAS_REPLACED)
        scenario = scenario.replace(areas=None, goal=goal, warnings=warnings)
    # Obstacles that cannot be read again stay cropped as they were.
    are_edited = any(file.key in OBSTACLE_KEYS and not file.upload for file in files.loaded)
    window_m = scenario.obstacles.window_m if scenario.obstacles else None
    if window_m and window_m == files.found_window_m and not are_edited:
        scenario, window_m = scenario.replace(window_m=None), None
    by_hand = any(content(scenario, key) for key in (*PLACED_KEYS, *OBSTACLE_KEYS))
    stated_origin = None if scenario.origin == files.found_origin else scenario.origin
    stated_ground_m = None if scenario.ground_m == files.found_ground_m else scenario.ground_m
    if by_key and not by_hand and (has_targets or is_blank):
        scenario = scenario.replace(origin=stated_origin)
        if not has_targets:
            scenario = _with_area_around(
                scenario, by_key.get(STATIONS_TO_SCORE) or next(iter(by_key.values()))
            )
    if "history" in by_key:
        scenario = scenario.replace(ground_m=stated_ground_m)
    if is_blank and not has_targets and STATIONS_TO_SCORE in by_key:
        scenario = _with_area_around(scenario, by_key[STATIONS_TO_SCORE])
        scenario = scenario.replace(warnings=(*scenario.warnings, _AROUND_STATIONS))

    history: dict[str, Any] = {"height_m": files.height_m, "known_height": is_known}
    if files.components:
        history["components"] = files.components
    elif files.max_locations:
        history["max_locations"] = files.max_locations
    elif hosting.is_hosted() and (
        scenario.goal or scenario.obstacles or by_key.keys() & {*OBSTACLE_KEYS}
    ):
        history["max_locations"] = hosting.most("locations")  # The default would be refused.
    named = [upload for key, upload in by_key.items() if key != STATIONS_TO_SCORE]
    scenario = uploads.with_files(scenario, named, **history)
    stations = None
    if scored := by_key.get(STATIONS_TO_SCORE):
        stations = stations_in(scored.source, scenario, scored.options)
        scenario = with_count(scenario, len(stations))
        stations = replace(stations, positions=deploy(scenario, stations)[1].positions)
    hosting.check_size(checked_scenario(scenario))
    racks = frozenset(_racks(scenario) if may_give_racks else ()).difference(racks_before)
    files = replace(
        files,
        racks_among_walls=racks,
        found_origin=None if stated_origin else scenario.origin,
        found_ground_m=scenario.ground_m if stated_ground_m is None else None,
        found_window_m=scenario.obstacles.window_m if scenario.obstacles and not window_m else None,
    )
    return Reading(scenario, files, is_blank and not (has_targets or scored), stations)


def _with_area_around(scenario: Scenario, upload: Upload) -> Scenario:
    """Makes the box around a file's places the area, and their middle the origin if none is set."""
    sample = upload.sample()
    ground = sample.horizontal
    if sample.geographic:
        origin = scenario.origin or (float(sample.middle[0]), float(sample.middle[1]))
        scenario, ground = scenario.replace(origin=origin), to_local(origin, ground)
    middle, reach_m = np.median(ground, axis=0), _WIDEST_VIEW_M.get(upload.key, np.inf) / 2
    low = np.maximum(ground.min(axis=0), middle - reach_m)
    high = np.minimum(ground.max(axis=0), middle + reach_m)
    if upload.key == "buildings":  # An area must have some open ground.
        low, high = grown(np.array([low, high]), _STREET_M)
    elif upload.key == "terrain":  # Its grid may lie askew.
        low, high = grown(np.array([low, high]), -_INSET_SHARE * (high - low))
    return scenario.replace(area=blank_site.rectangle(low, np.maximum(high, low + 1)))


def is_elsewhere(scenario: Scenario, upload: Upload) -> bool:
    with contextlib.suppress(InputError):  # Reading it will say what is wrong.
        return uploads.is_elsewhere(scenario, upload.sample())
    return False
