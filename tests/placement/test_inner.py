import itertools
import warnings
from types import SimpleNamespace

import clarabel
import cvxpy
import numpy as np
import pytest
from support import INNER, random_scene, says

import pyplace
from pyplace.paper import subproblem


def test_from_above_the_locations(paper):
    result = pyplace.solve(paper, "inner")
    assert result.status == "converged"
    assert result.pcrb_m2 == pytest.approx(1.69843e-4, rel=1e-5)
    np.testing.assert_allclose(result.stations[:, :2], INNER, atol=0.01)
    history = result.history
    assert history[0] == pyplace.evaluate(paper, paper.targets.positions[:, :2]).pcrb_m2
    assert history[30] == pytest.approx(history[-1], rel=1e-4)
    gains = [1 - after / before for before, after in itertools.pairwise(history)]
    assert min(gains[:-1]) > 1e-7 >= gains[-1] > 0
    assert 70 < len(gains) < 95


def test_rebuilding_takes_the_same_steps(paper, monkeypatch):
    compiled = pyplace.solve(paper, "inner", max_iterations=5)
    monkeypatch.setattr(subproblem, "_MOST_COMPILED_PAIRS", 0)
    rebuilt = pyplace.solve(paper, "inner", max_iterations=5)
    assert rebuilt.history == pytest.approx(compiled.history, rel=1e-6)
    assert (compiled.status, len(compiled.history)) == ("iteration_limit", 6)


@pytest.mark.parametrize(
    "changes", [{}, {"known_height": True}, {"model": "noncoherent", "power_dbm": 55}]
)
def test_it_ends_at_a_local_optimum(changes):
    scenario, _ = random_scene(4, 3, 4, **{"model": "paper", "power_dbm": 30, **changes})
    result = pyplace.solve(scenario, "inner")
    descended = pyplace.solve(scenario, start=result.stations, effort=0)
    assert result.status == "converged"
    assert result.value == pytest.approx(descended.value, rel=1e-4)


def test_the_start_follows_probability_and_spreads_out(paper):
    few = pyplace.solve(paper.replace(count=1), "inner", max_iterations=0)
    assert few.stations.tolist() == [[40, 18, 20]]
    many = pyplace.solve(paper.replace(count=9), "inner", max_iterations=0).stations
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(many, 2)) > 1


@pytest.mark.parametrize("iterations", [0, 1000])
def test_a_level_target_is_kept_at_its_distance(paper, iterations):
    result = pyplace.solve(paper.replace(height_m=13), "inner", max_iterations=iterations)
    assert np.linalg.norm(result.stations[:, None] - paper.targets.positions, axis=2).min() >= 1
    assert says(result.warnings, "min_target_distance_m", "held back")


@pytest.mark.parametrize(
    "failure", [cvxpy.SolverError, type("PanicException", (BaseException,), {})]
)
def test_solver_trouble_returns_the_best_point(paper, monkeypatch, failure):
    solver, calls = clarabel.DefaultSolver, itertools.count()

    def failing(*problem):
        if next(calls) == 3:
            raise failure
        return solver(*problem)

    monkeypatch.setattr(clarabel, "DefaultSolver", failing)
    result = pyplace.solve(paper, "inner")
    assert (result.status, len(result.history)) == ("solver_trouble", 4)
    assert result.pcrb_m2 == result.history[-1]
    assert says(result.warnings, "iteration 4", "best point")


@pytest.mark.parametrize(
    ("answer", "status"),
    [("NumericalError", "solver_trouble"), ("AlmostSolved", "iteration_limit")],
)
def test_the_solvers_own_status_is_heeded_without_a_python_warning(
    paper, monkeypatch, answer, status
):
    solver = clarabel.DefaultSolver

    def doubtful(*problem):
        solution = solver(*problem).solve()
        fields = {name: getattr(solution, name) for name in dir(solution) if name[0] != "_"}
        return SimpleNamespace(solve=lambda: SimpleNamespace(**fields | {"status": answer}))

    monkeypatch.setattr(clarabel, "DefaultSolver", doubtful)
    with warnings.catch_warnings(action="error"):
        assert pyplace.solve(paper, "inner", max_iterations=2).status == status


def test_a_step_uphill_is_never_taken(paper, monkeypatch):
    monkeypatch.setattr(
        subproblem.Subproblem, "step", lambda _, at: (np.add(at, [50, 0, 0]), False)
    )
    result = pyplace.solve(paper, "inner")
    assert (result.status, len(result.history)) == ("solver_trouble", 1)


def test_what_it_cannot_do_is_said(paper):
    with pytest.raises(pyplace.InputError, match="at most 2,000 station-location pairs"):
        pyplace.solve(random_scene(0, 501, 4)[0], "inner")
    with pytest.raises(pyplace.InputError, match="candidates"):
        pyplace.solve(paper.replace(candidates=INNER), "inner")
    result = pyplace.solve(paper, "inner", objective="worst", time_limit_s=0)
    assert result.status == "time_limit"
    assert result.value == pytest.approx(result.worst_error_m**2)
    assert says(result.warnings, "minimises only pcrb")
