"""What format 3 saved must open in every later release."""

from pathlib import Path

import pyplace
from pyplace.files.link import from_token

FOLDER = Path(__file__).with_name("version3")


def test_a_scenario_a_result_and_a_link_hold_the_same_question():
    link = (FOLDER / "link.txt").read_text().strip().partition("?s=")[2]
    scenario = pyplace.load(FOLDER / "scenario.toml")
    assert pyplace.load_result(FOLDER / "result.json").scenario == scenario == from_token(link)
    assert (scenario.format_version, scenario.stations.setback_m) == (3, 1.5)
