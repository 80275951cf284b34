"""Sensors from a datasheet, detection and mixes of kinds, against plain NumPy."""

import itertools

import numpy as np
import pytest
from plain_sensors import anywhere_in, within_goal

import pyplace
from pyplace.accuracy import coverage_map, error_map, station_information, value_and_gradient
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.information import links_to
from pyplace.accuracy.scene import min_stations, scene_of

MASTS = np.array([(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25.0)])
AZIMUTHS = np.array([45, 315, 225, 135, 0.0])
TARGET = np.array([[80, 60, 70.0]])
KINDS = {
    "radar": {
        "detection_range_m": 120,
        "range_error_m": 3,
        "angle_error_deg": [1, 2],
        "field_of_view_deg": [120, 80],
        "tilt_deg": 20,
    },
    "camera": {
        "measures": "bearing",
        "angle_error_deg": 0.5,
        "max_range_m": 150,
        "detection_probability": 0.8,
    },
    "finder": {"measures": "azimuth", "angle_error_deg": 3},
    "tag": {"measures": "ranging", "range_error_m": 1, "detection_probability": 0.7},
}
MIX = ["radar", "camera", "camera", "finder", "finder"]
POINTS = anywhere_in([-50, -80, 5], [250, 200, 150], 400)


def site(*names, **changes):
    sensors = {"sensors": {name: KINDS[name] for name in names}}
    return pyplace.Scenario(
        **(sensors if len(set(names)) > 1 else {"sensor": KINDS[names[0]]}),
        goal={"horizontal_m": 2, "vertical_m": 3},
        targets={"positions": TARGET, "sigma_m": 0.001},
    ).replace(**changes)


def given(names):
    several = len(set(names)) > 1
    azimuths_deg = AZIMUTHS[: len(names)] if "radar" in names else None
    return {"azimuths_deg": azimuths_deg, "kinds": names if several else None}


def plain_link(keys, station, azimuth_deg, points):
    """(n, 3, 3) information of a link that is heard, and its (n,) chance of that."""
    sensor, offsets = pyplace.Sensor(**keys), points - station
    ranges = np.linalg.norm(offsets, axis=1)
    units = offsets / ranges[:, None]
    live = (ranges >= sensor.min_range_m) & (ranges <= (sensor.max_range_m or np.inf))
    if sensor.field_of_view_deg:
        step = 360 / sensor.sectors
        off_deg = (
            np.degrees(np.arctan2(*offsets.T[:2])) - azimuth_deg + step / 2
        ) % step - step / 2
        up_deg = np.degrees(np.arcsin(units[:, 2])) - sensor.tilt_deg
        live &= (np.divide(sensor.field_of_view_deg, 2) >= np.abs([off_deg, up_deg]).T).all(axis=1)
    chance = live * sensor.detection_probability
    if sensor.detection_range_m:
        snr = (np.log(1e-6) / np.log(0.9) - 1) * (sensor.detection_range_m / ranges) ** 4
        chance = chance * 1e-6 ** (1 / (1 + snr))
    across = np.cross(units, [0, 0, 1])
    across /= np.linalg.norm(across, axis=1)[:, None]
    errors = np.radians(np.broadcast_to(sensor.angle_error_deg, 2))
    rows = [units / sensor.range_error_m] if sensor.range_error_m else []
    for axis, error in zip([across, np.cross(across, units)], errors, strict=True):
        if error and (axis is across or sensor.measures != "azimuth"):
            rows.append(axis / (ranges[:, None] * error))
    return np.einsum("mni,mnj->nij", rows, rows) * live[:, None, None], chance


def is_single_position(names):
    radars, cameras, finders, tags = (names.count(name) for name in KINDS)
    rays = cameras + finders
    if radars or (cameras and (rays >= 2 or tags >= 2)):
        return True
    return tags >= 2 and tags + min(finders, 2) >= 4


@pytest.mark.parametrize(
    ("names", "error_m", "coverage", "detected"),
    [
        (["radar"], 5.226387, 0.152, 0.929),
        (["radar"] * 5, 2.483717, 0.620, 1.000),
        (["camera"] * 5, 1.192008, 0.887, 0.998),
        (MIX, 2.643092, 0.464, 1),
    ],
)
def test_the_reference_values(names, error_m, coverage, detected):
    stations = MASTS[: len(names)]
    result = pyplace.evaluate(site(*names), stations, **given(names))
    assert result.error_m[0] == pytest.approx(error_m, rel=1e-6)
    assert result.coverage == pytest.approx(coverage, abs=0.005)
    assert {warning.code for warning in result.warnings} <= {"goal_missed"}
    watching = pyplace.evaluate(site(*names, goal={}), stations, **given(names))
    assert watching.coverage == pytest.approx(detected, abs=0.003)
    assert "gives a detection" in str(watching) and "dBm" not in str(result)


@pytest.mark.parametrize("name", KINDS)
@pytest.mark.parametrize(
    "limits",
    [
        {"field_of_view_deg": [100, 50], "tilt_deg": 10, "min_range_m": 60},
        {"field_of_view_deg": [40, 180], "sectors": 3},
        {"field_of_view_deg": [270, 120], "tilt_deg": 50},
        {"field_of_view_deg": [360, 30], "tilt_deg": -5},
    ],
)
def test_any_sensor_has_a_hard_view_and_a_least_range(name, limits):
    scenario, keys = site(name, positions=POINTS, goal={}, **limits), KINDS[name] | limits
    links = [plain_link(keys, *each, POINTS) for each in zip(MASTS, AZIMUTHS, strict=True)]
    theirs, chances = map(np.array, zip(*links, strict=True))
    assert 0.02 < (chances > 0).mean() < 0.96
    ours = station_information(scenario, MASTS, azimuths_deg=AZIMUTHS)
    np.testing.assert_allclose(ours, theirs, atol=1e-9 * theirs.max())
    is_live = links_to(scenario, deploy(scenario, MASTS, AZIMUTHS)[1], POINTS).is_live
    np.testing.assert_array_equal(is_live.T, chances > 0)
    detected = coverage_map(scenario, MASTS, POINTS, azimuths_deg=AZIMUTHS)
    assert detected.mean() == pytest.approx(1 - (1 - chances).prod(axis=0).mean(), abs=0.005)


def test_radars_with_no_elevation_mirror_the_height_but_never_the_direction():
    flat_radar = {"detection_range_m": 900, "range_error_m": 0.1, "angle_error_deg": [0.05, 0]}
    area = [[-90, -90], [90, -90], [90, 90], [-90, 90]]
    level = site("radar", sensor=flat_radar, targets={"area": area, "altitude_m": [0, 100]})
    result = pyplace.evaluate(level, [(-120, 0, 50), (120, 0, 50), (0, 120, 50)])
    assert result.coverage == pytest.approx(0.5, abs=0.05)
    assert "mirror_position" in [warning.code for warning in result.warnings]
    known = level.replace(altitude_m=5, sensors={"radar": flat_radar, "tag": KINDS["tag"]})
    alone = pyplace.evaluate(known, [(0, 0, 8)], kinds="radar")
    assert alone.coverage > 0.99
    assert "mirror_position" not in [warning.code for warning in alone.warnings]


def test_an_echo_of_the_radio_is_blind_outside_its_view(paper):
    scenario = paper.replace(
        sensor={"field_of_view_deg": [90, 180]}, positions=TARGET, probabilities=None
    )
    seeing, blind = station_information(scenario, MASTS[[0, 0]], azimuths_deg=[45, 225])
    assert seeing.any() and not blind.any()


def test_a_radar_hears_nine_looks_in_ten_at_its_detection_range():
    scenario = site("radar", goal={}, sensor={"detection_range_m": 1400})
    heard = coverage_map(scenario, [(0, 0, 30)], [(1400, 0, 30)])
    assert heard[0] == pytest.approx(0.9, abs=0.003)


@pytest.mark.parametrize("needed", [1, 2, 4])
def test_detection_by_several_stations(needed):
    chances = [
        plain_link(KINDS[n], *each, TARGET)[1][0]
        for n, *each in zip(MIX, MASTS, AZIMUTHS, strict=True)
    ]
    counts = np.array([1.0])
    for chance in chances[:3]:
        counts = np.convolve(counts, [1 - chance, chance])
    scenario = site(*MIX, goal={"min_stations": needed})
    ours = coverage_map(scenario, MASTS[:3], TARGET, **given(MIX[:3]))[0]
    assert ours == pytest.approx(counts[needed:].sum(), abs=0.004)


@pytest.mark.parametrize("least", [None, 3])
def test_every_mix_is_a_fix_only_if_it_leaves_one_position(least):
    """Every link is heard and any error will do, so the rule alone decides."""
    sure = {
        name: keys | {"detection_probability": 1, "max_range_m": None}
        for name, keys in KINDS.items()
    }
    sure["radar"]["detection_range_m"] = 1e6
    goal = {"horizontal_m": 1e5, "vertical_m": 1e5, "min_stations": least}
    scenario = site(*KINDS, sensors=sure, goal=goal)
    for count in range(1, 6):
        for names in itertools.combinations_with_replacement(KINDS, count):
            names = list(np.random.default_rng(count).permutation(names))
            counted, stations = deploy(scenario, MASTS[:count], AZIMUTHS[:count], names)
            wanted = is_single_position(names) and count >= (least or 1)
            assert goal_scene(counted).coverage(stations.rows, TARGET, None, 0, 1)[1][0] == wanted
            looks = scene_of(counted).looks(stations.rows, TARGET, min_stations(counted), 0)
            assert (looks[1][0], looks[2][0]) == (count, wanted)


@pytest.mark.parametrize("names", [MIX, ["camera", "tag", "tag", "finder", "radar"]])
def test_the_coverage_of_a_mix_matches_numpy(names):
    rng, points = np.random.default_rng(0), anywhere_in([20, 0, 40], [180, 150, 100], 30_000)
    links = [
        plain_link(KINDS[n], *each, points) for n, *each in zip(names, MASTS, AZIMUTHS, strict=True)
    ]
    matrices, chances = map(np.array, zip(*links, strict=True))
    heard = rng.random(chances.shape) < chances
    is_fix = [is_single_position(list(itertools.compress(names, row))) for row in heard.T.tolist()]
    scenario = site(*names, horizontal_m=4, vertical_m=5)
    information = np.einsum("mn,mnij->nij", heard, matrices)
    theirs = np.mean(within_goal(scenario, information, rng) & is_fix)
    ours = coverage_map(scenario, MASTS, points, **given(names)).mean()
    assert 0.3 < theirs < 0.8 and ours == pytest.approx(theirs, abs=0.01)

    scenario, stations = deploy(scenario, MASTS, **given(names))
    drawn, count, fixes = scene_of(scenario).looks(stations.rows, points, 1, 7)
    assert count.mean() == pytest.approx(chances.sum(axis=0).mean(), abs=0.02)
    assert np.mean(within_goal(scenario, drawn, rng) & fixes) == pytest.approx(theirs, abs=0.012)


def test_the_gradient_of_a_mix_matches_differences():
    scenario, way = site(*MIX, goal=None), np.random.default_rng(0).normal(size=(5, 3)) * [1, 1, 0]
    ahead, behind, (_, slopes) = (
        value_and_gradient(scenario, MASTS + step * way, **given(MIX)) for step in (1e-4, -1e-4, 0)
    )
    assert (slopes * way[:, :2]).sum() == pytest.approx((ahead[0] - behind[0]) / 2e-4, rel=1e-5)


def test_a_wall_that_leaks_kills_a_bearing_and_weakens_a_radar():
    wall = {"walls": [{"line": [[40, -500], [40, 500]], "material": "glass"}], "goal": {}}
    assert coverage_map(site("camera", **wall), MASTS[:1], TARGET)[0] == 0
    shorter = site("radar", goal={}, detection_range_m=120 * 10 ** (-2 * 3 / 40))
    heard = [coverage_map(each, MASTS[:1], TARGET)[0] for each in (site("radar", **wall), shorter)]
    assert heard[0] == pytest.approx(heard[1], abs=1e-4)


def test_a_target_straight_over_a_camera_has_a_finite_error():
    errors_m = error_map(site("camera"), MASTS, [(0, 0, 90), (1e-6, 0, 90)])
    assert errors_m[0] == pytest.approx(errors_m[1], rel=1e-5)


def test_direction_finders_fix_the_map_position_and_never_the_height():
    lacking = pyplace.evaluate(site("finder", horizontal_m=8), MASTS)
    assert lacking.coverage < 1e-6 and lacking.vertical_error_m[0] == np.inf
    assert "height_not_measured" in [warning.code for warning in lacking.warnings]
    on_map, known = (
        pyplace.evaluate(site("finder", goal={"horizontal_m": 8}, known_height=is_known), MASTS)
        for is_known in (False, True)
    )
    assert on_map.coverage == pytest.approx(known.coverage, abs=0.004) and on_map.coverage > 0.5
    assert on_map.horizontal_error_m == pytest.approx(known.error_m)
    assert "height_not_measured" not in [warning.code for warning in on_map.warnings]


def test_a_height_that_only_direction_finders_hear_is_not_blamed_on_a_plane():
    scenario = site(*MIX, goal={"horizontal_m": 20})
    result = pyplace.evaluate(scenario, MASTS[:3], kinds=["finder", "finder", "camera"])
    (lost,) = (warning for warning in result.warnings if warning.code == "height_lost")
    assert "only direction finders" in lost


def test_the_panels_of_one_mast_are_one_view_only_where_both_see():
    scenario, mast = site("radar", goal={}, detection_range_m=80), MASTS[[0, 0]]
    points = [(80, 60, 70), (-80, -60, 70)]
    alone = coverage_map(scenario, mast[:1], points, azimuths_deg=45)
    apart, overlapping = (
        coverage_map(scenario, mast, points, azimuths_deg=[45, second]) for second in (225, 90)
    )
    assert 0.3 < alone[0] < 0.8 and alone[1] == 0
    np.testing.assert_allclose(apart, alone[0], atol=0.01)
    np.testing.assert_allclose(overlapping, alone)


def test_the_ceiling_lets_a_narrow_view_face_every_target_and_raises_each_kind():
    ring = [(100 * np.cos(turn), 100 * np.sin(turn), 10) for turn in np.arange(16) * np.pi / 8]
    camera = KINDS["camera"] | {"field_of_view_deg": [5, 180], "detection_probability": 1}
    wall = [{"line": [[-20, -20], [20, -20], [20, 20], [-20, 20], [-20, -20]], "height_m": 15}]
    for height_m, ceiling in ((5, 0), (30, 1)):
        sensors = {
            "camera": camera | {"height_m": height_m},
            "finder": KINDS["finder"] | {"height_m": 2},
        }
        stations = {"candidates": [(0, 0)], "count": 1, "height_m": 4}
        scenario = site(
            *MIX, sensors=sensors, goal={}, positions=ring, walls=wall, stations=stations
        )
        result = pyplace.evaluate(scenario, [(0, 0)], kinds="camera", azimuths_deg=0)
        assert result.stations[0, 2] == height_m
        assert (result.coverage, result.coverage_ceiling) == pytest.approx((ceiling / 16, ceiling))


def test_a_mix_that_leaves_two_positions_is_warned_of():
    result = pyplace.evaluate(site(*KINDS, goal=None), MASTS[:2], kinds=["camera", "tag"])
    assert "mirror_position" in [warning.code for warning in result.warnings]


@pytest.mark.slow
def test_an_echo_with_no_datasheet_and_no_radio_says_what_it_assumed():
    def warnings(**changes):
        found = pyplace.evaluate(site("radar", **changes), MASTS).warnings
        return [warning for warning in found if warning.code == "radio_assumed"]

    assert "20 dBm over 61 MHz" in warnings(sensor={"range_error_m": 3})[0]
    assert not warnings() and not warnings(sensor={"range_error_m": 3}, power_dbm=50)


def test_a_result_keeps_its_kinds(tmp_path):
    result = pyplace.evaluate(
        site(*MIX), MASTS, azimuths_deg=AZIMUTHS, kinds=[n.upper() for n in MIX]
    )
    assert result.kinds == tuple(MIX)
    pyplace.save(result, tmp_path / "plan.json")
    opened = pyplace.load_result(tmp_path / "plan.json")
    assert opened == result
    assert pyplace.evaluate(opened.scenario, opened.deployment).coverage == result.coverage


@pytest.mark.parametrize(
    ("kinds", "message"),
    [
        (None, "station 1 has none.*'radar', 'camera' or 'finder'"),
        (MIX[:2], "not a list of 5 names"),
        ([*MIX[:4], "camra"], "no kind of sensor 'camra'.*camera"),
    ],
)
def test_stations_need_kinds_that_the_scenario_has(kinds, message):
    with pytest.raises(pyplace.InputError, match=message):
        pyplace.evaluate(site(*MIX), MASTS, kinds=kinds)
