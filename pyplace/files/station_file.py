"""Opens a file of stations, to be scored in a scenario."""

import dataclasses
import os
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.remarks import Remarks
from pyplace.files.roles.doubts import check_sites
from pyplace.files.roles.heights import ROUTINE_CODES
from pyplace.files.roles.options import FileOptions
from pyplace.files.roles.reading import read_points
from pyplace.files.roles.survey import FARTHEST_ORIGIN_M, Survey, nearest_m
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, Obstacles, Scenario, limits
from pyplace.scenario.station_list import StationList

# Latitudes and longitudes to six decimals agree with their metres this well.
_SAME_PLACE_M = 0.1


def read_stations(
    path: str | os.PathLike[str], scenario: Scenario, /, **options: Any
) -> StationList:
    """Stations in the scenario's frame, from a table, a map file or a saved result.

    They come with their names and azimuths, and with notes and warnings on how the file was read,
    all of which `evaluate` carries into its result. `options` are those that a scenario can give
    beside a path, such as `crs="EPSG:32632"` or `sheet="masts"`.
    """
    remarks, chosen = Remarks("stations"), FileOptions.parse("stations", options)
    read = partial(
        read_points, Source.read(path), chosen, most_rows=limits.MAX_STATIONS, is_track=False
    )
    sites = read(remarks, prefer_degrees=scenario.origin is not None)
    reach_m = FARTHEST_ORIGIN_M + nearest_m(scenario.targets.positions)
    site = scenario.stations
    height_m = site.heights_m if len(sites.ground) == site.count else np.array(site.height_m)
    stations = Survey(
        scenario.origin, scenario.ground_m, reach_m, scenario.obstacles or Obstacles()
    ).sites(sites, height_m, remarks)
    check_sites(stations.positions, scenario.origin, remarks)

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
        if remark.code not in (*ROUTINE_CODES, "position_columns"):
            on_warning(remark)
    return stations.positions
