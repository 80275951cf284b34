"""Turns each kind of DXF entity into runs of corners, in the coordinates of its block."""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from pyplace.files.formats.dxf.linework import ARC, LINE, MARK
from pyplace.lazy import shapely

Path: TypeAlias = tuple[int, Sequence[Any]]  # a kind, and corners of x, y and z

# A piece of a curve strays from it by under a thousandth of the radius.
_STEP_RAD = math.radians(5)
_FLATNESS = 5e-4  # the same for a spline, as a share of its size
_SPLINE_FRAME = 16  # the flag of a polyline's vertex that steers its curve, and is not on it


def paths_of(entity: Any) -> Iterator[Path]:
    """Raises a KeyError for a kind that is not read."""
    return _READERS[entity.dxftype()](entity)


def is_read(entity: Any) -> bool:
    return entity.dxftype() in _READERS


def _line(entity: Any) -> Iterator[Path]:
    yield LINE, (entity.dxf.start.xyz, entity.dxf.end.xyz)


def _point(entity: Any) -> Iterator[Path]:
    yield MARK, (entity.dxf.location.xyz,)


def _placed(entity: Any, flat: Sequence[complex], z: float) -> Sequence[Any]:
    """A flat entity has axes of its own. Mirroring one often just turns those upside down."""
    corners, axes = [(spot.real, spot.imag, z) for spot in flat], entity.ocs()
    return [corner.xyz for corner in axes.points_to_wcs(corners)] if axes.transform else corners


def _around(centre: complex, start: complex, sweep_rad: float) -> list[complex]:
    """An odd number of corners, so that one is the arc's middle."""
    steps = 2 * max(1, math.ceil(abs(sweep_rad) / _STEP_RAD / 2 - 1e-9))
    return [
        centre + (start - centre) * cmath.rect(1, sweep_rad * n / steps) for n in range(steps + 1)
    ]


def _ends_and_middle(corners: Sequence[Any]) -> list[Any]:
    return [corners[0], corners[len(corners) // 2], corners[-1]]


def _curve(corners: Sequence[Any]) -> Iterator[Path]:
    yield LINE, corners
    yield ARC, _ends_and_middle(corners)


def _arc(entity: Any) -> Iterator[Path]:
    said = entity.dxf
    centre, turn_deg = complex(said.center.x, said.center.y), said.end_angle - said.start_angle
    start = centre + cmath.rect(abs(said.radius), math.radians(said.start_angle))
    sweep_deg = turn_deg % 360 or (360 if turn_deg else 0)
    return _curve(_placed(entity, _around(centre, start, math.radians(sweep_deg)), said.center.z))


def _circle(entity: Any) -> Iterator[Path]:
    x, y, z = entity.dxf.center
    flat = _around(complex(x, y), complex(x + entity.dxf.radius, y), math.tau)
    yield LINE, _placed(entity, [*flat[:-1], flat[0]], z)
    yield MARK, _placed(entity, [complex(x, y)], z)


def _ellipse(entity: Any) -> Iterator[Path]:
    ellipse = entity.construction_tool()
    count = len(_around(0, 1, ellipse.param_span))
    return _curve([corner.xyz for corner in ellipse.vertices(ellipse.params(count))])


def _bulged(entity: Any, rows: list[Any], z: float, *, is_closed: bool) -> Iterator[Path]:
    """Each row has x, y, the widths at both ends of the next piece, and that piece's bulge."""
    rows = rows + rows[:1] if is_closed else rows
    flat = [complex(*row[:2]) for row in rows[:1]]
    for (x1, y1, _, _, bulge), (x2, y2, *_) in itertools.pairwise(rows):
        start, end = complex(x1, y1), complex(x2, y2)
        if abs(bulge) > 1e-6 and start != end:  # It is the tangent of a quarter of the sweep.
            centre = (start + end) / 2 + (end - start) * 1j * (1 / bulge - bulge) / 4
            arc = _around(centre, start, 4 * math.atan(bulge))
            flat += arc[1:-1]
            yield ARC, _placed(entity, _ends_and_middle(arc), z)
        flat.append(end)
    width = min((min(row[2:4]) for row in rows[:-1]), default=0)
    if not width > 0:
        yield LINE, _placed(entity, flat, z)
        return
    # A wide polyline is a common way to draw a wall with its thickness.
    line = shapely.LineString([(spot.real, spot.imag) for spot in flat])
    band = line.buffer(width / 2, cap_style="flat", join_style="mitre")
    for ring in shapely.get_rings(shapely.get_parts(band)):
        yield LINE, _placed(entity, [complex(*corner) for corner in ring.coords], z)


def _light_polyline(entity: Any) -> Iterator[Path]:
    rows = np.reshape(entity.lwpoints.values, (-1, 5)).tolist()
    if width := entity.dxf.const_width:
        rows = [(x, y, width, width, bulge) for x, y, _, _, bulge in rows]
    return _bulged(entity, rows, entity.dxf.elevation, is_closed=entity.closed)


def _polyline(entity: Any) -> Iterator[Path]:
    if entity.is_poly_face_mesh or entity.is_polygon_mesh:
        yield from _parts(entity)
        return
    drawn = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
    if entity.is_3d_polyline:
        yield LINE, [said.location.xyz for said in drawn + drawn[: entity.is_closed]]
        return
    first, last = entity.dxf.default_start_width, entity.dxf.default_end_width
    rows = [
        (*v.location.vec2, v.get("start_width", first), v.get("end_width", last), v.bulge)
        for v in drawn
    ]
    yield from _bulged(entity, rows, entity.dxf.elevation.z, is_closed=entity.is_closed)


def _flattened(path: Any) -> list[Any]:
    frame = np.array([corner.xyz for corner in path.control_vertices()]).reshape(-1, 3)
    # Halving a curve would never end for a tolerance that is below the rounding of its numbers.
    if not len(frame) or not np.ptp(frame, axis=0).max() > 1e-9 * np.abs(frame).max():
        return []
    return [corner.xyz for corner in path.flattening(_FLATNESS * np.ptp(frame, axis=0).max())]


def _spline(entity: Any) -> Iterator[Path]:
    from ezdxf.path import make_path

    if corners := _flattened(make_path(entity)):
        yield from _curve(corners)


def _face(entity: Any) -> Iterator[Path]:
    yield LINE, [corner.xyz for corner in entity.wcs_vertices(close=True)]


def _mesh(entity: Any) -> Iterator[Path]:
    for face in entity.faces:
        yield LINE, [tuple(entity.vertices[index]) for index in (*face, face[0])]


def _hatch(entity: Any) -> Iterator[Path]:
    from ezdxf.path import from_hatch

    for path in from_hatch(entity):
        for ring in path.sub_paths():
            yield LINE, _flattened(ring)


def _parts(entity: Any) -> Iterator[Path]:
    for part in entity.virtual_entities():
        yield from paths_of(part)


_READERS: dict[str, Callable[[Any], Iterator[Path]]] = {
    "LINE": _line,
    "POINT": _point,
    "ARC": _arc,
    "CIRCLE": _circle,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
    "MESH": _mesh,
    "MLINE": _parts,
    **dict.fromkeys(("SOLID", "TRACE", "3DFACE"), _face),
    **dict.fromkeys(("HATCH", "MPOLYGON"), _hatch),
}
