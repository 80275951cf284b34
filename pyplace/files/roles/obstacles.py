"""Reads the files under [obstacles], as far as they can matter to the site."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.rasters import read_rasters
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.window import Window
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.buildings import read_buildings
from pyplace.files.roles.terrain import read_terrain
from pyplace.files.roles.walls import read_walls
from pyplace.files.source import Source
from pyplace.running import argument
from pyplace.scenario import FloatArray, Obstacles
from pyplace.scenario.fields import whole_number

OBSTACLE_KEYS = ("terrain", "buildings", "walls")
_MOST_TILES = 16


def names_obstacle_file(key: str, value: Any) -> bool:
    """Terrain may also be a list of tiles."""
    if key == "terrain" and isinstance(value, list):
        return bool(value) and all(names_obstacle_file("", item) for item in value)
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)


def read_obstacles(
    keys: dict[str, Any],
    site: Callable[[], FloatArray],
    opened: Callable[[str, Any], tuple[Source, FileOptions]],
    survey: Survey,
    remarks: Remarks,
) -> None:
    """Sets `survey.obstacles`. `site` gives the spots that links can join."""
    files = {key: keys[key] for key in OBSTACLE_KEYS if names_obstacle_file(key, keys.get(key))}
    survey.obstacles = Obstacles(**{key: keys[key] for key in keys if key not in files})
    if not files:
        return
    window = Window.around(survey.origin, site())
    if survey.obstacles.window_m:
        window.kept = window.known = np.reshape(survey.obstacles.window_m, (2, 2))
    if "terrain" in files:  # First, since roofs may be given as elevations.
        tiles = files["terrain"] if isinstance(files["terrain"], list) else [files["terrain"]]
        if len(tiles) > _MOST_TILES:
            raise InputError(f"obstacles.terrain: it names over {_MOST_TILES} files. Merge them.")
        rasters = []
        for tile in tiles:
            given = dict(tile) if isinstance(tile, dict) else {"file": tile}
            if (band := given.pop("band", None)) is not None:
                band = argument("obstacles.terrain.band", whole_number, band, 1, 65_535)
            source, options = opened("obstacles.terrain", given)
            rasters.append((read_rasters(source, band), options))
        terrain = read_terrain(rasters, window, remarks.about("terrain"))
        survey.obstacles = survey.obstacles.replace(terrain=terrain)
    found = {
        key: read(*opened(f"obstacles.{key}", files[key]), window, survey, remarks.about(key))
        for key, read in (("buildings", read_buildings), ("walls", read_walls))
        if key in files
    }
    known = None if window.known is None else window.known.ravel()
    survey.obstacles = survey.obstacles.replace(**found, window_m=known)
