"""The search for the fewest stations that meet a requirement."""

from collections.abc import Callable, Iterable

from pyplace.accuracy.result import Result
from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.scenario import Scenario
from pyplace.studies.sizing.plans import coverage_of, is_better, without_budget
from pyplace.studies.sizing.requirement import Requirement

# The counts to try until one passes. An executor solves those of one batch side by side.
_BATCHES = ((2, 3, 4, 5, 6), (7, 8), (10, 12), (16,), (24,), (32,), (48,), (64,), (128,), (256,))


class CountSearch:
    """Tries larger and larger counts until one passes, then bisects for the fewest that does.

    A search can be unlucky, so plans are also derived from those of neighbouring counts.

    Attributes:
        crowded: the counts at which the rules left no room to add to a smaller, better plan.
    """

    def __init__(self, requirement: Requirement, most: int) -> None:
        self._requirement, self._planner = requirement, requirement.planner
        self._scenario = scenario = without_budget(requirement.scenario)
        self._least = max(requirement.fewest_possible(), scenario.stations.fixed_count)
        self._most = max(most, self._least)
        if not isinstance(scenario.radio.allocation, str):  # It lists each station's subcarriers.
            self._least = self._most = scenario.stations.count
        self._tried: dict[int, Result | InputError] = {}
        self._derived: set[tuple[int, int]] = set()  # (from count, to count)
        self.crowded: set[int] = set()

    @property
    def plans(self) -> dict[int, Result]:
        """The best plan for each count that could be placed, by ascending count."""
        return {n: plan for n, plan in sorted(self._tried.items()) if isinstance(plan, Result)}

    def run(self, offered: Iterable[Result] = ()) -> None:
        """Searches, or resumes with plans from elsewhere for counts that it has tried."""
        for plan in offered:
            self._offer(plan)
        self._find_fewest()
        while self._requirement.ranks_by_coverage and (
            self._grow_into_dip() or self._thin_answer() or self._try_beside_peak()
        ):
            self._find_fewest()

    def fewest(self) -> int | None:
        """The smallest count so far that meets the requirement."""
        passing = (n for n, plan in self.plans.items() if self._requirement.is_met_by(plan))
        return next(passing, None)

    def refusal(self, count: int) -> Finding | None:
        """Why so many stations cannot be placed, if they were tried and cannot."""
        if not isinstance(error := self._tried.get(count), InputError):
            return None
        lead = f"{count} stations cannot be placed. "
        return Finding("cannot_be_placed", lead + message_of(error))

    def site_full(self) -> Finding | None:
        """Why there is no plan with more stations than the largest, if one was tried."""
        largest = max(self.plans, default=0)
        return self.refusal(min((n for n in self._tried if n > largest), default=0))

    def _find_fewest(self) -> None:
        self._try({self._least, self._scenario.stations.count})
        for batch in _BATCHES:
            counts, fewest = {min(max(n, self._least), self._most) for n in batch}, self.fewest()
            if min(counts) > (fewest or self._most) or (not fewest and self._is_hopeless()):
                break
            self._try(counts)
            if max(counts) not in self.plans:
                self._find_most_that_fit(max(counts))
                break
        while (count := self.fewest()) and count > self._least and count - 1 not in self._tried:
            self._try({(max(n for n in self._tried if n < count) + count) // 2})

    def _find_most_that_fit(self, too_many: int) -> None:
        while fits := max((n for n in self.plans if n < too_many), default=0):
            if not self._try({(fits + min(n for n in self._tried if n > fits)) // 2}):
                return

    def _try(self, counts: set[int]) -> bool:
        """Solves the counts that are new, and says whether there were any."""
        new = sorted(counts - self._tried.keys())
        for count, outcome in zip(new, self._planner.for_counts(self._scenario, new), strict=True):
            objection = isinstance(outcome, Result) and self._requirement.objection(outcome)
            self._tried[count] = objection or outcome
        return bool(new)

    def _is_hopeless(self) -> bool:
        return self._requirement.is_hopeless(self.plans.values())

    def _offer(self, plan: Result) -> None:
        count = len(plan.stations)
        if is_better(plan, self.plans[count]):
            self._tried[count] = plan
            self._derived = {pair for pair in self._derived if pair[0] != count}

    def _grow_into_dip(self) -> bool:
        """Where a count does worse than a smaller one, it adds stations to the smaller's plan."""
        plans = self.plans
        for count, plan in plans.items():
            best = max((n for n in plans if n <= count), key=lambda n: (coverage_of(plans[n]), n))
            if is_better(plans[best], plan) and self._derive(self._planner.grown, best, count):
                return True
        return False

    def _thin_answer(self) -> bool:
        count = self.fewest() or 0
        return count - 1 in self.plans and self._derive(self._planner.thinned, count, count - 1)

    def _derive(
        self, make: Callable[[Result, Scenario], Result | None], source: int, count: int
    ) -> bool:
        """Makes a plan for `count` from that for `source`. False if there is nothing new to try."""
        if (source, count) in self._derived or not self._planner.uses_search:
            return False
        self._derived.add((source, count))
        if plan := make(self.plans[source], self.plans[count].scenario):
            self._offer(plan)
        elif source < count:
            self.crowded.add(count)
        return True

    def _try_beside_peak(self) -> bool:
        """If more stations do worse, the only counts that pass may lie between those tried."""
        plans, counts = self.plans, list(self.plans)
        if self.fewest() or not plans or self._is_hopeless():
            return False
        at = counts.index(peak := max(counts, key=lambda n: (coverage_of(plans[n]), n)))
        if peak == counts[-1]:
            # Each added station narrows every contiguous band, so the real peak may come earlier.
            bands_shrink = self._scenario.radio.allocation == "contiguous"
            return bands_shrink and self._try({max(peak - 1, self._least)})
        return self._try({(peak + n) // 2 for n in counts[max(at - 1, 0) : at + 2]})
