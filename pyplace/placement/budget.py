"""Chooses how many stations a budget buys."""

import bisect
import dataclasses
import math
import time
from functools import cache
from typing import Any

import numpy as np

from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.information import bounds_m
from pyplace.accuracy.rules import spendable
from pyplace.errors import InfeasibleError, message_of
from pyplace.findings import Finding
from pyplace.message import Key, Setting, without_place
from pyplace.placement import search
from pyplace.placement.feasibility import Probe
from pyplace.placement.site import usable_candidates
from pyplace.running import Progress, share
from pyplace.scenario import FloatArray, Scenario, Stations, limits
from pyplace.scenario.horizon import links_can_be_dead
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import sensor_of, with_count
from pyplace.text import amount

# The first pass tries at most this many counts, evenly spaced. Later ones try those near the best.
_FIRST_COUNTS = 7
# The share of a time limit that may go to finding how many stations the site holds.
_PROBE_SHARE = 0.5
# With no cost, a budget is a number of stations. One above this may be money whose cost was
# forgotten, and gets a warning.
_MOST_BUDGET_WITHOUT_COST = 64
# One above the limit on stations is surely money. Placing hundreds would keep the user waiting
# minutes for that warning, so only this many are placed.
_FEW_STATIONS = 16


def place(
    scenario: Scenario,
    *,
    time_limit_s: float,
    progress: Progress | None,
    among: range = range(1, limits.MAX_STATIONS + 1),
    **options: Any,
) -> tuple[Scenario, Outcome]:
    """The best search among the counts that could win, and the scenario with that count."""
    began = time.perf_counter()
    deadline = began + time_limit_s
    counts, packed = _contenders(scenario, Probe(began + _PROBE_SHARE * time_limit_s, progress))
    counts = range(max(min(counts[0], among[-1]), among[0]), min(counts.stop, among.stop))
    if not counts:
        raise _too_small(scenario, f"it does not buy {among[0]} stations that fit the site.")
    if len(counts) > 1:  # A bound for one count says nothing of the others.
        options["certify"] = False
    step = math.ceil(len(counts) / _FIRST_COUNTS)
    planned = len(counts[::step]) + 2 * math.ceil(math.log2(step))
    found: dict[int, tuple[tuple[float, float], Outcome]] = {}
    refusals: dict[int, InfeasibleError] = {}

    def attempt(count: int) -> None:
        done, left_s = len(found) + len(refusals), deadline - time.perf_counter()
        if count not in counts or count in found or count in refusals or (found and left_s <= 0):
            return
        counted = with_count(scenario, count)
        if packed is not None and counted.stations.start is None:
            # On a full site, a search with little time might not find any placement of its own.
            counted = counted.replace(start=packed[:count, :2])
        try:
            outcome = search.place(
                counted,
                time_limit_s=max(left_s, 0) / max(planned - done, 1),
                progress=share(progress, min(done / planned, 1), min((done + 1) / planned, 1)),
                **options,
            )
            found[count] = _rank(counted, outcome), outcome
        except InfeasibleError as error:
            refusals[count] = error

    def best() -> int:
        return min(found, key=lambda count: (found[count][0], count))

    for count in counts[::-step]:
        attempt(count)
    if not found:
        reason = without_place(message_of(refusals[counts[-1]]))
        raise _too_small(scenario, f"it buys at most {counts[-1]} stations in all, and " + reason)
    while step > 1:
        step, middle = math.ceil(step / 2), best()
        attempt(middle - step)
        attempt(middle + step)
    outcome = found[best()][1]
    if time.perf_counter() > deadline:
        outcome = dataclasses.replace(outcome, status="time_limit")
    return with_count(scenario, best()), outcome


def with_most_stations(
    scenario: Scenario, progress: Progress | None = None, time_limit_s: float = math.inf
) -> Scenario:
    """The scenario with as many stations as its budget buys, for a method that ignores prices."""
    counts, _ = _contenders(scenario, Probe(time.perf_counter() + time_limit_s, progress))
    return with_count(scenario, counts[-1])


def cost_left_out(scenario: Scenario) -> Finding | None:
    """A warning if the budget looks like money, though nothing says what a station costs."""
    site = scenario.stations
    if _has_cost(site) or site.budget is None or site.budget <= _MOST_BUDGET_WITHOUT_COST:
        return None
    limit = f" It is spent on {_FEW_STATIONS} at most." if _is_surely_money(site) else ""
    return Finding(
        "cost_left_out",
        "With no " + Key("cost") + f", a station costs 1, so the budget of {amount(site.budget)} "
        f"pays for {math.floor(site.budget):,} stations.{limit}",
        "Give the " + Key("cost") + ". If you do mean so many, give " + Setting("cost", 1) + ".",
    )


def _has_cost(site: Stations) -> bool:
    return site.cost is not None or site.candidate_costs is not None


def _is_surely_money(site: Stations) -> bool:
    return not _has_cost(site) and (site.budget or 0) > limits.MAX_STATIONS


def _contenders(scenario: Scenario, probe: Probe) -> tuple[range, FloatArray | None]:
    """The numbers of stations that the budget buys, less those that cannot be the best.

    If the site is full before the money is gone, it also gives a placement of the most that fit.
    """
    site, radio = scenario.stations, scenario.radio
    costs, money = np.sort(_prices(scenario)), spendable(site.budget or 0)
    has_echo = sensor_of(scenario).has_echo
    limit = min(limits.MAX_STATIONS, radio.subcarriers // (2 if has_echo else 1))
    most = min(site.fixed_count + int((costs.cumsum() <= money).sum()), limit)
    least = max(site.fixed_count, 1)
    if most < least:
        raise _too_small(
            scenario, f"the cheapest station costs {amount(costs.min(initial=math.inf))}."
        )
    placed = cache(lambda count: probe.placement(with_count(scenario, count)))
    if is_money := _is_surely_money(site):
        most = min(most, site.fixed_count + _FEW_STATIONS)
    packed = None
    if placed(most) is None:
        fitting = bisect.bisect_left(range(least, most), True, key=lambda n: placed(n) is None)
        most = max(least + fitting - 1, least)
        packed = placed(most)
    if is_money:
        return range(most, most + 1), packed
    # Fewer stations can be better only if they can then stand on dearer sites or further apart, or
    # if each gains from having more of the subcarriers.
    gains_from_fewer = has_echo and (radio.allocation == "contiguous" or radio.model == "paper")
    if gains_from_fewer:
        return range(least, most + 1), packed
    always_affordable = site.fixed_count + int((costs[::-1].cumsum() <= money).sum())
    is_crowded = most < min(always_affordable, limit) or site.min_separation_m > 0
    return range(max(min(always_affordable, most) - 2 * is_crowded, least), most + 1), packed


def _prices(scenario: Scenario) -> FloatArray:
    if scenario.stations.candidates is None:
        return np.full(limits.MAX_STATIONS, scenario.stations.unit_cost)
    return usable_candidates(scenario, needed=not scenario.stations.fixed_count)[1]


def _rank(scenario: Scenario, outcome: Outcome) -> tuple[float, float]:
    """Less is better. It uses the search's value: choosing by reported coverage would bias that."""
    no_fix = 0.0
    if links_can_be_dead(scenario) and objective_named(scenario.objective).needs_observability:
        errors_m = bounds_m(scenario, outcome.stations)
        no_fix = round(float(scenario.targets.probabilities @ np.isinf(errors_m)), 12)
    return no_fix, outcome.history[-1]


def _too_small(scenario: Scenario, reason: str) -> InfeasibleError:
    return InfeasibleError.at(
        "stations.budget",
        f"{amount(scenario.stations.budget or 0)} is not enough: ",
        reason,
        " To have more, raise the budget.",
    )
