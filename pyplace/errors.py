"""The errors that pyplace raises on purpose."""

from typing import Self

from pyplace.message import Message, Place


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    @classmethod
    def at(cls, place: str, *parts: str) -> Self:
        """An error about one key or argument."""
        return cls(Message(Place(place), *parts))


class InfeasibleError(InputError):
    """No placement keeps the site's rules, or none can make the objective finite."""


def message_of(error: BaseException) -> str:
    """Like `str(error)`, but a `Message` keeps its parts."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)
