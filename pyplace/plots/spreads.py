"""The ellipses that show a wide prior on a map."""

import math

import numpy as np

from pyplace.scenario import FloatArray, Targets
from pyplace.scenario.covariances import principal_axes

ELLIPSE_SHARE = 0.95
_CORNERS = 48


def ellipses(targets: Targets) -> FloatArray:
    """(K, n, 2) closed rings that each hold that share of a component, seen from above.

    There are none without `covariances_m2`.
    """
    if targets.covariances_m2 is None:
        return np.empty((0, _CORNERS + 1, 2))
    turns = np.linspace(0, 2 * np.pi, _CORNERS + 1)
    circle = math.sqrt(-2 * math.log(1 - ELLIPSE_SHARE)) * np.c_[np.cos(turns), np.sin(turns)]
    axes = principal_axes(targets.covariances_m2, known_height=True)[:, :2, :2]
    return np.asarray(targets.positions[:, None, :2] + circle @ axes)
