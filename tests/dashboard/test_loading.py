"""Dropped files, and the steps that Undo goes through. No page is drawn."""

import itertools
import json
from functools import partial

import numpy as np
import pytest
from app_pages import dropping, then
from support import real_file

import pyplace
from pyplace.dashboard.panels import site_controls
from pyplace.dashboard.state import edits
from pyplace.dashboard.state.session import Session
from pyplace.dashboard.uploads import loading
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.source import Source
from pyplace.files.writers.saving import render


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def polygon(west, south, side, **properties):
    ring = np.add([west, south], np.multiply(side, [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]))
    shape = {"type": "Polygon", "coordinates": [ring.tolist()]}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": shape})


TRACK = [(52 + i * 1e-5, 4 + i % 7 * 1e-5, 1 + i % 3) for i in range(150)]
FILES = {
    "a.csv": table("lat,lon,height", TRACK),
    "flat.csv": table("lat,lon", [row[:2] for row in TRACK]),
    "far.csv": table("lat,lon,height", [(lat - 9, lon, z) for lat, lon, z in TRACK]),
    "b.csv": table(
        "name,lat,lon,z", [(f"A{i}", 52 + i * 3e-4, 4 + i % 2 * 2e-4, 6) for i in range(5)]
    ),
    "c.geojson": polygon(4.0003, 52.0005, 1e-4, height=12),
    "d.geojson": polygon(3.999, 51.999, 4e-3),
    "e.csv": table("x1,y1,x2,y2", [(20, 0, 20, 10)]),
}


@pytest.fixture(autouse=True)
def local(monkeypatch):
    monkeypatch.setenv("PYPLACE_HOSTED", "0")


def after(*changes, start="paper"):
    scenario = pyplace.load(start)
    return then(Session(scenario, scenario, example=start), *changes)


def drop(*names, **texts):
    return dropping({name: FILES[name] for name in names} | texts)


def uwb(session):
    site_controls.pick_sensor(session, "uwb-ranging")


def height(session):
    site_controls.set_known_height(session, 1.5)


@pytest.mark.parametrize(
    ("name", "text", "key"),
    [
        *zip(
            "acbde",
            (FILES[n] for n in ("a.csv", "c.geojson", "b.csv", "d.geojson", "e.csv")),
            ("history", "buildings", "stations", "area", "walls"),
            strict=True,
        ),
        ("roof sites", FILES["b.csv"], "candidates"),
        ("short_log", FILES["b.csv"], "history"),
        ("f", "time,x,y,z\n0,1,2,3", "history"),
        ("no-go", FILES["d.geojson"], "keep_out"),
    ],
    ids=lambda value: value[:10],
)
def test_the_likely_role(name, text, key):
    assert guess_role(Source(name, text.encode()), has_targets=False) == key


def test_a_log_gives_one_scenario_however_it_arrives(write):
    bare = pyplace.load(write("a.csv", FILES["a.csv"]))
    for session in (
        after(drop("a.csv")),
        after(lambda s: s.update(power_dbm=3, count=7), drop("a.csv")),
        after(loading.start_site, drop("a.csv")),
        after(drop("a.csv"), start="drone-corridor"),
        after(drop("far.csv"), drop("a.csv")),
    ):
        assert session.scenario == bare
        assert [file.name for file in session.files.loaded] == ["a.csv"]


def test_the_order_of_the_steps_does_not_matter(write):
    paths = [write(name, FILES[name]) for name in ("flat.csv", "c.geojson", "b.csv")]
    text = """preset = "uwb-ranging"
        targets = { history = "flat.csv", height_m = 1.5, known_height = true }
        obstacles = { buildings = "c.geojson" }
        stations = { count = 5, height_m = 3 }"""
    expected = pyplace.load(write("s.toml", text))
    anchors = pyplace.read_stations(paths[2], expected)
    orders = list(itertools.permutations([uwb, height, *(drop(path.name) for path in paths)]))
    for order in orders[::13]:
        session = after(loading.start_site, *order)
        assert session.scenario == expected
        assert [file.error for file in session.files.loaded] == [""] * 3
        assert (session.own.positions.tolist(), session.own.names) == (
            anchors.positions.tolist(),
            anchors.names,
        )
        assert session.scenario.warnings == expected.warnings


def test_anchors_dropped_on_the_paper_stay_for_the_track_that_follows():
    for anchors, track in (
        (FILES["b.csv"], FILES["a.csv"]),
        (table("x,y,z", [(i, i * i, 9) for i in range(5)]), table("t,x,y,z", [(0, 1, 2, 3)])),
    ):
        session = after(drop(**{"b.csv": anchors}))
        assert len(session.own) == 5
        then(session, drop(**{"a.csv": track}))
        assert len(session.own) == 5 and session.scenario.radio.model == "noncoherent"


def test_a_file_that_cannot_be_read_waits_and_harms_nothing():
    session = after(drop("a.csv"))
    before = session.scenario
    then(session, drop("flat.csv"))
    assert session.scenario == before and "no heights" in session.files.loaded[1].error
    then(session, height)
    assert [file.name for file in session.files.loaded] == ["flat.csv"]
    assert session.scenario.targets.band_m == pytest.approx((1.5, 1.5))


def test_anchors_alone_are_scored_in_their_own_box():
    session = after(loading.start_site, uwb, drop(**{"m.csv": "x,y,z\n0,0,2\n9,0,2\n9,6,2\n0,6,2"}))
    assert not session.is_blank and session.scenario.stations.count == 4
    assert session.scenario.targets.area[0][0].max(axis=0).tolist() == [9, 6]
    assert [warning.code for warning in session.scenario.warnings] == ["area_assumed"]


def test_what_was_changed_by_hand_is_not_read_again():
    session = after(
        drop("a.csv", "d.geojson"), lambda s: s.update(region=[[0, 0], [50, 0], [0, 50]])
    )
    then(session, height)
    assert len(session.scenario.stations.region[0][0]) == 3
    assert [file.upload is None for file in session.files.loaded] == [False, True]


def test_buildings_are_cropped_anew_around_an_area_that_moves():
    outlines = [f'"POLYGON(({x} 0,{x + 9} 0,{x} 9,{x} 0))",12' for x in (0, 2000)]
    session = after(loading.start_site, drop(**{"m.csv": "\n".join(["wkt,height", *outlines])}))
    then(session, lambda s: s.update(walls=[{"line": [[0, 20], [9, 20]]}]))
    for x in (0, 2000):
        then(session, lambda s, x=x: s.update(area=[[x, 0], [x + 50, 0], [x, 50]]))
        [kept] = session.scenario.obstacles.buildings
        assert kept.outline[:, 0].min() == x and len(session.scenario.obstacles.walls) == 1


def test_a_file_is_read_as_something_else_with_options_or_removed():
    session = after(drop("a.csv", "b.csv"))
    then(session, lambda s: loading.read_as(s, s.files.loaded[1], "fixed"))
    assert session.own is None and session.scenario.stations.fixed_count == 5
    then(session, lambda s: loading.set_options(s, s.files.loaded[1], 'height_unit = "ft"'))
    assert session.scenario.stations.fixed[:, 2] == pytest.approx(6 * 0.3048)
    then(session, lambda s: loading.remove(s, s.files.loaded[1]))
    assert session.scenario.stations.fixed is None
    assert then(session, lambda s: loading.remove(s, s.files.loaded[0])).is_blank


def test_a_saved_result_brings_its_own_plan(paper):
    own = pyplace.evaluate(paper, [[0, 5], [10, 20], [35, 15]])
    session = after(loading.start_site, drop(**{"r.json": render(own, ".json")}))
    assert (
        session.scenario == own.scenario and session.own.positions.tolist() == own.stations.tolist()
    )


@pytest.mark.parametrize(
    ("names", "keys"),
    [
        (["manhattan_buildings.geojson"], ["buildings"]),
        (["vancouver_srtm.tif", "vancouver_trail.gpx"], ["terrain", "history"]),
        (["flat_walls.csv"], ["walls"]),
    ],
)
def test_real_files_one_after_another(names, keys):
    drops = [partial(loading.receive, sources=[Source.read(real_file(name))]) for name in names]
    session = after(*drops, height)
    assert [(file.key, file.error) for file in session.files.loaded] == [(k, "") for k in keys]
    assert session.scenario.obstacles and session.is_blank == ("history" not in keys)


def test_every_step_can_be_undone_and_a_refusal_is_none(paper):
    session = after(drop("a.csv"), drop("b.csv"), Session.discard_own)
    session.request(lambda s: (s.update(count=6), s.update(count=0)))
    session.apply_requests()
    assert "count" in session.problem and session.scenario.stations.count == 5
    assert len(then(session, Session.undo).own) == 5 == 3 + len(session.files.loaded)
    assert then(session, Session.undo, Session.undo, Session.undo).scenario == paper
    assert then(session, Session.redo).scenario.targets.is_history
    assert then(session, height, Session.redo).own is None


@pytest.mark.parametrize("order", list(itertools.permutations(range(4)))[::5])
def test_typed_probabilities_end_as_typed(order):
    session = after()
    for shares in ([0.4, 0.3, 0.2, 0.1], [0.05, 0.05, 0.1, 0.8], [0.7, 0.1, 0.1, 0.1]):
        for i in order:
            then(
                session,
                partial(edits.set_probability, index=i, probability=shares[i], is_typed=True),
            )
        np.testing.assert_allclose(session.scenario.targets.probabilities, shares)


def test_a_track_can_be_fitted_with_a_few_gaussians():
    session = after(drop("a.csv"), lambda session: session.read_files(components=3), height)
    assert session.scenario.targets.covariances_m2.shape == (3, 3, 3)
    session = then(session, drop("b.csv"))
    assert session.scenario.targets.covariances_m2.shape == (3, 3, 3)
    session = then(session, lambda session: session.read_files(components=None))
    assert session.scenario.targets.covariances_m2 is None
