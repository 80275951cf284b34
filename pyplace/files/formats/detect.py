"""Tells a file's format by its content, since files are often misnamed, and reads it."""

import dataclasses
import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from pyplace.files.formats.archive import Archive
from pyplace.files.formats.features import Layer
from pyplace.files.formats.geojson import geojson_layer, geojson_type
from pyplace.files.formats.geopackage import SQLITE_MARK, geopackage_layers
from pyplace.files.formats.gpx import gpx_layer
from pyplace.files.formats.json_tables import record_sheet, result_sheet
from pyplace.files.formats.kml import is_only_links, kml_layer
from pyplace.files.formats.shapefiles import SHAPEFILE_MARK, shapefile_layer
from pyplace.files.formats.sheets import Sheet, delimited_sheets
from pyplace.files.formats.workbook import WORKBOOK_PART, workbook_sheets
from pyplace.files.source import ZIP_MARK, Source

_JSON_SUFFIXES = (".geojson", ".geojsonl", ".geojsons", ".ndjson", ".jsonl", ".json")
_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".kml", ".gpx", ".geojson")
MAP_SUFFIXES = (".kml", ".kmz", ".gpx", ".gpkg", ".shp", ".zip", *_JSON_SUFFIXES)
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
SHAPEFILE_COMPANIONS = (".dbf", ".prj", ".cpg", ".shx")
_OPENING_CHARACTERS = 4096
_MOST_CONTROL_CHARACTERS = 3  # A file with more different ones is binary. Logs may have a few.


@dataclass(frozen=True)
class Content:
    """A file is either tables or layers of features."""

    sheets: list[Sheet] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)


def read_content(source: Source) -> Content:
    is_zip = source.data.startswith(ZIP_MARK)
    return _read_zip(Archive(source)) if is_zip else _read_unzipped(source)


def _read_unzipped(source: Source) -> Content:
    if source.data.startswith(SQLITE_MARK):
        return Content(layers=geopackage_layers(source))
    if source.data.startswith(SHAPEFILE_MARK):
        return Content(layers=[shapefile_layer(source)])
    if source.data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", ZIP_MARK)):
        raise source.fault(
            "it is compressed, or an old or locked workbook. Save it as xlsx or CSV."
        )
    opening = source.lines().read(_OPENING_CHARACTERS).lstrip("\ufeff\x1e \t\n")
    if not opening:
        raise source.fault("it is empty. Give a table with a header and at least one row.")
    if opening.startswith("<"):
        is_gpx = re.search(r"<(?:\w+:)?gpx\b", opening) or (
            source.suffix == ".gpx" and not re.search(r"<(?:\w+:)?kml\b", opening)
        )
        return Content(layers=[gpx_layer(source) if is_gpx else kml_layer(source)])
    if re.match(r"\{|\[\s*\{", opening) or source.suffix in _JSON_SUFFIXES:
        return _json(source)
    if len(set(re.findall("[\x00-\x08]", opening))) > _MOST_CONTROL_CHARACTERS:
        raise source.fault(
            "it is neither text nor a format that is read here. Export it as CSV, xlsx, GeoJSON, "
            "KML, GPX, a Shapefile (.shp) or a GeoPackage."
        )
    return Content(sheets=delimited_sheets(source))


def _json(source: Source) -> Content:
    texts = source.json_texts()
    texts = texts[0] if len(texts) == 1 and isinstance(texts[0], list) else texts
    if texts and geojson_type(texts[0]):
        return Content(layers=[geojson_layer(source, texts)])
    if texts and all(isinstance(text, dict) for text in texts):
        if isinstance(texts[0].get("stations"), list):
            return Content(sheets=[result_sheet(texts[0])])
        if texts[0].get("type") != "Topology":
            return Content(sheets=[record_sheet(texts)])
    raise source.fault('it is not GeoJSON: it has no "type" of that format. Export it as GeoJSON.')


def _read_zip(archive: Archive) -> Content:
    if WORKBOOK_PART in archive.names:
        return Content(sheets=workbook_sheets(archive))
    layers = []
    # A KMZ's main document is the first at its root.
    for name in sorted(archive.names, key=lambda name: name.count("/")):
        path = PurePosixPath(name)
        if path.suffix.lower() in _ZIPPED_SUFFIXES:
            found = _read_unzipped(archive.member(name)).layers
            layers += [dataclasses.replace(one, name=one.name or path.stem) for one in found]
    # GDAL's KMZ has a main document that only links to the others.
    layers = [layer for layer in layers if not is_only_links(layer)] or layers
    if not layers:
        raise archive.source.fault(
            "it is a zip file that holds no map and is no xlsx workbook. Unpack it, or save it as "
            "xlsx or CSV."
        )
    return Content(layers=layers)
