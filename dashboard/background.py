"""Runs Algorithm 1 on a thread of its own, so that no page waits for it."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import pyplace
from pyplace import InputError, Result, Scenario

from . import hosting

_ABANDONED_AFTER_S = 120
_slots = threading.BoundedSemaphore(3)
_pages = threading.Condition()
_pages_drawing: set[int] = set()


@contextmanager
def drawing() -> Iterator[None]:
    """CVXPY holds the GIL, so jobs stand aside while any page is being drawn."""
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
            _pages.wait_for(lambda: not _pages_drawing, timeout=0.25)
        if time.monotonic() - self._wanted_at > _ABANDONED_AFTER_S:
            self.cancel()
        if self.is_cancelled:
            raise _Cancelled

    def _run(self) -> None:
        try:
            self._cancelled.wait(0.15)  # Let the page go out first.
            self._step(0.0)
            while not _slots.acquire(timeout=0.2):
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
