"""Stations that stand together and look the same way are one view."""

import numpy as np
import pytest
from plain_sensors import SQUARE
from scipy.spatial.distance import pdist
from support import says

import pyplace

RING = np.array([(20 * np.cos(turn), 20 * np.sin(turn), 2) for turn in np.radians([0, 120, 240])])


def tag(**changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.2},
        goal={"horizontal_m": 0.2},
        targets={"positions": [[0, 0, 2]], "sigma_m": 0.01, "known_height": True},
    ).replace(**changes)


def drones(**changes):
    area = {"area": 400 * SQUARE, "altitude_m": [30, 120]}
    return pyplace.Scenario(preset="5g-drone", targets=area).replace(**changes)


def is_named(result):
    return any(warning.code == "stations_together" for warning in result.warnings)


@pytest.mark.parametrize(
    ("apart_m", "second_views"), [(0, 0), (0.3, 0), (0.79, 0), (1.05, 0.5), (1.31, 1)]
)
def test_a_second_view_fades_in_with_distance(apart_m, second_views):
    """A ring of N views gives a Rayleigh error, and covers 1 - exp(-N / 4)."""
    stations = np.vstack([RING, RING * [1 + apart_m / 20, 1 + apart_m / 20, 1]])
    exact = 1 - np.exp(-np.array([3, 6]) / 4) @ [1 - second_views, second_views]
    result = pyplace.evaluate(tag(), stations)
    assert result.coverage == pytest.approx(exact, abs=0.01)
    assert pyplace.simulate(tag(), stations, 8000).coverage == pytest.approx(exact, abs=0.02)
    assert is_named(result) == (second_views == 0) or second_views == 0.5


def test_twins_are_named_and_do_not_count_twice_towards_a_fix():
    result = pyplace.evaluate(tag(horizontal_m=5), RING[[0, 1, 0]])
    assert result.shortfall["poor_geometry"] == pytest.approx(1)
    assert says(result.warnings, "stations 1 and 3 stand together")
    assert pyplace.simulate(result.scenario, result.stations, 99).no_fix_share == 1


def test_a_twin_takes_over_from_a_lost_station():
    without = pyplace.evaluate(tag(horizontal_m=5), RING[[0, 1, 2, 0]]).coverage_without
    np.testing.assert_allclose(without, [1, 0, 0, 1], atol=1e-6)


def test_a_wall_between_two_stations_makes_them_two():
    rooms = tag(
        positions=[[-5, 0, 2], [5, 0, 2]], horizontal_m=5, walls=[{"line": [[0, -9], [0, 9]]}]
    )
    anchors = [(side * x, y, 2) for side in (-1, 1) for x, y in ((0.1, -5), (0.1, 5), (9, 1))]
    result = pyplace.evaluate(rooms, anchors)
    assert result.coverage > 0.99 and not is_named(result)


@pytest.mark.parametrize(
    ("sectors", "turn_deg", "is_one"),
    [(3, 0, True), (3, 130, True), (3, 60, False), (1, 70, False)],
)
def test_panels_are_one_view_only_if_they_look_the_same_way(sectors, turn_deg, is_one):
    scenario, mast = drones(sectors=sectors, horizontal_m=5), [(0, 0, 25)]
    alone = pyplace.evaluate(scenario, mast, azimuths_deg=[10]).coverage
    pair = pyplace.evaluate(scenario, mast * 2, azimuths_deg=[10, 10 + turn_deg])
    assert is_named(pair) == is_one == (pair.coverage < alone + 0.01)


def test_one_mast_sets_the_ceiling_however_many_spots_it_has():
    scenario = drones(region=0.2 * SQUARE, azimuth_deg=45, count=1, horizontal_m=5)
    result = pyplace.evaluate(scenario, [(0.1, 0.1)])
    assert result.coverage_ceiling == pytest.approx(result.coverage, abs=0.02)


def test_the_papers_objectives_count_every_station():
    scenario = tag(goal=None, objective="expected")
    once, twice = (pyplace.evaluate(scenario, np.tile(RING, (n, 1))) for n in (1, 2))
    assert twice.value == pytest.approx(once.value / 2) and not is_named(twice)


@pytest.mark.slow
def test_the_search_spreads_stations_over_a_small_region():
    result = pyplace.solve(drones(count=4, region=50 * SQUARE))
    assert pdist(result.stations).min() > 5 and not is_named(result)


def test_stations_that_add_nothing_are_not_left_on_one_spot():
    result = pyplace.solve(tag(count=8, height_m=2, region=30 + SQUARE), effort=0.1)
    assert pdist(result.stations).min() > 0.3
