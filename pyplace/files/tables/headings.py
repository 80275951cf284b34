"""Works out what a column holds from the words in its heading."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from pyplace.files.formats.features import GROUND, SEA
from pyplace.files.tables.units import ANGLE_UNITS, CURRENCIES, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.text import quoted


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ROLE_WORDS = {
    "latitude": _words("lat latitude gpslat latitud latitudine breitengrad"),
    "longitude": _words("lon lng long longitude gpslon longitud longitudine längengrad"),
    "x": _words("x east easting eastings posx xcoord rechtswert"),
    "y": _words("y north northing northings posy ycoord hochwert"),
    "height": _words(
        "z posz zcoord height alt altitude gpsalt ele elev elevation agl msl amsl asl hmsl hae "
        "up down höhe hoehe hauteur altura altitud"
    ),
    "weight": _words("weight weights probability prob"),
    "name": _words("name label id station site"),
    "azimuth": _words("azimuth azimut az azi bearing"),
    "cost": _words("cost costs price capex kosten preis coût prix precio"),
    "fix": _words("fix fixtype valid"),
}
# The only other words that a heading in one of these roles may have.
_ALLOWED_BESIDE = {
    "weight": _words(""),
    "name": _words("anchor mast tower sensor antenna point"),
    "azimuth": _words("antenna panel sector true").union(ANGLE_UNITS),
    "cost": _words("site station mast unit total install installation per in").union(CURRENCIES),
    "fix": _words("gps gnss type quality status mode"),
}
# With one of these, a column is about something other than where the target is.
_OTHER_SUBJECTS = _words(
    "home max min sec speed vel velocity v acc accel acceleration accuracy error err std stddev sd "
    "sigma rate gyro mag sonar vps rc remote pilot orientation rotation quat angular angle limit "
    "variance cov gain delta change uncertainty time index order zoom scale icon font geoid "
    "undulation setpoint valid reset counter label text marker stroke image"
)
# These words say nothing about which of several columns is meant.
_FILLER_WORDS = _words(
    "gps gnss osd pos position pose coord coordinate decimal wgs84 wgs 84 in utm"
) | {DEGREES_AND_MINUTES}
_KNOWN_WORDS = _FILLER_WORDS.union(LENGTH_UNITS, ANGLE_UNITS, *_ROLE_WORDS.values())
# These mark a reference point, such as the take-off, which is usually the same on every row.
_REFERENCE_POINT = _words("ref reference origin takeoff take launch base start datum")
_MEASURED_FROM = _words("above over from rel relative to")
_ABOVE_TAKE_OFF = _words("takeoff take relative rel launch ato")
_ELEVATION = _words("ele elev elevation")
_ABOVE_SEA = _ELEVATION | _words(
    "sea sealevel msl amsl asl hmsl hae ellipsoid ellipsoidal orthometric absolute abs geo geoid"
)
_COMPOUND = re.compile(r"(?<=[a-z]{3})(?=(?:altitude|height|latitude|longitude|elevation)\b)")


@lru_cache(maxsize=1024)
def words_of(heading: str) -> frozenset[str]:
    text = unicodedata.normalize("NFKC", heading[:200].replace("º", "°")).replace("°", " deg ")
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower()
    return frozenset(re.findall(r"\w+", _COMPOUND.sub(" ", text)))


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    words: frozenset[str]

    @classmethod
    def headed(cls, index: int, cell: str) -> "Column":
        return cls(index, cell.strip(), words_of(cell))

    @property
    def label(self) -> str:
        return quoted(self.heading) if self.heading else str(self.index + 1)

    def scale(self, units: Mapping[str, float]) -> float | None:
        """The factor that turns its values into metres or degrees, if its heading names a unit."""
        if re.search(r"[(\[]\s*in\s*[)\]]", self.heading) and "inch" in units:
            return units["inch"]
        if "e7" in self.words & units.keys():  # It often stands beside "deg".
            return units["e7"]
        return next((scale for unit, scale in units.items() if unit in self.words), None)

    @property
    def reference(self) -> str | None:
        """What a height is measured from, if its heading says."""
        if self.words & {"agl", "ground"} or self.words & _ABOVE_TAKE_OFF:
            return GROUND
        return SEA if self.words & _ABOVE_SEA else None

    @property
    def says_only_elevation(self) -> bool:
        """Whether "elevation" is the only sign of sea level. People also use it for any height."""
        return self.reference == SEA and self.words & _ABOVE_SEA <= _ELEVATION

    @property
    def is_reference_point(self) -> bool:
        return bool(self.words & _REFERENCE_POINT) and not self.words & _MEASURED_FROM

    @property
    def has_unknown_unit(self) -> bool:
        bracketed = re.search(r"[(\[]\s*([^\W\d]{2,6})\s*[)\]]", self.heading)
        unknown = bracketed is not None and bracketed[1].lower() in self.extra_words
        return unknown and not self.reference and not self.scale(LENGTH_UNITS | ANGLE_UNITS)

    @property
    def extra_words(self) -> frozenset[str]:
        return self.words - _KNOWN_WORDS

    def mentions(self, role: str) -> bool:
        return bool(self.words & _ROLE_WORDS[role])

    def plays(self, role: str) -> bool:
        """Whether the heading mentions the role and has no word that rules it out."""
        words = self.words
        if role == "altitude_mode":
            return words == {"altitude", "mode"}
        if not self.mentions(role):
            return False
        if role in _ALLOWED_BESIDE:
            return words <= _ROLE_WORDS[role] | _ALLOWED_BESIDE[role]
        if words & _OTHER_SUBJECTS - ({"home", "geoid"} if words & _MEASURED_FROM else set()):
            return False
        if role == "height":
            is_terrain = words & {"ground", "terrain"} and not words & {"above", "over", "agl"}
            is_button = words & {"up", "down"} and self.extra_words
            return not (is_terrain or is_button or words & {"mode", "source", "unit", "units"})
        # "Longitude (degrees east)" is no easting.
        is_angle = role in ("x", "y") and (
            self.mentions("latitude") or self.mentions("longitude") or "degrees" in words
        )
        return not is_angle and len(self.extra_words) <= 2

    def rank(self, role: str) -> tuple[int, int]:
        """A key that sorts the columns for a role, best first."""
        words = self.words
        if role == "name":
            return int(not words & {"name", "label"}), len(words & _ALLOWED_BESIDE[role])
        if role != "height":
            return 0, len(self.extra_words)
        if self.reference == GROUND:
            kind = int(bool(words & _ABOVE_TAKE_OFF))
        else:
            kind = 3 if self.reference == SEA else 2 if words & {"z", "height"} else 4
        return kind + ("down" in words), len(self.extra_words)
