import pickle

import numpy as np
import pytest
import shapely

import pyplace
from pyplace import InputError, Radio, Scenario, Stations, Targets


def test_weights_are_normalised_and_zero_drops_its_location():
    targets = Targets(positions=np.eye(3), probabilities=[30, 0, 10], names=["a", "b", "c"])
    assert targets.probabilities.tolist() == [0.75, 0.25]
    assert targets.names == ("a", "c")
    assert targets.positions.tolist() == [[1, 0, 0], [0, 0, 1]]
    assert Targets(positions=np.eye(3), probabilities=[1e308] * 3) == Targets(positions=np.eye(3))


def test_a_scenario_cannot_be_changed_through_its_arrays(paper):
    positions = np.eye(3)
    scenario = paper.replace(positions=positions, fixed=positions)
    positions[0, 0] = 9
    for copy in (scenario, pickle.loads(pickle.dumps(scenario))):
        for array in (copy.targets.positions, copy.stations.fixed):
            assert array[0, 0] == 1
            with pytest.raises(ValueError, match="read-only"):
                array[0, 0] = 2
    with pytest.raises(ValueError, match="frozen"):
        scenario.objective = "worst"


def test_replace_finds_each_key_and_leaves_the_original(paper):
    changed = paper.replace(power_dbm=30, count=6, sigma_m=1, objective="worst")
    assert (changed.radio.power_dbm, changed.stations.count) == (30, 6)
    assert (changed.targets.sigma_m, changed.objective) == (1, "worst")
    assert changed != paper == pyplace.load("paper")
    assert hash(paper.replace(power_dbm=20)) == hash(paper)


def test_defaults_are_the_papers(paper):
    assert Scenario(targets=paper.targets) == paper


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power_dbn": 3}, "Did you mean 'power_dbm'"),
        ({"power_dbm": 1e6}, "radio.power_dbm.*out of range"),
        ({"power_dbm": float("nan")}, "radio.power_dbm"),
        ({"power_dbm": "20"}, "not a number"),
        ({"power_dbm": True}, "not a number"),
        ({"model": "noncoherant"}, "Did you mean 'noncoherent'"),
        ({"count": 10**9}, "stations.count"),
        ({"count": 2.5}, "whole number"),
        ({"probabilities": [1, -1, 1, 1]}, "entry 2 is negative"),
        ({"probabilities": [0, 0, 0, 0]}, "no entry is above 0"),
        ({"probabilities": [1, 1]}, "2 for 4 positions"),
        ({"positions": [[0, 0, float("inf")]]}, "NaN or infinite"),
        ({"positions": [[0, 0, 1], [1, 1]]}, "differ in length"),
        ({"positions": [[0, True, 1]]}, "other than numbers"),
        ({"positions": [[0, 0]]}, r"shape is \(1, 2\)"),
        ({"positions": [[0, 0, 0], [2e6, 0, 0]]}, "km wide"),
        ({"sigma_m": 0}, "targets.sigma_m"),
        ({"height_m": [1, 2]}, "2 heights for count = 4"),
        ({"start": [[0, 0]]}, "1 rows for count = 4"),
        ({"fixed": np.ones((5, 3))}, "more than count"),
        ({"subcarriers": 3}, "too few for 4 stations"),
        ({"allocation": [[1], [2]]}, "2 lists for 4 stations"),
        ({"allocation": [[1], [2], [3], [3]]}, "listed twice"),
        ({"allocation": [[1], [2], [3], [5000]]}, "no subcarrier 5000"),
        ({"region": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "not a valid area"),
        ({"keep_out": [[[0, 0], [1, 1]]]}, "fewer than 3"),
        ({"origin": [95, 0]}, "origin"),
        ({"radio": 3}, "not a table"),
        ({"radio": {"carrier_hz": 1e9, "noise_dbm": -90}}, "beside a link budget"),
        ({"radio": {"rcs_m2": 1}}, "radio.carrier_hz"),
    ],
)
def test_bad_values_are_named(paper, changes, message):
    with pytest.raises(InputError, match=message):
        paper.replace(**changes)


def test_allocations():
    assert Radio().subcarriers_by_station(4)[1][[0, 1, -1]].tolist() == [2, 6, 2046]
    blocks = Radio(subcarriers=7, allocation="contiguous").subcarriers_by_station(3)
    assert [block.tolist() for block in blocks] == [[1, 2, 3], [4, 5], [6, 7]]


def test_link_budget_against_a_sum_in_decibels():
    radio = Radio(
        power_dbm=30,
        carrier_hz=3e9,
        antenna_gain_dbi=10,
        rcs_m2=0.1,
        noise_figure_db=5,
        symbols=100,
    )
    echo_dbm = 30 + 2 * 10 + 20 * np.log10(0.09993082) - 10 - 32.97630
    noise_dbm = -173.97519 + 44.77121 + 5
    assert 10 * np.log10(radio.echo_gain) == pytest.approx(echo_dbm - noise_dbm + 20, abs=1e-4)
    assert Radio().echo_gain == pytest.approx(1e5)
    assert radio.replace(noise_dbm=-90, power_dbm=20) == Radio()


def test_zones_take_outlines_holes_and_shapely():
    outline, hole = [[0, 0], [9, 0], [9, 9], [0, 9]], [[1, 1], [2, 1], [2, 2]]
    assert Stations(region=outline) == Stations(region=[[*outline, outline[0]]])
    assert Stations(region=shapely.Polygon(outline, [hole])) == Stations(region=[[outline, hole]])


def test_fixed_stations_keep_their_own_heights():
    assert Stations(count=3, fixed=[[0, 0, 7]]).heights_m.tolist() == [7, 20, 20]
    assert Stations(height_m=[5, 6], fixed=[[0, 0]]).fixed.tolist() == [[0, 0, 5]]
