"""Builds scenarios from uploaded files. Nothing here touches the disk."""

import contextlib
import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.document import from_document, no_files, to_document
from pyplace.files.formats.detect import SHAPEFILE_COMPANIONS
from pyplace.files.formats.rasters import RASTER_COMPANIONS
from pyplace.files.formats.rasters.ros_map import picture_name, ros_keys
from pyplace.files.roles.guess_role import FLOOR_PLAN, PositionSample, sample_positions
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.roles.points import read_points
from pyplace.files.roles.repeated_rows import distinct_stations
from pyplace.files.roles.stations import columns_unused_by, with_known_kinds
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import APPENDED_COMPANIONS, Source, companion_names
from pyplace.files.tables.options import FileOptions, InputFile
from pyplace.scenario import Scenario, limits
from pyplace.scenario.frame import to_local
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import sensors_by_name
from pyplace.scenario.solids import NO_BUILDINGS
from pyplace.scenario.stations import changes_for_count

TARGET_KEYS = ("history", "area")
MOTION_KEYS = ("routes", "toward")
# The keys of [stations] that hold coordinates.
PLACED_KEYS = ("start", "region", "keep_out", "fixed", "candidates")
_COMPANIONS = (
    *(*SHAPEFILE_COMPANIONS, *RASTER_COMPANIONS, *APPENDED_COMPANIONS),
    *(".ovr", ".tifw", ".wld", ".qmd", ".qpj", ".qix", ".sbn", ".sbx", ".shp.xml"),
)
_SAME_SITE_M = 20_000


@dataclass(frozen=True, eq=False)
class Upload:
    """A file, the scenario's key that it is for, and the options that may stand beside its path."""

    source: Source
    key: str
    options: Mapping[str, Any] = field(default_factory=dict)

    def sample(self) -> PositionSample:
        file = InputFile(self.source, FileOptions.parse(self.key, self.options))
        return sample_positions(file, self.key)


def main_files(uploads: Sequence[Source]) -> list[Source]:
    """The uploads, with companion files such as a Shapefile's .dbf attached and not listed."""
    named, of_maps = _opener(uploads), {_picture_of_map(source) for source in uploads}
    return [
        named(each.name)
        for each in uploads
        if not each.name.lower().endswith(_COMPANIONS)
        and PureWindowsPath(each.name).name.casefold() not in of_maps
    ]


def _picture_of_map(source: Source) -> str | None:
    with contextlib.suppress(InputError):  # Reading it will say what is wrong.
        if keys := ros_keys(source):
            return picture_name(keys).casefold()
    return None


def _opener(uploads: Sequence[Source]) -> Callable[[str], Source]:
    by_name = {PureWindowsPath(source.name).name.casefold(): source for source in uploads}

    def neighbour(name: str) -> Source | None:
        return by_name.get(name.casefold())

    def named(name: str) -> Source:
        path = PureWindowsPath(name)

        def companion(suffix: str) -> Source | None:
            return by_name.get(companion_names(path.name, suffix)[0].casefold())

        source = by_name.get(path.name.casefold()) or no_files(name)
        return dataclasses.replace(source, companion=companion, neighbour=neighbour)

    return named


def scenario_among(main: Source, uploads: Sequence[Source]) -> tuple[Scenario, list[Source]]:
    """The scenario in `main`, which may name other uploads, and the uploads that it does not."""
    opener, named = _opener(uploads), {main.name}

    def open_file(name: str) -> Source:
        named.add((source := opener(name)).name)
        return source

    scenario = parse_scenario(main, open_file)
    return scenario, [source for source in main_files(uploads) if source.name not in named]


def with_files(scenario: Scenario, uploads: Sequence[Upload], **history: Any) -> Scenario:
    """The scenario with each upload read as if the scenario's file had named it at its key.

    `history` holds the keys that go with a track, such as `height_m`.
    """
    by_key = {upload.key: upload for upload in uploads}
    scenario = without(scenario, *(by_key.keys() - {*TARGET_KEYS}))
    fixed_count = _station_count(by_key["fixed"], scenario) if "fixed" in by_key else 0
    if fixed_count > scenario.stations.count:
        scenario = scenario.replace(**changes_for_count(scenario.stations, fixed_count))
    thick_walls = scenario.obstacles.buildings if scenario.obstacles else NO_BUILDINGS
    document = to_document(scenario) | _remarks_except(scenario)  # Saved remarks lose their codes.
    for key, upload in by_key.items():
        named = {**upload.options, "file": key}
        if key == "history":
            document["targets"] = {key: named, **history}
        elif key == FLOOR_PLAN:
            document[key] = {**upload.options, "picture": key}
        elif key == "area":
            document["targets"] = {key: named, "altitude_m": list(scenario.targets.band_m)}
        else:
            heading = (
                "obstacles"
                if key in OBSTACLE_KEYS
                else "motion"
                if key in MOTION_KEYS
                else "stations"
            )
            document.setdefault(heading, {})[key] = named
    if by_key.keys() & {*TARGET_KEYS}:
        document |= _remarks_except(scenario, *TARGET_KEYS, "positions", "targets")
        if not objective_named(scenario.objective).can_size:  # It suits only listed locations.
            del document["objective"]
    read = from_document(document, lambda key: by_key[key].source)
    if (
        "buildings" in by_key and thick_walls
    ):  # They are listed with the buildings that it replaced.
        own = read.obstacles.buildings if read.obstacles else NO_BUILDINGS
        return read.replace(buildings=own.joined(thick_walls))
    return read


def _station_count(upload: Upload, scenario: Scenario) -> int:
    sensors, in_degrees = sensors_by_name(scenario), scenario.origin is not None
    file = InputFile(upload.source, FileOptions.parse(upload.key, upload.options))
    file = file.with_options(unused=columns_unused_by(sensors))
    points = read_points(file, limits.MAX_STATIONS, is_track=False, prefer_degrees=in_degrees)
    points = with_known_kinds(points, scenario.sensors)
    return len(distinct_stations(points, sensors, has_goal=scenario.goal is not None).horizontal)


def without(scenario: Scenario, *keys: str) -> Scenario:
    """The scenario without these obstacles, places or floor plan, or the remarks about them."""
    if obstacles := scenario.obstacles:
        # Thick and raised walls are kept among the buildings, but go with the walls.
        buildings = obstacles.buildings
        if "buildings" in keys:
            buildings = buildings.only(buildings.is_wall)
        if "walls" in keys:
            buildings = buildings.only(~buildings.is_wall).without_raised_walls()
        emptied = dict.fromkeys(key for key in keys if key in OBSTACLE_KEYS)
        obstacles = obstacles.replace(**emptied | {"buildings": buildings})
    places = dict.fromkeys(key for key in keys if key in (*PLACED_KEYS, FLOOR_PLAN))
    if "routes" in keys and scenario.motion:
        places["routes"] = None
    if "walls" in keys:
        places["drawing"] = None
    site = scenario.stations
    azimuths = site.azimuth_deg
    if "fixed" in keys and isinstance(azimuths, tuple) and len(azimuths) == site.fixed_count:
        places["azimuth_deg"] = None  # They belonged to the fixed stations.
    return scenario.replace(obstacles=obstacles, **places, **_remarks_except(scenario, *keys))


def _remarks_except(scenario: Scenario, *subjects: str) -> dict[str, Any]:
    return {
        kind: [remark for remark in getattr(scenario, kind) if remark.subject not in subjects]
        for kind in ("notes", "warnings")
    }


def is_elsewhere(scenario: Scenario, sample: PositionSample) -> bool:
    """Whether a file belongs to another site."""
    middle = sample.middle[None]
    if sample.geographic:
        if scenario.origin is None:
            return True
        middle = to_local(scenario.origin, middle)
    return not np.abs(middle - scenario.targets.positions[0, :2]).max() < _SAME_SITE_M
