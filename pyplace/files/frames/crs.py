"""Coordinate systems: a file's own coordinates as latitudes and longitudes on WGS 84."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyplace.files.formats.features import WGS84
from pyplace.files.frames.crs_text import arc_info_height_unit_m, is_undefined, safe_definition
from pyplace.files.remarks import file_option
from pyplace.files.source import Source
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.frame import could_be_degrees, placed
from pyplace.text import quoted

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
_GIVE_CRS = file_option('crs = "EPSG:32632"', verb="")
CRS_ADVICE = "If they are on a map grid, name it: " + _GIVE_CRS + "."
# Grids are used a little beyond their official bounds.
_AREA_MARGIN_DEG = 3.0
# Datums on other ellipsoids can lie hundreds of metres from WGS 84.
_WGS84_RADIUS_M = 6_378_137.0
_WGS84_CODES = ("4326", "4979", "CRS84", "CRS84H", "WGS84")


@dataclass(frozen=True)
class CoordinateSystem:
    """A file's coordinate system. `crs` is None for WGS 84 and for the scenario's own metres."""

    is_angular: bool
    crs: "CRS | None" = None
    unit_m: float = 1.0  # of east and north, unless they are angles
    height_unit_m: float | None = None  # None unless the system includes heights above sea level

    @property
    def is_on_earth(self) -> bool:
        return self.is_angular or self.crs is not None

    def to_horizontal(self, east_north: FloatArray, *, zero_is_blank: bool = True) -> FloatArray:
        """(n, 2) latitudes and longitudes if it is on the Earth, and otherwise metres."""
        if self.crs is None:
            return east_north[:, ::-1] if self.is_angular else east_north * self.unit_m
        moved = _transformed(self.crs, WGS84, east_north)
        # Blanks, and the 0, 0 that a logger writes before it has a fix, must stay recognisable.
        is_zero = (east_north[:, :1] == 0) & (east_north[:, 1:] == 0) & zero_is_blank
        return np.where(is_zero | np.isnan(east_north), east_north, moved[:, ::-1])

    def from_degrees(self, degrees: FloatArray) -> FloatArray:
        """The inverse of `to_horizontal`, for a system on the Earth."""
        east_north = degrees[:, ::-1]
        return east_north if self.crs is None else _transformed(WGS84, self.crs, east_north)

    def check(self, file: InputFile, east_north: FloatArray) -> None:
        """Says which system was used, and warns if the coordinates do not seem to be in it."""
        rows = placed(east_north)
        if self.crs is None or not len(rows):
            return
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        name, middle = quoted(self.crs.name), np.median(rows, axis=0, keepdims=True)
        try:
            latitude, longitude = self.to_horizontal(middle)[0]
            is_rough = "ballpark" in Transformer.from_crs(self.crs, WGS84).description.lower()
        except ProjError:
            raise file.fault(
                f"its crs {name} has no known tie to WGS 84. Export it in that."
            ) from None
        file.note("coordinate_system", f"Coordinates were converted from {name}.")
        ellipsoid = self.crs.ellipsoid
        if is_rough and ellipsoid and ellipsoid.semi_major_metre != _WGS84_RADIUS_M:
            file.warn(
                "unknown_datum",
                f"No shift from the datum of {name} to WGS 84 is known, so places on a map may be "
                "hundreds of metres off.",
                "Give crs as an EPSG code, or export it in WGS 84.",
            )
        area, margin = self.crs.area_of_use, _AREA_MARGIN_DEG
        is_outside = area is not None and not (
            area.south - margin <= latitude <= area.north + margin
            and (longitude - area.west + margin) % 360
            <= ((area.east - area.west) % 360 or 360) + 2 * margin
        )
        if not self.is_angular and (is_outside or could_be_degrees(rows)):
            file.warn(
                "outside_coordinate_system",
                f"Coordinates such as {middle[0, 0]:.9g}, {middle[0, 1]:.9g} do not fit {name}.",
                "Check crs, and that the easting comes first.",
            )

    def check_corners(self, file: InputFile, corners: FloatArray, place: str = "") -> None:
        """Refuses (n, 2) corners that are too large for degrees, or for anywhere on Earth."""
        reach = [360, 90] if self.is_angular else limits.MAX_COORDINATE_M
        if (beyond := (np.abs(corners) > reach).any(axis=1)).any():
            east, north = corners[beyond.argmax()]
            wanted = "[longitude, latitude] in degrees" if self.is_angular else "any place on Earth"
            problem = f"its corners, such as [{east:.10g}, {north:.10g}], are not {wanted}. "
            advice = CRS_ADVICE + ' For the scenario\'s own metres, write crs = "local".'
            raise file.fault(problem + advice, place)


DEGREES, METRES = CoordinateSystem(is_angular=True), CoordinateSystem(is_angular=False)


def stated_system(file: InputFile, declared: str | None = None) -> CoordinateSystem | None:
    """The system that the user's options name, or else the one that the file declares."""
    text = file.options.crs or declared
    return None if text is None or is_undefined(text) else _parsed_system(file.source, text)


def guessed_system(file: InputFile, *, is_angular: bool) -> CoordinateSystem:
    file.note(
        "coordinate_system_guessed",
        "It names no coordinate system, so its coordinates are read as "
        f"{'longitude and latitude' if is_angular else 'metres'}.",
        'If that is wrong, set crs to a code such as "EPSG:4326", or to "local" for metres.',
    )
    return DEGREES if is_angular else METRES


def system_of(file: InputFile, declared: str | None, sample: FloatArray) -> CoordinateSystem:
    """The stated system, or else a guess from a sample of the file's (n, 2) coordinates."""
    stated = stated_system(file, declared)
    return stated or guessed_system(file, is_angular=could_be_degrees(sample))


def _parsed_system(source: Source, text: str) -> CoordinateSystem:
    if (text := text.strip()).lower() == LOCAL:
        return METRES
    definition = safe_definition(text)
    if definition and definition.partition(":")[2] in _WGS84_CODES:
        return DEGREES
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        if definition is None:
            raise CRSError(text)
        whole = CRS(definition)
        crs = whole.to_2d()
        if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
            raise CRSError(text)
    except (CRSError, UnicodeError):
        raise source.fault(
            f"its crs {quoted(text)} is not a known coordinate system for maps. Give the code: "
            + _GIVE_CRS
            + "."
        ) from None
    # GDAL writes a unit that it does not know as 0.
    unit = crs.axis_info[0].unit_conversion_factor or 1.0
    height_unit = arc_info_height_unit_m(text)
    if whole.is_compound:
        height_unit = whole.axis_info[-1].unit_conversion_factor or None
    if crs.is_geographic:
        is_wgs84 = crs.equals(WGS84, ignore_axis_order=True)
        return CoordinateSystem(True, None if is_wgs84 else crs, 1.0, height_unit)
    return CoordinateSystem(False, None if crs.is_engineering else crs, unit, height_unit)


def _transformed(before: "CRS | str", after: "CRS | str", east_north: FloatArray) -> FloatArray:
    from pyproj import Transformer

    with _offline():
        transformer = Transformer.from_crs(before, after, always_xy=True)
        return np.column_stack(transformer.transform(*east_north.T.tolist()))


@contextlib.contextmanager
def _offline() -> Iterator[None]:
    """Stops PROJ from downloading the grids that a file's coordinate system refers to."""
    import pyproj

    network: Any = pyproj.network
    was_online = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_online)
