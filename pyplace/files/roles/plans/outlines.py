"""What the lines on some layers of a drawing enclose: rooms, zones or racks."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.dxf.linework import LINE, Linework
from pyplace.files.roles.plans.thick_walls import distinct, joined_up, tidy
from pyplace.lazy import shapely

# The bays of a row of racks, and two rows that stand back to back, have gaps up to this wide.
_RACK_GAP_M = 0.4
_LEAST_RACK_M2 = 2.0  # Anything smaller within an outline is a post or a pallet.


def enclosed_faces(linework: Linework, layers: Collection[int]) -> Any:
    """An array of polygons. An outline may be one polyline, or lines that meet or nearly do."""
    lines = distinct(linework.of(LINE, list(layers)).segments()[0])
    return shapely.get_parts(shapely.polygonize(shapely.get_parts(joined_up(lines))))


def united(faces: Any, *, as_racks: bool = False) -> Any:
    """One polygon for each set of faces that touch. A link crosses a whole row of racks once."""
    if not as_racks:
        return tidy(shapely.coverage_union_all(faces))
    faces = faces[~_are_aisles(faces)]
    grown = shapely.union_all(shapely.buffer(faces, _RACK_GAP_M / 2, join_style="mitre"))
    return tidy(shapely.buffer(grown, -_RACK_GAP_M / 2, join_style="mitre"))


def _are_aisles(faces: Any) -> NDArray[np.bool_]:
    """An outline may be drawn around a whole block of racks. What is left inside it is floor."""
    rings, owners = shapely.get_rings(faces, return_index=True)
    is_large = shapely.area(shapely.polygons(rings)) >= _LEAST_RACK_M2
    are_aisles = np.bincount(owners, is_large, len(faces)) > 1  # One ring is its own outline.
    are_aisles[are_aisles] = ~shapely.is_empty(shapely.buffer(faces[are_aisles], -_RACK_GAP_M))
    return are_aisles


def layers_with_outlines(linework: Linework) -> set[int]:
    """Those with a polyline that closes on itself."""
    lines = linework.of(LINE)
    ends = lines.sizes.cumsum()
    gaps = np.abs(lines.corners[ends - 1] - lines.corners[ends - lines.sizes]).sum(axis=1)
    return {*lines.layers[(gaps < 1e-6) & (lines.sizes > 3)].tolist()}
