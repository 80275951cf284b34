"""What the things of a site are called on maps and in reports."""

import math
import re
from collections.abc import Sequence

import numpy as np

from pyplace.scenario import Scenario
from pyplace.scenario.materials import RACK
from pyplace.scenario.scenario import sensor_of
from pyplace.text import printable

_HIGHEST_INDOORS_M = 30.0
_TAG_KINDS = ("ranging", "tdoa")


def is_indoors(scenario: Scenario) -> bool:
    """Whether the site is a floor of a building, as far as its mounts and obstacles tell."""
    site, found = scenario.stations, scenario.obstacles
    if site.mount == "ceiling":
        return True
    highest_m = max(scenario.targets.band_m[1], float(np.max(site.height_m)))
    if site.mount == "roofs" or highest_m > _HIGHEST_INDOORS_M or (found and found.terrain):
        return False
    if not found:
        return scenario.floor_plan is not None
    buildings = found.buildings
    if any(buildings.is_wall) or RACK in buildings.materials or scenario.floor_plan:
        return True
    # Among real buildings, a wall is a fence.
    return len(found.walls) > 0 and bool((buildings.spans_m[:, 1] <= _HIGHEST_INDOORS_M).all())


def station_noun(scenario: Scenario) -> str:
    """Those who install a system that locates tags in a building call its stations anchors."""
    site = scenario.stations
    is_low = site.mount != "roofs" and scenario.targets.band_m[1] <= _HIGHEST_INDOORS_M
    return "anchor" if _locates_tags(scenario) and is_low else "station"


def target_noun(scenario: Scenario) -> str:
    return "tag" if station_noun(scenario) == "anchor" else "target"


def ground_noun(scenario: Scenario) -> str:
    return "floor" if is_indoors(scenario) else "ground"


def title_of(scenario: Scenario) -> str:
    return scenario.title or f"{station_noun(scenario).title()} placement"


def money(price: float, scenario: Scenario) -> str:
    return f"{price:{price_format([price])}} {scenario.currency or ''}".rstrip()


def price_format(prices: Sequence[float]) -> str:
    """As many decimals as the price that needs most: none, cents, or all that it has."""
    for places in (0, 2):
        if all(math.isclose(round(price, places), price, rel_tol=1e-12) for price in prices):
            return f",.{places}f"
    return ",.12g"


def origin_in_words(scenario: Scenario) -> str:
    """A sentence or two on what x and y are."""
    if scenario.origin is None:
        return "x and y are metres from the origin. North is the plan's own, along y."
    latitude, longitude = (
        np.format_float_positional(value, 7, trim="-") for value in scenario.origin
    )
    return (
        f"x and y are metres east and north of latitude {latitude}, longitude {longitude} (WGS 84)."
    )


def markup_safe(text: str) -> str:
    """A user's text on one line, without the characters that XML forbids."""
    return re.sub("[\ufffe\uffff]", " ", printable(text))


def _locates_tags(scenario: Scenario) -> bool:
    return sensor_of(scenario).measures in _TAG_KINDS
