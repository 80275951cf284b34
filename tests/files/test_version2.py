"""What was saved in format 2 opens whole."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import pyplace
from pyplace.files.document import to_document
from pyplace.files.link import from_token
from pyplace.files.result_file import to_json

FOLDER = Path(__file__).with_name("version2")
NEW_KEYS = {
    "sensor": "measures range_error_m max_range_m beamwidth_deg sectors tilt_deg array "
    "angle_error_deg false_alarm",
    "goal": "horizontal_m vertical_m coverage min_stations spare",
    "targets": "area altitude_m",
    "obstacles": "buildings walls terrain window_m",
    "stations": "mount azimuth_deg cost candidate_costs budget",
}
NEW_FIGURES = "coverage coverage_without coverage_ceiling shortfall no_fix_share cost azimuths_deg"


def saved_result():
    return json.loads((FOLDER / "result.json").read_text(encoding="utf-8"))


def test_a_scenario_a_result_and_a_link_hold_the_same_question():
    link = (FOLDER / "link.txt").read_text().strip().partition("?s=")[2]
    scenario = pyplace.load(FOLDER / "scenario.toml")
    assert pyplace.load_result(FOLDER / "result.json").scenario == scenario == from_token(link)
    row, column = np.indices((21, 21))
    terrain = scenario.obstacles.terrain
    assert np.array_equal(terrain.elevations_m, 400 + row * column / 16 - column / 2)


@pytest.mark.parametrize("heading", NEW_KEYS)
def test_every_new_key_opens_with_its_value(heading):
    saved = tomllib.loads((FOLDER / "scenario.toml").read_text(encoding="utf-8"))[heading]
    now = to_document(pyplace.load(FOLDER / "scenario.toml"))[heading]
    assert saved.keys() >= set(NEW_KEYS[heading].split())
    for values in (saved, now):  # Another zlib may pack the same numbers differently.
        values.get("terrain", {}).pop("elevations_m", None)
    assert now.items() >= saved.items()


def test_a_result_keeps_every_figure():
    saved = saved_result()
    now = json.loads(to_json(pyplace.load_result(FOLDER / "result.json")))
    for key in (*NEW_FIGURES.split(), "stations", "station_names", "value", "findings"):
        assert now[key] == saved[key] is not None, key
    for key in ("position", "coverage", "shortfall", "error_m"):
        assert [at[key] for at in now["locations"]] == [at[key] for at in saved["locations"]]


def test_its_stations_still_give_its_figures():
    saved, scenario = saved_result(), pyplace.load(FOLDER / "scenario.toml")
    again = pyplace.evaluate(scenario, pyplace.read_stations(FOLDER / "result.json", scenario))
    assert (again.cost, again.broken_rules) == (saved["cost"], ())
    assert again.coverage == pytest.approx(saved["coverage"], abs=0.005)
