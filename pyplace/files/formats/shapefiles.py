"""Shapefiles: the shapes in .shp, with properties from .dbf and a coordinate system from .prj."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.features import (
    EMPTY,
    LINE,
    POINT,
    Feature,
    Layer,
    declared_reference,
    vertices,
)
from pyplace.files.formats.geojson import geometry_features
from pyplace.files.source import Source
from pyplace.running import ignoring_warnings
from pyplace.scenario import FloatArray

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_HEADER_BYTES = 100


def shapefile_layer(source: Source) -> Layer:
    def features() -> Iterator[Feature]:
        try:
            yield from _features(source)
        except InputError:
            raise
        except Exception:  # A damaged file can raise nearly anything.
            raise source.fault("it is not a readable Shapefile. Export it again.") from None

    return Layer(features, source.companion_text(".prj"), PurePath(source.name).stem)


def _features(source: Source) -> Iterator[Feature]:
    import shapefile

    _check_records(source)
    table = source.companion(".dbf")
    records: Iterator[Any] = ({} for _ in itertools.count())
    with ignoring_warnings():  # pyshp warns of harmless mistakes in the headers.
        shapes = shapefile.Reader(shp=io.BytesIO(source.data)).iterShapes()
        if table:
            rows = shapefile.Reader(
                dbf=io.BytesIO(table.data),
                encoding=_encoding(source, table),
                encodingErrors="replace",
            ).iterRecords(deleted_as_None=True)
            records = (None if row is None else row.as_dict() for row in rows)
    for number, shape in enumerate(shapes, start=1):
        if (properties := next(records)) is not None:
            yield from _shape_features(source, shape, properties, number)


def _check_records(source: Source) -> None:
    """pyshp trusts each record's length, and reads a file that is cut short as a shorter one."""
    data, offset = source.data, _HEADER_BYTES
    end = 2 * int.from_bytes(data[24:28])
    while offset < end <= len(data):
        offset += 8 + 2 * int.from_bytes(data[offset + 4 : offset + 8])
    if offset != end or end != len(data):
        raise source.fault("it is cut short or damaged. Export it again.")


def _shape_features(
    source: Source, shape: Any, properties: dict[str, Any], number: int
) -> Iterator[Feature]:
    name = shape.shapeTypeName
    if name == "MULTIPATCH" or not len(shape.points):
        yield Feature("3D model" if len(shape.points) else EMPTY, (), properties, number)
    elif name.startswith("POLYGON"):  # pyshp sorts the rings into outlines and their holes.
        features = list(geometry_features(source, shape.__geo_interface__, properties, number))
        if name.endswith("Z"):
            _restore_heights(shape, [ring for feature in features for ring in feature.parts])
        yield from features
    else:
        rows = vertices(shape.points)
        rows[:, 2] = getattr(shape, "z", np.nan) if name.endswith("Z") else np.nan
        is_line = name.startswith("POLYLINE")
        for part in np.split(rows, list(shape.parts)[1:]) if is_line else [rows]:
            kind = LINE if is_line else POINT
            yield Feature(kind, [part], properties, number, declared_reference(properties))


def _restore_heights(shape: Any, rings: list[FloatArray]) -> None:
    """pyshp drops z as it sorts the rings. Where corners coincide, the highest is put back."""
    highest = dict(sorted(zip((tuple(point[:2]) for point in shape.points), shape.z, strict=True)))
    for ring in rings:
        ring[:, 2] = [highest.get((east, north), np.nan) for east, north in ring[:, :2].tolist()]


def _encoding(source: Source, table: Source) -> str:
    """The encoding that the .cpg names, as "UTF-8", "1252", "ANSI 1251" or "88591", or a guess."""
    named = source.companion(".cpg")
    name = named.text().strip().removeprefix("ANSI ") if named else ""
    name = re.sub(r"^(?=\d+$)", "cp", re.sub(r"^8859-?", "iso8859-", name))
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        header_bytes = int.from_bytes(table.data[8:10], "little")
        return Source(table.name, table.data[header_bytes:]).encoding
