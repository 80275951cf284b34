"""The colours of coverage and of error, the same in a figure and in a map file."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import percent
from pyplace.plots.map_grid import PlanView
from pyplace.scenario import FloatArray
from pyplace.text import metres

# From bad to good. Red against blue suits colour-blind readers, and black lines show on them all.
_COLOURS = ("#d6604d", "#f4a582", "#fde0b8", "#d6e8f2", "#92c5de")
# Bands of coverage start here, up to the goal's own share.
_COVERAGE_STEPS = (0.25, 0.5, 0.8)
_ROUND_NUMBERS = (1, 2, 5)


@dataclass(frozen=True)
class Shading:
    """Bands of values, each with one colour. `edges` rise, and part the bands."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    is_coverage: bool

    def band_of(self, values: FloatArray) -> FloatArray:
        """Each value's band, counted from 0. NaN stays NaN."""
        return np.where(np.isnan(values), np.nan, np.searchsorted(self.edges, values, "right"))

    @property
    def labels(self) -> list[str]:
        words = [(percent if self.is_coverage else metres)(edge) for edge in self.edges]
        between = [f"{low} to {high}" for low, high in pairwise(words)]
        return [f"under {words[0]}", *between, f"{words[-1]} or more"]

    def colour_axis(self, view: PlanView) -> dict[str, Any]:
        """For Plotly, which is given bands in place of values."""
        count = len(self.colours)
        scale = [[(band + end) / count, c] for band, c in enumerate(self.colours) for end in (0, 1)]
        bar = {
            "title": {
                "text": view.subject.replace(" at ", "<br>at ").replace(" above", "<br>above")
            },
            "tickvals": list(range(count)),
            "ticktext": self.labels,
            **{"thickness": 14, "lenmode": "pixels", "len": 70 + 24 * count, "outlinewidth": 0},
        }
        return {"colorscale": scale, "cmin": -0.5, "cmax": count - 0.5, "colorbar": bar}


def shading(result: Result, view: PlanView) -> Shading:
    """Of coverage, only what reaches the goal is blue. Errors part at round numbers."""
    if goal := result.scenario.goal:
        steps = [step for step in _COVERAGE_STEPS if step < goal.coverage]
        # Rounding keeps a cell from a whole 100%.
        edges = (*steps, min(goal.coverage, 0.999))
        colours = ("#b2453a", *_COLOURS[:3])[-len(edges) :]
        return Shading(edges, (*colours, _COLOURS[-1]), is_coverage=True)
    edges = _round_edges(np.append(view.values, result.error_m))
    picks = np.linspace(len(_COLOURS) - 1, 0, len(edges) + 1).round().astype(int)
    return Shading(edges, tuple(_COLOURS[pick] for pick in picks), is_coverage=False)


def _round_edges(errors_m: FloatArray) -> tuple[float, ...]:
    """Near the quantiles, so that every colour is used."""
    bounded_m = errors_m[np.isfinite(errors_m) & (errors_m > 0)]
    if not len(bounded_m):
        return (1.0,)
    quantiles_m = np.quantile(bounded_m, np.linspace(0, 1, len(_COLOURS) + 1)[1:-1])
    plain = {_rounded(value) for value in quantiles_m}
    finer = {float(f"{value:.2g}") for value in quantiles_m}
    return tuple(sorted(plain if len(plain) == len(finer) else finer))


def _rounded(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    choices = [step * decade for step in (*_ROUND_NUMBERS, 10)]
    return min(choices, key=lambda choice: abs(math.log(choice / value)))
