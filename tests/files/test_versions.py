"""A scenario is written in the oldest format that holds it, and format 2 opens whole."""

import json
import tomllib

import pytest

import pyplace
from pyplace.files.document import from_document, to_document
from pyplace.files.link import from_token, to_token

SQUARE = [[0, 0], [50, 0], [50, 30], [0, 30]]
NEW_KEYS = {
    "preset": {"preset": "uwb-tdoa"},
    "empty sensor": {"sensor": {}},
    "floor": {"sensor": {"range_error_m": 0.3}},
    "goal": {"goal": {"horizontal_m": 2}},
    "area": {"targets": {"area": SQUARE, "altitude_m": 2}},
    "buildings": {"obstacles": {"buildings": [{"outline": SQUARE, "height_m": 1}]}},
    "walls": {"obstacles": {"walls": [{"line": [[20, -5], [20, 5]]}]}},
    "terrain": {"obstacles": {"terrain": {"cell_m": 50, "elevations_m": [[1, 2], [0, 1]]}}},
    "azimuth": {"stations": {"azimuth_deg": 0}},
    "cost": {"stations": {"cost": 5}},
    "candidate costs": {"stations": {"candidates": SQUARE, "candidate_costs": [1, 2, 3, 4]}},
    "budget": {"stations": {"budget": 4}},
    "mount": {
        "stations": {"mount": "roofs"},
        "obstacles": {"buildings": [{"outline": SQUARE, "height_m": 1}]},
    },
}


def versions_written(scenario, folder):
    """By a scenario as TOML, JSON and a link, and by a result outside and in."""
    pyplace.save(scenario, folder / "s.toml")
    pyplace.save(scenario, folder / "s.json")
    pyplace.save(
        pyplace.evaluate(scenario, [[1, 1], [40, 2], [41, 28], [3, 25]]), folder / "r.json"
    )
    assert pyplace.load(folder / "s.toml") == pyplace.load(folder / "s.json") == scenario
    assert from_token(to_token(scenario)) == pyplace.load(folder / "r.json") == scenario
    result = json.loads((folder / "r.json").read_bytes())
    return {
        tomllib.loads((folder / "s.toml").read_text(encoding="utf-8"))["version"],
        json.loads((folder / "s.json").read_bytes())["version"],
        int(to_token(scenario).partition(".")[0]),
        result["version"],
        result["scenario"]["version"],
    }


@pytest.mark.parametrize("unused", [{}, {"version": 2}, {"obstacles": {}}])
def test_no_new_key_is_still_version_1(paper, tmp_path, unused):
    scenario = from_document(to_document(paper) | unused)
    assert versions_written(scenario, tmp_path) == {1}
    # Release 1 refuses any key that it does not know.
    document = to_document(scenario)
    assert document.keys() == {"version", "objective", "radio", "targets", "stations"}
    assert document["targets"].keys() == {
        *("positions", "probabilities", "sigma_m", "known_height", "is_history")
    }
    assert document["stations"].keys() == {
        *("count", "height_m", "min_separation_m", "min_target_distance_m")
    }


@pytest.mark.parametrize("name", NEW_KEYS)
def test_any_new_key_is_version_2_even_under_version_1(paper, tmp_path, name):
    document = to_document(paper) | NEW_KEYS[name]
    assert document["version"] == 1
    assert versions_written(from_document(document), tmp_path) == {2}
