"""SQLite's write-ahead log: the `-wal` file in which an open editor keeps its saved changes.

SQLite itself reads a log only from the disk, and writes beside it. The layout is that of section 4
of its "Database File Format": a header, and then frames that each hold a new copy of one page.
"""

import struct

from pyplace.files.source import Source

# A log's first number says in which byte order its checksums read it.
_BYTE_ORDERS = {0x377F0682: "<", 0x377F0683: ">"}
_HEADER_BYTES, _FRAME_HEADER_BYTES = 32, 24
_PAGE_SIZES = [2**power for power in range(9, 17)]


def with_logged_changes(source: Source) -> bytes:
    """The database as its editor sees it: with every finished transaction in its log."""
    is_logged = source.data[18:19] == b"\x02"
    found = source.companion("-wal") if is_logged else None
    if found is None or len(log := found.data) < _HEADER_BYTES:
        return source.data
    mark, _, page_bytes = struct.unpack_from(">3I", log)
    if mark not in _BYTE_ORDERS or page_bytes not in _PAGE_SIZES:
        raise found.fault("it is damaged. Close the GeoPackage in its editor, and try again.")
    order, frame_bytes = _BYTE_ORDERS[mark], _FRAME_HEADER_BYTES + page_bytes
    checksum, pending = _checksum(order, log[:24], (0, 0)), {}
    database = bytearray(source.data)
    for start in range(_HEADER_BYTES, len(log) - frame_bytes + 1, frame_bytes):
        number, page_count, salt, *stated = struct.unpack_from(">2I8s2I", log, start)
        page = log[start + _FRAME_HEADER_BYTES : start + frame_bytes]
        checksum = _checksum(order, log[start : start + 8] + page, checksum)
        if salt != log[16:24] or checksum != tuple(stated):
            break  # The rest is left over from an earlier use of the log, or is half written.
        pending[number] = page
        if size := page_count * page_bytes:  # Only a transaction's last frame gives the size.
            source.check_size(size, max(source.most_unpacked_bytes, len(source.data)))
            database[size:] = bytes(max(0, size - len(database)))
            for number in filter(range(1, page_count + 1).__contains__, pending):
                database[(number - 1) * page_bytes : number * page_bytes] = pending[number]
            pending = {}
    return bytes(database)


def _checksum(order: str, data: bytes, before: tuple[int, int]) -> tuple[int, int]:
    first, second = before
    for even, odd in struct.iter_unpack(order + "2I", data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
