"""What keeps coverage under the goal: for one plan, or for any number of stations."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pyplace.accuracy.assess import evaluate
from pyplace.accuracy.coverage import CEILING_LOOKS, area_ceilings
from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import CAUSE_WORDS
from pyplace.message import Key
from pyplace.scenario import Scenario, Stations, limits
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.kinds import detects_only, sensors_of, uses_radio
from pyplace.scenario.stations import new_heights_m
from pyplace.studies.sizing.answer import area_in_words
from pyplace.studies.sizing.plans import VISIBLE_CHANGE, Plan, required_coverages, weakest_area
from pyplace.text import listed, metres

ERROR_FLOOR = "error_floor"  # the part of a measurement's error that no extra power removes
_CEILING_DOUBT = 3  # The ceiling is sampled, so it may be off by this many standard errors.


class Ceiling(NamedTuple):
    """The coverage of one area, or of all the targets, with a station on every allowed spot."""

    scenario: Scenario
    area: int
    coverage: float


class Cause(NamedTuple):
    name: str  # a key of a result's `shortfall`, or `ERROR_FLOOR`
    sentence: str
    remedies: list[tuple[str, str]]  # each a verb and its object


def low_ceiling(plans: Collection[Plan]) -> Ceiling | None:
    """The ceiling of an area, if it is clearly under that area's goal."""
    if not plans:
        return None
    # The fewer the stations, the more of the radio each has. But listed heights repeat as the count
    # grows, so only a plan with the tallest mast shows what the site allows.
    scenarios = sorted((plan.scenario for plan in plans), key=lambda each: each.stations.count)
    is_open = scenarios[0].stations.candidates is None
    if is_open:
        scenarios = [each for each in scenarios if _has_tallest_mast(each.stations)]
    if not scenarios:
        return None
    wanted = required_coverages(scenario := scenarios[0])
    low = []
    for index, ceiling in enumerate(area_ceilings(scenario)):
        doubt = _CEILING_DOUBT * math.sqrt(ceiling * (1 - ceiling) * len(wanted) / CEILING_LOOKS)
        best = max(plan.coverages[index] for plan in plans)
        # Open ground is only sampled. If a plan does as well, the sample is too sparse to trust.
        if is_open and max(ceiling, VISIBLE_CHANGE) <= best and ceiling < wanted[index]:
            return None
        if max(ceiling, best) + doubt < wanted[index]:
            low.append(Ceiling(scenario, index, round(max(ceiling, best), 6)))
    return min(low, key=lambda each: each.coverage - wanted[each.area], default=None)


def _has_tallest_mast(site: Stations) -> bool:
    return bool(new_heights_m(site).max() >= np.max(site.height_m))


def cause_of_shortfall(plan: Plan) -> Cause:
    """In the weakest area."""
    scenario, index = plan.scenario, weakest_area(plan.result)
    part = parts_or_whole(scenario)[index].scenario
    assert part.goal is not None
    result = _after_worst_loss(plan.result, index) if part.goal.spare else plan.result
    shortfall = result.areas[index].shortfall if result.areas else result.shortfall
    assert shortfall is not None
    name = max(shortfall, key=shortfall.__getitem__)
    if name == "poor_geometry" and _floors(scenario):
        if sensors_of(scenario)[0].array:
            strongest = plan.at_power(limits.MAX_POWER_DBM)
            is_floor = 1 - strongest.coverages[index] > (1 - plan.coverages[index]) / 2
        else:
            is_floor = _floor_rules_out(part, plan.count - part.goal.spare)
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario, index)


def _after_worst_loss(result: Result, index: int) -> Result:
    """This gives the lost station's subcarriers to the others, which changes no cause."""
    without = result.areas[index].coverage_without if result.areas else result.coverage_without
    assert without is not None
    left = result.deployment.without(int(np.argmin(without)))
    allocation = result.scenario.radio.allocation
    scenario = result.scenario.replace(
        stations={"candidates": left.positions, "count": len(left)},
        allocation=allocation if isinstance(allocation, str) else None,
    )
    return evaluate(scenario, left)


def cause_of_ceiling(ceiling: Ceiling) -> Cause:
    """Why a station on every spot falls short. A plan's own cause is mostly its small count."""
    scenario, index, reached = ceiling
    unblocked = area_ceilings(scenario, ignores_obstacles=True)[index]
    part = parts_or_whole(scenario)[index].scenario
    if detects_only(part):
        any_fix = scenario
    else:
        any_fix = scenario.replace(horizontal_m=limits.MAX_EXTENT_M, vertical_m=None)
        if areas := [area.replace(horizontal_m=None, vertical_m=None) for area in scenario.areas]:
            any_fix = any_fix.replace(areas=areas)
    heard = area_ceilings(any_fix, ignores_obstacles=True, counts_every_view=True)[index]
    shares = {
        "blocked": unblocked - reached,
        "too_few_heard": 1 - heard,
        "poor_geometry": heard - unblocked,
    }
    name = max(shares, key=shares.__getitem__)
    site = scenario.stations
    if name == "poor_geometry" and site.candidates is not None:
        is_floor = _floor_rules_out(part, site.fixed_count + len(site.candidates))
        name = ERROR_FLOOR if is_floor else name
    return _described(name, scenario, index)


def _floor_rules_out(scenario: Scenario, count: int) -> bool:
    """Whether `count` stations' ranges would miss the goal from any directions, with no noise."""
    goal, sensor = scenario.goal, sensors_of(scenario)[0]
    has_only_ranges = "range_error_m" in _floors(scenario) and not (
        sensor.array or sensor.measures_direction
    )
    if not (goal and goal.horizontal_m and has_only_ranges):
        return False
    pairs = math.comb(count, 2) if sensor.multistatic else 0
    floor_m2 = sensor.range_error_m**2
    variance_m2 = 1 / (count / floor_m2 + pairs / (floor_m2 + sensor.sync_error_m**2))
    best = -math.expm1(-(goal.horizontal_m**2) / (4 * variance_m2))
    if goal.vertical_m and not scenario.targets.known_height:
        best = min(best, math.erf(goal.vertical_m / math.sqrt(2 * variance_m2)))
    return best < goal.coverage


def floor_in_words(scenario: Scenario) -> str:
    """Such as "the error floor of 0.3 m", or "" if the sensor has none."""
    floors = list(_floors(scenario).values())
    return f"the error floor of {listed(floors)}" if floors else ""


def _floors(scenario: Scenario) -> dict[str, str]:
    """By key. Several kinds have no one floor."""
    (sensor, *others), floors = sensors_of(scenario), {}
    if sensor.range_error_m and not others:
        floors["range_error_m"] = metres(sensor.range_error_m)
    if (sensor.array or sensor.is_datasheet) and sensor.angle_errors_deg[0] and not others:
        floors["angle_error_deg"] = sensor.angle_error_in_words
    if sensor.multistatic and sensor.sync_error_m and not others:
        floors["sync_error_m"] = f"{metres(sensor.sync_error_m)} between clocks"
    return floors


def _described(name: str, scenario: Scenario, area: int) -> Cause:
    sensors, floor = sensors_of(scenario), floor_in_words(scenario)
    words = floor if name == ERROR_FLOOR else CAUSE_WORDS[name]
    if name == "poor_geometry" and floor:
        words += f", given {floor}"
    remedies: list[tuple[str, str]] = []
    can_be_louder = uses_radio(scenario) and scenario.radio.power_dbm < limits.MAX_POWER_DBM
    if name in ("too_few_heard", "poor_geometry") and can_be_louder:
        remedies.append(("raise", Key("power_dbm")))
    if name in ("poor_geometry", ERROR_FLOOR) and floor:
        keys = listed([Key(key) for key in _floors(scenario)], joiner="or")
        remedies.append(("use", "a sensor with a lower " + keys))
    for key in ("max_range_m", "detection_range_m") if name == "too_few_heard" else ():
        if any(getattr(sensor, key) for sensor in sensors):
            remedies.append(("raise", Key(key)))
    if name == "blocked":
        remedies.append(("raise", "the masts"))
    if name == "wall_error":
        remedies.append(("allow", "spots with a clear view of the targets"))
    return Cause(name, f"The main cause{area_in_words(scenario, area)} is {words}.", remedies)
