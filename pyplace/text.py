"""Small helpers for the words in messages and summaries."""

import difflib
import math
import unicodedata
from collections.abc import Iterable, Sequence

from pyplace.message import joined

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")

SQUARE_METRES = "m²"
SHARE = "share"

_REORDERING = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """The text on one line, without the characters that would steer a terminal."""
    return "".join(
        " " if char in _REORDERING or unicodedata.category(char) in ("Cc", "Cs") else char
        for char in text
    )


def quoted(value: object) -> str:
    """A user's value, short enough to stand in a message."""
    text = printable(repr(value))
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Sequence[str], most: int = 4, joiner: str = "and") -> str:
    """'a, b and c', with a count in place of those past `most`. Terms keep their parts."""
    shown = list(items) if len(items) <= most else [*items[: most - 1]]
    if len(shown) < len(items):
        shown.append(f"{len(items) - len(shown):,} more")
    return joined(f" {joiner} ", [joined(", ", shown[:-1]), *shown[-1:]])


def counted(count: int, kind: str) -> str:
    """Such as '1 wall' or '2 points without a fix'. The noun is what comes before any 'with'."""
    noun, joiner, phrase = kind.partition(" with")
    return f"{count:,} {noun}{'' if count == 1 else 's'}{joiner}{phrase}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the word that was probably meant, or else all the choices."""
    choices = list(known)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    close = close or [choice for choice in choices if word and choice.startswith(word.lower())]
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Use one of: {', '.join(choices)}."


def metres(length_m: float) -> str:
    """A length to three figures, or 'unbounded'."""
    if not math.isfinite(length_m):
        return "unbounded"
    return f"{length_m:,.0f} m" if 999.5 <= length_m < 1e9 else f"{length_m:.3g} m"


def seconds(time_s: float) -> str:
    """A time to three figures, or in whole seconds if it is longer."""
    return f"{time_s:,.0f} s" if time_s >= 999.5 else f"{time_s:.3g} s"


def compass_point(bearing_deg: float) -> str:
    """Such as "north-east", for a bearing clockwise from north."""
    return COMPASS[round(bearing_deg / 45) % len(COMPASS)]


def initials(point: str) -> str:
    """A point of the compass in short, such as "NE"."""
    return "".join(word[0] for word in point.upper().split("-"))


def amount(money: float) -> str:
    """A cost or a budget, without the rounding of a sum."""
    return f"{money:,.12g}"


def quantity(value: float, unit: str) -> str:
    """A value to five figures with its unit, a share in per cent, or 'unbounded'."""
    if not math.isfinite(value):
        return "unbounded"
    if unit == SHARE:
        return f"{100 * value:.4g}%"
    return f"{value:.5g} {unit}" if value >= 0.01 else f"{value:.4e} {unit}"
