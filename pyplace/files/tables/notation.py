"""Cells that say more than a number: a unit, a currency, a hemisphere, or minutes and seconds."""

import re
from typing import NamedTuple

from pyplace.files.formats.sheets import NumberCell
from pyplace.files.tables.units import CURRENCIES, LENGTH_UNITS, MONEY_MULTIPLES

LENGTH, ANGLE, MONEY, PLAIN = "length", "angle", "money", "plain"
HEMISPHERES = {
    "latitude": {"n": 1, "north": 1, "s": -1, "south": -1},
    "longitude": {"e": 1, "east": 1, "w": -1, "west": -1},
}
# A cell may hold a notation if it has a letter, a symbol, or a gap that does not group thousands.
NOTATION_HINT = re.compile(r"[^\d\s.,+\-−]|[.,]-$|\d[ -]+\d{1,2}\b")

_PLAIN_MARKS = str.maketrans("′’‘´`″”“º˚−–\u00a0\u202f", "'''''\"\"\"°°--  ")
_LONGEST = 60
_PART = r"\d+(?:[.,]\d+)?"
_HEMISPHERE = r"(?:north|south|east|west|[nsew])"
_SIGNED = re.compile(rf"(?:({_HEMISPHERE}) ?)?([+-]?) ?(.*?)(?:,? ?({_HEMISPHERE}))?")
_SEXAGESIMAL = re.compile(
    rf"(\d{{1,3}})(?: ?(?:°|degrees|deg|d|:|-|\*) ?| )({_PART})"
    rf"(?:(?: ?(?:'|min|m|:|-) ?| )(?:({_PART}) ?(?:\"|sec|')?)?)?"
)
_DECIMAL_ANGLE = re.compile(rf"({_PART}) ?(°|degrees|deg)?")
_FEET_AND_INCHES = re.compile(
    rf"([+-]?)(\d+) ?(?:'|ft\.?|feet|foot) ?-? ?({_PART}) ?(?:\"|in\.?|inch|inches)?"
)
_WITH_UNIT = re.compile(r"([+-]?[\d.,][\d., ']*?) ?([a-z]+|'|\")\.?")
CURRENCY = re.compile(rf"[$€£¥₹₩]|(?<![a-z])(?:{'|'.join(sorted(CURRENCIES))})(?![a-z])")
_CELL_UNITS = LENGTH_UNITS | {
    "'": LENGTH_UNITS["ft"],
    '"': LENGTH_UNITS["inch"],
    "in": LENGTH_UNITS["inch"],
}


class Notation(NamedTuple):
    number: str  # still in the file's own decimal mark
    factor: float
    has_unit: bool  # whether number times factor is in metres or degrees, whatever the heading says


def read_notation(cell: str, kind: str) -> Notation | None:
    """`kind` is LENGTH, ANGLE, MONEY, "latitude" or "longitude". None if the cell does not fit."""
    if len(cell) > _LONGEST:
        return None
    text = (
        " ".join(cell.strip("\0").translate(_PLAIN_MARKS).lower().split())
        .lstrip("'")
        .replace("''", '"')
    )
    if kind == MONEY:
        return _money(text)
    return _length(text) if kind == LENGTH else _angle(text, HEMISPHERES.get(kind, {}))


def _money(text: str) -> Notation | None:
    found = re.fullmatch(
        r"(-?\d[\d.,' ]*?)(?:[.,]-+)? ?([a-z]*)\.?", CURRENCY.sub("", text).strip()
    )
    if not found or (found[2] and found[2] not in MONEY_MULTIPLES):
        return None
    amount, multiple = found.groups()
    if multiple:  # In 1.250 M€ the mark could be either.
        is_clear = not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", amount)
        return Notation(amount, MONEY_MULTIPLES[multiple], True) if is_clear else None
    # A price has at most two decimals, so a mark before three digits separates thousands.
    if re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*", amount):
        amount = re.sub("[.,]", "", amount)
    return Notation(amount, 1.0, False)


def _length(text: str) -> Notation | None:
    if found := _FEET_AND_INCHES.fullmatch(text):
        inches = _decimal(found[3])
        total = NumberCell(12 * int(found[2]) + inches)
        sign = -1 if found[1] == "-" else 1
        return Notation(total, sign * LENGTH_UNITS["inch"], True) if inches < 12 else None
    found = _WITH_UNIT.fullmatch(text)
    if found and found[2] in _CELL_UNITS:
        return Notation(found[1], _CELL_UNITS[found[2]], True)
    return None


def _angle(text: str, hemispheres: dict[str, int]) -> Notation | None:
    # After "06m", an "s" stands for seconds and not for south.
    found = _SIGNED.fullmatch(re.sub(rf"(\dm ?{_PART})s", r'\1"', text))
    if not found:
        return None
    before, minus, body, after = found.groups()
    letter = before or after
    if (before and after) or (letter and letter not in hemispheres):
        return None
    sign = -1 if minus == "-" or hemispheres.get(letter) == -1 else 1
    if decimal := _DECIMAL_ANGLE.fullmatch(body):
        return Notation(NumberCell(decimal[1].replace(",", ".")), sign, bool(decimal[2]))
    if parts := _SEXAGESIMAL.fullmatch(body):
        minutes, seconds = _decimal(parts[2]), _decimal(parts[3] or "0")
        # Rounding can leave 60 seconds.
        if minutes <= 60 and seconds <= 60:
            return Notation(NumberCell(int(parts[1]) + minutes / 60 + seconds / 3600), sign, True)
    return None


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))
