import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import says, strict_json

import pyplace
from pyplace import plots
from pyplace.files.result_file import to_json
from pyplace.message import worded
from pyplace.scenario.scenario import with_count

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
QUICK = {"effort": 0.1}


def hall(**changes):
    """Tags at six spots on a floor."""
    spots = [[x, y, 1] for x in (0, 15, 30) for y in (0, 12)]
    return pyplace.Scenario(
        sensor={"measures": "ranging", "range_error_m": 0.1, "max_range_m": 22},
        goal={"horizontal_m": 0.25, "coverage": 0.9},
        targets={"positions": spots, "sigma_m": 0.5, "known_height": True},
        stations={"count": 3, "height_m": 3},
    ).replace(**changes)


def field(**changes):
    """Echoes from a drone at three spots."""
    return pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio,
        sensor={"range_error_m": 0.3},
        goal={"horizontal_m": 2, "vertical_m": 5, "coverage": 0.9},
        targets={"positions": [[0, 0, 70], [300, 0, 80], [150, 250, 60]], "sigma_m": 5},
        stations={"count": 4, "height_m": 25},
    ).replace(**{"power_dbm": 32, **changes})


def codes(findings):
    return [finding.code for finding in findings]


@pytest.fixture(scope="module")
def sized():
    steps = []
    sizing = pyplace.size(field(), progress=lambda done, _: steps.append(done), **QUICK)
    assert steps == sorted(steps)
    assert steps[-1] == 1
    return sizing


def test_each_point_is_a_real_plan_and_the_curve_rises(sized):
    assert list(sized.coverages) == sorted(sized.coverages)
    for count, stations, coverage in zip(
        sized.counts, sized.placements, sized.coverages, strict=True
    ):
        again = pyplace.evaluate(field(), stations)
        assert (len(stations), again.coverage, again.broken_rules) == (count, coverage, ())
        assert (coverage >= 0.9) == (count >= sized.count)
    assert sized.result.coverage == sized.coverage
    assert pyplace.solve(field(count=sized.count - 1)).coverage < 0.9


def test_the_least_power_has_its_plan_and_half_a_decibel_less_has_none(sized):
    assert sized.power_dbm > 32
    plan = sized.power_result
    assert plan.scenario == field(power_dbm=sized.power_dbm)
    assert pyplace.evaluate(plan.scenario, plan.stations).coverage >= 0.9
    assert pyplace.solve(field(power_dbm=sized.power_dbm - 0.5), seed=5).coverage < 0.902


def test_the_least_power_does_not_depend_on_the_power_that_it_starts_from(sized):
    loud = pyplace.size(field(power_dbm=90), **QUICK)
    assert loud.power_dbm == pytest.approx(sized.power_dbm, abs=0.5)
    held = pyplace.evaluate(sized.power_result.scenario, loud.placements[0])
    assert held.coverage < 0.85  # So it took a new placement.


def test_an_executor_changes_nothing(sized):
    with ThreadPoolExecutor(2) as pool:
        assert pyplace.size(field(), executor=pool, **QUICK) == sized


def test_the_json_the_plot_and_the_folder_hold_the_curve(sized, tmp_path):
    saved = strict_json(to_json(sized))
    assert (saved["coverage"], saved["coverages"]) == (sized.coverage, list(sized.coverages))
    assert (saved["objective"], saved["error_m"]) == ("coverage", None)
    curve, goal = plots.sizing(sized).data
    assert (curve.y, goal.y) == (pytest.approx(100 * np.array(sized.coverages)), (90, 90))
    pyplace.save(sized, tmp_path / "plans")
    for count, plan in zip(sized.counts, sized.plans, strict=True):
        assert pyplace.load_result(tmp_path / "plans" / f"{count}-stations.json") == plan
    assert pyplace.load_result(tmp_path / "plans" / "least-power.json") == sized.power_result
    assert "Fewest stations at 32 dBm" in (tmp_path / "plans" / "sizing.html").read_text("utf-8")


@pytest.mark.parametrize("measures", ["ranging", "tdoa"])
def test_a_tag_has_no_least_power(measures):
    sizing = pyplace.size(hall(measures=measures), **QUICK)
    assert sizing.coverage >= 0.9
    assert (sizing.power_dbm, sizing.power_reason.code) == (None, "power_has_no_effect")
    assert "dBm" not in str(sizing)


@pytest.mark.slow
def test_the_fewest_among_candidates_matches_brute_force():
    sites = np.column_stack([np.random.default_rng(1).uniform(-5, [35, 17], (7, 2)), [3] * 7])
    scenario = hall(candidates=sites, coverage=0.8)
    sizing = pyplace.size(scenario)
    assert sizing.count > 3
    for count, coverage in zip(sizing.counts, sizing.coverages, strict=True):
        choices = itertools.combinations(sites, count)
        best = max(pyplace.evaluate(scenario, each).coverage for each in choices)
        assert coverage == pytest.approx(best, abs=0.003)
        assert (best >= 0.8) == (count >= sizing.count)


@pytest.mark.slow
def test_counts_that_really_do_worse_are_named_and_left_out():
    shared = field(allocation="contiguous", range_error_m=0, horizontal_m=0.3, power_dbm=40)
    sizing = pyplace.size(shared.replace(region=SQUARE * 100 + [100, 30]), max_stations=7, **QUICK)
    assert (sizing.count, sizing.count_reason.code) == (None, "more_is_worse")
    assert sizing.counts[-1] < 7
    assert says(sizing.warnings, "7 stations cover", "share the subcarriers", "interleaved")


WALLED = {"walls": [{"line": [[22, -99], [22, 99]]}]}


@pytest.mark.parametrize(
    ("changes", "code", "cause", "last"),
    [
        ({"region": SQUARE * 4}, "ceiling_too_low", "too_few_heard", 3),
        (
            {"region": SQUARE * 14, "max_range_m": None, "obstacles": WALLED},
            "ceiling_too_low",
            "blocked",
            3,
        ),
        (
            {"candidates": SQUARE + 100, "max_range_m": None},
            "ceiling_too_low",
            "poor_geometry",
            3,
        ),
        ({"horizontal_m": 0.05, "max_range_m": None}, "max_stations", "error_floor", 5),
        ({"max_range_m": 11}, "max_stations", "too_few_heard", 5),
        (
            {"region": SQUARE * [30, 12], "min_separation_m": 17.5},
            "cannot_be_placed",
            "too_few_heard",
            3,
        ),
    ],
)
def test_out_of_reach_names_the_limit_and_the_cause(changes, code, cause, last):
    sizing = pyplace.size(hall(**changes), max_stations=5, **QUICK)
    assert (sizing.count, sizing.result, sizing.coverage) == (None, None, None)
    assert (sizing.count_reason.code, sizing.held_back_by, sizing.counts[-1]) == (code, cause, last)
    assert sizing.count_reason in str(sizing)


@pytest.mark.slow
def test_a_thin_sample_of_spots_does_not_end_the_search():
    """The spots behind the ceiling lie further apart than a link can reach."""
    apart = hall(positions=[[0, 0, 1], [9000, 0, 1]], probabilities=None, horizontal_m=0.4)
    assert pyplace.size(apart, max_stations=6, **QUICK).count == 6


def behind_a_low_wall(**changes):
    """Stations stand west of the wall. Only masts that are taller than it reach the east."""
    return pyplace.Scenario(
        preset="uwb-ranging",
        goal={"horizontal_m": 0.5},
        targets={"area": SQUARE * [36, 20], "altitude_m": 1.2},
        obstacles={"walls": [{"line": [[12, -50], [12, 70]], "height_m": 1.3}]},
        stations={"region": SQUARE * [11, 20], "height_m": 3, **changes},
    )


ANCHORS = [[0, 0, 3], [8, 0, 3], [0, 8, 3]]


@pytest.mark.slow
def test_stations_are_added_on_real_masts_when_all_are_fixed():
    all_fixed, one_free = (
        pyplace.size(behind_a_low_wall(fixed=ANCHORS, count=count), effort=0.02) for count in (3, 4)
    )
    assert all_fixed.count == one_free.count == 5
    assert all_fixed.result.stations[:, 2].tolist() == [3] * 5


@pytest.mark.slow
def test_one_low_mast_in_a_list_of_heights_does_not_end_the_search():
    """The heights repeat, so the fourth and fifth stations are tall again."""
    scenario = behind_a_low_wall(fixed=ANCHORS[:2], height_m=[3, 3, 0.5])
    sizing = pyplace.size(scenario, effort=0.02)
    assert pyplace.evaluate(scenario, sizing.result.deployment).meets_goal


def test_a_mirror_position_does_not_last_if_a_later_mast_is_taller():
    """The first four stations are level with the middle target, and the fifth is not."""
    scenario = field(count=5, height_m=[75, 75, 75, 75, 200], power_dbm=28.5, vertical_m=None)
    sizing = pyplace.size(scenario, effort=0.02)
    assert sizing.count > 5
    again = pyplace.evaluate(scenario, sizing.result.deployment)
    assert again.meets_goal and "mirror_position" not in codes(again.warnings)


def test_every_plan_keeps_the_names_and_azimuths_of_the_fixed_stations():
    built = {"fixed": [[150, -60, 25]], "fixed_names": ["Gate"], "azimuth_deg": [20]}
    scenario = field(array=[8, 8], beamwidth_deg=[65, 65], count=2, **built)
    sizing = pyplace.size(scenario, max_stations=3, effort=0.02)
    for plan in (*sizing.plans, sizing.power_result):
        assert (plan.station_names[0], plan.azimuths_deg[0]) == ("Gate", 20)
        assert pyplace.evaluate(plan.scenario, plan.deployment).coverage == plan.coverage


def test_advice_keeps_its_keys_as_parts():
    sizing = pyplace.size(hall(max_range_m=11), max_stations=3, effort=0)
    advice = worded(sizing.count_reason.advice, lambda term: f"<{term.name}>")
    assert advice == "Raise max_stations, raise <max_range_m> or relax the goal."


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "count"), [({"min_stations": 3, "count": 3}, 3), ({"height_m": 75}, 4)]
)
def test_a_mirror_position_that_spoils_few_looks_is_a_warning_on_the_answer(changes, count):
    """One lies under the ground, and the other straight above or below the target."""
    sizing = pyplace.size(field(power_dbm=60, vertical_m=None, **changes), **QUICK)
    assert sizing.count == count and "mirror_position" in codes(sizing.warnings)
    assert pyplace.simulate(sizing.scenario, sizing.result.deployment, 4000).coverage >= 0.9


def test_no_power_mends_a_floor():
    sizing = pyplace.size(field(horizontal_m=0.2), max_stations=4, **QUICK)
    assert (sizing.power_dbm, sizing.power_result) == (None, None)
    assert "The main cause is the error floor of 0.3 m" in sizing.power_reason


def test_listed_heights_and_azimuths_reach_every_plan():
    lists = {"count": 2, "height_m": [20, 30], "azimuth_deg": [0, 180]}
    sizing = pyplace.size(field(array=[8, 8], **lists), max_stations=3, **QUICK)
    assert sizing.azimuths_deg == ((0,), (0, 180), (0, 180, 0))[: len(sizing.counts)]
    assert sizing.plans[-1].stations[:, 2].tolist() == [20, 30, 20][: sizing.counts[-1]]
    built = field(fixed=[[0, 0, 40]], count=3, azimuth_deg=[10, 20, 30])
    assert with_count(built, 5).stations.azimuth_deg == (10, 20, 30, 20, 30)
    assert with_count(with_count(built, 1), 3).stations.azimuth_deg == (10,)


def test_size_needs_something_to_reach(paper):
    with pytest.raises(pyplace.InputError, match=r"error_m: .*\[goal\]"):
        pyplace.size(paper)
    with pytest.raises(pyplace.InputError, match=r"objective: .*give error_m"):
        pyplace.size(hall(), objective="worst")
