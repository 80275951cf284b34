"""A table with a column of well-known text, as QGIS, GeoPandas and PostGIS write it."""

import itertools
import re
from collections.abc import Iterator
from functools import partial

from pyplace.files.formats.features import EMPTY, Feature, Layer
from pyplace.files.formats.geojson import geometry_features
from pyplace.files.formats.sheets import Sheet, cell_at, filled_rows, first_rows_of
from pyplace.files.source import MAX_NESTING, Source
from pyplace.lazy import shapely
from pyplace.text import quoted

_WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)"
    r"[\sZM]*(?:\(.*\)|EMPTY))\s*",
    re.IGNORECASE | re.DOTALL,
)


def wkt_layers(source: Source, sheets: list[Sheet]) -> list[Layer]:
    """A layer for each worksheet with such a column, or for the delimiter that fits best."""
    layers: dict[str, Layer] = {}
    for sheet, head in first_rows_of(sheets):
        matches = (
            (row, column, match)
            for row, (_, cells) in enumerate(head)
            for column, cell in enumerate(cells)
            if (match := _WKT.fullmatch(cell)) and cell.count("(") == cell.count(")")
        )
        if found := next(matches, None):
            row, column, match = found
            # Rows without a geometry may lie between the header and the first that has one.
            above = [i for i in range(row) if cell_at(head[i][1], column).strip()]
            # So may rows with a faulty one, which are told from the header by their numbers.
            while len(above) > 1 and _is_data(head[above[-1]][1], head[above[-2]][1]):
                above.pop()
            header, first = (head[above[-1]][1], above[-1] + 1) if above else ([], row)
            features = partial(_features, source, sheet, header, first, column)
            crs = f"EPSG:{match[1]}" if match[1] else None
            layers.setdefault(sheet.name, Layer(features, crs, sheet.name, sheet.row_word))
    return list(layers.values())


def _is_data(cells: list[str], before: list[str]) -> bool:
    has_number = any(re.fullmatch(r"[-\d.,]+", cell.strip()) for cell in cells)
    return has_number and sum(map(bool, before)) >= sum(map(bool, cells))


def _features(
    source: Source, sheet: Sheet, header: list[str], first: int, column: int
) -> Iterator[Feature]:
    for number, cells in itertools.islice(filled_rows(sheet), first, None):
        properties = {
            key: cell
            for index, (key, cell) in enumerate(zip(header, cells, strict=False))
            if index != column
        }
        text = cell_at(cells, column)
        if not text.strip():
            yield Feature(EMPTY, (), properties, number)
            continue
        if text.upper().count("COLLECTION") > MAX_NESTING:
            raise source.too_deep()
        match = _WKT.fullmatch(text)
        try:
            shape = (
                shapely.from_wkt(" ".join(match[2].split()), on_invalid="fix") if match else None
            )
        except (shapely.errors.ShapelyError, NotImplementedError):
            shape = None
        if shape is None:
            raise source.fault(
                f"{quoted(text)} in column {column + 1} is not a WKT point, line or polygon. "
                "Mend or remove it.",
                f"{sheet.row_word} {number}",
            )
        if shape.has_m:  # A measure would pass for a height.
            shape = shapely.force_3d(shape) if shape.has_z else shapely.force_2d(shape)
        yield from geometry_features(source, shape.__geo_interface__, properties, number)
