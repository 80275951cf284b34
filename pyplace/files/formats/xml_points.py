"""The points of a GPX or KML file, as the rows of a table."""

import re
from collections import defaultdict
from xml.parsers import expat

from pyplace.files.formats.sheets import Row, Sheet
from pyplace.files.source import MAX_NESTING, Source

_GPX_HEADER = ["latitude", "longitude", "ele", "name"]
_GPX_POINTS = ("trkpt", "rtept", "wpt")


class _Reader:
    """Streams through the XML, since a tree of a long track takes gigabytes."""

    def __init__(self, source: Source) -> None:
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.above_sea = False
        self._source, self._open, self._text, self._name = source, list[str](), list[str](), ""
        self._parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        try:
            started = False
            with source.lines() as text:
                while chunk := text.read(1 << 20):
                    parser.Parse(chunk if started else chunk.lstrip("\ufeff \t\n"))
                    started = True
            parser.Parse("", True)
        except expat.ExpatError as error:
            raise source.fault(
                f"it is not valid XML ({expat.ErrorString(error.code)}). Export it again.",
                f"line {error.lineno}",
            ) from None

    def _refuse_entity(self, *_: object) -> None:
        raise self._source.fault("it defines XML entities, which maps do not need. Remove them.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(tag := tag.rpartition(":")[2])
        self._text.clear()
        if len(self._open) > MAX_NESTING:
            raise self._source.too_deep()
        if tag in _GPX_POINTS:
            cells = [attributes.get("lat", ""), attributes.get("lon", ""), "", ""]
            self.rows[tag].append((self._parser.CurrentLineNumber, cells))
        elif tag == "Placemark":
            self._name = ""

    def _end(self, _: str) -> None:
        tag, text = self._open.pop(), "".join(self._text).strip()
        parent = self._open[-1] if self._open else ""
        self._text.clear()
        if parent in _GPX_POINTS and tag in ("ele", "name"):
            self.rows[parent][-1][1][_GPX_HEADER.index(tag)] = text
        elif (parent, tag) == ("Placemark", "name"):
            self._name = text
        elif tag == "altitudeMode":
            self.above_sea |= text == "absolute"
        elif tag == "coordinates" and parent in ("Point", "LineString"):
            for corner in re.sub(r",\s+", ",", text).split():
                longitude, latitude, height = [*corner.split(","), "", ""][:3]
                row = self._parser.CurrentLineNumber, [latitude, longitude, height, self._name]
                self.rows[parent].append(row)


def xml_sheets(source: Source, *, is_track: bool) -> list[Sheet]:
    """A history is a file's tracks, without its waypoints; stations are the other way round."""
    reader = _Reader(source)
    for kind in ("trkpt", "rtept", "LineString", "Point", "wpt")[:: 1 if is_track else -1]:
        if rows := reader.rows.get(kind):
            header = list(_GPX_HEADER)
            if kind not in _GPX_POINTS and not reader.above_sea:
                header[2] = "height above ground"
                # KML writes 0 for a point that merely lies on the ground.
                if all(cells[2] in ("", "0") for _, cells in rows):
                    header[2] = ""
            rows.insert(0, (0, header))
            return [Sheet(rows.__iter__)]
    raise source.fault("it holds no track points or waypoints. Export it with some.")
