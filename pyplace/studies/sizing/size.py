"""`size`: the one driver of the searches over count, cost and power."""

from concurrent.futures import Executor
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import spendable
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.message import Key, Message
from pyplace.methods import time_limit
from pyplace.placement.budget import cost_left_out, with_most_stations
from pyplace.running import Progress, argument
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, whole_number
from pyplace.scenario.objectives import COVERAGE, SIZING_OBJECTIVES
from pyplace.scenario.scenario import sensor_of, with_count
from pyplace.studies.sizing.answer import Sizing, placement_fields, power_text
from pyplace.studies.sizing.cost_search import CostSearch
from pyplace.studies.sizing.count_search import CountSearch
from pyplace.studies.sizing.coverage_requirement import CoverageRequirement
from pyplace.studies.sizing.error_requirement import ErrorRequirement
from pyplace.studies.sizing.planner import Planner
from pyplace.studies.sizing.plans import at_power, price, prices_differ, rising_curve
from pyplace.studies.sizing.requirement import LeastPower, Requirement
from pyplace.text import amount, quoted

_AnyRequirement = CoverageRequirement | ErrorRequirement
_POWER_HAS_NO_EFFECT = Finding(
    "power_has_no_effect",
    Message(
        "The target transmits, so the stations' power plays no part: ",
        Key("range_error_m"),
        " is the whole error.",
    ),
)
_LISTED_ALLOCATION = Finding(
    "listed_allocation",
    "The allocation lists each station's subcarriers, so no other count is tried.",
)


def size(
    scenario: Scenario,
    error_m: float | None = None,
    *,
    model: str = "noncoherent",
    objective: str | None = None,
    max_stations: int = 32,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sizing:
    """The fewest stations at the scenario's power, and the least power with its count or budget.

    Without `error_m`, each answer reaches the coverage of the scenario's goal. With it, each meets
    that error by its bound, and holds in `simulate`: 95% of errors are within twice `error_m`,
    with a margin for another seed. No answer leaves a mirror position. Powers are found to half a
    decibel.

    For a goal, candidates with unequal costs make the first answer the cheapest plan, however many
    stations it has. A budget does not limit it. With a spare, it must survive the worst loss.

    Args:
        error_m: the most that the root of the objective may be.
        model: the radio model. The scenario's own is set aside, since "paper" would undersize.
        objective: with `error_m`, "expected" (the default) or "worst".
        max_stations: the most to try. The scenario's own count is tried even if it is larger.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
        options: passed to `solve`, such as `seed` or `effort`.
    """
    # Sizing ignores the scenario's own objective, so that objective's limits must not refuse it.
    scenario = checked_scenario(scenario, SIZING_OBJECTIVES[0])
    most = argument("max_stations", whole_number, max_stations, 1, limits.MAX_STATIONS)
    if scenario.stations.budget is not None:
        scenario = _with_count_of_budget(scenario, most, progress, options.get("time_limit_s"))
    by_cost = error_m is None and prices_differ(scenario)
    stages = 1 + by_cost + sensor_of(scenario).has_echo
    planner = Planner({"certify": False, **options}, executor, progress, stages)
    requirement: _AnyRequirement
    if error_m is None:
        _check_goal(scenario, objective)
        scenario = scenario.replace(model=model, objective=COVERAGE.name)
        requirement = CoverageRequirement(scenario, planner)
    else:
        error_m = argument("error_m", number, error_m, 1e-9, 1e9)
        if objective is not None:
            objective = argument("objective", choice, objective, SIZING_OBJECTIVES)
        scenario = checked_scenario(scenario, objective).replace(model=model)
        requirement = ErrorRequirement(scenario, planner, error_m)
    sizing = _search(requirement, max(most, scenario.stations.count), by_cost=by_cost)
    if progress is not None:
        progress(1.0, "Done")
    return sizing


def _search(requirement: _AnyRequirement, most: int, *, by_cost: bool) -> Sizing:
    """Finds the fewest stations, then the cheapest plan, then the least power."""
    scenario, planner = requirement.scenario, requirement.planner
    site = scenario.stations
    counts = CountSearch(requirement, most)
    counts.run()
    # The plan for the scenario's own count or budget, or else the reason why there is none.
    own_plan, refusal = counts.plans.get(site.count), counts.refusal(site.count)

    costs = None
    if by_cost:
        planner.next_stage()
        costs = CostSearch(requirement, most)
        costs.run(counts.plans.values())
        if site.budget is not None:
            own_plan, refusal = costs.own_plan(site.budget)

    power = None
    if own_plan and sensor_of(scenario).has_echo:
        planner.next_stage()
        power = requirement.least_power(own_plan)
        if requirement.ranks_by_coverage and not requirement.is_met_by(own_plan):
            # That search may have found better stations, and the two answers must agree.
            (costs or counts).run([at_power(power.plan, scenario.radio.power_dbm)])

    plans = costs.curve() if costs else list(counts.plans.values())
    if requirement.ranks_by_coverage:
        plans = rising_curve(plans)
    return requirement.explained(_answer(requirement, plans, power, refusal, counts), counts, power)


def _answer(
    requirement: Requirement,
    plans: list[Result],
    power: LeastPower | None,
    refusal: Finding | None,
    counts: CountSearch,
) -> Sizing:
    """The part of the answer that is the same for every kind of requirement."""
    scenario = requirement.scenario
    result = next(filter(requirement.is_met_by, plans), None)
    shown = result or (plans[-1] if plans and requirement.ranks_by_coverage else scenario)
    # If no plan reaches the goal, `count_reason` says so.
    warnings = [w for w in shown.warnings if result or w.code != "goal_missed"]
    power_result, power_reason = None, power.reason if power else refusal
    if power and power.dbm is not None:
        power_result = at_power(power.plan, power.dbm)
        subject = f"At {power_text(power.dbm)}"
        warnings += [w.about(subject) for w in power_result.warnings if w not in warnings]
    refusals = (
        refusal if scenario.stations.budget is None else None,  # A budget asks for no one count.
        None if result else counts.site_full(),
    )
    warnings += filter(None, [*dict.fromkeys(refusals), _over_budget(scenario, result)])
    if (slip := cost_left_out(scenario)) and slip not in warnings:
        warnings.append(slip)
    notes = () if isinstance(scenario.radio.allocation, str) else (_LISTED_ALLOCATION,)
    return Sizing(
        scenario=scenario,
        error_m=None,
        count=len(result.stations) if result else None,
        power_dbm=power.dbm if power else None,
        result=result,
        errors_m=tuple(plan.expected_error_m for plan in plans),
        powers_dbm=(),
        warnings=tuple(warnings),
        notes=(*shown.notes, *notes),
        power_reason=power_reason if sensor_of(scenario).has_echo else _POWER_HAS_NO_EFFECT,
        power_result=power_result,
        plans=tuple(plans),
        **placement_fields(plans),
    )


def _over_budget(scenario: Scenario, answer: Result | None) -> Finding | None:
    budget = scenario.stations.budget
    if answer is None or budget is None or price(answer) <= spendable(budget):
        return None
    problem = f"The answer costs {amount(price(answer))}, more than the budget of {amount(budget)}."
    advice = "Raise the budget, or ask for less. solve gives the best plan within it."
    return Finding("over_budget", problem, advice, remedy={"budget": price(answer)})


def _with_count_of_budget(
    scenario: Scenario, most: int, progress: Progress | None, time_limit_s: float | None
) -> Scenario:
    """The count that the budget buys, up to `most`. One that buys nothing still gets an answer."""
    try:
        count = with_most_stations(scenario, progress, time_limit(time_limit_s)).stations.count
    except InfeasibleError:
        count = 0
    return with_count(scenario, max(min(count, most), scenario.stations.fixed_count, 1))


def _check_goal(scenario: Scenario, objective: str | None) -> None:
    if scenario.goal is None:
        raise InputError.at(
            "error_m",
            "size needs something to reach. Give an error (--error-m on the command line), add ",
            Key("horizontal_m", under="goal"),
            ", or use a preset.",
        )
    if objective not in (None, COVERAGE.name):
        raise InputError.at(
            "objective",
            f"without error_m, size works to the goal's coverage, not to {quoted(objective)}. "
            "Leave objective out, or give error_m.",
        )
