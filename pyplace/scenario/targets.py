"""Where the target is likely to be: a mixture of equal Gaussians."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, model_validator

from pyplace.scenario import limits
from pyplace.scenario.fields import (
    Flag,
    FloatArray,
    Names,
    between,
    finite_array,
    points,
    read_only,
)
from pyplace.scenario.section import Section
from pyplace.text import printable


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
    sigma_m: Annotated[float, between(1e-6, 1e5)] = 0.01
    names: Names = ()
    known_height: Flag = False
    is_history: Flag = False

    @model_validator(mode="after")
    def _normalise(self) -> "Targets":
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
        kept = weights > 0
        self.__dict__.update(
            positions=read_only(self.positions[kept]),
            probabilities=read_only(weights[kept]),
            names=tuple(name for name, keep in zip(self.names, kept, strict=False) if keep),
        )
        return self

    def label(self, index: int) -> str:
        """How messages refer to a location: by its name, or by its number from 1."""
        name = printable(self.names[index]).strip() if self.names else ""
        return f"location '{name}'" if name else f"location {index + 1}"
