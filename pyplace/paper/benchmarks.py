"""The paper's two benchmarks, which place stations with no regard to the PCRB."""

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np

from pyplace.scenario import FloatArray, Targets

# A level location would put a kink in the sum of distances, so each is taken to lie at least this
# far above or below, in widths of the scene.
_LEAST_RISE = 1e-8
# The sum is very flat near its minimum, and SciPy's default would stop short of it.
_GRADIENT_TOLERANCE = 1e-11


def ring_positions(targets: Targets, count: int, radius_m: float) -> FloatArray:
    """Benchmark I: an even ring around the likeliest location, anticlockwise from the east."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    centre: FloatArray = targets.positions[targets.probabilities.argmax(), :2]
    return np.asarray(centre + radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def weber_positions(targets: Targets, heights_m: FloatArray) -> FloatArray:
    """Benchmark II: each station minimises its summed distance to a subset of the locations."""
    omissions = itertools.cycle(_omissions(targets.probabilities.tolist(), len(heights_m)))
    points = [
        _weber_point(np.delete(targets.positions, list(omitted), axis=0), height_m)
        for height_m, omitted in zip(heights_m, omissions, strict=False)
    ]
    return np.array(points).reshape(-1, 2)


def _omissions(probabilities: list[float], most: int) -> Iterator[tuple[int, ...]]:
    """The locations to leave out: none, then one, then two, the least probable first."""

    def rank(omitted: tuple[int, ...]) -> tuple[float, list[int]]:
        # Of equally probable sets the later locations go first, as in the reference values.
        return round(math.fsum(probabilities[k] for k in omitted), 12), [-k for k in omitted]

    for size in range(len(probabilities)):
        yield from heapq.nsmallest(
            most, itertools.combinations(range(len(probabilities)), size), rank
        )


def _weber_point(positions: FloatArray, height_m: float) -> FloatArray:
    from scipy.optimize import minimize

    centre: FloatArray = positions[:, :2].mean(axis=0)
    scale_m = np.ptp(positions[:, :2], axis=0).max()
    if scale_m == 0:
        return centre
    ground = (positions[:, :2] - centre) / scale_m
    squared_rises = ((positions[:, 2] - height_m) / scale_m) ** 2 + _LEAST_RISE**2

    def distances(point: FloatArray) -> FloatArray:
        return np.asarray(np.sqrt(((point - ground) ** 2).sum(axis=1) + squared_rises))

    def value_and_slope(point: FloatArray) -> tuple[float, FloatArray]:
        lengths = distances(point)
        return lengths.mean(), (1 / lengths) @ (point - ground) / len(ground)

    found = minimize(
        value_and_slope, np.zeros(2), jac=True, method="BFGS", options={"gtol": _GRADIENT_TOLERANCE}
    )
    return np.asarray(centre + scale_m * found.x)
