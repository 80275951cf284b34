"""Sites that are full, budgets that are slips, and the short searches that find that out."""

import itertools
import time

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import says

import pyplace
from pyplace import InfeasibleError
from pyplace.accuracy.rules import broken_rules
from pyplace.placement.feasibility import Probe, is_overfull

SQUARE = np.array([[0, 0], [10, 0], [10, 10], [0, 10]])


@pytest.fixture
def hall():
    return pyplace.load("uwb-hall")


@pytest.mark.slow
@pytest.mark.parametrize("run", [pyplace.solve, pyplace.size])
def test_a_budget_in_money_with_no_cost_buys_only_a_few(hall, run):
    answer = run(hall.replace(budget=1000), effort=0.05)
    assert answer.scenario.stations.count == 16
    assert says(answer.warnings, "a station costs 1", "16 at most", "cost = 1")


def test_on_a_small_site_it_gets_a_plan_and_a_warning(paper):
    few = paper.replace(candidates=[[0, 0], [30, 0], [30, 30], [0, 30], [9, 9]], start=None)
    few = few.replace(model="noncoherent")
    result = pyplace.solve(few.replace(budget=1000))
    assert len(result.stations) == 5 and says(result.warnings, "a station costs 1", "1,000")
    for meant in ({"budget": 12}, {"budget": 1000, "cost": 1}):
        assert not says(pyplace.solve(few.replace(**meant)).warnings, "a station costs")


def test_a_full_site_gets_a_plan_even_with_no_time(hall):
    stages = []
    result = pyplace.solve(
        hall.replace(budget=1000, cost=1, min_separation_m=12),
        time_limit_s=0,
        progress=lambda _, stage: stages.append(stage),
    )
    assert result.status == "time_limit" and "Checking the rules" in stages
    assert len(result.stations) >= 18 and pdist(result.stations[:, :2]).min() >= 12
    assert not result.broken_rules and result.scenario.stations.start is None


@pytest.mark.parametrize("time_limit_s", [None, 0])
def test_too_many_for_the_ground_are_refused_with_the_cause(hall, time_limit_s):
    # Each half is 28 m by 36 m, so by Oler's inequality it holds at most 60.
    with pytest.raises(
        InfeasibleError, match=r"min_separation_m.*no room for more than 120 at 5 m"
    ):
        pyplace.solve(hall.replace(count=150), time_limit_s=time_limit_s)


# The greatest separation of so many points in a unit square, from their known best packings.
@pytest.mark.parametrize(
    ("count", "best"),
    [(2, 2**0.5), (3, 6**0.5 - 2**0.5), (4, 1), (5, 0.5**0.5), (9, 0.5), (16, 1 / 3)],
)
def test_the_densest_packings_of_a_square_are_found_and_never_ruled_out(paper, count, best):
    scenario = paper.replace(count=count, region=SQUARE, start=None)
    assert not is_overfull(scenario.replace(min_separation_m=10 * best))
    tight = scenario.replace(min_separation_m=9.95 * best)
    result = pyplace.solve(tight, effort=0.1, certify=False)
    assert not broken_rules(tight, Probe().placement(tight)) and not result.broken_rules
    with pytest.raises(InfeasibleError, match=r"keeps region and min_separation_m together"):
        pyplace.solve(scenario.replace(min_separation_m=10.1 * best))


@pytest.mark.parametrize("seed", range(5))
def test_a_probe_places_as_many_candidates_as_brute_force(paper, seed):
    spots = np.random.default_rng(seed).uniform(0, 20, (12, 2))
    most = max(
        count
        for count in range(2, 9)
        if any(pdist(some).min() >= 7 for some in itertools.combinations(spots, count))
    )
    scenario = paper.replace(candidates=spots, min_separation_m=7, start=None)
    assert pdist(Probe().placement(scenario.replace(count=most))[:, :2]).min() >= 7
    assert Probe().placement(scenario.replace(count=most + 1)) is None


def test_a_probe_can_be_stopped_and_keeps_its_deadline(hall):
    calls = []

    def stop(fraction, stage):
        calls.append(fraction)
        if len(calls) > 1:  # The first call comes before the core is entered.
            raise KeyboardInterrupt

    too_many = hall.replace(count=118)
    with pytest.raises(KeyboardInterrupt):
        Probe(progress=stop).placement(too_many)
    assert Probe(time.perf_counter()).placement(too_many) is None


def test_a_refusal_repeats_the_warning_of_a_wrong_unit(tmp_path):
    (tmp_path / "anchors.csv").write_text("x,y,z\n500,500,2500\n19500,500,2500\n500,11500,2500\n")
    room = "[[0, 0], [20, 0], [20, 12], [0, 12]]"
    (tmp_path / "room.toml").write_text(
        f'preset = "uwb-ranging"\n[targets]\narea = {room}\naltitude_m = 1\n'
        f'[stations]\nfixed = "anchors.csv"\nregion = {room}\n'
    )
    scenario = pyplace.load(tmp_path / "room.toml")
    with pytest.raises(InfeasibleError, match=r'outside the region.*unit = "mm"'):
        pyplace.solve(scenario)
    assert says(pyplace.size(scenario).warnings, "outside the region", 'unit = "mm"')
