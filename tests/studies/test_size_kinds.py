"""Sizing for detection and with several kinds, against every choice of kinds and sites."""

import itertools

import numpy as np
import pytest
from support import strict_json

import pyplace
from pyplace.files.result_file import to_json

QUICK = {"effort": 0.05}
YARD = np.array([[0, 0], [300, 0], [300, 100], [0, 100]])
MASTS = np.array([[40, 50, 5], [120, 45, 5], [190, 55, 5], [265, 50, 5]])
MAST_COSTS = np.array([3, 1, 4, 2])
REACH_M, PRICE = {"near": 75, "far": 150}, {"near": 2, "far": 7}
POINTS = np.random.default_rng(0).uniform([0, 0, 20], [300, 100, 20], (40_000, 3))


def yard(**changes):
    return pyplace.Scenario(
        sensors={
            name: {
                "measures": "bearing",
                "angle_error_deg": 1,
                "max_range_m": m,
                "cost": PRICE[name],
            }
            for name, m in REACH_M.items()
        },
        goal={"coverage": 0.97},
        targets={"area": YARD, "altitude_m": 20},
        stations={"candidates": MASTS, "candidate_costs": MAST_COSTS},
    ).replace(**changes)


def cheapest(coverage, needed):
    """The least cost at which so many stations hear enough of the points, after any `spare`."""
    options = list(itertools.product(range(len(MASTS)), REACH_M))
    hears = np.array([np.linalg.norm(POINTS - MASTS[i], axis=1) <= REACH_M[k] for i, k in options])
    costs = []
    for taken in itertools.product([False, True], repeat=len(options)):
        chosen, heard = list(itertools.compress(options, taken)), hears[list(taken)]
        lost = heard if needed == "spare" else np.zeros((1, len(POINTS)))
        least = 1 if needed == "spare" else needed
        if chosen and (heard.sum(axis=0) - lost >= least).mean(axis=1).min() >= coverage:
            sites = MAST_COSTS[list({i for i, _ in chosen})].sum()
            costs.append(sites + sum(PRICE[kind] for _, kind in chosen))
    return min(costs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "needed"), [({}, 1), ({"min_stations": 2}, 2), ({"spare": 1}, "spare")]
)
def test_the_cheapest_kinds_and_sites_match_brute_force(changes, needed):
    sizing = pyplace.size(yard(**changes), **QUICK)
    assert cheapest(0.965, needed) == cheapest(0.975, needed) == sizing.cost
    for plan, kinds, cost in zip(sizing.plans, sizing.kinds, sizing.costs, strict=True):
        again = pyplace.evaluate(plan.scenario, plan.stations, kinds=kinds)
        assert (again.cost, again.coverage, again.broken_rules) == (cost, plan.coverage, ())
    assert strict_json(to_json(sizing))["kinds"] == [list(each) for each in sizing.kinds]
    assert str(sizing).startswith("To detect the target") and "Of 'far'" in str(sizing)


def unpriced(near=None, far=None, **changes):
    counts = {"near": near, "far": far}
    sensors = {
        name: {"measures": "bearing", "angle_error_deg": 1, "max_range_m": m, "count": counts[name]}
        for name, m in REACH_M.items()
    }
    return yard(sensors=sensors, candidate_costs=None, **changes)


@pytest.mark.slow
def test_by_count_it_takes_the_kind_that_reaches_furthest_and_keeps_what_is_up():
    assert pyplace.size(unpriced(), **QUICK).count == 2
    added = pyplace.size(unpriced(fixed=[[20, 50, 5]], fixed_kinds=["near"]), **QUICK)
    assert (added.to_add, added.result.kinds) == (1, ("near", "far"))
    assert "add 1 to the 1 already up (1 far)" in str(added)


@pytest.mark.slow
def test_a_kind_keeps_its_own_count():
    sizing = pyplace.size(unpriced(far=1), **QUICK)
    assert sizing.result.meets_goal and {kinds.count("far") for kinds in sizing.kinds} == {1}
    held = pyplace.size(unpriced(near=1, far=1, min_stations=2), **QUICK)
    assert (held.count, held.counts, held.count_reason.code) == (None, (2,), "kind_counts")


def test_detection_out_of_reach_names_the_reach():
    sizing = pyplace.size(yard(candidates=MASTS[:1], candidate_costs=None), **QUICK)
    assert (sizing.count_reason.code, sizing.held_back_by) == ("ceiling_too_low", "too_few_heard")
    assert "max_range_m" in sizing.count_reason and "transmits" not in str(sizing)


@pytest.mark.slow
def test_it_is_never_dearer_than_a_solve_within_the_budget_that_meets_the_goal():
    scenario = pyplace.load("site-protection").replace(budget=370_000)
    solved, sizing = pyplace.solve(scenario, effort=0.1), pyplace.size(scenario, effort=0.1)
    assert solved.meets_goal and sizing.result.meets_goal and sizing.cost <= solved.cost
    assert "Warning" in sizing.summary(remarks=False)


@pytest.mark.slow
def test_coverage_is_not_enough_where_the_goal_asks_for_a_warning_time():
    scenario = pyplace.Scenario(
        sensor={"measures": "bearing", "angle_error_deg": 1, "max_range_m": 110},
        goal={"warning_s": 10, "coverage": 0.2},
        motion={"speed_mps": 15, "toward": [0, 0]},
        targets={"altitude_m": 30},
    )
    sizing = pyplace.size(scenario, **QUICK)
    assert sizing.result.warning_s >= 10 and sizing.result in sizing.plans
    assert any(plan.meets_coverage and not plan.meets_goal for plan in sizing.plans)
