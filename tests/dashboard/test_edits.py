import numpy as np
import pytest
from support import INNER

import pyplace
from pyplace.dashboard.panels import site_controls
from pyplace.dashboard.state import address, edits
from pyplace.dashboard.state.session import Session
from pyplace.scenario.deployment import Deployment

ALLOCATION = [[1, 2], [3, 400], [5, 900], [7, 2000]]


def test_pinning_takes_along_all_that_is_listed_per_station(paper):
    start = [[0, 1], [2, 3], [4, 5], [6, 7]]
    scenario = paper.replace(allocation=ALLOCATION, height_m=[20, 22, 24, 26], start=start)
    before, session = pyplace.evaluate(scenario, INNER), Session(scenario, scenario)
    edits.pin(session, before.deployment, frozenset({1, 3}))
    order, site = [1, 3, 0, 2], session.scenario.stations
    assert site.height_m == (22, 26, 20, 24)
    assert site.start.tolist() == [start[index] for index in order]
    after = pyplace.evaluate(session.scenario, before.stations[order])
    assert after.broken_rules == ()
    np.testing.assert_allclose(after.error_m, before.error_m, rtol=1e-9)


def test_a_pinned_station_keeps_its_name_but_not_its_old_number(paper):
    scenario = paper.replace(fixed=[[*INNER[0], 20]], fixed_names=["mast"])
    stations, session = pyplace.evaluate(scenario, INNER).deployment, Session(scenario, scenario)
    edits.pin(session, stations, frozenset({0, 3}))
    after = pyplace.evaluate(session.scenario, stations.positions[[0, 3, 1, 2]])
    assert after.station_names == ("mast", "2", "3", "4")


@pytest.mark.parametrize(("moved", "heights_m"), [({"x": 5}, [31]), ({"z": 9}, [9])])
def test_a_fixed_station_without_z_follows_the_height_until_it_gets_one(paper, moved, heights_m):
    scenario = paper.replace(fixed=INNER[:1])
    session = Session(scenario, scenario)
    edits.move_station(session, pyplace.evaluate(scenario, INNER).deployment, 0, **moved)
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
    edits.move_station(
        session, Deployment(np.array([[20.0, 20, 21], [240, 150, 51]])), 0, x=130, y=100
    )
    site = session.scenario.stations
    assert (site.fixed.tolist(), site.azimuth_deg) == ([[130, 100, 88]], (70,))
    assert "fixed" in site.without_z


def test_a_pinned_station_keeps_its_azimuth(paper):
    scenario = paper.replace(objective="expected", beamwidth_deg=[90, 90])
    stations = pyplace.evaluate(scenario, INNER, azimuths_deg=[10, 20, 30, 40]).deployment
    edits.pin(session := Session(scenario, scenario), stations, frozenset({2}))
    assert session.scenario.stations.azimuth_deg == (30,)


def test_a_station_from_a_file_keeps_its_name_when_it_is_moved_and_pinned(paper):
    session = Session(paper, paper)
    edits.use_own_plan(session, Deployment(np.array(INNER), ("a", "b", "", "d")))
    edits.move_station(session, pyplace.evaluate(paper, session.own).deployment, 1, x=5)
    assert session.own.names == ("a", "b", "", "d")
    edits.pin(session, pyplace.evaluate(paper, session.own).deployment, frozenset({1, 2}))
    assert session.scenario.stations.fixed_names == ("b", "")


def test_pinning_a_nameless_station_leaves_no_old_name_behind(paper):
    scenario = paper.replace(fixed=[[*INNER[0], 20]], fixed_names=["mast"])
    session = Session(scenario, scenario)
    edits.pin(session, pyplace.evaluate(scenario, INNER).deployment, frozenset({2}))
    assert not any(session.scenario.stations.fixed_names)


def test_a_dragged_station_takes_the_name_of_the_site_that_it_lands_on(paper):
    sites = [[x, y, 20] for x in (0, 20, 40) for y in (5, 25)]
    scenario = paper.replace(candidates=sites, candidate_names=list("abcdef"))
    session = Session(scenario, scenario)
    edits.move_station(session, pyplace.evaluate(scenario, sites[:4]).deployment, 0, x=39, y=24)
    assert pyplace.evaluate(scenario, session.own).station_names == ("f", "b", "c", "d")


@pytest.mark.parametrize(("on_ground_m", "on_roofs_m"), [(20, 3), (12, 12)])
def test_the_roofs_switch_changes_only_a_default_mast(on_ground_m, on_roofs_m):
    city = pyplace.load("city-block").replace(mount="ground", height_m=on_ground_m)
    session = Session(city, city)
    for is_on, height_m in ((True, on_roofs_m), (False, on_ground_m)):
        site_controls.set_mount(session, "roofs" if is_on else "ground")
        assert session.scenario.stations.height_m == height_m
