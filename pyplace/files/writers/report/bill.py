"""The bill of materials: how many stations of each kind go on each mount, and their price."""

import math
from typing import NamedTuple

from pyplace.accuracy.result import Result
from pyplace.files.writers.station_columns import mounts_in_words
from pyplace.layout import Table
from pyplace.plots.site_words import price_format, station_noun
from pyplace.scenario.scenario import sensor_of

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
    total = ["Total", "", f"{len(prices):,}"]
    if result.cost is None:
        return Table(header, [*rows, total])

    form = price_format(prices)
    for row, line in zip(rows, lines, strict=True):
        ends = dict.fromkeys(format(end(line.prices), form) for end in (min, max))
        row += [" to ".join(ends), format(math.fsum(line.prices), form)]
    header += [f"{name} ({currency})" if currency else name for name in ("Unit price", "Price")]
    return Table(header, [*rows, [*total, "", format(result.cost, form)]])


def _lines(result: Result) -> list[_Line]:
    scenario, costs = result.scenario, result.deployment.costs
    item = f"{station_noun(scenario).title()} ({sensor_of(scenario).kind.label})"
    groups: dict[tuple[str, str], list[float]] = {}
    for index, mount in list(enumerate(mounts_in_words(result)))[scenario.stations.fixed_count :]:
        groups.setdefault((item, mount), []).append(0.0 if costs is None else float(costs[index]))
    lines = []
    for key, prices in sorted(groups.items()):
        if len(distinct := sorted(set(prices))) > _MOST_PRICES:
            lines.append(_Line(*key, prices))
        else:
            lines += [_Line(*key, [price] * prices.count(price)) for price in distinct]
    return lines
