"""The least distance from a roof's edge or a wall, checked by Shapely."""

import numpy as np
import pytest
import shapely
from support import says

import pyplace
from pyplace import InfeasibleError
from pyplace.accuracy.allowed_ground import allowed_spots
from pyplace.files.link import from_token, to_token
from pyplace.files.writers.assumptions import assumptions
from pyplace.scenario.scenario import describes_a_site


@pytest.fixture
def city():
    return pyplace.load("city-block")


def from_edges_m(scenario, spots):
    edges = shapely.union_all(shapely.boundary(scenario.obstacles.buildings.polygons()))
    return shapely.distance(edges, shapely.points(spots[:, :2]))


def broken(scenario, stations):
    return [rule.subject for rule in pyplace.evaluate(scenario, stations).broken_rules]


@pytest.mark.parametrize(("mount", "setback_m"), [("roofs", 1), ("roofs", 6), ("ground", 4)])
def test_the_search_and_its_spots_keep_the_setback(city, mount, setback_m):
    scenario = city.replace(mount=mount, setback_m=setback_m)
    nearest_m = from_edges_m(scenario, allowed_spots(scenario, 2000)).min()
    assert setback_m - 1e-6 <= nearest_m < setback_m + 0.1
    result = pyplace.solve(scenario, effort=0.05)
    assert from_edges_m(scenario, result.stations).min() >= setback_m and not result.broken_rules


def test_it_is_a_rule_only_if_it_is_stated_and_only_for_new_stations(city):
    stations = [[10.1, 30, 21], [101, 30, 35], [130, 100, 88], [200, 170, 51]]
    (rule,) = pyplace.evaluate(city, stations).broken_rules
    assert rule == "setback_m: station 1 is within 1 m of a wall or a roof's edge."
    assert not broken(city.replace(setback_m=None), stations)
    assert not broken(city.replace(fixed=stations[:1]), stations)


def test_candidates_that_are_too_near_an_edge_are_not_used(city):
    scenario = city.replace(candidates=[[10.5, 30], [101, 30], [130, 100], [200, 170], [9.5, 100]])
    assert sorted(allowed_spots(scenario, 100)[:, 0]) == [101, 130, 200]
    with pytest.raises(InfeasibleError, match=r"only 3 different ones keep setback_m"):
        pyplace.solve(scenario)
    assert len(allowed_spots(scenario.replace(setback_m=None), 100)) == 5


def test_a_setback_wider_than_every_roof_is_named(city):
    with pytest.raises(InfeasibleError, match=r"mount and setback_m together"):
        pyplace.solve(city.replace(setback_m=30))


@pytest.mark.slow
def test_a_thin_region_along_a_wall_is_refused_with_its_cause_and_remedy():
    scenario = pyplace.Scenario(
        preset="uwb-ranging",
        targets={"area": [[1, 1], [19, 1], [19, 4], [1, 4]], "altitude_m": 1},
        obstacles={"walls": [{"line": [[-1, 0], [21, 0]]}]},
        stations={"count": 3, "height_m": 3, "region": [[0, 0], [20, 0], [20, 0.2], [0, 0.2]]},
    )
    with pytest.raises(InfeasibleError, match=r"region and setback_m.*keeps 0\.25 m from walls"):
        pyplace.solve(scenario)
    for setback_m in (0.1, 0):
        result = pyplace.solve(scenario.replace(setback_m=setback_m), effort=0.05)
        assert (result.stations[:, 1] > setback_m).all() and not result.broken_rules


def test_it_needs_format_3_and_changes_no_default(paper, city, tmp_path):
    assert (city.format_version, city.replace(setback_m=None).format_version) == (3, 2)
    assert to_token(city).startswith("3.") and from_token(to_token(city)) == city
    assert "at least 1 m from any wall or roof's edge" in str(assumptions(city).rows)
    (path := tmp_path / "old.toml").write_text(
        "version = 1\n[targets]\npositions = [[0, 0, 1]]\n[stations]\nsetback_m = 1\n"
    )
    bare = pyplace.Scenario(targets=paper.targets)
    for scenario in (pyplace.load(path), bare.replace(setback_m=1)):
        assert (scenario.format_version, scenario.objective) == (3, "pcrb")
        assert not describes_a_site(scenario) and says(scenario.warnings, "setback_m has no effect")
        assert scenario.replace(cost=2).objective == "expected"
    assert np.array_equal(pyplace.solve(scenario).stations, pyplace.solve(bare).stations)
