"""Reads GeoTIFF through GDAL, which is not allowed to open any other format or file."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.features import Raster
from pyplace.files.remarks import file_option
from pyplace.files.source import OnDisk, Source
from pyplace.running import ignoring_warnings
from pyplace.scenario import FloatArray
from pyplace.text import listed, quoted

WORLD_FILES = (".tfw", ".tifw", ".wld")
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL must ignore the files beside this one, since they could point it at any other file.
_SETTINGS = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
_SETTINGS_TO_READ: dict[str, Any] = {"GDAL_CACHEMAX": 32 << 20, "GTIFF_REPORT_COMPD_CS": "YES"}
_CELLS_AT_ONCE = 2_000_000
# A window is thinned as it is read, so it may be this many times the usual limit on size.
_MOST_STREAMED = 4
_ELEVATION = re.compile(r"elev|height|altitude|terrain|(?<![a-z])(?:d[ets]m|z)(?![a-z])", re.I)


def geotiff(source: Source, band: int | None) -> Raster:
    with _opened(source) as dataset:
        band = _band(source, dataset, band)
        if not re.match("u?int|float", kind := dataset.dtypes[band - 1]):
            raise source.fault(f"its cells are {kind}, not elevations. Export the elevations.")
        cell_bytes = np.dtype(kind).itemsize
        block_bytes = int(np.prod(dataset.block_shapes[band - 1])) * cell_bytes * dataset.count
        source.check_size(block_bytes, source.most_unpacked_bytes, "one block of its cells")
        scale, offset = dataset.scales[band - 1], dataset.offsets[band - 1]
        shape, grid = dataset.shape, _grid(source, dataset)
        description = dataset.descriptions[band - 1] or ""
        # A grid that was converted from NetCDF has its unit among its tags.
        tags = {key.lower(): value for key, value in dataset.tags(band).items()}
        unit = dataset.units[band - 1] or tags.get("units") or tags.get("unit")
        crs = dataset.crs.to_wkt() if dataset.crs else source.companion_text(".prj")

    def read(rows: range, columns: range) -> FloatArray:
        width = columns[-1] + 1 - columns[0]
        most = _MOST_STREAMED * source.most_unpacked_bytes
        source.check_size(len(rows) * rows.step * width * cell_bytes, most, "its part at the site")
        cells = np.empty((len(rows), len(columns)))
        count = max(1, _CELLS_AT_ONCE // (width * rows.step))
        with _opened(source) as dataset:
            for first in range(0, len(rows), count):
                some = rows[first : first + count]
                window = (some[0], some[-1] + 1), (columns[0], columns[-1] + 1)
                block = dataset.read(band, window=window, masked=True)
                kept = block[:: rows.step, :: columns.step]
                cells[first : first + count] = kept.astype(np.float64).filled(np.nan)
        return cells

    is_bytes = cell_bytes == 1
    return Raster(source, shape, grid, crs, read, unit, is_bytes, band, description, scale, offset)


@contextlib.contextmanager
def _opened(source: Source) -> Iterator[Any]:
    import rasterio

    try:
        with rasterio.Env(**_SETTINGS, **_SETTINGS_TO_READ), contextlib.ExitStack() as stack:
            with ignoring_warnings():  # rasterio warns of a file that does not say where it lies.
                if isinstance(source, OnDisk):
                    dataset = rasterio.open(source.path, driver="GTiff")
                else:
                    memory = stack.enter_context(rasterio.MemoryFile(source.data))
                    dataset = memory.open(driver="GTiff")
            yield stack.enter_context(dataset)
    except InputError:
        raise
    except Exception:  # GDAL's errors share no public class.
        raise source.fault(
            "it is not a readable GeoTIFF: it is damaged or cut short. Download or export it again."
        ) from None


def _band(source: Source, dataset: Any, chosen: int | None) -> int:
    if chosen is not None:
        if chosen > dataset.count:
            raise source.fault(f"there is no band {chosen}. Give one from 1 to {dataset.count}.")
        return chosen
    colours = [colour.name for colour in dataset.colorinterp]
    names = {n: dataset.descriptions[n - 1] or "" for n, c in enumerate(colours, 1) if c != "alpha"}
    fitting = [n for n, name in names.items() if _ELEVATION.search(name)] or list(names)
    if len(fitting) == 1 and "palette" not in colours:
        return fitting[0]
    if {"red", "palette"} & set(colours):
        raise source.fault("it is a colour picture, not elevations. Export the elevations.")
    bands = listed([f"{n} {quoted(name) if name else ''}".strip() for n, name in names.items()], 8)
    option = file_option("band = 1", verb="")
    raise source.fault(f"any of its bands {bands} could be the elevation. Choose: " + option + ".")


def _grid(source: Source, dataset: Any) -> FloatArray:
    if not dataset.transform.is_identity:
        corner, across, down = np.array(dataset.transform.column_vectors)[[2, 0, 1]]
        return np.array([corner + (across + down) / 2, across, down])
    world = next(filter(None, map(source.companion_text, WORLD_FILES)), "")
    try:
        return np.array(world.replace(",", ".").split(), dtype=np.float64).reshape(3, 2)[[2, 0, 1]]
    except ValueError:
        return np.full((3, 2), np.nan)
