"""The numbers of stations that a budget buys, and how the best of them is found."""

import bisect
import math
import time
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pyplace.accuracy.rules import spendable
from pyplace.accuracy.scene import min_stations
from pyplace.errors import InfeasibleError, message_of
from pyplace.message import without_place
from pyplace.placement.feasibility import Probe
from pyplace.placement.offers import allowed_counts, greatest_costs, least_costs
from pyplace.running import Progress, share
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.kinds import uses_radio
from pyplace.scenario.scenario import with_count
from pyplace.text import amount

_Plan = TypeVar("_Plan")

# The first pass tries at most this many counts, evenly spaced. Later ones try those near the best.
_FIRST_COUNTS = 7
# The share of a time limit that may go to finding how many stations the site holds.
_PROBE_SHARE = 0.5
# With no cost, a budget above the limit on stations is surely money. Placing hundreds would keep
# the user waiting minutes for the warning that says so, and so only this many are placed.
FEW_STATIONS = 16


def contenders(
    scenario: Scenario, among: range | None, time_limit_s: float, progress: Progress | None
) -> tuple[range, FloatArray | None]:
    """The counts `among` some that could be the best for the budget. See `_worth_trying`."""
    probe = Probe(time.perf_counter() + _PROBE_SHARE * time_limit_s, progress)
    counts, packed = _worth_trying(scenario, probe)
    if among is not None:
        counts = range(max(min(counts[0], among[-1]), among[0]), min(counts.stop, among.stop))
        if not counts:
            raise _too_small(scenario, f"it does not buy {among[0]} stations that fit the site.")
    return counts, packed


def best_count(
    scenario: Scenario,
    counts: range,
    plan_for: Callable[[int, float, Progress | None], tuple[_Plan, Any]],
    deadline: float,
    progress: Progress | None,
) -> _Plan:
    """The plan with the least rank, of those that plan_for(count, time limit, progress) gives."""
    step = math.ceil(len(counts) / _FIRST_COUNTS)
    planned = len(counts[::step]) + 2 * math.ceil(math.log2(step))
    found: dict[int, tuple[_Plan, Any]] = {}
    refusals: dict[int, InfeasibleError] = {}

    def attempt(count: int) -> None:
        done, left_s = len(found) + len(refusals), deadline - time.perf_counter()
        if count not in counts or count in found or count in refusals or (found and left_s <= 0):
            return
        report = share(progress, min(done / planned, 1), min((done + 1) / planned, 1))
        try:
            found[count] = plan_for(count, max(left_s, 0) / max(planned - done, 1), report)
        except InfeasibleError as error:
            refusals[count] = error

    def best() -> int:
        return min(found, key=lambda count: (found[count][1], count))

    for count in counts[::-step]:
        attempt(count)
    if not found:
        reason = without_place(message_of(refusals[counts[-1]]))
        raise _too_small(scenario, f"it buys at most {counts[-1]} stations in all, and " + reason)
    while step > 1:
        step, middle = math.ceil(step / 2), best()
        attempt(middle - step)
        attempt(middle + step)
    return found[best()][0]


def fewest_for_a_fix(scenario: Scenario) -> int:
    """Fewer stations than this cover nothing. It counts the spare."""
    return min_stations(scenario) + (scenario.goal.spare if scenario.goal else 0)


def gains_from_fewer(scenario: Scenario) -> bool:
    """Whether each station gains from having more of the subcarriers."""
    radio = scenario.radio
    return uses_radio(scenario) and (radio.allocation == "contiguous" or radio.model == "paper")


def has_cost(scenario: Scenario) -> bool:
    site = scenario.stations
    return bool(scenario.sensors) or site.cost is not None or site.candidate_costs is not None


def is_surely_money(scenario: Scenario) -> bool:
    return not has_cost(scenario) and (scenario.stations.budget or 0) > limits.MAX_STATIONS


def _worth_trying(scenario: Scenario, probe: Probe) -> tuple[range, FloatArray | None]:
    """The numbers of stations that the budget buys, less those that cannot be the best.

    If the site is full before the money is gone, it also gives a placement of the most that fit.
    """
    site, radio = scenario.stations, scenario.radio
    costs, money = least_costs(scenario), spendable(site.budget or 0)
    has_echo = uses_radio(scenario)
    limit = min(limits.MAX_STATIONS, radio.subcarriers // (2 if has_echo else 1))
    most = min(site.fixed_count + int((costs.cumsum() <= money).sum()), limit)
    least = allowed_counts(scenario)[0]
    if most < least and (new := least - site.fixed_count) > 1:
        cost = (
            f"cost at least {amount(costs[:new].sum())}" if len(costs) >= new else "need more sites"
        )
        raise _too_small(scenario, f"the {new} stations that the kinds' counts ask for {cost}.")
    if most < least:
        raise _too_small(
            scenario, f"the cheapest station costs {amount(costs[:1].min(initial=math.inf))}."
        )
    placed = cache(lambda count: probe.placement(with_count(scenario, count)))
    if is_money := is_surely_money(scenario):
        most = min(most, site.fixed_count + FEW_STATIONS)
    packed = None
    if placed(most) is None:
        fitting = bisect.bisect_left(range(least, most), True, key=lambda n: placed(n) is None)
        most = max(least + fitting - 1, least)
        packed = placed(most)
    if is_money:
        return range(most, most + 1), packed
    if gains_from_fewer(scenario):
        return range(least, most + 1), packed
    # Otherwise fewer can be better only if they then stand on dearer sites or further apart.
    always_affordable = site.fixed_count + int((greatest_costs(scenario).cumsum() <= money).sum())
    is_crowded = most < min(always_affordable, limit) or site.min_separation_m > 0
    return range(max(min(always_affordable, most) - 2 * is_crowded, least), most + 1), packed


def _too_small(scenario: Scenario, reason: str) -> InfeasibleError:
    return InfeasibleError.at(
        "stations.budget",
        f"{amount(scenario.stations.budget or 0)} is not enough: ",
        reason,
        " To have more, raise the budget.",
    )
