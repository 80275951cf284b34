"""How often one look gives a fix within the goal, measured on draws that no search has seen."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace import _core
from pyplace.accuracy.allowed_ground import allowed_spots, own_ground
from pyplace.accuracy.area_results import AreaResult, area_result
from pyplace.accuracy.deploying import KindNames, deploy
from pyplace.accuracy.draws import Draws, draw_targets
from pyplace.accuracy.rules import raised
from pyplace.accuracy.scene import map_points, min_stations, scene_of
from pyplace.accuracy.wall_sides import useful_faces
from pyplace.errors import InputError
from pyplace.running import argument, default_threads
from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.area import triangles_of
from pyplace.scenario.areas import part_at, parts_of, parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import whole_number
from pyplace.scenario.goal import ADD_GOAL
from pyplace.scenario.horizon import reaches_horizon
from pyplace.scenario.kinds import kind_numbers, kinds_of, max_range_m, rise_m, uses_radio
from pyplace.scenario.scenario import with_count

# A look is one attempt to locate the target. It can miss the goal for these reasons: obstacles
# blocked links that would have met it; too few stations heard the target, even with nothing in
# the way; enough did, but the error was too large or the fix was a mirror position; or it would
# have been small enough, but for the error added by walls. That last is listed only if any leak.
CAUSES = ("blocked", "too_few_heard", "poor_geometry", "wall_error")

# With this many looks, the standard error of a coverage is at most 0.14 of a percentage point.
_LOOKS = 131_072
_LOOKS_IN_EACH_AREA = 65_536
_LEAST_LOOKS_AT_A_POINT, _MOST_LOOKS_AT_A_POINT = 64, 4096
_LOOKS_AT_ONCE = 2**20  # bounds a map's memory
_MIRROR_LOOKS, _MIRROR_PATCHES = 8192, 64
CEILING_LOOKS, _LEAST_CEILING_LOOKS, _CEILING_SPOTS = 4096, 1024, 4000
# Random streams. The search has number 1, so no seed lets it see the draws that it is scored on.
_REPORT, _CEILING, _MIRROR = 0, 2, 3


@dataclass(frozen=True)
class Coverage:
    """The figures of a goal. `Result` describes each under the same name."""

    coverage: float
    coverage_without: FloatArray
    coverage_ceiling: float
    shortfall: dict[str, float]
    location_coverage: FloatArray
    location_shortfall: tuple[str | None, ...]
    areas: tuple[AreaResult, ...] = ()


def coverage_map(
    scenario: Scenario,
    stations: ArrayLike,
    points: ArrayLike,
    *,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
    looks: int | None = None,
) -> FloatArray:
    """(n,) chance of a fix within the scenario's goal, for a target at each of (n, 3) points.

    Each point gets `looks` seeded looks. By default they share 131,072, with at least 64 each.
    One inside a building gets 0. With several areas, each point has the goal of its own area, or
    of the nearest.
    """
    scenario, deployed = deploy(scenario, stations, azimuths_deg, kinds)
    where = map_points(points)
    if looks is None:
        looks = max(_LOOKS // len(where), _LEAST_LOOKS_AT_A_POINT)
    looks = argument("looks", whole_number, looks, 1, _LOOKS)
    covered, owners = np.empty(len(where)), part_at(scenario, where)
    for index, part in enumerate(parts_or_whole(scenario)):
        if (is_own := owners == index).any():
            covered[is_own] = _coverage_at(part.scenario, deployed, where[is_own], looks)
    return covered


def _coverage_at(
    scenario: Scenario, stations: Deployment, points: FloatArray, looks: int
) -> FloatArray:
    scene, rows = goal_scene(scenario), stations.rows
    parts = np.array_split(points, math.ceil(len(points) * looks / _LOOKS_AT_ONCE))
    covered = [
        scene.coverage(rows, np.repeat(part, looks, axis=0), None, seed, default_threads())[0]
        .reshape(-1, looks)
        .mean(axis=1)
        for seed, part in enumerate(parts)
    ]
    return np.concatenate(covered).clip(0, 1)


def measure_coverage(scenario: Scenario, stations: Deployment) -> Coverage:
    parts = parts_or_whole(scenario)
    found = [
        _measure(part.scenario, stations, ceiling)
        for part, ceiling in zip(parts, area_ceilings(scenario), strict=True)
    ]
    if not scenario.areas:
        return found[0]

    def mean(figures: list[Any]) -> Any:
        return np.dot([part.share for part in parts], figures).clip(0, 1)

    return Coverage(
        coverage=float(mean([each.coverage for each in found])),
        coverage_without=mean([each.coverage_without for each in found]),
        coverage_ceiling=float(mean([each.coverage_ceiling for each in found])),
        shortfall={
            cause: float(mean([each.shortfall[cause] for each in found]))
            for cause in found[0].shortfall
        },
        location_coverage=np.concatenate([each.location_coverage for each in found]),
        location_shortfall=tuple(cause for each in found for cause in each.location_shortfall),
        areas=tuple(
            area_result(
                part,
                coverage=each.coverage,
                coverage_without=each.coverage_without,
                coverage_ceiling=each.coverage_ceiling,
                shortfall=each.shortfall,
                location_coverage=each.location_coverage,
            )
            for part, each in zip(parts, found, strict=True)
        ),
    )


def judged_coverages(scenario: Scenario, stations: Deployment) -> tuple[float, ...]:
    """For each of `parts_or_whole`, just the figure by which a `Result` meets its goal or not."""
    figures = []
    for own in (part.scenario for part in parts_or_whole(scenario)):
        draws = report_draws(own.targets, own.obstacles)
        weights = draws.weights if own.goal and own.goal.spare else None
        covered, _, without, _ = goal_scene(own).coverage(
            stations.rows, draws.points, weights, _REPORT, default_threads()
        )
        figures.append(min([np.clip(1 - (1 - covered) @ draws.weights, 0, 1), *without]))
    return tuple(map(float, figures))


def _measure(scenario: Scenario, stations: Deployment, ceiling: float) -> Coverage:
    assert scenario.goal is not None
    targets, count = scenario.targets, len(scenario.targets.positions)
    draws = report_draws(targets, scenario.obstacles)
    misses, without = _misses(scenario, stations, draws.points, draws.weights)
    shortfall = misses @ draws.weights
    owners = draws.owners
    if owners is None:  # An area's draws belong to no location, so its locations get their own.
        owners = np.repeat(np.arange(count), _LEAST_LOOKS_AT_A_POINT)
        misses, _ = _misses(scenario, stations, targets.positions[owners], None)
    by_location = np.array([np.bincount(owners, row) for row in misses]) / np.bincount(owners)
    covered = (1 - by_location.sum(axis=0)).clip(0, 1)
    coverage = float(np.clip(1 - shortfall.sum(), 0, 1))
    return Coverage(
        coverage=coverage,
        coverage_without=without.clip(0, coverage),
        coverage_ceiling=max(ceiling, coverage),
        shortfall=dict(zip(CAUSES, shortfall.clip(0, 1).tolist(), strict=False)),
        location_coverage=covered,
        location_shortfall=tuple(
            CAUSES[cause] if is_short else None
            for cause, is_short in zip(
                by_location.argmax(axis=0).tolist(), covered < scenario.goal.coverage, strict=True
            )
        ),
    )


@dataclass(frozen=True)
class MirrorLoss:
    """The share of looks that only a mirror position keeps from the goal, and its worst spot."""

    share: float
    worst: FloatArray


def mirror_loss(scenario: Scenario, stations: Deployment) -> MirrorLoss:
    """With several areas, it is the loss of the one that loses most."""
    if parts := parts_of(scenario):
        return max((mirror_loss(part.scenario, stations) for part in parts), key=lambda m: m.share)
    rng = np.random.default_rng([_MIRROR])
    points = draw_targets(scenario.targets, scenario.obstacles, _MIRROR_LOOKS, rng).points
    lost = goal_scene(scenario).coverage(stations.rows, points, None, _MIRROR, default_threads())[3]
    # Neighbours in the list are near each other, so each run of them is a patch.
    patches = lost.reshape(_MIRROR_PATCHES, -1)
    worst = patches.sum(axis=1).argmax()
    return MirrorLoss(
        float(lost.mean()), points[worst * patches.shape[1] + patches[worst].argmax()]
    )


def stations_near_each_other(scenario: Scenario, stations: Deployment) -> NDArray[np.intp]:
    """(n, 2) pairs of stations, in order, that may be one view of a target."""
    spots = raised(scenario, np.vstack([scenario.targets.positions, stations.positions]))
    reach_m = max_range_m(scenario)
    farthest_m = min(float(np.linalg.norm(np.ptp(spots, axis=0))), reach_m)
    # The factor allows for the looks in which a pair is one view sooner, and the targets' spread.
    return np.argwhere(
        np.triu(scene_of(scenario).one_view_ranges(stations.rows) <= 2 * farthest_m, 1)
    )


def goal_scene(scenario: Scenario, draws: tuple[FloatArray, ...] = ()) -> _core.Scene:
    if (goal := scenario.goal) is None:
        raise InputError.at("goal", "coverage needs one. ", ADD_GOAL, ".")
    assert not scenario.areas, "each area has a goal, and so a scene, of its own"
    targets, vertical_m = scenario.targets, goal.vertical_m or math.inf
    return scene_of(scenario).with_goal(
        goal.horizontal_m or math.inf,
        vertical_m,
        min_stations(scenario),
        bool(goal.spare),
        draws,
        triangles_of(targets.whole_area) if targets.area else None,
        targets.band_m,
    )


def _misses(
    scenario: Scenario, stations: Deployment, points: FloatArray, weights: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """Each point's chance to miss by each of the `CAUSES`, and `coverage_without`."""
    scene, rows, threads = goal_scene(scenario), stations.rows, default_threads()
    covered, heard, without, _ = scene.coverage(rows, points, weights, _REPORT, threads)
    unblocked = covered
    if scenario.obstacles or reaches_horizon(scenario, stations.positions):
        unblocked, heard, *_ = scene.ignoring_obstacles().coverage(
            rows, points, None, _REPORT, threads
        )
    if stations_near_each_other(scenario, stations).size:  # They hear, but add no geometry.
        every_view = scene.ignoring_obstacles().counting_every_view()
        heard = every_view.coverage(rows, points, None, _REPORT, threads)[1]
    if not (scenario.obstacles and scenario.obstacles.leaks):
        return np.array([unblocked - covered, 1 - heard, heard - unblocked]), without
    clean = scene.without_wall_error().coverage(rows, points, None, _REPORT, threads)[0]
    return np.array([unblocked - clean, 1 - heard, heard - unblocked, clean - covered]), without


@lru_cache(maxsize=16)
def report_draws(targets: Targets, obstacles: Obstacles | None) -> Draws:
    least = min(max(_LOOKS // len(targets.positions), 2), _MOST_LOOKS_AT_A_POINT)
    rng = np.random.default_rng([_REPORT])
    looks = _LOOKS_IN_EACH_AREA if targets.is_part else _LOOKS
    return draw_targets(targets, obstacles, looks, rng, least_each=least)


def coverage_ceiling(
    scenario: Scenario, *, ignores_obstacles: bool = False, counts_every_view: bool = False
) -> float:
    """The coverage with a station on every allowed spot, if need be as if nothing blocked, or
    as if stations that stand together all counted.
    """
    ceilings = area_ceilings(
        scenario, ignores_obstacles=ignores_obstacles, counts_every_view=counts_every_view
    )
    return min(float(np.dot([part.share for part in parts_or_whole(scenario)], ceilings)), 1.0)


def area_ceilings(
    scenario: Scenario, *, ignores_obstacles: bool = False, counts_every_view: bool = False
) -> tuple[float, ...]:
    """`coverage_ceiling` for each of `parts_or_whole`."""
    # With a budget, scenarios of different counts are equal. But the count sets each station's
    # share of the radio, so the cache must be told.
    site = scenario.stations
    is_alike = not (uses_radio(scenario) or isinstance(site.height_m, tuple))
    is_bounded = site.candidates is not None or own_ground(scenario) is not None
    # On unbounded ground more stations get more room. Otherwise any count has one ceiling.
    if is_alike and is_bounded and site.count > site.fixed_count:
        scenario = with_count(scenario.replace(budget=None), site.fixed_count + 1)
    count = scenario.stations.count
    return _ceilings(scenario, count, ignores_obstacles, counts_every_view)


def _ceiling_spots(scenario: Scenario) -> FloatArray:
    """(n, 4) the fixed stations, and every kind on each allowed spot, with the kind's number."""
    site, kinds = scenario.stations, kinds_of(scenario)
    offered = [
        [0, 0, rise_m(scenario, kind), number]
        for number, kind in enumerate(kinds)
        if kind.count != 0
    ]
    allowed = np.pad(allowed_spots(scenario, _CEILING_SPOTS), ((0, 0), (0, 1)))
    spots = (allowed[:, None] + np.reshape(offered, (-1, 4))).reshape(-1, 4)
    if site.fixed is None:
        return np.asarray(spots)
    owners, faces = useful_faces(scenario, site.fixed)
    numbers = kind_numbers(scenario, Deployment(site.fixed))[owners]
    return np.concatenate([np.column_stack([faces, numbers]), spots])


@lru_cache(maxsize=8)
def _ceilings(
    scenario: Scenario, _count: int, ignores_obstacles: bool, counts_every_view: bool
) -> tuple[float, ...]:
    site, rng = scenario.stations, np.random.default_rng([_CEILING])
    spots = _ceiling_spots(scenario)
    azimuth_deg = site.azimuth_deg if isinstance(site.azimuth_deg, float) else None
    parts, ceilings = parts_or_whole(scenario), []
    looks = max(CEILING_LOOKS // len(parts), _LEAST_CEILING_LOOKS)
    for part in parts:
        points = draw_targets(part.scenario.targets, scenario.obstacles, looks, rng).points
        scene = goal_scene(part.scenario)
        if ignores_obstacles:
            scene = scene.ignoring_obstacles()
        if counts_every_view:
            scene = scene.counting_every_view()
        covered = scene.ceiling(spots, azimuth_deg, points, _CEILING, default_threads())
        ceilings.append(float(covered.mean().clip(0, 1)))
    return tuple(ceilings)
