"""What a scenario can say outright about a file, beside its path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyplace.errors import InputError
from pyplace.files.formats.features import GROUND, SEA
from pyplace.files.formats.sheets import MOST_COLUMNS
from pyplace.files.tables.units import ANGLE_UNITS, DEGREES_AND_MINUTES, LENGTH_UNITS
from pyplace.running import argument
from pyplace.scenario.fields import choice, whole_number
from pyplace.text import quoted, suggestion

_COLUMN_KEYS = (
    *("latitude", "longitude", "x", "y", "position", "height", "z"),
    *("weight", "name", "azimuth", "cost"),
)
_TEXT_KEYS = ("crs", "sheet", "layer")
_CHOICES = {
    "unit": [*LENGTH_UNITS, *ANGLE_UNITS, DEGREES_AND_MINUTES],
    "height_unit": list(LENGTH_UNITS),
    "height_reference": [GROUND, SEA],
    "axes": ["z-up", "z-down", "ned", "y-up"],
    "order": ["lat-lon", "lon-lat", "x-y"],
}


@dataclass(frozen=True)
class FileOptions:
    columns: Mapping[str, str | int] = field(default_factory=dict)  # a heading or number, by role
    unit: str | None = None
    height_unit: str | None = None
    height_reference: str | None = None
    axes: str | None = None
    order: str | None = None  # of the numbers of a position in one cell
    crs: str | None = None
    sheet: str | None = None
    layer: str | None = None
    # Roles whose columns the scenario has no use for, each with a reason to tell the user, or "".
    unused: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, place: str, options: Mapping[str, Any]) -> "FileOptions":
        columns: dict[str, str | int] = {}
        settings: dict[str, Any] = {}
        for key, value in options.items():
            if key in _CHOICES:
                settings[key] = argument(f"{place}.{key}", choice, value, _CHOICES[key])
            elif key in _TEXT_KEYS:
                if type(value) not in (str, int):
                    raise InputError(f"{place}.{key}: it is not a text. Write it in quotes.")
                settings[key] = str(value)
            elif key in _COLUMN_KEYS:
                columns["height" if key == "z" else key] = argument(
                    f"{place}.{key}", _column, value
                )
            else:
                hint = suggestion(key, ["file", *_COLUMN_KEYS, *_CHOICES, *_TEXT_KEYS])
                raise InputError(f"{place}: there is no key {quoted(key)}. {hint}")
        return cls(columns, **settings)


def _column(value: Any) -> str | int:
    if type(value) not in (str, int):
        raise ValueError("it is not a text. Give the column's heading, or its number from 1.")
    return value if isinstance(value, str) else whole_number(value, 1, MOST_COLUMNS)
