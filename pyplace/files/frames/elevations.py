"""A raster's cells as elevations in metres, and the filling of its voids."""

import contextlib
import re

import numpy as np

from pyplace.files.formats.features import Raster
from pyplace.files.frames.crs import CoordinateSystem
from pyplace.files.remarks import file_option
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray

# No ground lies outside this range, so such cells are voids (missing data) that are not declared.
_DEEPEST_M, _HIGHEST_M = -9000.0, 9000.0
_VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)
_LOWEST_SHORE_M = -450.0
# Voids with more cells than this on their rims would take seconds to triangulate.
_MOST_RIM_CELLS = 50_000


def read_elevations(
    file: InputFile, raster: Raster, rows: range, columns: range, system: CoordinateSystem
) -> FloatArray:
    """The elevations of some rows and columns in metres, with NaN for voids."""
    cells = raster.read(rows, columns)
    # In centimetres or millimetres, the usual marks for a void are ordinary elevations.
    is_marked = np.isin(cells, _VOID_MARKS)
    unit_m = _unit_m(file, raster, system)
    cells[(is_marked & (unit_m > 0.2)) | ~(np.abs(cells) < 1e9)] = np.nan
    cells *= unit_m
    is_absurd = (cells < _DEEPEST_M) | (cells > _HIGHEST_M)
    if ((cells[is_absurd] != cells[is_absurd][:1]).any()) and is_absurd.mean() > 0.01:
        raise file.fault(
            f"no ground lies at its {cells[is_absurd][0]:,.0f} m. Give its unit, like "
            + file_option('height_unit = "ft"', verb="")
            + "."
        )
    cells[is_absurd] = np.nan
    if raster.is_bytes:
        file.warn(
            "terrain_of_bytes",
            "Its cells run only from 0 to 255, as those of a shaded picture do.",
            "Check that they are elevations.",
        )
    if (cells < _LOWEST_SHORE_M).any():
        file.warn(
            "sea_floor",
            f"It goes down to {np.nanmin(cells):,.0f} m, and heights are counted from there.",
            "If that is the sea floor, use terrain that has the sea's surface.",
        )
    return cells


def _unit_m(file: InputFile, raster: Raster, system: CoordinateSystem) -> float:
    said = (file.options.height_unit or raster.unit or "").strip().lower()
    said = "ft" if re.search("f(?:oo|ee)?t", said) else said
    if unit_m := LENGTH_UNITS.get(said) or system.height_unit_m:
        return unit_m
    if system.unit_m != 1:
        file.warn(
            "height_unit_guessed",
            f"It names no unit for elevations, so its grid's, {system.unit_m:.4g} m, is used.",
            "If they are metres, " + file_option('height_unit = "m"') + ".",
        )
    return system.unit_m


def fill_voids(cells: FloatArray) -> FloatArray:
    """Fills each void by linear interpolation from its rim, so that a slope stays smooth."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.ndimage import binary_dilation
    from scipy.spatial import QhullError

    if not (void := np.isnan(cells)).any():
        return cells
    rim = binary_dilation(void, np.ones((3, 3), bool)) & ~void
    if 3 <= rim.sum() <= _MOST_RIM_CELLS:
        with contextlib.suppress(QhullError):  # A straight rim cannot be triangulated.
            cells[void] = LinearNDInterpolator(np.argwhere(rim), cells[rim])(np.argwhere(void))
    return fill_from_nearest(cells)


def fill_from_nearest(cells: FloatArray) -> FloatArray:
    from scipy.ndimage import distance_transform_edt

    if not (void := np.isnan(cells)).any():
        return cells
    nearest = distance_transform_edt(void, return_distances=False, return_indices=True)
    return np.asarray(cells[tuple(nearest)])
