"""Reads the files under [obstacles], and keeps the part of each that is around the site."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.window import Window
from pyplace.files.roles.obstacles.buildings import read_buildings
from pyplace.files.roles.obstacles.terrain import read_terrain
from pyplace.files.roles.obstacles.walls import read_walls
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray, Obstacles

OBSTACLE_KEYS = ("terrain", "buildings", "walls")
_MOST_TILES = 16


def read_obstacles(
    keys: dict[str, Any],
    site: Callable[[], FloatArray],
    file_at: Callable[[str, Any], InputFile],
    frame: CommonFrame,
) -> None:
    """Sets `frame.obstacles`. `site` gives positions that span the targets and the stations."""
    files = {key: keys[key] for key in OBSTACLE_KEYS if _names_files(key, keys.get(key))}
    frame.obstacles = Obstacles(**{key: keys[key] for key in keys if key not in files})
    if not files:
        return
    window = Window.around(frame.origin, site())
    if frame.obstacles.window_m:
        window.kept = window.complete = np.reshape(frame.obstacles.window_m, (2, 2))
    if "terrain" in files:  # It comes first, since roofs may be given as elevations.
        tiles = files["terrain"] if isinstance(files["terrain"], list) else [files["terrain"]]
        if len(tiles) > _MOST_TILES:
            problem = f"it names over {_MOST_TILES} files. Merge them."
            raise InputError.at("obstacles.terrain", problem)
        terrain = read_terrain([file_at("terrain", tile) for tile in tiles], window)
        frame.obstacles = frame.obstacles.replace(terrain=terrain)
    found = {
        key: read(file_at(key, files[key]), window, frame)
        for key, read in (("buildings", read_buildings), ("walls", read_walls))
        if key in files
    }
    window_m = None if window.complete is None else window.complete.ravel()
    frame.obstacles = frame.obstacles.replace(**found, window_m=window_m)


def _names_files(key: str, value: Any) -> bool:
    if key == "terrain" and isinstance(value, list):  # a list of tiles
        return bool(value) and all(_names_files("", item) for item in value)
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)
