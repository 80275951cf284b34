"""Makes every plan that sizing tries: from scratch, within a budget, or from another plan."""

import dataclasses
import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any, TypeVar

from pyplace.accuracy.assess import assess
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import thread_count
from pyplace.errors import InfeasibleError, InputError
from pyplace.methods import solve
from pyplace.placement import budget
from pyplace.running import Progress, run_jobs, share
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import with_count
from pyplace.studies.sizing.plans import at_power, is_better, rescored

_T = TypeVar("_T")
# The number of jobs is not known in advance, so each fills this share of what is left of its stage.
_PROGRESS_PER_JOB = 0.1


class Planner:
    """All of sizing's long work passes through here, for the executor and the progress bar.

    Args:
        options: passed to `solve`.
        stages: the number of equal parts of the progress bar.
    """

    def __init__(
        self,
        options: dict[str, Any],
        executor: Executor | None,
        progress: Progress | None,
        stages: int,
    ) -> None:
        self.executor, self.threads = executor, options.get("threads")
        # Of the methods, only the search can weigh prices or improve on a given start.
        self.uses_search = options.get("method", "search") == "search"
        self._options, self._progress = options, progress
        self._stages, self._stage, self._done = stages, 1, 0.0

    def next_stage(self) -> None:
        self._done = self._stage / self._stages
        self._stage += 1

    def progress_for(self, jobs: int) -> Progress | None:
        """The callback for the next stretch of the progress bar."""
        start, stage_end = self._done, self._stage / self._stages
        self._done += (stage_end - start) * (1 - (1 - _PROGRESS_PER_JOB) ** jobs)
        return share(self._progress, start, self._done)

    def run(self, jobs: Iterable[Callable[..., _T]]) -> list[_T]:
        """The results of picklable jobs, in order. Each takes `threads` and `progress`."""
        calls = [partial(job, threads=self.threads) for job in jobs]
        return list(run_jobs(calls, self.executor, self.progress_for(len(calls))))

    def for_counts(self, scenario: Scenario, counts: list[int]) -> list[Result | InputError]:
        """For each count, its plan or the reason why so many stations cannot be placed."""
        return self.run(partial(_solve_count, scenario, n, **self._options) for n in counts)

    def for_budgets(self, scenario: Scenario, budgets: list[tuple[float, range]]) -> list[Result]:
        """The best plan for each budget and range of counts, leaving out those that have none."""
        if not self.uses_search:
            return []
        plans = self.run(partial(_solve_budget, scenario, *b, **self._options) for b in budgets)
        return [plan for plan in plans if plan is not None]

    def for_power(self, plan: Result, power_dbm: float) -> Result:
        """The better of `plan` and a whole new search, both at another power."""
        held = at_power(plan, power_dbm)
        return _better(held, self._solve_from(plan.deployment, held.scenario))

    def grown(self, smaller: Result, scenario: Scenario) -> Result | None:
        """Adds stations up to the scenario's count. None if the rules leave no room for them."""
        site, built = scenario.stations, smaller.deployment
        were_aimed = built.azimuths_deg is not None and len(site.given_azimuths_deg) < site.count
        azimuths = built.azimuths_deg if were_aimed else site.azimuth_deg
        added = self._solve(scenario.replace(fixed=built, azimuth_deg=azimuths, start=None))
        if added is None:
            return None
        refined = self._solve_from(added.deployment, scenario, effort=0)
        return _better(rescored(added, scenario, added.deployment), refined)

    def thinned(self, larger: Result, scenario: Scenario) -> Result | None:
        """Removes the new station that adds least coverage, for a scenario with one fewer."""
        site = larger.scenario.stations
        assert larger.coverage_without is not None
        weakest = site.fixed_count + int(larger.coverage_without[site.fixed_count :].argmax())
        stations = larger.deployment.without(weakest)
        refined = self._solve_from(stations, scenario, effort=0)
        # Listed heights and azimuths go by a station's number, and the removal has changed those.
        if isinstance(site.height_m, tuple) or (
            isinstance(site.azimuth_deg, tuple) and len(site.azimuth_deg) > site.fixed_count
        ):
            return refined
        unmoved = rescored(larger, scenario, stations)
        return refined if unmoved.broken_rules else _better(unmoved, refined)

    def _solve_from(self, start: Deployment, scenario: Scenario, **options: Any) -> Result | None:
        if (plan := self._solve(scenario, start=start.positions[:, :2], **options)) is None:
            return None
        # The user did not give this start, so the plan's scenario should not show it.
        restored = plan.scenario.replace(start=scenario.stations.start)
        return dataclasses.replace(plan, scenario=restored)

    def _solve(self, scenario: Scenario, **options: Any) -> Result | None:
        try:
            return self.run([partial(solve, scenario, **(self._options | options))])[0]
        except InfeasibleError:
            return None


def _better(plan: Result, rival: Result | None) -> Result:
    return rival if rival is not None and is_better(rival, plan) else plan


def _solve_count(scenario: Scenario, count: int, **options: Any) -> Result | InputError:
    try:
        scenario = with_count(scenario, count)
    except InputError as error:  # The scenario was valid, so the count is at fault.
        return error
    try:
        return solve(scenario, **options)
    except InfeasibleError as error:
        return error


def _solve_budget(scenario: Scenario, money: float, counts: range, **options: Any) -> Result | None:
    """Like `solve` with a budget, but only for some counts. Earlier solves checked the options."""
    began, limit_s = time.perf_counter(), options.get("time_limit_s")
    try:
        scenario, outcome = budget.place(
            scenario.replace(budget=money, start=None),
            among=counts,
            seed=options.get("seed", 0),
            effort=options.get("effort", 1.0),
            certify=False,
            time_limit_s=math.inf if limit_s is None else limit_s,
            threads=thread_count(options["threads"]),
            progress=options.get("progress"),
        )
    except InfeasibleError:
        return None
    return assess(scenario, "search", outcome, time.perf_counter() - began)
