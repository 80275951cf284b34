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
from pyplace.text import quoted

# No ground lies outside this range, so such cells are voids (missing data) that are not declared.
_DEEPEST_M, _HIGHEST_M = -9000.0, 9000.0
_VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)
# These are voids too, unless real ground comes near them. So are those above, in a fine unit.
_LIKELY_VOID_MARKS = (-999, -99, 9999)
_NEAR_MARK_M = 30.0
# Zeros look like voids if the ground drops to them by this much, and by this many steep steps.
_LEAST_CLIFF_M, _STEPS_IN_A_CLIFF = 20.0, 8
# A level block among zeros is usually drawn by hand, so it must be higher to raise a doubt.
_LEAST_LEVEL_CLIFF_M = 200.0
# Patterns for the names that rasters give their unit, such as "metres above sea level".
_UNIT_NAMES = (
    (r"(?:us|survey).*f(?:oo|ee)?t|f(?:oo|ee)?t.?us", 1200 / 3937),
    (r"f(?:oo|ee)?t", 0.3048),
    (r"dm\b|de[cz]im", 0.1),
    (r"cm\b|[cz]entim", 0.01),
    (r"mm\b|millim", 0.001),
    (r"\b(?:m|m[eè]t(?:er|re|ro)s?|ma[ms]*l)\b", 1.0),
)
_NO_UNIT = ("", "unknown", "unspecified", "none")
_LOWEST_SHORE_M = -450.0
# Voids with more cells than this on their rims would take seconds to triangulate.
_MOST_RIM_CELLS = 50_000


def read_elevations(
    file: InputFile, raster: Raster, rows: range, columns: range, system: CoordinateSystem
) -> FloatArray:
    """The elevations of some rows and columns in metres, with NaN for voids."""
    cells = raster.read(rows, columns)
    unit_m = _unit_m(file, raster, system)
    step_m = abs(raster.scale) * unit_m
    if not (0 < step_m < 1e9 and abs(raster.offset) < 1e9):
        raise file.fault(
            f"its scale of {raster.scale:g} and offset of {raster.offset:g} give no elevations. "
            "Export it again."
        )
    cells[(cells == raster.void) | ~(np.abs(cells) < 1e9)] = np.nan
    _blank_marked_voids(cells, step_m)
    _warn_of_zeros(file, cells, step_m)
    cells = (cells * raster.scale + raster.offset) * unit_m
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


def _blank_marked_voids(cells: FloatArray, step_m: float) -> None:
    """`step_m` is what a difference of 1 between two cells stands for."""
    is_marked = np.isin(cells, (*_VOID_MARKS, *_LIKELY_VOID_MARKS))
    for mark in np.unique(cells[is_marked]):
        is_sure = mark in _VOID_MARKS and step_m > 0.2
        others = cells[~is_marked]
        if is_sure or (len(others) and not (np.abs(others - mark) * step_m < _NEAR_MARK_M).any()):
            cells[cells == mark] = np.nan


def _warn_of_zeros(file: InputFile, cells: FloatArray, step_m: float) -> None:
    """Warping or clipping a raster leaves a border of zeros. The sea has a shore, and no cliff."""
    from scipy.ndimage import binary_dilation

    if not (is_zero := cells == 0).any():
        return
    land_m = np.where(is_zero, np.nan, cells * step_m)
    rim_m = land_m[binary_dilation(is_zero) & ~np.isnan(land_m)]
    if not len(rim_m):
        return
    steps_m = np.abs(np.concatenate([np.diff(land_m, axis=axis).ravel() for axis in (0, 1)]))
    steps_m = steps_m[~np.isnan(steps_m)]
    least_m = _LEAST_LEVEL_CLIFF_M
    if steps_m.any():
        steep_m = float(np.percentile(steps_m, 90))
        least_m = np.clip(_STEPS_IN_A_CLIFF * steep_m, _LEAST_CLIFF_M, _LEAST_LEVEL_CLIFF_M)
    if np.percentile(np.abs(rim_m), 25) > least_m:
        file.warn(
            "zeros_like_voids",
            f"{is_zero.sum():,} cells around the site are exactly 0, beside a cliff of about "
            f"{np.median(np.abs(rim_m)):,.0f} m. They look like voids, but were read as ground.",
            "If they are voids, declare 0 as the file's nodata value, as gdal_translate "
            "-a_nodata 0 does.",
        )


def _unit_m(file: InputFile, raster: Raster, system: CoordinateSystem) -> float:
    said = (raster.unit or "")[:100].strip().lower()
    named = (unit_m for pattern, unit_m in _UNIT_NAMES if re.search(pattern, said))
    if unit_m := file.options.height_unit_m or LENGTH_UNITS.get(said) or next(named, None):
        return unit_m
    if said not in _NO_UNIT:
        unit_m = system.height_unit_m or system.unit_m
        file.warn(
            "height_unit_guessed",
            f"Its unit {quoted(raster.unit)} is no known length, and was read as {unit_m:.4g} m.",
            "Give the right one, like " + file_option('height_unit = "ft"', verb="") + ".",
        )
        return unit_m
    if system.height_unit_m:
        return system.height_unit_m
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
