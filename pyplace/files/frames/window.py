"""The window: the box around the site to which a large map or raster is cropped."""

from dataclasses import dataclass

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.crs import CoordinateSystem
from pyplace.files.tables.options import InputFile
from pyplace.message import Key, Phrase
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, central_origin, to_geographic, to_local

# Stations may stand outside the site, so it gets the larger of these two margins.
_MARGIN_SHARE, _LEAST_MARGIN_M = 0.5, 250.0
# A projection bends a box's sides. This many points on each are enough to follow them.
_POINTS_PER_SIDE = 9


def box_of(positions: FloatArray) -> FloatArray:
    """(2, 2): the least x and y, and the greatest."""
    return np.array([positions.min(axis=0), positions.max(axis=0)])


def grown(box: FloatArray, by: float | FloatArray) -> FloatArray:
    return np.array([box[0] - by, box[1] + by])


def unwrapped(east_north: FloatArray, near: float) -> FloatArray:
    """Shifts longitudes by whole turns to within 180° of `near`."""
    return np.asarray(east_north - np.round((east_north[:, :1] - near) / 360) * [360, 0])


def middle_of(degrees: FloatArray) -> tuple[float, float]:
    """An origin for (n, 2) latitudes and longitudes, of which some may be missing."""
    degrees = degrees[np.isfinite(degrees).all(axis=1)]
    return central_origin(degrees) if len(degrees) else (0.0, 0.0)


def origin_needed(cause: str, example: tuple[float, float], ending: str) -> InputError:
    problem = "it is needed, since " + cause + ". Add the place of x = y = 0"
    where = Phrase("file_only", " at the top") + ", such as " + Key("origin")
    return InputError.at("origin", problem, where, f" = {list(example)}", ending)


def grid_over(box: FloatArray) -> FloatArray:
    axes = np.linspace(box[0], box[1], _POINTS_PER_SIDE).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


@dataclass
class Window:
    """Its boxes are in the scenario's frame, in the form that `box_of` gives."""

    origin: tuple[float, float] | None
    site: FloatArray  # around the targets and the stations
    kept: FloatArray  # the site and its margin
    complete: FloatArray | None = None  # Nothing inside this was cropped. None if nothing was.

    @classmethod
    def around(cls, origin: tuple[float, float] | None, positions: FloatArray) -> "Window":
        site = box_of(positions)
        wider = grown(site, max(_LEAST_MARGIN_M, _MARGIN_SHARE * np.ptp(site, axis=0).max()))
        return cls(origin, site, np.array([np.floor(wider[0]), np.ceil(wider[1])]))

    def note_crop(self, box: FloatArray) -> None:
        """Records that a file was cropped to this box."""
        other = box if self.complete is None else self.complete
        self.complete = np.array([np.maximum(box[0], other[0]), np.minimum(box[1], other[1])])

    def projection(
        self, file: InputFile, system: CoordinateSystem, sample: FloatArray
    ) -> "Projection":
        """How the file's coordinates, of which `sample` holds some, map to the scenario's."""
        is_converted = self.origin is not None or not system.is_on_earth
        system.check(file if is_converted else file.silenced(), sample)
        if is_converted:
            return Projection(system, self.origin)
        apart = np.abs(np.median(sample, axis=0) * system.unit_m - self.site.mean(axis=0)).max()
        if not system.is_angular and apart < FARTHEST_ORIGIN_M < np.abs(self.site).max():
            file.note("shared_grid", "With no origin, x and y are taken to be on its map grid.")
            return Projection(CoordinateSystem(False, None, system.unit_m), None)
        cause = Key(file.remarks.subject) + " is on a map and the site in metres"
        middle = middle_of(system.to_horizontal(sample))
        raise origin_needed(cause, middle, ", the middle of that file.")


@dataclass(frozen=True)
class Projection:
    """Converts between a file's own coordinates and the scenario's."""

    system: CoordinateSystem
    origin: tuple[float, float] | None

    def to_local(self, east_north: FloatArray) -> FloatArray:
        ground = self.system.to_horizontal(east_north, zero_is_blank=False)
        return to_local(self.origin, ground) if self.origin and self.system.is_on_earth else ground

    def to_file(self, local_m: FloatArray, near: float) -> FloatArray:
        """Longitudes are given within 180° of `near`, so that they do not jump at the date line."""
        if not (self.origin and self.system.is_on_earth):
            return local_m / self.system.unit_m
        east_north = self.system.from_degrees(to_geographic(self.origin, local_m))
        return unwrapped(east_north, near) if self.system.is_angular else east_north

    def place(self, east_north: FloatArray) -> str:
        """Words for a position in the file's coordinates."""
        east, north = east_north
        if self.system.is_angular:
            return f"latitude {north:.6g}, longitude {east:.6g}"
        return f"{east:.9g}, {north:.9g}"
