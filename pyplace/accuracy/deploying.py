"""Checks a user's stations, and fills in what they leave to the scenario."""

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import points
from pyplace.scenario.scenario import sensor_of
from pyplace.scenario.stations import azimuths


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
    from_file = stations.azimuths_deg if isinstance(stations, Deployment) else None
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


def deploy(
    scenario: Scenario, stations: ArrayLike, azimuths_deg: ArrayLike | None = None
) -> tuple[Scenario, Deployment]:
    """A user's stations with heights and any azimuths, and the scenario with their count."""
    scenario, poses = with_poses(scenario, stations, azimuths_deg)
    names = stations.names if isinstance(stations, Deployment) else ()
    return scenario, Deployment.from_rows(poses).replace(names=names)
