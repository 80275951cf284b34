"""Stations as a file lists them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from pyplace.findings import Finding
from pyplace.scenario.fields import FloatArray


@dataclass(frozen=True, eq=False)
class StationList:
    """Stations with what their file said of them. It serves wherever an array of stations does.

    Attributes:
        positions: (M, 3) metres in the scenario's frame, or (M, 2) if the file has no heights.
        names: one per station, "" where it has none; empty if none has one.
        azimuths_deg: (M,) clockwise from north, or None unless every station has one.
        notes, warnings: how the file was read, and doubts about it.
    """

    positions: FloatArray
    names: tuple[str, ...] = ()
    azimuths_deg: FloatArray | None = None
    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.positions, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.positions)
