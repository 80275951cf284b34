"""What a map file can carry beside the stations: the zones, and the coverage or the error."""

from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.lazy import BaseGeometry, shapely
from pyplace.plots.colour_scale import band_shapes, colour_scale
from pyplace.plots.map_grid import MapSubject
from pyplace.plots.site_layers import ZONE_STYLES, area_tags, zones_of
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
    scale, found = colour_scale(subject), []
    shapes = band_shapes(subject, scale)
    for shape, label, colour in zip(shapes, scale.labels, scale.colours, strict=True):
        if rings := _in_degrees(shape, origin, _BAND_DECIMALS):
            key, name = subject.quantity, f"{subject.quantity.title()} {label}"
            found.append(Overlay(key, subject.title, name, colour, _BAND_OPACITY, rings))
    zones = [(key, ZONE_STYLES[key][0], polygons) for key, polygons in zones_of(scenario).items()]
    if result.areas:  # They stand in for the whole area, which is the first zone.
        zones[:1] = [("area", ": ".join(tag.lines), tag.polygons) for tag in area_tags(result)]
    for zone, name, polygons in zones:
        opacity = _KEEP_OUT_OPACITY if zone == "keep_out" else 0.0
        rings = _in_degrees(to_shape(polygons), origin)
        found.append(Overlay(zone, "Zones", name, ZONE_STYLES[zone][1], opacity, rings))
    return found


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
