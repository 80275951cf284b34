"""Reduces a recorded track to a few weighted locations and their spread, or to a mixture."""

import numpy as np
from numpy.typing import NDArray

from pyplace.scenario.fields import FloatArray

_Labels = NDArray[np.intp]
# Rows are first merged into this many cells per location, so that k-means stays quick on any track.
_CELLS_PER_LOCATION = 30
# Steps of k-means, by Lloyd's algorithm. Later ones move the locations very little.
_LLOYD_STEPS = 20
# A group is split only if it has this share of the largest scatter, so tight ones stay whole.
_LEAST_SHARE_OF_SCATTER = 1 / 8

MAX_FITTED = 50
# A mixture is fitted to this many cells of rows, in at most this many steps of EM. It stops sooner
# once a step gains less than this in the mean log-likelihood.
_FITTED_CELLS, _MOST_EM_STEPS, _LEAST_GAIN = 2000, 300, 1e-5
_RANDOM_STARTS = 5  # They follow the start that k-means gives.
_LEAST_FITTED_SHARE = 1e-6  # A component that is left with less is dropped.
# The default blur of each row, as a share of the track's spread, and the least that it may be.
_BLUR_SHARE, _LEAST_BLUR_M = 0.02, 0.01
# Less blur than this share of the spread would be lost in the rounding of a covariance.
_LEAST_BLUR_SHARE = 1e-5


def reduce_history(
    rows: FloatArray, weights: FloatArray, most: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """At most `most` locations, their weights, and the variance around them on each axis."""
    rows, weights = _distinct(rows, weights)
    if len(rows) <= most:
        return rows, weights, np.zeros(3)
    corner = rows[0]
    rows = rows - corner  # Sums of squares need small numbers.
    weights = weights / weights.max()

    cell_of_row = _split(rows, weights, most * _CELLS_PER_LOCATION)
    cells, cell_weights = _means(rows, weights, cell_of_row)
    labels = _lloyd(cells, cell_weights, _split(cells, cell_weights, most))[cell_of_row]
    centres, masses = _means(rows, weights, labels)
    variances = weights @ (rows - centres[labels]) ** 2 / weights.sum()
    order = np.lexsort(centres.T[::-1])
    return centres[order] + corner, masses[order], variances


def fit_mixture(
    rows: FloatArray, weights: FloatArray, most: int, blur_m: float | None
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The means, weights and covariances of at most `most` Gaussians, fitted by EM.

    Each row counts as a small Gaussian, which keeps a flat or a straight stretch from giving a
    singular component. It takes the best of a few starts, whose seed is fixed.
    """
    rows, weights = _distinct(rows, weights)
    corner = rows[0]
    rows, weights = rows - corner, weights / weights.sum()
    cell_of_row = _split(rows, weights, _FITTED_CELLS)
    cells, masses = _means(rows, weights, cell_of_row)
    scatter = _scatter(list((rows - cells[cell_of_row]).T), weights, cell_of_row)
    within = scatter / masses[:, None, None] + np.diag(_blur_m(rows, weights, blur_m) ** 2)

    starts, rng = [_lloyd(cells, masses, _split(cells, masses, most))], np.random.default_rng(0)
    for _ in range(_RANDOM_STARTS):
        seeds = cells[np.argsort(rng.exponential(size=len(cells)) / masses)[:most]]
        starts.append(np.linalg.norm(cells[:, None] - seeds, axis=2).argmin(axis=1))
    fits = (_fit_from(labels, cells, masses, within) for labels in starts)
    _, means, shares, covariances = max(fits, key=lambda fit: fit[0])
    order = np.lexsort(means.T[::-1])
    return means[order] + corner, shares[order], covariances[order]


def _fit_from(
    labels: _Labels, cells: FloatArray, masses: FloatArray, within: FloatArray
) -> tuple[float, FloatArray, FloatArray, FloatArray]:
    """The mean log-likelihood and the mixture, for cells that each have a covariance `within`."""
    owned, previous = (labels == np.arange(labels.max() + 1)[:, None]) * masses, -np.inf
    for _ in range(_MOST_EM_STEPS):
        owned = owned[owned.sum(axis=1) > _LEAST_FITTED_SHARE]
        shares = owned.sum(axis=1)
        owned /= shares[:, None]
        means = owned @ cells
        offsets = cells - means[:, None]
        covariances = (offsets.swapaxes(1, 2) * owned[:, None]) @ offsets
        covariances += np.tensordot(owned, within, axes=1)
        precisions = np.linalg.inv(covariances)
        squares = ((offsets @ precisions) * offsets).sum(axis=2)
        squares += precisions.reshape(-1, 9) @ within.reshape(-1, 9).T
        logs = (np.log(shares) - np.linalg.slogdet(covariances)[1] / 2)[:, None] - squares / 2
        totals = np.logaddexp.reduce(logs)
        if (likelihood := masses @ totals) - previous < _LEAST_GAIN:
            break
        owned, previous = np.exp(logs - totals) * masses, likelihood
    return likelihood, means, shares, covariances


def _blur_m(rows: FloatArray, shares: FloatArray, given_m: float | None) -> FloatArray:
    """The standard deviation of each row along x, y and z."""
    variances = shares @ (rows - shares @ rows) ** 2
    spreads_m = np.sqrt([variances[:2].sum(), variances[:2].sum(), variances[2]])
    blur_m = given_m or np.maximum(_BLUR_SHARE * spreads_m, _LEAST_BLUR_M)
    return np.asarray(np.maximum(blur_m, np.full(3, _LEAST_BLUR_SHARE * spreads_m.max())))


def _distinct(rows: FloatArray, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sorted, with repeats merged: nothing after this can depend on the order of the rows."""
    rows, weights = rows[weights > 0], weights[weights > 0]
    order = np.lexsort((weights, *rows.T[::-1]))
    rows, weights = rows[order], weights[order]
    firsts = np.flatnonzero(np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)])
    return rows[firsts], np.add.reduceat(weights, firsts)


def _sums(labels: _Labels, values: FloatArray) -> FloatArray:
    return np.bincount(labels, values).astype(np.float64, copy=False)


def _means(rows: FloatArray, weights: FloatArray, labels: _Labels) -> tuple[FloatArray, FloatArray]:
    masses = _sums(labels, weights)
    totals = np.column_stack([_sums(labels, weights * column) for column in rows.T])
    return totals / masses[:, None], masses


def _scatter(offsets: list[FloatArray], weights: FloatArray, labels: _Labels) -> FloatArray:
    """(groups, 3, 3) weighted sums of the products of the offsets along x, y and z."""
    scatter = np.zeros((labels.max() + 1, 3, 3))
    for row, column in zip(*np.tril_indices(3), strict=True):
        sums = _sums(labels, weights * offsets[row] * offsets[column])
        scatter[:, row, column] = scatter[:, column, row] = sums
    return scatter


def _split(rows: FloatArray, weights: FloatArray, most: int) -> _Labels:
    """Halves the most scattered groups across their longest direction, until there are `most`."""
    if len(rows) <= most:
        return np.arange(len(rows))
    rows = np.asfortranarray(rows)
    labels = np.zeros(len(rows), dtype=np.intp)
    count = 1
    while count < most:
        centres, _ = _means(rows, weights, labels)
        offsets = [rows[:, axis] - centres[:, axis][labels] for axis in range(3)]
        spreads, directions = np.linalg.eigh(_scatter(offsets, weights, labels))
        longest = directions[:, :, -1]
        beyond = sum(offsets[axis] * longest[:, axis][labels] for axis in range(3)) > 0
        moved = np.bincount(labels[beyond], minlength=count)
        gains = spreads[:, -1] * ((moved > 0) & (moved < np.bincount(labels)))
        chosen = np.argsort(-gains, kind="stable")[: most - count]
        chosen = chosen[gains[chosen] > _LEAST_SHARE_OF_SCATTER * gains.max()]
        if not len(chosen):
            break
        renamed = np.arange(count)
        renamed[chosen] = count + np.arange(len(chosen))
        labels = np.where(beyond, renamed[labels], labels)
        count += len(chosen)
    return labels


def _lloyd(rows: FloatArray, weights: FloatArray, labels: _Labels) -> _Labels:
    from scipy.spatial import KDTree

    for _ in range(_LLOYD_STEPS):
        nearest = KDTree(_means(rows, weights, labels)[0]).query(rows)[1]
        previous, labels = labels, np.unique(nearest, return_inverse=True)[1]
        if np.array_equal(previous, labels):
            break
    return labels
