"""How sizing reads, ranks and rescores plans. A plan is the `Result` of one placement."""

import numpy as np

from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.result import Result, judged_coverage
from pyplace.findings import Finding
from pyplace.placement.site import held_back
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment

VISIBLE_CHANGE = 0.001  # A smaller change in coverage is lost in rounding and sampling noise.


def mirror_warning(plan: Result) -> Finding | None:
    return next((w for w in plan.warnings if w.code == "mirror_position"), None)


def required_coverage(scenario: Scenario) -> float:
    assert scenario.goal is not None
    return scenario.goal.coverage


def coverage_of(plan: Result) -> float:
    """The coverage that must reach the goal's. With a spare, it is that after the worst loss."""
    assert plan.coverage is not None and plan.coverage_without is not None
    return judged_coverage(plan.scenario, plan.coverage, plan.coverage_without)


def price(plan: Result) -> float:
    assert plan.cost is not None
    return plan.cost


def prices_differ(scenario: Scenario) -> bool:
    """Whether sites differ in cost, so that the fewest stations need not be the cheapest."""
    costs = scenario.stations.candidate_costs
    return costs is not None and bool(np.ptp(costs))


def without_budget(scenario: Scenario) -> Scenario:
    """The scenario with its count in force instead of its budget. Its plans still have a cost."""
    site = scenario.stations
    return scenario if site.budget is None else scenario.replace(budget=None, cost=site.unit_cost)


def is_better(plan: Result, other: Result) -> bool:
    """By the objective, except that a plan with a mirror position loses to any plan without."""

    def rank(each: Result) -> tuple[bool, float, float]:
        no_fix_share = 0.0 if each.scenario.goal else each.no_fix_share or 0.0
        return mirror_warning(each) is not None, no_fix_share, each.value

    return rank(plan) < rank(other)


def rising_curve(plans: list[Result]) -> list[Result]:
    """Drops each plan that covers less than an earlier one, unless that has a mirror position."""
    curve: list[Result] = []
    for plan in plans:
        while curve and coverage_of(curve[-1]) > coverage_of(plan):
            if mirror_warning(plan) or not mirror_warning(curve[-1]):
                break
            curve.pop()
        else:
            curve.append(plan)
    return curve


def at_power(plan: Result, power_dbm: float) -> Result:
    """The same stations, scored at another power."""
    if power_dbm == plan.scenario.radio.power_dbm:
        return plan
    return rescored(plan, plan.scenario.replace(power_dbm=power_dbm), plan.deployment)


def rescored(source: Result, scenario: Scenario, stations: Deployment) -> Result:
    """Some or all of the stations of `source`, as a plan for another scenario."""
    warnings = held_back(scenario, stations.positions)
    warnings += [warning for warning in source.warnings if warning.code == "time_limit"]
    notes = [note for note in source.notes if note not in source.scenario.notes]
    outcome = Outcome(stations, source.status, warnings=warnings, notes=notes)
    return assess(scenario, source.method, outcome, source.seconds)
