"""How the benchmarks time and print."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path


def median_seconds(*calls: Callable[[], object], rounds: int = 9) -> list[float]:
    """The calls take turns, so that a busy moment slows them alike. The first round warms up."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, record in zip(calls, times, strict=True):
            began = time.perf_counter()
            call()
            record.append(time.perf_counter() - began)
    return [statistics.median(record[1:]) for record in times]


def report(work: str, ours_s: float, peer: str, peer_s: float, remark: str = "") -> None:
    times = f"{ours_s * 1e3:.4g} ms against {peer_s * 1e3:.4g} ms for {peer}"
    print(f"{work}: {peer_s / ours_s:.3g}x ({times}){remark and '; ' + remark}", flush=True)


def in_new_process(setup: str, statement: str) -> tuple[float, float]:
    """The statement's seconds, and the whole process's peak memory in MB (Linux only)."""
    program = f"""
import json, re, time
import pyplace, scenes
{setup}
began = time.perf_counter()
{statement}
seconds = time.perf_counter() - began
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, peak_kb * 1024 / 1e6]))
"""
    output = subprocess.check_output([sys.executable, "-c", program], cwd=Path(__file__).parent)
    seconds, megabytes = json.loads(output)
    return seconds, megabytes
