"""Streams through XML, since a tree of a long track takes gigabytes."""

from xml.parsers import expat

from pyplace.files.formats.features import Feature
from pyplace.files.source import MAX_NESTING, Source

_CHUNK_CHARACTERS = 1 << 20


class XmlReader:
    """Calls a subclass's `start` and `end` for each element, with any namespace prefix removed."""

    def __init__(self, source: Source) -> None:
        self.features: list[Feature] = []
        self.open: list[str] = []  # the elements around the present one
        self.parser = expat.ParserCreate()
        self._source, self._text = source, list[str]()

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def end(self, tag: str, parent: str, text: str) -> None:
        raise NotImplementedError

    def read(self) -> list[Feature]:
        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._refuse_entity
        try:
            with self._source.lines() as text:
                chunk = text.read(_CHUNK_CHARACTERS).lstrip("\ufeff \t\n")
                while following := text.read(_CHUNK_CHARACTERS):
                    parser.Parse(chunk)
                    chunk = following
            parser.Parse(chunk.rstrip("\x1a\x00"), True)
        except expat.ExpatError as error:
            raise self._source.fault(
                f"it is not valid XML ({expat.ErrorString(error.code)}). Export it again.",
                f"line {error.lineno}",
            ) from None
        return self.features

    def _refuse_entity(self, *_: object) -> None:
        raise self._source.fault("it defines XML entities, which maps do not need. Remove them.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        self._text.clear()
        if len(self.open) >= MAX_NESTING:
            raise self._source.too_deep()
        self.start(tag, attributes)
        self.open.append(tag)

    def _end(self, _: str) -> None:
        tag = self.open.pop()
        self.end(tag, self.open[-1] if self.open else "", "".join(self._text))
        self._text.clear()
