"""The records that every map format and every grid of elevations are read into."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pyplace.files.source import Source
from pyplace.scenario import FloatArray

WGS84 = "EPSG:4326"
# A track is a line that was recorded, not drawn.
POINT, LINE, TRACK, POLYGON = "point", "line", "track", "polygon"
EMPTY = "empty feature"
# What a third coordinate is measured from. CLAMPED means on the ground, whatever its value.
GROUND, SEA, CLAMPED = "ground", "sea", "clamped"
# KML's names for these, which converters also carry into other formats as a property.
ALTITUDE_MODES = {
    "absolute": SEA,
    "relativetoground": GROUND,
    "relativetoseafloor": GROUND,
    "clamptoground": CLAMPED,
    "clampedtoground": CLAMPED,
    "clamptoseafloor": CLAMPED,
}
FROM_THE_GROUND = "relativeToGround"
# A saved plan gives this property to each feature that is not a station. Its value is a key.
OVERLAY = "pyplace_overlay"


class Feature(NamedTuple):
    """One geometry. The members of a multiple one share its number and its properties."""

    kind: str  # POINT, LINE, TRACK or POLYGON, or else words for a thing with no usable geometry
    # (n, 3) arrays of east, north and height, NaN where one is missing. A polygon has its outline
    # and then its holes; points and lines have one array.
    parts: Sequence[FloatArray]
    properties: Mapping[str, Any]
    number: int
    height_reference: str | None = None  # None if the file does not say
    vertex_names: Sequence[str] = ()
    vertex_times: Sequence[str] = ()  # as the file writes them


@dataclass(frozen=True)
class Layer:
    """Features in one coordinate system. They are made on demand, so a role can keep just a few."""

    features: Callable[[], Iterator[Feature]]
    crs: str | None  # as the file declares it
    name: str = ""
    number_word: str = "feature"  # what a feature's number counts
    can_hold_polygons: bool = True


@dataclass(frozen=True)
class Raster:
    """A grid of elevations, of which a role reads only a window."""

    source: Source
    shape: tuple[int, int]  # rows and columns
    # In its own coordinates: the first cell's centre, and the steps to the next column and row.
    # NaN if it does not say.
    grid: FloatArray
    crs: str | None
    read: Callable[[range, range], FloatArray]  # some rows and columns, with NaN for known voids
    unit: str | None = None  # of the elevations, if it says
    is_bytes: bool = False
    band: int = 1
    description: str = ""  # of the band
    # An elevation is a cell times the scale, plus the offset.
    scale: float = 1.0
    offset: float = 0.0
    void: float = math.nan  # a value that marks voids, and that `read` does not know of

    def coordinates(self, places: FloatArray) -> FloatArray:
        """The raster's own coordinates at [column, row] pairs, which may be fractional."""
        return np.asarray(self.grid[0] + places @ self.grid[1:])


def vertices(positions: Sequence[Sequence[Any]] | FloatArray) -> FloatArray:
    """(n, 3) numbers from positions of any length, with NaN for anything but a number."""
    try:
        given = np.array(positions, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        given = np.empty(0)
    if given.ndim != 2:
        rows = [[_number(value) for value in (*row, "", "", "")[:3]] for row in positions]
        return np.array(rows, dtype=np.float64).reshape(-1, 3)
    if given.shape[1] >= 3:
        return given[:, :3]
    padded = np.full((len(given), 3), np.nan)
    padded[:, : given.shape[1]] = given
    return padded


def _number(value: Any) -> float:
    try:
        return float(value)
    except (ValueError, TypeError, OverflowError):
        return math.nan


def declared_reference(properties: Mapping[str, Any]) -> str | None:
    """The height reference in an `altitudeMode` property. A Shapefile cuts that name short."""
    mode = properties.get("altitudeMode") or properties.get("altitudeMo")
    return ALTITUDE_MODES.get(mode.lower()) if isinstance(mode, str) else None
