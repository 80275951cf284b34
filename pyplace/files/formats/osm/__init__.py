"""OpenStreetMap's own formats, XML, JSON and PBF."""

import re
from collections.abc import Sequence

from pyplace.files.formats.features import WGS84, Layer
from pyplace.files.formats.osm.json_file import is_osm_json, json_features
from pyplace.files.formats.osm.pbf_file import PBF_MARK, pbf_features
from pyplace.files.formats.osm.ways import IsNear
from pyplace.files.formats.osm.xml_file import xml_features
from pyplace.files.source import Source, first_bytes


def osm_layers(source: Source, keys: Sequence[str], is_near: IsNear) -> list[Layer]:
    """One layer of whatever is tagged with one of `keys`. Empty for a file of another format."""
    start = first_bytes(source)
    if PBF_MARK in start[:32]:
        read = pbf_features
    elif is_osm_json(opening := Source(source.name, start).text()):
        read = json_features
    elif re.match(r"[\s\ufeff]*(?:<[?!][^>]*>\s*)*<osm\b", opening):
        read = xml_features
    else:
        return []
    return [Layer(lambda: read(source, keys, is_near), WGS84, number_word="way or relation")]
