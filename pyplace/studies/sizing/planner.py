"""Runs all of sizing's long work, within its time limit and with its progress bar."""

import inspect
import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar

from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import thread_count
from pyplace.errors import InfeasibleError, InputError
from pyplace.methods import naming_wrong_units, solve
from pyplace.placement.growth import Draft, Growth
from pyplace.placement.offers import without_budget
from pyplace.running import Progress, argument, run_jobs, share
from pyplace.scenario import Scenario
from pyplace.scenario.fields import number, seed_number
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import with_count
from pyplace.studies.sizing.plans import Plan

_T = TypeVar("_T")
# The number of jobs is not known in advance, so each fills this share of what is left of its stage.
_PROGRESS_PER_JOB = 0.1


class _OutOfTimeError(Exception):
    """Ends a stage. What the stage has found so far is kept by whoever asked for it."""


class Planner:
    """Makes plans, by growing them from their neighbours or by whole solves.

    Args:
        options: those of `solve`.

    Attributes:
        grows: whether plans can be grown. Only the search for coverage can do that, and only if
            no list gives each station its subcarriers.
        ran_out_of_time: whether any work was cut short or left undone.
    """

    def __init__(
        self,
        scenario: Scenario,
        options: dict[str, Any],
        executor: Executor | None = None,
        progress: Progress | None = None,
        time_limit_s: float = math.inf,
    ) -> None:
        inspect.signature(solve).bind(scenario, **options)  # A misspelt option is a TypeError.
        self.executor, self.threads = executor, options.get("threads")
        self.grows = (
            options.get("method", "search") == "search"
            and objective_named(scenario.objective).needs_goal
            and isinstance(scenario.radio.allocation, str)
        )
        self.ran_out_of_time = False
        self._search_options: dict[str, Any] = {
            "seed": argument("seed", seed_number, options.get("seed", 0)),
            "effort": argument("effort", number, options.get("effort", 1.0), 0, 10_000),
            "threads": thread_count(self.threads),
        }
        self._scenario, self._options = without_budget(scenario), {"certify": False, **options}
        self._as_given = scenario
        self._began, self._limit_s, self._deadline = time.perf_counter(), time_limit_s, math.inf
        self._progress, self._done, self._stage_end = progress, 0.0, 0.0
        self._has_worked = False

    @contextmanager
    def stage(self, end: float, time_share: float | None = None) -> Iterator[None]:
        """A part of the work, which may go on until `end` of the progress bar and of the time."""
        self._done, self._stage_end = self._stage_end, end
        self._deadline = self._began + (time_share or end) * self._limit_s
        try:
            yield
        except _OutOfTimeError:
            self.ran_out_of_time = True

    def progress_for(self, jobs: int, *, may_stop: bool = True) -> Progress | None:
        """The callback for the next stretch of the bar. It can also stop work that is too late."""
        self._left_s()
        start = self._done
        self._done += (self._stage_end - start) * (1 - (1 - _PROGRESS_PER_JOB) ** jobs)
        shown = share(self._progress, start, self._done)
        if not may_stop or math.isinf(self._limit_s):
            return shown

        def progress(fraction: float, stage: str) -> None:
            self._left_s()
            if shown:
                shown(fraction, stage)

        return progress

    def run(self, jobs: Iterable[Callable[..., _T]], *, may_stop: bool = True) -> Iterator[_T]:
        """The results of picklable jobs, in order. Each takes `threads` and `progress`."""
        if calls := [partial(job, threads=self.threads) for job in jobs]:
            progress = self.progress_for(len(calls), may_stop=may_stop)
            yield from run_jobs(calls, self.executor, progress)

    def solved(self, counts: list[int]) -> Iterator[Plan | InputError]:
        """For each count, a whole solve or the reason why so many stations cannot be placed."""
        for batch in [counts] if self.executor else [[count] for count in counts]:
            options = self._options | self._time_limit()
            jobs = [partial(_solve_count, self._scenario, n, **options) for n in batch]
            yield from map(self._checked, self.run(jobs, may_stop=False))

    def solved_as_given(self) -> Plan | InputError:
        """What `solve` gives for the scenario's own count or budget."""
        options = self._options | self._time_limit()
        (found,) = self.run([partial(_solve, self._as_given, **options)], may_stop=False)
        return self._checked(found)

    def solved_from(self, plan: Plan) -> Plan | InputError:
        """A whole solve of the plan's scenario, with its stations as one of the starts."""
        options = self._options | self._time_limit() | {"start": plan.stations.positions[:, :2]}
        (found,) = self.run([partial(_solve, plan.scenario, **options)], may_stop=False)
        if isinstance(found := self._checked(found), InputError):
            return found
        # The user did not give this start, so the plan's scenario should not show it.
        return found.for_scenario(found.scenario.replace(start=plan.scenario.stations.start))

    def with_count(self, count: int, neighbour: Plan | None) -> Plan | InputError:
        return self._grown(partial(self._growth.to_count, count), neighbour)

    def improved(self, plan: Plan, effort: float) -> Plan | InputError:
        """As many stations, searched for longer. An effort of 1 takes about half a solve."""
        return self._grown(partial(self._growth.improved, effort=effort), plan)

    def within(
        self, money: float, counts: range, neighbour: Plan | None, effort: float
    ) -> Plan | InputError:
        step = partial(self._growth.within, money, counts=counts, effort=effort)
        return self._grown(step, neighbour)

    def score(self, plans: Iterable[Plan]) -> None:
        """Makes each plan's `Result`."""
        waiting = [plan for plan in dict.fromkeys(plans) if plan.scored is None]
        jobs = (partial(_score, p.scenario, p.method, p.outcome, p.seconds) for p in waiting)
        for plan, result in zip(waiting, self.run(jobs), strict=True):
            plan.scored = result

    @cached_property
    def _growth(self) -> Growth:
        return Growth(self._scenario, **self._search_options)

    def _grown(self, step: Callable[..., Draft], neighbour: Plan | None) -> Plan | InputError:
        if progress := self.progress_for(1, may_stop=False):
            progress(0, "Searching")  # A quick step may end before the core reports anything.
        start = neighbour and (neighbour.draft or self._growth.draft_of(neighbour.stations))
        try:
            with naming_wrong_units(self._scenario):
                draft = step(start, progress=progress, **self._time_limit())
        except InputError as error:
            return self._checked(error)
        seconds = time.perf_counter() - self._began
        return self._checked(Plan(draft.scenario, "search", draft.outcome, seconds, draft))

    def _checked(self, found: Plan | InputError) -> Plan | InputError:
        self._has_worked = True
        if isinstance(found, InputError):
            self._left_s()  # A search that ran out of time proves nothing about the site.
        elif found.outcome.status == "time_limit":
            self.ran_out_of_time = True
        return found

    def _time_limit(self) -> dict[str, float]:
        return {"time_limit_s": self._left_s()} if math.isfinite(self._limit_s) else {}

    def _left_s(self) -> float:
        """Ends the stage if its time is up, but not before there is one plan to show."""
        left_s = self._deadline - time.perf_counter()
        if left_s <= 0 and self._has_worked:
            raise _OutOfTimeError
        return max(left_s, 0)


def _solve_count(scenario: Scenario, count: int, **options: Any) -> Plan | InputError:
    try:
        scenario = with_count(scenario, count)
    except InputError as error:  # The scenario was valid, so the count is at fault.
        return error
    return _solve(scenario, **options)


def _solve(scenario: Scenario, **options: Any) -> Plan | InputError:
    try:
        return Plan.of(solve(scenario, **options))
    except InfeasibleError as error:
        return error


def _score(
    scenario: Scenario,
    method: str,
    outcome: Outcome,
    seconds: float,
    progress: Progress | None = None,
    **_: Any,
) -> Result:
    if progress:
        progress(0, "Scoring")
    return assess(scenario, method, outcome, seconds)
