"""Many solves at once: over power, station count or a list of scenarios."""

from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError
from pyplace.methods import solve
from pyplace.running import Progress, argument, run_jobs
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import whole_number
from pyplace.scenario.scenario import with_count


def sweep(
    scenarios: Scenario | Iterable[Scenario],
    *,
    powers_dbm: Iterable[float] | None = None,
    counts: Iterable[int] | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> list[Result]:
    """Solves every combination of scenario, count and power, in that order of nesting.

    `save` writes the list, or any part of it, as one table in .csv or .tex.

    Args:
        counts: numbers of stations. Lists of heights and azimuths are repeated or cut to fit.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
        options: passed to `solve`, such as `method` or `seed`.
    """
    given = [scenarios] if isinstance(scenarios, Scenario | str) else scenarios
    cases = [checked_scenario(scenario) for scenario in given]
    if counts is not None:
        counts = [argument("counts", whole_number, n, 1, limits.MAX_STATIONS) for n in counts]
        if any(case.stations.budget is not None for case in cases):
            raise InputError.at(
                "counts",
                "with a budget, the search chooses the count. Remove the budget, or sweep over "
                "scenarios with different budgets.",
            )
        cases = [with_count(case, count) for case in cases for count in counts]
    if powers_dbm is not None:
        powers_dbm = list(powers_dbm)
        cases = [case.replace(power_dbm=power) for case in cases for power in powers_dbm]
    return list(run_jobs([partial(solve, case, **options) for case in cases], executor, progress))
