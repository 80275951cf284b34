"""Areas on the ground: polygons that may be concave, have holes or come in several parts."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator

from pyplace.lazy import BaseGeometry, shapely
from pyplace.scenario import limits
from pyplace.scenario.fields import FloatArray, is_list, number, points, read_only

# Parts, each an outline followed by its holes, each an (n, 2) array that is not closed.
Polygons: TypeAlias = tuple[tuple[FloatArray, ...], ...]

# Degrees to six decimals leave gaps of up to this width between zones that share a border.
_CRACK_WIDTH_M = 0.15
_SHORTEST_CRACK_M = 1.0  # Anything shorter is the tip of a sharp corner.
_PATCH_OVERLAP_M = 0.002
# Larger outlines are not sealed: it would take many seconds, and could add too many corners.
_MOST_SEALED_CORNERS = 20_000
_CIRCLE_KEYS = ("centre", "center", "radius_m")
_SIDES_OF_A_QUARTER = 32  # The polygon then has 99.96% of the circle's area.


def to_parts(polygons: Polygons) -> NDArray[np.object_]:
    """Each part as a Shapely polygon."""
    if not (rings := [ring for part in polygons for ring in part]):
        return np.empty(0, dtype=object)
    ring_numbers = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    part_numbers = np.repeat(np.arange(len(polygons)), [len(part) for part in polygons])
    outlines: Any = shapely.linearrings(np.concatenate(rings), indices=ring_numbers)
    return np.asarray(shapely.polygons(outlines, indices=part_numbers))


def to_shape(polygons: Polygons) -> BaseGeometry:
    """The union of the parts, as a Shapely geometry."""
    return shapely.union_all(to_parts(polygons))


def from_shape(shape: BaseGeometry) -> Polygons:
    """The polygons of a Shapely geometry, less any lines and points."""
    return tuple(
        tuple(shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(part))
        for part in shapely.get_parts(shapely.get_parts(shape))
        if part.geom_type == "Polygon" and not part.is_empty
    )


def repaired(shape: BaseGeometry) -> BaseGeometry:
    """A valid shape that covers all that the outline encloses, less the holes."""
    if shape.is_valid:
        return shape
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)


def sealed(keep_out: Polygons, region: Polygons) -> Polygons:
    """`keep_out`, grown over any crack between its parts, or between it and the region's edge."""
    corners = [len(ring) for part in (*keep_out, *region) for ring in part]
    if not keep_out or len(corners) < 2 or sum(corners) > _MOST_SEALED_CORNERS:
        return keep_out

    def grown(shape: BaseGeometry, by_m: float) -> BaseGeometry:
        return shapely.buffer(shape, by_m, join_style="mitre")

    blocked = to_shape(keep_out)
    allowed = to_shape(region) if region else grown(blocked.envelope, 1.0)
    free = allowed.difference(blocked)
    roomy = grown(grown(free, -_CRACK_WIDTH_M / 2), _CRACK_WIDTH_M / 2 + _PATCH_OVERLAP_M)
    thin = shapely.get_parts(free.difference(roomy))
    thin = thin[shapely.length(thin) > 2 * _SHORTEST_CRACK_M]
    if not len(thin):
        return keep_out
    # Patching adds corners, which could open a new crack along an edge that was shared exactly.
    shared = allowed.boundary.intersection(grown(blocked, _PATCH_OVERLAP_M))
    patches = shapely.buffer([*thin, shared], 2 * _PATCH_OVERLAP_M, quad_segs=1)
    # Patch only beside a keep-out zone, since a region may really be thin, like the top of a wall.
    beside = shapely.union_all(patches).intersection(grown(blocked, _CRACK_WIDTH_M))
    return from_shape(blocked.union(beside))


def depth_of(value: Any) -> int:
    """How deeply lists are nested, judged by their first entries."""
    depth = 0
    while is_list(value) and len(value) and depth < 5:
        value, depth = value[0], depth + 1
    return depth


def ring_of(value: Any) -> FloatArray:
    ring = points(value, (2, 3), limits.MAX_VERTICES)[:, :2]
    ring = ring[(ring != np.roll(ring, -1, axis=0)).any(axis=1)]
    if len(ring) < 3:
        raise ValueError("an outline has fewer than 3 different corners. Give 3 or more.")
    return read_only(ring)


def is_circle(value: Any) -> bool:
    """Whether a table of keys describes a circle, rather than naming a file."""
    return isinstance(value, dict) and "file" not in value and bool(value.keys() & {*_CIRCLE_KEYS})


def _circle(value: dict[str, Any]) -> BaseGeometry:
    keys = {"centre" if key == "center" else key: each for key, each in value.items()}
    if keys.keys() - {"inner_radius_m"} != {"centre", "radius_m"}:
        raise ValueError("it is not a circle. Write { centre = [0, 0], radius_m = 500 }.")
    centre = shapely.Point(points([keys["centre"]], (2,), 1)[0])
    radius_m = number(keys["radius_m"], 0.01, limits.MAX_EXTENT_M / 2)
    inner_m = number(keys.get("inner_radius_m", 0), 0, 0.999 * radius_m)
    outer, inner = (centre.buffer(each, _SIDES_OF_A_QUARTER) for each in (radius_m, inner_m))
    return outer - inner


def as_polygons(value: Any) -> Polygons:
    if is_circle(value):
        value = _circle(value)
    if hasattr(value, "geom_type"):
        value = from_shape(value) or None
    if is_list(value) and not len(value):
        return ()
    if isinstance(value, list | tuple):
        value = [from_shape(_circle(part))[0] if is_circle(part) else part for part in value]
    depth = depth_of(value)
    if depth not in (2, 3, 4):
        raise ValueError("it is not a polygon. Give corners, like [[0, 0], [60, 0], [60, 40]].")
    parts = [part if depth_of(part) > 2 else [part] for part in ([value] if depth == 2 else value)]
    if sum(len(ring) for part in parts for ring in part if is_list(ring)) > limits.MAX_VERTICES:
        raise ValueError(f"it has over {limits.MAX_VERTICES:,} corners. Simplify its outline.")
    polygons = tuple(tuple(ring_of(ring) for ring in part) for part in parts)

    for place, rings in enumerate(polygons, start=1):
        reason = shapely.is_valid_reason(shapely.Polygon(rings[0], rings[1:]))
        if reason != "Valid Geometry":
            raise ValueError(
                f"polygon {place} is not a valid area ({reason}). List its corners in order "
                "around the outline, with any holes inside it."
            )
    return polygons


Zones = Annotated[Polygons, BeforeValidator(as_polygons)]
