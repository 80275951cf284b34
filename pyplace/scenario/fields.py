"""Field types that take what people write and keep only clean, read-only values."""

import hashlib
import numbers
from collections.abc import Sequence
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, PlainValidator

from pyplace.findings import Finding, as_finding
from pyplace.scenario import limits
from pyplace.text import quoted, suggestion

FloatArray: TypeAlias = NDArray[np.float64]


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def number(value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{quoted(value)} is not a number. Write one, without quotes or a unit.")
    real: Any = value
    if not low <= real <= high:
        raise ValueError(f"{real} is out of range. Give a number from {low:g} to {high:g}.")
    return float(real)


def whole_number(value: Any, low: int, high: int) -> int:
    if not number(value, low, high).is_integer():
        raise ValueError(f"{value} is not a whole number. Give one from {low} to {high}.")
    return int(value)


def pair(value: Any, expected: str) -> tuple[Any, Any]:
    if not is_list(value) or len(value) != 2:
        raise ValueError(f"it is not a pair. Give {expected}.")
    return value[0], value[1]


def choice(value: Any, known: Sequence[str]) -> str:
    if isinstance(value, str) and value.strip().lower() in known:
        return value.strip().lower()
    raise ValueError(f"{quoted(value)} is not known. {suggestion(str(value)[:60], known)}")


def between(low: float, high: float) -> BeforeValidator:
    return BeforeValidator(lambda value: number(value, low, high))


def whole_between(low: int, high: int) -> BeforeValidator:
    return BeforeValidator(lambda value: whole_number(value, low, high))


def one_of(known: Sequence[str]) -> BeforeValidator:
    return BeforeValidator(lambda value: choice(value, known))


def finite_array(value: Any, expected: str) -> FloatArray:
    """A read-only copy as floats. `expected` describes the right form, for messages."""
    try:
        raw = np.asarray(value)
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"its rows differ in length. Give {expected}.") from None
    # NumPy would quietly read a true among numbers as 1.
    has_bool = isinstance(value, list | tuple) and bool in map(type, np.array(value, object).flat)
    if raw.dtype.kind not in "iuf" or has_bool:
        raise ValueError(f"it holds something other than numbers. Give {expected}.")
    array = np.array(raw, dtype=np.float64, order="C") + 0.0  # Adding 0 turns -0.0 into 0.0.
    if not np.isfinite(array).all():
        entry = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0] + 1
        raise ValueError(f"entry {entry} is NaN or infinite. Give finite numbers only.")
    return read_only(np.asarray(array))


def read_only(array: FloatArray) -> FloatArray:
    array.flags.writeable = False
    return array


def digest(*arrays: NDArray[Any]) -> bytes:
    """A short fingerprint of large arrays, for hashes and comparisons."""
    total = hashlib.sha256()
    for array in arrays:
        total.update(repr(array.shape).encode())
        total.update(np.ascontiguousarray(array).ravel().data)
    return total.digest()


def points(value: Any, widths: Sequence[int], most: int) -> FloatArray:
    """Rows of [x, y] or [x, y, z] in metres, as `widths` allows."""
    expected = "a list of " + " or ".join(("[x, y]", "[x, y, z]")[width - 2] for width in widths)
    if is_list(value) and len(value) > most:
        raise ValueError(f"{len(value):,} rows are too many. Give at most {most:,}.")
    array = finite_array(value, expected)
    if array.size == 0:
        raise ValueError(f"it is empty. Give {expected}.")
    if array.ndim != 2 or array.shape[1] not in widths:
        raise ValueError(f"its shape is {array.shape}. Give {expected}.")
    reach = np.array([limits.MAX_COORDINATE_M] * 2 + [limits.MAX_HEIGHT_M])[: array.shape[1]]
    if (beyond := np.abs(array) > reach).any():
        row, column = np.argwhere(beyond)[0]
        raise ValueError(
            f"{'xyz'[column]} of row {row + 1} is {array[row, column]:g} m. "
            f"Keep it within {reach[column]:g} m of zero."
        )
    return array


def _texts(value: Any, longest: int) -> tuple[str, ...]:
    if not is_list(value) or not all(isinstance(item, str) for item in value):
        raise ValueError('it is not a list of texts. Write it like ["gate", "yard"].')
    if any(len(item) > longest for item in value):
        raise ValueError(f"an entry is too long. Keep each to {longest} characters.")
    # A lone surrogate could never be written to a file.
    return tuple(str(item).encode(errors="replace").decode() for item in value)


def _label(value: Any) -> str:
    if isinstance(value, int) and not isinstance(value, bool):  # Rooms are often named by number.
        value = str(value)
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{quoted(value)} is not a text. Write some words in quotes.")
    if len(value) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"it is too long. Keep it to {limits.MAX_NAME_LENGTH} characters.")
    return _texts([value.strip()], limits.MAX_NAME_LENGTH)[0]


def _remarks(value: Any) -> tuple[Finding, ...]:
    clean = _texts(value, limits.MAX_REMARK_LENGTH)
    return tuple(as_finding(a if a == b else b) for a, b in zip(value, clean, strict=True))


def flag(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{quoted(value)} is neither true nor false. Write one, without quotes.")
    return bool(value)


Names = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: _texts(value, limits.MAX_NAME_LENGTH))
]
Label = Annotated[str, BeforeValidator(_label)]
Remarks = Annotated[tuple[Finding, ...], PlainValidator(_remarks)]
Flag = Annotated[bool, BeforeValidator(flag)]


def seed_number(value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value < 2**64:
        raise ValueError(f"{quoted(value)} cannot be used. Give a whole number from 0 to 2^64 - 1.")
    return int(value)
