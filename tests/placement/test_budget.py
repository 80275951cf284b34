"""Budgets and spares, against every choice of sites."""

import functools
import itertools
import pickle

import numpy as np
import pytest
from support import says

import pyplace
from pyplace import InfeasibleError, InputError
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.draws import draw_targets

SQUARE = [[0, 0], [60, 0], [60, 60], [0, 60]]


def yard(seed, sites=9, **changes):
    rng = np.random.default_rng(seed)
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.2, "max_range_m": 55},
        goal={"horizontal_m": 0.4},
        targets={"area": SQUARE, "altitude_m": 1},
        stations={"candidates": rng.uniform([-5, -5, 2], [65, 65, 8], (sites, 3))},
    ).replace(**changes)


POINTS = draw_targets(yard(0).targets, None, 4096, np.random.default_rng(7)).points


@functools.cache
def scene_for(scenario, count):
    return goal_scene(scenario.replace(count=count))


def coverage_of(scenario, stations):
    """On few draws, which is quick enough to try every choice."""
    scene = scene_for(scenario, len(stations))
    covered, _, without, _ = scene.coverage(stations, POINTS, np.full(4096, 1 / 4096), 7, 1)
    return without.min() if scenario.goal.spare else covered.mean()


@pytest.mark.parametrize(("seed", "spare"), [(0, 0), (1, 0), (2, 0), (3, 1), (4, 1)])
def test_a_budget_buys_the_best_of_all_choices(seed, spare):
    costs = np.random.default_rng(seed).integers(1, 6, 9)
    budget = np.sort(costs)[: 5 + spare].sum() + 1
    scenario = yard(seed, candidate_costs=costs, budget=budget, spare=spare)
    sites = scenario.stations.candidates
    choices = [
        list(chosen)
        for count in range(3, 10)
        for chosen in itertools.combinations(range(9), count)
        if costs[list(chosen)].sum() <= budget
    ]
    result = pyplace.solve(scenario)
    taken = [np.abs(sites - station).sum(axis=1).argmin() for station in result.stations]
    assert result.cost == costs[taken].sum() <= budget and result.broken_rules == ()
    best = max(coverage_of(scenario, sites[chosen]) for chosen in choices)
    assert coverage_of(scenario, result.stations) > best - 0.003 > 0.1


@pytest.mark.parametrize("seed", range(3))
def test_a_budget_under_a_bound_matches_brute_force(seed):
    costs = np.random.default_rng(seed).integers(1, 6, 8)
    changes = {"max_range_m": None, "goal": None, "objective": "worst"}
    scenario = yard(seed, 8, candidate_costs=costs, budget=10, **changes)
    scenario = scenario.replace(positions=[[5, 5, 1], [50, 20, 1], [30, 55, 1]], known_height=True)
    values = [
        pyplace.evaluate(scenario, scenario.stations.candidates[list(chosen)]).value
        for count in range(2, 9)
        for chosen in itertools.combinations(range(8), count)
        if costs[list(chosen)].sum() <= 10
    ]
    assert pyplace.solve(scenario).value == pytest.approx(min(values))


@pytest.mark.parametrize("seed", range(3))
def test_a_spare_matches_brute_force(seed):
    scenario = yard(seed, 8, count=5, spare=1)
    choices = itertools.combinations(scenario.stations.candidates, 5)
    best = max(coverage_of(scenario, np.array(chosen)) for chosen in choices)
    result = pyplace.solve(scenario)
    assert coverage_of(scenario, result.stations) > best - 0.003 > 0.1
    assert result.value == 1 - result.coverage_without.min() > 1 - result.coverage


def test_a_spare_decides_the_verdict():
    scenario, corners = yard(0, candidates=None, horizontal_m=2, max_range_m=99), SQUARE[:3]
    assert pyplace.evaluate(scenario, corners).meets_goal
    fragile = pyplace.evaluate(scenario.replace(spare=1), corners)
    assert (fragile.meets_goal, fragile.value) == (False, pytest.approx(1))
    assert says(fragile.warnings, "Without station", "short of the goal")
    with pytest.raises(InfeasibleError, match="the spare one more"):
        pyplace.solve(scenario.replace(spare=1, count=3))


def test_fixed_stations_cost_nothing(paper):
    scenario = paper.replace(model="noncoherent", fixed=[[0, 9, 20], [40, 9, 20]])
    result = pyplace.solve(scenario.replace(cost=0.1, budget=0.3), objective="expected")
    assert (len(result.stations), result.cost) == (5, pytest.approx(0.3))
    assert "0.3 for 3 new stations, of a budget of 0.3" in str(result)
    assert pyplace.solve(scenario.replace(budget=0)).cost == 0
    assert pyplace.solve(scenario).cost is None


def test_fewer_stations_are_bought_where_they_do_better(paper):
    """Each more station narrows every contiguous band."""
    scenario = paper.replace(model="noncoherent", allocation="contiguous", objective="expected")
    scenario = scenario.replace(positions=[[0, 0, 10]])
    values = {n: pyplace.solve(scenario.replace(count=n)).value for n in range(3, 13)}
    result = pyplace.solve(scenario.replace(budget=12))
    assert len(result.stations) == min(values, key=values.get) == 3
    assert result.lower_bound is None


def test_a_full_site_leaves_money_unspent():
    scenario = yard(0, candidates=SQUARE + [[1, 1]], min_separation_m=10, budget=100)
    assert pyplace.solve(scenario, effort=0.2).cost == 4


def test_too_small_a_budget_says_so():
    with pytest.raises(InfeasibleError, match=r"budget: 1 is not enough.*costs 5"):
        pyplace.solve(yard(0, cost=5, budget=1))
    with pytest.raises(InfeasibleError, match=r"budget: 2 is not enough.*a fix needs 3"):
        pyplace.solve(yard(0, budget=2))


def test_going_over_the_budget_breaks_a_rule():
    scenario = yard(0, candidate_costs=range(9), budget=5)
    result = pyplace.evaluate(scenario, scenario.stations.candidates[1:4])
    assert result.broken_rules == ("budget: the new stations cost 6, more than 5.",)


def test_a_budget_is_saved_without_a_count(tmp_path, write):
    scenario = yard(0, candidate_costs=range(9), budget=12)
    result = pyplace.solve(scenario, effort=0.2)
    pyplace.save(result, path := tmp_path / "plan.json")
    assert pyplace.load_result(path) == result == pickle.loads(pickle.dumps(result))
    assert pyplace.load(path) == scenario
    both = "[targets]\npositions = [[0, 0, 1]]\n[stations]\ncount = 4\nbudget = 9"
    with pytest.raises(InputError, match=r"stations\.count: with a budget"):
        pyplace.load(write("both.toml", both))


def test_a_table_of_candidates_may_have_a_cost_column(write):
    write("sites.csv", "name,x,y,z,Cost (EUR)\na,0,0,9,1200\nb,9,0,9,\nc,0,9,9,0\n")
    text = '[targets]\npositions = [[1, 1, 1]]\n[stations]\ncandidates = "sites.csv"\ncost = 70'
    assert pyplace.load(write("s.toml", text)).stations.candidate_costs.tolist() == [1200, 70, 0]
    write("sites.csv", "x,y,z,price\n0,0,9,12\n9,0,9,-3\n")
    with pytest.raises(InputError, match="line 3"):
        pyplace.load(write("s.toml", text))
