"""A file as a scenario names it, with the options that state its columns, units and so on."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from pyplace.errors import InputError
from pyplace.files.formats.features import GROUND, SEA
from pyplace.files.formats.sheets import MOST_COLUMNS
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.files.tables import plan_options
from pyplace.files.tables.times import TIME_UNITS
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.running import argument
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.fields import choice, whole_number
from pyplace.scenario.materials import material_name
from pyplace.text import quoted, suggestion

OpenFile: TypeAlias = Callable[[str], Source]

_COLUMN_KEYS = (
    *("latitude", "longitude", "x", "y", "position", "height", "z"),
    *("weight", "name", "azimuth", "cost", "kind", "time", "route"),
)
_TEXT_KEYS = ("crs", "sheet", "layer")
_CHOICES = {
    "unit": [*LENGTH_UNITS, *ANGLE_UNITS, DEGREES_AND_MINUTES],
    "height_unit": list(LENGTH_UNITS),
    "time_unit": list(TIME_UNITS),
    "height_reference": [GROUND, SEA],
    "axes": ["z-up", "z-down", "ned", "y-up"],
    "order": ["lat-lon", "lon-lat", "x-y"],
}
_OBSTACLES, _ZONES = ("walls", "buildings"), ("area", "region", "keep_out", "toward")
# These options suit only some of the scenario's keys. Each has its check, and those keys.
_BY_ROLE: dict[str, tuple[Callable[[Any], Any], tuple[str, ...]]] = {
    "band": (lambda value: whole_number(value, 1, 65_535), ("terrain",)),
    "material": (material_name, _OBSTACLES),
    "layers": (plan_options.layer_choices, (*_OBSTACLES, *_ZONES)),
    "height_m": (plan_options.height, _OBSTACLES),
    "thickness_m": (plan_options.thickness, ("walls",)),
    "room": (plan_options.room_points, _ZONES),
}
PLAN_KEYS = ("layers", "height_m", "thickness_m", "room")  # Only a floor plan takes these.


@dataclass(frozen=True)
class FileOptions:
    columns: Mapping[str, str | int] = field(default_factory=dict)  # a heading or number, by role
    unit: str | None = None
    height_unit: str | None = None
    time_unit: str | None = None
    height_reference: str | None = None
    axes: str | None = None
    order: str | None = None  # of the numbers of a position in one cell
    crs: str | None = None
    sheet: str | None = None
    layer: str | None = None
    band: int | None = None  # of a raster, from 1
    material: str | None = None  # of the walls or buildings that name none
    layers: tuple[plan_options.LayerChoice, ...] = ()
    height_m: float | None = None  # of all that a plan holds
    thickness_m: float | None = None  # of a plan's thickest wall
    room: tuple[tuple[float, float], ...] = ()  # a point in each room that is wanted
    drawing: Drawing | None = None  # the scenario's, which is no option of the user's
    # Columns to ignore, by role, each with the reason to tell the user. "" ignores one silently.
    unused: Mapping[str, str] = field(default_factory=dict)

    @property
    def height_unit_m(self) -> float | None:
        return LENGTH_UNITS.get(self.height_unit or "")

    @classmethod
    def parse(cls, place: str, options: Mapping[str, Any]) -> "FileOptions":
        columns: dict[str, str | int] = {}
        settings: dict[str, Any] = {}
        suited = [key for key, (_, roles) in _BY_ROLE.items() if place.endswith(roles)]
        for key, value in options.items():
            if key in _CHOICES:
                # In a heading "in" is an ordinary word, so it is no key of LENGTH_UNITS.
                value = "inch" if value == "in" and "inch" in _CHOICES[key] else value
                settings[key] = argument(f"{place}.{key}", choice, value, _CHOICES[key])
            elif key in _TEXT_KEYS:
                if type(value) not in (str, int):
                    raise InputError.at(f"{place}.{key}", "it is not a text. Write it in quotes.")
                settings[key] = str(value)
            elif key in _COLUMN_KEYS:
                columns["height" if key == "z" else key] = argument(
                    f"{place}.{key}", _column, value
                )
            elif key in suited:
                if value is not None:
                    settings[key] = argument(f"{place}.{key}", _BY_ROLE[key][0], value)
            else:
                hint = suggestion(key, ["file", *_COLUMN_KEYS, *_CHOICES, *_TEXT_KEYS, *suited])
                raise InputError.at(place, f"there is no key {quoted(key)}. {hint}")
        return cls(columns, **settings)


@dataclass(frozen=True)
class InputFile:
    """A file that is being read: its bytes, the user's options, and the remarks made about it."""

    source: Source
    options: FileOptions = field(default_factory=FileOptions)
    remarks: Remarks = field(default_factory=Remarks)

    @classmethod
    def named(cls, place: str, given: Any, open_file: OpenFile, remarks: Remarks) -> "InputFile":
        """`given` is the value of a scenario's key: a path, or a table of a path and options."""
        options = dict(given) if isinstance(given, dict) else {"file": given}
        if not isinstance(name := options.pop("file", None), str):
            raise InputError.at(place, 'it names no file. Write "track.csv" or { file = ... }.')
        if re.search("[\b\t\n\f\r\x1b]", name):
            raise InputError.at(
                place,
                f"in the path {quoted(name)}, a backslash and the letter after it were read as one "
                "control character. Write paths with forward slashes, or in single quotes.",
            )
        parsed = FileOptions.parse(place, options)
        return cls(open_file(name), parsed, remarks)

    def with_options(self, **changes: Any) -> "InputFile":
        return dataclasses.replace(self, options=dataclasses.replace(self.options, **changes))

    def silenced(self) -> "InputFile":
        """A copy whose notes and warnings are thrown away."""
        return InputFile(self.source, self.options)

    def fault(self, message: str, place: str = "") -> InputError:
        return self.source.fault(message, place)

    def note(self, code: str, problem: str, advice: str = "") -> None:
        self.remarks.note(code, problem, advice)

    def warn(self, code: str, problem: str, advice: str = "") -> None:
        self.remarks.warn(code, problem, advice)


def _column(value: Any) -> str | int:
    if type(value) not in (str, int):
        raise ValueError("it is not a text. Give the column's heading, or its number from 1.")
    return value if isinstance(value, str) else whole_number(value, 1, MOST_COLUMNS)
