"""Coverage against the number of stations, up to the fewest that reach the goal."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.errors import InfeasibleError
from pyplace.running import Progress, run_jobs
from pyplace.scenario import Scenario
from pyplace.studies.sizing.causes import is_hopeless
from pyplace.studies.sizing.ladder import Ladder
from pyplace.studies.sizing.plans import (
    fewest_possible,
    grown,
    is_better,
    judged,
    plan_of_count,
    reaches_goal,
    thinned,
)


class CountCurve:
    """A ladder of plans, in which neighbours mend one another where the search was unlucky.

    Attributes:
        crowded: the counts for which the rules left no room beside a smaller, better plan.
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
        self._least = fewest_possible(scenario)
        self._most = max(most, self._least)
        if not isinstance(scenario.radio.allocation, str):
            self._least = self._most = scenario.stations.count
        self._seeded: set[tuple[int, int]] = set()  # from which count, for which
        self.ladder = Ladder(self._attempt, reaches_goal, progress)
        self.crowded: set[int] = set()

    def climb(self) -> None:
        own = self._scenario.stations.count
        while True:
            self.ladder.climb(self._least, self._most, [own], self._is_hopeless)
            if not (self._grow() or self._thin() or self._try_beside_peak()):
                return

    def offer(self, plan: Result) -> None:
        """It takes the place of a worse plan with its count."""
        count = len(plan.stations)
        if is_better(plan, self.ladder.placed[count]):
            self.ladder.placed[count] = plan
            self._seeded = {pair for pair in self._seeded if pair[0] != count}

    def _is_hopeless(self) -> bool:
        return is_hopeless(self.ladder.placed.values())

    def _attempt(
        self, counts: list[int], progress: Progress | None
    ) -> Iterator[Result | InfeasibleError]:
        jobs = [partial(plan_of_count, self._scenario, n, **self._options) for n in counts]
        return run_jobs(jobs, self._executor, progress)

    def _grow(self) -> bool:
        placed = self.ladder.placed
        for count, plan in placed.items():
            source = max((n for n in placed if n <= count), key=lambda n: (judged(placed[n]), n))
            if is_better(placed[source], plan) and self._seed(grown, source, count):
                return True
        return False

    def _thin(self) -> bool:
        count = self.ladder.fewest() or 0
        return count - 1 in self.ladder.placed and self._seed(thinned, count, count - 1)

    def _seed(self, make: Callable[..., Result | None], source: int, count: int) -> bool:
        """Whether there was anything new to try."""
        if (source, count) in self._seeded or self._options.get("method", "search") != "search":
            return False
        self._seeded.add((source, count))
        placed = self.ladder.placed
        job = partial(make, placed[source], placed[count].scenario, **self._options)
        (plan,) = run_jobs([job], self._executor, self.ladder.progress_for(0))
        if plan is not None:
            self.offer(plan)
        elif source < count:
            self.crowded.add(count)
        return True

    def _try_beside_peak(self) -> bool:
        """Where more stations do worse, the only counts that pass may lie between two rungs."""
        placed, counts = self.ladder.placed, list(self.ladder.placed)
        if self.ladder.fewest() or not placed or self._is_hopeless():
            return False
        at = counts.index(peak := max(counts, key=lambda n: (judged(placed[n]), n)))
        if peak == counts[-1]:  # It may be past its peak even so, if each station's band shrinks.
            is_shared = self._scenario.radio.allocation == "contiguous"
            return is_shared and self.ladder.attempt({max(peak - 1, self._least)})
        return self.ladder.attempt({(peak + n) // 2 for n in counts[max(at - 1, 0) : at + 2]})
