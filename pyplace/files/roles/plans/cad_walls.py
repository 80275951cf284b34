"""The layers of a CAD drawing as walls, racks or buildings."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyplace.files.formats.dxf import Dxf
from pyplace.files.formats.dxf.linework import LINE
from pyplace.files.remarks import file_option
from pyplace.files.roles.obstacles.buildings import GUESSED_HEIGHT_M
from pyplace.files.roles.obstacles.materials import chosen_material
from pyplace.files.roles.plans import layer_names
from pyplace.files.roles.plans.cad_file import CadFile, flat_linework
from pyplace.files.roles.plans.doors import door_swings, is_door_symbol
from pyplace.files.roles.plans.outlines import enclosed_faces, united
from pyplace.files.roles.plans.solids import Solids, corners_of
from pyplace.files.roles.plans.thick_walls import (
    THICKEST_WALL_M,
    closed_walls,
    cores_of,
    distinct,
    is_crowded,
    open_walls,
    outside_of,
)
from pyplace.files.tables.plan_options import LayerChoice
from pyplace.lazy import shapely
from pyplace.scenario import limits
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.materials import SOLID, Materials
from pyplace.scenario.rooms import line_shapes
from pyplace.text import counted, listed, metres, printable

_MOST_PIECES = 300_000  # Pairing so many takes some tens of seconds.


class _Group(NamedTuple):
    """Layers that are read alike."""

    material: str
    height_m: float | None
    are_racks: bool
    layers: tuple[int, ...]


def cad_walls(cad: CadFile, own: Materials) -> tuple[list[Solids], list[int]]:
    """The walls and the racks, and the layers that they are from."""
    file = cad.file
    problem = "no layer that it shows is plainly named for walls."
    groups = _groups(cad, own, layer_names.wall_layers(cad.dxf), problem)
    layers = [layer for *_, some in groups for layer in some]
    if (count := int((cad.linework.of(LINE, layers).sizes - 1).sum())) > _MOST_PIECES:
        raise file.fault(
            f"its walls have {count:,} straight pieces, and the limit is {_MOST_PIECES:,}. Choose "
            "fewer layers, or export one floor."
        )
    _check_reach(cad, layers)
    thickest_m = THICKEST_WALL_M if file.options.thickness_m is None else file.options.thickness_m
    # In a unit that is far too small, every line would lie beside every other.
    if cad.span_m(layers).max() < 2 * thickest_m:
        thickest_m = 0
    elif thickest_m and is_crowded(cad.linework.of(LINE, layers).segments()[0], thickest_m):
        thickest_m = 0
        file.warn(
            "walls_not_paired",
            "Its lines lie too densely to be paired, so each counts as a wall of its own.",
            "Leave out any layer of hatching or furniture, and check its unit.",
        )
    walls = tuple(group for group in groups if not group.are_racks)
    solids = [*_walls(cad.dxf, cad.drawing, walls, thickest_m)]
    if spot := _filled_floor(cad.dxf, cad.drawing, walls, thickest_m):
        file.warn(
            "floor_as_wall",
            f"Close lines make a wall over {metres(4 * thickest_m)} thick at {spot[0]:.1f}, "
            f"{spot[1]:.1f}.",
            "If they are hatching or stairs, move them to another layer.",
        )
    solids += [_racks(cad, group) for group in groups if group.are_racks]
    if not len(corners_of(solids)):
        names = layer_names.in_words(cad.dxf, layers)
        raise cad.fault(f"no wall is drawn on {names}. Choose other layers.", layers)
    cad.remark(layers, _in_words(cad, groups, solids))
    if any(group.are_racks and group.height_m is None for group in groups):
        file.warn(
            "heights_guessed",
            "The racks have no height, so no link passes over them and no station hangs above.",
            "To give it, "
            + file_option('layers = { RACKS = { material = "rack", height_m = 8 } }')
            + ".",
        )
    return solids, layers


def cad_buildings(cad: CadFile, own: Materials) -> list[Solids]:
    problem = "no layer that it shows is plainly named for racks or buildings."
    groups = _groups(cad, own, layer_names.building_layers(cad.dxf), problem)
    layers = [layer for *_, some in groups for layer in some]
    _check_reach(cad, layers)
    solids = [_outlines(cad, group) for group in groups]
    cad.remark(layers, _in_words(cad, groups, solids))
    if any(group.height_m is None for group in groups):
        cad.file.warn(
            "heights_guessed",
            f"A drawing has no heights, so {GUESSED_HEIGHT_M:g} m was guessed.",
            "To give one, " + file_option("height_m = 8") + ".",
        )
    return solids


def _groups(cad: CadFile, own: Materials, plain: list[int], problem: str) -> list[_Group]:
    file, dxf = cad.file, cad.dxf
    if choices := layer_names.stated_choices(file):
        chosen = layer_names.chosen_layers(file, dxf, choices)
    elif not (chosen := dict.fromkeys(plain, LayerChoice(""))):
        raise layer_names.which_layers(file, dxf, problem, 'layers = { "NAME" = "brick" }')
    groups = defaultdict(list)
    for layer, choice in chosen.items():
        material = chosen_material(file, choice.material or file.options.material, own)
        are_racks = any(map(layer_names.names_racks, (material, dxf.layer_names[layer])))
        groups[material, choice.height_m or file.options.height_m, are_racks].append(layer)
    return [_Group(*alike, tuple(layers)) for alike, layers in groups.items()]


def _check_reach(cad: CadFile, layers: list[int]) -> None:
    corners = cad.linework.of(LINE, layers).corners
    if (reach_m := np.abs(corners).max(initial=0)) > limits.MAX_COORDINATE_M:
        problem = f"it reaches {metres(reach_m)} from 0, 0, which is no place on Earth."
        raise cad.fault(problem + " Check its unit, or erase any stray lines.", layers)


@lru_cache(maxsize=2)
def _walls(
    dxf: Dxf, drawing: Drawing, groups: tuple[_Group, ...], thickest_m: float
) -> tuple[Solids, ...]:
    linework = flat_linework(dxf, drawing)
    swings, solids = door_swings(linework), []
    for material, height_m, _, layers in groups:
        lines, on_layers = linework.of(LINE, layers).segments()
        lines = lines[~is_door_symbol(lines, on_layers, swings)]
        solids.append(Solids(material, height_m, *closed_walls(lines, thickest_m, swings)))
    for height_m in {group.height_m for group in solids} if thickest_m else ():
        alike = [index for index, group in enumerate(solids) if group.height_m == height_m]
        for index, group in zip(
            alike, _with_strips([solids[i] for i in alike], thickest_m), strict=True
        ):
            solids[index] = group
    return tuple(solids)


def _with_strips(groups: list[Solids], thickest_m: float) -> list[Solids]:
    """A wall's two faces may be on different layers. The longer gives its material."""
    strips = open_walls(distinct(np.concatenate([group.lines for group in groups])), thickest_m)
    edges_m = np.zeros((len(groups), len(strips)))
    for row, group in zip(edges_m, groups, strict=True):
        drawn = line_shapes(group.lines)
        strip, line = shapely.STRtree(drawn).query(strips, "dwithin", 0.005)
        np.add.at(row, strip, shapely.length(drawn[line]))
    return [
        group._replace(
            bodies=np.concatenate([group.bodies, strips[edges_m.argmax(axis=0) == index]]),
            lines=outside_of(strips, group.lines),
        )
        for index, group in enumerate(groups)
    ]


@lru_cache(maxsize=2)
def _filled_floor(
    dxf: Dxf, drawing: Drawing, groups: tuple[_Group, ...], thickest_m: float
) -> tuple[float, ...] | None:
    """A spot where hatching, tiles or stairs were taken for many walls side by side."""
    for group in _walls(dxf, drawing, groups, thickest_m):
        large = group.bodies[shapely.area(group.bodies) > (4 * thickest_m) ** 2]
        cores = cores_of(large, 2 * thickest_m)
        for core in cores[~shapely.is_empty(cores)]:
            return tuple(core.point_on_surface().coords[0])
    return None


def _racks(cad: CadFile, group: _Group) -> Solids:
    """A rack that is drawn as one line stays a line."""
    material, height_m, _, layers = group
    bodies = united(faces := enclosed_faces(cad.linework, layers), as_racks=True)
    lines = distinct(cad.linework.of(LINE, layers).segments()[0])
    lines = outside_of(np.concatenate([bodies, united(faces)]), lines)
    return Solids(material, height_m, bodies, lines, are_walls=False)


def _outlines(cad: CadFile, group: _Group) -> Solids:
    material, height_m, are_racks, layers = group
    bodies = united(enclosed_faces(cad.linework, layers), as_racks=are_racks)
    if not len(bodies):
        names = layer_names.in_words(cad.dxf, layers)
        raise cad.fault(f"no outline closes on {names}. Draw each as a closed polyline.", layers)
    return Solids(material, height_m or GUESSED_HEIGHT_M, bodies, are_walls=False)


def _in_words(cad: CadFile, groups: list[_Group], solids: list[Solids]) -> str:
    walls = [group for group in solids if group.are_walls]
    thick_m = sum(shapely.length(group.bodies).sum() for group in walls) / 2
    thin_m = sum(np.hypot(*(group.lines[:, 1] - group.lines[:, 0]).T).sum() for group in solids)
    found = [f"{metres(thick_m)} of walls with two faces"] if thick_m else []
    found += [f"{metres(thin_m)} of walls drawn as one line"] if thin_m else []
    if outlines := sum(len(group.bodies) for group in solids if not group.are_walls):
        are_racks = walls or all(group.are_racks for group in groups)
        found.append(counted(outlines, "rack" if are_racks else "outline"))
    layers = [
        f"{layer_names.in_words(cad.dxf, layers)} as {printable(material)}"
        for material, *_, layers in groups
    ]
    are_solid = all(group.material == SOLID for group in groups)
    blocks = " No link passes through them." if are_solid else ""
    return f"It has {listed(found)}, from {'; '.join(layers)}.{blocks}"
