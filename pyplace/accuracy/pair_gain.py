"""What the echoes between stations gain, and how much of that poor clocks leave."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.information import bounds_m
from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.message import Key
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.fields import is_list, number
from pyplace.scenario.kinds import has_pairs, sensors_of, uses_radio

# By default the errors run up to so many times the goal's limit, and lie closest near 0.
_SPAN, _STEPS, _MOST_STEPS = 4, 11, 200


@dataclass(frozen=True)
class PairGain:
    """A plan's figure for each error of the clocks, with its stations held where they are.

    Under a goal the figure is the coverage, after the worst loss if there is a spare. Otherwise it
    is the RMS error in metres, over the locations that have a fix.

    Attributes:
        alone: the figure if each station hears only its own echo.
        own_error_m: the plan's `sync_error_m`, if it has pairs and their kinds agree on it.
    """

    sync_errors_m: FloatArray
    figures: FloatArray
    alone: float
    own_error_m: float | None


def pair_gain(result: Result, sync_errors_m: ArrayLike | None = None) -> PairGain:
    """For a plan without pairs, it tells what its echoes of the radio would gain by them."""
    scenario = result.scenario
    check_can_pair(scenario)
    stated = {sensor.sync_error_m for sensor in sensors_of(scenario) if sensor.multistatic}
    alone = _figure(result, None)
    if sync_errors_m is None:
        goals = [part.scenario.goal for part in parts_or_whole(scenario)]
        limits_m = [goal.horizontal_m for goal in goals if goal and goal.horizontal_m]
        scale_m = max(limits_m, default=1.0 if scenario.goal or math.isinf(alone) else alone)
        top_m = min(max(_SPAN * scale_m, 2 * max(stated, default=0)), limits.MAX_RANGE_ERROR_M)
        errors_m = np.union1d(top_m * np.linspace(0, 1, _STEPS) ** 2, list(stated))
    else:
        errors_m = argument("sync_errors_m", _sync_errors, sync_errors_m)
    figures = np.array([_figure(result, error_m) for error_m in errors_m.tolist()])
    return PairGain(errors_m, figures, alone, stated.pop() if len(stated) == 1 else None)


def check_can_pair(scenario: Scenario) -> None:
    if not uses_radio(scenario):
        raise InputError.at(
            "sensors" if scenario.sensors else "sensor",
            Key("sync_error_m") + " matters only to echoes of the radio, and this scenario has ",
            "none. See the example multistatic.",
        )


def _sync_errors(value: ArrayLike) -> FloatArray:
    given = np.asarray(value, dtype=object).tolist()
    if not (is_list(given) and 1 <= len(given) <= _MOST_STEPS):
        raise ValueError(f"give a list of 1 to {_MOST_STEPS} errors, such as [0, 0.3, 1, 3].")
    return np.unique([number(each, 0, limits.MAX_RANGE_ERROR_M) for each in given])


def _figure(result: Result, sync_error_m: float | None) -> float:
    scenario = _with_clocks(result.scenario, sync_error_m)
    if scenario.goal:
        shares = [part.share for part in parts_or_whole(scenario)]
        return float(np.dot(shares, judged_coverages(scenario, result.deployment)))
    errors_m = bounds_m(scenario, result.deployment)
    if not (has_fix := np.isfinite(errors_m)).any():
        return math.inf
    weights = scenario.targets.probabilities[has_fix]
    return math.sqrt(np.average(errors_m[has_fix] ** 2, weights=weights))


def _with_clocks(scenario: Scenario, sync_error_m: float | None) -> Scenario:
    """With None, no stations pair. The model is held, since adding a sensor changes its default."""
    keys = {"multistatic": sync_error_m is not None, "sync_error_m": sync_error_m}
    if not scenario.sensors:
        return scenario.replace(model=scenario.radio.model, **keys)
    kinds = dict(scenario.sensors)
    for name, kind in kinds.items():
        if kind.multistatic or (kind.has_echo and not has_pairs(scenario)):
            kinds[name] = kind.replace(**keys)
    return scenario.replace(sensors=kinds)
