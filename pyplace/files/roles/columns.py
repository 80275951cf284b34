"""Finds the columns of a table by the names that loggers and people give them."""

import dataclasses
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario.fields import choice
from pyplace.text import quoted, suggestion

LENGTH_UNITS = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), 0.3048),
    **dict.fromkeys(("cm", "centimeters", "centimetres"), 0.01),
    **dict.fromkeys(("mm", "millimeters", "millimetres"), 0.001),
    **dict.fromkeys(("km", "kilometers", "kilometres"), 1000.0),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    **dict.fromkeys(("inch", "inches"), 0.0254),
}
ANGLE_UNITS = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd"), 1.0),
    **dict.fromkeys(("rad", "radians"), 180 / math.pi),
    "e7": 1e-7,
    "semicircles": 180 / 2**31,
}
REFERENCES = ("ground", "sea")


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ROLE_WORDS = {
    "latitude": _words("lat latitude gpslat gpslatitude"),
    "longitude": _words("lon lng long longitude gpslon gpslongitude"),
    "x": _words("x east easting posx"),
    "y": _words("y north northing posy"),
    "height": _words("z posz height alt altitude gpsalt ele elev elevation agl msl amsl asl up"),
    "weight": _words("weight weights probability prob"),
    "name": _words("name label id station site"),
}
# With one of these, a column is about something other than where the target is.
_OTHER_SUBJECTS = _words(
    "home max min speed vel velocity v acc accel acceleration accuracy error err std stddev sigma "
    "rate gyro mag sonar vps rc remote pilot orientation rotation quat angular angle limit "
    "variance cov gain delta change uncertainty time"
)
_IDLE_WORDS = _words("gps gnss osd pos position pose coord coordinate decimal wgs84 wgs 84 in utm")
_ABOVE_TAKE_OFF = _words("takeoff take relative rel launch ato")
_ABOVE_SEA = _words("sea sealevel msl amsl asl hmsl ele elev elevation ellipsoid absolute abs")


@dataclass(frozen=True)
class ColumnChoice:
    """What a scenario says outright about a table's columns."""

    names: Mapping[str, str] = dataclasses.field(default_factory=dict)  # by role
    unit: str | None = None
    height_unit: str | None = None
    height_reference: str | None = None

    @classmethod
    def parse(cls, place: str, options: Mapping[str, Any]) -> "ColumnChoice":
        choices = {
            "unit": [*LENGTH_UNITS, *ANGLE_UNITS],
            "height_unit": list(LENGTH_UNITS),
            "height_reference": list(REFERENCES),
        }
        names, settings = {}, {}
        for key, value in options.items():
            if key in choices:
                settings[key] = argument(f"{place}.{key}", choice, value, choices[key])
            elif key not in (*_ROLE_WORDS, "z"):
                hint = suggestion(key, ["file", *_ROLE_WORDS, *choices])
                raise InputError(f"{place}: there is no key {quoted(key)}. {hint}")
            elif not isinstance(value, str):
                raise InputError(f"{place}.{key}: it is not a text. Give the column's heading.")
            else:
                names["height" if key == "z" else key] = value
        return cls(names, **settings)


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    words: frozenset[str]

    def scale(self, units: Mapping[str, float]) -> float | None:
        """What turns its values into metres or degrees, if its heading names a unit."""
        if re.search(r"[(\[]\s*in\s*[)\]]", self.heading) and "inch" in units:
            return units["inch"]
        return next((scale for unit, scale in units.items() if unit in self.words), None)

    @property
    def reference(self) -> str | None:
        """What a height is measured from, if its heading says."""
        if self.words & {"agl", "ground"} or self.words & _ABOVE_TAKE_OFF:
            return "ground"
        return "sea" if self.words & _ABOVE_SEA else None

    @property
    def has_unknown_unit(self) -> bool:
        bracketed = re.search(r"[(\[]\s*([^\W\d]{2,6})\s*[)\]]", self.heading)
        unknown = bracketed is not None and bracketed[1].lower() in self.extra_words
        return unknown and not self.reference and not self.scale(LENGTH_UNITS | ANGLE_UNITS)

    @property
    def extra_words(self) -> frozenset[str]:
        known = _IDLE_WORDS.union(LENGTH_UNITS, ANGLE_UNITS, *_ROLE_WORDS.values())
        return self.words - known


@dataclass(frozen=True)
class Columns:
    ground: tuple[Column, Column]  # latitude and longitude, or x and y
    geographic: bool
    heights: list[Column]  # best first
    weight: Column | None
    name: Column | None

    def numeric(self) -> list[Column]:
        return [*self.ground, *self.heights, *([self.weight] if self.weight else [])]


@lru_cache(maxsize=1024)
def words_of(heading: str) -> frozenset[str]:
    text = unicodedata.normalize("NFKC", heading[:200]).replace("°", " deg ")
    return frozenset(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def find_columns(
    cells: Sequence[str], chosen: ColumnChoice, *, prefer_degrees: bool
) -> Columns | None:
    """The columns, if these cells are a table's header. Raises ValueError if it is ambiguous."""
    columns = [Column(i, cell.strip(), words_of(cell)) for i, cell in enumerate(cells[:2000])]

    def matches(role: str) -> list[Column]:
        if role in chosen.names:
            wanted = chosen.names[role].strip().casefold()
            return [column for column in columns if column.heading.casefold() == wanted]
        found = [column for column in columns if _plays(column, role)]
        return sorted(found, key=lambda column: _rank(column, role))

    pairs = [("latitude", "longitude"), ("x", "y")][:: 1 if prefer_degrees else -1]
    for pair in [pair for pair in pairs if chosen.names.keys() & set(pair)] or pairs:
        first, second = (matches(role) for role in pair)
        if first and second and first[0] != second[0]:
            break
    else:
        return None
    for role, found in zip(pair, (first, second), strict=True):
        if len(found) > 1 and _rank(found[0], role) == _rank(found[1], role):
            raise ValueError(
                f"both {quoted(found[0].heading)} and {quoted(found[1].heading)} could be {role}. "
                f'Rename one, or choose in the scenario: {{ file = "...", {role} = "..." }}.'
            )
    for role, heading in chosen.names.items():
        if not matches(role):
            hint = suggestion(
                heading, [column.heading for column in columns[:60] if column.heading]
            )
            raise ValueError(f"there is no column {quoted(heading)} for {role}. {hint}")
    return Columns(
        ground=(first[0], second[0]),
        geographic=pair[0] == "latitude",
        heights=[c for c in matches("height") if c not in (first[0], second[0])][:6],
        weight=next(iter(matches("weight")), None),
        name=next((c for c in matches("name") if c not in (first[0], second[0])), None),
    )


def _plays(column: Column, role: str) -> bool:
    words = column.words
    if not words & _ROLE_WORDS[role]:
        return False
    if role in ("weight", "name"):
        return words <= _ROLE_WORDS[role]
    others = words & _OTHER_SUBJECTS - ({"home"} if "above" in words else set())
    if role == "height":
        is_terrain = bool(words & {"ground", "terrain"}) and not words & {"above", "over", "agl"}
        return not others and not is_terrain and ("up" not in words or not column.extra_words)
    return not others and len(column.extra_words) <= 2


def _rank(column: Column, role: str) -> tuple[int, int]:
    """Less is better."""
    words = column.words
    if role == "name":
        return int(not words & {"name", "label"}), 0
    if role != "height":
        return 0, len(column.extra_words)
    if column.reference == "ground":
        kind = int(bool(words & _ABOVE_TAKE_OFF))
    else:
        kind = 3 if column.reference == "sea" else 2 if words & {"z", "height"} else 4
    return kind, len(column.extra_words)
