"""The search for detection on a city's roofs, against greedy choice and HiGHS."""

import time

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from sight import MANHATTAN, city, manhattan

import pyplace
from pyplace.accuracy import line_of_sight
from pyplace.accuracy.allowed_ground import allowed_spots
from pyplace.accuracy.draws import draw_targets
from pyplace.scenario import FloatArray, Scenario

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_ROOFS, _REACH_M, _POINTS = 2000, 200, 4096
_BUDGETS = (12, 20, 40, 70)
_PEER_LIMIT_S = 120


def roofs_to_watch_from() -> tuple[str, Scenario]:
    """Cameras watch for low drones. A taller roof costs more, give or take a half."""
    name, obstacles = ("Manhattan", manhattan()) if MANHATTAN.exists() else ("a city", city(1000))
    scenario = Scenario(
        sensor={"measures": "bearing", "angle_error_deg": 0.5, "max_range_m": _REACH_M},
        goal={"coverage": 0.95},
        targets={"area": 250 * _SQUARE, "altitude_m": [10, 60]},
        obstacles=obstacles,
        stations={"mount": "roofs", "region": 330 * _SQUARE},
    )
    rng = np.random.default_rng(0)
    roofs = rng.permutation(allowed_spots(scenario, 2 * _ROOFS))[:_ROOFS]
    costs = np.round((4 + roofs[:, 2] / 10) * rng.uniform(0.5, 1.5, len(roofs)), 1)
    return name, scenario.replace(stations={"candidates": roofs, "candidate_costs": costs})


def coverage_matrix(scenario: Scenario) -> sparse.csr_array:
    """(points, roofs), 1 where the roof sees the point."""
    roofs, rng = scenario.stations.candidates, np.random.default_rng(1)
    assert roofs is not None
    points = draw_targets(scenario.targets, scenario.obstacles, _POINTS, rng).points
    is_near = np.linalg.norm(points[:, None] - roofs, axis=2) <= _REACH_M
    return sparse.csr_array(line_of_sight(scenario, roofs, points) & is_near, dtype=float)


def greedy(sees: sparse.csr_array, costs: FloatArray, budget: float) -> NDArray[np.intp]:
    """The better of taking the most new points for the money, and the most new points."""
    plans = []
    for weights in (costs, np.ones_like(costs)):
        chosen: list[int] = []
        is_missed = np.ones(sees.shape[0])
        while True:
            gains = (sees.T @ is_missed) / weights * (costs <= budget - costs[chosen].sum() + 1e-9)
            if not gains.any():
                break
            chosen.append(int(gains.argmax()))
            is_missed = 1.0 * (sees[:, chosen].sum(axis=1) == 0)
        plans.append((is_missed.sum(), chosen))
    return np.array(min(plans)[1])


def highs(
    sees: sparse.csr_array, costs: FloatArray, budget: float
) -> tuple[NDArray[np.intp], float]:
    """Its best roofs, and its bound on the share of the matrix's points that any roofs see."""
    points, roofs = sees.shape
    is_roof = np.arange(roofs + points) < roofs
    answer = milp(
        -1.0 * ~is_roof,
        integrality=is_roof.astype(int),
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(sparse.hstack([sees, -sparse.eye_array(points)]), lb=0),
            LinearConstraint(np.append(costs, np.zeros(points)), ub=budget),
        ],
        options={"time_limit": _PEER_LIMIT_S},
    )
    if answer.x is None:
        return np.empty(0, dtype=np.intp), 1.0
    return np.flatnonzero(answer.x[is_roof] > 0.5), min(-answer.mip_dual_bound / points, 1.0)


def detection() -> None:
    """Every plan is scored by `evaluate`, on draws that none of the three has seen."""
    name, scenario = roofs_to_watch_from()
    roofs, costs = scenario.stations.candidates, scenario.stations.candidate_costs
    assert roofs is not None and costs is not None
    sees = coverage_matrix(scenario)

    def scored(chosen: NDArray[np.intp]) -> str:
        if not len(chosen):
            return "no plan"
        own = np.mean(sees[:, chosen].sum(axis=1) > 0)
        return f"{pyplace.evaluate(scenario, roofs[chosen]).coverage:.2%} ({own:.2%} of the matrix)"

    for budget in _BUDGETS:
        ours = pyplace.solve(scenario.replace(budget=budget), certify=False)
        proved = pyplace.solve(scenario.replace(budget=budget))
        began = time.perf_counter()
        best, bound = highs(sees, costs, budget)
        peer_s = time.perf_counter() - began
        chosen = np.linalg.norm(ours.stations[:, None] - roofs, axis=2).argmin(axis=1)
        print(
            f"Detection from {len(roofs):,} roofs in {name}, for {budget}: {scored(chosen)} in "
            f"{ours.seconds:.2g} s, or {proved.seconds:.2g} s with its proof of at most "
            f"{proved.coverage_bound or 1:.2%}. Greedy choice: "
            f"{scored(greedy(sees, costs, budget))}. HiGHS: {scored(best)} in {peer_s:.3g} s, "
            f"with a bound of {bound:.2%} of the matrix",
            flush=True,
        )
