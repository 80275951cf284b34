"""Tells a file's format by its content, since files are often misnamed, and reads it."""

import dataclasses
import json
import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.features import Layer
from pyplace.files.formats.geojson import geojson_layer, geojson_type
from pyplace.files.formats.geopackage import SQLITE_MARK, geopackage_layers
from pyplace.files.formats.gpx import gpx_layer
from pyplace.files.formats.json_tables import json_sheets, refuse_repeated_keys
from pyplace.files.formats.kml import is_only_links, kml_layer
from pyplace.files.formats.rasters.geotiff import TIFF_MARKS
from pyplace.files.formats.shapefiles import SHAPEFILE_MARK, shapefile_layer
from pyplace.files.formats.sheets import Sheet, delimited_sheets
from pyplace.files.formats.unread_formats import refuse_unread_format
from pyplace.files.formats.workbook import WORKBOOK_PART, workbook_sheets
from pyplace.files.formats.yaml_values import YAML_SUFFIXES, is_ros_map, yaml_values
from pyplace.files.source import ZIP_MARK, Source
from pyplace.text import listed, quoted

_JSON_SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".ndjson", ".jsonl", ".json")
_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".kml", ".gpx", ".geojson")
MAP_SUFFIXES = (".kml", ".kmz", ".gpx", ".gpkg", ".shp", ".zip", *_JSON_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".gz", ".bz2", *YAML_SUFFIXES)
SHAPEFILE_COMPANIONS = (".dbf", ".prj", ".cpg", ".shx")
_OSM_TEXT = re.compile(
    r"(?:<[?!][^>]*>\s*)*<osm\b"  # XML, and then Overpass's JSON
    r'|\{.*"elements"\s*:\s*\[\s*\{\s*"type"\s*:\s*"(?:node|way|relation)"',
    re.DOTALL,
)
_OPENING_CHARACTERS = 4096
_MOST_JUDGED_MEMBERS = 20
_MOST_CONTROL_CHARACTERS = 3  # A file with more different ones is binary. Logs may have a few.


@dataclass(frozen=True)
class Content:
    """A file is either tables or layers of features."""

    source: Source  # the file that holds them, once it is unpacked
    sheets: list[Sheet] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)


def read_content(source: Source, *, has_chosen_columns: bool = False) -> Content:
    """With columns chosen by the user, a log of delimited text is read as any other table."""
    source = decompressed(source)
    refuse_unread_format(source, has_chosen_columns=has_chosen_columns)
    is_zip = source.data.startswith(ZIP_MARK)
    return _read_zip(Archive(source)) if is_zip else _read_unzipped(source)


def _read_unzipped(source: Source) -> Content:
    if source.data.startswith(SQLITE_MARK):
        return Content(source, layers=geopackage_layers(source))
    if source.data.startswith(SHAPEFILE_MARK):
        return Content(source, layers=[shapefile_layer(source)])
    if source.data.startswith((b"\x1f\x8b", ZIP_MARK)):
        raise source.fault("it is compressed twice. Unpack it.")
    if source.data.startswith(TIFF_MARKS):
        raise source.fault("it is a TIFF, which is read only as terrain. Give a table or a map.")
    opening = source.lines().read(_OPENING_CHARACTERS).lstrip("\ufeff\x1e \t\n")
    if not opening:
        if source.suffix == ".dxf":
            raise source.fault("it is empty. Export or download it again.")
        raise source.fault("it is empty. Give a table with a header and at least one row.")
    if b"OSMHeader" in source.data[:32] or _OSM_TEXT.match(opening):
        raise source.fault(
            "it is from OpenStreetMap, whose own formats are read only as buildings or walls. "
            "Export the features that you want as GeoJSON."
        )
    if opening.startswith("<"):
        is_gpx = re.search(r"<(?:\w+:)?gpx\b", opening) or (
            source.suffix == ".gpx" and not re.search(r"<(?:\w+:)?kml\b", opening)
        )
        return Content(source, layers=[gpx_layer(source) if is_gpx else kml_layer(source)])
    if source.suffix in YAML_SUFFIXES:
        if is_ros_map(values := yaml_values(source)):
            raise source.fault("it is a ROS occupancy map, which is read only as walls or a zone.")
        return _tables_among(source, values)
    if re.match(r"\{|\[\s*\{|\[\s*\[\s*-?\d", opening) or source.suffix in _JSON_SUFFIXES:
        return _json(source)
    if len(set(re.findall("[\x00-\x08]", opening))) > _MOST_CONTROL_CHARACTERS:
        raise source.fault(
            "it is neither text nor a format that is read here. Export it as CSV, xlsx, GeoJSON, "
            "KML, GPX, a Shapefile (.shp) or a GeoPackage."
        )
    return Content(source, sheets=delimited_sheets(source))


def _json(source: Source) -> Content:
    texts = source.json_texts()
    members = texts[0] if len(texts) == 1 and isinstance(texts[0], list) else texts
    if members and isinstance(members[0], dict):
        # A large file may name its format only after its first bytes.
        keys = {key: value for key, value in members[0].items() if key in ("type", "geometryType")}
        refuse_unread_format(Source(source.name, json.dumps(keys).encode()))
        if geojson_type(members[0]):
            return Content(source, layers=[geojson_layer(source, members)])
    if len(texts) == 1 and isinstance(texts[0], dict):
        json.loads(
            source.text().strip("\x1e \t\n"),
            object_pairs_hook=partial(refuse_repeated_keys, source),
        )
    return _tables_among(source, texts)


def _tables_among(source: Source, values: list[Any]) -> Content:
    if not (sheets := json_sheets(values)):
        raise source.fault(
            "it is not GeoJSON, and holds no records with positions. Export it as GeoJSON or CSV."
        )
    return Content(source, sheets=sheets)


def _read_zip(archive: Archive) -> Content:
    source = archive.source
    if WORKBOOK_PART in archive.names:
        return Content(source, sheets=workbook_sheets(archive))
    layers = []
    # A KMZ's main document is the first at its root.
    for name in sorted(archive.names, key=lambda name: name.count("/")):
        path = PurePosixPath(name)
        if path.suffix.lower() in _ZIPPED_SUFFIXES:
            found = _read_unzipped(archive.member(name)).layers
            layers += [dataclasses.replace(one, name=one.name or path.stem) for one in found]
    # GDAL's KMZ has a main document that only links to the others.
    layers = [layer for layer in layers if not is_only_links(layer)] or layers
    return Content(source, layers=layers) if layers else _read_zipped_table(archive)


def _read_zipped_table(archive: Archive) -> Content:
    # A text beside a CSV file is its licence or its description.
    for suffixes in ((".csv", ".tsv", ".json", *YAML_SUFFIXES), (".txt",)):
        names = [name for name in archive.names if name.lower().endswith(suffixes)]
        if len(names) > 1:
            tables = listed([quoted(name) for name in names])
            raise archive.source.fault(f"it holds {tables}. Unpack the one that you want.")
        if names:
            refuse_unread_format(member := archive.member(names[0]))
            return _read_unzipped(member)
        for name in archive.names[:_MOST_JUDGED_MEMBERS]:
            if not name.lower().endswith((".pdf", ".html", ".png", ".jpg")):
                refuse_unread_format(archive.member(name))
    raise archive.source.fault(
        "it is a zip file that holds no map or table and is no xlsx workbook. Unpack it, or save "
        "it as xlsx or CSV."
    )
