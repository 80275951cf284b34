"""Follows a target along its routes, with the posterior bound on the track's error."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace.accuracy.deploying import KindNames, as_deployment, deploy, of_kinds, what_was_assumed
from pyplace.accuracy.diagnosis import assumed_radio
from pyplace.accuracy.route_runs import Runs, flown, most_get_s, routes_for, warning_from_afar
from pyplace.accuracy.scene import checked_scenario
from pyplace.accuracy.shortfall import warning_missed
from pyplace.accuracy.track_bound import UNKNOWN_M2, position_bounds
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Key, Setting
from pyplace.running import Progress, argument
from pyplace.scenario import FloatArray, Goal, Scenario
from pyplace.scenario.areas import area_values
from pyplace.scenario.deployment import StationList
from pyplace.scenario.fields import read_only, seed_number
from pyplace.scenario.motion import Motion
from pyplace.scenario.routes import Route, motion_of
from pyplace.studies.tracking.tracking import TrackedRoute, Tracking
from pyplace.text import counted, listed

# The chance of being within the goal is found from about this many errors, drawn over all looks.
_ERROR_DRAWS = 500_000


def track(
    scenario: Scenario,
    stations: ArrayLike,
    *,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Tracking:
    """How well stations follow a target along the routes of the scenario's `motion`.

    With no routes there, it flies straight at the asset from all round. With no asset either, it
    follows a history's own path, or crosses the area on straight lines.

    Args:
        stations, azimuths_deg, kinds: as `evaluate` takes them.
        seed: the same one draws the same missed detections.
    """
    seed, scenario = argument("seed", seed_number, seed), checked_scenario(scenario)
    given = of_kinds(scenario, as_deployment(stations, azimuths_deg), kinds)
    scenario, deployed = deploy(scenario, given)
    motion, routes = motion_of(scenario), routes_for(scenario, deployed)
    looks = np.array([route.is_counted.sum() for route in routes])
    if not looks.any():
        raise InputError.at(
            "motion",
            "no look falls in the open and within the area. Check the routes and the asset, or "
            "lower " + Key("look_s") + ".",
        )
    found: dict[int, TrackedRoute] = {}
    held_s, located_s, rng = [], [], np.random.default_rng(seed)
    for runs in flown(scenario, deployed, routes, seed):
        bounds = position_bounds(runs.information, runs.located_since, motion)
        draws = max(_ERROR_DRAWS // (int(looks.sum()) * runs.count), 1)
        for position, index in enumerate(runs.indices):
            found[index] = _summed_up(scenario, runs, position, bounds, draws, rng)
            held_s.append(runs.warnings_s(position, runs.held_since, motion.look_s))
            located_s.append(runs.warnings_s(position, runs.located_since, motion.look_s))
        if progress:
            progress(len(found) / len(routes), "Following the routes")
    tracked = tuple(found[index] for index in range(len(routes)))
    warning_s, own = most_get_s(held_s), stations if isinstance(stations, StationList) else None
    return Tracking(
        scenario=scenario,
        tracked=min(float(looks @ [route.tracked or 0 for route in tracked] / looks.sum()), 1.0),
        longest_gap_s=max(route.longest_gap_s for route in tracked),
        warning_s=warning_s,
        located_s=most_get_s(located_s),
        routes=tracked,
        kinds=deployed.kinds,
        seed=seed,
        warnings=(
            *scenario.warnings,
            *(own.warnings if own else ()),
            *what_was_assumed(scenario, given, deployed),
            *filter(None, [assumed_radio(scenario, deployed)]),
            *warning_missed(scenario, warning_s),
            *_doubts(scenario, routes),
        ),
        notes=(
            *scenario.notes,
            *(own.notes if own else ()),
            *_remarks(scenario, routes, tracked),
            *warning_from_afar(scenario, warning_s),
        ),
    )


def _summed_up(
    scenario: Scenario,
    runs: Runs,
    position: int,
    bounds: FloatArray,
    draws: int,
    rng: np.random.Generator,
) -> TrackedRoute:
    route, own, look_s = runs.routes[position], runs.of_route(position), motion_of(scenario).look_s
    bounds, is_located = bounds[own], runs.located_since[own] >= 0
    variances = np.einsum("...ii->...i", bounds)
    limits_m = area_values(scenario, _limits_m, route.positions)[:, None]
    has_limit = np.isfinite(limits_m).any(axis=-1)
    is_tracked = np.where(has_limit, is_located, runs.held_since[own] >= 0)
    chances = is_tracked.astype(float)
    if has_limit.any():
        chances *= _chance_within(bounds, limits_m, draws, rng)
        is_tracked &= _is_within(variances, limits_m)
    gaps = _longest_stretch(~is_tracked & route.is_counted[:, None])
    warnings_s = runs.warnings_s(position, runs.held_since, look_s)
    return TrackedRoute(
        errors_m=_errors_m(variances, is_located),
        horizontal_errors_m=_errors_m(variances[..., :2], is_located),
        warning_s=float(np.median(warnings_s)) if len(warnings_s) else None,
        tracked=float(chances[route.is_counted].mean()) if route.is_counted.any() else None,
        longest_gap_s=float(np.median(gaps)) * look_s,
        direction_deg=route.direction_deg,
        positions=read_only(route.positions),
    )


def _errors_m(variances_m2: FloatArray, is_located: NDArray[np.bool_]) -> FloatArray:
    """The RMS over the runs with a position, from (looks, runs, axes) variances."""
    with np.errstate(invalid="ignore"):
        mean_m2 = (variances_m2.sum(axis=2) * is_located).sum(axis=1) / is_located.sum(axis=1)
    is_bounded = (is_located.mean(axis=1) >= 0.5) & (mean_m2 < UNKNOWN_M2 / 100)
    return read_only(np.where(is_bounded, np.sqrt(mean_m2), np.inf))


def _limits_m(area: Scenario) -> tuple[float, float]:
    """The horizontal and vertical limits of its goal, with inf for none."""
    goal = area.goal or Goal()
    return goal.horizontal_m or math.inf, goal.vertical_m or math.inf


def _is_within(squares_m2: FloatArray, limits_m: FloatArray) -> NDArray[np.bool_]:
    """For squared errors along x, y and, unless the height is known, z."""
    horizontal, vertical = squares_m2[..., :2].sum(axis=-1), squares_m2[..., 2:].sum(axis=-1)
    return np.asarray((horizontal <= limits_m[..., 0] ** 2) & (vertical <= limits_m[..., 1] ** 2))


def _chance_within(
    bounds: FloatArray, limits_m: FloatArray, draws: int, rng: np.random.Generator
) -> FloatArray:
    # A little is added, or rounding could leave a long, thin ellipse without a Cholesky factor.
    size = bounds.shape[-1]
    factors = np.linalg.cholesky((bounds + bounds.mT) / 2 * (1 + 1e-6 * np.eye(size)))
    errors_m = rng.standard_normal((*bounds.shape[:2], draws, size)) @ factors.mT
    return np.asarray(_is_within(errors_m**2, limits_m[:, :, None]).mean(axis=2))


def _longest_stretch(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """For each column, the most rows in a row that are true."""
    rows = np.arange(len(flags))[:, None]
    return np.asarray((rows - np.maximum.accumulate(np.where(flags, -1, rows))).max(axis=0))


def _doubts(scenario: Scenario, routes: list[Route]) -> Iterator[Finding]:
    if obstacles := scenario.obstacles:
        if obstacles.leaks:
            yield Finding(
                "track_through_walls",
                "The bound counts the scatter that walls add to a range, but not their delay, "
                "which no tracker averages away. So it is too hopeful behind walls.",
                "Judge such a site by its coverage.",
            )
        watched = np.concatenate([route.positions[route.is_counted] for route in routes])
        yield from obstacles.doubts(watched, "the routes")
    hidden = [str(n) for n, route in enumerate(routes, start=1) if route.is_hidden.any()]
    if hidden and motion_of(scenario).routes:
        yield Finding(
            "route_in_obstacle",
            f"Route {listed(hidden)} passes through a building or under the ground. Those looks "
            "are not heard, and are left out of the share tracked.",
            "Check the heights, which count from the ground.",
        )
    leaving = [str(n) for n, route in enumerate(routes, start=1) if route.arrival_s == 0]
    if leaving and motion_of(scenario).toward:
        yield Finding(
            "route_leaves_asset",
            f"Route {listed(leaving)} is nearest to the asset at its start, so no plan can give "
            "any warning on it.",
            "If it is an approach, list its points from the far end.",
        )


def _remarks(
    scenario: Scenario, routes: list[Route], tracked: tuple[TrackedRoute, ...]
) -> Iterator[Finding]:
    motion = motion_of(scenario)
    if scenario.motion is None:
        keys = [key for key in Motion.model_fields if isinstance(getattr(motion, key), float)]
        settings = listed([Setting(key, getattr(motion, key)) for key in keys])
        yield Finding(
            "motion_assumed", "The target is taken to be a small drone: " + settings + "."
        )
    from_start = sum(
        found.warning_s == route.arrival_s != 0
        for route, found in zip(routes, tracked, strict=True)
    )
    if motion.toward and from_start:
        yield Finding(
            "tracked_from_start",
            f"The track begins with the first look on {counted(from_start, 'route')}, so a target "
            "from further out could give more warning.",
        )
