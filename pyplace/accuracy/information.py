"""Information matrices and what follows from them, as NumPy arrays."""

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.location_errors import location_errors
from pyplace.accuracy.scene import (
    checked_scenario,
    dimensions,
    prior_of,
    scene_of,
    thread_count,
    with_stations,
)
from pyplace.errors import InputError
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.fields import points as checked_points

# Their matrices take 300 MB.
_MOST_MAP_POINTS = 4_000_000


def prior_information(scenario: Scenario) -> FloatArray:
    """(3, 3) information F_P of the prior about the position, in m⁻²."""
    return prior_of(checked_scenario(scenario).targets).copy()


def station_information(scenario: Scenario, stations: ArrayLike) -> FloatArray:
    """(M, K, 3, 3) information that each of (M, 3) stations has about each location, in m⁻².

    Its sum over the stations is J_k, and the mean of that by probability is the paper's F_O.
    """
    scenario, rows = with_stations(scenario, stations)
    scene = scene_of(scenario)
    return np.stack([scene.information(rows, only=index) for index in range(len(rows))])


def pfim(scenario: Scenario, stations: ArrayLike) -> FloatArray:
    """The paper's (3 + 2M)-square posterior Fisher information matrix, for (M, 3) stations.

    Its order is x, y, z, then the real parts of the M reflections, then their imaginary parts.
    It keeps z even where the height is known. A link budget counts as reflections of variance 1.
    """
    scenario, rows = with_stations(scenario, stations)
    targets = scenario.targets
    squared_m2 = ((rows[:, None] - targets.positions) ** 2).sum(axis=2)
    if squared_m2.min() < 1e-30:
        raise InputError("stations: one stands on a location, where its echo is infinite. Move it.")
    mean_snr = scenario.radio.echo_gain * (squared_m2**-2 @ targets.probabilities)
    reflections = 2 * (mean_snr + 1) / (scenario.radio.rcs_variance or 1.0)
    matrix = np.diag(np.concatenate([np.zeros(3), reflections, reflections]))
    matrix[:3, :3] = mean_information(scenario, rows) + prior_of(targets)
    return matrix


def value_and_gradient(
    scenario: Scenario, stations: ArrayLike, *, threads: int | None = None
) -> tuple[float, FloatArray]:
    """The scenario's objective for (M, 3) stations, and its (M, 2) gradient in x and y.

    It is meant for optimisers: a direction that cannot be observed gives a huge finite value.
    """
    scenario, rows = with_stations(scenario, stations)
    scene = scene_of(scenario)
    values, gradients = scene.evaluate(scenario.objective, rows[None], thread_count(threads))
    return float(values[0]), gradients[0]


def error_map(scenario: Scenario, stations: ArrayLike, points: ArrayLike) -> FloatArray:
    """(n,) least RMS error in metres of a target at each of (n, 3) points; inf if unbounded."""
    scenario, rows = with_stations(scenario, stations)
    where = argument("points", checked_points, points, (3,), _MOST_MAP_POINTS)
    information = scene_of(scenario).information(rows, where)
    return location_errors(information, dimensions(scenario), name_directions=False).total_m


def mean_information(scenario: Scenario, stations: FloatArray) -> FloatArray:
    """(3, 3) F_O: the locations' information, averaged by probability."""
    by_location = scene_of(scenario).information(stations)
    return np.tensordot(scenario.targets.probabilities, by_location, axes=1)
