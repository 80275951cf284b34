"""One number as the page shows it, and its change from another.

A change is worked out from the rounded values, so that it agrees with the numbers beside it.
"""

import math
from dataclasses import dataclass
from enum import Enum

from pyplace.accuracy.summary import percent
from pyplace.text import SHARE, amount, metres, quantity, seconds


class Change(Enum):
    """How two figures of one kind are compared. Each value is the format of the change."""

    POINTS = "{:.1f} points"
    DECIBELS = "{:.2f} dB"
    SECONDS = "{:,.3g} s"
    RELATIVE = "{:,.1%}"
    ABSOLUTE = "{:,.12g}"


@dataclass(frozen=True)
class Figure:
    text: str
    rounded: float = math.nan  # as in `text`; not finite if that is no number, like "unbounded"
    kind: Change = Change.RELATIVE

    def difference(self, before: "Figure") -> float | None:
        """None if the two cannot be compared."""
        if not (math.isfinite(self.rounded) and math.isfinite(before.rounded)):
            return None
        if self.kind is Change.RELATIVE:
            return self.rounded / before.rounded - 1 if before.rounded else None
        return self.rounded - before.rounded

    def change_from(self, before: "Figure") -> str:
        if self.text == before.text:
            return "no change"
        if (difference := self.difference(before)) is None:
            return f"was {before.text}"
        return ("−" if difference < 0 else "+") + self.kind.value.format(abs(difference))


def share(value: float) -> Figure:
    points = round(100 * float(value), 1)
    is_number = value in (0, 1) or 0 < points < 100  # and not "under 0.1%" or "over 99.9%"
    return Figure(percent(value), points if is_number else math.nan, Change.POINTS)


def length(length_m: float) -> Figure:
    is_whole = 999.5 <= length_m < 1e9
    return Figure(metres(length_m), round(length_m) if is_whole else _to_digits(length_m, 3))


def duration(time_s: float) -> Figure:
    return Figure(seconds(time_s), _to_digits(time_s, 3), Change.SECONDS)


def pcrb(pcrb_m2: float) -> Figure:
    return Figure(f"{pcrb_m2:.4e}", _to_digits(pcrb_m2, 5))


def objective(value: float, unit: str) -> Figure:
    if unit == SHARE:
        return Figure(quantity(value, unit), _to_digits(100 * value, 4), Change.POINTS)
    return Figure(quantity(value, unit), _to_digits(value, 5))


def decibels(gap_db: float) -> Figure:
    return Figure(f"{gap_db:.2f} dB", round(gap_db, 2), Change.DECIBELS)


def total(count_or_cost: float) -> Figure:
    return Figure(amount(count_or_cost), _to_digits(count_or_cost, 12), Change.ABSOLUTE)


def _to_digits(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
