"""The kind of each station, from a column of its table."""

import pytest

import pyplace
from pyplace import InputError
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in
from pyplace.files.uploads import Upload, with_files

SITE = {
    "origin": [47.3, 8.5],
    "sensors": {"Radar": {"preset": "radar", "height_m": 6}, "finder": {"preset": "rf-finder"}},
    "goal": {"horizontal_m": 40},
    "targets": {"area": [[-400, -400], [400, -400], [400, 400], [-400, 400]], "altitude_m": 60},
}
# One mast with two panels of a radar and a direction finder, and a radar of no stated height.
ROWS = "mast,0,0,9,0,radar\nmast,0,0,9,120, RADAR\nmast,0,0,9,,Finder\ngate,90,0,,240,radar"
KINDS = ("Radar", "Radar", "finder", "Radar")


def table(heading="kind", rows=ROWS):
    return Source("masts.csv", f"name,x,y,z,azimuth,{heading}\n{rows}".encode())


def with_fixed(source, **keys):
    document = SITE | {"stations": {"count": 5, "fixed": "masts.csv", **keys}}
    return from_document(document, lambda _: source)


@pytest.mark.parametrize("heading", ["kind", " Kind ", "Sensor", "sensor_type", "type"])
def test_stations_of_several_kinds_share_a_mast(heading):
    stations = stations_in(table(heading), from_document(SITE), {})
    assert stations.kinds == KINDS and not stations.warnings
    assert stations.positions[:, 2].tolist() == [9, 9, 9, 6]
    assert stations.azimuths_deg.tolist() == [0, 120, 0, 240]


def test_fixed_stations_take_their_kinds_from_the_file_or_else_the_scenario():
    site = with_fixed(table())
    assert site.stations.fixed_kinds == KINDS and not site.warnings
    assert with_fixed(table("remark"), fixed_kinds=list(KINDS)) == site
    assert with_files(from_document(SITE), [Upload(table(), "fixed")]).stations.fixed_kinds == KINDS


def test_a_repeat_of_one_kind_is_still_left_out():
    stations = stations_in(table(rows=ROWS + "\ngate,90,0,,240,radar"), from_document(SITE), {})
    assert stations.kinds == KINDS and [w.code for w in stations.warnings] == ["rows_repeated"]


@pytest.mark.parametrize(("cell", "words"), [("rdar", "no kind of sensor 'rdar'"), ("", "no kind")])
def test_a_faulty_kind_names_its_line(cell, words):
    with pytest.raises(InputError, match=rf"line 3: .*{words}\. Give 'Radar' or 'finder'"):
        with_fixed(table(rows=f"a,0,0,9,0,radar\nb,50,0,9,0,{cell}"))


def test_a_column_about_something_else_is_passed_over():
    rows = "a,0,0,9,0,roof\nb,50,0,9,0,mast"
    assert not stations_in(table("type", rows), from_document(SITE), {}).kinds
    assert not stations_in(table("kind", rows), pyplace.load("paper"), {}).kinds


@pytest.mark.parametrize("suffix", ["csv", "json", "geojson", "kml", "dxf"])
def test_a_saved_plan_reads_back_with_its_kinds(tmp_path, suffix):
    site = from_document(SITE)
    stations = stations_in(table(), site, {})
    pyplace.save(pyplace.evaluate(site, stations), path := tmp_path / f"plan.{suffix}")
    again = pyplace.read_stations(path, site)
    assert again.kinds == KINDS and not again.warnings
    assert again.positions == pytest.approx(stations.positions, abs=0.02)
