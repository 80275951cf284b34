import numpy as np
import pytest
from scipy.optimize import minimize
from support import RING, WEBER

import pyplace


@pytest.mark.parametrize(
    ("method", "stations", "pcrb"), [("ring", RING, 2.14191434e-4), ("weber", WEBER, 2.10045189e-4)]
)
def test_reference_placements(paper, method, stations, pcrb):
    result = pyplace.solve(paper, method)
    np.testing.assert_allclose(result.stations[:, :2], stations, atol=2e-4)
    assert result.pcrb_m2 == pytest.approx(pcrb, rel=1e-6)
    assert "stations_coincide" not in [warning.code for warning in result.warnings]


def test_a_ring_of_any_count_and_radius(paper):
    offsets = pyplace.solve(paper.replace(count=7), "ring", ring_radius_m=5).stations[:, :2] - [
        40,
        18,
    ]
    np.testing.assert_allclose(
        offsets @ [1, 1j], 5 * np.exp(2j * np.pi * np.arange(7) / 7), atol=1e-12
    )


def test_weber_walks_through_the_subsets_and_starts_over(paper):
    positions = paper.targets.positions[:3]
    scenario = paper.replace(positions=positions, probabilities=[0.5, 0.2, 0.3], count=9)
    subsets = [[0, 1, 2], [0, 2], [0, 1], [1, 2], [0], [2], [1], [0, 1, 2], [0, 2]]
    for station, subset in zip(pyplace.solve(scenario, "weber").stations, subsets, strict=True):
        found = minimize(
            lambda xy, subset=subset: np.linalg.norm([*xy, 20] - positions[subset], axis=1).sum(),
            [1, 1],
            method="Nelder-Mead",
            options={"xatol": 1e-7, "fatol": 1e-14},
        )
        np.testing.assert_allclose(station[:2], found.x, atol=1e-3)


def test_a_benchmark_that_breaks_a_rule_is_refused(paper):
    with pytest.raises(pyplace.InfeasibleError, match="min_separation_m"):
        pyplace.solve(paper.replace(min_separation_m=10), "ring")
