"""How many stations, or how much power, it takes to hold the error under a goal."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import dimensions
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.running import Progress, run_jobs, share
from pyplace.scenario import Scenario, limits
from pyplace.studies.confirmation import GOAL_FACTOR, Confirmation, Verdict, allowed_miss_share
from pyplace.studies.ladder import Ladder
from pyplace.studies.plans import at_power, mirror_in, plan_of_count
from pyplace.studies.simulate import simulate
from pyplace.studies.sizing import Sizing, count_notes, plan_columns, power_text, warnings_at_power
from pyplace.studies.trials import MAX_LOCATIONS, Trials
from pyplace.text import metres

# Stand for a prior that is too large to simulate. A trial then takes under a millisecond.
_SAMPLED_LOCATIONS = 2000


@dataclass(frozen=True)
class _Attempt:
    """One count's placement, and how it fares at the scenario's power."""

    result: Result
    bound_dbm: float  # the least power by the bound alone
    mirror: Finding | None
    verdict: Verdict | None = None  # None if the bound or a mirror position rules it out

    def meets_bound(self) -> bool:
        return self.bound_dbm <= self.result.scenario.radio.power_dbm

    def passes(self) -> bool:
        return self.verdict is not None and self.verdict.holds


@dataclass(frozen=True)
class _Power:
    """The least for one count. It is None if out of reach."""

    dbm: float | None
    p95_m: float | None
    set_by: str
    reason: Finding | None


def size_for_error(
    scenario: Scenario,
    error_m: float,
    most: int,
    executor: Executor | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> Sizing:
    own, threads = scenario.stations.count, options.get("threads")
    least = max(dimensions(scenario), scenario.stations.fixed_count)
    if not isinstance(scenario.radio.allocation, str):
        least = most = own

    def attempt(counts: list[int], part: Progress | None) -> Iterator[_Attempt | InfeasibleError]:
        jobs = [partial(_attempt, scenario, count, error_m, **options) for count in counts]
        return run_jobs(jobs, executor, part)

    ladder = Ladder(attempt, _Attempt.passes, share(progress, 0, 0.3))
    count = ladder.climb(least, max(most, least), also=[own])
    placed = ladder.placed
    jobs = [partial(_least_power, each, error_m, threads=threads) for each in placed.values()]
    powers = dict(zip(placed, run_jobs(jobs, executor, share(progress, 0.3, 0.85)), strict=True))

    def full_p95_m(result: Result, start: float, end: float) -> float:
        """The very figure that a user's own call of `simulate` gives."""
        part = share(progress, start, end)
        sampled = _within_limit(result.scenario)
        return simulate(
            sampled, result.stations, executor=executor, threads=threads, progress=part
        ).p95_m

    warnings: list[str] = list(placed[count].result.warnings if count else scenario.warnings)
    count_p95_m = full_p95_m(placed[count].result, 0.85, 0.9) if count else None
    power_dbm = power_p95_m = power_plan = None
    if own in placed and (power_dbm := powers[own].dbm) is not None:
        power_plan = at_power(placed[own].result, power_dbm)
        power_p95_m = full_p95_m(power_plan, 0.9, 1)
        warnings += warnings_at_power(power_plan, warnings)
    count_reason = _count_reason(ladder, error_m)
    power_reason = powers[own].reason if own in powers else ladder.refusal(own)
    refusals = [power_reason if own in ladder.refused else None, None if count else ladder.full()]
    warnings += [refusal for refusal in dict.fromkeys(refusals) if refusal]
    if len(scenario.targets.positions) > MAX_LOCATIONS:
        problem = (
            f"There are too many locations to simulate, so {_SAMPLED_LOCATIONS:,} drawn from them "
            "stood for all. Real errors may be larger."
        )
        warnings.append(Finding("sampled_locations", problem, "Lower max_locations to check all."))
    return Sizing(
        scenario=scenario,
        error_m=error_m,
        count=count,
        power_dbm=power_dbm,
        result=placed[count].result if count else None,
        errors_m=tuple(math.sqrt(each.result.value) for each in placed.values()),
        powers_dbm=tuple(power.dbm for power in powers.values()),
        warnings=tuple(warnings),
        notes=(*scenario.notes, *count_notes(scenario)),
        count_p95_m=count_p95_m,
        power_p95_m=power_p95_m,
        count_reason=count_reason,
        power_reason=power_reason,
        powers_p95_m=tuple(power_p95_m if n == own else powers[n].p95_m for n in powers),
        powers_set_by=tuple(power.set_by for power in powers.values()),
        power_result=power_plan,
        **plan_columns([each.result for each in placed.values()]),
    )


def _attempt(
    scenario: Scenario, count: int, error_m: float, progress: Progress | None = None, **options: Any
) -> _Attempt | InfeasibleError:
    result = plan_of_count(scenario, count, progress=progress, **options)
    if isinstance(result, InfeasibleError):
        return result
    scenario = result.scenario
    try:
        Trials.of(_within_limit(scenario), result.stations)
    except InputError as error:  # What cannot be simulated cannot be promised.
        return InfeasibleError(str(error))
    # With no prior, the objective falls in exact proportion to power, and its optimum stays put.
    power_dbm = scenario.radio.power_dbm
    bound_dbm = power_dbm + 10 * math.log10(result.value / error_m**2) + 1e-9
    mirror = mirror_in(result)
    attempt = _Attempt(result, max(bound_dbm, limits.MIN_POWER_DBM), mirror)
    if mirror or not attempt.meets_bound():
        return attempt
    check = _confirmation(result, error_m, options.get("threads"), share(progress, 1, 1))
    return replace(attempt, verdict=check.at(power_dbm))


def _least_power(
    attempt: _Attempt, error_m: float, threads: int | None, progress: Progress | None = None
) -> _Power:
    stations = f"{len(attempt.result.stations)} stations"
    if attempt.mirror:
        problem = f"No power is enough for {stations}. {attempt.mirror.problem}"
        reason = Finding("mirror_position", problem, attempt.mirror.advice)
        return _Power(None, None, "mirror_position", reason)
    if attempt.bound_dbm > limits.MAX_POWER_DBM:
        problem = f"By their bound, {stations} need over {limits.MAX_POWER_DBM:g} dBm."
        return _Power(None, None, "bound", Finding("bound_not_met", problem))
    check = _confirmation(attempt.result, error_m, threads, share(progress, 0, 0))
    verdict = check.least_power(attempt.bound_dbm, attempt.verdict)
    if not verdict.holds:
        problem = f"Even at {verdict.power_dbm:g} dBm, {stations} {_fall_short(verdict, error_m)}"
        return _Power(None, None, "simulation", Finding("fails_in_simulation", problem))
    if verdict.power_dbm == attempt.bound_dbm:
        return _Power(verdict.power_dbm, verdict.p95_m, "bound", None)
    problem = (
        f"The bound alone would allow {power_text(attempt.bound_dbm)}, but there {stations} "
        f"{_fall_short(check.at(attempt.bound_dbm), error_m)}"
    )
    return _Power(
        verdict.power_dbm, verdict.p95_m, "simulation", Finding("fails_in_simulation", problem)
    )


def _confirmation(
    result: Result, error_m: float, threads: int | None, progress: Progress | None
) -> Confirmation:
    return Confirmation(_within_limit(result.scenario), result.stations, error_m, threads, progress)


def _within_limit(scenario: Scenario) -> Scenario:
    """With a sample of its locations, if it has more than `simulate` takes."""
    targets = scenario.targets
    if len(targets.positions) <= MAX_LOCATIONS:
        return scenario
    draws = np.random.default_rng(0).multinomial(_SAMPLED_LOCATIONS, targets.probabilities)
    return scenario.replace(positions=targets.positions[draws > 0], probabilities=draws[draws > 0])


def _count_reason(ladder: Ladder[_Attempt], error_m: float) -> Finding | None:
    count, placed = ladder.fewest(), ladder.placed
    failed = [n for n in placed if placed[n].meets_bound() and (count is None or n < count)]
    if failed:
        lead = f"The bound alone would allow {failed[0]} stations, but "
        lead += "they" if len(failed) == 1 else f"even {failed[-1]}"
        if verdict := placed[failed[-1]].verdict:
            return Finding("fails_in_simulation", f"{lead} {_fall_short(verdict, error_m)}")
        return Finding("mirror_position", f"{lead} leave a mirror position.")
    if count is not None:
        return None
    return ladder.full() or Finding(
        "bound_not_met", f"No more than {max(placed)} stations were tried."
    )


def _fall_short(verdict: Verdict, error_m: float) -> str:
    return (
        f"fail in simulation: {verdict.miss_share:.1%} of errors exceed "
        f"{metres(GOAL_FACTOR * error_m)}, where {allowed_miss_share():.0%} may, to leave a margin."
    )
