"""A DXF drawing, as the lines that its model space shows."""

import hashlib
import io
import logging
import re
import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.archive import Archive, decompressed
from pyplace.files.formats.dxf.blocks import BlockReader
from pyplace.files.formats.dxf.linework import Linework
from pyplace.files.source import MAX_DOCUMENT_BYTES, ZIP_MARK, Source, first_bytes
from pyplace.scenario.drawing import DXF_UNITS_M

MOST_ENTITIES = 250_000  # in the file, where a block counts once
_BINARY_MARK = b"AutoCAD Binary DXF"
_TEXT_START = re.compile(rb"\s*(?:999[ \t]*[\r\n]+[^\r\n]*[\r\n]\s*)*0\s+SECTION\s")
# Code 0 starts a record, and no other code can follow a line of 0 and start with a letter.
_TEXT_RECORD = re.compile(rb"[\r\n] *0 *[\r\n]+(?!VERTEX|SEQEND)3?[A-Z]")
_BINARY_RECORD = re.compile(rb"\0(?!VERTEX|SEQEND)[A-Z]{3,}\0[\x05\x08]")
_FARTHEST = 1e15  # CAD programs write 1e20 for a place that is not set.

# The walls, the areas and a preview all read the same file, so the last few are kept.
_RECENT: dict[bytes, "Dxf"] = {}
_RECENT_LOCK = threading.Lock()
_MOST_RECENT = 2

logging.getLogger("ezdxf").addHandler(logging.NullHandler())  # It would print to the terminal.


@dataclass(frozen=True, eq=False)
class Dxf:
    linework: Linework  # in the drawing's own unit
    layer_names: tuple[str, ...]
    hidden: frozenset[int]  # the layers that are switched off or frozen
    attributes: tuple[Mapping[str, str], ...]  # of the blocks that have any, by their tags
    unit_m: float | None  # as the header states it
    unread: Mapping[tuple[int, str], int]  # the entities that were not read, by layer and kind
    missing_blocks: tuple[str, ...]  # those that are in other files
    was_repaired: bool


def dxf_in(source: Source) -> Source | None:
    """The file if it is a DXF, or the one DXF that it is an archive of."""
    start = first_bytes(source)
    if start.startswith(ZIP_MARK) and source.suffix == ".zip":
        archive = Archive(source)
        names = [name for name in archive.names if name.lower().endswith(".dxf")]
        has_map = any(name.lower().endswith((".shp", ".gpkg")) for name in archive.names)
        return archive.member(names[0]) if len(names) == 1 and not has_map else None
    if re.search(r"\.dxf\.(?:gz|bz2)$", source.name, re.IGNORECASE):
        start = first_bytes(source := decompressed(source))
    plain = start.lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"")
    return source if start.startswith(_BINARY_MARK) or _TEXT_START.match(plain) else None


def read_dxf(source: Source) -> Dxf:
    source.check_size(len(source.data), MAX_DOCUMENT_BYTES)
    key = hashlib.sha256(source.data).digest()
    found = _RECENT.get(key) or _read(source)
    with _RECENT_LOCK:
        _RECENT[key] = found
        for old in list(_RECENT)[:-_MOST_RECENT]:
            del _RECENT[old]
    return found


@np.errstate(all="ignore")  # A path with a value that overflows is counted as faulty.
def _read(source: Source) -> Dxf:
    try:
        document, was_repaired = _document(source)
        reader = BlockReader(source, document)
        linework = reader.linework(document.modelspace())
        has_sheets = any(len(sheet) > 1 for sheet in document.layouts if not sheet.is_modelspace)
        unit_m = DXF_UNITS_M.get(document.header.get("$INSUNITS"))
    except InputError:
        raise
    except Exception:  # A damaged file can raise nearly anything.
        raise source.fault("it is a damaged DXF drawing. Export it again.") from None
    is_wild = ~(np.abs(linework.corners) < _FARTHEST).all(axis=1)
    is_faulty = np.bincount(linework.owners, is_wild, len(linework.sizes)) > 0
    faulty = Counter((layer, "faulty line") for layer in linework.layers[is_faulty].tolist())
    if is_faulty.all() and has_sheets:
        raise source.fault(
            "it is drawn only in paper space, which has no true scale. Move the plan to model "
            "space, as EXPORTLAYOUT does."
        )
    # ezdxf makes up a header for a file that has none.
    has_unit = b"$INSUNITS" in _bytes_of(source)
    return Dxf(
        linework.only(~is_faulty),
        tuple(reader.layer_names),
        frozenset(reader.hidden),
        tuple(reader.attributes),
        unit_m if has_unit else None,
        reader.unread + faulty,
        tuple(sorted(reader.missing_blocks)),
        was_repaired,
    )


def _bytes_of(source: Source) -> bytes:
    """A text editor may have saved it with a byte order mark, or in UTF-16."""
    is_marked = source.data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"))
    is_wide = b"\0" in source.data[:8]
    return source.text().encode() if is_marked or is_wide else source.data


def _document(source: Source) -> tuple[Any, bool]:
    """ezdxf's document, and whether it had to be repaired."""
    data = _bytes_of(source)
    is_binary = data.startswith(_BINARY_MARK)
    # ezdxf would repair a file that is cut short, and so lose walls without a word.
    if not 0 <= data.find(b"ENTITIES") < data.rfind(b"ENDSEC"):
        raise source.fault("it is cut short, or has no entities. Export or download it again.")
    for count, _ in enumerate((_BINARY_RECORD if is_binary else _TEXT_RECORD).finditer(data)):
        if count > MOST_ENTITIES:
            raise source.fault(
                f"it has over {MOST_ENTITIES:,} entities, the limit here. Export only the layers "
                "of walls, or one floor."
            )
    from ezdxf import recover
    from ezdxf.document import Drawing
    from ezdxf.lldxf.const import DXFError
    from ezdxf.lldxf.tagger import binary_tags_loader

    if is_binary:
        return Drawing.load(binary_tags_loader(data)), False
    if re.search(rb"SECTION[ \t]", data):  # ezdxf would take padded names for unknown ones.
        data = b"\n".join(line.rstrip() for line in data.splitlines())
    text = _decoded(data).lstrip()
    try:
        return Drawing.read(io.StringIO(text, newline=None)), False
    except (DXFError, ValueError, IndexError, StopIteration):
        # A repair would cut a number off at its decimal comma.
        mended = re.sub(rb"(?m)^( *-?\d+),(\d+(?:[eE][-+]?\d+)?\s*)$", rb"\1.\2", data.lstrip())
        return recover.read(io.BytesIO(mended), errors="replace")[0], True


def _decoded(data: bytes) -> str:
    """Drawings from before 2007 are in the code page that their header names."""
    from ezdxf.tools.codepage import toencoding

    try:
        return data.decode()
    except UnicodeDecodeError:
        page = re.search(rb"\$DWGCODEPAGE\s+3\s+(\w+)", data)
        return data.decode(toencoding(page[1].decode() if page else ""), errors="replace")
