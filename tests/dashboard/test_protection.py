"""Protecting a site: the list of sensors, the asset, routes and tracking."""

from functools import partial

import numpy as np
import pytest
from app_pages import (
    do,
    drawing,
    dropping,
    field,
    look,
    on_the_map,
    opened,
    refusal,
    settled,
    texts,
    then,
)
from browser import changed, view_of
from map_pages import click, linked, press, pull
from map_pages import opened as in_browser
from playwright.sync_api import expect

import pyplace
from pyplace.accuracy.summary import percent
from pyplace.dashboard.map import queries, shapes
from pyplace.dashboard.map.shapes import Shape
from pyplace.dashboard.panels import site_controls
from pyplace.dashboard.state import edits, kinds, motion
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.uploads import loading
from pyplace.plots.map_grid import MapSubject
from pyplace.scenario.deployment import Deployment
from pyplace.text import seconds

pytestmark = pytest.mark.usefixtures("quick")
SQUARE = [[-300, -300], [300, -300], [300, 300], [-300, 300]]
PLAN = Deployment(
    np.array([[0.0, 0, 10], [0, 0, 10], [100, 50, 10]]),
    azimuths_deg=np.array([0.0, 180, 0]),
    kinds=("radar", "radar", "ears"),
)
# Every station is fixed, so that a change needs no search.
PLANT = pyplace.Scenario(
    sensors={
        "radar": {"preset": "radar", "detection_range_m": 400, "cost": 9},
        "ears": {"preset": "acoustic", "cost": 2},
    },
    goal={"coverage": 0.5},
    targets={"area": SQUARE, "altitude_m": [30, 60]},
    stations={
        "count": 3,
        "fixed": PLAN.positions,
        "fixed_kinds": PLAN.kinds,
        "azimuth_deg": [0, 180, 0],
    },
)


def at_the_plant(*changes, **keys):
    scenario = PLANT.replace(**keys)
    return then(Session(scenario, scenario), *changes)


def test_a_new_site_gets_a_list_of_sensors_and_a_ring_around_its_asset():
    session = at_the_plant(
        loading.start_site,
        partial(site_controls.pick_sensor, name="datasheets"),
        partial(kinds.add, preset="camera"),
        lambda s: kinds.change(s, "radar", detection_range_m=900),
        on_the_map(kind="asset", at=[5, 7], outline=None),
    )
    expected = pyplace.Scenario(
        sensors={
            "radar": {"preset": "radar", "detection_range_m": 900},
            "camera": {"preset": "camera"},
        },
        goal={"warning_s": 60},
        motion={"toward": [5, 7]},
        targets={"altitude_m": [30, 120]},
        stations={"count": 4, "height_m": 10},
    )
    assert session.scenario == expected and not session.is_blank
    ring = shapes.shapes_of(expected, "area")[0]
    assert "follows from the asset" in refusal(session, drawing("area", None, ring))
    assert "Draw an area first" in refusal(session, partial(motion.set_warning, warning_s=None))
    assert then(session, partial(site_controls.pick_sensor, name="5g-drone")).scenario.has_ring
    then(session, drawing("area", Shape((np.array(SQUARE, float),))))
    assert not session.scenario.areas and session.scenario.goal.warning_s == 60


def test_stations_follow_their_kind_through_a_new_name_and_keep_it_from_removal():
    session = at_the_plant(partial(edits.use_own_plan, stations=PLAN))
    then(session, lambda s: kinds.rename(s, "radar", "panel"))
    assert session.own.kinds == session.scenario.stations.fixed_kinds == ("panel", "panel", "ears")
    assert "already" in refusal(session, lambda s: kinds.rename(s, "panel", "ears"))
    assert "unpin" in refusal(session, partial(kinds.remove, name="ears"))
    then(session, edits.unpin_all, Session.discard_own, partial(kinds.remove, name="ears"))
    assert list(session.scenario.sensors) == ["panel"]


def test_dragging_and_pinning_keep_the_kinds_and_their_counts():
    session = at_the_plant(partial(edits.move_station, stations=PLAN, index=2, x=90))
    assert session.scenario.stations.fixed_kinds == PLAN.kinds
    session = at_the_plant(edits.unpin_all, lambda s: kinds.change(s, "radar", count=2))
    counted = session.scenario.sensors
    then(session, lambda s: edits.pin(s, PLAN, frozenset({1, 2})))
    assert session.scenario.stations.fixed_kinds == ("radar", "ears")
    assert session.scenario.sensors["radar"].count == 1
    assert then(session, edits.unpin_all).scenario.sensors == counted


def test_a_new_sensor_under_a_budget_starts_at_the_highest_price():
    session = at_the_plant(partial(kinds.add, preset="radar"), budget=40)
    assert session.scenario.sensors["radar 2"].cost == 9


def test_a_route_is_drawn_and_moved_with_no_new_search_and_keeps_its_times():
    timed = [[0, 0, 30, 0], [100, 0, 50, 4]]
    session = at_the_plant(routes=[timed])
    key, line = session.key(), np.array([[0.0, 9], [50, 9], [50, 60]])
    (old,) = shapes.shapes_of(session.scenario, "routes")
    then(session, drawing("routes", Shape((line,), 40)), drawing("routes", Shape((line[:2],)), old))
    moved, drawn = (route.tolist() for route in session.scenario.motion.routes)
    assert moved == [[0, 9, 30, 0], [50, 9, 50, 4]] and drawn == [[*spot, 40] for spot in line]
    assert session.key() == key
    assert "own height" in refusal(session, drawing("routes", Shape((line,)), Shape((line[:2],))))


def test_a_click_tells_a_link_that_is_out_of_view():
    answer = queries.probe(MapSubject(PLANT, PLAN), (0, -250))
    assert [link["state"] for link in answer["links"]] == ["aside", "clear", "far"]
    assert "Error" not in answer["figures"]


def test_beside_an_asset_a_track_is_a_route_and_an_outline_can_be_the_asset():
    files = {"log.csv": "t,x,y,z\n0,200,0,40\n10,0,0,40"}
    session = at_the_plant(dropping(files), toward=[0, 0])
    assert session.scenario.motion.routes[0][:, :3].tolist() == [[200, 0, 40], [0, 0, 40]]
    assert then(session, lambda s: loading.remove(s, s.files.loaded[0])).scenario == PLANT.replace(
        toward=[0, 0]
    )

    session = at_the_plant(
        loading.start_site,
        partial(site_controls.pick_sensor, name="datasheets"),
        dropping({"hall.csv": 'wkt\n"POLYGON((0 0,9 0,9 9,0 0))"'}),
        lambda s: loading.read_as(s, s.files.loaded[0], "toward"),
    )
    assert session.scenario.has_ring and session.scenario.motion.asset.area == 40.5


@pytest.mark.slow
def test_the_page_shows_detection_the_warning_time_and_tracking():
    app = opened(PLANT)
    [shown] = texts(app, "verdict")
    assert shown.startswith(f"{percent(pyplace.evaluate(PLANT, PLAN).coverage)} of looks detect")
    assert "error" not in shown

    do(app, on_the_map(kind="asset", at=[0, 0], outline=None))
    field(app, "Warning time (s)").set_value("10")
    scenario = settled(app.run()).session_state.session.scenario
    assert scenario == PLANT.replace(toward=[0, 0], warning_s=10)
    tracking = pyplace.track(scenario, PLAN)
    assert texts(app, "verdict")[0].startswith(f"{seconds(tracking.warning_s)} of warning")
    assert f"tracked {percent(tracking.tracked)}" in texts(look(app, "Tracking"), "summary")[0]

    do(app, partial(edits.use_own_plan, stations=PLAN))
    assert opened(**app.session_state.address).session_state.session.own.kinds == PLAN.kinds
    assert "kinds=['radar', 'radar', 'ears']" in look(app, "Share").code[-1].value


def test_kinds_views_the_asset_and_a_route_on_the_map(context, server):
    with in_browser(context, server[0], PLANT) as page:
        markers = page.locator(".of-a-kind g > path")
        looks = markers.evaluate_all("all => all.map(each => each.outerHTML)")
        assert looks[0] == looks[1] != looks[2]
        first, second = (marker.bounding_box() for marker in markers.all()[:2])
        assert first["y"] + first["height"] <= second["y"] + 2  # They share a site, and both show.
        views, scale = page.locator(".field-of-view"), view_of(page)[2]
        sizes = views.evaluate_all("all => all.map(each => each.getBBox().width)")
        np.testing.assert_allclose(np.divide(sizes, scale), [693, 693, 400], rtol=0.01)

        press(page, "Asset")
        click(page, (-100, 100))
        np.testing.assert_allclose(linked(page).motion.toward, [-100, 100], atol=2)
        press(page, "Route")
        pull(page, (-200, -200), (200, -100))
        np.testing.assert_allclose(
            linked(page).motion.routes, [[[-200, -200], [200, -100]]], atol=2
        )
        expect(page.locator(".symbols")).to_contain_text("radarearsAssetRoute")

        page.locator(".st-key-datasheet_0").get_by_role("button").first.click()
        page.get_by_role("textbox", name="Field of view").fill("90, 60")
        scenario = changed(page, lambda: page.keyboard.press("Enter"))
        assert scenario.sensors["radar"].field_of_view_deg == (90, 60)
