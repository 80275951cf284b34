"""Hands a scenario to the core."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pyplace import _core
from pyplace.accuracy.components import ComponentPoints, points_of
from pyplace.accuracy.mixture_score import mixture_information
from pyplace.accuracy.radio_models import channels_of
from pyplace.errors import InputError
from pyplace.message import Key, Message, Place, Setting
from pyplace.running import MAX_THREADS, argument, default_threads
from pyplace.scenario import FloatArray, Obstacles, Radio, Scenario, Sensor, Targets
from pyplace.scenario.area import triangles_of
from pyplace.scenario.fields import points, read_only, whole_number
from pyplace.scenario.horizon import has_horizon, reaches_horizon
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.scenario.objectives import objective_named
from pyplace.text import quoted

# The information matrices of this many points take 300 MB.
_MOST_MAP_POINTS = 4_000_000
# The keys that change the paper's model of a link. The other keys only qualify these.
_KEYS_BEYOND_THE_PAPER = (
    "measures",
    "range_error_m",
    "max_range_m",
    "beamwidth_deg",
    "array",
    "detection_range_m",
    "detection_probability",
    "field_of_view_deg",
    "min_range_m",
    "multistatic",
)


def thread_count(threads: int | None) -> int:
    if threads is None:
        return default_threads()
    return argument("threads", whole_number, threads, 1, MAX_THREADS)


def checked_scenario(scenario: object, objective: str | None = None) -> Scenario:
    """The scenario with this objective. Raises `InputError` if the objective cannot score it."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario: {quoted(scenario)} is not a Scenario. Get one from pyplace.load(...)."
        )
    if objective is not None:
        scenario = scenario.replace(objective=objective)
    row, count = objective_named(scenario.objective), len(scenario.targets.positions)
    if row.needs_plain_echoes and (reason := paper_refusal(scenario, row.name)):
        raise InputError(reason)
    if row.needs_plain_echoes and (reason := wide_refusal(scenario, row.name)):
        raise InputError(reason)
    if row.max_locations is not None and count > row.max_locations:
        reason = ", since it weighs every pair" if row.weighs_pairs else ""
        raise InputError.at(
            "objective",
            f"{row.name} takes at most {row.max_locations:,} locations, not {count:,}{reason}. ",
            Message("Lower ", Key("max_locations"), ', or use "expected".'),
        )
    return scenario


def beyond_the_paper(scenario: Scenario, *, links_only: bool = False) -> str | None:
    """The first key that makes this more than the paper's problem, or None if there is none.

    With `links_only`, the targets may be an area: only the sensor and the obstacles count.
    """
    if scenario.sensors:
        return "sensors"
    (sensor,) = sensors_of(scenario)
    area = "areas" if scenario.areas else "targets.area"
    for key in _KEYS_BEYOND_THE_PAPER:
        if sensor.changes(key):
            return f"sensor.{key}"
    if scenario.obstacles:
        return "obstacles"
    if reaches_horizon(scenario):  # Links may then be dead.
        return area if scenario.targets.area else "goal" if scenario.goal else "sensor"
    return area if scenario.targets.area and not links_only else None


def paper_refusal(scenario: Scenario, what: str) -> str | None:
    """Why something that knows only the paper's model cannot take a scenario, or None if it can."""
    key = beyond_the_paper(scenario)
    return key and Message(
        Place(key),
        what,
        " models only the paper's problem, where every station hears an echo from each listed "
        "location and only noise limits it. Remove ",
        Key(key),
        ", or use the search with ",
        Setting("objective", "coverage"),
        ' or "expected".',
    )


def wide_refusal(scenario: Scenario, what: str) -> str | None:
    """Why something that takes each location as a point cannot take a scenario, or None."""
    if scenario.targets.covariances_m2 is None:
        return None
    return Message(
        Place("targets.covariances_m2"),
        what,
        " takes each location as a point, and so needs a narrow prior. Give ",
        Key("sigma_m"),
        " instead, or use the search with ",
        Setting("objective", "pcrb"),
        ' or "expected".',
    )


def map_points(value: ArrayLike) -> FloatArray:
    return argument("points", points, value, (3,), _MOST_MAP_POINTS)


_latest: tuple[Scenario, _core.Scene] | None = None


def scene_of(scenario: Scenario) -> _core.Scene:
    # One solve asks several times, and hashing the parts takes as long as a small search.
    global _latest
    if (latest := _latest) is None or latest[0] is not scenario:
        parts = scenario.radio, scenario.targets, scenario.stations.count
        horizon = has_horizon(scenario), reaches_horizon(scenario)
        scene = build_scene(
            *parts, sensors_of(scenario), scenario.obstacles, horizon, points_of(scenario)
        )
        _latest = latest = scenario, scene
    return latest[1]


@lru_cache(maxsize=8)
def build_scene(
    radio: Radio,
    targets: Targets,
    count: int,
    sensors: tuple[Sensor, ...],
    obstacles: Obstacles | None,
    horizon: tuple[bool, bool] = (False, False),
    wide: ComponentPoints | None = None,
) -> _core.Scene:
    channels = channels_of(radio, count)
    means, shares = targets.positions, targets.probabilities
    scene = _core.Scene(
        positions=wide.points if wide else means,
        probabilities=wide.probabilities if wide else shares,
        sigma_m=targets.sigma_m,
        known_height=targets.known_height,
        prior=prior_of(targets),
        sensors=[core_sensor(sensor, radio) for sensor in sensors],
        w=channels.w,
        v=channels.v,
        subcarriers=channels.subcarriers,
        spacing_hz=radio.spacing_hz,
        obstacles=obstacles.core() if obstacles else None,
        has_horizon=horizon[0],
        reaches_horizon=horizon[1],
    )
    if wide is None:
        return scene
    return scene.with_components(means, shares, wide.axes, wide.clearances_m, wide.owners.tolist())


def core_sensor(sensor: Sensor, radio: Radio) -> _core.Sensor:
    return _core.Sensor(
        measures=sensor.kind.core_name or sensor.measures,
        echo_gain=sensor.datasheet_gain or radio.echo_gain,
        false_alarm=sensor.false_alarm,
        range_error_m=sensor.range_error_m,
        max_range_m=sensor.max_range_m or math.inf,
        beamwidth_deg=sensor.beamwidth_deg,
        sectors=sensor.sectors,
        tilt_deg=sensor.tilt_deg,
        array=sensor.array or (1, 1),
        angle_error_deg=sensor.angle_errors_deg,
        distrusts_walls=sensor.locator == "weighted",
        detection_probability=sensor.detection_probability,
        min_range_m=sensor.min_range_m,
        field_of_view_deg=sensor.field_of_view_deg,
        multistatic=sensor.multistatic,
        sync_error_m=sensor.sync_error_m,
    )


@lru_cache(maxsize=8)
def prior_of(targets: Targets) -> FloatArray:
    if targets.covariances_m2 is not None:
        return read_only(mixture_information(targets))
    return read_only(
        _core.prior_information(
            targets.positions, targets.probabilities, targets.sigma_m, default_threads()
        )
    )


def area_of(targets: Targets) -> tuple[FloatArray, tuple[float, float]]:
    """The (n, 3, 2) triangles of the targets' area, if they have one, and their band of heights."""
    return triangles_of(targets.area) if targets.area else np.empty((0, 3, 2)), targets.band_m


def dimensions(scenario: Scenario) -> int:
    """How many of x, y and z are estimated."""
    return 2 if scenario.targets.known_height else 3


def stations_to_observe(scenario: Scenario, *, known_height: bool | None = None) -> int:
    """The fewest stations that give a finite error, though a mirror position may remain."""
    return _least_stations(scenario, known_height)[0]


def stations_for_a_fix(scenario: Scenario) -> int:
    """The fewest stations whose measurements leave a single position, and no mirror image.

    With several kinds, that takes the right ones. For detection it is 1.
    """
    return _least_stations(scenario)[1]


def min_stations(scenario: Scenario) -> int:
    """How many must hear a target for a fix: as the goal says, or else `stations_for_a_fix`.

    Under a goal, arrays need only observe it, since coverage counts the mirror that may remain.
    """
    if (goal := scenario.goal) and goal.min_stations:
        return goal.min_stations
    first, *others = sensors_of(scenario)
    if goal and first.array and not others:
        return stations_to_observe(scenario)
    return stations_for_a_fix(scenario)


def needs_height(scenario: Scenario) -> bool:
    """Whether a fix must have a height. With no vertical limit, two azimuths will do."""
    if scenario.goal is None:
        return True
    return bool(scenario.goal.vertical_m) or any(area.vertical_m for area in scenario.areas)


def leaves_one_position(scenario: Scenario, counts: Sequence[int]) -> bool:
    """Whether so many stations of each kind give a fix with no mirror image."""
    sensors = [core_sensor(sensor, scenario.radio) for sensor in sensors_of(scenario)]
    return _core.leaves_one_position(
        sensors, counts, scenario.targets.known_height, needs_height(scenario)
    )


def _least_stations(scenario: Scenario, known_height: bool | None = None) -> tuple[int, int]:
    if detects_only(scenario):
        return 1, 1
    if known_height is None:
        known_height = scenario.targets.known_height
    return _stations_needed(sensors_of(scenario), known_height, needs_height(scenario))


@lru_cache(maxsize=16)
def _stations_needed(
    sensors: tuple[Sensor, ...], known_height: bool, with_height: bool
) -> tuple[int, int]:
    needs = [
        core_sensor(each, Radio()).stations_needed(known_height, with_height) for each in sensors
    ]
    if found := [(observe, fix) for observe, fix in needs if observe and fix]:
        return min(observe for observe, _ in found), min(fix for _, fix in found)
    if with_height:  # They still tell where it is on the map, and a warning says so.
        return _stations_needed(sensors, known_height, False)
    raise InputError.at(
        "sensor.measures", f"no number of '{sensors[0].measures}' stations can fix this target."
    )
