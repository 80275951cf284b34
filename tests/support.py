"""Reference placements, random scenes and plain-loop formulas that the tests share."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies

import pyplace
from pyplace.scenario.objectives import TABLE

ROOT = Path(__file__).resolve().parents[1]
LIGHT = 299_792_458.0
seeds = strategies.integers(0, 10**6)
GOAL_FREE_OBJECTIVES = [row.name for row in TABLE if not row.needs_goal]

# On the paper's scenario, from an independent NumPy and SciPy prototype.
RING = [(42, 18), (40, 20), (38, 18), (40, 16)]
WEBER = [(21.8874, 16.4547), (35.3098, 17.2753), (11.4139, 14.1528), (34.6598, 20.4219)]
INNER = [(-0.9387, 3.4460), (9.0929, 16.6529), (34.3232, 16.4357), (45.6685, 18.8472)]
BEST = [(0.8827, -3.8355), (-0.5675, 4.0846), (4.0069, 0.7951), (-3.9524, -0.3528)]
BEST_PCRB = 1.37514256e-4

HOSTILE = '<img src=x onerror="window.hit=1">**b** [l](http://a.example) $x$ :red[c] &amp;'


def real_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the real users' file ../shared/data/{name} is not beside this checkout")
    return path


def random_scene(seed, locations=None, count=None, **changes):
    """A scenario with unequal heights, and any (M, 3) stations for it."""
    rng = np.random.default_rng(seed)
    locations, count = locations or rng.integers(2, 12), count or rng.integers(4, 7)
    heights = rng.uniform(14, 28, count)
    scenario = pyplace.Scenario(
        radio={
            "model": rng.choice(["paper", "corrected", "noncoherent"]),
            "power_dbm": rng.uniform(20, 50),
        },
        targets={
            "positions": rng.uniform(0, [50, 40, 12], (locations, 3)),
            "probabilities": rng.uniform(0.1, 1, locations),
        },
        stations={"height_m": heights},
    )
    return scenario.replace(**changes), np.column_stack([rng.uniform(0, 45, (count, 2)), heights])


def frequencies(scenario, station):
    radio, count = scenario.radio, scenario.stations.count
    return radio.subcarriers_by_station(count)[station] * radio.spacing_hz


def plain_information(scenario, stations):
    """(K, 3, 3), one term at a time."""
    gain, model = scenario.radio.echo_gain, scenario.radio.model
    total = np.zeros((len(scenario.targets.positions), 3, 3))
    for m, station in enumerate(stations):
        f = frequencies(scenario, m)
        spread = {"paper": (f**2).sum(), "corrected": (f**2).mean(), "noncoherent": f.var()}[model]
        v, w = 32 * np.pi**2 * gain * spread / LIGHT**2, 8 * gain * (model != "noncoherent")
        for k, location in enumerate(scenario.targets.positions):
            a = station - location
            total[k] += (w / (a @ a) ** 4 + v / (a @ a) ** 3) * np.outer(a, a)
    return total


def plain_value(scenario, stations):
    """Any objective, for locations that are many sigmas apart."""
    targets, size = scenario.targets, 2 if scenario.targets.known_height else 3
    p, u = targets.probabilities, targets.positions
    if scenario.objective == "confusion":
        total = 0.0
        for k, n in zip(*np.triu_indices(len(p), 1), strict=True):
            term = 0.5 * np.sqrt(p[k] * p[n]) * ((u[k] - u[n])[:size] ** 2).sum()
            for m, station in enumerate(stations):
                ranges = np.linalg.norm(station - u[[k, n]], axis=1)
                a, b = scenario.radio.echo_gain / ranges**4
                phases = 4j * np.pi * frequencies(scenario, m) * (ranges[0] - ranges[1]) / LIGHT
                alike = abs(np.exp(phases).mean()) ** 2
                term *= np.sqrt((1 + a) * (1 + b)) / ((1 + a / 2) * (1 + b / 2) - a * b * alike / 4)
            total += term
        return total
    information = plain_information(scenario, stations)[:, :size, :size]
    if scenario.objective == "pcrb":
        mean = np.tensordot(p, information, 1) + np.eye(size) / targets.sigma_m**2
        return np.trace(np.linalg.inv(mean))
    traces = np.einsum("kii->k", np.linalg.inv(information))
    return p @ traces if scenario.objective == "expected" else traces.max()


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


def says(remarks, *words):
    """Whether one of the remarks holds all the words."""
    return any(all(word in remark for word in words) for remark in remarks)
