"""The objective of many placements in one call."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.assess import evaluate
from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.information import bounds_m
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import checked_scenario, scene_of, thread_count
from pyplace.errors import InputError, message_of
from pyplace.message import without_place
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import is_list
from pyplace.scenario.objectives import objective_named
from pyplace.text import quoted

_EXPECTED = "Give an (N, M, 2) or (N, M, 3) array, or a list of placements."
# The core gives an optimiser a huge value in place of an unbounded one. From this size on, a value
# is worked out again from each location's error.
_HUGE = 1e8


def values(
    scenario: Scenario,
    placements: ArrayLike | Iterable[ArrayLike | Result],
    *,
    azimuths_deg: ArrayLike | None = None,
    kinds: Sequence[str] | Sequence[Sequence[str]] | None = None,
    threads: int | None = None,
) -> FloatArray:
    """(N,) the scenario's objective for each of N placements, as `evaluate` gives it in `value`.

    An unbounded value is inf. The site's rules are not checked.

    Args:
        placements: (N, M, 3) x, y and z in metres, or (N, M, 2) to take the scenario's heights.
            It may be a list of results, or of whatever `evaluate` takes.
        azimuths_deg: (N, M) of the first panels, or (M,) for every placement alike.
        kinds: with `sensors`, the stations' kinds, in the same two shapes or as one name.
    """
    scenario, threads = checked_scenario(scenario), thread_count(threads)
    if isinstance(placements, Iterable) and not isinstance(placements, str | np.ndarray | Mapping):
        placements = [*map(stations_of, placements)]
    if not is_list(placements):
        raise InputError.at("placements", f"{quoted(placements)} is no list. {_EXPECTED}")
    given: Any = placements
    if len(given) == 0:
        return np.empty(0)
    aims = _by_placement("azimuths_deg", azimuths_deg, len(given))
    names = _by_placement("kinds", kinds, len(given))
    scenario, first = _deployed(scenario, given[0], aims[0], names[0], 1)

    def deployment(index: int) -> Deployment:
        own, stations = _deployed(scenario, given[index], aims[index], names[index], index + 1)
        if own is not scenario:
            raise InputError.at(
                "placements",
                f"number {index + 1} has {len(stations)} stations, and the first has {len(first)}. "
                "Score each count in a call of its own.",
            )
        return stations

    objective, indices = objective_named(scenario.objective), range(len(given))
    if scenario.areas:  # Each has its own goal, and may know the height or not.
        return np.array([evaluate(scenario, deployment(i)).value for i in indices])
    if objective.needs_goal:
        return np.array([1 - judged_coverages(scenario, deployment(i))[0] for i in indices])
    rows = _plain_rows(scenario, given, first)
    if rows is None:
        rows = np.stack([deployment(index).rows for index in indices])
    found = scene_of(scenario).evaluate(objective.name, rows, threads)[0]
    if objective.combine_errors is not None:
        for index in np.flatnonzero(~(found < _HUGE)).tolist():
            errors_m = bounds_m(scenario, deployment(index))
            found[index] = objective.combine_errors(scenario.targets.probabilities, errors_m)
    return found


def stations_of(placement: Any) -> Any:
    return placement.deployment if isinstance(placement, Result) else placement


def _deployed(
    scenario: Scenario, stations: Any, azimuths_deg: Any, kinds: Any, number: int
) -> tuple[Scenario, Deployment]:
    try:
        return deploy(scenario, stations, azimuths_deg, kinds)
    except InputError as error:
        has_rows = isinstance(stations, Deployment) or (
            np.iterable(stations) and all(map(is_list, stations))
        )
        advice = "" if has_rows else f" {_EXPECTED}"
        problem = without_place(message_of(error))
        raise InputError.at("placements", f"in number {number}, ", problem, advice) from None


def _by_placement(name: str, given: Any, count: int) -> Sequence[Any]:
    """An argument that has a row for each placement, or one for all."""
    if not (is_list(given) and len(given) and is_list(given[0])):
        return [given] * count
    if len(given) != count:
        raise InputError.at(
            name,
            f"it has {len(given):,} rows for {count:,} placements. Give one row for each, "
            "or a single list for all.",
        )
    return list(given)


def _plain_rows(scenario: Scenario, placements: Any, first: Deployment) -> FloatArray | None:
    """All the core's rows at once. None if any needs `deploy`, to complete it or to refuse it."""
    if first.rows.shape[1] > 3 or scenario.obstacles or scenario.stations.candidates is not None:
        return None
    try:
        rows = np.asarray(placements)
    except ValueError:  # Their shapes differ.
        return None
    reach_m = [limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M, limits.MAX_HEIGHT_M]
    if rows.dtype.kind not in "fiu" or not (np.abs(rows) <= reach_m[: rows.shape[2]]).all():
        return None
    heights_m = np.broadcast_to(
        first.positions[:, rows.shape[2] :], (*rows.shape[:2], 3 - rows.shape[2])
    )
    return np.concatenate([rows, heights_m], axis=2)
