"""The information F_P that a mixture of unequal Gaussians holds about a position.

With s the mixture's score and s_k that of component k alone, E[s·sᵀ] = Σ p_k·E_k[s_k·sᵀ]. Unlike
s·sᵀ itself, each term is moderate where a narrow component lies within a wide one.
"""

import numpy as np

from pyplace.accuracy.draws import even_normals
from pyplace.scenario import FloatArray, Targets
from pyplace.scenario.covariances import principal_axes

# Components overlap by under 1e-7 if their means are this many times their summed sigmas apart.
_NEIGHBOUR_SIGMAS = 6
# Each draw is scored by every neighbour of its component, and the draws are cut to fit this work.
_MOST_SCORES = 4_000_000
_LEAST_DRAWS, _MOST_DRAWS = 64, 32_768


def mixture_information(targets: Targets) -> FloatArray:
    """(3, 3) in m⁻², for targets with `covariances_m2`."""
    assert targets.covariances_m2 is not None
    means, shares = targets.positions, targets.probabilities
    axes = principal_axes(targets.covariances_m2, known_height=targets.known_height)
    sigmas_m = np.linalg.norm(axes, axis=2)
    rulers = axes / sigmas_m[:, :, None] ** 2  # They turn an offset into sigmas along each axis.
    log_peaks = np.log(shares) - np.log(sigmas_m).sum(axis=1)
    reach_m = _NEIGHBOUR_SIGMAS * sigmas_m.max(axis=1)
    are_near = np.linalg.norm(means[:, None] - means, axis=2) <= reach_m[:, None] + reach_m
    normals = _matched_normals(np.clip(_MOST_SCORES // are_near.sum(), _LEAST_DRAWS, _MOST_DRAWS))
    total = np.zeros((3, 3))
    for k, near in enumerate(map(np.flatnonzero, are_near)):
        if len(near) == 1:
            total += shares[k] * rulers[k].T @ rulers[k]
            continue
        # (neighbours, 3, draws): how many of each neighbour's sigmas each draw is from its mean
        offsets = rulers[near] @ ((means[k] - means[near])[:, :, None] + axes[k].T @ normals)
        logs = log_peaks[near, None] - np.einsum("nid,nid->nd", offsets, offsets) / 2
        owned = np.exp(logs - logs.max(axis=0))
        offsets *= (owned / owned.sum(axis=0))[:, None]
        scores = rulers[near].reshape(-1, 3).T @ offsets.reshape(3 * len(near), -1)
        total += shares[k] * (rulers[k].T @ normals) @ scores.T / normals.shape[1]
    return (total + total.T) / 2


def _matched_normals(count: int) -> FloatArray:
    """(3, count) even draws whose mean is exactly 0, and whose covariance is exactly I."""
    half = even_normals(count // 2, np.random.default_rng(0)).T
    matched = np.linalg.solve(np.linalg.cholesky(half @ half.T / half.shape[1]), half)
    return np.hstack([matched, -matched])
