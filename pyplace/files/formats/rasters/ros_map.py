"""A robot's occupancy map: a picture of cells, and a YAML file that says where they lie."""

import math
import re
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.pictures import PICTURE_SUFFIXES, read_picture
from pyplace.files.formats.yaml_values import YAML_SUFFIXES, is_ros_map, yaml_values
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.drawing import rotation_matrix
from pyplace.text import quoted

# Mapping tools save an unknown cell as this grey, which some thresholds would call free.
_UNKNOWN_GREY = 205
_MODES = ("trinary", "scale", "raw")
_NEGATE = {"0": False, "false": False, "1": True, "true": True}


@dataclass(frozen=True)
class OccupancyMap:
    """The first row of its cells is the picture's lowest, so that y grows with the row."""

    is_occupied: NDArray[np.bool_]
    is_unknown: NDArray[np.bool_]
    cell_m: float
    origin_m: tuple[float, float]  # of the picture's lower left corner
    yaw_rad: float

    def to_local(self, cells: FloatArray) -> FloatArray:
        """The x and y of (n, 2) columns and rows, counted from that corner."""
        turn = rotation_matrix(math.degrees(self.yaw_rad))
        return np.asarray(self.origin_m + (cells * self.cell_m) @ turn.T)


def ros_keys(source: Source) -> dict[str, Any] | None:
    """The keys of a map's YAML file, or None for any other file."""
    if source.suffix not in YAML_SUFFIXES or not re.search(r"\bresolution\b", source.text()):
        return None
    documents = yaml_values(source)
    return documents[0] if is_ros_map(documents) else None


def picture_name(keys: dict[str, Any]) -> str:
    """Its folder is dropped: that is often the robot's own, and no file may lead elsewhere."""
    return PureWindowsPath(str(keys["image"])).name


def read_ros_map(source: Source, keys: dict[str, Any]) -> OccupancyMap:
    def number(key: str, text: Any, low: float, high: float) -> float:
        try:
            value = float(text)
        except (TypeError, ValueError):
            value = math.nan
        if not low <= value <= high:
            raise source.fault(f"its {key} has {quoted(text)}. Give {low:g} to {high:g} there.")
        return value

    cell_m = number("resolution", keys["resolution"], 0.001, 10)
    if not isinstance(origin := keys.get("origin"), list) or len(origin) not in (2, 3):
        raise source.fault("its origin is not [x, y, yaw]. Write it like [-10.0, -10.0, 0.0].")
    x, y = (
        number("origin", v, -limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M) for v in origin[:2]
    )
    # Some mapping tools write "nan" for a yaw of 0.
    has_yaw = len(origin) == 3 and "nan" not in str(origin[2]).lower()
    yaw_rad = number("yaw, in radians,", origin[2], -7, 7) if has_yaw else 0.0
    occupied = number("occupied_thresh", keys.get("occupied_thresh", 0.65), 0, 1)
    free = number("free_thresh", keys.get("free_thresh", 0.196), 0, 1)
    mode, negate = (
        str(keys.get(key, v)).lower() for key, v in (("mode", _MODES[0]), ("negate", 0))
    )
    if mode not in _MODES or negate not in _NEGATE:
        raise source.fault(
            "its mode is not trinary, scale or raw, or its negate not 0 or 1. Mend it."
        )

    grey, is_clear = _cells(_picture(source, picture_name(keys)))
    levels = np.arange(256)
    if mode == "raw":
        shares = np.where(levels <= 100, levels / 100, np.nan)
    else:
        shares = levels / 255 if _NEGATE[negate] else 1 - levels / 255
    is_occupied = shares > occupied
    unknown_grey = 255 - _UNKNOWN_GREY if _NEGATE[negate] and mode != "raw" else _UNKNOWN_GREY
    is_free = (shares < free) & (levels != unknown_grey)
    is_unknown = ~(is_occupied | is_free)[grey] | is_clear
    return OccupancyMap(is_occupied[grey] & ~is_clear, is_unknown, cell_m, (x, y), yaw_rad)


def _picture(source: Source, name: str) -> Source:
    if not name.lower().endswith((*PICTURE_SUFFIXES, ".tif", ".tiff")):
        raise source.fault(f"its image, {quoted(name)}, is no picture. Name a PGM or a PNG file.")
    if not (picture := source.neighbour(name)):
        raise source.fault(
            f"it is a ROS map whose picture, {quoted(name)}, is not beside it. Supply that too."
        )
    return picture


def _cells(source: Source) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Each cell's grey, and whether it is transparent, from the lowest row up."""
    image = read_picture(source)
    if image.mode.startswith("I"):  # It has 16 bits.
        return (np.asarray(image)[::-1] // 257).astype(np.uint8), np.zeros((1, 1), bool)
    if image.mode == "L" and not image.has_transparency_data:
        return np.asarray(image)[::-1], np.zeros((1, 1), bool)
    colours = np.asarray(image.convert("RGBA"))[::-1]
    grey = colours[..., :3].sum(axis=2, dtype=np.uint16) // 3
    return grey.astype(np.uint8), colours[..., 3] < 128
