"""Which tiles of a street map lie under the view. Only the operator chooses their server."""

import math
import os
from typing import Any

import numpy as np

from pyplace.scenario.frame import to_geographic, to_local

from .events import Question

SERVER_VARIABLE = "PYPLACE_TILES"
CREDIT_VARIABLE = "PYPLACE_TILES_ATTRIBUTION"
_DEFAULT_SERVER = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_DEFAULT_CREDIT = "© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright"
# Constants of the Web Mercator projection, which tile servers use.
_TILE_PIXELS, _EQUATOR_M, _MOST_LATITUDE, _MOST_ZOOM = 256, 40_075_017, 85.05, 19
_MOST_TILES = 120


def server(origin: tuple[float, float] | None) -> str | None:
    """The address with its {z}, {x} and {y}, or None if this site can have no street map."""
    address = os.environ.get(SERVER_VARIABLE, _DEFAULT_SERVER)
    is_on = all(part in address for part in ("{z}", "{x}", "{y}"))
    return address if is_on and origin and abs(origin[0]) < _MOST_LATITUDE else None


def streets(origin: tuple[float, float] | None, question: Question) -> dict[str, Any] | None:
    if not (question.wants_streets and origin and (address := server(origin))):
        return None
    credit = os.environ.get(CREDIT_VARIABLE)
    text, link = (credit, None) if credit else _DEFAULT_CREDIT
    return {"credit": text, "link": link, "tiles": _tiles(address, origin, question)}


def _tiles(address: str, origin: tuple[float, float], question: Question) -> list[dict[str, Any]]:
    """Each tile's address, and its north-west, north-east and south-west corners in metres."""
    west, south, east, north = question.box
    corners = np.array([[west, south], [west, north], [east, south], [east, north]])
    latitudes, longitudes = to_geographic(origin, corners).T
    longitudes = origin[1] + (longitudes - origin[1] + 180) % 360 - 180  # no jump at the date line
    up = np.arcsinh(np.tan(np.radians(latitudes.clip(-_MOST_LATITUDE, _MOST_LATITUDE))))
    places = np.column_stack([longitudes / 360 + 0.5, 0.5 - up / math.tau])
    if not np.isfinite(places).all():
        return []
    tile_m = _TILE_PIXELS * (east - west) / question.pixels
    across = _EQUATOR_M * math.cos(math.radians(origin[0])) / tile_m
    for zoom in range(round(min(max(math.log2(across), 0), _MOST_ZOOM)), -1, -1):
        low, high = (np.floor(end * 2**zoom).astype(int) for end in (places.min(0), places.max(0)))
        if np.prod(high - low + 1) <= _MOST_TILES:
            break
    tiles = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
    x, y = ((tiles[:, None] + [[0, 0], [1, 0], [0, 1]]).reshape(-1, 2) / 2**zoom).T
    degrees = np.column_stack([np.degrees(np.arctan(np.sinh(math.tau * (0.5 - y)))), 360 * x - 180])
    return [
        {
            "address": address.replace("{z}", str(zoom))
            .replace("{x}", str(column % 2**zoom))
            .replace("{y}", str(row)),
            "corners": local.tolist(),
        }
        for (column, row), local in zip(
            tiles.tolist(), to_local(origin, degrees).reshape(-1, 3, 2), strict=True
        )
    ]
