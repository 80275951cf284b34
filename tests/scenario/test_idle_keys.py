"""A key or an argument that changes nothing is warned of."""

import pytest
from support import BEST

import pyplace
from pyplace.files.examples import NAMES

TAG = {"measures": "ranging", "range_error_m": 0.1}
AREA = {"area": [[0, 0], [9, 0], [9, 9]], "altitude_m": 1, "horizontal_m": 1}


def idle(thing):
    return [warning for warning in thing.warnings if warning.code == "no_effect"]


@pytest.mark.parametrize(
    ("context", "key", "value"),
    [
        ({}, "angle_error_deg", 2),
        ({}, "sectors", 3),
        ({}, "tilt_deg", 10),
        ({}, "azimuth_deg", 90),
        (TAG, "power_dbm", 40),
        (TAG, "false_alarm", 0.01),
        (AREA, "min_target_distance_m", 30),
        (AREA, "vertical_m", 0.01),
    ],
)
def test_a_key_that_changes_no_figure_is_named(paper, tmp_path, context, key, value):
    without = paper.replace(objective="expected", **context)
    scenario = without.replace(**{key: value})
    before, after = (pyplace.evaluate(each, BEST) for each in (without, scenario))
    assert (after.value, after.coverage) == pytest.approx((before.value, before.coverage))
    (warning,) = idle(after)
    assert warning.startswith(f"{key} has no effect") and not idle(before)
    assert not idle(scenario.replace(**{key: None}))
    pyplace.save(scenario, path := tmp_path / "saved.toml")
    assert "no effect" not in path.read_text() and idle(pyplace.load(path)) == [warning]


def test_an_argument_that_the_method_ignores_is_named(paper):
    assert [w.split()[0] for w in idle(pyplace.solve(paper, "ring", effort=5))] == ["effort"]
    assert [w.split()[0] for w in idle(pyplace.solve(paper, ring_radius_m=5))] == ["ring_radius_m"]
    assert not idle(pyplace.solve(paper, "ring", ring_radius_m=5))
    assert idle(pyplace.evaluate(paper, BEST, azimuths_deg=90))


@pytest.mark.parametrize("name", NAMES)
def test_no_example_has_one(name):
    assert not idle(pyplace.load(name))
