"""Stations as deployed: the one value that carries everything known about each station."""

import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pyplace.findings import Finding
from pyplace.message import Key, Message
from pyplace.scenario.fields import FloatArray

UNDERGROUND_M = 0.01  # Less is rounding.
HEIGHTS_ADVICE = Message(
    "Check the heights, and ", Key("ground_m"), " if they are above sea level."
)


@dataclass(frozen=True, eq=False)
class Deployment:
    """Some stations, with one entry for each in every field. It serves as an array of positions.

    To give stations a new property, add its field here. Selecting, joining and comparing stations
    then carry it, and only the code that reads or writes the property needs to know of it.

    Attributes:
        positions: (M, 3) metres in the scenario's frame, or (M, 2) if the heights are not stated.
        names: "" for a station that has none; empty if none has one.
        azimuths_deg: (M,) of the first panels, clockwise from north. None unless all have one.
        costs: (M,) prices. None unless all have one.
        kinds: each one's name among the scenario's `sensors`, or "" if it is not stated. Empty if
            none is.
        kind_indices: (M,) the same as numbers for the core. None unless a scenario with several
            kinds has deployed them.
    """

    positions: FloatArray
    names: tuple[str, ...] = ()
    azimuths_deg: FloatArray | None = None
    costs: FloatArray | None = field(default=None, kw_only=True)
    kinds: tuple[str, ...] = field(default=(), kw_only=True)
    kind_indices: FloatArray | None = field(default=None, kw_only=True)

    @staticmethod
    def from_rows(rows: FloatArray, kind_names: Iterable[str] = ()) -> "Deployment":
        """The stations that the core returned, for a scenario with these kinds. See `rows`."""
        names, indices = tuple(kind_names), None
        if len(names) > 1:
            rows, indices = rows[:, :-1], rows[:, -1].copy()
        return Deployment(
            rows[:, :3].copy(),
            azimuths_deg=rows[:, 3] % 360 if rows.shape[1] > 3 else None,
            kinds=names * len(rows) if indices is None else tuple(names[int(i)] for i in indices),
            kind_indices=indices,
        )

    @property
    def rows(self) -> FloatArray:
        """As the core takes them: x, y and z, then any azimuth, and then any index of a kind."""
        more = [each for each in (self.azimuths_deg, self.kind_indices) if each is not None]
        return np.column_stack([self.positions, *more]) if more else self.positions

    @property
    def labels(self) -> tuple[str, ...]:
        """What to call each station: its name, or else its number from 1."""
        names = self.names or ("",) * len(self)
        return tuple(name or str(number) for number, name in enumerate(names, start=1))

    def replace(self, **changes: Any) -> "Deployment":
        """A copy with some fields changed."""
        return Deployment(**{**dict(self._columns()), **changes})

    def take(self, which: ArrayLike | slice) -> "Deployment":
        """The stations at some indices, in a slice, or where a mask is true."""
        indices = np.arange(len(self))[which if isinstance(which, slice) else np.asarray(which)]
        taken: dict[str, Any] = {
            key: tuple(column[i] for i in indices) if isinstance(column, tuple) else column[indices]
            for key, column in self._columns()
        }
        return Deployment(**taken)

    def without(self, index: int) -> "Deployment":
        """All the stations but one."""
        return self.take(np.arange(len(self)) != index)

    def joined(self, other: "Deployment") -> "Deployment":
        """These stations and then the others. A number that only one side has is dropped."""
        ours, theirs = dict(self._columns()), dict(other._columns())
        columns: dict[str, Any] = {}
        for key, column in (ours | theirs).items():
            if isinstance(column, tuple):
                columns[key] = ours.get(key, ("",) * len(self)) + theirs.get(
                    key, ("",) * len(other)
                )
            elif key in ours and key in theirs:
                columns[key] = np.concatenate([ours[key], theirs[key]])
        return Deployment(**columns)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.positions, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.positions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Deployment) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        return len(self), *((key, *np.ravel(column).tolist()) for key, column in self._columns())

    def _columns(self) -> Iterator[tuple[str, Any]]:
        """The fields that are stated."""
        for each in dataclasses.fields(Deployment):
            column = getattr(self, each.name)
            if column is not None and not (isinstance(column, tuple) and not column):
                yield each.name, column


@dataclass(frozen=True, eq=False)
class StationList(Deployment):
    """Stations with what their file said of them. It serves wherever an array of stations does.

    Attributes:
        positions: (M, 3) metres in the scenario's frame, or (M, 2) if the file has no heights.
        names: one per station, "" where it has none; empty if none has one.
        azimuths_deg: (M,) clockwise from north, or None unless every station has one.
        notes, warnings: how the file was read, and doubts about it.
    """

    notes: tuple[Finding, ...] = ()
    warnings: tuple[Finding, ...] = ()


class StationArray(np.ndarray[Any, np.dtype[np.float64]]):
    """A plain (M, 3) array of positions, for callers who expect one, that also knows the rest.

    Attributes:
        deployment: the same stations with their azimuths. A copy or a slice has None.
    """

    deployment: Deployment | None = None

    @classmethod
    def of(cls, stations: Deployment) -> "StationArray":
        array = stations.positions.view(cls)
        array.deployment = stations
        return array

    @property
    def azimuths_deg(self) -> FloatArray | None:
        return None if self.deployment is None else self.deployment.azimuths_deg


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
