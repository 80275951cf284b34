"""How many stations, or how much power, it takes to hold the error under a goal."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import dimensions
from pyplace.errors import InfeasibleError
from pyplace.findings import Finding
from pyplace.running import Progress, run_jobs, share
from pyplace.scenario import Scenario
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.simulation.simulate import simulate
from pyplace.studies.sizing.answer import (
    NO_POWER,
    Sizing,
    count_notes,
    over_budget,
    plan_columns,
    warnings_at_power,
)
from pyplace.studies.sizing.error_goal import (
    SAMPLED_LOCATIONS,
    Attempt,
    attempt_count,
    bound_m,
    fall_short,
    least_power,
    no_fix,
    within_limit,
)
from pyplace.studies.sizing.ladder import Ladder
from pyplace.studies.sizing.plans import at_power, prices_differ, without_budget


def size_for_error(
    scenario: Scenario,
    error_m: float,
    most: int,
    executor: Executor | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> Sizing:
    own, sensor = scenario.stations.count, sensor_of(scenario)
    least = max(1 if sensor.array else dimensions(scenario), scenario.stations.fixed_count)
    if not isinstance(scenario.radio.allocation, str):
        least = most = own
    by_count = without_budget(scenario)

    def attempt(counts: list[int], part: Progress | None) -> Iterator[Attempt | InfeasibleError]:
        jobs = [partial(attempt_count, by_count, count, error_m, **options) for count in counts]
        return run_jobs(jobs, executor, part)

    ladder = Ladder(attempt, Attempt.passes, share(progress, 0, 0.3))
    count = ladder.climb(least, max(most, least), also=[own])
    plans = {n: each.result for n, each in ladder.placed.items()}
    jobs = {
        n: partial(least_power, each, error_m, may_move=n == own, **options)
        for n, each in ladder.placed.items()
        if sensor.has_echo
    }
    found = run_jobs(list(jobs.values()), executor, share(progress, 0.3, 0.85))
    powers = dict(zip(jobs, found, strict=True))

    def full_p95_m(plan: Result, start: float, end: float) -> float:
        """The very figure that a user's own call of `simulate` gives."""
        return simulate(
            within_limit(plan.scenario),
            plan.stations,
            azimuths_deg=plan.azimuths_deg,
            executor=executor,
            threads=options.get("threads"),
            progress=share(progress, start, end),
        ).p95_m

    warnings: list[str] = list(plans[count].warnings if count else scenario.warnings)
    count_p95_m = full_p95_m(plans[count], 0.85, 0.9) if count else None
    power_dbm = power_p95_m = power_plan = None
    if own in powers and (power_dbm := powers[own].dbm) is not None:
        power_plan = at_power(powers[own].placed, power_dbm)
        power_p95_m = full_p95_m(power_plan, 0.9, 1)
        warnings += warnings_at_power(power_plan, warnings)
    power_reason = powers[own].reason if own in powers else ladder.refusal(own)
    refusals = [ladder.refusal(own), None if count else ladder.full()]
    warnings += [refusal for refusal in dict.fromkeys(refusals) if refusal]
    warnings += over_budget(scenario, plans[count] if count else None)
    if prices_differ(scenario):
        problem = "For an error, size counts stations and not costs, so a cheaper plan may do."
        warnings.append(Finding("costs_not_weighed", problem, "Size for a [goal] instead."))
    if within_limit(scenario) is not scenario:
        problem = (
            f"There are too many locations to simulate, so {SAMPLED_LOCATIONS:,} drawn from them "
            "stood for all. Real errors may be larger."
        )
        warnings.append(Finding("sampled_locations", problem, "Lower max_locations to check all."))
    return Sizing(
        scenario=scenario,
        error_m=error_m,
        count=count,
        power_dbm=power_dbm,
        result=plans[count] if count else None,
        errors_m=tuple(map(bound_m, plans.values())),
        powers_dbm=tuple(power.dbm for power in powers.values()),
        warnings=tuple(warnings),
        notes=(*(plans[count] if count else scenario).notes, *count_notes(scenario)),
        count_p95_m=count_p95_m,
        power_p95_m=power_p95_m,
        count_reason=_count_reason(ladder, error_m),
        power_reason=power_reason if sensor.has_echo else NO_POWER,
        powers_p95_m=tuple(power_p95_m if n == own else powers[n].p95_m for n in powers),
        powers_set_by=tuple(power.set_by for power in powers.values()),
        power_result=power_plan,
        plans=tuple(plans.values()),
        **plan_columns([powers[n].placed if n in powers else plans[n] for n in plans]),
    )


def _count_reason(ladder: Ladder[Attempt], error_m: float) -> Finding | None:
    count, placed = ladder.fewest(), ladder.placed
    failed = [n for n in placed if placed[n].meets_bound and (count is None or n < count)]
    if failed:
        lead = f"The bound alone would allow {failed[0]} stations, but "
        lead += "they" if len(failed) == 1 else f"even {failed[-1]}"
        if verdict := placed[failed[-1]].verdict:
            return Finding("fails_in_simulation", f"{lead} {fall_short(verdict, error_m)}")
        return Finding("mirror_position", f"{lead} leave a mirror position.")
    if count is not None:
        return None
    if placed and (unfixed := no_fix(placed[max(placed)].result)):
        return unfixed
    return ladder.full() or Finding(
        "bound_not_met", f"No more than {max(placed)} stations were tried."
    )
