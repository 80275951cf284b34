import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import BEST_PCRB, RING, random_scene, seeds

import pyplace
from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.deploying import aimed, as_deployment
from pyplace.accuracy.rules import spot_breaches
from pyplace.accuracy.scene import dimensions, scene_of
from pyplace.placement.site import Site

certified = st.sampled_from(["pcrb", "expected", "worst"])
HOUSE = {"buildings": [{"outline": [[18, 24], [28, 24], [28, 32], [18, 32]], "height_m": 13}]}
HILL = {
    "terrain": {"elevations_m": [[0, 80], [0, 80]], "cell_m": 400, "south_west_m": [-200, -200]}
}
SENSORS = {
    "plain": {},
    "floor": {"range_error_m": 0.02},
    "beam": {"range_error_m": 0.005, "beamwidth_deg": [120, 120], "sectors": 3},
    "short": {"max_range_m": 60},
    "blocked": {"obstacles": HOUSE},
    "ranging": {"measures": "ranging", "range_error_m": 0.3},
    "tdoa": {"measures": "tdoa", "range_error_m": 0.3},
}
sensors = st.sampled_from(["plain", "plain", "floor", *SENSORS])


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


def ruled_scene(seed, objective, known_height, rules, sensor):
    """Four stations of unequal heights. Under "one free" and "sites" brute force is near exact."""
    rng = np.random.default_rng(seed)
    zones = {"region": [[0, 0], [30, 0], [9, 9], [0, 30]], "keep_out": [[2, 2], [6, 2], [2, 6]]}
    masts = [[5, 5, 20], [30, 20, 15], [45, -5, 24]]
    sites = rng.uniform([0, 0, 14], [50, 40, 28], (6, 3))
    changes = {
        "none": {"allocation": "contiguous"},
        "level": {"height_m": rng.uniform(0, 12, 4), "min_target_distance_m": 3},
        "zones": zones | {"min_separation_m": 4},
        "fixed": {"fixed": masts[:2]},
        "one free": {"fixed": masts, "keep_out": [[10, 10], [25, 10], [10, 35]]},
        "sites": {"candidates": sites, "allocation": "contiguous"},
        "sites and a mast": {"candidates": sites, "fixed": masts[:1]},
    }[rules]
    changes |= SENSORS[sensor] | {"objective": objective, "known_height": known_height}
    return random_scene(seed, rng.integers(1, 5), 4, **changes)[0]


def least_value(scenario, placements):
    """NumPy inverts each location's information, so that one with no fix counts as vast."""
    scene, size = scene_of(scenario), dimensions(scenario)
    poses = (aimed(scenario, as_deployment(stations)).rows for stations in placements)
    if scenario.objective == "pcrb":
        return scene.evaluate("pcrb", np.array(list(poses)))[0].min()
    information = np.array([scene.information(each)[:, :size, :size] for each in poses])
    traces = (1 / np.maximum(np.linalg.eigvalsh(information), 1e-200)).sum(axis=2)
    is_worst = scenario.objective == "worst"
    return (traces.max(axis=1) if is_worst else traces @ scenario.targets.probabilities).min()


def raw_bounds_of(scenario, best):
    """Straight from the core, since a result never reports a bound above its own value."""
    core = Site(scenario).core_for_certificate()
    poor = pyplace.solve(scenario, time_limit_s=0, certify=False)
    return [
        core.lower_bound(scenario.objective, start.deployment.rows, effort, np.inf, 1, None)
        for start, effort in ((best, 1), (best, 0), (poor, 0.01))
    ]


@pytest.mark.slow
@settings(max_examples=60)
@given(
    seeds, certified, st.booleans(), st.sampled_from(["none", "level", "zones", "fixed"]), sensors
)
def test_no_search_gets_below_the_bound(seed, objective, known_height, rules, sensor):
    scenario = ruled_scene(seed, objective, known_height, rules, sensor)
    best = pyplace.solve(scenario, effort=1, certify=False)
    assert all(0 <= bound <= best.value for bound in raw_bounds_of(scenario, best))


@pytest.mark.slow
@settings(max_examples=80)
@given(
    seeds,
    certified,
    st.booleans(),
    st.sampled_from(["one free", "sites", "sites and a mast"]),
    sensors,
)
def test_brute_force_stays_above_the_bound(seed, objective, known_height, rules, sensor):
    scenario = ruled_scene(seed, objective, known_height, rules, sensor)
    site = scenario.stations
    spots = site.candidates
    if spots is None:
        axis = 22 + 12 * np.sinh(np.linspace(-3.5, 3.5, 25))  # fine nearby, and out to 200 m
        grid = np.broadcast_arrays(axis, axis[:, None], site.heights_m[-1])
        spots = np.stack(grid, axis=-1).reshape(-1, 3)
        spots = spots[~np.any(list(spot_breaches(scenario, spots, 0).values()), axis=0)]
    fixed = list(site.fixed) if site.fixed_count else []
    choices = itertools.permutations(spots, 4 - site.fixed_count)
    best = pyplace.solve(scenario, effort=0.2, certify=False)
    least = least_value(scenario, [np.array([*fixed, *free]) for free in choices])
    assert all(0 <= bound <= min(least, best.value) for bound in raw_bounds_of(scenario, best))


@pytest.mark.parametrize("objective", ["expected", "worst"])
@pytest.mark.parametrize(("floor_m", "factor"), [(0, 2), (0.3, 1.1)])
def test_the_gap_on_the_corridor(objective, floor_m, factor):
    scenario = pyplace.load("drone-corridor").replace(objective=objective, range_error_m=floor_m)
    result = pyplace.solve(scenario)
    assert result.value / factor < result.lower_bound < result.value


@pytest.mark.parametrize("objective", ["expected", "worst"])
def test_the_cap_holds_among_candidates(objective):
    """Uncapped, the factor is above 10 on this lattice."""
    axes = np.meshgrid(np.arange(-50, 551, 25), np.arange(-50, 251, 25))
    scenario = pyplace.load("drone-corridor").replace(
        objective=objective, candidates=np.stack(axes, axis=-1).reshape(-1, 2)
    )
    assert 0 < pyplace.solve(scenario).gap < 1


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_the_bound_meets_the_closed_form_for_tags(paper, measures):
    """Stations that surround one point in a plane reach 4 sigma^2 / N."""
    scenario = paper.replace(
        positions=[[0, 0, 20]], known_height=True, objective="expected", count=5
    ).replace(measures=measures, range_error_m=0.3)
    assert 0.99 < pyplace.solve(scenario).lower_bound / (4 * 0.3**2 / 5) < 1


def test_the_bound_covers_the_ground_past_the_searchs_fence(paper):
    """A tag's range is as good from afar, and from there it tells more of x and y."""
    scenario = paper.replace(
        positions=[[0, 0, 0]], known_height=True, objective="expected"
    ).replace(measures="ranging", range_error_m=0.3)
    fenced = pyplace.solve(scenario)
    far = pyplace.evaluate(scenario, 1e4 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]))
    assert 0.99 * far.value < fenced.lower_bound < far.value < 0.99 * fenced.value


@pytest.mark.parametrize("case", ["array", "roofs", "terrain"])
def test_there_is_no_bound_where_none_is_proved(paper, case):
    changes = {
        "array": {"array": [4, 4]},
        "roofs": {"obstacles": HOUSE, "mount": "roofs"},
        "terrain": {"obstacles": HILL},
    }[case]
    scenario = paper.replace(objective="expected", **changes)
    result = pyplace.solve(scenario, effort=0.05)
    assert (result.lower_bound, result.gap) == (None, None)
    assert "No useful bound" in str(result)
    with pytest.raises(ValueError, match="no certificate"):
        Site(scenario).core().lower_bound("expected", result.deployment.rows, 1, np.inf, 1, None)


def test_candidates_on_terrain_keep_their_bound(paper):
    sites = [*RING, [0, 5], [10, 10]]
    scenario = paper.replace(objective="expected", obstacles=HILL, candidates=sites)
    placements = map(np.array, itertools.permutations(scenario.stations.candidates, 4))
    least = least_value(scenario, placements)
    assert least / 2 < pyplace.solve(scenario).lower_bound <= least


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
        assess(paper, "search", Outcome(ring.deployment, "converged", (), bound), 0)
        for bound in (ring.value, ring.value * (1 + excess))
    )
    assert (sound.lower_bound, sound.gap, sound.warnings) == (ring.value, 0, ring.warnings)
    assert (spoilt.lower_bound, spoilt.gap, spoilt.value) == (None, None, ring.value)
    assert [w.code for w in spoilt.warnings if w not in ring.warnings] == ["certificate_withheld"]
    assert "best possible" not in str(spoilt)
