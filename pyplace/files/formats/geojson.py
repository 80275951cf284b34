"""Points and polygons from GeoJSON, and the stations of a saved result."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pyplace.files.formats.sheets import Row, Sheet
from pyplace.files.source import MAX_NESTING, Source
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.fields import finite_array
from pyplace.text import listed

# The headings under which a point's coordinates enter the table.
LONGITUDE, LATITUDE = "first coordinate", "second coordinate"
THIRD_COORDINATE = "altitude (third coordinate)"
_POINT_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2}
_POLYGON_DEPTHS = {"Polygon": 0, "MultiPolygon": 1}
_MOST_PROPERTIES = 200

_Shape = tuple[int, dict[str, Any], dict[str, Any]]  # a feature's number, geometry and properties


def json_sheets(source: Source, *, is_track: bool) -> list[Sheet]:
    document = source.json()
    if isinstance(document, dict) and isinstance(document.get("stations"), list):
        return [Sheet(_result_rows(document).__iter__, "station")]
    shapes = [shape for shape in _shapes(source, document) if shape[1]["type"] in _POINT_DEPTHS]
    shapes = [s for s in shapes if s[1]["type"].endswith("LineString") == is_track] or shapes
    if not shapes:
        raise source.fault("it holds no points or lines. Export it with some.")
    keys = list(dict.fromkeys(key for _, _, properties in shapes for key in properties))
    keys = keys[:_MOST_PROPERTIES]

    def rows() -> Iterator[Row]:
        yield 0, [LATITUDE, LONGITUDE, THIRD_COORDINATE, *keys]
        for number, geometry, properties in shapes:
            shared = [_cell(properties.get(key)) for key in keys]
            for point in _members(source, number, geometry, _POINT_DEPTHS):
                longitude, latitude, height = [*point, None, None, None][:3]
                yield number, [_cell(latitude), _cell(longitude), _cell(height), *shared]

    return [Sheet(rows, "feature")]


def read_zones(source: Source, on_skip: Callable[[str], object]) -> list[list[FloatArray]]:
    """Polygons, each a list of (n, 2) rings of latitude and longitude."""
    polygons, corners, skipped = [], 0, []
    for number, geometry, _ in _shapes(source, source.json()):
        if geometry["type"] not in _POLYGON_DEPTHS:
            skipped.append(str(number))
            continue
        for rings in _members(source, number, geometry, _POLYGON_DEPTHS):
            corners += sum(len(ring) for ring in rings if isinstance(ring, list))
            if corners > limits.MAX_VERTICES:
                raise source.fault(f"it has over {limits.MAX_VERTICES:,} corners. Simplify it.")
            if rings:
                polygons.append([_ring(source, number, ring) for ring in rings])
    if not polygons:
        raise source.fault("it holds no polygon. Draw the zone as a polygon, not as a line.")
    if skipped:
        on_skip(f"Feature {listed(skipped)} is no polygon, and was left out. Redraw it.")
    return polygons


def _ring(source: Source, number: int, ring: Any) -> FloatArray:
    place = f"feature {number}"
    try:
        degrees = finite_array([[point[1], point[0]] for point in ring], "").reshape(len(ring), 2)
    except (ValueError, TypeError, LookupError):
        raise source.fault("a corner is not a pair of numbers. Export it again.", place) from None
    if (np.abs(degrees) > [90, 360]).any():
        raise source.fault(
            "its corners are not [longitude, latitude] in degrees. Export it in WGS 84, or write "
            "corners in metres into the scenario.",
            place,
        )
    return degrees


def _cell(value: Any) -> str:
    return str(value) if isinstance(value, str | int | float) else ""


def _result_rows(document: dict[str, Any]) -> list[Row]:
    tables = [(["x", "y", "z"], document["stations"])]
    if isinstance(document.get("stations_geographic"), list):
        tables.append((["latitude", "longitude", ""], document["stations_geographic"]))
    rows: list[Row] = [(0, [heading for header, _ in tables for heading in header])]
    for number, parts in enumerate(zip(*(table for _, table in tables), strict=False), start=1):
        triples = [[*(part if isinstance(part, list) else []), "", "", ""][:3] for part in parts]
        rows.append((number, [_cell(value) for triple in triples for value in triple]))
    return rows


def _shapes(source: Source, document: Any) -> list[_Shape]:
    if not isinstance(document, dict) or "type" not in document:
        raise source.fault('it is not GeoJSON: it has no "type". Export it as GeoJSON.')
    if "crs" in document and not any(
        code in str(document["crs"]) for code in ("CRS84", "4326", "4979", "4258", "None")
    ):
        raise source.fault(
            "its crs is not latitude and longitude. Export it in WGS 84 (EPSG:4326)."
        )

    def walk(node: Any, number: int, properties: dict[str, Any], depth: int) -> Iterator[_Shape]:
        if depth > MAX_NESTING:
            raise source.too_deep()
        if isinstance(node, list):
            for index, member in enumerate(node, start=1):
                yield from walk(member, index if depth == 1 else number, properties, depth + 1)
        elif isinstance(node, dict):
            if "coordinates" in node and isinstance(node.get("type"), str):
                yield number, node, properties
            own = node["properties"] if isinstance(node.get("properties"), dict) else properties
            for key in ("features", "geometry", "geometries"):
                yield from walk(node.get(key), number, own, depth + 1)

    return list(walk(document, 1, {}, 0))


def _members(
    source: Source, number: int, geometry: dict[str, Any], depths: dict[str, int]
) -> list[list[Any]]:
    """The single points or polygons of a geometry, which may be a multiple one."""
    members = [geometry["coordinates"]]
    for level in range(depths[geometry["type"]] + 1):
        if level:
            members = [member for group in members for member in group]
        if not all(isinstance(member, list) for member in members):
            raise source.fault(
                f"its coordinates do not fit a {geometry['type']}. Export it again.",
                f"feature {number}",
            )
    return members
