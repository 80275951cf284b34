"""Echoes between stations, against the signal equation, plain NumPy and real fixes."""

import itertools

import numpy as np
import plain_pairs
import pytest
from plain_sensors import SQUARE, anywhere_in, sensor_scene, within_goal
from plain_walls import WALL, crossings
from support import LIGHT, frequencies, says

import pyplace
from pyplace.accuracy import (
    coverage_map,
    error_map,
    line_of_sight,
    pfim,
    station_information,
)
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.deploying import deploy
from pyplace.accuracy.scene import scene_of

MASTS = np.array([(0, 0, 25), (200, 0, 25), (200, 150, 30), (0, 150, 20), (100, -50, 25.0)])
AZIMUTHS = np.array([45, 315, 225, 135, 0.0])
LOW, HIGH = [20, 10, 50], [180, 140, 100]
WALLS_X = np.array([40, 75])
BLOCK = {"buildings": [{"outline": SQUARE * 30 + [40, 20], "height_m": 48}]}
BEAMS = {"beamwidth_deg": [65, 65], "tilt_deg": 10}


def site(**changes):
    return pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio.replace(power_dbm=20),
        sensor={"range_error_m": 0.3, "multistatic": True},
        goal={"horizontal_m": 0.5, "vertical_m": 1},
        targets={"positions": [[80, 60, 70]], "sigma_m": 0.001},
        stations={"height_m": MASTS[:, 2]},
    ).replace(**changes)


def area(**changes):
    targets = {"area": SQUARE * [160, 130] + LOW[:2], "altitude_m": [LOW[2], HIGH[2]]}
    return site(targets=targets, **changes)


def walled(walls_x=WALLS_X, wall=WALL):
    walls = [{"line": [[x, -500], [x, 500]], "material": "partition"} for x in walls_x]
    return {"obstacles": {"walls": walls}, "materials": {"partition": wall}}


def paired_scene(seed, sensor, **changes):
    scenario, stations, azimuths = sensor_scene(seed, sensor, locations=43)
    scenario = scenario.replace(multistatic=True, sync_error_m=0.2, **changes)
    return scenario, stations, azimuths, rows_of(scenario, stations, azimuths)


def rows_of(scenario, stations, azimuths):
    return np.column_stack([stations, azimuths])[:, : 3 + scenario.sensor.is_directional]


@pytest.mark.parametrize(
    ("changes", "error_m", "coverage"),
    [
        ({"multistatic": False}, 0.5094354, 0.550),
        ({}, 0.3283286, 0.964),
        ({"sync_error_m": 1}, 0.4786533, 0.769),
    ],
)
def test_the_reference_values(changes, error_m, coverage):
    result = pyplace.evaluate(site(**changes), MASTS)
    assert result.error_m[0] == pytest.approx(error_m, rel=1e-6)
    assert result.coverage == pytest.approx(coverage, abs=0.005)


@pytest.mark.parametrize(
    "allocation", ["interleaved", [range(1, 40), range(40, 50), range(50, 65)]]
)
def test_the_information_is_that_of_the_signal(allocation):
    """Every station hears every station's subcarriers, each with an unknown complex reflection."""
    allocation = allocation if isinstance(allocation, str) else [list(each) for each in allocation]
    stations, target = MASTS[:3], np.array([80, 60, 70.0])
    radio = site().radio.replace(subcarriers=64, spacing_hz=1e6, allocation=allocation)
    scenario = site(radio=radio, range_error_m=0, stations={"height_m": stations[:, 2]})
    expected = np.zeros((3, 3))
    for sender, receiver in itertools.product(range(3), repeat=2):
        hertz = frequencies(scenario, sender)

        def signal(unknowns, ends=stations[[sender, receiver]], hertz=hertz):
            out_m, back_m = np.linalg.norm(ends - unknowns[:3], axis=1)
            amplitude = np.sqrt(radio.echo_gain / len(hertz)) / (out_m * back_m)
            delayed = np.exp(-2j * np.pi * hertz * (out_m + back_m) / LIGHT)
            return complex(*unknowns[3:]) * amplitude * delayed

        truth = np.array([*target, 0.6, 0.8])
        slopes = np.array([signal(truth + h) - signal(truth - h) for h in 1e-4 * np.eye(5)]) / 2e-4
        fisher = 2 * (slopes.conj() @ slopes.T).real
        expected += fisher[:3, :3] - fisher[:3, 3:] @ np.linalg.solve(
            fisher[3:, 3:], fisher[3:, :3]
        )
    np.testing.assert_allclose(scene_of(scenario).information(stations)[0], expected, rtol=1e-6)


@pytest.mark.parametrize("obstacles", [None, BLOCK], ids=["open", "blocked"])
@pytest.mark.parametrize("sensor", ["floor", "reach", "beams", "sectors", "arrays"])
def test_the_information_and_the_objectives_add_up_every_link(sensor, obstacles):
    scenario, stations, azimuths, rows = paired_scene(3, sensor, obstacles=obstacles)
    points = scenario.targets.positions
    clear = line_of_sight(scenario, stations, points)
    assert clear.all() == (obstacles is None)
    theirs = plain_pairs.look(scenario, stations, azimuths, points, clear=clear)[0]
    scene = scene_of(scenario)
    np.testing.assert_allclose(scene.information(rows), theirs, atol=1e-7 * theirs.max())
    traces = np.einsum("kii->k", np.linalg.inv(theirs))
    mean = theirs.mean(axis=0) + pyplace.accuracy.prior_information(scenario)
    wanted = {"expected": traces.mean(), "worst": traces.max(), "pcrb": np.linalg.inv(mean).trace()}
    for objective, value in wanted.items():
        assert scene.evaluate(objective, rows[None])[0][0] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("locator", ["weighted", "plain"])
@pytest.mark.parametrize("sensor", ["floor", "arrays"])
def test_a_wall_lengthens_a_leg_for_all_its_links_at_once(sensor, locator):
    scenario, stations, azimuths, _ = paired_scene(1, sensor, locator=locator, **walled())
    points = scenario.targets.positions
    crossed = crossings(stations, points, WALLS_X)
    gain, variances, shares = plain_pairs.gains(scenario, stations, azimuths, points, crossed)
    by_leg, (_, delay, spread) = gain @ shares, crossed.transpose(1, 2, 0)[:, :, None]
    squares = (gain**2 * variances[:, None]).sum(axis=2) + (by_leg**2 * spread).sum(axis=2)
    squares += (by_leg * delay).sum(axis=2) ** 2
    ours = error_map(scenario, stations, points, azimuths_deg=azimuths)
    np.testing.assert_allclose(ours**2, squares.sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst"])
@pytest.mark.parametrize(
    "changes", [{}, walled(), walled() | {"locator": "plain"}], ids=["open", "weighted", "plain"]
)
@pytest.mark.parametrize("sensor", ["floor", "arrays"])
def test_the_gradient_matches_differences(sensor, changes, objective):
    scenario, _, _, rows = paired_scene(2, sensor, sigma_m=20, **changes)
    scene, axes = scene_of(scenario), [0, 1, 3][: rows.shape[1] - 1]
    steps = 1e-4 * np.eye(rows.size).reshape(len(rows), -1, *rows.shape)[:, axes]
    steps = steps.reshape(-1, *rows.shape)
    rises = scene.evaluate(objective, rows + steps)[0] - scene.evaluate(objective, rows - steps)[0]
    gradient = scene.evaluate(objective, rows[None])[1].ravel()
    np.testing.assert_allclose(gradient, rises / 2e-4, atol=1e-5 * np.abs(gradient).max())


@pytest.mark.parametrize(
    "changes",
    [
        {"power_dbm": 14},
        {"power_dbm": 14, "min_stations": 5, "horizontal_m": 2, "vertical_m": 3},
        {"detection_probability": 0.5, "sync_error_m": 0.4},
        {"obstacles": BLOCK, "max_range_m": 190},
        {"power_dbm": 22, **BEAMS},
        {"power_dbm": 15, "array": [8, 4], "horizontal_m": 3, "vertical_m": 3, **BEAMS},
    ],
    ids=["weak", "five", "doubtful", "blocked", "beams", "arrays"],
)
def test_coverage_and_drawn_looks_follow_plain_sampling(changes):
    scenario, rng = area(**changes), np.random.default_rng(5)
    points = anywhere_in(LOW, HIGH, 40_000)
    clear = line_of_sight(scenario, MASTS, points)
    information, own, count = plain_pairs.look(scenario, MASTS, AZIMUTHS, points, rng, clear)
    needed = scenario.goal.min_stations or 4
    is_fix = (count >= needed) | (own > 0 if scenario.sensor.array else False)
    theirs = (within_goal(scenario, information, rng) & is_fix).mean()
    assert 0.1 < theirs < 0.9
    rows = rows_of(scenario, MASTS, AZIMUTHS)
    covered, heard, _, mirrored = goal_scene(scenario).coverage(rows, points, None, 0, 1)
    assert (covered + mirrored).mean() == pytest.approx(theirs, abs=0.01)
    assert heard.mean() == pytest.approx(is_fix.mean(), abs=0.01)
    drawn = scene_of(scenario).looks(rows, points, 1 if scenario.sensor.array else needed, 0)
    np.testing.assert_allclose(drawn[0].mean(axis=0), information.mean(axis=0), atol=0.15)
    assert drawn[1].mean() == pytest.approx(count.mean(), abs=0.03)
    assert drawn[2].mean() == pytest.approx(is_fix.mean(), abs=0.01)


@pytest.mark.parametrize(
    "changes",
    [
        {"power_dbm": 16, "sync_error_m": 0.3},
        {"obstacles": BLOCK, "detection_probability": 0.7},
        {"power_dbm": 15, "array": [8, 4], "horizontal_m": 3, "vertical_m": 3, **BEAMS},
        {"power_dbm": 26, **walled()},
        {"power_dbm": 26, "locator": "plain", **walled(wall=WALL | {"delay_m": 0})},
        {"power_dbm": 5, "goal": {"min_stations": 2}},
        {"sync_error_m": 20, "horizontal_m": 1, "vertical_m": 2},
    ],
    ids=["weak", "blocked", "arrays", "walls", "plain", "detection", "poor clocks"],
)
def test_fixes_from_the_half_paths_give_the_same_coverage(changes):
    scenario = area(**changes)
    formula = coverage_map(scenario, MASTS, anywhere_in(LOW, HIGH, 4000), azimuths_deg=AZIMUTHS)
    assert 0.1 < formula.mean() < 0.9
    simulation = pyplace.simulate(scenario, MASTS, azimuths_deg=AZIMUTHS, trials=4000)
    assert simulation.coverage == pytest.approx(formula.mean(), abs=0.025)


def test_steady_echoes_reach_the_bound():
    scenario = site(goal=None, power_dbm=30, sync_error_m=0.3)
    simulation = pyplace.simulate(scenario, MASTS, trials=4000, reflections="steady")
    assert simulation.rmse_m == pytest.approx(
        pyplace.evaluate(scenario, MASTS).error_m[0], rel=0.03
    )


def test_the_loss_of_a_station_takes_its_pairs_with_it():
    scenario = area(power_dbm=24, horizontal_m=1, vertical_m=2, **walled())
    result, points = pyplace.evaluate(scenario, MASTS), anywhere_in(LOW, HIGH, 30_000)
    for lost, left in enumerate(result.coverage_without):
        rest = np.delete(MASTS, lost, axis=0)
        assert left == pytest.approx(coverage_map(scenario, rest, points, looks=1).mean(), abs=0.01)


def test_stations_on_one_mast_add_no_pairs():
    doubled = np.repeat(MASTS, 2, axis=0)
    points = anywhere_in(LOW, HIGH, 30_000)
    once, twice = (coverage_map(area(), each, points, looks=1).mean() for each in (MASTS, doubled))
    assert twice == pytest.approx(once, abs=0.01)


def kinds_site(**changes):
    sensors = {
        "macro": {"range_error_m": 0.3, "multistatic": True},
        "small": {"range_error_m": 0.5, "multistatic": True, "sync_error_m": 0.4},
        "deaf": {"range_error_m": 0.3},
        "camera": {"measures": "bearing", "angle_error_deg": 0.5, "detection_probability": 0.5},
    }
    return area(sensors=sensors, **changes), ["macro", "small", "macro", "deaf", "camera"]


def test_all_the_kinds_that_are_multistatic_pair_with_the_mean_of_their_errors():
    scenario, kinds = kinds_site(power_dbm=90)  # Only the floors count.
    alone = scenario.replace(
        sensors={name: kind.replace(multistatic=False) for name, kind in scenario.sensors.items()}
    )
    point, rows = np.array([[80, 60, 70.0]]), deploy(scenario, MASTS, None, kinds)[1].rows
    units = (point - MASTS) / np.linalg.norm(point - MASTS, axis=1)[:, None]
    mixed = (0.3**2 + 0.5**2 + 0.4**2) / 2
    expected = sum(
        np.outer(units[m] + units[n], units[m] + units[n]) / (4 * variance)
        for m, n, variance in [(0, 1, mixed), (1, 2, mixed), (0, 2, 0.3**2)]
    )
    gain = scene_of(scenario).information(rows, point) - scene_of(alone).information(rows, point)
    np.testing.assert_allclose(gain[0], expected, rtol=1e-6)


def test_fixes_of_several_kinds_give_the_same_coverage():
    scenario, kinds = kinds_site(power_dbm=17, horizontal_m=2, vertical_m=3)
    simulation = pyplace.simulate(scenario, MASTS, kinds=kinds, trials=4000)
    formula = pyplace.evaluate(scenario, MASTS, kinds=kinds).coverage
    assert 0.2 < formula < 0.9
    assert simulation.coverage == pytest.approx(formula, abs=0.025)


@pytest.mark.parametrize(("power_dbm", "is_reached"), [(13, True), (-20, False)])
def test_the_ceiling_counts_the_pairs_of_every_site(power_dbm, is_reached):
    scenario = area(power_dbm=power_dbm, stations={"count": 4, "candidates": MASTS})
    ceiling = pyplace.evaluate(scenario, MASTS[:4]).coverage_ceiling
    assert (ceiling > 0.1) == is_reached
    assert ceiling == pytest.approx(pyplace.evaluate(scenario, MASTS).coverage, abs=0.025)


@pytest.mark.parametrize(
    ("sensor", "words"),
    [
        ({"measures": "ranging", "range_error_m": 0.1}, "only an echo"),
        ({"measures": "bearing", "angle_error_deg": 1}, "only an echo"),
        ({"detection_range_m": 500, "range_error_m": 3}, "datasheet"),
    ],
)
def test_only_an_echo_of_the_radio_can_be_multistatic(sensor, words):
    with pytest.raises(pyplace.InputError, match=f"sensor.multistatic: .*{words}"):
        site(sensor=sensor | {"multistatic": True})
    with pytest.raises(pyplace.InputError, match=f"sensors.a.multistatic: .*{words}"):
        site(sensors={"a": sensor | {"multistatic": True}})
    assert not site().replace(**sensor).sensor.multistatic


def test_a_clock_error_without_pairs_has_no_effect():
    assert says(site(multistatic=False, sync_error_m=1).warnings, "sync_error_m", "no effect")
    assert not site(sync_error_m=1).warnings


def test_the_keys_are_saved_only_when_they_are_used(tmp_path):
    pyplace.save(site(sync_error_m=0.3), path := tmp_path / "site.toml")
    assert pyplace.load(path) == site(sync_error_m=0.3)
    assert (site().format_version, site(multistatic=False).format_version) == (3, 2)
    assert "multistatic" not in site(multistatic=False).sensor.to_dict()


PAPER_STATIONS = [(0, 5), (10, 15), (35, 15), (45, 20)]


@pytest.mark.parametrize(
    "call",
    [
        lambda scenario: pyplace.solve(scenario, "inner"),
        lambda scenario: pyplace.solve(scenario, objective="confusion"),
        lambda scenario: pyplace.compare(scenario),
        lambda scenario: pfim(scenario, PAPER_STATIONS),
        lambda scenario: station_information(scenario, PAPER_STATIONS),
    ],
    ids=["inner", "confusion", "compare", "pfim", "station_information"],
)
def test_what_cannot_hold_for_pairs_says_so(call):
    with pytest.raises(pyplace.InputError, match="multistatic"):
        call(pyplace.load("paper").replace(multistatic=True))
