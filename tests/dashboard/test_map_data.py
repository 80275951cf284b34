"""What passes between the map and the library, without a browser."""

import base64
import json

import numpy as np
import pytest
from hypothesis import given, settings, strategies
from PIL import Image
from pyproj import Transformer
from support import RING

import pyplace
from pyplace import InputError, accuracy, plots
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.information import links_to
from pyplace.accuracy.scene import scene_of
from pyplace.dashboard.map import (
    events,
    queries,
    shapes,
    site_layers,
    site_map,
    street_tiles,
)
from pyplace.dashboard.map.events import Question, Shown
from pyplace.dashboard.map.shapes import Shape
from pyplace.dashboard.state.session import Session
from pyplace.plots.map_grid import MapSubject
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.floor_plan import picture_uri

ROOFS = np.array([[20.0, 20, 21], [240, 150, 51], [130, 100, 88], [20, 180, 18]])
AIMED = Deployment(ROOFS, azimuths_deg=np.array([10.0, 50, 90, 20]))
SQUARE = [[1, 1], [5, 1], [5, 4], [1, 4]]


@pytest.fixture(scope="module")
def city():
    return pyplace.load("city-block")


def unpacked(text, kind):
    return np.frombuffer(base64.b64decode(text), kind)


def test_links_are_live_just_where_the_core_says():
    valley = pyplace.load("valley").replace(max_range_m=700)
    masts, points = valley.stations.candidates[:4], valley.targets.positions
    links = links_to(valley, masts, points)
    live = scene_of(valley).links(deploy(valley, masts)[1].rows)[1].T
    assert ((links.is_clear & links.is_in_range) == live).all()
    assert (links.is_clear & ~live).any() and (links.is_in_range & ~live).any()


def test_few_looks_give_the_same_coverage_on_the_whole(city):
    points = city.targets.positions
    full, rough = (accuracy.coverage_map(city, ROOFS, points, looks=n) for n in (None, 4))
    assert rough.mean() == pytest.approx(full.mean(), abs=0.01) and (rough != full).any()
    with pytest.raises(InputError, match="looks"):
        accuracy.coverage_map(city, ROOFS, points, looks=0)


def cells_of(heat):
    """The (rows, columns) values that the map is sent, and the x and y of their centres."""
    values = unpacked(heat["values"], "<f4").reshape(-1, heat["columns"])
    (west, south, east, north), (rows, columns) = heat["box"], values.shape
    x_m = west + (east - west) * (np.arange(columns) + 0.5) / columns
    return values, x_m, north - (north - south) * (np.arange(rows) + 0.5) / rows


def test_the_heat_runs_from_the_north_west_and_skips_buildings(city):
    heat = queries.heat(MapSubject(city, AIMED, "error", 30), (0, 0, 260, 200), False)
    grid, x_m, y_m = cells_of(heat)
    point = [x_m[12], y_m[3], 30]
    expected = accuracy.error_map(city, ROOFS, [point], azimuths_deg=AIMED.azimuths_deg)
    assert grid[3, 12] == pytest.approx(expected[0], rel=1e-6)
    solid_m2 = 60 * 45 + 70 * 50 + 40 * 40 + 70 * 45  # the four buildings over 30 m
    assert np.isnan(grid).mean() == pytest.approx(solid_m2 / (260 * 200), abs=0.01)


@pytest.mark.parametrize(
    ("name", "changes", "stations"),
    [
        ("city-block", {"horizontal_m": 2.5}, AIMED),
        ("city-block", {"goal": None, "objective": "expected"}, AIMED),
        ("paper", {}, RING),
    ],
    ids=["coverage over altitudes", "error over an area", "error around locations"],
)
def test_the_report_and_the_dashboard_agree_on_each_value_and_colour(name, changes, stations):
    result = pyplace.evaluate(pyplace.load(name).replace(**changes), stations)
    figure = plots.placement(result)
    (report,) = figure.select_traces({"type": "heatmap"})
    west_east, south_north = figure.layout.xaxis.range, figure.layout.yaxis.range
    view = Question(tuple(np.column_stack([west_east, south_north]).ravel()))
    session, subject = Session(result.scenario, result.scenario), subject_of(result)
    heat = site_map._answers_about(session, subject, view)["heat"]

    values, x_m, y_m = cells_of(heat)
    np.testing.assert_allclose([*x_m, *y_m[::-1]], [*report.x, *report.y], atol=1e-9)
    factor = 100 if result.scenario.goal else 1
    np.testing.assert_allclose(factor * values[::-1], report.customdata, rtol=1e-6)
    has_value, scale = ~np.isnan(report.z), heat["scale"]
    bands = np.digitize(values[::-1][has_value], np.float32(scale["edges"]))
    in_report = np.array([colour for _, colour in figure.layout.coloraxis.colorscale[::2]])
    colours = np.array(scale["colours"]["light"])[bands]
    assert (colours == in_report[report.z[has_value].astype(int)]).all()
    assert len(set(colours)) > 2 and len(set(scale["colours"]["dark"])) == len(in_report)


def subject_of(result):
    return MapSubject(result.scenario, result.deployment)


def test_the_error_scale_is_the_same_in_any_view_until_it_is_refitted(paper):
    subject = subject_of(pyplace.evaluate(paper, RING))
    wide, close = (queries.heat(subject, (0, 0, side, side), False) for side in (400, 4))
    assert wide["scale"] == close["scale"]
    assert close["scaleInView"]["edges"][-1] < wide["scaleInView"]["edges"][-1]
    for heat in (wide, close):
        median_m, edges_m = np.median(cells_of(heat)[0]), heat["scaleInView"]["edges"]
        assert edges_m[0] < median_m < edges_m[-1]


def test_a_dragged_station_keeps_its_azimuth_and_a_rough_map_the_coverage(city):
    question = Question((-9, -9, 300, 300), held=(3, 90, 100))
    answer = site_map._answers_about(Session(city, city), MapSubject(city, AIMED), question)
    moved = AIMED.replace(positions=np.array([*ROOFS[:3], [90, 100, 3]]))
    assert answer["held"]["at"] == [90, 100, 3] and answer["band"] == city.targets.band_m
    rough, full, unmoved = (
        np.nanmean(cells_of(heat)[0])
        for heat in (
            answer["heat"],
            queries.heat(MapSubject(city, moved), question.box, False),
            queries.heat(MapSubject(city, AIMED), question.box, True),
        )
    )
    assert rough == pytest.approx(full, abs=0.01) and abs(unmoved - full) > 0.02


def test_a_thin_view_has_two_rows_and_one_beside_the_area_has_none(city):
    subject = MapSubject(city, AIMED, "error")
    assert len(cells_of(queries.heat(subject, (0, 60, 260, 60.001), False))[0]) == 2
    assert queries.heat(subject, (300, 0, 400, 200), False) is None


def test_the_best_so_far_is_drawn_with_its_azimuths(city):
    layer = site_map._unfinished_layer(city, AIMED, is_focus=True)
    assert [panels[0] for panels in layer["panels"]] == [10, 50, 90, 20]
    assert layer["names"] == ["1", "2", "3", "4"] and not layer["draggable"]


def test_too_many_buildings_keep_the_nearest_and_count_the_rest(city, monkeypatch):
    monkeypatch.setattr(site_layers, "_MOST_BUILDING_CORNERS", 5)
    ground = json.loads(site_layers.ground(city, blank=False))
    assert ground["buildingsLeftOut"] == 8
    assert unpacked(ground["shapes"]["buildings"]["spans"], "<f8").tolist() == [0, 85]


@pytest.mark.parametrize("kind", shapes.KINDS[:-1])
def test_a_shape_can_be_added_reshaped_and_deleted(kind):
    office = pyplace.load("office-floor").replace(goal=None, objective="expected")
    height_m = 2.0 if kind in ("walls", "buildings") else np.inf
    first, second = (Shape((np.array(SQUARE) + shift,), height_m) for shift in (0.0, 0.1))
    added = shapes.redrawn(office, kind, None, first)
    moved = shapes.redrawn(added, kind, first, second)
    assert moved == shapes.redrawn(office, kind, None, second) != added
    assert shapes.redrawn(moved, kind, second, None) == office
    with pytest.raises(InputError, match="has changed"):
        shapes.redrawn(moved, kind, first, None)


def test_reshaping_keeps_a_buildings_underside_and_courtyard(paper):
    hole = [[2, 2], [3, 2], [3, 3]]
    scenario = paper.replace(
        objective="expected",
        buildings=[{"outline": SQUARE, "holes": [hole], "height_m": 9, "base_m": 4}],
    )
    (old,) = shapes.shapes_of(scenario, "buildings")
    (new,) = shapes.redrawn(scenario, "buildings", old, Shape(old.rings, 7)).obstacles.buildings
    assert (new.base_m, new.height_m, new.holes[0].tolist()) == (4, 7, hole)


def test_the_first_area_replaces_a_blank_sites_and_the_last_stays(city):
    session, shown = Session(city, city), Shown(is_blank=True)
    square = {"rings": [SQUARE], "height": None}
    edit = {"kind": "shape", "shape": "area", "old": None, "new": square}
    events.apply(session, shown, edit)
    assert session.scenario == city.replace(area=SQUARE) and not shown.is_blank
    with pytest.raises(InputError, match="somewhere to be"):
        events.apply(session, shown, edit | {"old": square, "new": None})


def test_two_drags_before_a_redraw_both_count(city):
    session, shown = Session(city, city), Shown(AIMED)
    for index, at in ((0, [120, 30]), (3, [90, 100])):
        events.apply(session, shown, {"kind": "station", "index": index, "at": at})
    assert session.own.positions.tolist() == [[120, 30, 35], *ROOFS[1:3].tolist(), [90, 100, 3]]
    assert session.own.azimuths_deg.tolist() == [10, 50, 90, 20]


junk = strategies.recursive(
    strategies.none()
    | strategies.floats()
    | strategies.integers(-2, 5)
    | strategies.text(max_size=2),
    lambda inner: strategies.lists(inner, max_size=3),
    max_leaves=6,
)
SOUND_EDIT = {
    "serial": 1,
    "index": 1,
    "at": [3, 4],
    "shape": "walls",
    "old": None,
    "new": {"rings": [SQUARE], "height": 2},
    "from": [0, 0],
    "to": [1, 1],
    "length": 5,
    "turn": 30,
    "outline": None,
    "rows": [{"rings": [SQUARE], "height": 2, "material": "rack"}],
}
SOUND_QUESTION = {
    "view": "v",
    "serial": 1,
    "edits": 0,
    "box": [0, 0, 9, 9],
    "pixels": 500,
    "wantsError": False,
    "wantsStreets": False,
    "point": [1, 2],
    "station": 0,
    "held": {"index": 0, "at": [1, 1]},
}


@pytest.mark.slow
@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    strategies.sampled_from([*events._READERS, "other"]),
    strategies.sampled_from([*SOUND_EDIT, "rings", "height", "material", "area"]),
    junk,
)
def test_a_malformed_edit_is_refused_in_words(kind, key, value):
    paper = pyplace.load("paper")
    paper = paper.replace(floor_plan={"picture": picture_uri(Image.new("L", (2, 1))), "width_m": 9})
    session = Session(paper, paper)
    edit = SOUND_EDIT | {"kind": kind, "new": SOUND_EDIT["new"] | {key: value}, key: value}
    try:
        for each in events.new_edits({"visit": "v", "list": [edit]}, "v", 0):
            events.apply(session, Shown(Deployment(ROOFS)), each)
    except InputError:
        assert session.scenario is paper and session.own is None


@settings(max_examples=100, deadline=None, derandomize=True)
@given(strategies.sampled_from([*SOUND_QUESTION]), junk)
def test_a_malformed_question_is_passed_over_or_answered(key, value):
    question = events.question_of(SOUND_QUESTION | {key: value}, "v", 0)
    if question is not None:
        paper = pyplace.load("paper")
        subject = MapSubject(paper, Deployment(ROOFS), height_m=5)
        answer = site_map._answers_about(Session(paper, paper), subject, question)
        assert "heat" in json.loads(json.dumps(answer, allow_nan=False))


def test_stale_messages_are_passed_over():
    assert events.question_of(SOUND_QUESTION, "v", 0).held == (0, 1, 1)
    assert events.question_of(SOUND_QUESTION, "v", 1).held is None
    assert events.question_of(SOUND_QUESTION, "another site", 0) is None
    sent = {"visit": "v", "list": [{"serial": 1}, {"serial": 2}]}
    assert events.new_edits(sent, "v", 1) == [{"serial": 2}]
    assert events.new_edits(sent, "after a restart", 0) == []


@pytest.mark.parametrize("origin", [(40.7783, -73.9547), (-16.8, 179.999), (78.2, 15.6)])
def test_tiles_lie_where_web_mercator_puts_them(origin, monkeypatch):
    monkeypatch.setenv("PYPLACE_TILES", "http://127.0.0.1/{z}/{x}/{y}")
    question = Question((-500, -400, 500, 400), wants_streets=True)
    tiles = street_tiles.streets(origin, question)["tiles"]
    local = f"+proj=aeqd +lat_0={origin[0]} +lon_0={origin[1]} +ellps=WGS84"
    to_local, half_m = Transformer.from_crs("EPSG:3857", local).transform, 20037508.342789244
    for tile in tiles:
        zoom, x, y = map(int, tile["address"].split("/")[-3:])
        north_west = to_local(half_m * (2 * x / 2**zoom - 1), half_m * (1 - 2 * y / 2**zoom))
        assert 0 <= x < 2**zoom and tile["corners"][0] == pytest.approx(north_west, abs=1e-3)
    corners = np.array([tile["corners"] for tile in tiles])
    assert (corners.min((0, 1)) < [-500, -400]).all() and (corners.max((0, 1)) > [500, 400]).all()
    assert 180 < corners[0, 1, 0] - corners[0, 0, 0] < 365  # about 256 pixels of a metre


def test_streets_need_a_place_a_request_and_the_operators_leave(monkeypatch):
    monkeypatch.setenv("PYPLACE_TILES", "http://127.0.0.1/{z}/{x}/{y}")
    asked = Question((0, 0, 9, 9), wants_streets=True)
    assert street_tiles.streets((52, 4), asked)["credit"] == "© OpenStreetMap contributors"
    assert street_tiles.streets((52, 4), Question(asked.box)) is None
    assert street_tiles.streets(None, asked) is None
    monkeypatch.setenv("PYPLACE_TILES", "off")
    assert street_tiles.streets((52, 4), asked) is None
