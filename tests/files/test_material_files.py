"""Materials of walls and buildings from files, and files as the outlines of [[areas]]."""

import copy
import json

import pytest
import shapely
from obstacle_files import ORIGIN, found, houses, load_site, on_earth

import pyplace
from pyplace.files.document import from_document, to_document
from pyplace.files.source import Source

HALL = {"area": [[0, 0], [20, 0], [20, 12], [0, 12]], "altitude_m": 1}
PARTITION = {"loss_db": 3, "delay_m": 0.24, "spread_m": 0.33}


def walls_of(folder, heading, cells, top=None, **options):
    rows = [f"{n + 1},0,{n + 1},12,{cell}" for n, cell in enumerate(cells)]
    (folder / "walls.csv").write_text("\n".join([f"x1,y1,x2,y2,{heading}", *rows]))
    return load_site(folder, None, HALL, top=top, walls={"file": "walls.csv", **options})


def geojson(pairs):
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": properties}
        for shape, properties in pairs
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def buildings_of(folder, *properties, **options):
    tall = [{"height": 8, **each} for each in properties]
    (folder / "houses.geojson").write_text(geojson(houses(*tall)))
    return load_site(folder, buildings={"file": "houses.geojson", **options})


@pytest.mark.parametrize("heading", ["material", " MATERIAL ", "Wall material", "material_type"])
def test_a_column_gives_each_wall_its_material(tmp_path, heading):
    site = walls_of(tmp_path, heading, [" Brick", "THIN CONCRETE", "", "n/a", "solid"])
    assert site.obstacles.wall_materials == ("brick", "thin-concrete", "solid", "solid", "solid")
    assert not site.warnings
    assert from_document(to_document(site)) == site


def test_the_option_serves_for_rows_that_name_none_and_solid_for_all(tmp_path):
    site = walls_of(tmp_path, "material", ["glass", ""], material="Brick")
    assert site.obstacles.wall_materials == ("glass", "brick")
    assert not walls_of(tmp_path, "material", ["glass", "?"], material="solid").obstacles.leaks
    site = walls_of(tmp_path, "remark", ["glass", ""], material="wood")
    assert site.obstacles.wall_materials == ("wood", "wood")


def test_an_unknown_name_blocks_and_is_named(tmp_path):
    site = walls_of(tmp_path, "material", ["glass", "brik"])
    assert site.obstacles.wall_materials == ("glass", "solid")
    assert all(word in found(site, "materials_unknown") for word in ("line 3", "'brik'", "'brick'"))
    with pytest.raises(pyplace.InputError, match=r"walls.csv: the material 'brik'.*'brick'"):
        walls_of(tmp_path, "material", ["glass"], material="brik")


def test_a_file_can_name_the_scenarios_own_materials(tmp_path):
    top = {"materials": {"Office partition": PARTITION}}
    site = walls_of(
        tmp_path, "material", ["office_partition", ""], top, material="OFFICE PARTITION"
    )
    assert site.obstacles.wall_materials == ("Office partition",) * 2


def test_materials_stay_with_their_rows_when_others_are_left_out(tmp_path):
    (tmp_path / "walls.csv").write_text(
        "kind,x1,y1,x2,y2,height,base,material\ndoor,3,4,,,,,wood\nwall,1,0,1,9,3,0,brick\n"
        "wall,2,0,2,9,3,2,glass\nwall,5,5,5,5,3,0,wood\nwall,4,0,4,9,3,0,concrete\n"
    )
    obstacles = load_site(tmp_path, None, HALL, walls="walls.csv").obstacles
    assert obstacles.wall_materials == ("brick", "concrete")
    assert obstacles.buildings.materials == ("glass",)


def test_a_property_gives_each_building_its_material(tmp_path):
    site = buildings_of(tmp_path, {"Material": "Rack"}, {"Material": None}, {"Material": "wood"})
    assert site.obstacles.buildings.materials == ("rack", "solid", "wood")


def test_the_surfaces_of_openstreetmap_change_nothing(tmp_path):
    tags = [{"building:material": "brick"}, {"material": "glass"}, {"material": "stone"}]
    mapped = [{"building": "yes", **each} for each in tags]
    site = buildings_of(tmp_path, *mapped)
    assert site == buildings_of(tmp_path, *[{"building": "yes"}] * 3)
    assert site.format_version == 2 and not found(site, "materials_unknown")
    assert "1 building" in found(site, "material_tags_unused")
    chosen = buildings_of(tmp_path, *mapped, material="wood")
    assert chosen.obstacles.buildings.materials == ("wood",) * 3


def test_areas_come_from_files_and_count_as_the_site():
    files = {
        "dock.geojson": geojson([(on_earth(shapely.box(0, 0, 40, 20)), {})]),
        "houses.geojson": geojson(
            [(on_earth(shapely.box(x, 30, x + 9, 39)), {"height": 8}) for x in (0, 2000, 9000)]
        ),
    }

    def opened(document):
        return from_document(document, lambda name: Source(name, files[name].encode()))

    dock = {"name": "dock", "area": "dock.geojson", "altitude_m": 2, "horizontal_m": 1}
    yard = dock | {"name": "yard", "area": [[1900, 0], [1950, 0], [1950, 20]]}
    document = {"areas": [dock, yard], "obstacles": {"buildings": "houses.geojson"}}
    before = copy.deepcopy(document)
    site = opened(document | {"origin": list(ORIGIN)})
    assert document == before
    assert shapely.Polygon(site.areas[0].area[0][0]).area == pytest.approx(800, abs=0.1)
    assert len(site.obstacles.buildings) == 2
    assert opened({"areas": [dock]}).origin == pytest.approx(ORIGIN, abs=1e-3)
    with pytest.raises(pyplace.InputError, match=r"origin.*areas\[1\] is in degrees and areas\[2"):
        opened(document)
