"""The search for the cheapest plan that meets a requirement, where sites differ in cost."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import spendable
from pyplace.findings import Finding
from pyplace.placement.site import usable_candidates
from pyplace.studies.sizing.plans import VISIBLE_CHANGE, coverage_of, is_better, price
from pyplace.studies.sizing.requirement import Requirement
from pyplace.text import amount

_CURVE_STEPS = 6  # Even steps of budget up to the answer: enough to show where the curve bends.
_BEYOND = 1.25  # The curve's last budget is this times the answer, to show what more would buy.
# Makes a budget that just excludes a cost, despite rounding and the slack that `spendable` adds.
_JUST_UNDER = 1 - 1e-9


class CostSearch:
    """Searches within smaller and smaller budgets. Each plan competes in every budget that it fits.

    The scenario's own budget, if it has one, is a point of the curve and limits nothing.
    """

    def __init__(self, requirement: Requirement, most: int) -> None:
        self._scenario, self._planner = requirement.scenario, requirement.planner
        self._passes = requirement.is_met_by
        fixed = self._scenario.stations.fixed_count
        prices = np.sort(usable_candidates(self._scenario, 0)[1])
        self._least_cost = dict(enumerate([0.0, *prices.cumsum().tolist()], fixed))  # by count
        least = max(requirement.fewest_possible(), fixed)
        self._counts = range(least, min(most, max(self._least_cost)) + 1)
        self._plans: list[Result] = []
        self._curve_budgets: set[float] = set()
        self._searched: set[tuple[float, range]] = set()

    def run(self, offered: Iterable[Result]) -> None:
        """Starts from plans that were made without regard to prices, or resumes with more."""
        self._add(offered)
        if not (self._plans and self._counts):
            return
        self._cheapen()
        if not self._curve_budgets:
            self._fill_curve()
            self._cheapen()

    def curve(self) -> list[Result]:
        """The best plan within each budget, by ascending cost, if it gains on the one before."""
        answer = self._cheapest()
        budgets = self._curve_budgets | {price(answer)} if answer else self._curve_budgets
        best = filter(None, map(self._best_within, budgets))
        curve: list[Result] = []
        for plan in sorted({price(plan): plan for plan in best}.values(), key=price):
            is_tie = curve and abs(coverage_of(plan) - coverage_of(curve[-1])) < VISIBLE_CHANGE
            if not is_tie or (self._passes(plan) and not self._passes(curve[-1])):
                curve.append(plan)
        return curve

    def own_plan(self, money: float) -> tuple[Result | None, Finding | None]:
        """The best plan within the scenario's own budget, or else why there is none."""
        if plan := self._best_within(money):
            return _with_budget(plan, money), None
        problem = f"A budget of {amount(money)} buys no plan that gives a fix."
        return None, Finding("cannot_be_placed", problem, "Raise the budget.")

    def _fill_curve(self) -> None:
        answer = self._cheapest()
        top = price(answer or max(self._plans, key=coverage_of))
        least = min(self._least_cost[self._counts[0]], top)
        self._curve_budgets = set(np.linspace(least, top, _CURVE_STEPS + 1).tolist())
        if answer:
            self._curve_budgets.add(_BEYOND * top)
        if (own := self._scenario.stations.budget) is not None:
            self._curve_budgets.add(own)
        budgets = self._curve_budgets - {top} if answer else self._curve_budgets
        self._search([(money, self._counts) for money in sorted(budgets)])

    def _best_within(self, money: float) -> Result | None:
        best = None
        for plan in sorted(self._plans, key=price):
            if price(plan) <= spendable(money) and (best is None or is_better(plan, best)):
                best = plan
        return best

    def _cheapest(self) -> Result | None:
        return min(filter(self._passes, self._plans), key=price, default=None)

    def _cheapen(self) -> None:
        """The smallest passing count goes first, since its price rules out most larger counts."""
        passing = [len(plan.stations) for plan in self._plans if self._passes(plan)]
        counts = [count for count in self._counts if count >= min(passing, default=math.inf)]
        self._undercut(counts[:1])
        self._undercut(counts[1:])

    def _undercut(self, counts: list[int]) -> None:
        """Lowers the budget until none of these counts passes for less than the cheapest plan.

        It tries just under that plan's cost, then halfway down to a budget known to be too small.
        """
        too_little = 0.0
        while (best := self._cheapest()) and price(best) > 0:
            # A count that fails within some budget also fails within any smaller one.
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
        return [len(plan.stations) for plan in found if self._passes(plan)]

    def _search(self, budgets: list[tuple[float, range]]) -> list[Result]:
        """Solves each budget and range of counts that is new, and returns the plans found."""
        new = [each for each in budgets if each not in self._searched]
        self._searched.update(new)
        self._add(found := self._planner.for_budgets(self._scenario, new))
        return found

    def _add(self, plans: Iterable[Result]) -> None:
        self._plans += [_with_budget(plan, price(plan)) for plan in plans]


def _with_budget(plan: Result, money: float) -> Result:
    """The plan with a budget in its scenario, so that solving that again gives such a plan."""
    return dataclasses.replace(plan, scenario=plan.scenario.replace(budget=money, start=None))
