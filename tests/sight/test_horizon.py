"""With no terrain, links end at the radio horizon, just as they do over flat terrain."""

import numpy as np
import pytest
from support import says

import pyplace
from pyplace.accuracy import coverage_map, error_map, line_of_sight
from pyplace.scenario.horizon import reaches_horizon

SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
FLAT = {"cell_m": 200e3, "south_west_m": [-100e3, -100e3], "elevations_m": [[0, 0], [0, 0]]}


def ring(radius_m):
    return np.array([[radius_m, 0, 10], [-radius_m, 0, 10], [0, radius_m, 10], [0, -radius_m, 10]])


@pytest.fixture
def airspace():
    return pyplace.Scenario(
        sensor={"measures": "tdoa", "range_error_m": 15},
        goal={"horizontal_m": 200},
        targets={"area": 9000 * SQUARE, "altitude_m": 100},
        stations={"height_m": 10},
    )


def test_stations_past_the_horizon_cover_nothing(airspace):
    result = pyplace.solve(airspace.replace(fixed=ring(90e3)))
    assert result.coverage == 0 and result.no_fix_share == 1
    assert says(result.warnings, "radio horizon")
    assert pyplace.evaluate(airspace, ring(30e3)).coverage > 0.99


@pytest.mark.parametrize("walls", [None, [{"line": [[0, 70e3], [1, 70e3]]}]])
def test_every_figure_is_as_over_flat_terrain(airspace, walls):
    # The horizon is at 54 km, so each station sees a part of the area.
    bare, stations = airspace.replace(walls=walls), ring(48e3)
    flat = bare.replace(terrain=FLAT)
    ours, theirs = pyplace.evaluate(bare, stations), pyplace.evaluate(flat, stations)
    assert 0.1 < ours.coverage < 0.9
    assert ours.coverage == pytest.approx(theirs.coverage, abs=1e-9)
    assert ours.no_fix_share == theirs.no_fix_share
    assert ours.shortfall == pytest.approx(theirs.shortfall, abs=1e-9)
    points = np.random.default_rng(0).uniform([-9e3, -9e3, 60], [9e3, 9e3, 160], (500, 3))
    for figure in (line_of_sight, error_map, coverage_map):
        assert np.allclose(figure(bare, stations, points), figure(flat, stations, points))
    simulated = pyplace.simulate(bare, stations, trials=2000)
    assert simulated.coverage == pytest.approx(ours.coverage, abs=0.04)


def test_an_echo_with_no_error_floor_has_a_horizon_unless_it_is_the_papers(paper, airspace):
    radar, point = airspace.replace(sensor=None, power_dbm=120), [[0, 0, 100]]
    assert np.isfinite(error_map(radar, ring(50e3), point)).all()
    assert np.isinf(error_map(radar, ring(60e3), point)).all()
    assert line_of_sight(paper, ring(90e3), point).all()


def test_the_search_keeps_within_the_horizon(airspace):
    wide = airspace.replace(region=90e3 * SQUARE, goal=None, objective="expected")
    result = pyplace.solve(wide, effort=0.1)
    assert result.no_fix_share < 0.01
    assert line_of_sight(wide, result.stations, wide.targets.positions).mean() > 0.9


@pytest.mark.parametrize("height_m", [0, -5, -300])
def test_a_site_of_a_few_kilometres_has_no_horizon(airspace, height_m):
    site = airspace.replace(
        targets={"positions": [[-2500, 0, height_m], [2500, 2500, height_m]]}, height_m=height_m
    )
    assert not reaches_horizon(site)
    assert line_of_sight(site, [[-4000, 0, height_m]], [[4000, 0, height_m], [4000, 0, 0]]).all()
