"""Warnings that a second position, the target's mirror image, fits the measurements as well."""

import math
from typing import Any

import numpy as np

from pyplace.accuracy.coverage import MirrorLoss, mirror_loss
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import raised
from pyplace.accuracy.scene import dimensions, min_stations, scene_of, stations_for_a_fix
from pyplace.accuracy.shortfall import where
from pyplace.accuracy.summary import percent
from pyplace.accuracy.trial_check import coverage_in_doubt
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase
from pyplace.scenario import FloatArray
from pyplace.scenario.areas import part_at, parts_of, parts_or_whole
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.stations import changes_for_count
from pyplace.text import quoted

# Too few live links at locations that hold less probability than this are not worth a warning.
_LEAST_PROBABILITY = 0.05
# A mirror error is so large that even this share of the prior decides the RMSE.
_LEAST_MIRRORED_PROBABILITY = 0.01
# Coverage counts mirror positions. From this loss of coverage on, they get a warning too.
_LEAST_MIRROR_LOSS = 0.02
# A difference of less than this share of the resolution cannot tell two positions apart.
_LEAST_RESOLVED_SHARE = 0.1
# A plane counts as upright if the vertical part of its normal is less than this.
_UPRIGHT_PLANE = 0.5
_NUMBER_WORDS = {2: "two", 3: "three", 4: "four"}


def mirror_warnings(result: Result) -> list[Finding]:
    """What leaves a mirror position and, under a goal, its cost and any doubt of the coverage."""
    goals = [part.scenario.goal for part in parts_or_whole(result.scenario)]
    if all(goal and not goal.horizontal_m for goal in goals):  # Detection asks for no position.
        return []
    found = _layout_warnings(result)
    if result.scenario.goal is None:
        return found
    loss = mirror_loss(result.scenario, result.deployment)
    if loss.share >= _LEAST_MIRROR_LOSS:
        # Under a goal the layout draws one warning at most.
        cause = found[0] if found else _among_those_that_hear(result)
        problem = Message(cause.problem, " ", _cost(result, loss))
        found = [Finding(cause.code, problem, cause.advice, remedy=cause.remedy)]
    doubt = coverage_in_doubt(result, loss.share)
    return [*found, doubt] if doubt else found


def _layout_warnings(result: Result) -> list[Finding]:
    """Whether there are too few stations or live links for a fix, or they lie in one plane."""
    needed, goal = stations_for_a_fix(result.scenario), result.scenario.goal
    # Where fewer arrays will do by default, it depends on where they stand.
    least = needed if goal and goal.min_stations else min_stations(result.scenario)
    if len(result.stations) < least:
        return [_too_few_stations(result, needed)]
    found = _too_few_links(result, needed), _stations_in_a_plane(result, needed)
    return [warning for warning in found if warning]


def _among_those_that_hear(result: Result) -> Finding:
    flat = "plane" if dimensions(result.scenario) == 3 else "line"
    return Finding(
        "mirror_position",
        f"In some looks, a second position fits the {_measurements(result)} about as well as the "
        "true one, and lies within the targets' extent.",
        f"Add a station there, or move one off the {flat} of those that hear it.",
    )


def _cost(result: Result, loss: MirrorLoss) -> str:
    targets = result.scenario.targets
    if targets.area or targets.is_history:
        place = "around x = {:,.0f} m, y = {:,.0f} m".format(*map(round, loss.worst[:2].tolist()))
    else:
        nearest = np.linalg.norm(targets.positions - loss.worst, axis=1).argmin()
        place = "at " + targets.labels([int(nearest)])
    looks = "all looks"
    if parts := parts_of(result.scenario):
        name = parts[part_at(result.scenario, loss.worst[None])[0]].name
        looks = f"the looks in {quoted(name)}"
    return (
        f"That spoils {percent(loss.share)} of {looks}, most often {place}. "
        "The coverage counts them as missed."
    )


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
    has_height = targets.known_height or _angle_axes(result)[:, 2].any()
    is_level = np.ptp(heights_m) == 0 and not has_height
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
    normal = _mirror_normal(result)
    if normal is None:
        return None
    sensor = sensor_of(result.scenario)
    if needed == 1:
        # The mirror is the panel's own plane. A beam or a second sector tells its sides apart.
        if sensor.beamwidth_deg or sensor.sectors > 1:
            return None
        return Finding(
            "behind_array",
            "The target may be behind the arrays, which cannot tell their front from their back.",
            Message(
                "Give ",
                Key("beamwidth_deg"),
                ", use three sectors, or move the stations to one side of the targets.",
            ),
        )
    is_line = len(normal) == 2 or (sensor.array and abs(normal[2]) < _UPRIGHT_PLANE)
    return Finding(
        "mirror_position",
        f"The target may be on either side of the stations' {'line' if is_line else 'plane'}, "
        f"so a mirror position fits the {_measurements(result)} as well.",
        "Move one off it."
        if is_line
        else "Mount them all above the target, or at unequal heights.",
    )


def _mirror_normal(result: Result) -> FloatArray | None:
    """The normal of a plane, or with a known height a line, that mirrors targets onto targets.

    A reflection changes no range if every station lies in its plane, and no angle if the axis of
    every angle does too.
    """
    scenario, size = result.scenario, dimensions(result.scenario)
    sensor = sensor_of(scenario)
    unresolved_m = sensor.range_error_m
    if sensor.has_echo:
        resolution_m = channels_of(scenario.radio, len(result.stations)).resolution_m
        unresolved_m = max(unresolved_m, _LEAST_RESOLVED_SHARE * resolution_m)
    if not unresolved_m:  # Bearings alone leave no mirror image.
        return None
    # An array of n elements resolves 2 / n in a direction cosine.
    unresolved_angle = max(
        math.radians(sensor.angle_error_deg), _LEAST_RESOLVED_SHARE * 2 / max(sensor.array or [1])
    )
    stations = raised(scenario, result.stations)[:, :size]
    centre = stations.mean(axis=0)
    rows = (stations - centre) / unresolved_m
    if sensor.array or sensor.angle_error_deg:
        rows = np.vstack([rows, _angle_axes(result)[:, :size] / unresolved_angle])
    normal: FloatArray = np.linalg.eigh(rows.T @ rows)[1][:, 0]
    offsets_m = (raised(scenario, scenario.targets.positions)[:, :size] - centre) @ normal
    return (
        normal if np.abs(rows @ normal).max() <= 1 and _on_both_sides(result, offsets_m) else None
    )


def _angle_axes(result: Result) -> FloatArray:
    """(2M, 3) axes of the angles to the middle of the targets, with zeros where there is none."""
    targets = result.scenario.targets
    middle = targets.probabilities @ targets.positions
    return scene_of(result.scenario).angle_axes(result.deployment.rows, middle).reshape(-1, 3)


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
