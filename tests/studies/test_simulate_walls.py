"""Trials through walls that leak, and in several areas."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import ks_2samp
from support import says, strict_json

import pyplace
from pyplace.files.result_file import to_json
from pyplace.scenario.deployment import Deployment
from pyplace.studies.simulation.trials import Trials

ANCHORS = np.array([(0, 0, 3), (20, 0, 3), (20, 12, 3), (0, 12, 3), (10, 0, 3), (9, 12, 3.0)])
CROSSED = np.array([0, 2, 2, 0, 1, 1])
TAG = np.array([5, 5, 1.0])


def rooms(loss_db=3, delay_m=0.24, spread_m=0.33, **changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 50},
        goal={"horizontal_m": 0.3},
        targets={"positions": [TAG], "sigma_m": 0.001, "known_height": True},
        stations={"count": 6, "height_m": 3},
        materials={"own": {"loss_db": loss_db, "delay_m": delay_m, "spread_m": spread_m}},
        obstacles={"walls": [{"line": [[x, -9], [x, 21]], "material": "own"} for x in (8, 14)]},
    ).replace(**changes)


@pytest.mark.parametrize(
    ("changes", "rmse_m", "coverage"),
    [
        ({}, 0.1458996, 0.984),
        ({"locator": "plain"}, 0.4638053, 0.377),
        ({"locator": "plain", "max_range_m": 30}, 0.3269467, 0.715),
        ({"measures": "tdoa"}, 0.3030813, 0.666),
    ],
)
def test_the_figures_of_an_independent_prototype(changes, rmse_m, coverage):
    run = pyplace.simulate(rooms(**changes), ANCHORS, 12_000)
    # The prototype's error is linear in the ranges'. Real fits to four anchors err by 4% more.
    assert run.rmse_m == pytest.approx(rmse_m * (1.04 if "max_range_m" in changes else 1), rel=0.03)
    assert run.coverage == pytest.approx(coverage, abs=0.015)
    assert run.warnings == ()


@pytest.mark.parametrize(
    ("measures", "locator", "delay_m", "spread_m"),
    [
        ("ranging", "plain", 1, 2),
        ("tdoa", "weighted", 1, 0.5),
        ("ranging", "plain", 0, 1),
        ("tdoa", "plain", 1, 0),
    ],
)
def test_the_errors_are_those_of_scipys_fit_to_numpys_draws(measures, locator, delay_m, spread_m):
    rng, bias_m, variances = np.random.default_rng(1), delay_m * CROSSED, spread_m**2 * CROSSED
    weights = 1 / (0.01 + variances + bias_m**2) if locator == "weighted" else np.ones(6)
    errors_m = []
    for _ in range(300):
        excess_m = rng.normal(bias_m, np.sqrt(variances))
        if delay_m and spread_m:
            excess_m = rng.gamma(CROSSED * (delay_m / spread_m) ** 2, spread_m**2 / delay_m)
        ranges_m = np.linalg.norm(ANCHORS - TAG, axis=1) + rng.normal(0, 0.1, 6) + excess_m

        def residuals(point, ranges_m=ranges_m):
            left = np.linalg.norm(ANCHORS - [*point, 1], axis=1) - ranges_m
            return np.sqrt(weights) * (
                left - np.average(left, None, weights) * (measures == "tdoa")
            )

        errors_m.append(np.linalg.norm(least_squares(residuals, TAG[:2], method="lm").x - TAG[:2]))
    scenario = rooms(3, delay_m, spread_m, measures=measures, locator=locator)
    trials = Trials.of(scenario, Deployment(ANCHORS)).run(0, 3000)
    assert ks_2samp(trials.errors_m, errors_m).pvalue > 0.01


def test_a_wall_weakens_an_echo_both_ways():
    scenario = rooms(
        6, sensor={"range_error_m": 0.1}, min_stations=6, horizontal_m=50, power_dbm=40
    )
    snrs = scenario.radio.echo_gain / np.linalg.norm(ANCHORS - TAG, axis=1) ** 4
    scenario = scenario.replace(power_dbm=40 + 10 * math.log10(8000 / snrs.min()))
    heard = 1e-6 ** (1 / (1 + 8000 * snrs / snrs.min() * 10 ** (-1.2 * CROSSED)))
    assert 0.2 < heard.prod() < 0.8
    run = pyplace.simulate(scenario, ANCHORS, 6000)
    assert 1 - run.no_fix_share == pytest.approx(heard.prod(), abs=0.025)


def box(west, east):
    return [[west, 1], [east, 1], [east, 11], [west, 11]]


AREAS = [
    {"name": "lab", "area": box(1, 7), "altitude_m": 1, "horizontal_m": 0.2, "weight": 19},
    {"name": "store", "area": box(15, 19), "altitude_m": [0, 2], "horizontal_m": 2, "weight": 1},
]


def test_each_area_is_simulated_against_its_own_goal_and_heights():
    scenario = rooms(areas=AREAS)
    run = pyplace.simulate(scenario, ANCHORS, 5000)
    assert [(area.name, area.meets_goal) for area in run.areas] == [("lab", False), ("store", True)]
    for area, given in zip(run.areas, AREAS, strict=True):
        alone = rooms(**{key: given[key] for key in ("area", "altitude_m", "horizontal_m")})
        alone = alone.replace(known_height=area.name == "lab")
        assert area.coverage == pytest.approx(pyplace.simulate(alone, ANCHORS).coverage, abs=0.03)
        assert area.coverage == pytest.approx(area.formula_coverage, abs=0.03)
    assert [area.trials for area in run.areas] == pytest.approx([4750, 4000], abs=3)
    assert run.coverage == pytest.approx(np.dot([0.95, 0.05], [a.coverage for a in run.areas]))
    assert says(str(run).splitlines(), "store", "2 m", "met")
    assert strict_json(to_json(run))["areas"][0]["coverage"] == run.areas[0].coverage


def test_the_areas_trials_do_not_depend_on_how_a_run_is_cut():
    trials = Trials.of(rooms(areas=AREAS), Deployment(ANCHORS))
    whole, pieces = trials.run(0, 300), (trials.run(0, 130), trials.run(130, 170))
    assert np.array_equal(whole.errors_m, np.concatenate([each.errors_m for each in pieces]))
    with ThreadPoolExecutor(2) as executor:
        shared = pyplace.simulate(trials.scenario, ANCHORS, 1500, executor=executor)
    assert shared == pyplace.simulate(trials.scenario, ANCHORS, 1500)


def test_a_mirror_position_in_another_area_counts():
    line = [(10, -9, 1), (10, 6, 1), (10, 20, 1)]
    halves = [
        {"name": name, "area": area, "altitude_m": 1}
        for name, area in (("west", box(1, 7)), ("east", box(13, 19)))
    ]
    scenario = rooms(areas=halves, obstacles=None, horizontal_m=2)
    for area in pyplace.simulate(scenario, line, 2000).areas:
        assert area.coverage == pytest.approx(0.5, abs=0.04)


def test_trials_check_each_areas_coverage():
    """Near the stations' plane the formula is too gloomy about the height."""
    level = {"name": "loft", "area": box(15, 19), "altitude_m": [2.8, 3.2], "vertical_m": 1}
    result = pyplace.evaluate(rooms(areas=[AREAS[0], level], obstacles=None), ANCHORS)
    assert says(result.warnings, "in 'loft'", "points too low")


@pytest.mark.slow
@pytest.mark.parametrize("locator", ["weighted", "plain"])
def test_the_warehouse_agrees_with_the_formula(locator):
    scenario = pyplace.load("warehouse").replace(locator=locator)
    run = pyplace.simulate(scenario, pyplace.solve(scenario, effort=0).deployment, 8000)
    assert len(run.areas) == 2
    for area in run.areas:
        assert area.coverage == pytest.approx(area.formula_coverage, abs=0.03)
