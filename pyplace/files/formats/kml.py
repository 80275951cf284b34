"""KML 2.2 and 2.3, with Google's `gx` tracks. Links to other files are counted, never followed."""

import re
from dataclasses import dataclass, field

import numpy as np

from pyplace.files.formats.features import (
    ALTITUDE_MODES,
    CLAMPED,
    EMPTY,
    LINE,
    POINT,
    POLYGON,
    TRACK,
    WGS84,
    Feature,
    Layer,
    vertices,
)
from pyplace.files.formats.xml_stream import XmlReader
from pyplace.files.source import Source
from pyplace.scenario import FloatArray

_KINDS = {
    "Point": POINT,
    "LineString": LINE,
    "LinearRing": POLYGON,
    "Polygon": POLYGON,
    "Track": TRACK,
}
_GEOMETRIES = {*_KINDS, "MultiGeometry", "MultiTrack"}
_BOUNDARIES = ("outerBoundaryIs", "innerBoundaryIs")
# Coordinates inside these elements are ignored. Those with a word are reported as left out.
_PASSED_OVER = {
    "PhotoOverlay": "photo",
    "GroundOverlay": "image overlay",
    "NetworkLink": "network link",
    "Model": "3D model",
    "Tour": "",
    "Update": "",
}


def kml_layer(source: Source) -> Layer:
    return Layer(_KmlReader(source).read().__iter__, WGS84, number_word="line")


def is_only_links(layer: Layer) -> bool:
    return all(feature.kind == _PASSED_OVER["NetworkLink"] for feature in layer.features())


@dataclass
class _Geometry:
    number: int
    reference: str
    parts: list[FloatArray] = field(default_factory=list)
    samples: list[list[str]] = field(default_factory=list)  # the positions of a gx:Track
    times: list[str] = field(default_factory=list)  # of those
    offset_m: float = 0.0


class _KmlReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._geometries: list[_Geometry] = []
        self._properties: dict[str, str] = {}
        self._data_name = ""
        self._passed_over = 0  # how many such elements are open
        self._before_placemark = self._placemark_number = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        number = self.parser.CurrentLineNumber
        if tag in _PASSED_OVER:
            # A model inside a track is only its icon.
            if _PASSED_OVER[tag] and not self._passed_over and "Track" not in self.open:
                self.features.append(Feature(_PASSED_OVER[tag], (), {}, number))
            self._passed_over += 1
        elif self._passed_over:
            return
        elif tag in _GEOMETRIES:
            inherited = self._geometries[-1].reference if self._geometries else CLAMPED
            self._geometries.append(_Geometry(number, inherited))
        elif tag == "Placemark":
            self._properties = {}
            self._before_placemark, self._placemark_number = len(self.features), number
        elif tag in ("Data", "SimpleData"):
            self._data_name = attributes.get("name", "")

    def end(self, tag: str, parent: str, text: str) -> None:
        if self._passed_over:
            self._passed_over -= tag in _PASSED_OVER
        elif tag in _GEOMETRIES:
            self._end_geometry(tag, parent)
        elif parent in _GEOMETRIES:
            self._fill(self._geometries[-1], tag, text)
        elif (parent, tag) == ("Placemark", "name"):
            self._properties["name"] = text.strip()
        elif (tag == "SimpleData" or (parent, tag) == ("Data", "value")) and (
            "Placemark" in self.open
        ):
            self._properties.setdefault(self._data_name, text.strip())
        elif tag == "Placemark" and len(self.features) == self._before_placemark:
            self.features.append(Feature(EMPTY, (), self._properties, self._placemark_number))

    def _fill(self, geometry: _Geometry, tag: str, text: str) -> None:
        if tag == "coord":
            geometry.samples.append(text.replace(",", " ").split())
        elif tag == "when":
            geometry.times.append(text)
        elif tag == "coordinates" and text.strip():
            # Google Earth forgives spaces beside the commas.
            tuples = re.sub(" ?, ?", ",", " ".join(text.split())).split()
            geometry.parts.append(vertices([corner.split(",") for corner in tuples]))
        elif tag in ("altitudeMode", "seaFloorAltitudeMode"):
            geometry.reference = ALTITUDE_MODES.get(text.strip().lower(), CLAMPED)
        elif tag == "altitudeOffset":
            geometry.offset_m = float(vertices([[text]])[0, 0])

    def _end_geometry(self, tag: str, parent: str) -> None:
        geometry = self._geometries.pop()
        parts = [vertices(geometry.samples)] if geometry.samples else geometry.parts
        if geometry.offset_m:
            for part in parts:
                part[:, 2] = np.nan_to_num(part[:, 2]) + geometry.offset_m
        if parent in _BOUNDARIES and self._geometries:
            polygon = self._geometries[-1]
            if parent == _BOUNDARIES[0] and polygon.reference == CLAMPED:
                polygon.reference = geometry.reference  # Some programs give it on the ring.
            rings = polygon.parts
            place = 0 if parent == _BOUNDARIES[0] else len(rings)
            rings[place:place] = parts
        elif tag in _KINDS and parts:
            feature = Feature(
                _KINDS[tag], parts, self._properties, geometry.number, geometry.reference
            )
            self.features.append(feature._replace(vertex_times=geometry.times))
