"""A plan with several kinds of sensor, on its maps and in its files."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from planned_sites import box, guarded_plan, sections

import pyplace
from pyplace import plots
from pyplace.files.writers.saving import render

KINDS = ["radar", "radar", "camera", "camera"]


def test_every_file_has_each_stations_kind_and_its_roof():
    plan = guarded_plan()
    rows = list(csv.DictReader(render(plan, ".csv").splitlines()))
    assert [row["kind"] for row in rows] == KINDS
    assert [row["roof_name"] for row in rows] == ["Town Hall"] * 3 + [""]
    features = json.loads(render(plan, ".geojson"))["features"]
    assert [feature["properties"]["kind"] for feature in features] == KINDS
    kml = ElementTree.fromstring(render(plan, ".kml"))
    assert [each.text for each in kml.iterfind(".//{*}Data[@name='kind']/{*}value")] == KINDS
    drawing = ezdxf.read(io.StringIO(render(plan, ".dxf"))).modelspace()
    stations = drawing.query("INSERT")
    assert [each.get_attrib_text("KIND") for each in stations] == KINDS
    assert len({each.dxf.name for each in stations}) == 2
    assert len(drawing.query("*[layer=='PYPLACE-VIEWS']")) == 2  # A camera here sees all round.


def test_each_kind_has_its_own_marker_and_its_field_of_view_out_to_its_range():
    drawn = {trace.name: trace for trace in plots.placement(guarded_plan()).data}
    radar, camera = drawn["radar"].marker, drawn["camera"].marker
    assert "unused" not in drawn and radar.symbol != camera.symbol and radar.color != camera.color
    assert radar.size[0] > camera.size[0]  # Or the camera would hide it.
    view = drawn["radar, in view"]
    ranges_m, bearings_deg = np.hypot(view.x, view.y), np.degrees(np.arctan2(view.x, view.y))
    assert np.nanmax(ranges_m) == pytest.approx(400)
    assert np.abs(bearings_deg[ranges_m > 1]).min() == pytest.approx(30)
    assert np.abs(bearings_deg[ranges_m > 1]).max() == pytest.approx(150)
    assert np.nanmax(drawn["camera, in view"].x) == pytest.approx(120 + 150)

    sheet = ElementTree.fromstring(render(guarded_plan(), ".svg", figure="drawing"))
    shapes = [each.tag.rpartition("}")[2] for each in sheet.iterfind(".//*[@class='station']")]
    assert shapes == ["circle", "circle", "polygon", "polygon"]
    assert {"radar", "camera", "radar, facing", "1 Town Hall", "2"} <= set(sheet.itertext())


def test_a_report_on_detection_has_nothing_that_played_no_part():
    report = sections(guarded_plan())
    assert "4 sensors (2 × radar, 2 × camera)" in report[""] and "is detected." in report[""]
    assumed = report["Assumptions"]
    assert all(words in assumed for words in ("at 400 m", "120° across by 80° up", "80% of"))
    assert not re.search("unused|error|dBm|Radio|located|fix", " ".join(report.values()))
    heading, *rows = (row.split("|") for row in report["Sensor schedule"].splitlines())
    table = dict(zip(heading, zip(*rows, strict=True), strict=True))
    assert (table["Site"], table["Azimuth"]) == (
        ("S1", "S1", "S1", "S2"),
        ("90°", "270°", "–", "–"),
    )
    assert table["Roof"] == ("Town Hall",) * 3 + ("–",)


def test_a_goal_of_accuracy_has_the_datasheets_errors():
    plan = guarded_plan()
    located = pyplace.evaluate(plan.scenario.replace(horizontal_m=20), plan.deployment)
    assumed = sections(located)["Assumptions"]
    assert "error of 3 m" in assumed and "error of 0.5°" in assumed and "3°" not in assumed


def test_a_maps_names_of_buildings_are_kept_and_need_no_newer_format(tmp_path):
    def feature(outline, **said):
        ring = (np.array([*outline, outline[0]]) / 1e5 + [25, 60]).tolist()
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "geometry": geometry, "properties": said | {"height": 20}}

    features = [
        feature(box(0, 0, 40, 20), building="yes", name="Town Hall"),
        feature(box(0, 0, 20, 20), **{"building:part": "yes"}),
        feature(box(60, 0, 90, 20), **{"addr:street": "Quay", "addr:housenumber": 7}),
        feature(box(100, 0, 140, 20), building="yes"),
    ]
    city = {"type": "FeatureCollection", "features": features}
    (tmp_path / "city.geojson").write_text(json.dumps(city))
    (path := tmp_path / "site.toml").write_text(
        "origin = [60, 25]\n[targets]\npositions = [[30, 10, 50]]\n"
        '[obstacles]\nbuildings = "city.geojson"\n'
    )
    scenario = pyplace.load(path)
    assert sorted(scenario.obstacles.buildings.names) == ["", "Quay 7", "Town Hall", "Town Hall"]
    pyplace.save(scenario, path)
    assert "version = 2" in path.read_text() and "Town Hall" not in path.read_text()
    pyplace.save(scenario.replace(title="Quayside"), path)
    assert pyplace.load(path).obstacles.buildings.names == scenario.obstacles.buildings.names


def test_the_bill_goes_by_kind_and_prices_a_shared_site_once():
    report = sections(guarded_plan())
    assert report["Bill of materials"].splitlines()[1:] == [
        "radar|roof mast|2|90,000|180,000",
        "camera|roof mast|2|8,000|16,000",
        "Site|roof mast|2|5,000|10,000",
        "Total||||206,000",
    ]
    assert "costs 206,000 EUR" in report[""]


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".kml", ".dxf"])
def test_the_kinds_read_back(tmp_path, suffix):
    plan = guarded_plan()
    pyplace.save(plan, path := tmp_path / f"plan{suffix}")
    read = pyplace.read_stations(path, plan.scenario)
    np.testing.assert_allclose(read, plan.stations, atol=1e-6)
    assert (list(read.kinds), read.azimuths_deg.tolist()) == (KINDS, [90, 270, 0, 0])
    assert read.warnings == ()
