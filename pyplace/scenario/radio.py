"""The radio: power, noise, subcarriers, and the model that turns them into information."""

import math
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, model_validator

from pyplace.message import Key
from pyplace.scenario import limits
from pyplace.scenario.fields import between, choice, is_list, one_of, whole_between, whole_number
from pyplace.scenario.section import SmallSection
from pyplace.text import listed

MODELS = ("paper", "corrected", "noncoherent")
LIGHT_SPEED_M_S = 299_792_458.0
_THERMAL_NOISE_W_PER_HZ = 1.380649e-23 * 290

_PAPER_CONSTANTS = {"noise_dbm": -90.0, "reference_gain_db": -30.0, "rcs_variance": 1.0}
_BUDGET_DEFAULTS = {"antenna_gain_dbi": 0.0, "rcs_m2": 1.0, "noise_figure_db": 0.0, "symbols": 1}
_BUDGET_KEYS = ("carrier_hz", *_BUDGET_DEFAULTS)


def _allocation(value: Any) -> str | tuple[tuple[int, ...], ...]:
    if not is_list(value):
        return choice(value, ("interleaved", "contiguous"))
    if not all(is_list(share) and len(share) for share in value):
        raise ValueError("give each station a list of its own subcarriers, like [[1, 3], [2, 4]].")
    most = limits.MAX_SUBCARRIERS
    if sum(map(len, value)) > most:
        raise ValueError(f"it lists too many subcarriers. Give at most {most:,}.")
    return tuple(tuple(sorted(whole_number(n, 1, most) for n in share)) for share in value)


class Radio(SmallSection, init=False):
    """The radio of every station. Each key defaults to the paper's value.

    Attributes:
        model: "paper", "corrected" or "noncoherent". Plan real sites with the last.
        power_dbm: transmit power of each station.
        noise_dbm: noise on each subcarrier.
        reference_gain_db: channel power at 1 m.
        rcs_variance: variance of the target's reflection coefficient.
        subcarriers: how many the stations share, numbered from 1.
        spacing_hz: distance between neighbouring subcarriers.
        allocation: "interleaved", "contiguous", or one list of subcarriers per station.
        carrier_hz, antenna_gain_dbi, rcs_m2, noise_figure_db, symbols: a link budget, instead of
            `noise_dbm`, `reference_gain_db` and `rcs_variance`. It needs `carrier_hz`; the others
            default to 0 dBi, 1 m², 0 dB and one symbol.
    """

    heading: ClassVar[str] = "radio"

    model: Annotated[str, one_of(MODELS)] = "paper"
    power_dbm: Annotated[float, between(limits.MIN_POWER_DBM, limits.MAX_POWER_DBM)] = 20.0
    noise_dbm: Annotated[float, between(-220, 30)] | None = None
    reference_gain_db: Annotated[float, between(-150, 50)] | None = None
    rcs_variance: Annotated[float, between(1e-9, 1e9)] | None = None
    subcarriers: Annotated[int, whole_between(2, limits.MAX_SUBCARRIERS)] = 2048
    spacing_hz: Annotated[float, between(1, 1e9)] = 30e3
    allocation: Annotated[str | tuple[tuple[int, ...], ...], BeforeValidator(_allocation)] = (
        "interleaved"
    )
    carrier_hz: Annotated[float, between(1e6, 1e13)] | None = None
    antenna_gain_dbi: Annotated[float, between(-30, 70)] | None = None
    rcs_m2: Annotated[float, between(1e-9, 1e9)] | None = None
    noise_figure_db: Annotated[float, between(0, 60)] | None = None
    symbols: Annotated[int, whole_between(1, 10**9)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _choose_constants_or_budget(cls, values: dict[str, Any]) -> dict[str, Any]:
        budget = [key for key in _BUDGET_KEYS if key in values]
        if not budget:
            return {**_PAPER_CONSTANTS, **values}
        if constants := [key for key in _PAPER_CONSTANTS if key in values]:
            raise cls._fault(
                constants[0],
                "it cannot stand beside a link budget (" + listed([*map(Key, budget)], 5),
                "). Remove " + listed([*map(Key, constants)]) + ", or the budget.",
            )
        if "carrier_hz" not in values:
            raise cls._fault("carrier_hz", "a link budget needs it. Add it, such as 3.5e9.")
        return {**_BUDGET_DEFAULTS, **values}

    @model_validator(mode="after")
    def _check_allocation(self) -> Self:
        if not isinstance(self.allocation, str):
            taken, times = np.unique(np.concatenate(self.allocation), return_counts=True)
            if taken[-1] > self.subcarriers:
                raise self._fault(
                    "allocation",
                    f"there is no subcarrier {taken[-1]}. Use 1 to {self.subcarriers}.",
                )
            if times.max() > 1:
                raise self._fault(
                    "allocation",
                    f"subcarrier {taken[times.argmax()]} is listed twice. Give it to one station.",
                )
        return self

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. A link budget and the constants replace each other."""
        given = {key for key, value in changes.items() if value is not None}
        if given.intersection(_BUDGET_KEYS):
            changes = {**dict.fromkeys(_PAPER_CONSTANTS), **changes}
        elif given.intersection(_PAPER_CONSTANTS):
            changes = {**dict.fromkeys(_BUDGET_KEYS), **changes}
        return super().replace(**changes)

    @property
    def is_the_papers(self) -> bool:
        """Whether every key but the model has its default."""
        return self.replace(model=None) == Radio()

    def over(self, base: Self) -> Self:
        """Another radio, with the keys that this one states in place of its own."""
        # A copy states every key, and the paper's constants are filled in whether stated or not.
        is_copy = {"subcarriers", "spacing_hz", "allocation"} <= self.model_fields_set
        paper, stated = Radio(), {}
        for key in self.model_fields_set:
            value = getattr(self, key)
            if value != getattr(paper, key) or not (is_copy or key in _PAPER_CONSTANTS):
                stated[key] = value
        return base.replace(**{"model": "noncoherent", **stated})

    @property
    def echo_gain(self) -> float:
        """The mean SNR of an echo from 1 m, as a ratio. It falls with range to the fourth."""
        given: dict[str, Any] = self.__dict__
        if self.carrier_hz is None:
            reflected = _ratio(given["reference_gain_db"]) ** 2 * given["rcs_variance"]
            return float(_ratio(self.power_dbm - given["noise_dbm"]) * reflected)
        aperture_m = _ratio(given["antenna_gain_dbi"]) * LIGHT_SPEED_M_S / self.carrier_hz
        reflected = aperture_m**2 * given["rcs_m2"] / (4 * math.pi) ** 3
        noise_w = _THERMAL_NOISE_W_PER_HZ * self.spacing_hz * _ratio(given["noise_figure_db"])
        return float(_ratio(self.power_dbm - 30) * reflected * given["symbols"] / noise_w)

    def subcarriers_by_station(self, count: int) -> list[NDArray[np.int64]]:
        """The ascending subcarrier numbers of each of `count` stations."""
        if not isinstance(self.allocation, str):
            return [np.array(share, dtype=np.int64) for share in self.allocation]
        every = np.arange(1, self.subcarriers + 1, dtype=np.int64)
        if self.allocation == "contiguous":
            return np.array_split(every, count)
        return [every[station::count] for station in range(count)]


def _ratio(decibels: float) -> float:
    return math.pow(10, decibels / 10)
