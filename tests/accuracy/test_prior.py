import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

import pyplace
from pyplace.accuracy import prior_information


def scaled_prior(positions, weights=None, sigma_m=0.01):
    targets = {
        "positions": np.multiply(positions, sigma_m),
        "probabilities": weights,
        "sigma_m": sigma_m,
    }
    return prior_information(pyplace.Scenario(targets=targets)) * sigma_m**2


def along_a_line(means, weights):
    """The information of a mixture in one dimension, by adaptive quadrature."""

    def integrand(x):
        parts = weights * np.exp(-0.5 * (x - means) ** 2) / np.sqrt(2 * np.pi)
        return (parts @ (x - means)) ** 2 / (parts.sum() + 1e-300)

    return quad(integrand, means.min() - 9, means.max() + 9, points=means, limit=500)[0]


@pytest.mark.parametrize(
    ("weights", "apart", "reference"),
    [
        ([0.5, 0.5], 1, 0.8010135664),
        ([0.5, 0.5], 2, 0.5504004908),
        ([0.5, 0.5], 4, 0.7256103648),
        ([0.3, 0.7], 3, 0.6024409653),
    ],
)
def test_two_components(weights, apart, reference):
    prior = scaled_prior([[0, 0, 0], [apart, 0, 0]], weights)
    np.testing.assert_allclose(prior, np.diag([reference, 1, 1]), atol=1e-6)


@pytest.mark.parametrize("apart", [0, 0.3, 5, 6, 7, 8, 10, 11.9, 12.1, 30])
@pytest.mark.parametrize("share", [0.5, 0.01])
def test_any_distance_and_direction(apart, share):
    weights, means = np.array([share, 1 - share]), np.array([0, apart])
    for axis in ([1, 0, 0], np.array([2, -3, 6]) / 7):
        expected = np.eye(3) + (along_a_line(means, weights) - 1) * np.outer(axis, axis)
        np.testing.assert_allclose(
            scaled_prior(np.outer(means, axis), weights), expected, atol=1e-5
        )


@pytest.mark.parametrize("spacing", [1, 3.3, 4.4, 5.5, 6.6])
@pytest.mark.parametrize("turned", [False, True])
def test_thousands_of_components(spacing, turned):
    """A product of three mixtures on lines has their three informations on its diagonal."""
    rng = np.random.default_rng(0)
    lines = [spacing * np.arange(n) for n in (20, 15, 10)]
    shares = [rng.dirichlet(np.full(len(line), 5)) for line in lines]
    grid = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).reshape(-1, 3)
    turn = Rotation.from_rotvec(np.array([0.3, 0.5, 0.7]) * turned).as_matrix()
    prior = scaled_prior(grid @ turn.T, np.einsum("i,j,k->ijk", *shares).ravel(), sigma_m=2)
    expected = np.diag([along_a_line(*line) for line in zip(lines, shares, strict=True)])
    np.testing.assert_allclose(prior, turn @ expected @ turn.T, atol=1e-3)


def test_far_apart_components_are_exact(paper):
    np.testing.assert_allclose(prior_information(paper), 1e4 * np.eye(3), rtol=1e-14)
