"""What the parts of a scenario share: immutability, equality, copies and plain errors."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from pyplace.errors import InputError, message_of
from pyplace.text import quoted, suggestion


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)
    heading: ClassVar[str] = ""

    def __init_subclass__(cls, init: bool = True) -> None:
        """`init=False` tells type checkers that a constructor takes more types than its fields."""
        super().__init_subclass__()

    def __init__(self, /, **values: Any) -> None:
        self._refuse_unknown(values)
        given = {key: value for key, value in values.items() if value is not None}
        try:
            super().__init__(**given)
        except ValidationError as error:
            raise self._explain(error) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed. None restores a key's default."""
        return type(self)(**{**self._arguments(), **changes})

    def to_dict(self) -> dict[str, Any]:
        """The values as plain lists, numbers and texts, keyed as in a scenario file."""
        return plain_values(self._arguments())

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        # Unpickling goes through the constructor, so that arrays come back read-only.
        return _rebuild, (type(self), self._arguments())

    def _values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields}

    def _arguments(self) -> dict[str, Any]:
        """The arguments that build it again: its values, less those derived from the others."""
        return self._values()

    def _identity(self) -> tuple[Any, ...]:
        return _hashable_each(map(self.__dict__.get, _keys_of(type(self))))

    @classmethod
    def _place(cls, key: str) -> str:
        return ".".join(part for part in (cls.heading, key) if part)

    @classmethod
    def _fault(cls, key: str, *parts: str) -> InputError:
        return InputError.at(cls._place(key) or "scenario", *parts)

    @classmethod
    def _refuse_unknown(cls, values: Mapping[str, Any]) -> None:
        for key in values:
            if key not in cls.model_fields:
                hint = suggestion(key[:60], cls.model_fields)
                raise cls._fault("", f"there is no key {quoted(key)}. {hint}")

    @classmethod
    def _explain(cls, error: ValidationError) -> InputError:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            return cause
        key = str(first["loc"][0]) if first["loc"] else ""
        if first["type"] == "missing":
            return cls._fault(key, "it is missing. Add it.")
        return cls._fault(key, message_of(cause) if cause else first["msg"])


class SmallSection(Section, init=False):
    """A section that keys several caches in every solve, and so remembers its hash."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._identity())


def plain_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are stated, as plain lists, numbers and texts."""
    return {
        key: _plain(value)
        for key, value in values.items()
        if value is not None and not (isinstance(value, tuple) and not value)
    }


@cache
def _keys_of(kind: type[Section]) -> tuple[str, ...]:
    return tuple(kind.model_fields)


def _rebuild(kind: type[Section], values: dict[str, Any]) -> Section:
    return kind(**values)


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.to_dict()
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, str):
        return str(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _hashable_each(values: Iterable[Any]) -> tuple[Any, ...]:
    # Every look-up of a cached scene runs this, so it avoids a call for each plain value.
    return tuple([_hashable(v) if isinstance(v, (np.ndarray, tuple)) else v for v in values])


def _hashable(value: np.ndarray | tuple[Any, ...]) -> Any:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return _hashable_each(value)
