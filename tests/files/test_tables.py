"""Tables as people and loggers save them."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import says

import pyplace
from pyplace import InputError
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import Source

CLEAN = "x,y,z\n1.5,-2.25,10\n1234.5,7,12.125\n"
ROWS = [[1.5, -2.25, 10], [1234.5, 7, 12.125]]


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        ("Café survey\n" + CLEAN).encode("cp1252"),
        ("Съёмка площадки\n" + CLEAN).encode("cp1251"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey of 3 May, x and y in metres\n\n,,\n" + CLEAN.replace("10\n", "10\n\n,,\n") + "\n\n",
        'x,y,z\n"1,5","-2,25",10\n"1234,5",7,"12,125"\n',
        'x,y,z\n1.5,−2.25,10\n"1,234.5",7,12.125\n',
        "x;y;z\n1,5;-2,25;10\n1.234,5;7;12,125\n",
        "x;y;z\n1,5;-2,25;10\n1\u00a0234,5;7;12,125\n",
        ",Z,Y,X,,\n0,10,-2.25,1.5,a,b\n1,12.125,7,1234.5\n",
        "x (mm),y (mm),z\n1500,-2250,10000\n1234500,7000,12125\n",
        "name,x,y,z\na,1.5,-2.25,10\nTotal,1234.5,7,12.125\n",
        "name,x,y,z\na,1.5,-2.25,10\nb,1234.5,7,12.125\nTotal,1236,4.75,22.125\n",
        "x,y,z\n１．５,－2.25,10\n1234.5,7,12.125\n",
        CLEAN.replace("z\n", "z\n-,-,-\n"),
        "x,y,z\ncm,cm,m\n150,-225,10\n123450,700,12.125\n",
        "pose.position.x,pose.position.y,pose.position.z,pose.orientation.x,x_speed\n" + CLEAN[6:],
        'note,x,y,z\n"two\nlines",1.5,-2.25,10\n5" mast,1234.5,7,12.125\n',
        workbook([["About"]], [["Title"], [], ["X", "Y", "Z"], ROWS[0], [], ["1234.5", 7, 12.125]]),
    ],
    # A workbook is a zip file, whose first bytes hold the time at which it was made.
    ids=lambda content: "xlsx" if content[:2] == b"PK" else repr(content[:24]),
)
def test_saved_forms_read_as_the_clean_file(paper, write, content):
    np.testing.assert_allclose(
        pyplace.load_stations(write("t.csv", content), paper), ROWS, rtol=1e-15
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("x,y,z\n", "no rows"),
        ("1,2,3\n4,5,6\n", "no header names x and y"),
        ("x,y,z\n1,2,3\n4,n/a,6\n", "line 3.*not a number"),
        ("x,y,z\n1,2,3\n4,5,nan\n", "line 3"),
        ("x,y,z\n1,2,30 ells\n", "line 2: '30 ells' in the column 'z' is not a number"),
        ("x,y,z\n1,5,2,5,10,0\n", "decimal commas"),
        ('x,y,z\n"1,234",5,6\n', "line 2.*thousands"),
        ("x;y;z\n1.234;5,5;6\n", "line 2.*thousands"),
        ('x,y,z,note\n1,2,3,"open\n4,5,6,b\n', "line 2.*never closed"),
        ("x,y\n" + "1," * 600_000, "line 2.*too long"),
        ("x,x,y\n1,2,3\n", "both 'x' and 'x'"),
        ("lat,lon\n52,4\n", "no origin"),
        ("x,y,elevation\n1,2,300\n", "ground_m"),
        ("x,y\n" + "1,2\n" * 257, "over 256 rows"),
        (b"PK\x03\x04broken", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or locked workbook"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><gpx/>', "entities"),
        ("<gpx>" + "<a>" * 100, "nested"),
        ('{"a":' * 5000, "nested"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_ambiguous_or_broken_tables_name_the_cause(paper, write, content, message):
    with pytest.raises(InputError, match=message):
        pyplace.load_stations(write("t.csv", content), paper)


def test_limits_on_bytes(tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(600_000_000)
    with pytest.raises(InputError, match="limit of 500 MB"):
        pyplace.load(huge)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", bytes(3_000_000))
    with pytest.raises(InputError, match=r"unpacked.*limit of 2 MB"):
        parse_scenario(Source("bomb.xlsx", packed.getvalue(), most_unpacked_bytes=2_000_000))


@pytest.mark.parametrize(
    ("header", "row", "height_m"),
    [
        ("lat,lon,alt (m)", "52,4,30", 30),
        ("Longitude_deg,Latitude_deg,height(feet)", "4,52,100", 30.48),
        ("gps.latitude,gps.longitude,gps.altitude,home.latitude", "52,4,30,1", 30),
        ("OSD.latitude,OSD.longitude,OSD.altitude [ft],OSD.height [ft]", "52,4,600,100", 30.48),
        ("latitudeE7,longitudeE7,heightMeters", "520000000,40000000,30", 30),
        ("LAT,LNG,altitude_msl,height_agl,ground_elevation", "52,4,170,30,140", 30),
        ("lat,lon,height_above_takeoff,height_above_ground_level", "52,4,35,30", 30),
        ("lat,lon,agl,relative_alt", "52,4,90,30\n52,4,,30\n52,4,,30", 30),
        ("lat,long,max_altitude,relative_alt,altitude", "52,4,99,30,170", 30),
    ],
)
def test_columns_are_found_as_loggers_name_them(write, header, row, height_m):
    scenario = pyplace.load(write("log.csv", f"{header}\n{row}\n"))
    assert scenario.origin == (52, 4)
    np.testing.assert_allclose(scenario.targets.positions, [[0, 0, height_m]], atol=1e-6)


def test_the_scenario_can_name_columns_and_units(write):
    write("log.csv", "a,b,c,w,z\n1000,2000,500,3,0\n3000,0,500,1,0\n")
    keys = 'file = "log.csv", x = "b", y = "A", height = "c", weight = "w", unit = "mm"'
    keys += ', height_unit = "ft", height_reference = "sea"'
    text = f"ground_m = 150\n[targets]\nhistory = {{ {keys} }}"
    targets = pyplace.load(write("s.toml", text)).targets
    np.testing.assert_allclose(targets.positions, [[0, 3, 2.4], [2, 1, 2.4]])
    assert targets.probabilities.tolist() == [0.25, 0.75]
    with pytest.raises(InputError, match="no column 'cc'"):
        pyplace.load(write("s.toml", text.replace('"c"', '"cc"')))


@pytest.mark.parametrize(("encoding", "stray"), [("cp1252", b""), ("utf-8", b"\xb0")])
def test_names_survive_a_code_page_or_a_stray_byte(write, encoding, stray):
    write("roofs.csv", "name;x;y;z\nCafé;1;2;3\nMühle;4;5;6;".encode(encoding) + stray + b"\n")
    scenario = pyplace.load(
        write("s.toml", '[targets]\npositions=[[0,0,0]]\n[stations]\ncandidates="roofs.csv"')
    )
    assert scenario.stations.candidate_names == ("Café", "Mühle")
    assert says(scenario.notes, "cp1252") == (encoding == "cp1252")


SAMPLES = {
    "a.csv": "time,lat,lon,alt (ft),weight\n0,52.1,4.2,30,1\n1,52.101,4.201,35,2\n",
    "a.gpx": '<gpx><rte><rtept lat="52" lon="4"><ele>3</ele></rtept></rte></gpx>',
    "a.geojson": json.dumps(
        {
            "type": "Feature",
            "properties": {"height": 2},
            "geometry": {"type": "LineString", "coordinates": [[4, 52, 1], [4.001, 52]]},
        }
    ),
    "a.xlsx": workbook([["x", "y", "z"], *ROWS]),
    "a.toml": "origin=[1,2]\n"
    "[targets]\npositions=[[0,0,1]]\n[stations]\nregion=[[0,0],[9,0],[9,9]]",
}
SPLICES = st.binary(max_size=3) | st.sampled_from(
    [*b'",;\n[]{}<>-0.e'.decode(), "nan", "1e999", "null", "[]", "9" * 400]
).map(str.encode)


@pytest.mark.slow
@settings(max_examples=1500)
@given(
    st.sampled_from(sorted(SAMPLES)),
    st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 6), SPLICES), max_size=3),
)
def test_any_damage_gives_a_scenario_or_a_plain_error(name, damage):
    data = SAMPLES[name] if name == "a.xlsx" else SAMPLES[name].encode()
    for place, cut, splice in damage:
        place %= len(data) + 1
        data = data[:place] + splice + data[place + cut :]
    try:
        scenario = parse_scenario(Source(name, data))
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert np.isfinite(scenario.targets.positions).all()
