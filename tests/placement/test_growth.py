"""Plans that grow from their neighbours, on floors that are counted tile by tile."""

import itertools

import numpy as np
import pytest
from plain_sensors import SQUARE

import pyplace
from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.rules import broken_rules
from pyplace.placement.growth import Growth
from pyplace.scenario.deployment import Deployment


def floor(size_m=(60, 40), reach_m=25, **changes):
    outline = SQUARE * size_m
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": reach_m},
        goal={"horizontal_m": 0.3},
        targets={"area": outline, "altitude_m": 1},
        stations={"height_m": 4, "region": outline},
    ).replace(**changes)


def priced(count, seed=0, **changes):
    rng = np.random.default_rng(seed)
    sites = rng.uniform([0, 0, 3], [60, 40, 6], (count, 3))
    costs = rng.uniform(1, 4, count).round(1)
    return floor(reach_m=35, candidates=sites, candidate_costs=costs, **changes)


def judged(draft):
    assert not broken_rules(draft.scenario, draft.stations.positions)
    return judged_coverages(draft.scenario, draft.stations)


@pytest.mark.parametrize("spare", [0, 1])
def test_what_the_tiles_kept_is_what_a_fresh_count_gives(spare):
    scenario = floor((200, 30), spare=spare)
    growth, draft = Growth(scenario, effort=0.5), None
    for count in (8, 20, 14):
        draft = growth.to_count(count, draft)
        assert draft.count == count
    fresh = Growth(scenario).draft_of(draft.stations)
    assert draft.coverages == pytest.approx(fresh.coverages, abs=1e-4)
    assert draft.coverages == pytest.approx(judged(draft), abs=0.006)
    assert 0.3 < draft.coverages[0] < 0.99


def test_a_grown_plan_is_as_good_as_a_whole_search():
    scenario = floor(count=7)
    growth = Growth(scenario)
    quick = growth.to_count(7, growth.to_count(4))
    better = growth.improved(quick, effort=0.3)
    assert better.rank <= quick.rank
    assert judged(better)[0] > pyplace.solve(scenario, effort=0.3).coverage - 0.01


def test_it_drops_the_station_that_is_of_no_use():
    ring = [[10, 10, 4], [50, 10, 4], [50, 30, 4], [10, 30, 4]]
    others = np.column_stack([np.linspace(500, 600, 20), np.zeros(20), np.full(20, 4)])
    growth = Growth(floor(reach_m=60, region=None, candidates=[*ring, *others]), effort=0)
    five = growth.draft_of(Deployment(np.array([*ring[:2], others[0], *ring[2:]])))
    four = growth.to_count(4, five, time_limit_s=0)  # With no time, nothing is repaired.
    assert sorted(four.stations.positions.tolist()) == sorted(ring)


def test_it_keeps_every_rule_both_ways():
    pond = 20 * SQUARE + [20, 10]
    scenario = floor(
        count=4, fixed=[[2, 2, 5]], height_m=[5, 3, 4, 6], keep_out=[pond], min_separation_m=9
    )
    growth, draft = Growth(scenario), None
    for count in (5, 11, 6):
        draft = growth.to_count(count, draft)
        judged(draft)
        assert draft.stations.positions[0].tolist() == [2, 2, 5]
        assert draft.stations.positions[:, 2].tolist() == np.resize([5, 3, 4, 6], count).tolist()


def test_too_many_for_the_site_is_refused_by_its_rules():
    growth = Growth(floor(min_separation_m=30))
    with pytest.raises(pyplace.InfeasibleError, match="min_separation_m"):
        growth.to_count(9, growth.to_count(3))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "spare"), [(1, 0), (2, 1)])
def test_trading_finds_the_best_that_the_money_buys(seed, spare):
    scenario, budget = priced(13, seed, spare=spare), 13 - 3 * spare
    site, growth = scenario.stations, Growth(scenario)
    choices = [
        list(chosen)
        for count in range(4, 10)
        for chosen in itertools.combinations(range(13), count)
        if site.candidate_costs[list(chosen)].sum() <= budget
    ]
    assert len(choices) > 150  # Fewer would all be tried.
    best = max(growth.draft_of(Deployment(site.candidates[c])).coverages[0] for c in choices)
    draft = growth.within(budget, effort=0.5)
    assert draft.price <= budget + 1e-9
    assert draft.coverages[0] > best - 0.003


def test_a_smaller_budget_starts_from_a_dearer_plan():
    growth = Growth(priced(80), effort=0.2)
    dear = growth.within(20)
    cheap = growth.within(8, dear)
    assert cheap.price <= 8 + 1e-9 < dear.price <= 20 + 1e-9
    assert 0.5 < judged(cheap)[0] < judged(dear)[0]


def test_no_time_still_gives_a_whole_plan():
    draft = Growth(floor((200, 30))).to_count(25, time_limit_s=0)
    assert (draft.count, draft.outcome.status) == (25, "time_limit")
    assert judged(draft)[0] > 0.3


def test_it_is_fit_for_use_after_an_interruption():
    def stop(*_):
        raise KeyboardInterrupt

    scenario = floor((200, 30))
    growth = Growth(scenario)
    draft = growth.to_count(14)
    with pytest.raises(KeyboardInterrupt):
        growth.improved(draft, effort=1000, progress=stop)
    assert growth.draft_of(draft.stations).coverages == pytest.approx(draft.coverages, abs=1e-4)


def test_threads_change_nothing():
    one, three = (Growth(floor((200, 30)), threads=n).to_count(16) for n in (1, 3))
    assert one.stations == three.stations
