"""Errors, coverage and bounds behind walls that leak, against plain NumPy and SciPy."""

import itertools

import numpy as np
import plain_walls
import pytest
from plain_sensors import anywhere_in, look, sensor_scene
from plain_walls import WALL, crossings
from scipy import stats

import pyplace
from pyplace.accuracy import coverage_map, error_map, station_information, value_and_gradient
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.scene import scene_of

ANCHORS = np.array([(0, 0, 3), (20, 0, 3), (20, 12, 3), (0, 12, 3), (10, 0, 3), (9, 12, 3.0)])
UNEVEN = np.vstack([ANCHORS, [(3, 6, 3), (17, 5, 3)]]) + np.outer(
    [0, 2, -2, 3, 1, -2, 4, 5], [0, 0, 1]
)
WALLS_X = np.array([8, 14])
LOCATORS = ["weighted", "plain"]
TAGS = list(itertools.product(["ranging", "tdoa"], LOCATORS))


def walled(walls_x, wall=WALL):
    walls = [{"line": [[x, -500], [x, 500]], "material": "partition"} for x in walls_x]
    return {"obstacles": {"walls": walls}, "materials": {"partition": wall}}


def flat(measures="ranging", locator="weighted", wall=WALL, **changes):
    return pyplace.Scenario(
        sensor={"measures": measures, "range_error_m": 0.1, "max_range_m": 50, "locator": locator},
        goal={"horizontal_m": 0.3},
        targets={"positions": [[5, 5, 1]], "known_height": True, "sigma_m": 0.001},
        stations={"count": 6, "height_m": 3},
        **walled(WALLS_X, wall),
    ).replace(**changes)


def spread_out(measures, locator, **changes):
    positions = anywhere_in([1, 1, 0.5], [19, 11, 2], 13)
    targets = {"positions": positions, "sigma_m": 0.5}
    return flat(measures, locator, targets=targets, goal=None, **changes)


@pytest.mark.parametrize(
    ("measures", "locator", "reach_m", "error_m", "coverage"),
    [
        ("ranging", "weighted", 50, 0.1458996, 0.984),
        ("ranging", "plain", 50, 0.4638053, 0.377),
        ("ranging", "plain", 30, 0.3269467, 0.715),
        ("tdoa", "weighted", 50, 0.3030813, 0.666),
    ],
)
def test_the_reference_values(measures, locator, reach_m, error_m, coverage):
    result = pyplace.evaluate(flat(measures, locator, max_range_m=reach_m), ANCHORS)
    assert result.error_m[0] == pytest.approx(error_m, rel=1e-6)
    assert result.coverage == pytest.approx(coverage, abs=0.005)


@pytest.mark.parametrize(("measures", "locator"), TAGS)
def test_errors_and_objectives_are_the_locators_mean_square(measures, locator):
    scenario = spread_out(measures, locator, max_range_m=38)
    points = scenario.targets.positions
    crossed = crossings(UNEVEN, points, WALLS_X)
    squares = plain_walls.mean_squares(scenario.sensor, 3, UNEVEN, points, crossed)
    result, totals = pyplace.evaluate(scenario, UNEVEN), squares.sum(axis=1)
    np.testing.assert_allclose(result.horizontal_error_m**2, squares[:, :2].sum(axis=1), rtol=1e-6)
    np.testing.assert_allclose(result.vertical_error_m**2, squares[:, 2], rtol=1e-6)
    np.testing.assert_allclose(error_map(scenario, UNEVEN, points) ** 2, totals, rtol=1e-6)
    for objective, value in {"expected": totals.mean(), "worst": totals.max()}.items():
        ours = value_and_gradient(scenario.replace(objective=objective), UNEVEN)[0]
        assert ours == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("locator", LOCATORS)
@pytest.mark.parametrize("sensor", ["reach", "arrays", "ranging", "tdoa"])
def test_the_information_has_the_loss_and_the_spread_but_no_bias(sensor, locator):
    scenario, stations, azimuths = sensor_scene(3, sensor, locations=11)
    scenario = scenario.replace(max_range_m=150, locator=locator, **walled([40, 75]))
    points = scenario.targets.positions
    rows = np.column_stack([stations, azimuths])[:, : 3 + scenario.sensor.is_directional]
    crossed = crossings(stations, points, np.array([40, 75]))
    theirs = look(scenario, stations, azimuths, points, crossings=crossed)[0]
    scene = scene_of(scenario)
    np.testing.assert_allclose(scene.information(rows), theirs, atol=1e-7 * theirs.max())
    weakened = look(scenario, stations, azimuths, points, crossings=crossed * [[1], [0], [0]])[0]
    ours = scene.without_wall_error().information(rows)
    np.testing.assert_allclose(ours, weakened, atol=1e-7 * weakened.max())


@pytest.mark.parametrize("locator", LOCATORS)
def test_an_echo_is_weighed_by_its_own_noise_too(locator):
    scenario, stations, _ = sensor_scene(1, "floor", locations=1)
    point, walls_x = scenario.targets.positions, np.array([40, 75])
    scenario = scenario.replace(locator=locator, **walled(walls_x))
    _, delay, spread = crossings(stations, point, walls_x)[:, :, 0].T
    variance = 1 / np.einsum("mii->m", station_information(scenario, stations)[:, 0])
    weights = 1 / (variance + delay**2 if locator == "weighted" else variance - spread)
    units = (point - stations) / np.linalg.norm(point - stations, axis=1)[:, None]
    gain = np.linalg.solve(units.T * weights @ units, units.T * weights)
    square = (gain**2 @ variance).sum() + ((gain @ delay) ** 2).sum()
    assert error_map(scenario, stations, point)[0] ** 2 == pytest.approx(square, rel=1e-6)


@pytest.mark.parametrize("locator", LOCATORS)
@pytest.mark.parametrize("sensor", ["arrays", "ranging", "tdoa"])
def test_the_gradient_matches_differences(sensor, locator):
    scenario, stations, azimuths = sensor_scene(2, sensor, locations=11, count=7)
    scene = scene_of(scenario.replace(locator=locator, **walled([40, 75])))
    rows = np.column_stack([stations, azimuths])[:, : 3 + scenario.sensor.is_directional]
    way = np.random.default_rng(0).normal(size=rows.shape) * [1, 1, 0, 1][: rows.shape[1]]
    values, slopes = scene.evaluate("expected", rows + np.multiply.outer([0, 1e-4, -1e-4], way))
    along = (slopes[0] * np.delete(way, 2, axis=1)).sum()
    assert along == pytest.approx((values[1] - values[2]) / 2e-4, rel=1e-4)


def test_an_unobserved_height_leaves_the_horizontal_error_with_its_bias():
    level = flat(locator="plain", positions=[[5, 5, 3]], goal=None)
    known = pyplace.evaluate(level, ANCHORS)
    unknown = pyplace.evaluate(level.replace(known_height=False), ANCHORS)
    assert unknown.vertical_error_m[0] == np.inf
    assert unknown.horizontal_error_m == pytest.approx(known.error_m, rel=1e-9)


@pytest.mark.parametrize(("measures", "locator"), TAGS)
def test_coverage_in_three_dimensions_matches_numpy(measures, locator):
    goal = {"horizontal_m": 0.35, "vertical_m": 0.45}
    scenario = spread_out(measures, locator).replace(goal=goal, count=len(UNEVEN))
    points = anywhere_in([2, 2, 0.5], [18, 10, 1.5], 20_000)
    theirs = plain_walls.covered(scenario, UNEVEN, points, crossings(UNEVEN, points, WALLS_X))
    covered, _, _, mirrored = goal_scene(scenario).coverage(UNEVEN, points, None, 0, 1)
    assert 0.2 < theirs.mean() < 0.9
    assert (covered + mirrored).mean() == pytest.approx(theirs.mean(), abs=0.012)


@pytest.mark.parametrize(
    ("delay_m", "spread_m"), [(0.01, 0.05), (0.24, 0.33), (1, 0.5), (2, 0.1), (0, 0.3), (0.3, 0)]
)
def test_the_excess_of_a_range_has_the_gamma_distribution(delay_m, spread_m):
    """Of two anchors at right angles, one is behind a wall. So its excess is the whole error."""
    wall = {"loss_db": 0, "delay_m": delay_m, "spread_m": spread_m}
    scenario = flat(locator="plain", wall=wall, range_error_m=1e-4, min_stations=2)
    if delay_m and spread_m:
        law = stats.gamma((delay_m / spread_m) ** 2, scale=spread_m**2 / delay_m)
        limits = {law.ppf(share): share for share in (0.85, 0.95, 0.99)}
    else:
        limits = {0.29: 0, 0.31: 1} if delay_m else {0.3: 0.6827, 0.6: 0.9545}
    for limit_m, share in limits.items():
        asked = scenario.replace(horizontal_m=limit_m)
        ours = coverage_map(asked, [(12, 5, 1), (5, 12, 1)], [(5, 5, 1)])[0]
        assert ours == pytest.approx(share, abs=0.004)


def test_stations_in_a_line_with_the_target_cover_nothing():
    scenario = flat(locator="plain", min_stations=3)
    line = np.outer([-4, 6, 7.3, 12], [1, 0.37, 0]) + np.array([5, 5, 1])
    assert coverage_map(scenario, line, [(5, 5, 1)])[0] < 1e-3


def test_the_ceiling_holds_where_a_further_station_makes_the_fix_worse():
    scenario = flat(locator="plain", candidates=ANCHORS, count=3)
    every, best = (pyplace.evaluate(scenario, ANCHORS[chosen]) for chosen in (range(6), [0, 3, 4]))
    assert every.coverage + 0.2 < best.coverage <= every.coverage_ceiling


@pytest.mark.parametrize(("measures", "locator"), TAGS)
def test_the_search_finds_the_best_choice_and_the_certificate_stays_below_it(measures, locator):
    scenario = spread_out(measures, locator, candidates=UNEVEN, count=6, objective="expected")
    choices = map(list, itertools.combinations(range(len(UNEVEN)), 6))
    best = min(value_and_gradient(scenario, UNEVEN[chosen])[0] for chosen in choices)
    result = pyplace.solve(scenario, effort=0.1, certify=True)
    assert result.value == pytest.approx(best, rel=1e-6)
    assert 0 < result.lower_bound < best


def test_stations_on_the_two_faces_of_a_wall_are_two_views():
    scenario, others = flat(horizontal_m=0.15), [(0, 0, 3), (0, 12, 3)]
    behind, before = (8.1, 6, 3), (7.9, 6, 3)
    both, swapped, twice, once = (
        pyplace.evaluate(scenario, [*others, *pair])
        for pair in ([behind, before], [before, behind], [behind, (8.2, 6, 3)], [behind])
    )
    assert both.coverage == pytest.approx(swapped.coverage, abs=0.005)
    assert both.coverage > once.coverage + 0.05
    assert twice.coverage == pytest.approx(once.coverage, abs=1e-9)
    assert "stations_together" not in [warning.code for warning in both.warnings]
    assert "stations_together" in [warning.code for warning in twice.warnings]


def test_a_locator_is_saved_only_if_it_is_plain():
    assert "locator" not in flat().sensor.to_dict()
    open_ground = flat(locator="plain", obstacles=None, materials=None)
    assert open_ground.format_version == 3
    assert pyplace.Scenario(**open_ground.to_dict()) == open_ground
    assert [warning.code for warning in open_ground.warnings] == ["no_effect"]
