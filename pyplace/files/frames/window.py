"""The part of a large file that can matter to the site, and how to find it there."""

from dataclasses import dataclass

import numpy as np

from pyplace.errors import InputError
from pyplace.files.frames.crs import METRES, CoordinateSystem
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, central_origin, to_geographic, to_local

# Stations may stand well beyond the targets: by this share of the site's width, or this far.
_MARGIN_SHARE, _LEAST_MARGIN_M = 0.5, 250.0
# Enough to follow a box's sides as a projection bends them.
_POINTS_PER_SIDE = 9


def box_of(spots: FloatArray) -> FloatArray:
    """(2, 2): the least x and y, and the greatest."""
    return np.array([spots.min(axis=0), spots.max(axis=0)])


def grown(box: FloatArray, by: float | FloatArray) -> FloatArray:
    return np.array([box[0] - by, box[1] + by])


def lattice(box: FloatArray) -> FloatArray:
    axes = np.linspace(box[0], box[1], _POINTS_PER_SIDE).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


@dataclass
class Window:
    """Boxes in the scenario's frame: around the site, and around all that is kept."""

    origin: tuple[float, float] | None
    site: FloatArray
    kept: FloatArray
    known: FloatArray | None = None  # within which no file lost anything

    @classmethod
    def around(cls, origin: tuple[float, float] | None, spots: FloatArray) -> "Window":
        site = box_of(spots)
        wider = grown(site, max(_LEAST_MARGIN_M, _MARGIN_SHARE * np.ptp(site, axis=0).max()))
        return cls(origin, site, np.array([np.floor(wider[0]), np.ceil(wider[1])]))

    def note_crop(self, box: FloatArray) -> None:
        """A file had more beyond this box."""
        other = box if self.known is None else self.known
        self.known = np.array([np.maximum(box[0], other[0]), np.minimum(box[1], other[1])])

    def frame(
        self, source: Source, system: CoordinateSystem, sample: FloatArray, remarks: Remarks
    ) -> "FileFrame":
        """`sample` holds some of the file's own coordinates."""
        is_converted = self.origin is not None or not system.is_on_earth
        system.check(source, sample, remarks if is_converted else Remarks())
        if is_converted:
            return FileFrame(system, self.origin)
        apart = np.abs(np.median(sample, axis=0) * system.unit_m - self.site.mean(axis=0)).max()
        if not system.is_angular and apart < FARTHEST_ORIGIN_M < np.abs(self.site).max():
            remarks.note("shared_grid", "With no origin, x and y are taken to be on its map grid.")
            return FileFrame(CoordinateSystem(False, None, system.unit_m), None)
        degrees = system.to_ground(sample)
        degrees = degrees[np.isfinite(degrees).all(axis=1)]
        centre = central_origin(degrees) if len(degrees) else (0.0, 0.0)
        raise InputError(
            f"origin: it is needed, since {remarks.subject} is on a map and the site in metres. "
            f"Add the place of x = y = 0 at the top, such as origin = {list(centre)}, the middle "
            "of that file."
        )


@dataclass(frozen=True)
class FileFrame:
    """Goes between a file's own coordinates and the scenario's."""

    system: CoordinateSystem = METRES
    origin: tuple[float, float] | None = None

    def to_local(self, east_north: FloatArray) -> FloatArray:
        ground = self.system.to_ground(east_north, zero_is_blank=False)
        return to_local(self.origin, ground) if self.origin and self.system.is_on_earth else ground

    def to_file(self, local_m: FloatArray, near: float) -> FloatArray:
        """Longitudes come within half a turn of `near`, so that they cross the date line."""
        if not (self.origin and self.system.is_on_earth):
            return local_m / self.system.unit_m
        return self.unwrapped(self.system.from_ground(to_geographic(self.origin, local_m)), near)

    def unwrapped(self, east_north: FloatArray, near: float) -> FloatArray:
        if not self.system.is_angular:
            return east_north
        return np.asarray(east_north - np.round((east_north[:, :1] - near) / 360) * [360, 0])

    def place(self, east_north: FloatArray) -> str:
        """A spot of the file, for a message."""
        east, north = east_north
        if self.system.is_angular:
            return f"latitude {north:.6g}, longitude {east:.6g}"
        return f"{east:.9g}, {north:.9g}"
