"""A result seen from above: its coverage or its error on a grid, for figures and map files."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.information import error_map
from pyplace.accuracy.result import Result, poses_in
from pyplace.running import default_threads
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.area import even_sequence
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.zones import to_shape
from pyplace.text import metres

# On a printed page a cell is then just over a millimetre wide.
_CELLS, _MOST_CELLS_A_SIDE = 12_000, 400
# Looks at each cell. An echo also fades, which takes more to average out.
_LOOKS_AT_A_TAG, _LOOKS_AT_AN_ECHO = 24, 64
_MARGIN_SHARE, _LEAST_SIDE_M = 0.07, 2.0
_LEAST_ASPECT = 0.3  # A straight track still gets some ground on either side.
# Zones and candidates are in view unless they would shrink the plan by more than this.
_MOST_ZOOM_OUT = 2.0


@dataclass(frozen=True)
class PlanView:
    """Square cells over the targets' area or, where there is none, over the whole site.

    Attributes:
        x_m, y_m: the rising centres of the columns and the rows.
        values: (rows, columns) coverage, or without a goal the error in metres. It is NaN where
            no target can be, and an unbounded error is infinite.
        band_m: the lowest and the highest altitude that the values are for.
    """

    x_m: FloatArray
    y_m: FloatArray
    cell_m: float
    values: FloatArray
    is_coverage: bool
    band_m: tuple[float, float]

    @property
    def subject(self) -> str:
        """Such as 'Coverage at 20 m to 60 m above the ground'."""
        heights = " to ".join(map(metres, dict.fromkeys(self.band_m)))
        return f"{'Coverage' if self.is_coverage else 'Error'} at {heights} above the ground"


def site_box(results: Sequence[Result]) -> FloatArray:
    """(2, 2) least and greatest x and y of what a map of these results should show."""
    targets, site = results[0].scenario.targets, results[0].scenario.stations
    spots = [targets.positions, *(rings[0] for rings in targets.area)]
    box = _box([*spots, *(result.stations for result in results)])
    widest_m = _MOST_ZOOM_OUT * np.ptp(box, axis=0).max()
    for more in (site.candidates, *(rings[0] for rings in site.region + site.keep_out)):
        if more is not None and np.ptp(wider := _box([box, more]), axis=0).max() <= widest_m:
            box = wider
    longest_m = max(np.ptp(box, axis=0).max(), _LEAST_SIDE_M)
    half_m = np.ptp(box, axis=0).clip(_LEAST_ASPECT * longest_m) / 2 + _MARGIN_SHARE * longest_m
    return np.array([box.mean(axis=0) - half_m, box.mean(axis=0) + half_m])


def plan_view(result: Result) -> PlanView:
    """An area's coverage is the mean over its altitudes. All else is at the targets' median one."""
    scenario, targets = result.scenario, result.scenario.targets
    box = _box([rings[0] for rings in targets.area]) if targets.area else site_box([result])
    sides_m = np.ptp(box, axis=0)
    cell_m = max(math.sqrt(sides_m.prod() / _CELLS), float(sides_m.max()) / _MOST_CELLS_A_SIDE)
    x_m, y_m = (
        middle + cell_m * (np.arange(count) - (count - 1) / 2)
        for middle, count in zip(box.mean(axis=0), np.ceil(sides_m / cell_m), strict=True)
    )
    low_m, high_m = band_m = _band_m(scenario)
    centres = np.stack(np.meshgrid(x_m, y_m, low_m), axis=-1).reshape(-1, 3)
    if scenario.goal:
        values = _coverage(result, centres, np.array([cell_m, cell_m, high_m - low_m]))
    else:
        errors_m = error_map(scenario, result.stations, centres, azimuths_deg=result.azimuths_deg)
        values = np.where(_can_hold_target(scenario, centres), errors_m, np.nan)
    return PlanView(x_m, y_m, cell_m, values.reshape(len(y_m), -1), bool(scenario.goal), band_m)


def _band_m(scenario: Scenario) -> tuple[float, float]:
    targets = scenario.targets
    if targets.area:
        return targets.band_m if scenario.goal else (sum(targets.band_m) / 2,) * 2
    heights_m, shares = targets.positions[:, 2], targets.probabilities
    return (float(np.quantile(heights_m, 0.5, weights=shares, method="inverted_cdf")),) * 2


def _coverage(result: Result, floors: FloatArray, size_m: FloatArray) -> FloatArray:
    """The mean over each box of `size_m` that stands on one of the (n, 3) `floors`."""
    scenario = result.scenario
    looks = _LOOKS_AT_AN_ECHO if sensor_of(scenario).has_echo else _LOOKS_AT_A_TAG
    across = even_sequence(0, looks, np.zeros(2)) - 0.5
    offsets_m = size_m * np.column_stack([across, (np.arange(looks) + 0.5) / looks])
    points = (floors[:, None] + offsets_m).reshape(-1, 3)
    owners = np.flatnonzero(is_free := _can_hold_target(scenario, points)) // looks
    if not len(owners):
        return np.full(len(floors), np.nan)
    scene = goal_scene(scenario)
    covered = scene.coverage(poses_in(result), points[is_free], None, 0, default_threads())[0]
    sums, counts = (np.bincount(owners, weights, len(floors)) for weights in (covered, None))
    return np.where(counts > 0, (sums / counts.clip(1)).clip(0, 1), np.nan)


def _can_hold_target(scenario: Scenario, points: FloatArray) -> np.ndarray:
    is_free = np.ones(len(points), bool)
    if scenario.targets.area:
        import shapely

        is_free &= shapely.intersects_xy(to_shape(scenario.targets.area), *points[:, :2].T)
    if scenario.obstacles:
        is_free &= ~scenario.obstacles.core().is_inside(points)
    return is_free


def _box(parts: Sequence[FloatArray]) -> FloatArray:
    spots = np.concatenate([part[:, :2] for part in parts])
    return np.array([spots.min(axis=0), spots.max(axis=0)])
