import dataclasses
import json

import numpy as np
import pytest
from support import says

import pyplace
from pyplace.files.result_file import to_json
from pyplace.studies.simulation.trials import Trials
from pyplace.studies.sizing.error_requirement import ErrorRequirement, _bound_dbm
from pyplace.studies.sizing.planner import Planner
from pyplace.studies.sizing.plans import Plan
from pyplace.studies.sizing.power_search import least_passing_dbm


def mirrored(result):
    return any(warning.code == "mirror_position" for warning in result.warnings)


def miss_share(result, goal_m, trials=200_000):
    errors_m = Trials.of(result.scenario, result.deployment, seed=77).run(0, trials).errors_m
    return np.mean(errors_m > 2 * goal_m)


def scored(sizing, count, power_dbm):
    stations = sizing.placements[sizing.counts.index(count)]
    return pyplace.evaluate(sizing.scenario.replace(power_dbm=power_dbm), stations)


@pytest.mark.parametrize(("objective", "goal_m"), [("expected", 2), ("worst", 3), ("worst", 50)])
@pytest.mark.slow
def test_every_answer_holds_and_is_the_least(paper, objective, goal_m):
    sizing = pyplace.size(paper.replace(power_dbm=26), goal_m, objective=objective)
    assert len(sizing.result.stations) == sizing.count
    assert sizing.power_dbm == sizing.powers_dbm[sizing.counts.index(4)]

    def is_refuted(result):  # 3.5% is within sampling error of the 4% that is allowed.
        return mirrored(result) or result.value > goal_m**2 or miss_share(result, goal_m) > 0.035

    assert is_refuted(scored(sizing, sizing.count - 1, 26))
    answers = [sizing.result]
    for count, power_dbm in zip(sizing.counts, sizing.powers_dbm, strict=True):
        assert (power_dbm is None) == (count == 3)
        if power_dbm is not None:
            answers.append(scored(sizing, count, power_dbm))
            assert is_refuted(scored(sizing, count, power_dbm - 0.5))
            assert (power_dbm <= 26) == (count >= sizing.count)
    for result in answers:
        assert not mirrored(result)
        assert result.value <= goal_m**2
        for seed in range(5):
            run = pyplace.simulate(result.scenario, result.stations, seed=seed)
            assert run.p95_m <= 2 * goal_m


@pytest.mark.parametrize(
    ("name", "goal_m", "count", "by_bound"),
    [("drone-corridor", 0.5, 4, "10.87 dBm"), ("indoor-hall", 0.05, 3, "-2.16 dBm")],
)
@pytest.mark.slow
def test_the_examples_hold_where_their_bounds_would_not(name, goal_m, count, by_bound):
    scenario = pyplace.load(name)
    sizing = pyplace.size(scenario, goal_m, max_stations=scenario.stations.count)
    assert (sizing.count, sizing.count_reason.code) == (count, "mirror_position")
    assert f"The bound alone would allow {by_bound}" in str(sizing)
    again = pyplace.solve(scenario.replace(power_dbm=sizing.power_dbm), certify=False)
    for result in (sizing.result, again):
        assert not mirrored(result)
        assert pyplace.simulate(result.scenario, result.stations, seed=1).p95_m <= 2 * goal_m
    assert (
        miss_share(scored(sizing, len(again.stations), sizing.power_dbm - 2), goal_m, 3000) > 0.05
    )


@pytest.fixture(scope="module")
def sizing(paper):
    steps = []
    sized = pyplace.size(paper, 2, progress=lambda done, _: steps.append(done))
    assert steps == sorted(steps) and steps[-1] == 1
    return sized


def test_the_figures_shown_are_those_of_simulate(sizing):
    saved = json.loads(to_json(sizing))
    least = scored(sizing, 4, sizing.power_dbm)
    for key, result in (("count_p95_m", sizing.result), ("power_p95_m", least)):
        p95_m = pyplace.simulate(result.scenario, result.stations).p95_m
        assert saved[key] == p95_m
        assert f"(simulated: 95% within {p95_m:.3g} m)" in str(sizing)
    assert saved["powers_set_by"][:2] == ["mirror_position", "simulation"]


def test_an_easy_goal_is_set_by_the_bound_alone(paper):
    sizing = pyplace.size(paper, 50)
    assert (sizing.power_reason, sizing.powers_set_by[1]) == (None, "bound")
    assert scored(sizing, 4, sizing.power_dbm).value == pytest.approx(50**2, rel=1e-6)


def test_no_power_mends_a_mirror_position(paper):
    sizing = pyplace.size(paper.replace(count=3), 50)
    assert (sizing.power_dbm, sizing.power_reason.code) == (None, "mirror_position")


def test_the_search_for_power_ends_where_none_tells_locations_apart(paper):
    """The locations are mirror images. With that warning removed, only the trials can tell."""
    masts = [[0, 0, 20], [30, 0, 20], [0, 30, 20], [30, 30, 20]]
    twins = paper.replace(positions=[[9, 9, 10], [9, 9, 30]], fixed=masts)
    plan = dataclasses.replace(pyplace.evaluate(twins, masts, objective="expected"), warnings=())
    (power,) = ErrorRequirement(twins, Planner(twins, {}), 1).least_powers(Plan.of(plan))
    assert (power.dbm, power.set_by) == (None, "simulation")
    assert "Even at 120 dBm" in power.reason


@pytest.mark.parametrize("grid_db", [None, 0.25])
def test_the_search_for_power_finds_any_threshold_from_any_start(grid_db):
    for start_dbm, needed_dbm in np.random.default_rng(0).uniform(-50, 120, (200, 2)):
        found = least_passing_dbm(needed_dbm.__le__, start_dbm, 2, (-50, 120), grid_db)
        assert needed_dbm <= found <= needed_dbm + (grid_db or 0.5)
    assert least_passing_dbm(lambda _: True, 20, 2, (-50, 120), grid_db) == -50
    assert least_passing_dbm(lambda _: False, 20, 2, (-50, 120), grid_db) is None


def test_the_model_is_noncoherent_unless_the_call_says_otherwise(paper, sizing):
    assert "noncoherent model" in str(sizing)
    optimistic = pyplace.size(paper, 2, model="paper")
    assert (optimistic.model, optimistic.errors_m[0] < 2) == ("paper", True)
    assert optimistic.power_dbm == pytest.approx(sizing.power_dbm, abs=1)
    with pytest.raises(pyplace.InputError, match="objective"):
        pyplace.size(paper, 2, objective="pcrb")


def test_out_of_reach_is_said_plainly(paper):
    sizing = pyplace.size(paper, 1e-8, max_stations=7)
    assert (sizing.count, sizing.power_dbm, sizing.counts[-1]) == (None, None, 7)
    assert "out of reach: 7 stations give" in str(sizing)


def test_a_full_site_ends_the_count(paper):
    sites = [[x, y] for x in (0, 20, 40) for y in (0, 12, 25)]
    sizing = pyplace.size(paper.replace(candidates=sites), 0.01)
    assert (sizing.count, sizing.counts[-1]) == (None, 9)
    assert says(sizing.warnings, "10 stations cannot be placed")


@pytest.mark.parametrize(
    ("changes", "model", "counts", "cause"),
    [
        ({"subcarriers": 5}, "paper", (3, 4, 5), "6 stations cannot be placed. radio.subcarriers"),
        ({"subcarriers": 9}, "noncoherent", (3, 4, 5, 6), "7 stations cannot be placed. radio.sub"),
        ({"subcarriers": 4}, "noncoherent", (), "4 stations cannot be placed. radio.subcarriers"),
        ({"subcarriers": 2, "count": 2}, "paper", (), "2 stations cannot be placed"),
        ({"count": 2, "allocation": [[1, 3], [2, 4]]}, "noncoherent", (), "stations.count"),
    ],
)
def test_running_out_is_out_of_reach(paper, tmp_path, changes, model, counts, cause):
    sizing = pyplace.size(paper.replace(**changes), 1e-6, model=model)
    assert (sizing.count, sizing.power_dbm, sizing.counts) == (None, None, counts)
    assert all(answer.startswith("out of reach") for _, answer in sizing.answers())
    assert says(sizing.warnings, cause)
    pyplace.save(sizing, tmp_path / "sizing.html")
    assert "out of reach" in (tmp_path / "sizing.html").read_text(encoding="utf-8")


def test_more_locations_than_simulate_takes_are_sampled(paper, monkeypatch):
    monkeypatch.setattr("pyplace.studies.sizing.error_trials.SAMPLED_LOCATIONS", 50)
    positions = np.random.default_rng(0).uniform(0, [30, 30, 5], (10_001, 3))
    crowd = paper.replace(positions=positions, allocation=[[1, 5], [2, 6], [3, 7], [4, 8]])
    sizing = pyplace.size(crowd, 1e6, effort=0)
    assert sizing.count == 4
    assert "sampled_locations" in [warning.code for warning in sizing.warnings]


def drones(**changes):
    spots = {"positions": [[0, 0, 70], [300, 0, 80], [150, 250, 60]], "sigma_m": 5}
    radio = pyplace.load("drone-corridor").radio
    scenario = pyplace.Scenario(radio=radio, targets=spots, stations={"count": 5, "height_m": 25})
    return scenario.replace(**changes)


def holds(plan, goal_m):
    run = pyplace.simulate(plan.scenario, plan.deployment, seed=3)
    return plan.value <= goal_m**2 and run.p95_m <= 2 * goal_m and not mirrored(plan)


@pytest.mark.parametrize(
    "sensor",
    [
        {"range_error_m": 0.5},
        {"array": [8, 8], "beamwidth_deg": [65, 65], "angle_error_deg": 0.5, "count": 3},
    ],
    ids=["floor", "array"],
)
@pytest.mark.slow
def test_the_least_power_is_searched_where_a_floor_breaks_the_proportion(sensor):
    quiet, loud = (
        pyplace.size(drones(power_dbm=dbm, **sensor), 1, max_stations=1, effort=0.02)
        for dbm in (35, 80)
    )
    assert loud.power_dbm == pytest.approx(quiet.power_dbm, abs=1.5)
    for sizing in (quiet, loud):
        plan, at = sizing.power_result, sizing.counts.index(sizing.scenario.stations.count)
        assert plan.scenario.radio.power_dbm == sizing.power_dbm == sizing.powers_dbm[at]
        assert np.array_equal(plan.stations, sizing.placements[at])
        assert holds(plan, 1)
        less = plan.scenario.replace(power_dbm=sizing.power_dbm - 2)
        assert not holds(pyplace.evaluate(less, plan.deployment), 1)
    assert holds(loud.result, 1)


def test_no_power_gets_under_a_floor():
    """Five ranges of 0.5 m give at best 3 * 0.5 / sqrt(5) = 0.67 m."""
    sizing = pyplace.size(drones(range_error_m=0.5), 0.6, max_stations=5, effort=0.1)
    assert sizing.power_dbm is None
    assert "the error floor of 0.5 m leaves them" in sizing.power_reason


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_tags_need_the_count_of_the_closed_form_and_no_power(measures):
    """N stations around one point give 2 * 0.1 / sqrt(N): 0.082 m with 6, and 0.076 m with 7."""
    tag = pyplace.Scenario(
        sensor={"measures": measures, "range_error_m": 0.1},
        targets={"positions": [[0, 0, 1]], "sigma_m": 0.1, "known_height": True},
        stations={"height_m": 1, "min_target_distance_m": 4},
    )
    sizing = pyplace.size(tag, 0.08)
    assert (sizing.count, sizing.power_dbm, sizing.powers_dbm) == (7, None, ())
    assert holds(sizing.result, 0.08)
    assert "dBm" not in str(sizing)


def test_a_plan_with_no_fix_somewhere_holds_no_error():
    """Even where that is so rare that 95% of the simulated errors are small."""
    apart = drones(positions=[[0, 0, 70], [900, 0, 70]], probabilities=[999, 1], max_range_m=200)
    sizing = pyplace.size(apart, 50, max_stations=5, effort=0.1)
    assert (sizing.count, sizing.power_dbm) == (None, None)
    assert (sizing.count_reason.code, sizing.power_reason.code) == ("no_fix", "no_fix")
    assert json.loads(to_json(sizing))["errors_m"] == [None] * 3


@pytest.mark.slow
def test_with_no_limit_on_the_count_it_passes_32_but_gives_up_on_a_hopeless_error():
    """N stations around one point give 0.2 / sqrt(N): 0.0333 m with 36, and 0.0125 m with 256."""
    tag = pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1},
        targets={"positions": [[0, 0, 1]], "sigma_m": 0.1, "known_height": True},
        stations={"height_m": 1, "min_target_distance_m": 4},
    )
    assert pyplace.size(tag, 0.0335, effort=0.01).count == 36
    hopeless = pyplace.size(tag, 0.001, effort=0.01)
    assert (hopeless.count, hopeless.counts[-1]) == (None, 32)
    assert "even 256 would not do" in hopeless.count_reason


@pytest.mark.parametrize("share", [0.3, 3])
def test_the_power_by_the_bound_allows_for_the_error_that_walls_add(paper, share):
    wall = {"line": [[20, -50], [20, 50]], "material": "brick", "height_m": 50}
    scenario = paper.replace(
        model="noncoherent", objective="expected", power_dbm=60, obstacles={"walls": [wall]}
    )
    stations = [[0, 0, 25], [45, 0, 2], [45, 30, 25], [0, 30, 2], [22, 12, 30]]
    plan = Plan.of(pyplace.evaluate(scenario, stations))
    floor_m, own_m = (plan.at_power(dbm).result.expected_error_m for dbm in (120, 60))
    error_m = floor_m + share * (own_m - floor_m)
    dbm = _bound_dbm(plan, error_m)
    enough, less = (plan.at_power(each).result.expected_error_m for each in (dbm, dbm - 0.5))
    assert enough <= error_m < less
