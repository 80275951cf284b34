"""Coverage counts mirror positions as the simulation's receiver meets them."""

from pathlib import Path

import numpy as np
import pytest
from plain_sensors import SQUARE
from random_goal_scenes import random_goal_scene
from scipy.stats import norm
from support import says

import pyplace
from pyplace.accuracy import coverage_map

CASES = Path(__file__).parent / "cases"
LINE = np.array([(-20, 20, 1), (20, 20, 1), (60, 20, 1.0)])


def hall(**changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        goal={"horizontal_m": 1},
        targets={"area": 40 * SQUARE, "altitude_m": 1},
    ).replace(**changes)


def codes(result):
    return {warning.code for warning in result.warnings}


def simulated(result, trials=6000):
    return pyplace.simulate(result.scenario, result.deployment, trials).coverage


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "misplaced", "before", "after"),
    [
        ("three_in_line", [(31.8, 8.4, 2.7), (19.3, 19.3, 2.7), (8.4, 31.9, 2.7)], 0.55, 0.6),
        ("upright_array", [(32.4, 118.4, 20), (122.2, 44.1, 20)], 0.6, 0.95),
    ],
)
def test_a_line_between_two_areas_is_counted_and_then_avoided(name, misplaced, before, after):
    scenario = pyplace.load(CASES / f"{name}.json")
    poor, found = pyplace.evaluate(scenario, misplaced), pyplace.solve(scenario)
    assert before > simulated(poor) == pytest.approx(poor.coverage, abs=0.03)
    assert after < simulated(found) == pytest.approx(found.coverage, abs=0.03)
    assert says(poor.warnings, "That spoils", "most often around x =")
    assert "mirror_position" in codes(poor) - codes(found)
    assert sum(poor.shortfall.values()) == pytest.approx(1 - poor.coverage)


@pytest.mark.parametrize("off_line_m", [0, 0.05, 0.15, 0.3, 1])
def test_the_chance_of_a_mirror_is_that_of_telling_two_gaussians_apart(off_line_m):
    """The misfit at the mirror is found by brute force."""
    stations, target = LINE + [(0, 0, 0), (0, off_line_m, 0), (0, 0, 0)], np.array([14, 31, 1])
    grid = np.mgrid[12:16:401j, 7:11:401j, 1:1:1j].reshape(3, -1, 1).T
    changes = np.linalg.norm(grid[0, :, None] - stations, axis=2)
    changes -= np.linalg.norm(target - stations, axis=1)
    exact = norm.cdf(np.linalg.norm(changes, axis=1).min() / 0.1 / 2)
    covered = coverage_map(hall(horizontal_m=3), stations, [target], looks=64)
    assert covered[0] == pytest.approx(exact, abs=0.015)


def test_a_mirror_counts_only_among_the_stations_that_hear():
    """The fourth station settles the side, except where the wall hides it."""
    scenario = hall(horizontal_m=3, walls=[{"line": [[30, 38], [30, 99]]}])
    covered = coverage_map(scenario, [*LINE, (38, 45, 1)], [(15, 35, 1), (25, 5, 1)])
    np.testing.assert_allclose(covered, [0.5, 1], atol=0.01)


def test_the_ceiling_counts_it_too():
    spots = np.column_stack([np.linspace(-20, 60, 9), [20] * 9, [1] * 9])
    assert 0.45 < pyplace.evaluate(hall(candidates=spots), spots[::4]).coverage_ceiling < 0.55


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_a_mirror_in_the_sky_costs_nothing(measures):
    scenario = hall(measures=measures, area=12 * SQUARE, altitude_m=[0, 2.5], vertical_m=1)
    anchors = np.array([(x, y, 3) for x in (0, 6, 12) for y in (0, 12)])
    points = np.random.default_rng(0).uniform(0, [12, 12, 2.5], (50, 3))
    speck = scenario.replace(area=SQUARE / 1000, altitude_m=[0, 0.001])  # It holds no mirror.
    np.testing.assert_array_equal(*(coverage_map(s, anchors, points) for s in (scenario, speck)))


@pytest.mark.parametrize(
    ("sensor", "stations", "azimuths_deg"),
    [
        ({"array": [8, 1]}, [(20, 20, 5)], [0]),
        ({"array": [8, 1], "beamwidth_deg": [30, 90]}, [(20, 20, 5)], [0]),
        ({"array": [1, 8], "sectors": 3}, LINE[::2] + [0, 0, 9], [20, 50]),
        ({"beamwidth_deg": [120, 90]}, LINE, [45, 0, 270]),
        ({"beamwidth_deg": [120, 90]}, LINE, [90, 90, 270]),
    ],
)
def test_beams_and_sectors_settle_the_side_as_in_simulation(sensor, stations, azimuths_deg):
    scenario = hall(sensor={"range_error_m": 0.05, **sensor}, power_dbm=90, horizontal_m=2)
    result = pyplace.evaluate(scenario, stations, azimuths_deg=azimuths_deg)
    assert 0.4 < result.coverage == pytest.approx(simulated(result), abs=0.03)
    assert "coverage_in_doubt" not in codes(result)


def test_errors_too_large_for_the_formula_are_warned_of():
    """Beside the anchors' own plane, the linear error in height has no bound."""
    scenario = hall(area=10 * SQUARE, altitude_m=[2.5, 3], vertical_m=1.5)
    result = pyplace.evaluate(scenario, [(x, y, 3) for x, y in 10 * SQUARE])
    assert simulated(result) > result.coverage + 0.03
    assert "coverage_in_doubt" in codes(result) and says(result.warnings, "points too low")


@pytest.mark.slow
def test_a_model_that_no_receiver_reaches_is_warned_of():
    scenario = hall(sensor={}, model="corrected", power_dbm=60, horizontal_m=0.01)
    result = pyplace.evaluate(scenario, [(x, y, 9) for x, y in 40 * SQUARE])
    assert simulated(result, 500) < result.coverage - 0.1
    assert "coverage_in_doubt" in codes(result) and says(result.warnings, "carrier phase")


@pytest.mark.slow
def test_simulation_confirms_the_plans_of_random_scenes():
    seeds, warned = range(24), []
    for seed in seeds:
        result = pyplace.solve(random_goal_scene(seed), effort=0.05)
        if "coverage_in_doubt" in codes(result):
            warned.append(seed)
        else:
            assert simulated(result, 4000) == pytest.approx(result.coverage, abs=0.03), seed
    assert len(warned) <= len(seeds) / 10, warned
