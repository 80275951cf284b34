"""Coordinate systems: a file's own coordinates as latitudes and longitudes on WGS 84."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyplace.files.formats.features import WGS84
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import could_be_degrees, placed
from pyplace.text import quoted

if TYPE_CHECKING:
    from pyproj import CRS

LOCAL = "local"
CRS_ADVICE = 'If they are on a map grid, name it: { file = "...", crs = "EPSG:32632" }.'
# Grids are used a little beyond their official bounds.
_AREA_MARGIN_DEG = 3.0
# Datums on other ellipsoids can lie hundreds of metres from WGS 84.
_WGS84_RADIUS_M = 6_378_137.0
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/)?"
    r"(?:([a-z]+)(?:[:/][\d.]*(?=[:/]))?[:/ ]\s*)?(\w+(?:\+\d+)?)",
    re.IGNORECASE,
)
_WKT = re.compile(r"[A-Z_]+\s*\[.*\]", re.IGNORECASE | re.DOTALL)
# The ways in which well-known text can make PROJ open a grid, or run a pipeline that does.
_NAMES_A_FILE = re.compile(r'PARAMETERFILE|GEOIDMODEL|PROJ4_GRIDS|"PROJ[ -]|=', re.IGNORECASE)
_PROJ_EXTENSION = re.compile(r',\s*EXTENSION\s*\[\s*"PROJ4"\s*,\s*"[^"]*"\s*\]')
_LONGEST_DEFINITION = 20_000


@dataclass(frozen=True)
class CoordinateSystem:
    """With no `crs`, it is either WGS 84 itself or the scenario's own frame."""

    is_angular: bool
    crs: "CRS | None" = None
    unit_m: float = 1.0  # of east and north, unless they are angles
    height_unit_m: float | None = None  # only if it includes heights above the sea

    @property
    def is_on_earth(self) -> bool:
        return self.is_angular or self.crs is not None

    def to_ground(self, east_north: FloatArray, *, zero_is_blank: bool = True) -> FloatArray:
        """(n, 2) latitudes and longitudes if it is on the Earth, and otherwise metres."""
        if self.crs is None:
            return east_north[:, ::-1] if self.is_angular else east_north * self.unit_m
        moved = _transformed(self.crs, WGS84, east_north)
        # A logger's 0, 0 and a blank keep their meaning.
        is_zero = (east_north[:, :1] == 0) & (east_north[:, 1:] == 0) & zero_is_blank
        return np.where(is_zero | np.isnan(east_north), east_north, moved[:, ::-1])

    def from_ground(self, degrees: FloatArray) -> FloatArray:
        """The inverse of `to_ground`, for a system on the Earth."""
        east_north = degrees[:, ::-1]
        return east_north if self.crs is None else _transformed(WGS84, self.crs, east_north)

    def check(self, source: Source, east_north: FloatArray, remarks: Remarks) -> None:
        """Says which system was used, and warns if the coordinates do not seem to be in it."""
        rows = placed(east_north)
        if self.crs is None or not len(rows):
            return
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        name, middle = quoted(self.crs.name), np.median(rows, axis=0, keepdims=True)
        try:
            latitude, longitude = self.to_ground(middle)[0]
            is_rough = "ballpark" in Transformer.from_crs(self.crs, WGS84).description.lower()
        except ProjError:
            raise source.fault(
                f"its crs {name} has no known tie to WGS 84. Export it in that."
            ) from None
        remarks.note("coordinate_system", f"Coordinates were converted from {name}.")
        ellipsoid = self.crs.ellipsoid
        if is_rough and ellipsoid and ellipsoid.semi_major_metre != _WGS84_RADIUS_M:
            remarks.warn(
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
            remarks.warn(
                "outside_coordinate_system",
                f"Coordinates such as {middle[0, 0]:.9g}, {middle[0, 1]:.9g} do not fit {name}.",
                "Check crs, and that the easting comes first.",
            )


DEGREES, METRES = CoordinateSystem(is_angular=True), CoordinateSystem(is_angular=False)


def coordinate_system(source: Source, text: str) -> CoordinateSystem:
    """From an authority's code or well-known text. Neither can make PROJ open a file."""
    text = _PROJ_EXTENSION.sub("", text.strip()[:_LONGEST_DEFINITION])
    if text.lower() == LOCAL:
        return METRES
    if code := _CODE.fullmatch(text):
        if code[2].upper() in ("4326", "4979", "CRS84", "CRS84H", "WGS84"):
            return DEGREES
        text = f"{code[1] or 'EPSG'}:{code[2]}".upper()
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        if not code and (not _WKT.fullmatch(text) or _NAMES_A_FILE.search(text)):
            raise CRSError(text)
        whole = CRS(text)
        crs = whole.to_2d()
        if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
            raise CRSError(text)
    except (CRSError, UnicodeError):
        raise source.fault(
            f"its crs {quoted(text)} is not a known coordinate system for maps. Give the code: "
            '{ file = "...", crs = "EPSG:32632" }.'
        ) from None
    unit = crs.axis_info[0].unit_conversion_factor
    height_unit = whole.axis_info[-1].unit_conversion_factor if whole.is_compound else None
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
    """Where its network is switched on, PROJ would fetch the grids that a file's crs calls for."""
    import pyproj

    network: Any = pyproj.network
    was_online = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_online)
