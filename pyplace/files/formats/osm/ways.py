"""OpenStreetMap's ways and multipolygons as features, whichever form of file they came in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyplace.files.formats.features import LINE, POLYGON, Feature, vertices
from pyplace.lazy import shapely

# A feature that the edge of an extract has cut gets this tag, and keeps the corners that are left.
CUT_TAG = "pyplace:cut"
FRAGMENT = "outline with too few nodes in the file"
BROKE_OFF = "Overpass broke off with an error. Ask it for a smaller area."

Spot: TypeAlias = tuple[float, float]  # longitude and latitude
# Whether a way with a node at this longitude and latitude is worth reading.
IsNear: TypeAlias = Callable[[float, float], bool]


class Way(NamedTuple):
    nodes: Sequence[object]  # ids or positions, which show where ways join
    spots: Sequence[Spot | None]  # None for a node that the file lacks

    @classmethod
    def through(cls, spots: Sequence[Spot | None], refs: Sequence[int] = ()) -> "Way":
        """Overpass gives some ways positions but no node ids, so these are joined by position."""
        names = refs if len(refs) == len(spots) else [None] * len(spots)
        return cls([spot or name for spot, name in zip(spots, names, strict=True)], spots)


def spot_of(node: Mapping[str, Any]) -> Spot:
    longitude, latitude = float(node["lon"]), float(node["lat"])
    if not (abs(longitude) <= 360 and abs(latitude) <= 90):
        raise ValueError
    return longitude, latitude


def way_feature(number: int, way: Way, tags: Mapping[str, str]) -> Feature:
    spots = [spot for spot in way.spots if spot]
    tags = {**tags, CUT_TAG: "yes"} if len(spots) < len(way.spots) else tags
    is_closed = len(way.nodes) > 3 and way.nodes[0] == way.nodes[-1]
    if len(set(spots)) < 2 + is_closed:
        return Feature(FRAGMENT, (), tags, number)
    return Feature(POLYGON if is_closed else LINE, [vertices(spots)], tags, number)


def relation_features(
    number: int, members: Sequence[tuple[str, Way | None]], tags: Mapping[str, str]
) -> Iterator[Feature]:
    """`members` are roles and ways, with None for a way that the file lacks."""
    rings: dict[bool, list[list[Spot]]] = {False: [], True: []}
    is_cut = any(way is None or None in way.spots for _, way in members)
    for is_hole, found in rings.items():
        ways = [w for role, w in members if w and w.nodes and (role == "inner") == is_hole]
        for chain in _chains(ways):
            is_cut |= chain.nodes[0] != chain.nodes[-1]
            if len(set(spots := [spot for spot in chain.spots if spot])) > 2:
                found.append(spots)
    tags = {**tags, CUT_TAG: "yes"} if is_cut else tags
    if not rings[False]:
        yield Feature(FRAGMENT, (), tags, number)
        return
    outlines = np.array([shapely.Polygon(ring) for ring in rings[False]])
    parts, areas = [[ring] for ring in rings[False]], shapely.area(outlines)
    for hole in rings[True]:
        # Outlines can nest, so a hole belongs to the smallest outline around it.
        shape = shapely.Polygon(hole)
        inside = shapely.point_on_surface(shapely.make_valid(shape))
        around = (areas > shape.area) & shapely.intersects_xy(outlines, inside.x, inside.y)
        if around.any():
            parts[np.where(around, areas, np.inf).argmin()].append(hole)
    for part in parts:
        yield Feature(POLYGON, [vertices(ring) for ring in part], tags, number)


def _chains(ways: list[Way]) -> Iterator[Way]:
    """Joins ways end to end, whatever their order and direction."""
    ending_at, unused = defaultdict(list), dict(enumerate(ways))
    for index, way in unused.items():
        ending_at[way.nodes[0]].append(index)
        ending_at[way.nodes[-1]].append(index)
    while unused:
        nodes, spots = (list(part) for part in unused.popitem()[1])
        for _ in range(2):
            while nodes[0] != nodes[-1] and (others := ending_at[nodes[-1]]):
                if following := unused.pop(others.pop(), None):
                    step = 1 if following.nodes[0] == nodes[-1] else -1
                    nodes += following.nodes[::step][1:]
                    spots += following.spots[::step][1:]
            nodes.reverse()
            spots.reverse()
        yield Way(nodes, spots)  # type: ignore[arg-type]
