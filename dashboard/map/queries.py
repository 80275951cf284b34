"""Puts the map's questions to the library: coverage or error, links, and what a station sees."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyplace import Scenario
from pyplace.accuracy import coverage_map, error_map
from pyplace.accuracy.information import links_to
from pyplace.accuracy.summary import percent
from pyplace.scenario import FloatArray
from pyplace.text import metres

from .events import Box
from .site_layers import cell_centres, packed

# As many cells as take about a third of a second for coverage, and a few milliseconds for the rest.
_CELLS = {"coverage": 12_000, "error": 30_000, "sight": 40_000}
_CELLS_WITHOUT_SHADOWS = 6000
_STATIONS_AT_FULL_DETAIL = 16
# In mid-drag the answer must come several times a second.
_HELD_CELLS, _HELD_LOOKS, _HELD_LOOKS_IN_ALL = 6000, 6, 16_384


@dataclass(frozen=True)
class Plan:
    """Stations to ask about, and the height of the slice that the map shows."""

    scenario: Scenario
    stations: FloatArray
    azimuths_deg: FloatArray | None
    height_m: float

    @property
    def key(self) -> tuple[Any, ...]:
        azimuths = None if self.azimuths_deg is None else self.azimuths_deg.tobytes()
        return self.scenario, self.stations.tobytes(), azimuths, self.height_m

    def coverage(self, points: FloatArray, looks: int | None = None) -> FloatArray:
        return coverage_map(
            self.scenario, self.stations, points, azimuths_deg=self.azimuths_deg, looks=looks
        )

    def error_m(self, points: FloatArray) -> FloatArray:
        return error_map(self.scenario, self.stations, points, azimuths_deg=self.azimuths_deg)

    def seen_by(self, station: int, points: FloatArray) -> FloatArray:
        links = links_to(self.scenario, self.stations[[station]], points)
        return (links.is_clear & links.is_in_range)[:, 0].astype(np.float64)

    def is_solid(self, points: FloatArray) -> Any:
        obstacles = self.scenario.obstacles
        return obstacles.core().is_inside(points) if obstacles else np.zeros(len(points), bool)


def heat_box(scenario: Scenario, box: Box) -> Box | None:
    """An area's figures count only within it, so all the cells go there."""
    if not scenario.targets.area:
        return box
    corners = np.concatenate([rings[0] for rings in scenario.targets.area])
    low, high = np.maximum(box[:2], corners.min(axis=0)), np.minimum(box[2:], corners.max(axis=0))
    return (*low.tolist(), *high.tolist()) if (low < high).all() else None


def heat(plan: Plan, box: Box, quantity: str, station: int | None, is_held: bool) -> dict[str, Any]:
    """A grid of values from the north-west, with NaN inside buildings."""
    cells = _CELLS[quantity]
    if quantity == "error" and not plan.scenario.obstacles:
        cells = _CELLS_WITHOUT_SHADOWS
    if station is None:
        cells = min(cells, _HELD_CELLS) if is_held else cells
        cells = round(cells * min(_STATIONS_AT_FULL_DETAIL / len(plan.stations), 1))
    aspect = (box[2] - box[0]) / (box[3] - box[1])
    columns = round(min(max(math.sqrt(cells * aspect), 2), cells / 2))
    spots = cell_centres(box, columns, cells // columns)
    points = np.column_stack([spots, np.full(len(spots), plan.height_m)])
    values, is_free = np.full(len(points), np.nan), ~plan.is_solid(points)
    if is_free.any():
        values[is_free] = _values(plan, points[is_free], quantity, station, is_held)
    return {"quantity": quantity, "box": box, "columns": columns, "values": packed(values, "<f4")}


def _values(
    plan: Plan, points: FloatArray, quantity: str, station: int | None, is_held: bool
) -> FloatArray:
    if station is not None:
        return plan.seen_by(station, points)
    if quantity == "coverage":
        return plan.coverage(points, _HELD_LOOKS if is_held else None)
    errors_m = plan.error_m(points)
    return np.where(errors_m < np.finfo(np.float32).max, errors_m, np.inf)


def probe(plan: Plan, spot: tuple[float, ...]) -> dict[str, Any]:
    """The figures at one point, and its link to each station."""
    point = np.array([[*spot, plan.height_m][:3]])
    if plan.is_solid(point)[0]:
        return {"at": point[0].tolist(), "figures": "Inside an obstacle", "links": []}
    error_m, links = plan.error_m(point)[0], links_to(plan.scenario, plan.stations, point)
    figures = [f"Coverage {percent(plan.coverage(point)[0])}"] if plan.scenario.goal else []
    figures.append(f"Error {metres(error_m)}")
    states = np.select([~links.is_clear[0], ~links.is_in_range[0]], ["blocked", "far"], "clear")
    return {
        "at": point[0].tolist(),
        "figures": " · ".join(figures),
        "links": [
            {"state": state, "length": metres(length_m)}
            for state, length_m in zip(states.tolist(), links.length_m[0].tolist(), strict=True)
        ],
    }


def sight(plan: Plan, station: int) -> dict[str, Any]:
    targets = plan.scenario.targets
    share = targets.probabilities @ plan.seen_by(station, targets.positions)
    return {
        "index": station,
        "figures": f"Sees the target {share:.0%} of the time",
    }


def rough_coverage(plan: Plan) -> str | None:
    """Of the whole plan in mid-drag, from an eighth of the looks that the final figure takes."""
    targets, rng = plan.scenario.targets, np.random.default_rng(0)
    if not plan.scenario.goal:
        return None
    points = rng.choice(targets.positions, _HELD_LOOKS_IN_ALL, p=targets.probabilities)
    return f"Coverage about {plan.coverage(points, 1).mean():.0%}"
