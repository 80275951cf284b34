"""The presets on real tracks, and what a user is told about them."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import real_file

import pyplace
from pyplace.scenario.presets import PRESETS

TRACK = "x,y,z\n0,0,1\n4,1,1\n7,5,1\n2,6,1\n"


def codes(findings):
    return [finding.code for finding in findings]


def about_presets(findings):
    return [finding for finding in findings if finding.subject == "preset"]


def test_the_drone_log_gets_a_plan_to_believe():
    scenario = pyplace.load(real_file("drone_dji_airdata.csv"), preset="5g-drone")
    result = pyplace.solve(scenario, effort=0.3)
    assert result.warnings == ()
    assert 0.95 < result.coverage < 0.999
    assert 1 < result.expected_error_m < 4
    assert pdist(result.stations).min() > 50
    offsets = scenario.targets.positions - result.stations[:, None]
    is_overhead = offsets[..., 2] > 2 * np.linalg.norm(offsets[..., :2], axis=2)
    assert scenario.targets.probabilities @ is_overhead.any(axis=0) < 0.05


@pytest.mark.parametrize("preset", ["uwb-ranging", "uwb-tdoa"])
def test_defaults_that_spoil_a_uwb_plan_are_named(preset):
    scenario = pyplace.load(real_file("uwb_mocap_track.csv"), preset=preset)
    found = codes(pyplace.solve(scenario, effort=0.1).warnings)
    assert next(code for code in found if code != "clocks_cut_off") == "default_height"
    indoors = scenario.replace(height_m=2.5, known_height=True)
    assert pyplace.solve(indoors, effort=0.1).warnings == ()

    anchors = pyplace.read_stations(real_file("uwb_anchors.csv"), scenario)
    (warning,) = pyplace.evaluate(scenario, anchors).warnings
    assert warning.code == "height_lost"
    mended = pyplace.evaluate(scenario.replace(**warning.remedy), anchors)
    assert mended.warnings == ()
    # Eight anchors all round give 2σ/√8.
    assert mended.expected_error_m == pytest.approx(0.2 / np.sqrt(8), rel=0.1)


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_states_its_assumptions_once(name, write, tmp_path):
    scenario = pyplace.load(write("a.csv", TRACK), preset=name)
    (note,) = about_presets(pyplace.evaluate(scenario, [[0, 0, 3], [9, 0, 4]]).notes)
    assert note.code == "preset"
    assert f"of {scenario.sensor.error_in_words.partition(' in range')[0]}" in note
    assert "assumptions" in note
    pyplace.save(scenario, tmp_path / "s.toml")
    for again in (None, name):
        loaded = pyplace.load(tmp_path / "s.toml", preset=again)
        assert (loaded, about_presets(loaded.notes + loaded.warnings)) == (scenario, [note])
    other = pyplace.load("uwb-hall").replace(preset=name)
    assert about_presets(other.notes) == [note]


def test_a_bare_track_points_to_the_presets_until_it_has_a_sensor(write):
    track = pyplace.load(write("a.csv", TRACK))
    assert (track.format_version, track.objective, track.warnings) == (1, "expected", ())
    (note,) = about_presets(track.notes)
    assert note.code == "no_preset"
    assert all(name in note for name in PRESETS)
    assert about_presets(track.replace(range_error_m=1).notes) == []


def test_a_file_that_leaves_little_of_a_preset_gets_a_warning(write, tmp_path):
    pyplace.save(pyplace.load("uwb-hall"), saved := tmp_path / "saved.toml")
    for name, preset in [
        ("paper", "5g-drone"),
        ("drone-corridor", "5g-drone"),
        (saved, "uwb-tdoa"),
        (saved, "5g-drone"),
    ]:
        assert codes(pyplace.load(name, preset=preset).warnings) == ["preset_overridden"]
    assert pyplace.load("paper", preset="uwb-ranging").warnings == ()  # A tag needs no radio.

    own_goal = pyplace.load("uwb-hall", preset="uwb-tdoa")
    assert (own_goal.sensor.measures, own_goal.warnings) == ("tdoa", ())
    assert codes(about_presets(own_goal.notes)) == ["preset", "preset_overridden"]
    assert "horizontal_m" in own_goal.notes[-1]
