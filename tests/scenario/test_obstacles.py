"""Obstacles as a part of a scenario: what they take, keep and refuse."""

import base64
import copy
import json
import pickle
import tomllib
import zlib

import numpy as np
import pytest
import shapely
import tomli_w

from pyplace import InputError, load
from pyplace.scenario import Obstacles, limits

OUTLINE, HOLE = [[0, 0], [9, 0], [9, 9], [0, 9]], [[2, 2], [4, 2], [4, 4]]
HOUSE = {"outline": OUTLINE, "height_m": 20}
GRID = {"elevations_m": [[1, 2], [3, 4]], "cell_m": 10}


def sample():
    return Obstacles(
        buildings=[HOUSE, HOUSE | {"holes": [HOLE], "base_m": 2.5}],
        walls=[{"line": OUTLINE, "height_m": 3}, {"line": [[0, 9], [0, 20]]}],
        terrain=GRID | {"south_west_m": [-5, 7], "rotation_deg": 2},
    )


def test_what_it_exposes():
    obstacles = sample()
    assert len(obstacles.buildings) == 2 and obstacles.buildings[1].holes[0].tolist() == HOLE
    assert obstacles.buildings.spans_m.tolist() == [[0, 20], [2.5, 20]]
    assert shapely.area(obstacles.buildings.polygons()).tolist() == [81, 79]
    assert obstacles.walls[2:].tolist() == [[9, 9, 0, 9, 3], [0, 9, 0, 20, np.inf]]
    centres = np.array([[0, 0], [10, 0], [0, 10], [10, 10]])
    assert Obstacles(terrain=GRID).core().ground(centres).tolist() == [3, 4, 1, 2]
    assert obstacles.core() is obstacles.core()
    assert obstacles and not Obstacles() and not Obstacles(buildings=[], walls=[])
    assert Obstacles().to_dict() == {}


def test_copies_are_equal_and_read_only():
    obstacles = sample()
    obstacles.core()
    for other in (
        pickle.loads(pickle.dumps(obstacles)),
        copy.copy(obstacles),
        obstacles.replace(buildings=list(obstacles.buildings)),
        Obstacles(**json.loads(json.dumps(obstacles.to_dict(), allow_nan=False))),
        Obstacles(**tomllib.loads(tomli_w.dumps(obstacles.to_dict()))),
    ):
        assert other == obstacles and hash(other) == hash(obstacles)
        arrays = (*other.buildings.arrays, other.walls, other.terrain.elevations_m)
        assert not any(array.flags.writeable for array in arrays)
    for key in ("buildings", "walls", "terrain"):
        assert obstacles.replace(**{key: None}) != obstacles
    assert Obstacles(terrain=GRID) != Obstacles(terrain=GRID | {"elevations_m": [[1, 2, 3, 4]]})


def test_ways_to_write_one_building():
    expected = Obstacles(buildings=[HOUSE | {"holes": [HOLE]}])
    for outline in (
        [OUTLINE, HOLE],
        [OUTLINE + OUTLINE[:1], HOLE],
        shapely.Polygon(OUTLINE, [HOLE]),
    ):
        assert Obstacles(buildings=[HOUSE | {"outline": outline}]) == expected


@pytest.mark.parametrize(("decimals", "most_bytes"), [(0, 1), (2, 2), (3, 3), (12, 11)])
def test_packed_terrain_comes_back_bit_for_bit(decimals, most_bytes):
    steps = np.random.default_rng(0).normal(0, 0.5, (120, 77))
    grid = steps.cumsum(axis=0).cumsum(axis=1).round(decimals)
    grid[0, :2] = -limits.MAX_ELEVATION_M, limits.MAX_ELEVATION_M
    obstacles = Obstacles(terrain=GRID | {"elevations_m": grid})
    text = json.dumps(obstacles.to_dict())
    assert len(text) < most_bytes * grid.size
    again = Obstacles(**json.loads(text))
    assert again == obstacles and np.array_equal(again.terrain.elevations_m, grid)


def packed(data, rows=2, columns=2):
    text = base64.b64encode(zlib.compress(data)).decode()
    return {"terrain": GRID | {"elevations_m": {"rows": rows, "columns": columns, "packed": text}}}


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"building": []}, "obstacles: there is no key 'building'.*buildings"),
        ({"buildings": "city.geojson"}, "obstacles.buildings: only a scenario file"),
        ({"buildings": [OUTLINE]}, "building 1: it is not a table"),
        ({"buildings": [HOUSE, {"outline": OUTLINE}]}, "building 2: height_m is missing"),
        ({"buildings": [HOUSE | {"height": 3}]}, "no key 'height'.*height_m"),
        ({"buildings": [HOUSE | {"height_m": -1}]}, "height_m: -1 is out of range"),
        ({"buildings": [HOUSE | {"base_m": 20}]}, "not below its height_m"),
        ({"buildings": [HOUSE | {"outline": 3}]}, "not a list of corners"),
        ({"buildings": [HOUSE | {"holes": [3]}]}, "building 1"),
        ({"buildings": [HOUSE | {"outline": OUTLINE[:2]}]}, "fewer than 3"),
        ({"buildings": [HOUSE | {"outline": [[0, 0], [9, 9], [9, 0], [0, 9]]}]}, "Self-inters"),
        ({"buildings": [HOUSE] * (limits.MAX_BUILDINGS + 1)}, "buildings are too many"),
        ({"buildings": [HOUSE | {"outline": OUTLINE * 1000}] * 501}, "corners .* too many"),
        ({"walls": [{"line": [[1, 1], [1, 1]]}]}, "wall 1: its line has no length"),
        ({"walls": [{"line": HOLE, "height_m": 0}]}, "wall 1: height_m"),
        ({"walls": [[0, 0, 1, 1], [0, 0, 1, np.nan]]}, "wall 2: an end"),
        ({"walls": [[0, 0, 1, 1, -2]]}, "wall 1: its height"),
        ({"walls": [[0, 0], [1, 1]]}, "its shape"),
        ({"walls": np.ones((limits.MAX_WALLS + 1, 4))}, "too many"),
        ({"terrain": "ground.tif"}, "obstacles.terrain: it is not a grid"),
        ({"terrain": {"elevations_m": [[1]]}}, "obstacles.terrain.cell_m: it is missing"),
        ({"terrain": GRID | {"elevations_m": [[1, 2], [3]]}}, "differ in length"),
        ({"terrain": GRID | {"elevations_m": [[1, -32768]]}}, "entry 2 of row 1"),
        ({"terrain": GRID | {"elevations_m": [[0] * 5000] * 5000}}, "too many"),
        ({"terrain": GRID | {"elevations_m": {"rows": 1}}}, "nor a packed grid"),
        (packed(b"", 10**5, 10**5), "too many"),
        (packed(bytes(31)), "damaged"),
        (packed(bytes(10**7)), "damaged"),
        (packed(b"\xff" * 32), "NaN"),
    ],
)
def test_faults_are_named(values, words):
    with pytest.raises(InputError, match=words):
        Obstacles(**values)


def test_a_copy_leaves_the_locations_of_an_area_among_obstacles_alone():
    city = load("city-block")
    before = city.targets.positions.copy()
    assert city.replace(power_dbm=3).targets.positions.tolist() == before.tolist()
    assert city.targets.positions.tolist() == before.tolist()
