"""Answers the map's questions from the library: the colours, links, and what a station sees."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy import coverage_map, error_map
from pyplace.accuracy.components import weighted_points
from pyplace.accuracy.information import links_to
from pyplace.accuracy.summary import percent
from pyplace.plots.colour_scale import ColourScale, colour_scale, colour_values, error_scale
from pyplace.plots.map_grid import MapSubject, map_grid, target_box
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import detects_only
from pyplace.text import metres

from .events import Box
from .site_layers import packed

# With more stations than this, the grid gets fewer cells so that it takes no longer.
_STATIONS_AT_FULL_DETAIL = 16
# While a station is dragged the answer must come several times a second, so it is rougher.
_DRAG_CELLS, _DRAG_LOOKS, _DRAG_LOOKS_FOR_THE_TOTAL = 6000, 6, 16_384


def heat(subject: MapSubject, view: Box, is_dragging: bool) -> dict[str, Any] | None:
    """The grid and the colour scale of the part in view, or None if the area is out of view."""
    box = np.reshape(view, (2, 2))
    if subject.scenario.targets.area:
        box = box.clip(*target_box(subject.scenario))
    if not (box[0] < box[1]).all():
        return None
    count, looks = (_DRAG_CELLS, _DRAG_LOOKS) if is_dragging else (subject.full_cell_count, 0)
    count = round(count * min(_STATIONS_AT_FULL_DETAIL / len(subject.stations), 1))
    cells, values = map_grid(subject, box, count, looks)
    values[values > np.finfo(np.float32).max] = np.inf
    shades = colour_values(subject, cells, values) if subject.scenario.areas else values
    return {
        "quantity": subject.quantity,
        "box": cells.box.ravel().tolist(),
        "columns": len(cells.x_m),
        "values": packed(values[::-1], "<f4"),  # The script's rows start in the north.
        # Each area has a goal of its own, so one value may need two colours.
        "shades": None if shades is values else packed(shades[::-1], "<f4"),
        "scale": _scale(colour_scale(subject)),
        "scaleInView": _scale(error_scale(values)) if subject.quantity == "error" else None,
    }


def _scale(scale: ColourScale) -> dict[str, Any]:
    colours = {"light": scale.colours, "dark": scale.dark_colours}
    return {"edges": scale.edges, "ticks": scale.ticks, "colours": colours}


def probe(subject: MapSubject, spot: tuple[float, ...]) -> dict[str, Any]:
    """The figures at one point, and its link to each station. Its z may be left out."""
    scenario, stations = subject.scenario, subject.stations
    point = np.array([[*spot, sum(subject.band_at(*spot[:2])) / 2][:3]])
    if scenario.obstacles and scenario.obstacles.core().is_inside(point)[0]:
        return {"at": point[0].tolist(), "figures": "Inside an obstacle", "links": []}
    figures = []
    if scenario.goal:
        figures.append(f"Coverage {percent(coverage_map(scenario, stations, point)[0])}")
    if not detects_only(scenario):
        figures.append(f"Error {metres(error_map(scenario, stations, point)[0])}")
    links = links_to(scenario, stations, point)
    tests = [~links.is_clear[0], ~links.is_in_range[0], ~links.is_in_view[0]]
    tests.append(_crosses(scenario, stations, point))
    states = np.select(tests, ["blocked", "far", "aside", "through"], "clear")
    return {
        "at": point[0].tolist(),
        "figures": " · ".join(figures),
        "links": [
            {"state": state, "length": metres(length_m)}
            for state, length_m in zip(states.tolist(), links.length_m[0].tolist(), strict=True)
        ],
    }


def _crosses(scenario: Scenario, stations: Deployment, point: FloatArray) -> NDArray[np.bool_]:
    """Whether each station's link to a point passes through any material."""
    if not (scenario.obstacles and scenario.obstacles.leaks):
        return np.zeros(len(stations), bool)
    ends = np.repeat(point, len(stations), axis=0)
    return np.asarray(scenario.obstacles.crossing_counts(stations.positions, ends).any(axis=1))


def share_in_sight(sight: MapSubject) -> str:
    points, shares = weighted_points(sight.scenario)
    share = shares @ sight.values_at(points)
    return f"Sees the target {share:.0%} of the time"


def rough_coverage(subject: MapSubject) -> str | None:
    """The whole plan's coverage during a drag, from an eighth of the final figure's looks."""
    if not subject.scenario.goal:
        return None
    spots, shares = weighted_points(subject.scenario)
    points = np.random.default_rng(0).choice(spots, _DRAG_LOOKS_FOR_THE_TOTAL, p=shares)
    return f"Coverage about {replace(subject, wanted='coverage').values_at(points).mean():.0%}"
