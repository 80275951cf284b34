"""Names the formats that people bring but that are not read, and says what to convert each to."""

import re
from typing import NamedTuple

from pyplace.files.source import Source, first_bytes

_OLE = "\xd0\xcf\x11\xe0"  # Microsoft's container, which several programs use
_TO_TABLE = "Save it as CSV or xlsx."
_TO_MAP = "Convert it to GeoJSON or a GeoPackage, as QGIS and ogr2ogr do."
_TO_WALLS = (
    "Export a floor plan of it as DXF, or its walls as GeoJSON or a CSV table of x1, y1, x2 and y2."
)
_TO_DXF = "Save it as DXF, as any CAD program and the free ODA File Converter do."
_ONLY_SHOWN = "It can be shown under the map as a floor plan. For walls, trace it or give a DXF."
_TO_FOOTPRINTS = "Convert it to footprints with heights, in GeoJSON or a GeoPackage."
_TO_GRID = "Convert it to a GeoTIFF, as gdal_translate does."
_FROM_CLOUD = "Make a GeoTIFF of its ground, or GeoJSON of its footprints or walls."
_TO_TRACK = "Convert it to GPX or CSV, as GPSBabel does."
_FROM_LOG = "Export its positions as CSV."
_UNPACK = "Unpack it, or pack it as zip or gzip."


class _Format(NamedTuple):
    name: str
    advice: str
    start: str = ""  # a pattern for its first bytes, read as Latin-1
    suffixes: str = ""  # These count only for a binary file, since any text may be a table.
    is_delimited: bool = False  # It can be read as a table, if the user numbers its columns.


def _xml(root: str) -> str:
    return rf"\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?(?i:{root})[\s>]"


def _json(member: str) -> str:
    return rf"\s*\{{.*{member}"


_FORMATS = (
    _Format("an AutoCAD DWG drawing", _TO_DXF, r"AC10\d\d\0", ".dwg"),
    _Format(
        "a DXF drawing in an archive",
        "Unpack it.",
        r"\s*(?:999\r?\n[^\n]*\n *)*0\s+SECTION\s|AutoCAD Binary DXF",
    ),
    _Format("a MicroStation DGN drawing", _TO_WALLS, suffixes=".dgn"),
    _Format("a Revit model", _TO_WALLS, suffixes=".rvt"),
    _Format("a SketchUp model", _TO_WALLS, suffixes=".skp"),
    _Format("an IFC or STEP model", _TO_WALLS, r"\s*ISO-10303-21|" + _xml("ifcXML")),
    _Format("an SVG drawing", _TO_WALLS, _xml("svg")),
    _Format("a CityJSON model", _TO_FOOTPRINTS, _json(r'"(?:CityJSON\w*"|CityObjects"\s*:)')),
    _Format("a CityGML model", _TO_FOOTPRINTS, _xml("CityModel")),
    _Format("a glTF model", _TO_FOOTPRINTS, r"glTF\x02|" + _json(r'"asset"\s*:\s*\{.*"scenes?"')),
    _Format("a COLLADA model", _TO_FOOTPRINTS, _xml("COLLADA")),
    _Format("an STL mesh", _TO_FOOTPRINTS, r"solid\b[^\n]*\s+facet normal", ".stl"),
    _Format(
        "an OBJ mesh", _TO_FOOTPRINTS, r"(?:[^\n]*\n)*?(?:v(?: +[-+.\de]+){3}\s+){3}", "", True
    ),
    _Format("a LAS or LAZ point cloud", _FROM_CLOUD, r"LASF.{0,20}\0", ".las .laz"),
    _Format("an E57 point cloud", _FROM_CLOUD, "ASTM-E57"),
    _Format("a PLY mesh or point cloud", _FROM_CLOUD, r"ply\s+format ", is_delimited=True),
    _Format("a PCD point cloud", _FROM_CLOUD, r"# \.PCD", is_delimited=True),
    _Format("a TopoJSON map", _TO_MAP, _json(r'"type"\s*:\s*"Topology"')),
    _Format("an Esri JSON map", _TO_MAP, _json(r'"geometryType"\s*:\s*"esriGeometry')),
    _Format("a GML map", _TO_MAP, _xml("FeatureCollection")),
    _Format("a LandXML survey", _TO_MAP, _xml("LandXML")),
    _Format("a FlatGeobuf map", _TO_MAP, r"fgb.fgb", ".fgb"),
    _Format("a MapInfo map", _TO_MAP, r"(?i:!table\s|version +\d+\s+charset )"),
    _Format("an Esri file geodatabase", _TO_MAP, suffixes=".gdbtable"),
    _Format("a set of map tiles", _TO_MAP, r"PMTiles\x03", ".mbtiles .mvt"),
    _Format("a QGIS project", "Export the layer as GeoJSON or a GeoPackage.", _xml("qgis")),
    _Format("a GDAL virtual file (VRT)", "Give the file that it names.", _xml(r"\w*VRTData\w+")),
    _Format("a Parquet table", "Convert it to CSV, or to a GeoPackage.", r"PAR1\x15", ".parquet"),
    _Format("an Arrow or Feather table", _TO_TABLE, r"ARROW1\0"),
    _Format("an OpenDocument spreadsheet (ods)", _TO_TABLE, r"PK.*opendocument\.spreads", ".ods"),
    _Format("a binary Excel workbook (xlsb)", _TO_TABLE, suffixes=".xlsb"),
    _Format("an Apple Numbers spreadsheet", _TO_TABLE, suffixes=".numbers"),
    _Format("a Word document", "Copy its table to CSV or xlsx.", suffixes=".doc .docx"),
    _Format("an old or locked workbook (xls)", _TO_TABLE, _OLE),
    _Format("an XML spreadsheet", _TO_TABLE, _xml("Workbook")),
    _Format(
        "a web page (HTML)", "Download the file itself, or save it as CSV.", _xml("html|table")
    ),
    _Format("an Access database", _TO_TABLE, r".{4}Standard (?:Jet|ACE) DB"),
    _Format("a MATLAB file", _TO_TABLE, r"MATLAB \d\.\d MAT-file"),
    _Format("a NumPy array", _TO_TABLE, "\x93NUMPY", ".npz"),
    _Format("a netCDF or HDF5 file", "Convert it to a GeoTIFF or to CSV.", "CDF[\1\2\5]|\x89HDF"),
    _Format("an ERDAS Imagine grid", _TO_GRID, "EHFA_HEADER_TAG"),
    _Format("a DTED grid", _TO_GRID, r"UHL1\d{7}[EW]"),
    _Format("a JPEG 2000 picture or grid", _TO_GRID, r"\0{3}\x0cjP"),
    _Format("a PX4 log (ULog)", "Convert it to CSV, as ulog2csv does.", r"ULog\x01"),
    _Format("an ArduPilot log", _FROM_LOG, "\xa3\x95\x80|FMT, ?128,", is_delimited=True),
    _Format("a MAVLink telemetry log", _FROM_LOG, suffixes=".tlog"),
    _Format("a ROS bag", _FROM_LOG, "#ROSBAG V|\x89MCAP", ".db3"),
    _Format("a Garmin FIT track", _TO_TRACK, r"[\x0c\x0e].{7}\.FIT"),
    _Format("a Garmin TCX track", _TO_TRACK, _xml("TrainingCenterDatabase")),
    _Format("an NMEA log", _TO_TRACK, r"\s*\$G[A-Z]{4},", is_delimited=True),
    _Format("a PDF document", _ONLY_SHOWN, r"%PDF-\d"),
    _Format("a picture", _ONLY_SHOWN, "\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP", ".bmp"),
    _Format(
        "a PGM picture on its own",
        "For a robot's map, give its YAML file as the walls, with this beside it.",
        r"P[25]\r?\n(?:#[^\n]*\n)*\d+\s+\d+\s",
        ".pgm",
    ),
    _Format("a 7z archive", _UNPACK, "7z\xbc\xaf"),
    _Format("a RAR archive", _UNPACK, r"Rar!\x1a"),
    _Format("an xz archive", _UNPACK, "\xfd7zXZ"),
    _Format("a Zstandard archive", _UNPACK, r"\(" + "\xb5/\xfd"),
    _Format("a tar archive", _UNPACK, r".{257}ustar[\0 ]"),
)


def refuse_unread_format(source: Source, *, has_chosen_columns: bool = False) -> None:
    """Raises an error that names the file's format, if that is a known one that is not read."""
    start = first_bytes(source).removeprefix(b"\xef\xbb\xbf").decode("latin-1")
    is_binary = "\0" in start and not start.startswith(("\xff\xfe", "\xfe\xff"))
    for known in _FORMATS:
        if known.is_delimited and has_chosen_columns and not is_binary:
            continue
        is_named_so = is_binary and source.suffix in known.suffixes.split()
        if is_named_so or (known.start and re.match(known.start, start, re.DOTALL)):
            raise source.fault(f"it is {known.name}, which pyplace does not read. {known.advice}")
