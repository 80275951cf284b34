"""The search for coverage, on open ground and among candidates."""

import itertools

import numpy as np
import pytest
import shapely
from plain_sensors import SENSORS, SQUARE, anywhere_in, covered, sensor_scene
from scipy.spatial.distance import pdist

import pyplace


def field(seed, sensor, count=5, **changes):
    scenario = sensor_scene(seed, sensor, count=count)[0]
    limit_m = 3 if sensor == "tdoa" else 0.5
    targets = pyplace.Targets(area=120 * SQUARE, altitude_m=[55, 90])
    return scenario.replace(
        targets=targets, horizontal_m=limit_m, vertical_m=2 * limit_m, objective="coverage"
    ).replace(**changes)


@pytest.mark.parametrize(
    ("seed", "sensor"), [(0, "floor"), (1, "reach"), (2, "ranging"), (3, "tdoa")]
)
def test_candidates_match_brute_force(seed, sensor):
    sites = np.random.default_rng(seed).uniform([-20, -20, 10], [140, 140, 45], (7, 3))
    scenario = field(seed, sensor, candidates=sites)
    choices = itertools.combinations(sites, 5)
    best = max(pyplace.evaluate(scenario, np.array(chosen)).coverage for chosen in choices)
    assert pyplace.solve(scenario).coverage > best - 0.002 > 0.05


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "sensor"), list(enumerate(SENSORS)))
def test_it_beats_the_expected_plan_and_delivers_what_it_claims(seed, sensor):
    scenario = field(seed, sensor)
    result = pyplace.solve(scenario, effort=0.4)
    assert result.coverage >= pyplace.solve(scenario, objective="expected", effort=0.4).coverage
    points = anywhere_in([0, 0, 55], [120, 120, 90])
    truth = covered(scenario, result.stations, result.azimuths_deg, points).mean()
    assert result.coverage == pytest.approx(truth, abs=0.009)


def test_it_keeps_every_rule():
    region, pond = 130 * SQUARE, 60 * SQUARE + 35
    rules = {"region": region, "keep_out": [pond], "min_separation_m": 55}
    scenario = field(0, "floor", 6, fixed=[[5, 5, 30]], height_m=20, **rules)
    stations = pyplace.solve(scenario, effort=0.3).stations
    allowed = shapely.Polygon(region, [pond]).buffer(1e-6)
    assert shapely.contains_xy(allowed, *stations[:, :2].T).all()
    assert pdist(stations[:, :2]).min() >= 55 - 1e-9
    assert stations[0].tolist() == [5, 5, 30] and (stations[1:, 2] == 20).all()


@pytest.mark.slow
def test_where_all_is_covered_it_prefers_margin():
    scenario = field(0, "ranging", horizontal_m=30, vertical_m=30, region=200 * SQUARE - 40)
    result = pyplace.solve(scenario, effort=0.4)
    assert result.coverage > 0.9999
    assert (
        result.expected_error_m
        < 1.03 * pyplace.solve(scenario, objective="expected").expected_error_m
    )


def test_a_history_delivers_what_it_claims():
    rng = np.random.default_rng(0)
    turns = np.linspace(0, 2 * np.pi, 20_000)
    track = rng.normal(60 * np.column_stack([np.sin(turns), np.sin(2 * turns), 0 * turns]), 3)
    track[:, 2] = 1
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.2, "max_range_m": 45},
        goal={"horizontal_m": 0.5},
        targets=pyplace.Targets.from_history(track, known_height=True),
        stations={"count": 7, "height_m": 4},
    )
    result = pyplace.solve(scenario, effort=0.3)
    truth = covered(scenario, result.stations, None, np.tile(track, (3, 1))).mean()
    assert 0.3 < result.coverage == pytest.approx(truth, abs=0.009)


def test_threads_change_nothing():
    scenario = field(1, "arrays", 3)
    assert pyplace.solve(scenario, effort=0.1, threads=1) == pyplace.solve(
        scenario, effort=0.1, threads=3
    )
