"""Prints and saves answers. They go to standard output; progress and remarks to standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyplace
from pyplace import Calibration, Comparison, Comparisons, Result, Simulation, Sizing, Tracking
from pyplace.files.result_file import to_json
from pyplace.running import Progress
from pyplace.text import printable

# The progress bar waits this long, so that it does not flash up during a quick command.
_BAR_DELAY_S = 0.3


def remark(kind: str, text: str) -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


def report(
    thing: Result | Comparison | Comparisons | Simulation | Sizing | Calibration | Tracking,
    out: Path | None,
    as_json: bool,
    *,
    overlays: bool = False,
    figure: str | None = None,
) -> None:
    try:
        if out is not None:
            pyplace.save(thing, out, overlays=overlays, figure=figure)
    finally:  # A failed write must not lose the answer.
        print(to_json(thing).rstrip() if as_json else thing.summary(remarks=False), flush=True)
        for note in thing.notes:
            remark("Note", note)
        for warning in thing.warnings:
            remark("Warning", warning)


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Shown only in a terminal, and only if the work takes more than a moment."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar, began = Bar(console=Console(stderr=True), transient=True), time.monotonic()
    task = bar.add_task("", total=1.0)

    def update(fraction: float, stage: str) -> None:
        bar.update(task, completed=fraction, description=stage)
        if time.monotonic() - began > _BAR_DELAY_S:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
