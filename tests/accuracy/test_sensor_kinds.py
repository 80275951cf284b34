"""Stations of several kinds in one scene, and links that cross something, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_sensors import SENSORS, anywhere_in, look, sensor_scene, within_goal
from support import seeds

import pyplace
from pyplace import _core
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import beyond_the_paper, core_sensor, prior_of, scene_of
from pyplace.accuracy.trial_check import FixVerdict
from pyplace.scenario.sensor_kinds import DATASHEET_ECHO, KINDS

# The two kinds of tdoa each have an unknown clock of their own.
MIXED = [
    SENSORS["tdoa"],
    SENSORS["arrays"],
    {},
    {"measures": "tdoa", "range_error_m": 0.1},
    {"measures": "ranging", "range_error_m": 0.5, "max_range_m": 400},
]
KIND_OF_STATION = np.array([3, 0, 1, 0, 4, 3, 2, 0, 3])


def mixed_scene(seed, kinds=KIND_OF_STATION):
    """A scenario for each kind, the core's scene with them all, and the stations' rows."""
    scenario, stations, azimuths = sensor_scene(seed, "floor", locations=11, count=len(kinds))
    scenario = scenario.replace(sigma_m=3)
    radio, targets = scenario.radio, scenario.targets
    sensors, channels = [pyplace.Sensor(**keys) for keys in MIXED], channels_of(radio, len(kinds))
    scene = _core.Scene(
        targets.positions,
        targets.probabilities,
        targets.sigma_m,
        False,
        prior_of(targets),
        [core_sensor(sensor, radio) for sensor in sensors],
        channels.w,
        channels.v,
        channels.subcarriers,
        radio.spacing_hz,
    )
    scenarios = [scenario.replace(sensor=sensor) for sensor in sensors]
    return scenarios, scene, np.column_stack([stations, azimuths, kinds])


def mixed_look(scenarios, rows, points, rng=None):
    """The sum over the kinds of what each one's own stations learn, and how many hear."""
    looks = [
        look(each, rows[:, :3], rows[:, 3], points, rng, (kind == KIND_OF_STATION)[None])
        for kind, each in enumerate(scenarios)
    ]
    return [sum(part) for part in zip(*looks, strict=True)]


def test_the_table_and_the_core_list_the_same_kinds():
    names = {kind.core_name or kind.name for kind in (*KINDS.values(), DATASHEET_ECHO)}
    assert sorted(names) == _core.sensor_kind_names()


@pytest.mark.parametrize("keys", [{}, {"sectors": 3, "false_alarm": 0.01}, *SENSORS.values()])
def test_the_core_takes_the_papers_shortcuts_for_the_papers_problem_alone(paper, keys):
    scenario = paper.replace(sensor=keys)
    rows = np.ones((4, 3 + scenario.sensor.is_directional))
    if beyond_the_paper(scenario):
        with pytest.raises(ValueError, match="needs plain echoes"):
            scene_of(scenario).evaluate("confusion", rows[None])
    else:
        assert np.isfinite(scene_of(scenario).evaluate("confusion", rows[None])[0]).all()


@given(seeds)
def test_kinds_add_their_information(seed):
    scenarios, scene, rows = mixed_scene(seed)
    targets = scenarios[0].targets
    theirs = mixed_look(scenarios, rows, targets.positions)[0]
    np.testing.assert_allclose(scene.information(rows), theirs, atol=1e-7 * theirs.max())
    traces = np.trace(np.linalg.inv(theirs), axis1=1, axis2=2)
    mean = np.tensordot(targets.probabilities, theirs, 1) + prior_of(targets)
    values = {"expected": traces.mean(), "pcrb": np.trace(np.linalg.inv(mean))}
    for objective, value in values.items():
        assert scene.evaluate(objective, rows[None])[0][0] == pytest.approx(value, rel=1e-6)


@given(seeds, st.sampled_from(["pcrb", "expected"]))
def test_the_gradients_of_mixed_kinds_match_differences(seed, objective):
    _, scene, rows = mixed_scene(seed)
    way = np.random.default_rng(seed).normal(size=rows.shape) * [1, 1, 0, 1, 0]
    values, slopes = scene.evaluate(objective, rows + np.multiply.outer([0, 1e-4, -1e-4], way))
    along = (slopes[0] * way[:, [0, 1, 3]]).sum()
    assert along == pytest.approx((values[1] - values[2]) / 2e-4, rel=1e-3, abs=1e-7 * values[0])


def test_mixed_kinds_cover_as_often_in_the_formula_the_trials_and_numpy():
    scenarios, scene, rows = mixed_scene(0)
    points, rng = anywhere_in([20, 20, 55], [100, 100, 90], 20_000), np.random.default_rng(0)
    information, heard = mixed_look(scenarios, rows, points, rng)
    asked = scenarios[0].replace(goal={"horizontal_m": 0.25, "vertical_m": 0.3})
    theirs = np.mean(within_goal(asked, information, rng) & (heard >= 8))
    assert 0.2 < theirs < 0.8

    covered = scene.with_goal(0.25, 0.3, 8, False, ()).coverage(rows, points, None, 0, 1)[0]
    assert covered.mean() == pytest.approx(theirs, abs=0.012)
    halves = np.array([[[20, 20], [100, 20], [100, 100]], [[20, 20], [100, 100], [20, 100.0]]])
    _, _, verdicts = scene.simulate_fixes(
        rows, halves, (55, 90), 0.25, 0.3, 8, False, 0, 0, 4000, 1, None
    )
    met = np.isin(verdicts, [FixVerdict.MET, FixVerdict.MET_BY_CURVATURE])
    assert met.mean() == pytest.approx(theirs, abs=0.03)


@pytest.mark.parametrize("objective", ["pcrb", "expected"])
def test_the_search_keeps_each_stations_kind(objective):
    _, scene, rows = mixed_scene(1)
    spots = np.random.default_rng(0).uniform([-20, -20, 10], [140, 140, 45], (30, 3))
    site = _core.Site(scene, rows, 0, [], False, 0, 1, spots)
    _, found, history, *_ = site.search(objective, None, 0, 0.01, np.inf, 1, None)
    at_random, at_found = scene.evaluate(objective, np.stack([rows, found]))[0]
    assert at_found == pytest.approx(history[-1], rel=1e-9) and at_found < at_random


def test_a_station_needs_a_kind_that_the_scene_has():
    _, scene, rows = mixed_scene(0, [0, len(MIXED)])
    with pytest.raises(ValueError, match="index of one of the sensors"):
        scene.information(rows)
