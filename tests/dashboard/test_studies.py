"""Sizing that answers early, and calibration from a dropped walk test."""

import threading

import numpy as np
import pytest
from app_pages import do, dropping, look, opened, press, settled, texts
from map_pages import YARD

import pyplace

pytestmark = pytest.mark.usefixtures("quick")
HALL = pyplace.Scenario(
    sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 25},
    goal={"horizontal_m": 0.5},
    targets={"area": [[0, 0], [40, 0], [40, 12], [0, 12]], "altitude_m": 1},
    stations={
        "count": 3,
        "height_m": 3,
        "candidates": [[x, y] for x in (0, 20, 40) for y in (0, 12)],
    },
)


def labels(app):
    return [button.label for button in app.button]


@pytest.mark.slow
def test_sizing_shows_an_early_answer_and_stopping_keeps_it(monkeypatch):
    early, offered, limits = pyplace.size(HALL, effort=0.01), threading.Event(), []

    def endless(*_, preview, progress, max_stations, **__):
        limits.append(max_stations)
        preview(early)
        offered.set()
        while not threading.Event().wait(0.01):
            progress(0.5, "")

    monkeypatch.setattr(pyplace, "size", endless)
    app = look(opened(HALL), "Sizing")

    def click(label):
        app.session_state.view = "Sizing"
        return next(button for button in app.button if button.label == label).click().run()

    click("Find what it takes")
    assert offered.wait(300) and limits == [None]
    app.session_state.view = "Sizing"
    use = f"Use these {early.count} stations"
    assert {"Stop", use} <= {*labels(app.run())}
    assert "Stop" not in labels(click("Stop"))
    press(look(app, "Sizing"), use, "Sizing")
    np.testing.assert_array_equal(app.session_state.session.own, early.result.stations)


@pytest.mark.slow
def test_sizing_adds_to_anchors_that_were_dropped():
    app = do(opened(HALL), dropping({"anchors.csv": "name,x,y,z\nA,1,1,3\nB,1,11,3\nC,9,6,3"}))
    installed = app.session_state.session.own
    press(app, "Find how many stations")
    to_add = pyplace.size(HALL.replace(fixed=installed.positions)).to_add
    session = press(app, f"Add {to_add} station", "Sizing").session_state.session
    assert to_add > 0 and len(session.own) == 3 + to_add
    np.testing.assert_array_equal(session.scenario.stations.fixed, installed)
    assert session.scenario.stations.fixed_names == ("A", "B", "C")


@pytest.mark.slow
def test_a_dropped_walk_test_gives_figures_that_a_button_takes(write):
    site, rng = YARD.replace(obstacles=None, fixed_names=list("ABCD")), np.random.default_rng(1)
    spots = rng.uniform([2, 2, 1.5], [38, 28, 1.5], (30, 3)).round(2)
    ranges_m = np.linalg.norm(spots[:, None] - site.stations.fixed, axis=2)
    rows = np.column_stack([spots, ranges_m + rng.normal(0.3, 0.05, ranges_m.shape)])
    log = "\n".join(["x,y,z,A,B,C,D", *(",".join(f"{v:.3f}" for v in row) for row in rows)])
    app = do(opened(site), dropping({"walk.csv": log}))
    session = app.session_state.session
    assert session.scenario == site and "interval" in texts(app, "summary")[0]
    press(app, "Use these figures", "Calibration")
    assert session.scenario.sensor.range_error_m == pytest.approx(0.05, rel=0.2)
    assert session.scenario.replace(range_error_m=0.2) == site
    assert "These figures are in use" in labels(settled(look(app, "Calibration")))
