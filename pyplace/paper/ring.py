"""Benchmark I: an even ring around the most probable location."""

import numpy as np

from pyplace.scenario import FloatArray, Targets


def ring_positions(targets: Targets, count: int, radius_m: float) -> FloatArray:
    """(count, 2) positions, anticlockwise from the east."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    centre: FloatArray = targets.positions[targets.probabilities.argmax(), :2]
    return np.asarray(centre + radius_m * np.column_stack([np.cos(angles), np.sin(angles)]))
