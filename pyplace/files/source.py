"""A user's file as bytes, from disk or from an upload, and its text in whatever encoding."""

import codecs
import contextlib
import io
import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path, PurePath
from typing import Any, BinaryIO

from pyplace.errors import InputError
from pyplace.files.remarks import Remarks
from pyplace.message import Message
from pyplace.text import printable

MAX_FILE_BYTES = 500_000_000
# The limit for JSON and TOML, whose parsers need about ten times the file's size in memory.
MAX_DOCUMENT_BYTES = 100_000_000
MAX_NESTING = 64
ZIP_MARK = b"PK\x03\x04"
# These follow the whole name of their file. Every other companion replaces its suffix.
APPENDED_COMPANIONS = (".aux.xml", "-wal", "-shm")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_JSON_START = re.compile(r"[^\s\x1e]")
_CODE_PAGES = ["cp1252", "cp1251", "cp1250", "cp932", "gb18030", "cp949"]


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes
    most_unpacked_bytes: int = MAX_FILE_BYTES
    # Finds the file with the same name and another suffix, such as a Shapefile's .dbf.
    companion: Callable[[str], "Source | None"] = field(default=lambda _: None, compare=False)
    # Finds a file of the same folder by its whole name, such as a robot's map's picture.
    neighbour: Callable[[str], "Source | None"] = field(default=lambda _: None, compare=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Source":
        name = os.fspath(path)
        try:
            with Path(name).expanduser().open("rb") as file:
                # A pipe or a device has no size to ask for.
                size = os.fstat(file.fileno()).st_size
                data = b"" if size > MAX_FILE_BYTES else file.read(size or MAX_FILE_BYTES + 1)
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or "not a usable path"
            raise cls(name, b"").fault(f"it cannot be read ({cause}). Check the path.") from None
        source = cls(name, data, **_finders_on_disk(name))
        source.check_size(max(size, len(data)), MAX_FILE_BYTES)
        return source

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()

    def companion_text(self, suffix: str) -> str | None:
        found = self.companion(suffix)
        return (found.text().strip() or None) if found else None

    def fault(self, message: str, place: str = "") -> InputError:
        """An error about this file, or about a place in it such as "line 3"."""
        name = printable(self.name)[-200:]
        return InputError(Message(f"{name}, {place}: " if place else f"{name}: ", message))

    def check_size(self, size: int, most: int, what: str = "it") -> None:
        if size > most:
            raise self.fault(f"{what} is over the limit of {most / 1e6:,.0f} MB. Split or thin it.")

    @cached_property
    def encoding(self) -> str:
        for mark, encoding in _BYTE_ORDER_MARKS:
            if self.data.startswith(mark):
                return encoding
        head = self.data[:400]
        if max(head[0::2].count(0), head[1::2].count(0)) > len(head) / 4:
            return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            for start in range(0, len(self.data), 1 << 20):
                decoder.decode(self.data[start : start + (1 << 20)])
        except UnicodeDecodeError:
            # It may still be UTF-8 with a few bad bytes, if most non-ASCII characters decode.
            foreign = re.sub("[\x00-\x7f]+", "", self.data[: 1 << 20].decode(errors="replace"))
            if (
                not foreign
                or 2 * foreign.count("\ufffd") > len(foreign)
                or re.search("\ufffd{2}", foreign)
            ):
                return self._declared_encoding() or self._guessed_code_page()
        return "utf-8"

    def remark_on_encoding(self, names: Sequence[str], remarks: Remarks) -> None:
        """Says that the encoding was guessed, if any name depends on the guess."""
        is_binary = self.data.startswith(ZIP_MARK) or b"\0" in self.data[:100]
        if not (all(map(str.isascii, names)) or is_binary or self.encoding.startswith("utf")):
            remarks.note(
                "guessed_encoding",
                f"Names were read as {self.encoding}.",
                "If they look wrong, save the file as UTF-8.",
            )

    def lines(self) -> io.TextIOWrapper:
        """The text, with every kind of line end turned into a newline."""
        return io.TextIOWrapper(io.BytesIO(self.data), self.encoding, errors="replace")

    def text(self, most_bytes: int = MAX_DOCUMENT_BYTES) -> str:
        self.check_size(len(self.data), most_bytes)
        return self.lines().read().lstrip("\ufeff").rstrip("\x1a\x00")

    def json(self, most_bytes: int = MAX_DOCUMENT_BYTES) -> Any:
        text = self.text(most_bytes)
        with self._json_errors():
            return json.loads(text)

    def json_texts(self) -> list[Any]:
        """Every JSON value in the file, which may hold one to a line or follow RFC 8142."""
        text, decoder, texts, end = self.text(), json.JSONDecoder(), [], 0
        with self._json_errors():
            while start := _JSON_START.search(text, end):
                value, end = decoder.raw_decode(text, start.start())
                texts.append(value)
        return texts

    @contextlib.contextmanager
    def _json_errors(self) -> Iterator[None]:
        try:
            yield
        except json.JSONDecodeError as error:
            raise self.fault(
                f"it is not valid JSON ({error.msg}). Mend it, or export it again.",
                f"line {error.lineno}",
            ) from None
        except RecursionError:
            raise self.too_deep() from None
        except ValueError:
            raise self.fault("it holds a number too long to read. Export it again.") from None

    def too_deep(self) -> InputError:
        return self.fault(f"it is nested over {MAX_NESTING} levels deep. Flatten it.")

    def _declared_encoding(self) -> str | None:
        found = re.match(
            rb"""\s*<\?xml[^>]*encoding=["']((?:iso|win|cp|shift|euc|gb|koi)[\w-]+)""",
            self.data[:200],
            re.I,
        )
        try:
            return codecs.lookup(found[1].decode()).name if found else None
        except LookupError:
            return None

    def _guessed_code_page(self) -> str:
        from charset_normalizer import from_bytes

        sample = b"\n".join(
            line for line in self.data[: 1 << 20].splitlines() if not line.isascii()
        )
        # Western text has its accented letters among plain ones; other scripts have long runs.
        if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
            return "cp1252"
        best = from_bytes(sample[:20_000], cp_isolation=_CODE_PAGES).best()
        return best.encoding if best else "cp1252"


def unpacked_name(name: str) -> str:
    return re.sub(r"\.(?:gz|bz2)$", "", name, flags=re.IGNORECASE)


def companion_names(name: str, suffix: str) -> list[str]:
    """What a file's companion may be called: a.prj for a.asc.gz, or a.tif.aux.xml for a.tif."""
    name = unpacked_name(name)
    stem = name if suffix in APPENDED_COMPANIONS else name.removesuffix(PurePath(name).suffix)
    return [stem + suffix, stem + suffix.upper()]


def _finders_on_disk(name: str) -> dict[str, Any]:
    """`companion` and `neighbour` for the file at this path."""
    return {
        "companion": partial(_companion_on_disk, name),
        "neighbour": partial(_neighbour_on_disk, name),
    }


def _companion_on_disk(name: str, suffix: str) -> Source | None:
    paths = (Path(each).expanduser() for each in companion_names(name, suffix))
    return next((Source.read(path) for path in paths if path.is_file()), None)


def _neighbour_on_disk(name: str, other: str) -> Source | None:
    path = Path(name).expanduser().parent / PurePath(other).name
    return Source.read(path) if os.path.isfile(path) else None  # noqa: PTH113 (it never raises)


class OnDisk(Source):
    """A file that is read only when `data` is used, so that a huge one can be read in part."""

    path: Path

    def __init__(self, name: str, path: Path) -> None:
        self.__dict__.update(name=name, path=path, **_finders_on_disk(name))

    @cached_property
    def data(self) -> bytes:
        return Source.read(self.name).data


def open_lazily(path: str | os.PathLike[str]) -> Source:
    """An `OnDisk` for a regular file. A pipe is read at once, and a bad path fails at once."""
    name = os.fspath(path)
    full = os.path.expanduser(name)  # noqa: PTH111 (it never raises)
    if os.path.isfile(full) and os.access(full, os.R_OK):  # noqa: PTH113 (nor does this)
        # An absolute path cannot be mistaken for a URL or an option by another library.
        return OnDisk(name, Path(full).absolute())
    return Source.read(name)


def open_bytes(source: Source) -> BinaryIO:
    return source.path.open("rb") if isinstance(source, OnDisk) else io.BytesIO(source.data)


def first_bytes(source: Source, size: int = 4096) -> bytes:
    with open_bytes(source) as file:
        return file.read(size)
