"""Reduces a recorded track to a few weighted locations and their spread."""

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
        scatter = np.zeros((count, 3, 3))
        for row, column in zip(*np.tril_indices(3), strict=True):
            scatter[:, row, column] = _sums(labels, weights * offsets[row] * offsets[column])
        spreads, directions = np.linalg.eigh(scatter)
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
