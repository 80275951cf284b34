"""What keeps coverage under the goal: for one plan, or for any number of stations."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pyplace.accuracy.coverage import CAUSES, CEILING_LOOKS, coverage_ceiling, measure_coverage
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import dimensions
from pyplace.accuracy.summary import CAUSE_WORDS
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import Scenario, limits
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.stations import new_heights_m
from pyplace.studies.sizing.plans import at_power, mirror_warning, required_coverage
from pyplace.text import listed, metres

ERROR_FLOOR = "error_floor"  # the part of a measurement's error that no extra power removes
_CEILING_DOUBT = 3  # The ceiling is sampled, so it may be off by this many standard errors.


class Cause(NamedTuple):
    name: str  # one of `CAUSES`, or `ERROR_FLOOR`
    sentence: str
    remedies: list[tuple[str, str]]  # each a verb and its object


def under_low_ceiling(scenario: Scenario, plans: Collection[Result]) -> Result | None:
    """The plan with the highest ceiling, if even that is clearly under the goal.

    The ceiling is the coverage with a station on every allowed spot.
    """
    if not plans:
        return None
    highest = max(plans, key=lambda plan: plan.coverage_ceiling or 0.0)
    ceiling, site = highest.coverage_ceiling or 0.0, scenario.stations
    if site.candidates is None:
        # Open ground is only sampled. If a plan does as well, the sample is too sparse to trust.
        if any(plan.coverage == ceiling for plan in plans):
            return None
        # Listed heights repeat as the count grows, so a larger count may get taller masts.
        if all(new_heights_m(p.scenario.stations).max() < np.max(site.height_m) for p in plans):
            return None
    doubt = _CEILING_DOUBT * math.sqrt(ceiling * (1 - ceiling) / CEILING_LOOKS)
    return highest if ceiling + doubt < required_coverage(scenario) else None


def lasting_mirror(scenario: Scenario, plans: Collection[Result]) -> Finding | None:
    """A mirror position that more stations would keep, since all must stand in one level plane."""
    site, has_terrain = scenario.stations, scenario.obstacles and scenario.obstacles.terrain
    if dimensions(scenario) == 2 or site.mount == "roofs" or has_terrain:
        return None
    allowed_m = np.atleast_1d(site.height_m) if site.candidates is None else site.candidates[:, 2]
    for plan in plans:
        is_level = np.ptp([*plan.stations[:, 2], *allowed_m]) == 0
        # Any three stations lie in a plane, so only a larger plan shows that the site is to blame.
        if is_level and len(plan.stations) > 3 and (mirror := mirror_warning(plan)):
            return mirror
    return None


def cause_of_shortfall(plan: Result) -> Cause:
    scenario, shortfall = plan.scenario, plan.shortfall
    assert scenario.goal is not None and shortfall is not None
    if scenario.goal.spare:
        shortfall = _shortfall_after_loss(plan)
    name = max(shortfall, key=shortfall.__getitem__)
    if name == "poor_geometry" and _floors(scenario):
        if sensor_of(scenario).array:
            is_floor = at_power(plan, limits.MAX_POWER_DBM).value > plan.value / 2
        else:
            is_floor = _floor_rules_out(scenario, len(plan.stations) - scenario.goal.spare)
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario)


def _shortfall_after_loss(plan: Result) -> dict[str, float]:
    """This gives the lost station's subcarriers to the others, which changes no cause."""
    assert plan.coverage_without is not None
    left = plan.deployment.without(int(plan.coverage_without.argmin()))
    allocation = plan.scenario.radio.allocation
    scenario = plan.scenario.replace(
        stations={"candidates": left.positions, "count": len(left)},
        allocation=allocation if isinstance(allocation, str) else None,
    )
    return measure_coverage(scenario, left).shortfall


def cause_of_ceiling(scenario: Scenario) -> Cause:
    """Why a station on every spot falls short. A plan's own cause is mostly its small count."""
    unblocked = coverage_ceiling(scenario, ignores_obstacles=True)
    any_fix = scenario.replace(horizontal_m=limits.MAX_EXTENT_M, vertical_m=None)
    heard = coverage_ceiling(any_fix, ignores_obstacles=True, counts_every_view=True)
    shares = (unblocked - coverage_ceiling(scenario), 1 - heard, heard - unblocked)
    name = CAUSES[shares.index(max(shares))]
    site, sensor = scenario.stations, sensor_of(scenario)
    has_only_ranges = sensor.range_error_m and not sensor.array
    if name == "poor_geometry" and site.candidates is not None and has_only_ranges:
        is_floor = _floor_rules_out(scenario, site.fixed_count + len(site.candidates))
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario)


def _floor_rules_out(scenario: Scenario, count: int) -> bool:
    """Whether `count` ranges would miss the goal even from the best directions, with no noise."""
    goal, variance_m2 = scenario.goal, sensor_of(scenario).range_error_m ** 2 / count
    assert goal is not None
    best = -math.expm1(-(goal.horizontal_m**2) / (4 * variance_m2))
    if goal.vertical_m and not scenario.targets.known_height:
        best = min(best, math.erf(goal.vertical_m / math.sqrt(2 * variance_m2)))
    return best < goal.coverage


def floor_in_words(scenario: Scenario) -> str:
    """Such as "the error floor of 0.3 m", or "" if the sensor has none."""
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
    sensor, floor = sensor_of(scenario), floor_in_words(scenario)
    words = floor if name == ERROR_FLOOR else CAUSE_WORDS[name]
    if name == "poor_geometry" and floor:
        words += f", given {floor}"
    remedies: list[tuple[str, str]] = []
    can_be_louder = sensor.has_echo and scenario.radio.power_dbm < limits.MAX_POWER_DBM
    if name in ("too_few_heard", "poor_geometry") and can_be_louder:
        remedies.append(("raise", Key("power_dbm")))
    if name in ("poor_geometry", ERROR_FLOOR) and floor:
        keys = listed([Key(key) for key in _floors(scenario)], joiner="or")
        remedies.append(("use", "a sensor with a lower " + keys))
    if name == "too_few_heard" and sensor.max_range_m:
        remedies.append(("raise", Key("max_range_m")))
    if name == "blocked":
        remedies.append(("raise", "the masts"))
    return Cause(name, f"The main cause is {words}.", remedies)
