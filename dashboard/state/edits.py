"""The changes that a visitor can make to targets and stations, by dragging or by typing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import pyplace
from pyplace import InputError, Result, Scenario
from pyplace.accuracy.deploying import deploy
from pyplace.scenario import FloatArray
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import kind_numbers, kinds_of, rise_m
from pyplace.scenario.stations import changes_for_count, changes_for_fixed

from .session import Session

# The page is blocked while it checks newly pinned stations against the rules.
_PIN_TRIAL_SECONDS = 2.0


def set_probability(session: Session, index: int, probability: float, *, is_typed: bool) -> None:
    """The other targets share the rest in their present proportions.

    After a typed value, those typed before it keep their values for as long as they fit.
    """
    shares = session.scenario.targets.probabilities.copy()
    if not 0 < probability < 1 or len(shares) == 1:
        raise InputError("A probability must lie between 0 and 1, with other targets for the rest.")
    shares[index] = probability
    held = [*(other for other in session.typed if is_typed and other != index), index]
    while len(held) == len(shares) or (len(held) > 1 and shares[held].sum() > 1 - 1e-9):
        del held[0]
    free = np.delete(np.arange(len(shares)), held)
    shares[free] *= (1 - shares[held].sum()) / shares[free].sum()
    session.update(probabilities=shares)
    session.typed = tuple(held) if is_typed else ()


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


def remove_picture(session: Session) -> None:
    session.picture = None
    session.update(floor_plan=None)


def plan_of(result: Result) -> Deployment:
    """A result's stations with only the names that they came with, not those of their sites."""
    return result.deployment.replace(names=result.given_names, costs=None)


def installed(session: Session) -> Deployment | None:
    """The stations that may exist already: the visitor's own plan, or else the pinned ones."""
    site = session.scenario.stations
    if session.own is not None or site.fixed is None:
        return session.own
    return Deployment(site.fixed, site.fixed_names, kinds=site.fixed_kinds)


def use_own_plan(session: Session, stations: Deployment) -> None:
    """Makes these stations the visitor's own plan, and gives the scenario their count."""
    scenario, complete = deploy(session.scenario, stations)
    if len(complete) != session.scenario.stations.count:
        session.change(scenario.replace(notes=session.scenario.notes))
    if stations.azimuths_deg is None:  # Keeping the assumed ones would hide the warning about them.
        complete = complete.replace(azimuths_deg=None)
    session.own, session.moved = complete, frozenset()


def with_station_moved(
    scenario: Scenario, stations: Deployment, index: int, **coordinates: float
) -> Deployment:
    """The moved station lands on the nearest candidate site, or with its mast on any roof."""
    site, before, positions = scenario.stations, stations.positions, stations.positions.copy()
    for axis, value in coordinates.items():
        positions[index, "xyz".index(axis)] = value
    if site.candidates is not None and index >= site.fixed_count:
        apart_m = np.linalg.norm(site.candidates[:, :2] - positions[index, :2], axis=1)
        kind = kinds_of(scenario)[kind_numbers(scenario, stations)[index]]
        positions[index] = site.candidates[apart_m.argmin()]
        positions[index, 2] += rise_m(scenario, kind) if scenario.sensors else 0
    elif "z" not in coordinates and scenario.obstacles:
        roof_m = onto_roofs(before[[index]] * [1, 1, 0], scenario.obstacles, site.mount)[0, 2]
        if roof_m <= before[index, 2]:  # Otherwise it was inside the building, not on its roof.
            positions[index, 2] -= roof_m
        positions[index] = onto_roofs(positions[[index]], scenario.obstacles, site.mount)[0]
    return stations.replace(positions=positions, costs=None)


def move_station(session: Session, stations: Deployment, index: int, **coordinates: float) -> None:
    """Starts or continues the visitor's own plan. Moving a pinned station moves its pin instead."""
    site = session.scenario.stations
    stations = with_station_moved(session.scenario, stations, index, **coordinates)
    if index < site.fixed_count:
        fixed = _fixed_rows(session.scenario, stations.positions, range(site.fixed_count))
        kept = {key: getattr(site, key) for key in ("fixed_names", "fixed_kinds", "azimuth_deg")}
        session.update(fixed=fixed, **kept)
        session.discard_own()
        return
    # A name that came from a candidate site must not follow the station to another site.
    stations = stations.replace(names=session.own.names if session.own else ())
    _, session.own = deploy(session.scenario, stations)
    session.moved |= {index}


def pin(session: Session, stations: Deployment, chosen: frozenset[int]) -> None:
    """Fixes the chosen stations and no others. They come first, as fixed stations do."""
    site, positions = session.scenario.stations, stations.positions
    order = sorted(range(len(stations)), key=lambda index: index not in chosen)
    pinned = order[: len(chosen)]
    changes = _in_order(session.scenario, positions, order)
    if stations.names:
        changes["fixed_names"] = [stations.names[index] for index in pinned] or None
    if stations.kinds:
        changes["fixed_kinds"] = [stations.kinds[index] for index in pinned] or None
        changes["sensors"] = _with_counts_of(session.scenario, stations.kinds, chosen)
    if stations.azimuths_deg is not None and len(site.given_azimuths_deg) < site.count:
        changes["azimuth_deg"] = stations.azimuths_deg[pinned].tolist() or None
    fixed = _fixed_rows(session.scenario, positions, pinned) if pinned else None
    scenario = session.scenario.replace(fixed=fixed, count=len(stations), **changes)
    # This raises an error if the pinned stations break one of the site's rules.
    pyplace.solve(scenario, effort=0, certify=False, time_limit_s=_PIN_TRIAL_SECONDS)
    session.change(scenario)
    session.discard_own()


def unpin_all(session: Session) -> None:
    site, sensors = session.scenario.stations, session.scenario.sensors
    pinned = site.fixed_kinds or (*sensors,) * site.fixed_count
    # A kind's own count is of new stations, which those that were pinned now are.
    counted = {
        name: kind.replace(count=kind.count + pinned.count(name))
        for name, kind in sensors.items()
        if kind.count is not None
    }
    session.update(fixed=None, sensors={**sensors, **counted})


def with_only_these_pinned(scenario: Scenario, stations: Deployment, more: int = 0) -> Scenario:
    """A scenario of these stations and `more` new ones, which may be of any kind."""
    if any(kind.count is not None for kind in scenario.sensors.values()):
        sensors = {name: kind.replace(count=None) for name, kind in scenario.sensors.items()}
        scenario = scenario.replace(sensors=sensors)
    changes = changes_for_count(scenario.stations, len(stations) + more)
    return scenario.replace(**changes | changes_for_fixed(stations))


def _with_counts_of(
    scenario: Scenario, kinds: tuple[str, ...], pinned: frozenset[int]
) -> dict[str, Any]:
    """A kind's own count is of new stations, so it falls by one for each that is pinned."""
    free = [name for index, name in enumerate(kinds) if index not in pinned]
    return {
        name: kind if kind.count is None else kind.replace(count=free.count(name))
        for name, kind in scenario.sensors.items()
    }


def _in_order(scenario: Scenario, stations: FloatArray, order: list[int]) -> dict[str, Any]:
    """The changes that reorder each of the scenario's lists with one entry for each station."""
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
    """Rows for `fixed`. If they had no z, they get none while all still stand at `height_m`."""
    site, rows = scenario.stations, stations[list(indices)]
    masts_m = np.full(len(stations), site.height_m)[list(indices)]
    following = onto_roofs(np.column_stack([rows[:, :2], masts_m]), scenario.obstacles, site.mount)
    return rows[:, :2] if "fixed" in site.without_z and np.allclose(rows, following, 0) else rows
