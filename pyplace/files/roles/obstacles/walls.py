"""A table of ends or the lines of a map, as walls in the scenario's frame."""

from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from pyplace.errors import message_of
from pyplace.files.formats.features import LINE, POLYGON, TRACK, Feature
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.window import Window
from pyplace.files.roles.obstacles.heights import read_heights, warn_of_unread_heights
from pyplace.files.roles.obstacles.materials import read_materials
from pyplace.files.roles.obstacles.near_site import read_near_site
from pyplace.files.roles.obstacles.wall_table import wall_table_layers
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray
from pyplace.scenario.materials import SOLID
from pyplace.scenario.solids import NO_BUILDINGS, NO_WALLS, Buildings, as_walls
from pyplace.text import counted

_OSM_WALLS = ("wall", "city_wall")
# A wall with no height blocks every link, which would be wrong for a garden wall on a town map.
_OSM_WALL_M = 2.0


class Walls(NamedTuple):
    rows: FloatArray = NO_WALLS  # (n, 5): x1, y1, x2, y2 and height
    materials: tuple[str, ...] = ()  # one for each row
    bodies: Buildings = NO_BUILDINGS  # the walls that a line cannot stand for


def read_walls(file: InputFile, window: Window, frame: CommonFrame) -> Walls:
    from_table = partial(wall_table_layers, prefer_degrees=window.origin is not None)
    found = read_near_site(file, window, "wall", ("barrier",), _why_unfit, from_table)
    if not found.features:
        found.warn_that_none_is_near("walls", "Check the origin, and the file's crs and unit.")
        return Walls()
    given = read_heights(found, frame)
    warn_of_unread_heights(found, given)
    is_blank = np.isnan(given.height_m)
    is_osm = np.array([f.properties.get("barrier") in _OSM_WALLS for f in found.features])
    is_guessed = is_blank & (is_osm | (given.base_m > 0))
    heights_m = np.where(is_guessed, _OSM_WALL_M, np.where(is_blank, np.inf, given.height_m))
    # As with buildings, a height that is not above the underside is a thickness.
    heights_m += np.where(is_guessed | (heights_m <= given.base_m), given.base_m, 0)
    pieces, materials = [], []
    made_of = read_materials(found, frame.obstacles.own_materials, "wall")
    each = zip(found.features, made_of, heights_m.round(3), given.base_m, strict=True)
    for feature, material, *span_m in each:
        for part in feature.parts:
            line = np.vstack([part, part[:1]])[:, :2] if feature.kind == POLYGON else part[:, :2]
            pieces.append(
                np.column_stack([line[:-1], line[1:], np.tile(span_m, (len(line), 1))[1:]])
            )
            materials += [material] * len(pieces[-1])
    rows = np.concatenate(pieces)
    has_length = (rows[:, :2] != rows[:, 2:4]).any(axis=1)
    rows, materials = rows[has_length], list(compress(materials, has_length))
    if guessed := int(is_guessed.sum()):
        file.warn(
            "heights_guessed",
            f"{_OSM_WALL_M:g} m was guessed for {counted(guessed, 'wall without a height')}.",
            "Add the heights that matter.",
        )
    kept = counted(len(rows), "straight wall")
    if endless := int(np.isinf(rows[:, 4]).sum()):
        verb = "block" if {*materials} == {SOLID} else "meet"
        kept += f". Those with no height, here {endless:,}, {verb} a link at any height"
    is_raised = rows[:, 5] > 0
    if len(raised := rows[is_raised]):
        kept += f". Those that start above the ground, here {len(raised):,}, are thin buildings"
    found.note_kept("walls_read", kept)
    try:
        of_raised = list(compress(materials, is_raised))
        return Walls(
            as_walls(rows[~is_raised, :5]),
            tuple(compress(materials, ~is_raised)),
            Buildings.from_raised_walls(raised[:, :4], raised[:, [5, 4]], of_raised),
        )
    except ValueError as error:
        raise file.fault(message_of(error)) from None


def _why_unfit(feature: Feature, is_osm: bool) -> str:
    if feature.kind not in (LINE, TRACK, POLYGON):
        return feature.kind
    if not len(feature.parts[0]) or not np.ptp(feature.parts[0][:, :2], axis=0).any():
        return "line without length"
    is_other = is_osm and feature.properties.get("barrier") not in _OSM_WALLS
    return "line without the tag barrier=wall" if is_other else ""
