"""The search chooses each station's kind, site and azimuth, within a count or a budget."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from plain_sensors import SQUARE

import pyplace
from pyplace.accuracy.rules import stations_named
from pyplace.placement.offers import greatest_costs, least_costs, prices_differ
from pyplace.scenario.deployment import Deployment

ANYWHERE = np.random.default_rng(0).uniform([0, 0, 30], [400, 300, 30], (4000, 3))
EAR = {"measures": "bearing", "angle_error_deg": 5, "max_range_m": 90, "cost": 2, "height_m": 2}
EYE = EAR | {"max_range_m": 150, "detection_probability": 0.8, "cost": 5, "height_m": 8}
PANEL = EAR | {"max_range_m": 260, "field_of_view_deg": [90, 170], "cost": 4, "height_m": 5}


def site(sensors, **stations):
    return pyplace.Scenario(
        sensors=sensors,
        goal={"coverage": 0.9},
        targets={"area": SQUARE * [400, 300], "altitude_m": 30},
        stations=stations,
    )


def few_sites(seed, count):
    rng = np.random.default_rng(seed)
    return rng.uniform([40, 40], [360, 260], (count, 2)), rng.integers(1, 6, count).astype(float)


def missed(kind, spot, azimuth_deg=0.0):
    """The chance that one station misses each point, from the geometry alone."""
    offsets = ANYWHERE - [*spot, kind["height_m"]]
    off_axis = (np.degrees(np.arctan2(*offsets[:, :2].T)) - azimuth_deg + 180) % 360 - 180
    is_live = np.linalg.norm(offsets, axis=1) <= kind["max_range_m"]
    is_live &= np.abs(off_axis) <= kind.get("field_of_view_deg", [360])[0] / 2
    return 1 - is_live * kind.get("detection_probability", 1)


def detected(result, sensors):
    azimuths = (
        np.zeros(len(result.stations)) if result.azimuths_deg is None else result.azimuths_deg
    )
    each = zip(result.kinds, result.stations, azimuths, strict=True)
    return 1 - math.prod(missed(sensors[kind], at[:2], way) for kind, at, way in each).mean()


def best_of_all(sensors, sites, prices, *, count=None, budget=math.inf, turn_deg=30):
    """Tries every set of options. A site is paid for once."""
    options = [
        (name, index, missed(kind, spot, way).astype(np.float32))
        for name, kind in sensors.items()
        for index, spot in enumerate(sites)
        for way in range(0, 360 if "field_of_view_deg" in kind else 1, turn_deg)
    ]
    asked = {name: kind["count"] for name, kind in sensors.items() if "count" in kind}

    def best_from(first, names, used, left, miss):
        fits = count in (None, len(names)) and all(names.count(k) == n for k, n in asked.items())
        best = 1 - miss.mean() if fits else 0
        for number in range(first, len(options) if len(names) != count else 0):
            name, index, own = options[number]
            if (rest := left - sensors[name]["cost"] - (index not in used) * prices[index]) >= 0:
                more = best_from(number + 1, [*names, name], {*used, index}, rest, miss * own)
                best = max(best, more)
        return best

    return best_from(0, [], set(), budget, np.ones(len(ANYWHERE), np.float32))


@pytest.mark.parametrize(
    ("seed", "sites", "limit", "counts"),
    [
        (0, 4, {"count": 3}, {}),
        (1, 4, {"budget": 16}, {}),
        (2, 8, {"budget": 21}, {}),
        (3, 8, {"count": 4}, {"ear": 2}),
        (4, 8, {"budget": 22}, {"eye": 1}),
        (5, 8, {"budget": 18}, {"eye": 1, "ear": 2}),
    ],
)
def test_kinds_and_sites_match_brute_force(seed, sites, limit, counts):
    sensors = {"ear": EAR, "eye": EYE}
    sensors |= {name: sensors[name] | {"count": n} for name, n in counts.items()}
    spots, prices = few_sites(seed, sites)
    result = pyplace.solve(site(sensors, candidates=spots, candidate_costs=prices, **limit))
    assert detected(result, sensors) > best_of_all(sensors, spots, prices, **limit) - 0.01
    assert not result.broken_rules and result.cost <= limit.get("budget", math.inf)
    assert {name: result.kinds.count(name) for name in counts} == counts
    assert result.stations[:, 2].tolist() == [sensors[kind]["height_m"] for kind in result.kinds]


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "limit"), [(0, {"count": 3}), (1, {"budget": 17})])
def test_azimuths_do_as_well_as_any_of_a_grid(seed, limit):
    sensors, (spots, prices) = {"ear": EAR, "panel": PANEL}, few_sites(seed, 4)
    scenario = site(sensors, candidates=spots, candidate_costs=prices, **limit)
    result = pyplace.solve(scenario, effort=0.5)
    assert detected(result, sensors) > best_of_all(sensors, spots, prices, **limit) - 0.005
    assert not result.broken_rules


@pytest.mark.parametrize(
    "where", [{"candidates": [[200, 150], [0, 0]]}, {}], ids=["listed", "open"]
)
def test_panels_share_a_dear_mast_and_pay_for_it_once(where):
    scenario = site({"panel": PANEL}, cost=100, budget=116, min_separation_m=50, **where)
    result = pyplace.solve(scenario, effort=0.3)
    assert len(np.unique(result.stations, axis=0)) == 1 and not result.broken_rules
    assert (result.cost, result.deployment.costs.tolist()) == (116, [104, 4, 4, 4])
    assert result.coverage > 0.97


def test_a_new_station_joins_a_fixed_one_for_nothing():
    stations = {"fixed": [[200, 150]], "fixed_kinds": ["PANEL"], "azimuth_deg": [0]}
    scenario = site({"ear": EAR, "panel": PANEL}, cost=100, budget=12, **stations)
    result = pyplace.solve(scenario, effort=0.3)
    assert result.kinds == ("panel",) * 4 and result.cost == 12
    assert result.stations.tolist() == [[200, 150, 5]] * 4
    assert np.sort(result.azimuths_deg) == pytest.approx([0, 90, 180, 270], abs=3)


def test_a_kind_keeps_off_a_site_that_does_not_suit_its_height():
    canopy = {"outline": SQUARE * 4 + [198, 148], "base_m": 7, "height_m": 9}
    scenario = site({"ear": EAR, "eye": EYE}, count=1, height_m=1, candidates=[[200, 150]])
    assert pyplace.solve(scenario).kinds == ("eye",)
    assert pyplace.solve(scenario.replace(buildings=[canopy])).kinds == ("ear",)


def test_an_error_is_least_with_the_best_kind():
    tags = {"measures": "ranging", "height_m": 5}
    sensors = {
        "rough": tags | {"range_error_m": 1, "cost": 1},
        "fine": tags | {"range_error_m": 0.1, "cost": 3},
    }
    scenario = pyplace.Scenario(
        sensors=sensors, targets={"positions": [[0, 0, 30], [40, 0, 20]]}, stations={"count": 4}
    )
    assert pyplace.solve(scenario, effort=0.1).kinds == ("fine",) * 4
    result = pyplace.solve(scenario.replace(budget=10), effort=0.05)
    assert Counter(result.kinds) == {"fine": 3, "rough": 1}


def test_a_spare_is_kept_with_kinds():
    sensors, (spots, _) = {"ear": EAR, "eye": EYE}, few_sites(0, 5)
    scenario = site(sensors, candidates=spots, count=3).replace(spare=1)
    misses = [missed(kind, spot) for kind in sensors.values() for spot in spots]
    best = max(
        min(1 - (a * b).mean() for a, b in itertools.combinations(three, 2))
        for three in itertools.combinations(misses, 3)
    )
    assert pyplace.solve(scenario).coverage_without.min() == pytest.approx(best, abs=0.02)


def test_what_is_on_offer():
    sites = {"candidates": [[0, 0], [9, 9]], "candidate_costs": [10, 30], "budget": 99}
    scenario = site({"ear": EAR, "eye": EYE}, **sites)
    assert least_costs(scenario).tolist() == [12, 5, 32, 5]
    assert greatest_costs(scenario).tolist() == [35, 15, 5, 5]
    assert prices_differ(scenario) and not prices_differ(site({"ear": EAR}, cost=7))


@pytest.mark.parametrize(
    ("stations", "words"),
    [
        ({"count": 2}, "stations.count: it is 2, but the counts of the kinds add up to 3"),
        ({"budget": 14}, "the 3 stations that the kinds' counts ask for cost at least 15"),
        ({"fixed": [[0, 0]]}, "stations.fixed_kinds: fixed station 1 has none. .*'ear' or 'eye'"),
        ({"fixed": [[0, 0]], "fixed_kinds": ["eyes"]}, "stations.fixed_kinds: .*'eyes'.*eye"),
        ({"fixed": [[0, 0]], "fixed_kinds": ["eye"] * 2}, "there are 2 for 1 rows"),
    ],
)
def test_what_does_not_add_up_is_refused(stations, words):
    with pytest.raises((pyplace.InputError, pyplace.InfeasibleError), match=words):
        pyplace.solve(site({"ear": EAR, "eye": EYE | {"count": 3}}, **stations))


def test_a_benchmark_refuses_several_kinds():
    with pytest.raises(pyplace.InputError, match="one kind of station"):
        pyplace.solve(site({"ear": EAR, "eye": EYE}), "ring")


def test_stations_that_share_a_name_are_told_apart():
    stations = Deployment(np.zeros((3, 3)), ("Tower", "Tower", "Gate"))
    named = stations_named(stations, np.ones(3, bool))
    assert named == "stations 1 on 'Tower', 2 on 'Tower' and 'Gate'"
