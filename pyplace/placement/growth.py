"""Makes each plan for a coverage goal out of a neighbouring plan, instead of searching anew."""

import itertools
import math
import threading
import time
from dataclasses import dataclass

import numpy as np

from pyplace import _core
from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.deploying import aimed
from pyplace.accuracy.rules import cost_of
from pyplace.accuracy.scene import scene_of, thread_count
from pyplace.placement import search
from pyplace.placement.counts import (
    best_count,
    contenders,
    fewest_for_a_fix,
    gains_from_fewer,
)
from pyplace.placement.offers import prices_differ, without_budget
from pyplace.placement.search_draws import search_areas
from pyplace.placement.site import Site
from pyplace.running import Progress, at_stage
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import with_count

# The efforts of a step to another count and to another budget. One of 1 is half a whole search.
_STEP_EFFORT, _BUDGET_EFFORT = 0.03, 0.3
# Draws and listed spots that were made for some count serve for up to this many times as many.
_MOST_STRETCH = 1.5
_LEAST_CAPACITY = 14  # Fewer stations get no fewer draws.


@dataclass(frozen=True)
class Draft:
    """A plan with the search's own figures, which are good to about 0.3 of a point.

    Attributes:
        scenario: with the plan's count, and with the budget that it was made for.
        coverages: of each area, or one without areas. With a spare, after the worst loss.
        rank: less is better.
    """

    scenario: Scenario
    outcome: Outcome
    coverages: tuple[float, ...]
    rank: float

    @property
    def stations(self) -> Deployment:
        return self.outcome.stations

    @property
    def count(self) -> int:
        return len(self.stations)

    @property
    def margin(self) -> float:
        """The least coverage less what its area wants. The goal is met from 0 up."""
        goals = (part.scenario.goal for part in parts_or_whole(self.scenario))
        return min(
            got - goal.coverage for got, goal in zip(self.coverages, goals, strict=True) if goal
        )

    @property
    def price(self) -> float | None:
        return cost_of(self.scenario, self.stations)


class Growth:
    """Keeps the draws, the sight lines and the counts of one scenario from plan to plan.

    The scenario's own count and budget play no part. Each method refuses what `solve` would. After
    its time limit it still gives a whole plan, and Ctrl-C leaves it fit for further use.
    """

    def __init__(
        self, scenario: Scenario, *, seed: int = 0, effort: float = 1.0, threads: int | None = None
    ) -> None:
        self._scenario, self._seed, self._effort = without_budget(scenario), seed, effort
        self._threads = thread_count(threads)
        self._calls, self._lock = itertools.count(), threading.Lock()
        self._capacity = 0
        self._coverage: _core.Site.Coverage
        self._suggestions: FloatArray | None = None

    def to_count(
        self,
        count: int,
        start: Draft | None = None,
        *,
        time_limit_s: float = math.inf,
        progress: Progress | None = None,
    ) -> Draft:
        """Adds or drops stations, whatever their price, and repairs the plan around them."""
        counted = with_count(self._scenario, count)
        return self._grown(counted, count, start, _STEP_EFFORT, time_limit_s, progress)

    def within(
        self,
        budget: float,
        start: Draft | None = None,
        *,
        counts: range | None = None,
        effort: float = _BUDGET_EFFORT,
        time_limit_s: float = math.inf,
        progress: Progress | None = None,
    ) -> Draft:
        """The best plan for this money, with any number of stations among `counts`."""
        deadline = time.perf_counter() + time_limit_s
        scenario = self._scenario.replace(budget=budget)
        counts, _ = contenders(scenario, counts, time_limit_s, progress)
        if prices_differ(scenario) and not gains_from_fewer(scenario):
            least = min(max(counts[0], fewest_for_a_fix(scenario)), counts[-1])
            most = with_count(scenario, counts[-1])
            return self._grown(most, least, start, effort, deadline - time.perf_counter(), progress)
        drafts = [start] if start else []

        def attempt(count: int, limit_s: float, report: Progress | None) -> tuple[Draft, float]:
            nearest = min(drafts, key=lambda draft: abs(draft.count - count), default=None)
            counted = with_count(scenario, count)
            drafts.append(self._grown(counted, count, nearest, effort, limit_s, report))
            return drafts[-1], drafts[-1].rank

        return best_count(scenario, counts, attempt, deadline, progress)

    def improved(
        self,
        draft: Draft,
        *,
        effort: float = 1.0,
        budget: float | None = None,
        time_limit_s: float = math.inf,
        progress: Progress | None = None,
    ) -> Draft:
        """A plan with as many stations, within `budget` if one is given. It is never worse."""
        scenario = self._scenario if budget is None else self._scenario.replace(budget=budget)
        counted = with_count(scenario, draft.count)
        return self._grown(counted, draft.count, draft, effort, time_limit_s, progress)

    def draft_of(self, stations: Deployment) -> Draft:
        """A plan that was made elsewhere, as it stands."""
        return self._scored(
            with_count(self._scenario, len(stations)), Outcome(stations, "converged")
        )

    def _grown(
        self,
        scenario: Scenario,
        least: int,
        start: Draft | None,
        effort: float,
        time_limit_s: float,
        progress: Progress | None,
    ) -> Draft:
        """A plan with from `least` stations up to the scenario's count."""
        deadline = time.perf_counter() + time_limit_s
        with self._lock:
            # A budget may buy hundreds of a cheap kind that no good plan would have.
            self._make_room(
                scenario, max(least, min(start.count, scenario.stations.count) if start else 0)
            )
            site = Site(scenario, self._suggestions, self._capacity)
            self._suggestions = site.suggestions
            search.refuse_impossible(site, deadline, progress)
            template = site.deployed(site.template).rows
            status, rows, value, rank, coverages = site.core().grow(
                self._coverage,
                start.stations.rows if start else template[:0],
                least,
                int(np.random.default_rng([self._seed, next(self._calls)]).integers(2**63)),
                effort * self._effort,
                deadline - time.perf_counter(),
                self._threads,
                at_stage(progress, "Searching"),
            )
        if status == "infeasible":
            raise search.no_placement(with_count(scenario, least), deadline, deadline, progress)
        outcome = search.outcome_of(site, status, rows, [value])
        if len(rows) < scenario.stations.count:  # Each now has a larger share of the radio.
            return self._scored(with_count(scenario, len(rows)), outcome)
        return Draft(scenario, outcome, tuple(coverages), rank)

    def _scored(self, scenario: Scenario, outcome: Outcome) -> Draft:
        rows = aimed(scenario, outcome.stations).rows
        with self._lock:
            self._make_room(scenario, len(rows))
            *_, rank, coverages = self._coverage.score(scene_of(scenario), rows, self._threads)
        return Draft(scenario, outcome, tuple(coverages), rank)

    def _make_room(self, scenario: Scenario, count: int) -> None:
        """More stations need more draws, so now and then all that was kept is made anew."""
        if count > _MOST_STRETCH * self._capacity:
            self._coverage = _core.Site.Coverage(
                search_areas(with_count(scenario, count), self._seed)
            )
            self._capacity, self._suggestions = max(count, _LEAST_CAPACITY), None
