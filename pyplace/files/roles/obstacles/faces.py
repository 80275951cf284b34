"""The roofs of buildings that a 3D map gives as solids, with a polygon for every face."""

import itertools

import numpy as np

from pyplace.files.formats.features import GROUND, SEA, Feature
from pyplace.lazy import shapely

# A face that covers less ground than this is a wall.
_LEAST_ROOF_M2 = 0.1
# A face this close to the solid's lowest corner is its floor, as a share of the solid's height.
_FLOOR_SHARE = 0.02


def without_walls_and_floors(features: list[Feature], reference: str | None) -> list[Feature]:
    """Where nothing says what z counts from, a roof's z becomes its height above the floor."""
    kept: list[Feature] = []
    # The members of one feature follow each other, and share their properties.
    for _, group in itertools.groupby(features, lambda feature: id(feature.properties)):
        faces = list(group)
        kept += _roofs(faces, reference) if len(faces) > 1 else faces
    return kept


def _roofs(faces: list[Feature], reference: str | None) -> list[Feature]:
    rings = [face.parts[0] for face in faces]
    z = np.concatenate(rings)[:, 2]
    if not np.ptp(z) > 0:
        return faces
    is_wall = np.array([shapely.Polygon(ring[:, :2]).area < _LEAST_ROOF_M2 for ring in rings])
    floor = z.min()
    is_roof = ~is_wall & [ring[:, 2].max() > floor + _FLOOR_SHARE * np.ptp(z) for ring in rings]
    if not (is_wall.any() and is_roof.any()):
        return faces
    roofs = list(itertools.compress(faces, is_roof))
    if (reference or faces[0].height_reference) in (GROUND, SEA):
        return roofs
    return [
        roof._replace(parts=[part - [0, 0, floor] for part in roof.parts], height_reference=GROUND)
        for roof in roofs
    ]
