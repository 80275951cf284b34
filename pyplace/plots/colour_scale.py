"""The colours of every coloured map: in figures, reports, map files and the dashboard."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pyplace.accuracy.summary import percent
from pyplace.plots.map_grid import MapSubject, map_grid
from pyplace.scenario import FloatArray
from pyplace.text import metres

# From the worst to the best, each with its version for a dark page. Colour-blind readers can tell
# red from blue, and the page's own ink shows on them all.
_COLOURS = {
    "#b2453a": "#56161f",
    "#d6604d": "#7d2f2c",
    "#f4a582": "#8f5336",
    "#fde0b8": "#85713f",
    "#d6e8f2": "#42627a",
    "#92c5de": "#173f5e",
}
_COVERAGE_STEPS = (0.25, 0.5, 0.8)
_MOST_COVERAGE_EDGE = 0.999  # Rounding can keep a fully covered cell just under 100%.
_ROUND_NUMBERS = (1, 2, 5, 10)
# A sample of this many cells, and of this many of the targets' locations, sets an error scale.
_SAMPLED_CELLS, _SAMPLED_LOCATIONS = 1000, 100


@dataclass(frozen=True)
class ColourScale:
    """Bands of values, each with one colour. A band runs from one edge up to the next."""

    edges: tuple[float, ...]  # rising, and one fewer than the colours
    colours: tuple[str, ...]
    ticks: tuple[str, ...]  # the edges in words or, for sight, the two bands

    @property
    def dark_colours(self) -> list[str]:
        return [_COLOURS[colour] for colour in self.colours]

    @property
    def labels(self) -> list[str]:
        """Each band in words."""
        between = [f"{low} to {high}" for low, high in pairwise(self.ticks)]
        return [f"under {self.ticks[0]}", *between, f"{self.ticks[-1]} or more"]

    def band_of(self, values: FloatArray) -> FloatArray:
        """Each value's band, counted from 0. NaN stays NaN."""
        return np.where(np.isnan(values), np.nan, np.searchsorted(self.edges, values, "right"))


def colour_scale(subject: MapSubject) -> ColourScale:
    """It does not depend on the part of the site in view, so all maps of a plan agree."""
    *reds, _, blue = _COLOURS
    if subject.quantity == "sight":
        return ColourScale((0.5,), (reds[1], blue), ("hidden or too far", "in sight"))
    if subject.quantity == "coverage" and (goal := subject.scenario.goal):
        # Only coverage that reaches the goal is blue.
        steps = [step for step in _COVERAGE_STEPS if step < goal.coverage]
        edges = (*steps, min(goal.coverage, _MOST_COVERAGE_EDGE))
        return ColourScale(edges, (*reds[-len(edges) :], blue), tuple(map(percent, edges)))
    locations = subject.scenario.targets.positions
    locations = locations[:: math.ceil(len(locations) / _SAMPLED_LOCATIONS)]
    _, on_the_map_m = map_grid(subject, count=_SAMPLED_CELLS)
    return error_scale(np.append(on_the_map_m, subject.values_at(locations)))


def error_scale(errors_m: FloatArray) -> ColourScale:
    """Its edges are round numbers near the quantiles of these errors, so every colour is used."""
    _, *colours = _COLOURS  # The darkest red is kept for coverage.
    edges = [1.0]
    if len(bounded_m := errors_m[np.isfinite(errors_m) & (errors_m > 0)]):
        quantiles_m = np.quantile(bounded_m, np.linspace(0, 1, len(colours) + 1)[1:-1])
        roundest = {_nearest_round_number(value) for value in quantiles_m}
        two_figures = {float(f"{value:.2g}") for value in quantiles_m}
        edges = sorted(roundest if len(roundest) == len(two_figures) else two_figures)
    picks = np.linspace(len(colours) - 1, 0, len(edges) + 1).round().astype(int)
    return ColourScale(tuple(edges), tuple(colours[i] for i in picks), tuple(map(metres, edges)))


def _nearest_round_number(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    choices = [step * decade for step in _ROUND_NUMBERS]
    return min(choices, key=lambda choice: abs(math.log(choice / value)))
