"""The paper's Algorithm 1: iterative inner approximation of the PCRB."""

import math
import time

import numpy as np

from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.scene import paper_refusal, scene_of, wide_refusal
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Key, Place
from pyplace.placement.feasibility import Probe
from pyplace.placement.site import Site, held_back
from pyplace.running import Progress
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.objectives import PCRB, objective_named

# At this many station-location pairs, one iteration already takes seconds.
MAX_PAIRS = 2000
# It has converged once a step lowers the PCRB by less than this share.
_TOLERANCE = 1e-7
# A step that the solver calls accurate may go uphill by this share, and still count as converged.
_ACCURATE_RISE = 10 * _TOLERANCE
# Stations over one location start on a circle whose radius is this share of their height above it.
_START_RADIUS_PER_RISE = 0.5
# That circle is turned off the axes, so that a symmetric scene does not start on a saddle point.
_START_ANGLE_RAD = 0.5


def refusal(scenario: Scenario) -> str | None:
    """Why Algorithm 1 cannot take this scenario, or None if it can."""
    if reason := paper_refusal(scenario, "Algorithm 1") or wide_refusal(scenario, "Algorithm 1"):
        return reason
    count, locations = scenario.stations.count, len(scenario.targets.positions)
    if scenario.stations.candidates is not None:
        return (
            Place("stations.candidates") + "a list of sites has no convex inner approximation, so "
            "Algorithm 1 cannot keep to it. Use the search, or remove candidates."
        )
    if count * locations > MAX_PAIRS:
        return (
            Place("method")
            + f"Algorithm 1 takes at most {MAX_PAIRS:,} station-location pairs, and "
            f"{count} stations with {locations:,} locations make {count * locations:,}. "
            "Use the search, or lower " + Key("max_locations") + "."
        )
    return None


def place(
    scenario: Scenario, *, max_iterations: int, time_limit_s: float, progress: Progress | None
) -> Outcome:
    if reason := refusal(scenario):
        raise InputError(reason)
    from pyplace.paper.subproblem import SolverTrouble, Subproblem

    deadline = time.perf_counter() + time_limit_s
    site, scene = Site(scenario), scene_of(scenario)
    core, subproblem = site.core(), Subproblem(site)

    def pcrb_of(stations: FloatArray | None) -> float:
        if stations is None:
            return math.inf
        return float(scene.evaluate(PCRB.name, stations[None])[0][0])

    stations = core.settle(_start(site))
    if stations is None:
        stations = Probe(deadline, progress).placement(scenario)
    if stations is None:
        raise Probe(deadline, progress).conflict(scenario)
    history, warnings = [pcrb_of(stations)], []
    status, done = "converged", 0.0
    while site.free_count:
        if len(history) > max_iterations or time.perf_counter() > deadline:
            status = "iteration_limit" if len(history) > max_iterations else "time_limit"
            warnings.append(
                Finding(
                    status,
                    f"Algorithm 1 stopped at its {status.replace('_', ' ')}, before it converged.",
                    "Raise the limit, or use the search.",
                )
            )
            break
        try:
            moved, accurate = subproblem.step(stations)
            # The solver keeps the rules only to its tolerance, so its step is repaired first.
            settled = core.settle(moved)
            gain = 1 - (pcrb_m2 := pcrb_of(settled)) / history[-1]
            if gain < -(_ACCURATE_RISE if accurate else _TOLERANCE):
                raise SolverTrouble("its step would have raised the PCRB")
        except SolverTrouble as trouble:
            status = "solver_trouble"
            warnings.append(
                Finding(
                    status,
                    f"Algorithm 1 stopped at iteration {len(history)} because {trouble}.",
                    "This is its best point so far: try another start, or use the search.",
                )
            )
            break
        if gain > 0 and settled is not None:
            stations = settled
            history.append(pcrb_m2)
        if gain <= _TOLERANCE:
            break
        if progress is not None:
            done = max(
                done, math.log(gain) / math.log(_TOLERANCE), len(history) / (max_iterations + 1)
            )
            progress(done, f"Algorithm 1, iteration {len(history) - 1}")
    if not objective_named(scenario.objective).has_inner_approximation:
        warnings.append(
            Finding(
                "objective_not_minimised",
                f"Algorithm 1 minimises only {PCRB.name}, so '{scenario.objective}' is merely "
                "scored here.",
                "Use the search to minimise it.",
                remedy={"objective": PCRB.name},
            )
        )
    warnings += held_back(scenario, stations)
    return Outcome(Deployment(stations), status, history, warnings=warnings)


def _start(site: Site) -> FloatArray:
    """The user's start, or else above the most probable locations, in their listed order."""
    scenario, count = site.scenario, site.free_count
    if scenario.stations.start is not None:
        return site.with_free_at(scenario.stations.start)
    targets = scenario.targets
    ranked = np.argsort(-targets.probabilities, kind="stable")
    owners = np.concatenate([np.sort(ranked[:count]), np.resize(ranked, count)[len(ranked) :]])
    stations = site.with_free_at(targets.positions[owners, :2])
    free = stations[len(stations) - count :]
    # Stations that start together would move together for ever.
    places = np.unique(targets.positions[owners, :2], axis=0, return_inverse=True)[1]
    for place in np.flatnonzero(np.bincount(places) > 1):
        group = np.flatnonzero(places == place)
        rise_m = np.abs(free[group, 2] - targets.positions[owners[group], 2])
        radii_m = np.maximum(
            _START_RADIUS_PER_RISE * rise_m, scenario.stations.min_target_distance_m
        )
        angles = _START_ANGLE_RAD + np.linspace(0, 2 * np.pi, len(group), endpoint=False)
        free[group, :2] += radii_m[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return stations
