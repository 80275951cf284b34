"""Every map format in every role, coordinate systems, and the limits on hostile files."""

import json
import struct

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from map_writers import (
    ORIGIN,
    SITE,
    WRITERS,
    geojson,
    geopackage,
    kml,
    local,
    projected,
    shapefile_parts,
    with_file,
    zipped,
)
from shapely import LineString, Point, box
from support import says

import pyplace
from pyplace import InputError
from pyplace.files import uploads
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import Source
from pyplace.scenario.frame import to_local
from pyplace.scenario.zones import to_shape

MASTS = [
    (Point(8.101, 47.1), {"name": "Mühle", "height": 12, "azimuth": 90}),
    (Point(8.1, 47.102), {"name": "Silo", "height": 30.5, "azimuth": -45}),
]
FLIGHT = [(LineString([(8.1, 47.1, 30), (8.102, 47.103, 40), (8.105, 47.101, 35)]), {})]
YARD = box(8.099, 47.099, 8.101, 47.101).difference(box(8.0995, 47.0995, 8.1, 47.1))
ZONES = [(shapely.MultiPolygon([YARD, box(8.102, 47.1, 8.103, 47.101)]), {})]


@pytest.mark.parametrize("name", WRITERS)
def test_any_format_plays_any_role(write, name):
    stations = pyplace.read_stations(write(name, WRITERS[name](MASTS)), SITE.replace(array=[8, 8]))
    expected = [[*local(point).coords[0], mast["height"]] for point, mast in MASTS]
    np.testing.assert_allclose(stations, expected, atol=0.01)
    assert (stations.names, stations.azimuths_deg.tolist()) == (("Mühle", "Silo"), [90, 315])

    track = with_file("history", name, WRITERS[name](FLIGHT))
    rows = np.array(FLIGHT[0][0].coords)
    expected = np.column_stack([to_local(ORIGIN, rows[:, 1::-1]), rows[:, 2]])
    np.testing.assert_allclose(sorted(track.targets.positions.tolist()), expected, atol=0.01)
    assert pyplace.load(write(name, WRITERS[name](FLIGHT))).origin[0] == pytest.approx(
        47.101, abs=1e-3
    )

    zoned = with_file("region", name, WRITERS[name](ZONES))
    assert to_shape(zoned.stations.region).hausdorff_distance(local(ZONES[0][0])) < 0.02
    assert stations.warnings + track.warnings + zoned.warnings == ()


def test_a_shapefile_finds_its_companions_on_disk_and_among_uploads(write):
    parts = shapefile_parts(projected(MASTS, 2056), 2056, encoding="cp1252") | {"site.cpg": "1252"}
    paths = [write(name, content) for name, content in parts.items()]
    stations = pyplace.read_stations(paths[0], SITE)
    assert stations.names == ("Mühle", "Silo")
    np.testing.assert_allclose(stations.positions[0], [75.9, 0, 12], atol=0.1)
    (main,) = uploads.main_files([Source(path.name, path.read_bytes()) for path in paths])
    assert parse_scenario(main) == pyplace.load(paths[0])
    with pytest.raises(InputError, match="cut short"):
        pyplace.read_stations(write("site.shp", parts["site.shp"][:-28]), SITE)


def test_layers_are_chosen_by_their_kind_or_their_name():
    data = geopackage({"zones": ZONES, "masts": MASTS, "planned": MASTS[1:]})
    scenario = with_file("fixed", "a.gpkg", data)
    assert scenario.stations.fixed_names == ("Mühle", "Silo")
    assert says(scenario.warnings, "'masts' was read", "'zones' and 'planned' left out")
    chosen = with_file("fixed", "a.gpkg", data, layer="planned")
    assert (chosen.stations.fixed_names, chosen.warnings) == (("Silo",), ())
    with pytest.raises(InputError, match="Did you mean 'masts'"):
        with_file("fixed", "a.gpkg", data, layer="mast")


def test_each_kml_geometry_has_its_own_height_reference(write):
    modes = [
        ("<altitudeMode>absolute</altitudeMode>", 425),
        ("<gx:altitudeMode>relativeToSeaFloor</gx:altitudeMode>", 12),
        ("", 431),
    ]
    marks = "".join(
        f"<Placemark><Point><coordinates>8.1 ,47.1{n}, {z}</coordinates>{mode}</Point></Placemark>"
        for n, (mode, z) in enumerate(modes)
    )
    link = "<NetworkLink><Link><href>other.kml</href></Link></NetworkLink>"
    path = write("a.kml", f"<kml>{marks}{link}</kml>")
    stations = pyplace.read_stations(path, SITE.replace(ground_m=400))
    assert stations.positions[:, 2].tolist() == [25, 12, 20]
    assert says(stations.warnings, "1 network link")


def test_a_multitrack_hands_down_its_mode_and_may_have_gaps():
    tracks = "".join(
        f"<gx:Track><gx:coord>8.1 47.1 {z}</gx:coord><gx:coord/><Model/></gx:Track>"
        for z in (60, 70)
    )
    mode = "<altitudeMode>relativeToGround</altitudeMode>"
    text = f"<kml><Placemark><gx:MultiTrack>{mode}{tracks}</gx:MultiTrack></Placemark></kml>"
    scenario = with_file("history", "a.kml", text)
    assert sorted(scenario.targets.positions[:, 2]) == [60, 70]
    assert [warning.code for warning in scenario.warnings] == ["rows_dropped"]


def test_a_lone_clamped_track_is_used_with_a_warning():
    scenario = with_file("history", "a.kml", kml(FLIGHT, "clampToGround"))
    assert sorted(scenario.targets.positions[:, 2]) == [30, 35, 40]
    assert [warning.code for warning in scenario.warnings] == ["clamped_heights"]


@pytest.mark.parametrize("key", ["zIndex", "z_level", "label_height", "altitudeMode"])
def test_a_property_for_drawing_is_no_height(key):
    for point, height_m in [(Point(8.1, 47.101, 25), 25), (Point(8.1, 47.101), 20)]:
        fixed = with_file("fixed", "a.geojson", geojson([(point, {key: 3})])).stations.fixed
        assert fixed[0, 2] == height_m


def test_a_gpx_route_is_named_stations_or_an_outline():
    corners = [(47.1, 8.1, "a"), (47.1, 8.101, "b"), (47.101, 8.101, "c")]
    points = "".join(f'<rtept lat="{a}" lon="{o}"><name>{n}</name></rtept>' for a, o, n in corners)
    text = f"<gpx><rte><name>round</name>{points}</rte></gpx>"
    assert with_file("fixed", "a.gpx", text).stations.fixed_names == ("a", "b", "c")
    region = with_file("region", "a.gpx", text).stations.region
    assert to_shape(region).area == pytest.approx(75.9 * 111.2 / 2, rel=1e-3)


@pytest.mark.parametrize(
    ("crs", "row", "place", "height_m"),
    [
        # The central meridian of zone 32, 0.9996 of the meridian's arc to 45 degrees.
        ("EPSG:32632", "500000,4982950.40,10", (45, 9), 10),
        (32632, "500000,4982950.40,10", (45, 9), 10),
        ("urn:ogc:def:crs:EPSG:6.6:32732", "500000,5017049.60,10", (-45, 9), 10),
        # Bern's old observatory, by swisstopo's approximate formula.
        ("epsg:2056", "2600000,1200000,10", (46.951081, 7.438637), 10),
        # The origin of the Long Island grid, in survey feet.
        ("EPSG:2263", "984250,0,100", (40 + 1 / 6, -74), 30.48006),
        ("EPSG:4326", "9,45,10", (45, 9), 10),
    ],
)
def test_a_table_on_a_grid(write, crs, row, place, height_m):
    path = write("a.csv", f"x,y,z\n{row}\n")
    stations = pyplace.read_stations(path, SITE.replace(origin=place), crs=crs)
    np.testing.assert_allclose(stations.positions[0, :2], 0, atol=2)
    assert (stations.positions[0, 2], stations.warnings) == (pytest.approx(height_m), ())


def test_coordinates_that_do_not_fit_their_system_are_noticed(write):
    write("a.csv", "x,y,z\n5216700,431700,30\n")
    scenario = pyplace.load(write("s.toml", "[targets]\nhistory = {file = 'a.csv', crs = 32632}"))
    assert says(scenario.warnings, "do not fit", "easting comes first")
    undeclared = json.dumps(shapely.geometry.mapping(projected(ZONES, 32632)[0][0]))
    with pytest.raises(InputError, match=r"feature 1.*\[431\d{3}.*crs"):
        with_file("region", "a.geojson", undeclared)
    assert with_file("region", "a.geojson", undeclared, crs="EPSG:32632").stations.region
    floor = with_file("region", "a.geojson", geojson([(box(0, 0, 30, 20), {})]), crs="local")
    assert to_shape(floor.stations.region).area == 600


def test_a_vertical_system_makes_heights_elevations(write):
    path = write("a.geojson", geojson([(Point(2600000, 1200000, 45), {})], "2056+5728"))
    site = SITE.replace(origin=(46.95, 7.44), ground_m=20)
    assert pyplace.read_stations(path, site).positions[0, 2] == 25


def test_a_crs_cannot_name_a_file(tmp_path):
    grid = tmp_path / "grid.gsb"
    wkt = pyproj.CRS(f"+proj=longlat +ellps=bessel +nadgrids={grid}").to_wkt()
    assert str(grid) in wkt
    link = {"type": "link", "properties": {"href": grid.as_uri()}}
    for crs in (wkt, f"+init={grid}:1", f"+proj=longlat +nadgrids={grid}", link):
        member = crs if crs is link else {"type": "name", "properties": {"name": crs}}
        text = json.dumps({"type": "Point", "coordinates": [8.1, 47.1], "crs": member})
        with pytest.raises(InputError, match="not a known coordinate system"):
            with_file("fixed", "a.geojson", text)
    mercator = shapefile_parts(projected(MASTS, 3857), 3857)
    mercator["site.prj"] = pyproj.CRS(3857).to_wkt("WKT1_GDAL")  # It has "+nadgrids=@null".
    fixed = with_file("fixed", "a.zip", zipped(mercator)).stations.fixed
    np.testing.assert_allclose(fixed[0], [75.9, 0, 12], atol=0.1)


def test_limits_cover_every_format():
    nested = struct.pack("<BII", 1, 7, 1) * 100_000 + Point(8, 47).wkb
    endless = """ALTER TABLE a RENAME TO b; CREATE VIEW a AS
        WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT geom FROM b, r"""
    many = [(shapely.MultiPoint(np.tile([8.1, 47.1], (257, 1))), {})]
    for name, content, message in [
        ("a.gpkg", geopackage({"a": [(nested, {})]}), "nested"),
        ("a.gpkg", geopackage({"a": MASTS}, script=endless), "holds no points"),
        ("a.csv", "WKT\n" + "GEOMETRYCOLLECTION(" * 9999 + "POINT(8 47)" + ")" * 9999, "nested"),
        ("a.kmz", zipped({"a.kml": "<kml>" + "<Folder>" * 99}), "nested"),
        ("a.kmz", zipped({"a.kml": '<!DOCTYPE a [<!ENTITY b "c">]><kml/>'}), "entities"),
        ("a.zip", zipped({"a.shp": zipped({"a.kml": kml(MASTS)})}), "compressed"),
        ("a.zip", zipped({"notes.pdf": ""}), "holds no map"),
        *((name, write_as(many), "over 256 points") for name, write_as in WRITERS.items()),
    ]:
        with pytest.raises(InputError, match=message):
            with_file("fixed", name, content)
    repeated = f"ALTER TABLE a ADD note DEFAULT '{'a' * 1_100_000}'"
    for data in (zipped({"doc.kml": bytes(3_000_000)}), geopackage({"a": MASTS}, script=repeated)):
        with pytest.raises(InputError, match=r"unpacked.*limit of 2 MB"):
            parse_scenario(Source("a.zip", data, 2_000_000))
    computed = geopackage({"a": MASTS}, script="ALTER TABLE a ADD agl AS (height + 1)")
    assert with_file("fixed", "a.gpkg", computed).stations.fixed[0, 2] == 12
    tangle = shapely.Polygon(np.random.default_rng(0).uniform(0, 0.01, (20_000, 2)) + ORIGIN[::-1])
    with pytest.raises(InputError, match="crosses itself too often"):
        with_file("region", "a.geojson", geojson([(tangle, {})]))


@pytest.mark.slow
@settings(max_examples=1200)
@given(
    st.sampled_from(sorted(WRITERS)),
    st.sampled_from([("fixed", MASTS), ("history", FLIGHT), ("keep_out", ZONES)]),
    st.lists(st.tuples(st.integers(0, 10**6), st.binary(min_size=1, max_size=2)), max_size=4),
)
def test_any_damage_to_a_map_gives_a_scenario_or_a_plain_error(name, role, damage):
    def damaged(content):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        filled = np.flatnonzero(np.frombuffer(data, np.uint8))
        for place, splice in damage:
            start = filled[place % len(filled)]
            data[start : start + len(splice)] = splice
        return bytes(data)

    if name == "a.zip":  # Damage inside, since an archive's checksum would catch it first.
        parts = shapefile_parts(role[1])
        member = sorted(parts)[sum(place for place, _ in damage) % len(parts)]
        data = zipped(parts | {member: damaged(parts[member])})
    else:
        data = damaged(WRITERS[name](role[1]))
    try:
        scenario = with_file(role[0], name, data)
    except InputError as error:
        assert str(error).isprintable()
    else:
        assert all(remark.isprintable() for remark in scenario.notes + scenario.warnings)
