"""The search, the studies and the report, where stations hear each other's echoes."""

import itertools
import re

import numpy as np
import pytest
from plain_sensors import SQUARE
from plain_walls import WALL
from support import says

import pyplace
from pyplace.accuracy import value_and_gradient
from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.deploying import deploy
from pyplace.files.writers.saving import render
from pyplace.placement.growth import Growth
from pyplace.scenario.deployment import Deployment
from pyplace.studies.sizing.coverage_limits import _floor_rules_out

PAIRED = pyplace.load("multistatic")
ALONE = PAIRED.replace(multistatic=False, sync_error_m=0)
RING = np.array([(40, 107), (289, 35), (550, 101), (556, 490), (309, 562), (46, 491.0)])
WALLS = {
    "obstacles": {
        "walls": [{"line": [[x, -100], [x, 700]], "material": "screen"} for x in (200, 420)],
        "buildings": [{"outline": SQUARE * 60 + 250, "height_m": 60}],
    },
    "materials": {"screen": WALL},
}


def sites(seed, count):
    return np.random.default_rng(seed).uniform([0, 0, 10], [600, 600, 40], (count, 3))


@pytest.mark.slow
def test_six_masts_gain_from_pairs_and_again_from_being_placed_for_them():
    alone = pyplace.solve(ALONE)
    assert 0.62 < alone.coverage < 0.67
    assert pyplace.evaluate(PAIRED, alone.stations).coverage == pytest.approx(0.882, abs=0.02)
    assert pyplace.solve(PAIRED).coverage >= 0.965


@pytest.mark.parametrize("changes", [{}, WALLS, {"spare": 1}], ids=["open", "walls", "spare"])
def test_a_plan_that_was_changed_station_by_station_scores_as_a_fresh_one(changes):
    scenario, stations = PAIRED.replace(count=9, **changes), sites(0, 9)
    growth, spots = Growth(scenario), sites(1, 12)
    spots[5] = stations[8]  # It hides that station's view, until it moves on.
    for step, spot in enumerate(spots):
        stations[step % 6] = spot
        kept = growth.draft_of(Deployment(stations.copy()))
    fresh = Growth(scenario).draft_of(Deployment(stations))
    assert 0.1 < kept.coverages[0] == pytest.approx(fresh.coverages[0], abs=1e-9)


@pytest.mark.parametrize("changes", [{}, WALLS], ids=["open", "walls"])
@pytest.mark.parametrize("objective", ["expected", "pcrb"])
def test_no_single_exchange_improves_on_the_search(objective, changes):
    targets = {"positions": sites(2, 9) + [0, 0, 70], "sigma_m": 5}
    spots = sites(3, 40)
    scenario = PAIRED.replace(
        goal=None,
        targets=targets,
        objective=objective,
        stations={"count": 6, "candidates": spots},
        allocation="contiguous",  # Every station then has the same radio, in any order.
        **changes,
    )
    result = pyplace.solve(scenario, effort=0.1)
    assert result.lower_bound is None and says(result.notes, "multistatic", "certificate")
    for m, spot in itertools.product(range(6), spots):
        if not (result.stations == spot).all(axis=1).any():
            moved = np.vstack([np.delete(result.stations, m, axis=0), spot])
            assert value_and_gradient(scenario, moved)[0] > result.value * (1 - 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("changes", [{}, WALLS, {"spare": 1}], ids=["open", "walls", "spare"])
def test_the_search_matches_every_choice_of_a_few_sites(changes):
    spots = sites(4, 8)
    scenario = PAIRED.replace(stations={"count": 6, "candidates": spots}, **changes)
    best = max(
        judged_coverages(*deploy(scenario, np.array(chosen)))
        for chosen in itertools.combinations(spots, 6)
    )
    assert 1 - pyplace.solve(scenario, effort=0.3).value == pytest.approx(best[0], abs=0.01)


@pytest.mark.slow
def test_pairs_need_fewer_stations_and_less_power():
    loose = {"coverage": 0.85, "vertical_m": 8}
    paired, alone = (pyplace.size(each.replace(**loose), effort=0.1) for each in (PAIRED, ALONE))
    assert paired.result.meets_goal and paired.count < alone.count
    assert paired.power_dbm < alone.power_dbm


@pytest.mark.slow
def test_the_least_power_allows_for_the_clocks():
    """Without a floor the error would fall with the power alone, and so need too little of it."""
    scenario = PAIRED.replace(
        goal=None, targets={"positions": [[300, 300, 100]]}, range_error_m=0, sync_error_m=0.05
    ).replace(power_dbm=20, objective="expected", stations={"fixed": RING, "count": 6})
    sizing = pyplace.size(scenario, 0.02, effort=0.1, max_stations=6)
    by_bound_dbm = float(re.search(r"bound alone would allow ([\d.]+) dBm", str(sizing))[1])
    at_power = pyplace.evaluate(scenario.replace(power_dbm=by_bound_dbm), RING)
    assert at_power.error_m[0] == pytest.approx(0.02, rel=0.03)


def test_the_floor_rules_out_less_where_pairs_average_it():
    assert _floor_rules_out(ALONE.replace(range_error_m=2), 6)
    assert not _floor_rules_out(PAIRED.replace(range_error_m=2), 6)
    assert _floor_rules_out(PAIRED.replace(range_error_m=2, sync_error_m=20), 6)


def test_a_search_whose_pairs_would_not_fit_in_memory_is_refused():
    with pytest.raises(pyplace.InputError, match=r"stations.count: with multistatic.* at most 97 "):
        pyplace.solve(PAIRED.replace(count=98, **WALLS))


def test_a_track_gains_from_pairs():
    route = {"routes": [[[50, 50, 80], [550, 550, 80]]], "speed_mps": 20}
    paired, alone = (
        pyplace.track(each.replace(motion=route, power_dbm=30), RING) for each in (PAIRED, ALONE)
    )
    assert np.median(paired.routes[0].errors_m) < 0.8 * np.median(alone.routes[0].errors_m)


def test_a_station_that_a_near_one_lends_its_strength_is_not_called_weak():
    stations = [(0, 0, 25), (420, 0, 25), (0, 420, 25), (-300, -300, 25)]
    changes = {"goal": None, "targets": {"positions": [[30, 30, 90]]}, "objective": "expected"}
    for scenario, is_weak in ((ALONE, True), (PAIRED, False)):
        result = pyplace.evaluate(scenario.replace(power_dbm=28, **changes), stations)
        assert any(each.code == "weak_echoes" for each in result.warnings) == is_weak


def test_the_plot_runs_from_perfect_clocks_past_the_plans_own():
    result = pyplace.evaluate(PAIRED, RING)
    curve, alone, goal = pyplace.plots.sync_error(result).data
    own = curve.x.index(0.3)
    assert curve.x[0] == 0 and curve.y[own] == pytest.approx(100 * result.coverage)
    assert np.argmax(curve.marker.size) == own and (np.diff(curve.y) < 0).all()
    assert alone.y[0] == pytest.approx(100 * pyplace.evaluate(ALONE, RING).coverage)
    assert goal.y == (95, 95)


def test_with_no_goal_the_plot_shows_what_the_error_would_gain(paper):
    stations = [(0, 5), (10, 15), (35, 15), (45, 20)]
    result = pyplace.evaluate(paper, stations)
    curve, alone = pyplace.plots.sync_error(result, [0, 1e4]).data
    rms_m = np.sqrt(paper.targets.probabilities @ result.error_m**2)
    assert curve.y[0] < 0.7 * rms_m
    assert (curve.y[1], alone.y[0]) == pytest.approx((rms_m, rms_m), rel=1e-4)


def test_the_plot_takes_named_results_and_refuses_what_it_cannot_show(paper):
    result = pyplace.evaluate(PAIRED, RING)
    figure = pyplace.plots.sync_error({"<b>ring": result, "again": result}, [1])
    assert [trace.name for trace in figure.data[:2]] == [
        "&lt;b&gt;ring",
        "&lt;b&gt;ring, own echoes alone",
    ]
    for errors_m in ([], [-1], [np.nan], "far", 1):
        with pytest.raises(pyplace.InputError, match="sync_errors_m"):
            pyplace.plots.sync_error(result, errors_m)
    with pytest.raises(pyplace.InputError, match="cannot share an axis"):
        pyplace.plots.sync_error([result, pyplace.evaluate(paper, RING)])
    with pytest.raises(pyplace.InputError, match="only to echoes of the radio"):
        pyplace.plots.sync_error(pyplace.evaluate(PAIRED.replace(measures="ranging"), RING))


@pytest.mark.slow
def test_the_report_states_the_gain_and_what_it_rests_on():
    paired, alone = (pyplace.evaluate(each, RING) for each in (PAIRED, ALONE))
    page = render(paired, ".html")
    assert "Clock error between stations" in page and "the same at every angle" in page
    assert f"would cover {alone.coverage:.1%}" in page
    assert "Clock error between stations" not in render(alone, ".html")
    assert "Own echoes alone" in render(paired, ".html", figure="sync_error")
