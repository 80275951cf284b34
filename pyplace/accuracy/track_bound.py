"""The posterior bound on a moving target's error, for many runs at once.

The state is position and velocity. Between looks T apart, P becomes F·P·Fᵀ + Q, with
F = [[1, T], [0, 1]] and Q = q·[[T³/3, T²/2], [T²/2, T]] on each axis. A look then adds the
information J of the links heard to the position's block of P⁻¹.
"""

import numpy as np
from numpy.typing import NDArray

from pyplace.scenario import FloatArray
from pyplace.scenario.motion import Motion

_Flags = NDArray[np.bool_]
# The variance that stands for no knowledge, as of the height in a fix from two azimuths.
UNKNOWN_M2 = 1e10
# A coast of a whole number of looks must not be cut short by rounding.
_ROUNDING_LOOKS = 1e-9


def track_starts(begins: _Flags, is_heard: _Flags, motion: Motion) -> NDArray[np.intp]:
    """For (looks, runs) flags, the look at which each look's track began, or -1 if it has none."""
    looks = np.arange(len(begins))[:, None]
    last_heard = np.maximum.accumulate(np.where(is_heard, looks, -1))
    is_dropped = looks - last_heard > motion.coast_s / motion.look_s + _ROUNDING_LOOKS
    last_drop = np.maximum.accumulate(np.where(is_dropped, looks, -1))
    is_held = np.maximum.accumulate(np.where(begins, looks, -1)) > last_drop
    is_new = is_held & ~np.vstack([np.zeros_like(is_held[:1]), is_held[:-1]])
    return np.where(is_held, np.maximum.accumulate(np.where(is_new, looks, -1)), -1)


def position_bounds(
    information: FloatArray, starts: NDArray[np.intp], motion: Motion
) -> FloatArray:
    """(looks, runs, d, d) bounds on the position's covariance, from J of the same shape.

    Where `starts` says that there is no track, the bound means nothing.
    """
    step, noise = motion.look_s, motion.process_noise_m2_s3
    identity = np.eye(information.shape[-1])
    # The blocks of P: the position's, that between position and velocity, and the velocity's.
    position, cross, velocity = np.zeros((3, *information.shape[1:]))
    bounds = np.empty_like(information)
    for look, added in enumerate(information):
        position = position + step * (cross + cross.mT) + step**2 * velocity
        position += noise * step**3 / 3 * identity
        cross = cross + step * velocity + noise * step**2 / 2 * identity
        velocity = velocity + noise * step * identity
        # This form of the update holds for a singular J too, and loses nothing to a large one.
        kept = np.linalg.inv(identity + position @ added)
        position, cross, velocity = (
            kept @ position,
            kept @ cross,
            velocity - cross.mT @ added @ kept @ cross,
        )
        is_reset = (starts[look] == look) | (starts[look] < 0)
        position[is_reset], cross[is_reset] = identity, 0
        velocity[is_reset] = motion.speed_mps**2 * identity
        if (is_new := starts[look] == look).any():
            position[is_new] = np.linalg.inv(added[is_new] + identity / UNKNOWN_M2)
        bounds[look] = position
    return bounds
