"""Plots take lists and dicts, and explain anything that they cannot draw."""

import pytest
from support import BEST, RING

import pyplace
from pyplace import plots


@pytest.fixture(scope="module")
def results(paper):
    return {"mine": pyplace.solve(paper), "<b>theirs</b>": pyplace.solve(paper, seed=1)}


@pytest.mark.parametrize("name", ["placement", "scene", "convergence", "errors"])
def test_the_keys_of_a_dict_name_its_results(results, name):
    traces = {trace.name.split(" (")[0]: trace for trace in getattr(plots, name)(results).data}
    assert traces["mine"].line.color != traces["&lt;b&gt;theirs&lt;/b&gt;"].line.color


def test_simulations_may_come_as_a_list(paper):
    runs = [pyplace.simulate(paper, stations, 50) for stations in (BEST, RING)]
    assert [trace.y[0] for trace in plots.simulated(runs).data[:2]] == [run.rmse_m for run in runs]


@pytest.mark.parametrize("name", plots.__all__)
@pytest.mark.parametrize("given", [[1, 2], {"a": [0, 0]}, "paper", None])
def test_anything_else_is_refused_with_what_to_give(name, given):
    with pytest.raises(pyplace.InputError, match="Give it what"):
        getattr(plots, name)(given)


def test_a_map_of_no_results_is_refused():
    with pytest.raises(pyplace.InputError, match="was given none"):
        plots.placement([])


def test_a_figure_is_no_name_for_a_folder(paper, tmp_path):
    comparison = pyplace.compare(paper, methods=["search", "ring"])
    for name in ("fig.jpg", "fig.WEBP", "table.xlsx", "plan.dxf"):
        with pytest.raises(pyplace.InputError, match=r"Use \.json, .* or a folder"):
            pyplace.save(comparison, tmp_path / name)
    assert list(tmp_path.iterdir()) == []
    pyplace.save(comparison, tmp_path / "run.2")
    assert (tmp_path / "run.2").is_dir()
