"""The search for the least power, where a plan's worth is not in proportion to it."""

import math
from collections.abc import Callable
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.running import Progress
from pyplace.scenario import limits
from pyplace.studies.sizing.ladder import next_share
from pyplace.studies.sizing.plans import at_power, placed_anew

TOLERANCE_DB = 0.5
_GRID_DB = TOLERANCE_DB / 2
_FIRST_STEP_DB = 2.0
_PROGRESS_PER_SEARCH = 0.4


def least_power_held(plan: Result, passes: Callable[[Result], bool]) -> Result | None:
    """The same stations at the least power that passes, or None if none does."""
    best = plan if passes(plan) else None
    low_dbm = high_dbm = plan.scenario.radio.power_dbm
    if best is None and not passes(at_power(plan, limits.MAX_POWER_DBM)):
        return None
    step_db = _FIRST_STEP_DB
    if best is None:
        while best is None:
            low_dbm, high_dbm = high_dbm, min(_on_grid(high_dbm + step_db), limits.MAX_POWER_DBM)
            best = tried if passes(tried := at_power(plan, high_dbm)) else None
            step_db *= 2
    else:
        while high_dbm > limits.MIN_POWER_DBM:
            low_dbm = max(_on_grid(high_dbm - step_db), limits.MIN_POWER_DBM)
            if not passes(tried := at_power(plan, low_dbm)):
                break
            best, high_dbm, step_db = tried, low_dbm, 2 * step_db
    while low_dbm < (middle_dbm := _on_grid((low_dbm + high_dbm) / 2)) < high_dbm:
        if passes(tried := at_power(plan, middle_dbm)):
            best, high_dbm = tried, middle_dbm
        else:
            low_dbm = middle_dbm
    return best


def least_power_plan(
    plan: Result,
    passes: Callable[[Result], bool],
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """The plan that passes at the least power or, if none passes, the best at the greatest.

    Scoring is far cheaper than searching. So each plan is held while its power is lowered, and only
    then does a search try for half a decibel less.
    """
    searches = 0

    def search(start: Result, power_dbm: float) -> Result:
        nonlocal searches
        part = next_share(progress, _PROGRESS_PER_SEARCH, searches)
        searches += 1
        return placed_anew(start, power_dbm, progress=part, **options)

    best = least_power_held(plan, passes)
    if best is None:
        strongest = search(plan, limits.MAX_POWER_DBM)
        if (best := least_power_held(strongest, passes)) is None:
            return strongest
    while (less_dbm := best.scenario.radio.power_dbm - TOLERANCE_DB) >= limits.MIN_POWER_DBM:
        if not passes(rival := search(best, less_dbm)):
            break
        best = least_power_held(rival, passes) or rival
    return best


def _on_grid(power_dbm: float) -> float:
    return math.floor(power_dbm / _GRID_DB + 0.5) * _GRID_DB
