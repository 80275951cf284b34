"""Materials, rows of racks, and how obstacles keep both."""

import pickle

import numpy as np
import pytest
from support import ROOT

from pyplace import InputError
from pyplace.scenario.materials import BASES, BUILT_IN, DESCRIPTIONS, Material, as_materials
from pyplace.scenario.obstacles import Obstacles

RACK = {"outline": [[5, 18], [7.4, 18], [7.4, 56], [5, 56]], "height_m": 8, "material": "rack"}
OWN = {"Partition": {"loss_db": 3, "delay_m": 0.24, "spread_m": 0.33}}
WALLS = [
    {"line": [[0, 0], [4, 0], [4, 4]], "material": "partition"},
    {"line": [[4, 4], [0, 4]]},
    {"line": [[0, 4], [0, 2]], "material": "Thin Concrete"},
]


def test_walls_keep_their_rows_and_have_materials_beside_them():
    found = Obstacles(walls=WALLS, buildings=[RACK]).with_materials(OWN)
    assert found.walls.shape == (4, 5)
    assert found.wall_materials == ("Partition", "Partition", "solid", "thin-concrete")
    assert found.buildings[0].material == "rack" and len(found.buildings[0]) == 4
    assert list(found.figures) == ["Partition", "rack", "thin-concrete"]
    assert found.figures["Partition"] == Material(3, 0.24, 0.33)
    assert found.leaks and found.needs_format_3


def test_solid_is_the_same_as_no_material():
    plain = Obstacles(walls=[WALLS[1]])
    assert Obstacles(walls=[WALLS[1] | {"material": "Solid"}]) == plain
    assert not plain.leaks and not plain.needs_format_3
    assert plain.to_dict() == {"walls": [WALLS[1]]}


def test_copies_keep_the_materials_and_their_figures():
    thick = {"outline": [[9, 0], [9.2, 0], [9.2, 5], [9, 5]], "is_wall": True, "material": "brick"}
    found = Obstacles(walls=WALLS, buildings=[RACK, thick]).with_materials(OWN)
    assert found.to_dict()["buildings"] == [RACK, thick]
    for copy in (
        pickle.loads(pickle.dumps(found)),
        found.replace(window_m=None),
        found.replace(walls=found.walls, buildings=list(found.buildings)),
        Obstacles(**found.to_dict()).with_materials(OWN),
    ):
        assert copy == found and hash(copy) == hash(found)
    assert found != found.with_materials({"Partition": Material(4, 0.24, 0.33)})
    assert found != found.replace(wall_materials="brick")
    assert found != found.replace(buildings=found.buildings.made_of("wood"))
    moved = found.replace(walls=[found.walls[3], [9, 9, 8, 8, 3]])
    assert moved.wall_materials == ("thin-concrete", "solid")
    assert found.replace(walls=[{"line": WALLS[2]["line"]}]).wall_materials == ("solid",)


def test_a_replaced_built_in_keeps_the_figures_left_out():
    assert as_materials({"Rack": {"loss_db": 6}}) == {"rack": BUILT_IN["rack"].replace(loss_db=6)}


def test_repeat_gives_what_listing_each_gives():
    listed = [
        RACK | {"outline": [[round(x + 5.6 * i, 1), y] for x, y in RACK["outline"]]}
        for i in range(20)
    ]
    assert Obstacles(buildings=[RACK | {"repeat": 20, "step_m": [5.6, 0]}]) == Obstacles(
        buildings=listed
    )
    found = Obstacles(walls=[WALLS[2] | {"repeat": 2, "step_m": [3, 1]}])
    assert found.walls.tolist() == [[0, 4, 0, 2, np.inf], [3, 5, 3, 3, np.inf]]
    assert found.wall_materials == ("thin-concrete",) * 2


@pytest.mark.parametrize(
    ("keys", "own", "words"),
    [
        ({"material": "rak"}, {}, "obstacles.buildings: the material 'rak' is not known.*'rack'"),
        ({"material": 3}, {}, "building 1: material: 3 is not the name"),
        ({"repeat": 3}, {}, "repeat and step_m go together"),
        ({"repeat": 0, "step_m": [1, 0]}, {}, "repeat: 0 is out of range"),
        ({"repeat": 10**9, "step_m": [1, 0]}, {}, "repeat: 1000000000 is out of range"),
        ({"repeat": 2, "step_m": [0, 0]}, {}, "step_m: it is zero"),
        ({"repeat": 2, "step_m": 5.6}, {}, "step_m: it is not a pair"),
        ({"repeat": 900, "step_m": [1e6, 0]}, {}, "its copies reach beyond"),
        ({}, {"a": {"loss_db": 3}}, r"materials\.a\.delay_m: it is missing"),
        ({}, {"rack": {"loss_db": -3}}, r"materials\.rack\.loss_db: -3 is out of range"),
        ({}, {"a": {"loss": 3}}, r"materials\.a: there is no key 'loss'"),
        ({}, {"loss_db": 3}, r"materials\.loss_db: it is not a table"),
        ({}, {"solid": OWN["Partition"]}, "always blocks"),
        ({}, OWN | {"partition": OWN["Partition"]}, "given twice"),
    ],
)
def test_slips_are_named(keys, own, words):
    with pytest.raises(InputError, match=words):
        Obstacles(buildings=[RACK | keys]).with_materials(own)


def test_the_manual_lists_each_built_in_material_as_it_is():
    page = (ROOT / "docs/obstacles.md").read_text(encoding="utf-8").lower()
    for name, material in BUILT_IN.items():
        figures = " | ".join(f"{figure:g}" for figure in material.to_dict().values())
        assert f"| `{name}` | {DESCRIPTIONS[name]} | {figures} | {BASES[name]}. |".lower() in page
