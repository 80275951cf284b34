"""Placing among buildings, walls and hills, checked by Embree and plain Monte Carlo."""

import itertools

import numpy as np
import pytest
import shapely
from plain_sensors import SQUARE, anywhere_in, covered
from support import real_file, says

import pyplace
from pyplace import InfeasibleError, InputError
from pyplace.accuracy import coverage_map, error_map
from pyplace.accuracy.allowed_ground import allowed_spots

RANGING = {"measures": "ranging", "range_error_m": 0.5}


def roof_heights(obstacles, ground):
    """By Shapely; zero outside every footprint."""
    buildings, heights_m = obstacles.buildings, np.zeros(len(ground))
    tops_m = np.array([each.height_m for each in buildings])
    at, of = shapely.STRtree(buildings.polygons()).query(shapely.points(ground), "within")
    np.maximum.at(heights_m, at, tops_m[of])
    return heights_m


def checked_coverage(result, low, high, stations=None):
    query = pytest.importorskip("ray_casting").embree_query
    scenario, stations = result.scenario, result.stations if stations is None else stations
    points = anywhere_in(low, high, 150_000)
    points = points[points[:, 2] > roof_heights(scenario.obstacles, points[:, :2])]
    clear = query(scenario.obstacles, stations, points)()
    return covered(scenario, stations, result.azimuths_deg, points, clear).mean()


def manhattan(write, **changes):
    text = f"""origin = [40.7783, -73.9547]
    targets = {{ area = {(500 * SQUARE - 250).tolist()}, altitude_m = [20, 60] }}
    goal = {{ horizontal_m = 2, vertical_m = 5 }}
    obstacles.buildings = '{real_file("manhattan_buildings.geojson")}'
    stations.mount = "roofs"
    """
    return pyplace.load(write("manhattan.toml", text)).replace(**changes)


ARRAYS = {
    "radio": pyplace.load("drone-corridor").radio.replace(power_dbm=46),
    "sensor": {
        "range_error_m": 0.5,
        "beamwidth_deg": [65, 65],
        "sectors": 3,
        "array": [8, 8],
        "angle_error_deg": 0.5,
    },
    "azimuth_deg": 0,
    "count": 6,
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "least"), [({"sensor": RANGING, "count": 12}, 0.745), (ARRAYS, 0.86)]
)
def test_manhattan_is_covered_as_claimed(write, changes, least):
    result = pyplace.solve(manhattan(write, **changes))
    box = [-250, -250, 20], [250, 250, 60]
    truth = checked_coverage(result, *box)
    assert truth >= least and result.coverage == pytest.approx(truth, abs=0.005)
    roofs_m = roof_heights(result.scenario.obstacles, result.stations[:, :2])
    np.testing.assert_allclose(result.stations[:, 2], roofs_m + 3)
    assert result.coverage_ceiling > 0.98 and says(result.warnings, "short of the goal", "block")
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, len(result.stations))
    nudge = 0.1 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    assert checked_coverage(result, *box, result.stations + nudge) > truth - 0.01


@pytest.mark.slow
def test_a_spare_on_manhattan_beats_the_best_plain_plan(write):
    result = pyplace.solve(manhattan(write, sensor=RANGING, count=12, spare=1), effort=0.2)
    rest = np.delete(result.stations, result.coverage_without.argmin(), axis=0)
    truth = checked_coverage(result, [-250, -250, 20], [250, 250, 60], rest)
    assert truth > 0.7 and 1 - result.value == pytest.approx(truth, abs=0.005)


def block(**changes):
    corners = itertools.product([10, 45, 80], repeat=2)
    heights_m = [12, 30, 18, 25, 40, 9, 15, 22, 35]
    return pyplace.Scenario(
        sensor=RANGING,
        goal={"horizontal_m": 1.5},
        targets={"area": 110 * SQUARE, "altitude_m": 1.5},
        obstacles={
            "buildings": [
                {"outline": 20 * SQUARE + corner, "height_m": height_m}
                for corner, height_m in zip(corners, heights_m, strict=True)
            ]
        },
        stations={"count": 7, "height_m": 6},
    ).replace(**changes)


@pytest.mark.slow
def test_stations_on_the_ground_keep_off_walls_and_graze_nothing():
    result = pyplace.solve(block(), effort=0.3)
    footprints = shapely.union_all(result.scenario.obstacles.buildings.polygons())
    assert shapely.distance(footprints, shapely.points(result.stations[:, :2])).min() > 0.2
    truth = checked_coverage(result, [0, 0, 1.5], [110, 110, 1.5])
    assert 0.3 < result.coverage == pytest.approx(truth, abs=0.005)
    for way in np.array([[1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]]):
        moved = pyplace.evaluate(result.scenario, result.stations + 0.1 * way)
        assert moved.coverage == pytest.approx(result.coverage, abs=0.01)
    assert result.shortfall["blocked"] > 0.9 * result.value


@pytest.mark.slow
def test_candidates_stand_on_their_roofs_and_match_brute_force():
    sites = [[11, 11], [64, 46], [99, 81], [37, 37], [72, 72], [37, 72], [72, 37]]
    scenario = block(candidates=sites, count=4)
    spots = scenario.stations.candidates
    assert spots[:, 2].tolist() == [18, 46, 41, 6, 6, 6, 6]
    choices = itertools.combinations(spots, 4)
    best = max(pyplace.evaluate(scenario, np.array(chosen)).coverage for chosen in choices)
    result = pyplace.solve(scenario)
    assert result.coverage > best - 0.002 > 0
    everywhere = pyplace.evaluate(scenario, spots).coverage
    assert result.coverage_ceiling == pytest.approx(everywhere, abs=0.015)
    assert says(result.warnings, "every allowed spot")


@pytest.mark.slow
def test_seeds_agree_on_how_to_share_out_the_roofs():
    rng = np.random.default_rng(0)
    streets = np.column_stack([rng.choice([37.5, 72.5], 16), rng.uniform(0, 110, 16)])
    streets[::2] = streets[::2, ::-1]
    targets = {"positions": np.column_stack([streets, np.full(16, 1.5)]), "known_height": True}
    scenario = block(goal=None, objective="expected", targets=targets, count=8)
    scenario = scenario.replace(mount="roofs", height_m=[2, 2, 2, 2, 3, 3, 4, 4])
    results = [pyplace.solve(scenario, seed=seed, certify=False) for seed in range(2)]
    assert results[0].value == pytest.approx(results[1].value, rel=1e-3)
    for result in results:
        masts_m = result.stations[:, 2] - roof_heights(scenario.obstacles, result.stations[:, :2])
        np.testing.assert_allclose(masts_m, scenario.stations.heights_m)


def two_rooms(**changes):
    """The second room is rarely visited, and no link crosses the wall."""
    return pyplace.Scenario(
        sensor=RANGING,
        targets={
            "positions": [[4, 4, 1], [6, 7, 1], [15, 5, 1]],
            "probabilities": [0.5, 0.499, 0.001],
            "known_height": True,
        },
        obstacles={"walls": [{"line": [[10, -50], [10, 50]]}]},
        stations={"count": 4, "height_m": 3, "region": SQUARE * [20, 10]},
    ).replace(**changes)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["expected", "worst"])
def test_a_fix_comes_before_a_small_error(objective):
    result = pyplace.solve(two_rooms(objective=objective))
    assert (result.stations[:, 0] > 10).sum() == 2
    assert result.no_fix_share == 0 and np.isfinite(result.value)
    short = pyplace.solve(two_rooms(objective=objective, count=3))
    assert short.no_fix_share == pytest.approx(0.001)
    assert says(short.warnings, "no fix", "blocked by obstacles")


def test_spots_line_a_roofs_edge_for_listed_locations():
    roof = shapely.box(0, 0, 40, 20)
    scenario = pyplace.Scenario(
        objective="expected",
        targets={"positions": [[-30, -30, 2], [70, 50, 2]]},
        obstacles={"buildings": [{"outline": roof.exterior.coords[:-1], "height_m": 30}]},
        stations={"count": 3, "mount": "roofs"},
    )
    spots = shapely.multipoints(allowed_spots(scenario, 3000)[:, :2])
    edge = roof.exterior.interpolate(np.linspace(0, 1, 200), normalized=True)
    assert roof.contains(spots) and shapely.distance(edge, spots).max() < 0.5


def test_the_maps_see_a_wall():
    scenario, points = two_rooms(horizontal_m=9), [[5, 5, 1], [15, 5, 1]]
    stations = [[1, 1], [9, 1], [9, 9], [1, 9]]
    assert coverage_map(scenario, stations, points) == pytest.approx([1, 0])
    assert np.isfinite(error_map(scenario, stations, points)).tolist() == [True, False]
    assert pyplace.evaluate(scenario, stations).location_shortfall == (None, None, "blocked")


@pytest.mark.slow
def test_a_ridge_needs_stations_that_see_both_sides():
    x = np.arange(-300, 301, 10)
    ridge = np.tile(80 * np.exp(-((x / 50) ** 2)), (len(x), 1))
    scenario = pyplace.Scenario(
        sensor=RANGING,
        goal={"horizontal_m": 3},
        targets={"positions": [[-200, 0, 2], [200, 0, 2]], "known_height": True},
        obstacles={"terrain": {"elevations_m": ridge, "cell_m": 10, "south_west_m": [-305, -305]}},
        stations={"count": 3, "height_m": 10},
    )
    result = pyplace.solve(scenario, effort=0.2)
    assert result.coverage > 0.99 and (result.stations[:, 2] == pytest.approx(10))
    assert np.abs(result.stations[:, 0]).max() < 30


def test_stations_keep_to_where_the_obstacles_are_known():
    window = [-3, -3, 113, 113]
    scenario = block(height_m=60, count=4)
    cropped = scenario.replace(obstacles=scenario.obstacles.replace(window_m=window))
    assert np.abs(pyplace.solve(scenario, effort=0.1).stations[:, :2] - 55).max() > 58
    assert np.abs(pyplace.solve(cropped, effort=0.1).stations[:, :2] - 55).max() <= 58


def test_what_cannot_stand_is_refused_by_name():
    with pytest.raises(InputError, match=r"stations\.fixed.*inside"):
        block(fixed=[[15, 15, 6]])
    with pytest.raises(InfeasibleError, match="mount"):
        pyplace.solve(two_rooms(mount="roofs"))
    with pytest.raises(InfeasibleError, match="obstacles"):
        pyplace.solve(block(region=10 * SQUARE + 50), effort=0.1)
    assert says(pyplace.evaluate(block(), [[15, 15, 6], [0, 0, 6]]).broken_rules, "inside")
