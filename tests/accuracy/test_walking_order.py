from itertools import permutations

import numpy as np
import pytest
import shapely

import pyplace
from pyplace.accuracy.walking_order import in_walking_order, walking_order
from pyplace.scenario.deployment import Deployment

SHUFFLED = Deployment(
    np.array([[30.0, 1, 3], [20, 1, 3], [1, 1, 3], [10, 1, 3]]), azimuths_deg=np.arange(4.0)
)


def length_m(route):
    return shapely.LineString(route[:, :2]).length


@pytest.mark.parametrize("seed", range(3))
def test_the_route_never_crosses_itself_whatever_the_order_given(seed):
    rng = np.random.default_rng(seed)
    spots = rng.uniform(0, [120, 60, 5], (100, 3))
    order, mixed = walking_order(spots), rng.permutation(spots)
    assert sorted(order) == list(range(100))
    assert order[0] == spots[:, :2].sum(axis=1).argmin()
    assert shapely.LineString(spots[order, :2]).is_simple
    np.testing.assert_array_equal(mixed[walking_order(mixed)], spots[order])


def test_it_is_about_as_short_as_the_best_route():
    ratios = []
    for spots in np.random.default_rng(0).uniform(0, 50, (10, 6, 3)):
        first, *rest = order = walking_order(spots)
        best_m = min(length_m(spots[[first, *others]]) for others in permutations(rest))
        ratios.append(length_m(spots[order]) / best_m)
    assert np.median(ratios) == pytest.approx(1) and max(ratios) < 1.03


@pytest.mark.parametrize("count", [0, 1, 2, 5])
def test_few_stations_or_all_on_one_spot(count):
    assert sorted(walking_order(np.ones((count, 3)))) == list(range(count))


def test_fixed_stations_stay_first_and_each_keeps_its_azimuth():
    hall = pyplace.load("uwb-hall").replace(count=4, height_m=3, fixed=SHUFFLED.positions[:1])
    assert in_walking_order(hall, SHUFFLED) == SHUFFLED.take([0, 2, 3, 1])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("paper", {}),
        ("uwb-hall", {"height_m": [3, 3, 3, 4]}),
        ("drone-area", {"azimuth_deg": [0, 1, 2, 3]}),
        ("drone-area", {"allocation": [[1, 2], [3, 4], [5, 6], [7, 9]]}),
        ("drone-area", {"model": "corrected"}),
    ],
)
def test_numbers_that_mean_something_are_kept(name, changes):
    assert in_walking_order(pyplace.load(name).replace(count=4, **changes), SHUFFLED) == SHUFFLED
