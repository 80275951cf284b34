"""The keys of [sensor] and [goal], and the defaults that follow from them."""

import pickle

import pytest

import pyplace
from pyplace import Goal, InputError, Sensor

TARGETS = {"positions": [[0, 0, 30]]}


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"measures": "sonar"}, "sensor.measures"),
        ({"measures": "ranging"}, "sensor.range_error_m"),
        ({"range_error_m": -1}, "sensor.range_error_m"),
        ({"range_error_m": float("nan")}, "sensor.range_error_m"),
        ({"max_range_m": 0}, "sensor.max_range_m"),
        ({"beamwidth_deg": 65}, "sensor.beamwidth_deg"),
        ({"beamwidth_deg": [65, 0]}, "sensor.beamwidth_deg"),
        ({"sectors": 1.5}, "sensor.sectors"),
        ({"tilt_deg": 91}, "sensor.tilt_deg"),
        ({"array": [1, 1]}, "sensor.array"),
        ({"false_alarm": 0}, "sensor.false_alarm"),
        ({"measures": "tdoa", "range_error_m": 1, "array": [8, 8]}, "sensor.array"),
        ({"range_eror_m": 1}, "range_error_m"),
    ],
)
def test_a_faulty_sensor_is_refused_by_name(keys, place):
    with pytest.raises(InputError, match=place):
        Sensor(**keys)


@pytest.mark.parametrize(
    ("keys", "place"),
    [
        ({"horizontal_m": 0}, "goal.horizontal_m"),
        ({"horizontal_m": 1, "vertical_m": "high"}, "goal.vertical_m"),
        ({"horizontal_m": 1, "coverage": 95}, "goal.coverage"),
        ({"horizontal_m": 1, "min_stations": 0}, "goal.min_stations"),
        ({"horizontal_m": 1, "spare": 2}, "goal.spare"),
    ],
)
def test_a_faulty_goal_is_refused_by_name(keys, place):
    with pytest.raises(InputError, match=place):
        Goal(**keys)


@pytest.mark.parametrize(
    ("keys", "objective", "model", "version"),
    [
        ({}, "pcrb", "paper", 1),
        ({"sensor": {"range_error_m": 1}}, "expected", "noncoherent", 2),
        ({"goal": {"horizontal_m": 1}}, "coverage", "noncoherent", 2),
        ({"goal": Goal(horizontal_m=1), "objective": "worst"}, "worst", "noncoherent", 2),
        ({"sensor": Sensor(sectors=2), "radio": {"model": "paper"}}, "expected", "paper", 2),
        ({"stations": {"cost": 3}}, "expected", "paper", 2),
    ],
)
def test_new_keys_choose_the_defaults_and_the_format(keys, objective, model, version, tmp_path):
    scenario = pyplace.Scenario(targets=TARGETS, **keys)
    assert (scenario.objective, scenario.radio.model) == (objective, model)
    pyplace.save(scenario, path := tmp_path / "scenario.toml")
    assert f"version = {version}" in path.read_text()
    assert pyplace.load(path) == scenario == pickle.loads(pickle.dumps(scenario))


def test_replace_reaches_the_keys_of_both():
    scenario = pyplace.load("drone-area").replace(horizontal_m=7, tilt_deg=5)
    assert (scenario.goal.horizontal_m, scenario.sensor.tilt_deg) == (7, 5)
    tag = scenario.replace(measures="ranging")
    assert tag.sensor == Sensor(measures="ranging", range_error_m=1)
    assert scenario.replace(goal=None).objective == "expected"
