"""Plans that stand outside the building or the map say so, and patches below the goal show."""

import numpy as np
import pytest
import shapely

import pyplace
from pyplace import accuracy

ELL = [[0, 0], [30, 0], [30, 10], [10, 10], [10, 30], [0, 30]]
INSIDE = [[1, 1], [29, 1], [29, 9], [1, 29], [9, 29], [9, 9]]
BLOCKS = [
    {"outline": [[x, y], [x + 30, y], [x + 30, y + 30], [x, y + 30]], "height_m": 20}
    for x in (0, 50, 100)
    for y in (0, 50, 100)
]


def coded(findings, code):
    return [finding for finding in findings if finding.code == code]


def office(**stations):
    """An L-shaped floor, whose outer wall has a window of 2 m in every 4 m."""
    ring = shapely.LinearRing(ELL)
    walls = [
        {"line": [ring.interpolate(along + step).coords[0] for step in (-1, 0, 1)]}
        for along in range(2, 120, 4)
    ]
    return pyplace.Scenario(
        preset="uwb-ranging",
        targets={"area": ELL, "altitude_m": 1},
        obstacles={"walls": walls},
        stations={"height_m": 2.5, **stations},
    )


def town(**stations):
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.5},
        goal={"horizontal_m": 2},
        targets={"area": [[0, 0], [130, 0], [130, 130], [0, 130]], "altitude_m": 1.5},
        obstacles={"buildings": BLOCKS},
        stations={"height_m": 8, **stations},
    )


def test_a_station_in_the_courtyard_is_outside_the_building():
    scenario = office(count=7)
    assert not coded(pyplace.evaluate(scenario, [*INSIDE, [0, 15]]).warnings, "outside_building")
    (warning,) = coded(pyplace.evaluate(scenario, [*INSIDE, [15, 15]]).warnings, "outside_building")
    assert "station 7 outside" in warning and "5 m" in warning
    result = pyplace.solve(scenario.replace(**warning.remedy), effort=0.1)
    assert shapely.contains_xy(shapely.Polygon(ELL).buffer(0.2), result.stations[:, :2]).all()
    assert not coded(result.warnings, "outside_building")


def test_no_region_can_bring_a_fixed_station_inside():
    scenario = office(count=7, fixed=[*INSIDE, [-6, 5]], fixed_names=list("abcdefg"))
    (warning,) = coded(pyplace.solve(scenario).warnings, "outside_building")
    assert "station 'g'" in warning and warning.remedy is None


def test_anchors_beyond_a_floor_with_no_outer_walls_are_named():
    on_the_ceiling = pyplace.load("office-floor").replace(region=None, count=4)
    scenario = on_the_ceiling.replace(mount="ground")
    stations = [[1, 1], [35, 1], [35, 19], [-9, 19]]
    (rule,) = pyplace.evaluate(on_the_ceiling, stations).broken_rules
    assert rule.startswith("mount: station 4 is not over")
    (warning,) = coded(pyplace.evaluate(scenario, stations).warnings, "outside_building")
    assert "station 4 outside" in warning
    allowed = scenario.replace(region=[[-10, 0], [36, 0], [36, 20], [-10, 20]])
    assert not coded(pyplace.evaluate(allowed, stations).warnings, "outside_building")


def test_poles_beyond_the_map_are_named():
    poles = [[40, 40], [90, 90], [40, 90], [90, 40], [40, 400], [-300, 90]]
    scenario = town(count=6, candidates=poles, candidate_names=list("abcdef"))
    result = pyplace.solve(scenario)
    (warning,) = coded(result.warnings, "beyond_map")
    assert all((f"'{name}'" in warning) == (name in "ef") for name in "abcdef")
    within = pyplace.solve(scenario.replace(count=4, **warning.remedy))
    assert sorted(within.station_names) == list("abcd")
    assert not coded(within.warnings, "beyond_map")
    lone = scenario.replace(buildings=BLOCKS[:2])
    assert not coded(pyplace.evaluate(lone, poles).warnings, "beyond_map")


def test_targets_moved_beyond_a_crop_are_warned_of():
    scenario, poles = (
        town(count=3).replace(window_m=[-20, -20, 150, 150]),
        [[40, 40], [90, 90], [40, 90]],
    )
    assert not coded(pyplace.evaluate(scenario, poles).warnings, "beyond_window")
    for changes in ({"area": [[0, 0], [200, 0], [0, 100]]}, {"positions": [[200, 40, 2]]}):
        (warning,) = coded(
            pyplace.evaluate(scenario.replace(**changes), poles).warnings, "beyond_window"
        )
        assert "the targets go 50 m beyond" in warning


def test_a_patch_that_the_average_hides_is_measured_and_placed(tmp_path):
    # The closet takes 3% of the hall, and no anchor sees into it.
    hall = pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.5},
        targets={"area": [[0, 0], [20, 0], [20, 10], [0, 10]], "altitude_m": 1},
        obstacles={"walls": [{"line": [[17, 10], [17, 8], [20, 8]]}]},
        stations={"height_m": 2.5},
    )
    result = pyplace.evaluate(hall, [[0, 0], [20, 0], [0, 10], [16, 7], [10, 10], [10, 0]])
    assert result.meets_goal and result.share_below_goal == pytest.approx(0.03, abs=0.004)
    points = np.random.default_rng(0).uniform([0, 0, 1], [20, 10, 1], (4000, 3))
    fresh = accuracy.coverage_map(hall, result.stations, points)
    assert result.share_below_goal == pytest.approx((fresh < 0.95).mean(), abs=0.008)
    assert "x from 17 to 20 m and y from 8 to 10 m" in result.describe()[0]
    pyplace.save(result, path := tmp_path / "result.json")
    assert pyplace.load_result(path).share_below_goal == result.share_below_goal
    pyplace.save(result, page := tmp_path / "report.html")
    assert result.below_goal in page.read_text(encoding="utf-8")
    assert pyplace.solve(pyplace.load("paper")).share_below_goal is None


def test_the_pcrb_of_a_history_is_warned_of(paper):
    track = np.random.default_rng(0).normal([0, 0, 8], [9, 9, 1], (3000, 3))
    stations = [[-20, -20], [20, -20], [20, 20], [-20, 20]]
    coarse, fine = (
        pyplace.evaluate(
            paper.replace(
                targets=pyplace.Targets.from_history(track, max_locations=most), power_dbm=-30
            ),
            stations,
        )
        for most in (30, 1000)
    )
    assert fine.pcrb_m2 < coarse.pcrb_m2 / 5
    for result in (coarse, fine):
        (warning,) = coded(result.warnings, "pcrb_of_history")
        assert warning.remedy == {"objective": "expected"}
    assert not coded(pyplace.evaluate(paper, stations).warnings, "pcrb_of_history")
