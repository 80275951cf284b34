"""Finds the rooms between walls, and the floor that they make up, although doors stand open.

The walls are sampled into points, and the space between those is cut into Delaunay triangles. A
triangle's circumcircle is the widest disc that fits there, and an edge is as wide as the way
between its two triangles. Triangles are joined across their edges, widest first. An edge that is
clearly narrower than the space on both its sides is a doorway, and joins nothing.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.lazy import shapely
from pyplace.running import argument
from pyplace.scenario.drawing import spot
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.materials import RACK
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.zones import Polygons, from_shape

_SPACING_M = 0.45  # of the samples, which is less than any door
_MOST_SAMPLES = 1_000_000
_REACH_M = (
    3000.0  # from the middle. A stray line beyond this would cost the triangles their digits.
)
# The widest door and the widest gate, each with how many times as wide both its sides must be.
_DOOR, _GATE = (2.6, 1.2), (6.0, 2.0)
# A corridor may be no wider than its way out. It is indoors if it is this many widths long.
_WIDEST_ENTRANCE_M, _ENTRANCE_LENGTHS = 3.2, 3.0
# Anything narrower or smaller is a recess, a shaft or the inside of a window.
_NARROWEST_ROOM_M, _SMALLEST_ROOM_M2 = 0.8, 1.0
_THICKEST_PARTITION_M = 0.7
# Among thick walls, a space is a balcony if single lines are this share of its edge, with the
# outside beyond them.
_RAILING_SHARE = 0.3
_SINGLE_SHARE = 0.5  # With more single lines to each metre of thick wall, they are real walls.
_GRID_M = 0.001
_OPEN, _WALL, _SINGLE_LINE = range(3)  # what lies along an edge


@dataclass(frozen=True)
class Rooms:
    """The enclosed spaces of a floor, as an array of Shapely polygons."""

    shapes: Any
    is_balcony: NDArray[np.bool_]

    def around(self, point: FloatArray) -> Polygons:
        """The room that holds a point. Raises a ValueError if there is none."""
        holding = self.shapes[shapely.intersects_xy(self.shapes, *point)]
        if not len(holding):
            raise ValueError(
                f"no walls enclose {point[0]:.10g}, {point[1]:.10g}: it is outside, within a wall, "
                "or in a space with too wide an opening. Choose another point, in metres, or give "
                "an outline."
            )
        return from_shape(shapely.set_precision(holding[0], _GRID_M))

    @cached_property
    def floor(self) -> Polygons:
        """All the rooms with the partitions between them. Raises a ValueError if there are none."""
        if not len(rooms := self.shapes[~self.is_balcony]):
            raise ValueError("the walls enclose no room. Add the missing ones, or give an outline.")
        reach_m = _THICKEST_PARTITION_M / 2
        grown = shapely.union_all(shapely.buffer(rooms, reach_m, join_style="mitre"))
        whole = shapely.buffer(grown, -reach_m, join_style="mitre").simplify(2 * _GRID_M)
        return from_shape(shapely.set_precision(whole, _GRID_M))


def room_around(obstacles: Obstacles | None, point: Any) -> Polygons:
    """The room that holds an x and y, up to its walls and across its doorways.

    Raises:
        InputError: if no walls enclose the point.
    """
    where = np.array(argument("room", spot, point))
    try:
        return _rooms_of(obstacles or Obstacles()).around(where)
    except ValueError as error:
        raise InputError.at("room", str(error)) from None


def whole_floor(obstacles: Obstacles | None) -> Polygons:
    """Everything that the outer walls enclose, less any balcony.

    Raises:
        InputError: if they enclose nothing.
    """
    try:
        return _rooms_of(obstacles or Obstacles()).floor
    except ValueError as error:
        raise InputError.at("walls", str(error)) from None


@lru_cache(maxsize=2)
def _rooms_of(obstacles: Obstacles) -> Rooms:
    ends = obstacles.walls[:, :4].reshape(-1, 2, 2)
    is_glass = np.array([name == "glass" for name in obstacles.wall_materials], bool)
    # A rack of unknown height is kept as a wall, so that no link passes over it. It ends no room.
    is_rack = np.array([name == RACK for name in obstacles.buildings.materials], bool)
    bodies = obstacles.buildings.polygons()[obstacles.buildings.is_wall & ~is_rack]
    return find_rooms(bodies, ends[~is_glass], ends[is_glass])


def line_shapes(ends: FloatArray) -> Any:
    """An array of Shapely lines, from their (n, 2, 2) ends."""
    return shapely.linestrings(ends)


def find_rooms(bodies: Any, lines: FloatArray, windows: FloatArray) -> Rooms:
    """`bodies` are the polygons of thick walls. The others are (n, 2, 2) ends of lines."""
    single, others = line_shapes(lines), [*shapely.get_rings(bodies), *line_shapes(windows)]
    if len(drawn := np.array([*others, *single], object)):
        x, y = np.percentile(shapely.get_coordinates(drawn), 50, axis=0, method="nearest")
        drawn = shapely.clip_by_rect(drawn, x - _REACH_M, y - _REACH_M, x + _REACH_M, y + _REACH_M)
    if shapely.is_empty(drawn).all():
        return Rooms(np.empty(0, object), np.empty(0, bool))
    if (length_m := shapely.length(drawn).sum()) > _MOST_SAMPLES * _SPACING_M:
        raise ValueError(
            f"its {length_m / 1000:,.0f} km of walls are too many to search. Give an outline."
        )
    pieces = shapely.get_parts(shapely.union_all(drawn))
    kinds = np.full(len(pieces), _WALL)
    if shapely.length(single).sum() < _SINGLE_SHARE * shapely.length(bodies).sum() / 2:
        middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
        kinds[shapely.STRtree(single).query(middles, "dwithin", _GRID_M)[0]] = _SINGLE_LINE
    mesh = _Mesh(pieces, kinds)
    labels, widths_m = _spaces(mesh)
    return _as_rooms(mesh, labels, widths_m, bodies)


class _Mesh:
    """Triangles between the samples, and each edge that two of them share."""

    def __init__(self, pieces: Any, kinds: NDArray[np.intp]) -> None:
        from scipy.spatial import Delaunay

        samples, owners = shapely.get_coordinates(
            shapely.segmentize(pieces, _SPACING_M), return_index=True
        )
        unique, numbers = np.unique(samples.round(4) @ [1, 1j], return_inverse=True)
        points = np.column_stack([unique.real, unique.imag])
        # Four far corners make the outside a space like any other, and the widest.
        self.middle, reach_m = np.median(points, axis=0), 2 * np.ptp(points, axis=0).max() + 100
        corners = self.middle + reach_m * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        self.points = np.vstack([points, corners])
        # Samples of straight walls lie on common circles, which makes Qhull slow.
        shake = np.random.default_rng(0).uniform(-1e-5, 1e-5, self.points.shape)
        self.delaunay = Delaunay(self.points - self.middle + shake)
        triangles, neighbours = self.delaunay.simplices, self.delaunay.neighbors
        self.is_outside = (triangles >= len(points)).any(axis=1)

        at = self.delaunay.points[triangles] @ [1, 1j]
        after, before = np.roll(at, -1, axis=1) - at, np.roll(at, 1, axis=1) - at
        opposite_m, turns = np.abs(after - before), after.conj() * before
        self.areas_m2 = np.abs(turns[:, 0].imag) / 2
        self.discs_m = opposite_m.prod(axis=1) / np.maximum(2 * self.areas_m2, 1e-12)

        first, corner = np.nonzero(neighbours > np.arange(len(triangles))[:, None])
        second = neighbours[first, corner]
        self.sides = np.column_stack([first, second])
        self.ends = np.sort(
            triangles[first[:, None], (corner[:, None] + np.arange(1, 3)) % 3]
        ).astype(int)
        self.widths_m = opposite_m[first, corner]
        # Opposite an obtuse angle, the space only widens, so no doorway can be there.
        far_corner = (neighbours[second] == first[:, None]).argmax(axis=1)
        self.is_neck = (turns[first, corner].real > 0) & (turns[second, far_corner].real > 0)

        follows = owners[:-1] == owners[1:]
        pairs = np.sort(np.column_stack([numbers[:-1], numbers[1:]])[follows])
        keys, along = (each @ [len(self.points), 1] for each in (self.ends, pairs))
        self.kinds = np.full(len(first), _OPEN)
        for kind in (_WALL, _SINGLE_LINE):
            self.kinds[np.isin(keys, along[kinds[owners[1:][follows]] == kind])] = kind


def _spaces(mesh: _Mesh) -> tuple[NDArray[np.intp], FloatArray]:
    """The number of each triangle's space, and each space's width. The outside's is infinite."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    is_open = mesh.kinds == _OPEN
    is_wide = ~mesh.is_neck & (mesh.widths_m > _SPACING_M) | (mesh.widths_m > _GATE[0])
    joined = mesh.sides[is_open & is_wide].T
    graph = coo_array((np.ones(joined.shape[1]), tuple(joined)), shape=(len(mesh.discs_m),) * 2)
    count, basins = connected_components(graph, directed=False)
    peaks_m = np.zeros(count)
    np.maximum.at(peaks_m, basins, np.where(mesh.is_outside, np.inf, mesh.discs_m))
    widths_m, areas_m2 = peaks_m.tolist(), np.bincount(basins, mesh.areas_m2).tolist()
    parents = list(range(count))

    def root(basin: int) -> int:
        while parents[basin] != basin:
            parents[basin] = parents[parents[basin]]
            basin = parents[basin]
        return basin

    def join(narrow: int, wide: int) -> None:
        parents[narrow] = wide
        areas_m2[wide] += areas_m2[narrow]

    necks = np.flatnonzero(is_open & ~is_wide)
    necks = necks[np.argsort(-mesh.widths_m[necks], kind="stable")]
    necks_m, entrances = mesh.widths_m[necks], []
    # How wide both sides must be for each neck to be a doorway.
    needs_m = necks_m * np.where(necks_m <= _DOOR[0], _DOOR[1], _GATE[1])
    rows = (each.tolist() for each in (*basins[mesh.sides[necks]].T, necks_m, needs_m))
    for first, second, neck_m, need_m in zip(*rows, strict=True):
        narrow, wide = root(first), root(second)
        if widths_m[narrow] > widths_m[wide]:
            narrow, wide = wide, narrow
        if narrow == wide or widths_m[narrow] >= need_m:
            continue
        if widths_m[wide] == np.inf and neck_m <= _WIDEST_ENTRANCE_M:
            entrances.append((narrow, wide, neck_m))
        else:
            join(narrow, wide)
    for inner, outer, neck_m in entrances:
        inner, outer = root(inner), root(outer)
        is_recess = areas_m2[inner] < _ENTRANCE_LENGTHS * neck_m**2
        if inner != outer and is_recess and widths_m[inner] < _DOOR[1] * neck_m:
            join(inner, outer)
    return np.array([root(basin) for basin in range(count)])[basins], peaks_m


def _as_rooms(mesh: _Mesh, labels: NDArray[np.intp], widths_m: FloatArray, bodies: Any) -> Rooms:
    areas_m2 = np.bincount(labels, mesh.areas_m2, len(widths_m))
    is_outside = widths_m == np.inf
    is_room = ~is_outside & (widths_m >= _NARROWEST_ROOM_M) & (areas_m2 >= _SMALLEST_ROOM_M2)
    sides = labels[mesh.sides]
    is_edge = (sides[:, 0] != sides[:, 1]) & is_room[sides].any(axis=1)
    sides, lengths_m = sides[is_edge], mesh.widths_m[is_edge]
    is_railing = (mesh.kinds[is_edge] == _SINGLE_LINE) & is_outside[sides].any(axis=1)
    around_m, railing_m = (
        np.bincount(sides.ravel(), weights.repeat(2), len(widths_m))
        for weights in (lengths_m, lengths_m * is_railing)
    )
    edges = line_shapes(mesh.points[mesh.ends[is_edge]])
    faces = shapely.get_parts(shapely.polygonize(edges))
    faces = faces[shapely.area(faces) >= _SMALLEST_ROOM_M2]
    inner = shapely.point_on_surface(faces)
    found = labels[mesh.delaunay.find_simplex(shapely.get_coordinates(inner) - mesh.middle)]
    kept = is_room[found]
    kept[shapely.STRtree(inner).query(bodies, "contains")[1]] = False
    is_balcony = railing_m > _RAILING_SHARE * around_m
    return Rooms(shapely.simplify(faces[kept], _GRID_M), is_balcony[found[kept]])
