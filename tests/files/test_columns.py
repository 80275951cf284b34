"""Which columns are read, and the notations in their cells."""

import io
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from map_writers import zipped
from support import says

import pyplace
from pyplace import InputError
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.scenario.frame import to_geographic

PLACES = [[-33.46, -70.665, 35], [-33.45, -70.66, 30]]


def history(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    document = {"targets": {"history": {"file": "log", **options}}}
    return from_document(document, lambda name: Source(name, data))


def rows_of(scenario):
    rows = scenario.targets.positions.copy()
    if scenario.origin:
        rows[:, :2] = to_geographic(scenario.origin, rows[:, :2])
    return sorted(rows.tolist())


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon,height\nS33.46,W70.665,35\nS 33.45,W 70.66,30",
        "lat;lon;height\n33,46° S;70,665° W;35\n33,45 south;70,660 west;30",
        "lat,lon,height\n33°27'36\"S,70°39'54\"W,35\n33° 27′ 00″ S,70º39’36''W,30",
        "lat,lon,height\n-33 27 36,-70:39:54,35\nS 33° 27.000',70d39m36sW,30",
        "lat,lon,height\n33 deg 27' 36.00\" S,070-39-54W,35\n-33d27m0s,-70° 39.6,30",
        "lat_deg,lat_min,lat_sec,NS,lon_deg,lon_min,lon_sec,EW,height\n"
        "33,27,36,S,70,39,54,W,35\n33,27,0,S,70,39,36,W,30",
        "lat,min,lon,min,height\n-33,27.6,-70,39.9,35\n-33,27,-70,39.6,30",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude,height\n"
        "South,33.46,West,70.665,35\nSouth,33.45,West,70.66,30",
        "lat,,lon,,height\n33.46,S,70.665,W,35\n33.45,S,70.66,W,30",
        "lat,lon,height,lat_dir,lon_dir\n33.46,70.665,35,S,W\n-33.45,-70.66,30,S,W",
        "lat,lon,wind,height\n-33.46,-70.665,E,35\n-33.45,-70.66,W,30",
        "Latitude (°S),Longitude (°W),height\n33.46,70.665,35\n33.45,70.66,30",
        "latitude,longitude,height\ndegrees_north,degrees_east,m\n-33.46,-70.665,35\n-33.45,-70.66,30",
        "lat (ddmm),N/S,lon (ddmm),E/W,height\n3327.6,S,07039.9,W,35\n3327.0,S,07039.6,W,30",
        'location,height\n"(-33.46, -70.665)",35\n-33.45 -70.66,30',
        "lon/lat;height\n-70,665 -33,46;35\n-70.66,-33.45;30",
        'coordinates\n"[-70.665, -33.46, 35]"\n"[-70.66,-33.45,30]"',
        'geometry,height\n"c(-70.665, -33.46)",35\n"c(-70.66, -33.45)",30',
        "GPS,height\n33°27'36\"S 70°39'54\"W,35\nS 33.45 W 70.66,30",
        "id;geom\n1;SRID=4326;POINT Z (-70.665 -33.46 35)\n2;point z(-70.66 -33.45 30)".replace(
            ";", "\t"
        ).replace("6\tP", "6;P"),
        "geometry,height\nPOINT M (-70.665 -33.46 7),35\nPOINT M (-70.66 -33.45 8),30",
        "start_lat,start_lon,uav_lat,uav_lon,height\n1,2,-33.46,-70.665,35\n1,2,-33.45,-70.66,30",
        "lat,lon,uav_lat,uav_lon,height\n1,2,-33.46,-70.665,35\n1,2,-33.45,-70.66,30",
        "lat,lon,takeoff_height,alt\n-33.46,-70.665,412,35\n-33.45,-70.66,412,30",
        "lat,lon,height,altitude\n-33.46,-70.665,2,35\n-33.45,-70.66,2,30",
        "lat,lon,height,fix_type\n-33.46,-70.665,35,3\n-33.47,-70.6,0,0\n-33.45,-70.66,30,3",
        "lat,lon,hemisphere,height\n33.46,70.665,SW,35\0\0\n33.45,70.66,SW,30\0\0",
        "VALID,lat,lon,height\nSPS,-33.46,-70.665,35 M\nNO FIX,90,0,150 M\nSPS,-33.45,-70.66,30 M",
        "lat,lon,RelHomeAlt,Alt\n-33.46,-70.665,35,535\n-33.45,-70.66,30,530",
        '{"features": [{"geometry": {"type": "linestring", "coordinates": '
        "[[-70.665, -33.46, 35], [-70.66, -33.45, 30]]}}]}",
        json.dumps([dict(zip(["lat", "lon", "height"], row, strict=True)) for row in PLACES]),
    ],
    ids=lambda text: text[:40],
)
def test_the_same_flight_however_it_is_written(text):
    np.testing.assert_allclose(rows_of(history(text)), PLACES, atol=1e-8)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.tuples(st.integers(1, 88), st.integers(0, 59), st.integers(0, 5999), st.booleans()),
    st.tuples(st.integers(1, 178), st.integers(0, 59), st.integers(0, 5999), st.booleans()),
    st.sampled_from(
        [
            "{d}°{m}'{s}\"{h}",
            "{h} {d} {m} {s}",
            "{sign}{d}:{m:02}:{s}",
            "{d}° {dm}′ {h}",
            "{h}{dd}",
            "{dd}° {h}",
        ]
    ),
    st.sampled_from(".,"),
    st.booleans(),
)
def test_any_angle_in_any_notation(latitude, longitude, form, mark, in_one_cell):
    cells, expected = [], []
    for (d, m, hundredths, is_negative), letters in ((latitude, "NS"), (longitude, "EW")):
        s = hundredths / 100
        dd = d + m / 60 + s / 3600
        parts = {"d": d, "m": m, "s": s, "dm": f"{m + s / 60:.8f}", "dd": dd}
        cells.append(form.format(**parts, h=letters[is_negative], sign="-" * is_negative))
        expected.append(-dd if is_negative else dd)
    columns = (
        {"lat, lon": ", ".join} if in_one_cell else {"lat": lambda c: c[0], "lon": lambda c: c[1]}
    )
    cells = [cell.replace(".", mark) for cell in cells]
    row = {heading: cell_of(cells) for heading, cell_of in columns.items()} | {"height": 5}
    text = pd.DataFrame([row]).to_csv(sep="\t", index=False)
    np.testing.assert_allclose(rows_of(history(text)), [[*expected, 5]], atol=1e-8)


@given(
    st.integers(0, 150),
    st.integers(0, 11),
    st.sampled_from(["{}'{}\"", "{}' {}''", "{} ft {} in", "{}′-{}″"]),
)
def test_feet_and_inches(feet, inches, form):
    scenario = history(f"x\ty\tz (m)\n1\t2\t{form.format(feet, inches)}")
    assert rows_of(scenario) == [[1, 2, pytest.approx(feet * 0.3048 + inches * 0.0254)]]


def test_a_track_from_zero_beats_constant_degrees():
    assert rows_of(history("lat,lon,x,y,z\n47,8,0,0,3\n47,8,9,5,3")) == [[0, 0, 3], [9, 5, 3]]


def test_a_cells_unit_wins_and_a_bare_cell_among_them_is_doubted():
    scenario = history("x (cm);y (cm);z\n100;2 m;10'\n1,5 km;300;7")
    np.testing.assert_allclose(rows_of(scenario), [[1, 2, 3.048], [1500, 3, 0.07]])
    assert says(history("x,y,z\n1,2,10 ft\n3,4,7").warnings, "Only some cells", "'z'")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("9 1 2 3\n9 4 5 6", {"x": 2, "y": 3, "height": 4}),
        ("Survey\n9;1,0;2;3\n9;4;5;6", {"x": 2, "y": 3, "z": 4}),
        ("t,a,b,height\n9,1,2,3\n9,4,5,6", {"x": 2, "y": 3}),
        ("X,Y,Z,X,Y,Z\n7,8,9,1,2,3\n9,8,7,4,5,6", {"x": 4, "y": 5}),
        ("anchor_x,anchor_y,anchor_z,tag_x,tag_y,tag_z\n7,8,9,1,2,3\n7,8,9,4,5,6", {}),
        (",Rotation,,,Position,,\nFrame,X,Y,Z,X,Y,Z\n0,7,8,9,1,2,3\n1,9,8,7,4,5,6", {}),
        ("north,east,down\n2,1,-3\n5,4,-6", {}),
        ("north,east,down\n2,1,-3\n5,4,-6", {"axes": "ned"}),
        ("t,xyz\n0,1 2 3\n1,4 5 6", {}),
        ("a,b\n0,1 2 3\n1,4 5 6", {"position": "b", "order": "x-y"}),
        ('"x" "y" "z"\n"7" 1 2 3\n"3" 4 5 6', {}),
        ("x\ty\tz\n1\t1\t2\t3\n2\t4\t5\t6", {}),
        ('"x","y","z",\n"1",1,2,3,\n"2",4,5,6,', {}),
        ("id,x,y,z\n1,1,2,3,0.5\n2,4,5,6,0.5", {}),
        ("x,y,z\nMill,1,2,3\nSilo,4,5,6", {}),
        ("x,y,z\n1,2,3,\n4,5,6,", {}),
        ("x,y,z\n1,2,3,0.9\n4,5,6,0.9", {}),
    ],
    ids=lambda value: str(value)[:30],
)
def test_the_same_track_in_metres(text, options):
    assert rows_of(history(text, **options)) == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_what_pandas_writes(paper, tmp_path, suffix):
    table = pd.DataFrame(
        {"x": [1.5, 40], "y": [2, 5], "height": [None, 6], "azimuth": [10, 350]}, ["Mill", "Silo"]
    )
    path = tmp_path / f"a{suffix}"
    if suffix == ".json":
        table.reset_index(names="name").to_json(path, orient="records", lines=True)
    else:
        (table.to_csv if suffix == ".csv" else table.to_excel)(path)
    stations = pyplace.read_stations(path, paper.replace(height_m=9, array=[8, 8]))
    assert stations.positions.tolist() == [[1.5, 2, 9], [40, 5, 6]]
    assert (stations.names, stations.azimuths_deg.tolist()) == (("Mill", "Silo"), [10, 350])


def test_a_masts_height_beats_the_grounds_elevation_though_it_is_constant(paper, write):
    path = write("a.csv", "x,y,elevation,height,azimuth\n1,2,410,20,omni\n30,40,432,20,90")
    stations = pyplace.read_stations(path, paper.replace(array=[8, 8]))
    assert (stations.positions[:, 2].tolist(), stations.azimuths_deg) == ([20, 20], None)
    assert says(stations.warnings, "azimuths were left out", "line 2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,z\n47.1E,8.1,3", "line 2: '47.1E' in the column 'lat' is not a number"),
        ("lat,lon,z\n8°75',8.1,3", "line 2: \"8°75'\" in the column 'lat' is not a number"),
        ("lat,Dir,lon,Dir,z\n33.4,S,70.6,O,3", "'O' in the column 'Dir' is east in some"),
        ("x,y,z\n1,2,7'40\"", "in the column 'z' is not a number"),
        ("lat,lon,z\n4706.5,806.2,3", "4706.5 in the column 'lat'.*unit = \"ddmm\""),
        ("lat,lon,z\n151.2,-33.9,3", "may be swapped"),
        ("lat,lon,z\n5216700,431700,3", "crs"),
        ("x,y,z,x,y,z\n1,2,3,4,5,6\n2,3,4,5,6,7", "by number, here 1 or 4"),
        ('x,y,z,note\n1,2,3,"a\n4,5,6,b\n7,8,9,c"\n', "line 2.*never closed"),
        ("WKT\nPOINT (1 2)\nPOINT (1)", r"line 3: 'POINT \(1\)' in column 1"),
        (bytes(range(256)) * 3, "neither text nor"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_message_quotes_the_cell_and_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        history(text)


@pytest.mark.parametrize(
    ("stored", "is_refused"), [("<v>0</v>", True), ("<v>5</v>", False), ("<v />", True)]
)
def test_a_formula_needs_its_stored_value(stored, is_refused):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in (["x", "y", "z", "note"], [2, 3, "=A2+B2", "=1+1"]):
        book.active.append(row)
    book.save(data)
    with zipfile.ZipFile(data) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(r"<v ?/>|<v></v>", stored, parts[sheet], count=1)
    if is_refused:
        with pytest.raises(InputError, match="cell C2"):
            history(zipped(parts))
    else:
        assert rows_of(history(zipped(parts))) == [[2, 3, 5]]


WORDS = "lat lon x y z height position WKT N/S E/W min name fix weight ref_lat ref_lon azimuth"
CELLS = [
    *(
        "",
        "0",
        "1",
        "2",
        "47.1",
        "8,1",
        "-3e400",
        "1e308",
        "nan",
        "S",
        "W",
        "NA",
        "7'4\"",
        "30 m",
        "8°6'",
    ),
    *(
        "47.1 8.1",
        "POINT (8 47)",
        "POINT EMPTY",
        "POLYGON ((0 0, 1 0, 1 1))",
        "LINESTRING (0 0, 1 1)",
    ),
]


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.lists(st.sampled_from(WORDS.split()), max_size=3),
    st.sampled_from([["x", "y", "z"], ["lat", "lon"], ["position"], []]),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=6), min_size=1, max_size=3),
    st.sampled_from(["history", "fixed", "region"]),
    st.sampled_from(
        [
            {},
            {},
            {"x": 1, "y": 2},
            {"crs": 32632},
            {"crs": 4269},
            {"axes": "y-up"},
            {"position": 1},
            {"unit": "ddmm"},
            {"height": 3},
        ]
    ),
)
def test_any_table_gives_a_scenario_or_a_plain_error(extra, headings, rows, key, options):
    source = Source("a.csv", "\n".join(map(";".join, [headings + extra, *rows])).encode())
    document = {"targets": {"positions": [[0, 0, 1]]}, "origin": [47, 8]}
    document["targets" if key == "history" else "stations"] = {key: {"file": "a", **options}}
    try:
        scenario = from_document(document, lambda _: source)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert {remark.subject for remark in scenario.notes + scenario.warnings} == {
            key
        } or key == "region"


def test_a_hidden_sheet_is_never_read_in_silence():
    def saved(visible_rows):
        book, data = openpyxl.Workbook(), io.BytesIO()
        for row in visible_rows:
            book.active.append(row)
        hidden = book.create_sheet("old")
        hidden.sheet_state = "hidden"
        for row in (["x", "y", "z"], [1, 2, 3]):
            hidden.append(row)
        book.save(data)
        return data.getvalue()

    assert says(history(saved([["About"]])).warnings, "hidden 'old' was read")
    with pytest.raises(InputError, match="no rows"):
        history(saved([["x", "y", "z"]]))
