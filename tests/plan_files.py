"""Draws small floor plans with ezdxf, and loads a site that names them."""

import io
import itertools

import ezdxf
import numpy as np
import shapely

from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.scenario.zones import to_shape

# Two rooms along the south of a corridor, each with a door to it, and an entrance in the west.
ROOMS = shapely.box(0, 0, 4, 5), shapely.box(4.1, 0, 10, 5), shapely.box(0, 5.2, 10, 7.2)
DOORS = shapely.box(1, 5, 1.9, 5.2), shapely.box(6, 5, 6.9, 5.2), shapely.box(-0.4, 5.7, 0, 6.7)
WALLS = shapely.box(-0.4, -0.4, 10.4, 7.6).difference(shapely.union_all([*ROOMS, *DOORS]))
ANYWHERE = {"positions": [[-3, -3, 1], [14, 11, 1]]}


def new(units=6, version="R2010"):
    document = ezdxf.new(version, units=units) if version != "R12" else ezdxf.new(version)
    return document, document.modelspace()


def on(layer, **more):
    return {"dxfattribs": {"layer": layer, **more}}


def add_lines(space, shape, layer="A-WALL", scale=1.0):
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        for start, end in itertools.pairwise(np.array(ring.coords) * scale):
            space.add_line(start, end, **on(layer))


def add_doors(space, layer="A-DOOR", scale=1.0):
    for x in (1, 6):
        space.add_arc((x * scale, 5 * scale), 0.9 * scale, 270, 360, **on(layer))
        space.add_line((x * scale, 5 * scale), (x * scale, 4.1 * scale), **on(layer))


def office(units=6, scale=1.0, version="R2010", layer="A-WALL"):
    document, space = new(units, version)
    add_lines(space, WALLS, layer, scale)
    add_doors(space, scale=scale)
    return document


def saved(document, name="plan.dxf"):
    document.write(text := io.StringIO())
    return Source(name, document.encode(text.getvalue()))


def site_of(plan, targets=ANYWHERE, top=None, key="walls", **options):
    """`plan` is a drawing or a `Source`, and every file that the scenario names is that one."""
    source = plan if isinstance(plan, Source) else saved(plan)
    document = {"targets": targets, "obstacles": {key: {"file": "plan", **options}}}
    return from_document(document | (top or {}), lambda _: source)


def area_of(plan, walls=None, **options):
    targets = {"area": {"file": "plan", **options}, "altitude_m": 1}
    return to_shape(site_of(plan, targets, **(walls or {})).targets.area)


def bodies(site):
    return shapely.union_all(site.obstacles.buildings.polygons())


def lines(site):
    return shapely.multilinestrings(site.obstacles.walls[:, :4].reshape(-1, 2, 2))


def crossings(site, *ends):
    """Of the link between two spots, at a height of 1 m."""
    start, end = (np.array([[*spot, 1.0]]) for spot in ends)
    return int(site.obstacles.crossing_counts(start, end).sum())


def differs_m2(one, other):
    return one.symmetric_difference(other).area
