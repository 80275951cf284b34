"""What the map draws of the scenario itself."""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace import Scenario, plots
from pyplace.lazy import shapely
from pyplace.plots.map_grid import box_around, target_box
from pyplace.plots.site_layers import kind_style, material_colours, shape_corners
from pyplace.plots.spreads import ellipses
from pyplace.scenario import FloatArray
from pyplace.scenario.areas import parts_of
from pyplace.scenario.kinds import kinds_of
from pyplace.scenario.zones import from_shape, to_shape
from pyplace.text import printable

from ..state.solids import material_names
from .events import Box
from .shapes import KINDS, Shape, shapes_of

# More markers make a drag stutter, and more corners make the page slow to load.
_MOST_TARGETS = 600
_MOST_BUILDING_CORNERS = 200_000
_RELIEF_CELLS_A_SIDE = 240
_LEAST_WIDTH_M = 1.0


def packed(values: ArrayLike, kind: str) -> str:
    """An array as Base64, which is several times shorter and quicker to read than JSON."""
    return base64.b64encode(np.asarray(values, kind).tobytes()).decode()


def home(scenario: Scenario, placements: list[FloatArray]) -> Box:
    """The box around the targets, the region, the stations, the routes and the asset."""
    site = scenario.stations
    parts = [target_box(scenario), site.fixed, *placements, *(rings[0] for rings in site.region)]
    if motion := scenario.motion:
        parts += [*motion.routes, shapely.get_coordinates(motion.asset) if motion.toward else None]
    low, high = box_around([part for part in parts if part is not None])
    margin_m = np.maximum(_LEAST_WIDTH_M - (high - low), 0) / 2
    return (*(low - margin_m).tolist(), *(high + margin_m).tolist())


def targets(scenario: Scenario) -> list[dict[str, Any]]:
    listed = scenario.targets
    drawn = [] if listed.area else plots.drawn_locations(scenario, _MOST_TARGETS).tolist()
    rings = ellipses(listed)
    return [
        {
            "index": index,
            "name": printable(listed.name(index)),
            "position": listed.positions[index].tolist(),
            "probability": float(listed.probabilities[index]),
            # It counts from the position, so that it follows a target that is being dragged.
            "ellipse": (rings[index] - listed.positions[index, :2]).tolist() if len(rings) else [],
        }
        for index in drawn
    ]


def ground(scenario: Scenario, blank: bool) -> str:
    """Shapes, candidates and relief, as JSON. They are large and seldom change."""
    shapes = {kind: [] if blank and kind == "area" else shapes_of(scenario, kind) for kind in KINDS}
    count = len(shapes["buildings"])
    shapes["buildings"] = _nearest_buildings(scenario, shapes["buildings"])
    spots, materials = scenario.stations.candidates, material_names(scenario)
    colours = material_colours(scenario)
    return json.dumps(
        {
            "shapes": {kind: _pack(listed, materials) for kind, listed in shapes.items()},
            "materials": [
                {"name": name, "label": printable(name), "colour": colours.get(name)}
                for name in materials
            ],
            "buildingsLeftOut": count - len(shapes["buildings"]),
            "candidates": packed([] if spots is None else spots[:, :2], "<f8"),
            "relief": _relief(scenario),
        }
    )


def area_labels(scenario: Scenario) -> list[dict[str, Any]]:
    """Each area's name, and spots for it where no earlier area lies, the most central first."""
    labels = []
    for part in parts_of(scenario):
        piece = max(shapely.get_parts(to_shape(part.scenario.targets.area)), key=shapely.area)
        inner = piece.point_on_surface()
        low, high = np.reshape(piece.bounds, (2, 2))
        spots = np.stack(np.meshgrid(*np.linspace(low, high, 11)[1:-1].T), -1).reshape(-1, 2)
        spots = np.vstack([spots[shapely.contains_xy(piece, *spots.T)], [inner.x, inner.y]])
        order = np.linalg.norm(spots - (low + high) / 2, axis=1).argsort(kind="stable")
        labels.append({"name": printable(part.name), "spots": spots[order].tolist()})
    return labels


def kinds(scenario: Scenario) -> list[dict[str, Any]]:
    """How each kind of sensor is drawn. A lone sensor has no name, and keeps its plan's marker."""
    drawn = []
    for index, kind in enumerate(kinds_of(scenario)):
        (colour, shape), sensor = kind_style(index), kind.sensor
        widths_deg = sensor.field_of_view_deg or sensor.beamwidth_deg
        range_m = min(sensor.detection_range_m or np.inf, sensor.max_range_m or np.inf)
        is_to_scale = (sensor.is_datasheet or sensor.field_of_view_deg) and range_m < np.inf
        corners = None if shape == "circle" else shape_corners(shape) * [8, -8]
        drawn.append(
            {
                "name": printable(kind.name),
                "colour": colour,
                "symbol": None if corners is None else f"M{_listed(corners)}Z",
                "isDirectional": sensor.is_directional,
                "viewDeg": widths_deg[0] if widths_deg else 360,
                "rangeM": range_m if is_to_scale else None,
            }
        )
    return drawn


def _listed(corners: FloatArray) -> str:
    return " ".join(f"{value:.1f}" for value in corners.ravel())


def asset(scenario: Scenario) -> dict[str, Any] | None:
    if (shape := scenario.motion.asset if scenario.motion else None) is None:
        return None
    polygons = from_shape(shape) if shape.area else ()
    return {
        "at": shapely.get_coordinates(shape.centroid)[0].tolist(),
        "rings": [ring.tolist() for part in polygons for ring in part],
    }


def _nearest_buildings(scenario: Scenario, buildings: list[Shape]) -> list[Shape]:
    corners = np.array([sum(map(len, shape.rings)) for shape in buildings])
    if corners.sum() <= _MOST_BUILDING_CORNERS:
        return buildings
    middle = scenario.targets.positions[:, :2].mean(axis=0)
    order = np.linalg.norm([shape.rings[0][0] - middle for shape in buildings], axis=1).argsort()
    return [buildings[index] for index in order[corners[order].cumsum() <= _MOST_BUILDING_CORNERS]]


def _pack(shapes: list[Shape], materials: list[str]) -> dict[str, str]:
    """The corners keep their full precision, because an edit identifies a shape by them."""
    rings = [ring for shape in shapes for ring in shape.rings]
    return {
        "corners": packed(np.concatenate(rings) if rings else [], "<f8"),
        "ringSizes": packed([*map(len, rings)], "<u4"),
        "ringCounts": packed([len(shape.rings) for shape in shapes], "<u4"),
        "spans": packed([(shape.base_m, shape.height_m) for shape in shapes], "<f8"),
        "materials": packed([materials.index(shape.material) for shape in shapes], "<u2"),
        "areWalls": packed([shape.is_wall for shape in shapes], "u1"),
        "areas": packed([-1 if shape.area is None else shape.area for shape in shapes], "<i2"),
    }


def _relief(scenario: Scenario) -> dict[str, Any] | None:
    if not (scenario.obstacles and (terrain := scenario.obstacles.terrain)):
        return None
    side = _RELIEF_CELLS_A_SIDE
    # The ground is level beyond the centres of the terrain's outer cells, so that rim is left out.
    rim_m = 0.499 * min(terrain.cell_m)
    box = (box_around([terrain.outline]) + np.array([[rim_m], [-rim_m]])).ravel().tolist()
    west, south, east, north = box
    steps = (np.arange(side) + 0.5) / side
    x_m, y_m = np.meshgrid(west + steps * (east - west), north - steps * (north - south))
    elevations_m = scenario.obstacles.core().ground(np.column_stack([x_m.ravel(), y_m.ravel()]))
    return {
        "box": box,
        "columns": side,
        "cellsPerCell": side / max(terrain.elevations_m.shape),
        "values": packed(elevations_m, "<f4"),
    }
