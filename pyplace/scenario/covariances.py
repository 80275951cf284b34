"""The covariances of a wide prior: one 3 by 3 matrix for each location, in m²."""

from typing import Any

import numpy as np

from pyplace.scenario.fields import FloatArray, finite_array, read_only

MAX_COMPONENTS = 1000
LEAST_SIGMA_M, MOST_SIGMA_M = 1e-6, 1e5
_FORM = "[[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]] in m², or a list of one for each position"
# Mirrored entries may differ by this much in their correlation, as they do after rounding.
_MOST_ASYMMETRY = 1e-6
# An eigenvalue this far under the largest cannot be told from zero.
_LEAST_EIGENVALUE_RATIO = 1e-13


def checked_covariances(value: Any) -> FloatArray:
    """(n, 3, 3) matrices that are symmetric and positive definite."""
    given = finite_array(value, _FORM)
    if given.ndim not in (2, 3) or given.shape[-2:] != (3, 3) or not given.size:
        raise ValueError(f"its shape is {given.shape}. Give {_FORM}.")
    matrices = given.reshape(-1, 3, 3)

    def refuse(is_faulty: Any, problem: str) -> None:
        if is_faulty.any():
            which = f"matrix {is_faulty.argmax() + 1}" if len(matrices) > 1 else "it"
            raise ValueError(f"{which} {problem}")

    refuse(
        np.abs(matrices).max(axis=(1, 2)) > MOST_SIGMA_M**2,
        f"has an entry above {MOST_SIGMA_M**2:g} m². Check its unit.",
    )
    variances = np.einsum("kii->ki", matrices)
    refuse(
        variances.min(axis=1) < LEAST_SIGMA_M**2,
        f"is not positive definite: a variance on its diagonal is under {LEAST_SIGMA_M**2:g} m². "
        "Give a flat direction a small one, such as 0.0001 for 1 cm.",
    )
    scales = np.sqrt(variances[:, :, None] * variances[:, None, :])
    refuse(
        (np.abs(matrices - matrices.swapaxes(1, 2)) > _MOST_ASYMMETRY * scales).any(axis=(1, 2)),
        "is not symmetric. Give the same entries above and below its diagonal.",
    )
    matrices = (matrices + matrices.swapaxes(1, 2)) / 2
    eigenvalues = np.linalg.eigvalsh(matrices)
    refuse(
        eigenvalues[:, 0] <= _LEAST_EIGENVALUE_RATIO * eigenvalues[:, 2],
        "is not positive definite: along some direction its variance is zero or less. "
        "Shrink the entries off its diagonal, or raise those on it.",
    )
    return read_only(matrices)


def carried_over(covariances_m2: FloatArray, old: FloatArray, new: FloatArray) -> FloatArray:
    """The covariances of `new` positions, some of which were added to or left out of the `old`.

    Each takes that of the nearest old one. Of old ones on the same spot, each is taken in turn.
    """
    owners, is_taken = [], np.zeros(len(old), dtype=bool)
    for position in new:
        apart_m = np.linalg.norm(old - position, axis=1)
        owners.append(np.lexsort((is_taken, apart_m))[0])
        is_taken[owners[-1]] |= apart_m.min() == 0
    return covariances_m2[owners]


def principal_axes(covariances_m2: FloatArray, *, known_height: bool) -> FloatArray:
    """(K, 3, 3) whose rows are each component's axes, one standard deviation long.

    Where the height is known, the first two are those of the spread on the map, and the last is
    the vertical.
    """
    axes = np.zeros_like(covariances_m2)
    size = 2 if known_height else 3
    axes[:, 2, 2] = np.sqrt(covariances_m2[:, 2, 2])
    variances, directions = np.linalg.eigh(covariances_m2[:, :size, :size])
    axes[:, :size, :size] = directions.swapaxes(1, 2) * np.sqrt(variances)[:, :, None]
    return axes
