"""Plans that `size` weighs: made afresh, or from a plan with more or fewer stations."""

import dataclasses
from typing import Any

import numpy as np

from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.result import Result, judged_coverage, poses_in
from pyplace.accuracy.scene import min_stations
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.methods import solve
from pyplace.placement.site import held_back
from pyplace.scenario import FloatArray, Scenario
from pyplace.studies.sweep import with_count

VISIBLE_CHANGE = 0.001  # of a coverage. A smaller one is lost in rounding, and in the draws.


def plan_of_count(scenario: Scenario, count: int, **options: Any) -> Result | InfeasibleError:
    """The plan, or why so many stations cannot be placed."""
    try:
        scenario = with_count(scenario, count)
    except InputError as error:  # The rest was valid, so the count is at fault.
        return InfeasibleError(str(error))
    return plan_for(scenario, **options)


def plan_for(scenario: Scenario, **options: Any) -> Result | InfeasibleError:
    try:
        return solve(scenario, **options)
    except InfeasibleError as error:
        return error


def mirror_in(plan: Result) -> Finding | None:
    return next((w for w in plan.warnings if w.code == "mirror_position"), None)


def wanted(scenario: Scenario) -> float:
    assert scenario.goal is not None
    return scenario.goal.coverage


def judged(plan: Result) -> float:
    """The coverage that must reach the goal's: with a spare, that after the worst loss."""
    assert plan.coverage is not None and plan.coverage_without is not None
    return judged_coverage(plan.scenario, plan.coverage, plan.coverage_without)


def price(plan: Result) -> float:
    assert plan.cost is not None
    return plan.cost


def prices_differ(scenario: Scenario) -> bool:
    """Whether the cheapest plan may be another than the one with the fewest stations."""
    costs = scenario.stations.candidate_costs
    return costs is not None and bool(np.ptp(costs))


def fewest_possible(scenario: Scenario) -> int:
    """With fewer stations, a goal's coverage is nothing."""
    assert scenario.goal is not None
    return max(min_stations(scenario) + scenario.goal.spare, scenario.stations.fixed_count)


def without_budget(scenario: Scenario) -> Scenario:
    """So that its count decides. Its plans still have a cost."""
    site = scenario.stations
    return scenario if site.budget is None else scenario.replace(budget=None, cost=site.unit_cost)


def reaches_goal(plan: Result) -> bool:
    return judged(plan) >= wanted(plan.scenario) and mirror_in(plan) is None


def at_power(plan: Result, power_dbm: float) -> Result:
    """The same stations, scored at another power."""
    if power_dbm == plan.scenario.radio.power_dbm:
        return plan
    return _scored(plan.scenario.replace(power_dbm=power_dbm), poses_in(plan), plan)


def placed_anew(plan: Result, power_dbm: float, **options: Any) -> Result:
    """A whole search at another power, in which `plan` competes."""
    scenario = plan.scenario.replace(power_dbm=power_dbm)
    return _best(at_power(plan, power_dbm), _from_start(scenario, plan.stations, options))


def grown(smaller: Result, scenario: Scenario, **options: Any) -> Result | None:
    """For a scenario with more stations. None if its rules leave no room beside `smaller`."""
    site = scenario.stations
    is_turned = smaller.azimuths_deg is not None and len(site.given_azimuths_deg) < site.count
    azimuths = smaller.azimuths_deg if is_turned else site.azimuth_deg
    around = scenario.replace(fixed=smaller.stations, azimuth_deg=azimuths, start=None)
    added = plan_for(around, **options)
    if isinstance(added, InfeasibleError):
        return None
    refined = _from_start(scenario, added.stations, {**options, "effort": 0})
    return _best(_scored(scenario, poses_in(added), added), refined)


def thinned(larger: Result, scenario: Scenario, **options: Any) -> Result | None:
    """For a scenario with one station less: without the new station that is missed least."""
    site = larger.scenario.stations
    assert larger.coverage_without is not None
    spare = site.fixed_count + int(larger.coverage_without[site.fixed_count :].argmax())
    poses = np.delete(poses_in(larger), spare, axis=0)
    refined = _from_start(scenario, poses, {**options, "effort": 0})
    # Listed heights and azimuths belong to places in the order, which the stations have now left.
    if isinstance(site.height_m, tuple) or (
        isinstance(site.azimuth_deg, tuple) and len(site.azimuth_deg) > site.fixed_count
    ):
        return refined
    kept = _scored(scenario, poses, larger)
    return refined if kept.broken_rules else _best(kept, refined)


def _from_start(scenario: Scenario, start: FloatArray, options: dict[str, Any]) -> Result | None:
    plan = plan_for(scenario, **{**options, "start": start[:, :2]})
    if isinstance(plan, InfeasibleError):
        return None
    # The start was not the user's, so the plan does not keep it.
    return dataclasses.replace(plan, scenario=plan.scenario.replace(start=scenario.stations.start))


def _scored(scenario: Scenario, poses: FloatArray, source: Result) -> Result:
    """Stations that the search for `source` found, as a plan for `scenario`."""
    warnings = held_back(scenario, poses) + [w for w in source.warnings if w.code == "time_limit"]
    notes = [note for note in source.notes if note not in source.scenario.notes]
    outcome = Outcome(poses, source.status, warnings=warnings, notes=notes)
    return assess(scenario, source.method, outcome, source.seconds)


def _best(plan: Result, rival: Result | None) -> Result:
    return rival if rival is not None and is_better(rival, plan) else plan


def is_better(plan: Result, other: Result) -> bool:
    """A plan with a mirror position is no answer, whatever its value."""

    def rank(each: Result) -> tuple[bool, float, float]:
        no_fix_share = 0.0 if each.scenario.goal else each.no_fix_share or 0.0
        return mirror_in(each) is not None, no_fix_share, each.value

    return rank(plan) < rank(other)
