"""What holds a plan's coverage back, or that of a station on every allowed spot."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pyplace.accuracy.coverage import CAUSES, CEILING_LOOKS, coverage_ceiling, measure_coverage
from pyplace.accuracy.result import Result, poses_in
from pyplace.accuracy.scene import dimensions
from pyplace.accuracy.summary import CAUSE_WORDS
from pyplace.findings import Finding
from pyplace.scenario import Scenario, limits
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.sizing.plans import at_power, mirror_in, wanted
from pyplace.text import listed, metres

ERROR_FLOOR = "error_floor"
_CEILING_DOUBT = 3  # standard errors of its draws


class Cause(NamedTuple):
    name: str  # one of `CAUSES`, or `ERROR_FLOOR`
    sentence: str
    remedies: list[str]


def is_hopeless(plans: Collection[Result]) -> bool:
    """Whether these plans already show that no number of stations will do."""
    return ceiling_under_goal(plans) is not None or lasting_mirror(plans) is not None


def ceiling_under_goal(plans: Collection[Result]) -> float | None:
    """The coverage with a station on every allowed spot, if that is clearly not enough."""
    if not plans:
        return None
    scenario = next(iter(plans)).scenario
    ceiling = max(plan.coverage_ceiling or 0.0 for plan in plans)
    # Open ground is only sampled, and a plan that does as well shows that the sample is too thin.
    if scenario.stations.candidates is None and any(plan.coverage == ceiling for plan in plans):
        return None
    doubt = _CEILING_DOUBT * math.sqrt(ceiling * (1 - ceiling) / CEILING_LOOKS)
    return ceiling if ceiling + doubt < wanted(scenario) else None


def lasting_mirror(plans: Collection[Result]) -> Finding | None:
    """A mirror position that further stations would keep, in the same level plane."""
    return next(filter(None, map(mirror_in, filter(_must_stay_level, plans))), None)


def _must_stay_level(plan: Result) -> bool:
    scenario, site = plan.scenario, plan.scenario.stations
    if dimensions(scenario) == 2 or len(plan.stations) <= 3:
        return False
    if site.mount == "roofs" or (scenario.obstacles and scenario.obstacles.terrain):
        return False
    heights_m = [*plan.stations[:, 2], *np.atleast_1d(site.height_m)]
    if site.candidates is not None:
        heights_m = [*plan.stations[:, 2], *site.candidates[:, 2]]
    return bool(np.ptp(heights_m) == 0)


def cause_of_shortfall(plan: Result) -> Cause:
    scenario, shortfall = plan.scenario, plan.shortfall
    assert scenario.goal is not None and shortfall is not None
    if scenario.goal.spare:
        shortfall = _shortfall_after_loss(plan)
    name = max(shortfall, key=shortfall.__getitem__)
    if name == "poor_geometry" and _floors(scenario):
        if sensor_of(scenario).array:
            strongest = at_power(plan, limits.MAX_POWER_DBM)
            is_floor = strongest.value > plan.value / 2
        else:
            is_floor = _is_under_floor(scenario, len(plan.stations) - scenario.goal.spare)
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario)


def _shortfall_after_loss(plan: Result) -> dict[str, float]:
    """The stations that are left share the lost one's subcarriers, which changes no cause."""
    assert plan.coverage_without is not None
    poses = np.delete(poses_in(plan), plan.coverage_without.argmin(), axis=0)
    allocation = plan.scenario.radio.allocation
    left = plan.scenario.replace(
        stations={"candidates": poses[:, :3], "count": len(poses)},
        allocation=allocation if isinstance(allocation, str) else None,
    )
    return measure_coverage(left, poses).shortfall


def cause_of_ceiling(scenario: Scenario) -> Cause:
    """A plan's own shortfall would mostly say that it has too few stations."""
    unblocked = coverage_ceiling(scenario, see_through=True)
    any_fix = scenario.replace(horizontal_m=limits.MAX_EXTENT_M, vertical_m=None)
    heard = coverage_ceiling(any_fix, see_through=True)
    shares = (unblocked - coverage_ceiling(scenario), 1 - heard, heard - unblocked)
    name = CAUSES[shares.index(max(shares))]
    site = scenario.stations
    sensor = sensor_of(scenario)
    has_only_ranges = sensor.range_error_m and not sensor.array
    if name == "poor_geometry" and site.candidates is not None and has_only_ranges:
        is_floor = _is_under_floor(scenario, site.fixed_count + len(site.candidates))
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario)


def _is_under_floor(scenario: Scenario, count: int) -> bool:
    """Whether so many ranges would miss the goal even from the best directions, with no noise."""
    goal, variance_m2 = scenario.goal, sensor_of(scenario).range_error_m ** 2 / count
    assert goal is not None
    best = -math.expm1(-(goal.horizontal_m**2) / (4 * variance_m2))
    if goal.vertical_m and not scenario.targets.known_height:
        best = min(best, math.erf(goal.vertical_m / math.sqrt(2 * variance_m2)))
    return best < goal.coverage


def floor_in_words(scenario: Scenario) -> str:
    """What no power removes, or "" if there is nothing."""
    floors = list(_floors(scenario).values())
    return f"the error floor of {listed(floors)}" if floors else ""


def _floors(scenario: Scenario) -> dict[str, str]:
    sensor, floors = sensor_of(scenario), {}
    if sensor.range_error_m:
        floors["range_error_m"] = metres(sensor.range_error_m)
    if sensor.array and sensor.angle_error_deg:
        floors["angle_error_deg"] = f"{sensor.angle_error_deg:g}°"
    return floors


def _described(name: str, scenario: Scenario) -> Cause:
    sensor, floors = sensor_of(scenario), _floors(scenario)
    can_be_louder = sensor.has_echo and scenario.radio.power_dbm < limits.MAX_POWER_DBM
    louder = ["raise power_dbm"] * can_be_louder
    finer = [f"use a sensor with a lower {listed(list(floors), joiner='or')}"] * bool(floors)
    floor = floor_in_words(scenario)
    if name == ERROR_FLOOR:
        words, remedies = floor, finer
    elif name == "poor_geometry":
        words, remedies = CAUSE_WORDS[name] + f", given {floor}" * bool(floors), louder + finer
    elif name == "too_few_heard":
        words = CAUSE_WORDS[name]
        remedies = louder + ["raise max_range_m"] * bool(sensor.max_range_m)
    else:
        words, remedies = CAUSE_WORDS[name], ["raise the masts"]
    return Cause(name, f"The main cause is {words}.", remedies)
