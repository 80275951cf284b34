"""Stations as a file lists them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from pyplace.findings import Finding
from pyplace.scenario.fields import FloatArray

UNDERGROUND_M = 0.01  # Less is rounding.
HEIGHTS_ADVICE = "Check the heights, and ground_m if they are above sea level."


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


def underground(rows: FloatArray, subject: str) -> list[Finding]:
    """A warning, if any of these (n, 2) or (n, 3) stations is below the ground."""
    if rows.shape[1] < 3 or not (below := rows[:, 2] < -UNDERGROUND_M).any():
        return []
    lowest = int(rows[:, 2].argmin())
    problem = (
        f"{below.sum():,} of {len(rows):,} would stand underground, number {lowest + 1} at "
        f"{rows[lowest, 2]:.4g} m."
    )
    return [Finding("underground", problem, HEIGHTS_ADVICE, subject=subject)]
