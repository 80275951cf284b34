"""The certificate's bounds on what one station can score, against points."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import random_scene, seeds

from pyplace.accuracy.scene import scene_of
from pyplace.placement.site import Site

laws = st.sampled_from(["noise", "floor", "tag"])


class Score:
    """Random matrices on a random scene, about as large as makes the cap bind at `range_m`."""

    def __init__(self, seed, locations, law, is_capped, range_m):
        rng = self.rng = np.random.default_rng(seed)
        scenario, self.stations = random_scene(
            seed, locations, 4, spacing_hz=10 ** rng.uniform(1, 5), known_height=rng.random() < 0.3
        )
        self.targets, self.is_capped = scenario.targets, is_capped
        self.observed = np.array([1, 1, not scenario.targets.known_height])
        self.scene = scene_of(scenario)
        usual = np.trace(self.information(self.targets.positions[0] + [range_m, 0, 0])[0])
        if law != "noise":
            error_m = np.clip(usual**-0.5 * 10 ** rng.uniform(-1, 1), 1e-3, 100)
            measures = "echo" if law == "floor" else "ranging"
            scenario = scenario.replace(measures=measures, range_error_m=error_m)
            usual = min(usual, error_m**-2) if law == "floor" else error_m**-2
        # A bound must hold even if no link is dead, so the horizon is ignored.
        self.scene = scene_of(scenario).ignoring_obstacles()
        self.core = Site(scenario).core_for_certificate()
        roots = rng.normal(size=(locations, 3, rng.integers(1, 4)))
        roots *= 10 ** rng.uniform(-2, 0, (locations, 3, 1))
        self.g = roots @ roots.transpose(0, 2, 1)
        if is_capped:
            skew = rng.normal(0, 0.1, self.g.shape)
            self.g = (self.g + skew - skew.transpose(0, 2, 1)) * 10 ** rng.uniform(0, 2) / usual
        self.g *= np.outer(self.observed, self.observed)

    def information(self, spot):
        terms = self.scene.information(np.vstack([spot, self.stations[1:]]), only=0)
        return terms * np.outer(self.observed, self.observed)

    def at(self, spots):
        terms = np.array([self.information(spot) for spot in spots]).reshape(-1, *self.g.shape)
        if not self.is_capped:
            return np.einsum("k,kij,skij->s", self.targets.probabilities, self.g, terms)
        # The core takes a least over shifts. This is its dual: a greatest over leverages.
        u = (spots[:, None] - self.targets.positions) * self.observed
        u /= np.linalg.norm(u, axis=2, keepdims=True)
        a, cu = np.einsum("skii->sk", terms), np.einsum("kij,skj->ski", self.g, u)
        along = (cu * u).sum(2)
        leverage = np.clip(a * along, 0, 1)
        across = ((cu - along[..., None] * u) ** 2).sum(2)
        return (a * across + 2 * leverage * along - leverage**2 / a) @ self.targets.probabilities


@pytest.mark.slow
@settings(max_examples=600)
@given(seeds, st.floats(-2, 2), st.sampled_from([1, 1, 2, 9]), laws, st.booleans())
def test_a_box_bound_covers_every_allowed_point_in_it(seed, log_width, locations, law, is_capped):
    f, half = Score(seed, locations, law, is_capped, 4), 10**log_width
    positions = f.targets.positions
    centre = positions[0] + f.rng.normal(0, f.rng.choice([0.5, 4]), 3)
    offsets = np.clip(f.rng.uniform(-1.3, 1.3, (80, 2)), -1, 1) * half
    spots = centre + np.column_stack([offsets, np.zeros(80)])
    spots = spots[np.linalg.norm(spots[:, None] - positions, axis=2).min(axis=1) >= 1]
    assert (f.at(spots) <= f.core.box_bound(f.g, centre, half, is_capped) * (1 + 1e-9)).all()


@given(seeds, laws, st.booleans())
def test_a_box_bound_closes_on_the_score(seed, law, is_capped):
    f = Score(seed, 3, law, is_capped, 15)
    bound = f.core.box_bound(f.g, f.stations[0], 1e-7, is_capped)
    assert bound == pytest.approx(f.at(f.stations[:1])[0], rel=1e-5, abs=0)


@pytest.mark.slow
@settings(max_examples=200)
@given(seeds, st.floats(0.5, 3), st.sampled_from([1, 2, 9]), laws, st.booleans())
def test_a_far_bound_covers_all_the_ground_beyond(seed, log_distance, locations, law, is_capped):
    distance = 10**log_distance
    f = Score(seed, locations, law, is_capped, distance)
    centre, positions = f.stations[0], f.targets.positions
    angles, radii = f.rng.uniform(0, 2 * np.pi, 100), distance + f.rng.exponential(20, 100)
    radii[:20] *= 30
    spots = centre + np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 0 * radii])
    apart = np.linalg.norm(spots[:, None, :2] - positions[:, :2], axis=2).min(axis=1)
    bound = f.core.far_bound(f.g, centre, distance, is_capped)
    assert (f.at(spots[apart >= distance]) <= bound * (1 + 1e-9)).all()
