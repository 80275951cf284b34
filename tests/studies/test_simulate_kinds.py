"""Trials of sensors from their datasheets, of several kinds together, and of detection."""

import math

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import binom, ks_2samp
from support import strict_json

import pyplace
from pyplace.accuracy.deploying import deploy
from pyplace.files.result_file import to_json
from pyplace.studies.simulation.trials import Trials

MASTS = np.array([(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25.0)])
FACING = [45, 315, 225, 135, 0]
DRONE = np.array([80, 60, 70.0])
SENSORS = {
    "radar": {
        "detection_range_m": 120,
        "range_error_m": 3,
        "angle_error_deg": [1, 2],
        "field_of_view_deg": [120, 80],
        "tilt_deg": 20,
    },
    "camera": {
        "measures": "bearing",
        "angle_error_deg": 0.5,
        "max_range_m": 150,
        "detection_probability": 0.8,
    },
    "finder": {"measures": "azimuth", "angle_error_deg": 3},
}
MIXED = ["radar", "camera", "camera", "finder", "finder"]
SQUARE = [[0, 0], [200, 0], [200, 150], [0, 150]]


def site(sensors=SENSORS, **changes):
    return pyplace.Scenario(
        sensors=sensors,
        goal={"horizontal_m": 2, "vertical_m": 3},
        targets={"positions": [DRONE], "sigma_m": 0.001},
    ).replace(**changes)


def run(scenario, kinds, trials=8000, stations=MASTS, **options):
    count = len(kinds)
    if any(kind.is_directional for kind in scenario.sensors.values()):
        options.setdefault("azimuths_deg", FACING[:count])
    return pyplace.simulate(scenario, stations[:count], trials, kinds=kinds, **options)


@pytest.mark.parametrize(
    ("kinds", "coverage", "detected"),
    [
        (["radar"], 0.152, 0.929),
        (["radar"] * 5, 0.620, 1),
        (["camera"] * 5, 0.887, 0.998),
        (MIXED, 0.464, 1),
    ],
)
def test_the_figures_of_an_independent_prototype(kinds, coverage, detected):
    scenario = site({kind: SENSORS[kind] for kind in kinds})
    assert run(scenario, kinds).coverage == pytest.approx(coverage, abs=0.015)
    assert run(scenario.replace(goal={}), kinds).coverage == pytest.approx(detected, abs=0.008)


def test_detection_by_several_stations_is_binomial():
    """The third camera is out of reach."""
    found = run(site({"camera": SENSORS["camera"]}, goal={"min_stations": 3}), ["camera"] * 5)
    assert found.coverage == pytest.approx(binom.sf(2, 4, 0.8), abs=0.015)
    assert found.no_fix_share == pytest.approx(1 - found.coverage)
    assert "heard by at least 3 stations" in str(found) and "RMSE" not in str(found)
    assert (found.warnings, strict_json(to_json(found))["rmse_m"]) == ((), None)


def test_sizing_for_an_error_still_gets_errors_under_a_goal_of_detection():
    camera = {"measures": "bearing", "angle_error_deg": 0.5}
    trials = Trials.of(*deploy(site({"camera": camera}, goal={}), MASTS))
    assert trials.run(0, 200).errors_m.max() < 5


def test_a_radar_sees_nothing_behind_it_or_too_near():
    radar = SENSORS["radar"] | {"detection_range_m": 1e4}
    assert run(site({"radar": radar}, goal={}), ["radar"], 99).coverage == 1
    assert run(site({"radar": radar}, goal={}), ["radar"], 99, azimuths_deg=[120]).coverage == 0
    assert run(site({"radar": radar | {"min_range_m": 115}}, goal={}), ["radar"], 99).coverage == 0


def test_mixed_errors_are_those_of_scipys_fit_in_compass_angles():
    """A camera, a direction finder, and two pairs of receivers with a clock to each pair."""
    timing = {"measures": "tdoa", "range_error_m": 2}
    camera = {"measures": "bearing", "angle_error_deg": [2, 1]}
    sensors = {"camera": camera, "finder": SENSORS["finder"], "one": timing, "two": timing}
    stations = np.vstack([MASTS, (90, 200, 10)])

    def readings(point):
        east, north, up = (point - stations).T
        ranges_m = np.sqrt(east**2 + north**2 + up**2)
        angles = np.arctan2(east, north)[:2], np.arcsin(up / ranges_m)[0]
        return np.r_[*angles, ranges_m[2] - ranges_m[3], ranges_m[4] - ranges_m[5]]

    ways = DRONE - stations[:2]
    levels = np.linalg.norm(ways[:, :2], axis=1) / np.linalg.norm(ways, axis=1)
    sigmas = np.r_[np.radians([2, 3]) / levels, math.radians(1), [2 * math.sqrt(2)] * 2]
    errors_m = []
    for seen in np.random.default_rng(0).normal(readings(DRONE), sigmas, (400, 5)):
        fit = least_squares(lambda p, seen=seen: (readings(p) - seen) / sigmas, DRONE, method="lm")
        errors_m.append(np.linalg.norm(fit.x - DRONE))
    kinds = ["camera", "finder", "one", "one", "two", "two"]
    trials = Trials.of(*deploy(site(sensors), stations, kinds=kinds)).run(0, 3000)
    assert ks_2samp(trials.errors_m, errors_m).pvalue > 0.01


def test_each_kind_of_tdoa_has_its_own_clock():
    timing = {"measures": "tdoa", "range_error_m": 0.1}
    scenario = site({"one": timing, "two": timing}, vertical_m=None)
    assert run(scenario, ["one"] * 4, 99).no_fix_share == 0
    assert run(scenario, ["one", "one", "two", "two"], 99).no_fix_share == 1


def test_two_direction_finders_fix_a_target_on_the_map_alone():
    area = {"area": [[60, 40], [140, 40], [140, 110], [60, 110]], "altitude_m": [30, 120]}
    scenario = site({"finder": SENSORS["finder"]}, targets=area, horizontal_m=15)
    assert run(scenario, ["finder"] * 2, 99).no_fix_share == 1
    found = run(scenario.replace(vertical_m=None), ["finder"] * 2)
    assert 0.3 < found.coverage == pytest.approx(found.formula_coverage, abs=0.03)
    assert "height_guessed" in [note.code for note in found.notes]


def test_a_direction_has_no_twin_behind_the_station_or_overhead():
    radar = {"detection_range_m": 1e4, "range_error_m": 1, "angle_error_deg": 1}
    targets = {"area": [[-5, -5], [5, -5], [5, 5], [-5, 5]], "altitude_m": [0, 50]}
    found = run(site({"radar": radar}, targets=targets, vertical_m=5, horizontal_m=5), ["radar"])
    assert found.coverage > 0.999


def test_one_area_may_ask_for_detection_and_another_for_a_position():
    areas = [
        {"name": "yard", "area": SQUARE, "altitude_m": [40, 80], "horizontal_m": 5},
        {"name": "field", "area": np.add(SQUARE, [0, 150]).tolist(), "altitude_m": [40, 80]},
    ]
    found = run(site(goal={}, areas=areas), MIXED, 4000)
    for area in found.areas:
        assert area.coverage == pytest.approx(area.formula_coverage, abs=0.03)
    assert found.p95_m < 30 and "detected" in str(found)


@pytest.mark.parametrize("goal", [{}, {"horizontal_m": 4}, {"horizontal_m": 3, "vertical_m": 3}])
def test_a_plan_of_the_search_agrees_with_the_formula(goal):
    sensors = {name: keys | {"count": 2} for name, keys in SENSORS.items()}
    block = {"outline": [[80, 60], [120, 60], [120, 90], [80, 90]], "height_m": 45}
    scenario = pyplace.Scenario(
        sensors=sensors,
        goal=goal or {"min_stations": 4},
        targets={"area": SQUARE, "altitude_m": [20, 80]},
        stations={"height_m": 10},
        obstacles={"buildings": [block]},
    )
    plan = pyplace.solve(scenario, effort=0.05)
    assert len(set(plan.kinds)) == 3
    found = pyplace.simulate(scenario, plan.deployment, 6000)
    assert 0.2 < found.coverage == pytest.approx(plan.coverage, abs=0.03)
