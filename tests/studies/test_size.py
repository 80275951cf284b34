import pytest
from support import says

import pyplace


def error_m(scenario, **changes):
    changes = {"model": "noncoherent", "objective": "expected", **changes}
    return pyplace.solve(scenario.replace(**changes)).value ** 0.5


@pytest.mark.parametrize(
    ("objective", "goal_m"), [("expected", 2), ("worst", 1.6), ("expected", 50)]
)
def test_both_answers_are_the_least(paper, objective, goal_m):
    sizing = pyplace.size(paper, goal_m, objective=objective)
    assert error_m(paper, objective=objective, count=sizing.count) <= goal_m
    assert sizing.count == 3 or error_m(paper, objective=objective, count=sizing.count - 1) > goal_m
    assert error_m(paper, objective=objective, power_dbm=sizing.power_dbm) == pytest.approx(
        goal_m, rel=1e-5
    )
    assert len(sizing.result.stations) == sizing.count


def test_the_model_is_noncoherent_unless_the_call_says_otherwise(paper):
    assert "noncoherent model" in str(pyplace.size(paper, 2))
    assert pyplace.size(paper, 2, model="paper").count == 3
    with pytest.raises(pyplace.InputError, match="objective"):
        pyplace.size(paper, 2, objective="pcrb")


def test_out_of_reach_is_said_plainly(paper):
    sizing = pyplace.size(paper, 1e-8, max_stations=7)
    assert (sizing.count, sizing.power_dbm, sizing.counts[-1]) == (None, None, 7)
    assert "out of reach: 7 stations give" in str(sizing)


def test_a_full_site_ends_the_count(paper):
    sites = [[x, y] for x in (0, 20, 40) for y in (0, 12, 25)]
    sizing = pyplace.size(paper.replace(candidates=sites), 0.01)
    assert (sizing.count, sizing.counts[-1]) == (None, 9)
    assert says(sizing.warnings, "10 stations cannot be placed")
