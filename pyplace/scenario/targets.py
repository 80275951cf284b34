"""Where the target is likely to be: a mixture of Gaussians, or anywhere in an area."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, PrivateAttr, model_validator

from pyplace.errors import InputError
from pyplace.message import Key, Phrase
from pyplace.running import argument
from pyplace.scenario import limits
from pyplace.scenario.area import spread_over
from pyplace.scenario.covariances import (
    LEAST_SIGMA_M,
    MAX_COMPONENTS,
    MOST_SIGMA_M,
    carried_over,
    checked_covariances,
)
from pyplace.scenario.fields import (
    Flag,
    FloatArray,
    Names,
    between,
    finite_array,
    is_list,
    number,
    points,
    read_only,
    whole_number,
)
from pyplace.scenario.history import MAX_FITTED, fit_mixture, reduce_history
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.section import Section
from pyplace.scenario.zones import Polygons, Zones, to_shape
from pyplace.text import counted, listed, printable

SET_KNOWN_HEIGHT = Phrase("set_known_height", "set known_height = true")
NEEDS_AN_AREA = "it applies only to an area. Add one, or remove it."
_MOST_PATH_POINTS = 20_000
_PAPER_SIGMA_M = 0.01
# A location that is less probable than this would vanish in the sums, so it is dropped.
_LEAST_PROBABILITY = 1e-100
# An area is sampled at this many locations. Shadows cut it into small pieces, so they need more.
_AREA_LOCATIONS = 500
_AREA_LOCATIONS_AMONG_OBSTACLES = 3000
_LISTED_KEYS = ("positions", "probabilities", "sigma_m", "covariances_m2", "names", "is_history")
_AREA_KEYS = ("area", "altitude_m")


def _altitudes(value: Any) -> float | tuple[float, ...]:
    if not is_list(value):
        return number(value, 0, limits.MAX_HEIGHT_M)
    band_m = tuple(number(altitude, 0, limits.MAX_HEIGHT_M) for altitude in value)
    if len(band_m) != 2 or band_m[0] > band_m[1]:
        raise ValueError("it is not a band. Give [lowest, highest], or one height.")
    return band_m if band_m[0] < band_m[1] else band_m[0]


Altitudes = Annotated[float | tuple[float, float], BeforeValidator(_altitudes)]


def location_count(obstacles: Obstacles | None) -> int:
    """How many locations stand for an area."""
    return _AREA_LOCATIONS_AMONG_OBSTACLES if obstacles else _AREA_LOCATIONS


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


class Targets(Section, init=False):
    """The target's possible locations.

    Attributes:
        positions: (K, 3) array of x east, y north and z above the ground, in metres.
        probabilities: (K,) weights, equal if left out. They are scaled to sum to 1, and a zero
            drops its location.
        sigma_m: standard deviation of the target around each location, on each axis. As in the
            paper, each location's figures are then those at its position.
        covariances_m2: instead of `sigma_m`, (K, 3, 3) covariance around each location, or one for
            all. Each location's figures are then means over its Gaussian, and `sigma_m` holds the
            largest standard deviation.
        names: one name per location, or none.
        known_height: the height is not estimated, as for people, vehicles and ships.
        is_history: the locations summarise a recorded track, and were not listed one by one.
        area: instead of `positions`, polygons in any form of `Stations.region`. The target is
            equally likely anywhere in them, outside buildings. `positions` are then points spread
            over the area, which stand for it in every figure but the coverage.
        altitude_m: of an area: [lowest, highest] above the ground, or one height, which is known.
            It stands alone if the area follows from the goal's `warning_s`.
    """

    heading: ClassVar[str] = "targets"

    positions: Annotated[FloatArray, BeforeValidator(_positions)] = np.empty((0, 3))
    probabilities: Annotated[FloatArray, BeforeValidator(_weights)] = np.empty(0)
    sigma_m: Annotated[float, between(LEAST_SIGMA_M, MOST_SIGMA_M)] = _PAPER_SIGMA_M
    covariances_m2: Annotated[FloatArray, BeforeValidator(checked_covariances)] | None = None
    names: Names = ()
    known_height: Flag = False
    is_history: Flag = False
    area: Zones = ()
    altitude_m: Altitudes | None = None
    _whole_area: Polygons = PrivateAttr(())  # Set only in one of a scenario's several areas.
    _path: tuple[FloatArray, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _check_area(self) -> Self:
        if not self.area:
            if self.altitude_m is not None and self.model_fields_set & set(_LISTED_KEYS):
                raise self._fault("altitude_m", NEEDS_AN_AREA)
            if self.altitude_m is None and not len(self.positions):
                raise self._fault("positions", "it is missing. Add it, or an area.")
            return self
        for key in _LISTED_KEYS:
            if key in self.model_fields_set:
                raise self._fault(key, "it cannot stand beside an area. Remove one of them.")
        if self.altitude_m is None:
            raise self._fault(
                "altitude_m", "an area needs it. Give [lowest, highest], or one height such as 1.5."
            )
        self.__dict__["known_height"] |= not isinstance(self.altitude_m, tuple)
        if not len(self.positions):  # Pydantic runs this again whenever a scenario takes it.
            self._spread(_AREA_LOCATIONS, None)
        return self

    def _spread(self, count: int, obstacles: Obstacles | None) -> None:
        """Samples the area. Saved results list figures by these points, so they must never move."""
        positions = spread_over(self.area, self.band_m, count, np.full(3, 0.5), obstacles)
        cell_m2 = to_shape(self.area).area / count
        spacing_m = max(cell_m2**0.5, (cell_m2 * (self.band_m[1] - self.band_m[0])) ** (1 / 3))
        self.__dict__.update(
            positions=read_only(positions[np.lexsort(positions.T[::-1])]),
            probabilities=read_only(np.full(count, 1 / count)),
            sigma_m=spacing_m / 2,  # The Gaussians then add up to an even density.
        )

    def spread_among(self, obstacles: Obstacles | None) -> Self:
        """The same area, with its locations outside these obstacles."""
        if self.is_part or (not obstacles and len(self.positions) == _AREA_LOCATIONS):
            return self
        copy = self.model_copy()
        copy.__dict__.update(_spread_among(self, obstacles))
        return copy

    def as_part_of(self, whole_area: Polygons, count: int, obstacles: Obstacles | None) -> Self:
        """The same area as one of several, with this many locations outside the obstacles."""
        copy = self.model_copy()
        copy._spread(count, obstacles)
        copy._whole_area = whole_area
        return copy

    @property
    def path(self) -> tuple[FloatArray, ...]:
        """A history's own routes, as in `Motion.routes`. They are neither compared nor saved."""
        return self._path

    def with_path(self, routes: Sequence[FloatArray]) -> Self:
        """A copy that knows the routes from which it was reduced."""
        copy = self.model_copy()
        copy._path = tuple(routes)
        return copy

    @property
    def is_part(self) -> bool:
        """Whether this is one of a scenario's several areas."""
        return bool(self.area and self._whole_area)

    @property
    def whole_area(self) -> Polygons:
        """The area, together with any others of the same scenario."""
        return self.area and (self._whole_area or self.area)

    @property
    def ground_shares(self) -> FloatArray:
        """(K,) share of the area's ground that each of its locations stands for."""
        return self.probabilities

    @property
    def band_m(self) -> tuple[float, float]:
        """The lowest and the highest that the target is expected, above the ground."""
        heights_m = self.positions[:, 2] if self.altitude_m is None else np.array(self.altitude_m)
        return float(heights_m.min()), float(heights_m.max())

    def _arguments(self) -> dict[str, Any]:
        if not len(self.positions):
            return {"altitude_m": self.altitude_m}
        if not self.area:
            return self._values() | ({} if self.covariances_m2 is None else {"sigma_m": None})
        known = {"known_height": self.known_height} if isinstance(self.altitude_m, tuple) else {}
        return {"area": self.area, "altitude_m": self.altitude_m, **known}

    @model_validator(mode="after")
    def _normalise(self) -> Self:
        if not (count := len(self.positions)):
            return self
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
        if self.covariances_m2 is not None:
            self._keep_covariances(self.covariances_m2, kept)
        self.__dict__.update(
            positions=read_only(self.positions[kept]),
            probabilities=read_only(weights[kept]),
            names=tuple(name for name, keep in zip(self.names, kept, strict=False) if keep),
        )
        return self

    def _keep_covariances(self, given: FloatArray, kept: NDArray[np.bool_]) -> None:
        if "sigma_m" in self.model_fields_set:
            raise self._fault(
                "sigma_m",
                "it cannot stand beside " + Key("covariances_m2"),
                ". Remove one of them.",
            )
        if len(given) not in (1, len(kept)):
            raise self._fault(
                "covariances_m2",
                f"there are {len(given)} for {counted(len(kept), 'position')}. "
                "Give one per position, or one for all.",
            )
        if len(kept) > MAX_COMPONENTS:
            raise self._fault(
                "covariances_m2",
                f"it takes at most {MAX_COMPONENTS:,} positions, not {len(kept):,}. Use ",
                Key("sigma_m") + ".",
            )
        each = read_only(np.broadcast_to(given, (len(kept), 3, 3))[kept])
        widest_m = float(np.sqrt(np.linalg.eigvalsh(each).max()))
        self.__dict__.update(covariances_m2=each, sigma_m=widest_m)

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed.

        A new number of positions drops weights and names. Each position then takes the covariance
        of the nearest old one, so those that stay keep theirs.
        """
        if changes.get("covariances_m2") is not None:
            changes = {"sigma_m": None, **changes}
        if changes.get("area") is not None:
            changes = {**dict.fromkeys(_LISTED_KEYS), **changes}
        elif changes.get("positions") is not None:
            changes = {**dict.fromkeys(_AREA_KEYS), **changes}
        if is_list(changes.get("positions")) and len(changes["positions"]) != len(self.positions):
            changes = {"probabilities": None, "names": None, **changes}
            if self.covariances_m2 is not None and "covariances_m2" not in changes:
                new = argument(
                    "targets.positions", points, changes["positions"], (3,), MAX_COMPONENTS
                )
                changes["covariances_m2"] = carried_over(self.covariances_m2, self.positions, new)
        changed = super().replace(**changes)
        keeps_path = self.path and changed.is_history and "positions" not in changes
        return changed.with_path(self.path) if keeps_path else changed

    @classmethod
    def from_history(
        cls,
        track: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        max_locations: int = 100,
        components: int | None = None,
        sigma_m: float | None = None,
        known_height: bool = False,
    ) -> Self:
        """Targets that summarise an (n, 3) track in metres, whatever the order of its rows.

        Each row is an equal share of time unless `weights` says otherwise. `sigma_m` defaults to
        the track's spread around the locations, and to 0.01 m where that is less.

        With `components`, it fits a mixture of at most so many Gaussians instead, each with its own
        covariance. `sigma_m` then blurs each row, since no later track will repeat it exactly. By
        default that is 2% of the track's own spread, on the map and in height.
        """
        rows = argument("targets.history", points, track, (3,), limits.MAX_HISTORY_ROWS)
        shares = np.ones(len(rows))
        if weights is not None:
            shares = argument("weights", _weights, weights)
            shares = np.ldexp(shares, -np.frexp(shares.max())[1])  # Scaled without rounding.
        if len(shares) != len(rows):
            raise InputError.at(
                "weights", f"there are {len(shares)} for {len(rows)} rows. Give one each."
            )
        most = argument(
            "targets.max_locations", whole_number, max_locations, 1, limits.MAX_LOCATIONS
        )
        spread: dict[str, Any]
        if components is None:
            positions, masses, variances = reduce_history(rows, shares, most)
            spread_m = np.sqrt(variances[: 2 if known_height else 3].mean())
            spread = {"sigma_m": max(spread_m, _PAPER_SIGMA_M) if sigma_m is None else sigma_m}
        else:
            most = argument("targets.components", whole_number, components, 1, MAX_FITTED)
            if sigma_m is not None:
                sigma_m = argument("targets.sigma_m", number, sigma_m, LEAST_SIGMA_M, MOST_SIGMA_M)
            positions, masses, covariances_m2 = fit_mixture(rows, shares, most, sigma_m)
            spread = {"covariances_m2": covariances_m2}
        reduced = cls(
            positions=positions,
            probabilities=masses,
            known_height=known_height,
            is_history=True,
            **spread,
        )
        path = rows[:: 1 + len(rows) // _MOST_PATH_POINTS].copy()
        return reduced.with_path([path] if np.ptp(path, axis=0).any() else [])

    def name(self, index: int) -> str:
        """A location's name, or its number from 1."""
        return (self.names[index] if self.names else "") or str(index + 1)

    def label(self, index: int) -> str:
        """How messages refer to a location: by its name, or by its number from 1."""
        return self.labels([index])

    def labels(self, indices: Sequence[int]) -> str:
        """How messages refer to a few locations, such as "locations 'gate' and 3"."""
        word = Phrase("location", "locations" if len(indices) > 1 else "location")
        return word + " " + listed([self._mention(index) for index in indices])

    def _mention(self, index: int) -> str:
        if self.area:
            return "({:.4g}, {:.4g}, {:.3g})".format(*self.positions[index])
        name = printable(self.names[index]).strip() if self.names else ""
        return f"'{name}'" if name else str(index + 1)


@lru_cache(maxsize=8)
def _spread_among(targets: Targets, obstacles: Obstacles | None) -> dict[str, Any]:
    """The fields of an area's locations. Every change to a scenario asks for them again."""
    copy = targets.model_copy()
    copy._spread(location_count(obstacles), obstacles)
    return {key: getattr(copy, key) for key in ("positions", "probabilities", "sigma_m")}
