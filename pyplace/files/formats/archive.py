"""A zip file in memory: a workbook, a KMZ or a zipped map. Nothing is unpacked to the disk."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

from pyplace.errors import InputError
from pyplace.files.source import Source, companion_names, first_bytes, open_bytes, unpacked_name

# With other methods, Python may unpack far more than the size that an entry declares.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def decompressed(source: Source) -> Source:
    """What a gzip or bzip2 file holds, or else the file itself."""
    if not (mark := re.match(rb"(\x1f\x8b)|BZh\d1AY", first_bytes(source))):
        return source
    try:
        with open_bytes(source) as file, (gzip.open if mark[1] else bz2.open)(file) as packed:
            data = packed.read(source.most_unpacked_bytes + 1)
    except (OSError, EOFError, zlib.error):
        raise source.fault("it is damaged or cut short. Download it again.") from None
    source.check_size(len(data), source.most_unpacked_bytes, "unpacked, it")
    return Source(unpacked_name(source.name), data, source.most_unpacked_bytes, source.companion)


class Archive:
    def __init__(self, source: Source) -> None:
        self.source = source
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        except Exception:  # A damaged archive can raise nearly anything.
            raise self._damaged() from None
        entries = self._zip.infolist()
        unpacked = sum(entry.file_size for entry in entries)
        source.check_size(unpacked, source.most_unpacked_bytes, "unpacked, it")
        if any(entry.compress_type not in _BOUNDED_METHODS for entry in entries):
            raise source.fault("it is packed by an unusual method. Zip it again, or unpack it.")
        # macOS adds a hidden twin of each file.
        self.names = [
            entry.filename
            for entry in entries
            if not PurePosixPath(entry.filename).name.startswith("._")
        ]
        self._by_folded_name = {name.casefold(): name for name in self.names}

    def read(self, name: str) -> bytes:
        try:
            with self._zip.open(name) as entry:
                return entry.read(self._zip.getinfo(name).file_size)
        except Exception:
            raise self._damaged() from None

    def member(self, name: str) -> Source:
        def companion(suffix: str) -> Source | None:
            found = self._by_folded_name.get(companion_names(name, suffix)[0].casefold())
            return self.member(found) if found else None

        limit = self.source.most_unpacked_bytes
        return Source(f"{self.source.name}/{name}", self.read(name), limit, companion)

    def _damaged(self) -> InputError:
        return self.source.fault(
            "it is not a readable xlsx, KMZ or zip file: it is damaged or locked. Save it again."
        )
