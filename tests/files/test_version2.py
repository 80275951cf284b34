"""What was saved in format 2 opens whole."""

import json
from pathlib import Path

import numpy as np

import pyplace
from pyplace.files.document import to_document
from pyplace.files.link import from_token

FOLDER = Path(__file__).with_name("version2")


def test_a_scenario_a_result_and_a_link():
    saved = json.loads((FOLDER / "result.json").read_text(encoding="utf-8"))
    result = pyplace.load_result(FOLDER / "result.json")
    link = (FOLDER / "link.txt").read_text().strip().partition("?s=")[2]
    assert result.scenario == pyplace.load(FOLDER / "scenario.toml") == from_token(link)
    assert (result.stations.tolist(), result.coverage) == (saved["stations"], saved["coverage"])

    now, obstacles = to_document(result.scenario), result.scenario.obstacles
    for heading in ("sensor", "goal", "targets", "stations"):
        assert now[heading].items() >= saved["scenario"][heading].items()
    for key in ("buildings", "walls", "window_m"):
        assert now["obstacles"][key] == saved["scenario"]["obstacles"][key]
    row, column = np.indices((21, 21))
    assert np.array_equal(obstacles.terrain.elevations_m, 400 + row * column / 4 - 1.5 * column)
    assert (obstacles.terrain.cell_m, obstacles.terrain.rotation_deg) == ((20, 25), 2)
