"""A researcher minimises an objective of their own with SciPy, and sets it beside the others.

The objective is D-optimal: the mean log-volume of the locations' error ellipsoids.
"""

import numpy as np
from scipy.optimize import minimize

import pyplace
from pyplace import accuracy


def log_volume(ground: np.ndarray, scenario: pyplace.Scenario) -> float:
    by_station = accuracy.station_information(scenario, ground.reshape(-1, 2))  # (M, K, 3, 3)
    by_location = by_station.sum(axis=0) + accuracy.prior_information(scenario)
    return -scenario.targets.probabilities @ np.linalg.slogdet(by_location).logabsdet


def d_optimal(scenario: pyplace.Scenario) -> np.ndarray:
    """The best of a few descents, each from stations scattered about the locations."""
    random, count = np.random.default_rng(0), scenario.stations.count
    spots = scenario.targets.positions[:, :2]
    starts = [random.choice(spots, count) + random.normal(0, 3, (count, 2)) for _ in range(8)]
    descents = [minimize(log_volume, start.ravel(), args=(scenario,)) for start in starts]
    return min(descents, key=lambda descent: descent.fun).x.reshape(count, 2)


comparison = pyplace.compare(pyplace.load("paper"), own={"D-optimal": d_optimal})
print(comparison.summary(remarks=False))
pyplace.save(comparison, "figures")
