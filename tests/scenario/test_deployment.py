"""Stations as one value: nothing about a station is lost on its way."""

import dataclasses
import pickle

import numpy as np
import pytest

import pyplace
from pyplace.accuracy.coverage import coverage_ceiling
from pyplace.scenario.deployment import Deployment

THREE = Deployment(
    np.array([[0.0, 0, 9], [50, 0, 9], [0, 50, 12]]),
    ("gate", "", "yard"),
    np.array([45.0, 315, 135]),
    costs=np.array([1.0, 2, 3]),
)
ANCHORS = [[1, 1, 3], [2, 1, 3], [1, 2, 3]]


def hall(**stations):
    """A low wall parts the anchors' region from most of the area. Masts of 3 m see over it."""
    return pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.5},
        targets={"area": [[0, 0], [36, 0], [36, 20], [0, 20]], "altitude_m": 1.2},
        obstacles={"walls": [{"line": [[12, 0], [12, 20]], "height_m": 1.3}]},
        stations={
            "fixed": ANCHORS,
            "height_m": 3,
            "region": [[0, 0], [11, 0], [11, 20], [0, 20]],
            **stations,
        },
    )


def test_every_field_follows_its_station():
    three = THREE.replace(kinds=("radar", "camera", "radar"), kind_indices=np.array([0.0, 1, 0]))
    assert all(len(getattr(three, field.name)) == 3 for field in dataclasses.fields(three))
    moved = three.without(0).joined(three.take([0]))
    for field in dataclasses.fields(three):
        before, after = (getattr(each, field.name) for each in (three, moved))
        np.testing.assert_array_equal(after, np.roll(before, -1, axis=0))
    assert moved != three
    assert moved.take([2, 0, 1]) == three == pickle.loads(pickle.dumps(three))
    assert hash(moved.take([2, 0, 1])) == hash(three)
    assert Deployment.from_rows(three.rows, ["radar", "camera"]).kinds == three.kinds


def test_stations_without_names_are_numbered_where_they_stand():
    more = THREE.take(slice(1, None)).joined(Deployment(np.zeros((1, 3))))
    assert more.labels == ("1", "yard", "3")


def test_a_result_gives_back_the_stations_that_it_was_given():
    scenario = pyplace.load("paper").replace(beamwidth_deg=[65, 65], cost=7)
    result = pyplace.evaluate(scenario, THREE)
    assert result.deployment == THREE.replace(costs=np.full(3, 7.0))
    assert pyplace.evaluate(result.scenario, result.deployment) == result


def test_a_preview_is_an_array_that_keeps_its_azimuths():
    scenario = pyplace.load("paper").replace(
        beamwidth_deg=[30, 30], objective="expected", model="noncoherent"
    )
    previews = []
    pyplace.solve(scenario, effort=3, threads=1, certify=False, preview=previews.append)
    last = previews[-1]
    assert isinstance(last, np.ndarray) and last.shape == (4, 3)
    with_azimuths, without = (pyplace.evaluate(scenario, each) for each in (last, last.copy()))
    np.testing.assert_allclose(with_azimuths.azimuths_deg, last.azimuths_deg)
    assert with_azimuths.value < without.value
    assert "azimuths_assumed" not in [warning.code for warning in with_azimuths.warnings]


@pytest.mark.parametrize("height_m", [3, [3, 3, 3]])
def test_the_ceiling_has_masts_even_if_every_station_is_fixed(height_m):
    all_fixed = pyplace.evaluate(hall(count=3, height_m=height_m), ANCHORS)
    assert all_fixed.coverage_ceiling == coverage_ceiling(hall(count=4)) > 0.95


@pytest.mark.slow
def test_the_ceiling_under_a_budget_does_not_depend_on_earlier_calls():
    # More stations share the subcarriers more thinly, so the count changes the ceiling.
    weak = pyplace.load("paper").replace(
        model="noncoherent", allocation="contiguous", power_dbm=40, horizontal_m=0.2
    )
    for count in (4, 64, 4):
        expected = coverage_ceiling(weak.replace(count=count))
        assert coverage_ceiling(weak.replace(budget=100).replace(count=count)) == expected
    assert coverage_ceiling(weak.replace(count=64)) < expected - 0.05


@pytest.mark.parametrize(
    ("stated", "mount", "height_m"),
    [
        ({"height_m": 20}, "roofs", 20),
        ({"height_m": 3, "mount": "roofs"}, "ground", 3),
        ({}, "roofs", 3),
        ({"mount": "roofs"}, "ground", 20),
    ],
)
def test_only_an_unstated_height_follows_the_mount(stated, mount, height_m):
    site = pyplace.Stations(**stated)
    for same in (site, site.replace(count=5), pickle.loads(pickle.dumps(site))):
        assert same.replace(mount=mount).height_m == height_m
    assert site.to_dict()["height_m"] == site.height_m
