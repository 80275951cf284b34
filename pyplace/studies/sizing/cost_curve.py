"""Coverage against cost, up to the cheapest plan that reaches the goal, where prices differ."""

import dataclasses
import math
import time
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from pyplace.accuracy.assess import assess
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import spendable
from pyplace.accuracy.scene import thread_count
from pyplace.errors import InfeasibleError
from pyplace.findings import Finding
from pyplace.placement import budget
from pyplace.placement.site import usable_candidates
from pyplace.running import Progress, run_jobs
from pyplace.scenario import Scenario
from pyplace.studies.sizing.ladder import next_share
from pyplace.studies.sizing.plans import (
    VISIBLE_CHANGE,
    fewest_possible,
    is_better,
    judged,
    price,
    reaches_goal,
)
from pyplace.text import amount

_STEPS = 6  # Evenly spaced budgets under the answer, enough to show the curve's bend.
_BEYOND = 1.25  # times the answer's cost: one more point, to show what further money would buy
_JUST_UNDER = 1 - 1e-9  # of a cost: less by more than a sum's rounding, and than `spendable` adds
_PROGRESS_PER_SEARCH = 0.06


class CostCurve:
    """Searches within budgets, for counts up to `most`. Every plan found competes in all of them.

    The scenario's own budget, if it has one, is a point of the curve and limits nothing.
    """

    def __init__(
        self,
        scenario: Scenario,
        most: int,
        executor: Executor | None,
        progress: Progress | None,
        options: dict[str, Any],
    ) -> None:
        self._scenario, self._executor, self._options = scenario, executor, options
        self.progress = progress
        fixed, prices = scenario.stations.fixed_count, np.sort(usable_candidates(scenario, 0)[1])
        least_costs = dict(enumerate([0.0, *prices.cumsum().tolist()], fixed))
        self._counts = range(fewest_possible(scenario), min(most, max(least_costs)) + 1)
        self._least_cost = {count: least_costs[count] for count in self._counts}
        self._plans: list[Result] = []
        self._steps: set[float] = set()
        self._searched: set[tuple[float, range]] = set()

    def extend(self, plans: Iterable[Result]) -> None:
        """Starts from plans that took no notice of prices, or goes on from further ones."""
        self._plans += [_with_budget(plan, price(plan)) for plan in plans]
        if not (self._plans and self._counts):
            return
        self._cheapen()
        if not self._steps:
            answer = self._cheapest()
            top = price(answer or max(self._plans, key=judged))
            least = min(self._least_cost[self._counts[0]], top)
            self._steps = set(np.linspace(least, top, _STEPS + 1).tolist())
            if answer:
                self._steps.add(_BEYOND * top)
            if (own := self._scenario.stations.budget) is not None:
                self._steps.add(own)
            budgets = self._steps - {price(answer)} if answer else self._steps
            self._search([(money, self._counts) for money in sorted(budgets)])
            self._cheapen()

    def points(self) -> list[Result]:
        """The best plan within each budget, by ascending cost, if it gains on the one before."""
        answer = self._cheapest()
        budgets = self._steps | {price(answer)} if answer else self._steps
        best = filter(None, map(self._best_within, budgets))
        points: list[Result] = []
        for plan in sorted({price(plan): plan for plan in best}.values(), key=price):
            is_tie = points and abs(judged(plan) - judged(points[-1])) < VISIBLE_CHANGE
            if not is_tie or reaches_goal(plan) > reaches_goal(points[-1]):
                points.append(plan)
        return points

    def own_plan(self) -> tuple[Result | None, Finding | None]:
        """The best within the scenario's budget, or else why there is none."""
        money = self._scenario.stations.budget
        assert money is not None
        if plan := self._best_within(money):
            return _with_budget(plan, money), None
        problem = f"A budget of {amount(money)} buys no plan that gives a fix."
        return None, Finding("cannot_be_placed", problem, "Raise the budget.")

    def _best_within(self, money: float) -> Result | None:
        best = None
        for plan in sorted(self._plans, key=price):
            if price(plan) <= spendable(money) and (best is None or is_better(plan, best)):
                best = plan
        return best

    def _cheapest(self) -> Result | None:
        return min(filter(reaches_goal, self._plans), key=price, default=None)

    def _cheapen(self) -> None:
        """The fewest stations go first, since their price rules out most larger counts."""
        passing = [len(plan.stations) for plan in self._plans if reaches_goal(plan)]
        counts = [count for count in self._counts if count >= min(passing, default=math.inf)]
        self._undercut(counts[:1])
        self._undercut(counts[1:])

    def _undercut(self, counts: list[int]) -> None:
        """Until none reaches the goal for any less. Between such tries, it halves the range."""
        too_little = 0.0
        while (best := self._cheapest()) and price(best) > 0:
            # A count that fails within some budget fails within any smaller one.
            if not (counts := self._passing(counts, price(best) * _JUST_UNDER)):
                return
            too_little = max(too_little, self._least_cost[counts[0]])
            middle = (too_little + price(self._cheapest() or best)) / 2
            if passed := self._passing(counts, middle):
                counts = passed
            else:
                too_little = middle

    def _passing(self, counts: list[int], money: float) -> list[int]:
        affordable = [count for count in counts if self._least_cost[count] <= spendable(money)]
        found = self._search([(money, range(count, count + 1)) for count in affordable])
        return [len(plan.stations) for plan in found if reaches_goal(plan)]

    def _search(self, questions: list[tuple[float, range]]) -> list[Result]:
        """The plans for those budgets and counts that are new, and can be had."""
        if self._options.get("method", "search") != "search":  # No other weighs prices.
            return []
        new = [each for each in questions if each not in self._searched]
        part = next_share(self.progress, _PROGRESS_PER_SEARCH, len(self._searched), len(new))
        self._searched.update(new)
        jobs = [partial(_plan_within, self._scenario, *each, **self._options) for each in new]
        found = [plan for plan in run_jobs(jobs, self._executor, part) if plan is not None]
        self._plans += [_with_budget(plan, price(plan)) for plan in found]
        return found


def _plan_within(
    scenario: Scenario,
    money: float,
    counts: range,
    progress: Progress | None = None,
    **options: Any,
) -> Result | None:
    """As `solve` with that budget, but among those counts. `solve` has checked the options."""
    began, limit_s = time.perf_counter(), options.get("time_limit_s")
    try:
        scenario, outcome = budget.place(
            scenario.replace(budget=money, start=None),
            among=counts,
            seed=options.get("seed", 0),
            effort=options.get("effort", 1.0),
            certify=False,
            time_limit_s=math.inf if limit_s is None else limit_s,
            threads=thread_count(options.get("threads")),
            progress=progress,
        )
    except InfeasibleError:
        return None
    return assess(scenario, "search", outcome, time.perf_counter() - began)


def _with_budget(plan: Result, money: float) -> Result:
    """So that solving its scenario again asks the question that it answers."""
    return dataclasses.replace(plan, scenario=plan.scenario.replace(budget=money, start=None))
