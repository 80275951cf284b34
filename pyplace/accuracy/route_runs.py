"""Flies each route several times, and draws which stations hear each look."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.scene import dimensions, min_stations, needs_height, scene_of
from pyplace.accuracy.track_bound import track_starts
from pyplace.findings import Finding
from pyplace.lazy import BaseGeometry, shapely
from pyplace.running import default_threads
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import area_values
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.frame_warnings import target_spots
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.scenario.motion import MAX_APPROACH_LOOKS
from pyplace.scenario.routes import Route, motion_of, routes_of
from pyplace.text import metres

# The warning time is what this share of the runs get.
WARNED_SHARE = 0.95
# The routes share this many looks. One long or many routes get at least the first number of runs.
_LOOKS, _LEAST_RUNS, _MOST_RUNS = 250_000, 2, 400
_LOOKS_AT_ONCE = 300_000  # bounds the memory
_LEAST_EIGENVALUE_RATIO = 1e-12
# Where the stations' reach sets no start, approaches begin this many times as far out as the
# area's edge or the wanted warning.
_START_BEYOND = 2


@dataclass(frozen=True)
class Runs:
    """Some routes, each flown `count` times. The arrays are (looks, routes · count, ...).

    A route that is shorter than the longest is padded with looks in which nothing is heard.

    Attributes:
        indices: of these routes among all.
        information: of the links heard in each look.
        located_since: the look at which the track began with a fix, or -1 where there is none.
        held_since: the same, but where the goal is detection a track begins with a detection.
    """

    indices: list[int]
    routes: list[Route]
    count: int
    information: FloatArray
    located_since: NDArray[np.intp]
    held_since: NDArray[np.intp]

    def of_route(self, position: int) -> tuple[slice, slice]:
        """Picks the looks and the runs of one of `routes` from the arrays."""
        looks = slice(len(self.routes[position].positions))
        return looks, slice(position * self.count, (position + 1) * self.count)

    def warnings_s(self, position: int, since: NDArray[np.intp], look_s: float) -> FloatArray:
        """For each run, the time from the start of the track that arrives to the arrival."""
        looks, runs = self.of_route(position)
        if (arrival_s := self.routes[position].arrival_s) is None:
            return np.empty(0)
        began = since[min(round(arrival_s / look_s), looks.stop - 1), runs]
        return np.where(began < 0, 0.0, arrival_s - began * look_s)


def routes_for(scenario: Scenario, stations: Deployment) -> list[Route]:
    """The scenario's routes. Approaches begin where no station can hear them yet, if possible."""
    motion, goal = motion_of(scenario), scenario.goal
    if (asset := motion.asset) is None:
        return routes_of(scenario, 0.0)
    edge_m = _furthest_m(asset, target_spots(scenario.targets))
    furthest_m = _furthest_m(asset, stations.positions)
    wanted_m = max(edge_m, motion.speed_mps * ((goal and goal.warning_s) or 0))
    reach_m = max(sensor.reach_m for sensor in sensors_of(scenario))
    step_m = motion.speed_mps * motion.look_s
    if math.isinf(heard_m := furthest_m + reach_m + step_m):
        heard_m = _START_BEYOND * max(wanted_m, furthest_m)
    return routes_of(scenario, min(max(heard_m, wanted_m + step_m), MAX_APPROACH_LOOKS * step_m))


def _furthest_m(asset: BaseGeometry, spots: FloatArray) -> float:
    return float(shapely.distance(asset, shapely.points(spots[:, :2])).max())


def warning_from_afar(scenario: Scenario, warning_s: float | None) -> list[Finding]:
    """A note if tracks begin well beyond the site, where its obstacles are seldom mapped."""
    motion = motion_of(scenario)
    if not (warning_s and scenario.obstacles) or motion.routes or (asset := motion.asset) is None:
        return []
    start_m = warning_s * motion.speed_mps
    if start_m < _START_BEYOND * _furthest_m(asset, target_spots(scenario.targets)):
        return []
    problem = (
        f"Tracks begin {metres(start_m)} or more from the asset, far outside the area. Any "
        "building or hill out there that was not given would shorten the warning."
    )
    return [Finding("warning_from_afar", problem)]


def flown(
    scenario: Scenario, stations: Deployment, routes: list[Route], seed: int
) -> Iterator[Runs]:
    """The runs of all the routes, in batches of like length."""
    lengths = np.array([len(route.positions) for route in routes])
    count = int(np.clip(_LOOKS // lengths.sum(), _LEAST_RUNS, _MOST_RUNS))
    waiting = np.argsort(-lengths, kind="stable").tolist()
    while waiting:
        size = max(_LOOKS_AT_ONCE // (count * int(lengths[waiting[0]])), 1)
        batch, waiting = waiting[:size], waiting[size:]
        own_seed = int(np.random.SeedSequence([seed, len(waiting)]).generate_state(1)[0])
        yield _fly(scenario, stations, batch, [routes[i] for i in batch], count, own_seed)


def _fly(
    scenario: Scenario,
    stations: Deployment,
    indices: list[int],
    routes: list[Route],
    count: int,
    seed: int,
) -> Runs:
    shape, size = (len(routes[0].positions), len(routes)), dimensions(scenario)
    positions, is_flying = np.zeros((*shape, 3)), np.zeros(shape, dtype=bool)
    for column, route in enumerate(routes):
        positions[: len(route.positions), column] = route.positions
        is_flying[: len(route.positions), column] = ~route.is_hidden
    to_detect = area_values(scenario, _stations_to_detect, positions.reshape(-1, 3)).reshape(shape)
    positions, is_flying = positions.repeat(count, axis=1), is_flying.repeat(count, axis=1)
    needed = min_stations(scenario)
    found = scene_of(scenario).looks(
        stations.rows, positions[is_flying], needed, seed, default_threads(), needs_height(scenario)
    )
    information = np.zeros((*is_flying.shape, 3, 3))
    heard, is_fix = np.zeros(is_flying.shape, dtype=np.intp), np.zeros_like(is_flying)
    information[is_flying], heard[is_flying], is_fix[is_flying] = found
    # Enough may be heard and yet give no position, as a bearing does that is level with its target.
    xx, xy, yy = (information[..., row, column] for row, column in ((0, 0), (0, 1), (1, 1)))
    is_fix &= xx * yy - xy**2 > _LEAST_EIGENVALUE_RATIO * (xx + yy) ** 2
    motion = motion_of(scenario)
    located = held = track_starts(is_fix, heard > 0, motion)
    if np.isfinite(to_detect).any():
        to_detect = to_detect.repeat(count, axis=1)
        begins = np.where(np.isfinite(to_detect), heard >= to_detect, is_fix)
        held = track_starts(begins, heard > 0, motion)
    return Runs(indices, routes, count, information[..., :size, :size], located, held)


def _stations_to_detect(area: Scenario) -> float:
    """How many must hear the target for a track to begin, or inf if that takes a fix."""
    return min_stations(area) if detects_only(area) else math.inf


def most_get_s(warnings_s: list[FloatArray]) -> float | None:
    """The warning time that `WARNED_SHARE` of the runs get, or None if none arrives anywhere."""
    if not len(times_s := np.sort(np.concatenate(warnings_s))):
        return None
    return float(times_s[len(times_s) - math.ceil(WARNED_SHARE * len(times_s))])


def warning_time_s(scenario: Scenario, stations: Deployment) -> float | None:
    """What `track` finds with its default seed, without the work for the errors."""
    look_s = motion_of(scenario).look_s
    return most_get_s(
        [
            runs.warnings_s(position, runs.held_since, look_s)
            for runs in flown(scenario, stations, routes_for(scenario, stations), 0)
            for position in range(len(runs.routes))
        ]
    )
