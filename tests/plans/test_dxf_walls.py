"""Walls from a DXF drawing: its layers, its unit, two lines as one wall, and open doors."""

import numpy as np
import pyproj
import pytest
import shapely
from ezdxf.render.forms import cube
from obstacle_files import ORIGIN, found, local
from plan_files import (
    ROOMS,
    WALLS,
    add_doors,
    add_lines,
    area_of,
    bodies,
    crossings,
    differs_m2,
    lines,
    new,
    office,
    on,
    saved,
    site_of,
)
from shapely import affinity
from support import real_file

import pyplace
from pyplace import InputError
from pyplace.files.document import from_document, to_document
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.roles.plans.thick_walls import cores_of
from pyplace.files.source import Source
from pyplace.files.station_file import stations_in


def drawn(*pieces, layer="walls"):
    document, space = new()
    for piece in pieces:
        space.add_lwpolyline(piece, **on(layer))
    return document


def test_two_lines_are_one_wall_and_doors_stay_open():
    site = site_of(office(), material="brick")
    assert differs_m2(bodies(site), WALLS) < 1e-6 and lines(site).is_empty
    assert crossings(site, (2, 2), (7, 2)) == 1
    assert crossings(site, (2, 2), (12, 2)) == 2
    assert crossings(site, (1.4, 2), (1.4, 6)) == 0
    assert not site.warnings
    assert "10.8 by 8.0 m" in found(site, "plan_read")
    assert "'A-DOOR'" in found(site, "layers_left_out")
    assert from_document(to_document(site)) == site


def test_no_target_or_station_lies_between_the_lines():
    everywhere = {"area": [[-1, -1], [11, -1], [11, 8], [-1, 8]], "altitude_m": 1}
    targets = site_of(office(), everywhere, material="brick").targets
    assert not shapely.contains_xy(WALLS, targets.positions[:, :2]).any()
    with pytest.raises(InputError, match=r"stations\.fixed"):
        site_of(office(), top={"stations": {"fixed": [[4.05, 2, 2]]}}, material="brick")


@pytest.mark.parametrize("seed", range(4))
def test_an_untidy_drawing_at_any_angle_gives_the_same_crossings(seed):
    rng, (document, space) = np.random.default_rng(seed), new()
    walls = affinity.rotate(WALLS, rng.uniform(0, 90))
    for ring in shapely.get_rings(shapely.get_parts(walls)):
        corners = np.array(ring.coords)
        for ends in np.stack([corners[:-1], corners[1:]], axis=1):
            along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
            for _ in range(rng.integers(1, 3)):  # Some are drawn twice, and no end is exact.
                space.add_line(*(ends + rng.uniform(-0.015, 0.015, (2, 1)) * along), **on("walls"))
    site = site_of(document, material="brick")
    assert differs_m2(bodies(site), walls) < 0.05
    spots = rng.uniform(-3, 13, (400, 2, 2))
    links = shapely.linestrings(spots)
    corners = shapely.multipoints(shapely.get_coordinates(walls))
    is_clear = shapely.distance(links, corners) > 0.04
    is_clear &= (shapely.distance(shapely.points(spots), walls) > 0.01).all(axis=1)
    spots = np.pad(spots[is_clear], ((0, 0), (0, 0), (0, 1)), constant_values=1)
    parts = shapely.intersection(links[is_clear], walls)
    expected = shapely.get_num_geometries(parts) * ~shapely.is_empty(parts)
    counted = site.obstacles.crossing_counts(spots[:, 0], spots[:, 1])[:, 0]
    assert expected.max() > 2 and counted.tolist() == expected.tolist()


def test_open_ends_a_third_line_and_single_lines():
    pieces = [[(0, y), (8, y)] for y in (0, 0.1, 0.3, 3)] + [[(0, 6), (8, 6)], [(2, 6.2), (5, 6.2)]]
    site = site_of(drawn(*pieces), material="brick")
    assert differs_m2(bodies(site), shapely.box(0, 0, 8, 0.3) | shapely.box(2, 6, 5, 6.2)) < 0.01
    assert [crossings(site, (x, -1), (x, 7)) for x in (1, 2, 3, 7)] == [3] * 4


def test_a_wall_whose_faces_are_on_two_layers():
    document = drawn([(0, 0), (8, 0), (8, 5)], layer="outer")
    document.modelspace().add_lwpolyline([(0, 0.3), (7.7, 0.3), (7.7, 5)], **on("inner"))
    site = site_of(document, layers={"inner": "plasterboard", "outer": "concrete"})
    assert site.obstacles.leaky_names == ("concrete",)
    assert crossings(site, (4, -1), (4, 2)) == crossings(site, (6, 3), (9, 3)) == 1


def test_thicker_walls_take_an_option():
    document = drawn([(0, 0), (8, 0)], [(0, 1), (8, 1)])
    for options, count in (({}, 2), ({"thickness_m": 1.2}, 1)):
        assert crossings(site_of(document, material="brick", **options), (4, -1), (4, 2)) == count


def test_a_curved_wall_and_a_pillar_are_no_doors():
    document, space = new()
    for radius in (0.9, 1.1):
        space.add_arc((0, 0), radius, 0, 90, **on("walls"))
    space.add_circle((5, 5), 0.7, **on("walls"))
    site = site_of(document, material="brick")
    assert bodies(site).area == pytest.approx(np.pi * (0.1 + 0.49), rel=0.01)


def test_lines_that_fill_the_floor_or_cannot_be_paired_are_doubted():
    stairs = [[(0, y), (3, y)] for y in np.arange(0, 4, 0.3)]
    assert found(site_of(drawn(*stairs)), "floor_as_wall")
    tangle = np.random.default_rng(0).uniform(0, 5, (2500, 2)).tolist()
    assert found(site_of(drawn(tangle)), "walls_not_paired")


def in_blocks(space):
    block = space.doc.blocks.new("Door_900")
    block.add_lwpolyline([(0, 0), (0, -0.9), (0.9, 0), (0, 0)])
    for x in (1, 6):
        space.add_blockref("Door_900", (x, 5), **on("A-WALL"))


def as_bulges(space):
    for x in (1, 6):
        symbol = [(x, 5, 0), (x, 4.1, np.tan(np.pi / 8)), (x + 0.9, 5, 0)]
        space.add_lwpolyline(symbol, "xyb", close=True, **on("A-WALL"))


def sealed_by_rooms(space):
    add_doors(space)
    add_lines(space, shapely.MultiPolygon(ROOMS[:2]))
    space.add_line((0, 5.2), (10, 5.2), **on("A-WALL"))


@pytest.mark.parametrize(
    "draw",
    [
        lambda space: add_doors(space, "A-WALL"),
        lambda space: [space.add_arc((x, 5), 0.9, 270, 360, **on("A-WALL")) for x in (1, 6)],
        in_blocks,
        as_bulges,
        sealed_by_rooms,
    ],
    ids=["arc and leaf", "arc alone", "block", "polyline", "room outlines"],
)
def test_a_door_on_the_layer_of_the_walls_is_no_wall(draw):
    document, space = new()
    add_lines(space, WALLS)
    draw(space)
    site = site_of(document, material="brick")
    assert differs_m2(bodies(site), WALLS) < 0.01
    for x in (1.45, 6.45):
        assert crossings(site, (x, 2), (x, 6)) == crossings(site, (x - 1, 4.6), (x + 1, 4.6)) == 0


def with_layers(*names):
    document, space = new()
    for y, name in enumerate(names):
        space.add_line((0, 2 * y), (9, 2 * y), **on(name))
    return document


def rows_read(document, **options):
    return sorted(int(y) // 2 for y in site_of(document, **options).obstacles.walls[:, 1])


def test_only_shown_layers_that_are_plainly_walls_are_taken():
    plain = ["A-WALL", "ground$0$A-WALL-FULL", "Außenwände", "IntWalls", "MURS"]
    others = ["A-WALL-PATT", "wall text", "A-WALL-DEMO", "walls$0$FURNITURE", "wallpaper", "A-AREA"]
    document = with_layers(*plain, *others, "old walls", "frozen walls")
    document.layers.add("old walls").off()
    document.layers.add("frozen walls").freeze()
    assert rows_read(document) == [0, 1, 2, 3, 4]
    left_out = found(site_of(document), "layers_left_out")
    assert all(repr(name) in left_out for name in others) and "'old walls' (hidden)" in left_out
    assert rows_read(document, layers=["a-wall-full", "OLD WALLS"]) == [1, 11]
    assert rows_read(document, layers="A-WALL-*") == [1, 5, 7]
    assert rows_read(document, layer="MURS") == [4]


def test_with_no_such_layer_it_lists_them_and_asks():
    with pytest.raises(InputError, match=r"It has 'A1' and 'B2'\. To choose, .*layers ="):
        site_of(with_layers("A1", "B2"))
    with pytest.raises(InputError, match=r"layer 'A-WAL'\. Did you mean 'a-wall'"):
        site_of(office(), layers=["A-WAL"])


def test_each_layer_has_its_material_and_height():
    layers = {"A": "brick", "B": {"material": "Glass", "height_m": 2}, "C": {}}
    obstacles = site_of(with_layers(*"ABC"), layers=layers, material="wood").obstacles
    assert obstacles.wall_materials == ("brick", "glass", "wood")
    assert obstacles.walls[:, 4].tolist() == [np.inf, 2, np.inf]
    for bad, words in (
        ({"A": "brik"}, "'brick'"),
        ({"A": {"hieght_m": 1}}, "'height_m'"),
        (5, "Write"),
    ):
        with pytest.raises(InputError, match=words):
            site_of(with_layers("A"), layers=bad)


def test_closed_outlines_are_racks():
    document, space = new()
    for x in (0, 2.75, 5.5):  # three bays, each with a cross in it
        space.add_lwpolyline(shapely.box(x, 0, x + 2.7, 1.1).exterior.coords, **on("RACKS"))
        space.add_line((x, 0), (x + 2.7, 1.1), **on("RACKS"))
    as_walls = site_of(document, layers={"RACKS": {"material": "rack", "height_m": 8}})
    as_buildings = site_of(document, key="buildings", material="rack", height_m=8)
    assert as_walls == as_buildings and not as_walls.warnings
    (rack,) = as_walls.obstacles.buildings
    assert (rack.height_m, rack.material, rack.is_wall) == (8, "rack", False)
    assert differs_m2(bodies(as_walls), shapely.box(0, 0, 8.2, 1.1)) < 1e-6
    space.add_line((0, 4), (8, 4), **on("RACKS"))
    site = site_of(document, layers={"RACKS": "rack"})
    assert found(site, "heights_guessed") and crossings(site, (1, -1), (2, 5)) == 2


UNITS = {
    "mm": (4, 1000),
    "cm": (5, 100),
    "inch": (1, 1 / 0.0254),
    "ft": (2, 1 / 0.3048),
    "m": (6, 1),
}


@pytest.mark.parametrize("unit", UNITS)
def test_the_unit_is_the_headers_or_else_the_likeliest(unit):
    code, scale = UNITS[unit]
    for stated in (code, 0):
        site = site_of(office(stated, scale))
        assert differs_m2(bodies(site), WALLS) < 1e-6
        assert site.drawing.insunits == code
        assert [w.code for w in site.warnings] == ["unit_guessed"] * (not stated and unit != "m")


@pytest.mark.parametrize("has_doors", [True, False])
@pytest.mark.parametrize(
    ("stated", "true"), [("m", "mm"), ("mm", "m"), ("inch", "mm"), ("m", "cm")]
)
def test_a_unit_that_gives_an_absurd_building_is_doubted(stated, true, has_doors):
    document, space = new(UNITS[stated][0])
    add_lines(space, WALLS, scale=UNITS[true][1])
    if has_doors:
        add_doors(space, scale=UNITS[true][1])
    said = found(site_of(document), "wrong_unit")
    assert f'unit = "{true}"' in said and "10.8 by 8.0 m" in said
    assert not site_of(document, unit=true).warnings
    assert not found(site_of(document, unit=stated), "wrong_unit")


def test_a_wrong_unit_is_blamed_when_no_floor_is_found():
    with pytest.raises(InputError, match='unit = "m"'):
        area_of(office(units=4))


def moved(east, north):
    document, space = new(4)
    add_lines(space, affinity.translate(WALLS, east, north), scale=1000)
    return document


def test_far_off_coordinates_are_kept_or_offset():
    document = moved(3_500_000, 5_400_000)
    document.modelspace().add_line((0, 0), (900, 0), **on("A-WALL"))
    floor = affinity.translate(area_of(document), -3_500_000, -5_400_000)
    assert differs_m2(floor, area_of(office())) < 0.01
    site = site_of(document, top={"drawing": {"offset_m": [3_500_000, 5_400_000]}})
    assert differs_m2(bodies(site), WALLS) < 1e-6 and lines(site).is_empty
    assert "10.8 by 8.0 m" in found(site, "plan_read")
    again = from_document(to_document(site)).drawing
    assert again.to_drawing([1, 2]).tolist() == pytest.approx(
        [3_500_001_000, 5_400_002_000], abs=1e-3
    )
    assert "3500" in found(site_of(moved(3_500_000, 5_400_000)), "obstacles_fall_short")


def test_a_drawing_on_a_map_grid_is_converted_and_remembered():
    grid = pyproj.Transformer.from_crs(4326, 32632, always_xy=True)
    east, north = np.round(grid.transform(ORIGIN[1], ORIGIN[0]))
    document, top = moved(east, north), {"origin": list(ORIGIN)}
    site = site_of(document, top=top, crs="EPSG:32632")
    corner = local(*grid.transform(east + 10.4, north + 7.6, direction="INVERSE"))
    assert np.hypot(*(site.obstacles.buildings.corners - corner).T).min() < 0.002
    assert site.drawing.to_drawing(corner) / 1000 - [east, north] == pytest.approx(
        [10.4, 7.6], abs=1e-3
    )
    assert site.drawing.insunits == 4
    with pytest.raises(InputError, match="map grid, name it"):
        site_of(document, top=top)


def test_stations_are_read_from_blocks_in_the_drawings_own_coordinates():
    site = site_of(moved(500, 0), top={"drawing": {"offset_m": [500, 0]}})
    document, space = new(4)
    document.blocks.new("symbol").add_circle((0, 0), 100)
    for name, x, height in (("Tür", 501_000, "2.5"), ("B", 507_000, "3")):
        insert = space.add_blockref("symbol", (x, 2000), **on("PYPLACE-STATIONS"))
        for tag, text in {"NUMBER": "7", "NAME": name, "HEIGHT_M": height}.items():
            insert.add_attrib(tag, text)
    space.add_point((503_000, 4000, 2200), **on("survey"))
    stations = stations_in(saved(document), site, {})
    assert stations.positions.tolist() == [[1, 2, 2.5], [7, 2, 3]]
    assert stations.names == ("Tür", "B") and not stations.warnings
    assert stations_in(saved(document), site, {"layer": "survey"}).positions.tolist() == [
        [3, 4, 2.2]
    ]
    with pytest.raises(InputError, match="which layer has the stations"):
        stations_in(saved(office()), site, {})


def test_a_saved_plan_overlays_the_drawing_and_reads_back(tmp_path):
    top = {"drawing": {"offset_m": [500, 0]}, "preset": "uwb-ranging"}
    site = site_of(moved(500, 0), {"area": "plan", "altitude_m": 1}, top, material="brick")
    anchors = [[1, 1, 2.5], [9, 1, 2.6], [9, 6, 2.7], [1, 6, 2.8]]
    pyplace.save(pyplace.evaluate(site, anchors), path := tmp_path / "anchors.dxf")
    assert guess_role(Source.read(path), has_targets=True) == "stations"
    saved_site = from_document(to_document(site))
    assert pyplace.read_stations(path, saved_site).positions.tolist() == anchors
    without_offset = pyplace.read_stations(path, saved_site.replace(drawing=None))
    assert without_offset.positions[0].tolist() == [501, 1, 2.5]


def test_options_of_a_plan_are_refused_for_a_table():
    with pytest.raises(InputError, match="'layers' applies only to a floor plan"):
        site_of(Source("walls.csv", b"x1,y1,x2,y2\n0,0,5,0"), layers=["A"])


def test_the_real_office_has_one_crossing_for_every_two_lines():
    """Between rooms, a link meets the drawn lines twice for each wall that it passes through."""
    import ezdxf

    path = real_file("office_tuebingen.dxf")
    targets = {"area": "plan", "altitude_m": 1}
    site = site_of(Source.read(path), targets, material="brick")
    assert "112.1 by 30.4 m" in found(site, "plan_read") and not site.warnings
    assert crossings(site, (21, 12), (25, 12)) == 1
    assert crossings(site, (21, 12), (29, 12)) == 2
    walls = ezdxf.readfile(path).modelspace().query('*[layer=="walls"]')
    paths = [ezdxf.path.make_path(entity).flattening(0.001) for entity in walls]
    faces = shapely.union_all([shapely.LineString([v.vec2 for v in each]) for each in paths])
    spots = np.random.default_rng(0).uniform([11, 10.8, 1], [87, 18, 1], (600, 2, 3))
    spots = spots[(shapely.distance(shapely.points(spots), faces) > 0.3).all(axis=1)]
    met = shapely.intersection(shapely.linestrings(spots[..., :2]), faces)
    expected = shapely.get_num_coordinates(met) / 2
    counted = site.obstacles.crossing_counts(spots[:, 0], spots[:, 1])[:, 0]
    assert len(spots) > 250 and expected.max() > 10
    assert (counted == expected).mean() > 0.99


def ring(*box):
    return shapely.box(*box).exterior.coords


@pytest.mark.parametrize(
    ("layer", "material"), [("Palettenregale", "wood"), ("STORAGE", "Pallet rack"), ("RACKS", "")]
)
def test_racks_of_any_material_are_whole_and_count_once(layer, material):
    document = drawn(ring(0, 0, 30, 20))
    for x in (5, 6.35):
        document.modelspace().add_lwpolyline(ring(x, 5, x + 1.1, 15), **on(layer))
    own = {"materials": {"pallet-rack": {"loss_db": 4, "delay_m": 0.2, "spread_m": 0.3}}}
    layers = {"walls": "solid", layer: {"material": material or "solid", "height_m": 8}}
    site = site_of(document, top=own, layers=layers)
    assert differs_m2(bodies(site), shapely.box(5, 5, 7.45, 15)) < 1e-6
    assert crossings(site, (2, 10), (10, 10)) == bool(material)
    assert "1 rack" in found(site, "plan_read")


def test_an_outline_around_a_block_of_racks_leaves_its_aisles_open():
    racks = [shapely.box(x, 3, x + 1.1, 10) for x in (2, 5, 8)]
    pieces = ring(1, 2, 12, 11), ring(2.1, 4, 2.9, 5.2), *(rack.exterior.coords for rack in racks)
    site = site_of(drawn(*pieces, layer="RACKS"), layers={"RACKS": "rack"}, height_m=5)
    assert differs_m2(bodies(site), shapely.union_all(racks)) < 1e-6
    assert crossings(site, (0, 6), (13, 6)) == 3


def test_an_outline_that_just_fails_to_close_is_closed():
    document = drawn([(2, 3), (3.1, 3), (3.1, 10), (2, 10), (2, 3.005)], layer="RACKS")
    site = site_of(document, layers={"RACKS": "rack"}, height_m=0.5)
    assert differs_m2(bodies(site), shapely.box(2, 3, 3.1, 10)) < 0.01 and lines(site).is_empty
    assert area_of(document, {"layers": {"RACKS": "rack"}, "height_m": 0.5}, layer="RACKS").area > 7


@pytest.mark.parametrize(
    ("name", "count"), [("SlidingDoor900", 0), ("Schiebetür", 0), ("Indoor", 1), ("Porter", 1)]
)
def test_a_block_is_a_door_by_the_end_of_a_word(name, count):
    document = drawn([(5, 0), (5, 4)], [(5, 5), (5, 9)])
    document.blocks.new(name).add_line((0, 0), (0, 1))
    document.modelspace().add_blockref(name, (5, 4), **on("walls"))
    assert crossings(site_of(document, material="brick"), (0, 4.5), (9, 4.5)) == count


@pytest.mark.parametrize(
    "pieces",
    [
        [ring(0, 0, 20, 12), [(0, 6), (20, 6)], [(0, 6.85), (20, 6.85)]],
        [
            ring(-0.2, -0.2, 20.2, 12.2),
            *(ring(0, a, 20, b) for a, b in ((0, 5.9), (6, 6.85), (6.95, 12))),
        ],
    ],
    ids=["single lines", "two lines"],
)
def test_a_narrow_corridor_is_no_wall(pieces):
    site = site_of(drawn(*pieces), material="brick")
    assert crossings(site, (3, 3), (4, 10)) == 2
    assert area_of(drawn(*pieces), room=[10, 6.4]).area == pytest.approx(17, abs=0.1)


def test_a_wall_as_wide_as_a_narrow_corridor_stays_one():
    plastered = drawn(ring(5, 0, 5.8, 12), ring(4.98, -0.02, 5.82, 12.02))
    assert crossings(site_of(plastered, material="brick"), (2, 5), (9, 5)) == 1
    partitions = [[(x, 0), (x, 12)] for x in np.arange(1.5, 20, 1.5)]
    outer = drawn(ring(0, 0, 21, 12), ring(-0.8, -0.8, 21.8, 12.8), *partitions)
    assert crossings(site_of(outer, material="brick"), (-2, 5), (1, 5)) == 1


def test_a_floor_shrunk_to_one_room_is_doubted():
    document, space = new(units=4)
    add_lines(space, shapely.box(-30, -30, 6030, 4030).difference(shapely.box(0, 0, 6000, 4000)))
    assert "In centimetres it would be" in found(site_of(document), "wrong_unit")


def test_a_plan_in_feet_that_names_no_unit_is_doubted():
    document, space = new(units=0)
    add_lines(space, shapely.box(-1, -1, 101, 51).difference(shapely.box(0, 0, 100, 50)))
    assert "in feet, of 31.1 by 15.8 m" in found(site_of(document), "unit_guessed")
    assert not site_of(document, unit="ft").warnings


def test_inches_may_be_written_in():
    assert differs_m2(bodies(site_of(office(0, 1 / 0.0254), unit="in")), WALLS) < 1e-6


def test_a_mesh_is_a_wall_as_seen_from_above():
    document, space = new()
    cube(center=False).scale(0.2, 10, 3).translate(5, 0, 0).render_mesh(space, **on("walls"))
    assert differs_m2(bodies(site_of(document)), shapely.box(5, 0, 5.2, 10)) < 1e-6


@pytest.mark.parametrize("plan", [new()[0], Source("plan.dxf", b"")], ids=["blank", "no bytes"])
def test_an_empty_drawing_is_to_be_exported_again(plan):
    with pytest.raises(InputError, match=r"\. Export (or download )?it again"):
        site_of(plan)


@pytest.mark.parametrize("middle", [(14, 14), (10, 58), (30, 30)])
def test_tiles_miss_no_wide_place_in_a_large_floor(middle):
    rooms = [shapely.box(x, y, x + 1.8, y + 1.8) for x in range(0, 60, 2) for y in range(0, 60, 2)]
    walls = shapely.box(-0.2, -0.2, 60, 60).difference(shapely.union_all(rooms))
    both = np.array([walls, walls.union(shapely.Point(middle).buffer(1.3))])
    assert shapely.is_empty(cores_of(both, 1.2)).tolist() == [True, False]


def test_one_short_line_of_a_drawing_is_not_taken_for_degrees():
    document = office()
    document.modelspace().add_line((8.3, 3.3), (8.4, 3.4), **on("A-WALL"))
    assert not site_of(document).warnings
