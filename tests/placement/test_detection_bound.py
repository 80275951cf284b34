"""The proof for a goal of detection, against every plan and against the plain relaxation."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import pyplace
from pyplace.accuracy import line_of_sight
from pyplace.accuracy.coverage import coverage_map, judged_coverages, report_draws
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.rules import cost_of
from pyplace.placement.detection_bound import miss_bound
from pyplace.placement.sight_table import Sight, facings
from pyplace.scenario import Sensor

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
CAMERA = {"measures": "bearing", "angle_error_deg": 1, "max_range_m": 90}
PANEL = CAMERA | {"field_of_view_deg": [100, 30], "tilt_deg": 10, "min_range_m": 8}
BLOCKS = [{"outline": SQUARE * 30 + at, "height_m": 30} for at in ([40, 50], [120, 110])]
SITES = np.random.default_rng(3).uniform([75, 0, 4], [200, 100, 12], (6, 3))
SITES[:2, :2] = [[10, 150], [90, 170]]
COSTS = [3, 2, 4, 2.5, 5, 1]


def town(**changes):
    return pyplace.Scenario(
        sensor=CAMERA,
        goal={"coverage": 0.9},
        targets={"area": SQUARE * 200, "altitude_m": [10, 40]},
        obstacles={"buildings": BLOCKS},
        stations={"candidates": SITES, "count": 3},
    ).replace(**changes)


def bound_from(scenario, stations, **given):
    counted, deployed = deploy(scenario, stations, **given)
    options = {"effort": 1, "time_limit_s": np.inf, "threads": 1, "progress": None}
    return 1 - miss_bound(counted, deployed, **options)


def coverage(scenario, stations, **given):
    return judged_coverages(*deploy(scenario, stations, **given))[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "slack"),
    [
        ({}, 0.01),
        ({"candidate_costs": COSTS, "budget": 6}, 0.05),
        ({"fixed": [[100, 100, 5]]}, 0.01),
        ({"min_stations": 2}, 0.3),
        ({"spare": 1}, 0.3),
    ],
)
def test_no_plan_beats_it_even_when_it_starts_from_the_worst(changes, slack):
    scenario, fixed = town(**changes), np.reshape(changes.get("fixed", []), (-1, 3))
    counts = range(1, 4) if "budget" in changes else [3 - len(fixed)]
    plans = [np.vstack([fixed, *c]) for n in counts for c in itertools.combinations(SITES, n)]
    plans = [plan for plan in plans if (cost_of(scenario, plan) or 0) <= 6]
    plans.sort(key=lambda plan: coverage(scenario, plan))
    best = coverage(scenario, plans[-1])
    assert best <= bound_from(scenario, plans[-1]) <= best + slack
    assert best <= bound_from(scenario, plans[0]) <= best + slack + 0.03


@pytest.mark.slow
def test_it_is_just_above_the_relaxation_of_every_draw():
    scenario = town(candidate_costs=COSTS, budget=6.5)
    draws = report_draws(scenario.targets, scenario.obstacles).points
    sees = line_of_sight(scenario, SITES, draws)
    sees &= np.linalg.norm(draws[:, None] - SITES, axis=2) <= 90
    patterns, counts = np.unique(sees, axis=0, return_counts=True)
    exact = -linprog(
        np.append(np.zeros(6), -counts / len(draws)),
        A_ub=np.block([[-1.0 * patterns, np.eye(len(counts))], [np.array(COSTS), 0 * counts]]),
        b_ub=np.append(0 * counts, 6.5),
        bounds=(0, 1),
    ).fun
    result = pyplace.solve(scenario, effort=0.1)
    assert result.coverage <= exact <= result.coverage_bound <= exact + 0.005
    assert "no plan within the budget covers more than" in str(result)


@pytest.mark.slow
@pytest.mark.parametrize("min_stations", [1, 2])
def test_it_holds_for_panels_and_kinds_that_share_a_site(min_stations):
    scenario = town(
        sensor=None,
        sensors={"panel": PANEL | {"cost": 1}, "dome": CAMERA | {"max_range_m": 60, "cost": 2}},
        candidate_costs=COSTS,
        budget=8,
        min_stations=min_stations,
    )
    result = pyplace.solve(scenario, effort=0.2)
    assert result.coverage <= result.coverage_bound < 0.9
    assert bound_from(scenario, SITES[:1], kinds=["dome"], azimuths_deg=[0]) >= result.coverage


@pytest.mark.slow
def test_it_is_close_for_panels_that_each_take_a_site():
    result = pyplace.solve(town(sensor=PANEL), effort=0.2)
    assert result.coverage <= result.coverage_bound <= 1.1 * result.coverage


def test_two_panels_that_face_one_way_from_one_site_are_one_station():
    """The bound takes each way to face at a site only once."""
    scenario = town(sensor=None, sensors={"panel": PANEL}, min_stations=2)
    assert coverage(scenario, SITES[[3, 3]], azimuths_deg=[10, 10]) < 1e-9


@pytest.mark.parametrize("sectors", [1, 2])
def test_a_view_is_widened_a_little_and_never_narrowed(sectors):
    scenario = town(sensor=PANEL | {"sectors": sectors})
    points = report_draws(scenario.targets, scenario.obstacles).points[::8]
    sight = Sight(scenario, scenario.sensor, SITES[3:4], points, 1)
    for azimuth_deg in (0, 33.3, 272.5):
        live = coverage_map(scenario, SITES[3:4], points, azimuths_deg=[azimuth_deg], looks=1)
        heard = sight.heard_by([azimuth_deg])
        assert (heard >= live).all() and 0 < heard.sum() < 1.15 * live.sum()
    any_way = facings(scenario.sensor, None)
    for azimuth_deg in np.arange(0, 360, 1.25):
        assert (
            any_way[:, int(azimuth_deg // 5)] >= facings(scenario.sensor, azimuth_deg)[:, 0]
        ).all()
    assert facings(Sensor(**CAMERA), None).shape == (1, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"detection_probability": 0.9},
        {"horizontal_m": 10},
        {"candidates": None, "region": SQUARE * 200},
    ],
)
def test_there_is_no_proof_where_the_relaxation_would_not_hold(changes):
    assert pyplace.solve(town(**changes), effort=0.01).coverage_bound is None


def test_a_saved_result_keeps_its_proof(tmp_path):
    steps = []
    result = pyplace.solve(town(), effort=0.1, progress=lambda done, _: steps.append(done))
    pyplace.save(result, tmp_path / "plan.json")
    assert pyplace.load_result(tmp_path / "plan.json").coverage_bound == result.coverage_bound > 0
    assert steps == sorted(steps)
    assert pyplace.solve(town(), effort=0.1, certify=False).coverage_bound is None
