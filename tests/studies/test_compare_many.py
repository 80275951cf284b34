"""Comparisons over many scenarios, and the random scenarios for them."""

import numpy as np
import pytest
from scipy import stats
from support import BEST, INNER, says, strict_json

import pyplace
from pyplace.files.result_file import to_json

QUICK = ("search", "ring", "weber")


def figures(mean):
    return pytest.approx([mean.value, mean.low, mean.high], rel=1e-9)


def test_means_and_paired_gaps_agree_with_scipy():
    scenarios, fractions = pyplace.random_scenarios(6, seed=1), []
    study = pyplace.compare(
        iter(scenarios), methods=QUICK, progress=lambda f, _: fractions.append(f)
    )
    assert fractions == sorted(fractions) and fractions[-1] == 1
    alone = [pyplace.compare(s, methods=QUICK, powers_dbm=study.powers_dbm) for s in scenarios]
    assert list(study) == alone
    ring, search = ([c.methods[m].power_dbm_at_level for c in alone] for m in ("ring", "search"))
    interval = stats.ttest_rel(ring, search).confidence_interval()
    assert [np.mean(ring) - np.mean(search), *interval] == figures(study.gap_db("search", "ring"))
    pcrbs = [each.methods["weber"].pcrb_m2 for each in alone]
    interval = np.exp(stats.ttest_1samp(np.log(pcrbs), 0).confidence_interval())
    weber = study.methods["weber"]
    assert [stats.gmean(pcrbs), *interval] == figures(weber.pcrb_m2)
    assert [stats.gmean(pcrbs), *interval] == figures(weber.curve_m2[study.powers_dbm.index(20)])
    saved = strict_json(to_json(study))
    assert saved["methods"]["search"]["gaps_db"]["ring"]["count"] == len(saved["comparisons"]) == 6


def test_a_method_that_sometimes_never_reaches_the_level_has_no_mean_power(paper):
    lone = paper.replace(positions=[[0, 0, 0]])
    own = {"mine": [BEST, INNER, [[5, 5]] * 4]}
    study = pyplace.compare([paper, paper, lone], own=own, methods="ring")
    mine = study.methods["mine"]
    assert (mine.power_dbm_at_level, mine.never_reached) == (None, 1)
    assert (mine.expected_error_m.value, mine.expected_error_m.high) == (np.inf, None)
    gap = study.gap_db("mine", "ring")
    assert (gap.value, gap.count) == (pytest.approx((8.99 + 6.46) / 2, abs=0.01), 2)
    assert "never reached in 1 of 3" in str(study) and "] in 2" in str(study)
    assert says(study.warnings, "In scenario 3: ", "never reached by mine")
    strict_json(to_json(study))


def test_a_level_that_the_prior_meets_is_left_out_for_all_alike(paper):
    study = pyplace.compare([paper, paper.replace(sigma_m=0.001)], methods="ring")
    power = study.methods["ring"].power_dbm_at_level
    assert (power.value, power.low, power.count) == (pytest.approx(31.581, abs=1e-3), None, 1)
    chosen = pyplace.compare([paper, paper.replace(sigma_m=0.001)], None, methods="ring")
    assert chosen.methods["ring"].power_dbm_at_level.count == 2


def test_a_method_that_cannot_run_on_one_scenario_is_left_out_of_all(paper):
    study = pyplace.compare([paper, paper.replace(candidates=[*BEST, *INNER])])
    assert [tuple(each.methods) for each in study] == [QUICK, QUICK]
    assert [w.code for w in study.warnings].count("method_left_out") == 1


def test_a_bad_list_is_explained(paper):
    for given, words in [
        ([], "empty"),
        ([paper, "paper"], "scenario 2: .*not a Scenario"),
        ([paper, paper.replace(max_range_m=99)], "scenario 2: sensor.max_range_m"),
    ]:
        with pytest.raises(pyplace.InputError, match=words):
            pyplace.compare(given)


def test_random_scenarios_are_seeded_and_like_the_papers(paper):
    many = pyplace.random_scenarios(50, seed=7)
    assert many[:3] == pyplace.random_scenarios(3, seed=7) != pyplace.random_scenarios(3, seed=8)
    assert all(each.replace(targets=paper.targets) == paper for each in many)
    shares = (np.vstack([each.targets.positions for each in many]) - [0, 0, 3]) / [45, 25, 10]
    assert shares.min() >= 0 and shares.max() <= 1
    assert stats.kstest(shares.ravel(), "uniform").pvalue > 0.01
    assert all(1 < (p := each.targets.probabilities).max() / p.min() <= 1.5 for each in many)
    (other,) = pyplace.random_scenarios(1, like=pyplace.load("paper-fitted"), locations=9, count=6)
    assert (len(other.targets.positions), other.stations.count) == (9, 6)
    assert other.stations.start is None and not says(other.notes, "fitted")


def test_random_scenarios_keep_a_wide_prior(paper):
    like = paper.replace(covariances_m2=[np.eye(3) * n for n in (1, 2, 3, 4)])
    (drawn,) = pyplace.random_scenarios(1, like=like, locations=6)
    assert drawn.targets.covariances_m2[:, 0, 0].tolist() == [1, 2, 3, 4, 1, 2]


def test_random_locations_keep_out_of_buildings(paper):
    block = {"outline": [[10, -5], [38, -5], [38, 30], [10, 30]], "height_m": 30}
    like = paper.replace(obstacles={"buildings": [block]})
    east = [each.targets.positions[:, 0] for each in pyplace.random_scenarios(5, like=like)]
    assert np.abs(np.subtract(east, 24)).min() >= 14


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"number": 0}, "number: "),
        ({"seed": -1}, "seed: "),
        ({"locations": 0.5}, "locations: "),
        ({"positions": [[0, 0, 0]]}, "positions: the targets are drawn"),
        ({"like": pyplace.Scenario(targets={"positions": [[0, 0, 0]]})}, "like: .*only one"),
    ],
)
def test_bad_arguments_of_random_scenarios(arguments, words):
    with pytest.raises(pyplace.InputError, match=words):
        pyplace.random_scenarios(**{"number": 2, **arguments})
