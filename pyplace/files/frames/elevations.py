"""A raster's cells as elevations in metres, and the filling of its voids."""

import re

import numpy as np

from pyplace.files.formats.features import Raster
from pyplace.files.frames.crs import CoordinateSystem
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray

# No land lies beyond these, so such cells are voids that the file does not declare.
_DEEPEST_M, _HIGHEST_M = -9000.0, 9000.0
_VOID_MARKS = (-32768, -32767, -9999, 32767, 65535)
_LOWEST_SHORE_M = -450.0
# A triangulation of more cells around voids would take seconds.
_MOST_RIM_CELLS = 50_000


def in_metres(
    raster: Raster,
    rows: range,
    columns: range,
    system: CoordinateSystem,
    options: FileOptions,
    remarks: Remarks,
) -> FloatArray:
    """A window's elevations, with NaN for voids."""
    cells = raster.read(rows, columns)
    # In smaller units than metres, the marks are ordinary elevations.
    is_marked = np.isin(cells, _VOID_MARKS)
    unit_m = _unit_m(raster, system, options, remarks)
    cells[(is_marked & (unit_m > 0.2)) | ~(np.abs(cells) < 1e9)] = np.nan
    cells *= unit_m
    is_absurd = (cells < _DEEPEST_M) | (cells > _HIGHEST_M)
    if ((cells[is_absurd] != cells[is_absurd][:1]).any()) and is_absurd.mean() > 0.01:
        raise raster.source.fault(
            f"no ground lies at its {cells[is_absurd][0]:,.0f} m. Give its unit, like "
            '{ file = "...", height_unit = "ft" }.'
        )
    cells[is_absurd] = np.nan
    if raster.is_bytes:
        remarks.warn(
            "terrain_of_bytes",
            "Its cells run only from 0 to 255, as those of a shaded picture do.",
            "Check that they are elevations.",
        )
    if (cells < _LOWEST_SHORE_M).any():
        remarks.warn(
            "sea_floor",
            f"It goes down to {np.nanmin(cells):,.0f} m, and heights are counted from there.",
            "If that is the sea floor, use terrain that has the sea's surface.",
        )
    return cells


def _unit_m(
    raster: Raster, system: CoordinateSystem, options: FileOptions, remarks: Remarks
) -> float:
    said = (options.height_unit or raster.unit or "").strip().lower()
    said = "ft" if re.search("f(?:oo|ee)?t", said) else said
    if unit_m := LENGTH_UNITS.get(said) or system.height_unit_m:
        return unit_m
    if system.unit_m != 1:
        remarks.warn(
            "height_unit_guessed",
            f"It names no unit for elevations, so its grid's, {system.unit_m:.4g} m, is used.",
            'If they are metres, write { file = "...", height_unit = "m" }.',
        )
    return system.unit_m


def filled(cells: FloatArray) -> FloatArray:
    """Voids are spanned by flat triangles from their rims, which keeps a slope a slope."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.ndimage import binary_dilation
    from scipy.spatial import QhullError

    if not (void := np.isnan(cells)).any():
        return cells
    rim = binary_dilation(void, np.ones((3, 3), bool)) & ~void
    if 3 <= rim.sum() <= _MOST_RIM_CELLS:
        try:
            cells[void] = LinearNDInterpolator(np.argwhere(rim), cells[rim])(np.argwhere(void))
        except QhullError:  # A straight rim spans nothing.
            return nearest_filled(cells)
    return nearest_filled(cells)


def nearest_filled(cells: FloatArray) -> FloatArray:
    from scipy.ndimage import distance_transform_edt

    if not (void := np.isnan(cells)).any():
        return cells
    nearest = distance_transform_edt(void, return_distances=False, return_indices=True)
    return np.asarray(cells[tuple(nearest)])
