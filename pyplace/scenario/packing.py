"""Compresses a grid of numbers into a short text, without loss."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyplace.scenario.fields import FloatArray, whole_number

_MOST_DECIMALS = 3
_DAMAGED = "its packed text is damaged. Use the file as it was saved, or save it again."


def pack(grid: FloatArray) -> dict[str, Any]:
    """Numbers with few decimals are stored as whole steps from their neighbours, which are small.

    Either way the bytes are grouped by significance, and compressed.
    """
    packed: dict[str, Any] = {"rows": grid.shape[0], "columns": grid.shape[1]}
    words: Any = grid.astype("<f8")
    for decimals in range(_MOST_DECIMALS + 1):
        if np.array_equal((whole := np.rint(grid * 10**decimals)) / 10**decimals, grid):
            steps = np.diff(np.diff(whole.astype("<i4"), axis=0, prepend=0), axis=1, prepend=0)
            # The sign goes last, so that small steps leave the high bytes at zero.
            packed["decimals"], words = decimals, (2 * np.abs(steps) - (steps < 0)).astype("<i4")
            break
    planes = words.reshape(-1, 1).view(np.uint8).T.tobytes()
    return packed | {"packed": base64.b64encode(zlib.compress(planes, 4)).decode()}


def shape_of(packed: Mapping[str, Any]) -> tuple[int, int]:
    if packed.keys() - {"decimals"} != {"rows", "columns", "packed"}:
        raise ValueError("it is neither a list of rows nor a packed grid. Give a list of rows.")
    return whole_number(packed["rows"], 1, 2**31), whole_number(packed["columns"], 1, 2**31)


def unpack(packed: Mapping[str, Any]) -> FloatArray:
    """The grid is as large as `shape_of` says, so check that against any limit first."""
    shape, is_whole = shape_of(packed), "decimals" in packed
    kind = np.dtype("<i4" if is_whole else "<f8")
    size, inflater = shape[0] * shape[1] * kind.itemsize, zlib.decompressobj()
    try:
        planes = inflater.decompress(base64.b64decode(packed["packed"]), size + 1)
    except (ValueError, TypeError, zlib.error):
        raise ValueError(_DAMAGED) from None
    if len(planes) != size or not inflater.eof:
        raise ValueError(_DAMAGED)
    rows = np.frombuffer(planes, np.uint8).reshape(kind.itemsize, -1).T
    words = np.ascontiguousarray(rows).view(kind).reshape(shape)
    if not is_whole:
        return words.astype(np.float64, copy=False)
    steps = (words >> 1) ^ -(words & 1)
    whole = steps.cumsum(axis=1, out=steps).cumsum(axis=0, out=steps)
    return np.asarray(whole / 10 ** whole_number(packed["decimals"], 0, _MOST_DECIMALS))
