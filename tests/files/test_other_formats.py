"""Packed tables, JSON and YAML in the shapes that tools write, and formats that are not read."""

import bz2
import gzip
import json

import pytest
from map_writers import zipped

import pyplace
from pyplace import InputError
from pyplace.files import uploads
from pyplace.files.document import from_document
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in

ROOM = {
    "preset": "uwb-ranging",
    "targets": {"area": [[0, 0], [10, 0], [10, 6], [0, 6]], "altitude_m": 1.2},
}
ANCHORS = {"0x1a": [0, 0, 2.5], "B": [10, 0, 2.25], "C": [10, 6, 2]}
KEYED = {name: dict(zip("xyz", row, strict=True)) for name, row in ANCHORS.items()}
IN_MM = {name: {axis: 1000 * v for axis, v in row.items()} for name, row in KEYED.items()}
TABLE = "id,x,y,z\n" + "".join(f"{name},{x},{y},{z}\n" for name, (x, y, z) in ANCHORS.items())


def source(name, content):
    text = content if isinstance(content, str | bytes) else json.dumps(content)
    return Source(name, text if isinstance(text, bytes) else text.encode())


def opened(file, heading, key):
    return from_document(ROOM | {heading: {key: file.name}}, lambda _: file)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv.gz", gzip.compress(TABLE.encode("utf-16"))),
        ("a.csv.bz2", bz2.compress(TABLE.encode())),
        ("a.zip", zipped({"licence.txt": "Free.", "data/a.csv": TABLE})),
        ("a.json.gz", gzip.compress(json.dumps(KEYED).encode())),
        ("a.json", KEYED),
        ("a.json", ANCHORS),
        ("a.json", {"version": 2, "origin": [0, 0, 0], "room": {"anchors": KEYED}}),
        ("a.json", {"units": "mm", "anchors": IN_MM}),
        ("a.json", {"stations": [{"name": name, **row} for name, row in KEYED.items()]}),
        ("a.json", [{"id": name, "coordinates": row} for name, row in KEYED.items()]),
        ("a.json", [{"id": name, "coordinates": row} for name, row in ANCHORS.items()]),
        ("a.json", {name: {"pose": {"position": row}} for name, row in KEYED.items()}),
        ("a.json", {"id": [*KEYED], **{a: [row[a] for row in KEYED.values()] for a in "xyz"}}),
        ("a.json", {axis: {name: row[axis] for name, row in KEYED.items()} for axis in "xyz"}),
        ("a.yaml", "0x1a:\n  x: 0\n  y: 0\n  z: 2.5\n"
         "B: {x: 10, y: 0, z: 2.25}\nC: {x: 1e1, y: 6, z: 2}"),
        ("a.yml", "n:\n ros__parameters:\n  n: 3\n  0x1a: [0, 0, 2.5]\n"
         "  B: [10, 0, 2.25]\n  C: [10, 6, 2]"),
        ("a.yaml", "- &a {id: 0x1a, x: 0, y: 0, z: 2.5}\n- {id: B, x: 10, z: 2.25, <<: *a}\n"
         "- {id: C, x: 10, y: 6, z: 2}"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)  # fmt: skip
def test_anchors_in_any_wrapping(name, content):
    file, room = source(name, content), from_document(ROOM)
    stations = stations_in(file, room, {})
    assert (stations.positions.tolist(), stations.names) == ([*ANCHORS.values()], (*ANCHORS,))
    assert stations.warnings == ()
    assert guess_role(file, has_targets=True) == "stations"
    dropped = uploads.with_files(room, [uploads.Upload(file, "fixed")])
    assert dropped.stations.fixed.tolist() == [*ANCHORS.values()]


def test_a_second_table_in_json_is_told_and_can_be_chosen():
    file = source(
        "a.json",
        {
            "tags": [{"x": 1, "y": 2}] * 5,
            "anchors": {name: {"pos": row} for name, row in ANCHORS.items()},
        },
    )
    stations = stations_in(file, from_document(ROOM), {})
    assert (len(stations), [w.code for w in stations.warnings]) == (3, ["sheets_left_out"])
    assert stations_in(file, from_document(ROOM), {"sheet": "tags"}).positions[0].tolist() == [1, 2]


def test_the_order_of_a_list_of_numbers_can_be_stated():
    file, town = source("a.json", [{"at": [47, 8]}]), from_document(ROOM | {"origin": [47, 8]})
    stations = stations_in(file, town, {"position": "at", "order": "lat-lon"})
    assert stations.positions[0] == pytest.approx([0, 0], abs=1e-6)


def test_no_member_of_a_keyed_table_is_passed_over():
    room = from_document(ROOM)
    named = stations_in(source("a.json", {"origin": [0, 0, 2], "centre": [5, 3, 2]}), room, {})
    assert named.names == ("origin", "centre")
    for name, text, message in [
        ("a.json", '{"A1": {"x": 1, "y": 2}, "A2": {"note": "to do"}}', "record 2: its x"),
        ("a.json", '{"A": [1, 2, 3], "A": [4, 5, 3]}', "two positions for 'A'"),
        ("a.yaml", "0: {x: 1, y: 2}\n0: {x: 4, y: 5}", "two positions for '0'"),
    ]:
        with pytest.raises(InputError, match=message):
            stations_in(source(name, text), room, {})


def test_a_gzipped_table_serves_in_every_role(write):
    def packed(text):
        return source("a.csv.gz", gzip.compress(text.encode()))

    assert len(opened(packed("x1,y1,x2,y2\n5,0,5,4"), "obstacles", "walls").obstacles.walls) == 1
    assert opened(packed('WKT\n"POLYGON((0 0,9 0,9 5,0 0))"'), "stations", "region").stations.region
    assert len(opened(packed(TABLE), "stations", "candidates").stations.candidates) == 3
    assert len(pyplace.load(write("a.csv.gz", packed(TABLE).data)).targets.positions) == 3


def test_yaml_builds_no_objects_and_cannot_swell():
    levels = [f"l{n}: &l{n} [{', '.join([f'*l{n - 1}'] * 9)}]" for n in range(1, 12)]
    for text, message in [
        ("\n".join(["l0: &l0 [1, 2]", *levels]), "expands to over"),
        ("a: " + "[" * 200, "nested"),
        ("a: &a [*a]", "not valid YAML"),
        ("a:\n  x: 1\n y: 2", "line 3: it is not valid YAML"),
        ("a: !!python/object/apply:builtins.dict []", "no header names"),
    ]:
        with pytest.raises(InputError, match=message):
            opened(source("a.yaml", text), "stations", "fixed")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.dwg", b"AC1032\0\0\0\0\0\0", "DWG.*Save it as DXF"),
        ("a.ifc", "ISO-10303-21;\nHEADER;", "IFC"),
        ("a.json", {"type": "CityJSON", "CityObjects": {}, "vertices": []}, "CityJSON.*footprints"),
        ("a.json", {"vertices": [[0, 0, 0]] * 999, "type": "CityJSON"}, "CityJSON"),
        ("a.json", {"geometryType": "esriGeometryPoint", "features": []}, "Esri JSON"),
        ("a.gml", '<?xml version="1.0"?>\n<core:CityModel xmlns:core="c">', "CityGML"),
        ("a.zip", zipped({"read me.txt": "", "a.gml": "<CityModel >"}), "CityGML"),
        ("a.laz", b"LASF\0\0", "LAZ.*GeoTIFF"),
        ("a.parquet.gz", gzip.compress(b"PAR1\x15\x04"), "Parquet.*CSV"),
        ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", r"\(xls\).*xlsx"),
        ("a.rvt", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "Revit"),
        ("a.ods", zipped({"content.xml": ""}), "OpenDocument.*CSV"),
        ("a.fgb", b"fgb\x03fgb\0", "FlatGeobuf"),
        ("a.ulg", b"ULog\x01\x125\x01", "PX4.*ulog2csv"),
        ("a.csv", "<!DOCTYPE html>\n<html lang='en'>", "web page"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 14 else "",
)
def test_a_format_that_is_not_read_is_named_in_every_role(name, content, words):
    file = source(name, content)
    for heading, key in [
        *(("obstacles", key) for key in ("walls", "buildings")),
        *(("stations", key) for key in ("candidates", "region")),
    ]:
        with pytest.raises(InputError, match=words):
            opened(file, heading, key)
    with pytest.raises(InputError, match=words):
        guess_role(file, has_targets=True)


def test_a_text_is_a_table_whatever_its_name_and_a_log_is_one_if_its_columns_are_given(write):
    assert len(stations_in(source("a.xls", TABLE), from_document(ROOM), {})) == 3
    log = write("a.txt", "$GPGGA,1,4706.0,N,806.0,E,9\n$GPGGA,2,4706.1,N,806.1,E,12")
    with pytest.raises(InputError, match="NMEA"):
        pyplace.load(log)
    options = {"file": "a", "latitude": 3, "longitude": 5, "height": 7, "unit": "ddmm"}
    track = from_document({"targets": {"history": options}}, lambda _: Source.read(log))
    assert track.origin[0] == pytest.approx(47.1, abs=0.01)
