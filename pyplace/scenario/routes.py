"""The routes along which a target is tracked, as its position at each look."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.lazy import BaseGeometry, shapely
from pyplace.message import Key, Message
from pyplace.scenario.areas import area_values
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.motion import Motion
from pyplace.scenario.scenario import Scenario
from pyplace.scenario.zones import to_shape

MAX_LOOKS_ON_A_ROUTE, MAX_LOOKS = 100_000, 1_000_000
_DIRECTIONS, _HEIGHTS, _CROSSINGS = 72, 4, 200
# A made-up route that is at least this high is a flight, and climbs over buildings by this much.
_CLEARANCE_M = 5.0
# A route of a whole number of steps must keep its last look, whatever the rounding.
_ROUNDING_STEPS = 1e-9


@dataclass(frozen=True)
class Route:
    """Where the target is at each look. The first look is at 0 s.

    Attributes:
        positions: (n, 3), with z above the ground.
        is_counted: (n,) whether a look counts in the share tracked and in the gaps. On a made-up
            route only those over the ground to be watched do.
        is_hidden: (n,) whether the target is inside a building or under the ground.
        arrival_s: when it reaches the asset or else its end. None if it is going nowhere special.
        direction_deg: whence it approaches the asset, clockwise from north, if there is one.
    """

    positions: FloatArray
    is_counted: NDArray[np.bool_]
    is_hidden: NDArray[np.bool_]
    arrival_s: float | None = None
    direction_deg: float | None = None


def motion_of(scenario: Scenario) -> Motion:
    return scenario.motion or Motion()


def own_routes(scenario: Scenario) -> tuple[FloatArray, ...]:
    """The routes that were given, or else a history's path unless there is an asset."""
    motion = motion_of(scenario)
    return motion.routes or (() if motion.toward else scenario.targets.path)


def routes_of(scenario: Scenario, start_m: float) -> list[Route]:
    """The given routes, or else made-up ones. Approaches begin `start_m` from the asset."""
    motion, targets = motion_of(scenario), scenario.targets
    if lines := own_routes(scenario):
        _check_looks(motion, [_times_s(line, motion)[-1] for line in lines])
        return [_given(scenario, line) for line in lines]
    if (asset := motion.asset) is not None:
        return _approaches(scenario, asset, start_m)
    if targets.area:
        return _crossings(scenario)
    lost = "A saved history has lost the order of its rows. " if targets.is_history else ""
    raise InputError.at(
        "motion",
        f"there is no route to follow. {lost}Give ",
        Message(Key("routes", under="motion"), ", or an asset as ", Key("toward"), "."),
    )


def _times_s(line: FloatArray, motion: Motion) -> FloatArray:
    if line.shape[1] == 4:
        return np.asarray(line[:, 3] - line[0, 3])
    lengths_m = np.linalg.norm(np.diff(line, axis=0), axis=1)
    return np.asarray(np.cumsum(np.append(0.0, lengths_m)) / motion.speed_mps)


def _check_looks(motion: Motion, durations_s: list[float]) -> None:
    looks = np.array(durations_s) / motion.look_s
    for count, most, what in (
        (looks.max(), MAX_LOOKS_ON_A_ROUTE, "one route takes"),
        (looks.sum(), MAX_LOOKS, "the routes take"),
    ):
        if count > most:
            raise InputError.at(
                "motion.look_s",
                f"{what} {count:,.0f} looks, and the limit is {most:,}. Raise it or ",
                Key("speed_mps"),
                ", or give shorter routes.",
            )


def _at_each_look(line: FloatArray, motion: Motion) -> FloatArray:
    times_s = _times_s(line, motion)
    looks_s = motion.look_s * np.arange(int(times_s[-1] / motion.look_s + _ROUNDING_STEPS) + 1)
    return np.column_stack([np.interp(looks_s, times_s, column) for column in line.T[:3]])


def _given(scenario: Scenario, line: FloatArray) -> Route:
    motion = motion_of(scenario)
    positions = _at_each_look(line, motion)
    if positions.shape[1] == 2:
        positions = _at_height(scenario, positions, 0.5)
    is_hidden = _is_hidden(scenario, positions)
    if (asset := motion.asset) is None:
        arrival_s = None if scenario.targets.is_history else float(_times_s(line, motion)[-1])
        return Route(positions, ~is_hidden, is_hidden, arrival_s)
    nearest = int(shapely.distance(asset, shapely.points(positions[:, :2])).argmin())
    east, north = positions[0, :2] - asset.centroid.coords[0]
    direction_deg = math.degrees(math.atan2(east, north)) % 360
    return Route(positions, ~is_hidden, is_hidden, nearest * motion.look_s, direction_deg)


def _approaches(scenario: Scenario, asset: BaseGeometry, start_m: float) -> list[Route]:
    motion, targets = motion_of(scenario), scenario.targets
    middle = np.array(asset.centroid.coords[0])
    far_m = 1 + float(np.linalg.norm(shapely.get_coordinates(asset) - middle, axis=1).max())
    heights = 1 if targets.band_m[0] == targets.band_m[1] else _HEIGHTS
    watched, routes = _watched(scenario, asset), []
    for direction_deg in np.arange(_DIRECTIONS) * 360 / _DIRECTIONS:
        outward = _unit(math.radians(direction_deg))
        start = middle + far_m * outward
        met = shapely.LineString([start, middle]).intersection(asset)
        # The middle may be open ground between buildings. The nearest of them is then the aim.
        end = shapely.shortest_line(asset if met.is_empty else met, shapely.Point(start)).coords[0]
        # The looks are counted back from the arrival, so that the last one falls on it.
        ground = _at_each_look(end + np.outer([0, start_m], outward), motion)[::-1]
        for height in range(heights):
            route = _made_up(scenario, ground, (height + 0.5) / heights, watched)
            arrival_s = (len(ground) - 1) * motion.look_s
            routes.append(Route(*route, arrival_s, float(direction_deg)))
    return routes


def _watched(scenario: Scenario, asset: BaseGeometry) -> BaseGeometry:
    """The area or, for listed locations, the ground from the furthest of them inward."""
    motion, targets = motion_of(scenario), scenario.targets
    if targets.area:
        return to_shape(targets.area)
    furthest_m = shapely.distance(asset, shapely.points(targets.positions[:, :2])).max()
    return asset.buffer(max(furthest_m, motion.speed_mps * motion.look_s))


def _crossings(scenario: Scenario) -> list[Route]:
    """Straight lines in all directions and at all offsets, which weigh all of the ground alike."""
    motion, area = motion_of(scenario), to_shape(scenario.targets.area)
    hull, radius_m = area.convex_hull, shapely.minimum_bounding_radius(area)
    middle = np.array(shapely.minimum_bounding_circle(area).centroid.coords[0])
    rng, chords = np.random.default_rng(0), list[FloatArray]()
    while len(chords) < _CROSSINGS:
        along = _unit(rng.uniform(0, 2 * np.pi))
        centre = middle + rng.uniform(-radius_m, radius_m) * along[::-1] * [1, -1]
        chord = shapely.LineString([centre - radius_m * along, centre + radius_m * along]) & hull
        if chord.length:
            chords.append(shapely.get_coordinates(chord)[[0, -1]])
    _check_looks(motion, [_times_s(chord, motion)[-1] for chord in chords])
    return [
        Route(*_made_up(scenario, _at_each_look(chord, motion), rng.random(), area))
        for chord in chords
    ]


def _made_up(
    scenario: Scenario, ground: FloatArray, level: float, watched: BaseGeometry
) -> tuple[FloatArray, NDArray[np.bool_], NDArray[np.bool_]]:
    positions = _at_height(scenario, ground, level)
    if (is_hidden := _is_hidden(scenario, positions)).any() and scenario.obstacles:
        climbs = is_hidden & (positions[:, 2] >= _CLEARANCE_M)
        positions[climbs, 2] = scenario.obstacles.core().roof(ground)[climbs] + _CLEARANCE_M
        is_hidden = _is_hidden(scenario, positions)
    is_watched = shapely.intersects_xy(watched, *ground.T)
    return positions, is_watched & ~is_hidden, is_hidden


def _at_height(scenario: Scenario, ground: FloatArray, level: float) -> FloatArray:
    """Points at a level, from 0 to 1, within the band of heights of the area that each is in."""
    low_m, high_m = area_values(scenario, lambda part: part.targets.band_m, ground).T
    return np.column_stack([ground, low_m + level * (high_m - low_m)])


def _is_hidden(scenario: Scenario, positions: FloatArray) -> NDArray[np.bool_]:
    if not scenario.obstacles:
        return np.zeros(len(positions), dtype=bool)
    return scenario.obstacles.core().is_inside(positions)


def _unit(bearing: float) -> FloatArray:
    return np.array([math.sin(bearing), math.cos(bearing)])
