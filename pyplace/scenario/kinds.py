"""A scenario's kinds of sensor, the same way whether it has one or several."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import Scenario, asks_for_positions, sensors_by_name
from pyplace.scenario.sensor import Sensor
from pyplace.scenario.stations import new_heights_m
from pyplace.text import listed, printable, quoted


@dataclass(frozen=True)
class Kind:
    """One kind of station.

    Attributes:
        name: as under [sensors.NAME], or "" for the only sensor of a scenario without those.
        sensor: what it measures, and how well.
        cost: of one station, besides the price of its site; None if it states none.
        height_m: its own, or else the least that the scenario gives a new station.
        count: how many new stations must be of this kind, or None if the search may choose.
    """

    name: str
    sensor: Sensor
    cost: float | None
    height_m: float
    count: int | None


def kinds_of(scenario: Scenario) -> tuple[Kind, ...]:
    """At least one, in the order by which the core numbers them."""
    return _known_of(scenario)[1]


def sensors_of(scenario: Scenario) -> tuple[Sensor, ...]:
    """The sensor of each kind."""
    return _known_of(scenario)[2]


_Known = tuple[Scenario, tuple[Kind, ...], tuple[Sensor, ...]]
_latest: _Known | None = None


def _known_of(scenario: Scenario) -> _Known:
    # One solve asks dozens of times, and the paper's takes under a millisecond in all.
    global _latest
    if (latest := _latest) is None or latest[0] is not scenario:
        kinds = _make_kinds(scenario)
        _latest = latest = scenario, kinds, tuple(kind.sensor for kind in kinds)
    return latest


def _make_kinds(scenario: Scenario) -> tuple[Kind, ...]:
    usual_m = float(new_heights_m(scenario.stations).min())
    if not scenario.sensors:
        return (Kind("", sensors_by_name(scenario)[""], None, usual_m, None),)
    return tuple(
        Kind(
            name, own.sensor, own.cost, usual_m if own.height_m is None else own.height_m, own.count
        )
        for name, own in scenario.sensors.items()
    )


def rise_m(scenario: Scenario, kind: Kind) -> float:
    """How much higher this kind stands on a spot than the scenario's own stations would.

    A candidate that was listed with its z keeps that height for every kind.
    """
    site = scenario.stations
    if site.candidates is not None and "candidates" not in site.without_z:
        return 0.0
    return kind.height_m - float(new_heights_m(site).min())


def with_kinds(scenario: Scenario, stations: Deployment) -> Deployment:
    """The stations with their kinds, as the scenario spells and numbers them.

    One that states none is of its kind in `fixed_kinds`, or else of the only kind.
    """
    if not (kinds := list(scenario.sensors)):
        return stations.replace(kinds=(), kind_indices=None) if stations.kinds else stations
    fixed_kinds = scenario.stations.fixed_kinds
    names = []
    for index, own in enumerate(stations.kinds or [""] * len(stations)):
        text = own or (fixed_kinds[index] if index < len(fixed_kinds) else "")
        if not text and len(kinds) > 1:
            raise InputError.at(
                "kinds",
                f"station {printable(stations.labels[index])} has none. Give each station one of "
                f"{listed([*map(quoted, kinds)], len(kinds), 'or')}, in a table by a kind column.",
            )
        names.append(argument("kinds", scenario.sensors.name_for, text or kinds[0]))
    indices = np.array([*map(kinds.index, names)], dtype=float) if len(kinds) > 1 else None
    return stations.replace(kinds=tuple(names), kind_indices=indices)


def kind_numbers(scenario: Scenario, stations: Deployment) -> NDArray[np.intp]:
    """(M,) index into `kinds_of` of each station."""
    if len(scenario.sensors) < 2:
        return np.zeros(len(stations), dtype=np.intp)
    return np.asarray(with_kinds(scenario, stations).kind_indices, dtype=np.intp)


def sensors_by_station(scenario: Scenario, stations: Deployment) -> list[Sensor]:
    sensors = sensors_of(scenario)
    if len(sensors) == 1:
        return [*sensors] * len(stations)
    return [sensors[number] for number in kind_numbers(scenario, stations)]


def uses_radio(scenario: Scenario) -> bool:
    """Whether [radio] plays a part for any kind."""
    return any(sensor.has_echo for sensor in sensors_of(scenario))


def has_pairs(scenario: Scenario) -> bool:
    """Whether the stations of any kind hear each other's echoes."""
    return any(sensor.multistatic for sensor in sensors_of(scenario))


def is_directional(scenario: Scenario) -> bool:
    """Whether the azimuth matters for any kind. Every station then has one."""
    return any(sensor.is_directional for sensor in sensors_of(scenario))


def max_range_m(scenario: Scenario) -> float:
    """No longer link of any kind is live."""
    return max(sensor.max_range_m or math.inf for sensor in sensors_of(scenario))


def detects_only(scenario: Scenario) -> bool:
    """Whether its goal, in every area, is only that the target is heard."""
    return not asks_for_positions(scenario)
