"""A station on a wall's line stands on one side of it."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from support import seeds

import pyplace
from pyplace import accuracy
from pyplace.scenario.wall_faces import OFF_WALL_M, faces_of

HALL = [[0, 0], [20, 0], [20, 10], [0, 10]]
WALLS = [{"line": [*HALL, HALL[0]]}, {"line": [[10, 0], [10, 10]]}]
LATTICE = [[x, y] for x in range(0, 21, 5) for y in range(0, 11, 5)]
SHARED = [[10, 0], [10, 10], [10, 5], [0, 5]]


def rooms(**stations):
    """Two sealed rooms of 10 by 10 m. A fix takes three anchors in the target's own room."""
    return pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.5},
        targets={"area": HALL, "altitude_m": 1},
        obstacles={"walls": WALLS},
        stations={"height_m": 2.5, **stations},
    )


def coded(findings, code):
    return [finding for finding in findings if finding.code == code]


@pytest.mark.slow
@pytest.mark.parametrize(("count", "rooms_covered"), [(4, 1), (6, 2)])
def test_candidates_on_a_wall_serve_one_room_each(count, rooms_covered):
    names = [f"p{x}_{y}" for x, y in LATTICE]
    scenario = rooms(count=count, candidates=LATTICE, candidate_names=names, cost=2)
    result = pyplace.solve(scenario)
    assert result.coverage == pytest.approx(rooms_covered / 2, abs=0.015)
    assert result.broken_rules == () and result.cost == 2 * count
    sites = result.stations[:, :2].round().astype(int).tolist()
    assert len(set(result.station_names)) == count
    assert list(result.station_names) == [f"p{x}_{y}" for x, y in sites]
    assert shapely.contains_xy(shapely.Polygon(HALL), result.stations[:, :2]).all()
    assert coded(result.notes, "wall_side_chosen")
    assert pyplace.evaluate(scenario, result.stations.round(2)).coverage == result.coverage


def test_the_search_may_take_either_face_but_not_both():
    # Each room has two sites of its own, and needs one of those on the partition.
    own = [[1, 1], [1, 9], [19, 1], [19, 9]]
    both = pyplace.solve(rooms(count=6, candidates=[*own, [10, 4], [10, 6]]))
    assert both.coverage > 0.95
    assert pyplace.solve(rooms(count=5, candidates=[*own, [10, 5]])).coverage < 0.51


@pytest.mark.slow
def test_given_stations_take_the_best_of_all_sides():
    scenario = rooms(count=4)
    result = pyplace.evaluate(scenario, SHARED)
    by_hand = [
        pyplace.evaluate(scenario, [[10 + a, 0.02], [10 + b, 9.98], [10 + c, 5], [0.02, 5]])
        for a, b, c in itertools.product((-0.02, 0.02), repeat=3)
    ]
    assert result.coverage == pytest.approx(max(each.coverage for each in by_hand), abs=0.005)
    (warning,) = coded(result.warnings, "wall_side_chosen")
    assert "station 3 to the west" in warning and "station 4 to the east" in warning
    assert not coded(by_hand[0].warnings, "wall_side_chosen")
    trials = pyplace.simulate(scenario, SHARED, 2000)
    assert trials.coverage == pytest.approx(result.coverage, abs=0.04)
    assert accuracy.line_of_sight(scenario, SHARED, [[5, 5, 1], [15, 5, 1]]).sum() == 4


def test_fixed_stations_stand_on_one_side_and_keep_their_names():
    scenario = rooms(count=4, fixed=SHARED, fixed_names=list("abcd"), region=HALL)
    for result in (pyplace.solve(scenario), pyplace.evaluate(scenario, scenario.stations.fixed)):
        assert 0.45 < result.coverage < 0.51
        assert result.broken_rules == () and result.station_names == tuple("abcd")


@pytest.mark.slow
@pytest.mark.parametrize("rules", [{"fixed": SHARED, "region": HALL}, {"candidates": LATTICE}])
def test_sizing_gives_each_room_its_own_anchors(rules):
    plan = pyplace.size(rooms(count=4, **rules)).result
    in_west = plan.stations[:, 0] < 10
    assert plan.meets_goal and plan.broken_rules == ()
    assert 3 <= in_west.sum() <= 4 and (~in_west).sum() == 3


def test_a_station_above_a_low_wall_stays_where_it_is():
    scenario = rooms(count=4).replace(walls=[{"line": [[10, 0], [10, 10]], "height_m": 1.2}])
    assert pyplace.evaluate(scenario, SHARED).stations[:, :2].tolist() == SHARED


@given(seeds)
def test_each_angle_between_walls_has_one_face(seed):
    rng = np.random.default_rng(seed)
    count, centre = rng.integers(1, 6), rng.uniform(-50, 50, 2)
    angles = rng.uniform(0, 7) + 2 * np.pi * (np.arange(count) + rng.uniform(0, 0.5, count)) / count
    ends = centre + 5 * np.column_stack([np.cos(angles), np.sin(angles)])
    obstacles = pyplace.Obstacles(walls=[[*centre, *end] for end in ends])
    _, faces = faces_of(obstacles, np.array([[*centre.round(2), 2]]))
    walls = shapely.MultiLineString([[centre, end] for end in ends])
    assert shapely.distance(walls, shapely.points(faces[:, :2])) == pytest.approx(OFF_WALL_M)
    sectors = shapely.get_parts(shapely.Point(centre).buffer(1).difference(walls.buffer(1e-4)))
    assert [shapely.contains_xy(each, faces[:, :2]).sum() for each in sectors] == [1] * count


@pytest.mark.parametrize("key", ["fixed", "candidates"])
def test_a_listed_station_just_outside_an_outer_wall_is_named(key):
    spots = [[-0.04, 5], [9, 1], [9, 9], [10.04, 5], [1, 9]]
    names = {"fixed": "fixed_names", "candidates": "candidate_names"}[key]
    scenario = rooms(count=5 if key == "fixed" else 3, **{key: spots, names: list("abcde")})
    (warning,) = coded(pyplace.solve(scenario).warnings, "wrong_side_of_wall")
    assert "('a')" in warning and "4 cm" in warning
