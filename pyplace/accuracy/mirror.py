"""Warnings that a second position, the target's mirror image, fits the measurements as well."""

from typing import Any

import numpy as np

from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import raised
from pyplace.accuracy.scene import dimensions, scene_of, stations_for_a_fix
from pyplace.accuracy.shortfall import where
from pyplace.findings import Finding
from pyplace.message import Message, Phrase
from pyplace.scenario import FloatArray
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.stations import changes_for_count

# Too few live links at locations that hold less probability than this are not worth a warning.
_LEAST_PROBABILITY = 0.05
# A mirror error is so large that even this share of the prior decides the RMSE.
_LEAST_MIRRORED_PROBABILITY = 0.01
# A difference of less than this share of the resolution cannot tell two positions apart.
_LEAST_RESOLVED_SHARE = 0.1
_NUMBER_WORDS = {2: "two", 3: "three", 4: "four"}


def mirror_warnings(result: Result) -> list[Finding]:
    """Whether there are too few stations or live links for a fix, or they lie in one plane."""
    needed = stations_for_a_fix(result.scenario)
    if len(result.stations) < needed:
        return [_too_few_stations(result, needed)]
    found = _too_few_links(result, needed), _stations_in_a_plane(result, needed)
    return [warning for warning in found if warning]


def _measurements(result: Result) -> str:
    sensor = sensor_of(result.scenario)
    if sensor.has_echo:
        return "echoes"
    return "ranges" if sensor.kind.error_key == "range_error_m" else "angles"


def _too_few_stations(result: Result, needed: int) -> Finding:
    missing = needed - len(result.stations)
    return Finding(
        "mirror_position",
        f"With fewer than {_NUMBER_WORDS.get(needed, needed)} stations, a mirror position fits "
        f"the {_measurements(result)} as well as the true one.",
        "Add a station." if missing == 1 else f"Add {missing} stations.",
        remedy=_more_stations(result, needed),
    )


def _more_stations(result: Result, count: int) -> dict[str, Any] | None:
    """The change to `count` stations, unless there is no room for them or a mirror would stay."""
    radio, site, targets = result.scenario.radio, result.scenario.stations, result.scenario.targets
    if not isinstance(radio.allocation, str) or radio.subcarriers < 2 * count:
        return None
    if site.candidates is not None and site.fixed_count + len(site.candidates) < count:
        return None
    heights_m = result.stations[:, 2]
    is_level = not targets.known_height and np.ptp(heights_m) == 0
    if is_level and _on_both_sides(result, targets.positions[:, 2] - heights_m[0]):
        return None
    return changes_for_count(site, count)


def _too_few_links(result: Result, needed: int) -> Finding | None:
    scenario = result.scenario
    # Under a goal, coverage already counts such locations as missed.
    if scenario.goal or result.no_fix_share is None:
        return None
    live = scene_of(scenario).links(result.deployment.rows)[1].sum(axis=0)
    mirrored = (live < needed) & np.isfinite(result.error_m)
    if scenario.targets.probabilities @ mirrored < _LEAST_PROBABILITY:
        return None
    most = live[mirrored].max()
    return Finding(
        "mirror_position",
        Message(
            "Only 1 link is live at " if most == 1 else f"Only {most} links are live at ",
            where(result, mirrored),
            f", so a mirror position fits the {_measurements(result)} as well as the true one.",
        ),
        Message(
            "Add stations. A ",
            Phrase("goal", "[goal]"),
            " counts only fixes that have no mirror position.",
        ),
    )


def _stations_in_a_plane(result: Result, needed: int) -> Finding | None:
    scenario, size = result.scenario, dimensions(result.scenario)
    sensor = sensor_of(scenario)
    if sensor.array:
        return None
    stations = raised(scenario, result.stations)[:, :size]
    centre = stations.mean(axis=0)
    offsets = stations - centre
    normal = np.linalg.eigh(offsets.T @ offsets)[1][:, 0]
    flat_m = sensor.range_error_m
    if sensor.has_echo:
        resolution_m = channels_of(scenario.radio, len(stations)).resolution_m
        flat_m = max(flat_m, _LEAST_RESOLVED_SHARE * resolution_m)
    if np.abs(offsets @ normal).max() > flat_m:
        return None
    positions = raised(scenario, scenario.targets.positions)
    if not _on_both_sides(result, (positions[:, :size] - centre) @ normal):
        return None
    return Finding(
        "mirror_position",
        f"The target may be on either side of the stations' {'line' if size == 2 else 'plane'}, "
        f"so a mirror position fits the {_measurements(result)} as well.",
        "Move one off it."
        if size == 2
        else "Mount them all above the target, or at unequal heights.",
    )


def _on_both_sides(result: Result, offsets_m: FloatArray) -> bool:
    """Whether the target may be on either side of a plane, given each location's signed distance.

    A location within one sigma of the plane counts on both sides.
    """
    targets = result.scenario.targets
    spread_m = 0 if targets.area else targets.sigma_m
    above, below = offsets_m > -spread_m, offsets_m < spread_m
    return bool(
        min(targets.probabilities @ above, targets.probabilities @ below)
        >= _LEAST_MIRRORED_PROBABILITY
    )
