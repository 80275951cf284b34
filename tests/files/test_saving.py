import csv
import dataclasses
import json
import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HOSTILE, RING, random_scene, seeds, strict_json

import pyplace
from pyplace import InputError

NAMES = ["=1+1;=2", HOSTILE + "</script>", 'Café, "north"', "-x\x1b[2J"]


@pytest.fixture(scope="module")
def result():
    sites = [[0, 0, 25], [450, 180, 30], [200, 30, 22], [300, 230, 28]]
    changes = {"count": 4, "candidates": sites, "candidate_names": NAMES, "names": [HOSTILE] * 11}
    return pyplace.solve(pyplace.load("drone-corridor").replace(**changes))


@pytest.mark.slow
@given(
    seeds,
    st.sampled_from([".toml", ".json"]),
    st.lists(st.text(max_size=20), min_size=3, max_size=3),
)
def test_scenarios_load_back_equal(tmp_path, seed, suffix, names):
    zone = [[[[0, 0], [90, 0], [0, 90]], [[1, 1], [2, 1], [1, 2]]]]
    scenario, stations = random_scene(
        seed, 3, names=names, notes=names, region=zone, origin=(-33.1, 151.2)
    )
    scenario = scenario.replace(start=stations, fixed=stations[:1], carrier_hz=3e9, ground_m=4)
    pyplace.save(scenario, tmp_path / f"s{suffix}")
    assert pyplace.load(tmp_path / f"s{suffix}").to_dict() == scenario.to_dict()


def test_results_load_back_equal(tmp_path, paper, result):
    blind = pyplace.evaluate(paper.replace(height_m=13, objective="worst"), RING)
    for original in (result, blind):
        pyplace.save(original, tmp_path / "r.json")
        assert pyplace.load_result(tmp_path / "r.json") == original
        assert pyplace.load(tmp_path / "r.json") == original.scenario
    saved = strict_json((tmp_path / "r.json").read_text())
    assert saved["value"] is saved["locations"][0]["error_m"] is None


@pytest.mark.parametrize(
    "name", [f.name for f in dataclasses.fields(pyplace.Result) if f.name != "seconds"]
)
def test_the_equality_that_these_tests_rest_on_sees_every_field(paper, result, name):
    named = pyplace.StationList(np.array(RING), tuple("abcd"))
    blind = pyplace.evaluate(paper.replace(height_m=13, notes=["other"], min_separation_m=9), named)
    # A field that applies to neither gets some other value.
    own, other = getattr(result, name), getattr(blind, name)
    if other is None or (isinstance(other, tuple) and not other and not own):
        other = np.ones(1)
    assert dataclasses.replace(result, **{name: other}) != result


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"version": 99}, "newer"), ({"stations": []}, "do not match"), ({"history": "x"}, "history")],
)
def test_damaged_results(tmp_path, result, changes, message):
    pyplace.save(result, path := tmp_path / "r.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))
    with pytest.raises(InputError, match=message):
        pyplace.load_result(path)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".geojson", ".kml"])
def test_every_station_file_reads_back(tmp_path, result, suffix):
    pyplace.save(result, path := tmp_path / f"stations{suffix}")
    stations = pyplace.load_stations(path, result.scenario)
    np.testing.assert_allclose(stations, result.stations, atol=1e-6)
    assert pyplace.evaluate(result.scenario, stations).broken_rules == ()


def test_a_half_edited_table_gets_a_warning(write, result):
    with pytest.warns(UserWarning, match="disagree"):
        stations = pyplace.load_stations(write("s.csv", "x,y,lat,lon\n7,0,52,4.4"), result.scenario)
    np.testing.assert_allclose(stations, [[0, 0]], atol=1e-6)


def test_map_files_put_longitude_first(tmp_path, result):
    latitude, longitude, height = result.stations_geographic[0]
    assert (latitude, longitude) == pytest.approx((52, 4.4), abs=0.01)
    for name in ("s.geojson", "s.kml"):
        pyplace.save(result, tmp_path / name)
    feature = json.loads((tmp_path / "s.geojson").read_text())["features"][0]
    assert feature["geometry"]["coordinates"] == [longitude, latitude]
    kml = ElementTree.parse(tmp_path / "s.kml")
    assert kml.findtext(".//{*}coordinates") == f"{longitude},{latitude},{height}"
    assert NAMES[1] in [name.text for name in kml.iterfind(".//{*}name")]


def test_names_stay_text(tmp_path, result):
    for name in ("s.csv", "r.html"):
        pyplace.save(result, tmp_path / name)
    with (tmp_path / "s.csv").open(encoding="utf-8-sig") as file:
        names = {row["name"] for row in csv.DictReader(file)}
    assert names == {"'=1+1;=2", NAMES[1], NAMES[2], "'-x [2J"}
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;img src=x" in report
    assert "<img src=x" not in report
    assert not re.search(
        r"<(script|link)[^>]+(src|href)=", re.sub(r"(?s)(<script[^>]*>).*?</script>", r"\1", report)
    )
    figure = str(pyplace.plots.placement(result).to_dict())
    assert "&lt;img" in figure
    assert "<img" not in figure


def test_a_failed_write_leaves_the_old_file(tmp_path, result, monkeypatch):
    (path := tmp_path / "s.csv").write_text("old")

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        pyplace.save(result, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("s.csv", "old")]


@pytest.mark.parametrize(
    ("name", "message"), [("a.kml", "origin"), ("a.txt", "suffix"), ("no/a.csv", "folder")]
)
def test_bad_destinations(tmp_path, paper, name, message):
    with pytest.raises(InputError, match=message):
        pyplace.save(pyplace.evaluate(paper, RING), tmp_path / name)
    assert not list(tmp_path.iterdir())
