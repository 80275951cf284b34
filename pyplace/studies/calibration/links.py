"""A walk test's readings, reduced to one record for each link between a station and a spot."""

import dataclasses
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.rules import raised
from pyplace.findings import Finding
from pyplace.scenario import FloatArray, Scenario
from pyplace.text import counted

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

MAD_TO_SIGMA = 1.4826  # A normal variate's standard deviation, over its median absolute deviation.
_ONE_SPOT_M = 0.01  # A tracked tag that stands still seems to wander by less than this.
_MOST_SPOTS = 5000
# A reading is wild if it is further from its link's median than both of these. Through walls, the
# honest readings of one link can differ by a metre.
_WILD_M, _WILD_SIGMAS = 1.0, 6


@dataclass(frozen=True)
class WalkTest:
    """Measured ranges, with one entry for each reading.

    Attributes:
        tags: (n, 3) surveyed positions, with z above the ground.
        stations: (n,) the index of the station that each range was measured to.
        has_heights: whether the tags' heights were stated, and not assumed.
    """

    tags: FloatArray
    stations: Indices
    ranges_m: FloatArray
    has_heights: bool = True


@dataclass(frozen=True)
class Links:
    """The links that have readings, with one entry for each in every field.

    Attributes:
        station, spot: indices. Spots are numbered from west to east.
        start, end: (n, 3) the station and the spot, with z above the ground.
        error_m: the mean of its ranges, less its true length.
        jitter_m2: the variance of its ranges about that mean.
        crossings: (n, materials) how often it crosses each of `Obstacles.leaky_names`.
        is_blocked: whether something solid is drawn across it.
    """

    station: Indices
    spot: Indices
    start: FloatArray
    end: FloatArray
    length_m: FloatArray
    error_m: FloatArray
    jitter_m2: FloatArray
    readings: Indices
    crossings: FloatArray
    is_blocked: Mask

    def __len__(self) -> int:
        return len(self.station)

    def take(self, which: Mask | Indices) -> Self:
        return type(self)(**{key: column[which] for key, column in vars(self).items()})

    def with_errors(self, error_m: FloatArray) -> Self:
        """The same links with other errors, and no jitter."""
        return dataclasses.replace(self, error_m=error_m, jitter_m2=np.zeros(len(self)))

    @property
    def is_clear(self) -> Mask:
        return np.asarray(~self.crossings.any(axis=1) & ~self.is_blocked)

    @property
    def spot_count(self) -> int:
        return len(np.unique(self.spot))


def links_of(
    scenario: Scenario, stations: FloatArray, viewpoints: FloatArray, walk: WalkTest
) -> tuple[Links, list[Finding]]:
    """The links, and notes on the readings that were left out.

    `viewpoints` are the stations again, with any that is on a wall's line moved to one side of it.
    """
    spots, spot_of, notes = _spots(walk.tags)
    lengths_m = np.linalg.norm(
        raised(scenario, walk.tags) - raised(scenario, stations)[walk.stations], axis=1
    )
    used = spot_of >= 0
    errors_m = (walk.ranges_m - lengths_m)[used]
    keys, link_of = np.unique((spot_of * len(stations) + walk.stations)[used], return_inverse=True)
    off_m = np.abs(errors_m - quantiles_by(link_of, errors_m, 0.5)[link_of])
    spread_m = MAD_TO_SIGMA * quantiles_by(link_of, off_m, 0.5)[link_of]
    is_tame = off_m <= np.maximum(_WILD_M, _WILD_SIGMAS * spread_m)
    if wild := int((~is_tame).sum()):
        problem = f"Left out: {counted(wild, 'reading')} far from the others of the same link."
        notes.append(Finding("wild_readings", problem, subject="ranges"))
    link_of, errors_m = link_of[is_tame], errors_m[is_tame]
    readings = np.bincount(link_of)
    mean_m = np.bincount(link_of, errors_m) / readings
    spot, station = np.divmod(keys, len(stations))
    start, end = stations[station], spots[spot]
    crossings, is_blocked = np.zeros((len(keys), 0)), np.zeros(len(keys), dtype=bool)
    if obstacles := scenario.obstacles:
        crossings = obstacles.crossing_counts(viewpoints[station], end).astype(float)
        is_blocked = ~obstacles.core().is_clear(viewpoints[station], end)
    links = Links(
        station=station,
        spot=spot,
        start=start,
        end=end,
        length_m=np.linalg.norm(raised(scenario, end) - raised(scenario, start), axis=1),
        error_m=mean_m,
        jitter_m2=np.bincount(link_of, (errors_m - mean_m[link_of]) ** 2) / readings,
        readings=readings,
        crossings=crossings,
        is_blocked=is_blocked,
    )
    return links, notes


def quantiles_by(groups: Indices, values: FloatArray, share: float) -> FloatArray:
    """A quantile of the values in each group, by its number. An empty group has NaN."""
    ordered, counts = values[np.lexsort((values, groups))], np.bincount(groups)
    places = np.cumsum(counts) - counts + share * np.maximum(counts - 1, 0)
    return np.where(counts > 0, np.interp(places, np.arange(len(ordered)), ordered), np.nan)


def _spots(tags: FloatArray) -> tuple[FloatArray, Indices, list[Finding]]:
    """The distinct spots, each reading's spot or else -1, and a note if some were left out."""
    from scipy.spatial import KDTree

    squares = np.round(tags / _ONE_SPOT_M)
    order = np.lexsort(squares.T[::-1])
    cell_of = np.empty(len(tags), dtype=np.intp)
    cell_of[order] = np.cumsum(np.r_[False, np.diff(squares[order], axis=0).any(axis=1)])
    cells = np.column_stack([quantiles_by(cell_of, axis, 0.5) for axis in tags.T])
    step = -(-len(cells) // _MOST_SPOTS)
    kept, notes = np.arange(0, len(cells), step), []
    if step > 1:
        problem = f"It has {len(cells):,} spots, and one in {step} of them was used."
        notes.append(Finding("spots_thinned", problem, subject="ranges"))
    # A tag that stands on the edge of a cell has readings on both sides of it.
    owners = np.full(len(cells), -1)
    leaders: list[int] = []
    neighbours = KDTree(cells[kept]).query_ball_point(cells[kept], _ONE_SPOT_M)
    for cell, near in zip(kept, neighbours, strict=True):
        if owners[cell] < 0:
            owners[[other for other in kept[near] if owners[other] < 0]] = len(leaders)
            leaders.append(int(cell))
    return cells[leaders], owners[cell_of], notes
