"""`accuracy.values`: many placements in one call."""

import numpy as np
import pytest
from support import BEST, BEST_PCRB, GOAL_FREE_OBJECTIVES, RING, plain_value, random_scene

import pyplace
from pyplace.accuracy import values

PLACEMENTS = np.random.default_rng(0).uniform(0, 45, (3, 4, 2))


@pytest.mark.parametrize("objective", GOAL_FREE_OBJECTIVES)
def test_they_match_the_plain_formulas(objective):
    scenario, stations = random_scene(3, objective=objective)
    placements = stations + np.random.default_rng(0).normal(0, [3, 3, 0], (5, *stations.shape))
    expected = [plain_value(scenario, each) for each in placements]
    np.testing.assert_allclose(values(scenario, placements), expected, rtol=1e-6)
    np.testing.assert_allclose(values(scenario, placements[..., :2]), expected, rtol=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"count": 6},
        {"beamwidth_deg": [90, 90]},
        {"fixed": [[*PLACEMENTS[0, 0], 7]]},
        {"candidates": [[*xy, 9 + n] for n, xy in enumerate(PLACEMENTS.reshape(-1, 2))]},
        {"obstacles": {"walls": [{"line": [[20, 0], [20, 9]]}]}},
        {"horizontal_m": 3, "power_dbm": 35, "objective": "coverage"},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_they_match_evaluate_beyond_the_paper(paper, changes):
    scenario = paper.replace(**{"objective": "expected", **changes})
    expected = [pyplace.evaluate(scenario, each).value for each in PLACEMENTS]
    np.testing.assert_allclose(values(scenario, PLACEMENTS), expected, rtol=1e-8)


def test_azimuths_come_for_each_placement_or_with_it(paper):
    scenario = paper.replace(beamwidth_deg=[60, 60], sectors=1, objective="expected")
    aims = np.random.default_rng(1).uniform(0, 360, (3, 4))
    results = [
        pyplace.evaluate(scenario, each, azimuths_deg=aim)
        for each, aim in zip(PLACEMENTS, aims, strict=True)
    ]
    expected = pytest.approx([result.value for result in results], rel=1e-6)
    assert values(scenario, PLACEMENTS, azimuths_deg=aims).tolist() == expected
    assert values(scenario, (result.deployment for result in results)).tolist() == expected
    with pytest.raises(pyplace.InputError, match="2 rows for 3 placements"):
        values(scenario, PLACEMENTS, azimuths_deg=aims[:2])


@pytest.mark.parametrize("objective", ["expected", "worst"])
def test_an_unbounded_value_is_infinite(paper, objective):
    found = values(paper.replace(objective=objective), [[[5, 5]] * 4, RING])
    assert found[0] == np.inf and np.isfinite(found[1])


def test_lists_of_any_length(paper):
    assert values(paper, []).shape == (0,)
    mixed = [BEST, [(*xy, 20) for xy in BEST]]
    assert values(paper, mixed).tolist() == pytest.approx([BEST_PCRB] * 2)


@pytest.mark.parametrize(
    ("placements", "words"),
    [
        (BEST, r"in number 1, .*\(N, M, 2\)"),
        ([BEST, BEST[:3]], "number 2 has 3 stations"),
        ([BEST, [(np.nan, 0), *BEST[1:]]], "in number 2"),
        ([BEST, [(1e30, 0), *BEST[1:]]], "in number 2, x of row 1"),
        ([BEST, [("a", 0), *BEST[1:]]], "in number 2"),
        (None, "no list"),
        ({"mine": BEST}, "no list"),
        ("plans.csv", "no list"),
    ],
)
def test_a_bad_placement_is_named(paper, placements, words):
    with pytest.raises(pyplace.InputError, match=f"placements: .*{words}"):
        values(paper, placements)


def test_kinds_come_for_each_placement_or_with_its_result(paper):
    sensors = {
        "tag": {"measures": "ranging", "range_error_m": 0.3},
        "camera": {"measures": "bearing", "angle_error_deg": 1, "height_m": 6},
    }
    scenario = paper.replace(sensors=sensors, objective="expected")
    kinds = [["camera"] * n + ["tag"] * (4 - n) for n in (1, 2, 3)]
    results = [
        pyplace.evaluate(scenario, each, kinds=own)
        for each, own in zip(PLACEMENTS, kinds, strict=True)
    ]
    expected = [result.value for result in results]
    assert values(scenario, PLACEMENTS, kinds=kinds) == pytest.approx(expected)
    assert values(scenario, PLACEMENTS, kinds=kinds[1])[1] == pytest.approx(expected[1])
    assert values(scenario, results) == pytest.approx(expected)
    with pytest.raises(pyplace.InputError, match="kinds: it has 2 rows for 3"):
        values(scenario, PLACEMENTS, kinds=kinds[:2])
