"""GeoPackages: an SQLite database, opened in memory, with a table of features for each layer."""

import contextlib
import sqlite3
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pyplace.files.formats.features import (
    EMPTY,
    LINE,
    POINT,
    POLYGON,
    Feature,
    Layer,
    declared_reference,
    vertices,
)
from pyplace.files.formats.geopackage.write_ahead_log import with_logged_changes
from pyplace.files.source import MAX_NESTING, Source
from pyplace.scenario import FloatArray

SQLITE_MARK = b"SQLite format 3\x00"
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_WKB_KINDS = {1: POINT, 2: LINE, 3: POLYGON, 17: POLYGON}  # 17 is a triangle.
_WKB_SURFACES = (15, 16)  # collections of the faces of a solid
_LAST_WKB_COLLECTION = 7
_LAYERS = """
    SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
"""


class _Curved(Exception):
    """A geometry has arcs, which are not read."""


def geopackage_layers(source: Source) -> list[Layer]:
    with _readable(source):
        database = _opened(source)
        layers = {}
        for table, column, organization, code, definition in database.execute(_LAYERS):
            crs = None if str(definition).lower() in ("undefined", "none") else str(definition)
            crs = f"EPSG:{code}" if str(organization).upper() == "EPSG" else crs
            features = partial(_features, source, database, table, column)
            layers[table.lower()] = Layer(features, crs, table)
    if not layers:
        raise source.fault("it has no layer of features. Export points, lines or polygons.")
    return list(layers.values())


@contextlib.contextmanager
def _readable(source: Source) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, struct.error, LookupError, TypeError, AttributeError, UnicodeError):
        raise source.fault("it is not a readable GeoPackage. Export it again.") from None


def _opened(source: Source) -> sqlite3.Connection:
    database = sqlite3.connect(":memory:")
    # QGIS leaves files in write-ahead mode, which a database in memory cannot be in.
    data = with_logged_changes(source)
    database.deserialize(data[:18] + b"\x01\x01" + data[20:])
    database.text_factory = lambda data: data.decode(errors="replace")
    tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage")
    stored = {
        (table.lower(), column.lower())
        for (table,) in tables.fetchall()
        for _, column, *_, is_generated in database.execute(f"PRAGMA table_xinfo({_name(table)})")
        if not is_generated
    }
    stored_tables = {table for table, _ in stored}

    # Views, virtual tables and generated columns are programs, which could run for ever.
    def authorize(action: int, table: str | None, column: str | None, *context: str | None) -> int:
        if context[-1] is not None or action not in (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ):
            return sqlite3.SQLITE_DENY
        if action == sqlite3.SQLITE_SELECT or (str(table).lower(), str(column).lower()) in stored:
            return sqlite3.SQLITE_OK
        return sqlite3.SQLITE_IGNORE if str(table).lower() in stored_tables else sqlite3.SQLITE_DENY

    database.set_authorizer(authorize)
    return database


def _name(table: str) -> str:
    return '"' + table.replace('"', '""') + '"'


def _features(
    source: Source, database: sqlite3.Connection, table: str, column: str
) -> Iterator[Feature]:
    with _readable(source):
        try:
            rows = database.execute(f"SELECT * FROM {_name(table)}")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_AUTH:
                raise
            yield Feature("database view", (), {}, 1)
            return
        keys = [described[0] for described in rows.description]
        geometry_key = {key.lower(): key for key in keys}[column.lower()]
        size = 0
        for number, row in enumerate(rows, start=1):
            # A column's default is stored once but read on every row, so a small file can be huge.
            size += sum(len(value) for value in row if isinstance(value, str | bytes))
            source.check_size(
                size, max(source.most_unpacked_bytes, len(source.data)), "unpacked, it"
            )
            properties: dict[str, Any] = dict(zip(keys, row, strict=True))
            shapes: list[tuple[str, list[FloatArray]]] = []
            blob = properties.pop(geometry_key)
            if blob and not blob[3] & 0x10:  # The flag of an empty geometry.
                try:
                    _read_wkb(source, blob, 8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7], shapes)
                except _Curved:
                    shapes = [("curved shape", [])]
            for kind, parts in shapes or [(EMPTY, [])]:
                yield Feature(kind, parts, properties, number, declared_reference(properties))


def _read_wkb(
    source: Source, blob: bytes, at: int, shapes: list[tuple[str, list[FloatArray]]], depth: int = 0
) -> int:
    """Adds the geometry at `at` to `shapes`, and returns where it ends.

    Shapely's reader is not used, since it follows nested collections until the stack overflows.
    """
    if depth > MAX_NESTING:
        raise source.too_deep()
    order = "<" if blob[at] else ">"
    at += 1

    def count() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(order + "I", blob, at - 4)[0])

    # ISO codes add 1000 for z, 2000 for a measure, and 3000 for both.
    extra, code = divmod(count(), 1000)
    width = (2, 3, 3, 4)[extra]
    if code > _LAST_WKB_COLLECTION and code not in _WKB_KINDS and code not in _WKB_SURFACES:
        raise _Curved
    if code not in _WKB_KINDS:
        for _ in range(count()):
            at = _read_wkb(source, blob, at, shapes, depth + 1)
        return at
    kind, parts = _WKB_KINDS[code], []
    for _ in range(count() if kind == POLYGON else 1):
        size = width * (1 if kind == POINT else count())
        values = np.array(struct.unpack_from(f"{order}{size}d", blob, at)).reshape(-1, width)
        parts.append(vertices(values[:, : 3 if extra % 2 else 2]))
        at += 8 * size
    if parts and len(parts[0]):
        shapes.append((kind, parts))
    return at
