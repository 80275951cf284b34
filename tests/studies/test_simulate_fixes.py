"""The least-squares trials, against the formula for coverage, closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import ks_2samp, ncx2
from support import says, strict_json

import pyplace
from pyplace.accuracy.trial_check import FixVerdict
from pyplace.files.result_file import to_json
from pyplace.scenario.deployment import Deployment
from pyplace.studies.simulation.trials import Trials

MASTS = [(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25)]
FACING = [45, 315, 225, 135, 0]
BEAM = {"range_error_m": 0.3, "beamwidth_deg": [65, 65], "tilt_deg": 10}
CORNERS = [(0, 0, 1), (40, 0, 1), (40, 40, 1), (0, 40, 1)]
FLOOR = [corner[:2] for corner in CORNERS]
TRIALS = 8000
DOUBT = 4 * 0.5 / math.sqrt(TRIALS)  # four standard errors of any share


def drone(**changes):
    return pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio,
        goal={"horizontal_m": 0.5, "vertical_m": 1},
        targets={"positions": [[80, 60, 70]], "sigma_m": 0.001},
        stations={"count": 5},
    ).replace(**{"power_dbm": 20, **changes})


def tag(**changes):
    """In the middle of `CORNERS`, and level with them."""
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        goal={"horizontal_m": 0.1},
        targets={"positions": [[20, 20, 1]], "sigma_m": 0.01, "known_height": True},
    ).replace(**changes)


def hall(**changes):
    return tag(targets={"area": FLOOR, "altitude_m": 1}, horizontal_m=5).replace(**changes)


def codes(run):
    return [warning.code for warning in run.warnings]


@pytest.mark.parametrize(
    ("sensor", "reference"),
    [
        ({}, 0.659),
        ({"range_error_m": 0.3}, 0.550),
        (BEAM, 0.430),
        ({**BEAM, "array": [8, 4], "angle_error_deg": 0.1}, 0.664),
        ({"measures": "ranging", "range_error_m": 0.3}, 0.937),
        ({"measures": "tdoa", "range_error_m": 0.3}, 0.071),
    ],
    ids=["echo", "floor", "beam", "array", "ranging", "tdoa"],
)
def test_the_coverages_of_an_independent_prototype(sensor, reference):
    facing = FACING if "beamwidth_deg" in sensor else None
    run = pyplace.simulate(drone(**sensor), MASTS, 12_000, azimuths_deg=facing)
    assert run.estimator == "least_squares"
    assert run.coverage == pytest.approx(reference, abs=0.015)
    assert set(codes(run)) <= {"trials_without_fix", "no_effect"}  # A tag has no use for the radio.


@pytest.mark.parametrize("name", ["uwb-hall", "drone-area", "city-block", "office-floor", "valley"])
@pytest.mark.slow
def test_the_examples_agree_with_the_formula(name):
    """Under their own goals, and under harder ones, where a fault has more room to show."""
    scenario = pyplace.load(name)
    plan = pyplace.solve(scenario, effort=0)
    for share in (1, 1 / 3):
        asked = scenario.replace(horizontal_m=share * scenario.goal.horizontal_m)
        run = pyplace.simulate(asked, plan.deployment, 6000)
        assert run.coverage == pytest.approx(run.formula_coverage, abs=0.02)
        assert (run.formula_coverage == plan.coverage) == (share == 1)


def test_a_history_agrees_with_the_formula():
    track = pyplace.load("drone-corridor").replace(horizontal_m=0.5, range_error_m=0.3)
    masts = [(x, y, 25 + y / 9) for x in (0, 250, 500) for y in (-70, 70)]
    run = pyplace.simulate(track, masts, TRIALS)
    assert 0.2 < run.coverage < 0.9
    assert run.coverage == pytest.approx(run.formula_coverage, abs=0.02)
    assert sum(run.location_trials) == TRIALS


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_four_corners_give_rayleighs_distribution(measures):
    """Each axis has half the variance of one range."""
    run = pyplace.simulate(tag(measures=measures), CORNERS, TRIALS)
    assert run.coverage == pytest.approx(1 - math.exp(-1), abs=DOUBT)
    assert run.rmse_m == pytest.approx(0.1, rel=0.025)
    assert run.p95_m == pytest.approx(0.1 * math.sqrt(math.log(20)), rel=0.035)


@pytest.mark.parametrize("reflections", ["rayleigh", "steady"])
def test_echoes_are_heard_as_often_as_theory_says(reflections):
    scenario = drone(min_stations=5, horizontal_m=1e3, vertical_m=None, power_dbm=21)
    snrs = scenario.radio.echo_gain / np.linalg.norm(np.subtract(MASTS, [80, 60, 70]), axis=1) ** 4
    heard = 1e-6 ** (1 / (1 + snrs))
    if reflections == "steady":
        heard = ncx2.sf(-2 * math.log(1e-6), 2, 2 * snrs)
    run = pyplace.simulate(scenario, MASTS, TRIALS, reflections=reflections)
    assert 1 - run.no_fix_share == pytest.approx(heard.prod(), abs=DOUBT)
    assert ("steady_reflections" in codes(run)) == (reflections == "steady")


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_the_errors_are_those_of_scipys_fit_where_they_are_not_linear(measures):
    """Errors of 4 m in a hall of 40 m."""
    rng, anchors = np.random.default_rng(0), np.array([*FLOOR, (20, 55)])
    errors_m = []
    for truth in rng.uniform(0, 40, (500, 2)):
        ranges = np.linalg.norm(anchors - truth, axis=1) + rng.normal(0, 4, 5)

        def residuals(point, ranges=ranges):
            left = np.linalg.norm(anchors - point, axis=1) - ranges
            return left - left.mean() * (measures == "tdoa")

        errors_m.append(np.linalg.norm(least_squares(residuals, (20, 20), method="lm").x - truth))
    stations = Deployment(np.c_[anchors, [1.0] * 5])
    trials = Trials.of(hall(measures=measures, range_error_m=4, count=5), stations)
    assert ks_2samp(trials.run(0, 4000).errors_m, errors_m).pvalue > 0.01


@pytest.mark.slow
def test_walls_buildings_and_range_take_their_share_of_an_area():
    needs_all = hall(min_stations=4)
    # It hides x > 30 from the west and x < 30 from the east, unless it is lower than the links.
    for height_m, lost in ((2, 1), (0.5, 0)):
        wall = {"walls": [{"line": [[30, -9], [30, 49]], "height_m": height_m}]}
        assert pyplace.simulate(needs_all.replace(obstacles=wall), CORNERS, 99).no_fix_share == lost
    west = [(0, 0, 1), (0, 40, 1), (9, 20, 1)]
    walled = hall(obstacles={"walls": [{"line": [[30, -9], [30, 49]]}]})
    assert pyplace.simulate(walled, west, TRIALS).no_fix_share == pytest.approx(1 / 4, abs=DOUBT)
    block = {"outline": [[30, -9], [49, -9], [49, 49], [30, 49]], "height_m": 9}
    built = hall(obstacles={"buildings": [block]})
    assert pyplace.simulate(built, west, 999).no_fix_share == 0  # No target is inside it.
    close = [(20, 20, 1), (20.01, 20, 1), (20, 20.01, 1)]  # With no goal, each of them counts.
    run = pyplace.simulate(hall(max_range_m=20, goal=None, objective="expected"), close, TRIALS)
    assert run.no_fix_share == pytest.approx(1 - math.pi / 4, abs=DOUBT)


def test_a_panel_that_faces_away_hears_nothing():
    scenario = drone(**BEAM, power_dbm=30)
    away = np.add(FACING, 180) % 360
    assert pyplace.simulate(scenario, MASTS, 999, azimuths_deg=FACING).no_fix_share < 0.1
    assert pyplace.simulate(scenario, MASTS, 999, azimuths_deg=away).no_fix_share == 1
    assert "azimuths_assumed" in codes(pyplace.simulate(scenario, MASTS, 99))


LINE = [(-20, 20, 1), (20, 20, 1), (60, 20, 1)]


@pytest.mark.parametrize(
    ("scenario", "stations", "verdict"),
    [
        (hall(), LINE, "MIRROR_POSITION"),
        (
            hall(measures="tdoa", range_error_m=0.001),
            [(15, 15, 1), (25, 15, 1), (20, 25, 1)],
            "SECOND_SOLUTION",
        ),
        (
            drone(
                array=[8, 8], power_dbm=60, horizontal_m=5, vertical_m=5, azimuth_deg=0, count=1
            ).replace(targets={"area": FLOOR, "altitude_m": [60, 70]}),
            [(20, 20, 5)],
            "BEHIND_ARRAY",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_formula_expects_each_kind_of_wrong_solution(scenario, stations, verdict):
    result = pyplace.evaluate(scenario, stations)
    verdicts = Trials.of(result.scenario, result.deployment).run(0, 3000).verdicts
    assert np.mean(verdicts == FixVerdict[verdict]) > 0.04
    run = pyplace.simulate(scenario, stations, TRIALS)
    assert run.coverage == pytest.approx(run.formula_coverage, abs=0.03)


def test_a_disagreement_names_its_cause():
    run = pyplace.simulate(drone(model="paper", horizontal_m=0.05), MASTS, 3000)
    assert run.coverage < run.formula_coverage - 0.04
    assert "optimistic_model" in codes(run)
    assert says(run.warnings, "points under the formula's")


def test_the_estimator_does_not_know_which_side_is_true():
    """Stations on one line leave it a coin's toss, unless the area lies to one side."""
    both = pyplace.simulate(hall(horizontal_m=1), LINE, TRIALS)
    assert both.coverage == pytest.approx(0.5, abs=0.04)
    north = hall(horizontal_m=1, area=[[0, 25], [40, 25], [40, 40], [0, 40]])
    assert pyplace.simulate(north, LINE, 2000).coverage > 0.99


def test_only_the_seed_changes_the_trials():
    scenario = drone(**BEAM, array=[8, 4], obstacles={"walls": [{"line": [[9, 0], [0, 9]]}]})
    one, three, other = (
        pyplace.simulate(scenario, MASTS, 1500, seed, azimuths_deg=FACING, threads=threads)
        for seed, threads in ((0, 1), (0, 3), (1, 1))
    )
    assert one == three
    assert one.rmse_m != other.rmse_m


def test_with_no_fix_at_all_the_figures_are_unbounded():
    run = pyplace.simulate(hall(max_range_m=1), CORNERS, 99)
    saved = strict_json(to_json(run))
    assert (saved["coverage"], saved["no_fix_share"], saved["rmse_m"]) == (0, 1, None)
    assert "there were none" in str(run)


def test_with_no_goal_there_are_errors_and_no_coverage():
    run = pyplace.simulate(tag(goal=None, objective="expected"), CORNERS, TRIALS)
    assert (run.coverage, run.formula_coverage) == (None, None)
    assert run.rmse_m == pytest.approx(run.bound_m, rel=0.025)
