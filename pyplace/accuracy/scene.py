"""Hands a scenario and its stations to the core."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from pyplace import _core
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.running import MAX_THREADS, argument, default_threads
from pyplace.scenario import FloatArray, Radio, Scenario, Targets, limits
from pyplace.scenario.fields import points, read_only, whole_number
from pyplace.scenario.objectives import objective_named
from pyplace.text import quoted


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
    if row.max_locations is not None and count > row.max_locations:
        reason = ", since it weighs every pair" if row.weighs_pairs else ""
        raise InputError(
            f"objective: {row.name} takes at most {row.max_locations:,} locations, not "
            f'{count:,}{reason}. Lower max_locations, or use "expected".'
        )
    return scenario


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
        heights_m = scenario.stations.heights_m
        if site.candidates is not None:
            for index in range(site.fixed_count, len(rows)):
                apart_m = np.linalg.norm(site.candidates[:, :2] - rows[index], axis=1)
                if apart_m.min() < TOLERANCE_M:
                    heights_m[index] = site.candidates[apart_m.argmin(), 2]
        rows = np.column_stack([rows, heights_m])
    return scenario, rows


def scene_of(scenario: Scenario) -> _core.Scene:
    return build_scene(scenario.radio, scenario.targets, scenario.stations.count)


@lru_cache(maxsize=8)
def build_scene(radio: Radio, targets: Targets, count: int) -> _core.Scene:
    channels = channels_of(radio, count)
    return _core.Scene(
        positions=targets.positions,
        probabilities=targets.probabilities,
        sigma_m=targets.sigma_m,
        known_height=targets.known_height,
        prior=prior_of(targets),
        echo_gain=radio.echo_gain,
        w=channels.w,
        v=channels.v,
        subcarriers=channels.subcarriers,
        spacing_hz=radio.spacing_hz,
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
