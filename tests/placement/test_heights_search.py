"""With a range of heights, the search chooses each station's height too."""

import itertools

import numpy as np
import pytest
from plain_sensors import SENSORS, SQUARE, sensor_scene
from scipy.optimize import minimize

import pyplace
from pyplace.accuracy import value_and_gradient
from pyplace.placement.growth import Growth

ROOM = pyplace.Scenario(
    sensor={"measures": "ranging", "range_error_m": 0.1},
    targets={"positions": [[5, 5, 4], [15, 8, 6], [9, 16, 5]]},
    stations={"count": 5, "height_range_m": [1, 9], "region": 20 * SQUARE},
)
# Only a station between 4 and 7 m sees through the gap between a sill and a lintel.
WINDOW = pyplace.Scenario(
    sensor={"measures": "bearing", "angle_error_deg": 1},
    goal={"coverage": 0.95},
    targets={"area": SQUARE * [2, 6] + [30, -3], "altitude_m": 5.5},
    obstacles={
        "buildings": [
            {"outline": SQUARE * [1, 200] + [15, -100], "height_m": 4.7},
            {"outline": SQUARE * [1, 200] + [15, -100], "base_m": 6.3, "height_m": 60},
        ]
    },
    stations={"count": 1, "height_range_m": [1, 30]},
)


def check_height_slopes(scenario, stations, azimuths_deg=None):
    def value(rows):
        return value_and_gradient(scenario, rows, azimuths_deg=azimuths_deg)[0]

    _, gradient = value_and_gradient(scenario, stations, azimuths_deg=azimuths_deg, heights=True)
    steps = 1e-4 * np.eye(stations.size).reshape(-1, *stations.shape)
    differences = np.array([value(stations + step) - value(stations - step) for step in steps])
    expected = differences.reshape(stations.shape) / 2e-4
    assert gradient == pytest.approx(expected, rel=1e-4, abs=1e-5 * np.abs(expected).max())
    assert np.abs(gradient[:, 2]).max() > 1e-3 * np.abs(gradient).max()


@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst", "confusion"])
def test_the_papers_height_slopes_match_finite_differences(paper, objective):
    stations = np.random.default_rng(0).uniform([0, 0, 15], [40, 40, 30], (4, 3))
    check_height_slopes(paper.replace(objective=objective, sigma_m=1), stations)


@pytest.mark.parametrize("sensor", SENSORS)
def test_each_sensors_height_slopes_match_finite_differences(sensor):
    scenario, stations, azimuths_deg = sensor_scene(0, sensor)
    check_height_slopes(scenario.replace(objective="expected"), stations, azimuths_deg)


def test_the_height_slopes_of_pairs_match_finite_differences():
    scenario, stations, _ = sensor_scene(0, "floor")
    check_height_slopes(scenario.replace(objective="expected", multistatic=True), stations)


def test_it_does_as_well_as_scipy_from_many_starts_and_claims_no_proof():
    def value(x):
        return value_and_gradient(ROOM, x.reshape(5, 3), heights=True)

    low, high = np.tile([0, 0, 1], 5), np.tile([20, 20, 9], 5)
    starts = np.random.default_rng(0).uniform(low, high, (8, 15))
    ends = [
        minimize(lambda x: (value(x)[0], value(x)[1].ravel()), x, jac=True, bounds=np.c_[low, high])
        for x in starts
    ]
    result = pyplace.solve(ROOM)
    assert result.value < 1.001 * min(end.fun for end in ends)
    assert 1 <= result.stations[:, 2].min() < 4 and 6 < result.stations[:, 2].max() <= 9
    assert result.lower_bound is None and "no_certificate" in [note.code for note in result.notes]


def test_the_papers_stations_keep_their_distance_from_the_targets(paper):
    scenario = paper.replace(height_range_m=[0, 30], min_target_distance_m=3)
    result = pyplace.solve(scenario, effort=0.05)
    apart_m = np.linalg.norm(result.stations[:, None] - scenario.targets.positions, axis=2)
    assert apart_m.min() == pytest.approx(3, abs=0.01) and not result.broken_rules
    assert result.value < pyplace.solve(paper).value


@pytest.mark.parametrize(
    "where",
    [
        {"region": 2 * SQUARE},
        {"candidates": [[0, 0], [1, 1]], "candidate_costs": [2, 5], "budget": 4},
    ],
    ids=["open", "listed"],
)
def test_it_finds_the_one_height_that_sees_through_a_gap(where):
    result = pyplace.solve(WINDOW.replace(**where), effort=0.1)
    assert result.coverage > 0.99 and 3.8 < result.stations[0, 2] < 7.2
    assert not result.broken_rules and result.lower_bound is None
    assert result.cost == (2 if "budget" in where else None)


def test_a_site_is_taken_once_and_keeps_its_height_as_a_plan_grows():
    corners = list(itertools.product([0, 20], [0, 10, 20]))
    growth = Growth(ROOM.replace(candidates=corners, horizontal_m=0.3, vertical_m=0.4))
    five = growth.to_count(5)
    six = growth.to_count(6, five, time_limit_s=0)
    assert sorted(map(tuple, six.stations.positions[:, :2].tolist())) == corners
    kept = np.linalg.norm(five.stations.positions[:, None] - six.stations.positions, axis=2)
    assert kept.min(axis=1).max() < 1e-9 < np.ptp(five.stations.positions[:, 2])


def test_a_kind_with_its_own_height_keeps_it():
    tag = {"measures": "ranging", "range_error_m": 0.1}
    sensors = {"pole": tag | {"height_m": 12, "count": 1}, "free": tag | {"count": 4}}
    result = pyplace.solve(ROOM.replace(sensors=sensors), effort=0.05)
    is_pole = np.array(result.kinds) == "pole"
    assert result.stations[is_pole, 2].tolist() == [12] and not result.broken_rules
    assert 4 < np.ptp(result.stations[~is_pole, 2]) <= 8


def test_a_height_outside_the_range_breaks_a_rule():
    stations = [[0, 0, 1], [20, 0, 9], [20, 20, 9.5], [0, 20, 5], [10, 10, 2]]
    (broken,) = pyplace.evaluate(ROOM, stations).broken_rules
    assert (broken.subject, broken.problem) == (
        "height_range_m",
        "station 3 is too high or too low.",
    )


def test_the_range_is_saved_and_replaces_one_height(tmp_path):
    pyplace.save(ROOM, tmp_path / "room.toml")
    assert pyplace.load(tmp_path / "room.toml") == ROOM and ROOM.format_version == 3
    assert ROOM.replace(height_m=3).stations.height_range_m is None
    assert ROOM.replace(height_m=3).replace(height_range_m=[1, 9]) == ROOM


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"height_range_m": 5}, "not a pair"),
        ({"height_range_m": [9, 1]}, "9 is not below 1"),
        ({"height_range_m": [1, 9], "height_m": 3}, "it replaces height_m"),
        ({"height_range_m": [1, 9], "candidates": [[0, 0, 3]]}, "heights of their own"),
    ],
)
def test_a_range_that_cannot_apply_is_refused(keys, words):
    with pytest.raises(pyplace.InputError, match=f"stations.height_range_m: .*{words}"):
        pyplace.Stations(**keys)
