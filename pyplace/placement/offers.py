"""What a scenario offers to buy: how many stations of which kinds, and at what prices."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from pyplace.accuracy.rules import site_cost
from pyplace.placement.candidates import usable_candidates
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.scenario.kinds import Kind, kinds_of


def allowed_counts(scenario: Scenario) -> range:
    """The numbers of stations, fixed ones included, that fit the kinds' own counts."""
    counts = [kind.count for kind in kinds_of(scenario)]
    least = max(scenario.stations.fixed_count + sum(filter(None, counts)), 1)
    return range(least, (max(limits.MAX_STATIONS, least) if None in counts else least) + 1)


def given_kinds(scenario: Scenario) -> list[Kind]:
    """The kind of each new station that a kind's own count asks for. These come first."""
    return [kind for kind in kinds_of(scenario) for _ in range(kind.count or 0)]


def open_kinds(scenario: Scenario) -> list[Kind]:
    """The kinds that the search may choose for any further station, cheapest first."""
    return sorted((kind for kind in kinds_of(scenario) if kind.count is None), key=_price)


def least_costs(scenario: Scenario) -> FloatArray:
    """The least that the first new station, the second and so on add to a plan's cost.

    There is one for each station that could be placed, so far as the number of sites tells.
    """
    if not scenario.sensors:
        return np.sort(_site_costs(scenario))
    return np.array([cost for _, cost in _cheapest_stations(scenario, _site_costs(scenario))])


def cheapest_kinds(scenario: Scenario, candidate_costs: FloatArray) -> list[Kind]:
    """The kinds of the new stations in the cheapest plan of the scenario's count."""
    count = scenario.stations.count - scenario.stations.fixed_count
    costs = candidate_costs if len(candidate_costs) else _unlisted_costs(scenario)
    kinds = [kind for kind, _ in islice(_cheapest_stations(scenario, costs), count)]
    # If the sites are too few, it is for the search to say so.
    return (kinds + given_kinds(scenario)[len(kinds) :] + open_kinds(scenario)[:1] * count)[:count]


def greatest_costs(scenario: Scenario) -> FloatArray:
    """Like `least_costs`, if each station is of the dearest kind and on the dearest free site."""
    sites, count = np.sort(_site_costs(scenario))[::-1], len(least_costs(scenario))
    kinds = (given_kinds(scenario) + open_kinds(scenario)[-1:] * count)[:count]
    return np.asarray(np.pad(sites, (0, count))[:count] + np.array([*map(_price, kinds)]))


def prices_differ(scenario: Scenario) -> bool:
    """Whether two plans of as many stations can differ in cost."""
    costs = scenario.stations.candidate_costs
    if costs is not None and np.ptp(costs):
        return True
    if not scenario.sensors:
        return False
    if len({_price(kind) for kind in open_kinds(scenario)}) > 1:
        return True
    can_share = len(scenario.sensors) > 1 or kinds_of(scenario)[0].sensor.is_directional
    return can_share and bool(site_cost(scenario) if costs is None else costs.max(initial=0))


def without_budget(scenario: Scenario) -> Scenario:
    """The scenario with its count in force instead of its budget. Its plans still have a cost."""
    site = scenario.stations
    if site.budget is None:
        return scenario
    cost = site.cost if scenario.sensors else site.unit_cost
    return scenario.replace(budget=None, cost=cost, count=site.count)


def _price(kind: Kind) -> float:
    return kind.cost or 0.0


def _cheapest_stations(scenario: Scenario, site_costs: FloatArray) -> Iterator[tuple[Kind, float]]:
    """A site can hold any number of panels, but only one station of any other kind."""
    sites, sites_by_kind = np.sort(site_costs), dict.fromkeys(scenario.sensors, 0)
    given, further = given_kinds(scenario), open_kinds(scenario)
    for index in range(allowed_counts(scenario)[-1] - scenario.stations.fixed_count):
        in_use = max(sites_by_kind.values())
        offers = [
            (_price(kind) + (sites[in_use] if needed > in_use else 0), needed, kind)
            for kind in given[index : index + 1] or further
            if (needed := 1 if kind.sensor.is_directional else sites_by_kind[kind.name] + 1)
            <= len(sites)
        ]
        if not offers:
            return
        cost, needed, kind = min(offers, key=lambda offer: offer[:2])
        sites_by_kind[kind.name] = needed
        yield kind, cost


def _site_costs(scenario: Scenario) -> FloatArray:
    if scenario.stations.candidates is None:
        return _unlisted_costs(scenario)
    return usable_candidates(scenario, needed=not scenario.stations.fixed_count).costs


def _unlisted_costs(scenario: Scenario) -> FloatArray:
    costs = np.full(limits.MAX_STATIONS, site_cost(scenario))
    if scenario.sensors:  # The site of a fixed station is paid for.
        costs[: scenario.stations.fixed_count] = 0
    return costs
