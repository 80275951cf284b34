"""Materials and named areas: each edit changes what it names, and the page shows the verdicts."""

from functools import partial

import numpy as np
import pytest
from app_pages import (
    do,
    drawing,
    dropping,
    field,
    look,
    opened,
    press,
    refusal,
    settled,
    texts,
    then,
)
from map_pages import DEPOT, YARD
from support import HOSTILE

import pyplace
from pyplace.accuracy.summary import percent
from pyplace.dashboard.map import queries, shapes
from pyplace.dashboard.map.shapes import Shape
from pyplace.dashboard.panels import site_controls
from pyplace.dashboard.state import address, areas, edits, solids
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.uploads import loading
from pyplace.files.link import from_token
from pyplace.plots.map_grid import MapSubject
from pyplace.scenario.deployment import Deployment

pytestmark = pytest.mark.usefixtures("quick")
BOX = np.array([[2.0, 12], [6, 12], [6, 16], [2, 16]])
ANCHORS = Deployment(DEPOT.stations.fixed)


@pytest.mark.parametrize(
    "change",
    [
        drawing("keep_out", Shape((BOX,))),
        dropping({"region.csv": 'wkt\n"POLYGON((0 0,40 0,40 30,0 30,0 0))"'}),
        dropping({"anchors.csv": "x,y,z\n1,1,3\n39,1,3\n39,29,3\n1,29,3"}),
        partial(site_controls.pick_sensor, name="uwb-tdoa"),
        partial(site_controls.set_mount, mount="ceiling"),
        partial(edits.move_station, stations=ANCHORS, index=0, x=2, y=2),
    ],
    ids=["keep-out", "region's file", "anchors' file", "sensor", "mount", "drag"],
)
def test_other_edits_keep_the_materials_the_areas_and_the_locator(change):
    start = DEPOT.replace(locator="plain", title="North depot", currency="EUR")
    session = then(Session(start, start), change)
    assert session.step == 1
    for scenario in (session.scenario, from_token(address.link(session)["s"])):
        for key in ("areas", "materials", "obstacles", "goal", "title", "currency"):
            assert getattr(scenario, key) == getattr(start, key)
        assert scenario.sensor.locator == "plain"


@pytest.mark.parametrize("kind", ["walls", "buildings"])
def test_one_shape_takes_another_material_and_the_others_keep_theirs(kind):
    session = then(Session(DEPOT, DEPOT), drawing(kind, Shape((BOX,), 2, material="glass")))
    *others, drawn = shapes.shapes_of(session.scenario, kind)
    assert [each.material for each in others] == (
        ["mesh", "solid"] if kind == "walls" else ["rack"]
    )
    then(session, drawing(kind, drawn._replace(material="mesh"), drawn))
    assert shapes.shapes_of(session.scenario, kind)[-1].material == "mesh"
    assert "has changed" in refusal(session, drawing(kind, None, drawn))
    assert then(session, drawing(kind, None, drawn._replace(material="mesh"))).scenario == DEPOT


def test_the_outline_of_a_wall_stays_a_wall_of_any_height():
    thick = {"outline": BOX, "height_m": 1e5, "is_wall": True, "material": "brick"}
    scenario = YARD.replace(buildings=[thick])
    (old,) = shapes.shapes_of(scenario, "buildings")
    change = drawing("buildings", old._replace(material="wood"), old)
    after = then(Session(scenario, scenario), change).scenario
    assert after == YARD.replace(buildings=[thick | {"material": "wood"}])


def test_a_group_takes_a_material_and_one_in_use_cannot_be_removed():
    walls = solids.Group(True, "solid")
    changed = solids.with_group_made_of(DEPOT, walls, "brick").obstacles
    assert (changed.wall_materials, changed.buildings.materials) == (("mesh", "brick"), ("rack",))
    with pytest.raises(pyplace.InputError, match="still made of 'mesh'"):
        solids.without_material(DEPOT, "mesh")
    own = solids.with_figures(DEPOT, "rack", loss_db=9)
    assert own.obstacles.figures["rack"] == pyplace.Material(9, 0.23, 0.37)
    assert solids.without_material(own, "rack") == DEPOT


def test_a_files_material_is_an_option_and_a_bad_one_changes_nothing():
    session = then(Session(YARD, YARD), dropping({"walls.csv": "x1,y1,x2,y2\n5,0,5,10"}))

    def options(text):
        return lambda s: loading.set_options(s, s.files.loaded[0], text)

    then(session, options('material = "glass"'))
    assert session.scenario.obstacles.wall_materials == ("glass",)
    assert "'glas'" in refusal(session, options('material = "glas"'))
    nested = {"layers": {"A-WALL $0": {"material": "brick"}}, "unit": "mm", "is_on": True}
    assert loading.as_typed(nested) == (
        'layers = { "A-WALL $0" = { material = "brick" } }, unit = "mm", is_on = true'
    )


def test_a_second_area_gets_a_name_and_goes_before_the_one_around_it():
    session = then(Session(YARD, YARD), drawing("area", Shape((BOX,))))
    inner, outer = session.scenario.areas
    assert (inner.name, outer.name, inner.altitude_m) == ("Area 2", "Area 1", 1.5)
    assert outer.area[0][0].tolist() == YARD.targets.area[0][0].tolist()
    then(session, drawing("area", Shape((BOX + np.array([45, 0]),), area=0)))
    assert [len(area.area) for area in session.scenario.areas] == [2, 1]
    joined = then(Session(YARD, YARD), drawing("area", Shape((BOX + np.array([45, 0]),), area=0)))
    assert not joined.scenario.areas and len(joined.scenario.targets.area) == 2


def test_an_area_keeps_its_goal_when_it_is_reshaped_and_the_last_one_stays():
    dock, aisles = shapes.shapes_of(DEPOT, "area")
    session = then(Session(DEPOT, DEPOT), drawing("area", Shape((BOX,)), aisles))
    assert session.scenario.areas == (DEPOT.areas[0], DEPOT.areas[1].replace(area=BOX))
    then(session, drawing("area", None, dock))
    assert [area.name for area in session.scenario.areas] == ["aisles"]
    assert "somewhere to be" in refusal(session, drawing("area", None, Shape((BOX,))))


def test_a_track_says_that_it_replaces_the_areas():
    session = then(Session(DEPOT, DEPOT), dropping({"log.csv": "t,x,y,z\n0,1,2,1\n1,5,2,1"}))
    assert session.scenario.targets.is_history and not session.scenario.areas
    assert "areas_replaced" in [warning.code for warning in session.scenario.warnings]
    assert then(session, Session.undo).scenario is DEPOT


def test_a_click_is_at_its_areas_height_and_tells_links_through_walls():
    subject = MapSubject(DEPOT, ANCHORS)
    dock, aisles = (queries.probe(subject, spot) for spot in ((5, 4), (38, 23)))
    assert (dock["at"][2], aisles["at"][2]) == (1, 2)
    assert [link["state"] for link in dock["links"]] == ["clear", "clear", "blocked", "through"]
    assert [link["state"] for link in aisles["links"]] == ["blocked", "clear", "clear", "blocked"]


@pytest.mark.slow
def test_the_page_gives_each_verdict_and_takes_typed_names_goals_and_materials():
    app = opened(DEPOT)
    dock, aisles = pyplace.evaluate(DEPOT, ANCHORS).areas
    [shown] = texts(app, "verdict")
    assert shown.startswith("1 of 2 areas misses its goal")
    assert f"dock {percent(dock.coverage)} Meets 95% within 1 m" in shown
    assert f"aisles {percent(aisles.coverage)} Misses 90% within" in shown

    field(app, "Name of area 1").set_value(HOSTILE)
    field(app, "Error (m) of area 2").set_value("2")
    field(app, "Goal (%) of area 2").set_value("50%")
    session = settled(app.run()).session_state.session
    expected = areas.with_area_changed(DEPOT, "aisles", horizontal_m=2, coverage=0.5)
    assert session.scenario == areas.with_area_changed(expected, "dock", name=HOSTILE)
    assert texts(app, "verdict")[0].startswith(f"Every area meets its goal {HOSTILE}")

    app.session_state["panel Materials"] = True
    field(settled(app.run()), "Name a material of your own").set_value("curtain")
    app.session_state["panel Materials"] = True
    assert settled(app.run()).session_state.session.scenario.materials.keys() == {"mesh", "curtain"}

    snippet = look(app, "Share").code[-1].value.partition("print(")[0]
    exec(snippet, found := {})
    assert found["scenario"] == session.scenario

    [_, by_area] = texts(press(look(app, "Simulation"), "Simulate", "Simulation"), "summary")
    for area in pyplace.simulate(session.scenario, ANCHORS, 5000).areas:
        assert f"{area.name} {percent(area.coverage)}" in by_area


def test_a_new_title_keeps_the_plan():
    app = opened(YARD)
    session = app.session_state.session
    (plan,) = session.searches.values()
    do(app, lambda s: s.update(title="North depot"))
    (titled,) = session.searches.values()
    assert titled.stations is plan.stations and titled.scenario.title == "North depot"
    assert from_token(app.session_state.address["s"]).title == "North depot"
