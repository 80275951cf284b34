"""The report's map: the whole site with its coverage or its error, as wide as the text."""

import math

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.plots.colour_scale import OVER_A_FLOOR_PLAN, ColourScale, band_shapes, colour_scale
from pyplace.plots.drawing import furniture, svg
from pyplace.plots.drawing.furniture import LEGEND_ROW_MM, SMALL_MM
from pyplace.plots.drawing.plan import Plan
from pyplace.plots.drawing.views import View
from pyplace.plots.map_grid import MapSubject, site_box
from pyplace.plots.site_layers import closed_rings, view_layers
from pyplace.scenario.zones import from_shape

_WIDTH_MM, _MOST_HEIGHT_MM = 180.0, 112.0
_EDGE_MM = 5.0  # the room for coordinates
_BAR_MM = 92.0  # the length of the colour scale
_LEGEND_COLUMNS = 4
_LOOKS = 96  # in each cell, where time allows. With fewer, coverage near the goal is speckled.
_MOST_NUMBERED = 60  # More numbers would hide the colours. The drawing has them all.


def overview(result: Result) -> str:
    """An SVG picture."""
    scenario, subject = result.scenario, MapSubject(result.scenario, result.deployment)
    box, scale = site_box(scenario, [result.deployment]), colour_scale(subject)
    sides_m = np.ptp(box, axis=0)
    mm_per_m = min([_WIDTH_MM - _EDGE_MM, _MOST_HEIGHT_MM] / sides_m)
    bottom = mm_per_m * sides_m[1]
    view = View(box, np.array([[_EDGE_MM, 0.2], [_WIDTH_MM - 0.2, bottom]]), 1000 / mm_per_m)

    plan, opacity = Plan(result, view), OVER_A_FLOOR_PLAN if scenario.floor_plan else 1.0
    plan.add_floor_plan()
    are_few = len(result.stations) <= _MOST_NUMBERED
    shapes = band_shapes(subject, scale, _LOOKS if are_few else 0)
    for shape, colour in zip(shapes, scale.colours, strict=True):
        rings = [] if shape.is_empty else closed_rings(from_shape(shape))
        # Without an edge of its own colour, a viewer leaves a pale seam between two bands.
        look = {"stroke": colour, "stroke_width": 0.08, "opacity": opacity}
        plan.parts.append(svg.path(map(view.on_paper, rings), colour, **look))
    plan.add_site()
    plan.add_layers(view_layers(scenario, result.deployment))
    if not scenario.targets.area:
        # A location may lie above or below the grid, so it shows its own value.
        own = result.error_m if result.location_coverage is None else result.location_coverage
        plan.add_locations([scale.colours[int(band)] for band in scale.band_of(own)])
    plan.add_asset_and_routes()
    plan.add_stations(numbers=are_few)
    plan.add_names(verdicts=True)

    rows, top = math.ceil(len(plan.legend) / _LEGEND_COLUMNS), bottom + _EDGE_MM + 2
    columns = math.ceil(len(plan.legend) / rows)
    parts = [
        plan.drawn(),
        svg.rectangle(view.window, stroke=svg.GREY, stroke_width=0.18),
        furniture.coordinates(view),
        _colour_bar(subject.title, scale, opacity, top),
        furniture.scale_bar(view, [_WIDTH_MM - 62, top + 4], 44),
        furniture.north_arrow(view, [_WIDTH_MM - 4, top + 5], 7),
        furniture.legend(plan.legend, [_EDGE_MM, top + 10], 43.5 * columns, rows),
    ]
    return svg.picture([_WIDTH_MM, top + 10.5 + rows * LEGEND_ROW_MM], parts)


def _colour_bar(title: str, scale: ColourScale, opacity: float, top: float) -> str:
    parts = [svg.text(title, [_EDGE_MM, top + 0.5], 2.5, bold=True)]
    edges = _EDGE_MM + np.linspace(0, _BAR_MM, len(scale.colours) + 1)
    for left, right, colour in zip(edges, edges[1:], scale.colours, strict=False):
        box = [[left, top + 2.8], [right, top + 5.6]]
        parts.append(svg.rectangle(box, colour, fill_opacity=opacity))
    places = _EDGE_MM + np.linspace(0, _BAR_MM, len(scale.ticks) + 2)[1:-1]
    for x, words in zip(places, scale.ticks, strict=True):
        parts.append(svg.line([x, top + 2.8], [x, top + 6.3]))
        parts.append(svg.text(words, [x, top + 7.8], SMALL_MM, anchor="middle"))
    return "".join(parts)
