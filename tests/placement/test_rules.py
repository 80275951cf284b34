import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from support import GOAL_FREE_OBJECTIVES, random_scene, seeds

import pyplace
from pyplace.accuracy.scene import scene_of

BOX = [[0, 0], [10, 0], [10, 10], [0, 10]]


def star(rng, centre, radius):
    angles = np.linspace(0, 2 * np.pi, 11, endpoint=False)
    spokes = radius * rng.uniform(0.4, 1, (11, 1))
    return shapely.Polygon(centre + spokes * np.column_stack([np.cos(angles), np.sin(angles)]))


def awkward_site(seed, objective, shift=(0, 0)):
    """A concave region with a hole and a second part, keep-outs, level targets and a mast."""
    rng, shift = np.random.default_rng(seed), np.array(shift)
    scenario, _ = random_scene(seed, 4, 5, objective=objective)
    region = star(rng, shift + [20, 20], 35).difference(star(rng, shift + [20, 20], 7))
    region = region.union(star(rng, shift + [70, 20], 8))
    keep_out = shapely.union_all([star(rng, shift + rng.uniform(0, 40, 2), 9) for _ in range(2)])
    mast = region.difference(keep_out).representative_point()
    scenario = scenario.replace(
        positions=scenario.targets.positions + [*shift, 0],
        region=region,
        keep_out=keep_out,
        fixed=[[mast.x, mast.y, 30]],
        height_m=rng.uniform(5, 20, 5),
        min_separation_m=rng.uniform(0, 12),
        min_target_distance_m=rng.uniform(1, 8),
    )
    return scenario, region, keep_out


def assert_keeps_the_rules(result, region, keep_out):
    site, points = result.scenario.stations, shapely.points(result.stations[:, :2])
    assert region.covers(points).all()
    assert not keep_out.contains(points).any()
    assert all(a.distance(b) >= site.min_separation_m for a, b in itertools.combinations(points, 2))
    ranges = np.linalg.norm(result.stations[:, None] - result.scenario.targets.positions, axis=2)
    assert ranges.min() >= site.min_target_distance_m
    assert (result.stations[0] == site.fixed[0]).all()
    assert result.broken_rules == ()


@given(seeds, st.sampled_from(GOAL_FREE_OBJECTIVES), st.sampled_from([(0, 0), (5e5, 5.7e6)]))
def test_the_search_keeps_every_rule(seed, objective, shift):
    scenario, region, keep_out = awkward_site(seed, objective, shift)
    assert_keeps_the_rules(pyplace.solve(scenario, effort=0.3, certify=False), region, keep_out)


@pytest.mark.slow
@settings(max_examples=8)
@given(seeds)
def test_algorithm_1_keeps_every_rule(seed):
    scenario, region, keep_out = awkward_site(seed, "pcrb")
    result = pyplace.solve(scenario.replace(model="paper"), "inner", max_iterations=25)
    assert_keeps_the_rules(result, region, keep_out)
    assert result.status != "solver_trouble"
    assert result.history[-1] < result.history[0]


def test_a_bounded_optimum_matches_a_grid(paper):
    region = shapely.Polygon([[10, -10], [30, -10], [30, 12], [22, 0], [14, 12]])
    scenario = paper.replace(region=region, count=1)
    axis = np.arange(-10, 30, 0.05)
    spots = np.stack(np.broadcast_arrays(axis, axis[:, None], 20.0), axis=-1).reshape(-1, 1, 3)
    spots = spots[shapely.intersects_xy(region, spots[:, 0, 0], spots[:, 0, 1])]
    on_grid = scene_of(scenario).evaluate("pcrb", spots)[0].min()
    assert on_grid * (1 - 1e-3) < pyplace.solve(scenario).value < on_grid * (1 + 1e-6)


@given(
    seeds,
    st.sampled_from(GOAL_FREE_OBJECTIVES),
    st.sampled_from([0, 12]),
    st.sampled_from(["interleaved", "contiguous"]),
    st.booleans(),
)
def test_candidates_match_brute_force(seed, objective, separation, allocation, with_mast):
    sites = np.random.default_rng(seed).uniform([0, 0, 14], [50, 40, 28], (9, 3))
    fixed = np.array([[70.0, 20, 25]] * with_mast).reshape(-1, 3)
    changes = {"candidates": sites, "min_separation_m": separation, "allocation": allocation}
    scenario, _ = random_scene(seed, 4, 4, objective=objective, fixed=fixed, **changes)
    orders = np.array(list(itertools.permutations(range(9), 4 - with_mast)))
    placements = np.concatenate([np.tile(fixed, (len(orders), 1, 1)), sites[orders]], axis=1)
    first, second = np.triu_indices(4, 1)
    apart = np.linalg.norm(placements[:, first, :2] - placements[:, second, :2], axis=2).min(axis=1)
    if not (apart >= separation).any():
        with pytest.raises(pyplace.InfeasibleError):
            pyplace.solve(scenario)
        return
    best = scene_of(scenario).evaluate(objective, placements[apart >= separation])[0].min()
    result = pyplace.solve(scenario)
    assert result.value == pytest.approx(best, rel=1e-6, abs=0)
    assert result.broken_rules == ()


def test_thousands_of_candidates_come_close_to_open_ground(paper):
    sites = np.random.default_rng(0).uniform([-15, -15], [60, 40], (5000, 2))
    for objective in ("pcrb", "expected"):
        free = pyplace.solve(paper, objective=objective).value
        assert (
            free
            <= pyplace.solve(paper.replace(candidates=sites), objective=objective).value
            < 1.02 * free
        )


def test_candidates_that_break_a_rule_are_passed_over(paper):
    tempting = [[0.5, 0, 13], [3, 3, 15], [-4, 0, 15], [8, 21, 15]]
    allowed = [[30, 0, 20], [40, 5, 20], [50, 30, 20]]
    rules = {
        "keep_out": [[2, 2], [5, 2], [2, 5]],
        "region": [[-1, -1], [60, -1], [60, 40], [-1, 40]],
    }
    scenario = paper.replace(
        candidates=tempting + allowed, fixed=[[8, 24, 20]], min_separation_m=4, **rules
    )
    assert sorted(pyplace.solve(scenario).stations[1:].tolist()) == allowed


def test_a_tight_packing_is_found(paper):
    assert pyplace.solve(paper.replace(region=BOX, min_separation_m=9.9)).broken_rules == ()


def test_all_stations_fixed(paper):
    fixed = [[0, 5, 20], [9, 20, 25], [40, 9, 18], [45, 30, 20]]
    for method in ("search", "inner", "ring", "weber"):
        assert pyplace.solve(paper.replace(fixed=fixed), method).stations.tolist() == fixed


@pytest.mark.parametrize(
    ("changes", "named", "innocent"),
    [
        (
            {"region": BOX, "min_separation_m": 30, "keep_out": [[90, 0], [99, 0], [99, 9]]},
            ["region", "min_separation_m"],
            "keep_out",
        ),
        (
            {"region": BOX, "min_target_distance_m": 40, "min_separation_m": 1},
            ["region", "min_target_distance_m"],
            "min_separation_m",
        ),
        ({"region": BOX, "keep_out": BOX}, ["region", "keep_out"], "min_target_distance_m"),
        ({"keep_out": BOX, "fixed": [[5, 5, 20]]}, ["fixed", "keep_out"], "region"),
        (
            {"min_separation_m": 9, "fixed": [[5, 5, 20], [6, 5, 20]]},
            ["fixed", "min_separation_m"],
            "region",
        ),
        ({"candidates": BOX[:3]}, ["candidates", "only 3"], "region"),
        (
            {"candidates": [[1, 1], *np.add(BOX, 50)[:3]], "keep_out": BOX},
            ["candidates", "keep_out"],
            "region",
        ),
        (
            {"candidates": BOX, "min_separation_m": 11},
            ["candidates", "min_separation_m"],
            "min_target_distance_m",
        ),
    ],
)
def test_an_impossible_site_names_its_conflict(paper, changes, named, innocent):
    # The innocent rule must be in the scenario, or it could never be blamed.
    scenario = paper.replace(**{"region": np.multiply(BOX, 30) - 100, **changes})
    assert scenario.stations.to_dict()[innocent]
    with pytest.raises(pyplace.InfeasibleError) as caught:
        pyplace.solve(scenario)
    assert all(rule in str(caught.value) for rule in named)
    assert innocent not in str(caught.value)
