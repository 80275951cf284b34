"""Grids of elevations in any format, opened so that only a window need be read."""

import math
import re
from pathlib import PurePosixPath

import numpy as np

from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.features import WGS84, Raster
from pyplace.files.formats.rasters.ascii_grid import ascii_grid, is_ascii_grid
from pyplace.files.formats.rasters.geotiff import TIFF_MARKS, geotiff
from pyplace.files.source import ZIP_MARK, Source, first_bytes
from pyplace.scenario import FloatArray

RASTER_SUFFIXES = (".tif", ".tiff", ".hgt", ".asc")
RASTER_COMPANIONS = (".prj", ".tfw")
_TILE_NAME = re.compile(r"([NS])(\d\d)_?([EW])(\d\d\d)", re.IGNORECASE)
_TILE_SIDES = (1201, 3601)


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
    if not first_bytes(source).strip():
        raise source.fault("it is empty. Download or export it again.")
    if first_bytes(source).startswith(TIFF_MARKS):
        return geotiff(source, band)
    if band not in (None, 1):
        raise source.fault("it has only one band. Remove band.")
    if is_ascii_grid(source):
        return ascii_grid(source)
    if source.suffix == ".hgt" or len(source.data) in [2 * side**2 for side in _TILE_SIDES]:
        return _srtm_tile(source)
    raise source.fault(
        "it is not a GeoTIFF, an SRTM .hgt tile or an ASCII grid. Convert it to one, as "
        "gdal_translate does."
    )


def _srtm_tile(source: Source) -> Raster:
    """One degree square, in big-endian metres. Its outer cells are centred on the edges."""
    side = math.isqrt(len(source.data) // 2)
    if side < 2 or 2 * side**2 != len(source.data):
        raise source.fault("it is not a whole .hgt tile, which is square. Download it again.")
    if not (found := _TILE_NAME.search(re.split(r"[/\\]", source.name)[-1])):
        raise source.fault(
            "only its name says where an .hgt tile lies. Name it after its south-west corner, "
            "like N49W124.hgt."
        )
    south = int(found[2]) * (-1 if found[1] in "Ss" else 1)
    west = int(found[4]) * (-1 if found[3] in "Ww" else 1)
    cells, step = np.frombuffer(source.data, ">i2").reshape(side, side), 1 / (side - 1)

    def read(rows: range, columns: range) -> FloatArray:
        return cells[np.ix_(rows, columns)].astype(np.float64)

    grid = np.array([[west, south + 1], [step, 0], [0, -step]])
    return Raster(source, (side, side), grid, WGS84, read)
