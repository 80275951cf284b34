"""The options that only a floor plan takes: its layers, and which of its rooms to use."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyplace.scenario import limits
from pyplace.scenario.fields import is_list, number, points
from pyplace.scenario.materials import material_name
from pyplace.scenario.solids import LEAST_HEIGHT_M
from pyplace.text import quoted, suggestion

_MOST_LAYERS = 1000
_MOST_ROOMS = 1000
_LAYER_KEYS = ("material", "height_m")


class LayerChoice(NamedTuple):
    """A layer as the user names it. What it leaves as None comes from the file's own options."""

    name: str
    material: str | None = None
    height_m: float | None = None


def layer_choices(value: Any) -> tuple[LayerChoice, ...]:
    """From a name, a list of names, or a table of a material or of keys for each name."""
    value = [value] if isinstance(value, str) else value
    if is_list(value) and all(type(name) in (str, int) for name in value):
        value = {name: {} for name in value}
    if not isinstance(value, Mapping) or not 0 < len(value) <= _MOST_LAYERS:
        raise ValueError(
            f'it does not name 1 to {_MOST_LAYERS:,} layers. Write it like ["walls"], or like '
            '{ walls = "brick" }.'
        )
    return tuple(_layer_choice(str(name), given) for name, given in value.items())


def _layer_choice(name: str, given: Any) -> LayerChoice:
    keys = given if isinstance(given, Mapping) else {"material": given}
    try:
        for key in keys.keys() - {*_LAYER_KEYS}:
            raise ValueError(f"there is no key {quoted(key)}. {suggestion(str(key), _LAYER_KEYS)}")
        material, height_m = map(keys.get, _LAYER_KEYS)
        return LayerChoice(
            name,
            None if material is None else material_name(material),
            None if height_m is None else height(height_m),
        )
    except ValueError as error:
        raise ValueError(f"layer {quoted(name)}: {error}") from None


def height(value: Any) -> float:
    return number(value, LEAST_HEIGHT_M, limits.MAX_HEIGHT_M)


def thickness(value: Any) -> float:
    return number(value, 0, 3)


def room_points(value: Any) -> tuple[tuple[float, float], ...]:
    """From one [x, y], or a list of them."""
    is_one = is_list(value) and len(value) and not is_list(value[0])
    return tuple(
        (x, y) for x, y in points([value] if is_one else value, (2,), _MOST_ROOMS).tolist()
    )
