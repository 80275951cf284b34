"""What long calls share: progress reports, threads, executors and checks of their arguments."""

import os
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError, message_of

Progress: TypeAlias = Callable[[float, str], object]
"""Gets the fraction done and the name of the current stage. It may raise, to stop the work."""
Preview: TypeAlias = Callable[[NDArray[np.float64]], object]
"""Gets the (M, 3) stations of a search's best placement so far."""

_T = TypeVar("_T")
MAX_THREADS = 1024
# Rounds of work are short, so further threads mostly wait for one another.
_MOST_DEFAULT_THREADS = 8


def argument(name: str, check: Callable[..., _T], *values: Any) -> _T:
    """Runs one of the scenario's field checks on an argument, and names it in any error."""
    try:
        return check(*values)
    except ValueError as error:
        raise InputError.at(name, message_of(error)) from None


def default_threads() -> int:
    """The cores that this process may use, unless PYPLACE_THREADS says otherwise."""
    setting = os.environ.get("PYPLACE_THREADS", "").strip()
    if setting:
        if not (setting.isdecimal() and 1 <= int(setting) <= MAX_THREADS):
            raise InputError(
                f"PYPLACE_THREADS: it is not a count. Set it from 1 to {MAX_THREADS}, or unset it."
            )
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_THREADS)


def share(progress: Progress | None, start: float, end: float) -> Progress | None:
    """A callback for a part of the work, which covers `start` to `end` of the whole."""
    if progress is None:
        return None
    return lambda fraction, stage: progress(start + (end - start) * fraction, stage)


def at_stage(progress: Progress | None, stage: str) -> Callable[[float], object] | None:
    """A callback for the core, which reports only a fraction."""
    return None if progress is None else lambda fraction: progress(fraction, stage)


def run_jobs(
    jobs: Sequence[Callable[..., _T]], executor: Executor | None, progress: Progress | None
) -> Iterator[_T]:
    """The results of picklable jobs, in order. Each takes `threads` and `progress`."""
    if executor is None:
        for done, job in enumerate(jobs):
            yield job(progress=share(progress, done / len(jobs), (done + 1) / len(jobs)))
        return
    futures = [executor.submit(_run_job, job, uuid.uuid4().hex) for job in jobs][::-1]
    try:
        while futures:
            yield futures[-1].result()
            futures.pop()
            if progress is not None:
                progress(1 - len(futures) / len(jobs), "Collecting results")
    finally:
        for future in futures:
            future.cancel()


def _run_job(job: Callable[..., _T], _unique_key: str) -> _T:
    """The key stops Dask from merging this call with an equal one that was cancelled."""
    return job(threads=1)  # The executor supplies the parallelism.


@contextmanager
def ignoring_warnings() -> Iterator[None]:
    """Silences Python's warnings on this thread. `warnings.catch_warnings` would do so on all."""
    quiet_threads = {threading.get_ident()}

    class ByThread(type):
        def __subclasscheck__(cls, _: type) -> bool:
            return threading.get_ident() in quiet_threads

    filters: Any = warnings.filters
    entry = ("ignore", None, ByThread("OnQuietThread", (Warning,), {}), None, 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        quiet_threads.clear()  # Another thread may have copied the filters meanwhile.
        with suppress(ValueError):
            filters.remove(entry)
