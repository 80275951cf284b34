"""A plan as CSV, GeoJSON and KML: what an installer needs, the overlays, and the way back."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from pyproj import Geod
from shapely.geometry import shape
from typer.testing import CliRunner

import pyplace
from pyplace import InputError
from pyplace.cli import app
from pyplace.files.document import from_document, to_document
from pyplace.files.source import Source
from pyplace.files.writers import station_columns
from pyplace.files.writers.saving import render
from pyplace.scenario.zones import to_shape

MAPS = [".geojson", ".kml"]
SITES = [[30, 30], [130, 100], [215, 165], [90, 130]]


@pytest.fixture(scope="module")
def plan():
    """On ground that is about as high as its roofs, so that their heights look like elevations."""
    scenario = pyplace.load("city-block").replace(
        horizontal_m=2.5,
        terrain={"cell_m": 300, "elevations_m": [[42, 44], [41, 43]]},
        keep_out=[[0, 56], [260, 56], [260, 74], [0, 74]],
        fixed=[[40, 100]],
        fixed_names=["Old mast"],
        candidates=SITES,
        candidate_names=["Café", "Tower", "=Depot", "Street"],
        candidate_costs=[1200.5, 9000, 4000, 10],
    )
    stations = [[40, 100], *SITES[1:3]]
    return pyplace.evaluate(scenario, stations, azimuths_deg=[12.5, 200, 359])


@pytest.mark.parametrize(
    ("suffix", "overlays"),
    [(suffix, False) for suffix in (".csv", ".json", *MAPS)] + [(suffix, True) for suffix in MAPS],
)
def test_a_plan_on_roofs_and_terrain_reads_back(plan, tmp_path, suffix, overlays):
    pyplace.save(plan, path := tmp_path / f"plan{suffix}", overlays=overlays)
    read = pyplace.read_stations(path, plan.scenario)
    np.testing.assert_allclose(read, plan.stations, atol=1e-6)
    assert read.positions[:, 2].round().tolist() == [43, 88, 51]
    assert (read.names, read.warnings) == (("Old mast", "Tower", "=Depot"), ())
    again = pyplace.evaluate(plan.scenario, read)
    assert (again.azimuths_deg.tolist(), again.cost) == ([12.5, 200, 359], 13_000)
    assert again.coverage == pytest.approx(plan.coverage, abs=1e-4)


@pytest.mark.parametrize("suffix", [".csv", *MAPS])
def test_a_plan_serves_as_candidates_with_their_costs(plan, tmp_path, suffix):
    pyplace.save(plan, path := tmp_path / f"plan{suffix}")
    document = to_document(plan.scenario) | {"stations": {"candidates": str(path), "count": 2}}
    assert from_document(document, Source.read).stations.candidate_costs.tolist() == [0, 9000, 4000]


def test_the_mast_is_told_apart_from_the_building(plan, tmp_path):
    for name in ("a.csv", "a.kml"):
        pyplace.save(plan, tmp_path / name)
    row = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))[1]
    figures = [float(row[key]) for key in ("z", "mast_m", "azimuth", "cost")]
    assert figures == pytest.approx([88, 3, 200, 9000])
    mark = ElementTree.parse(tmp_path / "a.kml").findall(".//{*}Placemark")[1]
    assert mark.findtext(".//{*}altitudeMode") == "relativeToGround"
    assert float(mark.findtext(".//{*}coordinates").split(",")[2]) == pytest.approx(88)
    assert "mast of 3 m, azimuth 200.0°, cost 9,000" in mark.findtext("{*}description")


def test_a_new_property_of_a_station_takes_one_row_for_every_format(plan, monkeypatch):
    tilt = station_columns.StationColumn(
        "tilt", lambda _: np.array([4, 5, 6]), "tilt {}°", "Tilt", "{}° up".format, "Tilt is up."
    )
    monkeypatch.setattr(station_columns, "_COLUMNS", (*station_columns._COLUMNS, tilt))
    rows = csv.DictReader(render(plan, ".csv").splitlines())
    assert [row["tilt"] for row in rows] == ["4", "5", "6"]
    features = json.loads(render(plan, ".geojson"))["features"]
    assert [feature["properties"]["tilt"] for feature in features] == [4, 5, 6]
    mark = ElementTree.fromstring(render(plan, ".kml")).find(".//{*}Placemark")
    assert mark.findtext(".//{*}Data[@name='tilt']/{*}value") == "4"
    assert mark.findtext("{*}description").endswith(", tilt 4°")
    report = render(plan, ".html")
    assert all(words in report for words in (">Tilt<", ">6° up<", "Tilt is up."))


def test_a_table_of_release_1_keeps_its_columns(paper, tmp_path):
    pyplace.save(pyplace.evaluate(paper, [[1, 2]]), path := tmp_path / "a.csv")
    assert path.read_text() == 'name,x,y,z\n"1",1.0,2.0,20.0\n'


@pytest.mark.parametrize("origin", [(52.0, 4.4), (-16.8, 179.999)])
def test_the_bands_tile_the_area_and_hold_the_coverage_that_they_name(plan, tmp_path, origin):
    scenario = plan.scenario.replace(origin=origin, altitude_m=70)
    result = pyplace.evaluate(scenario, plan.stations, azimuths_deg=plan.azimuths_deg)
    pyplace.save(result, path := tmp_path / "a.geojson", overlays=True)
    bands = {
        feature["properties"]["name"]: shape(feature["geometry"])
        for feature in json.loads(path.read_text())["features"]
        if feature["properties"].get("pyplace_overlay") == "coverage"
    }
    assert all(band.is_valid for band in bands.values())
    earth = Geod(ellps="WGS84")  # Its areas are positive only if rings run as RFC 7946 asks.
    area_m2 = sum(earth.geometry_area_perimeter(band)[0] for band in bands.values())
    assert area_m2 == pytest.approx(260 * 200 - 40 * 40, rel=0.01)  # less the tower

    points = np.random.default_rng(0).uniform([0, 0, 70], [260, 200, 70], (300, 3))
    covered = pyplace.accuracy.coverage_map(
        scenario, result.stations, points, azimuths_deg=result.azimuths_deg
    )
    bearings_deg, ranges_m = np.degrees(np.arctan2(*points[:, :2].T)), np.hypot(*points[:, :2].T)
    east, north, _ = earth.fwd(*np.full((300, 2), origin[::-1]).T, bearings_deg, ranges_m)
    for name, low, high in (("95% or more", 0.95, 1), ("50% to 80%", 0.5, 0.8)):
        inside = shapely.contains_xy(bands[f"Coverage {name}"], east % 360, north)
        assert inside.sum() > 5 and low < np.median(covered[inside]) <= high


@pytest.mark.parametrize("suffix", MAPS)
def test_each_zone_reads_back_under_its_own_key(plan, tmp_path, suffix):
    pyplace.save(plan, path := tmp_path / f"plan{suffix}", overlays=True)
    document = to_document(plan.scenario)
    document["stations"] |= dict.fromkeys(("region", "keep_out"), str(path))
    document["targets"]["area"] = str(path)
    read = from_document(document, Source.read)
    for part, key in (("stations", "region"), ("stations", "keep_out"), ("targets", "area")):
        before, after = (getattr(getattr(each, part), key) for each in (plan.scenario, read))
        assert shapely.hausdorff_distance(to_shape(before), to_shape(after)) < 0.02
    pyplace.save(pyplace.evaluate(read.replace(keep_out=None), plan.stations), path, overlays=True)
    with pytest.raises(InputError, match="saved plan that holds no keep_out"):
        from_document(document, Source.read)


def test_overlays_from_the_command_line_show_the_error_where_there_is_no_goal(tmp_path):
    def run(*more):
        return CliRunner().invoke(
            app, ["solve", "drone-corridor", "--effort=0", "--overlays", *more]
        )

    path = tmp_path / "a.kml"
    assert run("--out", str(path)).exit_code == 0
    folders = [name.text for name in ElementTree.parse(path).iterfind(".//{*}Folder/{*}name")]
    assert folders[0].startswith("Error at ") and folders[1:] == ["Zones"]
    assert "--out" in str(run().exception)
    assert ".geojson or .kml" in str(run("--out", str(tmp_path / "a.csv")).exception)
