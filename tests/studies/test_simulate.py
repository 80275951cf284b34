import numpy as np
import pytest
from scipy.special import i0e, softmax
from support import BEST, INNER, LIGHT, RING, WEBER, frequencies, plain_information, random_scene

import pyplace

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
def test_the_reference_table(paper, stations, at_20, at_30):
    for power_dbm, reference in ((20, at_20), (30, at_30)):
        scenario = paper.replace(power_dbm=power_dbm)
        placed = stations or pyplace.solve(scenario, objective="confusion").stations
        run = pyplace.simulate(scenario, placed, 2_000_000)
        assert run.estimator == "posterior_mean"
        # 3%, and the table's rounding to one decimal.
        assert run.rmse_m == pytest.approx(reference, abs=0.03 * reference + 0.05)


def subcarrier_errors(scenario, stations, trials, steady):
    """The posterior mean straight from the signal equation, every subcarrier drawn."""
    rng, targets = np.random.default_rng(0), scenario.targets
    drawn = rng.choice(len(targets.positions), trials, p=targets.probabilities)
    truth = targets.positions[drawn] + rng.normal(0, targets.sigma_m, (trials, 3))
    logs = np.log(targets.probabilities)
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
        models = echoes(targets.positions)
        match = np.abs((alpha * echoes(truth) + noise[:, 1:]) @ models.conj().T)
        snr = (np.abs(models) ** 2).sum(axis=1)
        logs = logs + (
            np.log(i0e(2 * match)) + 2 * match - snr
            if steady
            else match**2 / (1 + snr) - np.log1p(snr)
        )
    return np.linalg.norm(softmax(logs, axis=1) @ targets.positions - truth, axis=1), drawn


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
    assert run.location_rmse_m[0] == pytest.approx(
        np.sqrt(np.mean(errors[drawn == 0] ** 2)), rel=0.15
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


def test_echoes_come_from_the_target_and_not_from_its_location():
    changes = {"subcarriers": 64, "spacing_hz": 1e6, "power_dbm": 65, "sigma_m": 0.1}
    scenario, stations = random_scene(3, 2, 4, positions=[[20, 20, 5], [20.2, 20, 5]], **changes)
    errors, _ = subcarrier_errors(scenario, stations, 20_000, steady=False)
    run = pyplace.simulate(scenario, stations, 20_000)
    assert run.rmse_m == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.015)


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


def test_a_history_gets_the_map_estimate(paper):
    assert pyplace.simulate(paper.replace(is_history=True), BEST, 10).estimator == "map"


def test_the_interval_covers_the_truth_as_often_as_it_claims(paper):
    truth = pyplace.simulate(paper, INNER, 2_000_000, seed=999).rmse_m
    intervals = [pyplace.simulate(paper, INNER, 2000, seed).rmse_interval_m for seed in range(300)]
    assert 0.91 < np.mean([low < truth < high for low, high in intervals]) < 0.985
    assert pyplace.simulate(paper, INNER, 2000, 5).rmse_interval_m == intervals[5] != intervals[6]
