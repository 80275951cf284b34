"""Where the target is likely to be: a mixture of equal Gaussians."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, model_validator

from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario import limits
from pyplace.scenario.fields import (
    Flag,
    FloatArray,
    Names,
    between,
    finite_array,
    is_list,
    points,
    read_only,
    whole_number,
)
from pyplace.scenario.history import reduce_history
from pyplace.scenario.section import Section
from pyplace.text import listed, printable

_PAPER_SIGMA_M = 0.01
# Anything less would vanish in the sums.
_LEAST_PROBABILITY = 1e-100


def _positions(value: Any) -> FloatArray:
    return points(value, (3,), limits.MAX_LOCATIONS)


def _weights(value: Any) -> FloatArray:
    weights = finite_array(value, "one number per location")
    if weights.ndim != 1:
        raise ValueError(f"its shape is {weights.shape}. Give one number per location.")
    if (weights < 0).any():
        raise ValueError(f"entry {np.argmax(weights < 0) + 1} is negative. Give 0 or more.")
    if not weights.any():
        raise ValueError("no entry is above 0. Give at least one location a positive weight.")
    return weights


class Targets(Section):
    """The target's possible locations.

    Attributes:
        positions: (K, 3) array of x east, y north and z above the ground, in metres.
        probabilities: (K,) weights, equal if left out. They are scaled to sum to 1, and a zero
            drops its location.
        sigma_m: standard deviation of the target around each location, on each axis.
        names: one name per location, or none.
        known_height: the height is not estimated, as for people, vehicles and ships.
        is_history: the locations summarise a recorded track, and were not listed one by one.
    """

    heading: ClassVar[str] = "targets"

    positions: Annotated[FloatArray, BeforeValidator(_positions)]
    probabilities: Annotated[FloatArray, BeforeValidator(_weights)] = np.empty(0)
    sigma_m: Annotated[float, between(1e-6, 1e5)] = _PAPER_SIGMA_M
    names: Names = ()
    known_height: Flag = False
    is_history: Flag = False

    if TYPE_CHECKING:  # The constructor takes more types than the fields hold.

        def __init__(self, **values: Any) -> None: ...

    @model_validator(mode="after")
    def _normalise(self) -> Self:
        count = len(self.positions)
        for key in ("probabilities", "names"):
            if (given := len(getattr(self, key))) not in (0, count):
                raise self._fault(
                    key, f"there are {given} for {count} positions. Give one per position."
                )
        weights = self.probabilities if len(self.probabilities) else np.ones(count)
        # Weights that already sum to 1 stay as they are, so that a saved scenario loads equal.
        if weights.max() > 1 or abs(weights.sum() - 1) > 1e-12:
            weights = weights / weights.max()
            weights /= weights.sum()
        kept = weights > _LEAST_PROBABILITY
        self.__dict__.update(
            positions=read_only(self.positions[kept]),
            probabilities=read_only(weights[kept]),
            names=tuple(name for name, keep in zip(self.names, kept, strict=False) if keep),
        )
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. A new number of positions drops weights and names."""
        if is_list(changes.get("positions")) and len(changes["positions"]) != len(self.positions):
            changes = {"probabilities": None, "names": None, **changes}
        return super().replace(**changes)

    @classmethod
    def from_history(
        cls,
        track: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        max_locations: int = 100,
        sigma_m: float | None = None,
        known_height: bool = False,
    ) -> Self:
        """Targets that summarise an (n, 3) track in metres, whatever the order of its rows.

        Each row is an equal share of time unless `weights` says otherwise. `sigma_m` defaults to
        the track's spread around the locations, and to 0.01 m where that is less.
        """
        rows = argument("targets.history", points, track, (3,), limits.MAX_HISTORY_ROWS)
        shares = np.ones(len(rows))
        if weights is not None:
            shares = argument("weights", _weights, weights)
            shares = np.ldexp(shares, -np.frexp(shares.max())[1])  # exact, and sums stay finite
        if len(shares) != len(rows):
            raise InputError(
                f"weights: there are {len(shares)} for {len(rows)} rows. Give one each."
            )
        most = argument(
            "targets.max_locations", whole_number, max_locations, 1, limits.MAX_LOCATIONS
        )
        positions, masses, variances = reduce_history(rows, shares, most)
        spread_m = np.sqrt(variances[: 2 if known_height else 3].mean())
        return cls(
            positions=positions,
            probabilities=masses,
            sigma_m=max(spread_m, _PAPER_SIGMA_M) if sigma_m is None else sigma_m,
            known_height=known_height,
            is_history=True,
        )

    def name(self, index: int) -> str:
        """A location's name, or its number from 1."""
        return (self.names[index] if self.names else "") or str(index + 1)

    def label(self, index: int) -> str:
        """How messages refer to a location: by its name, or by its number from 1."""
        return f"location {self._mention(index)}"

    def labels(self, indices: Sequence[int]) -> str:
        """How messages refer to a few locations, such as "locations 'gate' and 3"."""
        return f"location{'s' * (len(indices) > 1)} {listed([self._mention(i) for i in indices])}"

    def _mention(self, index: int) -> str:
        name = printable(self.names[index]).strip() if self.names else ""
        return f"'{name}'" if name else str(index + 1)
