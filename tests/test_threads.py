"""Work on other threads leaves the rest of the process alone."""

import re
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import ROOT

import pyplace
from pyplace.running import ignoring_warnings

EXIT_DURING = """
import sys, threading, time
import numpy as np
import pyplace
from pyplace.accuracy.scene import scene_of
from pyplace.placement.site import Site

positions = np.random.default_rng(0).uniform(0, [60, 40, 10], (300, 3))
scenario = pyplace.load("paper").replace(positions=positions, objective="expected")
stations = np.array([[0.0, 0, 20], [60, 0, 20], [60, 40, 20], [0, 40, 20]])
site, scene, begun = Site(scenario).core(), scene_of(scenario), threading.Event()

def report(*_):
    begun.set()

def dawdle(*_):  # The exit finds the thread in Python code that the core called.
    while True:
        begun.set()
        time.sleep(0.001)

def work():
    while True:
        {call}
        begun.set()

class SlowExit:  # It holds the shutdown open until the thread wants the GIL again.
    def __del__(self, sleep=time.sleep):
        sleep(0.4)

sys.modules["slow_exit"] = SlowExit()
threading.Thread(target=work, daemon=True).start()
sys.exit(0 if begun.wait(60) else 1)
"""
CALLS = {
    "search": "pyplace.solve(scenario, effort=10_000, threads=2, progress=report)",
    "certificate": "site.lower_bound('expected', stations, 10_000, np.inf, 2, report)",
    "simulate": "pyplace.simulate(scenario, stations, 10**6, threads=2, progress=report)",
    "short calls": "scene.information(stations)",
    "callback": "pyplace.solve(scenario, effort=10_000, threads=2, progress=dawdle)",
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_exiting_while_a_daemon_thread_is_in_the_core(call):
    command = [sys.executable, "-P", "-c", EXIT_DURING.format(call=call)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stderr) == (0, "")


def test_algorithm_1_never_touches_the_warning_filters(paper, monkeypatch):
    import clarabel

    pyplace.solve(paper, "inner", max_iterations=1)  # Its imports add filters of their own.
    before, during, solver = list(warnings.filters), [], clarabel.DefaultSolver

    def spy(*problem):
        during.append(list(warnings.filters))
        return solver(*problem)

    monkeypatch.setattr(clarabel, "DefaultSolver", spy)
    pyplace.solve(paper, "inner", max_iterations=2)
    assert during == [before, before]


def test_warnings_are_ignored_on_one_thread_only():
    inside, leave = threading.Event(), threading.Event()

    def quiet():
        with ignoring_warnings():
            warnings.warn("ignored", stacklevel=1)
            inside.set()
            leave.wait(60)
        warnings.warn("after", stacklevel=1)

    with (
        warnings.catch_warnings(record=True, action="always") as seen,
        ThreadPoolExecutor() as pool,
    ):
        before, job = list(warnings.filters), pool.submit(quiet)
        inside.wait(60)
        warnings.warn("beside", stacklevel=1)
        leave.set()
        job.result()
        assert warnings.filters == before
    assert [str(warning.message) for warning in seen] == ["beside", "after"]


def test_no_module_changes_the_warning_filters_of_the_whole_process():
    """Use `ignoring_warnings` instead."""
    paths = [*(ROOT / "pyplace").rglob("*.py"), *(ROOT / "dashboard").rglob("*.py")]
    call = re.compile(r"\b(catch_warnings|filterwarnings|simplefilter)\(")
    assert [path.name for path in paths if call.search(path.read_text(encoding="utf-8"))] == []
