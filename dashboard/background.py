"""Runs Algorithm 1 on a thread of its own, so that no page waits for it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pyplace
from pyplace import InputError, Result, Scenario

from . import hosting

# An open page asks after its job every few seconds, so by now the visitor has left.
_ABANDONED_AFTER_S = 120
# Jobs share the GIL, so more at once would only slow the pages.
_MOST_RUNNING = 3
# Lets the page go out before its job starts.
_START_DELAY_S = 0.15
# The longest that a job waits, for a page or for a slot, before it looks whether it is cancelled.
_LONGEST_WAIT_S = 0.25
_slots = threading.BoundedSemaphore(_MOST_RUNNING)
_pages = threading.Condition()
_pages_drawing: set[int] = set()


@contextmanager
def drawing() -> Iterator[None]:
    """CVXPY holds the GIL, so jobs pause while any page is being drawn."""
    _pages_drawing.add(threading.get_ident())
    try:
        yield
    finally:
        with _pages:
            _pages_drawing.discard(threading.get_ident())
            _pages.notify_all()


class _Cancelled(Exception):
    pass


class InnerJob:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.result: Result | None = None
        self.trouble = ""
        self.fraction = 0.0
        self._cancelled = threading.Event()
        self.started_at = self._wanted_at = time.monotonic()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def is_running(self) -> bool:
        """Asking also shows that the visitor is still there."""
        self._wanted_at = time.monotonic()
        return self._thread.is_alive()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def _step(self, fraction: float, _: str = "") -> None:
        self.fraction = fraction
        with _pages:
            _pages.wait_for(lambda: not _pages_drawing, timeout=_LONGEST_WAIT_S)
        if time.monotonic() - self._wanted_at > _ABANDONED_AFTER_S:
            self.cancel()
        if self.is_cancelled:
            raise _Cancelled

    def _run(self) -> None:
        try:
            self._cancelled.wait(_START_DELAY_S)
            self._step(0.0)
            while not _slots.acquire(timeout=_LONGEST_WAIT_S):
                self._step(0.0)
            try:
                limit_s = hosting.time_limit_s(hosting.STUDY_SECONDS)
                self.result = pyplace.solve(
                    self.scenario, "inner", time_limit_s=limit_s, progress=self._step
                )
            finally:
                _slots.release()
        except InputError as error:
            self.trouble = str(error)
        except _Cancelled:
            pass
