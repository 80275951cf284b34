"""Esri's ASCII grid. GDAL is not used: it reads a faulty cell as 0, and knows no UTF-16."""

import io
import itertools
import re
from collections.abc import Iterator

import numpy as np

from pyplace.files.formats.features import Raster
from pyplace.files.source import Source, first_bytes, open_bytes
from pyplace.scenario import FloatArray
from pyplace.text import quoted

_ENTRY = re.compile(
    r"\s*(ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|dx|dy|nodata(?:_value)?)\s+(\S+)",
    re.IGNORECASE,
)
_CHUNK_CHARACTERS = 1 << 20


def is_ascii_grid(source: Source) -> bool:
    return bool(_ENTRY.match(next(_chunks(source), "")))


def ascii_grid(source: Source) -> Raster:
    text, header, start = next(_chunks(source)), {}, 0
    while entry := _ENTRY.match(text, start):
        key = entry[1].lower().replace("centre", "center").removesuffix("_value")
        header[key], start = _numbers(source, [entry[2].replace(",", ".")], key)[0], entry.end()

    def given(*keys: str) -> float:
        value = next((header[key] for key in keys if key in header), np.nan)
        if not np.isfinite(value):
            raise source.fault(f"its header gives no {keys[0]}. Export it again.")
        return float(value)

    height, width = int(given("nrows")), int(given("ncols"))
    across, up = given("cellsize", "dx"), given("cellsize", "dy")
    if min(height, width, across, up) <= 0:
        raise source.fault("its nrows, ncols and cellsize are not all above 0. Export it again.")
    west = given("xllcorner", "xllcenter") + across / 2 * ("xllcorner" in header)
    south = given("yllcorner", "yllcenter") + up / 2 * ("yllcorner" in header)

    def read(rows: range, columns: range) -> FloatArray:
        cells, count = np.empty((len(rows), len(columns))), 0
        for words in _rows(source, start, width):
            if len(words) != width or count == height:
                count = -1
                break
            if count in rows:
                wanted = words[columns.start : columns.stop : columns.step]
                cells[rows.index(count)] = _numbers(source, wanted, f"row {count + 1}")
            count += 1
        if count != height:
            raise source.fault(
                f"it does not hold the {height:,} rows of {width:,} cells that its header "
                "announces. Export it again."
            )
        return np.where(cells == header.get("nodata", np.nan), np.nan, cells)

    grid = np.array([[west, south + (height - 1) * up], [across, 0], [0, -up]])
    return Raster(source, (height, width), grid, source.companion_text(".prj"), read)


def _chunks(source: Source) -> Iterator[str]:
    encoding = Source(source.name, first_bytes(source)).encoding
    with io.TextIOWrapper(open_bytes(source), encoding, errors="replace") as text:
        while chunk := text.read(_CHUNK_CHARACTERS):
            yield chunk.replace("\ufeff", " ").replace("\x1a", " ").replace("\0", " ")


def _rows(source: Source, start: int, width: int) -> Iterator[list[str]]:
    """Rows of `width` words, wherever the lines break. The last row may be short."""
    words: list[str] = []
    rest = ""
    for chunk in itertools.chain(_chunks(source), " "):
        # Esri's programs write decimal commas where those are the custom.
        words += (rest + chunk[start:]).replace(",", ".").split()
        start, rest = 0, "" if chunk[-1].isspace() or not words else words.pop()[:100]
        whole = len(words) - len(words) % width
        yield from (words[first : first + width] for first in range(0, whole, width))
        del words[:whole]
    if words:
        yield words


def _numbers(source: Source, words: list[str], place: str) -> list[float]:
    numbers = []
    for word in words:
        try:
            numbers.append(float(word.replace("−", "-")))
        except ValueError:
            if word.lower() not in ("*", "na", "null"):  # voids, as GRASS and R write them
                raise source.fault(f"{quoted(word)} is not a number. Mend it.", place) from None
            numbers.append(np.nan)
    return numbers
