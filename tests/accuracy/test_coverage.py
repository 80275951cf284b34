"""The reported coverage, against plain Monte Carlo and closed forms."""

import numpy as np
import pytest
from plain_sensors import SENSORS, SQUARE, anywhere_in, around_locations, covered, sensor_scene
from support import says

import pyplace
from pyplace import InputError
from pyplace.accuracy import coverage_map

# Half a point for the product, and about two standard errors for the check.
TOLERANCE = 0.009


def in_area(sensor, band=(55, 90)):
    scenario, stations, azimuths = sensor_scene(3, sensor)
    limit_m = 4 if sensor == "tdoa" else 0.6
    targets = pyplace.Targets(area=120 * SQUARE, altitude_m=band)
    scenario = scenario.replace(targets=targets, horizontal_m=limit_m, vertical_m=2 * limit_m)
    towards = np.degrees(np.arctan2(*(60 - stations[:, :2]).T))
    return scenario, stations, (towards + azimuths / 9) % 360


@pytest.mark.parametrize("band", [(55, 90), 60])
@pytest.mark.parametrize("sensor", SENSORS)
def test_an_areas_coverage_matches_monte_carlo(sensor, band):
    scenario, stations, azimuths = in_area(sensor, band)
    result = pyplace.evaluate(scenario, stations, azimuths_deg=azimuths)
    points = anywhere_in([0, 0, np.min(band)], [120, 120, np.max(band)])
    assert 0.02 < result.coverage < 0.9999
    truth = covered(scenario, stations, azimuths, points).mean()
    assert result.coverage == pytest.approx(truth, abs=TOLERANCE)
    assert result.value == pytest.approx(sum(result.shortfall.values()))
    assert result.coverage_ceiling >= result.coverage


@pytest.mark.slow
def test_coverage_without_each_station_matches_monte_carlo():
    scenario, stations, _ = in_area("ranging")
    points = anywhere_in([0, 0, 55], [120, 120, 90])
    truths = [covered(scenario, np.delete(stations, m, 0), None, points).mean() for m in range(6)]
    result = pyplace.evaluate(scenario, stations)
    np.testing.assert_allclose(result.coverage_without, truths, atol=TOLERANCE)


def test_listed_locations_count_their_spread_and_their_probabilities():
    scenario, stations, _ = sensor_scene(4, "reach")
    changes = {"sigma_m": 8, "probabilities": [9, 1, 1, 1, 3], "max_range_m": 110}
    scenario = scenario.replace(horizontal_m=0.8, **changes)
    result = pyplace.evaluate(scenario, stations)
    truth = covered(scenario, stations, None, around_locations(scenario.targets)).mean()
    assert 0.1 < result.coverage == pytest.approx(truth, abs=TOLERANCE)
    assert result.location_coverage @ scenario.targets.probabilities == pytest.approx(
        result.coverage
    )


def ring(count, **changes):
    angles = 2 * np.pi * np.arange(count) / count
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.2},
        goal={"horizontal_m": 0.2},
        targets={"positions": [[0, 0, 2]], "known_height": True},
        stations={"count": count, "height_m": 2},
    )
    return scenario.replace(**changes), 30 * np.column_stack([np.cos(angles), np.sin(angles)])


@pytest.mark.parametrize("count", [3, 5, 9])
def test_a_ring_gives_a_rayleigh_error(count):
    scenario, stations = ring(count)
    exact = 1 - np.exp(-count / 4)
    assert pyplace.evaluate(scenario, stations).coverage == pytest.approx(exact, abs=1e-4)
    assert coverage_map(scenario, stations, [[0, 0, 2]])[0] == pytest.approx(exact, abs=1e-4)


def test_a_shortfall_names_its_place_and_cause():
    changes = {"positions": [[0, 0, 2], [25, 0, 2], [200, 0, 2]], "max_range_m": 60}
    scenario, stations = ring(3, horizontal_m=0.4, **changes)
    result = pyplace.evaluate(scenario, stations)
    assert result.location_shortfall == (None, "poor_geometry", "too_few_heard")
    assert result.shortfall["too_few_heard"] == pytest.approx(1 / 3)
    assert says(result.warnings, "short of the goal", "too few", "location 3")
    assert str(result).startswith("Coverage")


def test_fewer_stations_than_a_fix_needs_cover_nothing():
    scenario, stations = ring(3, horizontal_m=50)
    assert pyplace.evaluate(scenario, stations).coverage == pytest.approx(1)
    assert pyplace.evaluate(scenario.replace(min_stations=4), stations).coverage == 0


def test_without_a_goal_there_is_no_coverage(paper):
    result = pyplace.evaluate(paper, 9 * SQUARE)
    assert (result.coverage, result.coverage_without, result.coverage_ceiling) == (None,) * 3
    with pytest.raises(InputError, match="goal"):
        coverage_map(paper, 9 * SQUARE, [[0, 0, 0]])
    with pytest.raises(InputError, match="goal"):
        pyplace.solve(paper, objective="coverage")


@pytest.mark.slow
def test_a_history_that_is_too_coarse_says_so():
    """The walk keeps to one side of a wall, and a wide spread does not."""
    scenario, stations = ring(5, walls=[{"line": [[-99, 1], [99, 1]]}], horizontal_m=9)
    walk = np.linspace([-20, 0, 2], [20, 0, 2], 400)
    coarse, fine = (
        pyplace.evaluate(
            scenario.replace(
                targets=pyplace.Targets.from_history(walk, max_locations=n, known_height=True)
            ),
            stations,
        )
        for n in (4, 200)
    )
    assert coarse.coverage < 0.8 < 0.99 < fine.coverage
    assert says(coarse.warnings, "spread of", "max_locations") and not fine.warnings
