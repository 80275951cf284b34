"""Warnings that a second position, the target's mirror image, fits the measurements as well."""

import math
from typing import Any

import numpy as np

from pyplace.accuracy.coverage import MirrorLoss, mirror_loss
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import Mask, raised
from pyplace.accuracy.scene import (
    dimensions,
    leaves_one_position,
    min_stations,
    scene_of,
    stations_for_a_fix,
)
from pyplace.accuracy.shortfall import where
from pyplace.accuracy.summary import percent
from pyplace.accuracy.trial_check import coverage_in_doubt
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase
from pyplace.scenario import FloatArray
from pyplace.scenario.areas import part_at, parts_of
from pyplace.scenario.kinds import detects_only, kind_numbers, sensors_of
from pyplace.scenario.sensor import Sensor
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
    if detects_only(result.scenario):  # It asks for no position, so it has no mirror image.
        doubt = coverage_in_doubt(result, 0.0)
        return [doubt] if doubt else []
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
    if (
        len(result.scenario.sensors) > 1
        and not _fix_by_kind(result, np.ones((len(result.stations), 1), dtype=bool))[0]
    ):
        return [
            Finding(
                "mirror_position",
                f"Even if all the stations hear the target, their {_measurements(result)} leave "
                "more than one position.",
                "Add a station.",
            )
        ]
    found = _too_few_links(result), _stations_in_a_plane(result, needed)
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
    words = {
        "echoes" if sensor.fades else "angles" if sensor.is_datasheet else "ranges"
        for sensor in _sensors(result)
    }
    return words.pop() if len(words) == 1 else "measurements"


def _sensors(result: Result) -> set[Sensor]:
    """The sensors of the stations that it has."""
    sensors = sensors_of(result.scenario)
    return {sensors[n] for n in set(kind_numbers(result.scenario, result.deployment).tolist())}


def _fix_by_kind(result: Result, live: Mask) -> Mask:
    """(K,) whether the kinds of the (M, K) live links leave a single position."""
    scenario = result.scenario
    numbers = kind_numbers(scenario, result.deployment)
    counts = np.array(
        [live[numbers == kind].sum(axis=0) for kind in range(len(sensors_of(scenario)))]
    )
    distinct, which = np.unique(counts.T, axis=0, return_inverse=True)
    return np.array([leaves_one_position(scenario, row) for row in distinct.tolist()])[
        which.ravel()
    ]


def _too_few_stations(result: Result, needed: int) -> Finding:
    missing = needed - len(result.stations)
    has_directions = any(sensor.measures_direction for sensor in _sensors(result))
    return Finding(
        "mirror_position",
        f"With fewer than {_NUMBER_WORDS.get(needed, needed)} stations, "
        f"{'another' if has_directions else 'a mirror'} position fits "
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
    if is_level and _on_both_sides(result, targets.positions[:, 2] - heights_m[0], np.eye(3)[2]):
        return None
    return changes_for_count(site, count)


def _too_few_links(result: Result) -> Finding | None:
    scenario = result.scenario
    # Under a goal, coverage already counts such locations as missed.
    if scenario.goal or result.no_fix_share is None:
        return None
    links = scene_of(scenario).links(result.deployment.rows)[1]
    live, mirrored = links.sum(axis=0), ~_fix_by_kind(result, links) & np.isfinite(result.error_m)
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
    arrays = [sensor for sensor in _sensors(result) if sensor.array]
    if needed == 1 and arrays:
        # The mirror is the panel's own plane.
        if any(map(_tells_front_from_back, arrays)):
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
    is_line = len(normal) == 2 or (arrays and abs(normal[2]) < _UPRIGHT_PLANE)
    return Finding(
        "mirror_position",
        f"The target may be on either side of the stations' {'line' if is_line else 'plane'}, "
        f"so a mirror position fits the {_measurements(result)} as well.",
        "Move one off it."
        if is_line
        else "Mount them all above the target, or at unequal heights.",
    )


def _tells_front_from_back(sensor: Sensor) -> bool:
    looks_ahead = sensor.field_of_view_deg is not None and sensor.field_of_view_deg[0] <= 180
    return looks_ahead or sensor.beamwidth_deg is not None or sensor.sectors > 1


def _mirror_normal(result: Result) -> FloatArray | None:
    """The normal of a plane, or with a known height a line, that mirrors targets onto targets.

    A reflection changes no range if every station lies in its plane, and no angle if the axis of
    every angle does too.
    """
    scenario, size = result.scenario, dimensions(result.scenario)
    sensors = _sensors(result)
    unresolved_m = min(_unresolved_m(result, sensor) for sensor in sensors)
    directions = [sensor for sensor in sensors if sensor.measures_direction]
    if unresolved_m == math.inf or any(
        size == 2 or each.angle_errors_deg[1] for each in directions
    ):
        return None  # Angles alone leave no mirror image, and nor does a whole direction.
    stations = raised(scenario, result.stations)[:, :size]
    centre = stations.mean(axis=0)
    rows = (stations - centre) / unresolved_m
    if angles := [
        _unresolved_angle(each) for each in sensors if each.array or each.measures_direction
    ]:
        rows = np.vstack([rows, _angle_axes(result)[:, :size] / min(angles)])
    normal: FloatArray = np.linalg.eigh(rows.T @ rows)[1][:, 0]
    if directions and abs(normal[2]) < _UPRIGHT_PLANE:  # An azimuth leaves only up and down open.
        return None
    offsets_m = (raised(scenario, scenario.targets.positions)[:, :size] - centre) @ normal
    return (
        normal
        if np.abs(rows @ normal).max() <= 1 and _on_both_sides(result, offsets_m, normal)
        else None
    )


def _unresolved_m(result: Result, sensor: Sensor) -> float:
    """The difference in range that it cannot tell, which is infinite if it measures no range."""
    if not sensor.has_echo:
        return (
            sensor.range_error_m
            if sensor.kind.error_key == "range_error_m" and sensor.range_error_m
            else math.inf
        )
    resolution_m = channels_of(result.scenario.radio, len(result.stations)).resolution_m
    return max(sensor.range_error_m, _LEAST_RESOLVED_SHARE * resolution_m)


def _unresolved_angle(sensor: Sensor) -> float:
    # An array of n elements resolves 2 / n in a direction cosine.
    by_array = _LEAST_RESOLVED_SHARE * 2 / max(sensor.array) if sensor.array else 0
    return max(math.radians(max(sensor.angle_errors_deg)), by_array)


def _angle_axes(result: Result) -> FloatArray:
    """(2M, 3) axes of the angles to the middle of the targets, with zeros where there is none."""
    targets = result.scenario.targets
    middle = targets.probabilities @ targets.positions
    return scene_of(result.scenario).angle_axes(result.deployment.rows, middle).reshape(-1, 3)


def _on_both_sides(result: Result, offsets_m: FloatArray, normal: FloatArray) -> bool:
    """Whether the target may be on either side of a plane, given each location's signed distance.

    A location within one sigma of the plane counts on both sides.
    """
    targets = result.scenario.targets
    spread_m: float | FloatArray = 0 if targets.area else targets.sigma_m
    if targets.covariances_m2 is not None:
        spread_m = np.sqrt(
            targets.covariances_m2[:, : len(normal), : len(normal)] @ normal @ normal
        )
    above, below = offsets_m > -spread_m, offsets_m < spread_m
    return bool(
        min(targets.probabilities @ above, targets.probabilities @ below)
        >= _LEAST_MIRRORED_PROBABILITY
    )
