"""Whether one plan holds an error, by its bound and in simulation, and from what power."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyplace.accuracy.result import Result, poses_in
from pyplace.accuracy.summary import percent
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.running import Progress, share
from pyplace.scenario import Scenario, limits
from pyplace.studies.simulation.trials import MAX_LOCATIONS, Trials, uses_least_squares
from pyplace.studies.sizing.answer import power_text
from pyplace.studies.sizing.causes import floor_in_words
from pyplace.studies.sizing.confirmation import (
    GOAL_FACTOR,
    Confirmation,
    Verdict,
    allowed_miss_share,
)
from pyplace.studies.sizing.least_power import least_power_held, least_power_plan
from pyplace.studies.sizing.plans import at_power, mirror_in, plan_of_count
from pyplace.text import metres

# Stand for a prior that is too large to simulate. A trial then takes under a millisecond.
SAMPLED_LOCATIONS = 2000


@dataclass(frozen=True)
class Attempt:
    """One count's placement, and how it fares at the scenario's power."""

    result: Result
    meets_bound: bool
    verdict: Verdict | None = None  # None if the bound or a mirror position rules it out

    def passes(self) -> bool:
        return self.verdict is not None and self.verdict.holds


@dataclass(frozen=True)
class Power:
    """The least for one count, and the placement that it holds for. It is None if out of reach."""

    placed: Result
    dbm: float | None
    p95_m: float | None
    set_by: str
    reason: Finding | None


def bound_m(plan: Result) -> float:
    """An area's or a history's own points may all have a fix where others of its targets do not."""
    return math.inf if plan.no_fix_share else math.sqrt(plan.value)


def attempt_count(
    scenario: Scenario, count: int, error_m: float, progress: Progress | None = None, **options: Any
) -> Attempt | InfeasibleError:
    plan = plan_of_count(scenario, count, progress=progress, **options)
    if isinstance(plan, InfeasibleError):
        return plan
    try:
        Trials.of(within_limit(plan.scenario), poses_in(plan))
    except InputError as error:  # What cannot be simulated cannot be promised.
        return InfeasibleError(str(error))
    return _attempt(plan, error_m, options.get("threads"), share(progress, 1, 1))


def least_power(
    attempt: Attempt,
    error_m: float,
    *,
    may_move: bool,
    progress: Progress | None = None,
    **options: Any,
) -> Power:
    """With no floor, the best placement is the same at any power, so it never moves."""
    threads, plan = options.get("threads"), attempt.result
    held = _least_power_held(attempt, error_m, threads, share(progress, 0, 0))
    if not (may_move and floor_in_words(plan.scenario)) or plan.no_fix_share:
        return held
    passes = partial(_passes, error_m=error_m, threads=threads)
    start = plan if held.dbm is None else at_power(plan, held.dbm)
    moved = _attempt(least_power_plan(start, passes, progress, **options), error_m, threads)
    power_dbm = moved.result.scenario.radio.power_dbm
    if not moved.passes() or (held.dbm is not None and held.dbm <= power_dbm):
        return held
    return _least_power_held(moved, error_m, threads, share(progress, 1, 1))


def within_limit(scenario: Scenario) -> Scenario:
    """With a sample of its locations, if it has more than `simulate` takes."""
    targets = scenario.targets
    if len(targets.positions) <= MAX_LOCATIONS or uses_least_squares(scenario):
        return scenario
    draws = np.random.default_rng(0).multinomial(SAMPLED_LOCATIONS, targets.probabilities)
    return scenario.replace(positions=targets.positions[draws > 0], probabilities=draws[draws > 0])


def fall_short(verdict: Verdict, error_m: float) -> str:
    return (
        f"fail in simulation: {verdict.miss_share:.1%} of errors exceed "
        f"{metres(GOAL_FACTOR * error_m)}, where {allowed_miss_share():.0%} may, to leave a margin."
    )


def no_fix(plan: Result) -> Finding | None:
    if not plan.no_fix_share:
        return None
    return Finding(
        "no_fix",
        f"With {len(plan.stations)} stations there is no fix {percent(plan.no_fix_share)} of the "
        "time, so the error is unbounded.",
        "To allow some misses, size for a [goal] instead.",
    )


def _attempt(
    plan: Result, error_m: float, threads: int | None, progress: Progress | None = None
) -> Attempt:
    attempt = Attempt(plan, bound_m(plan) <= error_m)
    if mirror_in(plan) or not attempt.meets_bound:
        return attempt
    check = _confirmation(plan, error_m, threads, progress)
    return replace(attempt, verdict=check.at(plan.scenario.radio.power_dbm))


def _passes(plan: Result, error_m: float, threads: int | None) -> bool:
    return _attempt(plan, error_m, threads).passes()


def _least_power_held(
    attempt: Attempt, error_m: float, threads: int | None, progress: Progress | None
) -> Power:
    plan = attempt.result
    stations, out_of_reach = f"{len(plan.stations)} stations", partial(Power, plan, None, None)
    if reason := no_fix(plan):
        return out_of_reach(reason.code, reason)
    if mirror := mirror_in(plan):
        problem = f"No power is enough for {stations}. {mirror.problem}"
        return out_of_reach(mirror.code, Finding(mirror.code, problem, mirror.advice))
    if (bound_dbm := _bound_dbm(plan, error_m)) > limits.MAX_POWER_DBM:
        problem = f"By their bound, {stations} need over {limits.MAX_POWER_DBM:g} dBm."
        if floor := floor_in_words(plan.scenario):
            left_m = bound_m(at_power(plan, limits.MAX_POWER_DBM))
            problem = f"No power is enough for {stations}: {floor} leaves them {metres(left_m)}."
        return out_of_reach("bound", Finding("bound_not_met", problem))
    check = _confirmation(plan, error_m, threads, progress)
    verdict = check.least_power(bound_dbm, attempt.verdict)
    if not verdict.holds:
        problem = f"Even at {verdict.power_dbm:g} dBm, {stations} {fall_short(verdict, error_m)}"
        return out_of_reach("simulation", Finding("fails_in_simulation", problem))
    if verdict.power_dbm == bound_dbm:
        return Power(plan, verdict.power_dbm, verdict.p95_m, "bound", None)
    problem = (
        f"The bound alone would allow {power_text(bound_dbm)}, but there {stations} "
        f"{fall_short(check.at(bound_dbm), error_m)}"
    )
    reason = Finding("fails_in_simulation", problem)
    return Power(plan, verdict.power_dbm, verdict.p95_m, "simulation", reason)


def _bound_dbm(plan: Result, error_m: float) -> float:
    """The least power by the bound alone."""
    if floor_in_words(plan.scenario):
        least = least_power_held(plan, lambda each: bound_m(each) <= error_m)
        return least.scenario.radio.power_dbm if least else math.inf
    # With no prior and no floor, the objective falls in exact proportion to power.
    change_db = 10 * math.log10(plan.value / error_m**2) + 1e-9
    return max(plan.scenario.radio.power_dbm + change_db, limits.MIN_POWER_DBM)


def _confirmation(
    plan: Result, error_m: float, threads: int | None, progress: Progress | None
) -> Confirmation:
    return Confirmation(within_limit(plan.scenario), poses_in(plan), error_m, threads, progress)
