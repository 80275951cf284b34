"""Named areas, each with a height, a weight and a goal of its own."""

from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr, model_validator

from pyplace.errors import InputError, message_of
from pyplace.findings import Finding
from pyplace.lazy import BaseGeometry, shapely
from pyplace.message import Key, place_of, without_place
from pyplace.scenario.area import free_share
from pyplace.scenario.fields import FloatArray, Label, between, is_list, read_only
from pyplace.scenario.goal import ErrorLimit, Goal, Share
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.section import Section
from pyplace.scenario.targets import Altitudes, Targets, location_count
from pyplace.scenario.zones import Zones, from_shape, to_shape
from pyplace.text import listed, quoted

MAX_AREAS = 100
SOME_WEIGHTS = "some_weights"
# The areas share the locations that one area would get, but even a small one gets this many.
_LEAST_LOCATIONS = 100
# If earlier areas leave less than this share of one, the rest is only slivers from rounding.
_LEAST_SHARE_LEFT = 1e-4
_GOAL_KEYS = ("horizontal_m", "vertical_m", "coverage")


class Area(Section, init=False):
    """A part of the site with a goal of its own. Where two overlap, the first counts.

    Attributes:
        name: what results call it. If left out, "area 1", "area 2" and so on.
        area, altitude_m: its outline and the target's height, as in `Targets`.
        horizontal_m, vertical_m, coverage: each replaces the goal's, if it is given.
        weight: its share of the probability, in any unit. If left out, its size in m², less
            whatever buildings and racks take up.
    """

    heading: ClassVar[str] = "areas"

    name: Label | None = None
    area: Zones
    altitude_m: Altitudes
    horizontal_m: ErrorLimit | None = None
    vertical_m: ErrorLimit | None = None
    coverage: Share | None = None
    weight: Annotated[float, between(1e-9, 1e15)] | None = None

    @model_validator(mode="after")
    def _check_outline(self) -> Self:
        if not self.area:
            raise self._fault("area", "it is empty. Give corners, like [[0, 0], [9, 0], [9, 5]].")
        return self

    def goal_from(self, common: Goal) -> Goal:
        """Its own goal: the scenario's, with the keys that it replaces."""
        own = {key: getattr(self, key) for key in _GOAL_KEYS}
        return common.replace(**{key: value for key, value in own.items() if value is not None})


def _areas(value: Any) -> tuple[Area, ...]:
    if not is_list(value) or not all(isinstance(each, Area | dict) for each in value):
        raise ValueError("it is not a list of areas. Start each one with [[areas]].")
    if len(value) > MAX_AREAS:
        raise ValueError(f"{len(value):,} are too many. Give at most {MAX_AREAS}.")
    areas: dict[str, Area] = {}
    for number, given in enumerate(value, start=1):
        try:
            area = Area(**given) if isinstance(given, dict) else given
        except InputError as error:
            raise _fault_in(given.get("name") or number, error) from None
        name = area.name or f"area {number}"
        if name in areas:
            raise ValueError(f"two are named {quoted(name)}. Give each a name of its own.")
        areas[name] = area if area.name else area.replace(name=name)
    return tuple(areas.values())


def _fault_in(name: object, error: InputError) -> InputError:
    """The same error, with the area that it is about."""
    message = message_of(error)
    key = place_of(message).rpartition(".")[2]
    place = f"areas.{key}" if key in Area.model_fields else "areas"
    return InputError.at(place, f"in area {quoted(name)}, ", without_place(message))


Areas = Annotated[tuple[Area, ...], BeforeValidator(_areas)]


class JoinedTargets(Targets, init=False):
    """The targets of several areas together. The locations are listed area by area."""

    _parts: tuple[Targets, ...] = PrivateAttr(())
    _shares: tuple[float, ...] = PrivateAttr(())
    _sizes_m2: tuple[float, ...] = PrivateAttr(())

    @property
    def parts(self) -> tuple[Targets, ...]:
        """Each area's own targets, less the ground of the areas before it."""
        return self._parts

    @property
    def shares(self) -> tuple[float, ...]:
        """Each area's share of the probability."""
        return self._shares

    @property
    def ground_shares(self) -> FloatArray:
        counts = np.array([len(part.positions) for part in self._parts])
        return np.repeat(np.array(self._sizes_m2) / sum(self._sizes_m2) / counts, counts)

    def as_one_area(self) -> Targets:
        return Targets(**self._arguments())

    def replace(self, **changes: Any) -> Any:
        return self.as_one_area().replace(**changes)

    def __reduce__(self) -> Any:
        return self.as_one_area().__reduce__()


@lru_cache(maxsize=8)
def joined_targets(areas: tuple[Area, ...], obstacles: Obstacles | None) -> JoinedTargets:
    plain = _without_overlaps(areas)
    sizes_m2 = np.array(
        [to_shape(each.area).area * free_share(each.area, each.band_m, obstacles) for each in plain]
    )
    whole = from_shape(to_shape(tuple(part for area in areas for part in area.area)))
    counts = location_count(obstacles) * sizes_m2 / (sizes_m2.sum() or 1)
    parts = []
    for area, each, count in zip(areas, plain, counts.tolist(), strict=True):
        try:
            parts.append(each.as_part_of(whole, max(round(count), _LEAST_LOCATIONS), obstacles))
        except InputError as error:
            raise _fault_in(area.name, error) from None
    weights = np.array([area.weight or size for area, size in zip(areas, sizes_m2, strict=True)])
    shares, counts = weights / weights.sum(), np.array([len(part.positions) for part in parts])
    bands_m = np.array([part.band_m for part in parts])
    low_m, high_m = float(bands_m.min()), float(bands_m.max())
    joined = JoinedTargets.model_construct(
        area=whole,
        altitude_m=(low_m, high_m) if low_m < high_m else low_m,
        known_height=all(part.known_height for part in parts),
        positions=read_only(np.concatenate([part.positions for part in parts])),
        probabilities=read_only(np.repeat(shares / counts, counts)),
        sigma_m=max(part.sigma_m for part in parts),
    )
    joined._parts, joined._shares = tuple(parts), tuple(shares.tolist())
    joined._sizes_m2 = tuple(sizes_m2.tolist())
    return joined


def _without_overlaps(areas: tuple[Area, ...]) -> list[Targets]:
    taken: BaseGeometry = shapely.Polygon()
    found = []
    for area in areas:
        shape = to_shape(area.area)
        left = shape.difference(taken)
        if left.area < _LEAST_SHARE_LEFT * shape.area:
            raise InputError.at(
                "areas",
                f"{quoted(area.name)} lies wholly within the areas before it, and where two "
                "overlap the first counts. List the smaller one first.",
            )
        found.append(Targets(area=left, altitude_m=area.altitude_m))
        taken = taken.union(shape)
    return found


def weight_warnings(areas: tuple[Area, ...]) -> list[Finding]:
    """A weight such as 2 is tiny beside another area's default, which is its size in m²."""
    unweighted = [quoted(area.name) for area in areas if area.weight is None]
    if len(unweighted) in (0, len(areas)):
        return []
    return [
        Finding(
            SOME_WEIGHTS,
            "Only some areas have a "
            + Key("weight")
            + f". The size in m² stands in for that of {listed(unweighted)}.",
            "Give every area one, or none. It changes the overall coverage, and no verdict.",
        )
    ]
