"""The search for the least power that meets a requirement."""

import math
from collections.abc import Callable, Iterator
from functools import cache

from pyplace.scenario.limits import MAX_POWER_DBM, MIN_POWER_DBM
from pyplace.studies.sizing.plans import Plan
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


def least_power_held(plan: Plan, passes: Callable[[Plan], bool]) -> Plan | None:
    """The same stations at the least power that passes, or None if none does."""
    at_power = cache(plan.at_power)
    if not (passes(plan) or passes(at_power(MAX_POWER_DBM))):
        return None
    dbm = least_passing_dbm(lambda p: passes(at_power(p)), plan.power_dbm, 2.0, grid_db=_GRID_DB)
    return None if dbm is None else at_power(dbm)


def plans_of_less_power(plan: Plan, requirement: Requirement) -> Iterator[Plan]:
    """Plans that pass at less and less power or, if none passes, the best at the greatest.

    Scoring is far cheaper than searching. So the stations are held while the power is lowered, and
    only then does a new search try for half a decibel less.
    """
    passes = requirement.is_met_by

    def search(start: Plan, power_dbm: float) -> Plan:
        rival = requirement.planner.solved_from(held := start.at_power(power_dbm))
        return max(held, rival, key=requirement.merit) if isinstance(rival, Plan) else held

    if (best := least_power_held(plan, passes)) is None:
        strongest = search(plan, MAX_POWER_DBM)
        if (best := least_power_held(strongest, passes)) is None:
            yield strongest
            return
    yield best
    while (less_dbm := best.power_dbm - _TOLERANCE_DB) >= MIN_POWER_DBM:
        if not passes(rival := search(best, less_dbm)):
            return
        yield (best := least_power_held(rival, passes) or rival)
