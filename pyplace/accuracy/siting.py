"""Warns of stations that stand where the obstacles give too hopeful a picture.

Outside a floor plan or beyond a map nothing is known to block, so a search is drawn there.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from pyplace.accuracy.clock_links import cut_off_clocks
from pyplace.accuracy.indoors import (
    WIDEST_OPENING_M,
    enclosed_by,
    share_within,
    wall_heights_m,
    wall_shapes,
)
from pyplace.accuracy.rules import Mask, stations_named
from pyplace.accuracy.wall_sides import wrong_sides
from pyplace.findings import Finding
from pyplace.lazy import BaseGeometry, shapely
from pyplace.message import Key
from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.frame_warnings import target_spots
from pyplace.scenario.kinds import sensors_of
from pyplace.scenario.materials import RACK, SOLID
from pyplace.scenario.solids import FULL_HEIGHT_M
from pyplace.scenario.zones import from_shape, to_shape
from pyplace.text import metres

# Walls are the targets' building if they enclose this share of the targets.
_LEAST_ENCLOSED_SHARE = 0.5
# Walls that enclose nothing are taken for a floor's inner walls if this many reach the ceiling.
_LEAST_INNER_WALLS = 3
# A station is outside once it is this far out. Nearer ones are on the building's outer wall.
_OUTSIDE_M = 0.2
# Buildings are taken for a map of a built-up area if there are this many, and they cover this
# share of the ground between them. A few that stand apart may really have nothing around them.
_LEAST_MAPPED_BUILDINGS, _LEAST_BUILT_SHARE = 5, 0.1
# Such a map is trusted for a street's width beyond its last buildings.
_MAP_MARGIN_M = 20.0
# Walls of a room's height that end this near under the ceiling were probably meant to reach it.
_LOWEST_ROOM_M, _SLIP_OF_HEIGHT_M = 2.2, 1.0


def siting_warnings(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """Where the stations, the candidates or the targets lie against the known obstacles."""
    found = cut_off_clocks(scenario, stations)
    if not (obstacles := scenario.obstacles):
        return found
    found += obstacles.doubts(stations.positions, "the stations")
    # If the targets came with the obstacles' file, reading it has already given these warnings.
    known = {warning.code for warning in scenario.warnings}
    of_targets = obstacles.doubts(target_spots(scenario.targets), "the targets")
    found += [warning for warning in of_targets if warning.code not in known]
    found += wrong_sides(scenario, stations) + _doubtful_height(scenario, stations)
    return found + _outside_building(scenario, stations) + _beyond_map(scenario, stations)


def _doubtful_height(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """A warning if the ceiling's height does not suit the racks or the walls."""
    site, obstacles = scenario.stations, scenario.obstacles
    if not obstacles or site.mount != "ceiling":
        return []
    height_m, buildings = stations.positions[:, 2].max(), obstacles.buildings
    # A rack may be of the user's own material. One that has no height is an outline of wall.
    leaks = np.array([material != SOLID for material in buildings.materials], bool)
    racks_m = buildings.spans_m[leaks & ~buildings.is_wall, 1]
    walls_m = wall_heights_m(obstacles).max(initial=0)
    is_stated = "height_m" in site.model_fields_set or site.height_range_m
    is_default = not is_stated and height_m == site.height_m
    if is_default and racks_m.max(initial=0) > height_m:
        problem = (
            f"The ceiling was taken to be at {metres(height_m)}, as in an office, but the racks "
            f"are {metres(racks_m.max())} tall."
        )
        advice = "Give the " + Key("height_m") + " at which the stations hang."
    elif _LOWEST_ROOM_M <= walls_m < height_m <= walls_m + _SLIP_OF_HEIGHT_M:
        problem = (
            f"The stations hang at {metres(height_m)} and no wall is over {metres(walls_m)} tall, "
            "so the figures count on seeing over the walls."
        )
        advice = "If they reach the ceiling, lower " + Key("height_m") + " or raise the walls."
    else:
        return []
    return [Finding("ceiling_height", problem, advice)]


def _outside_building(scenario: Scenario, stations: Deployment) -> list[Finding]:
    site, obstacles = scenario.stations, scenario.obstacles
    if not (obstacles and len(heights_m := wall_heights_m(obstacles))):
        return []
    building, is_enclosed = _building(obstacles, scenario.targets)
    distances_m = _distances_m(building, stations.positions)
    is_outside = distances_m > _OUTSIDE_M
    # A mast that looks over the walls of a yard is where it should be.
    is_outside &= stations.positions[:, 2] <= heights_m.max()
    if not is_enclosed:
        # The outer walls are not drawn. So this is only a guess at the building, for anchors that
        # nobody has told where to stand.
        is_outside[: site.fixed_count] = False
        if site.region or site.candidates is not None or site.is_indoors:
            return []
        are_anchors = all(each.measures in ("ranging", "tdoa") for each in sensors_of(scenario))
        if not are_anchors or (heights_m >= FULL_HEIGHT_M).sum() < _LEAST_INNER_WALLS:
            return []
    if not is_outside.any():
        return []
    return [
        Finding(
            "outside_building",
            f"The plan has {stations_named(stations, is_outside)} outside the building, by up to "
            f"{metres(distances_m[is_outside].max())}. Its figures count on seeing in through "
            "every gap in the walls.",
            "Give the building's outline as the " + Key("region") + ", to keep stations inside.",
            remedy=_keep_within(scenario, building, is_outside),
        )
    ]


def _beyond_map(scenario: Scenario, stations: Deployment) -> list[Finding]:
    mapped = _mapped_ground(scenario.obstacles) if scenario.obstacles else None
    if mapped is None or scenario.stations.is_indoors:
        return []
    distances_m = _distances_m(mapped, stations.positions)
    if not (is_beyond := distances_m > _MAP_MARGIN_M).any():
        return []
    return [
        Finding(
            "beyond_map",
            f"The plan has {stations_named(stations, is_beyond)} beyond the map of buildings, by "
            f"up to {metres(distances_m.max())}. Nothing blocks there, so its figures are too "
            "hopeful unless that ground is open.",
            "Use a wider map, or keep the " + Key("region") + " within this one.",
            remedy=_keep_within(scenario, mapped, is_beyond),
        )
    ]


def _keep_within(scenario: Scenario, shape: BaseGeometry, is_out: Mask) -> dict[str, Any] | None:
    """The region that would keep stations in a shape, unless a fixed one is out of it."""
    site = scenario.stations
    if site.fixed is not None and (
        is_out[: site.fixed_count].any() or _distances_m(shape, site.fixed).any()
    ):
        return None
    parts = from_shape(shape.intersection(to_shape(site.region)) if site.region else shape)
    return {"region": [[ring.tolist() for ring in part] for part in parts]} if parts else None


@lru_cache(maxsize=4)
def _building(obstacles: Obstacles, targets: Targets) -> tuple[BaseGeometry, bool]:
    """The building's outline, and whether the walls really enclose it. If not, it is their hull."""
    enclosed = enclosed_by(obstacles, WIDEST_OPENING_M)
    if share_within(enclosed, targets) >= _LEAST_ENCLOSED_SHARE:
        return enclosed.union(to_shape(targets.area)), True
    corners = [shapely.get_coordinates(wall_shapes(obstacles)), target_spots(targets)]
    return shapely.MultiPoint(np.concatenate(corners)).convex_hull, False


@lru_cache(maxsize=4)
def _mapped_ground(obstacles: Obstacles) -> BaseGeometry | None:
    """The ground that a map of buildings covers, or None if they are not such a map."""
    found = obstacles.buildings
    is_rack = np.array([material == RACK for material in found.materials], bool)
    if len(found := found.only(~found.is_wall & ~is_rack)) < _LEAST_MAPPED_BUILDINGS:
        return None
    hull = shapely.LineString(found.corners).convex_hull
    is_built_up = shapely.area(found.polygons()).sum() >= _LEAST_BUILT_SHARE * hull.area
    return hull if is_built_up else None


def _distances_m(shape: BaseGeometry, spots: FloatArray) -> FloatArray:
    return np.asarray(shapely.distance(shape, shapely.points(spots[:, :2])))
