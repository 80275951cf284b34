"""Opens a file of stations, to be scored in a scenario."""

import dataclasses
import os
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.heights import ROUTINE_CODES
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.assemble import unused_by
from pyplace.files.roles.reading import read_points
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, Obstacles, Scenario, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import StationList, underground
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, nearest_m
from pyplace.scenario.frame_warnings import degrees_doubt
from pyplace.scenario.scenario import sensor_of

# Latitudes and longitudes to six decimals agree with their metres this well.
_SAME_PLACE_M = 0.1


def read_stations(
    path: str | os.PathLike[str], scenario: Scenario, /, **options: Any
) -> StationList:
    """Stations in the scenario's frame, from a table, a map file or a saved result.

    They come with their names, their azimuths if the sensor has a direction, and notes and
    warnings on how the file was read, all of which `evaluate` carries into its result.
    `options` are those that a scenario can give beside a path, such as `crs="EPSG:32632"`
    or `sheet="masts"`.
    """
    return stations_in(Source.read(path), scenario, options)


def stations_in(source: Source, scenario: Scenario, options: Mapping[str, Any]) -> StationList:
    remarks, chosen = Remarks("stations"), FileOptions.parse("stations", options)
    chosen = dataclasses.replace(chosen, unused=unused_by(sensor_of(scenario)))
    read = partial(read_points, source, chosen, most_rows=limits.MAX_STATIONS, is_track=False)
    sites = read(remarks, prefer_degrees=scenario.origin is not None)
    reach_m = FARTHEST_ORIGIN_M + nearest_m(scenario.targets.positions)
    site = scenario.stations
    height_m = _masts_m(scenario) if len(sites.ground) == site.count else np.array(site.height_m)
    stations = Survey(
        scenario.origin, scenario.ground_m, reach_m, scenario.obstacles or Obstacles()
    ).sites(sites, height_m, remarks)
    remarks.warnings.extend(degrees_doubt(stations.positions, scenario.origin, remarks.subject))
    remarks.warnings.extend(underground(stations.positions, remarks.subject))

    # Someone may have edited only one of the two pairs in a table that has both.
    if sites.geographic and any(note.code == "position_columns" for note in remarks.notes):
        try:
            local = read(Remarks(), prefer_degrees=False)
        except InputError:  # The pair that is not used need not be readable.
            local = sites
        apart_m = np.abs(local.ground - stations.positions[:, :2])
        if not local.geographic and not (apart_m <= _SAME_PLACE_M).all():
            remarks.warn(
                "positions_disagree",
                "x and y disagree with latitude and longitude, which were taken.",
                "To use x and y, remove the other two columns.",
            )
    return dataclasses.replace(
        stations, notes=tuple(remarks.notes), warnings=tuple(remarks.warnings)
    )


def _masts_m(scenario: Scenario) -> FloatArray:
    """Each station's height above what it stands on. A fixed one's z includes its roof."""
    site = scenario.stations
    masts_m = site.heights_m
    if site.fixed is not None:
        masts_m[: site.fixed_count] -= (onto_roofs(site.fixed, scenario.obstacles) - site.fixed)[
            :, 2
        ]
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
    Doubts about the file go to `on_warning`.
    """
    stations = read_stations(path, scenario, **options)
    for remark in stations.notes + stations.warnings:
        if remark.code not in (*ROUTINE_CODES, "position_columns", "column_unused"):
            on_warning(remark)
    return stations.positions
