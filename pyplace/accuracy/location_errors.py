"""The error that an information matrix allows, with what it cannot observe kept apart."""

from dataclasses import dataclass

import numpy as np

from pyplace.scenario import FloatArray

# An eigenvalue this far under the largest cannot be told from rounding.
_LEAST_EIGENVALUE_RATIO = 1e-14
_AXIS_NAMES = ("east-west", "north-south", "height")


@dataclass(frozen=True)
class LocationErrors:
    total_m: FloatArray
    horizontal_m: FloatArray
    vertical_m: FloatArray
    unobservable: dict[int, tuple[str, ...]]


def location_errors(
    information: FloatArray, dimensions: int, *, name_directions: bool = True
) -> LocationErrors:
    """From (K, 3, 3) matrices, of which the first `dimensions` rows and columns count."""
    strengths, directions = np.linalg.eigh(information[:, :dimensions, :dimensions])
    blind = strengths <= _LEAST_EIGENVALUE_RATIO * strengths[:, -1:] + 1e-200
    shares = directions**2  # of each axis, in each direction
    variances = (shares / np.where(blind, np.inf, strengths)[:, None, :]).sum(axis=2)
    unobservable = {}
    if blind.any():
        hidden = (shares * blind[:, None, :]).sum(axis=2)
        variances[hidden > 1e-12] = np.inf
        for index in np.flatnonzero(blind.any(axis=1) & name_directions).tolist():
            unobservable[index] = _names(directions[index][:, blind[index]])
    horizontal, vertical = variances[:, :2].sum(axis=1), variances[:, 2:].sum(axis=1)
    return LocationErrors(
        np.sqrt(horizontal + vertical), np.sqrt(horizontal), np.sqrt(vertical), unobservable
    )


def _names(basis: FloatArray) -> tuple[str, ...]:
    """Names for the span of orthonormal columns: whole axes first, then any slanting rest."""
    projector = basis @ basis.T
    whole = np.diag(projector) > 1 - 1e-9
    names = [_AXIS_NAMES[axis] for axis in np.flatnonzero(whole)]
    weights, rest = np.linalg.eigh(projector - np.diag(whole.astype(float)))
    for direction in rest.T[weights > 0.5]:
        unit = np.round(direction * np.sign(direction[np.abs(direction).argmax()]), 2) + 0.0
        parts = zip(unit, ("east", "north", "up"), strict=False)
        names.append(f"the direction ({', '.join(f'{part:g} {axis}' for part, axis in parts)})")
    return tuple(names)
