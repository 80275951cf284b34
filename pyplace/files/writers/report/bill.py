"""The bill of materials: how many stations of each kind go on each mount, and their price."""

import math
from typing import NamedTuple

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import TOLERANCE_M, ground_distances_m
from pyplace.files.writers.station_columns import mounts_in_words
from pyplace.layout import Table
from pyplace.plots.site_words import price_format, station_noun
from pyplace.scenario import FloatArray
from pyplace.scenario.kinds import kind_numbers, kinds_of

_MOST_PRICES = 4  # Stations that differ only in price get a line for each, up to this many.


class _Line(NamedTuple):
    item: str
    mount: str
    prices: list[float]  # one for each station


def bill_of_materials(result: Result) -> Table:
    """Its last row is the total. Stations that are already in place are not in it."""
    lines, currency = _lines(result), result.scenario.currency
    prices = [price for line in lines for price in line.prices]
    header = ["Item", "Mount", "Quantity"]
    rows = [[line.item, line.mount, f"{len(line.prices):,}"] for line in lines]
    is_one_list = not site_prices(result).any()  # Sites and stations do not add up to a number.
    total = ["Total", "", f"{len(prices):,}" if is_one_list else ""]
    if result.cost is None:
        return Table(header, [*rows, total])

    form = price_format(prices)
    for row, line in zip(rows, lines, strict=True):
        ends = dict.fromkeys(format(end(line.prices), form) for end in (min, max))
        row += [" to ".join(ends), format(math.fsum(line.prices), form)]
    header += [f"{name} ({currency})" if currency else name for name in ("Unit price", "Price")]
    return Table(header, [*rows, [*total, "", format(result.cost, form)]])


def site_numbers(result: Result) -> list[int]:
    """Each station's site, counted from 1. Stations on one spot share it."""
    firsts = (ground_distances_m(result.stations, result.stations) <= TOLERANCE_M).argmax(axis=1)
    return [int(number) + 1 for number in np.unique(firsts, return_inverse=True)[1]]


def site_prices(result: Result) -> FloatArray:
    """The part of each station's cost that is for its site, which only the first there bears."""
    costs, prices = result.deployment.costs, np.zeros(len(result.stations))
    if result.kinds and costs is not None:
        new = slice(result.scenario.stations.fixed_count, None)
        own = np.array([kind.cost or 0.0 for kind in kinds_of(result.scenario)])
        prices[new] = (costs - own[kind_numbers(result.scenario, result.deployment)])[new]
    return prices.round(6)


def _lines(result: Result) -> list[_Line]:
    """The kinds in the scenario's order, and then the sites."""
    scenario, costs = result.scenario, result.deployment.costs
    kinds, numbers = kinds_of(scenario), kind_numbers(scenario, result.deployment)
    for_sites, mounts = site_prices(result), mounts_in_words(result)
    groups: dict[tuple[int, str, str], list[float]] = {}
    for index in range(scenario.stations.fixed_count, len(mounts)):
        kind = kinds[numbers[index]]
        item = kind.name or f"{station_noun(scenario).title()} ({kind.sensor.label})"
        price = (kind.cost or 0.0) if kind.name or costs is None else float(costs[index])
        groups.setdefault((numbers[index], item, mounts[index]), []).append(price)
        if for_sites[index]:
            groups.setdefault((len(kinds), "Site", mounts[index]), []).append(
                float(for_sites[index])
            )
    lines = []
    for (_, item, mount), prices in sorted(groups.items()):
        if len(distinct := sorted(set(prices))) > _MOST_PRICES:
            lines.append(_Line(item, mount, prices))
        else:
            lines += [_Line(item, mount, [price] * prices.count(price)) for price in distinct]
    return lines
