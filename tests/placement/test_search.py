import itertools
import time

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import differential_evolution
from support import BEST_PCRB, INNER, LIGHT, frequencies, plain_value, random_scene, says, seeds

import pyplace
from pyplace.accuracy.scene import scene_of


def test_a_hundred_seeds_reach_the_best_known_value(paper):
    values = [pyplace.solve(paper, seed=seed, certify=False).value for seed in range(100)]
    assert values == pytest.approx([BEST_PCRB] * 100, rel=2e-5)


@pytest.mark.parametrize(
    ("changes", "reference"),
    [
        ({"min_separation_m": 10}, 1.47821e-4),
        ({"objective": "expected"}, 1.025709e-2),
        ({"objective": "expected", "model": "noncoherent"}, 21.04761),
        ({"objective": "worst"}, 1.475644e-2),
        ({"objective": "worst", "model": "noncoherent"}, 30.28466),
        ({"objective": "confusion"}, 95.8418),
        ({"objective": "confusion", "power_dbm": 30}, 8.87646),
    ],
)
def test_best_known_values(paper, changes, reference):
    for seed in range(5):
        result = pyplace.solve(paper.replace(**changes), seed=seed, certify=False)
        assert result.value == pytest.approx(reference, rel=2e-5)


@pytest.mark.parametrize("count", [3, 4, 8])
def test_one_location_gets_the_closed_form(paper, count):
    scenario = paper.replace(
        positions=[[5, -7, 3]],
        count=count,
        subcarriers=2400,
        model="noncoherent",
        objective="expected",
    )
    v = 32 * np.pi**2 * 1e5 * frequencies(scenario, 0).var() / LIGHT**2
    result = pyplace.solve(scenario)
    assert result.value == pytest.approx(30.126118 * 17**4 / (v * count), rel=1e-6)
    radii = np.linalg.norm(result.stations[:, :2] - [5, -7], axis=1)
    np.testing.assert_allclose(radii, 0.6561257 * 17, rtol=1e-4)
    assert 0.999 < result.lower_bound / (30.126118 * 17**4 / (v * count)) < 1 + 1e-7


@pytest.mark.parametrize("objective", ["pcrb", "expected", "worst", "confusion"])
def test_differential_evolution_finds_nothing_better(objective):
    scenario, stations = random_scene(7, 5, 4, objective=objective, model="paper", power_dbm=25)

    def log_values(population):
        placements = np.tile(stations, (population.shape[1], 1, 1))
        placements[:, :, :2] = population.T.reshape(-1, 4, 2)
        return np.log(scene_of(scenario).evaluate(objective, placements)[0])

    rival = differential_evolution(
        log_values,
        [(-15, 65)] * 8,
        rng=0,
        tol=1e-6,
        vectorized=True,
        updating="deferred",
        polish=False,
    )
    assert pyplace.solve(scenario).value <= np.exp(rival.fun) * (1 + 1e-6)


def test_the_search_reaches_a_regions_far_corner():
    """With every station near the targets the best is 5% worse. The value is from effort=40."""
    region = [[22.4, -52.4], [108.9, -45.7], [102.2, -12.5], [55.7, -19.1], [29.0, 34.1]]
    scenario = pyplace.Scenario(
        objective="worst",
        radio={"model": "noncoherent", "power_dbm": 14.85},
        targets={
            "positions": [
                [65.74, 28.22, 3.04],
                [10.41, 28.60, 2.00],
                [61.44, 49.01, 0.71],
                [13.85, 21.48, 2.22],
                [55.80, 9.13, 2.26],
                [10.88, 14.69, 1.30],
            ]
        },
        stations={
            "count": 4,
            "height_m": 2.65,
            "region": region,
            "keep_out": [[13.3, 6.7], [46.6, 10.0], [33.3, 26.6], [46.6, 53.2], [13.3, 46.6]],
        },
    )
    for seed in range(3):
        result = pyplace.solve(scenario, seed=seed, certify=False)
        assert result.value == pytest.approx(3_666_424.5, rel=1e-5)
        assert np.linalg.norm(result.stations[:, :2] - region[2], axis=1).min() < 1e-3


@pytest.mark.slow
def test_annealing_orders_unlike_heights_as_well_as_basin_hopping():
    rng = np.random.default_rng(1)
    smooth = pyplace.Scenario(
        objective="worst",
        targets=pyplace.Targets(positions=rng.uniform(0, [150, 150, 15], (14, 3))),
        stations=pyplace.Stations(
            height_m=rng.uniform(17, 30, 7), region=[[0, 0], [150, 0], [150, 150], [0, 150]]
        ),
        sensor=pyplace.Sensor(measures="ranging", range_error_m=0.3),
    )
    annealed = smooth.replace(max_range_m=1000)  # No link is so long, so only the search differs.
    values = [pyplace.solve(each, certify=False).value for each in (smooth, annealed)]
    assert values[1] == pytest.approx(values[0], rel=2e-3)


@settings(max_examples=15)
@given(seeds)
def test_the_search_beats_the_benchmarks_and_its_history_falls(seed):
    scenario, _ = random_scene(seed)
    result = pyplace.solve(scenario, certify=False)
    assert result.value == pytest.approx(plain_value(scenario, result.stations), rel=1e-9, abs=0)
    assert all(
        result.value <= pyplace.solve(scenario, method).value for method in ("ring", "weber")
    )
    assert all(a >= b for a, b in itertools.pairwise(result.history))
    assert result.history[-1] == pytest.approx(result.value, rel=1e-9, abs=0)


def test_no_effort_is_one_descent_from_the_start(paper):
    result = pyplace.solve(paper, start=np.add(INNER, 0.3), effort=0)
    np.testing.assert_allclose(result.stations[:, :2], INNER, atol=0.1)
    assert result.value == pytest.approx(1.69843e-4, rel=1e-5)
    assert pyplace.solve(paper, start=INNER).value == pytest.approx(BEST_PCRB, rel=2e-5)


def test_a_time_limit_still_returns_a_sound_placement():
    scenario, _ = random_scene(0, 2000, 12, min_separation_m=5)
    result = pyplace.solve(scenario, time_limit_s=0)
    assert (result.status, result.broken_rules) == ("time_limit", ())
    assert says(result.warnings, "time limit")


@pytest.mark.slow
def test_progress_rises_to_one():
    reports = []

    def slow(fraction, stage):
        reports.append((fraction, stage))
        time.sleep(0.06 * (len(reports) < 4))  # The next report is then due at once.

    pyplace.solve(random_scene(0, 2000, 12)[0], effort=0.5, progress=slow)
    fractions, stages = zip(*reports, strict=True)
    assert stages.count("Searching") > 2
    assert list(fractions) == sorted(fractions)
    assert fractions[0] < fractions[-2] <= fractions[-1] == 1


def test_progress_can_stop_the_search():
    def stop(_, stage):
        raise TimeoutError(stage)

    with pytest.raises(TimeoutError, match="Searching"):  # The last report would raise too.
        pyplace.solve(random_scene(0, 500, 10)[0], effort=10_000, progress=stop)


def test_level_targets_hold_stations_back(paper):
    result = pyplace.solve(paper.replace(height_m=13, min_target_distance_m=2))
    distances = np.linalg.norm(result.stations[:, None] - paper.targets.positions, axis=2)
    assert 2 <= distances.min() < 2.0001
    assert says(result.warnings, "min_target_distance_m", "held back")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "expected", "height_m": 10}, "location 3.*unequal heights.*known_height"),
        ({"objective": "worst", "count": 2}, "Raise it to 3"),
        ({"objective": "confusion", "positions": [[0, 0, 0]]}, "two different locations"),
        ({"objective": "confusion", "positions": np.ones((201, 3))}, "at most 200 locations"),
        ({"model": "noncoherent", "subcarriers": 4}, "at least two"),
        ({"height_m": 13, "min_target_distance_m": 0}, "infinite information"),
    ],
)
def test_hopeless_questions_are_refused(paper, changes, message):
    with pytest.raises(pyplace.InputError, match=message):
        pyplace.solve(paper.replace(**changes))


def test_the_suggested_remedies_work(paper):
    level = paper.replace(objective="expected", height_m=10)
    for remedy in ({"known_height": True}, {"height_m": [10, 10, 10, 20]}):
        assert np.isfinite(pyplace.solve(level.replace(**remedy)).value)


@pytest.mark.parametrize(
    "options",
    [{"method": "serch"}, {"seed": -1}, {"effort": np.nan}, {"threads": 0}, {"time_limit_s": -1}],
)
def test_bad_arguments_are_named(paper, options):
    with pytest.raises(pyplace.InputError, match=f"^{next(iter(options))}:"):
        pyplace.solve(paper, **options)


def test_starts_are_counted_and_saved(paper, tmp_path):
    result = pyplace.solve(paper, certify=False)
    assert 1 < result.starts_at_best <= result.starts
    assert pyplace.solve(paper, certify=False, effort=10).starts > 3 * result.starts
    pyplace.save(result, tmp_path / "plan.json")
    loaded = pyplace.load_result(tmp_path / "plan.json")
    assert (loaded.starts, loaded.starts_at_best) == (result.starts, result.starts_at_best)


def test_a_start_that_ends_in_a_poorer_optimum_is_not_counted(paper):
    hurried = pyplace.solve(paper, effort=0.01, certify=False)  # Its starts only descend.
    assert 1 <= hurried.starts_at_best < hurried.starts


@pytest.mark.parametrize("objective", ["expected", "coverage"])
def test_annealing_counts_the_starts_that_match_its_plan(paper, objective):
    """Of four stations on 16 sites, several runs find the one best plan."""
    scenario = paper.replace(
        candidates=np.random.default_rng(0).uniform(-5, 45, (16, 2)),
        measures="ranging",
        range_error_m=0.1,
        max_range_m=500,
        goal={"horizontal_m": 0.3, "vertical_m": 0.3},
    )
    result = pyplace.solve(scenario, objective=objective, certify=False)
    assert 2 <= result.starts_at_best <= result.starts
    assert f"{result.starts_at_best} of {result.starts} independent starts" in str(result)
    every_choice = pyplace.solve(scenario, objective=objective, certify=False, effort=2)
    assert every_choice.starts is None and every_choice.value == pytest.approx(result.value, 1e-3)


def test_one_descent_is_one_start_and_other_methods_have_none(paper):
    descent = pyplace.solve(paper, effort=0, certify=False)
    assert (descent.starts, descent.starts_at_best) == (1, 1)
    for result in (
        pyplace.solve(paper, "ring"),
        pyplace.evaluate(paper, descent.stations),
        pyplace.solve(paper.replace(fixed=descent.stations, start=None)),
    ):
        assert (result.starts, result.starts_at_best) == (None, None)


@pytest.mark.parametrize("name", ["paper", "uwb-hall"])
def test_a_long_search_shows_its_best_so_far(name):
    class Enough(Exception):
        pass

    def stop(stations):
        raise Enough(stations)

    scenario = pyplace.load(name)
    with pytest.raises(Enough) as caught:
        pyplace.solve(scenario, effort=10_000, preview=stop)
    (stations,) = caught.value.args
    assert stations.shape == (scenario.stations.count, 3)
    assert pyplace.evaluate(scenario, stations).broken_rules == ()
