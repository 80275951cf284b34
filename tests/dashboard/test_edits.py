import numpy as np
import pytest
from support import INNER

import pyplace
from pyplace.dashboard.state import address, edits
from pyplace.dashboard.state.session import Session

ALLOCATION = [[1, 2], [3, 400], [5, 900], [7, 2000]]


def test_pinning_takes_along_all_that_is_listed_per_station(paper):
    start = [[0, 1], [2, 3], [4, 5], [6, 7]]
    scenario = paper.replace(allocation=ALLOCATION, height_m=[20, 22, 24, 26], start=start)
    before, session = pyplace.evaluate(scenario, INNER), Session(scenario, scenario)
    edits.pin(session, before.stations, frozenset({1, 3}))
    order, site = [1, 3, 0, 2], session.scenario.stations
    assert site.height_m == (22, 26, 20, 24)
    assert site.start.tolist() == [start[index] for index in order]
    after = pyplace.evaluate(session.scenario, before.stations[order])
    assert after.broken_rules == ()
    np.testing.assert_allclose(after.error_m, before.error_m, rtol=1e-9)


def test_a_pinned_station_keeps_its_name_but_not_its_old_number(paper):
    scenario = paper.replace(fixed=[[*INNER[0], 20]], fixed_names=["mast"])
    stations, session = pyplace.evaluate(scenario, INNER).stations, Session(scenario, scenario)
    edits.pin(session, stations, frozenset({0, 3}))
    after = pyplace.evaluate(session.scenario, stations[[0, 3, 1, 2]])
    assert after.station_names == ("mast", "2", "3", "4")


@pytest.mark.parametrize(("moved", "heights_m"), [({"x": 5}, [31]), ({"z": 9}, [9])])
def test_a_fixed_station_without_z_follows_the_height_until_it_gets_one(paper, moved, heights_m):
    scenario = paper.replace(fixed=INNER[:1])
    session = Session(scenario, scenario)
    edits.move_station(session, pyplace.evaluate(scenario, INNER).stations, 0, **moved)
    session.update(height_m=31)
    assert session.scenario.stations.fixed[:, 2].tolist() == heights_m


def test_the_link_tells_rows_without_z_from_the_same_rows_with_it(paper):
    session = Session(paper.replace(fixed=[[1, 2]]), paper)
    without_z = address.link(session)
    session.update(fixed=[[1, 2, 20]])
    assert address.link(session) != without_z


def test_a_fixed_station_takes_its_mast_and_azimuth_to_another_roof():
    city = pyplace.load("city-block").replace(count=2, fixed=[[20, 20]], azimuth_deg=[70])
    session = Session(city, city)
    edits.move_station(session, np.array([[20.0, 20, 21], [240, 150, 51]]), 0, x=130, y=100)
    site = session.scenario.stations
    assert (site.fixed.tolist(), site.azimuth_deg) == ([[130, 100, 88]], (70,))
    assert "fixed" in site.without_z


def test_a_pinned_station_keeps_its_azimuth(paper):
    scenario = paper.replace(objective="expected", beamwidth_deg=[90, 90])
    session, stations = Session(scenario, scenario), pyplace.evaluate(scenario, INNER).stations
    edits.pin(session, stations, frozenset({2}), np.array([10.0, 20, 30, 40]))
    assert session.scenario.stations.azimuth_deg == (30,)
