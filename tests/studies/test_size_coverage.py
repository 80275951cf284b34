import dataclasses
import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import says, strict_json

import pyplace
from pyplace import plots
from pyplace.files.result_file import to_json
from pyplace.studies.sizing import plans
from pyplace.studies.sweep import with_count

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


@pytest.mark.parametrize("unlucky", [4, 5])
def test_an_unlucky_search_is_mended_from_its_neighbours(monkeypatch, unlucky):
    def solve(scenario, **options):
        site = scenario.stations
        if site.count == unlucky and site.fixed is None and "start" not in options:
            return pyplace.solve(scenario, "ring")
        return pyplace.solve(scenario, **options)

    expected = pyplace.size(hall(), **QUICK)
    monkeypatch.setattr(plans, "solve", solve)
    sizing = pyplace.size(hall(), **QUICK)
    assert (sizing.count, sizing.counts) == (expected.count, expected.counts)
    assert list(sizing.coverages) == sorted(sizing.coverages)
    assert sizing.plans[sizing.counts.index(unlucky)].scenario == hall(count=unlucky)


def test_counts_that_really_do_worse_are_named_and_left_out():
    shared = field(allocation="contiguous", range_error_m=0, horizontal_m=0.3, power_dbm=40)
    sizing = pyplace.size(shared.replace(region=SQUARE * 100 + [100, 30]), max_stations=7, **QUICK)
    assert (sizing.count, sizing.count_reason.code) == (None, "more_is_worse")
    assert sizing.counts[-1] < 7
    assert says(sizing.warnings, "7 stations cover", "share the subcarriers", "interleaved")


def test_a_peak_between_two_rungs_is_found(monkeypatch):
    def solve(scenario, **_):
        coverage = 0.905 - 0.01 * abs(scenario.stations.count - 11)
        plan = pyplace.solve(scenario.replace(max_range_m=None), "ring", ring_radius_m=20)
        return dataclasses.replace(plan, scenario=scenario, coverage=coverage, value=1 - coverage)

    monkeypatch.setattr(plans, "solve", solve)
    assert pyplace.size(hall(), max_stations=16, method="ring").count == 11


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


def test_a_thin_sample_of_spots_does_not_end_the_search():
    """The spots behind the ceiling lie further apart than a link can reach."""
    apart = hall(positions=[[0, 0, 1], [9000, 0, 1]], probabilities=None, horizontal_m=0.4)
    assert pyplace.size(apart, max_stations=6).count == 6


def test_no_answer_leaves_a_mirror_position():
    lax = pyplace.size(field(min_stations=3, power_dbm=60, count=3, vertical_m=None), **QUICK)
    assert lax.coverages[0] >= 0.9
    assert (lax.count, lax.power_dbm) == (4, None)
    assert codes([lax.count_reason, lax.power_reason]) == ["mirror_position"] * 2
    level = pyplace.size(field(height_m=75, power_dbm=60, vertical_m=None), **QUICK)
    assert (level.count, level.power_dbm, level.counts) == (None, None, (4,))
    assert level.count_reason.code == "mirror_position"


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
