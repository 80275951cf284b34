"""The search for the fewest stations that pass a test, whatever the test is."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from pyplace.errors import InfeasibleError
from pyplace.running import Progress, share

_T = TypeVar("_T")

# Counts to try, a rung at a time. Those of one rung can run side by side.
_RUNGS = ((2, 3, 4, 5, 6), (7, 8), (10, 12), (16,), (24,), (32,), (48,), (64,), (128,), (256,))
# How many counts it will take is unknown, so each covers this share of the progress that is left.
_PROGRESS_PER_COUNT = 0.12


class Ladder(Generic[_T]):
    """Climbs through counts until one passes, then closes in on the fewest that does.

    Args:
        attempt: gives an outcome for each of some counts, in their order, or the error that says
            why so many stations cannot be placed.
        passes: whether an outcome is good enough.

    Attributes:
        placed, refused: the outcomes and the errors so far, by ascending count.
    """

    def __init__(
        self,
        attempt: Callable[[list[int], Progress | None], Iterable[_T | InfeasibleError]],
        passes: Callable[[_T], bool],
        progress: Progress | None = None,
    ) -> None:
        self._attempt, self._passes, self._progress = attempt, passes, progress
        self.placed: dict[int, _T] = {}
        self.refused: dict[int, InfeasibleError] = {}

    def fewest(self) -> int | None:
        """Of the counts tried so far."""
        return next((n for n, outcome in self.placed.items() if self._passes(outcome)), None)

    def climb(self, least: int, most: int, also: Iterable[int] = ()) -> int | None:
        """The fewest that pass, or None. The counts in `also` are tried in any case."""
        self._try({least, *also})
        for rung in _RUNGS:
            counts = {min(max(count, least), most) for count in rung}
            if min(counts) > (self.fewest() or most):
                break
            self._try(counts)
            if max(counts) in self.refused:  # There is no room for more.
                self._find_most_that_fit(max(counts))
                break
        while (count := self.fewest()) and count > least and count - 1 not in self._tried():
            self._try({(max(n for n in self._tried() if n < count) + count) // 2})
        return self.fewest()

    def _tried(self) -> set[int]:
        return self.placed.keys() | self.refused.keys()

    def _try(self, counts: set[int]) -> None:
        new, done = sorted(counts - self._tried()), len(self._tried())
        start, end = (1 - (1 - _PROGRESS_PER_COUNT) ** n for n in (done, done + len(new)))
        outcomes = self._attempt(new, share(self._progress, start, end))
        for count, outcome in zip(new, outcomes, strict=True):
            if isinstance(outcome, InfeasibleError):
                self.refused = dict(sorted({**self.refused, count: outcome}.items()))
            else:
                self.placed = dict(sorted({**self.placed, count: outcome}.items()))

    def _find_most_that_fit(self, too_many: int) -> None:
        while fits := max((n for n in self.placed if n < too_many), default=0):
            above = min(n for n in self.refused if n > fits)
            if above == fits + 1:
                return
            self._try({(fits + above) // 2})
