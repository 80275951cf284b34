"""Runs every method on one scenario, as the paper's figures do, or on many."""

import dataclasses
import importlib
import itertools
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, overload

from numpy.typing import ArrayLike

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import checked_scenario, paper_refusal
from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.methods import BENCHMARKS, METHODS, RING_RADIUS_M, benchmark, solve
from pyplace.paper import inner
from pyplace.placement.budget import with_most_stations
from pyplace.placement.offers import prices_differ, without_budget
from pyplace.running import Progress, argument, run_jobs, share
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, seed_number, whole_number
from pyplace.studies.comparison.comparison import (
    PAPER_LEVEL_M2,
    Comparison,
    Entry,
    compare_results,
    comparison_warnings,
    shared_axes,
)
from pyplace.studies.comparison.comparisons import Comparisons, averaged
from pyplace.studies.comparison.own_methods import Own, OwnMethod, own_by_scenario, place_own
from pyplace.studies.comparison.power_curve import PowerCurve
from pyplace.studies.simulation.simulate import MAX_TRIALS, simulate

# Placing again is slow, so such curves keep only every fifth of the default powers, 5 dB apart.
_REOPTIMIZED_STRIDE = 5
# The power that reaches the level settles after a few rounds of placing again at that power.
_MOST_ROUNDS = 8
_SETTLED_DB = 1e-3
# The share of the progress bar for the first placements, depending on what follows them.
_SHARE_BEFORE_REOPTIMIZING = 0.2
_SHARE_BEFORE_SIMULATING = 0.6
# What a method imports when it first runs. That is done beforehand, so that it is not timed.
_IMPORTS = {"inner": "pyplace.paper.subproblem", "weber": "scipy.optimize"}


@dataclasses.dataclass(frozen=True)
class _Method:
    """One method, for one scenario, whose `number` is None if it is the only one."""

    name: str
    number: int | None
    seed: int
    ring_radius_m: float
    is_own: bool = False
    own: OwnMethod | None = None

    @property
    def places_again(self) -> bool:
        return callable(self.own) if self.is_own else self.name not in BENCHMARKS

    def place(self, scenario: Scenario, *, certify: bool = True, **running: Any) -> Result:
        with _naming(self.number):
            if self.is_own:
                if progress := running.get("progress"):
                    progress(0.0, "Your own methods")
                own: Any = self.own
                return place_own(scenario, self.name, own)
            if self.name in _IMPORTS:
                importlib.import_module(_IMPORTS[self.name])
            if self.name in BENCHMARKS:
                return benchmark(scenario, self.name, self.ring_radius_m)
            seed = self.seed if self.name == "search" else 0
            return solve(scenario, self.name, seed=seed, certify=certify, **running)


@overload
def compare(scenario: Scenario, level_m2: float | None = ..., **options: Any) -> Comparison: ...
@overload
def compare(
    scenario: Iterable[Scenario], level_m2: float | None = ..., **options: Any
) -> Comparisons: ...
def compare(  # type: ignore[misc]
    scenario: Scenario | Iterable[Scenario],
    level_m2: float | None = PAPER_LEVEL_M2,
    *,
    own: Own | None = None,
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
) -> Comparison | Comparisons:
    """Every method's PCRB against power, the power at which each reaches a level, and the gaps.

    One scenario gives a `Comparison`. A list gives `Comparisons`: one for each, and their means.

    Args:
        level_m2: the PCRB at which gaps are read. None picks one that the methods can reach.
        own: your own methods, by name. Each is (M, 2) or (M, 3) stations, a `Result`, a list with
            one of those for each scenario, or a function from a scenario to one of those. The
            function may yield its iterates instead, and then has a curve of convergence.
        methods: which of pyplace's to run. Algorithm 1 is left out, with a warning, where it
            cannot run.
        objective: what the search minimises; it overrides the scenario's.
        start: (M, 2) x and y in metres; it overrides the scenario's.
        powers_dbm: the powers of the curves. By default they span the scenario's and the gaps.
        reoptimize: place the stations again at each power, instead of holding them. That goes
            for the search, Algorithm 1 and your own functions.
        trials: if above 0, also simulate each placement this many times.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
    """
    is_many = isinstance(scenario, Iterable) and not isinstance(scenario, Scenario | str | Mapping)
    given: list[Any] = list(scenario) if is_many else [scenario]
    if not given:
        raise InputError.at("scenario", "the list is empty. Give one scenario or more.")
    numbers = list(range(1, len(given) + 1)) if is_many else [None]
    if level_m2 is not None:
        level_m2 = argument("level", number, level_m2, 1e-100, 1e100)
    if powers_dbm is not None:
        bounds = limits.MIN_POWER_DBM, limits.MAX_POWER_DBM
        powers_dbm = [argument("powers_dbm", number, power, *bounds) for power in powers_dbm]
    trials = argument("trials", whole_number, trials, 0, MAX_TRIALS)
    seed = argument("seed", seed_number, seed)
    owns, cases = own_by_scenario(own, len(given)), []
    for place, each in zip(numbers, given, strict=True):
        with _naming(place):
            cases.append(_on_equal_terms(each, objective, start, progress))
    names, left_out = _built_in(methods, cases, has_own=bool(own))
    by_case = [
        [
            *(_Method(name, place, seed, ring_radius_m) for name in names),
            *(_Method(name, place, seed, ring_radius_m, True, how) for name, how in mine.items()),
        ]
        for place, mine in zip(numbers, owns, strict=True)
    ]

    placing = (
        _SHARE_BEFORE_REOPTIMIZING if reoptimize else _SHARE_BEFORE_SIMULATING if trials else 1.0
    )
    results = _place_all(cases, by_case, executor, share(progress, 0, placing))
    if is_many or reoptimize:
        level_m2, powers = shared_axes(results, level_m2)
        if powers_dbm is None:
            powers_dbm = powers[:: _REOPTIMIZED_STRIDE if reoptimize else 1]
    comparisons = []
    for index, (placed, its_methods) in enumerate(zip(results, by_case, strict=True)):
        held = compare_results(placed, level_m2, powers_dbm)
        part = _part(share(progress, placing, 1), index, len(cases))
        done = _completed(held, its_methods, reoptimize, trials, executor, part)
        comparisons.append(dataclasses.replace(done, warnings=(*done.warnings, *left_out)))
    if progress is not None:
        progress(1.0, "Done")
    return averaged(comparisons) if is_many else comparisons[0]


@contextmanager
def _naming(place: int | None) -> Iterator[None]:
    """Adds to an error which of many scenarios it is about."""
    try:
        yield
    except InputError as error:
        if place is None:
            raise
        raise type(error)(f"scenario {place}: " + message_of(error)) from error.__cause__


def _part(progress: Progress | None, index: int, count: int) -> Progress | None:
    return share(progress, index / count, (index + 1) / count)


def _on_equal_terms(
    given: object, objective: str | None, start: ArrayLike | None, progress: Progress | None
) -> Scenario:
    scenario = checked_scenario(given, objective)
    if reason := paper_refusal(scenario, "compare"):
        raise InputError(reason)
    if start is not None:
        scenario = scenario.replace(start=start)
    if scenario.stations.budget is None:
        return scenario
    if prices_differ(scenario):
        raise InputError.at(
            "stations.budget",
            "compare gives every method one count, which a budget over unequal costs does not "
            "settle. Give count instead, or use size.",
        )
    return without_budget(with_most_stations(scenario, share(progress, 0, 0)))


def _built_in(
    methods: Sequence[str], cases: Sequence[Scenario], *, has_own: bool
) -> tuple[list[str], list[Finding]]:
    """The methods that can run on every scenario, and a warning for any other."""
    wanted = [methods] if isinstance(methods, str) else methods
    names = list(dict.fromkeys(argument("methods", choice, name, METHODS) for name in wanted))
    refusal = next(filter(None, map(inner.refusal, cases)), None) if "inner" in names else None
    if refusal:
        names.remove("inner")
    if not (names or has_own):
        raise InputError(refusal or f"methods: it is empty. Name some of {', '.join(METHODS)}.")
    return names, [Finding("method_left_out", "inner is left out. " + refusal)] if refusal else []


def _place_all(
    cases: Sequence[Scenario],
    by_case: Sequence[Sequence[_Method]],
    executor: Executor | None,
    progress: Progress | None,
) -> list[list[Result]]:
    """Own methods go first, so that a fault in one shows before the others' time is spent."""
    order = sorted(range(len(by_case[0])), key=lambda index: not by_case[0][index].is_own)
    placed: dict[int, list[Result]] = {}
    for _, group in itertools.groupby(order, lambda index: by_case[0][index].is_own):
        indices = list(group)
        pairs = [
            (each[i], case) for each, case in zip(by_case, cases, strict=True) for i in indices
        ]
        done = len(placed) / len(order), (len(placed) + len(indices)) / len(order)
        results = _run(pairs, executor, share(progress, *done))
        placed |= {index: results[at :: len(indices)] for at, index in enumerate(indices)}
    return [[placed[index][case] for index in sorted(placed)] for case in range(len(cases))]


def _run(
    pairs: Sequence[tuple[_Method, Scenario]],
    executor: Executor | None,
    progress: Progress | None,
    *,
    certify: bool = True,
) -> list[Result]:
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps([method.own for method, _ in pairs])
        except (pickle.PicklingError, AttributeError, TypeError):
            executor = None  # A lambda cannot be sent to another process, so it runs in this one.
    jobs = [partial(method.place, scenario, certify=certify) for method, scenario in pairs]
    return list(run_jobs(jobs, executor, progress))


def _completed(
    held: Comparison,
    methods: Sequence[_Method],
    reoptimize: bool,
    trials: int,
    executor: Executor | None,
    progress: Progress | None,
) -> Comparison:
    """Adds what follows the first placements."""
    entries, breaches = dict(held.methods), []
    for index, method in enumerate(methods):
        entry, part = entries[method.name], _part(progress, index, len(methods))
        if reoptimize and method.places_again:
            entry, placed = _reoptimized(held, method, executor, _part(part, 0, 2))
            breaches += [] if entry.result.broken_rules else _first_breaches(placed)
        if trials:
            stations, running = entry.result.deployment, _part(part, 1, 2)
            simulation = simulate(
                held.scenario, stations, trials, method.seed, executor=executor, progress=running
            )
            entry = dataclasses.replace(entry, simulation=simulation)
        entries[method.name] = entry
    warnings = (*comparison_warnings(entries, held.level_m2), *breaches)
    return dataclasses.replace(held, methods=entries, reoptimized=reoptimize, warnings=warnings)


def _reoptimized(
    comparison: Comparison, method: _Method, executor: Executor | None, progress: Progress | None
) -> tuple[Entry, list[Result]]:
    """The method's entry when it places again at each power, and all those placements."""
    scenario, entry = comparison.scenario, comparison.methods[method.name]
    pairs = [(method, scenario.replace(power_dbm=power)) for power in comparison.powers_dbm]
    placed = _run(pairs, executor, progress, certify=False)
    curve_m2 = tuple(result.pcrb_m2 for result in placed)
    # Place at the power that the last placement needed, until that power stops moving.
    power_dbm, status = entry.power_dbm_at_level, entry.level_status
    for _ in range(_MOST_ROUNDS if status != "met_by_prior" else 0):
        at_dbm = limits.MAX_POWER_DBM if power_dbm is None else max(power_dbm, limits.MIN_POWER_DBM)
        louder = scenario.replace(power_dbm=at_dbm)
        placed.append(method.place(louder, certify=False, progress=share(progress, 1, 1)))
        power_dbm, status = PowerCurve(placed[-1]).power_at(comparison.level_m2)
        if power_dbm is None or abs(power_dbm - at_dbm) < _SETTLED_DB:
            break
    return Entry(entry.result, curve_m2, power_dbm, status), placed


def _first_breaches(results: Sequence[Result]) -> list[Finding]:
    for result in filter(lambda each: each.broken_rules, results):
        start = f"At {result.scenario.radio.power_dbm:.4g} dBm, the placement breaks "
        return [
            Finding("broken_rule", start + rule, subject=result.method)
            for rule in result.broken_rules
        ]
    return []
