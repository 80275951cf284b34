"""Works out what a column holds from the words in its heading."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from pyplace.files.formats.features import GROUND, SEA
from pyplace.files.tables.times import TIME_UNITS
from pyplace.files.tables.units import (
    ANGLE_UNITS,
    CURRENCIES,
    DEGREES_AND_MINUTES,
    LENGTH_UNITS,
    MONEY_MULTIPLES,
)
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
        "up down höhe hoehe hauteur altura altitud altezza ht hgt"
    ),
    "weight": _words("weight weights probability prob"),
    "name": _words("name label id station site"),
    "azimuth": _words("azimuth azimuths azimut azimute acimut az azi azim azm bearing boresight"),
    "cost": _words("cost costs price capex kosten preis coût cout prix precio coste costo custo"),
    "fix": _words("fix fixtype valid"),
}
# A heading in one of these roles has one of the first words, best first, and otherwise only the
# second. Unlike those above, these words say nothing about a column of positions.
_LABEL_ROLES = {
    "kind": (("kind", "kinds", "sensor", "type"), _words("station of")),
    "time": (
        (
            "elapsed",
            "time",
            "timestamp",
            "t",
            "zeit",
            "seconds",
            "datetime",
            "stamp",
            "utc",
            "epoch",
        ),
        _words("date unix gps gnss in since start boot flight fly log header iso local").union(
            TIME_UNITS
        ),
    ),
    "route": (
        ("route", "flight", "trip", "track", "run", "path", "tag", "target", "drone", "id", "name"),
        _words("no nr number fid"),
    ),
}
# A heading with one of these may hold the role too, but is read only if the user chooses it.
_RELATED_WORDS = {
    "azimuth": _words("direction orientation heading yaw richtung hauptstrahlrichtung"),
    "cost": _words("rent rental lease opex fee miete loyer").union(CURRENCIES),
}
_ANTENNA = _words("antenna antennas ant antenne antennen antena aerial tx rx")
# What carries an antenna. Its height is the antenna's only if the table has no other.
_STRUCTURE = _words("structure struct stuct support tower mast pole building bldg roof overall")
_ELLIPSOID = _words("hae ellipsoid ellipsoidal ellip ell wgs84")
_HEIGHT = _words("z height ht hgt")
# The only other words that a heading in one of these roles may have.
_ALLOWED_BESIDE = {
    "weight": _words(""),
    "name": _words("anchor mast tower sensor antenna point"),
    "azimuth": _words(
        "panel sector sectors cell beam main true horizontal angle direction in of from north"
    ).union(ANGLE_UNITS, _ANTENNA),
    "cost": _words(
        "site station mast tower anchor unit total install installation build construction "
        "estimated est net bau gesamt standort per in en of us x 1"
    ).union(CURRENCIES),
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
_ABOVE_SEA = _words("sea sealevel msl amsl asl hmsl orthometric absolute abs geo geoid").union(
    _ELEVATION, _ELLIPSOID
)
_COMPOUND = re.compile(
    r"(?<=[a-z]{3})(?=(?:altitude|height|latitude|longitude|elevation|kosten)\b)"
    r"|(?<=antennen)(?=höhe|hoehe)|(?:(?<=azimuth)|(?<=\baz)|(?<=sector))(?=\d)"
)
# A column of these says what the heights beside it are measured from, or in.
_OF_HEIGHTS = {
    "altitude_mode": _words("mode type ref reference datum basis system measured from"),
    "height_unit": _words("unit units uom"),
}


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
    def is_ellipsoidal(self) -> bool:
        return self.reference == SEA and bool(self.words & _ELLIPSOID)

    @property
    def is_axis(self) -> bool:
        """Whether it is the third of x, y and z, and so shares their unit."""
        return not self.heading or bool(self.words & {"z", "up", "down"})

    @property
    def money_multiple(self) -> str:
        """The word that makes its costs thousands or millions, or ""."""
        found = next((word for word in sorted(self.words) if word in MONEY_MULTIPLES), "")
        if found in ("m", "mm", "t"):  # These may be metres or tonnes.
            has_currency = self.words & CURRENCIES or re.search("[$€£¥₹₩]", self.heading)
            is_rate = re.search(rf"(?:/|per)[\s_]*{found}\b", self.heading, re.IGNORECASE)
            return found if has_currency and not is_rate else ""
        return found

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

    def resembles(self, role: str) -> bool:
        return self.mentions(role) or bool(self.words & _RELATED_WORDS[role])

    def plays(self, role: str) -> bool:
        """Whether the heading mentions the role and has no word that rules it out."""
        words = self.words
        if role in _LABEL_ROLES:
            own, others = _LABEL_ROLES[role]
            return not words.isdisjoint(own) and words <= others.union(own)
        if role == "unit":
            return bool(words) and words <= _OF_HEIGHTS["height_unit"]
        if role == "altitude_mode" and "agl" in words and words & {"msl", "amsl", "asl"}:
            return True
        if role in _OF_HEIGHTS:
            of_heights = words & (_ROLE_WORDS["height"] | {"vertical"})
            others = words - of_heights - _ANTENNA
            return bool(of_heights and others) and others <= _OF_HEIGHTS[role]
        if not self.mentions(role):
            return False
        if role == "azimuth":  # Its number is a sector's.
            words = frozenset(word for word in words if not word.isdecimal())
        elif role == "cost":
            words -= {self.money_multiple}
        if role in _ALLOWED_BESIDE:
            return words <= _ROLE_WORDS[role] | _ALLOWED_BESIDE[role]
        if words & _OTHER_SUBJECTS - ({"home", "geoid"} if words & _MEASURED_FROM else set()):
            return False
        if role == "height":
            is_terrain = words & {"ground", "terrain"} and not words & {"above", "over", "agl"}
            is_button = words & {"up", "down"} and self.extra_words
            return not (
                is_terrain or is_button or words & {"mode", "source", "type", "unit", "units"}
            )
        # "Longitude (degrees east)" is no easting.
        is_angle = role in ("x", "y") and (
            self.mentions("latitude") or self.mentions("longitude") or "degrees" in words
        )
        return not is_angle and len(self.extra_words) <= 2

    def rank(self, role: str) -> tuple[float, int]:
        """A key that sorts the columns for a role, best first."""
        words = self.words
        if role in _LABEL_ROLES:
            is_vague = role == "time" and not self.scale(TIME_UNITS)
            return is_vague, min(n for n, word in enumerate(_LABEL_ROLES[role][0]) if word in words)
        if role == "name":
            return int(not words & {"name", "label"}), len(words & _ALLOWED_BESIDE[role])
        if role != "height":
            is_lesser = "rx" in words or (role == "cost" and "total" not in words)
            return is_lesser, len(self.extra_words)
        kind: float
        if self.reference == GROUND:
            kind = int(bool(words & _ABOVE_TAKE_OFF))
        else:
            kind = 3 if self.reference == SEA else 2 if words & _HEIGHT else 4
        if words & _ANTENNA and not self.says_only_elevation:
            kind = min(kind, 2 if self.reference != SEA else 2.2) - 0.1 + 0.05 * ("rx" in words)
        elif words & _STRUCTURE:
            kind = max(kind, 2.5)
        return kind + ("down" in words) + 0.5 * self.is_ellipsoidal, len(self.extra_words)
