"""What the things of a site are called on maps and in reports."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.kinds import Kind, sensors_of
from pyplace.scenario.materials import RACK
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
    """The trade's own word: anchors locate tags near the ground, and sensors guard a site."""
    sensors = sensors_of(scenario)
    if all(sensor.measures in _TAG_KINDS for sensor in sensors):
        is_low = scenario.targets.band_m[1] <= _HIGHEST_INDOORS_M
        return "anchor" if is_low and scenario.stations.mount != "roofs" else "station"
    return "sensor" if any(sensor.is_datasheet for sensor in sensors) else "station"


def kind_label(scenario: Scenario, kind: Kind) -> str:
    """Its own name, or else the word for any station."""
    return kind.name or station_noun(scenario).title()


def target_noun(scenario: Scenario) -> str:
    return "tag" if station_noun(scenario) == "anchor" else "target"


def ground_noun(scenario: Scenario) -> str:
    return "floor" if is_indoors(scenario) else "ground"


def title_of(scenario: Scenario) -> str:
    return scenario.title or f"{station_noun(scenario).title()} placement"


def roof_names(scenario: Scenario, positions: FloatArray) -> list[str]:
    """What the map calls the building under each of (M, 3) stations, or "" if it does not."""
    names = [""] * len(positions)
    if not (scenario.obstacles and any((buildings := scenario.obstacles.buildings).names)):
        return names
    points: Any = shapely.points(positions[:, :2])
    stations, under = shapely.STRtree(buildings.polygons()).query(points, "intersects")
    tops_m = buildings.spans_m[under, 1]
    for pair in np.argsort(tops_m):  # Where outlines overlap, the highest roof counts.
        if tops_m[pair] <= positions[stations[pair], 2] + TOLERANCE_M:
            names[stations[pair]] = buildings.names[under[pair]] or names[stations[pair]]
    return names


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
