"""Buildings and walls from maps, from OpenStreetMap and from tables."""

import bz2
import dataclasses
import json
import re

import map_writers
import numpy as np
import pandas as pd
import pytest
import shapely
from map_writers import uploaded
from obstacle_files import Osm, convert_osm, degrees, found, houses, load_site, on_earth, roofs
from support import real_file

import pyplace
from pyplace import InputError
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.source import Source

WRITERS = {
    "a.geojson": map_writers.geojson,
    "b.json": lambda features: map_writers.geojson(map_writers.projected(features, 2056), 2056),
    "a.geojsonl": map_writers.geojson_lines,
    "a.csv": map_writers.wkt_table,
    "a.kml": map_writers.kml,
    "a.zip": lambda f: map_writers.zipped(
        map_writers.shapefile_parts(map_writers.projected(f, 32632), 32632)
    ),
    "a.gpkg": lambda f: map_writers.geopackage({"parks": f[:1], "buildings": f}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_map_format(tmp_path, write, name):
    yard = shapely.box(-50, -50, -20, -20).difference(shapely.box(-40, -40, -30, -30))
    far = shapely.box(5000, 0, 5010, 10)
    features = houses({"height": 12.5}, {"height": 30})
    features += [(on_earth(shape), {"height": 7}) for shape in (yard, far)]
    scenario = load_site(tmp_path, buildings=write(name, WRITERS[name](features)))
    assert roofs(scenario, 3) == [12.5, 30, 0]
    np.testing.assert_allclose(
        shapely.area(scenario.obstacles.buildings.polygons()), [100, 100, 800], atol=0.5
    )
    assert "1 more lie too far" in found(scenario, "buildings_read")
    assert scenario.obstacles.window_m == (-350, -350, 350, 350)


def test_heights_as_sources_give_them(tmp_path, write):
    cases = [
        ({"height": "12"}, 12),
        ({"height": "12 m"}, 12),
        ({"HEIGHT": "12,5"}, 12.5),
        ({"height": "7'4\""}, 2.235),
        ({"height": "100 ft"}, 30.48),
        ({"height_ft": 100}, 30.48),
        ({"height": "8;14"}, 14),
        ({"height": 20, "building:levels": 2}, 20),
        ({"tags": {"height": "21"}}, 21),
        ({"other_tags": '"name"=>"a","height"=>"22"'}, 22),
        ({"building:levels": "2.5"}, 7.5),
        ({"height": None, "num_floors": 4}, 12),
        ({"height": "tall", "levels": 5}, 15),
        ({"height": -1}, 9),
        ({}, 9),
        ({"min_height": 20}, 23),
    ]
    path = write("a.geojson", map_writers.geojson(houses(*(tags for tags, _ in cases))))
    scenario = load_site(tmp_path, buildings=path)
    assert roofs(scenario, len(cases)) == [height_m for _, height_m in cases]
    assert re.search(
        "6 of 16 .*: 3 at 3 m a level, 2 at 9 m .* and 1 from an underside",
        found(scenario, "heights_guessed"),
    )
    assert "'tall' of feature 13" in found(scenario, "heights_unread")


def test_a_named_height(tmp_path, write):
    path = write("a.geojson", map_writers.geojson(houses({"HEIGHTROOF": 100, "top": 440})))
    assert "'heightroof' and 'top'" in found(load_site(tmp_path, buildings=path), "heights_guessed")
    in_feet = {"file": path, "height": "heightroof", "height_unit": "ft"}
    assert roofs(load_site(tmp_path, buildings=in_feet), 1) == [30.48]
    over_sea = {"file": path, "height": "top", "height_reference": "sea"}
    flat = {"elevations_m": [[410]], "cell_m": 1000}
    assert roofs(load_site(tmp_path, buildings=over_sea, terrain=flat), 1) == [30]
    assert roofs(load_site(tmp_path, buildings=over_sea, top={"ground_m": 420}), 1) == [20]
    for options, words in (
        (over_sea, "Add terrain or ground_m"),
        (in_feet | {"height": "hightroof"}, "Did you mean 'heightroof'"),
    ):
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, buildings=options)


def test_outlines_raised_in_google_earth(tmp_path, write):
    text = map_writers.kml([(shapely.force_3d(shape, 17), {}) for shape, _ in houses({})])
    raised = text.replace("<Polygon>", "<Polygon><altitudeMode>relativeToGround</altitudeMode>")
    for content, height_m in ((raised, 17), (text, 9)):
        assert roofs(load_site(tmp_path, buildings=write("a.kml", content)), 1) == [height_m]


def test_what_is_no_building_is_counted_and_a_bow_tie_mended(tmp_path, write):
    features = houses(
        {"building": "yes"},
        {"leisure": "park"},
        {"building": "no"},
        {"building": "yes", "location": "underground"},
    )
    bow_tie = shapely.Polygon([(0, 20), (10, 30), (10, 20), (0, 30)])
    features += [(on_earth(shape), {"building": "yes"}) for shape in (bow_tie, shapely.Point(0, 0))]
    scenario = load_site(tmp_path, buildings=write("a.geojson", map_writers.geojson(features)))
    assert roofs(scenario, 4) == [9, 0, 0, 0] and len(scenario.obstacles.buildings) == 3
    said = found(scenario, "features_left_out")
    assert "2 areas without a building tag, 1 underground structure and 1 point" in said
    assert "feature 5" in found(scenario, "outline_repaired")


def test_buildings_that_fall_short_of_the_site(tmp_path, write):
    path = write("a.geojson", map_writers.geojson(houses({"height": 5}, {"height": 5})))

    def said(x):
        targets = {"positions": [[x, 0, 50]]}
        return found(load_site(tmp_path, targets=targets, buildings=path), "obstacles_fall_short")

    assert not said(60) and "200 m beyond" in said(230) and "none is near it" in said(9000)
    with pytest.raises(InputError, match=r"origin: it is needed.*origin = \[47\.300"):
        load_site(tmp_path, None, buildings=path)


def test_the_window_takes_in_the_stations_and_can_be_widened(tmp_path, write):
    path = write("a.geojson", map_writers.geojson(houses(*[{"height": 5}] * 200)))

    def count(**values):
        return len(load_site(tmp_path, buildings=path, **values).obstacles.buildings)

    assert count() == 18 and count(window_m=[-500, -500, 995, 500]) == 50
    for key in ("fixed", "candidates", "region"):
        spots = [[1900, 20], [1900, 30], [1890, 30], [1890, 20]]
        assert count(stations={key: spots}) in (145, 146)
    narrow = load_site(tmp_path, buildings=path, window_m=[-50, -50, 50, 50])
    assert "50 m beyond" in found(narrow, "beyond_window")


def block():
    osm = Osm()
    osm.box(0, 0, 10, 10, {"building": "yes", "height": "12 m"})
    # A courtyard, whose outline is two ways that run against each other.
    first = osm.way([(20, 0), (50, 0), (50, 30)])
    second = osm.way([(20, 0), (20, 30), (50, 30)])
    inner = osm.box(30, 10, 40, 20)
    osm.relation(
        [("inner", inner), ("outer", first), ("", second)],
        {"building": "yes", "building:levels": 5},
    )
    # A gate: two towers and an arch, inside an outline of its full height.
    osm.box(60, 0, 90, 10, {"building": "yes", "height": 40})
    osm.box(60, 0, 70, 10, {"building:part": "yes", "height": 40})
    osm.box(70, 0, 80, 10, {"building:part": "yes", "height": 15, "min_height": 8})
    osm.box(80, 0, 90, 10, {"building:part": "yes", "height": 20})
    # Only the upper storeys of one half are a part.
    osm.box(0, 50, 20, 60, {"building": "yes", "building:levels": 4})
    osm.box(0, 50, 10, 60, {"building:part": "yes", "building:levels": 7, "building:min_level": 2})
    osm.way([(0, -20), (50, -20)], {"barrier": "wall"})
    osm.way([(0, -30), (50, -30)], {"barrier": "kerb"})
    osm.way([(0, -40), (50, -40)], {"highway": "residential"})
    return osm


def check_block(scenario):
    core = scenario.obstacles.core()
    spots = [(5, 5), (25, 5), (35, 15), (65, 5), (75, 5), (85, 5), (5, 55), (15, 55)]
    assert core.roof(spots).tolist() == [12, 15, 0, 40, 15, 20, 21, 12]
    assert core.is_inside([(75, 5, 4), (75, 5, 9), (5, 55, 2)]).tolist() == [False, True, True]
    np.testing.assert_allclose(scenario.obstacles.walls, [[0, -20, 50, -20, 2]], atol=0.02)


@pytest.mark.parametrize("form", ["xml", "pbf", "bz2", "overpass", "josm", "utf-16", "geom"])
def test_openstreetmap_in_each_form(tmp_path, write, form):
    osm = block()
    if form == "josm":
        osm.box(30, 10, 40, 20, {"building": "yes"}, 'action="delete"')
    text = osm.xml(ways_first=form == "overpass")
    if form == "josm":
        text = re.sub(r'( id| ref)="', r'\1="-', text)
    if form == "geom":
        spots = dict(re.findall(r'<node id="(\d+)" (.*?)/>', text))
        text = re.sub(
            r'<nd ref="(\d+)"', lambda m: f"{m[0]} {spots[m[1]]}", re.sub("<node.*", "", text)
        )
        ways = {
            n: re.sub(r'ref="\d+"', "", nodes)
            for n, nodes in re.findall(r'<way id="(\d+)" >(.*?)</way>', text)
        }
        text = re.sub(
            r'(<member type="way" ref="(\d+)"[^/]*)/>',
            lambda m: f"{m[1]}>{ways[m[2]]}</member>",
            text,
        )
        text = re.sub(r'<way id="[234]".*', "", text)
    path = write("a.osm", text.encode("utf-16" if form == "utf-16" else "utf-8"))
    path = convert_osm(path, tmp_path / "a.osm.pbf") if form == "pbf" else path
    path = write("a.osm.bz2", bz2.compress(text.encode())) if form == "bz2" else path
    scenario = load_site(tmp_path, buildings=path, walls=path)
    check_block(scenario)
    assert uploaded([Source.read(tmp_path / "site.toml"), Source.read(path)]) == scenario


@pytest.mark.parametrize("with_geometry", [False, True])
def test_overpass_json(tmp_path, write, with_geometry):
    path = write("export.txt", block().json(with_geometry=with_geometry))
    scenario = load_site(tmp_path, buildings=path, walls=path)
    check_block(scenario)
    assert uploaded([Source.read(tmp_path / "site.toml"), Source.read(path)]) == scenario
    assert guess_role(Source.read(path), has_targets=True) == "buildings"


def test_overpass_answers_without_node_ids_or_without_nodes(tmp_path, write):
    spots = [degrees(*spot) for spot in [(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]]
    nodes = "".join(f'<nd lon="{lon}" lat="{lat}"/>' for lon, lat in spots)
    text = '<osm><way id="1">{}<tag k="building" v="yes"/></way></osm>'
    assert roofs(load_site(tmp_path, buildings=write("a.osm", text.format(nodes))), 1) == [9]
    way = {"type": "way", "id": 1, "center": {"lat": 47.3, "lon": 8.5}, "tags": {"building": "yes"}}
    for content, words in (
        (text.format('<center lat="47.3" lon="8.5"/>'), "out geom"),
        (json.dumps({"elements": [way | {"nodes": [1, 2, 3, 1]}]}), "out geom"),
        (json.dumps({"elements": [way | {"geometry": [{"lat": "north"}]}]}), "lacks a key"),
        (json.dumps({"osm3s": {}, "elements": [], "remark": "runtime error"}), "broke off"),
    ):
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, buildings=write("b.json", content))


def test_what_is_newly_drawn_in_an_editor_is_read_from_pbf(tmp_path, write):
    drawn = write("a.osm", re.sub(r'( id| ref)="(?=\d*[13579]")', r'\1="-', block().xml()))
    path = convert_osm(drawn, tmp_path / "a.osm.pbf")
    check_block(load_site(tmp_path, buildings=path, walls=path))


def test_a_pbf_with_the_positions_in_its_ways(tmp_path, write):
    import osmium

    path = tmp_path / "a.osm.pbf"
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf,locations_on_ways=true")) as writer:
        for thing in osmium.FileProcessor(write("a.osm", block().xml())).with_locations():
            if not thing.is_node():
                writer.add(thing)
    check_block(load_site(tmp_path, buildings=path, walls=path))


@pytest.mark.parametrize("name", ["b.osm", "b.osm.pbf"])
def test_outlines_cut_by_the_edge_of_an_extract(tmp_path, write, name):
    whole = write("a.osm", block().xml(without=[(0, 0), (50, 30), (20, 50), (20, 60), (0, 60)]))
    scenario = load_site(tmp_path, buildings=convert_osm(whole, tmp_path / name))
    assert scenario.obstacles.core().roof([(8, 8), (2, 2), (22, 2)]).tolist() == [12, 0, 15]
    assert "cuts 3 outlines" in found(scenario, "outlines_cut")
    assert "1 outline with too few" in found(scenario, "features_left_out")


def test_faulty_openstreetmap_files(tmp_path, write):
    text = block().xml()
    packed = convert_osm(write("a.osm", text), tmp_path / "a.pbf").read_bytes()
    for content, words in (
        (packed[:-20], "damaged or cut short"),
        (text[:-20], "not valid XML"),
        (text.replace('lat="', 'lat="x'), "line 3: its <node>"),
        (text.replace("building", "shop"), "holds no building"),
        (text.replace("</osm>", "<remark>runtime error: timed out</remark></osm>"), "broke off"),
    ):
        with pytest.raises(InputError, match=words):
            load_site(tmp_path, buildings=write("b.osm", content))
    load_site(tmp_path, buildings="a.pbf")
    small = dataclasses.replace(Source.read(tmp_path / "a.pbf"), most_unpacked_bytes=len(packed))
    with pytest.raises(InputError, match="unpacked, it is over the limit"):
        uploaded([Source.read(tmp_path / "site.toml"), small])


def test_too_many_buildings_are_refused(tmp_path, write, monkeypatch):
    monkeypatch.setattr("pyplace.scenario.limits.MAX_BUILDINGS", 3)
    with pytest.raises(InputError, match="over 3 buildings"):
        load_site(tmp_path, buildings=write("a.osm", block().xml()))


@pytest.mark.parametrize(
    "text",
    [
        "x1,y1,x2,y2,height\n0,0,0,9,2.5\n1,2,3.5,4,\n",
        "Walls\n\nkind;X0;Y0;X1;Y1;Höhe\nbrick;0;0;0;9;2,5\nglass;1;2;3,5;4;-\n",
        "start_x (mm)\tend_x (mm)\tstart_y (mm)\tend_y (mm)\theight\n"
        "0\t0\t0\t9000\t2500\n1000\t3500\t2000\t4000\n",
        "x_from y_from x_to y_to height_cm\n0 0 0 9 250\n1 2 3.5 4\n5 5 5 5 100\n",
        'wkt,height\n"LINESTRING (0 0, 0 9)",2.5\n"LINESTRING (1 2, 3.5 4)",\n',
    ],
)
def test_walls_from_tables(tmp_path, write, text):
    walls = load_site(tmp_path, None, walls=write("w.csv", text)).obstacles.walls
    assert walls.tolist() == [[0, 0, 0, 9, 2.5], [1, 2, 3.5, 4, np.inf]]


def test_walls_in_degrees_and_from_maps(tmp_path, write):
    table = "lat1,lon1,lat2,lon2,top\n{1},{0},{3},{2},3\n".format(*degrees(0, 0), *degrees(20, 5))
    walls = load_site(
        tmp_path, walls={"file": write("w.csv", table), "height": "top"}
    ).obstacles.walls
    assert walls.tolist() == [[0, 0, 20, 5, 3]]
    features = [
        (on_earth(shapely.LineString([(0, 0), (20, 5), (20, 9)])), {"height": 3}),
        *houses({}),
    ]
    walls = load_site(
        tmp_path, walls=write("w.geojson", map_writers.geojson(features))
    ).obstacles.walls
    assert walls[:, 4].tolist() == [3] * 2 + [np.inf] * 4 and walls[1, :4].tolist() == [
        20,
        5,
        20,
        9,
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n1,2\n", "holds no wall.*x1, y1, x2 and y2"),
        ("x1,y1,x2,y2\n0,0,1,1\n0,0,one,1\n", "line 3: 'one' in the column 'x2'"),
        ("x1,y1,x2,y2,height\n0,0,1,1,-2\n", "line 2: '-2' in the column 'height'"),
    ],
)
def test_faulty_walls(tmp_path, write, text, words):
    with pytest.raises(InputError, match=words):
        load_site(tmp_path, None, walls=write("w.csv", text))


def test_rows_inside_a_building_are_moved_out_or_dropped(tmp_path, write):
    house = {"outline": [[0, 0], [40, 0], [40, 40], [0, 40]], "height_m": 30}
    track = write("t.csv", "x,y,z\n-9,5,1\n1.2,20,1\n20,20,29.5\n20,20,1\n50,5,-0.1\n")
    scenario = load_site(tmp_path, None, {"history": track}, buildings=[house])
    expected = [[-9, 5, 1], [-0.3, 20, 1], [20, 20, 30.5], [50, 5, 0]]
    np.testing.assert_allclose(sorted(scenario.targets.positions.tolist()), expected, atol=1e-9)
    said = found(scenario, "rows_inside_obstacles")
    assert "2 lay inside a building and were moved" in said and "1 lay over 10 m inside" in said
    with pytest.raises(InputError, match="no row can be used"):
        load_site(
            tmp_path, None, {"history": write("t.csv", "x,y,z\n20,20,1\n")}, buildings=[house]
        )


def test_a_listed_station_without_a_height_stands_on_the_roof(tmp_path, write):
    house = {"outline": [[0, 0], [40, 0], [40, 40], [0, 40]], "height_m": 30}
    stations = {"fixed": write("f.csv", "x,y,z\n5,5,\n50,5,\n5,9,32\n"), "height_m": 3}
    scenario = load_site(tmp_path, None, stations=stations, buildings=[house])
    assert scenario.stations.fixed[:, 2].tolist() == [33, 3, 32]


@pytest.mark.slow
def test_the_real_manhattan_export(tmp_path):
    path, origin = real_file("manhattan_buildings.geojson"), (40.7783, -73.9547)
    targets = {"positions": [[-250, -250, 200], [250, 250, 200]]}
    assert not found(load_site(tmp_path, origin, targets, buildings=path), "obstacles_fall_short")
    whole = load_site(tmp_path, origin, targets, buildings=path, window_m=[-2e3, -2e3, 2e3, 2e3])
    given = [f["properties"].get("height") for f in json.loads(path.read_text())["features"]]
    assert {round(float(h), 3) for h in given if h} <= set(whole.obstacles.buildings.spans_m[:, 1])
    assert not whole.obstacles.buildings.spans_m[:, 0].any()
    assert re.search(
        "1 building on the ground .*way/266910936.* 48 m up", found(whole, "building_floats")
    )
    assert "11 of 1,239" in found(whole, "heights_guessed")
    assert "47 points" in found(whole, "features_left_out") and found(whole, "outline_repaired")
    pyplace.save(whole, tmp_path / "saved.toml")
    assert pyplace.load(tmp_path / "saved.toml") == whole


@pytest.mark.slow
def test_the_real_helsinki_extract_against_libosmiums_own_areas(tmp_path):
    import osmium

    from pyplace.scenario.frame import to_local

    path, origin = real_file("helsinki.osm.pbf"), (60.1716, 24.9443)
    values = {"origin": origin, "window_m": [-2e3, -2e3, 2e3, 2e3]}
    scenario = load_site(tmp_path, buildings=path, walls=path, **values)
    shapes = [
        shapely.from_wkb(osmium.geom.WKBFactory().create_multipolygon(area))
        for area in osmium.FileProcessor(path).with_areas()
        if area.is_area() and area.num_rings()[0]
        if "building" in area.tags or "building:part" in area.tags
    ]
    theirs = shapely.transform(shapely.union_all(shapes), lambda c: to_local(origin, c[:, ::-1]))
    ours = shapely.union_all(scenario.obstacles.buildings.polygons())
    assert theirs.difference(ours).area < 1e-3 * theirs.area
    assert theirs.area < ours.area < 1.1 * theirs.area and found(scenario, "outlines_cut")
    as_xml = convert_osm(path, tmp_path / "helsinki.osm")
    assert load_site(tmp_path, buildings=as_xml, walls=as_xml, **values) == scenario


def test_the_real_flat(tmp_path):
    links = pd.read_csv(real_file("flat_links.csv"))
    scenario = load_site(
        tmp_path, None, {"positions": [[5, 5, 1]]}, walls=real_file("flat_walls.csv")
    )
    ends = np.insert(links.iloc[:, :4].to_numpy().reshape(-1, 2, 2), 2, 1, axis=2)
    clear = scenario.obstacles.core().is_clear(ends[:, 0], ends[:, 1])
    assert clear.tolist() == (links.label == "LOS").tolist() and not scenario.warnings


def test_stations_where_nothing_is_known_get_a_warning(tmp_path, write):
    path = write("a.geojson", map_writers.geojson(houses(*[{"height": 5}] * 40)))
    scenario = load_site(tmp_path, buildings=path)
    near = [[0, 50], [90, 50], [0, -50], [-90, 50]]
    assert not found(pyplace.evaluate(scenario, near), "beyond_window")
    far = pyplace.evaluate(scenario, [*near[:3], [600, 50]])
    assert "the stations go 250 m beyond" in found(far, "beyond_window")


def test_candidates_inside_a_building_are_counted(tmp_path, write):
    house = {"outline": [[0, 0], [40, 0], [40, 40], [0, 40]], "height_m": 30}
    stations = {
        "candidates": write("c.csv", "name,x,y,z\na,50,5,3\nb,5,5,3\nc,5,9,32\nd,-9,50,9\n"),
        "count": 3,
    }
    scenario = load_site(tmp_path, None, stations=stations, buildings=[house])
    assert re.search("1 of 4 .* candidate 'b'", found(scenario, "candidates_inside_obstacles"))
    assert sorted(pyplace.solve(scenario).stations[:, 2]) == [3, 9, 32]
