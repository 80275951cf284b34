"""Seeded scenarios for the benchmarks."""

import numpy as np

import pyplace
from pyplace.scenario import FloatArray


def random_scenario(seed: int, objective: str = "pcrb") -> pyplace.Scenario:
    """3 to 50 locations and 3 to 12 stations of unequal heights, some level with a location."""
    rng = np.random.default_rng(seed)
    locations, count = rng.integers(3, 51), rng.integers(3, 13)
    width_m = rng.uniform(30, 200)
    return pyplace.Scenario(
        objective=objective,
        radio=pyplace.Radio(power_dbm=rng.uniform(0, 50)),
        targets=pyplace.Targets(
            positions=rng.uniform(0, [width_m, width_m, 15], (locations, 3)),
            probabilities=rng.dirichlet(np.full(locations, 2.0)),
        ),
        stations=pyplace.Stations(height_m=rng.uniform(rng.choice([12, 18]), 30, count)),
    )


def hills(locations: int, count: int = 32, objective: str = "pcrb") -> pyplace.Scenario:
    """Eight broad hills of locations, under stations of two heights."""
    rng = np.random.default_rng(0)
    centres = rng.uniform(-100, 100, (8, 2))
    ground = centres[np.arange(locations) % 8] + rng.normal(0, 15, (locations, 2))
    return pyplace.Scenario(
        objective=objective,
        radio=pyplace.Radio(power_dbm=50),
        targets=pyplace.Targets(positions=np.column_stack([ground, rng.uniform(0, 10, locations)])),
        stations=pyplace.Stations(height_m=np.resize([25, 30], count)),
    )


def scattered(scenario: pyplace.Scenario) -> FloatArray:
    """Its stations, at random over the hills."""
    ground = np.random.default_rng(1).uniform(-100, 100, (scenario.stations.count, 2))
    return np.column_stack([ground, scenario.stations.heights_m])


def sites() -> FloatArray:
    """5,000 candidates over the hills."""
    return np.random.default_rng(0).uniform([-120, -120, 15], [120, 120, 40], (5000, 3))
