"""Hands a scenario and its stations to the core."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pyplace import _core
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.running import MAX_THREADS, argument, default_threads
from pyplace.scenario import FloatArray, Obstacles, Radio, Scenario, Sensor, Targets, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.fields import points, read_only, whole_number
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import beyond_plain_echoes, sensor_of
from pyplace.scenario.station_list import StationList
from pyplace.scenario.stations import azimuths
from pyplace.text import quoted

# Their matrices take 300 MB.
_MOST_MAP_POINTS = 4_000_000


def thread_count(threads: int | None) -> int:
    return (
        default_threads()
        if threads is None
        else argument("threads", whole_number, threads, 1, MAX_THREADS)
    )


def checked_scenario(scenario: object, objective: str | None = None) -> Scenario:
    """The scenario under an objective, if it is one that can be scored."""
    if not isinstance(scenario, Scenario):
        raise InputError(
            f"scenario: {quoted(scenario)} is not a Scenario. Get one from pyplace.load(...)."
        )
    if objective is not None:
        scenario = scenario.replace(objective=objective)
    row, count = objective_named(scenario.objective), len(scenario.targets.positions)
    if row.needs_plain_echoes and (reason := paper_refusal(scenario, row.name)):
        raise InputError(reason)
    if row.max_locations is not None and count > row.max_locations:
        reason = ", since it weighs every pair" if row.weighs_pairs else ""
        raise InputError(
            f"objective: {row.name} takes at most {row.max_locations:,} locations, not "
            f'{count:,}{reason}. Lower max_locations, or use "expected".'
        )
    return scenario


def paper_refusal(scenario: Scenario, what: str) -> str | None:
    """Why something that knows only the paper's model cannot take a scenario, or None if it can."""
    key = beyond_plain_echoes(scenario) or ("targets.area" if scenario.targets.area else None)
    return key and (
        f"{key}: {what} models only the paper's problem, where every station hears an echo from "
        f"each listed location and only noise limits it. Remove {key}, or use the search with "
        'objective = "coverage" or "expected".'
    )


def map_points(value: ArrayLike) -> FloatArray:
    return argument("points", points, value, (3,), _MOST_MAP_POINTS)


def with_stations(scenario: Scenario, stations: ArrayLike) -> tuple[Scenario, FloatArray]:
    """(M, 3) stations from a user's (M, 2) or (M, 3), and the scenario with that count."""
    scenario = checked_scenario(scenario)
    rows = argument("stations", points, stations, (2, 3), limits.MAX_STATIONS)
    site = scenario.stations
    if len(rows) != site.count:
        if rows.shape[1] == 2 and isinstance(site.height_m, tuple):
            raise InputError(
                f"stations: there are {len(rows)} rows without z, and the scenario has heights "
                f"for {site.count}. Add z, or give one row per station."
            )
        heights: ArrayLike = site.height_m
        if isinstance(site.height_m, tuple):
            # Fixed stations keep theirs, or those without z would move to meet the given rows.
            heights = [*site.height_m[: site.fixed_count], *rows[site.fixed_count :, 2]]
        note = Finding(
            "count_set_aside",
            f"{len(rows)} stations were given, so count = {site.count} is set aside.",
        )
        scenario = scenario.replace(
            count=len(rows), height_m=heights, notes=(*scenario.notes, note)
        )
    if rows.shape[1] == 2:
        masts_m = np.full(len(rows), scenario.stations.height_m)
        heights_m = onto_roofs(np.column_stack([rows, masts_m]), scenario.obstacles)[:, 2]
        heights_m[: site.fixed_count] = scenario.stations.heights_m[: site.fixed_count]
        if site.candidates is not None:
            for index in range(site.fixed_count, len(rows)):
                apart_m = np.linalg.norm(site.candidates[:, :2] - rows[index], axis=1)
                if apart_m.min() < TOLERANCE_M:
                    heights_m[index] = site.candidates[apart_m.argmin(), 2]
        rows = np.column_stack([rows, heights_m])
    return scenario, rows


def with_poses(
    scenario: Scenario, stations: ArrayLike, azimuths_deg: ArrayLike | None
) -> tuple[Scenario, FloatArray]:
    """`with_stations`, and then `poses_of` those."""
    scenario, rows = with_stations(scenario, stations)
    return scenario, poses_of(scenario, rows, _stated_azimuths(stations, azimuths_deg))


def _stated_azimuths(stations: ArrayLike, azimuths_deg: ArrayLike | None) -> ArrayLike | None:
    from_file = stations.azimuths_deg if isinstance(stations, StationList) else None
    return from_file if azimuths_deg is None else azimuths_deg


def poses_of(scenario: Scenario, rows: FloatArray, azimuths_deg: ArrayLike | None) -> FloatArray:
    """(M, 3) stations as the core takes them: for a directional sensor, with their azimuths.

    Those that neither the caller nor the scenario gives face the middle of the targets.
    """
    given = scenario.stations.given_azimuths_deg
    if azimuths_deg is not None:
        stated = np.array(argument("azimuths_deg", azimuths, azimuths_deg))
        if stated.shape not in ((), (len(rows),)):
            raise InputError(
                f"azimuths_deg: there are {stated.size} for {len(rows)} stations. Give one each."
            )
        given = np.broadcast_to(stated, len(rows))
    if not sensor_of(scenario).is_directional:
        return rows
    targets = scenario.targets
    east, north = (targets.probabilities @ targets.positions - rows)[len(given) :, :2].T
    return np.column_stack([rows, [*given, *np.degrees(np.arctan2(east, north)) % 360]])


def assumed_azimuths(
    scenario: Scenario, stations: ArrayLike, azimuths_deg: ArrayLike | None
) -> list[Finding]:
    """A warning if `with_poses` has to make some up."""
    site = scenario.stations
    stated = _stated_azimuths(stations, azimuths_deg)
    are_given = stated is not None or len(site.given_azimuths_deg) == site.count
    if are_given or not sensor_of(scenario).is_directional:
        return []
    return [
        Finding(
            "azimuths_assumed",
            "Stations with no azimuth were turned to face the middle of the targets.",
            "Give their azimuths_deg, or an azimuth column. To have them chosen, solve with "
            "these stations as fixed.",
        )
    ]


_latest: tuple[Scenario, _core.Scene] | None = None


def scene_of(scenario: Scenario) -> _core.Scene:
    # One solve asks several times, and hashing the parts takes as long as a small search.
    global _latest
    if (latest := _latest) is None or latest[0] is not scenario:
        parts = scenario.radio, scenario.targets, scenario.stations.count
        _latest = latest = scenario, build_scene(*parts, sensor_of(scenario), scenario.obstacles)
    return latest[1]


@lru_cache(maxsize=8)
def build_scene(
    radio: Radio, targets: Targets, count: int, sensor: Sensor, obstacles: Obstacles | None
) -> _core.Scene:
    channels = channels_of(radio, count)
    return _core.Scene(
        positions=targets.positions,
        probabilities=targets.probabilities,
        sigma_m=targets.sigma_m,
        known_height=targets.known_height,
        prior=prior_of(targets),
        sensor=_core.Sensor(
            measures=sensor.measures,
            echo_gain=radio.echo_gain,
            false_alarm=sensor.false_alarm,
            range_error_m=sensor.range_error_m,
            max_range_m=sensor.max_range_m or math.inf,
            beamwidth_deg=sensor.beamwidth_deg,
            sectors=sensor.sectors,
            tilt_deg=sensor.tilt_deg,
            array=sensor.array or (1, 1),
            angle_error_deg=sensor.angle_error_deg,
        ),
        w=channels.w,
        v=channels.v,
        subcarriers=channels.subcarriers,
        spacing_hz=radio.spacing_hz,
        obstacles=obstacles.core() if obstacles else None,
    )


@lru_cache(maxsize=8)
def prior_of(targets: Targets) -> FloatArray:
    return read_only(
        _core.prior_information(
            targets.positions, targets.probabilities, targets.sigma_m, default_threads()
        )
    )


def dimensions(scenario: Scenario) -> int:
    """How many of x, y and z are estimated."""
    return 2 if scenario.targets.known_height else 3


def min_stations(scenario: Scenario) -> int:
    """How many must hear a target for a fix that has no mirror position."""
    if scenario.goal and scenario.goal.min_stations:
        return scenario.goal.min_stations
    return 1 if sensor_of(scenario).array else dimensions(scenario) + 1
