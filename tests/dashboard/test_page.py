"""The page, drawn without a browser."""

import base64
import threading
import zlib
from functools import partial

import numpy as np
import pytest
from app_pages import APP, do, look, opened, press, settled, texts
from streamlit.testing.v1 import AppTest
from support import ROOT

import pyplace
from pyplace.accuracy.summary import percent
from pyplace.dashboard.state import address, edits
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.views import figure_table
from pyplace.files import examples
from pyplace.files.link import to_token
from pyplace.methods import benchmark
from pyplace.scenario.deployment import Deployment, StationArray
from pyplace.studies.comparison.comparison import compare_results
from pyplace.text import metres

ROOM = pyplace.Scenario(
    preset="uwb-ranging",
    goal={"horizontal_m": 0.2},
    targets={"area": [[0, 0], [20, 0], [20, 12], [0, 12]], "altitude_m": 1},
    stations={
        "count": 3,
        "height_m": 3,
        "cost": 250,
        "candidates": [[x, y] for x in (0, 10, 20) for y in (0, 12)],
    },
)


pytestmark = pytest.mark.usefixtures("quick")


@pytest.mark.parametrize("name", examples.NAMES)
def test_every_example_in_every_view(name):
    scenario = pyplace.load(name)
    app = opened(scenario)
    best = app.session_state.session.searches.popitem()[1]
    app.session_state.session.remember(best)
    [shown] = texts(app, "figures")
    assert best.scenario == scenario and len(texts(app, "remark")) <= 2
    if scenario.areas:
        assert all(f"{area.name} {percent(area.coverage)}" in shown for area in best.areas)
    elif scenario.goal:
        assert shown.startswith(percent(best.coverage)) and "PCRB" not in shown
    else:
        assert f"Expected error {metres(best.expected_error_m)}" in shown
    assert ("Benchmark" in shown) == (scenario.format_version == 1)
    for view in ("Tables", "Figures", "Sizing", "Simulation", "Share"):
        assert not texts(look(app, view), "remark problem")
    assert not {"Sizing", "The simulation"} & app.session_state.session.jobs.keys()


def test_a_link_of_release_1():
    token = (ROOT / "tests/files/version1/link.txt").read_text().strip().partition("?s=")[2]
    saved = pyplace.load_result(ROOT / "tests/files/version1/result.json")
    app = opened(s=token)
    assert app.session_state.session.scenario == saved.scenario
    assert metres(pyplace.solve(saved.scenario).expected_error_m) in texts(app, "figures")[0]


@pytest.mark.slow
def test_remedies_bring_the_next_warning_up(paper):
    app = opened()
    assert [text.split()[:3] for text in texts(app, "remark")] == [
        ["The", "stations", "leave"],
        ["The", "paper's", "model"],
    ]
    press(press(app, "Minimise the expected error"), "Use the noncoherent model")
    mended = paper.replace(objective="expected", model="noncoherent")
    assert app.session_state.session.scenario == mended
    [weak] = pyplace.solve(mended).warnings
    press(app, f"Set power to {weak.remedy['power_dbm']:g} dBm")
    assert app.session_state.session.scenario == mended.replace(**weak.remedy)


@pytest.mark.parametrize("method", ["search", "inner"])
def test_a_failure_in_the_background_reaches_the_visitor(monkeypatch, method):
    solve, faults = pyplace.solve, [MemoryError("no room")]

    def failing(scenario, chosen="search", **options):
        if chosen == method and faults:
            raise faults.pop()
        return solve(scenario, chosen, **options)

    monkeypatch.setattr(pyplace, "solve", failing)
    app = opened()
    assert "failed (MemoryError: no room)" in texts(app, "remark problem")[0]
    assert not texts(press(app, "Try again"), "remark problem")
    assert "…" not in texts(app, "figures")[0]


def test_a_study_that_fails_says_so_in_any_view(monkeypatch):
    monkeypatch.setattr(pyplace, "size", lambda *_, **__: 1 / 0)
    app = look(press(opened(ROOM), "Find how many stations"), "Map")
    assert texts(app, "remark problem")[0].startswith("Sizing failed (ZeroDivisionError")


def test_a_long_search_shows_its_best_so_far_and_stops_for_a_change(monkeypatch):
    solve, shown, release = pyplace.solve, threading.Event(), threading.Event()
    so_far = ROOM.stations.candidates[:3]

    def slow(scenario, *, preview, **options):
        preview(so_far)
        shown.set()
        release.wait(300)
        return solve(scenario, **options)

    app = opened()
    monkeypatch.setattr(pyplace, "solve", slow)
    drawn = []
    monkeypatch.setattr(
        "pyplace.dashboard.map.site_map.show", lambda *_, **given: drawn.append(given)
    )
    session = app.session_state.session
    session.request(lambda s: s.open(ROOM))
    app.run()
    assert shown.wait(300)
    app.run()
    assert drawn[-1]["best_so_far"] == Deployment(so_far) and not texts(app, "figures")
    [job] = session.jobs.values()
    session.request(lambda s: s.update(count=4))
    app.run()
    release.set()
    assert job.is_cancelled and "Stations 4" in texts(settled(app), "figures")[0]


def test_a_preview_is_drawn_as_the_same_stations_are_once_they_are_a_plan(monkeypatch):
    scenario = pyplace.load("drone-area").replace(count=2, sectors=1)
    plan = Deployment(np.array([[0.0, 0, 20], [300, 90, 20]]), azimuths_deg=np.array([10.0, 250]))
    shown, release, drawn = threading.Event(), threading.Event(), {}

    def unfinished(_, *, preview, **__):
        preview(StationArray.of(plan))
        shown.set()
        release.wait(300)
        raise pyplace.InputError("Stopped.")

    monkeypatch.setattr(pyplace, "solve", unfinished)
    monkeypatch.setattr("pyplace.dashboard.map.site_map._feed", drawn.__setitem__)
    app = AppTest.from_file(APP, default_timeout=300)
    app.query_params["s"] = to_token(scenario)
    assert app.run() and shown.wait(300) and not app.run().exception
    previewed = drawn["scene"]
    assert [layer["panels"] for layer in previewed["layers"]] == [[[10], [250]]]
    release.set()
    for stations, is_same in ((plan, True), (Deployment(plan.positions), False)):
        do(app, partial(edits.use_own_plan, stations=stations))
        assert (drawn["scene"]["heat"] == previewed["heat"]) == is_same


@pytest.mark.slow
def test_sizing_is_applied_and_set_against_the_baseline():
    app = press(opened(ROOM), "Keep as baseline")
    before, sizes = pyplace.solve(ROOM), pyplace.size(ROOM)
    assert sizes.count > 3
    press(press(app, "Find how many stations"), f"Use these {sizes.count}", "Sizing")
    session, [shown] = app.session_state.session, texts(app, "figures")
    np.testing.assert_array_equal(session.own, sizes.result.stations)
    points = round(100 * sizes.coverage, 1) - round(100 * before.coverage, 1)
    assert f"{percent(sizes.coverage)} {points:+.1f} points" in shown
    assert f"+{250 * (sizes.count - 3)}" in shown

    assert not texts(look(app, "Simulation"), "summary")
    [table] = texts(press(app, "Simulate", "Simulation"), "summary")
    for plan in (sizes.result, before):
        assert percent(pyplace.simulate(plan.scenario, plan.stations, 5000).coverage) in table
    assert "Change from it" in table


@pytest.mark.slow
def test_a_link_keeps_the_aim_and_the_names_and_says_when_it_is_damaged():
    scenario = pyplace.load("drone-area").replace(count=2)
    plan = Deployment(np.array([[0.0, 0], [900, 90]]), ("a", "b"), np.array([10.0, 250]))
    app = do(opened(scenario), lambda s: edits.use_own_plan(s, plan))
    link = app.session_state.address
    own = pyplace.evaluate(scenario, [[0, 0], [900, 90]], azimuths_deg=[10, 250])
    again = opened(**link)
    assert texts(again, "figures")[0].startswith(percent(own.coverage))
    assert again.session_state.session.own.names == ("a", "b")
    assert "damaged" in texts(opened(s=link["s"], p=link["p"][:-9]), "remark problem")[0]


def test_a_link_with_a_plan_keeps_the_format_of_release_2(paper):
    session = Session(paper, paper)
    edits.use_own_plan(session, Deployment(np.array([[1.0, 2], [3, 4]]), ("a", "")))
    packed = base64.urlsafe_b64decode(address.link(session)["p"] + "==")
    assert zlib.decompress(packed) == (
        b'{"stations":[[1.0,2.0,20.0],[3.0,4.0,20.0]],"azimuths_deg":null,"names":["a",""]}'
    )


def test_stations_that_are_all_pinned_are_not_the_searchs(paper):
    for separation_m in (0, 30):  # The second is a rule that they break.
        scenario = paper.replace(
            fixed=[[0, 5], [10, 20], [35, 15], [45, 20]], min_separation_m=separation_m
        )
        [shown] = texts(opened(scenario), "figures")
        assert shown.startswith("Yours") and "Search" not in shown


def test_an_absurd_gap_gives_way_to_its_reason(paper):
    level = paper.replace(height_m=10)  # Benchmark II then sits on the third target.
    comparison = compare_results([pyplace.solve(level), benchmark(level, "weber")], None)
    assert comparison.gap_db("search", "weber") < -100
    assert "almost on a target" in figure_table.gap(comparison, "search", "weber")


@pytest.mark.slow
def test_the_setback_has_a_control_among_buildings():
    app = opened(pyplace.load("city-block").replace(count=2))

    def with_rules_open():
        app.session_state["panel Rules and costs"] = True
        return settled(app.run())

    (field,) = (each for each in with_rules_open().text_input if each.label == "Setback (m)")
    assert field.value == "1"
    field.set_value("2.5")
    assert with_rules_open().session_state.session.scenario.stations.setback_m == 2.5
