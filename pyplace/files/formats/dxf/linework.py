"""The lines of a CAD drawing, in flat arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import shapely
from pyplace.scenario import FloatArray

# What a path is. A curve is a LINE of short pieces, and also an ARC of its start, middle and end.
# A MARK is one point: where a block, a point or a circle stands.
LINE, ARC, MARK, DOOR = range(4)  # A DOOR is a line in a block that is named as one.


class Linework(NamedTuple):
    """Paths, each with a run of corners, a layer and a kind."""

    corners: FloatArray  # (n, 3), or (n, 2) once the drawing is laid flat
    sizes: NDArray[np.intp]
    layers: NDArray[np.intp]  # each an index into the drawing's layers
    kinds: NDArray[np.intp]
    labels: NDArray[np.intp]  # each an index into the drawing's attributes, where 0 has none

    @classmethod
    def joined(cls, parts: Sequence["Linework"]) -> "Linework":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def only(self, kept: NDArray[np.bool_]) -> "Linework":
        return Linework(self.corners[np.repeat(kept, self.sizes)], *(a[kept] for a in self[1:]))

    def of(self, kind: int, layers: Sequence[int] | None = None) -> "Linework":
        is_on_layer = True if layers is None else np.isin(self.layers, layers)
        return self.only((self.kinds == kind) & is_on_layer)

    @property
    def owners(self) -> NDArray[np.intp]:
        """The path of each corner."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def segments(self) -> tuple[FloatArray, NDArray[np.intp]]:
        """(n, 2, 2) ends of the straight pieces that have a length, and the layer of each."""
        flat, owners = self.corners[:, :2], self.owners
        kept = (owners[:-1] == owners[1:]) & (flat[:-1] != flat[1:]).any(axis=1)
        return np.stack([flat[:-1], flat[1:]], axis=1)[kept], self.layers[owners[:-1][kept]]

    def shapes(self) -> Any:
        """An array of Shapely lines."""
        if not len(self.sizes):
            return np.empty(0, object)
        return shapely.linestrings(self.corners[:, :2], indices=self.owners)
