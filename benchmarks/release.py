"""Today's speed beside release 1's, in processor time on one thread."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scenes import hills, scattered, sites

import pyplace
from pyplace.placement.site import Site

ROOT = Path(__file__).resolve().parents[1]
RELEASE_COMMIT = "9e995a4"
_MOST_RATIO = 1.05
_ROUNDS = 7


def _works() -> dict[str, Callable[[], object]]:
    """Both versions run these, so they use only what release 1 has."""
    solve = partial(pyplace.solve, certify=False, threads=1)
    simulate = partial(pyplace.simulate, threads=1)
    paper, drone, large = pyplace.load("paper"), pyplace.load("drone-corridor"), hills(10_000)
    stations = scattered(large)
    gradient = partial(pyplace.accuracy.value_and_gradient, large, stations, threads=1)

    def seeds(scenario: pyplace.Scenario, count: int) -> Callable[[], object]:
        return lambda: [solve(scenario, seed=seed) for seed in range(count)]

    def searches(objective: str) -> Callable[[], object]:
        search = Site(paper.replace(objective=objective)).core().search
        return lambda: [search(objective, None, seed, 1, np.inf, 1, None) for seed in range(50)]

    ring = np.array([[0, 5, 20], [10, 20, 20], [35, 15, 20], [45, 20, 20]])
    return {
        "core, 100 calls": lambda: [gradient() for _ in range(100)],
        "descent": partial(solve, large, start=stations[:, :2], effort=0),
        **{
            f"search, {objective}, 50 seeds": searches(objective)
            for objective in ("pcrb", "expected", "worst", "confusion")
        },
        "solve with no bound, 50 seeds": seeds(paper, 50),
        "solve, 10 times": lambda: [solve(paper, certify=True) for _ in range(10)],
        "candidates": seeds(hills(100, 8, "expected").replace(candidates=sites()), 1),
        "simulation, a million trials": partial(simulate, paper, ring, 1_000_000),
        "simulation, 1,000 MAP trials": partial(simulate, drone, solve(drone).stations, 1000),
    }


def _serve() -> None:
    """Times each work whose name it is sent."""
    print(pyplace.__file__, flush=True)
    works = _works()
    print(";".join(works), flush=True)
    for line in sys.stdin:
        began = time.process_time()
        works[line.strip()]()
        print(time.process_time() - began, flush=True)


def _released() -> Path | None:
    """The folder that holds release 1's package: PYPLACE_RELEASE_1, or one built from history."""
    folder = Path(os.environ.get("PYPLACE_RELEASE_1", ROOT / "build/release1"))
    if not any(folder.glob("pyplace/_core.*[od]")):  # .so or .pyd
        command = ["git", "archive", RELEASE_COMMIT]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=False)
        if archive.returncode:
            return None
        with tempfile.TemporaryDirectory() as source:
            subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
            options = ["--quiet", "--no-deps", "--target", str(folder)]
            subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    return folder


def release() -> None:
    if (folder := _released()) is None:
        print(f"Release 1 is skipped: commit {RELEASE_COMMIT} is not here. Fetch the history.")
        return
    # Both use the same libraries. Without -S, an editable install would put today's code first.
    old = os.environ | {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}
    start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    with (
        start([sys.executable, __file__]) as today,
        start([sys.executable, "-S", __file__], env=old) as then,
    ):

        def ask(process: subprocess.Popen[str], work: str = "") -> str:
            assert process.stdin
            assert process.stdout
            if work:
                print(work, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        if not Path(ask(then)).is_relative_to(folder.absolute()):
            sys.exit(f"Release 1 did not load from {folder}. Remove that folder to rebuild it.")
        ask(today), ask(then)
        print(f"{'work':<32}{'today':>11}{'release 1':>12}{'ratio':>7}")
        for work in ask(today).split(";"):
            # They take turns, and the first round warms up.
            rounds = [
                [float(ask(each, work)) for each in (today, then)] for _ in range(_ROUNDS + 1)
            ]
            today_ms, then_ms = 1e3 * np.median(rounds[1:], axis=0)
            ratio = statistics.median(ours / theirs for ours, theirs in rounds[1:])
            verdict = "  slower" if ratio > _MOST_RATIO else ""
            print(f"{work:<32}{today_ms:>8.1f} ms{then_ms:>9.1f} ms{ratio:>7.2f}{verdict}")


if __name__ == "__main__":
    _serve()
