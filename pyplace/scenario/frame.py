"""The one local frame of a scenario: metres east and north of its origin on WGS 84."""

import math

import numpy as np

from pyplace.scenario.fields import FloatArray

_EARTH_RADIUS_M = 6_371_000.0
# Points that all lie farther than this from the origin are probably on a map grid such as UTM.
FARTHEST_ORIGIN_M = 100_000.0
# A wider scatter of small numbers is more likely metres than degrees.
_WIDEST_SITE_DEG = 1.5


def to_local(origin: tuple[float, float], degrees: FloatArray) -> FloatArray:
    """(n, 2) latitudes and longitudes as (n, 2) x and y."""
    return _project(origin, degrees[:, ::-1], inverse=False)


def to_geographic(origin: tuple[float, float], local_m: FloatArray) -> FloatArray:
    """(n, 2) x and y as (n, 2) latitudes and longitudes."""
    return _project(origin, local_m, inverse=True)[:, ::-1]


def on_sphere(degrees: FloatArray) -> FloatArray:
    """(n, 3) points in metres from the Earth's centre, where the date line is nothing special."""
    latitude, longitude = np.radians(degrees).T
    ring = np.cos(latitude)
    axes = [ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    return np.asarray(_EARTH_RADIUS_M * np.column_stack(axes))


def central_origin(degrees: FloatArray) -> tuple[float, float]:
    """The middle of (n, 2) latitudes and longitudes, whatever their order."""
    x, y, z = np.median(on_sphere(degrees), axis=0)
    latitude, longitude = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    return round(math.degrees(latitude), 6), round(math.degrees(longitude), 6)


def nearest_m(rows: FloatArray) -> float:
    """From the origin to the nearest of some points."""
    return float(np.hypot(rows[:, 0], rows[:, 1]).min())


def placed(east_north: FloatArray) -> FloatArray:
    """The rows that are neither blank nor at 0, 0."""
    return east_north[np.isfinite(east_north).all(axis=1) & east_north.any(axis=1)]


def could_be_degrees(east_north: FloatArray) -> bool:
    """Whether (n, 2) numbers are in range and close together, as a site's degrees are."""
    rows = placed(east_north)
    if not len(rows) or (np.abs(rows) > [180, 90]).any():
        return False
    ordered = np.sort(rows, axis=0)  # This is quicker than np.percentile.
    low, high = (ordered[round(share * (len(rows) - 1))] for share in (0.05, 0.95))
    is_close = (high - low).max() < min(_WIDEST_SITE_DEG, np.abs(rows).max() / 20)
    # Numbers that are all whole or halves were typed as metres.
    return bool(is_close and (rows % 0.5).any())


def _project(origin: tuple[float, float], rows: FloatArray, *, inverse: bool) -> FloatArray:
    from pyproj import Proj

    # Azimuthal equidistant: true around the origin, at the poles and across the date line.
    projection = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    first, second = projection(rows[:, 0].tolist(), rows[:, 1].tolist(), inverse=inverse)
    return np.column_stack([first, second]).astype(np.float64)
