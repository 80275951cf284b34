"""Each claim of the table of objectives, against what the objective really does."""

import dataclasses
import math

import pytest
from support import BEST, GOAL_FREE_OBJECTIVES, random_scene

import pyplace
from pyplace import _core, accuracy
from pyplace.accuracy.scene import scene_of
from pyplace.scenario import OBJECTIVES, objectives
from pyplace.scenario.objectives import TABLE, objective_named

every_objective = pytest.mark.parametrize("row", TABLE, ids=OBJECTIVES)


def test_an_unknown_objective_is_an_error(paper):
    with pytest.raises(pyplace.InputError, match=r"objective: 'wurst' is not known.*'worst'"):
        objective_named("wurst")
    with pytest.raises(ValueError, match="unknown objective wurst"):
        scene_of(paper).evaluate("wurst", [[[*spot, 20] for spot in BEST]])


def test_the_table_and_the_core_list_the_same_objectives():
    assert sorted(OBJECTIVES) == _core.objective_names()


@pytest.mark.parametrize(
    "row", [*map(objective_named, GOAL_FREE_OBJECTIVES)], ids=GOAL_FREE_OBJECTIVES
)
def test_a_result_has_the_value_that_the_core_minimises(row):
    scenario, stations = random_scene(1, objective=row.name)
    value = pyplace.evaluate(scenario, stations).value
    assert value == pytest.approx(accuracy.value_and_gradient(scenario, stations)[0], rel=1e-9)
    assert row.fairer is None or row.fairer in set(OBJECTIVES) - {row.name}


@every_objective
def test_only_those_with_a_certificate_get_a_bound(paper, row):
    result = pyplace.solve(
        paper.replace(power_dbm=50, horizontal_m=1), objective=row.name, effort=0.2
    )
    assert (result.lower_bound is not None) == row.has_certificate


@every_objective
def test_only_those_that_need_observability_are_unbounded_without_it(paper, row):
    result = pyplace.evaluate(paper.replace(horizontal_m=1), BEST[:2], objective=row.name)
    assert math.isinf(result.value) == row.needs_observability


@pytest.mark.parametrize("name", objectives.SIZING_OBJECTIVES)
def test_those_that_can_size_fall_in_proportion_to_power(name):
    scenario, stations = random_scene(2, objective=name)
    quiet, loud = (pyplace.evaluate(scenario.replace(power_dbm=p), stations) for p in (20, 30))
    assert quiet.value == pytest.approx(10 * loud.value)


def test_a_row_alone_decides_the_value_and_its_unit(paper, monkeypatch):
    share = objectives.Objective(
        "worst", "share", "how often the error passes 1 m", combine_errors=lambda p, e: p @ (e > 1)
    )
    monkeypatch.setattr(objectives, "TABLE", [share if r.name == "worst" else r for r in TABLE])
    result = pyplace.evaluate(paper.replace(probabilities=[5, 2, 2, 1]), BEST, objective="worst")
    assert result.value == pytest.approx(0.3)
    assert ("Objective 'worst'", "30%") in result.describe()[1].rows
    figure = pyplace.plots.convergence(dataclasses.replace(result, history=(0.5, 0.3)))
    assert figure.layout.yaxis.title.text == "Value (share)"
