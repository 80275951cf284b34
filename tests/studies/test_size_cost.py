"""The cheapest plan and the curve of coverage against cost, against every choice of sites."""

import itertools

import numpy as np
import pytest
from support import strict_json

import pyplace
from pyplace import plots
from pyplace.accuracy.coverage import goal_scene
from pyplace.files.result_file import to_json
from pyplace.studies.sizing.planner import Planner

SQUARE = [[0, 0], [60, 0], [60, 60], [0, 60]]
QUICK = {"effort": 0.02}
LOOKS, DOUBT = 4096, 0.005
POINTS = np.random.default_rng(7).uniform([0, 0, 1], [60, 60, 1], (LOOKS, 3))


def yard(seed, **changes):
    rng = np.random.default_rng(seed)
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.2, "max_range_m": 60},
        goal={"horizontal_m": 0.4, "coverage": 0.8},
        targets={"area": SQUARE, "altitude_m": 1},
        stations={
            "candidates": rng.uniform([-5, -5, 2], [65, 65, 8], (7, 3)),
            "candidate_costs": rng.integers(10, 90, 7) / 10,
        },
    ).replace(**changes)


def coverage_of(scenario, stations):
    """On few draws, which is quick enough to try every choice."""
    scene = goal_scene(scenario.replace(count=len(stations)))
    covered, _, without, _ = scene.coverage(stations, POINTS, np.full(LOOKS, 1 / LOOKS), 7, 1)
    return without.min() if scenario.goal.spare else covered.mean()


def codes(findings):
    return [finding.code for finding in findings]


@pytest.mark.parametrize(
    ("seed", "changes"),
    [(0, {"coverage": 0.9}), (1, {"fixed": [[0, 0, 5]]}), (2, {"spare": 1, "coverage": 0.78})],
)
@pytest.mark.slow
def test_the_cheapest_plan_and_the_curve_match_brute_force(seed, changes):
    scenario = yard(seed, **changes)
    site, goal = scenario.stations, scenario.goal.coverage
    fixed = np.reshape(changes.get("fixed", []), (-1, 3))
    choices = [list(c) for n in range(2, 8) for c in itertools.combinations(range(7), n)]
    costs = np.array([site.candidate_costs[chosen].sum() for chosen in choices])
    plans = (np.vstack([fixed, site.candidates[chosen]]) for chosen in choices)
    coverages = np.array([coverage_of(scenario, stations) for stations in plans])

    sizing = pyplace.size(scenario, **QUICK)
    surely, perhaps = (costs[coverages >= goal + doubt].min() for doubt in (DOUBT, -DOUBT))
    assert surely == perhaps == pytest.approx(sizing.cost)
    assert len(sizing.costs) >= 3
    assert (np.diff(sizing.costs) > 0).all() and (np.diff(sizing.coverages) > 0).all()
    for cost, coverage, plan in zip(sizing.costs, sizing.coverages, sizing.plans, strict=True):
        assert coverage_of(scenario, plan.stations) > coverages[costs <= cost + 1e-9].max() - DOUBT
        again = pyplace.evaluate(plan.scenario, plan.stations)
        assert (again.cost, again.broken_rules) == (cost, ())
        assert 1 - again.value == pytest.approx(coverage)
        assert again.meets_goal == (cost >= sizing.cost)


def ring(**changes):
    """Three dear sites would do, or else four of the cheap ones, which stand close together."""
    angles = np.radians([0, 120, 240, 30, 45, 90, 105])
    sites = np.column_stack([20 * np.cos(angles), 20 * np.sin(angles), np.full(7, 3)])
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        goal={"horizontal_m": 0.2, "coverage": 0.93},
        targets={"positions": [[0, 0, 1]], "sigma_m": 0.1, "known_height": True},
        stations={"candidates": sites, "candidate_costs": [100, 110, 120, 1, 1, 1, 1.5]},
    ).replace(**changes)


@pytest.fixture(scope="module")
def sized():
    steps = []
    sizing = pyplace.size(ring(budget=3), progress=lambda done, _: steps.append(done), **QUICK)
    assert steps == sorted(steps) and steps[-1] == 1
    return sizing


def test_the_cheapest_plan_need_not_have_the_fewest_stations_or_keep_the_budget(sized):
    assert (sized.count, sized.cost, sized.costs[0]) == (4, 4.5, 3)
    assert "4 stations, at a cost of 4.5" in str(sized)
    (warning,) = (each for each in sized.warnings if each.code == "over_budget")
    assert sized.result.scenario == ring(**warning.remedy)
    assert pyplace.solve(sized.result.scenario, **QUICK).meets_goal
    few = pyplace.size(ring(count=3), max_stations=3, **QUICK)
    assert (set(few.counts), few.cost > 100) == ({3}, True)


def test_the_json_the_plot_and_the_folder_hold_the_curve(sized, tmp_path):
    saved = strict_json(to_json(sized))
    for key in ("coverage", "cost", "coverages", "counts", "costs"):
        assert np.array_equal(saved[key], getattr(sized, key))
    figure = plots.sizing(sized)
    assert (figure.data[0].x, figure.layout.xaxis.title.text) == (sized.costs, "Cost")
    pyplace.save(sized, tmp_path / "plans")
    for cost, plan in zip(sized.costs, sized.plans, strict=True):
        assert pyplace.load_result(tmp_path / "plans" / f"cost-{cost:g}.json") == plan


def test_one_price_makes_the_fewest_the_cheapest():
    fixed = {"candidate_costs": None, "cost": 7, "fixed": [[0, -20, 3]], "budget": 0}
    sizing = pyplace.size(ring(**fixed), max_stations=4, **QUICK)
    assert (sizing.count, sizing.cost, sizing.counts, sizing.costs) == (4, 21, (3, 4), (14, 21))
    assert codes(sizing.warnings) == ["over_budget"]
    assert sizing.result.scenario.stations.budget is None
    free = pyplace.size(ring(candidate_costs=None, count=3), max_stations=3, **QUICK)
    assert (free.cost, free.costs) == (None, ())


def test_free_sites_can_be_the_answer():
    sizing = pyplace.size(ring(candidate_costs=[5, 5, 5, 0, 0, 0, 0]), max_stations=4, **QUICK)
    assert (sizing.count, sizing.cost) == (4, 0)


def test_out_of_reach_still_gives_the_curve_and_the_cause_after_a_loss():
    """Four stations meet the goal, until one is lost and a fix needs all four."""
    corners = {"candidates": SQUARE, "candidate_costs": [1, 2, 3, 4], "horizontal_m": 5}
    fragile = yard(0, spare=1, max_range_m=62, coverage=0.9, height_m=3, **corners)
    sizing = pyplace.size(fragile, **QUICK)
    assert (sizing.cost, sizing.costs, sizing.held_back_by) == (None, (10,), "too_few_heard")
    assert "after the loss of any one station" in str(sizing)


def test_the_least_power_keeps_to_the_budget():
    masts = [[-60, -40], [80, -50], [70, 60], [-50, 70], [0, 5], [0, 300]]
    echoes = pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio,
        goal={"horizontal_m": 2, "coverage": 0.9},
        targets={"positions": [[0, 0, 70]], "sigma_m": 2},
        stations={"candidates": masts, "candidate_costs": [1, 1, 1, 1, 9, 1], "budget": 4},
    ).replace(power_dbm=10)
    sizing = pyplace.size(echoes, **QUICK)
    plan = sizing.power_result
    assert (plan.cost, plan.meets_goal, sizing.power_dbm > 10) == (4, True, True)
    assert not pyplace.solve(echoes.replace(power_dbm=sizing.power_dbm - 0.5), **QUICK).meets_goal
    assert "Least power with a budget of 4" in str(sizing)


def test_an_error_is_sized_by_count_and_says_so():
    sizing = pyplace.size(ring(budget=3), 0.12, max_stations=3, **QUICK)
    assert (sizing.count, sizing.cost, sizing.costs[-1]) == (3, 330, 330)
    assert {"costs_not_weighed", "over_budget"} <= set(codes(sizing.warnings))


def test_a_short_list_gets_no_long_search(monkeypatch):
    efforts, within = [], Planner.within

    def recorded(planner, money, counts, neighbour, effort):
        efforts.append(effort)
        return within(planner, money, counts, neighbour, effort)

    monkeypatch.setattr(Planner, "within", recorded)
    ring = [[15 + 15 * np.cos(n), 15 + 15 * np.sin(n), 3] for n in range(7)]
    scenario = pyplace.Scenario(
        targets={"positions": [[10, 10, 1], [20, 15, 1]], "known_height": True},
        sensor={"measures": "ranging", "range_error_m": 0.3},
        goal={"horizontal_m": 0.5},
        stations={"candidates": ring, "candidate_costs": np.arange(1, 8)},
    )
    assert pyplace.size(scenario).count > 3 and max(efforts) < 0.2
