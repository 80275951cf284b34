"""The search for the fewest stations that pass a test, whatever the test is."""

from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

from pyplace.errors import InfeasibleError
from pyplace.findings import Finding
from pyplace.running import Progress, share

_T = TypeVar("_T")

# Counts to try, a rung at a time. Those of one rung can run side by side.
_RUNGS = ((2, 3, 4, 5, 6), (7, 8), (10, 12), (16,), (24,), (32,), (48,), (64,), (128,), (256,))
_PROGRESS_PER_COUNT = 0.12


def next_share(progress: Progress | None, part: float, done: int, more: int = 1) -> Progress | None:
    """For `more` of an unknown number of steps. Each covers `part` of the progress that is left."""
    return share(progress, 1 - (1 - part) ** done, 1 - (1 - part) ** (done + more))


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
        self._attempt, self._passes, self.progress = attempt, passes, progress
        self.placed: dict[int, _T] = {}
        self.refused: dict[int, InfeasibleError] = {}

    def fewest(self) -> int | None:
        """Of the counts tried so far."""
        return next((n for n, outcome in self.placed.items() if self._passes(outcome)), None)

    def climb(
        self,
        least: int,
        most: int,
        also: Iterable[int] = (),
        is_hopeless: Callable[[], bool] = lambda: False,
    ) -> int | None:
        """The fewest that pass, or None. The counts in `also` are tried in any case."""
        self.attempt({least, *also})
        for rung in _RUNGS:
            counts = {min(max(count, least), most) for count in rung}
            if min(counts) > (self.fewest() or most) or (not self.fewest() and is_hopeless()):
                break
            self.attempt(counts)
            if max(counts) in self.refused:  # There is no room for more.
                self._find_most_that_fit(max(counts))
                break
        while (count := self.fewest()) and count > least and count - 1 not in self._tried():
            self.attempt({(max(n for n in self._tried() if n < count) + count) // 2})
        return self.fewest()

    def attempt(self, counts: set[int]) -> bool:
        """Tries those that are new, and says whether there were any."""
        new = sorted(counts - self._tried())
        outcomes = self._attempt(new, self.progress_for(len(new)))
        for count, outcome in zip(new, outcomes, strict=True):
            if isinstance(outcome, InfeasibleError):
                self.refused = dict(sorted({**self.refused, count: outcome}.items()))
            else:
                self.placed = dict(sorted({**self.placed, count: outcome}.items()))
        return bool(new)

    def progress_for(self, counts: int) -> Progress | None:
        return next_share(self.progress, _PROGRESS_PER_COUNT, len(self._tried()), counts)

    def refusal(self, count: int) -> Finding | None:
        if count not in self.refused:
            return None
        problem = f"{count} stations cannot be placed. {self.refused[count]}"
        return Finding("cannot_be_placed", problem)

    def full(self) -> Finding | None:
        """Why the counts end where they do, if one more cannot be placed."""
        beyond = [n for n in self.refused if n > max(self.placed, default=0)]
        return self.refusal(beyond[0]) if beyond else None

    def _tried(self) -> set[int]:
        return self.placed.keys() | self.refused.keys()

    def _find_most_that_fit(self, too_many: int) -> None:
        while fits := max((n for n in self.placed if n < too_many), default=0):
            above = min(n for n in self.refused if n > fits)
            if above == fits + 1:
                return
            self.attempt({(fits + above) // 2})
