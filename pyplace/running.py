"""What long calls share: progress reports, threads, executors and checks of their arguments."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any, TypeAlias, TypeVar

from pyplace.errors import InputError

Progress: TypeAlias = Callable[[float, str], object]
"""Gets the fraction done and the name of the current stage. It may raise, to stop the work."""

_T = TypeVar("_T")
_MOST_DEFAULT_THREADS = 8


def argument(name: str, check: Callable[..., _T], *values: Any) -> _T:
    """Runs one of the scenario's field checks on an argument, and names it in any error."""
    try:
        return check(*values)
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def default_threads() -> int:
    """The cores that this process may use, unless PYPLACE_THREADS says otherwise."""
    setting = os.environ.get("PYPLACE_THREADS", "").strip()
    if setting:
        if not (setting.isdecimal() and 1 <= int(setting) <= 1024):
            raise InputError(
                "PYPLACE_THREADS: it is not a count. Set it from 1 to 1024, or unset it."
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
    # The executor supplies the parallelism, so each job keeps to one thread.
    futures = [executor.submit(job, threads=1) for job in jobs][::-1]
    try:
        while futures:
            yield futures[-1].result()
            futures.pop()
            if progress is not None:
                progress(1 - len(futures) / len(jobs), "Collecting results")
    finally:
        for future in futures:
            future.cancel()
