"""Walls and buildings by what they are made of, and the changes to their materials."""

from collections import Counter
from typing import NamedTuple

from pyplace import InputError, Scenario
from pyplace.scenario import Obstacles
from pyplace.scenario.materials import BUILT_IN, RACK, SOLID, material_name
from pyplace.scenario.solids import walls_to_list
from pyplace.text import quoted


class Group(NamedTuple):
    """All the walls, or all the buildings, of one material."""

    is_wall: bool
    material: str

    @property
    def noun(self) -> str:
        return "wall" if self.is_wall else "rack" if self.material == RACK else "building"


def groups_of(obstacles: Obstacles) -> Counter[Group]:
    buildings = obstacles.buildings
    lines = walls_to_list(obstacles.walls, obstacles.wall_materials)
    groups = Counter(map(Group, buildings.is_wall.tolist(), buildings.materials))
    return groups + Counter(Group(True, line.get("material", SOLID)) for line in lines)


def material_names(scenario: Scenario) -> list[str]:
    """Those on offer."""
    return list(dict.fromkeys((SOLID, *BUILT_IN, *scenario.materials)))


def with_group_made_of(scenario: Scenario, group: Group, material: str) -> Scenario:
    if not (obstacles := scenario.obstacles):
        return scenario

    def after(is_wall: bool, before: str) -> str:
        return material if (is_wall, before) == group else before

    buildings = obstacles.buildings
    names = list(map(after, buildings.is_wall.tolist(), buildings.materials))
    return scenario.replace(
        obstacles=obstacles.replace(
            buildings=buildings.made_of(names),
            wall_materials=[after(True, name) for name in obstacles.wall_materials],
        )
    )


def with_figures(scenario: Scenario, name: str, **figures: float) -> Scenario:
    """Changing a built-in material makes it the scenario's own."""
    material = {**BUILT_IN, **scenario.materials}[name].replace(**figures)
    return scenario.replace(materials={**scenario.materials, name: material})


def with_new_material(scenario: Scenario, name: str, like: str) -> Scenario:
    if material_name(name) in material_names(scenario):
        raise InputError(f"There already is a material named {quoted(name)}. Choose another name.")
    figures = {**BUILT_IN, **scenario.materials}[like]
    return scenario.replace(materials={**scenario.materials, name: figures})


def without_material(scenario: Scenario, name: str) -> Scenario:
    """A built-in material gets its built-in figures back."""
    if name not in BUILT_IN and scenario.obstacles and name in scenario.obstacles.leaky_names:
        raise InputError(f"Something is still made of {quoted(name)}. Give it another material.")
    return scenario.replace(materials={k: v for k, v in scenario.materials.items() if k != name})
