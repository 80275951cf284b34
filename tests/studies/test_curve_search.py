"""The search along a scale, on made-up plans whose coverage is a known function of the count."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

import pyplace
from pyplace.accuracy.assess import Outcome
from pyplace.errors import InfeasibleError
from pyplace.scenario.deployment import Deployment
from pyplace.studies.sizing.coverage_requirement import CoverageRequirement
from pyplace.studies.sizing.curve_search import CurveSearch
from pyplace.studies.sizing.plans import Plan
from pyplace.studies.sizing.scales import CountScale

HALL = pyplace.load("uwb-hall").replace(count=4, coverage=0.9)


def searched(quick, *, thorough=None, room=256, grows=True):
    """The search, and its steps. A plan keeps what a longer search gained when it is thinned."""
    steps = []

    def made(count, law, kind):
        steps.append((kind, count))
        if count > room:
            return InfeasibleError("full")
        plan = Plan(HALL, "search", Outcome(Deployment(np.zeros((count, 3))), "converged"), 0)
        plan.coverages, plan.law = [law(count)], law
        return plan

    planner = SimpleNamespace(
        grows=grows,
        with_count=lambda count, neighbour: made(count, getattr(neighbour, "law", quick), "quick"),
        improved=lambda plan, *_: made(plan.count, thorough or quick, "long"),
        solved_as_given=lambda: made(4, thorough or quick, "solve"),
        solved=lambda counts: (made(count, quick, "solve") for count in counts),
    )
    requirement = CoverageRequirement(HALL, planner)
    requirement.is_hopeless = lambda _: False
    search = CurveSearch(requirement, CountScale(HALL, 3, 256))
    search.climb()
    search.descend(lambda: None)
    return search, steps


def reaching_the_goal_at(needed):
    return lambda count: 1 - 0.1 ** ((count + 0.01) / needed)


@pytest.mark.parametrize("grows", [True, False])
@pytest.mark.parametrize("room", [2, 5, 9, 21, 40, 256])
def test_it_finds_the_fewest_that_pass_and_fit(room, grows):
    for needed in (*range(1, 45), 97):
        search, steps = searched(reaching_the_goal_at(needed), room=room, grows=grows)
        fewest = max(needed, 3) if max(needed, 3) <= room else None
        assert (search.answer and search.answer.count) == fewest
        assert fewest or max((plan.count for plan in search.plans), default=2) == room
        assert len(steps) < 32


@pytest.mark.parametrize(("quick", "needed"), [(20, 17), (9, 8), (200, 170)])
def test_a_few_long_searches_find_what_quick_steps_miss(quick, needed):
    search, steps = searched(reaching_the_goal_at(quick), thorough=reaching_the_goal_at(needed))
    assert needed <= search.answer.count <= 1.01 * needed
    assert sum(kind == "long" for kind, _ in steps) <= (3 if needed > 12 else 6)


@pytest.mark.parametrize("grows", [True, False])
@pytest.mark.parametrize("peak", [11, 19, 27])
def test_a_peak_between_two_counts_that_were_tried_is_found(peak, grows):
    search, _ = searched(lambda count: 0.905 - 0.01 * abs(count - peak), grows=grows)
    assert search.answer.count == peak


@pytest.mark.parametrize("law", [lambda n: 0.6 * -math.expm1(-n / 5), lambda n: n / 2000])
def test_it_stops_early_where_the_pace_cannot_reach_the_goal(law):
    search, steps = searched(law)
    assert search.answer is None and search.levelled_off
    assert max(count for _, count in steps) <= 48
