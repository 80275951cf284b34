"""Rooms and whole floors between walls, and a drawing's own outlines as zones."""

import numpy as np
import pytest
import shapely
from obstacle_files import found
from plan_files import ROOMS, WALLS, add_lines, area_of, differs_m2, new, office, on, saved, site_of
from shapely import affinity
from support import real_file

import pyplace
from pyplace import InputError, Obstacles
from pyplace.files.document import from_document
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.roles.plans.preview import drawing_layers
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import Source
from pyplace.files.uploads import Upload, with_files, without
from pyplace.scenario.rooms import room_around, whole_floor
from pyplace.scenario.zones import to_shape

INSIDE = shapely.box(0, 0, 10, 7.2)


@pytest.mark.parametrize("angle", [0, 33])
def test_doors_lead_neither_into_the_corridor_nor_outside(angle):
    document, space = new()
    add_lines(space, affinity.rotate(WALLS, angle, (0, 0)))
    for room in ROOMS:
        room = affinity.rotate(room, angle, (0, 0))
        got = area_of(document, room=list(room.centroid.coords[0]))
        assert room.difference(got).area < 0.03 and got.difference(room).area < 0.8  # doorways
    assert differs_m2(area_of(document), affinity.rotate(INSIDE, angle, (0, 0))) < 0.45


def test_several_rooms_and_points_that_are_in_none():
    assert area_of(office(), room=[[2, 2], [7, 2]]).area == pytest.approx(49.5, abs=0.4)
    for point in ([20, 2], [4.05, 2]):
        with pytest.raises(InputError, match="no walls enclose"):
            area_of(office(), room=point)


def test_typed_walls_of_single_lines_have_rooms_too():
    outer = [[3, 0], [0, 0], [0, 10], [30, 10], [30, 0], [7.5, 0]]  # with a gate of 4.5 m
    walls = Obstacles(walls=[{"line": outer}, {"line": [[20, 0], [20, 9]]}])
    assert differs_m2(to_shape(room_around(walls, (25, 5))), shapely.box(20, 0, 30, 10)) < 0.2
    assert differs_m2(to_shape(whole_floor(walls)), shapely.box(0, 0, 30, 10)) < 0.01
    for nothing in (None, Obstacles(walls=[{"line": outer[:4]}])):
        with pytest.raises(InputError, match="enclose no room"):
            whole_floor(nothing)


def test_a_wide_window_on_another_layer_closes_the_floor_and_a_balcony_is_outside():
    document, space = new()
    add_lines(space, WALLS.difference(shapely.box(4.5, -1, 9.5, 0)))
    assert area_of(document).area < 45
    space.add_line((4.5, 0), (9.5, 0), **on("A-GLAZ"))
    space.add_lwpolyline([(1, 7.6), (1, 9.6), (9, 9.6), (9, 7.6)], **on("A-WALL"))
    assert differs_m2(area_of(document), INSIDE) < 0.45


def test_an_area_is_read_as_the_walls_of_the_same_file_are():
    document = office(units=6, scale=1000, layer="L1")
    assert differs_m2(area_of(document, {"unit": "mm", "layers": ["L1"]}), INSIDE) < 0.45


def test_closed_outlines_serve_as_areas_regions_and_zones():
    document = office(4, 1000)
    add_lines(document.modelspace(), shapely.MultiPolygon(ROOMS), "ROOMS", 1000)
    document.modelspace().add_circle((2000, 2000), 1000, **on("no go"))
    area = {"area": {"file": "a", "layer": "ROOMS", "room": [7, 2]}, "altitude_m": 1}
    zones = {"region": {"file": "a", "layer": "rooms"}, "keep_out": "a"}
    site = from_document(
        {"areas": [area | {"horizontal_m": 1}], "stations": zones}, lambda _: saved(document)
    )
    assert to_shape(site.areas[0].area).equals(ROOMS[1])
    assert to_shape(site.stations.region).equals(shapely.MultiPolygon(ROOMS))
    assert to_shape(site.stations.keep_out).area == pytest.approx(np.pi, rel=0.005)
    assert site.drawing.unit_m == 0.001
    with pytest.raises(InputError, match="no outline closes on 'A-DOOR'"):
        area_of(document, layer="A-DOOR")


def test_a_preview_lists_the_layers_in_the_likeliest_unit():
    preview = drawing_layers(saved(office(6, 1000)))
    assert (preview.unit, preview.unit_is_sure) == ("mm", False)
    assert preview.size_m == pytest.approx((10.8, 8))
    doors, walls = preview.layers
    assert (doors.name, doors.entities, doors.is_wall, walls.is_wall) == ("A-DOOR", 4, False, True)
    assert shapely.MultiLineString(walls.lines).length == pytest.approx(WALLS.length)


def test_an_uploaded_drawing_gives_walls_that_can_be_replaced_and_removed():
    source, hall = saved(office()), pyplace.load("uwb-hall")
    assert guess_role(source, has_targets=False) == "walls"
    walls = Upload(source, "walls", {"layers": {"A-WALL": "brick"}})
    assert np.ptp(walls.sample().horizontal, axis=0) == pytest.approx([10.8, 8])
    site = with_files(without(hall, "region"), [walls, Upload(source, "area")])
    assert differs_m2(to_shape(site.targets.area), INSIDE) < 0.45
    assert with_files(site, [walls]) == site
    table = Source("racks.csv", b'wkt,height\n"POLYGON ((1 1, 2 1, 2 2, 1 1))",2')
    both = with_files(site, [Upload(table, "buildings", {"crs": "local"})])
    assert len(both.obstacles.buildings) == len(site.obstacles.buildings) + 1
    assert len(without(both, "walls").obstacles.buildings) == 1
    assert without(both, "buildings") == site and without(site, "walls").drawing is None


def test_a_drawing_alone_is_told_how_to_become_a_scenario():
    with pytest.raises(InputError, match=r'walls = "plan.dxf".*area = "plan.dxf"'):
        parse_scenario(saved(office()))


def test_the_real_office():
    source = Source.read(real_file("office_tuebingen.dxf"))
    site = site_of(source, {"area": "plan", "altitude_m": 1})
    floor = to_shape(site.targets.area)
    rooms, outdoors = (
        [(21, 12), (50, 17), (7, 25), (96, 27), (99, 17)],
        [(25, 28), (50, 9.2), (90, 27)],
    )
    assert (
        shapely.contains_xy(floor, rooms).all() and not shapely.contains_xy(floor, outdoors).any()
    )
    assert "balconies" in found(site, "floor_found")
    for room in (area_of(source, room=[21, 12]), to_shape(room_around(site.obstacles, (21, 12)))):
        assert room.area == pytest.approx(3.9 * 5.1, abs=1)


def test_a_rack_of_unknown_height_does_not_part_its_room():
    rack = {"outline": [[3, 1.5], [4, 1.5], [4, 6.5], [3, 6.5]], "is_wall": True}
    walls = [{"line": [[0, 0], [7, 0], [7, 8], [0, 8], [0, 0]]}]
    obstacles = Obstacles(walls=walls, buildings=[rack | {"material": "rack"}])
    assert to_shape(room_around(obstacles, (2, 4))).area == pytest.approx(56, rel=0.01)
