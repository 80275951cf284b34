"""The colours of every coloured map: in figures, reports, map files and the dashboard."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyplace.accuracy.summary import percent
from pyplace.lazy import BaseGeometry, shapely
from pyplace.plots.map_grid import Cells, MapSubject, map_grid, union_of_cells
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import part_at, parts_or_whole
from pyplace.scenario.zones import to_shape
from pyplace.text import metres

OVER_A_FLOOR_PLAN = 0.62  # the opacity of a map's colours that lets a picture show through
# Each table has a row for a light page, and one for a dark page.
# Coverage runs from the worst to the best. Colour-blind readers can tell its red from its blue.
_COVERAGE_COLOURS = (
    ("#b2453a", "#d6604d", "#f4a582", "#fde0b8", "#92c5de"),
    ("#56161f", "#7d2f2c", "#8f5336", "#85713f", "#173f5e"),
)
# Error's colours are blended from these. They darken steadily, so they need no colour vision.
_ERROR_RAMPS = (
    ("#fffbdb", "#d4e9c4", "#a3ccc8", "#8ea1c7", "#8676ac"),
    ("#5c9c8c", "#3e7a7e", "#305a72", "#343a66", "#341e4c"),
)
_COVERAGE_STEPS = (0.25, 0.5, 0.8)
_MOST_COVERAGE_EDGE = 0.999  # Rounding can keep a fully covered cell just under 100%.
_ERROR_BANDS = 12
_ERROR_QUANTILES = (0.005, 0.97)  # A few huge errors would otherwise use up the colours.
# A sample of this many cells, and of this many of the targets' locations, sets an error scale.
_SAMPLED_CELLS, _SAMPLED_LOCATIONS = 1000, 100


@dataclass(frozen=True)
class ColourScale:
    """Bands of values, each with one colour. A band runs from one edge up to the next."""

    edges: tuple[float, ...]  # rising, and one fewer than the colours
    colours: tuple[str, ...]
    dark_colours: tuple[str, ...]  # for a dark page
    edge_words: tuple[str, ...]  # For sight, these name the two bands instead.

    @property
    def ticks(self) -> tuple[str, ...]:
        """The edges that a legend has room for. They are evenly spaced along it."""
        return self.edge_words[1::2] if len(self.colours) == _ERROR_BANDS else self.edge_words

    @property
    def labels(self) -> list[str]:
        """Each band in words."""
        between = [f"{low} to {high}" for low, high in pairwise(self.edge_words)]
        return [f"under {self.edge_words[0]}", *between, f"{self.edge_words[-1]} or more"]

    def band_of(self, values: FloatArray) -> FloatArray:
        """Each value's band, counted from 0. NaN stays NaN."""
        return np.where(np.isnan(values), np.nan, np.searchsorted(self.edges, values, "right"))


def colour_scale(subject: MapSubject) -> ColourScale:
    """It does not depend on the part of the site in view, so all maps of a plan agree."""
    if subject.quantity == "sight":  # It takes one red and the blue.
        on_light, on_dark = ((row[1], row[-1]) for row in _COVERAGE_COLOURS)
        return ColourScale((0.5,), on_light, on_dark, ("hidden or too far", "in sight"))
    if subject.quantity == "coverage" and (goals := _goal_edges(subject.scenario)):
        # Only coverage that reaches the goal is blue.
        edges = (*(step for step in _COVERAGE_STEPS if step < min(goals)), max(goals))
        words = (*map(percent, edges[:-1]), percent(goals[0]) if len(set(goals)) == 1 else "goal")
        light, dark = (row[-len(edges) - 1 :] for row in _COVERAGE_COLOURS)
        return ColourScale(edges, light, dark, words)
    locations = subject.scenario.targets.positions
    locations = locations[:: math.ceil(len(locations) / _SAMPLED_LOCATIONS)]
    _, on_the_map_m = map_grid(subject, count=_SAMPLED_CELLS)
    return error_scale(np.append(on_the_map_m, subject.values_at(locations)))


def colour_values(subject: MapSubject, cells: Cells, values: FloatArray) -> FloatArray:
    """The values of a grid to colour it by.

    The scale's last edge is the highest goal of any area. A cell that meets its own area's lower
    goal is lifted to that edge.
    """
    goals = np.array(_goal_edges(subject.scenario))
    if subject.quantity != "coverage" or len(set(goals)) < 2:
        return values
    centres = np.stack(np.meshgrid(cells.x_m, cells.y_m), axis=-1).reshape(-1, 2)
    own = goals[part_at(subject.scenario, centres)].reshape(values.shape)
    return np.where(values >= own, np.maximum(values, goals.max()), values)


def band_shapes(subject: MapSubject, scale: ColourScale, looks: int = 0) -> list[BaseGeometry]:
    """The ground that each band of a scale takes up. It may be empty."""
    cells, values = map_grid(subject, looks=looks)
    bands = scale.band_of(colour_values(subject, cells, values))
    shapes = [union_of_cells(cells, bands == band) for band in range(len(scale.colours))]
    area = subject.scenario.targets.area
    return list(shapely.intersection(shapes, to_shape(area))) if area else shapes


def _goal_edges(scenario: Scenario) -> list[float]:
    goals = (part.scenario.goal for part in parts_or_whole(scenario))
    return [min(goal.coverage, _MOST_COVERAGE_EDGE) for goal in goals if goal]


def error_scale(errors_m: FloatArray) -> ColourScale:
    """A logarithmic scale over the whole powers of ten that hold nearly all of these errors."""
    bounded_m = errors_m[np.isfinite(errors_m) & (errors_m > 0)]
    least, most = np.log10(np.quantile(bounded_m if len(bounded_m) else 1.0, _ERROR_QUANTILES))
    low = math.floor(least)
    ends_m = np.logspace(low, max(math.ceil(most), low + 1), _ERROR_BANDS + 1)
    edges = tuple(float(f"{edge_m:.2g}") for edge_m in ends_m[1:-1])
    light, dark = map(_blended, _ERROR_RAMPS)
    return ColourScale(edges, light, dark, tuple(map(metres, edges)))


def _blended(ramp: tuple[str, ...]) -> tuple[str, ...]:
    """A colour for each band of error, evenly spaced along a ramp."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    places = np.linspace(0, len(ramp) - 1, _ERROR_BANDS)
    channels = [np.interp(places, range(len(ramp)), channel) for channel in stops.T]
    return tuple(f"#{rgb.tobytes().hex()}" for rgb in np.rint(channels).T.astype(np.uint8))
