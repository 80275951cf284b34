"""What lies under the markers of every map, as lines in metres with a name and a look."""

import math
from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import TOLERANCE_M, ground_distances_m
from pyplace.accuracy.summary import percent_against
from pyplace.lazy import shapely
from pyplace.plots.site_words import is_indoors
from pyplace.plots.spreads import ELLIPSE_SHARE, ellipses
from pyplace.scenario import FloatArray, Obstacles, Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import kind_numbers, kinds_of
from pyplace.scenario.materials import RACK, SOLID
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.zones import Polygons, from_shape, to_shape

INK, EARTH = "#22262b", "#7a5c34"
GOOD, BAD = "#0b5a8c", "#b2182b"
# The label and the colour of each kind of zone, by its key in the scenario.
ZONE_STYLES = {
    "area": ("Target area", "#1b4965"),
    "region": ("Region", "#6b7078"),
    "keep_out": ("Keep out", BAD),
}
_MATERIAL_COLOURS = {
    SOLID: INK,
    "plasterboard": "#7b8794",
    "glass": "#12a3b4",
    "wood": "#a07a3c",
    "brick": "#5f3528",
    "thin-concrete": "#7563b0",
    "concrete": "#3f5147",
    RACK: "#77705f",
}
SPREADS = f"Target spread, {ELLIPSE_SHARE:.0%}"
ASSET, _ASSET_COLOUR, _ROUTE_COLOUR = "Asset", "#ffd400", "#b5338a"
_OWN_MATERIAL_COLOURS = ("#2e7d32", "#ad1f83", "#2746c9", "#7c7a00", "#d1560a", "#00695c")
# Each kind of sensor has a colour and a shape, by Plotly's name for it.
_KIND_STYLES = (
    *((GOOD, "circle"), ("#7b2d8e", "triangle-up"), ("#14743c", "square"), ("#a35200", "diamond")),
    *(("#00727d", "pentagon"), ("#a3195b", "triangle-down"), ("#565b00", "hexagon"), (INK, "star")),
)
# Each shape's corners, the direction of the first, and how far they reach in turn.
_SHAPES = {
    "triangle-up": (3, 0, [1.4]),
    "triangle-down": (3, 180, [1.4]),
    "square": (4, 45, [1.25]),
    "diamond": (4, 0, [1.25]),
    "pentagon": (5, 0, [1.15]),
    "hexagon": (6, 0, [1.1]),
    "star": (10, 0, [1.5, 0.65]),
}
_ARC_STEP_DEG = 5
_MOST_WHOLE_VIEWS = 24  # More, each drawn out to its range, would be a tangle.
_ARRAY_WIDTH_DEG = 20  # An array has no beamwidth, so a narrow wedge shows which way it faces.
_RELIEF_CELLS = 120
_FINEST_DETAIL = 0.0003  # as a share of the longer side of what is in view


class Layer(NamedTuple):
    """Lines that share an entry in the legend. If it has a `fill`, they are closed rings."""

    name: str
    paths: list[FloatArray]
    colour: str
    width_px: float
    is_dashed: bool = False
    fill: str | None = None
    fill_opacity: float = 0.0


class AreaTag(NamedTuple):
    """What a map writes on an area."""

    lines: tuple[str, str]  # its name and its verdict
    colour: str
    polygons: Polygons

    def spot_within(self, box: FloatArray) -> FloatArray | None:
        """The middle of the part in a (2, 2) box or, if that is outside it, a point well inside."""
        if not (shape := to_shape(self.polygons).intersection(shapely.box(*box.ravel()))).area:
            return None
        point = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
        return np.array([point.x, point.y])


def zones_of(scenario: Scenario) -> dict[str, Any]:
    """The scenario's polygons, by their keys in `ZONE_STYLES`."""
    site = scenario.stations
    zones = {"area": scenario.targets.area, "region": site.region, "keep_out": site.keep_out}
    return {key: polygons for key, polygons in zones.items() if polygons}


def material_colours(scenario: Scenario) -> dict[str, str]:
    """A colour for each built-in material, and for each of the scenario's own."""
    own = [name for name in scenario.materials if name not in _MATERIAL_COLOURS]
    return _MATERIAL_COLOURS | dict(zip(own, cycle(_OWN_MATERIAL_COLOURS)))


def kind_style(index: int) -> tuple[str, str]:
    """The colour and the marker's shape of one of `kinds_of`."""
    return _KIND_STYLES[index % len(_KIND_STYLES)]


def shape_corners(shape: str) -> FloatArray:
    """(n, 2) corners of a marker, with y up, that looks as large as a circle of radius 1."""
    corners, first_deg, reaches = _SHAPES[shape]
    turns = np.radians(first_deg + np.linspace(0, 360, corners, endpoint=False))
    return np.asarray(np.resize(reaches, corners)[:, None] * np.c_[np.sin(turns), np.cos(turns)])


def marker_sizes(result: Result) -> FloatArray:
    """Each marker's size, as a multiple of the usual one.

    Where kinds share a site, each is larger than the later ones, so that it shows behind them.
    """
    numbers = kind_numbers(result.scenario, result.deployment)
    shares_site = ground_distances_m(result.stations, result.stations) <= TOLERANCE_M
    later = [
        len(set(numbers[own & (numbers > at)]))
        for own, at in zip(shares_site, numbers, strict=True)
    ]
    return np.array([1 + 0.7 * count for count in later])


def area_tags(result: Result) -> list[AreaTag]:
    tags = []
    for part, area in zip(parts_of(result.scenario), result.areas, strict=True):
        share = percent_against(area.judged_coverage, area.goal.coverage)
        verdict = f"{share}, {'meets' if area.meets_goal else 'misses'} its goal"
        colour = GOOD if area.meets_goal else BAD
        tags.append(AreaTag((area.name, verdict), colour, part.scenario.targets.area))
    return tags


def zone_layers(scenario: Scenario) -> list[Layer]:
    zones = zones_of(scenario)
    if parts := parts_of(scenario):  # Their union would lose the borders between them.
        zones["area"] = [polygon for part in parts for polygon in part.scenario.targets.area]
    layers = [
        Layer(ZONE_STYLES[key][0], closed_rings(polygons), ZONE_STYLES[key][1], 1.5, key != "area")
        for key, polygons in zones.items()
    ]
    if rings := list(ellipses(scenario.targets)):
        layers.append(Layer(SPREADS, rings, ZONE_STYLES["area"][1], 1.2))
    return layers


def obstacle_layers(
    scenario: Scenario, box: FloatArray, detail: float = _FINEST_DETAIL
) -> list[Layer]:
    """Buildings, racks and walls by material, as far as they are within a (2, 2) box."""
    if not (found := scenario.obstacles):
        return []
    return [*_outline_layers(scenario, found, box, detail), *_wall_layers(scenario, found, box)]


def motion_layers(scenario: Scenario, radius_m: float) -> list[Layer]:
    """The given routes, and the asset. One that is smaller than `radius_m` gets a star as well."""
    if (motion := scenario.motion) is None:
        return []
    layers = []
    # A history's own path is on the map already, as its locations.
    if motion.routes and not scenario.targets.is_history:
        layers.append(
            Layer("Routes", [route[:, :2] for route in motion.routes], _ROUTE_COLOUR, 1.2)
        )
    if (asset := motion.asset) is not None:
        rings = closed_rings(from_shape(shapely.orient_polygons(asset))) if asset.area else []
        if asset.area < radius_m**2:
            rings += closed_rings(
                [[asset.centroid.coords[0] + radius_m * shape_corners("star")[::-1]]]
            )
        layers.append(Layer(ASSET, rings, INK, 1.0, fill=_ASSET_COLOUR, fill_opacity=0.9))
    return layers


def sector_layers(scenario: Scenario, stations: Deployment, radius_m: float) -> list[Layer]:
    """A small wedge for each panel, as wide as its field of view or its beam."""
    layers = []
    for number, kind in enumerate(kinds_of(scenario)):
        own = stations.take(kind_numbers(scenario, stations) == number)
        if kind.sensor.is_directional and len(own):
            name = f"{kind.name}, facing" if kind.name else "Sectors"
            colour = kind_style(number)[0] if kind.name else INK
            wedges = _wedges(kind.sensor, own, radius_m)
            layers.append(Layer(name, wedges, colour, 0.8, fill="#ffffff", fill_opacity=0.65))
    return layers


def view_layers(scenario: Scenario, stations: Deployment) -> list[Layer]:
    """Each field of view out to its datasheet's range, as it would be with nothing in the way."""
    if len(stations) > _MOST_WHOLE_VIEWS:
        return []
    layers = []
    for number, kind in enumerate(kinds_of(scenario)):
        sensor, own = kind.sensor, stations.take(kind_numbers(scenario, stations) == number)
        ranges_m = [each for each in (sensor.detection_range_m, sensor.max_range_m) if each]
        if ranges_m and len(own) and (sensor.is_datasheet or sensor.field_of_view_deg):
            name = f"{kind.name}, in view" if kind.name else "In view"
            layers.append(
                Layer(name, _wedges(sensor, own, min(ranges_m)), kind_style(number)[0], 0.7, True)
            )
    return layers


def relief(found: Obstacles, box: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The x and y of a grid over a box, and its (rows, columns) elevations, or NaN if unknown."""
    x_m, y_m = np.linspace(box[0], box[1], _RELIEF_CELLS).T
    spots = np.stack(np.meshgrid(x_m, y_m), axis=-1).reshape(-1, 2)
    assert found.terrain is not None
    ground_m = np.where(found.terrain.distance_m(spots) > 0, np.nan, found.core().ground(spots))
    return x_m, y_m, ground_m.reshape(len(y_m), -1)


def closed_rings(polygons: Iterable[Iterable[FloatArray]]) -> list[FloatArray]:
    return [np.vstack([ring, ring[:1]]) for part in polygons for ring in part]


def _wedges(sensor: Sensor, stations: Deployment, radius_m: float) -> list[FloatArray]:
    """The outline of each panel's wedge, or one circle for a station that sees all round."""
    widths_deg = sensor.field_of_view_deg or sensor.beamwidth_deg or (_ARRAY_WIDTH_DEG,)
    width_deg, panels = (widths_deg[0], sensor.sectors) if sensor.is_directional else (360, 1)
    arc_deg = width_deg * np.linspace(-0.5, 0.5, 1 + math.ceil(width_deg / _ARC_STEP_DEG))
    azimuths_deg = stations.azimuths_deg
    wedges = []
    for index, spot in enumerate(stations.positions[:, :2]):
        for panel in range(panels):
            first_deg = 0 if azimuths_deg is None else azimuths_deg[index]
            turns = np.radians(first_deg + 360 * panel / panels + arc_deg)
            arc = spot + radius_m * np.column_stack([np.sin(turns), np.cos(turns)])
            wedges.append(np.vstack([spot, arc, spot]) if sensor.is_directional else arc)
    return wedges


def _outline_layers(
    scenario: Scenario, found: Obstacles, box: FloatArray, detail: float
) -> list[Layer]:
    """Walls are opaque. The rest is translucent, and paler where the lowest target is above it."""
    buildings, colours = found.buildings, material_colours(scenario)
    shapes, things = buildings.polygons(), "Obstacles" if is_indoors(scenario) else "Buildings"
    is_tall = buildings.spans_m[:, 1] > scenario.targets.band_m[0]
    groups: dict[tuple[float, str, str], list[int]] = {}
    for index in np.flatnonzero(shapely.intersects(shapes, shapely.box(*box.ravel()))).tolist():
        material = buildings.materials[index]
        if material == RACK:
            opacity, name = 0.5, "Racks"
        elif buildings.is_wall[index]:
            opacity, name = 1.0, _made_of("Walls", material)
        elif is_tall[index]:
            opacity, name = 0.2, _made_of(things, material)
        else:
            opacity, name = 0.04, _made_of(f"{things} below the targets", material)
        groups.setdefault((opacity, name, colours[material]), []).append(index)
    layers = []
    for (opacity, name, colour), chosen in sorted(groups.items()):
        simpler = shapely.simplify(shapes[chosen], detail * np.ptp(box, axis=0).max())
        # To be left unfilled, a hole must run against its outline.
        parts = from_shape(shapely.geometrycollections(shapely.orient_polygons(simpler)))
        edge = _paler(colour, min(0.3 + 2.5 * opacity, 1))
        layers.append(Layer(name, closed_rings(parts), edge, 0.6, False, colour, opacity))
    return layers


def _wall_layers(scenario: Scenario, found: Obstacles, box: FloatArray) -> list[Layer]:
    ends, has_top = found.walls[:, :4].reshape(-1, 2, 2), np.isfinite(found.walls[:, 4])
    in_view = ((ends.max(axis=1) >= box[0]) & (ends.min(axis=1) <= box[1])).all(axis=1)
    colours, materials, layers = material_colours(scenario), np.array(found.wall_materials), []
    for material in dict.fromkeys(found.wall_materials):
        for things, width_px, chosen in (
            ("Walls", 2.5, ~has_top),
            ("Walls" if has_top.all() else "Low walls", 1.2, has_top),
        ):
            if (chosen := chosen & in_view & (materials == material)).any():
                name = "Racks" if material == RACK else _made_of(things, material)
                layers.append(Layer(name, list(ends[chosen]), colours[material], width_px))
    return layers


def _made_of(things: str, material: str) -> str:
    return things if material == SOLID else f"{things}, {material}"


def _paler(colour: str, strength: float) -> str:
    """The colour mixed with white."""
    channels = np.array(list(bytes.fromhex(colour[1:])))
    return f"#{np.rint(255 - strength * (255 - channels)).astype(np.uint8).tobytes().hex()}"
