"""Reads the files under [obstacles], and keeps the part of each that is around the site."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pyplace.errors import InputError, message_of
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.window import Window
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.roles.obstacles.buildings import read_buildings
from pyplace.files.roles.obstacles.terrain import read_terrain
from pyplace.files.roles.obstacles.walls import read_walls
from pyplace.files.roles.plans.reading import plan_solids
from pyplace.files.roles.plans.solids import near_site
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray, Obstacles

_MOST_TILES = 16


def read_obstacles(
    keys: dict[str, Any],
    site: Callable[[], FloatArray],
    file_at: Callable[[str, Any], InputFile],
    frame: CommonFrame,
) -> None:
    """Sets `frame.obstacles`. `site` gives positions that span the targets and the stations."""
    files = {key: keys[key] for key in OBSTACLE_KEYS if names_files(key, keys.get(key))}
    typed = {key: keys[key] for key in keys if key not in files}
    frame.obstacles = Obstacles(**typed, own_materials=frame.obstacles.own_materials)
    if not files:
        return
    window = Window.around(frame.origin, site())
    if frame.obstacles.window_m:
        window.kept = window.complete = np.reshape(frame.obstacles.window_m, (2, 2))
    is_surface = False
    if "terrain" in files:  # It comes first, since roofs may be given as elevations.
        tiles = files["terrain"] if isinstance(files["terrain"], list) else [files["terrain"]]
        if len(tiles) > _MOST_TILES:
            problem = f"it names over {_MOST_TILES} files. Merge them."
            raise InputError.at("obstacles.terrain", problem)
        terrain, is_surface = read_terrain([file_at("terrain", tile) for tile in tiles], window)
        frame.obstacles = frame.obstacles.replace(terrain=terrain)
    buildings, changes = frame.obstacles.buildings, {}
    if "buildings" in files:
        file = file_at("buildings", files["buildings"])
        if solids := plan_solids(file, frame, "buildings"):
            buildings = near_site(file, solids, window).bodies
        else:
            buildings = read_buildings(file, window, frame, on_named_surface=is_surface)
    if "walls" in files:
        file = file_at("walls", files["walls"])
        solids = plan_solids(file, frame, "walls")
        walls = near_site(file, solids, window) if solids else read_walls(file, window, frame)
        changes = {"walls": walls.rows, "wall_materials": walls.materials}
        try:
            buildings = buildings.joined(walls.bodies)
        except ValueError as error:
            raise file.fault(message_of(error)) from None
    window_m = None if window.complete is None else window.complete.ravel()
    frame.obstacles = frame.obstacles.replace(buildings=buildings, window_m=window_m, **changes)


def names_files(key: str, value: Any) -> bool:
    if key == "terrain" and isinstance(value, list):  # a list of tiles
        return bool(value) and all(names_files("", item) for item in value)
    return isinstance(value, str) or (isinstance(value, dict) and "file" in value)
