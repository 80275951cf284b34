"""Warns of stations whose clocks cannot be synchronised by radio with the others'."""

import numpy as np

from pyplace import _core
from pyplace.accuracy.rules import Mask, raised, stations_named
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import kind_numbers, sensors_of


def cut_off_clocks(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """A warning of the `tdoa` stations that no chain of live links joins to the largest group.

    Each kind has a clock of its own, so only its own stations count.
    """
    numbers, is_cut_off = kind_numbers(scenario, stations), np.zeros(len(stations), dtype=bool)
    for number, sensor in enumerate(sensors_of(scenario)):
        if sensor.measures == "tdoa" and (is_own := numbers == number).any():
            groups = _groups(_live_links(scenario, stations.positions[is_own], sensor.max_range_m))
            is_cut_off[is_own] = groups != np.bincount(groups).argmax()
    if not is_cut_off.any():
        return []
    return [
        Finding(
            "clocks_cut_off",
            f"No chain of live links joins {stations_named(stations, is_cut_off)} to the rest. "
            "The figures assume that all clocks are synchronised, which by radio needs one.",
            "Synchronise them by cable, or add a station between them, within "
            + Key("max_range_m")
            + " less the loss in any walls.",
        )
    ]


def _live_links(scenario: Scenario, positions: FloatArray, max_range_m: float | None) -> Mask:
    """(M, M): which stations would hear a tag that stood at each other one."""
    obstacles, points = scenario.obstacles, raised(scenario, positions)
    reach_m = np.full((len(points),) * 2, max_range_m or np.inf)
    if obstacles and obstacles.leaks:
        reach_m *= 10 ** (
            -obstacles.core().crossings(positions, positions)[..., 0].clip(0, 1000) / 20
        )
    if not (obstacles and obstacles.terrain):
        reach_m = np.minimum(reach_m, _core.horizon_m(points[:, [2]], points[:, 2]))
    is_live: Mask = np.linalg.norm(points[:, None] - points, axis=2) <= reach_m
    return is_live & obstacles.core().line_of_sight(positions, positions) if obstacles else is_live


def _groups(is_live: Mask) -> np.ndarray:
    """For each station, the lowest number of any that a chain of links joins it to."""
    groups = np.arange(len(is_live))
    while ((lowest := np.where(is_live, groups, groups[:, None]).min(axis=1)) < groups).any():
        groups = np.minimum(groups, lowest)
    return groups
