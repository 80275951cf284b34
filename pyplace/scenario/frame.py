"""The one local frame of a scenario: metres east and north of its origin on WGS 84."""

import numpy as np

from pyplace.scenario.fields import FloatArray


def to_local(origin: tuple[float, float], degrees: FloatArray) -> FloatArray:
    """(n, 2) latitudes and longitudes as (n, 2) x and y."""
    return _project(origin, degrees[:, ::-1], inverse=False)


def to_geographic(origin: tuple[float, float], local_m: FloatArray) -> FloatArray:
    """(n, 2) x and y as (n, 2) latitudes and longitudes."""
    return _project(origin, local_m, inverse=True)[:, ::-1]


def _project(origin: tuple[float, float], rows: FloatArray, *, inverse: bool) -> FloatArray:
    from pyproj import Proj

    # Azimuthal equidistant: true around the origin, at the poles and across the date line.
    projection = Proj(proj="aeqd", lat_0=origin[0], lon_0=origin[1], ellps="WGS84")
    first, second = projection(rows[:, 0].tolist(), rows[:, 1].tolist(), inverse=inverse)
    return np.column_stack([first, second]).astype(np.float64)
