"""Runs long work on threads of its own, so that no page waits for it."""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from pyplace.accuracy.deploying import as_deployment
from pyplace.errors import InputError, message_of
from pyplace.scenario import FloatArray
from pyplace.scenario.deployment import Deployment

from .. import hosting

_T = TypeVar("_T")
# An open page checks on its job every few seconds. After this long, the visitor must have left.
_ABANDONED_AFTER_S = 120
# This many searches may run at once, and as many other jobs. More would only slow the pages.
_MOST_RUNNING = 3
# A job that is not urgent first lets the browser, which often shares our cores, draw the page.
_START_DELAY_S = 0.5
# A job that waits for a page or for a free slot checks this often whether it was cancelled.
_LONGEST_WAIT_S = 0.25
_slots = {is_urgent: threading.BoundedSemaphore(_MOST_RUNNING) for is_urgent in (False, True)}
_pages = threading.Condition()
_pages_drawing: set[int] = set()


@contextmanager
def drawing() -> Iterator[None]:
    """Pauses the jobs that are not urgent while a page is drawn, since CVXPY holds the GIL."""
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
    """Work on a thread of its own. Unless it is cancelled, it ends with a `result` or an `error`.

    `work` gets the job, and passes on `step` as its progress callback. Its preview is `show` for
    stations, or `offer` for a whole result that a better one may replace.
    """

    def __init__(
        self, title: str, key: Hashable, work: Callable[["Job[_T]"], _T], *, is_urgent: bool = False
    ) -> None:
        self.title, self.key = title, key
        self.result: _T | None = None
        self.error = ""
        self.has_crashed = False  # The error is a fault of ours, not of the visitor's input.
        self.fraction = 0.0
        self.best_so_far: Deployment | None = None
        self._is_urgent = is_urgent
        self._cancelled = threading.Event()
        self.is_cut_short = False
        self.started_at = self._wanted_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def is_running(self, wait_s: float = 0.0) -> bool:
        """Waits up to `wait_s` for the end. A job that nobody asks about is soon cancelled."""
        self._wanted_at = time.monotonic()
        self._thread.join(wait_s)
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cut_short(self) -> None:
        """Ends the work. Unlike `cancel`, it keeps the result that was last offered."""
        self.is_cut_short = True

    def offer(self, result: _T) -> None:
        self.result = result

    def show(self, stations: FloatArray) -> None:
        self.best_so_far = as_deployment(stations)

    def step(self, fraction: float, _: str = "") -> None:
        self.fraction = min(fraction, 1.0)
        if not self._is_urgent:
            with _pages:
                _pages.wait_for(lambda: not _pages_drawing, timeout=_LONGEST_WAIT_S)
        if time.monotonic() - self._wanted_at > _ABANDONED_AFTER_S:
            self.cancel() if self.result is None else self.cut_short()
        if self.is_cancelled or self.is_cut_short:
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
            self.error = message_of(error)
        except Exception as error:
            logging.getLogger(__name__).exception("%s failed", self.title)
            # An error's text may hold the server's paths.
            detail = "" if hosting.is_hosted() or not str(error) else f": {error}"
            self.has_crashed = True
            self.error = (
                f"{self.title} failed ({type(error).__name__}{detail[:300]}). Your work is intact."
            )
