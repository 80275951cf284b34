"""Warnings and notes as data: their codes, their remedies, and that both survive a journey."""

import ast
import copy
import json
import pickle
import re
from concurrent.futures import ProcessPoolExecutor

import pytest
from support import BEST, ROOT

import pyplace
from pyplace import Finding

SQUARE = [[-12, -12], [12, -12], [12, 12], [-12, 12]]


@pytest.fixture
def sound(paper):
    return paper.replace(
        model="noncoherent", objective="expected", power_dbm=50, positions=[[0, 0, 2], [4, 3, 5]]
    )


def coded(findings, code):
    return [finding for finding in findings if finding.code == code]


def data(findings):
    return [(str(finding), vars(finding)) for finding in findings]


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        ("model_overstates", {"model": "paper"}),
        ("unbounded_error", {"height_m": 2}),
        ("weak_echoes", {"power_dbm": 20}),
        ("height_lost", {"height_m": 5.5, "positions": [[0, 0, 5]]}),
        ("ambiguous_range", {"spacing_hz": 1.5e6}),
    ],
)
def test_a_remedy_mends_a_placement_where_it_stands(sound, code, changes):
    scenario = sound.replace(**changes)
    (warning,) = coded(pyplace.evaluate(scenario, SQUARE).warnings, code)
    assert not coded(pyplace.evaluate(scenario.replace(**warning.remedy), SQUARE).warnings, code)


@pytest.mark.parametrize(
    ("code", "changes", "method"),
    [
        ("mirror_position", {"count": 3}, "search"),
        ("mirror_position", {"count": 3, "height_m": [20, 25, 30]}, "search"),
        ("mirror_position", {"count": 1, "known_height": True, "objective": "pcrb"}, "search"),
        ("station_near_location", {"sigma_m": 7.5}, "search"),
        ("station_near_location", {"sigma_m": 10}, "search"),
        ("ambiguous_range", {"spacing_hz": 3e6}, "search"),
        (
            "unserved_locations",
            {"objective": "pcrb", "positions": [[0, 0, 13], [45, 15, 5]]},
            "search",
        ),
        ("objective_not_minimised", {}, "inner"),
    ],
)
def test_a_remedy_mends_the_next_solve(sound, code, changes, method):
    scenario, options = sound.replace(**changes), {"certify": False, "max_iterations": 2}
    (warning,) = coded(pyplace.solve(scenario, method, **options).warnings, code)
    again = pyplace.solve(scenario.replace(**warning.remedy), method, **options)
    assert not coded(again.warnings, code)


@pytest.mark.parametrize(
    ("code", "changes", "stations"),
    [
        ("model_overstates", {"model": "paper", "subcarriers": 4}, SQUARE),
        ("unbounded_error", {}, [[-9, 0], [0, 0], [5, 0], [9, 0]]),
        ("weak_echoes", {"noise_dbm": 20}, SQUARE),
        ("mirror_position", {"positions": [[0, 0, 2], [4, 3, 40]]}, SQUARE),
        ("mirror_position", {"positions": [[0, 0, 2], [4, 3, 40]]}, SQUARE[:3]),
        ("mirror_position", {"count": 3, "allocation": [[1, 4], [2, 5], [3, 6]]}, SQUARE[:3]),
        ("mirror_position", {"candidates": SQUARE[:3]}, SQUARE[:3]),
        ("station_near_location", {"sigma_m": 9, "fixed": SQUARE[:1]}, SQUARE),
        ("broken_rule", {"min_separation_m": 30}, SQUARE),
    ],
)
def test_no_remedy_is_offered_that_would_not_work(sound, code, changes, stations):
    (warning,) = coded(pyplace.evaluate(sound.replace(**changes), stations).warnings, code)
    assert warning.remedy is None


def test_unserved_locations_lead_from_objective_to_fairer_objective(paper):
    scenario, remedies = paper, []
    while remedy := coded(pyplace.evaluate(scenario, BEST).warnings, "unserved_locations")[
        0
    ].remedy:
        scenario = scenario.replace(**remedy)
        remedies.append(remedy)
        assert not coded(pyplace.solve(scenario, certify=False).warnings, "unserved_locations")
    assert remedies == [{"objective": "expected"}, {"objective": "worst"}]


def test_a_finding_is_still_its_sentence():
    finding = Finding("c", "It is far.", "Move it.", remedy={"count": 5}, subject="fixed")
    assert finding == "fixed: It is far. Move it."
    assert json.dumps([finding]) == '["fixed: It is far. Move it."]'
    assert finding.about("ring") == "ring: fixed: It is far. Move it."
    assert data([copy.deepcopy(finding)]) == data([finding])


def test_a_comparison_names_the_method_of_each_warning(paper):
    scenario = paper.replace(candidates=[*BEST, (9, 9)], notes=["typed"])
    comparison = pyplace.compare(scenario, 1e-3)
    found = {(warning.subject, warning.code) for warning in comparison.warnings}
    assert found >= {
        ("", "model_overstates"),
        ("search", "unserved_locations"),
        ("ring", "broken_rule"),
        ("", "level_met_by_prior"),
        ("", "method_left_out"),
    }
    assert ("ring", "unserved_locations") not in found
    assert [note.code for note in comparison.notes] == ["remark"]


def test_codes_and_remedies_survive_pickling_and_files(paper, tmp_path):
    doubt = Finding("doubt", "It is odd.", remedy={"height_m": [1.0, 2.0]}, subject="history")
    result = pyplace.evaluate(paper.replace(warnings=[doubt, "typed"]), BEST[:3])
    assert [note.code for note in result.notes] == ["count_set_aside"]
    pyplace.save(result, path := tmp_path / "result.json")
    assert json.loads(path.read_text())["warnings"] == [str(w) for w in result.warnings]
    for back in (pickle.loads(pickle.dumps(result)), pyplace.load_result(path)):
        assert back == result
        assert data(back.warnings + back.notes) == data(result.warnings + result.notes)
        assert data(back.scenario.warnings) == data(result.scenario.warnings)


def test_codes_and_remedies_survive_an_executor(paper):
    with ProcessPoolExecutor(1) as executor:
        (remote,) = pyplace.sweep(paper, method="ring", executor=executor)
    assert remote.warnings[0].remedy == {"model": "noncoherent"}
    assert data(remote.warnings) == data(pyplace.solve(paper, "ring").warnings)


def test_a_release_1_result_keeps_its_warnings_as_remarks():
    path = ROOT / "tests" / "files" / "version1" / "result.json"
    result, saved = pyplace.load_result(path), json.loads(path.read_text())
    assert (list(result.warnings), list(result.notes)) == (saved["warnings"], saved["notes"])
    assert {finding.code for finding in result.warnings + result.notes} == {"remark"}


def test_every_code_in_the_source_is_in_the_docs():
    codes = {
        node.args[0].value
        for path in (ROOT / "pyplace").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "Finding"
        and node.args
        and isinstance(node.args[0], ast.Constant)
    }
    docs = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    assert "mirror_position" in codes
    assert codes - set(re.findall(r"`(\w+)`", docs)) == set()
