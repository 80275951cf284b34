"""A made-up walk test, whose true figures are known, and whose crossings Shapely counts."""

import numpy as np
import pandas as pd
import shapely

import pyplace
from pyplace.scenario.deployment import Deployment

NAMES = ("A1", "A2", "A3", "A4", "A5", "A6")
ANCHORS = np.array([(0, 0, 3), (30, 1, 3), (29, 16, 2.5), (1, 15, 3), (13, 0, 2.5), (17, 16, 3.0)])
STATIONS = Deployment(ANCHORS, NAMES)
WALLS = {"brick": [[10, -1], [10, 10]], "rack": [[21, 5], [21, 17]]}
TRUE = {"brick": (0.3, 0.15), "rack": (0.6, 0.3)}  # the delay and the spread
OFFSET_M, ERROR_M = 0.2, 0.08


def hall(walls=WALLS, **changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        goal={"horizontal_m": 0.5},
        targets={"area": [[0, 0], [30, 0], [30, 16], [0, 16]], "altitude_m": 1},
        stations={"count": 6, "height_m": 3},
        obstacles={"walls": [{"line": line, "material": name} for name, line in walls.items()]},
    ).replace(**changes)


def crosses(line, starts, ends):
    links = shapely.linestrings(np.stack([np.asarray(starts)[:, :2], np.asarray(ends)[:, :2]], 1))
    return shapely.intersects(links, shapely.LineString(line))


def walk(seed=0, spots=40, looks=3, walls=WALLS, true=TRUE, own_m=(0,) * 6, height_m=1.0):
    """One range to a row. Most of a link's error is the same in every look."""
    rng = np.random.default_rng(seed)
    places = np.c_[rng.uniform([1, 1], [29, 15], (spots, 2)).round(2), np.full(spots, height_m)]
    tags, anchor = np.repeat(places, 6, axis=0), np.tile(np.arange(6), spots)
    ranges_m = np.linalg.norm(tags - ANCHORS[anchor], axis=1) + OFFSET_M + np.array(own_m)[anchor]
    ranges_m += rng.normal(0, 0.96 * ERROR_M, len(tags))
    for name, line in walls.items():
        delay_m, spread_m = true[name]
        excess_m = rng.gamma((delay_m / spread_m) ** 2, spread_m**2 / delay_m, len(tags))
        ranges_m += crosses(line, tags, ANCHORS[anchor]) * excess_m
    table = pd.DataFrame(np.repeat(tags, looks, axis=0), columns=[*"xyz"])
    table["anchor"] = np.array(NAMES)[np.repeat(anchor, looks)]
    table["range"] = (np.repeat(ranges_m, looks) + rng.normal(0, 0.28 * ERROR_M, len(table))).round(
        3
    )
    return table


def by_column(table):
    """The same ranges, with a column for each anchor."""
    looks = table.assign(look=table.groupby([*"xyz", "anchor"]).cumcount())
    wide = looks.pivot(index=[*"xyz", "look"], columns="anchor", values="range").reset_index()
    return wide.drop(columns="look").rename_axis(columns=None)


def codes(findings):
    return [finding.code for finding in findings]
