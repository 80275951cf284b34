"""The compiled module itself: its code paths, its threads and its guards."""

import contextlib
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from support import BEST, random_scene

import pyplace
from pyplace import _core
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import build_scene, scene_of
from pyplace.placement.site import Site

PILLARS = [[x, y, 6] for x in (0, 20, 40, 60) for y in (0, 18, 36)]


@pytest.mark.parametrize("locations", [1, 7, 9, 1001])
def test_every_instruction_set_agrees_with_the_portable_one(monkeypatch, locations):
    scenario, stations = random_scene(0, locations, 5)
    answers = []
    for name in ("portable", "avx2", ""):
        monkeypatch.setenv("PYPLACE_KERNELS", name)
        scene = build_scene.__wrapped__(
            scenario.radio, scenario.targets, 5, (pyplace.Sensor(),), None
        )
        assert name != "portable" or scene.kernels == "portable"
        site = _core.Site(scene, stations, 0, [], False, 0, 1, np.empty((0, 3)))
        parts = [
            scene.information(stations),
            site.box_bound(np.tile(np.eye(3), (locations, 1, 1)), stations[0], 2),
        ]
        for objective in ("pcrb", "expected", "worst"):
            parts += scene.evaluate(objective, stations[None])
        parts.append(scene.simulate(stations, False, False, 0, 0, 9, 1, None)[0])
        answers.append(parts)
    for other in answers[1:]:
        for ours, portable in zip(other, answers[0], strict=True):
            np.testing.assert_allclose(ours, portable, rtol=1e-6)


@pytest.mark.parametrize(
    ("objective", "locations"),
    [("pcrb", 3000), ("expected", 3000), ("worst", 3000), ("confusion", 30)],
)
def test_any_thread_count_gives_the_same_bits(objective, locations):
    scenario, _ = random_scene(1, locations, 8, objective=objective)
    one, *more = (pyplace.solve(scenario, effort=0.01, threads=threads) for threads in (1, 2, 5))
    assert more == [one, one]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("city-block", {}),
        ("city-block", {"objective": "worst", "count": 3}),
        ("office-floor", {"spare": 1, "count": 4}),
        ("valley", {}),
        ("uwb-hall", {"candidates": PILLARS, "candidate_costs": range(12), "budget": 20}),
    ],
)
def test_threads_change_no_plan_for_a_site(name, changes):
    scenario = pyplace.load(name).replace(**changes)
    one, three = (pyplace.solve(scenario, effort=0.02, threads=threads) for threads in (1, 3))
    assert one == three


def test_threads_change_neither_the_prior_nor_a_simulation(paper):
    means = np.random.default_rng(0).normal(0, 9, (500, 3))
    one, three = (_core.prior_information(means, np.full(500, 0.002), 1, n) for n in (1, 3))
    assert (one == three).all()
    for scenario in (paper, paper.replace(sigma_m=1)):
        assert pyplace.simulate(scenario, BEST, 200, threads=1) == pyplace.simulate(
            scenario, BEST, 200, threads=3
        )


def test_callers_on_threads_get_their_own_answers(paper):
    scenarios = [paper.replace(power_dbm=power) for power in (10, 20, 20, 30)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(pyplace.solve, scenarios)) == [pyplace.solve(s) for s in scenarios]


def test_the_gil_is_released_and_ctrl_c_stops_the_search():
    """The timer's thread can run only while the search has let go of the GIL."""
    scenario, _ = random_scene(0, 3000, 12)
    core = Site(scenario).core()
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            timer.start()
            core.search("pcrb", None, 0, 10_000, np.inf, 2, None)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, handler)
    assert "core.search" in str(caught.traceback[0].statement)


def test_layouts_and_types_of_arrays_do_not_matter(paper):
    scene, stations = (
        scene_of(paper),
        np.array([[1.0, 2, 20], [9, 4, 20], [30, 9, 20], [7, 30, 20]]),
    )
    unaligned = np.frombuffer(b"\0" + stations.tobytes(), offset=1).reshape(4, 3)
    spaced = np.repeat(stations, 2, axis=1)[:, ::2]
    backwards = stations[::-1].copy()[::-1]
    forms = [
        np.asfortranarray(stations),
        spaced,
        backwards,
        unaligned,
        stations.astype(">f4"),
        stations.astype(int),
    ]
    for form in forms:
        assert (scene.information(form) == scene.information(stations)).all()
    with pytest.raises(ValueError, match=r"shape \(3, 4\), not \(4, 3\)"):
        scene.information(stations.T)
    with pytest.raises(ValueError, match="finite"):
        scene.information(stations * np.nan)


anything = arrays.arrays(
    st.sampled_from([np.float64, np.float32, np.int64, np.bool_, "U2"]),
    st.sampled_from(
        [
            (),
            (0,),
            (1,),
            (3,),
            (4,),
            (0, 3),
            (3, 3),
            (4, 2),
            (4, 3),
            (0, 4, 3),
            (1, 4, 3),
            (4, 3, 3),
        ]
    ),
)


@given(anything, anything)
def test_no_array_can_crash_the_interpreter(first, second):
    paper = pyplace.load("paper")
    scene, site, eye = scene_of(paper), Site(paper).core(), np.eye(3)
    good = np.column_stack([BEST, [20] * 4])
    sensor = _core.Sensor("echo", 1, 1e-6, 0, np.inf, None, 1, 0, (1, 1), (0, 0))
    calls = [
        lambda: _core.prior_information(first, second, 1.0, 2),
        lambda: _core.inverses(first, False),
        lambda: _core.Scene(first, second, 1.0, False, eye, [sensor], 1.0, [1.0], [[1, 2]], 1e3),
        lambda: _core.Scene(eye, np.ones(3), 1.0, False, eye, [sensor], 1.0, second, [first], 1e3),
        lambda: _core.Site(scene, good, 0, [first], True, 1.0, 1.0, np.empty((0, 3))).settle(
            second
        ),
        lambda: _core.Site(scene, good, 0, [], False, 0.0, 1.0, first).search(
            "worst", None, 0, 0.1, 1, 1, None
        ),
        lambda: scene.information(first, second),
        lambda: scene.angle_axes(first, second),
        lambda: scene.evaluate("confusion", first),
        lambda: scene.simulate(first, True, False, 0, 0, 2, 1, None),
        lambda: scene.simulate(first, False, True, 0, 0, 2, 1, None),
        lambda: site.search("expected", first, 0, 0.1, 1, 1, None),
        lambda: site.lower_bound("pcrb", first, 0.001, 1, 1, None),
        lambda: site.box_bound(first, second, 1.0),
    ]
    for call in calls:
        with contextlib.suppress(ValueError, TypeError):
            call()
    assert scene.evaluate("pcrb", good[None])[0][0] == pytest.approx(1.37514e-4, rel=1e-5)


@pytest.mark.parametrize("known_height", [False, True])
@pytest.mark.parametrize(("width_m", "offset_m"), [(100, 0), (100, 1e7), (1e5, 0)])
def test_the_pcrb_of_many_locations_keeps_its_digits(width_m, offset_m, known_height):
    """Its sums cancel where stations stand close over locations that lie far apart."""
    rng = np.random.default_rng(0)
    positions = rng.uniform(0, [width_m, width_m, 10], (900, 3)) + np.array([offset_m, 0, 0])
    stations = positions[rng.choice(900, 6)] + rng.uniform([-3, -3, 3], [3, 3, 6], (6, 3))
    scenario = pyplace.Scenario(
        radio=pyplace.Radio(power_dbm=60),
        targets=pyplace.Targets(positions=positions, known_height=known_height),
        stations=pyplace.Stations(count=6),
    )
    size, channels = 3 - known_height, channels_of(scenario.radio, 6)
    prior = pyplace.accuracy.prior_information(scenario)[:size, :size]

    def pcrb(moves):
        a = stations[:, None] - positions + moves[:, None]
        d = (a * a).sum(axis=-1)
        strength = (channels.v[:, None] + channels.w / d) / d**3 / 900
        observed = np.einsum("mk,mki,mkj->ij", strength, a, a)[:size, :size]
        return np.trace(np.linalg.inv(prior + observed))

    steps = 1e-20j * np.eye(18).reshape(6, 3, 6, 3)[:, :2].reshape(12, 6, 3)
    slopes = np.array([pcrb(step).imag * 1e20 for step in steps])
    values, gradients = scene_of(scenario).evaluate("pcrb", stations[None])
    assert values[0] == pytest.approx(pcrb(np.zeros((6, 3))), rel=1e-11, abs=0)
    np.testing.assert_allclose(gradients.ravel(), slopes, atol=1e-9 * np.abs(slopes).max(), rtol=0)


@pytest.mark.parametrize("kernels", ["portable", "avx2", ""])
def test_a_seed_gives_one_answer_under_any_compiler(monkeypatch, kernels):
    """So short a search ends where its random numbers took it. Unlike radios leave no ties."""
    rng = np.random.default_rng(0)
    scenario = pyplace.Scenario(
        objective="expected",
        targets=pyplace.Targets(positions=rng.uniform(0, [200, 200, 10], (30, 3))),
        stations=pyplace.Stations(count=7),
    )
    assert len(set(channels_of(scenario.radio, 7).v)) == 7
    sites = rng.uniform([0, 0, 15], [200, 200, 40], (2000, 3))
    monkeypatch.setenv("PYPLACE_KERNELS", kernels)
    scene = build_scene.__wrapped__(scenario.radio, scenario.targets, 7, (pyplace.Sensor(),), None)
    site = _core.Site(scene, sites[:7], 0, [], False, 0, 1, sites)
    found = [site.search("expected", None, seed, 0.005, np.inf, 1, None)[1] for seed in range(3)]
    numbers = [[sites.tolist().index(row) for row in each.tolist()] for each in found]
    assert numbers == [
        [946, 975, 167, 1433, 1130, 69, 1024],
        [1570, 1898, 538, 1165, 1971, 1556, 1814],
        [701, 32, 735, 1433, 1856, 1552, 893],
    ]
