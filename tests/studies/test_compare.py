import numpy as np
import pytest
from support import random_scene, says

import pyplace

QUICK = ("search", "ring", "weber")


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"range_error_m": 0.3}, "range_error_m"),
        ({"array": [4, 4]}, "array"),
        ({"max_range_m": 99}, "max_range_m"),
        ({"targets": {"area": [[0, 0], [9, 0], [9, 9]], "altitude_m": 1}}, "targets.area"),
        ({"obstacles": {"walls": [{"line": [[5, 5], [5, 9]]}]}}, "obstacles"),
    ],
)
def test_what_the_paper_does_not_model_is_refused_by_name_and_can_be_swept(paper, changes, key):
    scenario = paper.replace(**changes, objective="expected")
    with pytest.raises(pyplace.InputError, match=f"{key}: compare models only"):
        pyplace.compare(scenario)
    (swept,) = pyplace.sweep(scenario, counts=[5], powers_dbm=[30], effort=0)
    assert swept == pyplace.solve(scenario.replace(count=5, power_dbm=30), effort=0)


def test_with_a_goal_an_rmse_comes_with_the_share_that_had_no_fix(paper):
    faint = paper.replace(horizontal_m=3, power_dbm=35)
    comparison = pyplace.compare(faint, methods=["ring"], trials=500)
    run = comparison.methods["ring"].simulation
    assert 0.05 < run.no_fix_share < 1
    assert "(no fix" in str(comparison)
    assert "no fix" in pyplace.plots.simulated(comparison).data[0].x[0]


def test_a_budget_chooses_the_count(paper):
    priced = paper.replace(cost=2, budget=11)
    entries = pyplace.compare(priced, methods=QUICK).methods.values()
    assert {(len(entry.result.stations), entry.result.cost) for entry in entries} == {(5, 10)}
    assert pyplace.sweep(priced, powers_dbm=[30])[0].cost <= 11
    with pytest.raises(pyplace.InputError, match="counts: with a budget"):
        pyplace.sweep(priced, counts=[3])
    with pytest.raises(pyplace.InputError, match="budget: compare"):
        pyplace.compare(priced.replace(candidates=[[0, 9], [9, 0]], candidate_costs=[1, 2]))


def test_the_reference_gaps(paper):
    comparison = pyplace.compare(paper)
    powers = [comparison.methods[name].power_dbm_at_level for name in ("ring", "weber")]
    assert powers == pytest.approx([31.581, 28.226], abs=1e-3)
    gaps = [comparison.gap_db(m, b) for m in ("inner", "search") for b in ("weber", "ring")]
    assert gaps == pytest.approx([3.10, 6.46, 5.63, 8.99], abs=0.01)


def test_the_fitted_start_gives_the_published_gaps():
    comparison = pyplace.compare(pyplace.load("paper-fitted"))
    assert comparison.methods["inner"].pcrb_m2 == pytest.approx(1.68757e-4, rel=1e-4)
    assert [comparison.gap_db("inner", b) for b in ("weber", "ring")] == pytest.approx(
        [3.36, 6.71], abs=0.01
    )
    assert says(comparison.notes, "fitted")


@pytest.mark.parametrize("known_height", [False, True])
def test_curves_and_levels_agree_with_evaluate(known_height):
    scenario, _ = random_scene(2, sigma_m=6, known_height=known_height)
    comparison = pyplace.compare(scenario, None, methods=QUICK, powers_dbm=[-20, 0, 35])
    for entry in comparison.methods.values():
        powers = [*comparison.powers_dbm, entry.power_dbm_at_level]
        direct = [
            pyplace.evaluate(scenario.replace(power_dbm=p), entry.result.stations).pcrb_m2
            for p in powers
        ]
        assert direct == pytest.approx([*entry.curve_m2, comparison.level_m2], rel=1e-6)


def test_reoptimizing_needs_less_power_than_holding(paper):
    held, again = (
        pyplace.compare(paper, 1e-5, methods=QUICK, reoptimize=flag) for flag in (False, True)
    )
    power_dbm = again.methods["search"].power_dbm_at_level
    assert power_dbm < held.methods["search"].power_dbm_at_level - 0.01
    assert pyplace.solve(paper.replace(power_dbm=power_dbm)).pcrb_m2 == pytest.approx(
        1e-5, rel=1e-3
    )
    lowest = pyplace.solve(paper.replace(power_dbm=again.powers_dbm[0])).pcrb_m2
    assert again.methods["search"].curve_m2[0] == pytest.approx(lowest)


@pytest.mark.parametrize(
    ("changes", "level", "status", "words"),
    [
        ({}, 3e-4, "met_by_prior", "prior alone"),
        ({}, 1e-30, "never_reached", "never reached"),
        ({"count": 2, "positions": [[0, 0, 0]]}, 5e-5, "never_reached", "never reached"),
    ],
)
def test_levels_without_a_gap(paper, changes, level, status, words):
    comparison = pyplace.compare(paper.replace(**changes), level, methods=QUICK)
    entry = comparison.methods["ring"]
    assert (entry.power_dbm_at_level, entry.level_status) == (None, status)
    assert comparison.gap_db("search", "ring") is None
    assert says(comparison.warnings, words)


def test_poor_yardsticks_are_marked():
    scenario, _ = random_scene(0, 600, 4, height_m=20, min_separation_m=5)
    comparison = pyplace.compare(scenario)
    assert list(comparison.methods) == list(QUICK)
    assert says(comparison.warnings, "inner is left out")
    assert ("weber", "stations_coincide") in [(w.subject, w.code) for w in comparison.warnings]
    assert says(comparison.warnings, "ring", "breaks min_separation_m")
    assert "(ring) breaks rules" in str(comparison)


def test_confusion_halves_the_real_error(paper):
    entries = pyplace.compare(paper, objective="confusion", trials=200_000).methods
    np.testing.assert_allclose(
        [entries[m].simulation.rmse_m for m in ("search", "inner")], [5.6, 10.3], rtol=0.03
    )
