"""An area as the prior, and the points that stand for it."""

import numpy as np
import pytest
import shapely
from scipy.stats import qmc

import pyplace
from pyplace import InputError
from pyplace.accuracy.draws import draw_targets
from pyplace.scenario.area import even_sequence

CORNER = [[0, 0], [90, 0], [90, 20], [30, 20], [30, 70], [0, 70]]


def test_the_even_sequence_is_haltons():
    halton = qmc.Halton(4, scramble=False).random(20_000)
    np.testing.assert_allclose(even_sequence(5000, 15_000, np.zeros(4)), halton[5000:], atol=1e-12)


def test_draws_fill_the_air_outside_buildings_evenly():
    house = {"outline": [[5, 5], [25, 5], [25, 45], [5, 45]], "height_m": 15}
    targets = pyplace.Targets(area=CORNER, altitude_m=[10, 20])
    obstacles = pyplace.Obstacles(buildings=[house])
    points = draw_targets(targets, obstacles, 20_000, np.random.default_rng(0)).points
    assert shapely.intersects_xy(shapely.Polygon(CORNER), *points[:, :2].T).all()
    over_house = shapely.contains_xy(shapely.Polygon(house["outline"]), *points[:, :2].T)
    assert points[over_house, 2].min() > 15
    free_m3 = 3300 * 10 - 800 * 5
    assert over_house.mean() == pytest.approx(800 * 5 / free_m3, abs=0.002)
    assert (points[:, 0] > 30).mean() == pytest.approx(1200 * 10 / free_m3, abs=0.002)


def test_one_altitude_is_a_known_height():
    assert pyplace.Targets(area=CORNER, altitude_m=2).known_height
    assert not pyplace.Targets(area=CORNER, altitude_m=[2, 3]).known_height


def test_the_least_target_distance_does_not_apply():
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        targets={"area": CORNER, "altitude_m": 2},
        stations={"height_m": 2, "min_target_distance_m": 30, "region": CORNER},
    )
    assert pyplace.solve(scenario, effort=0.1).broken_rules == ()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"area": CORNER}, "altitude_m"),
        ({"area": CORNER, "altitude_m": [9, 2]}, "altitude_m"),
        ({"area": [[0, 0], [1, 1], [2, 2]], "altitude_m": 2}, "area"),
        ({"area": CORNER, "altitude_m": 2, "positions": [[0, 0, 0]]}, "area"),
        ({"positions": [[0, 0, 0]], "altitude_m": 2}, "altitude_m"),
    ],
)
def test_a_faulty_area_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=words):
        pyplace.Targets(**keys)


def test_the_locations_of_an_area_never_move():
    """A saved result holds its area, and figures for these points in this order."""
    positions = pyplace.Targets(area=CORNER, altitude_m=[10, 20]).positions
    assert positions.shape == (500, 3)
    np.testing.assert_allclose(
        np.arange(500) @ positions, [5620242.8614, 2528181.3292, 1871674.144], rtol=1e-9
    )
