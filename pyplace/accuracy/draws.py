"""Draws targets from the prior. None is inside a building or under the ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace import _core
from pyplace.scenario import FloatArray, Obstacles, Targets
from pyplace.scenario.area import even_sequence, spread_over
from pyplace.scenario.covariances import principal_axes
from pyplace.scenario.named_area import JoinedTargets

# A draw that lands inside an obstacle this many times takes its location's own position.
_MOST_REDRAWS = 40


@dataclass(frozen=True)
class Draws:
    """(n, 3) points, weights that sum to 1, and each one's location index (None for an area)."""

    points: FloatArray
    weights: FloatArray
    owners: NDArray[np.intp] | None


def draw_targets(
    targets: Targets,
    obstacles: Obstacles | None,
    count: int,
    rng: np.random.Generator,
    *,
    least_each: int = 0,
) -> Draws:
    """About `count` evenly spread draws, with neighbours in the list near each other.

    Their weights are equal, unless `least_each` gives improbable locations more than their share.
    """
    if targets.area:
        points = _over_areas(targets, obstacles, count, rng)
        return Draws(points[_core.spatial_order(points)], np.full(count, 1 / count), None)
    shares = targets.probabilities
    if least_each:
        counts = np.maximum(np.round(count * shares).astype(np.intp), least_each)
        owners = np.repeat(np.arange(len(shares)), counts)
        weights = (shares / counts)[owners]
    else:
        ticks = (np.arange(count) + rng.random()) / count
        owners = shares.cumsum().searchsorted(ticks).clip(max=len(shares) - 1)
        weights = np.full(count, 1 / count)
    points = _around(targets, obstacles, owners, rng)
    order = _core.spatial_order(points) if obstacles else slice(None)
    return Draws(points[order], weights[order], owners[order])


def _over_areas(
    targets: Targets, obstacles: Obstacles | None, count: int, rng: np.random.Generator
) -> FloatArray:
    if not isinstance(targets, JoinedTargets):
        return spread_over(targets.area, targets.band_m, count, rng.random(3), obstacles)
    counts = np.diff(np.round(count * np.cumsum([0, *targets.shares]))).astype(int).tolist()
    parts = zip(targets.parts, counts, strict=True)
    return np.concatenate([_over_areas(part, obstacles, n, rng) for part, n in parts if n])


def _around(
    targets: Targets,
    obstacles: Obstacles | None,
    owners: NDArray[np.intp],
    rng: np.random.Generator,
) -> FloatArray:
    centres, varies = targets.positions[owners], np.array([1, 1, not targets.known_height])
    axes = None
    if targets.covariances_m2 is not None:
        axes = principal_axes(targets.covariances_m2, known_height=targets.known_height)
    points, pending = centres.copy(), np.arange(len(centres))
    for _ in range(_MOST_REDRAWS):
        normals = varies * even_normals(len(pending), rng)
        if axes is None:
            tried = centres[pending] + targets.sigma_m * normals
        else:
            tried = centres[pending] + np.einsum("ni,nij->nj", normals, axes[owners[pending]])
        if obstacles:
            refused = obstacles.core().is_inside(tried)
        else:  # If the location itself is below zero, zero cannot be the ground there.
            refused = (tried[:, 2] < 0) & (centres[pending, 2] >= 0)
        points[pending[~refused]] = tried[~refused]
        if not len(pending := pending[refused]):
            break
    return points


def even_normals(count: int, rng: np.random.Generator) -> FloatArray:
    """(count, 3) evenly spread standard normal draws, by the Box-Muller transform."""
    uniform = even_sequence(0, count, rng.random(4))
    radii, angles = np.sqrt(-2 * np.log1p(-uniform[:, :2])), 2 * np.pi * uniform[:, 2:]
    return np.column_stack([radii * np.cos(angles), radii[:, 0] * np.sin(angles[:, 0])])[
        :, [0, 2, 1]
    ]
