"""Runs long work on threads of its own, so that no page waits for it."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from pyplace import InputError
from pyplace.accuracy.deploying import as_deployment
from pyplace.scenario import FloatArray
from pyplace.scenario.deployment import Deployment

from .. import hosting

_T = TypeVar("_T")
# An open page asks after its job every few seconds, so by now the visitor has left.
_ABANDONED_AFTER_S = 120
# Of searches, and again of all other work. More at once would only slow the pages.
_MOST_RUNNING = 3
# Work that can wait starts once the browser, often on the same cores, has drawn the page.
_START_DELAY_S = 0.5
# The longest that a job waits, for a page or for a slot, before it looks whether it is cancelled.
_LONGEST_WAIT_S = 0.25
_slots = {is_urgent: threading.BoundedSemaphore(_MOST_RUNNING) for is_urgent in (False, True)}
_pages = threading.Condition()
_pages_drawing: set[int] = set()


@contextmanager
def drawing() -> Iterator[None]:
    """CVXPY holds the GIL, so work that can wait pauses while any page is being drawn."""
    _pages_drawing.add(threading.get_ident())
    try:
        yield
    finally:
        with _pages:
            _pages_drawing.discard(threading.get_ident())
            _pages.notify_all()


class _Cancelled(Exception):
    pass


class Job(Generic[_T]):
    """Unless it is cancelled, it ends with either a `result` or a `trouble`.

    `work` gets the job, whose `step` is its progress callback and `show` its preview.
    """

    def __init__(
        self, title: str, key: Hashable, work: Callable[["Job[_T]"], _T], *, is_urgent: bool = False
    ) -> None:
        self.title, self.key = title, key
        self.result: _T | None = None
        self.trouble = ""
        self.has_crashed = False  # The trouble is not the scenario's.
        self.fraction = 0.0
        self.best_so_far: Deployment | None = None
        self._is_urgent = is_urgent
        self._cancelled = threading.Event()
        self.started_at = self._wanted_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def is_running(self, wait_s: float = 0.0) -> bool:
        """Asking also shows that the visitor is still there."""
        self._wanted_at = time.monotonic()
        self._thread.join(wait_s)
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def show(self, stations: FloatArray) -> None:
        self.best_so_far = as_deployment(stations)

    def step(self, fraction: float, _: str = "") -> None:
        self.fraction = fraction
        if not self._is_urgent:
            with _pages:
                _pages.wait_for(lambda: not _pages_drawing, timeout=_LONGEST_WAIT_S)
        if time.monotonic() - self._wanted_at > _ABANDONED_AFTER_S:
            self.cancel()
        if self.is_cancelled:
            raise _Cancelled

    def _run(self, work: Callable[["Job[_T]"], _T]) -> None:
        slots = _slots[self._is_urgent]
        try:
            self._cancelled.wait(0 if self._is_urgent else _START_DELAY_S)
            self.step(0.0)
            while not slots.acquire(timeout=_LONGEST_WAIT_S):
                self.step(0.0)
            try:
                self.result = work(self)
            finally:
                slots.release()
        except _Cancelled:
            pass
        except InputError as error:
            self.trouble = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("%s failed", self.title)
            # An error's text may hold the server's paths.
            detail = "" if hosting.is_hosted() or not str(error) else f": {error}"
            self.has_crashed = True
            self.trouble = (
                f"{self.title} failed ({type(error).__name__}{detail[:300]}). Your work is intact."
            )
