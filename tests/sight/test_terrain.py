"""Line of sight over terrain, against closed forms and dense sampling."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from pyplace.scenario import Obstacles

RADIUS_M = 4 / 3 * 6_371_000


def over(elevations_m, cell_m, **more):
    return Obstacles(terrain={"elevations_m": elevations_m, "cell_m": cell_m, **more}).core()


def test_the_first_row_is_the_northernmost_and_the_edge_goes_on():
    core = over([[5, 9], [1, 3]], [10, 20], south_west_m=[100, 200])
    spots = [(100, 200), (110, 220), (105, 210), (-1e6, 210), (105, 1e6), (1e6, -1e6)]
    assert core.ground(spots).tolist() == [1, 9, 4.5, 3, 7, 3]
    turned = over([[5, 9], [1, 3]], 10, rotation_deg=90)
    np.testing.assert_allclose(turned.ground([(0, 10), (-10, 0)]), [3, 5])


@pytest.mark.parametrize("cells", [1, 2, 300])
@pytest.mark.parametrize(("first_m", "second_m"), [(30, 10), (2, 100), (25, 0.001)])
def test_the_radio_horizon(cells, first_m, second_m):
    core = over(np.full((cells, cells), 250), 100)
    horizon_m = np.sqrt(2 * RADIUS_M * first_m) + np.sqrt(2 * RADIUS_M * second_m)
    ends = [(0.6 * d, 0.8 * d, second_m) for d in horizon_m * np.array([0.9995, 1.0005])]
    assert core.line_of_sight([(0, 0, first_m)], ends).ravel().tolist() == [True, False]


def test_a_ridge_and_its_bulge():
    core = over([[0, 0, 50, 0, 0]], 1000)
    needed_m = 50 + 2000 * 2000 / (2 * RADIUS_M)
    for height_m, clear in ((needed_m + 1e-4, True), (needed_m - 1e-4, False)):
        assert core.is_clear([(0, 7, height_m)], [(4000, 7, height_m)]) == clear


def test_a_saddle_blocks_in_the_middle_of_its_one_cell():
    core = over([[8, 0], [0, 8]], 1)
    assert core.is_clear([(0, 0, 4.001)], [(1, 1, 4.001)])
    assert not core.is_clear([(0, 0, 3.999)], [(1, 1, 3.999)])


def test_ends_on_and_under_the_ground():
    core = over([[0, 10]], 100)
    ends = [(80, 0, 0), (80, 0, -0.01), (20, 0, 0), (20, 0, -1), (20, 0, 500)]
    assert core.line_of_sight([(20, 0, 5)], ends).ravel().tolist() == [1, 0, 1, 0, 1]
    assert core.is_inside(ends).tolist() == [0, 1, 0, 1, 0]


@pytest.mark.parametrize("shape", [(1, 9), (2, 2), (17, 33), (64, 50)])
@pytest.mark.parametrize("rotation_deg", [0, 25])
def test_rough_ground_matches_dense_sampling(shape, rotation_deg):
    rng = np.random.default_rng(0)
    ground = rng.normal(0, 3, shape).cumsum(axis=0).cumsum(axis=1) / 3 + rng.normal(0, 4, shape)
    core, size = over(ground[::-1], 30, rotation_deg=rotation_deg), np.array(shape[::-1])
    ends = rng.uniform([*-0.2 * size, 0], [*1.2 * size, 25], (110, 3))
    ends[::3, :2] = ends[::3, :2].round()  # along grid lines and through centres
    z = ends[:, 2] + map_coordinates(ground, ends[:, 1::-1].T, order=1, mode="nearest")
    a, b = np.column_stack([ends[:, :2], z])[:10], np.column_stack([ends[:, :2], z])[10:, None]
    t = np.linspace(0, 1, 1500)
    column, row, height = np.moveaxis(a[..., None] + (b - a)[..., None] * t, 2, 0)
    bulge = ((30 * (b - a)[..., :2]) ** 2).sum(axis=2)[..., None] * t * (1 - t) / (2 * RADIUS_M)
    profile = map_coordinates(ground, [row, column], order=1, mode="nearest")
    clearance_m = (height - bulge - profile).min(axis=2)

    spots = 30 * ends[:, :2] @ [1, 1j] * np.exp(1j * np.radians(rotation_deg))
    stations, points = np.split(np.column_stack([spots.real, spots.imag, ends[:, 2]]), [10])
    clear = core.line_of_sight(stations, points)
    # A sample under the ground is proof. Between samples the ground may rise a little more.
    assert not clear[clearance_m < 0].any() and clear[clearance_m > 0.4].all()
    assert (clear != (clearance_m > 0)).mean() < 0.005 < clear.mean()
    back = core.is_clear(np.repeat(points, 10, axis=0), np.tile(stations, (100, 1)))
    np.testing.assert_array_equal(back, clear.ravel())
