"""How many stations, how much money or how much power it takes to reach the coverage of a goal."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.running import Progress, run_jobs, share
from pyplace.scenario import Scenario, limits
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.sizing.answer import (
    NO_POWER,
    Sizing,
    count_notes,
    over_budget,
    plan_columns,
    warnings_at_power,
)
from pyplace.studies.sizing.causes import (
    cause_of_ceiling,
    cause_of_shortfall,
    ceiling_under_goal,
    lasting_mirror,
)
from pyplace.studies.sizing.cost_curve import CostCurve
from pyplace.studies.sizing.count_curve import CountCurve
from pyplace.studies.sizing.least_power import least_power_plan
from pyplace.studies.sizing.plans import (
    VISIBLE_CHANGE,
    at_power,
    judged,
    mirror_in,
    prices_differ,
    reaches_goal,
    wanted,
    without_budget,
)
from pyplace.text import listed

# Of the progress bar: the counts, the costs if prices differ, and the power of an echo.
_STAGE_WEIGHTS = (7, 14, 3)


def size_for_coverage(
    scenario: Scenario,
    most: int,
    executor: Executor | None,
    progress: Progress | None,
    options: dict[str, Any],
) -> Sizing:
    own, has_echo = scenario.stations.count, sensor_of(scenario).has_echo
    edges = np.cumsum([0, *np.multiply(_STAGE_WEIGHTS, (1, prices_differ(scenario), has_echo))])
    stages = [share(progress, *ends) for ends in pairwise((edges / edges[-1]).tolist())]
    curve = CountCurve(without_budget(scenario), most, executor, stages[0], options)
    curve.climb()
    ladder = curve.ladder
    own_plan, refusal = ladder.placed.get(own), ladder.refusal(own)
    costs = None
    if prices_differ(scenario):
        costs = CostCurve(scenario, most, executor, stages[1], options)
        costs.extend(ladder.placed.values())
        if scenario.stations.budget is not None:
            own_plan, refusal = costs.own_plan()

    power_plan, power_reason = None, refusal if has_echo else NO_POWER
    if has_echo and own_plan is not None:
        job = partial(least_power_plan, own_plan, reaches_goal, **options)
        (found,) = run_jobs([job], executor, stages[2])
        if reaches_goal(found):
            power_plan = found
        else:
            power_reason = _no_power_is_enough(found)
        if not reaches_goal(own_plan):  # The two answers must agree.
            rival = at_power(found, scenario.radio.power_dbm)
            if costs:
                costs.progress = share(progress, 1, 1)
                costs.extend([rival])
            else:
                curve.offer(rival)
                ladder.progress = share(progress, 1, 1)
                curve.climb()

    tried = list(ladder.placed.values())
    plans, fewest = _rising(tried), next(filter(reaches_goal, tried), None)
    worse = _more_is_worse(plans, tried, curve.crowded)
    full = None if fewest else ladder.full()
    count_reason, cause = _count_reason(fewest, plans, tried, full, worse)
    plans = _rising(costs.points()) if costs else plans
    result = next(filter(reaches_goal, plans), None)
    if result and not fewest:
        count_reason = cause = full = None
    shown = result or (plans[-1] if plans else scenario)
    warnings = [w for w in shown.warnings if w.code != "goal_missed"]
    warnings += warnings_at_power(power_plan, warnings)
    asked = refusal if scenario.stations.budget is None else None  # A budget asks for no count.
    warnings += [each for each in dict.fromkeys((asked, full, worse)) if each]
    warnings += over_budget(scenario, result)
    return Sizing(
        scenario=scenario,
        error_m=None,
        count=len(result.stations) if result else None,
        power_dbm=power_plan.scenario.radio.power_dbm if power_plan else None,
        result=result,
        errors_m=tuple(plan.expected_error_m for plan in plans),
        powers_dbm=(),
        warnings=tuple(warnings),
        notes=(*shown.notes, *count_notes(scenario)),
        count_reason=count_reason,
        power_reason=power_reason,
        power_result=power_plan,
        held_back_by=cause,
        plans=tuple(plans),
        **plan_columns(plans),
    )


def _rising(tried: Sequence[Result]) -> list[Result]:
    """Those that no earlier plan beats. One with a mirror position never hides one without."""
    plans: list[Result] = []
    for plan in tried:
        while not mirror_in(plan) and plans and mirror_in(plans[-1]):
            if judged(plans[-1]) <= judged(plan):
                break
            plans.pop()
        if not plans or judged(plan) >= judged(plans[-1]):
            plans.append(plan)
    return plans


def _more_is_worse(
    plans: Sequence[Result], tried: Sequence[Result], crowded: set[int]
) -> Finding | None:
    for plan in reversed(tried):
        count, radio = len(plan.stations), plan.scenario.radio
        best = next((each for each in reversed(plans) if len(each.stations) < count), plan)
        if judged(best) - judged(plan) < VISIBLE_CHANGE:
            continue
        if count in crowded:
            why, advice = (
                "the site's rules crowd them",
                "Lower min_separation_m, or allow more room.",
            )
        elif sensor_of(plan.scenario).has_echo:
            why, advice = "they share the subcarriers", "Give more subcarriers."
            if radio.allocation == "contiguous":
                advice = 'Use allocation = "interleaved", or give more subcarriers.'
        else:
            why, advice = "the search found no better", "Raise effort."
        return Finding(
            "more_is_worse",
            f"{count} stations cover {percent(judged(plan))}, less than the "
            f"{percent(judged(best))} of {len(best.stations)}, since {why}. The curve leaves out "
            "such counts.",
            advice,
        )
    return None


def _count_reason(
    result: Result | None,
    plans: Sequence[Result],
    tried: Sequence[Result],
    full: Finding | None,
    worse: Finding | None,
) -> tuple[Finding | None, str | None]:
    """Why the answer is out of reach or more than coverage alone asks, and what falls short."""
    if result is None and (mirror := lasting_mirror(tried)):
        return Finding(mirror.code, f"No count is enough. {mirror.problem}", mirror.advice), None
    for plan in tried:
        if plan is result:
            return None, None
        if (mirror := mirror_in(plan)) and judged(plan) >= wanted(plan.scenario):
            problem = (
                f"Coverage alone would allow {len(plan.stations)} stations, but it counts no "
                f"mirror errors. {mirror.problem}"
            )
            return Finding(mirror.code, problem, "" if result else mirror.advice), None
    if not plans:
        return full, None
    best, last = plans[-1], len(tried[-1].stations)
    if (ceiling := ceiling_under_goal(tried)) is not None:
        cause = cause_of_ceiling(tried[0].scenario)
        code, remedies = "ceiling_too_low", ["allow more spots"]
        problem = f"Even a station on every allowed spot would cover only {percent(ceiling)}."
    else:
        cause = cause_of_shortfall(best)
        if worse and len(best.stations) < last:
            code, remedies = worse.code, []
            problem = f"Coverage peaks at {len(best.stations)} stations."
        elif full:
            code, problem, remedies = full.code, f"No more than {last} stations can be placed.", []
        elif isinstance(best.scenario.radio.allocation, str):
            code, remedies = "max_stations", ["raise max_stations"]
            problem = f"No more than {last} stations were tried."
        else:
            code, remedies = "listed_allocation", ['use allocation = "interleaved"']
            problem = f"The allocation holds the count at {last}."
    advice = _advice([*remedies, *cause.remedies])
    return Finding(code, f"{problem} {cause.sentence}", advice), cause.name


def _no_power_is_enough(strongest: Result) -> Finding:
    lead = f"No power is enough for {len(strongest.stations)} stations"
    if mirror := mirror_in(strongest):
        return Finding(mirror.code, f"{lead}. {mirror.problem}", mirror.advice)
    cause = cause_of_shortfall(strongest)
    problem = f"{lead}: at {limits.MAX_POWER_DBM:g} dBm they cover {percent(judged(strongest))}."
    return Finding("goal_missed", f"{problem} {cause.sentence}")


def _advice(remedies: list[str]) -> str:
    words = listed([*remedies, "relax the goal"], len(remedies) + 1, "or")
    return f"{words[0].upper()}{words[1:]}."
