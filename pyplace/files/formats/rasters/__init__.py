"""Grids of elevations in any format, opened so that only a window need be read."""

import math
import re
from pathlib import PurePosixPath

import numpy as np

from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.features import WGS84, Raster
from pyplace.files.formats.rasters.ascii_grid import ascii_grid, is_ascii_grid
from pyplace.files.formats.rasters.aux_xml import with_aux_xml
from pyplace.files.formats.rasters.geotiff import TIFF_MARKS, WORLD_FILES, geotiff
from pyplace.files.formats.unread_formats import refuse_unread_format
from pyplace.files.source import ZIP_MARK, Source, first_bytes
from pyplace.scenario import FloatArray

RASTER_SUFFIXES = (".tif", ".tiff", ".hgt", ".asc")
RASTER_COMPANIONS = (".prj", *WORLD_FILES)
_TILE_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d\d\d)", re.IGNORECASE)
# Rows and columns, by the file's size. Far from the equator, some tiles have fewer columns.
_TILE_SHAPES = {
    2 * (steps + 1) * (steps // thinning + 1): (steps + 1, steps // thinning + 1)
    for steps in (1200, 3600)
    for thinning in (1, 2, 3, 4, 6)
}


def read_rasters(source: Source, band: int | None) -> list[Raster]:
    """A zip file may hold several tiles. `band` counts from 1."""
    if not first_bytes(source).startswith(ZIP_MARK):
        return [_read_raster(decompressed(source), band)]
    archive = Archive(source)
    names = [n for n in archive.names if PurePosixPath(n).suffix.lower() in RASTER_SUFFIXES]
    # ASTER and ALOS pack grids of quality flags beside the elevations.
    names = [n for n in names if not re.search(r"_(?:num|msk|stk)\.\w+$", n, re.I)]
    if not names:
        raise source.fault("it is a zip file that holds no .tif, .hgt or .asc. Zip one of those.")
    return [_read_raster(archive.member(name), band) for name in sorted(names)]


def _read_raster(source: Source, band: int | None) -> Raster:
    raster = with_aux_xml(_by_format(source, band))
    if np.isnan(raster.grid).any():
        raise source.fault(
            "it does not say where it lies. Export it as a GeoTIFF, or put its .tfw beside it."
        )
    return raster


def _by_format(source: Source, band: int | None) -> Raster:
    if not first_bytes(source).strip():
        raise source.fault("it is empty. Download or export it again.")
    if first_bytes(source).startswith(TIFF_MARKS):
        return geotiff(source, band)
    if band not in (None, 1):
        raise source.fault("it has only one band. Remove band.")
    if is_ascii_grid(source):
        return ascii_grid(source)
    if source.suffix == ".hgt" or len(source.data) in _TILE_SHAPES:
        return _srtm_tile(source)
    refuse_unread_format(source)
    raise source.fault(
        "it is not a GeoTIFF, an SRTM .hgt tile or an ASCII grid. Convert it to one, as "
        "gdal_translate does."
    )


def _srtm_tile(source: Source) -> Raster:
    """One degree square, in big-endian metres. Its outer cells are centred on the edges."""
    side = math.isqrt(len(source.data) // 2)
    height, width = _TILE_SHAPES.get(len(source.data), (side, side))
    if side < 2 or 2 * height * width != len(source.data):
        raise source.fault("it is not a whole .hgt tile. Download it again.")
    if not (found := _TILE_NAME.search(re.split(r"[/\\]", source.name)[-1])):
        raise source.fault(
            "only its name says where an .hgt tile lies. Name it after its south-west corner, "
            "like N49W124.hgt."
        )
    south = int(found[2]) * (-1 if found[1] in "Ss" else 1)
    west = int(found[4]) * (-1 if found[3] in "Ww" else 1)
    cells = np.frombuffer(source.data, ">i2").reshape(height, width)

    def read(rows: range, columns: range) -> FloatArray:
        return cells[np.ix_(rows, columns)].astype(np.float64)

    grid = np.array([[west, south + 1], [1 / (width - 1), 0], [0, -1 / (height - 1)]])
    return Raster(source, (height, width), grid, WGS84, read)
