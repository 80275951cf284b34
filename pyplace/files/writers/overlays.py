"""What a map file can carry beside the stations: the zones, and the coverage or the error."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.plots.map_grid import PlanView, plan_view
from pyplace.plots.shading import shading
from pyplace.plots.site_layers import ZONE_STYLES, zones_of
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.zones import from_shape, to_shape

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

# An edge this short is straight to a millimetre both in metres and in degrees.
_LONGEST_EDGE_M = 150.0
_BAND_DECIMALS = 7  # of a degree: a centimetre
_BAND_OPACITY, _KEEP_OUT_OPACITY = 0.6, 0.2


@dataclass(frozen=True)
class Overlay:
    key: str  # "area", "region" or "keep_out", as in a scenario; or "coverage" or "error"
    folder: str
    name: str
    colour: str
    opacity: float  # of its inside
    polygons: list[list[list[list[float]]]]  # closed rings of longitude and latitude

    @property
    def has_outline(self) -> bool:
        return self.key in ZONE_STYLES


def overlays_of(result: Result, origin: tuple[float, float]) -> list[Overlay]:
    """The bands come first, so that a viewer draws the zones over them."""
    scenario, view = result.scenario, plan_view(result)
    shades, key = shading(result, view), "coverage" if view.is_coverage else "error"
    bands, found = shades.band_of(view.values), []
    for band, (label, colour) in enumerate(zip(shades.labels, shades.colours, strict=True)):
        shape = _cells(view, bands == band)
        if scenario.targets.area:
            shape = shape.intersection(to_shape(scenario.targets.area))
        if rings := _in_degrees(shape, origin, _BAND_DECIMALS):
            name = f"{key.title()} {label}"
            found.append(Overlay(key, view.subject, name, colour, _BAND_OPACITY, rings))
    for key, polygons in zones_of(scenario).items():
        opacity, rings = (
            _KEEP_OUT_OPACITY * (key == "keep_out"),
            _in_degrees(to_shape(polygons), origin),
        )
        found.append(Overlay(key, "Zones", *ZONE_STYLES[key], opacity, rings))
    return found


def _cells(view: PlanView, chosen: np.ndarray) -> "BaseGeometry":
    """The union of some cells, made of runs along each row."""
    import shapely

    steps = np.diff(np.pad(chosen, [(0, 0), (1, 1)]).astype(np.int8))
    (rows, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    united = shapely.simplify(shapely.union_all(shapely.box(starts, rows, ends, rows + 1)), 0)
    corner_m = np.array([view.x_m[0], view.y_m[0]]) - view.cell_m / 2
    return shapely.transform(united, lambda places: corner_m + view.cell_m * places)


def _in_degrees(
    shape: "BaseGeometry", origin: tuple[float, float], decimals: int = 12
) -> list[list[list[list[float]]]]:
    import shapely

    def project(local_m: FloatArray) -> FloatArray:
        degrees = to_geographic(origin, local_m)[:, ::-1]
        # Longitudes run on across the date line, or a polygon would go round the Earth.
        degrees[:, 0] -= 360 * np.round((degrees[:, 0] - origin[1]) / 360)
        return degrees.round(decimals)

    if shape.is_empty:
        return []
    shape = shapely.orient_polygons(shapely.segmentize(shape, _LONGEST_EDGE_M))
    parts = from_shape(shapely.transform(shape, project))
    return [[np.vstack([ring, ring[:1]]).tolist() for ring in rings] for rings in parts]
