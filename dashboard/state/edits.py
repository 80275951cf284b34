"""The changes that a visitor can make to targets and stations, by dragging or by typing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import pyplace
from pyplace import InputError, Scenario
from pyplace.accuracy.deploying import with_stations
from pyplace.scenario import FloatArray
from pyplace.scenario.among_obstacles import onto_roofs

from .session import Session

# The page waits while pins are tried.
_PIN_TRIAL_SECONDS = 2.0


def set_probability(session: Session, index: int, probability: float) -> None:
    """The other locations share the rest in their present proportions."""
    shares = session.scenario.targets.probabilities.copy()
    if not 0 < probability < 1 or len(shares) == 1:
        raise InputError("A probability must lie between 0 and 1, with other targets for the rest.")
    shares[index] = 0
    shares *= (1 - probability) / shares.sum()
    shares[index] = probability
    session.update(probabilities=shares)


def move_target(session: Session, index: int, **coordinates: float) -> None:
    positions = session.scenario.targets.positions.copy()
    for axis, value in coordinates.items():
        positions[index, "xyz".index(axis)] = value
    session.update(positions=positions)


def rename_target(session: Session, index: int, name: str) -> None:
    targets = session.scenario.targets
    names = list(targets.names or [""] * len(targets.positions))
    names[index] = name
    session.update(names=names)


def add_target(session: Session, ground: Sequence[float] | None = None) -> None:
    targets = session.scenario.targets
    x, y, z = np.round(targets.probabilities @ targets.positions, 1)
    session.update(
        positions=np.vstack([targets.positions, [*(ground or (x, y)), z]]),
        probabilities=np.append(targets.probabilities, 1 / len(targets.positions)),
        names=(*targets.names, "") if targets.names else None,
    )


def remove_target(session: Session, index: int) -> None:
    shares = session.scenario.targets.probabilities.copy()
    shares[index] = 0
    session.update(probabilities=shares)


def put_down(scenario: Scenario, base: FloatArray, index: int, **coordinates: float) -> FloatArray:
    """The stations with one moved: onto the nearest candidate, or with its mast onto any roof."""
    site, stations = scenario.stations, base.copy()
    for axis, value in coordinates.items():
        stations[index, "xyz".index(axis)] = value
    if site.candidates is not None and index >= site.fixed_count:
        apart_m = np.linalg.norm(site.candidates[:, :2] - stations[index, :2], axis=1)
        stations[index] = site.candidates[apart_m.argmin()]
    elif "z" not in coordinates and scenario.obstacles:
        roof_m = onto_roofs(base[[index]] * [1, 1, 0], scenario.obstacles)[0, 2]
        # One that was left inside a building has no mast to go by.
        stations[index, 2] -= roof_m if roof_m <= base[index, 2] else 0
        stations[index] = onto_roofs(stations[[index]], scenario.obstacles)[0]
    return stations


def move_station(
    session: Session,
    base: FloatArray,
    index: int,
    azimuths_deg: FloatArray | None = None,
    **coordinates: float,
) -> None:
    """Starts or continues the visitor's own placement. A pinned station takes its pin along."""
    site = session.scenario.stations
    stations = put_down(session.scenario, base, index, **coordinates)
    if index < site.fixed_count:
        fixed = _fixed_rows(session.scenario, stations, range(site.fixed_count))
        session.update(fixed=fixed, fixed_names=site.fixed_names, azimuth_deg=site.azimuth_deg)
        session.discard_own()
        return
    _, session.own = with_stations(session.scenario, stations)
    session.own_azimuths_deg = azimuths_deg
    session.moved |= {index}


def pin(
    session: Session,
    stations: FloatArray,
    chosen: frozenset[int],
    azimuths_deg: FloatArray | None = None,
) -> None:
    """Fixes the chosen stations and no others. They come first, as fixed stations do."""
    site = session.scenario.stations
    order = sorted(range(len(stations)), key=lambda index: index not in chosen)
    pinned = order[: len(chosen)]
    changes = _in_order(session.scenario, stations, order)
    if site.fixed_names or site.candidate_names:
        names = pyplace.evaluate(session.scenario, stations).station_names
        # A station without a name goes by its number, which is about to change.
        changes["fixed_names"] = ["" if names[i] == str(i + 1) else names[i] for i in pinned]
    if azimuths_deg is not None and len(site.given_azimuths_deg) < site.count:
        changes["azimuth_deg"] = azimuths_deg[pinned].tolist() or None
    fixed = _fixed_rows(session.scenario, stations, pinned) if pinned else None
    scenario = session.scenario.replace(fixed=fixed, count=len(stations), **changes)
    pyplace.solve(
        scenario, effort=0, certify=False, time_limit_s=_PIN_TRIAL_SECONDS
    )  # refuses a broken rule
    session.change(scenario)
    session.discard_own()


def _in_order(scenario: Scenario, stations: FloatArray, order: list[int]) -> dict[str, Any]:
    """The changes that put all that is listed per station into a new order."""
    site = scenario.stations
    lists = {"height_m": site.height_m, "allocation": scenario.radio.allocation}
    changes: dict[str, Any] = {
        key: [values[index] for index in order]
        for key, values in lists.items()
        if isinstance(values, tuple)
    }
    if isinstance(site.azimuth_deg, tuple) and len(site.azimuth_deg) == len(order):
        changes["azimuth_deg"] = [site.azimuth_deg[index] for index in order]
    if site.start is not None:  # It may leave out the fixed stations.
        changes["start"] = np.vstack([stations[: -len(site.start), :2], site.start])[order]
    return changes


def _fixed_rows(scenario: Scenario, stations: FloatArray, indices: Sequence[int]) -> FloatArray:
    """Fixed stations that follow `height_m` go on doing so, until one gets another height."""
    site, rows = scenario.stations, stations[list(indices)]
    masts_m = np.full(len(stations), site.height_m)[list(indices)]
    following = onto_roofs(np.column_stack([rows[:, :2], masts_m]), scenario.obstacles)
    return rows[:, :2] if "fixed" in site.without_z and np.allclose(rows, following, 0) else rows
