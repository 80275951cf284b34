"""How high buildings and walls start and end: levels, parts, solids, slopes and surface models."""

import io
import itertools

import map_writers
import numpy as np
import pytest
import rasterio
import shapefile
import shapely
from obstacle_files import Osm, found, houses, load_site, on_earth, roofs, write_tiff

import pyplace
from pyplace.files.uploads import without

WRITERS = {
    "a.geojson": map_writers.geojson,
    "a.csv": map_writers.wkt_table,
    "a.kml": map_writers.kml,
    "a.zip": lambda features: map_writers.zipped(map_writers.shapefile_parts(features)),
    "a.gpkg": lambda features: map_writers.geopackage({"a": features}),
}
# The ground is 500 m at x = 0, and rises by 1 in 5 to the east.
SLOPE = {"cell_m": 200, "south_west_m": [-200, -200], "elevations_m": [[460, 500, 540]] * 3}


def box(*sides):
    return on_earth(shapely.box(*sides))


def spans(scenario):
    return scenario.obstacles.buildings.spans_m.tolist()


def roof_elevations(scenario, spots):
    core = scenario.obstacles.core()
    return core.ground(spots) + core.roof(spots)


@pytest.mark.parametrize("name", WRITERS)
def test_a_building_with_nothing_under_it_stands_on_the_ground(tmp_path, write, name):
    def tags(kind, base_m, height_m):
        return {"building": kind, "min_height": base_m, "height": height_m}

    features = houses(
        tags("yes", 48, 70), tags("roof", 4, 5), tags("bridge", 8, 12), tags("yes", 0, 10),
        tags("yes", 0, 5), tags("yes", 48, 15),
    )  # fmt: skip
    # The first rests on a house. The second is far above one.
    features += [(features[3][0], tags("yes", 10, 30)), (features[4][0], tags("yes", 40, 50))]
    scenario = load_site(tmp_path, buildings=write(name, WRITERS[name](features)))
    expected = [[0, 70], [4, 5], [8, 12], [0, 10], [0, 5], [0, 15], [10, 30], [0, 50]]
    assert spans(scenario) == expected
    assert "3 buildings on the ground" in found(scenario, "building_floats")


def test_parts_and_typed_buildings_may_hang(tmp_path, write):
    osm = Osm()
    osm.box(0, 0, 10, 10, {"building:part": "yes", "building:min_level": 2, "height": 20})
    typed = [{"outline": [[0, 0], [10, 0], [10, 10]], "base_m": 6, "height_m": 20}]
    for buildings in (write("a.osm", osm.xml()), typed):
        scenario = load_site(tmp_path, buildings=buildings)
        assert spans(scenario) == [[6, 20]] and not found(scenario, "building_floats")


def test_levels_and_roofs(tmp_path, write):
    cases = [
        ({"building:levels": "3", "roof:levels": "2"}, 15),
        ({"building:levels": "2", "roof:height": "6", "roof:levels": "1"}, 12),
        ({"num_floors": 2, "roof_height": 2.5}, 8.5),
        ({"height": "10", "roof:height": "6"}, 10),
        ({"building:levels": "3,4"}, 12),
        ({"building:levels": "4,5"}, 15),
        ({"building:levels": "2, 3, 6"}, 18),
        ({"building:levels": "2,5"}, 7.5),
        ({"building:levels": "3-5"}, 15),
        ({"building:levels": "40", "height": "10"}, 10),
        ({"building:levels": "0", "building:levels:underground": "2"}, 0),
        ({"building:levels": "0", "roof:levels": "1"}, 3),
        ({"num_floors": 0, "num_floors_underground": 2}, 0),
        ({"floors": 0}, 9),
        ({"tags": '{"building:levels": "5"}'}, 15),
    ]
    path = write("a.geojson", map_writers.geojson(houses(*(tags for tags, _ in cases))))
    scenario = load_site(tmp_path, buildings=path)
    assert roofs(scenario, len(cases)) == [height_m for _, height_m in cases]
    said = found(scenario, "levels_exceed_height")
    assert "1 of the heights" in said and "40 levels in the 10 m of feature 10" in said


def overture():
    def tags(name, whole, has_parts, height_m, is_underground="false"):
        keys = ("id", "building_id", "has_parts", "height", "is_underground")
        return dict(zip(keys, (name, whole, has_parts, height_m, is_underground), strict=True))

    return [
        (box(0, 0, 30, 30), tags("a", "", "true", 100)),
        (box(40, 0, 50, 10), tags("b", "", "false", 5, "true")),
        (box(0, 0, 30, 30), tags("podium", "a", "", 10)),
        (box(10, 10, 20, 20), tags("tower", "a", "", 100)),
    ]


@pytest.mark.filterwarnings("ignore:::shapefile")  # It cuts the names short.
@pytest.mark.parametrize("name", [*WRITERS, "two.gpkg"])
def test_overtures_parts_replace_their_outline(tmp_path, write, name):
    def two_layers(features):
        return map_writers.geopackage({"building_part": features[2:], "building": features[:2]})

    scenario = load_site(tmp_path, buildings=write(name, WRITERS.get(name, two_layers)(overture())))
    assert spans(scenario) == [[0, 10], [0, 100]] and not found(scenario, "layers_left_out")


def test_openstreetmap_as_gdal_converts_it(tmp_path, write):
    def line(shape, highway, tags):
        return shape.exterior, {"osm_id": "1", "highway": highway, "other_tags": tags}

    area = {"osm_id": None, "building": "yes", "other_tags": '"height"=>"30"'}
    layers = {
        "lines": [
            line(box(40, 0, 50, 10), "primary", '"junction"=>"roundabout"'),
            line(box(0, 0, 10, 10), None, '"building:part"=>"yes","height"=>"80"'),
            line(box(60, 0, 70, 10), None, '"barrier"=>"wall"'),
        ],
        "multipolygons": [(box(0, 0, 30, 10), area)],
    }
    path = write("a.gpkg", map_writers.geopackage(layers))
    scenario = load_site(tmp_path, buildings=path, walls=path)
    assert roofs(scenario, 3) == [80, 30, 0] and len(scenario.obstacles.walls) == 4
    assert not found(scenario, "layers_left_out") + found(scenario, "features_left_out")
    with pytest.raises(pyplace.InputError, match="holds no building"):
        load_site(
            tmp_path,
            buildings=write("b.gpkg", map_writers.geopackage({"roads": layers["lines"][:1]})),
        )


def test_polygons_with_heights_are_preferred_to_other_layers(tmp_path, write):
    layers = {
        "paths": [(box(20, 0, 30, 10).exterior, {})],
        "plots": [(box(40, 0, 50, 10), {})],
        "houses": houses({"height": 30}),
    }
    path = write("a.gpkg", map_writers.geopackage(layers))
    assert roofs(load_site(tmp_path, buildings=path), 3) == [30, 0, 0]


@pytest.mark.parametrize("has_outline", [True, False])
def test_openstreetmap_counts_from_a_buildings_lowest_ground(tmp_path, write, has_outline):
    osm = Osm()
    if has_outline:
        osm.box(-30, -30, 30, 30, {"building": "yes", "height": 20})
    osm.box(-30, -30, 0, 30, {"building:part": "yes", "height": 20})
    osm.box(0, -30, 30, 30, {"building:part": "yes", "height": 20})
    osm.box(0, -30, 30, 0, {"building:part": "yes", "min_height": 25, "height": 30})
    osm.box(50, 0, 70, 10, {"building": "yes", "height": 10})
    osm.box(50, 20, 150, 30, {"building": "yes"})
    scenario = load_site(tmp_path, buildings=write("a.osm", osm.xml()), terrain=SLOPE)
    spots = [(-15, 9), (15, 9), (15, -9), (60, 5), (100, 25)]
    np.testing.assert_allclose(
        roof_elevations(scenario, spots), [514, 514, 524, 520, 529], atol=0.01
    )
    inside = scenario.obstacles.core().is_inside([(15, -9, z - 503) for z in (513, 518, 520)])
    assert inside.tolist() == [True, False, True]


def test_other_maps_count_from_the_mean_ground(tmp_path, write):
    path = write("a.geojson", map_writers.geojson(houses({"height": 10})))
    assert spans(load_site(tmp_path, buildings=path, terrain=SLOPE)) == [[0, 10]]


def shapefile_with_z(shape):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("name")
        writer.polyz([[list(corner) for corner in shape.exterior.coords][::-1]])
        writer.record("a")
    return map_writers.zipped({f"a.{suffix}": part.getvalue() for suffix, part in parts.items()})


@pytest.mark.parametrize("name", ["a.geojson", "a.csv", "a.zip", "a.gpkg"])
def test_a_roof_given_as_z(tmp_path, write, name):
    shape = shapely.force_3d(box(0, 0, 10, 10), 440)
    path = write(name, shapefile_with_z(shape) if name == "a.zip" else WRITERS[name]([(shape, {})]))
    over_sea = {"file": path, "height_reference": "sea"}
    assert spans(load_site(tmp_path, buildings=over_sea, top={"ground_m": 400})) == [[0, 40]]
    assert "height_reference" in found(load_site(tmp_path, buildings=path), "heights_guessed")


@pytest.mark.parametrize("options", [{}, {"height_reference": "sea"}])
@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg"])
def test_a_solid_with_a_polygon_for_each_face(tmp_path, write, name, options):
    ring = shapely.box(0, 0, 10, 10).exterior.coords
    faces = [[(*corner, z) for corner in ring] for z in (400, 405)]
    faces += [[(*a, 400), (*b, 400), (*b, 405), (*a, 405)] for a, b in itertools.pairwise(ring)]
    solid = on_earth(shapely.MultiPolygon([shapely.Polygon(face) for face in faces]))
    given = {"file": write(name, WRITERS[name]([(solid, {})])), **options}
    scenario = load_site(tmp_path, buildings=given, top={"ground_m": 400})
    assert spans(scenario) == [[0, 5]]
    assert not found(scenario, "outline_repaired") + found(scenario, "heights_guessed")


@pytest.mark.parametrize("element", ["<Polygon>", "<LinearRing>"])
@pytest.mark.parametrize(("z", "height_m"), [(5, 30), (None, 25)])
def test_an_offset_in_google_earth(tmp_path, write, element, z, height_m):
    shape = box(0, 0, 10, 10)
    text = map_writers.kml([(shapely.force_3d(shape, z) if z else shape, {})])
    said = "<gx:altitudeOffset>25</gx:altitudeOffset><altitudeMode>relativeToGround</altitudeMode>"
    path = write("a.kml", text.replace(element, element + said))
    assert spans(load_site(tmp_path, buildings=path)) == [[0, height_m]]


def test_a_raised_wall_blocks_only_between_its_underside_and_its_top(tmp_path, write):
    osm = Osm()
    osm.box(0, 0, 20, 20, {"barrier": "wall", "min_height": 10, "height": 12})
    osm.way([(50, 0), (50, 20)], {"barrier": "wall", "height": 3})
    house = {"outline": [[70, 0], [80, 0], [80, 9], [70, 9]], "base_m": 2, "height_m": 20}
    scenario = load_site(tmp_path, walls=write("a.osm", osm.xml()), buildings=[house])
    for outside in ((-10, 10), (30, 30)):  # through a side, and through a corner
        starts, ends = ([(*spot, z) for z in (5, 11, 13)] for spot in ((10, 10), outside))
        assert scenario.obstacles.core().is_clear(starts, ends).tolist() == [True, False, True]
    assert len(scenario.obstacles.walls) == 1
    pyplace.save(scenario, tmp_path / "saved.toml")
    assert pyplace.load(tmp_path / "saved.toml") == scenario
    assert spans(without(scenario, "walls")) == [[2, 20]]


def town_on(tmp_path, write, name, *, holds_buildings, cell_m=2, slope=0.0):
    """Two buildings of 30 m, on terrain in the scenario's own metres."""
    y, x = np.mgrid[200 - cell_m / 2 : -200 : -cell_m, -200 + cell_m / 2 : 200 : cell_m]
    cells, shapes = 400 + slope * x, [shapely.box(-27, -27, 27, 27), shapely.box(60, 0, 90, 20)]
    for shape in shapes if holds_buildings else ():
        cells[shapely.contains_xy(shape.buffer(2), x, y)] = 430 + slope * shape.centroid.x
    grid = rasterio.Affine(cell_m, 0, -200, 0, -cell_m, 200)
    path = write("a.geojson", map_writers.geojson([(on_earth(s), {"height": 30}) for s in shapes]))
    return load_site(
        tmp_path, buildings=path, terrain=write_tiff(tmp_path / name, cells, grid, None)
    )


@pytest.mark.parametrize("slope", [0, 0.3])
@pytest.mark.parametrize("holds_buildings", [True, False])
def test_buildings_are_not_stacked_on_a_surface_model(tmp_path, write, holds_buildings, slope):
    scenario = town_on(tmp_path, write, "a.tif", holds_buildings=holds_buildings, slope=slope)
    expected = [430, 430 + 75 * slope]
    np.testing.assert_allclose(roof_elevations(scenario, [(0, 0), (75, 10)]), expected, atol=0.1)
    assert bool(found(scenario, "surface_model")) == holds_buildings


@pytest.mark.parametrize(
    ("name", "cell_m", "is_doubted"),
    [("Copernicus_DSM_10.tif", 25, True), ("dtm.tif", 25, False), ("dsm.tif", 2, False)],
)
def test_a_name_counts_where_the_cells_cannot_tell(tmp_path, write, name, cell_m, is_doubted):
    scenario = town_on(tmp_path, write, name, holds_buildings=False, cell_m=cell_m)
    assert bool(found(scenario, "surface_model")) == is_doubted


def test_a_table_of_outlines_as_people_edit_it(tmp_path, write):
    text = map_writers.wkt_table(houses(*[{"Num Floors": 4}] * 2))
    pasted = write("a.csv", text.replace("POLYGON ", "POLYGON\xa0"))
    assert roofs(load_site(tmp_path, buildings=pasted), 2) == [12, 12]
    with pytest.raises(pyplace.InputError, match=r"line 2: .* is not a WKT"):
        load_site(tmp_path, buildings=write("a.csv", text.replace("POLYGON", "OLYGON", 1)))
