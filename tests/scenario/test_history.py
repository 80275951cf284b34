import numpy as np
import pytest
from hypothesis import given
from scipy.cluster.vq import kmeans
from support import seeds

from pyplace import Scenario, Targets


def walk(seed, rows=600):
    return np.random.default_rng(seed).normal(0, [1, 1, 0.2], (rows, 3)).cumsum(axis=0)


@given(seeds)
def test_the_order_of_rows_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    track, weights, order = walk(seed).round(), rng.uniform(0, 1, 600), rng.permutation(600)
    first = Targets.from_history(track, weights, max_locations=12)
    assert first == Targets.from_history(track[order], weights[order], max_locations=12)
    assert len(first.positions) <= 12
    mean = np.average(track, axis=0, weights=weights)
    np.testing.assert_allclose(first.probabilities @ first.positions, mean, atol=1e-9)


def test_clusters_give_their_shares_and_spread():
    rng = np.random.default_rng(0)
    centres = np.repeat([[0, 0, 5], [100, 0, 5], [0, 80, 9]], [5000, 3000, 2000], axis=0)
    track = centres + rng.normal(0, 2, centres.shape)
    targets = Targets.from_history(track, max_locations=3)
    assert sorted(targets.probabilities) == pytest.approx([0.2, 0.3, 0.5])
    assert targets.sigma_m == pytest.approx(2, rel=0.02)
    assert Targets.from_history(track, max_locations=3, sigma_m=7).sigma_m == 7
    assert Scenario(targets=targets).objective == "expected"
    assert Scenario(targets=targets, objective="pcrb").objective == "pcrb"


def test_the_reduction_is_as_tight_as_scipys_k_means():
    track = walk(1, 4000)
    centres, _ = kmeans(track, 30, rng=0)
    spread = np.sqrt((((track[:, None] - centres) ** 2).sum(axis=2)).min(axis=1).mean() / 3)
    assert Targets.from_history(track, max_locations=30).sigma_m < 1.05 * spread


def test_hovering_keeps_its_weight_and_one_point_is_enough():
    parked = np.tile([500.0, 500, 3], (1800, 1))
    targets = Targets.from_history(np.vstack([walk(2), parked]), max_locations=20)
    assert targets.probabilities.max() == pytest.approx(0.75)
    alone = Targets.from_history(parked)
    assert (alone.positions.tolist(), alone.sigma_m) == ([[500, 500, 3]], 0.01)


def test_millions_of_metres_lose_nothing():
    track, shift = walk(3) / 10, np.array([500_000, 5_700_000, 0])
    near, far = Targets.from_history(track), Targets.from_history(track + shift)
    np.testing.assert_allclose(far.positions - shift, near.positions, atol=1e-7)
    assert far.sigma_m == pytest.approx(near.sigma_m, rel=1e-6)
