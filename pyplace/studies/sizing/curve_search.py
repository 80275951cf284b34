"""The search for the fewest stations, or the least money, that meet a requirement."""

import math
from collections.abc import Callable, Iterable

from pyplace.accuracy.rules import spendable
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.studies.sizing.plans import VISIBLE_CHANGE, Plan
from pyplace.studies.sizing.requirement import Requirement
from pyplace.studies.sizing.scales import Scale

# The efforts of the longer searches for less than the answer. The first only brings the answer near
# where the second is best spent. Any later one that fails ends them.
_EFFORTS = (0.15, 1.0, 0.35)
_FULL_EFFORT, _CURVE_EFFORT = 1.0, 0.08
# In a plan of up to this many stations, a poor choice of sites or kinds is hard to leave by moving
# one at a time. So before it gives up, it also starts afresh so many times, with this effort.
_SMALL_PLAN, _FRESH_STARTS, _FRESH_EFFORT = 12, 3, 0.15
# Past this many stations the efforts fall, since a large plan gains less from the same one.
_LARGE_PLAN = 24
# After one succeeds, quick steps look this far down for what its gain allows.
_LIKELY_SAVING = 0.12
# With no answer, the best plan gets a longer search if it lacks less coverage than this.
_WITHIN_REACH = 0.1
_NEARLY_PASSING = 0.04  # A whole solve seldom beats a grown plan by more coverage than this.
# A step that aims at the goal allows for gains this many times slower, and adds this share or more.
_SLOWING, _LEAST_STEP = 2.5, 0.05
# From this many new stations on, their pace can show that the most allowed would not be enough.
_LEAST_TO_JUDGE_PACE = 32


class CurveSearch:
    """Climbs the scale until a plan passes, and then works down from it.

    Each plan is grown from a neighbour in a quick step. Only just under the answer, where a better
    plan saves something, does it get a longer search. A plan counts at every limit that it fits,
    and none is taken to pass or to fail because a neighbour does. The search can be stopped at any
    moment, and its `answer` and `curve` then hold what it has found.

    Attributes:
        plans: every plan that was tried.
        answer: the least that meets the requirement so far.
        levelled_off: whether the climb ended because more stations gained too little.
    """

    def __init__(self, requirement: Requirement, scale: Scale) -> None:
        self._requirement, self._planner, self.scale = requirement, requirement.planner, scale
        self.plans: list[Plan] = []
        self.answer: Plan | None = None
        self.levelled_off = self._has_solved_own = False
        self._tried: dict[float, InputError | None] = {}  # each limit, and why it gave no plan
        self._curve_limits: set[float] = set()
        self._steps: set[tuple[float, Plan | None]] = set()  # each limit, and its neighbour

    def climb(self) -> None:
        """Ends at the first plan that passes, or once it is clear that none will."""
        own, batches = self.scale.own, self.scale.rungs
        if self._planner.grows:  # Each plan needs the one before it.
            batches = [[limit] for batch in batches for limit in batch]
        for limits in batches:
            while not self.answer and (likely := self._likely_enough()) < limits[0]:
                if not self._try_new([likely]):
                    break
            if not self.answer and own is not None and own < limits[0]:
                self._try_new([own])
            if not self.answer:
                self._try_new(limits)
            if self.plans and self._tried.get(limits[-1]):
                self._find_most_that_fit()
                return
            if self.answer or self._is_hopeless():
                return

    def descend(self, on_better: Callable[[], object]) -> None:
        """Looks for less than the answer or, if there is none, for one that the climb missed."""
        if self.scale.own is not None and not self._planner.grows:
            self._try_new([self.scale.own])
        if not self.answer:
            self._search_around_peak()
        if self.answer:
            self._work_down(on_better)
        if self._planner.grows and self._solve_own():
            self._work_down(on_better)

    def fill_curve(self) -> None:
        """Makes plans at even steps up to the answer or the best, and at a few limits beside it."""
        if not (self._planner.grows and (top := self.answer or self.best_within(math.inf))):
            return
        scale, spent = self.scale, self.scale.spent_on(top)
        end = scale.beyond(spent) if self.answer else max(map(scale.spent_on, self.plans))
        self._curve_limits = {*scale.steps_up_to(spent), end}
        if scale.own is not None:
            self._curve_limits.add(scale.own)
        for limit in sorted((n for n in self._curve_limits if n < spent), reverse=True):
            self._search_longer(limit, top, _CURVE_EFFORT)
            top = self.best_within(limit) or top
        for limit in sorted(self._curve_limits):
            # More may do worse, but not merely because a smaller plan was searched for longer.
            best = self.best_within(limit)
            if best and scale.spent_on(best) < limit and (limit > spent or not scale.is_money):
                self._grow(limit, best)
        if self.answer and self._spent < spent:
            self._thin(self._spent)

    def score_curve(self) -> None:
        """Those nearest the answer go first, in case time runs out."""
        self._planner.score(self._curve_plans()[::-1])

    def curve(self) -> list[Plan]:
        """The answer or the best plan, and those of the curve that have been scored."""
        top = self.answer or self.best_within(math.inf)
        plans = [plan for plan in self._curve_plans() if plan.scored or plan is top]
        if not self._requirement.ranks_by_coverage:
            return plans
        curve: list[Plan] = []
        # Among prices, a plan that gains next to nothing is clutter.
        least_gain = VISIBLE_CHANGE if self.scale.is_money else 0
        for plan in plans:
            is_answer = plan is self.answer
            plan = Plan.of(plan.result)  # Its figures may so far have been the search's estimates.
            if not curve or is_answer or plan.margin >= curve[-1].margin + least_gain:
                curve.append(plan)
        return curve

    def own_plan(self) -> Plan | None:
        """The best plan for the scenario's own count or budget."""
        if (own := self.scale.own) is None:
            return None
        self._try_new([own])
        if not self.scale.is_money:
            return self.best_at(own)
        best = self.best_within(own)
        return best and best.for_scenario(best.scenario.replace(budget=own))

    def offer(self, plan: Plan) -> Plan:
        """Takes a plan in, wherever it came from."""
        self.plans.append(plan := self.scale.labelled(plan))
        is_less = self.answer is None or self._rank(plan) < self._rank(self.answer)
        if is_less and self._requirement.is_met_by(plan):
            self.answer = plan
        return plan

    def best_within(self, limit: float) -> Plan | None:
        return self._best(p for p in self.plans if self.scale.spent_on(p) <= spendable(limit))

    def best_at(self, limit: float) -> Plan | None:
        return self._best(plan for plan in self.plans if self.scale.spent_on(plan) == limit)

    def rivals(self) -> list[Plan]:
        """The best plan at each limit of the curve, even where a smaller one is better."""
        if self.scale.is_money:  # More money need not be spent.
            return []
        return list(filter(None, map(self.best_at, sorted(self._curve_limits))))

    def refusal(self, limit: float | None) -> Finding | None:
        """Why a limit gives no plan, if it was tried and gives none."""
        error = None if limit is None else self._tried.get(limit)
        return self.scale.refusal(limit or 0, error) if error else None

    def site_full(self) -> Finding | None:
        """Why there is no plan beyond the largest, if one was tried."""
        largest = max(map(self.scale.spent_on, self.plans), default=-1)
        return self.refusal(min((n for n in self._tried if n > largest), default=None))

    @property
    def _spent(self) -> float:
        assert self.answer is not None
        return self.scale.spent_on(self.answer)

    def _rank(self, plan: Plan) -> tuple[float, float]:
        return self.scale.spent_on(plan), -self._requirement.merit(plan)

    def _best(self, plans: Iterable[Plan]) -> Plan | None:
        return max(sorted(plans, key=self._rank), key=self._requirement.merit, default=None)

    def _curve_plans(self) -> list[Plan]:
        if not self._planner.grows:
            plans = [self.best_at(limit) for limit in self._tried]
        else:
            plans = [self.best_within(limit) for limit in self._curve_limits]
        if self.answer:  # It need not cover most, if the goal also asks for a warning time.
            plans = [plan for plan in plans if plan and self.scale.spent_on(plan) != self._spent]
        plans.append(self.answer or self.best_within(math.inf))
        return sorted(dict.fromkeys(filter(None, plans)), key=self._rank)

    def _try_new(self, limits: list[float]) -> bool:
        """Makes plans for the limits that are new, and says whether there were any."""
        new = [limit for limit in limits if limit not in self._tried]
        if self._planner.grows:
            for limit in new:
                fitting = (p for p in self.plans if self.scale.spent_on(p) <= spendable(limit))
                self._grow(limit, max(fitting, key=self.scale.spent_on, default=None))
        else:
            self._curve_limits.update(new)
            for limit, found in zip(new, self._planner.solved([*map(int, new)]), strict=True):
                self._record(limit, found)
        return bool(new)

    def _grow(self, limit: float, neighbour: Plan | None) -> None:
        if not self._planner.grows:
            self._try_new([limit])
        elif (limit, neighbour) not in self._steps:
            self._steps.add((limit, neighbour))
            self._record(limit, self.scale.grown(self._planner, limit, neighbour))

    def _search_longer(self, limit: float, neighbour: Plan | None, effort: float) -> None:
        """With no neighbour, it starts afresh."""
        planner = self._planner
        effort *= min(math.sqrt(_LARGE_PLAN / neighbour.count), 1) if neighbour else 1
        if self.scale.is_money:
            self._record(limit, planner.within(limit, self.scale.counts, neighbour, effort))
            return
        if neighbour and neighbour.count != limit:
            self._grow(limit, neighbour)
        start = self.best_at(limit) if neighbour else planner.with_count(int(limit), None)
        if isinstance(start, Plan):
            self._record(limit, planner.improved(start, effort))

    def _record(self, limit: float, found: Plan | InputError) -> None:
        if isinstance(found, Plan):
            found = self._requirement.objection(found) or found
        if isinstance(found, Plan):
            self._tried[limit] = None
            self.offer(found)
        else:
            self._tried.setdefault(limit, found)

    def _work_down(self, on_better: Callable[[], object]) -> None:
        self._thin(max((n for n in self._tried if n < self._spent), default=self.scale.least))
        for turn, effort in enumerate(_EFFORTS if self._planner.grows else ()):
            assert self.answer is not None
            if (limit := self.scale.under(before := self._spent)) < self.scale.least:
                return
            on_better()
            if not (turn and self.scale.has_few_choices):
                self._search_longer(limit, self.answer, effort)
            for _ in range(_FRESH_STARTS if turn and self.answer.count <= _SMALL_PLAN else 0):
                if self._spent == before:
                    self._search_longer(limit, None, _FRESH_EFFORT)
            if self._spent < before:
                self._thin((1 - _LIKELY_SAVING) * self._spent)
            elif turn:
                return

    def _solve_own(self) -> bool:
        """Runs `solve` if the scenario's own limit nearly passes, so that the two cannot disagree.

        Returns whether that gave a better answer.
        """
        own, before = self.scale.own, self.answer
        if own is None or self._has_solved_own or (before and self._spent <= spendable(own)):
            return False
        if before and self.scale.under(self._spent) * (1 - _LIKELY_SAVING) <= own:
            self._grow(own, before)
        if not (best := self.best_within(own)) or best.margin < -_NEARLY_PASSING:
            return False
        self._has_solved_own = True
        self._record(own, self._planner.solved_as_given())
        return self.answer is not before

    def _thin(self, low: float) -> None:
        """Bisects from a limit that is likely to fail, until one just under the answer does."""
        while (under := self.scale.under(before := self._spent)) >= self.scale.least:
            limit = min(self.scale.between(low, before), under)
            self._grow(limit := max(limit, self.scale.least), self.answer)
            if self._spent == before:
                if limit == under:
                    return
                low = limit

    def _likely_enough(self) -> float:
        """The limit at which the climb should pass, going by the gain of its last step."""
        if not self._planner.grows or len(self.plans) < 2:
            return math.inf
        earlier, later = self.plans[-2:]
        spent, gain = self.scale.spent_on(later), later.margin - earlier.margin
        if gain <= 0:
            return math.inf
        more = _SLOWING * -later.margin / gain * (spent - self.scale.spent_on(earlier))
        likely = spent + max(more, _LEAST_STEP * spent)
        return likely if self.scale.is_money else math.ceil(likely)

    def _find_most_that_fit(self) -> None:
        while not self.answer:
            fits = max(n for n, error in self._tried.items() if not error)
            too_much = min((n for n in self._tried if n > fits), default=None)
            if too_much is None or not self._try_new([self.scale.between(fits, too_much)]):
                return

    def _is_hopeless(self) -> bool:
        if not self.plans:
            return False
        scale, later = self.scale, max(self.plans, key=self._rank)
        spent, new = scale.spent_on(later), later.count - later.scenario.stations.fixed_count
        if new >= _LEAST_TO_JUDGE_PACE and scale.buys_anything <= spent < scale.greatest:
            earlier = self.best_within(max(spent * (1 - new / later.count / 2), scale.least))
            if earlier and scale.least < spent:
                steps = (scale.greatest - spent) / (spent - scale.spent_on(earlier))
                self.levelled_off = not self._requirement.keeps_pace(earlier, later, steps)
        return self.levelled_off or self._requirement.is_hopeless(self.plans)

    def _search_around_peak(self) -> None:
        """If more stations do worse, the only counts that pass may lie between those tried."""
        if not self._requirement.ranks_by_coverage or self._requirement.is_hopeless(self.plans):
            return
        while not self.answer and (peak := self.best_within(math.inf)):
            spent = self.scale.spent_on(peak)
            if self.scale.is_money or not self._try_new(self._beside(spent)):
                effort = _FULL_EFFORT if peak.margin > -_WITHIN_REACH else _CURVE_EFFORT
                if self._planner.grows:
                    self._search_longer(
                        max(self._tried) if self.scale.is_money else spent, peak, effort
                    )
                return

    def _beside(self, peak: float) -> list[float]:
        """Halfway to the counts tried on each side. Past the last, the fall may have just begun."""
        below = max((n for n in self._tried if n < peak), default=peak)
        if (above := min((n for n in self._tried if n > peak), default=None)) is None:
            return [max(self.scale.under(peak), below)]
        return [max(self.scale.between(below, peak), below), self.scale.between(peak, above)]
