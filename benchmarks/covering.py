"""The search for coverage, against differential evolution and a mixed-integer program."""

import time
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, differential_evolution, milp
from sight import MANHATTAN, city, manhattan
from timing import in_new_process, median_seconds

import pyplace
from pyplace.accuracy import line_of_sight
from pyplace.accuracy.allowed_ground import allowed_spots, bounded_ground
from pyplace.accuracy.coverage import goal_scene
from pyplace.accuracy.draws import draw_targets
from pyplace.placement.search_draws import search_areas
from pyplace.placement.site import Site
from pyplace.running import default_threads
from pyplace.scenario import FloatArray, Obstacles, Scenario

_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_RANGING = {"measures": "ranging", "range_error_m": 0.5}


def open_area(count: int = 12) -> Scenario:
    """Drones over 1.2 km square, heard by their echoes, which fade."""
    return Scenario(
        radio=pyplace.load("drone-corridor").radio,
        sensor={"range_error_m": 0.5},
        goal={"horizontal_m": 2, "vertical_m": 5},
        targets={"area": 600 * _SQUARE, "altitude_m": [40, 120]},
        stations={"count": count, "height_m": 25},
    )


def over_roofs(obstacles: Obstacles | None, half_width_m: float, count: int) -> Scenario:
    return Scenario(
        sensor=_RANGING,
        goal={"horizontal_m": 2, "vertical_m": 5},
        targets={"area": half_width_m * _SQUARE, "altitude_m": [20, 60]},
        obstacles=obstacles,
        stations={"count": count, "mount": "roofs", "region": (half_width_m + 80) * _SQUARE},
    )


def _timed(scenario: Scenario) -> tuple[pyplace.Result, float]:
    began = time.perf_counter()
    return pyplace.solve(scenario), time.perf_counter() - began


def _compare(
    work: str, ours: pyplace.Result, ours_s: float, peer: str, stations: FloatArray, peer_s: float
) -> None:
    theirs = pyplace.evaluate(ours.scenario, stations).coverage
    print(
        f"{work}: {ours.coverage:.2%} in {ours_s:.3g} s, against {theirs:.2%} in {peer_s:.3g} s "
        f"for {peer}",
        flush=True,
    )


def coverage() -> None:
    """The peer calls the core's own objective, a generation at a time, on the same threads."""
    scenario = open_area()
    pyplace.solve(scenario, effort=0)  # Imports and the report's draws are not the search's.
    ours, ours_s = _timed(scenario)
    scene, threads = search_areas(scenario, 0)[0][0], default_threads()
    box = np.reshape(bounded_ground(scenario).bounds, (2, 2)).T

    def placements(x: FloatArray) -> FloatArray:
        return np.insert(x.T.reshape(-1, 12, 2), 2, 25, axis=2)

    began = time.perf_counter()
    best = differential_evolution(
        lambda x: scene.evaluate("coverage", placements(x), threads)[0],
        np.tile(box, (12, 1)),
        popsize=2,  # It does better with many small generations.
        maxiter=10**9,
        tol=0,
        polish=False,
        rng=0,
        vectorized=True,
        updating="deferred",
        callback=lambda intermediate_result: time.perf_counter() - began > 100 * ours_s,
    )
    _compare(
        "12 stations for an area",
        ours,
        ours_s,
        "differential_evolution",
        placements(best.x)[0],
        time.perf_counter() - began,
    )


def coverage_scaling() -> None:
    """One search's work is stations times points, so time over that should not grow."""
    counts = (6, 12, 24, 48)
    calls = [partial(pyplace.solve, open_area(count)) for count in counts]
    times = median_seconds(*calls, rounds=1)
    each = (f"{count}: {1e3 * s / count:.0f} ms" for count, s in zip(counts, times, strict=True))
    print(f"Coverage, time per station: {', '.join(each)}", flush=True)

    scenario, sizes = open_area(), (1024, 4096, 16_384)
    rng, calls = np.random.default_rng(0), []
    for size in sizes:
        draws = [draw_targets(scenario.targets, None, n * size, rng).points for n in (1, 4, 32)]
        site = Site(scenario).core(scene=goal_scene(scenario, tuple(draws)))
        calls.append(partial(site.search, "coverage", None, 0, 1, np.inf, default_threads(), None))
    times = median_seconds(*calls, rounds=1)
    each = (f"{size:,}: {1e6 * s / size:.0f} µs" for size, s in zip(sizes, times, strict=True))
    print(f"Coverage, time per point of the first stage: {', '.join(each)}", flush=True)


def _cover_by_four(scenario: Scenario, time_limit_s: float) -> FloatArray:
    """The roof corners that put the most of 500 points in sight of four."""
    spots, count = allowed_spots(scenario, 3000), scenario.stations.count
    points = draw_targets(
        scenario.targets, scenario.obstacles, 500, np.random.default_rng(0)
    ).points
    sees = sparse.csr_array(line_of_sight(scenario, spots, points), dtype=float)
    is_spot = np.arange(len(spots) + len(points)) < len(spots)
    answer = milp(
        -1.0 * ~is_spot,
        integrality=1,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(sparse.hstack([sees, -4 * sparse.eye_array(len(points))]), lb=0),
            LinearConstraint(is_spot, count, count),
        ],
        options={"time_limit": time_limit_s},
    )
    return np.asarray(spots[answer.x[is_spot] > 0.5])


def roofs() -> None:
    name, obstacles = ("Manhattan", manhattan()) if MANHATTAN.exists() else ("a city", city(1000))
    scenario = over_roofs(obstacles, 250, 12)
    ours, ours_s = _timed(scenario)
    began = time.perf_counter()
    stations = _cover_by_four(scenario, 10 * ours_s)
    _compare(f"12 roofs in {name}", ours, ours_s, "HiGHS", stations, time.perf_counter() - began)


def kinds() -> None:
    """Each kind alone is the peer, with as many stations on the same roofs."""
    name, obstacles = ("Manhattan", manhattan()) if MANHATTAN.exists() else ("a city", city(1000))
    scenario = over_roofs(obstacles, 250, 8).replace(horizontal_m=10, vertical_m=20)
    three = {preset: {"preset": preset} for preset in ("radar", "camera", "acoustic")}
    choices = [three, *({preset: kind} for preset, kind in three.items())]
    calls = [partial(pyplace.solve, scenario.replace(sensors=each)) for each in choices]
    all_s, *alone_s = median_seconds(*calls, rounds=1)
    each = (f"{preset} {seconds:.3g} s" for preset, seconds in zip(three, alone_s, strict=True))
    print(
        f"8 stations of three kinds in {name}: {all_s / np.mean(alone_s):.2g} times as long as of "
        f"one ({all_s:.3g} s against {', '.join(each)})",
        flush=True,
    )


def large_site() -> None:
    setup = "import covering, sight\nscenario = covering.over_roofs(sight.city(10_000), 1400, 40)"
    seconds, megabytes = in_new_process(setup, "pyplace.solve(scenario)")
    print(f"40 roofs among 10,000 buildings: {seconds:.3g} s, in {megabytes:.0f} MB", flush=True)
