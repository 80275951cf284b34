"""What links cross where walls and buildings leak, against Shapely and cases worked by hand."""

import numpy as np
import pytest
import shapely
from support import real_file

import pyplace
from pyplace.accuracy.scene import scene_of
from pyplace.files.document import from_document
from pyplace.files.source import Source
from pyplace.scenario import Obstacles
from pyplace.scenario.materials import BUILT_IN


@pytest.fixture(params=["portable", "avx2", "avx512"])
def kernels(request, monkeypatch):
    monkeypatch.setenv("PYPLACE_KERNELS", request.param)


def corners(x1, y1, x2, y2):
    return [[x1, y1], [x2, y1], [x2, y2], [x1, y2]]


def rack(*box, **more):
    return {"outline": corners(*box), "height_m": 8, "material": "rack"} | more


def thick(*box, **more):
    return {"outline": corners(*box), "is_wall": True, "material": "brick"} | more


def wall(*line, **more):
    return {"line": line, "material": "brick"} | more


def counts_of(obstacles, stations, points):
    """(points, stations, materials), on which the exact and the quick test agree from both ends."""
    stations, points = np.array(stations, float), np.array(points, float)
    starts, ends = np.tile(stations, (len(points), 1)), np.repeat(points, len(stations), axis=0)
    counts = obstacles.crossing_counts(starts, ends)
    assert np.array_equal(counts, obstacles.crossing_counts(ends, starts))
    counts = counts.reshape(len(points), len(stations), -1)
    figures = [(m.loss_db, m.delay_m, m.spread_m**2) for m in obstacles.figures.values()]
    np.testing.assert_allclose(obstacles.core().crossings(stations, points), counts @ figures)
    for k, point in enumerate(points[:10]):
        back = obstacles.core().crossings(point[None], stations)[:, 0]
        np.testing.assert_allclose(back, counts[k] @ figures)
    return counts


def stretches(shape, link):
    """The number of separate stretches that a link shares with a shape, touching included."""
    parts = shapely.get_parts(shapely.intersection(shape, link))
    spans = sorted(
        (places.min(), places.max())
        for part in parts[~shapely.is_empty(parts)]
        for places in [link.line_locate_point(shapely.points(shapely.get_coordinates(part)))]
    )
    count, reached = 0, -1.0
    for start, end in spans:
        count, reached = count + (start > reached + 1e-3), max(reached, end)
    return count


def shapely_count(obstacles, a, b):
    """The crossings of walls and of other buildings, each tried on the link's part at its heights.

    The walls have no top.
    """
    a, b = a + (b - a) * 1e-5, b + (a - b) * 1e-5
    polygons, buildings = obstacles.buildings.polygons(), obstacles.buildings
    lines = shapely.linestrings(obstacles.walls[:, :4].reshape(-1, 2, 2))
    link = shapely.LineString([a[:2], b[:2]])
    walls = np.concatenate([lines, polygons[buildings.is_wall]])
    near = walls[shapely.dwithin(walls, link, 1e-7)]
    racks = 0
    for polygon, span in zip(
        polygons[~buildings.is_wall], buildings.spans_m[~buildings.is_wall], strict=True
    ):
        low, high = np.sort((span - a[2]) / (b[2] - a[2]))
        if low <= 1 and high >= 0:
            part = [(a + (b - a) * share)[:2] for share in (max(low, 0), min(high, 1))]
            racks += shapely.dwithin(polygon, shapely.LineString(part), 1e-7)
    return [stretches(shapely.union_all(shapely.buffer(near, 1e-7, quad_segs=1)), link), racks]


def star(rng, centre, count, radius_m):
    turns = np.exp(2j * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count)
    ring = centre @ [1, 1j] + rng.uniform(0.4, 1, count) * radius_m * turns
    return np.column_stack([ring.real, ring.imag])


@pytest.mark.parametrize("offset_m", [0, 4e6])
def test_a_random_floor_agrees_with_shapely(kernels, offset_m):
    rng = np.random.default_rng(3)
    spots = rng.uniform(0, 60, (60, 2)) + offset_m
    lines = [spot + rng.uniform(-8, 8, (3, 2)) for spot in spots[:40]]
    network = shapely.buffer(shapely.MultiLineString(lines[25:]), 0.1, quad_segs=2)
    obstacles = Obstacles(
        walls=[wall(*line) for line in lines[:25]],
        buildings=[thick(0, 0, 1, 1, outline=part) for part in shapely.get_parts(network)]
        + [
            rack(0, 0, 1, 1, outline=star(rng, spot, 9, 5), base_m=rng.choice([0, 4]))
            for spot in spots[40:]
        ],
    )
    ends = rng.uniform([0, 0, 0.5], [60, 60, 12], (2004, 3)) + np.array([offset_m, offset_m, 0])
    counts = counts_of(obstacles, ends[:4], ends[4:])
    theirs = [[shapely_count(obstacles, a, b) for a in ends[:4]] for b in ends[4:34]]
    assert np.array_equal(counts[:30], theirs)
    assert counts[:30].max(axis=(0, 1)).min() >= 3


def test_links_through_corners_and_joints_agree_with_shapely(kernels):
    """On a coarse grid, most links pass through a joint, touch a corner or run along a wall."""
    rng = np.random.default_rng(5)
    starts = rng.integers(0, 8, (22, 2))
    steps = rng.choice([[1, 0], [0, 1], [2, 0], [0, 3], [1, 1]], 22)
    obstacles = Obstacles(
        walls=[wall(start, start + step) for start, step in zip(starts, steps, strict=True)],
        buildings=[rack(2, 5, 3, 7), rack(3, 5, 4, 6), thick(5, 1, 6, 3), thick(6, 2, 7, 3)],
    )
    grid = np.indices((6, 6)).reshape(2, -1).T * 2.0 - 1
    stations = np.array([[-2, -2, 3], [4, 10, 3], [10, 2, 10.5], [-2, 5, 12]], float)
    points = np.column_stack([grid, np.ones(len(grid))])
    # Shapely's walls have a little thickness, so its links must not end on one.
    points = points[~obstacles.core().is_near_wall(points, 0.01)]
    theirs = [[shapely_count(obstacles, a, b) for a in stations] for b in points]
    assert np.array_equal(counts_of(obstacles, stations, points), theirs)


def test_both_tests_agree_on_heights_and_slopes(kernels):
    rng = np.random.default_rng(8)
    spots = rng.integers(0, 30, (60, 2)).tolist()
    obstacles = Obstacles(
        walls=[wall([x, y], [x + 4, y + 1], height_m=x % 5 + 1) for x, y in spots[:20]],
        buildings=[
            thick(x, y, x + 1, y + 5, base_m=y % 3, height_m=x % 3 + 3, material=name)
            for (x, y), name in zip(spots[20:], ["glass", "wood"] * 20, strict=True)
        ],
    )
    sloped = obstacles.replace(terrain={"elevations_m": [[0, 3], [5, 1]], "cell_m": 40})
    ends = np.vstack(
        [rng.integers(0, [30, 30, 8], (900, 3)), rng.uniform(0, [30, 30, 8], (900, 3))]
    )
    for each in (obstacles, sloped):
        assert counts_of(each, ends[::100], ends).max() >= 3


U_SHAPE = [[2, -1], [3, -1], [3, 2], [6, 2], [6, -1], [7, -1], [7, 3], [2, 3]]


def loop(*box, **more):
    return wall(*corners(*box), box[:2], **more)


@pytest.mark.parametrize(
    ("walls", "buildings", "count"),
    [
        ([wall([5, -1], [5, 0]), wall([5, 0], [5, 1])], [], 1),  # a joint
        ([wall([4, 1], [5, 0], [6, 1])], [], 1),  # a corner that is only grazed
        ([wall([5, 0], [5, 1])], [], 1),  # a free end
        ([wall([5, 0.001], [5, 1])], [], 0),
        ([wall([3, 0], [5, 0], [7, 0], [7, 1])], [], 1),  # along a wall
        ([wall([5, -1], [5, 1]), wall([5, 2], [5, -2])], [], 1),  # drawn twice
        ([wall([5, -1], [5, 1]), wall([5.01, -1], [5.01, 1])], [], 2),
        ([wall([2, -1], [3, 1], [4, -1], [5, 1])], [], 3),
        ([wall([0, -1], [0, 1]), wall([10, -1], [10, 1])], [], 0),  # at the link's ends
        ([wall([5, -1], [5, 1], height_m=1.9)], [], 0),
        ([wall([5, -1], [5, 1], height_m=2.1)], [], 1),
        ([loop(3, -2, 7, 2)], [], 2),  # a room
        ([loop(3, -0.2, 3.4, 0.2)], [], 1),  # a pillar
        ([loop(3, -9, 5.4, 9, material="rack")], [], 1),
        ([], [rack(2, -1, 4, 1), rack(4, -1, 6, 1)], 2),  # back to back
        ([], [rack(2, -1, 4, 1), rack(2, -1, 4, 1)], 1),  # listed twice
        ([], [rack(2, 0, 4, 1)], 1),  # along a face
        ([], [rack(0, 0, 1, 1, outline=U_SHAPE)], 1),
        ([], [rack(-1, -1, 11, 1, height_m=2)], 1),  # in through the top
        ([], [rack(1, -1, 4, 1, height_m=2)], 0),
        ([], [rack(6, -1, 9, 1, base_m=2)], 0),
        ([], [thick(0, 0, 1, 1, outline=U_SHAPE)], 2),  # two partitions of one network
        ([], [thick(4, -1, 4.1, 1), thick(4.1, -1, 4.2, 1)], 1),
        ([], [thick(4, -1, 6, 1, height_m=2)], 1),
        ([wall([4, -1], [4, 1])], [thick(4, -1, 4.2, 1)], 1),
        ([wall([4, -1], [4, 1])], [rack(4, -1, 6, 1)], 2),
    ],
)
def test_cases_worked_by_hand(walls, buildings, count):
    obstacles = Obstacles(walls=walls, buildings=buildings)
    assert counts_of(obstacles, [[0, 0, 3]], [[10, 0, 1]]).sum() == count
    assert obstacles.core().is_clear(np.array([[0, 0, 3.0]]), np.array([[10, 0, 1.0]])).all()


def test_an_upright_link_crosses_the_rack_below_it():
    obstacles = Obstacles(buildings=[rack(0, 0, 2, 2, base_m=3)])
    counts = counts_of(obstacles, [[1, 1, 10]], [[1, 1, 1], [1, 1, 9], [1, 1, 10]])
    assert counts.ravel().tolist() == [1, 0, 0]


def test_the_worse_material_counts_at_a_joint_and_a_solid_still_blocks():
    walls = [wall([5, -1], [5, 0], material="glass"), wall([5, 0], [5, 1], material="concrete")]
    obstacles = Obstacles(walls=[*walls, {"line": [[7, 0.5], [7, 9]]}])
    station, points = np.array([[0, 0, 1.0]]), np.array([[9, -1, 1], [9, 0, 1], [9, 1, 1.0]])
    assert counts_of(obstacles, station, points)[:, 0].tolist() == [[0, 1], [1, 0], [1, 0]]
    assert obstacles.core().line_of_sight(station, points).ravel().tolist() == [True, True, False]


def test_nothing_lies_within_a_network_of_thick_walls_or_stands_on_it():
    lines = [[(i, 0), (i, 40)] for i in range(0, 41, 4)] + [[(0, i), (40, i)] for i in (0, 20, 40)]
    network = shapely.buffer(shapely.MultiLineString(lines), 0.1, quad_segs=1)
    points = np.random.default_rng(0).uniform([0, 0, 1], [40, 40, 2], (3000, 3))
    for material in ("solid", "brick"):
        core = Obstacles(buildings=[thick(0, 0, 1, 1, outline=network, material=material)]).core()
        assert np.array_equal(core.is_inside(points), shapely.contains_xy(network, points[:, :2]))
        assert not core.roof(points[:, :2]).any()


def test_each_link_of_a_scene_has_its_own_crossings_and_reach():
    """The information of one ranging link has a trace of 1 / its variance."""
    rng = np.random.default_rng(2)
    scenario = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 30},
        targets={"positions": rng.uniform([0, 0, 1], [100, 9, 2], (700, 3)).tolist()},
        stations={"count": 1, "height_m": 3},
        obstacles={
            "walls": [
                wall([10, -1], [10, 10], repeat=9, step_m=[10, 0], material="wood"),
                wall([47, -1], [47, 10], material="glass"),
                {"line": [[61, -1], [61, 10]]},
            ]
        },
    )
    station, points = np.array([[42, 4, 3.0]]), scenario.targets.positions
    woods, glasses = np.abs(points[:, 0] // 10 - 4), points[:, 0] > 47
    wood, glass = BUILT_IN["wood"], BUILT_IN["glass"]
    reach_m = 30 * 10 ** (-(woods * wood.loss_db + glasses * glass.loss_db) / 20)
    is_live = (np.linalg.norm(points - station, axis=1) <= reach_m) & (points[:, 0] < 61)
    variance = 0.1**2 + woods * wood.spread_m**2 + glasses * glass.spread_m**2
    traces = np.trace(scene_of(scenario).information(station), axis1=1, axis2=2)
    np.testing.assert_allclose(traces, is_live / variance, rtol=1e-9)


@pytest.mark.slow
def test_a_real_office_floor_agrees_with_shapely():
    walls = {"file": str(real_file("office_tuebingen.dxf")), "layers": {"walls": "brick"}}
    targets = {"area": corners(4, 6, 116, 36), "altitude_m": 1}
    scenario = from_document({"targets": targets, "obstacles": {"walls": walls}}, Source.read)
    points = np.random.default_rng(0).permutation(scenario.targets.positions)
    stations = points[-5:] * [1, 1, 2.7]
    counts = counts_of(scenario.obstacles, stations, points)
    theirs = [[shapely_count(scenario.obstacles, a, b)[0] for a in stations] for b in points[:40]]
    assert np.array_equal(counts[:40, :, 0], theirs)
