"""Chooses how many stations a budget buys."""

import dataclasses
import math
import time
from typing import Any

import numpy as np

from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.information import bounds_m
from pyplace.findings import Finding
from pyplace.message import Key, Setting
from pyplace.placement import search
from pyplace.placement.counts import (
    FEW_STATIONS,
    best_count,
    contenders,
    fewest_for_a_fix,
    has_cost,
    is_surely_money,
)
from pyplace.placement.growth import Growth
from pyplace.placement.offers import without_budget
from pyplace.placement.site import Site
from pyplace.running import Preview, Progress, share
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import StationArray
from pyplace.scenario.horizon import links_can_be_dead
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import with_count
from pyplace.text import amount

# With no cost, a budget is a number of stations. One above this may be money whose cost was
# forgotten, and gets a warning.
_MOST_BUDGET_WITHOUT_COST = 64
# For coverage, the efforts of the plans that are made, each from the one before.
_EFFORTS = (0.05, 0.45, 1.5)


def place(
    scenario: Scenario,
    *,
    time_limit_s: float,
    progress: Progress | None,
    **options: Any,
) -> tuple[Scenario, Outcome]:
    """The best plan among the counts that could win, and the scenario with that count."""
    deadline = time.perf_counter() + time_limit_s
    counts, packed = contenders(scenario, None, time_limit_s, progress)
    if len(counts) > 1:  # A bound for one count says nothing of the others.
        options["certify"] = False

    def searched(count: int, limit_s: float, report: Progress | None) -> tuple[Outcome, Any]:
        counted = with_count(scenario, count)
        if packed is not None and counted.stations.start is None:
            # On a full site, a search with little time might not find any placement of its own.
            counted = counted.replace(start=packed[:count, :2])
        outcome = search.place(counted, time_limit_s=limit_s, progress=report, **options)
        return outcome, _rank(counted, outcome)

    is_coverage = objective_named(scenario.objective).needs_goal
    if is_coverage and counts[-1] > max(counts[0], fewest_for_a_fix(scenario)):
        outcome = _grown(scenario, counts, deadline, progress, **options)
    else:
        outcome = best_count(scenario, counts, searched, deadline, progress)
    if time.perf_counter() > deadline:
        outcome = dataclasses.replace(outcome, status="time_limit")
    return with_count(scenario, len(outcome.stations)), outcome


def _grown(
    scenario: Scenario,
    counts: range,
    deadline: float,
    progress: Progress | None,
    *,
    seed: int,
    effort: float,
    threads: int,
    preview: Preview | None = None,
    **_: Any,
) -> Outcome:
    """A quick plan first, so that there is one to show, and then a thorough one from that."""
    assert scenario.stations.budget is not None
    growth, draft = Growth(scenario, seed=seed, effort=effort, threads=threads), None
    if scenario.stations.start is not None:
        site = Site(without_budget(scenario))
        draft = growth.draft_of(site.deployed(site.with_free_at(scenario.stations.start)))
    done = 0.0
    for own_effort in _EFFORTS:
        part = own_effort / sum(_EFFORTS)
        draft = growth.within(
            scenario.stations.budget,
            draft,
            counts=counts,
            effort=own_effort,
            time_limit_s=deadline - time.perf_counter(),
            progress=share(progress, done, done := done + part),
        )
        if preview:
            preview(StationArray.of(draft.stations))
        if draft.outcome.status == "time_limit":
            break
    assert draft is not None
    return draft.outcome


def with_most_stations(
    scenario: Scenario, progress: Progress | None = None, time_limit_s: float = math.inf
) -> Scenario:
    """The scenario with as many stations as its budget buys, for a method that ignores prices."""
    counts, _ = contenders(scenario, None, time_limit_s, progress)
    return with_count(scenario, counts[-1])


def cost_left_out(scenario: Scenario) -> Finding | None:
    """A warning if the budget looks like money, though nothing says what a station costs."""
    site = scenario.stations
    if has_cost(scenario) or site.budget is None or site.budget <= _MOST_BUDGET_WITHOUT_COST:
        return None
    limit = f" It is spent on {FEW_STATIONS} at most." if is_surely_money(scenario) else ""
    return Finding(
        "cost_left_out",
        "With no " + Key("cost") + f", a station costs 1, so the budget of {amount(site.budget)} "
        f"pays for {math.floor(site.budget):,} stations.{limit}",
        "Give the " + Key("cost") + ". If you do mean so many, give " + Setting("cost", 1) + ".",
    )


def _rank(scenario: Scenario, outcome: Outcome) -> tuple[float, float]:
    """Less is better. It uses the search's value: choosing by reported coverage would bias that."""
    no_fix = 0.0
    if links_can_be_dead(scenario) and objective_named(scenario.objective).needs_observability:
        errors_m = bounds_m(scenario, outcome.stations)
        no_fix = round(float(scenario.targets.probabilities @ np.isinf(errors_m)), 12)
    return no_fix, outcome.history[-1]
