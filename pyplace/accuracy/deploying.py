"""Checks a user's stations, and fills in what they leave to the scenario."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.rules import TOLERANCE_M, stations_named
from pyplace.accuracy.scene import checked_scenario
from pyplace.accuracy.wall_sides import on_best_sides, sides_taken
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Message, Setting
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import Deployment, StationArray
from pyplace.scenario.fields import is_list, points
from pyplace.scenario.idle_keys import WITHOUT_A_PANEL, no_effect
from pyplace.scenario.kinds import (
    is_directional,
    kind_numbers,
    kinds_of,
    rise_m,
    sensors_by_station,
    with_kinds,
)
from pyplace.scenario.stations import azimuths

KindNames = Sequence[str] | None  # One name stands for all the stations.


def deploy(
    scenario: Scenario,
    stations: ArrayLike,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
) -> tuple[Scenario, Deployment]:
    """A user's stations, ready for the core, and the scenario with their count."""
    scenario, given = checked_scenario(scenario), as_deployment(stations, azimuths_deg)
    given = of_kinds(scenario, given, kinds)
    if len(given) != scenario.stations.count:
        scenario = _with_count_of(scenario, given.positions)
    if given.positions.shape[1] == 2:
        heights_m = _heights_m(scenario, given)
        given = given.replace(positions=np.column_stack([given.positions, heights_m]))
    if scenario.obstacles and len(scenario.obstacles.walls):
        given = given.replace(positions=on_best_sides(scenario, given.positions))
    return scenario, aimed(scenario, given)


def as_deployment(stations: ArrayLike, azimuths_deg: ArrayLike | None = None) -> Deployment:
    """Checks the `stations` and `azimuths_deg` arguments of a public function, and joins them."""
    positions = argument("stations", points, stations, (2, 3), limits.MAX_STATIONS)
    known = stations.deployment if isinstance(stations, StationArray) else stations
    given = known if isinstance(known, Deployment) else Deployment(positions)
    if azimuths_deg is None and (azimuths_deg := given.azimuths_deg) is None:
        return given.replace(positions=positions)
    stated = np.array(argument("azimuths_deg", azimuths, azimuths_deg))
    if stated.shape not in ((), (len(positions),)):
        raise InputError.at(
            "azimuths_deg", f"there are {stated.size} for {len(positions)} stations. Give one each."
        )
    return given.replace(positions=positions, azimuths_deg=np.full(len(positions), stated))


def of_kinds(scenario: Scenario, stations: Deployment, kinds: KindNames) -> Deployment:
    """Checks the `kinds` argument of a public function, and gives each station its own."""
    if kinds is None:
        return with_kinds(scenario, stations)
    if not scenario.sensors:
        raise InputError.at(
            "kinds", "the scenario has a single sensor. Remove them, or name several under sensors."
        )
    names = [kinds] * len(stations) if isinstance(kinds, str) else kinds
    if not is_list(names) or len(names) != len(stations):
        raise InputError.at(
            "kinds", f"they are not a list of {len(stations)} names. Give one for each station."
        )
    return with_kinds(scenario, stations.replace(kinds=tuple(map(str, names))))


def aimed(scenario: Scenario, stations: Deployment) -> Deployment:
    """The stations with azimuths if any sensor is directional, and otherwise with none.

    A station that neither they nor the scenario give an azimuth faces the middle of the targets.
    """
    stations = with_kinds(scenario, stations)
    if not is_directional(scenario):
        return stations if stations.azimuths_deg is None else stations.replace(azimuths_deg=None)
    if stations.azimuths_deg is not None:
        return stations
    given, targets = scenario.stations.given_azimuths_deg, scenario.targets
    middle = targets.probabilities @ targets.positions
    east, north = (middle - stations.positions)[len(given) :, :2].T
    return stations.replace(
        azimuths_deg=np.concatenate([given, np.degrees(np.arctan2(east, north)) % 360])
    )


def what_was_assumed(scenario: Scenario, given: Deployment, deployed: Deployment) -> list[Finding]:
    """Warnings about what `deploy` had to choose for a user's stations."""
    return [
        *assumed_azimuths(scenario, given),
        *sides_taken(scenario, deployed, given.positions),
        *_changed_kinds(scenario, deployed),
    ]


def _changed_kinds(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """The first stations stand for the fixed ones, and so cost nothing whatever their kind."""
    pairs = zip(stations.kinds, scenario.stations.fixed_kinds, strict=False)
    is_changed = np.array([own != fixed for own, fixed in pairs], dtype=bool)
    if not is_changed.any():
        return []
    return [
        Finding(
            "fixed_kind_changed",
            f"The scenario has another kind of sensor for {stations_named(stations, is_changed)}, "
            "already in place. The figures use the kind that was given, but not its price.",
            "List the existing stations first, in their order and with their own kinds.",
        )
    ]


def idle_azimuths(scenario: Scenario, azimuths_deg: ArrayLike | None) -> list[Finding]:
    """A warning if this argument is given for a sensor that is the same all round."""
    if azimuths_deg is None or is_directional(scenario):
        return []
    return [no_effect(["azimuths_deg"], WITHOUT_A_PANEL)]


def assumed_azimuths(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """A warning if `aimed` has to make up the azimuth of any of these stations."""
    site = scenario.stations
    are_given = stations.azimuths_deg is not None or len(site.given_azimuths_deg) == site.count
    if are_given or not any(each.is_directional for each in sensors_by_station(scenario, stations)):
        return []
    return [
        Finding(
            "azimuths_assumed",
            "Stations with no azimuth were turned to face the middle of the targets.",
            "Give their azimuths_deg, or an azimuth column. To have them chosen, solve with "
            "these stations as fixed.",
        )
    ]


def _with_count_of(scenario: Scenario, positions: FloatArray) -> Scenario:
    site, heights = scenario.stations, {}
    if isinstance(site.height_m, tuple):
        if positions.shape[1] == 2:
            raise InputError.at(
                "stations",
                f"there are {len(positions)} rows without z, and the scenario has heights "
                f"for {site.count}. Add z, or give one row per station.",
            )
        # Fixed stations keep their own heights. Those listed without z would otherwise move.
        fixed = site.fixed_count
        heights["height_m"] = [*site.height_m[:fixed], *positions[fixed:, 2]]
    if site.budget is not None:  # It leaves the count open anyway.
        return scenario.replace(count=len(positions), **heights)
    note = Finding(
        "count_set_aside",
        Message(
            f"{len(positions)} stations were given, so "
            if len(positions) > 1
            else "One station was given, so ",
            Setting("count", site.count),
            " is set aside.",
        ),
    )
    return scenario.replace(count=len(positions), notes=(*scenario.notes, note), **heights)


def _heights_m(scenario: Scenario, stations: Deployment) -> FloatArray:
    """For (M, 2) stations: that of the fixed station or candidate site, or else a mast's."""
    site, ground = scenario.stations, stations.positions
    offered = kinds_of(scenario)
    kinds = [offered[number] for number in kind_numbers(scenario, stations)]
    masts_m = [kind.height_m for kind in kinds] if scenario.sensors else site.height_m
    masts = np.column_stack([ground, np.full(len(ground), masts_m)])
    heights_m = onto_roofs(masts, scenario.obstacles, site.mount)[:, 2]
    heights_m[: site.fixed_count] = site.heights_m[: site.fixed_count]
    if site.candidates is not None:
        for index in range(site.fixed_count, len(ground)):
            apart_m = np.linalg.norm(site.candidates[:, :2] - ground[index], axis=1)
            if apart_m.min() < TOLERANCE_M:
                heights_m[index] = site.candidates[apart_m.argmin(), 2] + rise_m(
                    scenario, kinds[index]
                )
    return heights_m
