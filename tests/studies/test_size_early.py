"""Early answers, time limits and Ctrl-C."""

import itertools
import json
import signal
import subprocess
import sys
import traceback

import pytest

import pyplace
from pyplace.studies.sizing import planner

QUICK = {"effort": 0.05}
HALL = pyplace.load("uwb-hall").replace(max_range_m=20)


def codes(findings):
    return [finding.code for finding in findings]


def really_passes(sizing):
    return pyplace.evaluate(sizing.scenario, sizing.result.deployment).meets_goal


@pytest.fixture(scope="module")
def watched():
    """The final answer, the previews, and how many had come at each report of progress."""
    previews, reports = [], []
    final = pyplace.size(
        HALL, preview=previews.append, progress=lambda *_: reports.append(len(previews)), **QUICK
    )
    return final, previews, reports


@pytest.fixture
def clock(monkeypatch):
    """A clock that gains 1,000 seconds at each look, so that no search runs out of its own time."""
    ticks = itertools.count(0, 1000)
    monkeypatch.setattr(planner.time, "perf_counter", lambda: next(ticks))


def test_each_preview_passes_and_is_smaller_than_the_last(watched):
    final, previews, _ = watched
    counts = [each.count for each in previews]
    assert len(counts) > 1 and counts == sorted(set(counts), reverse=True)
    assert final.count <= counts[-1] and final.is_finished
    for each in previews:
        assert really_passes(each) and not each.is_finished
        assert "unfinished" in codes(each.warnings)


@pytest.mark.slow
def test_previews_and_a_long_time_limit_change_nothing(watched):
    assert pyplace.size(HALL, time_limit_s=1e6, **QUICK) == watched[0]


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 0.5, 0.95])
def test_ctrl_c_carries_the_best_answer_so_far(watched, share):
    _, previews, reports = watched
    first = reports.index(1)
    at, calls = first + int(share * (len(reports) - 2 - first)), itertools.count()

    def press(*_):
        if next(calls) == at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stopped:
        pyplace.size(HALL, progress=press, **QUICK)
    best = stopped.value.sizing
    assert type(stopped.value) is KeyboardInterrupt
    assert best.count <= previews[reports[at] - 1].count
    assert really_passes(best) and not best.is_finished
    assert str(best.result.stations.tolist()) in "".join(traceback.format_exception(stopped.value))


def test_with_no_time_it_does_not_call_the_goal_out_of_reach(tmp_path):
    for sizing in (
        pyplace.size(HALL, time_limit_s=0),
        pyplace.size(pyplace.load("paper"), 2, time_limit_s=0),
    ):
        assert (sizing.count, sizing.count_reason.code) == (None, "time_limit")
        assert sizing.counts == (3,) and not sizing.is_finished
        assert "not found yet" in str(sizing) and "out of reach" not in str(sizing)
        pyplace.save(sizing, tmp_path / "plans")


@pytest.mark.slow
@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("error_m", [None, 2])
def test_any_time_limit_gives_a_whole_answer(error_m):
    scenario = HALL if error_m is None else pyplace.load("paper")
    answers = [
        pyplace.size(scenario, error_m, time_limit_s=1000 * looks, **QUICK)
        for looks in (20, 60, 120, 250, 1e6)
    ]
    assert answers[0].count is None and answers[-1].is_finished
    assert any(each.count and not each.is_finished for each in answers)
    for each in answers:
        assert each.is_finished == ("time_limit" not in codes(each.warnings))
        assert "out of reach" not in dict(each.answers()).values()
        assert each.result is None or each.result in each.plans


def test_a_bad_limit_or_option_is_named():
    with pytest.raises(pyplace.InputError, match="time_limit_s"):
        pyplace.size(HALL, time_limit_s=-1)
    with pytest.raises(pyplace.InputError, match="effort"):
        pyplace.size(HALL, effort="much")
    with pytest.raises(TypeError, match="efort"):
        pyplace.size(HALL, efort=1)


@pytest.mark.slow
def test_ctrl_c_prints_and_saves_the_best_so_far(tmp_path):
    pyplace.save(HALL.replace(max_range_m=12), tmp_path / "hall.json")
    with subprocess.Popen(
        [sys.executable, "-m", "pyplace", "size", "hall.json", "--out", "plans"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        first = process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, remarks = process.communicate(timeout=120)
    assert first.startswith("So far: Fewest stations: ")
    assert process.returncode == 130 and "Traceback" not in remarks and "had not ended" in remarks
    count = json.loads((tmp_path / "plans" / "sizing.json").read_text())["count"]
    assert count <= int(first.split()[4]) and f"{count} (coverage" in out
    assert pyplace.load_result(tmp_path / "plans" / f"{count}-stations.json").meets_goal
