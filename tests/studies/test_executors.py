import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial

import pytest
from support import BEST

import pyplace

PRICED = pyplace.Scenario(
    sensor={"measures": "ranging", "range_error_m": 0.1},
    goal={"horizontal_m": 0.25, "coverage": 0.9, "spare": 1},
    targets={"positions": [[0, 0, 1]], "known_height": True},
    stations={"candidates": [*BEST, (0, 9)], "candidate_costs": [1, 2, 3, 9, 4], "height_m": 2},
)


@pytest.fixture(
    scope="module",
    params=[
        "threads",
        pytest.param("processes", marks=pytest.mark.slow),
        pytest.param("dask", marks=pytest.mark.slow),
    ],
)
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed", reason="install the dask extra")
        settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
        with (
            distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()
    else:
        spawn = multiprocessing.get_context("spawn")
        with (
            ThreadPoolExecutor(3)
            if request.param == "threads"
            else ProcessPoolExecutor(2, spawn) as pool
        ):
            yield pool


OWN = {
    "ring of 5 m": partial(pyplace.solve, method="ring", ring_radius_m=5),
    "best": BEST,
}


def studies(paper, executor):
    return (
        pyplace.sweep(
            [paper, pyplace.load("indoor-hall")],
            counts=[3, 5],
            powers_dbm=[10, 30],
            executor=executor,
        ),
        pyplace.simulate(paper, BEST, 600_000, seed=3, executor=executor),
        pyplace.simulate(paper.replace(sigma_m=1), BEST, 1500, executor=executor),
        pyplace.size(paper, 2, executor=executor),
        pyplace.compare(paper, methods=["search", "ring"], reoptimize=True, executor=executor),
        pyplace.compare(
            pyplace.random_scenarios(3), own=OWN, methods=["search"], trials=50, executor=executor
        ),
        # No process pool can be sent a lambda.
        pyplace.compare(
            paper,
            own={"above": lambda scenario: scenario.targets.positions[:, :2] + 1},
            methods=["ring"],
            reoptimize=True,
            executor=executor,
        ),
    )


@pytest.fixture(scope="module")
def without_executor(paper):
    return studies(paper, None)


@pytest.mark.slow
def test_every_executor_gives_the_same_numbers(paper, executor, without_executor):
    assert studies(paper, executor) == without_executor


@cache
def priced_studies(executor):
    return (
        pyplace.size(PRICED, effort=0.02, executor=executor),
        pyplace.simulate(PRICED, BEST, 4000, executor=executor),
    )


@pytest.mark.slow
def test_every_executor_finds_the_same_cheapest_plan_and_fixes(executor):
    assert priced_studies.__wrapped__(executor) == priced_studies(None)
    assert len(priced_studies(None)[0].costs) > 1


@pytest.mark.parametrize(
    "study",
    [
        partial(pyplace.sweep, counts=[4]),
        partial(pyplace.simulate, stations=BEST),
        partial(pyplace.size, error_m=2),
        partial(pyplace.compare, methods=["ring"]),
    ],
    ids=lambda study: study.func.__name__,
)
def test_each_study_uses_the_executor(paper, study):
    """Otherwise the numbers would be the same for no good reason."""
    closed = ThreadPoolExecutor()
    closed.shutdown()
    with pytest.raises(RuntimeError, match="after shutdown"):
        study(paper, executor=closed)


def test_a_sweep_is_its_solves_in_order(paper):
    results = pyplace.sweep(paper, counts=[3, 5], powers_dbm=[10, 30], method="ring")
    cases = [paper.replace(count=n, power_dbm=p) for n in (3, 5) for p in (10, 30)]
    assert results == [pyplace.solve(case, "ring") for case in cases]


def test_a_stopped_sweep_can_be_run_again(paper, executor):
    def stop(*_):
        raise TimeoutError

    sweep = partial(pyplace.sweep, paper, powers_dbm=range(10, 22), executor=executor)
    for _ in range(3):
        with pytest.raises(TimeoutError):
            sweep(progress=stop)
    assert sweep() == sweep(executor=None)
