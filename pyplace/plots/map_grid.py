"""The grid of values of every coloured map: in figures, reports, map files and the dashboard."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.coverage import coverage_map
from pyplace.accuracy.information import error_map, links_to
from pyplace.lazy import BaseGeometry, shapely
from pyplace.plots.site_words import ground_noun, is_indoors
from pyplace.plots.spreads import ellipses
from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.area import even_sequence
from pyplace.scenario.areas import part_at, parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import read_only
from pyplace.scenario.kinds import sensors_of
from pyplace.scenario.zones import to_shape
from pyplace.text import metres

# "sight" is 1 where some station has a live link, and 0 elsewhere.
Quantity: TypeAlias = Literal["coverage", "error", "sight"]

# With 12,000 cells, one is just over a millimetre wide on a printed page. Error and sight are
# cheap, so among obstacles they get more, which keeps the edges of shadows sharp.
_CELLS, _CELLS_FOR_SHADOWS = 12_000, 30_000
_MOST_CELLS_A_SIDE, _LEAST_CELL_M = 400, 1e-6
# A look is one attempt to locate the target. A sensor that may miss it needs more in each cell.
_LOOKS_AT_A_TAG, _LOOKS_AT_AN_ECHO = 24, 64
_MARGIN_SHARE, _LEAST_SIDE_M = 0.07, 2.0
_LEAST_ASPECT = 0.3  # A straight track still gets some ground on either side.
# Zones and candidates are in view, unless that would make the map over twice as wide.
_MOST_ZOOM_OUT = 2.0


@dataclass(frozen=True)
class Cells:
    """Square cells, in rows from the south and columns from the west, and where each is sampled."""

    x_m: tuple[float, ...]  # the centres of the columns
    y_m: tuple[float, ...]  # the centres of the rows
    side_m: float
    looks: int  # samples in each cell

    @property
    def box(self) -> FloatArray:
        """(2, 2) the south-west and the north-east corner."""
        centres = np.array([[self.x_m[end], self.y_m[end]] for end in (0, -1)])
        return np.array([centres[0] - self.side_m / 2, centres[1] + self.side_m / 2])

    def samples(self) -> FloatArray:
        """(cells × looks, 3) points spread evenly through each cell. A lone one is its centre.

        Their z runs from 0 to 1, as a share of the way up the altitudes of their area.
        """
        across = even_sequence(0, self.looks, np.zeros(2)) - 0.5 if self.looks > 1 else [[0, 0]]
        up = (np.arange(self.looks) + 0.5) / self.looks
        floors = np.stack(np.meshgrid(self.x_m, self.y_m, 0.0), -1).reshape(-1, 1, 3)
        return np.reshape(floors + np.column_stack([np.multiply(across, self.side_m), up]), (-1, 3))


@dataclass(frozen=True)
class MapSubject:
    """What a map shows."""

    scenario: Scenario
    stations: Deployment
    wanted: Quantity | None = None  # by default the coverage if there is a goal, or else the error
    height_m: float | None = None  # of a level slice, in place of the altitudes of `map_band_m`

    @property
    def quantity(self) -> Quantity:
        return self.wanted or ("coverage" if self.scenario.goal else "error")

    @property
    def band_m(self) -> tuple[float, float]:
        """The altitudes that it is for. Each of several areas has its own: see `band_at`."""
        return self._band_in(self.scenario)

    def band_at(self, x: float, y: float) -> tuple[float, float]:
        """The altitudes that it is for at one spot."""
        (index,) = part_at(self.scenario, np.array([[x, y]]))
        return self._band_in(parts_or_whole(self.scenario)[index].scenario)

    @property
    def layers(self) -> tuple[tuple[Targets, tuple[float, float]], ...]:
        """Each area's targets, with the altitudes that the map is for there."""
        own = (part.scenario for part in parts_or_whole(self.scenario))
        return tuple((scenario.targets, self._band_in(scenario)) for scenario in own)

    def _band_in(self, scenario: Scenario) -> tuple[float, float]:
        """Only coverage is averaged over a band. The other quantities are taken halfway up it."""
        if self.height_m is not None:
            return self.height_m, self.height_m
        low_m, high_m = map_band_m(scenario)
        return (low_m, high_m) if self.quantity == "coverage" else ((low_m + high_m) / 2,) * 2

    @property
    def title(self) -> str:
        """Such as 'Coverage at 20 m to 60 m above the ground'."""
        if len({band_m for _, band_m in self.layers}) > 1:
            return f"{self.quantity.title()} at each area's own height"
        heights = heights_in_words(self.band_m)
        return f"{self.quantity.title()} at {heights} above the {ground_noun(self.scenario)}"

    @property
    def full_cell_count(self) -> int:
        has_sharp_shadows = self.scenario.obstacles and self.quantity != "coverage"
        return _CELLS_FOR_SHADOWS if has_sharp_shadows else _CELLS

    def values_at(self, points: FloatArray) -> FloatArray:
        """The quantity at (n, 3) points. For coverage, that is one look at each."""
        if self.quantity == "coverage":
            return coverage_map(self.scenario, self.stations, points, looks=1)
        if self.quantity == "error":
            return error_map(self.scenario, self.stations, points)
        links = links_to(self.scenario, self.stations, points)
        return np.asarray(links.is_live.any(axis=1), np.float64)


def map_grid(
    subject: MapSubject, box: FloatArray | None = None, count: int = 0, looks: int = 0
) -> tuple[Cells, FloatArray]:
    """Cells over a (2, 2) box, and their (rows, columns) values. NaN is where no target can be.

    The box is by default the targets' area, or else the whole site. For a quicker grid, give a
    smaller `count` of cells, or fewer `looks` at each cell's coverage.
    """
    scenario, targets = subject.scenario, subject.scenario.targets
    if box is None:
        box = target_box(scenario) if targets.area else site_box(scenario, [subject.stations])
    sides_m = np.ptp(box, axis=0)
    side_m = math.sqrt(sides_m.prod() / (count or subject.full_cell_count))
    side_m = max(side_m, float(sides_m.max()) / _MOST_CELLS_A_SIDE, _LEAST_CELL_M)
    x_m, y_m = (
        tuple((middle + side_m * (np.arange(along) - (along - 1) / 2)).tolist())
        for middle, along in zip(box.mean(axis=0), np.ceil(sides_m / side_m).clip(2), strict=True)
    )
    is_certain = all(sensor.is_certain for sensor in sensors_of(scenario))
    looks = looks or (_LOOKS_AT_A_TAG if is_certain else _LOOKS_AT_AN_ECHO)
    cells = Cells(x_m, y_m, side_m, looks if subject.quantity == "coverage" else 1)

    is_free, points = _free_samples(subject.layers, scenario.obstacles, cells)
    values = np.zeros(len(is_free))
    if is_free.any():
        values[is_free] = subject.values_at(points)
    sums, counts = (each.reshape(len(y_m), len(x_m), -1).sum(axis=2) for each in (values, is_free))
    return cells, np.where(counts > 0, sums / counts.clip(1), np.nan)


def map_band_m(scenario: Scenario) -> tuple[float, float]:
    """The altitudes that a map is for: those of the area, or the locations' median height."""
    targets = scenario.targets
    if targets.area:
        return targets.band_m
    heights_m, shares = targets.positions[:, 2], targets.probabilities
    return (float(np.quantile(heights_m, 0.5, weights=shares, method="inverted_cdf")),) * 2


def heights_in_words(band_m: tuple[float, float]) -> str:
    """'20 m to 60 m', or '20 m' if both ends are the same."""
    return " to ".join(dict.fromkeys(map(metres, band_m)))


def box_around(parts: Sequence[FloatArray]) -> FloatArray:
    """(2, 2) the least and the greatest x and y in some arrays of points."""
    spots = np.concatenate([part[:, :2] for part in parts])
    return np.array([spots.min(axis=0), spots.max(axis=0)])


def target_box(scenario: Scenario) -> FloatArray:
    """The box around the targets' area, or around their locations."""
    targets = scenario.targets
    return box_around(
        [rings[0] for rings in targets.area] or [targets.positions, *ellipses(targets)]
    )


def indoor_corners(scenario: Scenario) -> list[FloatArray]:
    """Indoors, one array with the corners of all the walls and racks. Otherwise none."""
    if not ((found := scenario.obstacles) and is_indoors(scenario)):
        return []
    return [np.vstack([found.walls[:, :4].reshape(-1, 2), found.buildings.corners])]


def site_extent(scenario: Scenario, plans: Sequence[Deployment]) -> FloatArray:
    """The box around the targets and the stations, and whatever else of the site is near."""
    site = scenario.stations
    box = box_around([target_box(scenario), *(plan.positions for plan in plans)])
    widest_m = _MOST_ZOOM_OUT * np.ptp(box, axis=0).max()
    others = [site.candidates, *(rings[0] for rings in site.region + site.keep_out)]
    others += indoor_corners(scenario)
    if motion := scenario.motion:
        others += [np.reshape(motion.asset.bounds, (2, 2))] if motion.asset is not None else []
        others += [box_around(motion.routes)] if motion.routes else []
    others += [scenario.floor_plan.corners_m] if scenario.floor_plan else []
    for more in others:
        if more is not None and np.ptp(wider := box_around([box, more]), axis=0).max() <= widest_m:
            box = wider
    half_m = np.ptp(box, axis=0).clip(_LEAST_SIDE_M) / 2
    return np.array([box.mean(axis=0) - half_m, box.mean(axis=0) + half_m])


def site_box(scenario: Scenario, plans: Sequence[Deployment]) -> FloatArray:
    """The box that a figure of these plans should show, with a margin."""
    box = site_extent(scenario, plans)
    longest_m = np.ptp(box, axis=0).max()
    half_m = np.ptp(box, axis=0).clip(_LEAST_ASPECT * longest_m) / 2 + _MARGIN_SHARE * longest_m
    return np.array([box.mean(axis=0) - half_m, box.mean(axis=0) + half_m])


def union_of_cells(cells: Cells, chosen: NDArray[np.bool_]) -> BaseGeometry:
    """Each run of chosen cells along a row becomes one box, so there are fewer to unite."""
    steps = np.diff(np.pad(chosen, [(0, 0), (1, 1)]).astype(np.int8))
    (rows, starts), (_, ends) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    united = shapely.simplify(shapely.union_all(shapely.box(starts, rows, ends, rows + 1)), 0)
    return shapely.transform(united, lambda places: cells.box[0] + cells.side_m * places)


@lru_cache(maxsize=4)  # It does not change when a station moves, and is a third of a map's work.
def _free_samples(
    layers: tuple[tuple[Targets, tuple[float, float]], ...],
    obstacles: Obstacles | None,
    cells: Cells,
) -> tuple[NDArray[np.bool_], FloatArray]:
    """Which of the cells' samples can hold a target, and where those are.

    They are in an area, if there is one, at that area's altitudes and outside obstacles.
    """
    points = cells.samples()
    is_free = np.zeros(len(points), bool)
    for targets, (low_m, high_m) in layers:
        is_own = ~is_free
        if targets.area:
            is_own &= shapely.intersects_xy(to_shape(targets.area), *points[:, :2].T)
        points[is_own, 2] = low_m + (high_m - low_m) * points[is_own, 2]
        is_free |= is_own
    if obstacles and is_free.any():
        is_free[is_free] = ~obstacles.core().is_inside(points[is_free])
    return is_free, read_only(points[is_free])
