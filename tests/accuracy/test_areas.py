import json
import pickle

import numpy as np
import pytest

import pyplace
from pyplace import Area, InputError, Scenario
from pyplace.accuracy import coverage_map
from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.draws import draw_targets

CORNERS = [[0, 0, 4], [40, 0, 4], [40, 20, 4], [0, 20, 4], [20, 10, 4]]


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


DOCK = {"name": "dock", "area": box(0, 0, 10, 20), "altitude_m": 1, "horizontal_m": 0.12}
STORE = {"name": "store", "area": box(10, 0, 40, 20), "altitude_m": 2, "coverage": 0.9}


def hall(*areas, **keys):
    sensor = {"measures": "ranging", "range_error_m": 0.1}
    return Scenario(areas=areas, sensor=sensor, goal={"horizontal_m": 0.3}, **keys)


def alone(area):
    goal = {"horizontal_m": area.get("horizontal_m", 0.3), "coverage": area.get("coverage", 0.95)}
    targets = {key: area[key] for key in ("area", "altitude_m")}
    return hall(DOCK).replace(targets=targets, goal=goal)


@pytest.fixture(scope="module")
def result():
    return pyplace.evaluate(hall(DOCK, STORE), CORNERS)


def test_each_area_has_the_coverage_that_it_would_have_alone(result):
    for found, area in zip(result.areas, (DOCK, STORE), strict=True):
        expected = pyplace.evaluate(alone(area), CORNERS)
        assert found.name == area["name"]
        assert found.coverage == pytest.approx(expected.coverage, abs=0.005)
        assert found.meets_goal is expected.meets_goal
    dock, store = (area.coverage for area in result.areas)
    assert result.coverage == pytest.approx(dock / 4 + 3 * store / 4)
    assert result.share_below_goal == pytest.approx(0.25)
    assert judged_coverages(result.scenario, result.deployment) == pytest.approx((dock, store))


def test_a_tiny_weight_does_not_excuse_an_area(result):
    weighted = hall(DOCK | {"weight": 1}, STORE | {"weight": 999})
    found = pyplace.evaluate(weighted, CORNERS)
    assert found.coverage > 0.99
    assert found.meets_goal is False
    assert found.share_below_goal == pytest.approx(0.25)  # It is a share of the ground.
    (missed,) = [each for each in found.warnings if each.code == "goal_missed"]
    assert "in 'dock'" in missed
    assert "misses the goal in 'dock'" in str(found)


def test_the_first_of_two_overlapping_areas_counts():
    scenario = hall(DOCK, STORE | {"area": box(0, 0, 40, 20)})
    x, _, z = scenario.targets.positions.T
    assert ({*z[x < 10]}, {*z[x > 10]}) == ({1}, {2})
    assert scenario.targets.probabilities[z == 1].sum() == pytest.approx(0.25)
    points = [[5, 10, 1], [25, 10, 2], [-5, 10, 1]]
    expected = [
        coverage_map(alone(area), CORNERS, [point], looks=4096)[0]
        for area, point in zip((DOCK, STORE, DOCK), points, strict=True)
    ]
    assert coverage_map(scenario, CORNERS, points, looks=4096) == pytest.approx(expected, abs=0.02)


def test_the_default_weight_leaves_out_what_buildings_take_up():
    block = {"buildings": [{"outline": box(20, 0, 40, 20), "height_m": 3}]}
    scenario = hall(DOCK, STORE, obstacles=block)
    assert scenario.targets.shares == pytest.approx((0.5, 0.5), abs=0.002)
    rng = np.random.default_rng(0)
    x = draw_targets(scenario.targets, scenario.obstacles, 1000, rng).points[:, 0]
    assert (len(x), x.max() <= 20, np.mean(x < 10)) == (1000, True, pytest.approx(0.5, abs=0.005))


def test_an_area_of_known_height_keeps_it_beside_one_with_a_band():
    found = pyplace.evaluate(hall(DOCK, STORE | {"altitude_m": [0, 3]}), CORNERS)
    in_dock = found.scenario.targets.positions[:, 2] == 1
    assert not found.vertical_error_m[in_dock].any()
    assert found.vertical_error_m[~in_dock].all()
    with pytest.raises(InputError, match="cannot mix"):
        found.scenario.replace(objective="expected")


def test_areas_survive_saving(result, tmp_path):
    scenario = result.scenario.replace(title="North depot", currency="EUR")
    for name in ("a.toml", "a.json"):
        pyplace.save(scenario, tmp_path / name)
        assert pyplace.load(tmp_path / name) == scenario != result.scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    pyplace.save(result, path := tmp_path / "result.json")
    assert pyplace.load_result(path) == result
    saved = json.loads(path.read_text())
    assert saved["version"] == 3
    verdicts = [(area["name"], area["meets_goal"]) for area in saved["areas"]]
    assert verdicts == [("dock", False), ("store", True)]


def test_replace_changes_what_it_names():
    scenario = hall(DOCK, STORE)
    assert scenario.replace(count=7).areas == scenario.areas
    assert {area.altitude_m for area in scenario.replace(altitude_m=3).areas} == {3}
    assert not scenario.replace(area=box(0, 0, 5, 5)).areas
    assert scenario.replace(areas=None).targets.band_m == (1, 2)
    assert alone(DOCK).replace(areas=[Area(**DOCK), STORE]).areas == scenario.areas


def test_areas_alone_mean_coverage():
    scenario = Scenario(areas=[DOCK | {"name": None}])
    assert (scenario.objective, scenario.areas[0].name) == ("coverage", "area 1")


def test_weights_for_only_some_areas_get_a_warning():
    scenario = hall(DOCK | {"weight": 2}, STORE)
    assert [each.code for each in scenario.warnings] == ["some_weights"]
    assert not scenario.replace(areas=[DOCK, STORE]).warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"areas": [DOCK, DOCK]}, "two are named 'dock'"),
        ({"areas": [DOCK, DOCK | {"name": "bay"}]}, "'bay' lies wholly within"),
        ({"areas": [DOCK | {"coverage": 95}]}, "areas.coverage: in area 'dock', 95 is out of"),
        ({"areas": [{"area": DOCK["area"]}]}, "areas.altitude_m: in area 1, it is missing"),
        ({"areas": [DOCK | {"horizontal": 1}]}, "horizontal_m"),
        ({"areas": DOCK}, r"\[\[areas\]\]"),
        ({"areas": [DOCK], "targets": {"positions": [[0, 0, 0]]}}, "beside"),
    ],
)
def test_bad_areas_are_refused_with_the_cause(keys, words):
    with pytest.raises(InputError, match=words):
        Scenario(**keys)


def test_the_shortfall_tells_the_error_of_walls_from_their_blocking():
    def among(material, **sensor):
        walls = [{"line": [[x, -1], [x, 21]], "material": material} for x in (8, 14)]
        scenario = alone(DOCK | {"horizontal_m": 0.3}).replace(walls=walls, **sensor)
        return pyplace.evaluate(scenario, CORNERS)

    in_the_open = pyplace.evaluate(alone(DOCK | {"horizontal_m": 0.3}), CORNERS)
    leaky, solid = among("thin-concrete", locator="plain"), among("solid")
    assert leaky.shortfall["blocked"] == pytest.approx(0, abs=0.002)
    lost = in_the_open.coverage - leaky.coverage
    assert leaky.shortfall["wall_error"] == pytest.approx(lost, abs=0.005)
    assert "wall_error" not in solid.shortfall
    (missed,) = [each for each in leaky.warnings if each.code == "goal_missed"]
    assert "error added by walls" in missed
    assert 'locator = "weighted"' in missed.advice
