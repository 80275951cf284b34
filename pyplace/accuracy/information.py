"""Information matrices and what follows from them, as NumPy arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyplace.accuracy.components import points_of
from pyplace.accuracy.deploying import KindNames, deploy
from pyplace.accuracy.location_errors import LocationErrors, location_errors
from pyplace.accuracy.rules import near_a_target, raised
from pyplace.accuracy.scene import (
    checked_scenario,
    dimensions,
    map_points,
    paper_refusal,
    prior_of,
    scene_of,
    thread_count,
)
from pyplace.accuracy.wall_sides import on_best_sides
from pyplace.errors import InputError
from pyplace.message import Key, Setting
from pyplace.running import argument
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import points as checked_points
from pyplace.scenario.horizon import has_horizon, links_within_horizon
from pyplace.scenario.kinds import has_pairs, sensors_by_station, sensors_of
from pyplace.scenario.objectives import objective_named

_MOST_PATHS = 10**9  # a byte each


def prior_information(scenario: Scenario) -> FloatArray:
    """(3, 3) information F_P of the prior about the position, in m⁻²."""
    return prior_of(checked_scenario(scenario).targets).copy()


def station_information(
    scenario: Scenario,
    stations: ArrayLike,
    *,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
) -> FloatArray:
    """(M, K, 3, 3) information that each of (M, 3) stations has about each location, in m⁻².

    Its sum over the stations is J_k, and the mean of that by probability is the paper's F_O.
    With `covariances_m2`, each is the mean over its location's Gaussian.
    """
    scenario, deployed = deploy(scenario, stations, azimuths_deg, kinds)
    if has_pairs(scenario):
        raise InputError.at(
            "sensors" if scenario.sensors else "sensor.multistatic",
            "with " + Key("multistatic") + " each pair of stations has information of its own, so ",
            "station_information would not add up to the whole. Use error_map, or evaluate.",
        )
    if not scene_of(scenario).is_sum_over_stations:
        raise InputError.at(
            "sensors" if scenario.sensors else "sensor.measures",
            "under 'tdoa' one station alone tells nothing, so the "
            "information is no sum over stations. Use error_map, or evaluate.",
        )
    return np.stack([_information(scenario, deployed, only=m) for m in range(len(deployed))])


def pfim(scenario: Scenario, stations: ArrayLike) -> FloatArray:
    """The paper's (3 + 2M)-square posterior Fisher information matrix, for (M, 3) stations.

    Its order is x, y, z, then the real parts of the M reflections, then their imaginary parts.
    It keeps z even where the height is known. A link budget counts as reflections of variance 1.
    """
    scenario, deployed = deploy(scenario, stations)
    targets, rows = scenario.targets, deployed.rows
    if reason := paper_refusal(scenario, "pfim"):
        raise InputError(reason)
    if near_a_target(scenario, rows, 1e-15).any():
        raise InputError.at(
            "stations", "one stands on a location, where its echo is infinite. Move it."
        )
    wide = points_of(scenario)
    snr = scene_of(scenario).links(rows, wide.points if wide else None)[0]
    mean_snr = (wide.means(snr.T).T if wide else snr) @ targets.probabilities
    reflections = 2 * (mean_snr + 1) / (scenario.radio.rcs_variance or 1.0)
    matrix = np.diag(np.concatenate([np.zeros(3), reflections, reflections]))
    matrix[:3, :3] = mean_information(scenario, deployed) + prior_of(targets)
    return matrix


def value_and_gradient(
    scenario: Scenario,
    stations: ArrayLike,
    *,
    threads: int | None = None,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
    heights: bool = False,
) -> tuple[float, FloatArray]:
    """The scenario's objective for (M, 3) stations, and its (M, 2) gradient in x and y.

    With `heights` the gradient is (M, 3), and its last column is in z.
    It is meant for optimisers: a direction that cannot be observed gives a huge finite value.
    """
    scenario, deployed = deploy(scenario, stations, azimuths_deg, kinds)
    if objective_named(scenario.objective).needs_goal:
        raise InputError.at(
            "objective",
            f"'{scenario.objective}' has no gradient. Use evaluate for its value, or ",
            Setting("objective", "expected"),
            ".",
        )
    scene = scene_of(scenario)
    values, gradients = scene.evaluate(
        scenario.objective, deployed.rows[None], thread_count(threads), bool(heights)
    )
    return float(values[0]), gradients[0, :, : 3 if heights else 2]


def error_map(
    scenario: Scenario,
    stations: ArrayLike,
    points: ArrayLike,
    *,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
) -> FloatArray:
    """(n,) least RMS error in metres of a target at each of (n, 3) points; inf if unbounded.

    Through walls with a material it is the locator's RMS error, bias included.
    """
    scenario, deployed = deploy(scenario, stations, azimuths_deg, kinds)
    return bounds_m(scenario, deployed, map_points(points))


def bounds_m(
    scenario: Scenario, stations: Deployment, points: FloatArray | None = None
) -> FloatArray:
    """`error_map` for stations that are already checked, by default at the locations."""
    return errors_of(scenario, stations, points, name_directions=False).total_m


def errors_of(
    scenario: Scenario,
    stations: Deployment,
    points: FloatArray | None = None,
    *,
    name_directions: bool = True,
) -> LocationErrors:
    """The locator's errors at (n, 3) points, by default at the locations.

    A location with a covariance of its own gets the root of their mean square over its Gaussian.
    """
    if points is None and (wide := points_of(scenario)):
        each = errors_of(scenario, stations, wide.points, name_directions=name_directions)
        return LocationErrors(
            wide.root_mean_squares(each.total_m),
            wide.root_mean_squares(each.horizontal_m),
            wide.root_mean_squares(each.vertical_m),
            {int(wide.owners[index]): names for index, names in each.unobservable.items()},
        )
    matrices, from_walls = scene_of(scenario).locator_sums(stations.rows, points)
    return location_errors(
        matrices, dimensions(scenario), name_directions=name_directions, from_walls=from_walls
    )


def line_of_sight(scenario: Scenario, stations: ArrayLike, points: ArrayLike) -> NDArray[np.bool_]:
    """(n, M) for (n, 3) points and (M, 3) stations: True where nothing solid is in between.

    The Earth's bulge counts, and neither the range nor a wall with a material does.
    Stations given as (M, 2) take the scenario's
    heights.
    """
    scenario, where = checked_scenario(scenario), map_points(points)
    rows = argument("stations", checked_points, stations, (2, 3), limits.MAX_CANDIDATES)
    if rows.shape[1] == 2:
        rows = deploy(scenario, stations)[1].positions
    if len(where) * len(rows) > _MOST_PATHS:
        raise InputError.at(
            "points",
            f"with {len(rows):,} stations they make over {_MOST_PATHS:,} paths. Ask in parts.",
        )
    if scenario.obstacles:
        rows = on_best_sides(scenario, rows)
        is_clear = scenario.obstacles.core().line_of_sight(rows, where, thread_count(None))
    else:
        is_clear = np.ones((len(where), len(rows)), dtype=bool)
    if has_horizon(scenario):
        for index, is_within in links_within_horizon(rows, where):
            is_clear[:, index] &= is_within
    return is_clear


class Links(NamedTuple):
    """Each is (points, stations).

    A wall with a material leaves a link clear, unless it measures only angles. But its `loss_db`
    shortens a tag's reach.
    """

    is_clear: NDArray[np.bool_]
    is_in_range: NDArray[np.bool_]
    length_m: FloatArray
    loss_db: FloatArray
    is_in_view: NDArray[np.bool_]  # It is also true of a link that is out of range.

    @property
    def is_live(self) -> NDArray[np.bool_]:
        return self.is_clear & self.is_in_range & self.is_in_view


def links_to(scenario: Scenario, stations: Deployment | FloatArray, points: FloatArray) -> Links:
    """Why each link between the stations and (n, 3) points is live or dead."""
    positions, sensors = np.asarray(stations), list(sensors_of(scenario))
    is_open = np.ones((len(points), len(positions)), dtype=bool)
    if len(sensors) > 1 or sensors[0].field_of_view_deg:
        counted, deployed = deploy(scenario, stations)
        is_open = scene_of(counted).ignoring_obstacles().links(deployed.rows, points)[1].T
        sensors = sensors_by_station(counted, deployed)
    spans = raised(scenario, points)[:, None] - raised(scenario, positions)
    length_m, crossed = np.linalg.norm(spans, axis=2), crossings_to(scenario, positions, points)
    reach_m = np.array([sensor.max_range_m or np.inf for sensor in sensors])
    is_near = (length_m <= reach_m) & (length_m >= [sensor.min_range_m for sensor in sensors])
    tag_loss_db = crossed[..., 0] * [not sensor.fades for sensor in sensors]
    only_angles = np.array([sensor.is_datasheet and not sensor.fades for sensor in sensors])
    return Links(
        is_clear=line_of_sight(scenario, positions, points) & ~(crossed.any(axis=2) & only_angles),
        is_in_range=is_near & (length_m <= reach_m * 10 ** (-tag_loss_db / 20)),
        length_m=length_m,
        loss_db=crossed[..., 0],
        is_in_view=is_open | ~is_near,
    )


def crossings_to(scenario: Scenario, stations: FloatArray, points: FloatArray) -> FloatArray:
    """(n, M, 3) loss in dB, delay, and that delay's variance, of what each link crosses."""
    if not (scenario.obstacles and scenario.obstacles.leaks):
        return np.broadcast_to(0.0, (len(points), len(stations), 3))
    sides = on_best_sides(scenario, stations)
    return scenario.obstacles.core().crossings(sides, points, thread_count(None))


def mean_information(scenario: Scenario, stations: Deployment) -> FloatArray:
    """(3, 3) F_O: the locations' information, averaged by probability."""
    return np.tensordot(scenario.targets.probabilities, _information(scenario, stations), axes=1)


def _information(scenario: Scenario, stations: Deployment, only: int | None = None) -> FloatArray:
    """(K, 3, 3) J_k of all the stations, or of one."""
    wide = points_of(scenario)
    matrices = scene_of(scenario).information(stations.rows, wide.points if wide else None, only)
    return wide.means(matrices) if wide else matrices
