"""Warns of stations that stand together and look the same way, and so count as one."""

import numpy as np

from pyplace.accuracy.coverage import stations_near_each_other
from pyplace.accuracy.information import crossings_to
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import raised, stations_named
from pyplace.accuracy.scene import scene_of
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario.kinds import is_directional, sensors_by_station
from pyplace.text import listed

# A pair is named if it is one view for more than this share of what the later of the two hears.
_LEAST_SHARED = 0.5
_MOST_GROUPS_NAMED = 4


def stations_together(result: Result) -> Finding | None:
    if result.scenario.goal is None or not (groups := _groups(result)):
        return None
    numbers = np.arange(len(result.stations))
    names = [stations_named(result.deployment, np.isin(numbers, group)) for group in groups]
    way = " and look the same way" if is_directional(result.scenario) else ""
    others = f" So do {listed(names[1:], _MOST_GROUPS_NAMED)}." if names[1:] else ""
    return Finding(
        "stations_together",
        f"Seen from the targets, {names[0]} stand together{way}, and count as one view."
        f"{others} Their errors are not independent.",
        "Move them apart by a twentieth of their distance to the targets, or lower "
        + Key("count")
        + ".",
    )


def _groups(result: Result) -> list[list[int]]:
    """Each group is a station, and the later ones that repeat its view."""
    scenario, rows = result.scenario, result.deployment.rows
    pairs = stations_near_each_other(scenario, result.deployment)
    if not len(pairs):
        return []
    scene, targets = scene_of(scenario), raised(scenario, scenario.targets.positions)
    stations, one_view_m = raised(scenario, result.stations), scene.one_view_ranges(rows)
    snr, live = scene.links(rows)
    crossed = crossings_to(scenario, result.stations, scenario.targets.positions)
    heard = live * scenario.targets.probabilities
    for index, sensor in enumerate(sensors_by_station(scenario, result.deployment)):
        if sensor.fades:
            heard[index] *= sensor.false_alarm ** (1 / (1 + snr[index]))
    groups: dict[int, list[int]] = {}
    repeats: set[int] = set()
    for first, second in pairs.tolist():
        if first in repeats or second in repeats:
            continue
        is_far = np.linalg.norm(targets - stations[first], axis=1) >= one_view_m[first, second]
        is_same_path = np.isclose(crossed[:, first], crossed[:, second]).all(axis=1)
        shared = heard[second] @ (is_far & is_same_path & live[first])
        if shared > _LEAST_SHARED * heard[second].sum():
            groups.setdefault(first, [first]).append(second)
            repeats.add(second)
    return list(groups.values())
