"""Line of sight past buildings and walls, against Shapely, Embree and cases worked by hand."""

import functools

import numpy as np
import pandas as pd
import pytest
import shapely
from support import real_file

from pyplace import _core
from pyplace.scenario import Obstacles


def box(x1, y1, x2, y2, height_m=10, **more):
    return {"outline": [[x1, y1], [x2, y1], [x2, y2], [x1, y2]], "height_m": height_m, **more}


@pytest.fixture(params=["portable", "avx2", "avx512"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("PYPLACE_KERNELS", request.param)


def sees(obstacles, a, b):
    """The one answer that both ends and both tests give."""
    core, a, b = obstacles.core(), np.array([a], float), np.array([b], float)
    answers = [core.is_clear(a, b), core.is_clear(b, a)]
    answers += [core.line_of_sight(a, b)[0], core.line_of_sight(b, a)[0]]
    (answer,) = set(np.concatenate(answers))
    return answer


def all_pairs(stations, points):
    return np.tile(stations, (len(points), 1)), np.repeat(points, len(stations), axis=0)


def town(rng, count=40):
    """Concave buildings that may overlap, have courtyards or be raised, and some walls."""
    buildings = []
    for _ in range(count):
        corners = rng.integers(5, 40)
        turns = np.exp(2j * np.pi * (np.arange(corners) + rng.uniform(0, 0.5, corners)) / corners)
        centre = rng.uniform(-100, 100, 2) @ [1, 1j]
        rings = [centre + rng.uniform(8, 16, corners) * turns, centre + 3 * turns]
        rings = [np.column_stack([z.real, z.imag])[:: rng.choice([1, -1])] for z in rings]
        base_m = rng.choice([0, rng.uniform(2, 20)])
        buildings.append(
            {"outline": rings[: rng.integers(1, 3)], "base_m": base_m}
            | {"height_m": base_m + rng.uniform(1, 25)}
        )
    starts = rng.uniform(-100, 100, (count // 4, 2))
    heights_m = rng.choice([np.inf, 5, 15], len(starts))
    walls = np.column_stack([starts, starts + rng.normal(0, 15, starts.shape), heights_m])
    return Obstacles(buildings=buildings, walls=walls)


def shapely_clear(obstacles, a, b):
    """Cuts each link to a solid's heights, and asks whether what is left meets its plan."""
    solids = [
        (shapely.Polygon(s.outline, s.holes), s.base_m or -1e9, s.height_m)
        for s in obstacles.buildings
    ]
    solids += [(shapely.LineString(w[:4].reshape(2, 2)), -1e9, w[4]) for w in obstacles.walls]
    clear = np.ones(len(a), bool)
    for plan, *heights in solids:
        t = np.sort((heights - a[:, 2:]) / (b - a)[:, 2:], axis=1).clip(0, 1)
        pieces = shapely.linestrings(a[:, None, :2] + t[..., None] * (b - a)[:, None, :2])
        shapely.prepare(plan)
        clear &= ~((t[:, 0] < t[:, 1]) & shapely.intersects(plan, pieces))
    return clear


def town_with_links(seed):
    rng = np.random.default_rng(seed)
    return town(rng), *(rng.uniform([-110, -110, 0], [110, 110, 55], (n, 3)) for n in (20, 301))


@functools.cache
def shapely_clear_in_town(seed):
    obstacles, stations, points = town_with_links(seed)
    return shapely_clear(obstacles, *all_pairs(stations, points))


@pytest.mark.parametrize("seed", range(3))
def test_random_towns_match_shapely(seed, kernels):
    obstacles, stations, points = town_with_links(seed)
    expected = shapely_clear_in_town(seed)
    assert 0.1 < expected.mean() < 0.9
    core = obstacles.core()
    np.testing.assert_array_equal(core.line_of_sight(stations, points).ravel(), expected)
    np.testing.assert_array_equal(core.is_clear(*all_pairs(stations, points)), expected)


def test_points_match_shapely():
    rng = np.random.default_rng(0)
    obstacles = town(rng)
    points = rng.uniform([-110, -110, 0], [110, 110, 40], (2000, 3))
    plans, spots = obstacles.buildings.polygons(), shapely.points(points[:, :2])[:, None]
    (bases, tops), z, core = obstacles.buildings.spans_m.T, points[:, 2:], obstacles.core()
    over, level = shapely.contains(plans, spots), (bases < z) & (z < tops)
    np.testing.assert_array_equal(core.roof(points[:, :2]), (over * tops).max(axis=1))
    np.testing.assert_array_equal(core.is_inside(points), (over & level).any(axis=1))
    lines = shapely.linestrings(obstacles.walls[:, :4].reshape(-1, 2, 2))
    near = (shapely.dwithin(shapely.boundary(plans), spots, 2) & level).any(axis=1)
    near |= (shapely.dwithin(lines, spots, 2) & (z < obstacles.walls[:, 4])).any(axis=1)
    np.testing.assert_array_equal(core.is_near_wall(points, 2), near)


@pytest.mark.parametrize("turn", [1, np.exp(0.5j)])
@pytest.mark.parametrize("shift", [0, 5e5 + 4e6j])
def test_links_on_a_lattice_match_blocks_counted_one_by_one(turn, shift, kernels):
    """Nearly every link here touches a corner, runs along a face or ends on one."""
    rng = np.random.default_rng(1)
    solid = np.pad(rng.random((6, 6, 4)) < 0.25, 1)

    def placed(rows):
        z = (np.array(rows)[:, :2] @ [1, 1j]) * turn + shift
        return np.column_stack([z.real, z.imag, np.array(rows)[:, 2:]])

    blocks = [
        {"outline": placed(box(x, y, x + 1, y + 1)["outline"]), "base_m": z, "height_m": z + 1}
        for x, y, z in np.argwhere(solid)
    ]
    stations, points = (rng.integers(0, [9, 9, 7], (n, 3)).astype(float) for n in (30, 100))
    a, b = all_pairs(stations, points)
    slanted = (a != b)[:, :2].any(axis=1)
    a, b = a[slanted], b[slanted]
    left = np.cross([0, 0, 1], b - a)
    left /= np.linalg.norm(left, axis=1, keepdims=True)
    blocked = np.ones(len(a), bool)
    for side, up in [(-1, -1), (-1, 1), (1, -1), (1, 1)]:
        start = a + 1e-7 * (side * left + [0, 0, up])
        with np.errstate(divide="ignore"):
            t = ((np.arange(9)[:, None, None] - start) / (b - a)).transpose(1, 0, 2)
        t = np.sort(t.reshape(len(a), -1).clip(1e-5, 1 - 1e-5), axis=1)
        middles = start[:, None] + (t[:, 1:] + t[:, :-1])[..., None] / 2 * (b - a)[:, None]
        cells = np.floor(middles).astype(int).clip(0, [7, 7, 5])
        blocked &= (solid[*cells.transpose(2, 0, 1)] & (np.diff(t) > 1e-12)).any(axis=1)
    core = Obstacles(buildings=blocks).core()
    clear = core.line_of_sight(placed(stations), placed(points)).ravel()
    np.testing.assert_array_equal(
        clear, core.is_clear(*all_pairs(*map(placed, (stations, points))))
    )
    assert 0.2 < blocked.mean() < 0.8
    np.testing.assert_array_equal(clear[slanted], ~blocked)


YARD = box(0, 0, 30, 30, holes=[[[10, 10], [20, 10], [20, 20], [10, 20]]])
BRIDGE = box(0, 0, 10, 10, 8, base_m=5)
CUBE, NEIGHBOUR, DIAGONAL = box(0, 0, 10, 10), box(10, 0, 20, 10), box(10, 10, 20, 20)


@pytest.mark.parametrize(
    ("buildings", "a", "b", "clear"),
    [
        ([YARD], (12, 12, 1), (18, 17, 2), True),
        ([YARD], (15, 15, 1), (15, 15, 50), True),
        ([YARD], (15, 15, 1), (40, 15, 30), False),
        ([YARD], (10, 10, 1), (20, 20, 1), True),
        ([BRIDGE], (-5, 5, 1), (15, 5, 4), True),
        ([BRIDGE], (4, 5, 1), (6, 5, 20), False),
        ([BRIDGE], (5, 5, 1), (5, 5, 20), False),
        ([BRIDGE], (5, 5, 5), (30, 5, 0), True),
        ([CUBE], (5, 5, 5), (6, 6, 6), False),
        ([CUBE], (5, 5, 5), (5, 5, 5), False),
        ([CUBE], (5, 5, 9), (5, 6, 30), False),
        ([CUBE], (-1, -1, 5), (-1, -1, 5), True),
        ([CUBE], (-5, 5, 0), (15, 5, 0), False),
        ([CUBE], (-5, -5, 5), (15, 15, 5), False),
        ([CUBE], (-5, 5, 5), (5, -5, 5), True),
        ([CUBE], (-5, 0, 5), (15, 0, 5), True),
        ([CUBE], (-5, 5, 10), (15, 5, 10), True),
        ([CUBE], (0, 0, 10), (-5, -3, 0), True),
        ([CUBE], (0, 0, 10), (0, 0, 0), True),
        ([CUBE], (0, 0, 10), (20, 20, 10.001), True),
        ([CUBE], (0, 0, 10), (20, 20, 9.999), False),
        ([CUBE], (0, 5, 10), (20, 5, 9), False),
        ([CUBE], (0, 0, 13), (20, 20, 7.001), True),
        ([CUBE], (0, 0, 13), (20, 20, 6.999), False),
        ([CUBE], (0, 5, 5), (-9, 5, 5), True),
        ([CUBE], (0, 5, 5), (10, 5, 5), False),
        ([CUBE, NEIGHBOUR], (10, -5, 5), (10, 15, 5), False),
        ([CUBE, NEIGHBOUR], (10, 5, 5), (10, 5, 25), False),
        ([CUBE, NEIGHBOUR], (10, 5, 10), (10, 5, 25), True),
        ([CUBE, DIAGONAL], (0, 20, 5), (20, 0, 5), False),
        ([CUBE, box(0, 0, 10, 10, 20, base_m=10)], (-5, 5, 10), (15, 5, 10), False),
    ],
)
def test_buildings_by_hand(buildings, a, b, clear, kernels):
    assert sees(Obstacles(buildings=buildings), a, b) == clear


def test_surfaces_are_not_inside_but_shared_walls_are():
    core = Obstacles(buildings=[CUBE, NEIGHBOUR, box(30, 0, 40, 10, 8, base_m=5)]).core()
    outside = [(0, 5, 5), (5, 5, 10), (0, 0, 10), (10, 0, 5), (25, 5, 0), (35, 5, 5), (35, 5, 1)]
    assert not core.is_inside(outside).any()
    assert core.is_inside([(5, 5, 0), (10, 5, 5), (25, 5, -0.001), (35, 5, 6)]).all()
    assert core.roof([(0, 0), (20, 5), (20.001, 5), (35, 5)]).tolist() == [10, 10, 0, 8]


def test_walls_by_hand(kernels):
    walls = Obstacles(walls=[{"line": [[0, 0], [0, 9]], "height_m": 3}, {"line": [[5, 0], [5, 9]]}])
    assert not sees(walls, (-1, 4, 2), (1, 4, 3.9))
    assert sees(walls, (-1, 4, 2), (1, 4, 4.1))
    assert not sees(walls, (4, 4, 9e4), (6, 4, 9e4))
    assert sees(walls, (0, 4, 1), (5, 6, 1))  # each end is mounted on a wall
    assert sees(walls, (0, -1, 1), (0, 12, 1))
    assert sees(walls, (-1, -1, 1), (1, 1, 1))


def test_nothing_leaks_through_the_joints_of_a_fence(kernels):
    rng = np.random.default_rng(0)
    z = rng.uniform(20, 30, 500) * np.exp(2j * np.pi * np.arange(500) / 500)
    posts = np.column_stack([z.real, z.imag])
    fence = Obstacles(walls=[{"line": [*posts, posts[0]]}])
    assert not fence.core().line_of_sight([[0, 0, 1]], np.insert(3 * posts, 2, 1, axis=1)).any()


def test_solids_stand_on_a_slope(kernels):
    slope = {"elevations_m": [[100, 110]], "cell_m": 100}
    house = Obstacles(buildings=[box(20, 0, 60, 10, 6)], terrain=slope)
    np.testing.assert_allclose(house.core().roof([(20, 5), (60, 5)]), [8, 4])
    assert house.core().is_inside([(21, 5, 0.01), (21, 5, 7.8), (59, 5, 4.2)]).tolist() == [1, 1, 0]
    assert not sees(house, (21, -5, 0.1), (21, 15, 0.1))
    fence = Obstacles(walls=[{"line": [[0, 0], [100, 0]], "height_m": 2}], terrain=slope)
    for x in (1, 50, 99):
        assert sees(fence, (x, -5, 2.01), (x, 5, 2.01))
        assert not sees(fence, (x, -5, 1.99), (x, 5, 1.99))
    assert fence.core().is_near_wall([(50, 0.5, 1.9), (50, 0.5, 2.2)], 1).tolist() == [True, False]


def test_the_quick_test_agrees_with_the_exact_one_on_hills(kernels):
    rng = np.random.default_rng(5)
    ground = {
        "elevations_m": rng.uniform(900, 915, (9, 9)),
        "cell_m": 25,
        "south_west_m": [-99] * 2,
    }
    obstacles = town(rng, 80).replace(terrain=ground)
    core, corners = obstacles.core(), rng.choice(obstacles.buildings.corners, 40)
    stations = np.column_stack([corners, core.roof(corners) + rng.choice([0, 3, -1], 40)])
    points = rng.uniform([-110, -110, 0], [110, 110, 60], (1000, 3))
    clear = core.line_of_sight(stations, points)
    assert 0.05 < clear.mean() < 0.9
    np.testing.assert_array_equal(clear.ravel(), core.is_clear(*all_pairs(stations, points)))


def test_neither_order_nor_threads_change_an_answer():
    rng = np.random.default_rng(0)
    core = town(rng).core()
    stations, points = (rng.uniform([-110, -110, 0], [110, 110, 55], (n, 3)) for n in (70, 5000))
    clear, order = core.line_of_sight(stations, points, 1), rng.permutation(len(points))
    np.testing.assert_array_equal(core.line_of_sight(stations, points[order], 3), clear[order])
    np.testing.assert_array_equal(core.line_of_sight(points, stations, 2), clear.T)
    assert core.line_of_sight(stations, points[:0]).shape == (0, 70)
    assert Obstacles().core().line_of_sight(stations, points).all()


def test_the_links_of_a_real_flat():
    links, walls = (pd.read_csv(real_file(f"flat_{name}.csv")) for name in ("links", "walls"))
    flat = Obstacles(walls=walls[["x1", "y1", "x2", "y2"]].to_numpy())
    clear = [sees(flat, (*row[:2], 1), (*row[2:4], 1)) for row in links.to_numpy()]
    assert len(clear) == 57 and clear == (links.label == "LOS").tolist()


def test_a_town_matches_embree():
    pytest.importorskip("embreex")
    from ray_casting import embree_query

    rng = np.random.default_rng(3)
    obstacles = town(rng, 60).replace(walls=None)
    core = obstacles.core()
    ends = rng.uniform([-110, -110, 0], [110, 110, 55], (2000, 3))
    stations, points = np.split(ends[~core.is_inside(ends)], [100])
    clear = core.line_of_sight(stations, points)
    # It works in single precision, so it may miss a link that grazes.
    assert (embree_query(obstacles, stations, points)() != clear).mean() < 1e-4 < clear.mean()


@pytest.mark.parametrize(
    "changes",
    [
        {"ring_sizes": [4]},
        {"ring_sizes": [2]},
        {"ring_counts": [0]},
        {"spans": np.empty((0, 2))},
        {"corners": [[0, 0], [1, 0], [np.nan, 1]]},
        {"grid": np.zeros((3, 2))},
    ],
)
def test_the_core_refuses_arrays_that_do_not_fit(changes):
    fine = {"corners": [[0, 0], [1, 0], [1, 1]], "ring_sizes": [3], "ring_counts": [1]}
    fine |= {"spans": [[0, 1]], "walls": np.empty((0, 5)), "elevations": [[0]]}
    fine |= {"grid": np.eye(3, 2, -1)}
    _core.Obstacles(**fine)
    with pytest.raises(ValueError):
        _core.Obstacles(**fine | changes)
