"""A file that stays on the disk until it is needed, since only a window of it may be."""

import io
import os
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO

from pyplace.files.source import Source, file_beside


class OnDisk(Source):
    """Its `data` is read, and held to the limit on size, at first use."""

    path: Path

    def __init__(self, name: str, path: Path) -> None:
        self.__dict__.update(name=name, path=path, companion=partial(file_beside, name))

    @cached_property
    def data(self) -> bytes:
        return Source.read(self.name).data


def deferred(path: str | os.PathLike[str]) -> Source:
    """Whatever is not a plain, readable file is read, or refused, at once."""
    name = os.fspath(path)
    full = os.path.expanduser(name)  # noqa: PTH111 (it never raises)
    if os.path.isfile(full) and os.access(full, os.R_OK):  # noqa: PTH113 (nor does this)
        # Absolute, so that no library takes it for an address or an option.
        return OnDisk(name, Path(full).absolute())
    return Source.read(name)


def stream(source: Source) -> BinaryIO:
    return source.path.open("rb") if isinstance(source, OnDisk) else io.BytesIO(source.data)


def opening(source: Source, size: int = 4096) -> bytes:
    with stream(source) as file:
        return file.read(size)
