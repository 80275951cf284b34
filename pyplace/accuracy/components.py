"""A wide prior as weighted points, over which each component's figures are averaged."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.covariances import principal_axes

# A component ends this many standard deviations from its mean. Without an end, a Gaussian would
# reach every station, and the mean of an echo's information would be infinite.
REACH_SIGMAS = 4
_POINTS_IN_ALL, _MOST_POINTS_EACH = 6000, 600
# A component may take this many times its share, if that lets the stations stand right over it.
_MOST_EXCESS = 20
# Each spacing that is tried is this share of the last.
_NARROWING = 0.93
# Along an axis whose sigma is under this share of the spacing, so many Gauss-Hermite nodes will do.
_HERMITE_NODES = ((0.25, 3), (0.6, 5))
# From this many spacings away, the gaps between the points change a sum of 1 / r⁴ by under 1%.
_CLEARANCE_SPACINGS = 1.5


@dataclass(frozen=True, eq=False)
class ComponentPoints:
    """The points that stand for K components.

    Attributes:
        points, owners, shares: (n, 3) positions, the index of each one's component, and its share
            of that component.
        probabilities: (n,) each point's share of the whole prior.
        axes: (K, 3, 3) as from `principal_axes`.
        clearances_m: (K,) distance from which a component's points look like a smooth cloud.
    """

    points: FloatArray
    owners: NDArray[np.intp]
    shares: FloatArray
    probabilities: FloatArray
    axes: FloatArray
    clearances_m: FloatArray

    def means(self, values: FloatArray) -> FloatArray:
        """(K, ...) mean over each component of (n, ...) values at the points."""
        firsts = self.owners.searchsorted(np.arange(len(self.axes)))
        return np.asarray(np.add.reduceat((values.T * self.shares).T, firsts))

    def root_mean_squares(self, values: FloatArray) -> FloatArray:
        return np.sqrt(self.means(values**2))


def points_of(scenario: Scenario) -> ComponentPoints | None:
    """None unless the prior is wide. A component keeps its probability outside the obstacles."""
    if scenario.targets.covariances_m2 is None:
        return None
    heights_m = tuple(np.unique(scenario.stations.heights_m))
    return _points(scenario.targets, scenario.obstacles, heights_m)


def weighted_points(scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """The (n, 3) points that stand for any prior, and their probabilities."""
    targets = scenario.targets
    if (wide := points_of(scenario)) is None:
        return targets.positions, targets.probabilities
    return wide.points, wide.probabilities


@lru_cache(maxsize=8)
def _points(
    targets: Targets, obstacles: Obstacles | None, heights_m: tuple[float, ...]
) -> ComponentPoints:
    assert targets.covariances_m2 is not None
    axes = principal_axes(targets.covariances_m2, known_height=targets.known_height)
    most = int(min(_POINTS_IN_ALL / len(axes), _MOST_POINTS_EACH))
    points, shares, spacings_m = [], [], []
    for mean, own in zip(targets.positions, axes[:, : 3 - targets.known_height], strict=True):
        sigmas_m = tuple(np.linalg.norm(own, axis=1))
        nodes, weights, spacing_m = _finest_rule(sigmas_m, most)
        rise_m = np.abs(np.subtract(heights_m, mean[2])).min()
        wanted_m = (rise_m - REACH_SIGMAS * np.linalg.norm(own[:, 2])) / _CLEARANCE_SPACINGS
        if 0 < wanted_m < spacing_m:
            finer = _finest_rule(sigmas_m, _MOST_EXCESS * most, wanted_m)
            if finer[2] < wanted_m:
                nodes, weights, spacing_m = finer
        spots = mean + nodes @ own
        if obstacles:  # The mean is one of the points, and is never inside.
            is_free = ~obstacles.core().is_inside(spots) | ~nodes.any(axis=1)
            spots, weights = spots[is_free], weights[is_free]
        points.append(spots)
        shares.append(weights / weights.sum())
        spacings_m.append(spacing_m)
    owners = np.repeat(np.arange(len(axes)), [*map(len, points)])
    return ComponentPoints(
        np.concatenate(points),
        owners,
        np.concatenate(shares),
        np.concatenate(shares) * targets.probabilities[owners],
        axes,
        _CLEARANCE_SPACINGS * np.array(spacings_m),
    )


@lru_cache(maxsize=16)
def _finest_rule(
    sigmas_m: tuple[float, ...], most: int, enough_m: float = 0
) -> tuple[FloatArray, FloatArray, float]:
    """Nodes in sigmas, their weights and their spacing in metres, which is alike on every axis.

    It has at most `most` nodes, unless three on each axis are already more. It stops at the
    first spacing under `enough_m`.
    """
    spacing_m = max(sigmas_m) / (_NARROWING * _HERMITE_NODES[0][0])
    nodes, weights = _product_rule(np.divide(sigmas_m, spacing_m))
    while len((finer := _product_rule(np.divide(sigmas_m, _NARROWING * spacing_m)))[0]) <= most:
        (nodes, weights), spacing_m = finer, _NARROWING * spacing_m
        if spacing_m < enough_m:
            break
    # Cutting off the tails took a little of the variance, and this puts it back.
    return nodes / np.sqrt(weights @ nodes**2 / weights.sum()), weights, spacing_m


def _product_rule(widths: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For a standard normal whose sigma on each axis is so many spacings."""
    nodes, weights = np.zeros((1, 0)), np.ones(1)
    for own_nodes, own_weights in map(_line_rule, widths):
        old, new = np.indices((len(nodes), len(own_nodes))).reshape(2, -1)
        nodes = np.column_stack([nodes[old], own_nodes[new]])
        is_within = (nodes**2).sum(axis=1) <= REACH_SIGMAS**2
        nodes, weights = nodes[is_within], (weights[old] * own_weights[new])[is_within]
    return nodes, weights


def _line_rule(width: float) -> tuple[FloatArray, FloatArray]:
    for widest, count in _HERMITE_NODES:
        if width < widest:
            return _hermite_rule(count)
    # Equal steps converge exponentially, once the function is smooth on their scale.
    steps = max(width, 1.0)
    nodes = np.arange(-int(REACH_SIGMAS * steps), int(REACH_SIGMAS * steps) + 1) / steps
    return nodes, np.exp(-(nodes**2) / 2)


@cache
def _hermite_rule(count: int) -> tuple[FloatArray, FloatArray]:
    return np.polynomial.hermite_e.hermegauss(count)
