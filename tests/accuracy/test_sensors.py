"""Real sensors, against reference values, a signal model and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_sensors import SENSORS, SQUARE, look, mean_snr, panel_axes, sensor_scene
from support import LIGHT, frequencies, says, seeds

import pyplace
from pyplace import InputError
from pyplace.accuracy import error_map, pfim, station_information, value_and_gradient
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.scene import build_scene, scene_of

sensors = st.sampled_from(list(SENSORS))
MASTS = [(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25)]


@pytest.mark.parametrize(
    ("sensor", "error_m", "coverage"),
    [
        (None, 0.1386315, 0.659),
        ("floor", 0.5094354, 0.550),
        ("beams", 0.5151047, 0.430),
        ("arrays", 0.5031084, 0.664),
        ("ranging", 0.4893102, 0.937),
        ("tdoa", 10.7427, 0.071),
    ],
)
def test_reference_values(sensor, error_m, coverage):
    """From an independent NumPy prototype."""
    scenario = pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio.replace(power_dbm=20),
        sensor=SENSORS.get(sensor, {}),
        goal={"horizontal_m": 0.5, "vertical_m": 1},
        targets={"positions": [[80, 60, 70]]},
        stations={"count": 5},
    )
    result = pyplace.evaluate(scenario, MASTS, azimuths_deg=[45, 315, 225, 135, 0])
    assert result.error_m[0] == pytest.approx(error_m, rel=1e-5)
    assert result.coverage == pytest.approx(coverage, abs=0.005)


@given(seeds, sensors)
def test_information_matches_plain_numpy(seed, sensor):
    scenario, stations, azimuths = sensor_scene(seed, sensor, locations=11)
    ours = scene_of(scenario).information(deploy(scenario, stations, azimuths)[1].rows)
    theirs = look(scenario, stations, azimuths, scenario.targets.positions)[0]
    np.testing.assert_allclose(ours, theirs, atol=1e-7 * theirs.max())


@pytest.mark.parametrize("seed", range(4))
def test_an_array_matches_differences_of_its_signal(seed):
    """Each element's subcarriers, with an unknown reflection that takes up the antenna's gain."""
    scenario, stations, azimuths = sensor_scene(seed, "arrays", locations=1)
    scenario = scenario.replace(range_error_m=0, angle_error_deg=0, sectors=2)
    target, f = scenario.targets.positions, frequencies(scenario, 0)
    _, across, up = panel_axes(scenario.sensor, azimuths[0], target - stations[0])
    elements = np.indices((8, 4)).reshape(2, -1).T @ np.vstack([across, up])
    snr = mean_snr(scenario, stations[0], azimuths[0], target)[0]

    def signal(unknowns):
        r = np.linalg.norm(offset := unknowns[:3] - stations[0])
        phases = np.pi * (elements @ offset / r)[:, None] - 4 * np.pi * f * r / LIGHT
        return (np.sqrt(snr / phases.size) * complex(*unknowns[3:]) * np.exp(1j * phases)).ravel()

    point = np.array([*target[0], 0.6, 0.8])
    slopes = np.array([(signal(point + h) - signal(point - h)) / 2e-5 for h in 1e-5 * np.eye(5)])
    full = 2 * (slopes.conj() @ slopes.T).real
    reduced = full[:3, :3] - full[:3, 3:] @ np.linalg.solve(full[3:, 3:], full[3:, :3])
    ours = station_information(scenario, stations, azimuths_deg=azimuths)[0, 0]
    # The angles tell far less than the range, so each eigenvalue is compared on its own scale.
    np.testing.assert_allclose(np.linalg.eigvalsh(ours), np.linalg.eigvalsh(reduced), rtol=1e-4)
    np.testing.assert_allclose(ours, reduced, atol=1e-6 * reduced.max())


@given(seeds)
def test_tdoa_matches_differences_against_a_reference_station(seed):
    scenario, stations, _ = sensor_scene(seed, "tdoa", locations=1)
    target = scenario.targets.positions

    def differences(point):
        ranges = np.linalg.norm(stations - point, axis=1)
        return ranges[1:] - ranges[0]

    slopes = np.array([differences(target + h) - differences(target - h) for h in 1e-3 * np.eye(3)])
    information = slopes @ np.linalg.solve(0.3**2 * (np.eye(5) + 1), slopes.T) / 2e-3**2
    expected_m = np.sqrt(np.trace(np.linalg.inv(information)))
    assert error_map(scenario, stations, target)[0] == pytest.approx(expected_m, rel=1e-5)


@given(seeds, sensors, st.sampled_from(["pcrb", "expected", "worst"]))
def test_gradients_match_differences(seed, sensor, objective):
    scenario, stations, azimuths = sensor_scene(seed, sensor, count=7)
    scenario = scenario.replace(objective=objective, sigma_m=3)
    poses = deploy(scenario, stations, azimuths)[1].rows
    scene, way = scene_of(scenario), np.random.default_rng(seed).normal(size=poses.shape)
    way[:, 2] = 0
    values, slopes = scene.evaluate(objective, poses + np.multiply.outer([0, 1e-4, -1e-4], way))
    steps = np.delete(way, 2, axis=1)
    along = (slopes[0, :, : steps.shape[1]] * steps).sum()
    assert along == pytest.approx((values[1] - values[2]) / 2e-4, rel=1e-3, abs=1e-7 * values[0])
    gradient = value_and_gradient(scenario, stations, azimuths_deg=azimuths)[1]
    np.testing.assert_array_equal(gradient, slopes[0, :, :2])


@pytest.mark.parametrize(("measures", "count"), [("ranging", 3), ("ranging", 7), ("tdoa", 5)])
def test_stations_around_one_point_reach_the_closed_form(measures, count):
    scenario = pyplace.Scenario(
        sensor={"measures": measures, "range_error_m": 0.2},
        targets={"positions": [[0, 0, 2]], "known_height": True},
        stations={"count": count, "height_m": 2},
    )
    assert pyplace.solve(scenario).value == pytest.approx(4 * 0.2**2 / count, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst"])
def test_the_search_beats_chance_with_every_sensor(sensor, objective):
    scenario = sensor_scene(0, sensor)[0].replace(objective=objective, sigma_m=3)
    scenario = scenario.replace(region=160 * SQUARE - 20)
    result = pyplace.solve(scenario, effort=0.2)
    rng = np.random.default_rng(1)
    poses = rng.uniform([-20, -20, 0, 0], [140, 140, 0, 360], (2000, 6, 4))
    poses[:, :, 2] = scenario.stations.heights_m
    width = 3 + scenario.sensor.is_directional
    if sensor != "reach":  # There the core's value leaves out the locations with no fix.
        assert result.value < scene_of(scenario).evaluate(objective, poses[..., :width])[0].min()
    again = pyplace.evaluate(scenario, result.stations, azimuths_deg=result.azimuths_deg)
    assert again.value == pytest.approx(result.value) and np.isfinite(result.value)
    assert result.broken_rules == ()


def test_the_search_turns_only_the_stations_with_no_azimuth():
    scenario = sensor_scene(0, "beams", locations=1)[0].replace(tilt_deg=0)
    spots = 160 * SQUARE - 20
    scenario = scenario.replace(count=4, height_m=25, fixed=spots)
    east, north = (scenario.targets.positions[0, :2] - spots).T
    towards_deg = np.degrees(np.arctan2(east, north)) % 360
    np.testing.assert_allclose(pyplace.solve(scenario).azimuths_deg, towards_deg, atol=0.1)
    given = pyplace.solve(scenario.replace(fixed=None, azimuth_deg=[10, 20, 30, 40]), effort=0.1)
    np.testing.assert_allclose(given.azimuths_deg, [10, 20, 30, 40])


@pytest.mark.parametrize(
    ("sensor", "multistatic"),
    [*((name, False) for name in SENSORS), ("reach", True), ("arrays", True)],
)
def test_instruction_sets_agree(monkeypatch, sensor, multistatic):
    scenario, stations, azimuths = sensor_scene(2, sensor, locations=19)
    scenario = scenario.replace(multistatic=multistatic)
    poses, points, answers = deploy(scenario, stations, azimuths)[1].rows, stations + 40, []
    for name in ("portable", "avx2", ""):
        monkeypatch.setenv("PYPLACE_KERNELS", name)
        scene = build_scene.__wrapped__(
            scenario.radio, scenario.targets, 6, (scenario.sensor,), None
        )
        looks = scene.with_goal(1, 2, 3, False, ()).coverage(poses, points, None, 0, 1)[0]
        answers.append([scene.information(poses), *scene.evaluate("worst", poses[None]), looks])
    for other in answers[1:]:
        for ours, portable in zip(other, answers[0], strict=True):
            np.testing.assert_allclose(ours, portable, rtol=1e-6, atol=1e-9 * np.abs(ours).max())


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"range_error_m": 0.3}, "range_error_m"),
        ({"max_range_m": 90}, "max_range_m"),
        ({"beamwidth_deg": [65, 65]}, "beamwidth_deg"),
        ({"array": [8, 8]}, "array"),
        ({"measures": "tdoa", "range_error_m": 0.3}, "measures"),
        ({"walls": [{"line": [[5, 5], [6, 6]]}]}, "obstacles"),
    ],
)
def test_the_papers_methods_refuse_by_name(paper, changes, key):
    scenario = paper.replace(**changes)
    for refused in (
        lambda: pyplace.solve(scenario, "inner", objective="pcrb"),
        lambda: pyplace.solve(scenario, objective="confusion"),
        lambda: pfim(scenario, MASTS),
    ):
        with pytest.raises(InputError, match=key):
            refused()


def test_warnings_fit_the_sensor():
    def warnings(sensor, **changes):
        scenario, stations, azimuths = sensor_scene(0, sensor, count=3)
        return pyplace.evaluate(
            scenario.replace(**changes), stations, azimuths_deg=azimuths
        ).warnings

    assert says(warnings("floor"), "mirror position", "echoes")
    assert says(warnings("ranging"), "mirror position", "ranges")
    assert not says(warnings("arrays"), "mirror")
    poor = {"power_dbm": -40, "model": "paper", "spacing_hz": 1e6}
    codes = {"weak_echoes", "model_overstates", "ambiguous_range"}
    assert codes <= {each.code for each in warnings("floor", **poor)}
    assert not codes & {each.code for each in warnings("ranging", **poor)}
