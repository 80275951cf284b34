"""A ROS occupancy map as walls and as a floor."""

import io

import numpy as np
import pytest
import shapely
from obstacle_files import found, load_site
from PIL import Image
from plan_files import ANYWHERE, area_of, bodies, crossings, differs_m2, site_of
from shapely import affinity
from support import real_file

from pyplace import InputError
from pyplace.files.roles.guess_role import guess_role
from pyplace.files.source import Source
from pyplace.files.uploads import main_files

# A room of 8 by 5 m in unknown space, with a pallet in its north-west whose inside is unseen.
GREY = np.full((70, 100), 205, np.uint8)
GREY[9:61, 9:91], GREY[10:60, 10:90] = 0, 254
GREY[15:35, 15:35], GREY[16:34, 16:34] = 0, 205
ROOM, PALLET = shapely.box(1, 1, 9, 6), shapely.box(1.5, 3.5, 3.5, 5.5)
SOLID = shapely.box(0.9, 0.9, 9.1, 6.1).difference(ROOM).union(PALLET)


def pgm(grey):
    return b"P5\n# CREATOR: map_saver\n%d %d\n255\n" % grey.shape[::-1] + grey.tobytes()


def png(cells):
    Image.fromarray(cells).save(file := io.BytesIO(), "png")
    return file.getvalue()


def files(picture=None, **keys):
    keys = {"image": "map.pgm", "resolution": 0.1, "origin": [0, 0, 0], "free_thresh": 0.25} | keys
    text = "".join(f"{key}: {value}\n" for key, value in keys.items())
    return [Source("map.yaml", text.encode()), Source("map.pgm", picture or pgm(GREY))]


def robot_map(picture=None, **keys):
    (main,) = main_files(files(picture, **keys))
    return main


def test_cells_become_a_few_outlines_with_the_top_row_to_the_north():
    site = site_of(robot_map(), material="wood")
    assert len(site.obstacles.buildings) == 2 and differs_m2(bodies(site), SOLID) < 1e-6
    assert crossings(site, (1.2, 4.5), (5, 4.5)) == 1
    assert "10.0 by 7.0 m" in found(site, "plan_read") and not site.warnings
    assert guess_role(robot_map(), has_targets=False) == "walls"


def test_the_origin_has_a_yaw():
    expected = affinity.translate(affinity.rotate(SOLID, 0.5, (0, 0), use_radians=True), -2, 3)
    assert differs_m2(bodies(site_of(robot_map(origin=[-2, 3, 0.5]))), expected) < 0.02


@pytest.mark.parametrize(
    ("picture", "keys"),
    [
        (pgm(np.where(GREY == 205, 128, 255 - GREY).astype(np.uint8)), {"negate": "true"}),
        (pgm(255 - GREY), {"negate": 1}),
        (png(np.dstack([GREY] * 3)), {"image": "/home/robot/maps/map.pgm"}),
        (png(GREY.astype(np.uint16) * 257), {"origin": "[0.0, 0.0, -nan]"}),
        (png(np.dstack([GREY * (GREY != 205), 255 * (GREY != 205)]).astype(np.uint8)), {}),
        (pgm(np.select([GREY == 0, GREY == 254], [100, 0], 255).astype(np.uint8)), {"mode": "raw"}),
        (b"P2\n# typed\n100 70\n255\n" + " ".join(map(str, GREY.ravel())).encode(), {}),
    ],
    ids=["negated", "inverted", "colour", "16 bits", "transparent", "raw", "text"],
)
def test_other_forms_of_the_same_map(picture, keys):
    source = robot_map(picture, **keys)
    assert differs_m2(bodies(site_of(source)), SOLID) < 1e-6
    assert differs_m2(area_of(source), ROOM.difference(PALLET)) < 1e-6


def test_no_link_slips_through_a_diagonal_or_a_ragged_wall():
    grey = np.full((100, 100), 254, np.uint8)
    cells = np.delete(np.arange(100), [40, 70])
    grey[cells, cells] = 0
    site = site_of(robot_map(pgm(grey)), material="brick")
    assert {crossings(site, (x, 0.2), (9.8, 10 - x)) for x in np.linspace(0.5, 8, 150)} == {1}


def test_a_room_of_a_map():
    grey = GREY.copy()
    grey[10:50, 60] = 0
    assert area_of(robot_map(pgm(grey)), room=[8, 3]).area == pytest.approx(2.9 * 5, abs=0.3)


@pytest.mark.parametrize(
    ("picture", "keys", "words"),
    [
        (None, {"resolution": 0}, "resolution has '0'"),
        (None, {"origin": "here"}, "origin is not"),
        (None, {"origin": [0, 0, 90]}, "in radians"),
        (None, {"negate": 1}, "Check negate"),
        (pgm(GREY)[:900], {}, "cut short"),
        (b"P5 90000 90000 255\n", {}, "the limit is 80 million"),
    ],
    ids=range(6),
)
def test_faults_are_named(picture, keys, words):
    with pytest.raises(InputError, match=words):
        site_of(robot_map(picture, **keys))


def test_a_map_opens_only_a_picture_in_its_own_folder(tmp_path):
    (folder := tmp_path / "site").mkdir()
    for image, words in (("../map.pgm", "is not beside it"), ("site.toml", "is no picture")):
        text, picture = files(image=image)
        (folder / "map.yaml").write_bytes(text.data)
        (tmp_path / "map.pgm").write_bytes(picture.data)
        with pytest.raises(InputError, match=words):
            load_site(folder, None, ANYWHERE, walls="map.yaml")


def test_the_real_depot(tmp_path):
    path = real_file("depot.yaml")
    site = load_site(tmp_path, None, {"area": path, "altitude_m": 1}, walls=path)
    assert "5,947 occupied cells" in found(site, "plan_read")
    assert len(site.obstacles.buildings) < 50 and len(site.obstacles.buildings.corners) < 900
    rows, columns = np.nonzero(np.asarray(Image.open(path.with_suffix(".pgm")))[::-1] == 0)
    cells = shapely.points((columns + 0.5) * 0.05, (rows + 0.5) * 0.05)
    assert shapely.distance(cells, bodies(site)).max() < 0.05


def test_the_picture_alone_asks_for_its_yaml_file():
    with pytest.raises(InputError, match="give its YAML file"):
        site_of(files()[1])
