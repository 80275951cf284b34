"""How long `size` takes beside one `solve`, and how that grows with the floor area."""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from covering import over_roofs
from sight import MANHATTAN, city, manhattan
from timing import in_new_process

import pyplace
from pyplace.accuracy.allowed_ground import allowed_spots
from pyplace.scenario import Scenario

_T = TypeVar("_T")
_HALL_M = np.array([120, 60])


def halls(across: int, along: int) -> Scenario:
    """So many copies of the warehouse under one roof, with no walls between them."""
    hall = pyplace.load("warehouse")
    corners = [_HALL_M * (i, j) for i in range(across) for j in range(along)]
    rack = np.array([[5, 18], [7.4, 18], [7.4, 56], [5, 56]])
    row = {"height_m": 8, "material": "rack", "repeat": 20, "step_m": [5.6, 0]}
    return hall.replace(
        areas=[
            area.replace(area=[[area.area[0][0] + corner] for corner in corners])
            for area in hall.areas
        ],
        obstacles={"buildings": [{"outline": rack + corner, **row} for corner in corners]},
        region=np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * _HALL_M * (across, along),
    )


def priced_roofs(count: int = 300) -> tuple[str, Scenario]:
    """A taller roof costs more, give or take a half. The plan must survive any one loss."""
    name, obstacles = ("Manhattan", manhattan()) if MANHATTAN.exists() else ("a city", city(1000))
    scenario, rng = over_roofs(obstacles, 250, 12), np.random.default_rng(0)
    roofs = rng.permutation(allowed_spots(scenario, 3000))[:count]
    costs = np.round((4 + roofs[:, 2] / 10) * rng.uniform(0.5, 1.5, count), 1)
    stations = {"candidates": roofs, "candidate_costs": costs, "count": 12}
    return name, scenario.replace(stations=stations, spare=1, coverage=0.6)


def _timed(call: Callable[[], _T]) -> tuple[_T, float]:
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def _against_one_solve(work: str, scenario: Scenario) -> pyplace.Result:
    """Sizing shows its early answers, as it does for a user, and those count in its time."""
    pyplace.solve(scenario, effort=0, time_limit_s=0)  # Imports and the report's draws come first.
    shown: list[float] = []
    began = time.perf_counter()
    sizing, size_s = _timed(
        partial(pyplace.size, scenario, preview=lambda _: shown.append(time.perf_counter()))
    )
    assert sizing.result is not None, sizing
    solved, solve_s = _timed(partial(pyplace.solve, scenario.replace(count=sizing.count)))
    cost = f" for {sizing.cost:g}, where solve spends {solved.cost:g}" if sizing.cost else ""
    print(
        f"{work}: {sizing.count} stations{cost}. {size_s / solve_s:.2g} times one solve "
        f"({size_s:.3g} s against {solve_s:.3g} s), with a first answer after "
        f"{shown[0] - began:.2g} s",
        flush=True,
    )
    return sizing.result


def size_warehouse() -> None:
    plan = _against_one_solve("Sizing the warehouse", pyplace.load("warehouse"))
    run = pyplace.simulate(plan.scenario, plan.deployment)
    pairs = zip(plan.areas, run.areas, strict=True)
    each = (f"{ours.name} {ours.coverage:.1%} and {real.coverage:.1%}" for ours, real in pairs)
    print(f"Its coverage, and that of simulate: {', '.join(each)}", flush=True)


def size_roofs() -> None:
    name, scenario = priced_roofs()
    _against_one_solve(f"Sizing 300 priced roofs in {name}, with a spare", scenario)


def size_few_roofs() -> None:
    """The goal is nine tenths of what all twelve roofs cover after their worst loss."""
    name, scenario = priced_roofs(12)
    without = pyplace.evaluate(scenario, np.asarray(scenario.stations.candidates)).coverage_without
    assert without is not None
    scenario = scenario.replace(coverage=0.9 * without.min())
    _against_one_solve(f"Sizing 12 priced roofs in {name}, with a spare", scenario)


def size_scaling() -> None:
    (one_s, _), (ten_s, megabytes) = (
        in_new_process(
            f"import sizing\nscenario = sizing.halls{shape}", "assert pyplace.size(scenario).count"
        )
        for shape in ((1, 1), (2, 5))
    )
    print(
        f"Sizing ten times the warehouse's floor: {ten_s / one_s:.3g} times as long "
        f"({ten_s:.3g} s against {one_s:.3g} s), in {megabytes:.0f} MB",
        flush=True,
    )
