"""The keys of a datasheet, and several kinds of sensor by name."""

import pickle

import pytest

import pyplace
from pyplace.scenario.kinds import kinds_of
from pyplace.scenario.presets import PRESETS

TARGETS = {"positions": [[0, 0, 50]]}
TWO = {"Big radar": {"preset": "radar", "cost": 9, "height_m": 3}, "eye": {"preset": "camera"}}


def scenario(**keys):
    return pyplace.Scenario(targets=TARGETS, **keys)


def test_each_kind_has_its_preset_its_own_keys_and_a_note_of_what_is_assumed():
    sensors = TWO | {"eye": {"preset": "camera", "max_range_m": 900}}
    found = scenario(sensors=sensors, stations={"height_m": 7})
    radar, eye = kinds_of(found)
    assert radar.sensor == pyplace.Sensor(**PRESETS["radar"].sensor)
    assert (radar.name, radar.cost, radar.height_m) == ("Big radar", 9, 3)
    assert (eye.sensor.max_range_m, eye.sensor.measures, eye.height_m) == (900, "bearing", 7)
    assert ["assumptions" in note for note in found.notes] == [True, True]
    assert found.replace(count=3).notes == found.notes and not found.warnings


@pytest.mark.parametrize("suffix", [".toml", ".json"])
@pytest.mark.parametrize(
    "keys",
    [
        {"sensors": TWO},
        {"preset": "radar"},
        {"preset": "rf-finder"},
        {"sensor": {"measures": "bearing", "angle_error_deg": 1}},
        {"sensor": {"array": [4, 4], "angle_error_deg": [1, 2]}},
    ],
)
def test_they_are_saved_whole_in_format_3(tmp_path, keys, suffix):
    given = scenario(**keys)
    pyplace.save(given, path := tmp_path / f"site{suffix}")
    assert given.format_version == 3
    assert pyplace.load(path) == given == pickle.loads(pickle.dumps(given))
    assert pyplace.load(path).notes == given.notes


def test_the_order_of_the_kinds_counts():
    assert scenario(sensors=TWO) != scenario(sensors=dict(reversed(TWO.items())))


def test_the_kinds_counts_give_the_stations_count():
    counted = {name: keys | {"count": 3} for name, keys in TWO.items()}
    assert scenario(sensors=counted).stations.count == 6
    assert scenario(sensors=TWO).stations.count == 4


def test_a_kind_with_a_preset_of_a_radio_brings_that_radio():
    found = scenario(sensors={"cell": {"preset": "5g-drone"}, **TWO}, radio={"power_dbm": 50})
    assert found.radio == scenario(preset="5g-drone").radio.replace(power_dbm=50)


def test_one_sensor_and_several_replace_each_other():
    several = scenario(preset="radar").replace(sensors=TWO)
    assert several.sensor is None and not several.replace(preset="camera").sensors
    with pytest.raises(pyplace.InputError, match="belongs to one of the kinds"):
        several.replace(max_range_m=5)


def test_a_detection_range_replaces_the_antenna_of_a_preset():
    sensor = scenario(preset="5g-drone", sensor={"detection_range_m": 900}).sensor
    assert (sensor.array, sensor.beamwidth_deg, sensor.has_echo) == (None, None, False)


def test_keys_that_change_nothing_are_warned_of():
    found = scenario(sensors={"ear": {"preset": "acoustic", "tilt_deg": 5}}, radio={"power_dbm": 9})
    tilt, power = found.warnings
    assert "tilt_deg has no effect in 'ear' without a field_of_view_deg" in tilt
    assert "power_dbm has no effect" in power


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sensor": {"measures": "bearing"}}, "sensor.angle_error_deg: it is the whole error"),
        ({"sensor": {"measures": "bearing", "angle_error_deg": [1, 0]}}, "whole error"),
        ({"sensor": {"detection_range_m": 99}}, "sensor.range_error_m: .*a fix needs it"),
        ({"sensor": {"detection_range_m": 9, "array": [2, 2]}}, "sensor.array: .*field_of_view"),
        ({"preset": "camera", "sensor": {"detection_range_m": 9}}, "only an echo.*max_range_m"),
        ({"preset": "camera", "sensor": {"min_range_m": 600}}, "less than max_range_m"),
        ({"sensor": {"field_of_view_deg": 120}}, r"not a pair. Give \[across, up\]"),
        ({"sensor": {"detection_probability": 80}}, "out of range"),
        ({"sensors": [TWO]}, r"not a table of kinds by name.*\[sensors.radar\]"),
        ({"sensors": {"measures": "echo"}}, r"sensors.measures: .*use \[sensor\]"),
        ({"sensors": {"a": {"preset": "rader"}}}, "sensors.a.preset: .*radar"),
        ({"sensors": {"a": {"cost": -1}}}, "sensors.a.cost: -1 is out of range"),
        ({"sensors": {"a": {"price": 1}}}, "sensors.a: there is no key 'price'"),
        ({"sensors": {"a": {"detection_range_m": 9}}}, "sensors.a.range_error_m"),
        ({"sensors": {"a": {}, "A ": {}}}, "given twice"),
        ({"sensors": {" ": {}}}, "cannot be a name"),
        ({"sensors": {f"k{n}": {} for n in range(9)}}, "9 are too many"),
        ({"sensors": TWO, "sensor": {}}, r"cannot stand beside \[sensor\]"),
        ({"sensors": TWO, "stations": {"budget": 50}}, "sensors.eye.cost: a budget needs"),
    ],
)
def test_mistakes_name_their_place_and_remedy(keys, message):
    with pytest.raises(pyplace.InputError, match=message):
        scenario(**keys)


def test_another_kind_in_the_place_of_a_fixed_station_is_not_silently_free():
    scenario = pyplace.Scenario(
        sensors={"ears": {"preset": "acoustic", "cost": 1}, "finder": {"preset": "rf-finder"}},
        targets={"positions": [[0, 50, 40]]},
        stations={"fixed": [[0, 0]], "fixed_kinds": ["Finder"], "count": 2},
    )
    for first, is_warned in (("finder", False), ("ears", True)):
        result = pyplace.evaluate(scenario, [[0, 0], [50, 0]], kinds=[first, "ears"])
        assert ("fixed_kind_changed" in [each.code for each in result.warnings]) == is_warned
