"""What sizing spends as little of as it can: stations, or money."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

from pyplace.accuracy.rules import spendable
from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.placement.offers import allowed_counts, greatest_costs, least_costs, without_budget
from pyplace.scenario import Scenario, limits
from pyplace.scenario.kinds import is_directional
from pyplace.scenario.scenario import with_count
from pyplace.studies.sizing.planner import Planner
from pyplace.studies.sizing.plans import Plan
from pyplace.text import amount

# The counts to try until one passes. Where each is a whole solve, an executor runs those of one
# batch side by side.
_BATCHES = (
    *((1, 2, 3, 4, 5, 6), (7, 8), (10, 12)),
    *((count,) for count in (16, 24, 32, 48, 64, 96, 128, 192, 256)),
)
# A plan is tried for at least this share less than the answer, since a smaller saving is lost in
# the noise of a search. But among a few priced sites, it can find the very cheapest.
_LEAST_SAVING, _FEW_SITES = 0.01, 10
_SHORT_LIST = 12  # sites, with no kind, height or azimuth to choose
# Makes a budget that just excludes a cost, despite rounding and the slack that `spendable` adds.
_JUST_UNDER = 1 - 1e-9
# Budgets are bisected until they lie within this share of each other.
_CLOSE_BUDGETS = 0.04
_CURVE_STEPS = 5  # Even steps up to the answer: enough to show where the curve bends.
_BEYOND = 1.25  # The curve ends at this times the answer, to show what more would buy.
_QUICK_EFFORT = 0.03  # of a step from one budget to another


class Scale(ABC):
    """A limit is a point on the scale: a count or a budget.

    Attributes:
        counts: the numbers of stations that a plan may have.
        least: the lowest limit that could give a plan.
        own: the scenario's own limit, if it has one on this scale.
        rungs: batches of rising limits to try, from the least to the greatest.
        buys_anything: below this limit, the one dear station that matters may still be ruled out.
        is_money: whether a limit may be left partly unspent.
        takes_every_site: whether the greatest limit is known to leave no site unused.
        has_few_choices: if so, a long search finds nothing that a few short ones miss.
    """

    counts: range
    least: float
    own: float | None
    rungs: list[list[float]]
    buys_anything = 0.0
    is_money = False
    takes_every_site = False
    has_few_choices = False

    @property
    def greatest(self) -> float:
        return self.rungs[-1][-1]

    @abstractmethod
    def spent_on(self, plan: Plan) -> float: ...

    @abstractmethod
    def under(self, limit: float) -> float:
        """The greatest limit that is worth trying for less."""

    @abstractmethod
    def between(self, low: float, high: float, share: float = 0.5) -> float:
        """The limit that is this share of the way from `low`."""

    @abstractmethod
    def grown(
        self, planner: Planner, limit: float, neighbour: Plan | None
    ) -> Plan | InputError: ...

    @abstractmethod
    def refusal(self, limit: float, error: InputError) -> Finding:
        """Says that the limit gives no plan."""

    def steps_up_to(self, answer: float) -> set[float]:
        """The limits of the curve's points under the answer."""
        steps = (self.between(self.least, answer, n / _CURVE_STEPS) for n in range(_CURVE_STEPS))
        return {limit for limit in steps if limit >= self.least}

    def beyond(self, answer: float) -> float:
        """The limit of the curve's last point."""
        return min(_BEYOND * answer, self.greatest)

    @abstractmethod
    def labelled(self, plan: Plan) -> Plan:
        """The plan with its limit in its scenario, so that solving that again gives such a plan."""


class CountScale(Scale):
    def __init__(self, scenario: Scenario, fewest: int, most: int) -> None:
        site = scenario.stations
        self.counts = _counts(scenario, fewest, most)
        if not isinstance(scenario.radio.allocation, str):  # It lists each station's subcarriers.
            self.counts = range(site.count, site.count + 1)
        self.least, self.own = self.counts[0], site.count
        self.rungs = [[*batch] for batch in _batches(self.counts)]

    def spent_on(self, plan: Plan) -> float:
        return plan.count

    def labelled(self, plan: Plan) -> Plan:
        has_budget = plan.scenario.stations.budget is not None
        return plan.for_scenario(without_budget(plan.scenario)) if has_budget else plan

    def steps_up_to(self, answer: float) -> set[float]:
        return super().steps_up_to(answer) | {max(self.under(answer), self.least)}

    def beyond(self, answer: float) -> float:
        return math.ceil(super().beyond(answer))

    def under(self, limit: float) -> float:
        return math.ceil((1 - _LEAST_SAVING) * limit) - 1

    def between(self, low: float, high: float, share: float = 0.5) -> float:
        return math.floor(low + share * (high - low))

    def grown(self, planner: Planner, limit: float, neighbour: Plan | None) -> Plan | InputError:
        return planner.with_count(int(limit), neighbour)

    def refusal(self, limit: float, error: InputError) -> Finding:
        lead = f"{limit:g} stations cannot be placed. "
        return Finding("cannot_be_placed", lead + message_of(error))


class CostScale(Scale):
    """For sites or kinds that differ in cost. Within a budget, the search chooses the count."""

    is_money = True

    def __init__(self, scenario: Scenario, fewest: int, most: int) -> None:
        self._scenario, self.own = scenario, scenario.stations.budget
        site, cheapest, dearest = scenario.stations, least_costs(scenario), greatest_costs(scenario)
        fixed, room = site.fixed_count, site.fixed_count + len(cheapest)
        self.counts = _counts(scenario, fewest, min(most, room))
        self.takes_every_site = room <= min(most, limits.MAX_STATIONS - 1)
        sites = math.inf if site.candidates is None else len(site.candidates)
        self._least_saving = 1 - _JUST_UNDER if sites <= _FEW_SITES else _LEAST_SAVING
        chooses_more = scenario.sensors or site.height_range_m or is_directional(scenario)
        self.has_few_choices = sites <= _SHORT_LIST and not chooses_more
        self.least = math.fsum(cheapest[: self.counts[0] - fixed])
        self.buys_anything = 2 * float(dearest.max(initial=0))
        greatest = math.fsum(dearest[: self.counts[-1] - fixed])
        mean = math.fsum([*cheapest, *dearest]) / max(2 * len(cheapest), 1)
        typical = ((batch[-1] - fixed) * mean for batch in _batches(self.counts))
        between = (money for money in typical if self.least < money < greatest)
        self.rungs = [[self.least, *between, greatest]]

    def spent_on(self, plan: Plan) -> float:
        return plan.cost

    def under(self, limit: float) -> float:
        return (
            max(limit * (1 - self._least_saving), min(self.least, limit * _JUST_UNDER))
            if limit
            else -1
        )

    def between(self, low: float, high: float, share: float = 0.5) -> float:
        is_close = high - low <= _CLOSE_BUDGETS * high
        return self.under(high) if is_close else low + share * (high - low)

    def grown(self, planner: Planner, limit: float, neighbour: Plan | None) -> Plan | InputError:
        return planner.within(limit, self.counts, neighbour, _QUICK_EFFORT)

    def refusal(self, limit: float, error: InputError) -> Finding:
        if spendable(limit) < self.least:
            problem = f"A budget of {amount(limit)} buys no plan that gives a fix."
            return Finding("cannot_be_placed", problem, "Raise the budget.")
        lead = f"A budget of {amount(limit)} gives no plan. "
        return Finding("cannot_be_placed", lead + message_of(error))

    def labelled(self, plan: Plan) -> Plan:
        priced = plan.for_scenario(
            with_count(self._scenario.replace(budget=plan.cost, start=None), plan.count)
        )
        priced.draft = plan.draft
        return priced


def _counts(scenario: Scenario, fewest: int, most: int) -> range:
    """From the fewest to the most, so far as the fixed stations and the kinds' counts allow."""
    allowed = allowed_counts(scenario)
    least = min(max(fewest, allowed[0]), allowed[-1])
    return range(least, max(min(most, allowed[-1]), least) + 1)


def _batches(counts: range) -> Iterator[list[int]]:
    """`_BATCHES` within these counts, with the first and the last of them."""
    last = 0
    for batch in _BATCHES:
        held = {min(max(n, counts[0]), counts[-1]) for n in batch}
        if new := sorted(n for n in held if n > last):
            yield new
            last = new[-1]
