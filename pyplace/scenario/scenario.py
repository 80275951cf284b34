"""The whole question: a radio, targets, stations and what to minimise."""

from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from pyplace.scenario import limits
from pyplace.scenario.fields import Remarks, between, is_list, number, one_of
from pyplace.scenario.objectives import OBJECTIVES
from pyplace.scenario.radio import Radio
from pyplace.scenario.section import Section
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets
from pyplace.text import quoted, suggestion

_SECTIONS: dict[str, type[Section]] = {"radio": Radio, "targets": Targets, "stations": Stations}


def origin_pair(value: Any) -> tuple[float, float]:
    if not is_list(value) or len(value) != 2:
        raise ValueError("it is not a pair. Give [latitude, longitude] in degrees.")
    return number(value[0], -90, 90), number(value[1], -180, 180)


def _section(kind: type[Section]) -> BeforeValidator:
    def build(value: Any) -> Section:
        if not isinstance(value, kind | dict):
            raise ValueError(f"it is not a table of keys. Write its keys under [{kind.heading}].")
        return kind(**value) if isinstance(value, dict) else value

    return BeforeValidator(build)


class Scenario(Section):
    """A placement problem, in local metres: x east, y north and z above the ground.

    Attributes:
        targets: a `Targets`, or a dict of its keys.
        stations: a `Stations`, or a dict of its keys.
        radio: a `Radio`, or a dict of its keys.
        objective: one of `pyplace.scenario.OBJECTIVES`. If left out: "expected" for a history
            and "pcrb" otherwise.
        origin: latitude and longitude of x = y = 0, in degrees.
        ground_m: the ground's elevation above sea level.
        notes: remarks that every result repeats, such as which column of a file was read.
        warnings: doubts about the input that every result repeats. Each of these and of the
            notes is a `Finding`, and equality ignores them.
    """

    objective: Annotated[str, one_of(OBJECTIVES)] = "pcrb"
    origin: Annotated[tuple[float, float], BeforeValidator(origin_pair)] | None = None
    ground_m: Annotated[float, between(-limits.MAX_ELEVATION_M, limits.MAX_ELEVATION_M)] | None = (
        None
    )
    notes: Remarks = ()
    warnings: Remarks = ()
    radio: Annotated[Radio, _section(Radio)] = Radio()
    targets: Annotated[Targets, _section(Targets)]
    stations: Annotated[Stations, _section(Stations)] = Stations()

    if TYPE_CHECKING:  # The constructor takes more types than the fields hold.

        def __init__(self, **values: Any) -> None: ...

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.targets.is_history and "objective" not in self.model_fields_set:
            self.__dict__["objective"] = "expected"
        count, allocation = self.stations.count, self.radio.allocation
        if not isinstance(allocation, str) and len(allocation) != count:
            raise self._fault(
                "radio.allocation",
                f"there are {len(allocation)} lists for {count} stations. Give one per station.",
            )
        if self.radio.subcarriers < count:
            raise self._fault(
                "radio.subcarriers",
                f"{self.radio.subcarriers} are too few for {count} stations. "
                "Give at least one per station.",
            )
        self._check_extent()
        return self

    def _identity(self) -> tuple[Any, ...]:
        # Remarks are about where the question came from, not about what it asks.
        return self.objective, self.origin, self.ground_m, self.radio, self.targets, self.stations

    def _check_extent(self) -> None:
        site = self.stations
        parts: dict[str, list[Any]] = {
            "targets.positions": [self.targets.positions],
            "stations.start": [site.start],
            "stations.fixed": [site.fixed],
            "stations.candidates": [site.candidates],
            "stations.region": [rings[0] for rings in site.region],
            "stations.keep_out": [rings[0] for rings in site.keep_out],
        }
        seen = []
        for key, arrays in parts.items():
            if rows := [array[:, :2] for array in arrays if array is not None]:
                seen += rows
                if (extent_m := np.ptp(np.concatenate(seen), axis=0).max()) > limits.MAX_EXTENT_M:
                    raise self._fault(
                        key,
                        f"it makes the site {extent_m / 1000:,.0f} km wide, and the limit is "
                        f"{limits.MAX_EXTENT_M / 1000:,.0f} km. Check that all coordinates are "
                        "metres in one frame.",
                    )

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed.

        It takes the keys of the radio, the targets and the stations too:
        `scenario.replace(power_dbm=30, count=6, objective="expected")`.
        """
        for heading, kind in _SECTIONS.items():
            inner = {key: changes.pop(key) for key in kind.model_fields if key in changes}
            if inner:
                section = changes.get(heading, getattr(self, heading))
                section = kind(**section) if isinstance(section, dict) else section
                changes[heading] = section.replace(**inner)
        for key in changes.keys() - Scenario.model_fields.keys():
            known = [name for kind in _SECTIONS.values() for name in kind.model_fields]
            known += Scenario.model_fields
            raise self._fault("", f"there is no key {quoted(key)}. {suggestion(key, known)}")
        return super().replace(**changes)
