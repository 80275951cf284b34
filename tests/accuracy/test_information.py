import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    GOAL_FREE_OBJECTIVES,
    LIGHT,
    RING,
    frequencies,
    plain_information,
    plain_value,
    random_scene,
    seeds,
)

import pyplace
from pyplace.accuracy import error_map, station_information, value_and_gradient
from pyplace.paper.subproblem import surrogate

objectives = st.sampled_from(GOAL_FREE_OBJECTIVES)


@pytest.mark.parametrize(
    ("model", "reference"),
    [("paper", 2706.651), ("corrected", 5.319507), ("noncoherent", 1.323525)],
)
def test_range_information_at_17_metres(paper, model, reference):
    scenario = paper.replace(model=model, positions=[[0, 0, 3]])
    terms = station_information(scenario, np.zeros((4, 2)))
    assert terms[0, 0, 2, 2] == pytest.approx(reference, rel=1e-6)


def signal_information(scenario, station, index, location):
    """Fisher's matrix of (x, y, z, Re alpha, Im alpha), by differences of the signal equation."""
    radio, f = scenario.radio, frequencies(scenario, index)
    power, noise = 10 ** (radio.power_dbm / 10), 10 ** (radio.noise_dbm / 10)

    def signal(unknowns):
        r = np.linalg.norm(station - unknowns[:3])
        reflection = 10 ** (radio.reference_gain_db / 10) / r**2 * complex(*unknowns[3:])
        return np.sqrt(power / len(f)) * reflection * np.exp(-2j * np.pi * f * 2 * r / LIGHT)

    point = np.array([*location, *np.sqrt(radio.rcs_variance) * np.array([0.6, 0.8])])
    slopes = np.array([(signal(point + h) - signal(point - h)) / 2e-5 for h in 1e-5 * np.eye(5)])
    return 2 / noise * (slopes.conj() @ slopes.T).real


@pytest.mark.parametrize(
    "allocation", ["interleaved", "contiguous", [[1, 9, 700], [5, 2000], [30, 33, 90], [6, 1000]]]
)
def test_models_against_differences_of_the_signal(allocation):
    scenario, stations = random_scene(1, 2, 4, allocation=allocation, rcs_variance=2.5)
    terms = {
        model: station_information(scenario.replace(model=model), stations)[:, 0]
        for model in ("paper", "corrected", "noncoherent")
    }
    for m, station in enumerate(stations):
        full = signal_information(scenario, station, m, scenario.targets.positions[0])
        schur = full[:3, :3] - full[:3, 3:] @ np.linalg.solve(full[3:, 3:], full[3:, :3])
        np.testing.assert_allclose(terms["corrected"][m], full[:3, :3], rtol=1e-6)
        np.testing.assert_allclose(terms["noncoherent"][m], schur, rtol=1e-5)
        # The paper's slip multiplies the phase's share, which is all but the amplitude's.
        amplitude = np.outer(*[full[:3, 3:] @ [0.6, 0.8]] * 2) / full[3, 3]
        slipped = amplitude + len(frequencies(scenario, m)) * (full[:3, :3] - amplitude)
        np.testing.assert_allclose(terms["paper"][m], slipped, rtol=1e-5)


def test_the_full_pfim(paper):
    scenario = paper.replace(rcs_variance=4)
    matrix, stations = pyplace.pfim(scenario, RING), np.column_stack([RING, [20] * 4])
    assert matrix.shape == (11, 11)
    pcrb = pyplace.evaluate(scenario, RING).pcrb_m2
    assert np.trace(np.linalg.inv(matrix)[:3, :3]) == pytest.approx(pcrb, rel=1e-12, abs=0)
    targets = scenario.targets
    for m, station in enumerate(stations):
        seen = [signal_information(scenario, station, m, u)[3, 3] for u in targets.positions]
        expected = targets.probabilities @ seen + 2 / 4
        assert [matrix[3 + m, 3 + m], matrix[7 + m, 7 + m]] == pytest.approx([expected] * 2)


@given(seeds, objectives, st.booleans(), st.sampled_from(["interleaved", "contiguous"]))
def test_values_match_plain_loops(seed, objective, known_height, allocation):
    changes = {"objective": objective, "known_height": known_height, "allocation": allocation}
    scenario, stations = random_scene(seed, **changes)
    expected = plain_value(scenario, stations)
    assert value_and_gradient(scenario, stations)[0] == pytest.approx(expected, rel=1e-7, abs=0)
    assert pyplace.evaluate(scenario, stations).value == pytest.approx(expected, rel=1e-7, abs=0)


def assert_gradient_matches_differences(scenario, stations):
    _, gradient = value_and_gradient(scenario, stations)
    differences = np.zeros_like(gradient)
    for index in np.ndindex(gradient.shape):
        step = np.zeros_like(stations)
        step[index] = 1e-4
        ends = [value_and_gradient(scenario, stations + sign * step)[0] for sign in (1, -1)]
        differences[index] = (ends[0] - ends[1]) / 2e-4
    np.testing.assert_allclose(gradient, differences, atol=1e-4 * np.abs(differences).max())


@given(seeds, objectives, st.booleans())
def test_gradients_match_differences(seed, objective, known_height):
    assert_gradient_matches_differences(
        *random_scene(seed, objective=objective, known_height=known_height)
    )


@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst"])
def test_gradients_of_large_scenes(objective):
    assert_gradient_matches_differences(
        *random_scene(0, 1001, objective=objective, model="corrected")
    )


def test_confusion_with_uneven_subcarriers():
    shares = [[1, 2, 3, 900, 902], [10, 20, 30, 1500], [7], [40, 44, 2040, 2044]]
    scenario, stations = random_scene(2, 5, 4, objective="confusion", allocation=shares)
    assert pyplace.evaluate(scenario, stations).value == pytest.approx(
        plain_value(scenario, stations)
    )
    assert_gradient_matches_differences(scenario, stations)


@given(seeds, objectives, st.floats(0, 6.3))
def test_moving_turning_and_reordering_change_nothing(seed, objective, angle):
    scenario, stations = random_scene(seed, objective=objective, sigma_m=2)
    turn = np.array(
        [[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]]
    )
    shift, targets = np.array([4e5, -5e6, 30]), scenario.targets
    moved = scenario.replace(
        positions=targets.positions[::-1] @ turn + shift, probabilities=targets.probabilities[::-1]
    )
    before, after = (
        pyplace.evaluate(scenario, stations),
        pyplace.evaluate(moved, stations @ turn + shift),
    )
    assert (after.value, after.pcrb_m2) == pytest.approx(
        (before.value, before.pcrb_m2), rel=1e-5, abs=0
    )
    np.testing.assert_allclose(after.error_m[::-1], before.error_m, rtol=1e-6)


@given(seeds)
def test_the_surrogate_touches_the_information_and_lies_below_it(seed):
    scenario, stations = random_scene(seed)
    targets = scenario.targets

    def exact(at):
        return np.tensordot(targets.probabilities, plain_information(scenario, at), 1)

    current, along_x, along_y, delay, amplitude = surrogate(scenario, stations)
    np.testing.assert_allclose(current, exact(stations) + 1e4 * np.eye(3), rtol=1e-9)
    direction = np.random.default_rng(seed).normal(0, [1, 1, 0], stations.shape)
    excesses = []
    for length in (5, 1e-2, 1e-3):
        moves = length * direction
        before, after = (
            ((s[:, None] - targets.positions) ** 2).sum(2) for s in (stations, stations + moves)
        )
        model = (
            exact(stations)
            + np.tensordot(moves[:, 0], along_x, 1)
            + np.tensordot(moves[:, 1], along_y, 1)
        )
        model -= np.tensordot((after / before) ** 3 - 1, delay) + np.tensordot(
            (after / before) ** 4 - 1, amplitude
        )
        excess = np.linalg.eigvalsh(exact(stations + moves) - model)
        assert excess[0] > -1e-12 * np.trace(exact(stations))
        excesses.append(excess[-1])
    assert excesses[1] / excesses[2] == pytest.approx(100, rel=0.05)  # second order


def test_the_error_map_agrees_with_the_result():
    scenario, stations = random_scene(5)
    mapped = error_map(scenario, stations, scenario.targets.positions)
    np.testing.assert_allclose(mapped, pyplace.evaluate(scenario, stations).error_m)
