"""GPX 1.0 and 1.1: waypoints, routes and tracks, with elevations above sea level."""

from pyplace.files.formats.features import LINE, POINT, SEA, TRACK, WGS84, Feature, Layer, vertices
from pyplace.files.formats.xml_stream import XmlReader
from pyplace.files.source import Source

_POINTS = frozenset(("trkpt", "rtept", "wpt"))
_LINES = {"trkseg": TRACK, "trk": TRACK, "rte": LINE}
_NO_FIX = "point without a fix"


def gpx_layer(source: Source) -> Layer:
    features = _GpxReader(source).read()
    return Layer(features.__iter__, WGS84, number_word="line", can_hold_polygons=False)


class _GpxReader(XmlReader):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._point: dict[str, str] = {}
        self._rows: list[tuple[str, str, str]] = []
        self._names: list[str] = []
        self._times: list[str] = []
        self._line_name = ""
        self._point_number = self._line_number = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _POINTS:
            self._point, self._point_number = attributes, self.parser.CurrentLineNumber
        elif tag in _LINES:
            self._line_number = self.parser.CurrentLineNumber
            self._line_name = self._line_name if tag == "trkseg" else ""

    def end(self, tag: str, parent: str, text: str) -> None:
        if parent in _POINTS:
            self._point[tag] = text
        elif tag in _POINTS:
            self._end_point(tag)
        elif tag in _LINES and self._rows:
            parts, named = [vertices(self._rows)], {"name": self._line_name}
            names = self._names if any(self._names) else ()
            line = Feature(_LINES[tag], parts, named, self._line_number, SEA, names, self._times)
            self.features.append(line)
            self._rows, self._names, self._times = [], [], []
        elif tag == "name" and parent in _LINES:
            self._line_name = text.strip()
        elif parent == "extensions" and "wpt" in self.open:
            self._point.setdefault(tag, text)

    def _end_point(self, tag: str) -> None:
        point, number = self._point, self._point_number
        row = point.pop("lon", "nan"), point.pop("lat", "nan"), point.pop("ele", "nan")
        if "fix" in point and point["fix"].strip().lower() == "none":
            self.features.append(Feature(_NO_FIX, (), {}, number))
        elif tag == "wpt":
            self.features.append(Feature(POINT, [vertices([row])], point, number, SEA))
        else:
            self._rows.append(row)
            self._names.append(point.get("name", ""))
            self._times.append(point.get("time", ""))
