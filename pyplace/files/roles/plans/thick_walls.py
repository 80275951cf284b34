"""Makes one wall of the two lines that are drawn for its faces.

The lines cut the plane into faces, and a narrow face is the inside of a wall. Drawings are seldom
tidy, so first a line that just misses another is joined to it, and a wall's open end is closed.
Lines that still run side by side after that have the strip between them filled.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.files.roles.plans.doors import Swings, is_doorway
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.rooms import line_shapes

GRID_M = 0.001
THICKEST_WALL_M = 0.6  # between lines that close no face, since a door may be as narrow as 0.7 m
_CLOSED_WIDER = 1.5  # A closed face has no door, so it can be this much wider and still be wall.
_NEAR_MISS_M = 0.03
_PARALLEL = 0.2  # the sine of the widest angle between the two faces of a wall
_PILLAR_M2, _FREE_PILLAR_M2 = 1.0, 2.5  # the largest within a wall, and the largest on its own
_ROOMY_SHARE = 0.3  # A face of which more than this is wide is a room with narrow parts.
_THINNEST_PARTITION_M = 0.04  # A thinner face is the plaster of a wall, and no wall of its own.
_TILE_CORNERS = 3000
_MOST_CROSSINGS, _MOST_PAIRS, _SAMPLED_LINES = 300_000, 3_000_000, 100


class Paired(NamedTuple):
    bodies: Any  # an array of Shapely polygons
    lines: FloatArray  # (n, 2, 2) ends of the pieces that are no face of one


def closed_walls(lines: FloatArray, thickest_m: float, swings: Swings) -> Paired:
    """The walls that (n, 2, 2) pieces enclose."""
    if not len(lines := distinct(lines)) or not thickest_m:
        return Paired(np.empty(0, object), lines)
    noded = joined_up(lines, thickest_m)
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(noded)))
    whole, partial = _walls_among(faces, _CLOSED_WIDER * thickest_m)
    whole = whole[~_is_passage(whole, thickest_m, noded)]
    is_open = is_doorway(whole, swings)
    # Faces share their edges exactly, which makes uniting them quick.
    united = shapely.coverage_union_all(whole[~is_open])
    bodies = tidy(shapely.union_all([united, *partial]) if partial else united)
    return Paired(bodies, outside_of(np.concatenate([bodies, whole[is_open]]), lines))


def joined_up(lines: FloatArray, thickest_m: float = 0) -> Any:
    """Distinct pieces as one noded shape, with near misses and the open ends of walls closed."""
    drawn = line_shapes(lines)
    return shapely.union_all(np.concatenate([drawn, line_shapes(_joins(lines, drawn, thickest_m))]))


def open_walls(lines: FloatArray, thickest_m: float) -> Any:
    """An array of the polygons between those of (n, 2, 2) pieces that run side by side."""
    drawn = line_shapes(lines := in_runs(lines, GRID_M))
    one, other = shapely.STRtree(drawn).query(drawn, "dwithin", thickest_m)
    first, last, length_m = _in_axes_of(lines[one], lines[other])
    shared_m = np.minimum(np.maximum(first.real, last.real), length_m) - np.minimum(
        first.real, last.real
    ).clip(0)
    apart_m = np.abs(first.imag + last.imag) / 2
    # The two jambs of a narrow door also face each other, but are shorter than the gap.
    is_beside = _is_parallel(first, last) & (apart_m > GRID_M) & (shared_m > apart_m)
    if not len(beside := np.union1d(one[is_beside], other[is_beside])):
        return np.empty(0, object)
    # Growing and shrinking fills the strip, and leaves nothing of a line that stands alone.
    reach_m, hair_m = thickest_m / 2, 2 * GRID_M
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(drawn[beside])))
    grown = shapely.union_all(
        shapely.buffer(merged, reach_m, cap_style="square", join_style="mitre")
    )
    strips = grown.buffer(-reach_m - hair_m, join_style="mitre").buffer(hair_m, join_style="mitre")
    return tidy(strips)


def outside_of(bodies: Any, lines: FloatArray) -> FloatArray:
    """What is left of (n, 2, 2) pieces beyond some polygons and their edges."""
    if not len(bodies) or not len(lines):
        return lines
    shapely.prepare(covers := shapely.buffer(bodies, 3 * GRID_M, join_style="mitre"))
    drawn = line_shapes(lines)
    cover, line = shapely.STRtree(drawn).query(covers, "intersects")
    is_covered = np.isin(line, line[shapely.covers(covers[cover], drawn[line])])
    rest = drawn.copy()
    rest[line[is_covered]] = None
    for one, index in zip(cover[~is_covered].tolist(), line[~is_covered].tolist(), strict=True):
        # A wall may be a whole floor's, so only the part of it near the line is used.
        (west, south), (east, north) = lines[index].min(axis=0) - 1, lines[index].max(axis=0) + 1
        near = shapely.clip_by_rect(covers[one], west, south, east, north)
        rest[index] = rest[index].difference(near if near.is_valid else covers[one])
    is_whole = np.isin(np.arange(len(lines)), line, invert=True)
    parts = shapely.get_parts(rest[~is_whole])
    parts = parts[shapely.length(parts) > _NEAR_MISS_M]
    ends = [shapely.get_coordinates(shapely.get_point(parts, end)) for end in (0, -1)]
    cut = np.stack(ends, axis=1)
    # Each cut piece is put back into the wall that it was cut from, so that no crack is left.
    along = (cut[:, 1] - cut[:, 0]) / shapely.length(parts)[:, None]
    is_cut = ~np.isin(cut @ [1, 1j], lines @ [1, 1j])
    cut += is_cut[..., None] * along[:, None] * np.array([[-1], [1]]) * 6 * GRID_M
    return np.concatenate([lines[is_whole], cut.round(3)])


def tidy(shape: Any) -> Any:
    """An array of valid polygons, to the millimetre and without needless corners."""
    parts = shapely.get_parts(shape)
    parts = parts[shapely.area(parts) > 0]
    # The quick way can make a polygon cross itself, and then the careful one is taken.
    quick = shapely.simplify(parts, GRID_M, preserve_topology=False)
    quick = shapely.transform(quick, lambda corners: corners.round(3))
    is_spoilt = ~shapely.is_valid(quick)
    quick[is_spoilt] = shapely.set_precision(
        shapely.make_valid(parts[is_spoilt], method="structure"), GRID_M
    )
    parts = shapely.get_parts(quick)
    return parts[shapely.area(parts) > 0]


def cores_of(polygons: Any, depth_m: float) -> Any:
    """What lies deeper than this inside each of an array of polygons."""
    # Shrinking the walls of a whole floor is slow, and tiles show sooner that nothing is left.
    polygons = polygons.copy()
    for index in np.flatnonzero(shapely.get_num_coordinates(polygons) > _TILE_CORNERS):
        if not _may_have_core(polygons[index], depth_m):
            polygons[index] = shapely.Polygon()
    return shapely.buffer(polygons, -depth_m, join_style="mitre")


def _may_have_core(shape: Any, depth_m: float) -> bool:
    """Halves overlap by enough that any disc of this radius lies whole in one of them."""
    if shape.is_empty:
        return False
    box, overlap_m = np.reshape(shape.bounds, (2, 2)), 2 * depth_m
    axis = np.ptp(box, axis=0).argmax()
    if shapely.get_num_coordinates(shape) <= _TILE_CORNERS or np.ptp(box[:, axis]) < 8 * overlap_m:
        return not shape.buffer(-depth_m, join_style="mitre").is_empty
    lower, upper = box + np.array([[-1], [1]]), box + np.array([[-1], [1]])
    upper[0, axis], lower[1, axis] = box[:, axis].mean() + np.array([-overlap_m, overlap_m])
    return any(
        _may_have_core(shapely.intersection(shape, shapely.box(*half.ravel())), depth_m)
        for half in (lower, upper)
    )


def is_crowded(lines: FloatArray, thickest_m: float) -> bool:
    """Whether so many of (n, 2, 2) pieces lie near each other that pairing would take minutes."""
    drawn = line_shapes(lines := distinct(lines))
    tree, rng = shapely.STRtree(drawn), np.random.default_rng(0)

    def pairs(shapes: Any, *test: Any) -> float:
        sample = rng.permutation(shapes)[:_SAMPLED_LINES]
        return float(tree.query(sample, *test).shape[1] * len(shapes) / max(len(sample), 1))

    loose = shapely.points(lines.reshape(-1, 2)[_loose_ends(lines)])
    return (
        pairs(drawn, "crosses") > _MOST_CROSSINGS
        or pairs(loose, "dwithin", thickest_m) > _MOST_PAIRS
    )


def distinct(lines: FloatArray) -> FloatArray:
    """Pieces to the millimetre, each once, whichever way it was drawn."""
    ends = np.sort(lines.round(3) @ [1, 1j])
    rows = np.unique(ends[ends[:, 0] != ends[:, 1]].view(float), axis=0)
    return rows.reshape(-1, 2, 2)


def _loose_ends(lines: FloatArray) -> NDArray[np.intp]:
    """Among all 2n ends, the indices of those that no other piece shares."""
    _, numbers, counts = np.unique(
        (lines @ [1, 1j]).ravel(), return_inverse=True, return_counts=True
    )
    return np.flatnonzero(counts[numbers] == 1)


def in_runs(lines: FloatArray, tolerance_m: float = 0) -> FloatArray:
    """The same pieces, with those that meet following each other, and without needless corners."""
    if not len(lines):
        return lines
    runs = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    runs = shapely.simplify(runs, tolerance_m, preserve_topology=False)
    corners, owners = shapely.get_coordinates(runs, return_index=True)
    is_piece = (owners[:-1] == owners[1:]) & (corners[:-1] != corners[1:]).any(axis=1)
    return np.asarray(np.stack([corners[:-1], corners[1:]], axis=1)[is_piece])


def _joins(lines: FloatArray, drawn: Any, thickest_m: float) -> FloatArray:
    """Short pieces from each loose end: to a line that it just misses, and to the other face."""
    ends = (lines @ [1, 1j]).ravel()
    loose = _loose_ends(lines)
    points = shapely.points(lines.reshape(-1, 2)[loose])
    which, other = shapely.STRtree(drawn).query(points, "dwithin", max(thickest_m, _NEAR_MISS_M))
    end = loose[which]
    # In these axes the loose end is at 0, and its own line runs from there along x.
    own = lines.reshape(-1, 2)[np.column_stack([end, end ^ 1])]
    first, last, _ = _in_axes_of(own, lines[other])
    step = last - first
    nearest = first + step * (-(first / step).real).clip(0, 1)
    apart_m = np.abs(nearest)
    is_miss = (other != end // 2) & (apart_m <= _NEAR_MISS_M)
    is_face = _is_parallel(first, last) & (np.maximum(first.real, last.real) > _NEAR_MISS_M)
    is_face &= (apart_m > _NEAR_MISS_M) & (np.abs(nearest.real) <= 1.05 * np.abs(nearest.imag))
    # Of the lines on each side, only the nearest can be the other face.
    faces = np.flatnonzero(is_face)
    faces = faces[np.argsort(apart_m[faces], kind="stable")]
    faces = faces[np.unique(2 * end[faces] + (nearest.imag[faces] > 0), return_index=True)[1]]
    # An end that lies on another line, to within rounding, is carried a little past it.
    reach = np.where(apart_m < 1e-6, -GRID_M, nearest * (1 + GRID_M / apart_m.clip(1e-6)))
    heading = ends[end ^ 1] - ends[end]
    joins = np.column_stack([ends[end], ends[end] + reach * heading / np.abs(heading)])
    return joins[np.union1d(faces, np.flatnonzero(is_miss))].view(float).reshape(-1, 2, 2)


def _walls_among(faces: Any, widest_m: float) -> tuple[Any, list[Any]]:
    """The faces that are wall, and the narrow parts of those that also hold a room."""
    areas_m2 = shapely.area(faces)
    is_small = areas_m2 <= _PILLAR_M2
    # Twice the area over the perimeter is the mean width of a long face.
    narrow = np.flatnonzero(~is_small & (2 * areas_m2 <= widest_m * shapely.length(faces)))
    cores = cores_of(faces[narrow], widest_m / 2)
    roomy = shapely.buffer(cores, widest_m / 2 + GRID_M, join_style="mitre")
    is_wall, partial = is_small.copy(), {}
    is_wall[narrow] = shapely.area(roomy) <= _ROOMY_SHARE * areas_m2[narrow]
    for index, wide in zip(narrow, roomy, strict=True):
        if wide.is_empty:
            continue
        rooms = [part for part in shapely.get_parts(wide) if part.area > _FREE_PILLAR_M2]
        if rooms and is_wall[index]:  # A room whose outline has a gap is one face with its walls.
            partial[index] = faces[index].difference(shapely.multipolygons(rooms))
    others = np.flatnonzero(~is_wall & (areas_m2 <= _FREE_PILLAR_M2))
    enclosed = shapely.STRtree(faces[others]).query(faces[is_wall], "intersects")[1]
    is_wall[np.delete(others, enclosed)] = True
    is_wall[list(partial)] = False
    return faces[is_wall], list(partial.values())


def _is_passage(faces: Any, thickest_m: float, drawn: Any) -> NDArray[np.bool_]:
    """Which of the faces that could be wall are a narrow corridor or a cubicle.

    Such a face is wider than `thickest_m`, and either has walls all round it, or lies inside a
    plan that draws its other walls as single lines. `drawn` is all the plan's lines.
    """
    areas_m2, around_m = shapely.area(faces), shapely.length(faces)
    # These are the shorter sides of rectangles with the same areas and perimeters.
    widths_m = around_m / 4 - np.sqrt((around_m**2 / 16 - areas_m2).clip(0))
    is_wide: NDArray[np.bool_] = (widths_m > thickest_m + GRID_M) & (areas_m2 > _PILLAR_M2)
    if not is_wide.any():
        return is_wide
    if around_m[~is_wide].sum() < drawn.length / 10 and around_m[is_wide].sum() < drawn.length / 2:
        is_wide &= areas_m2 > _FREE_PILLAR_M2
        is_wide[is_wide] = _share_beside(faces[is_wide], [drawn.convex_hull.boundary]) < 0.2
    else:
        walls = faces[~is_wide & (widths_m >= _THINNEST_PARTITION_M)]
        is_wide[is_wide] = _share_beside(faces[is_wide], walls) >= 0.9
    return is_wide


def _share_beside(faces: Any, others: Any) -> FloatArray:
    """The share of each face's edge that touches any of the other shapes, to a twentieth."""
    steps = (np.arange(20) + 0.5) / 20
    marks = shapely.line_interpolate_point(shapely.boundary(faces)[:, None], steps, normalized=True)
    touches = np.zeros(marks.size, bool)
    touches[shapely.STRtree(marks.ravel()).query(others, "dwithin", GRID_M)[1]] = True
    return np.asarray(touches.reshape(marks.shape).mean(axis=1))


def _in_axes_of(own: FloatArray, others: FloatArray) -> tuple[Any, Any, FloatArray]:
    """The ends of `others` in axes in which `own` runs from 0 along x, and its length."""
    start, end = (own @ [1, 1j]).T
    length_m = np.abs(end - start)
    first, last = ((others @ [1, 1j]).T - start) * (length_m / (end - start))
    return first, last, length_m


def _is_parallel(first: Any, last: Any) -> NDArray[np.bool_]:
    return np.asarray(np.abs((last - first).imag) < _PARALLEL * np.abs(last - first))
