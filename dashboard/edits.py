"""The changes that a visitor can make to targets and stations, by dragging or by typing."""

from collections.abc import Sequence

import numpy as np

import pyplace
from pyplace import InputError
from pyplace.scenario import FloatArray

from .session import Session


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


def move_station(session: Session, base: FloatArray, index: int, **coordinates: float) -> None:
    """Starts or continues the visitor's own placement. A pinned station takes its pin along."""
    site, stations = session.scenario.stations, base.copy()
    for axis, value in coordinates.items():
        stations[index, "xyz".index(axis)] = value
    if index < site.fixed_count:
        session.update(fixed=stations[: site.fixed_count], fixed_names=site.fixed_names)
        session.discard_own()
        return
    if site.candidates is not None:
        apart_m = np.linalg.norm(site.candidates[:, :2] - stations[index, :2], axis=1)
        stations[index] = site.candidates[apart_m.argmin()]
    session.own = pyplace.evaluate(session.scenario, stations).stations
    session.moved |= {index}


def pin(session: Session, stations: FloatArray, chosen: frozenset[int]) -> None:
    """Fixes the chosen stations and no others. They come first, as fixed stations do."""
    site = session.scenario.stations
    order = sorted(range(site.count), key=lambda index: index not in chosen)
    pinned = order[: len(chosen)]
    names = pyplace.evaluate(session.scenario, stations).station_names
    scenario = session.scenario.replace(
        fixed=stations[pinned] if pinned else None,
        fixed_names=[names[index] for index in pinned]
        if site.fixed_names or site.candidate_names
        else None,
        height_m=[site.height_m[i] for i in order]
        if isinstance(site.height_m, tuple)
        else site.height_m,
        start=None,
    )
    pyplace.solve(scenario, effort=0, certify=False, time_limit_s=5)  # refuses a broken rule
    session.change(scenario)
    session.discard_own()
