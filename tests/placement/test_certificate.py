import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BEST_PCRB, RING, random_scene, seeds

import pyplace
from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.scene import scene_of
from pyplace.placement.site import Site

certified = st.sampled_from(["pcrb", "expected", "worst"])


def test_the_gap_on_the_papers_scenario(paper):
    result = pyplace.solve(paper)
    assert BEST_PCRB / 1.002 < result.lower_bound < BEST_PCRB
    assert "% of the best possible" in str(result)
    assert pyplace.solve(paper, objective="confusion").lower_bound is None


def test_the_bound_stays_under_the_relaxed_optimum(paper):
    """Splitting stations over a grid can only beat real placements, and never the bound."""
    scenario = paper.replace(model="noncoherent", power_dbm=53)  # All four radios are alike.
    axis = np.arange(-6, 6, 0.1)
    spots = np.stack(np.broadcast_arrays(axis, axis[:, None], 20.0), axis=-1).reshape(-1, 3)
    a, targets = spots[:, None] - scenario.targets.positions, scenario.targets
    v = 4 * 1.323525 * 17**4 * 10**3.3
    terms = np.einsum("sk,ski,skj->sij", v * targets.probabilities / (a**2).sum(2) ** 3, a, a)
    shares = np.full(len(spots), 1 / len(spots))
    for _ in range(2000):
        inverse = np.linalg.inv(np.tensordot(shares, terms, 1) + 1e4 * np.eye(3))
        shares *= np.tensordot(terms, inverse @ inverse)
        shares /= shares.sum()
    bound = pyplace.solve(scenario).lower_bound
    assert 0.998 * np.trace(inverse) < bound < np.trace(inverse)


@settings(max_examples=400)
@given(seeds, st.floats(-2, 2), st.integers(1, 3), st.sampled_from([1, 1, 2, 9]))
def test_a_box_bound_covers_every_allowed_point_in_it(seed, log_width, rank, locations):
    rng, half = np.random.default_rng(seed), 10**log_width
    scenario, stations = random_scene(seed, locations, 4, spacing_hz=10 ** rng.uniform(1, 5))
    targets = scenario.targets
    roots = rng.normal(size=(locations, 3, rank)) * 10 ** rng.uniform(-2, 0, (locations, 3, 1))
    g = roots @ roots.transpose(0, 2, 1)
    centre = targets.positions[0] + rng.normal(0, rng.choice([0.5, 4]), 3)
    offsets = np.clip(rng.uniform(-1.3, 1.3, (150, 2)), -1, 1) * half
    spots = centre + np.column_stack([offsets, np.zeros(150)])
    spots = spots[np.linalg.norm(spots[:, None] - targets.positions, axis=2).min(axis=1) >= 1]
    bound = Site(scenario).core().box_bound(g, centre, half)
    for spot in spots:
        terms = scene_of(scenario).information(np.vstack([spot, stations[1:]]), only=0)
        assert np.einsum("k,kij,kij", targets.probabilities, g, terms) <= bound * (1 + 1e-12)


@given(
    seeds, certified, st.booleans(), st.sampled_from(["none", "level", "zones", "fixed", "sites"])
)
def test_no_placement_lies_below_the_bound(seed, objective, known_height, rules):
    rng = np.random.default_rng(seed)
    changes = {
        "none": {"allocation": "contiguous"},
        "level": {"height_m": rng.uniform(0, 12, 4), "min_target_distance_m": 3},
        "zones": {
            "region": [[0, 0], [30, 0], [9, 9], [0, 30]],
            "keep_out": [[2, 2], [6, 2], [2, 6]],
        },
        "fixed": {"fixed": [[5, 5, 20], [30, 20, 15]]},
        "sites": {"candidates": rng.uniform([0, 0, 14], [50, 40, 28], (9, 3))},
    }[rules]
    scenario, _ = random_scene(
        seed, rng.integers(1, 4), 4, objective=objective, known_height=known_height, **changes
    )
    core = Site(scenario).core(margin_m=0)
    best = pyplace.solve(scenario, effort=5, certify=False)
    poor = pyplace.solve(scenario, time_limit_s=0, certify=False)
    # Straight from the core, since a result never reports a bound above its own value.
    for start, effort in ((best, 1), (best, 0), (poor, 0.01)):
        assert core.lower_bound(objective, start.stations, effort, np.inf, 1, None) <= best.value


def test_a_poor_start_or_no_time_only_loosens_it(paper):
    core, ring = Site(paper).core(), np.column_stack([RING, [20] * 4])
    hurried, patient = (core.lower_bound("pcrb", ring, 1, limit, 1, None) for limit in (0, np.inf))
    assert 0 <= hurried < patient < BEST_PCRB


@pytest.mark.parametrize("rule", ["region", "keep_out", "candidates"])
def test_the_bound_uses_the_sites_rules(paper, rule):
    areas = {
        "region": [[25, 0], [60, 0], [60, 40], [25, 40]],
        "keep_out": [[-40, -40], [25, -40], [25, 60], [-40, 60]],
        "candidates": RING,
    }
    assert pyplace.solve(paper.replace(**{rule: areas[rule]})).lower_bound > 1.2 * BEST_PCRB


def test_the_bound_covers_the_very_edge_of_the_region(paper):
    """The best spot is the corner nearest the target."""
    region = [[20, 0], [30, -5], [30, 5]]
    result = pyplace.solve(
        paper.replace(positions=[[0, 0, 13]], count=1, region=region, power_dbm=30)
    )
    assert result.lower_bound < pyplace.evaluate(result.scenario, region[:1]).value <= result.value


def test_the_bound_reaches_far_outside_the_targets(paper):
    """With a known height, the best ground lies well away from a lone location."""
    scenario = paper.replace(
        positions=[[0, 0, 0]], known_height=True, objective="expected", min_target_distance_m=300
    )
    result = pyplace.solve(scenario)
    assert result.value / 1.01 < result.lower_bound < result.value


def test_the_bound_covers_the_ground_beyond_its_squares(paper):
    """The squares span the likely location. The deep one is served best from far outside them."""
    scenario = paper.replace(
        positions=[[0, 0, 4990], [0, 0, 0]],
        probabilities=[1, 1e-9],
        height_m=5000,
        known_height=True,
        objective="worst",
        model="noncoherent",
    )
    compass = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    near, best = (pyplace.evaluate(scenario, radius_m * compass) for radius_m in (10, 3536))
    for start in (near, best):
        bound = Site(scenario).core().lower_bound("worst", start.stations, 1, np.inf, 1, None)
        assert 0 < bound <= best.value


@pytest.mark.parametrize("excess", [1e-12, 10, np.inf, np.nan])
def test_a_bound_above_the_value_is_withheld(paper, monkeypatch, excess):
    monkeypatch.undo()  # the fixture that makes such a bound a failure
    ring = pyplace.evaluate(paper, RING)
    sound, spoilt = (
        assess(paper, "search", Outcome(ring.stations, "converged", (), bound), 0)
        for bound in (ring.value, ring.value * (1 + excess))
    )
    assert (sound.lower_bound, sound.gap, sound.warnings) == (ring.value, 0, ring.warnings)
    assert (spoilt.lower_bound, spoilt.gap, spoilt.value) == (None, None, ring.value)
    assert [w.code for w in spoilt.warnings if w not in ring.warnings] == ["certificate_withheld"]
    assert "best possible" not in str(spoilt)
