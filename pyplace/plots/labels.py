"""Finds room for labels on a map, so that none hides another label or a marker."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyplace.scenario import FloatArray

# Beside its marker, a label tries the corners first, as map makers do, and then the sides.
_BESIDE_DEG = (45, 135, 315, 225, 0, 180, 90, 270)
_LEADER_SAMPLES = np.linspace(0.1, 0.9, 9)


class Label(NamedTuple):
    centre: FloatArray
    needs_leader: bool  # whether it is so far from its marker that a line must join them


class LabelSpace:
    """A rectangle of the page, in any one unit, that remembers what has been put in it."""

    def __init__(self, bounds: FloatArray, markers: FloatArray, marker_radius: float) -> None:
        """`bounds` is its (2, 2) least and greatest corner, and `markers` are (n, 2)."""
        self._bounds, self._radius = bounds, marker_radius
        self._markers = markers
        self._centres, self._halves = markers, np.full(markers.shape, marker_radius)

    def reserve(self, centre: FloatArray, size: FloatArray) -> None:
        """Keeps later labels out of a box."""
        self._centres = np.vstack([self._centres, centre])
        self._halves = np.vstack([self._halves, np.divide(size, 2)])

    def over(self, spot: FloatArray, size: FloatArray) -> FloatArray | None:
        """The centre of a label on a spot, or as near to it as there is room."""
        for centres in (spot[None], *self._rings(spot, size, first_gap=0, most=12)):
            if len(free := centres[self._is_free(centres, size)]):
                self.reserve(free[0], size)
                return np.asarray(free[0])
        return None

    def beside(self, spots: FloatArray, sizes: FloatArray) -> list[Label | None]:
        """A label for each marker, or None where the page has no room left.

        Those that fit right beside their markers go first, so that few need a leader.
        """
        labels = [self._next_to(spot, size) for spot, size in zip(spots, sizes, strict=True)]
        return [
            label or self._on_a_leader(spot, size)
            for label, spot, size in zip(labels, spots, sizes, strict=True)
        ]

    def _next_to(self, spot: FloatArray, size: FloatArray) -> Label | None:
        centres = _around(spot, size, 1.05 * self._radius, np.radians(_BESIDE_DEG))
        # One that is as near to another marker could be taken for that marker's.
        gaps = np.linalg.norm((np.abs(centres[:, None] - self._markers) - size / 2).clip(0), axis=2)
        is_elsewhere = np.abs(self._markers - spot).max(axis=1) > self._radius / 2
        is_plain = (gaps[:, is_elsewhere] > 2 * self._radius).all(axis=1)
        if not len(free := centres[self._is_free(centres, size) & is_plain]):
            return None
        self.reserve(free[0], size)
        return Label(free[0], needs_leader=False)

    def _on_a_leader(self, spot: FloatArray, size: FloatArray) -> Label | None:
        most = math.ceil(np.ptp(self._bounds, axis=0).max() / size[1])
        for centres in self._rings(spot, size, first_gap=2 * self._radius, most=most):
            if len(free := centres[self._is_free(centres, size)]):
                along = spot + _LEADER_SAMPLES[:, None, None] * (free - spot)
                crossings = self._overlaps(along.reshape(-1, 2), np.zeros(2)).sum(axis=1)
                best = free[crossings.reshape(len(along), -1).sum(axis=0).argmin()]
                self.reserve(best, size)
                return Label(best, needs_leader=True)
        return None

    def _rings(
        self, spot: FloatArray, size: FloatArray, first_gap: float, most: int
    ) -> Iterator[FloatArray]:
        for ring in range(most):
            turns = np.linspace(0, 2 * np.pi, 16 + 8 * ring, endpoint=False)
            yield _around(spot, size, first_gap + ring * size[1] / 1.5, turns + np.pi / 4)

    def _is_free(self, centres: FloatArray, size: FloatArray) -> np.ndarray:
        low, high = self._bounds
        is_inside = ((centres - size / 2 >= low) & (centres + size / 2 <= high)).all(axis=1)
        return np.asarray(is_inside & ~self._overlaps(centres, size).any(axis=1))

    def _overlaps(self, centres: FloatArray, size: FloatArray) -> np.ndarray:
        apart = np.abs(centres[:, None] - self._centres)
        return np.asarray((apart < self._halves + size / 2).all(axis=2))


def _around(spot: FloatArray, size: FloatArray, gap: float, turns: FloatArray) -> FloatArray:
    """The centres of boxes that lie in these directions from a spot, with a gap in between."""
    directions = np.column_stack([np.cos(turns), np.sin(turns)])
    on_a_square = directions / np.abs(directions).max(axis=1, keepdims=True)
    return np.asarray(spot + on_a_square * (gap + size / 2))
