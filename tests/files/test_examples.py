"""The built-in scenarios give plans worth showing, and the template's keys all work."""

import re

import pytest
from scipy.spatial.distance import pdist

import pyplace
from pyplace.files import examples
from pyplace.scenario.scenario import SECTIONS

TEMPLATE = examples.text_of(examples.TEMPLATE)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in examples.NAMES if pyplace.load(name).goal])
def test_an_example_meets_its_goal_without_a_warning(name):
    result = pyplace.solve(pyplace.load(name), effort=0.3)
    assert result.meets_goal
    assert (result.warnings, result.broken_rules) == ((), ())
    if sensor := result.scenario.sensor:  # Stations of several kinds may share a site.
        assert pdist(result.stations).min() > 10 * sensor.range_error_m


@pytest.mark.parametrize("name", ["drone-corridor", "indoor-hall"])
def test_an_example_with_no_sensor_says_what_it_counts(name):
    scenario = pyplace.load(name)
    assert scenario.format_version == 1
    assert any("noise alone" in note for note in scenario.notes)


def test_the_template_lists_every_key_that_a_planner_types():
    keys = {key for kind in SECTIONS.values() for key in kind.model_fields}
    papers = {"noise_dbm", "reference_gain_db", "rcs_variance"}
    from_files = {"is_history", "fixed_names", "candidate_names", "candidate_costs"}
    from_files |= {"wall_materials", "own_materials"}
    assert keys - set(re.findall(r"^(?:# )?(\w+) = ", TEMPLATE, re.M)) == papers | from_files


def test_the_templates_sensor_and_radio_are_its_presets(write):
    start, end = TEMPLATE.index("[sensor]"), TEMPLATE.index("[targets]")
    stated = re.sub(r"^# (?!max_range_m)(\w+ = )", r"\1", TEMPLATE[start:end], flags=re.M)
    whole = pyplace.load(write("a.toml", TEMPLATE[:start] + stated + TEMPLATE[end:]))
    assert whole == pyplace.load(write("b.toml", TEMPLATE))
