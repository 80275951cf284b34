"""Rows that were given without z stand at `height_m`, whatever it later becomes."""

import copy
import pickle

import pytest

import pyplace
from pyplace.files.link import from_token, to_token

SITES = [[0, 0], [40, 0], [40, 30], [0, 30], [20, 15]]


def saved(thing, path):
    pyplace.save(thing, path)
    return path


JOURNEYS = {
    "none": lambda scenario, _: scenario,
    "replace": lambda scenario, _: scenario.replace(count=5, height_m=9).replace(power_dbm=3),
    "pickle": lambda scenario, _: pickle.loads(pickle.dumps(scenario)),
    "copy": lambda scenario, _: copy.deepcopy(scenario),
    "dict": lambda scenario, _: pyplace.Scenario(**scenario.to_dict()),
    "link": lambda scenario, _: from_token(to_token(scenario)),
    "toml": lambda scenario, folder: pyplace.load(saved(scenario, folder / "s.toml")),
    "json": lambda scenario, folder: pyplace.load(saved(scenario, folder / "s.json")),
    "result": lambda scenario, folder: (
        pyplace.load_result(saved(pyplace.solve(scenario), folder / "r.json")).scenario
    ),
}


@pytest.mark.parametrize("journey", JOURNEYS.values(), ids=JOURNEYS)
@pytest.mark.parametrize(("z", "expected_m"), [([], 35), ([20], 20)])
def test_only_rows_without_z_follow_the_height(paper, tmp_path, journey, z, expected_m):
    rows = [[*site, *z] for site in SITES]
    scenario = journey(paper.replace(fixed=rows[:1], candidates=rows[1:]), tmp_path)
    taller = scenario.replace(height_m=35)
    assert taller.stations.fixed.tolist() == [[0, 0, expected_m]]
    assert taller.stations.candidates.tolist() == [[*site, expected_m] for site in SITES[1:]]
    assert set(pyplace.solve(taller, certify=False).stations[:, 2]) == {expected_m}


def test_a_table_without_heights_follows_the_height(write):
    write("sites.csv", "name,x,y\na,0,0\nb,9,0\n")
    text = '[targets]\npositions = [[1, 2, 3]]\n[stations]\ncandidates = "sites.csv"\n'
    site = pyplace.load(write("s.toml", text)).replace(height_m=7).stations
    assert site.candidates.tolist() == [[0, 0, 7], [9, 0, 7]]
    assert site.candidate_names == ("a", "b")


def test_listed_heights_reach_fixed_stations_and_are_refused_for_candidates(paper):
    scenario = paper.replace(fixed=SITES[:2]).replace(height_m=[21, 22, 23, 24])
    assert scenario.stations.fixed[:, 2].tolist() == [21, 22]
    # Five stations of other heights do not move the two that are built.
    result = pyplace.evaluate(scenario, [[*site, 30] for site in SITES])
    assert result.broken_rules == ("fixed: stations 1 and 2 are away from the fixed position.",)
    with pytest.raises(pyplace.InputError, match="candidates: they have no heights"):
        paper.replace(candidates=SITES).replace(height_m=[21, 22, 23, 24])


def test_a_start_for_the_free_stations_goes_when_the_fixed_ones_change_in_number(paper):
    scenario = paper.replace(fixed=SITES[:1], start=SITES[1:4])
    assert scenario.replace(fixed=None).stations.start is None
    assert scenario.replace(fixed=SITES[4:]).stations.start.tolist() == SITES[1:4]
