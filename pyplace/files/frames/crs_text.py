"""The ways in which files write a coordinate system, as text that PROJ can safely be given.

PROJ opens any grid or list that a definition names, so no such name is ever passed on.
"""

import re
import uuid

_LONGEST_DEFINITION = 20_000
_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/|\+init=)?"
    r"(?:([a-z]+)(?:[:/][\d.]*(?=[:/]))?[:/ ]\s*)?(\w+)",
    re.IGNORECASE,
)
# A system for the map and one for heights may be joined in a URN, in a URL, or by a plus sign.
_COMPOUND_START = re.compile(r"^(?:urn:ogc:def:crs,crs:|\S+/crs-compound\?1=)", re.IGNORECASE)
_COMPOUND_JOINT = re.compile(r",crs:|&2=|(?<=\w)\s*\+\s*", re.IGNORECASE)
_PROJ_STRING = re.compile(
    r"(?:\+(?:proj|zone|south|datum|ellps|towgs84|v?units|to_meter|pm|l(?:at|on)_\w+|lonc|alpha"
    r"|gamma|k|[kxy]_0|a|b|r|rf|no_uoff|no_defs|wktext|type)(?:=[-\w.,]+)?(?:\s+|$))+",
    re.IGNORECASE,
)
_WKT = re.compile(r"[A-Z_]+\s*\[.*\]", re.IGNORECASE | re.DOTALL)
# These parts of well-known text can name a grid, and the system is whole without them.
_OPTIONAL_PART = re.compile(
    r',\s*(?:EXTENSION|REMARK|GEOIDMODEL)\s*\[(?:"[^"]*"|[^"\[\]]|\[[^\[\]]*\])*\]'
)
_NAMES_A_FILE = re.compile(r'PARAMETERFILE|GEOIDMODEL|PROJ4|["“]PROJ[ -]', re.IGNORECASE)
# What GDAL and ArcGIS write where a file has no coordinate system.
_UNDEFINED = re.compile(
    r'\w+\s*\[\s*"(?:GCS_)?Undefined[ _](?:\w+[ _])?SRS|\{B286C06B-0879-11D2-AACA-00C04FA33C20\}',
    re.IGNORECASE,
)
_ARC_INFO = re.compile(r"Projection\s[-+.\w\s]+", re.IGNORECASE | re.ASCII)
_ARC_INFO_COMMENT = re.compile(r"/\*.*")
_ONE_CELL = b"ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 2\n0\n"
_SURVEY_FOOT_M = 1200 / 3937


def is_undefined(text: str) -> bool:
    return bool(_UNDEFINED.match(text.strip()))


def safe_definition(text: str) -> str | None:
    """A code such as "EPSG:4326", a PROJ string or well-known text. None if it is none of them."""
    text = text.strip()[:_LONGEST_DEFINITION]
    codes = [_CODE.fullmatch(part) for part in _COMPOUND_JOINT.split(_COMPOUND_START.sub("", text))]
    names = [f"{code[1] or 'EPSG'}::{code[2]}".upper() for code in codes if code]
    if len(names) == len(codes) == 1:
        return names[0].replace("::", ":")
    if len(names) == len(codes) == 2:
        return "urn:ogc:def:crs,crs:" + ",crs:".join(names)
    if _PROJ_STRING.fullmatch(text):
        return text
    if _ARC_INFO.fullmatch(plain := _ARC_INFO_COMMENT.sub("", text)):
        text = _arc_info_as_wkt(plain)
    # GDAL names a datum after its parameters. Without "=", no name can pass for a PROJ string.
    text = _OPTIONAL_PART.sub("", text).replace("=", " ")
    return text if _WKT.fullmatch(text) and not _NAMES_A_FILE.search(text) else None


def arc_info_height_unit_m(text: str) -> float | None:
    """The `Zunits` of an ArcInfo .prj: a unit's name, or how many of the unit make a metre."""
    found = re.search(r"^Zunits\s+(?:(METERS)|(FEET)|([1-9]\d{0,5}(?:\.\d*)?))", text, re.I | re.M)
    if not found:
        return None
    return 1.0 if found[1] else _SURVEY_FOOT_M if found[2] else 1 / float(found[3])


def _arc_info_as_wkt(text: str) -> str:
    """Reads the .prj of keywords that ArcInfo wrote. Gives "" if it is not understood.

    GDAL reads one only beside a grid, so it gets a grid of one cell in a folder in memory.
    """
    import rasterio

    folder = uuid.uuid4().hex
    with (
        rasterio.Env(GDAL_PAM_ENABLED="NO", GDAL_DISABLE_READDIR_ON_OPEN="NO"),
        rasterio.MemoryFile(text.encode(), dirname=folder, filename="cell.prj"),
        rasterio.MemoryFile(_ONE_CELL, dirname=folder, filename="cell.asc") as grid,
        grid.open(driver="AAIGrid") as dataset,
    ):
        wkt = str(dataset.crs.to_wkt()) if dataset.crs else ""
    # GDAL puts a local grid for a projection that it does not know, and WGS 84 for a datum.
    is_assumed = "WGS_1984" in wkt and not re.search("WGS_?84", text, re.IGNORECASE)
    return "" if is_assumed or wkt.startswith("LOCAL_CS") else wkt
