"""Brings every file of a scenario into one frame: metres from the origin, and above the ground."""

import math
from dataclasses import dataclass, field

import numpy as np

from pyplace.files.formats.geojson import THIRD_COORDINATE
from pyplace.files.roles.points import Points
from pyplace.files.roles.track import on_sphere, reach_of
from pyplace.files.source import Source
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.frame import to_local
from pyplace.text import quoted

# Heights whose lowest part is above these look like elevations.
_HIGHEST_TRACK_FLOOR_M = 50.0
_HIGHEST_MAST_M = 120.0
_FLAT_GROUND_M = 10.0
# On lower ground than this, elevations cannot be told from heights at all.
_LOWLAND_M = 40.0


def central_origin(degrees: FloatArray) -> tuple[float, float]:
    """The middle of (n, 2) latitudes and longitudes, whatever their order."""
    x, y, z = np.median(on_sphere(degrees), axis=0)
    latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    return round(math.degrees(latitude), 6), round(math.degrees(longitude), 6)


@dataclass
class Survey:
    origin: tuple[float, float] | None
    ground_m: float | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def project(self, source: Source, degrees: FloatArray) -> FloatArray:
        if self.origin is None:
            raise source.fault(
                "it is in latitude and longitude, but the scenario has no origin. Add "
                "origin = [latitude, longitude], the place of x = y = 0."
            )
        local_m = to_local(self.origin, degrees)
        if not (distance_m := np.abs(local_m).max(initial=0)) <= limits.MAX_EXTENT_M:
            raise source.fault(
                f"it reaches {distance_m / 1000:,.0f} km from the origin, and the limit is "
                f"{limits.MAX_EXTENT_M / 1000:,.0f} km. Check the origin, and that latitude and "
                "longitude are not swapped."
            )
        return local_m

    def track(self, key: str, track: Points, height_m: float | None) -> FloatArray:
        """(n, 3) rows of a cleaned history."""
        ground = self._ground(key, track)
        if height_m is not None:
            return np.column_stack([ground, np.full(len(ground), height_m)])
        if track.heights_m is None:
            raise track.source.fault(
                "it has no heights. Add a height column, or height_m under [targets]."
            )
        low_m, high_m = np.percentile(track.heights_m, [1, 99])
        above_sea = self._is_above_sea(key, track, low_m, _HIGHEST_TRACK_FLOOR_M)
        if above_sea and self.ground_m is None:
            self.ground_m = round(float(low_m), 3)
            self.warnings.append(
                f"{key}: Heights are above sea level, so the track's lowest part, at "
                f"{self.ground_m:.1f} m, is taken as the ground. Set ground_m if it is not."
            )
        looks_like_terrain = above_sea or (
            not track.height_reference and low_m > _HIGHEST_TRACK_FLOOR_M
        )
        if looks_like_terrain and high_m - low_m > _FLAT_GROUND_M:
            self.warnings.append(
                f"{key}: Elevations vary by {high_m - low_m:.0f} m, and terrain is not modelled. "
                "For a walker or a vehicle, set height_m and known_height = true under [targets]."
            )
        return np.column_stack([ground, track.heights_m - (self.ground_m or 0) * above_sea])

    def sites(self, key: str, sites: Points, *, with_heights: bool = True) -> FloatArray:
        """(n, 2) or (n, 3) stations or candidates. Every row counts, so none is dropped."""
        heights_m = sites.heights_m if with_heights else None
        usable = (np.abs(sites.ground) <= reach_of(sites)).all(axis=1)
        if heights_m is not None:
            usable &= np.abs(heights_m) <= limits.MAX_HEIGHT_M
        if sites.geographic:
            usable &= sites.ground.any(axis=1) | (
                self.origin is None or max(map(abs, self.origin)) < 1
            )
        if not usable.all():
            raise sites.fault(
                int(usable.argmin()),
                "a coordinate or height is blank, not a number or out of range. Mend or remove it.",
            )
        ground = self._ground(key, sites)
        if heights_m is None:
            return ground
        if not self._is_above_sea(key, sites, heights_m.min(), _HIGHEST_MAST_M):
            return np.column_stack([ground, heights_m])
        if self.ground_m is None:
            raise sites.source.fault(
                f"{quoted(sites.height_heading)} is above sea level. Add ground_m, the ground's "
                "elevation, to the scenario, or give heights above the ground."
            )
        return np.column_stack([ground, heights_m - self.ground_m])

    def _ground(self, key: str, points: Points) -> FloatArray:
        self.notes += [f"{key}: {note}" for note in points.notes]
        if points.geographic:
            return self.project(points.source, points.ground)
        sizes = np.sort(np.abs(points.ground).max(axis=0))
        spread = np.ptp(points.ground, axis=0).max()
        if sizes[0] <= 90 and sizes[1] <= 180 and 0 < spread < min(0.5, sizes[1] / 20):
            self.warnings.append(
                f"{key}: x and y look like degrees, but are read as metres. If they are degrees, "
                "head the columns longitude and latitude."
            )
        return points.ground

    def _is_above_sea(self, key: str, points: Points, low_m: float, highest_m: float) -> bool:
        ground_m = self.ground_m or 0.0
        just_above_ground = _LOWLAND_M < ground_m < low_m + _FLAT_GROUND_M
        if points.height_reference or (low_m <= highest_m and not just_above_ground):
            return points.height_reference == "sea"
        # GeoJSON defines its third coordinate as an elevation, though not all files keep to that.
        if points.height_heading == THIRD_COORDINATE:
            return True
        if just_above_ground and ground_m > highest_m:
            self.notes.append(
                f"{key}: {quoted(points.height_heading)} is taken as above sea level."
            )
            return True
        self.warnings.append(
            f"{key}: {quoted(points.height_heading)} is taken as height above the ground, but from "
            f"{low_m:.0f} m up it looks like elevations. If so, set ground_m and "
            'height_reference = "sea"; if not, height_reference = "ground".'
        )
        return False
