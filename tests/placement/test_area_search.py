"""The search works toward the goal of every area."""

import itertools

import numpy as np
import pytest
from plain_sensors import SQUARE

import pyplace
from pyplace.accuracy.coverage import judged_coverages
from pyplace.scenario.deployment import Deployment

HALL = {"name": "hall", "area": SQUARE * [60, 40], "altitude_m": 1, "horizontal_m": 0.5}
BAY = {"name": "bay", "area": SQUARE * 6 + [75, 17], "altitude_m": 1, "horizontal_m": 0.22}


def site(*areas, **changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 35},
        areas=areas,
        stations={"count": 8, "height_m": 4, "region": SQUARE * [90, 40]},
    ).replace(**changes)


@pytest.mark.parametrize("changes", [{}, {"count": 11, "spare": 1}], ids=["plain", "spare"])
def test_an_area_of_hardly_any_weight_meets_its_goal_too(changes):
    scenario = site(HALL | {"weight": 1}, BAY | {"weight": 1e-4}, **changes)
    result = pyplace.solve(scenario, effort=0.15)
    assert [area.meets_goal for area in result.areas] == [True, True]


def test_the_stations_go_to_the_area_that_wants_more():
    twin = HALL | {"name": "twin", "area": SQUARE * [60, 40] + [200, 0]}
    for wanted, west in (((0.99, 0.2), 6), ((0.2, 0.99), 3)):
        areas = (area | {"coverage": c} for area, c in zip((HALL, twin), wanted, strict=True))
        result = pyplace.solve(site(*areas, count=9, region=SQUARE * [260, 40]), effort=0.2)
        assert result.meets_goal
        assert (result.stations[:, 0] < 130).sum() == west


def test_an_area_out_of_reach_holds_no_other_back():
    far = BAY | {"area": SQUARE * 6 + [400, 0]}
    alone = pyplace.solve(site(HALL, count=5), effort=0.2)
    both = pyplace.solve(site(HALL, far, count=5), effort=0.2)
    assert both.areas[1].coverage == pytest.approx(0, abs=1e-6)
    assert both.areas[0].coverage > alone.coverage - 0.01


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_it_meets_every_goal_if_any_choice_of_sites_does(seed):
    sites = np.random.default_rng(seed).uniform([10, 0, 3], [85, 40, 6], (9, 3))
    scenario = site(HALL, BAY | {"horizontal_m": 0.3}, count=7, candidates=sites)
    choices = [Deployment(np.array(chosen)) for chosen in itertools.combinations(sites, 7)]
    coverages = np.array([judged_coverages(scenario, stations) for stations in choices])
    # Ask each area for a little less than it gets from the choice that is best for the worse one.
    wanted = coverages[coverages.min(axis=1).argmax()] - 0.015
    areas = [area.replace(coverage=c) for area, c in zip(scenario.areas, wanted, strict=True)]
    assert (coverages >= wanted).all(axis=1).mean() < 0.2
    assert pyplace.solve(scenario.replace(areas=areas)).meets_goal
