"""The least error that an information matrix allows, and the directions that it cannot observe."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pyplace import _core
from pyplace.scenario import FloatArray

# An eigenvalue this far under the largest cannot be told from rounding.
_LEAST_EIGENVALUE_RATIO = 1e-14
# Past this tr(J)·tr(J⁻¹), or under this tr(J), J is diagonalised instead of inverted.
_LARGEST_CONDITION = 1e10
_LEAST_TRACE = 1e-60
# A smaller eigenvalue counts as no information, even if all the others are as small.
_LEAST_EIGENVALUE = 1e-200
# The error along an axis is unbounded if this share of the axis lies in unobservable directions.
# The axis is itself called unobservable if almost all of it does.
_PARTLY_UNSEEN = 1e-12
_WHOLLY_UNSEEN = 1 - 1e-9
_AXIS_NAMES = ("east-west", "north-south", "height")


@dataclass(frozen=True)
class Location:
    """One location of a result. An error that the stations cannot bound is `math.inf`.

    Attributes:
        name: the user's name for it, or its number from 1.
        position: x, y and z in metres.
        probability: its share of the prior.
        error_m, horizontal_error_m, vertical_error_m: the least RMS error there, with no prior.
            Through walls with a material it is the locator's RMS error, bias included.
        unobservable: the directions that the stations cannot observe, by name.
        echo_snr_db: the mean SNR of its echo at each station, -inf where the link is dead. None
            for a target that transmits.
        coverage: its chance of a fix within the goal, or None without one.
        shortfall: the main cause, if that chance is under the goal's; see `Result.shortfall`.
    """

    name: str
    position: tuple[float, ...]
    probability: float
    error_m: float
    horizontal_error_m: float
    vertical_error_m: float
    unobservable: tuple[str, ...]
    echo_snr_db: tuple[float, ...] | None
    coverage: float | None = None
    shortfall: str | None = None


@dataclass(frozen=True)
class LocationErrors:
    total_m: FloatArray
    horizontal_m: FloatArray
    vertical_m: FloatArray
    unobservable: dict[int, tuple[str, ...]]


def location_errors(
    information: FloatArray,
    dimensions: int,
    *,
    name_directions: bool = True,
    from_walls: FloatArray | None = None,
) -> LocationErrors:
    """From (K, 3, 3) matrices, of which the first `dimensions` rows and columns count.

    With an inverse C, and X `from_walls`, the mean square error is C + C·X·C.
    """
    inverses = _core.inverses(information, dimensions == 2)[:, :dimensions, :dimensions]
    variances = _mean_squares(inverses, from_walls)
    blocks, unobservable = information[:, :dimensions, :dimensions], {}
    traces = np.einsum("kii->k", blocks)
    near_singular = np.flatnonzero(
        (traces * np.einsum("kii->k", inverses) > _LARGEST_CONDITION) | (traces < _LEAST_TRACE)
    )
    if len(near_singular):
        eigenvalues, directions = np.linalg.eigh(blocks[near_singular])
        blind = (eigenvalues <= _LEAST_EIGENVALUE_RATIO * eigenvalues[:, -1:] + _LEAST_EIGENVALUE)[
            :, None, :
        ]
        scaled = directions / np.where(blind, np.inf, eigenvalues[:, None, :])
        seen = _mean_squares(
            scaled @ directions.transpose(0, 2, 1),
            None if from_walls is None else from_walls[near_singular],
        )
        unseen = (directions * blind) @ directions.transpose(0, 2, 1)  # A projection matrix.
        variances[near_singular] = np.where(
            np.einsum("kii->ki", unseen) > _PARTLY_UNSEEN, np.inf, seen
        )
        if name_directions:
            named = zip(near_singular.tolist(), _direction_names(unseen), strict=True)
            unobservable = {index: names for index, names in named if names}
    horizontal, vertical = variances[:, :2].sum(axis=1), variances[:, 2:].sum(axis=1)
    return LocationErrors(
        np.sqrt(horizontal + vertical), np.sqrt(horizontal), np.sqrt(vertical), unobservable
    )


def _mean_squares(inverses: FloatArray, from_walls: FloatArray | None) -> FloatArray:
    """The mean square error along each axis."""
    variances: FloatArray = np.einsum("kii->ki", inverses).copy()
    if from_walls is not None:
        size = inverses.shape[1]
        variances += np.einsum("kij,kij->ki", inverses @ from_walls[:, :size, :size], inverses)
    return variances.clip(min=0)


def _direction_names(projectors: FloatArray) -> Iterator[tuple[str, ...]]:
    """Names the directions that each matrix projects on: whole axes, then any slanting ones."""
    whole = np.einsum("kii->ki", projectors) > _WHOLLY_UNSEEN
    weights, rest = np.linalg.eigh(projectors - whole[:, None, :] * np.eye(whole.shape[1]))
    signs = np.sign(np.take_along_axis(rest, np.abs(rest).argmax(axis=1)[:, None, :], axis=1))
    units = (np.round(rest * signs, 2) + 0.0).transpose(0, 2, 1)
    form = f"the direction ({', '.join(['%g east', '%g north', '%g up'][: whole.shape[1]])})"
    for axes, slanting, vectors in zip(
        whole.tolist(), (weights > 0.5).tolist(), units.tolist(), strict=True
    ):
        yield (
            *compress(_AXIS_NAMES, axes),
            *(form % tuple(v) for v in compress(vectors, slanting)),
        )
