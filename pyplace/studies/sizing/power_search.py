"""The search for the least power that meets a requirement."""

import math
from collections.abc import Callable
from functools import cache, partial

from pyplace.accuracy.result import Result
from pyplace.scenario.limits import MAX_POWER_DBM, MIN_POWER_DBM
from pyplace.studies.sizing.plans import at_power
from pyplace.studies.sizing.requirement import Requirement

_TOLERANCE_DB = 0.5
_GRID_DB = _TOLERANCE_DB / 2


def least_passing_dbm(
    passes: Callable[[float], bool],
    start_dbm: float,
    step_db: float,
    span_dbm: tuple[float, float] = (MIN_POWER_DBM, MAX_POWER_DBM),
    grid_db: float | None = None,
) -> float | None:
    """The least power that passes, or None if none in the span does.

    It moves from the start in doubling steps until the outcome changes, and then bisects: to one
    step of the grid if there is one, and otherwise to half a decibel.
    """

    def on_grid(power_dbm: float) -> float:
        return math.floor(power_dbm / grid_db + 0.5) * grid_db if grid_db else power_dbm

    passes = cache(passes)
    low_dbm = high_dbm = start_dbm
    while passes(low_dbm):
        if low_dbm <= span_dbm[0]:
            return low_dbm
        low_dbm, high_dbm = max(on_grid(low_dbm - step_db), span_dbm[0]), low_dbm
        step_db *= 2
    while not passes(high_dbm):
        if high_dbm >= span_dbm[1]:
            return None
        low_dbm, high_dbm = high_dbm, min(on_grid(high_dbm + step_db), span_dbm[1])
        step_db *= 2
    while high_dbm - low_dbm > (grid_db or _TOLERANCE_DB) + 1e-9:
        middle_dbm = on_grid((low_dbm + high_dbm) / 2)
        low_dbm, high_dbm = (low_dbm, middle_dbm) if passes(middle_dbm) else (middle_dbm, high_dbm)
    return high_dbm


def least_power_held(plan: Result, passes: Callable[[Result], bool]) -> Result | None:
    """The same stations at the least power that passes, or None if none does."""
    scored = cache(partial(at_power, plan))
    if not (passes(plan) or passes(scored(MAX_POWER_DBM))):
        return None
    own_dbm = plan.scenario.radio.power_dbm
    dbm = least_passing_dbm(lambda each: passes(scored(each)), own_dbm, 2.0, grid_db=_GRID_DB)
    return None if dbm is None else scored(dbm)


def least_power_plan(plan: Result, requirement: Requirement) -> Result:
    """The plan that passes at the least power or, if none passes, the best at the greatest.

    Scoring is far cheaper than searching. So the stations are held while the power is lowered, and
    only then does a new search try for half a decibel less.
    """
    passes, search = requirement.is_met_by, requirement.planner.for_power
    if (best := least_power_held(plan, passes)) is None:
        strongest = search(plan, MAX_POWER_DBM)
        if (best := least_power_held(strongest, passes)) is None:
            return strongest
    while (less_dbm := best.scenario.radio.power_dbm - _TOLERANCE_DB) >= MIN_POWER_DBM:
        if not passes(rival := search(best, less_dbm)):
            break
        best = least_power_held(rival, passes) or rival
    return best
