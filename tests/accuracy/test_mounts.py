"""Stations on the ceiling and on the walls: where they go, the rules, and the warnings."""

import numpy as np
import pytest
import shapely

import pyplace
from pyplace import InfeasibleError
from pyplace.accuracy.allowed_ground import allowed_spots
from pyplace.accuracy.clock_links import cut_off_clocks
from pyplace.accuracy.mounts import mounts_of
from pyplace.accuracy.rules import broken_rules
from pyplace.accuracy.siting import siting_warnings
from pyplace.placement.site import Site
from pyplace.scenario.deployment import Deployment

# An L-shaped floor, so that a box or a hull around it holds ground that is outdoors.
FLOOR = [[0, 0], [20, 0], [20, 6], [8, 6], [8, 14], [0, 14]]
OUTER = {"line": [*FLOOR, FLOOR[0]], "material": "brick"}
SCREEN = {"line": [[2, 10], [6, 10]], "height_m": 1.5, "material": "wood"}
RACK = {"outline": [[12, 2], [16, 2], [16, 3], [12, 3]], "height_m": 2, "material": "rack"}
PILLAR = {"outline": [[4, 4], [4.4, 4], [4.4, 4.4], [4, 4.4]], "height_m": 3}


def floor(mount, **changes):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        goal={"horizontal_m": 0.3},
        targets={"area": FLOOR, "altitude_m": 1},
        obstacles={"walls": [OUTER, SCREEN], "buildings": [RACK, PILLAR]},
        stations={"count": 5, "mount": mount},
    ).replace(**changes)


def broken(scenario, *stations):
    found = broken_rules(scenario.replace(count=len(stations)), np.array(stations, float))
    return [finding.subject for finding in found]


def codes(scenario, *stations):
    return [each.code for each in siting_warnings(scenario, Deployment(np.array(stations, float)))]


@pytest.mark.parametrize("obstacles", [True, False])
def test_a_ceiling_plan_stays_over_the_area(obstacles):
    scenario = floor("ceiling") if obstacles else floor("ceiling", obstacles=None)
    result = pyplace.solve(scenario, effort=0.05)
    assert shapely.intersects_xy(shapely.Polygon(FLOOR), result.stations[:, :2]).all()
    assert (result.stations[:, 2] == 2.7).all() and not result.broken_rules
    assert "no_region" not in [note.code for note in result.notes]
    assert mounts_of(scenario, result.stations) == [("ceiling", 2.7)] * 5


@pytest.mark.slow
def test_a_station_hangs_above_a_rack_but_not_in_it():
    above = [[12.1, 2.1], [15.9, 2.1], [15.9, 2.9], [12.1, 2.9]]
    scenario = floor("ceiling", region=above, count=3)
    assert (pyplace.solve(scenario, effort=0.02).stations[:, 2] == 2.7).all()
    assert scenario.replace(fixed=[[14, 2.5]]).stations.fixed.tolist() == [[14, 2.5, 2.7]]
    with pytest.raises(InfeasibleError):
        pyplace.solve(scenario.replace(height_m=1.8), effort=0.02)


def test_given_stations_are_held_to_the_ceiling():
    scenario = floor("ceiling")
    assert broken(scenario, [14, 2.5, 2.7], [20, 6, 2.7]) == []
    assert broken(scenario, [14, 2.5, 1.9]) == ["obstacles"]
    assert broken(scenario, [12, 10, 2.7]) == ["mount"]
    assert broken(scenario.replace(region=[[0, 0], [20, 0], [20, 14], [0, 14]]), [12, 10, 3]) == []
    assert broken(scenario.replace(setback_m=0.5), [12.1, 2.1, 2.7]) == []
    assert broken(scenario.replace(setback_m=0.5), [0.3, 3, 2.7]) == ["setback_m"]
    listed = scenario.replace(positions=[[2, 2, 1], [18, 3, 1]])  # The walls tell the building.
    assert broken(listed, [2, 13, 2.7]) == [] and broken(listed, [12, 10, 2.7]) == ["mount"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"region": [[-5, -5], [25, -5], [25, 20], [-5, 20]]},
        {"area": shapely.Polygon(FLOOR).buffer(-0.5)},
        {"walls": [OUTER | {"line": FLOOR}, SCREEN]},  # The west wall is not drawn.
    ],
)
def test_spots_on_walls_are_just_off_an_indoor_face_that_is_tall_enough(changes):
    scenario = floor("walls", **changes)
    spots = allowed_spots(scenario, 3000)
    faces = shapely.LineString(scenario.obstacles.to_dict()["walls"][0]["line"])
    faces = faces.union(shapely.Polygon(PILLAR["outline"]))
    np.testing.assert_allclose(shapely.distance(faces, shapely.points(spots[:, :2])), 0.1)
    assert shapely.contains_xy(shapely.Polygon(FLOOR), spots[:, :2]).all()
    assert (spots[:, 2] == 2.4).all()
    along = shapely.points(shapely.get_coordinates(faces.segmentize(0.1)))
    assert shapely.distance(shapely.MultiPoint(spots[:, :2]), along).max() < 0.5


def test_a_plan_on_the_walls_keeps_the_rules_and_says_what_holds_each_station():
    scenario = floor("walls", min_separation_m=3, fixed=[[0.1, 7, 2]])
    result = pyplace.solve(scenario, effort=0.05)
    assert not result.broken_rules
    assert {mount.kind for mount in mounts_of(scenario, result.stations)} <= {"wall", "pillar"}
    stations = np.array([[4.5, 4.2, 2.4], [13, 3.1, 1.5], [3, 10.1, 1.2], [3, 10.1, 2.4]])
    kinds = [mount.kind for mount in mounts_of(scenario, stations)]
    assert kinds == ["pillar", "rack", "wall", "ground"]
    assert mounts_of(floor("roofs"), np.array([[13, 2.5, 5], [1, 1, 5]])) == [
        ("roof", 3),
        ("ground", 5),
    ]


def test_given_stations_are_held_to_the_walls():
    scenario = floor("walls")
    assert broken(scenario, [0.1, 7, 2.4], [3, 10.15, 1.5], [13, 3.1, 2]) == []
    for station in ([2, 7, 2.4], [-0.1, 7, 2.4], [3, 10.1, 1.6]):
        assert broken(scenario, station) == ["mount"]


def test_no_station_goes_on_the_jamb_of_a_door():
    pieces = [shapely.box(10, 0, 10.3, 2.5), shapely.box(10, 3.5, 10.3, 6)]
    thick = [{"outline": piece, "is_wall": True, "material": "brick"} for piece in pieces]
    x, y, _ = allowed_spots(floor("walls", buildings=thick), 3000).T
    assert set(x[(np.abs(x - 10.15) < 1) & (np.abs(y - 3) < 2)]) == {9.9, 10.4}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obstacles": None}, '"walls" needs walls or buildings'),
        ({"walls": [SCREEN], "height_m": 4}, "is as tall as their 4 m"),
    ],
)
def test_a_site_with_nothing_to_hang_on_is_refused(changes, words):
    with pytest.raises(InfeasibleError, match=words):
        Site(floor("walls", **changes))


def test_a_ceiling_that_does_not_suit_the_site_is_doubted():
    assert codes(floor("ceiling"), [2, 2, 2.7]) == []
    tall = floor("ceiling", buildings=[RACK | {"height_m": 8}])
    assert codes(tall, [2, 2, 2.7]) == ["ceiling_height"]
    assert codes(tall.replace(height_m=2.7), [2, 2, 2.7]) == []
    low = floor("ceiling", walls=[OUTER | {"height_m": 2.5}])
    assert codes(low, [2, 2, 2.7]) == ["ceiling_height"] and codes(low, [2, 2, 2.5]) == []


def test_rows_of_racks_are_no_map_of_a_town():
    racks = RACK | {"repeat": 6, "step_m": [0, 2]}
    assert codes(floor("ground", walls=[], buildings=[racks]), [50, 2, 3]) == []


def test_a_station_outside_a_wall_that_leaks_is_doubted_only_if_the_wall_matters():
    for material, found in (("concrete", ["wrong_side_of_wall"]), ("plasterboard", [])):
        scenario = floor("ground", walls=[OUTER | {"material": material}])
        assert codes(scenario, [-0.1, 3, 2]) == found
    on_the_line = pyplace.evaluate(floor("walls", count=3), [[0, 3, 2], [20, 3, 2], [4, 14, 2]])
    np.testing.assert_allclose(on_the_line.stations[:, :2], [[0.02, 3], [19.98, 3], [4, 13.98]])


@pytest.mark.parametrize(
    ("material", "named"),
    [("wood", None), ("brick", "stations 4 and 5"), ("solid", "stations 4 and 5")],
)
def test_anchors_that_no_chain_of_links_joins_are_named(material, named):
    """They are 15 m apart. Wood cuts a reach of 20 m to 15.9 m, and brick to 8.9 m."""
    scenario = floor("ceiling", measures="tdoa", max_range_m=20, buildings=[]).replace(
        walls=[{"line": [[40, -9], [40, 9]], "material": material}]
    )
    row = Deployment(np.array([[15.0 * i, 0, 3] for i in range(5)]))
    found = cut_off_clocks(scenario, row)
    assert [named in each for each in found] == [True] if named else not found
    assert not cut_off_clocks(scenario.replace(measures="ranging"), row)
    assert cut_off_clocks(scenario.replace(obstacles=None, max_range_m=14), row)


def test_another_room_is_used_only_if_a_region_holds_it():
    scenario = floor("walls", area=[[0, 0], [8, 0], [8, 14], [0, 14]]).replace(
        walls=[OUTER, {"line": [[8, 0], [8, 6]], "material": "glass"}]
    )
    assert allowed_spots(scenario, 3000)[:, 0].max() == 7.9
    assert allowed_spots(scenario.replace(region=FLOOR), 3000)[:, 0].max() == 19.9


def test_a_default_ceiling_under_racks_of_any_material_is_doubted():
    tall = floor("ceiling", buildings=[RACK | {"height_m": 8, "material": "wood"}])
    result = pyplace.evaluate(tall, [[1, 1], [19, 1], [19, 9], [1, 9]])
    assert "ceiling_height" in {warning.code for warning in result.warnings}
