"""Runs every method on one scenario, as the paper's figures do."""

import dataclasses
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import checked_scenario, paper_refusal
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.methods import BENCHMARKS, METHODS, RING_RADIUS_M, benchmark, solve
from pyplace.paper import inner
from pyplace.placement.budget import with_most_stations
from pyplace.running import Progress, argument, run_jobs, share
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, whole_number
from pyplace.studies.comparison.comparison import (
    PAPER_LEVEL_M2,
    Comparison,
    Entry,
    compare_results,
    comparison_warnings,
)
from pyplace.studies.comparison.power_curve import PowerCurve
from pyplace.studies.simulation.simulate import MAX_TRIALS, simulate
from pyplace.studies.sizing.plans import prices_differ, without_budget
from pyplace.studies.sweep import sweep

# Placing again is slow, so such curves keep only every fifth of the default powers, 5 dB apart.
_REOPTIMIZED_STRIDE = 5
# The power that reaches the level settles after a few rounds of placing again at that power.
_MOST_ROUNDS = 8
_SETTLED_DB = 1e-3
# The share of the progress bar for the first placements, depending on what follows them.
_SHARE_BEFORE_REOPTIMIZING = 0.2
_SHARE_BEFORE_SIMULATING = 0.6


def compare(
    scenario: Scenario,
    level_m2: float | None = PAPER_LEVEL_M2,
    *,
    methods: Sequence[str] = METHODS,
    objective: str | None = None,
    start: ArrayLike | None = None,
    powers_dbm: Iterable[float] | None = None,
    reoptimize: bool = False,
    trials: int = 0,
    seed: int = 0,
    ring_radius_m: float = RING_RADIUS_M,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Every method's PCRB against power, the power at which each reaches a level, and the gaps.

    Args:
        level_m2: the PCRB at which gaps are read. None picks one that the methods can reach.
        methods: which to run. Algorithm 1 is left out, with a warning, where it cannot run.
        objective: what the search minimises; it overrides the scenario's.
        start: (M, 2) x and y in metres; it overrides the scenario's.
        powers_dbm: the powers of the curves. By default they span the scenario's and the gaps.
        reoptimize: place the stations again at each power, instead of holding them.
        trials: if above 0, also simulate each placement this many times.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
    """
    scenario = checked_scenario(scenario, objective)
    if reason := paper_refusal(scenario, "compare"):
        raise InputError(reason)
    if start is not None:
        scenario = scenario.replace(start=start)
    if scenario.stations.budget is not None:  # Every method places as many stations.
        if prices_differ(scenario):
            raise InputError.at(
                "stations.budget",
                "compare gives every method one count, which a budget over unequal costs does not "
                "settle. Give count instead, or use size.",
            )
        scenario = without_budget(with_most_stations(scenario, progress))
    if level_m2 is not None:
        level_m2 = argument("level", number, level_m2, 1e-100, 1e100)
    if powers_dbm is not None:
        bounds = limits.MIN_POWER_DBM, limits.MAX_POWER_DBM
        powers_dbm = [argument("powers_dbm", number, power, *bounds) for power in powers_dbm]
    trials = argument("trials", whole_number, trials, 0, MAX_TRIALS)
    wanted = [methods] if isinstance(methods, str) else methods
    names = list(dict.fromkeys(argument("methods", choice, name, METHODS) for name in wanted))
    left_out = inner.refusal(scenario) if "inner" in names else None
    if left_out:
        names.remove("inner")
    if not names:
        raise InputError(left_out or f"methods: it is empty. Name some of {', '.join(METHODS)}.")

    placing = (
        _SHARE_BEFORE_REOPTIMIZING if reoptimize else _SHARE_BEFORE_SIMULATING if trials else 1.0
    )
    jobs = [partial(_place, scenario, name, seed, ring_radius_m) for name in names]
    results = list(run_jobs(jobs, executor, share(progress, 0, placing)))
    comparison = compare_results(results, level_m2, powers_dbm)
    if reoptimize and powers_dbm is None:
        comparison = compare_results(
            results, comparison.level_m2, comparison.powers_dbm[::_REOPTIMIZED_STRIDE]
        )

    entries = dict(comparison.methods)
    for index, (name, entry) in enumerate(comparison.methods.items()):
        edges = [placing + (1 - placing) * (index + step / 2) / len(names) for step in range(3)]
        if reoptimize and name not in BENCHMARKS:
            entry = _reoptimized(comparison, entry, seed, executor, share(progress, *edges[:2]))
        if trials:
            stations, part = entry.result.deployment, share(progress, *edges[1:])
            simulation = simulate(
                scenario, stations, trials, seed, executor=executor, progress=part
            )
            entry = dataclasses.replace(entry, simulation=simulation)
        entries[name] = entry
    warnings = list(comparison_warnings(entries, comparison.level_m2))
    if left_out:
        warnings.append(Finding("method_left_out", "inner is left out. " + left_out))
    if progress is not None:
        progress(1.0, "Done")
    return dataclasses.replace(
        comparison, methods=entries, reoptimized=reoptimize, warnings=tuple(warnings)
    )


def _place(scenario: Scenario, method: str, seed: int, radius_m: float, **running: Any) -> Result:
    if method in BENCHMARKS:
        return benchmark(scenario, method, radius_m)
    return solve(scenario, method, seed=seed, **running)


def _reoptimized(
    comparison: Comparison,
    entry: Entry,
    seed: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Entry:
    scenario = comparison.scenario
    options: dict[str, Any] = {"method": entry.result.method, "seed": seed, "certify": False}
    placed = sweep(
        scenario, powers_dbm=comparison.powers_dbm, executor=executor, progress=progress, **options
    )
    # Place at the power that the last placement needed, until that power stops moving.
    power_dbm, status = entry.power_dbm_at_level, entry.level_status
    for _ in range(_MOST_ROUNDS if status != "met_by_prior" else 0):
        at_dbm = limits.MAX_POWER_DBM if power_dbm is None else max(power_dbm, limits.MIN_POWER_DBM)
        again = solve(scenario.replace(power_dbm=at_dbm), progress=share(progress, 1, 1), **options)
        power_dbm, status = PowerCurve(again).power_at(comparison.level_m2)
        if power_dbm is None or abs(power_dbm - at_dbm) < _SETTLED_DB:
            break
    return Entry(entry.result, tuple(result.pcrb_m2 for result in placed), power_dbm, status)
