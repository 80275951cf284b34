"""Speed and memory, as ratios to peers in the same run. Name some sections, or run them all."""

import itertools
import os
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads would spin on the other core.

import numpy as np
from batches import many_values
from certificates import certificate
from covering import coverage, coverage_scaling, kinds, large_site, roofs
from detection import detection
from floor_plans import floor_plan
from multistatic import multistatic
from peers import Peer
from release import release
from scenes import hills, scattered, sites
from scipy.fft import next_fast_len
from scipy.optimize import differential_evolution, minimize
from sight import MANHATTAN, city_size, crossings, large_files, manhattan, sight, terrain
from sizing import size_few_roofs, size_roofs, size_scaling, size_warehouse
from timing import in_new_process, median_seconds, report

import pyplace
from pyplace import _core
from pyplace.accuracy.scene import scene_of
from pyplace.scenario import FloatArray

PAPER = pyplace.load("paper")


def core() -> None:
    scenario = hills(10_000)
    scene, peer, stations = scene_of(scenario), Peer(scenario), scattered(scenario)
    value, gradient = peer.pcrb_and_gradient(stations[:, :2])
    values, gradients = scene.evaluate("pcrb", stations[None])
    np.testing.assert_allclose([values[0], *gradients.ravel()], [value, *gradient], rtol=1e-8)
    run = np.repeat(stations[None], 500, axis=0)
    numpy_s, one_s, two_s, run_one_s, run_two_s = median_seconds(
        partial(peer.pcrb_and_gradient, stations[:, :2]),
        *(partial(scene.evaluate, "pcrb", batch, n) for batch in (run[:1], run) for n in (1, 2)),
        rounds=21,
    )
    report(f"Value and gradient, 32 x 10,000, one thread, {scene.kernels}", one_s, "NumPy", numpy_s)
    report("Two threads, 500 in a row as in a search", run_two_s, "one", run_one_s)
    report("Two threads, a lone call that starts its own", two_s, "one", one_s)


def prior() -> None:
    calls = []
    for count in (2_000, 20_000):  # at the same density
        means = np.random.default_rng(0).uniform(0, 3 * count ** (1 / 3), (count, 3))
        calls.append(partial(_core.prior_information, means, np.full(count, 1 / count), 1.0, 1))
    few_s, many_s = median_seconds(*calls, rounds=3)
    report("Prior of 2,000 overlapping components", few_s, "20,000", many_s)


def inner() -> None:
    def rebuilding() -> None:
        with mock.patch("pyplace.paper.subproblem._MOST_COMPILED_PAIRS", 0):
            pyplace.solve(PAPER, "inner")

    once_s, each_s = median_seconds(partial(pyplace.solve, PAPER, "inner"), rebuilding, rounds=3)
    report("Algorithm 1, paper", once_s, "rebuilding at each iteration", each_s)
    seconds, megabytes = in_new_process("s = scenes.hills(50, 8)", "pyplace.solve(s, 'inner')")
    print(f"Algorithm 1, 8 x 50: {seconds:.0f} s, {megabytes:.0f} MB")


def search() -> None:
    for objective in ("pcrb", "expected", "worst", "confusion"):
        _against_evolution(PAPER.replace(objective=objective))


def _against_evolution(scenario: pyplace.Scenario) -> None:
    peer, ours, theirs = Peer(scenario), [], []
    settings = {"vectorized": True, "updating": "deferred", "tol": 1e-7}

    def evolve() -> None:
        bounds = [(-15, 60), (-15, 40)] * 4
        found = differential_evolution(peer.log_values, bounds, rng=len(theirs), **settings)
        theirs.append(np.exp(found.fun))

    def solve(certify: bool) -> None:
        ours.append(pyplace.solve(scenario, seed=len(ours), certify=certify).value)

    (peer_s,) = median_seconds(evolve, rounds=19)
    alone_s, certified_s = median_seconds(partial(solve, False), partial(solve, True), rounds=49)
    best = min(ours + theirs)
    wins = [f"{sum(v < best * (1 + 1e-4) for v in found)}/{len(found)}" for found in (ours, theirs)]
    remark = f"within 0.01% of the best: {wins[0]} against {wins[1]}"
    report(
        f"Search, paper, {scenario.objective}", alone_s, "differential_evolution", peer_s, remark
    )
    if scenario.objective == "pcrb":
        report("The same with its certificate", certified_s, "differential_evolution", peer_s)


def descent() -> None:
    scenario = hills(10_000)
    peer, start, values = Peer(scenario), scattered(scenario)[:, :2], {}
    alone_s: dict[int, list[float]] = {1: [], 2: []}

    def log_value(ground: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = peer.pcrb_and_gradient(ground)
        return np.log(value), gradient / value

    def scipy() -> None:
        options = {"ftol": 1e-12, "gtol": 1e-9}
        found = minimize(log_value, start.ravel(), jac=True, method="L-BFGS-B", options=options)
        values["SciPy"] = np.exp(found.fun)

    def ours(threads: int) -> None:
        result = pyplace.solve(scenario, start=start, effort=0, certify=False, threads=threads)
        values["ours"] = result.value
        alone_s[threads].append(result.seconds)

    scipy_s, _, whole_s = median_seconds(scipy, partial(ours, 1), partial(ours, 2))
    remark = f"value {values['ours'] / values['SciPy']:.7f} of SciPy's"
    report(
        "One descent, 32 x 10,000, one thread", np.median(alone_s[1]), "L-BFGS-B", scipy_s, remark
    )
    report("The same on two threads", np.median(alone_s[2]), "L-BFGS-B", scipy_s)
    report("With the result's errors and warnings too", whole_s, "L-BFGS-B", scipy_s)


def scaling() -> None:
    for objective in ("pcrb", "expected"):
        counts = (1_000, 10_000, 100_000)
        runs = [
            in_new_process(f"s = scenes.hills({n}, 32, {objective!r})", "pyplace.solve(s)")
            for n in counts
        ]
        steps = [f"{b[0] / a[0]:.2f}x" for a, b in itertools.pairwise(runs)]
        figures = ", ".join(
            f"{n:,}: {s:.1f} s, {mb:.0f} MB" for n, (s, mb) in zip(counts, runs, strict=True)
        )
        print(f"Whole solve, 32 stations, {objective}: {figures}; steps {' and '.join(steps)}")


def _solves(work: str, plain: pyplace.Scenario, rule: str, ruled: pyplace.Scenario) -> None:
    """With the certificate and without, since its own time could hide the search's."""
    for name, certify in (("Whole solve", True), ("The search alone", False)):
        solve = partial(pyplace.solve, certify=certify)
        ruled_s, plain_s = median_seconds(partial(solve, ruled), partial(solve, plain), rounds=3)
        report(f"{name}, {work}", plain_s, rule, ruled_s)


def candidates() -> None:
    scenario = hills(100, 8, "expected")
    listed = scenario.replace(candidates=sites())
    _solves("8 x 100, on open ground", scenario, "5,000 candidates", listed)


def keep_out() -> None:
    if not MANHATTAN.exists():
        print(f"Keep-out zones are skipped: there is no {MANHATTAN}. Set PYPLACE_MANHATTAN.")
        return
    footprints = [[each.outline, *each.holes] for each in manhattan().buildings]
    for objective in ("pcrb", "expected"):
        scenario = hills(100, 12, objective)
        zoned = scenario.replace(keep_out=footprints)
        rule = f"{len(footprints):,} footprints as keep-out zones"
        _solves(f"12 x 100, {objective}, with no zones", scenario, rule, zoned)


def simulation() -> None:
    stations, trials, rmse_m = pyplace.solve(PAPER).stations, 1_000_000, {}

    def numpy() -> None:
        rmse_m["NumPy"] = Peer(PAPER).posterior_mean_rmse(stations, trials)

    def ours(threads: int) -> None:
        rmse_m["ours"] = pyplace.simulate(PAPER, stations, trials, threads=threads).rmse_m

    numpy_s, one_s, two_s = median_seconds(numpy, partial(ours, 1), partial(ours, 2), rounds=5)
    remark = f"RMSE {rmse_m['ours']:.2f} m against {rmse_m['NumPy']:.2f} m"
    report("A million trials, one thread", one_s, "NumPy", numpy_s, remark)
    report("The same on two threads", two_s, "NumPy", numpy_s)
    setup = "s = pyplace.load('paper'); r = pyplace.solve(s)"
    few, many = (
        in_new_process(setup, f"pyplace.simulate(s, r.stations, {n})")[1]
        for n in (10**6, 11 * 10**6)
    )
    print(f"Memory per trial: {(many - few) / 10:.1f} bytes")
    _map_simulation()


def _map_simulation() -> None:
    drone, trials = pyplace.load("drone-corridor"), 1000
    stations, rng = pyplace.solve(drone, certify=False).stations, np.random.default_rng(0)

    def echoes_alone() -> None:
        """Noise and its oversampled matched filter, with no search at all."""
        for numbers in drone.radio.subcarriers_by_station(len(stations)):
            noise = rng.standard_normal((trials, 2 * len(numbers))).view(complex)
            np.fft.ifft(noise, next_fast_len(4 * len(numbers)))

    ours = partial(pyplace.simulate, drone, stations, trials, threads=1)
    numpy_s, ours_s = median_seconds(echoes_alone, ours, rounds=5)
    work, remark = "1,000 MAP trials of drone-corridor, one thread", f"RMSE {ours().rmse_m:.3f} m"
    report(work, ours_s, "NumPy's echoes alone", numpy_s, remark)


def history() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            steps = np.random.default_rng(0).normal(0, [2e-6, 2e-6, 0.02], (count, 3))
            rows, path = np.add([52, 4, 40], steps.cumsum(axis=0)), Path(folder) / "log.csv"
            np.savetxt(path, rows, "%.8f", ",", header="lat,lon,height (m)", comments="")
            runs.append(
                in_new_process("import pyproj, scipy.spatial", f"pyplace.load({str(path)!r})")
            )
    report("A history of 100,000 rows", runs[0][0], "a million", runs[1][0], f"{runs[1][1]:.0f} MB")


SECTIONS = (core, prior, inner, search, descent, scaling, candidates, simulation, history)
SECTIONS += (keep_out, release, sight, crossings, floor_plan, city_size, terrain, large_files)
SECTIONS += (certificate, coverage, coverage_scaling, roofs, kinds, large_site)
SECTIONS += (many_values, size_warehouse, size_roofs, size_few_roofs, size_scaling, detection)
SECTIONS += (multistatic,)

if __name__ == "__main__":
    by_name = {section.__name__: section for section in SECTIONS}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"There is no section {unknown.pop()}. Use some of: {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
