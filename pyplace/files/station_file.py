"""Opens a file of stations, to be scored in a scenario."""

import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.heights import ROUTINE_NOTES
from pyplace.files.frames.scale import Surroundings, suggest_unit_of_points
from pyplace.files.remarks import Remarks
from pyplace.files.roles.height_warnings import warn_of_buried_stations
from pyplace.files.roles.points import read_points
from pyplace.files.roles.repeated_rows import distinct_stations
from pyplace.files.roles.stations import (
    columns_unused_by,
    deployment_from,
    heights_by_kind,
    with_known_kinds,
)
from pyplace.files.source import Source
from pyplace.files.tables.options import FileOptions, InputFile
from pyplace.scenario import FloatArray, Obstacles, Scenario, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import StationList
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m
from pyplace.scenario.frame_warnings import degrees_doubt, target_spots
from pyplace.scenario.scenario import sensors_by_name

# A latitude and longitude rounded to six decimals is within this distance of its x and y.
_SAME_PLACE_M = 0.1


def read_stations(
    path: str | os.PathLike[str], scenario: Scenario, /, **options: Any
) -> StationList:
    """Stations in the scenario's frame, from a table, a map file or a saved result.

    They come with their names and kinds, their azimuths if a sensor has a direction, and notes
    and warnings on how the file was read, all of which `evaluate` carries into its result.
    `options` are those that a scenario can give beside a path, such as `crs="EPSG:32632"`
    or `sheet="masts"`.
    """
    return stations_in(Source.read(path), scenario, options)


def stations_in(source: Source, scenario: Scenario, options: Mapping[str, Any]) -> StationList:
    remarks, sensors = Remarks("stations"), sensors_by_name(scenario)
    file = InputFile(source, FileOptions.parse("stations", options), remarks)
    file = file.with_options(unused=columns_unused_by(sensors), drawing=scenario.drawing)
    read = partial(read_points, most_rows=limits.MAX_STATIONS, is_track=False)
    points, site = read(file, prefer_degrees=scenario.origin is not None), scenario.stations
    reach_m = FARTHEST_ORIGIN_M + nearest_m(scenario.targets.positions)
    obstacles = scenario.obstacles or Obstacles()
    frame = CommonFrame(scenario.origin, scenario.ground_m, reach_m, obstacles)
    has_elevations = bool(scenario.ground_m or obstacles.terrain)
    around = Surroundings.of(
        target_spots(scenario.targets), sensors.values(), has_elevations=has_elevations
    )
    points, _ = suggest_unit_of_points(points, around)
    points = with_known_kinds(points, scenario.sensors)
    points = distinct_stations(points, sensors, has_goal=scenario.goal is not None)
    is_whole_plan = len(points.horizontal) == site.count
    height_m = _masts_m(scenario) if is_whole_plan else np.array(site.height_m)
    stations = deployment_from(
        points, frame, heights_by_kind(points, scenario.sensors, height_m), mount=site.mount
    )
    remarks.warnings.extend(degrees_doubt(stations.positions, scenario.origin, remarks.subject))
    warn_of_buried_stations(stations.positions, remarks)

    # In a table with both degrees and metres, someone may have edited only one of the two.
    if points.geographic and any(note.code == "position_columns" for note in remarks.notes):
        try:
            local = read(file.silenced(), prefer_degrees=False)
            local = local.only(np.isin(local.row_numbers, points.row_numbers))
        except InputError:  # The columns that are not used need not be readable.
            local = points
        apart_m = np.abs(local.horizontal - stations.positions[:, :2])
        if not local.geographic and not (apart_m <= _SAME_PLACE_M).all():
            file.warn(
                "positions_disagree",
                "x and y disagree with latitude and longitude, which were taken.",
                "To use x and y, remove the other two columns.",
            )
    return StationList(
        **vars(stations), notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)
    )


def _masts_m(scenario: Scenario) -> FloatArray:
    """Each station's height above its roof or the ground. A fixed station's z includes the roof."""
    fixed, masts_m = scenario.stations.fixed, scenario.stations.heights_m
    if fixed is not None:
        masts_m[: len(fixed)] -= (
            onto_roofs(fixed, scenario.obstacles, scenario.stations.mount) - fixed
        )[:, 2]
    return masts_m


def load_stations(
    path: str | os.PathLike[str],
    scenario: Scenario,
    *,
    on_warning: Callable[[str], object] = warnings.warn,
    **options: Any,
) -> FloatArray:
    """Just the (M, 3) positions that `read_stations` gives.

    A file without heights gives (M, 2), which every function completes from the scenario.
    Warnings about the file go to `on_warning`.
    """
    stations = read_stations(path, scenario, **options)
    for remark in stations.notes + stations.warnings:
        if remark.code not in (*ROUTINE_NOTES, "position_columns", "column_unused"):
            on_warning(remark)
    return stations.positions
