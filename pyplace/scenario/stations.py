"""The stations to place, and the site's rules for them."""

import itertools
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr, model_validator

from pyplace.message import Key, Setting
from pyplace.scenario import limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import (
    FloatArray,
    Names,
    between,
    finite_array,
    is_list,
    number,
    one_of,
    points,
    read_only,
    whole_between,
)
from pyplace.scenario.section import Section, plain_values
from pyplace.scenario.zones import Zones

_Cost = Annotated[float, between(0, limits.MAX_COST)]
_Distance = Annotated[float, between(0, limits.MAX_EXTENT_M)]
# The default height for each kind of mount. Those indoors suit an office.
_HEIGHTS_M = {"ground": 20.0, "roofs": 3.0, "ceiling": 2.7, "walls": 2.4}
MOUNTS, INDOOR_MOUNTS = tuple(_HEIGHTS_M), ("ceiling", "walls")
# A new station on a wall stands this far off it. One that is scored may be a little further.
BRACKET_M, _BRACKET_SLACK_M = 0.1, 0.2
DEFAULT_SETBACK_M = 0.25
_HEIGHTS_OF_A_RANGE = 5


def azimuths(value: Any) -> float | tuple[float, ...]:
    """One or a list, in degrees from 0 up to 360."""
    if is_list(value):
        if len(value) > limits.MAX_STATIONS:
            raise ValueError(f"there are over {limits.MAX_STATIONS}. Give one per station.")
        return tuple(number(each, -360, 360) % 360 for each in value)
    return number(value, -360, 360) % 360


def _heights(value: Any) -> float | tuple[float, ...]:
    reach = limits.MAX_HEIGHT_M
    if is_list(value):
        return tuple(number(height, -reach, reach) for height in value)
    return number(value, -reach, reach)


def _height_range(value: Any) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        raise ValueError("it is not a pair. Give the least and the greatest height, as [5, 30].")
    least, most = (number(height, 0, limits.MAX_HEIGHT_M) for height in value)
    if least >= most:
        raise ValueError(f"{least:g} is not below {most:g}. Give the least first, or one height_m.")
    return least, most


def _costs(value: Any) -> FloatArray:
    costs = finite_array(value, "one number per candidate")
    if costs.ndim != 1:
        raise ValueError(f"its shape is {costs.shape}. Give one number per candidate.")
    if (refused := (costs < 0) | (costs > limits.MAX_COST)).any():
        raise ValueError(
            f"entry {refused.argmax() + 1} is out of range. Give 0 to {limits.MAX_COST:g}."
        )
    return costs


def _rows(most: int) -> BeforeValidator:
    return BeforeValidator(lambda value: points(value, (2, 3), most))


class Stations(Section, init=False):
    """How many stations there are, how high they stand and where they may go, in metres.

    Attributes:
        count: all stations, fixed ones included. If left out: as many as `height_m` or `start`
            lists, or else 4.
        height_m: one height above the ground for all, or one per station.
        height_range_m: instead of `height_m`, the least and the greatest, between which the search
            chooses for each new station. Anything else that needs a height takes the least.
        start: (count, 2) positions to start from. The fixed stations may be left out.
        min_separation_m: least horizontal distance between two stations.
        min_target_distance_m: least distance, in 3D, from a station to a location.
        region: where stations may stand. A list of [x, y] corners, a list of such outlines, a list
            of [outline, hole, ...] polygons, or a Shapely polygon.
        keep_out: where they may not, in the same forms.
        fixed: (F, 3) stations that are already built. They come first and must keep the rules.
        candidates: (C, 3) sites to choose among, each at most once and at its own height.
            Rows of these two that are given without z stand at `height_m`, and follow it.
        fixed_names, candidate_names: one name per row, or none.
        fixed_kinds: the kind of each fixed station, by its name among the scenario's `sensors`.
            It may be left out if there is only one.
        mount: "ground", outside any building; "roofs", where `height_m` is the mast above the
            roof and defaults to 3; "ceiling", over the region or else the targets' area, by default
            at 2.7; or "walls", 0.1 m off the indoor face of a wall, a pillar or a building, by
            default at 2.4.
        azimuth_deg: of each station's first panel, clockwise from north: one for all, one per
            station, or one per fixed station. The search chooses the rest.
        cost: of a new station, in any unit; 1 if left out. Fixed stations cost nothing. With
            named `sensors` it is the price of a site, 0 if left out, and is paid once for each.
        candidate_costs: one per candidate, in place of `cost`.
        budget: the most that new stations may cost. `solve` then chooses their number, so `count`
            is neither saved nor compared.
        setback_m: least horizontal distance from a new station to the edge of its roof, or to a
            wall or a building. If left out, the search keeps 0.25 on open ground, and that is no
            rule for candidates or for stations that are scored. On "walls" it replaces the 0.1.
    """

    heading: ClassVar[str] = "stations"

    count: Annotated[int, whole_between(1, limits.MAX_STATIONS)] = 4
    height_m: Annotated[float | tuple[float, ...], BeforeValidator(_heights)] = 20.0
    height_range_m: Annotated[tuple[float, float], BeforeValidator(_height_range)] | None = None
    start: Annotated[FloatArray, _rows(limits.MAX_STATIONS)] | None = None
    min_separation_m: _Distance = 0.0
    min_target_distance_m: _Distance = 1.0
    region: Zones = ()
    keep_out: Zones = ()
    fixed: Annotated[FloatArray, _rows(limits.MAX_STATIONS)] | None = None
    fixed_names: Names = ()
    fixed_kinds: Names = ()
    candidates: Annotated[FloatArray, _rows(limits.MAX_CANDIDATES)] | None = None
    candidate_names: Names = ()
    mount: Annotated[str, one_of(MOUNTS)] = "ground"
    azimuth_deg: Annotated[float | tuple[float, ...], BeforeValidator(azimuths)] | None = None
    cost: _Cost | None = None
    candidate_costs: Annotated[FloatArray, BeforeValidator(_costs)] | None = None
    budget: _Cost | None = None
    setback_m: _Distance | None = None
    _without_z: frozenset[str] = PrivateAttr(frozenset())

    @model_validator(mode="before")
    @classmethod
    def _infer_count(cls, values: dict[str, Any]) -> dict[str, Any]:
        if is_list(values.get("fixed")) and not len(values["fixed"]):
            values = {key: value for key, value in values.items() if key != "fixed"}
        if (
            "budget" in values
            and is_list(values.get("fixed"))
            and not is_list(values.get("height_m"))
        ):
            values = {"count": len(values["fixed"]), **values}
        # Beside fixed stations, a start may list only the free ones.
        keys = ("height_m",) if "fixed" in values else ("height_m", "start", "azimuth_deg")
        lists = [values[key] for key in keys if is_list(values.get(key))]
        return {"count": len(lists[0]), **values} if lists and len(lists[0]) else values

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if self.fixed_count > self.count:
            raise self._fault(
                "fixed",
                f"{self.fixed_count} fixed stations are more than ",
                Setting("count", self.count),
                ", which includes them. Raise " + Key("count") + ".",
            )
        if isinstance(self.height_m, tuple) and len(self.height_m) != self.count:
            raise self._fault(
                "height_m",
                f"there are {len(self.height_m)} heights for " + Setting("count", self.count),
                ". Give one height, or one per station.",
            )
        if isinstance(self.azimuth_deg, tuple) and len(self.azimuth_deg) not in (
            self.count,
            self.fixed_count or self.count,
        ):
            raise self._fault(
                "azimuth_deg",
                f"there are {len(self.azimuth_deg)} for " + Setting("count", self.count),
                ". Give one for all, one per station, or one per fixed station.",
            )
        free = self.count - self.fixed_count
        if self.start is not None and len(self.start) not in (self.count, free):
            raise self._fault(
                "start",
                f"there are {len(self.start)} rows for " + Setting("count", self.count),
                ". Give one per station.",
            )
        for key, rows in (
            ("fixed_names", self.fixed),
            ("fixed_kinds", self.fixed),
            ("candidate_names", self.candidates),
        ):
            wanted = 0 if rows is None else len(rows)
            if (given := len(getattr(self, key))) not in (0, wanted):
                raise self._fault(key, f"there are {given} for {wanted} rows. Give one per row.")
        listed = 0 if self.candidates is None else len(self.candidates)
        if self.candidate_costs is not None and len(self.candidate_costs) != listed:
            raise self._fault(
                "candidate_costs",
                f"there are {len(self.candidate_costs)} for {listed} candidates. Give one each.",
            )
        return self

    @model_validator(mode="after")
    def _complete_heights(self) -> Self:
        if self.height_range_m:
            self._check_range()
            self.__dict__["height_m"] = self.height_range_m[0]
        elif "height_m" not in self.model_fields_set:
            self.__dict__["height_m"] = _HEIGHTS_M[self.mount]
        if self.start is not None:
            self.__dict__["start"] = read_only(self.start[:, :2].copy())
        if self.fixed is not None and self.fixed.shape[1] == 2:
            heights = np.broadcast_to(self.height_m, self.count)[: self.fixed_count]
            self.__dict__["fixed"] = read_only(np.column_stack([self.fixed, heights]))
            self._without_z |= {"fixed"}
        if self.candidates is not None and self.candidates.shape[1] == 2:
            if isinstance(self.height_m, tuple):
                raise self._fault(
                    "candidates",
                    "they have no heights. Give each a z, or give one ",
                    Key("height_m"),
                    ".",
                )
            heights = np.full(len(self.candidates), self.height_m)
            self.__dict__["candidates"] = read_only(np.column_stack([self.candidates, heights]))
            self._without_z |= {"candidates"}
        return self

    def _check_range(self) -> None:
        if "height_m" in self.model_fields_set:
            raise self._fault("height_range_m", "it replaces ", Key("height_m"), ". Remove one.")
        have_z = self.candidates is not None and self.candidates.shape[1] > 2
        if have_z and "candidates" not in self._without_z:
            raise self._fault(
                "height_range_m",
                "the candidates have heights of their own. Remove it, or list them without z.",
            )

    def _arguments(self) -> dict[str, Any]:
        values = self._values() | {key: getattr(self, key)[:, :2] for key in self._without_z}
        if "height_m" not in self.model_fields_set:
            values["height_m"] = None  # Only a height that nobody stated follows a new mount.
        return values

    def to_dict(self) -> dict[str, Any]:
        values = self._arguments() | {"height_m": self.height_m}
        if self.height_range_m:
            del values["height_m"]
        if self.mount == "ground":  # Format 1 has no such key.
            del values["mount"]
        if self.budget is not None:
            del values["count"]
        return plain_values(values)

    def _identity(self) -> tuple[Any, ...]:
        count, *rest = super()._identity()
        return (count if self.budget is None else None), *rest

    @property
    def is_indoors(self) -> bool:
        """Whether new stations go on the ceiling or on the walls."""
        return self.mount in INDOOR_MOUNTS

    @property
    def bracket_m(self) -> float:
        """How far off its wall a new station stands, if they go on the walls."""
        return max(BRACKET_M, self.setback_m or 0)

    @property
    def longest_bracket_m(self) -> float:
        """How far off a wall a station that is scored may be, and still count as on it."""
        return self.bracket_m + _BRACKET_SLACK_M

    @property
    def has_prices(self) -> bool:
        """Whether a cost or a budget is given."""
        return not (self.cost is None and self.candidate_costs is None and self.budget is None)

    @property
    def unit_cost(self) -> float:
        """Of a new station that is not on a candidate with a cost of its own."""
        return 1.0 if self.cost is None else self.cost

    @property
    def without_z(self) -> frozenset[str]:
        """Which of "fixed" and "candidates" were listed without z. Equality ignores this."""
        return self._without_z

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. Names and a start that no longer fit are dropped."""
        for rows, names in (
            ("fixed", "fixed_names"),
            ("fixed", "fixed_kinds"),
            ("candidates", "candidate_names"),
        ):
            if rows in changes:
                changes.setdefault(names, None)
        if "candidates" in changes:
            changes.setdefault("candidate_costs", None)
        for one, other in itertools.permutations(("height_m", "height_range_m")):
            if changes.get(one) is not None:
                changes.setdefault(other, None)
        count = changes.get("count", self.count)
        if np.ndim(count) == 0 and count != self.count:
            changes.setdefault("start", None)
            if isinstance(self.azimuth_deg, tuple):
                changes.setdefault("azimuth_deg", self.azimuth_deg[: self.fixed_count] or None)
        if "fixed" in changes and 0 < len(self.given_azimuths_deg) < self.count:
            changes.setdefault("azimuth_deg", None)
        if "fixed" in changes and self.start is not None and len(self.start) < self.count:
            fixed_count = len(changes["fixed"]) if is_list(changes["fixed"]) else 0
            if fixed_count != self.fixed_count:
                changes.setdefault("start", None)
        return super().replace(**changes)

    @property
    def fixed_count(self) -> int:
        """How many stations are fixed."""
        return 0 if self.fixed is None else len(self.fixed)

    @property
    def given_azimuths_deg(self) -> FloatArray:
        """The azimuths of as many of the first stations as have one."""
        if isinstance(self.azimuth_deg, float):
            return np.full(self.count, self.azimuth_deg)
        return np.array(self.azimuth_deg or (), dtype=np.float64)

    @property
    def heights_m(self) -> FloatArray:
        """(count,) heights. A fixed station keeps its own."""
        heights = np.full(self.count, self.height_m, dtype=np.float64)
        if self.fixed is not None:
            heights[: self.fixed_count] = self.fixed[:, 2]
        return heights


def new_heights_m(site: Stations) -> FloatArray:
    """The heights of the stations that are not fixed or, if all are, of any that would be added.

    A range gives a few heights, from its least to its greatest.
    """
    if site.height_range_m:
        return np.linspace(*site.height_range_m, _HEIGHTS_OF_A_RANGE)
    if site.fixed_count < site.count:
        return site.heights_m[site.fixed_count :]
    return np.atleast_1d(site.height_m)


def changes_for_fixed(stations: Deployment) -> dict[str, Any]:
    """The keys that make these the fixed stations. Keys that they do not state are left out."""
    keys = {
        "fixed_names": stations.names or None,
        "fixed_kinds": stations.kinds or None,
        "azimuth_deg": stations.azimuths_deg,
    }
    return {"fixed": stations.positions} | {k: v for k, v in keys.items() if v is not None}


def changes_for_candidates(sites: Deployment) -> dict[str, Any]:
    """The keys that make these the candidate sites. Keys that they do not state are left out."""
    keys = {"candidate_names": sites.names or None, "candidate_costs": sites.costs}
    return {"candidates": sites.positions} | {k: v for k, v in keys.items() if v is not None}


def changes_for_count(site: Stations, count: int) -> dict[str, Any]:
    """Arguments for `replace` that give another count. Lists by station are repeated or cut."""
    changes: dict[str, Any] = {"count": count}
    if isinstance(site.height_m, tuple):
        changes["height_m"] = np.resize(site.height_m, count).tolist()
    if isinstance(site.azimuth_deg, tuple) and (new := site.azimuth_deg[site.fixed_count :]):
        built = site.azimuth_deg[: site.fixed_count]
        changes["azimuth_deg"] = [*built, *np.resize(new, max(count - len(built), 0)).tolist()]
    return changes
