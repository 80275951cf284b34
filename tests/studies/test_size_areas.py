"""Sizing and the other studies, with several areas and with walls that leak."""

import itertools

import numpy as np
import pytest
from support import strict_json

import pyplace
from pyplace.accuracy.coverage import judged_coverages
from pyplace.files.result_file import to_json
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import with_count

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
QUICK = {"effort": 0.05}
WALL = {"line": [[30, -9], [30, 29]], "material": "thin-concrete"}


def depot(store=None, **changes):
    """A large hall with an easy goal, and behind a wall a small store with a strict one."""
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 40},
        areas=[
            {"name": "hall", "area": SQUARE * [30, 20], "altitude_m": 1, "horizontal_m": 1},
            {"name": "store", "area": SQUARE * 4 + [31, 8], "altitude_m": 1, "horizontal_m": 0.25}
            | (store or {}),
        ],
        obstacles={"walls": [WALL]},
        stations={"count": 3, "height_m": 3, "region": SQUARE * [38, 20]},
    ).replace(**changes)


@pytest.fixture(scope="module")
def sized():
    return pyplace.size(depot(), **QUICK)


@pytest.mark.slow
def test_the_answer_and_the_curve_give_each_area(sized):
    assert sized.area_goals == {"hall": 0.95, "store": 0.95}
    for index, plan in enumerate(sized.plans):
        areas = pyplace.evaluate(depot(), plan.stations).areas
        assert [area.coverage for area in areas] == [
            c[index] for c in sized.area_coverages.values()
        ]
        assert all(area.coverage >= 0.95 for area in areas) == (len(plan.stations) >= sized.count)
    assert "In 'store'" in str(sized) and "For every area to meet its goal" in str(sized)
    saved = strict_json(to_json(sized))
    assert saved["area_coverages"]["store"] == list(sized.area_coverages["store"])


@pytest.mark.slow
@pytest.mark.parametrize("locator", ["weighted", "plain"])
def test_the_fewest_matches_brute_force_though_fewer_cover_enough_overall(locator):
    sites = [[x, y, 3] for x, y in [(1, 1), (1, 19), (28, 2), (28, 18), (31, 3), (32, 17), (38, 9)]]
    scenario = depot(candidates=sites, locator=locator, store={"horizontal_m": 0.3})
    if locator == "plain":  # Its anchors should not reach through the wall.
        scenario = scenario.replace(obstacles={"walls": [WALL | {"material": "concrete"}]})
    sizing = pyplace.size(scenario, **QUICK)
    fewer = np.array(
        [
            judged_coverages(with_count(scenario, len(chosen)), Deployment(np.array(chosen, float)))
            for chosen in itertools.combinations(sites, sizing.count - 1)
        ]
    )
    assert sizing.result.meets_goal and fewer.min(axis=1).max() < 0.95
    assert (fewer @ [600, 16]).max() / 616 > 0.95


@pytest.mark.slow
def test_an_area_out_of_reach_is_named_at_once():
    sealed = depot(region=SQUARE * [29, 20], obstacles={"walls": [{"line": WALL["line"]}]})
    sizing = pyplace.size(sealed, **QUICK)
    assert (sizing.count, sizing.counts, sizing.held_back_by) == (None, (3,), "blocked")
    assert "would cover only 0% in 'store'" in sizing.count_reason


@pytest.mark.slow
def test_the_error_of_walls_ends_the_search_long_before_the_most_stations():
    """Every range into the store is too long, which no number of them averages away."""
    sizing = pyplace.size(depot(region=SQUARE * [29, 20], store={"horizontal_m": 0.15}), **QUICK)
    assert (sizing.count, sizing.held_back_by) == (None, "wall_error")
    assert sizing.counts[-1] <= 64 and "in 'store'" in str(sizing)


@pytest.mark.slow
def test_it_says_how_many_to_add_to_those_already_up(sized):
    up = [[1, 1, 3], [1, 19, 3], [15, 1, 3]]
    sizing = pyplace.size(depot(fixed=up), **QUICK)
    assert sizing.to_add == sizing.count - 3 > 0
    assert f"add {sizing.to_add} to the 3 already up" in str(sizing)
    assert all(plan.stations[:3].tolist() == up for plan in sizing.plans)
    enough = pyplace.size(depot(fixed=sized.result.stations, count=sized.count), **QUICK)
    assert enough.to_add == 0 and "add none" in str(enough)


@pytest.mark.slow
def test_it_goes_past_32_stations():
    """Each spot needs three of its own."""
    spots = [[100 * i, 100 * j, 1] for i in range(4) for j in range(3)]
    around = np.array([[-5, -5, 2], [5, -5, 2], [0, 6, 2], [0, 45, 2]])
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 20},
        goal={"horizontal_m": 1},
        targets={"positions": spots, "sigma_m": 0.5, "known_height": True},
        stations={"candidates": (np.array(spots)[:, None] + around).reshape(-1, 3)},
    )
    assert pyplace.size(scenario, **QUICK).count == 36


@pytest.mark.slow
def test_an_error_is_sized_over_all_the_areas():
    sizing = pyplace.size(depot(), 0.2, effort=0.01)
    assert sizing.result.expected_error_m <= 0.2 < sizing.errors_m[0]
    assert "expected error under 0.2 m" in str(sizing)


@pytest.mark.slow
def test_a_sweep_keeps_the_areas_and_the_materials():
    results = pyplace.sweep(depot(), counts=[3, 6], effort=0.02)
    assert results == [pyplace.solve(depot(count=count), effort=0.02) for count in (3, 6)]
    assert [[area.name for area in each.areas] for each in results] == [["hall", "store"]] * 2
