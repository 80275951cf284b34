"""Where the points that stand for a wide prior cannot be trusted, and the warnings that say so."""

import numpy as np

from pyplace.accuracy.components import REACH_SIGMAS, points_of
from pyplace.accuracy.draws import even_normals
from pyplace.accuracy.information import bounds_m
from pyplace.accuracy.result import Result, shows_pcrb
from pyplace.accuracy.rules import Mask, raised, stations_are
from pyplace.accuracy.shortfall import where
from pyplace.findings import Finding
from pyplace.message import Message, Setting
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.kinds import sensors_of
from pyplace.scenario.objectives import objective_named

# A station within this factor of its clearance stands right at it.
_AT_CLEARANCE = 1.001
# A location's error is in doubt if fresh draws from its component change it by this factor.
_MOST_CHANGE = 1.1
_DRAWS_IN_ALL, _LEAST_DRAWS_EACH = 32_768, 512


def clears_components(scenario: Scenario) -> bool:
    """Whether new stations must keep out of the components, as they must for the PCRB."""
    return _has_peaks(scenario) and objective_named(scenario.objective).follows_best_location


def _has_peaks(scenario: Scenario) -> bool:
    """Whether a station within a component would gain by standing on one of its points."""
    return scenario.targets.covariances_m2 is not None and any(
        sensor.has_echo or sensor.angle_error_deg for sensor in sensors_of(scenario)
    )


def within_a_component(scenario: Scenario, spots: FloatArray, factor: float = 1.0) -> Mask:
    """Which of (n, 3) spots are within `factor` times some component's clearance of its points."""
    from scipy.spatial import KDTree

    wide = points_of(scenario)
    assert wide is not None
    is_within = np.zeros(len(spots), dtype=bool)
    near = KDTree(raised(scenario, spots)).query_ball_point(
        raised(scenario, wide.points), factor * wide.clearances_m[wide.owners]
    )
    for indices in near:
        is_within[indices] = True
    return is_within


def station_in_component(result: Result) -> Finding | None:
    scenario = result.scenario
    if not (_has_peaks(scenario) and shows_pcrb(result)):
        return None
    other = Setting("objective", "expected")
    if (within := within_a_component(scenario, result.stations, 1 / _AT_CLEARANCE)).any():
        return Finding(
            "station_in_component",
            f"The PCRB is not to be trusted: {stations_are(within)} within a location's spread, or "
            "so near it that the mean information cannot be summed.",
            "Go by the expected error, or solve for the PCRB, which keeps new stations clear.",
        )
    held = within_a_component(scenario, result.stations, _AT_CLEARANCE)
    if result.method == "given" or not (clears_components(scenario) and held.any()):
        return None
    return Finding(
        "held_at_component",
        f"The PCRB rests on where a location's spread is taken to end: {stations_are(held)} held "
        f"clear of its {REACH_SIGMAS} sigma, and would gain by moving nearer.",
        "Give the stations a region or a height that keeps them away, or use " + other + ".",
        remedy={"objective": "expected"},
    )


def unsettled_errors(result: Result) -> Finding | None:
    """The error has no mean over a component that holds a place where it is unbounded."""
    scenario = result.scenario
    wide, targets = points_of(scenario), scenario.targets
    assert wide is not None
    count = max(_DRAWS_IN_ALL // len(wide.axes), _LEAST_DRAWS_EACH)
    normals = even_normals(count, np.random.default_rng(0)) * [1, 1, not targets.known_height]
    normals = normals[np.linalg.norm(normals, axis=1) < REACH_SIGMAS]
    draws = targets.positions[:, None] + normals @ wide.axes
    errors_m = bounds_m(scenario, result.deployment, draws.reshape(-1, 3)).reshape(len(draws), -1)
    has_fix = np.isfinite(errors_m)  # The share that has none is a figure of its own.
    again_m = np.sqrt((errors_m**2).sum(axis=1, where=has_fix) / has_fix.sum(axis=1).clip(1))
    differs = (again_m > _MOST_CHANGE * result.error_m) | (result.error_m > _MOST_CHANGE * again_m)
    if not (differs := differs & np.isfinite(result.error_m)).any():
        return None
    return Finding(
        "error_unsettled",
        Message(
            "The error at ",
            where(result, differs),
            " is only a rough figure. A small part of the spread has a far larger error than the "
            "rest, as where the target is in the stations' plane.",
        ),
        "Give the stations unequal heights, or judge them by the coverage of a goal.",
    )
