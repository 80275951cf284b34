"""What lies under and around the markers of a map, as Plotly's traces, images and annotations."""

import html
from typing import Any, TypeAlias

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.plots import site_layers
from pyplace.plots.colour_scale import OVER_A_FLOOR_PLAN, ColourScale, colour_values
from pyplace.plots.drawing.svg import width_of
from pyplace.plots.labels import LabelSpace
from pyplace.plots.map_grid import MapSubject, map_grid
from pyplace.plots.site_layers import EARTH, INK, Layer
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import kind_numbers
from pyplace.text import listed, printable

Trace: TypeAlias = dict[str, Any]

# Lengths on the map, as shares of its longer side.
_SECTOR_RADIUS, _ASSET_RADIUS, _SAME_SPOT = 0.045, 0.016, 0.005
_RELIEF_LINES = 14
# Labels are placed for a map of this size in pixels. On a larger one they are further apart.
_LEAST_MAP_PX = (470, 340)
_FONT_PX, _LINE_PX, _PADDING_PX, _MARKER_RADIUS_PX = 11, 14, 5, 5
_WIDER_FONT = 1.2  # Plotly's font may be this much wider than the one that `width_of` knows.


def escaped(text: str) -> str:
    """A user's text for a label, where Plotly would otherwise render some HTML."""
    return html.escape(printable(text), quote=False)


def site(scenario: Scenario, box: FloatArray) -> list[Trace]:
    """The relief, the zones, the obstacles and any asset and routes, within a (2, 2) box."""
    layers = [*site_layers.zone_layers(scenario), *site_layers.obstacle_layers(scenario, box)]
    layers += site_layers.motion_layers(scenario, _ASSET_RADIUS * np.ptp(box, axis=0).max())
    names, traces = [layer.name for layer in layers], _relief(scenario, box)
    for index, layer in enumerate(layers):  # Walls of one material may be outlines and lines.
        in_legend = {
            "legendgroup": escaped(layer.name),
            "showlegend": names.index(layer.name) == index,
        }
        traces.append(_lines(layer) | in_legend)
    return traces


def floor_plan(scenario: Scenario) -> list[dict[str, Any]]:
    """The images of a figure's layout."""
    if scenario.floor_plan is None:
        return []
    source, (west, south, east, north) = scenario.floor_plan.upright()
    place = {"x": west, "y": north, "sizex": east - west, "sizey": north - south}
    look = {"xref": "x", "yref": "y", "sizing": "stretch", "layer": "below"}
    return [{"source": source, **place, **look}]


def sectors(scenario: Scenario, stations: Deployment, box: FloatArray) -> list[Trace]:
    radius_m = _SECTOR_RADIUS * np.ptp(box, axis=0).max()
    layers = site_layers.view_layers(scenario, stations)
    return [*map(_lines, layers + site_layers.sector_layers(scenario, stations, radius_m))]


def by_kind(markers: Trace, result: Result) -> list[Trace]:
    """The markers of a result's stations, as a trace for each kind if it has kinds."""
    if not result.kinds:
        return [markers]
    numbers, traces = kind_numbers(result.scenario, result.deployment), []
    sizes = markers["marker"]["size"] * site_layers.marker_sizes(result)
    for number, name in enumerate(result.scenario.sensors):
        if len(own := np.flatnonzero(numbers == number)):
            colour, symbol = site_layers.kind_style(number)
            look = {"color": colour, "symbol": symbol, "size": sizes[own].tolist(), "opacity": 1}
            trace = {key: [markers[key][index] for index in own] for key in ("x", "y", "text")}
            named = {"name": escaped(name), "legendgroup": f"kind {number}"}
            traces.append(markers | trace | named | {"marker": markers["marker"] | look})
    return traces


def heatmap(subject: MapSubject, scale: ColourScale) -> Trace:
    """Plotly colours each cell by the number of its band, and shows its value on hovering."""
    cells, values = map_grid(subject)
    factor, form = (100, ".0f}%") if subject.quantity == "coverage" else (1, ".3g} m")
    return {
        "type": "heatmap",
        "name": subject.title,
        "x": np.array(cells.x_m),
        "y": np.array(cells.y_m),
        "z": scale.band_of(colour_values(subject, cells, values)).astype(np.float32),
        "customdata": (factor * values).astype(np.float32),
        "coloraxis": "coloraxis",
        "opacity": OVER_A_FLOOR_PLAN if subject.scenario.floor_plan else 1,
        "hoverongaps": False,
        "hovertemplate": f"{subject.title}: %{{customdata:{form}<extra></extra>",
    }


def colour_axis(subject: MapSubject, scale: ColourScale) -> dict[str, Any]:
    """The colours and the legend of `heatmap`."""
    count = len(scale.colours)
    steps = [[(band + end) / count, c] for band, c in enumerate(scale.colours) for end in (0, 1)]
    title = subject.title
    for word in ("at", "above", "own"):
        title = title.replace(f" {word} ", f"<br>{word} ")
    bar: dict[str, Any] = {
        "title": {"text": title},
        **{"tickvals": list(range(count)), "ticktext": scale.labels},
        **{"thickness": 14, "lenmode": "pixels", "len": 70 + 24 * count, "outlinewidth": 0},
    }
    if subject.quantity == "error":  # Its bands are too many to label, so some edges are.
        places = np.linspace(-0.5, count - 0.5, len(scale.ticks) + 2)[1:-1]
        bar |= {"tickvals": places.tolist(), "ticktext": scale.ticks, "len": 70 + 10 * count}
    return {"colorscale": steps, "cmin": -0.5, "cmax": count - 0.5, "colorbar": bar}


def coloured(markers: Trace, values: FloatArray, scale: ColourScale) -> list[Trace]:
    """Markers coloured by their values, over larger dark ones that give a track one outline."""
    look = markers["marker"] | {"opacity": 1, "line": {"width": 0}}
    rim = look | {"color": INK, "size": [size + 2 for size in look["size"]]}
    colours = [scale.colours[int(band)] for band in scale.band_of(values)]
    grouped = markers | {"legendgroup": "targets"}
    return [
        grouped | {"marker": rim, "mode": "markers", "hoverinfo": "skip"},
        grouped | {"marker": look | {"color": colours}, "showlegend": False},
    ]


def labels(result: Result, box: FloatArray) -> list[Trace]:
    """Annotations that number the stations from 1, and give each area's name and verdict.

    None hides another. Stations on one spot share a label.
    """
    spots, sides_m = result.stations[:, :2], np.ptp(box, axis=0)
    pixel_m = float(max(sides_m / _LEAST_MAP_PX))
    space = LabelSpace(box, spots, _MARKER_RADIUS_PX * pixel_m)

    def size_m(*lines: str) -> FloatArray:
        across_px = _WIDER_FONT * max(width_of(line, _FONT_PX) for line in lines)
        return np.multiply(pixel_m, [across_px + _PADDING_PX, _LINE_PX * len(lines) + _PADDING_PX])

    areas = []
    for tag in site_layers.area_tags(result):
        spot = tag.spot_within(box)
        if spot is not None and (centre := space.over(spot, size_m(*tag.lines))) is not None:
            name, verdict = map(escaped, tag.lines)
            look = {"font": {"size": _FONT_PX, "color": tag.colour}, "bgcolor": "white"}
            place = dict(zip("xy", centre.tolist(), strict=True))
            areas.append({"text": f"<b>{name}</b><br>{verdict}", "showarrow": False} | look | place)

    groups: dict[int, list[str]] = {}
    near_m = _SAME_SPOT * sides_m.max()
    for index, spot in enumerate(spots):
        first = next((at for at in groups if np.hypot(*(spots[at] - spot)) < near_m), index)
        groups.setdefault(first, []).append(str(index + 1))
    texts, spots = [listed(members, 6) for members in groups.values()], spots[list(groups)]
    placed = space.beside(spots, np.array([size_m(text) for text in texts]))
    numbers = [
        {
            **dict(zip(("x", "y", "ax", "ay"), [*spot, *label.centre], strict=True)),
            "text": f"<b>{text}</b>",
            "font": {"size": _FONT_PX, "color": "white"},
            **{"bgcolor": INK, "borderpad": 0, "axref": "x", "ayref": "y"},
            **{"arrowhead": 0, "arrowwidth": 1, "arrowcolor": INK, "standoff": 3},
        }
        for text, spot, label in zip(texts, spots, placed, strict=True)
        if label
    ]
    return numbers + areas


def _relief(scenario: Scenario, box: FloatArray) -> list[Trace]:
    if not (scenario.obstacles and scenario.obstacles.terrain):
        return []
    x_m, y_m, ground_m = site_layers.relief(scenario.obstacles, box)
    trace = {
        "type": "contour",
        "name": "Elevation (m)",
        **{"x": x_m, "y": y_m, "z": ground_m.astype(np.float32)},
        "ncontours": _RELIEF_LINES,
        "contours": {"coloring": "none", "showlabels": True, "labelfont": {"size": 9}},
        "line": {"color": EARTH, "width": 0.7},
        "hoverinfo": "skip",
    }
    return [trace]


def _lines(layer: Layer) -> Trace:
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([part for path in layer.paths for part in (path, gap)]).T
    dash = "dash" if layer.is_dashed else "solid"
    trace = {
        **{"x": x, "y": y, "name": escaped(layer.name), "mode": "lines", "hoverinfo": "skip"},
        "line": {"color": layer.colour, "width": layer.width_px, "dash": dash},
    }
    if layer.fill is None:
        return trace
    red, green, blue = bytes.fromhex(layer.fill[1:])
    fill = f"rgba({red}, {green}, {blue}, {layer.fill_opacity})"
    return trace | {"fill": "toself", "fillcolor": fill}
