"""Sentences built from parts, so that each front can put them in its own words.

A `Message` is a string, worded for someone who edits the scenario file. It also remembers which of
its parts are a `Term`, such as a key. The dashboard shows the label of a control in a key's place,
and never has to search the text for one. An f-string forgets the parts, so join them with
`Message(...)` or with `+`.
"""

import json
from collections.abc import Callable, Iterable
from typing import Any, Self


class Message(str):
    """A string that keeps the plain texts and the terms that it was made from."""

    _given: tuple[str, ...]

    def __new__(cls, *parts: str) -> Self:
        self = super().__new__(cls, "".join(parts))
        self._given = parts
        return self

    def _pieces(self) -> tuple[str, ...]:
        """What it was joined from. Each piece may have parts of its own."""
        return self._given

    def __add__(self, other: str) -> "Message":
        return Message(self, other) if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Message":
        return Message(other, self) if isinstance(other, str) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (type(self), str(self)), vars(self)


class Term(Message):
    """A part that a front may word in its own way. `name` says what it stands for."""

    name: str
    value: Any

    @classmethod
    def _made(cls, text: str, name: str, value: Any = None) -> Self:
        self = str.__new__(cls, text)
        self.name, self.value = name, value
        return self


class Place(Term):
    """What a message is about, at its start: "stations.count: "."""

    def __new__(cls, name: str) -> Self:
        return cls._made(f"{name}: ", name)


class Key(Term):
    """A key of the scenario: "count", "stations.count" or "count under [stations]"."""

    def __new__(cls, name: str, *, under: str = "") -> Self:
        return cls._made(f"{name} under [{under}]" if under else name, name)


class Setting(Term):
    """A key with a value, as the scenario file has them: 'objective = "worst"'."""

    def __new__(cls, name: str, value: object) -> Self:
        return cls._made(f"{name} = {json.dumps(value, ensure_ascii=False)}", name, value)


class Phrase(Term):
    """Any other words that depend on the front, such as how to run a simulation."""

    def __new__(cls, name: str, text: str, value: object = None) -> Self:
        return cls._made(text, name, value)


def worded(text: str, word: Callable[[Term], str]) -> str:
    """The text with each of its terms replaced by `word(term)`."""
    return "".join(word(part) if isinstance(part, Term) else part for part in _parts_of(text))


def joined(separator: str, texts: Iterable[str]) -> Message:
    """Like `separator.join(texts)`, but it keeps their parts and skips empty texts."""
    return Message(*[part for text in texts if text for part in (separator, text)][1:])


def place_of(text: str) -> str:
    """The name of the place that the text starts with, or "" if it starts with none."""
    return next((part.name for part in _parts_of(text)[:1] if isinstance(part, Place)), "")


def without_place(text: str) -> Message:
    """The text less the place that it starts with, if any."""
    parts = _parts_of(text)
    return Message(*(parts[1:] if parts and isinstance(parts[0], Place) else parts))


def _parts_of(text: str) -> list[str]:
    if isinstance(text, Term) or not isinstance(text, Message):
        return [text]
    return [part for piece in text._pieces() if piece for part in _parts_of(piece)]


def _restored(kind: type[Message], text: str) -> Message:
    return str.__new__(kind, text)
