"""What lies under and around the markers of a map, as Plotly's traces and annotations."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from pyplace.lazy import shapely
from pyplace.plots.colour_scale import ColourScale
from pyplace.plots.map_grid import MapSubject, map_grid
from pyplace.scenario import FloatArray, Obstacles, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.zones import Polygons, from_shape
from pyplace.text import listed

Trace: TypeAlias = dict[str, Any]

# The label and the colour of each kind of zone, by its key in the scenario.
ZONE_STYLES = {
    "area": ("Target area", "#1b4965"),
    "region": ("Region", "#6b7078"),
    "keep_out": ("Keep out", "#b2182b"),
}
_INK, _EARTH = "#22262b", "#7a5c34"
# Lengths on the map, as shares of its longer side.
_SECTOR_RADIUS, _SAME_SPOT, _LABEL_REACH, _FINEST_DETAIL = 0.045, 0.015, 0.03, 0.001
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
_ARC_POINTS = 13
_ARRAY_WIDTH_DEG = 20  # An array has no beamwidth, so a narrow wedge shows which way it faces.
_RELIEF_CELLS, _RELIEF_LINES = 120, 14


def zones_of(scenario: Scenario) -> dict[str, Any]:
    """The scenario's polygons, by their keys in `ZONE_STYLES`."""
    site = scenario.stations
    zones = {"area": scenario.targets.area, "region": site.region, "keep_out": site.keep_out}
    return {key: polygons for key, polygons in zones.items() if polygons}


def zones(scenario: Scenario) -> list[Trace]:
    traces = []
    for key, polygons in zones_of(scenario).items():
        name, colour = ZONE_STYLES[key]
        line = {"color": colour, "width": 1.5, "dash": "solid" if key == "area" else "dash"}
        traces.append(_outlines(name, polygons, line))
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
        "z": scale.band_of(values).astype(np.float32),
        "customdata": (factor * values).astype(np.float32),
        "coloraxis": "coloraxis",
        "hoverongaps": False,
        "hovertemplate": f"{subject.title}: %{{customdata:{form}<extra></extra>",
    }


def colour_axis(subject: MapSubject, scale: ColourScale) -> dict[str, Any]:
    """The colours and the legend of `heatmap`."""
    count = len(scale.colours)
    steps = [[(band + end) / count, c] for band, c in enumerate(scale.colours) for end in (0, 1)]
    bar: dict[str, Any] = {
        "title": {"text": subject.title.replace(" at ", "<br>at ").replace(" above", "<br>above")},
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
    rim = look | {"color": _INK, "size": [size + 2 for size in look["size"]]}
    colours = [scale.colours[int(band)] for band in scale.band_of(values)]
    grouped = markers | {"legendgroup": "targets"}
    return [
        grouped | {"marker": rim, "mode": "markers", "hoverinfo": "skip"},
        grouped | {"marker": look | {"color": colours}, "showlegend": False},
    ]


def obstacles(scenario: Scenario, box: FloatArray) -> list[Trace]:
    """Relief, buildings and walls, as far as they are within a (2, 2) box."""
    if not (found := scenario.obstacles):
        return []
    traces = [_relief(found, box)] if found.terrain else []
    traces += _buildings(found, box, scenario.targets.band_m[0]) if found.buildings else []
    ends, heights_m = found.walls[:, :4].reshape(-1, 2, 2), found.walls[:, 4]
    in_view = ((ends.max(axis=1) >= box[0]) & (ends.min(axis=1) <= box[1])).all(axis=1)
    for name, width, chosen in (
        ("Walls", 2.5, np.isinf(heights_m)),
        ("Walls with a top" if np.isinf(heights_m).any() else "Walls", 1.2, heights_m < np.inf),
    ):
        if (in_view & chosen).any():
            traces.append(_lines(name, ends[in_view & chosen], {"color": _INK, "width": width}))
    return traces


def sectors(scenario: Scenario, stations: Deployment, box: FloatArray) -> list[Trace]:
    """A wedge for each panel, as wide as its beam."""
    if stations.azimuths_deg is None:
        return []
    sensor, radius_m = sensor_of(scenario), _SECTOR_RADIUS * _side_m(box)
    width_deg = sensor.beamwidth_deg[0] if sensor.beamwidth_deg else _ARRAY_WIDTH_DEG
    arc_deg = width_deg * np.linspace(-0.5, 0.5, _ARC_POINTS)
    wedges = []
    for spot, first_deg in zip(stations.positions[:, :2], stations.azimuths_deg, strict=True):
        for panel in range(sensor.sectors):
            turns = np.radians(first_deg + 360 * panel / sensor.sectors + arc_deg)
            arc = spot + radius_m * np.column_stack([np.sin(turns), np.cos(turns)])
            wedges.append(np.vstack([spot, arc, spot]))
    trace = _lines("Sectors", wedges, {"color": _INK, "width": 0.8})
    return [trace | {"fill": "toself", "fillcolor": "rgba(255, 255, 255, 0.65)"}]


def station_numbers(stations: Deployment, box: FloatArray) -> list[Trace]:
    """Annotations that number the stations from 1. Those on one spot share a label."""
    spots, near_m = stations.positions[:, :2], _SAME_SPOT * _side_m(box)
    groups: dict[int, list[str]] = {}
    for index, spot in enumerate(spots):
        first = next((at for at in groups if np.hypot(*(spots[at] - spot)) < near_m), index)
        groups.setdefault(first, []).append(str(index + 1))
    taken, labels = spots, []
    for first, members in groups.items():
        # The label goes at the station's first corner with enough room, or else at the roomiest.
        places = spots[first] + _LABEL_REACH * _side_m(box) * np.array(_CORNERS)
        room_m = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
        corner = int(room_m.clip(max=1.4 * _LABEL_REACH * _side_m(box)).argmax())
        taken, (east, north) = np.vstack([taken, places[corner]]), _CORNERS[corner]
        labels.append(
            {
                **dict(zip("xy", spots[first].tolist(), strict=True)),
                "text": f"<b>{listed(members, 6)}</b>",
                "font": {"size": 11, "color": "white"},
                **{"bgcolor": _INK, "borderpad": 1, "showarrow": False},
                **{"xanchor": "left" if east > 0 else "right", "xshift": 4 * east},
                **{"yanchor": "bottom" if north > 0 else "top", "yshift": 4 * north},
            }
        )
    return labels


def _relief(found: Obstacles, box: FloatArray) -> Trace:
    x_m, y_m = np.linspace(box[0], box[1], _RELIEF_CELLS).T
    spots = np.stack(np.meshgrid(x_m, y_m), axis=-1).reshape(-1, 2)
    assert found.terrain is not None
    ground_m = np.where(found.terrain.distance_m(spots) > 0, np.nan, found.core().ground(spots))
    return {
        "type": "contour",
        "name": "Elevation (m)",
        "x": x_m,
        "y": y_m,
        "z": ground_m.reshape(len(y_m), -1).astype(np.float32),
        "ncontours": _RELIEF_LINES,
        "contours": {"coloring": "none", "showlabels": True, "labelfont": {"size": 9}},
        "line": {"color": _EARTH, "width": 0.7},
        "hoverinfo": "skip",
    }


def _buildings(found: Obstacles, box: FloatArray, lowest_target_m: float) -> list[Trace]:
    """They are translucent, and darker where they are taller than the lowest target."""
    shapes = found.buildings.polygons()
    in_view = shapely.intersects(shapes, shapely.box(*box.ravel()))
    shapes = shapely.simplify(shapes[in_view], _FINEST_DETAIL * _side_m(box))
    shapes = shapely.orient_polygons(shapes)  # Plotly needs a hole to run against its outline.
    is_tall = found.buildings.spans_m[in_view, 1] > lowest_target_m
    traces = []
    for name, opacity, chosen in (
        ("Buildings below the targets", 0.04, ~is_tall),
        ("Buildings", 0.2, is_tall),
    ):
        if chosen.any():
            parts = from_shape(shapely.geometrycollections(shapes[chosen]))
            line = {"color": f"rgba(34, 38, 43, {0.3 + 2.5 * opacity:.2f})", "width": 0.6}
            trace = _outlines(name, parts, line)
            traces.append(trace | {"fill": "toself", "fillcolor": f"rgba(34, 38, 43, {opacity})"})
    return traces


def _lines(name: str, paths: Iterable[FloatArray], line: dict[str, Any]) -> Trace:
    gap = np.full((1, 2), np.nan)
    x, y = np.vstack([part for path in paths for part in (path, gap)]).T
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": line, "hoverinfo": "skip"}


def _outlines(name: str, polygons: Polygons, line: dict[str, Any]) -> Trace:
    return _lines(name, (np.vstack([ring, ring[:1]]) for part in polygons for ring in part), line)


def _side_m(box: FloatArray) -> float:
    return float(np.ptp(box, axis=0).max())
