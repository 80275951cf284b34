"""What a map file can carry beside the stations: the zones, and the coverage or the error."""

from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.lazy import BaseGeometry, shapely
from pyplace.plots.colour_scale import colour_scale
from pyplace.plots.map_grid import Cells, MapSubject, map_grid
from pyplace.plots.site_layers import ZONE_STYLES, zones_of
from pyplace.scenario import FloatArray
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.zones import from_shape, to_shape

# Longer edges are split, since a straight line in metres bends when it is drawn in degrees.
_LONGEST_EDGE_M = 150.0
_BAND_DECIMALS = 7  # Seven decimals of a degree are about a centimetre.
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
    scenario, subject = result.scenario, MapSubject(result.scenario, result.deployment)
    (cells, values), scale = map_grid(subject), colour_scale(subject)
    bands, found = scale.band_of(values), []
    for band, (label, colour) in enumerate(zip(scale.labels, scale.colours, strict=True)):
        shape = _union_of_cells(cells, bands == band)
        if scenario.targets.area:
            shape = shape.intersection(to_shape(scenario.targets.area))
        if rings := _in_degrees(shape, origin, _BAND_DECIMALS):
            key, name = subject.quantity, f"{subject.quantity.title()} {label}"
            found.append(Overlay(key, subject.title, name, colour, _BAND_OPACITY, rings))
    for zone, polygons in zones_of(scenario).items():
        opacity = _KEEP_OUT_OPACITY if zone == "keep_out" else 0.0
        rings = _in_degrees(to_shape(polygons), origin)
        found.append(Overlay(zone, "Zones", *ZONE_STYLES[zone], opacity, rings))
    return found


def _union_of_cells(cells: Cells, chosen: np.ndarray) -> BaseGeometry:
    """Each run of chosen cells along a row becomes one box, so there are fewer to unite."""
    steps = np.diff(np.pad(chosen, [(0, 0), (1, 1)]).astype(np.int8))
    (rows, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    united = shapely.simplify(shapely.union_all(shapely.box(starts, rows, ends, rows + 1)), 0)
    return shapely.transform(united, lambda places: cells.box[0] + cells.side_m * places)


def _in_degrees(
    shape: BaseGeometry, origin: tuple[float, float], decimals: int = 12
) -> list[list[list[list[float]]]]:
    def project(local_m: FloatArray) -> FloatArray:
        degrees = to_geographic(origin, local_m)[:, ::-1]
        # Longitudes may pass 180°. Otherwise a polygon on the date line would circle the Earth.
        degrees[:, 0] -= 360 * np.round((degrees[:, 0] - origin[1]) / 360)
        return degrees.round(decimals)

    if shape.is_empty:
        return []
    shape = shapely.orient_polygons(shapely.segmentize(shape, _LONGEST_EDGE_M))
    parts = from_shape(shapely.transform(shape, project))
    return [[np.vstack([ring, ring[:1]]).tolist() for ring in rings] for rings in parts]
