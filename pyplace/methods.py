"""`solve`: checks the arguments, runs the chosen method and scores its placement."""

import dataclasses
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import ground_distances_m
from pyplace.accuracy.scene import checked_scenario, thread_count
from pyplace.accuracy.wall_sides import on_best_sides
from pyplace.errors import InfeasibleError, InputError, message_of
from pyplace.findings import Finding
from pyplace.message import Phrase, joined
from pyplace.paper import inner
from pyplace.paper.benchmarks import ring_positions, weber_positions
from pyplace.placement import budget, search
from pyplace.placement.detection_bound import can_bound, miss_bound
from pyplace.running import Preview, Progress, argument, share
from pyplace.scenario import Scenario, limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import choice, number, seed_number, whole_number
from pyplace.scenario.idle_keys import no_effect
from pyplace.scenario.kinds import kinds_of

BENCHMARKS = ("ring", "weber")
METHODS = ("search", "inner", *BENCHMARKS)
RING_RADIUS_M = 2.0  # the paper's
_MAX_ITERATIONS = 1000
# The arguments of `solve` that only some methods use.
_METHODS_BY_ARGUMENT = {
    "start": ("search", "inner"),
    "seed": ("search",),
    "effort": ("search",),
    "max_iterations": ("inner",),
    "ring_radius_m": ("ring",),
}
# A target sees stations as one once they are closer together than this share of their range.
_COINCIDENT_SHARE_OF_RANGE = 0.05


def solve(
    scenario: Scenario,
    method: str = "search",
    *,
    objective: str | None = None,
    start: ArrayLike | None = None,
    seed: int = 0,
    effort: float = 1.0,
    certify: bool = True,
    time_limit_s: float | None = None,
    max_iterations: int = _MAX_ITERATIONS,
    ring_radius_m: float = RING_RADIUS_M,
    threads: int | None = None,
    progress: Progress | None = None,
    preview: Preview | None = None,
) -> Result:
    """Places the stations, within the site's rules.

    With a budget it chooses their number too, which is then the count of the result's scenario.

    Args:
        method: "search" (global), "inner" (the paper's Algorithm 1), or its benchmarks "ring"
            (I) and "weber" (II).
        objective: overrides the scenario's.
        start: (M, 2) x and y in metres for "search" and "inner". It overrides the scenario's.
        seed: of the search. The same seed gives the same answer on any number of threads.
        effort: scales the work of the search and its certificate. 0 is one descent from the start.
        certify: whether the search also proves a `lower_bound`.
        time_limit_s: after this, "search" and "inner" return their best placement so far.
        max_iterations: of "inner".
        ring_radius_m: of "ring".
        threads: defaults to the cores at hand, up to 8.
        progress: called with the fraction done and the stage's name. It may raise, to stop.
        preview: called with the (M, 3) stations of a long search's best so far, at most 20 times
            a second. The array also has their `azimuths_deg`, and `evaluate` takes those with it.

    Raises:
        InputError: an argument or the scenario cannot be used with this method.
        InfeasibleError: no placement keeps the rules, or none makes the objective finite.
    """
    method = argument("method", choice, method, METHODS)
    scenario = checked_scenario(scenario, objective)
    if start is not None:
        scenario = scenario.replace(start=start)
    limit_s = time_limit(time_limit_s)

    began, has_budget = time.perf_counter(), scenario.stations.budget is not None
    with naming_wrong_units(scenario):
        if has_budget and method != "search":
            scenario = budget.with_most_stations(scenario, progress, limit_s)
            limit_s = max(limit_s - (time.perf_counter() - began), 0)
        if method in BENCHMARKS:
            result = benchmark(scenario, method, ring_radius_m)
            if result.broken_rules:
                raise InfeasibleError.at(
                    "method",
                    Phrase("method", method, method),
                    " takes no notice of the site's rules, and here it breaks ",
                    joined(" And ", result.broken_rules),
                    " Use the search, or see it marked in compare.",
                )
        else:
            if method == "inner":
                most = argument("max_iterations", whole_number, max_iterations, 0, 10**6)
                outcome = inner.place(
                    scenario, max_iterations=most, time_limit_s=limit_s, progress=progress
                )
            else:
                options: dict[str, Any] = {
                    "seed": argument("seed", seed_number, seed),
                    "effort": argument("effort", number, effort, 0, 10_000),
                    "certify": certify,
                    "time_limit_s": limit_s,
                    "threads": thread_count(threads),
                    "progress": progress,
                    "preview": preview,
                }
                scenario, outcome = _searched(scenario, options)
            result = assess(scenario, method, outcome, time.perf_counter() - began)
    is_given = {
        "start": start is not None,
        "seed": seed != 0,
        "effort": effort != 1,
        "max_iterations": max_iterations != _MAX_ITERATIONS,
        "ring_radius_m": ring_radius_m != RING_RADIUS_M,
    }
    warnings = [
        no_effect([name], "on the method " + Phrase("method", method, method))
        for name, methods in _METHODS_BY_ARGUMENT.items()
        if is_given[name] and method not in methods
    ]
    if scenario.stations.height_range_m and method != "search":
        warnings.append(
            no_effect(
                ["height_range_m"],
                "on the method " + Phrase("method", method, method) + ", which takes its least",
            )
        )
    warnings += filter(None, [budget.cost_left_out(scenario)])
    if warnings:
        result = dataclasses.replace(result, warnings=(*result.warnings, *warnings))
    if progress is not None:
        progress(1.0, "Done")
    return result


def _searched(scenario: Scenario, options: dict[str, Any]) -> tuple[Scenario, Outcome]:
    """The scenario with its plan's count, and the plan. For detection, it adds the proof."""
    began, limit_s, progress = time.perf_counter(), options["time_limit_s"], options["progress"]
    if proves := options["certify"] and can_bound(scenario):
        part = search.SEARCH_SHARE
        options = options | {"time_limit_s": part * limit_s, "progress": share(progress, 0, part)}
    if scenario.stations.budget is not None:
        scenario, outcome = budget.place(scenario, **options)
    else:
        outcome = search.place(scenario, **options)
    if proves:
        bound = miss_bound(
            scenario,
            outcome.stations,
            effort=options["effort"],
            time_limit_s=limit_s - (time.perf_counter() - began),
            threads=options["threads"],
            progress=share(progress, search.SEARCH_SHARE, 1),
        )
        outcome = dataclasses.replace(outcome, lower_bound=bound)
    return scenario, outcome


def time_limit(time_limit_s: float | None) -> float:
    """The checked argument, where None is no limit."""
    if time_limit_s is None:
        return math.inf
    return argument("time_limit_s", number, time_limit_s, 0, math.inf)


@contextmanager
def naming_wrong_units(scenario: Scenario) -> Iterator[None]:
    """Adds any warning of a wrong unit to an `InfeasibleError`, since it is the likely cause."""
    try:
        yield
    except InfeasibleError as error:
        slips = [w for w in scenario.warnings if w.code == "wrong_unit"]
        if not slips:
            raise
        raise InfeasibleError(
            message_of(error) + joined(" ", [" The cause may be a unit.", *slips])
        ) from None


def benchmark(scenario: Scenario, method: str, ring_radius_m: float = RING_RADIUS_M) -> Result:
    """A benchmark's placement of the free stations, whatever rules it breaks."""
    began = time.perf_counter()
    site = scenario.stations
    heights_m = site.heights_m[site.fixed_count :]
    if len(scenario.sensors) > 1:
        raise InputError.at(
            "method",
            Phrase("method", method, method),
            " places one kind of station, and this scenario has several. Use the search.",
        )
    if scenario.sensors:
        heights_m[:] = kinds_of(scenario)[0].height_m
    if method == "ring":
        radius_m = argument("ring_radius_m", number, ring_radius_m, 0, limits.MAX_EXTENT_M)
        ground = ring_positions(scenario.targets, len(heights_m), radius_m)
    else:
        ground = weber_positions(scenario.targets, heights_m)
    stations = np.column_stack([ground, heights_m])
    if site.fixed is not None:
        stations = np.vstack([on_best_sides(scenario, site.fixed), stations])

    ranges_m = np.linalg.norm(scenario.targets.positions - stations.mean(axis=0), axis=1)
    apart_m = ground_distances_m(stations, stations)[np.triu_indices(len(stations), 1)]
    warnings = []
    if len(apart_m) and np.median(apart_m) < _COINCIDENT_SHARE_OF_RANGE * np.median(ranges_m):
        warnings.append(
            Finding(
                "stations_coincide",
                "The stations of "
                + Phrase("method", method, method)
                + f" nearly coincide (typically {np.median(apart_m):.2g} m apart), "
                "so it is a weak yardstick here.",
                "Read gaps to it with care.",
            )
        )
    outcome = Outcome(Deployment(stations), "constructed", warnings=warnings)
    return assess(scenario, method, outcome, time.perf_counter() - began)
