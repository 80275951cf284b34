"""The features of a map that lie near the site, whatever the size of the map."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyplace.files.formats.archive import decompressed
from pyplace.files.formats.detect import Content, read_content
from pyplace.files.formats.features import WGS84, Feature, Layer
from pyplace.files.formats.osm import IsNear
from pyplace.files.formats.osm_pbf import PBF_MARK, pbf_features
from pyplace.files.formats.osm_xml import xml_features
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import CRS_ADVICE, coordinate_system
from pyplace.files.frames.layers import counted, guessed_system, named_layers, remark_on_layers
from pyplace.files.frames.window import FileFrame, Window, box_of, grown, lattice
from pyplace.files.on_disk import opening
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.files.tables.header import chosen_sheets
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.frame import could_be_degrees
from pyplace.text import listed

OSM_SUFFIXES = (".osm", ".pbf", ".xml", ".gz", ".bz2")
# Enough features to tell where a file lies.
_SAMPLE = 1000
# No building or wall of OpenStreetMap reaches this far from its first node.
_LONGEST_WAY_M = 1500.0
_HSTORE = re.compile(r'"([^"]*)"=>"((?:[^"\\]|\\.)*)"')


@dataclass
class Nearby:
    """Features in local metres, with property names in lower case."""

    source: Source
    word: str  # what a feature's number counts
    frame: FileFrame
    features: list[Feature] = field(default_factory=list)
    beyond: int = 0
    extent: FloatArray | None = None  # of those beyond too, in the file's own coordinates

    def place(self, feature: Feature) -> str:
        return f"{self.word} {feature.number}"


class _Sieve:
    """Tests features against the window in the file's own coordinates, and keeps their extent."""

    def __init__(self) -> None:
        self.box = self.wide = [-np.inf, -np.inf, np.inf, np.inf]
        self.extent = [np.inf, np.inf, -np.inf, -np.inf]
        self.middle: float | None = None  # of the longitudes, if that is what they are
        self.beyond = 0

    def aim(self, frame: FileFrame, window: Window) -> None:
        near = window.origin[1] if window.origin else 0.0
        self.middle = near if frame.system.is_angular else None
        self.box, self.wide = (
            box_of(frame.to_file(lattice(grown(window.kept, by_m)), near)).ravel().tolist()
            for by_m in (0.0, _LONGEST_WAY_M)
        )

    def is_near(self, east: float, north: float) -> bool:
        return self._meets(self.wide, east, north, east, north)

    def holds(self, ring: FloatArray) -> bool:
        east, north = ring[:, :2].T.tolist()
        return self._meets(self.box, min(east), min(north), max(east), max(north))

    def _meets(self, box: list[float], x1: float, y1: float, x2: float, y2: float) -> bool:
        if self.middle is not None and abs(x1 - self.middle) > 180:
            shift = 360 * round((x1 - self.middle) / 360)
            x1, x2 = x1 - shift, x2 - shift
        seen = self.extent
        if x1 < seen[0] or y1 < seen[1] or x2 > seen[2] or y2 > seen[3]:
            self.extent = [min(x1, seen[0]), min(y1, seen[1]), max(x2, seen[2]), max(y2, seen[3])]
        meets = x1 <= box[2] and y1 <= box[3] and x2 >= box[0] and y2 >= box[1]
        self.beyond += not meets
        return meets


def read_nearby(
    source: Source,
    options: FileOptions,
    window: Window,
    remarks: Remarks,
    *,
    thing: str,
    osm_keys: Sequence[str],
    unfit: Callable[[Feature, bool], str],
    table_layers: Callable[[Source, Content], list[Layer]] = lambda *_: [],
) -> Nearby:
    """The `thing`s of the layer that is chosen, or named after them, or the first that has any.

    `unfit` gives a word for a feature that is no such thing, or "". It is also told whether the
    layer has OpenStreetMap's tags, one of `osm_keys`.
    """
    sieve, source = _Sieve(), decompressed(source)
    layers = osm_layers(source, osm_keys, sieve.is_near)
    if not layers:
        content = read_content(source)
        sheets = content.sheets and chosen_sheets(source, content.sheets, options)
        layers = (
            content.layers or wkt_layers(source, sheets) or table_layers(source, Content(sheets))
        )
    layers = sorted(
        named_layers(source, layers, options.layer), key=lambda one: thing not in one.name.lower()
    )
    for layer in layers:
        left_out: Counter[str] = Counter()
        fitting = _fitting(source, layer, osm_keys, unfit, left_out)
        if sample := list(itertools.islice(fitting, _SAMPLE)):
            break
    else:
        raise source.fault(
            f"it holds no {thing}. Give a map file with buildings as polygons or walls as lines, "
            "or a table of walls with the columns x1, y1, x2 and y2."
        )
    corners = np.concatenate([feature.parts[0][:, :2] for feature in sample])
    if (declared := options.crs or layer.crs) is not None:
        system = coordinate_system(source, declared)
    else:
        system = guessed_system(remarks, is_angular=could_be_degrees(corners))
    if system.is_angular and (is_wild := (np.abs(corners) > [360, 90]).any(axis=1)).any():
        east, north = corners[is_wild.argmax()]
        raise source.fault(
            f"its corners, such as [{east:.10g}, {north:.10g}], are not [longitude, latitude] in "
            f'degrees. {CRS_ADVICE} For the scenario\'s own metres, write crs = "local".'
        )
    found = Nearby(source, layer.number_word, window.frame(source, system, corners, remarks))
    sieve.aim(found.frame, window)
    count = 0
    for feature in itertools.chain(sample, fitting):
        if sieve.holds(feature.parts[0]):
            found.features.append(feature)
            count += sum(map(len, feature.parts)) - 1
            if len(found.features) > limits.MAX_BUILDINGS or count > limits.MAX_BUILDING_CORNERS:
                raise source.fault(
                    f"it has over {limits.MAX_BUILDINGS:,} {thing}s or "
                    f"{limits.MAX_BUILDING_CORNERS:,} corners around the site, the limits here. "
                    "Plan a smaller site at a time."
                )
    found.features = _in_frame(found)
    found.beyond, found.extent = sieve.beyond, np.reshape(sieve.extent, (2, 2))
    if found.beyond:
        window.note_crop(window.kept)
    remark_on_layers(layer, layers, remarks)
    if left_out:
        kinds = listed([counted(count, kind) for kind, count in left_out.items()], 8)
        remarks.warn("features_left_out", f"It left out what cannot serve as a {thing}: {kinds}.")
    return found


def osm_layers(source: Source, keys: Sequence[str], is_near: IsNear) -> list[Layer]:
    start = opening(source)
    if PBF_MARK in start[:32]:
        read = pbf_features
    elif re.match(r"[\s\ufeff]*(?:<[?!][^>]*>\s*)*<osm\b", Source(source.name, start).text()):
        read = xml_features
    else:
        return []
    return [Layer(lambda: read(source, keys, is_near), WGS84, number_word="way or relation")]


def _fitting(
    source: Source,
    layer: Layer,
    osm_keys: Sequence[str],
    unfit: Callable[[Feature, bool], str],
    left_out: Counter[str],
) -> Iterator[Feature]:
    features = (f._replace(properties=_flat(f.properties)) for f in layer.features())
    first = list(itertools.islice(features, _SAMPLE))
    is_osm = any(feature.properties.get(key) for feature in first for key in osm_keys)
    for feature in itertools.chain(first, features):
        if word := unfit(feature, is_osm):
            left_out[word] += 1
        elif not all(np.abs(part[:, :2]).max(initial=0) < 1e12 for part in feature.parts):
            raise source.fault(
                "a corner is not a pair of numbers. Export it again.",
                f"{layer.number_word} {feature.number}",
            )
        else:
            yield feature


def _flat(properties: Any) -> dict[str, Any]:
    """Converters put OpenStreetMap's tags in a table of their own, or in one text."""
    flat = {str(key).strip().lower(): value for key, value in properties.items()}
    if isinstance(flat.get("tags"), dict):
        flat = flat["tags"] | flat
    if isinstance(flat.get("other_tags"), str):
        flat = {
            k: re.sub(r"\\(.)", r"\1", v) for k, v in _HSTORE.findall(flat["other_tags"])
        } | flat
    return flat


def _in_frame(found: Nearby) -> list[Feature]:
    """To the millimetre, which keeps shared corners shared and a saved scenario short."""
    parts = [part for feature in found.features for part in feature.parts]
    if not parts:
        return []
    corners = np.concatenate(parts)
    corners[:, :2] = found.frame.to_local(corners[:, :2]).round(3)
    local = iter(np.split(corners, np.cumsum([len(part) for part in parts])))
    features = [f._replace(parts=[next(local) for _ in f.parts]) for f in found.features]
    if not (np.abs(corners[:, :2]) <= limits.MAX_COORDINATE_M).all():
        wild = next(
            f
            for f in features
            if not np.abs(np.vstack(f.parts)[:, :2]).max() <= limits.MAX_COORDINATE_M
        )
        raise found.source.fault("a corner is no place on Earth. Mend it.", found.place(wild))
    return features
