import itertools
import json

import numpy as np
import pytest
from scipy.special import i0e, softmax
from support import BEST, INNER, LIGHT, RING, WEBER, frequencies, plain_information, random_scene

import pyplace
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import build_scene
from pyplace.files.result_file import to_json

SQUARE = [[-14, -14], [14, -14], [14, 14], [-14, 14]]


@pytest.mark.parametrize(
    ("stations", "at_20", "at_30"),
    [
        (RING, 17.6, 7.5),
        (WEBER, 18.3, 7.4),
        (BEST, 13.3, 6.7),
        (INNER, 10.3, 2.5),
        (None, 5.6, 1.6),
    ],
)
@pytest.mark.slow
def test_the_reference_table(paper, stations, at_20, at_30):
    for power_dbm, reference in ((20, at_20), (30, at_30)):
        scenario = paper.replace(power_dbm=power_dbm)
        placed = stations or pyplace.solve(scenario, objective="confusion").stations
        run = pyplace.simulate(scenario, placed, 2_000_000)
        assert run.estimator == "posterior_mean"
        # 3%, and the table's rounding to one decimal.
        assert run.rmse_m == pytest.approx(reference, abs=0.03 * reference + 0.05)


def subcarrier_errors(scenario, stations, trials, steady, nodes=1):
    """The posterior mean straight from the signal equation, every subcarrier drawn.

    It is a sum over a Gauss-Hermite lattice around each location, with `nodes` points an axis.
    """
    rng, targets = np.random.default_rng(0), scenario.targets
    axes = 2 if targets.known_height else 3
    drawn = rng.choice(len(targets.positions), trials, p=targets.probabilities)
    truth = targets.positions[drawn] + rng.normal(0, targets.sigma_m, (trials, 3))
    steps, weights = np.polynomial.hermite_e.hermegauss(nodes)
    lattice = np.array(list(itertools.product(range(nodes), repeat=axes)))
    offsets = np.pad(targets.sigma_m * steps[lattice], [(0, 0), (0, 3 - axes)])
    points = (targets.positions[:, None] + offsets).reshape(-1, 3)
    logs = np.log(np.outer(targets.probabilities, weights[lattice].prod(axis=1))).ravel()
    if targets.known_height:
        truth[:, 2] = targets.positions[drawn, 2]
    for m, station in enumerate(stations):
        f = frequencies(scenario, m)

        def echoes(places, station=station, f=f):
            r = np.linalg.norm(places - station, axis=1, keepdims=True)
            return (
                np.sqrt(scenario.radio.echo_gain / len(f))
                / r**2
                * np.exp(-4j * np.pi * f * r / LIGHT)
            )

        noise = rng.normal(0, 0.5**0.5, (trials, 2 * len(f) + 2)).view(complex)
        alpha = noise[:, :1] / (np.abs(noise[:, :1]) if steady else 1)
        models = echoes(points)
        match = np.abs((alpha * echoes(truth) + noise[:, 1:]) @ models.conj().T)
        snr = (np.abs(models) ** 2).sum(axis=1)
        logs = logs + (
            np.log(i0e(2 * match)) + 2 * match - snr
            if steady
            else match**2 / (1 + snr) - np.log1p(snr)
        )
    return np.linalg.norm(softmax(logs, axis=1) @ points - truth, axis=1), drawn


@pytest.mark.parametrize("locations", [5, 30])  # Few draw filter outputs; many, subcarriers.
@pytest.mark.parametrize("reflections", ["rayleigh", "steady"])
def test_against_a_plain_simulation(locations, reflections):
    shares = [[1, 2, 3, 40], [5, 9, 30, 31, 33], list(range(10, 30, 2)), [4, 39]]
    changes = {"allocation": shares, "spacing_hz": 1e6, "power_dbm": 32, "sigma_m": 0.1}
    scenario, stations = random_scene(3, locations, 4, **changes)
    errors, drawn = subcarrier_errors(scenario, stations, 40_000, reflections == "steady")
    run = pyplace.simulate(scenario, stations, 40_000, reflections=reflections)
    assert run.estimator == "posterior_mean"
    assert run.rmse_m == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.03)
    assert [run.median_m, run.p95_m] == pytest.approx(np.percentile(errors, [50, 95]), rel=0.08)
    # One node knows nothing of the offset within a location, so take one that is often mistaken.
    squares = np.bincount(drawn, errors**2)
    worst = squares.argmax()
    assert run.location_rmse_m[worst] == pytest.approx(
        np.sqrt(squares[worst] / np.sum(drawn == worst)), rel=0.1
    )
    np.testing.assert_allclose(
        np.divide(run.location_trials, 40_000), scenario.targets.probabilities, atol=0.01
    )


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"power_dbm": 80},
        {"known_height": True},
        {"height_m": [20, 26, 18, 30]},
        {"allocation": "contiguous", "power_dbm": 70},
        {"positions": [[-9, -7, 0], [6, 2, 3], [12, 12, -2]], "sigma_m": 2},
    ],
)
def test_steady_echoes_at_high_snr_reach_the_noncoherent_bound(paper, changes):
    scenario = paper.replace(
        positions=[[0, 0, 0]], sigma_m=3, power_dbm=55, model="noncoherent"
    ).replace(**changes)
    stations, targets = np.column_stack([SQUARE, scenario.stations.heights_m]), scenario.targets
    size, rng = 2 if targets.known_height else 3, np.random.default_rng(0)
    drawn = rng.choice(targets.positions, 1500) + rng.normal(
        0, targets.sigma_m * (np.arange(3) < size), (1500, 3)
    )
    information = plain_information(scenario.replace(positions=drawn), stations)[:, :size, :size]
    bound_m = np.sqrt(np.einsum("kii->k", np.linalg.inv(information)).mean())
    run = pyplace.simulate(scenario, stations, 1500, reflections="steady")
    assert run.estimator == "map"
    assert run.rmse_m == pytest.approx(bound_m, rel=0.07)


@pytest.mark.parametrize("reflections", ["rayleigh", "steady"])
@pytest.mark.parametrize(
    ("changes", "nodes"),
    [
        ({"power_dbm": 50}, 9),  # One step finds each peak.
        ({"power_dbm": 50, "known_height": True}, 15),
        ({"power_dbm": 59, "known_height": True}, 60),  # It takes a climb.
        ({"power_dbm": 70, "known_height": True, "spacing_hz": 1e3}, 25),  # Strength alone tells.
    ],
)
@pytest.mark.slow
def test_overlapping_locations_against_an_integral_of_the_posterior(changes, nodes, reflections):
    close = {"positions": [[20, 20, 5], [20.3, 20, 5]], "sigma_m": 0.1}
    scenario, stations = random_scene(3, 2, 4, subcarriers=64, spacing_hz=1e6, **close)
    scenario = scenario.replace(**changes)
    errors, _ = subcarrier_errors(scenario, stations, 2500, reflections == "steady", nodes)
    run = pyplace.simulate(scenario, stations, 20_000, reflections=reflections)
    assert run.map_share == 0
    assert run.rmse_m == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.04)
    assert run.median_m == pytest.approx(np.median(errors), rel=0.05)


@pytest.mark.parametrize("is_history", [False, True])
@pytest.mark.parametrize("power_dbm", [45, 80, 115])
def test_one_location_keeps_to_the_bayesian_bound_at_every_sigma(paper, power_dbm, is_history):
    scenario = paper.replace(
        positions=[[0, 0, 0]], power_dbm=power_dbm, model="noncoherent", is_history=is_history
    )
    stations = np.column_stack([SQUARE, scenario.stations.heights_m])
    (information,) = plain_information(scenario, stations)
    for sigma_m in (1e-5, 1e-4, 1e-3, 0.01, 0.05, 0.12, 0.13, 0.25, 0.5):
        bound_m = np.trace(np.linalg.inv(information + np.eye(3) / sigma_m**2)) ** 0.5
        wider = scenario.replace(sigma_m=sigma_m)
        run = pyplace.simulate(wider, stations, 1000, reflections="steady")
        assert run.rmse_m == pytest.approx(bound_m, rel=0.06), sigma_m


@pytest.mark.parametrize("reflections", ["rayleigh", "steady"])
@pytest.mark.parametrize("power_dbm", [15, 45, 80])
@pytest.mark.slow
def test_the_error_is_continuous_where_the_estimator_changes(paper, power_dbm, reflections):
    scenario = paper.replace(power_dbm=power_dbm, subcarriers=128, spacing_hz=480e3)
    resolution_m = channels_of(scenario.radio, 4).resolution_m
    seen = set()
    for sigma_m in resolution_m / np.array([20, 10, 5]):
        below, above = (
            pyplace.simulate(scenario.replace(sigma_m=s), BEST, 8000, reflections=reflections)
            for s in (0.995 * sigma_m, 1.005 * sigma_m)
        )
        assert above.rmse_m == pytest.approx(below.rmse_m, rel=0.05)
        assert above.median_m == pytest.approx(below.median_m, rel=0.1)
        seen.add((below.estimator, above.estimator, below.map_share > 0, above.map_share < 1))
    assert len(seen) == 3


@pytest.mark.parametrize("locations", [4, 30])
@pytest.mark.slow
def test_the_error_grows_no_faster_than_sigma_once_the_location_is_clear(locations):
    scenario, stations = random_scene(5, locations, 5, power_dbm=75, subcarriers=512)
    sigmas_m = np.geomspace(1e-4, 1, 24)
    runs = [pyplace.simulate(scenario.replace(sigma_m=s), stations, 1500) for s in sigmas_m]
    growth = np.diff(np.log([run.median_m for run in runs]))
    assert -0.1 < growth.min() < growth.max() < np.log(sigmas_m[1] / sigmas_m[0]) + 0.1


def test_a_history_of_narrow_locations_finds_the_right_one():
    scenario, stations = random_scene(1, 60, 5, power_dbm=60, sigma_m=0.001, is_history=True)
    run = pyplace.simulate(scenario, stations, 1000)
    assert run.rmse_m < 0.002


def test_searches_that_were_given_up_are_counted_and_warned_of():
    drone = pyplace.load("drone-corridor")
    stations = pyplace.solve(drone, certify=False).stations
    clear, faint = (pyplace.simulate(drone.replace(power_dbm=p), stations, 1000) for p in (40, 10))
    assert clear.given_up_trials == 0
    assert 10 <= faint.given_up_trials < 100
    assert f"{faint.given_up_trials} of the trials" in str(faint)
    assert json.loads(to_json(faint))["given_up_trials"] == faint.given_up_trials
    warned = [any(w.code == "map_search_gave_up" for w in run.warnings) for run in (clear, faint)]
    assert warned == [False, True]


@pytest.mark.parametrize("sigma_m", [0.01, 0.5])
def test_a_known_height_tells_locations_apart(paper, sigma_m):
    scenario = paper.replace(positions=[[0, 0, 0], [30, 0, 9]], sigma_m=sigma_m, power_dbm=-60)
    run = pyplace.simulate(scenario.replace(known_height=True), SQUARE, 2000)
    assert run.rmse_m == pytest.approx(2**0.5 * sigma_m, rel=0.05)


def test_without_echoes_the_error_is_the_priors(paper):
    silent = paper.replace(positions=[[0, 0, 0]], power_dbm=-60)
    for sigma_m in (0.05, 2):
        run = pyplace.simulate(silent.replace(sigma_m=sigma_m), SQUARE, 3000)
        # The median of a chi distribution with three degrees of freedom.
        assert (run.rmse_m, run.median_m) == pytest.approx(
            (3**0.5 * sigma_m, 1.5382 * sigma_m), rel=0.03
        )


@pytest.mark.parametrize("map_share", [0, 1])
@pytest.mark.parametrize("subcarriers", [8, 100, 1100, 5000])
def test_every_instruction_set_draws_the_same_echoes(monkeypatch, subcarriers, map_share):
    scenario, stations = random_scene(2, 3, 4, sigma_m=0.05, power_dbm=55, subcarriers=subcarriers)
    errors = []
    for name in ("portable", "avx2", ""):
        monkeypatch.setenv("PYPLACE_KERNELS", name)
        scene = build_scene.__wrapped__(
            scenario.radio, scenario.targets, 4, (pyplace.Sensor(),), None
        )
        errors.append(scene.simulate(stations, map_share, False, 0, 0, 20, 1, None)[0])
    np.testing.assert_allclose(errors[1:], [errors[0]] * 2, rtol=1e-5)


def test_a_history_gets_the_map_estimate(paper):
    assert pyplace.simulate(paper.replace(is_history=True), BEST, 10).estimator == "map"


@pytest.mark.slow
def test_the_interval_covers_the_truth_as_often_as_it_claims(paper):
    truth = pyplace.simulate(paper, INNER, 2_000_000, seed=999).rmse_m
    intervals = [pyplace.simulate(paper, INNER, 2000, seed).rmse_interval_m for seed in range(300)]
    assert 0.91 < np.mean([low < truth < high for low, high in intervals]) < 0.985
    assert pyplace.simulate(paper, INNER, 2000, 5).rmse_interval_m == intervals[5] != intervals[6]
