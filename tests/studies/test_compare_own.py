"""One's own methods in a comparison."""

import numpy as np
import pytest
from support import BEST, INNER, RING, WEBER, plain_value, says, strict_json

import pyplace
from pyplace.files.result_file import to_json

BENCHMARKS = ["ring", "weber"]


def test_a_placement_and_a_function_get_the_reference_gaps(paper):
    own = {"best": BEST, "Ours": lambda scenario: INNER}
    comparison = pyplace.compare(paper, own=own, methods=BENCHMARKS)
    assert list(comparison.methods) == [*BENCHMARKS, *own]
    gaps = [comparison.gap_db(name, other) for name in own for other in ("weber", "ring")]
    assert gaps == pytest.approx([5.63, 8.99, 3.10, 6.46], abs=0.01)
    saved = strict_json(to_json(comparison))["methods"]
    assert saved["best"]["seconds"] is None and saved["Ours"]["seconds"] > 0
    assert saved["Ours"]["gaps_db"]["ring"] == gaps[3]
    assert "Time" in str(comparison)


def test_a_copy_of_a_method_is_treated_as_that_method_is(paper):
    own = {"copy": lambda scenario: pyplace.solve(scenario, certify=False), "held": BEST}
    options = {"methods": "search", "reoptimize": True, "trials": 200, "powers_dbm": [10, 30]}
    search, copy, held = pyplace.compare(paper, 1e-5, own=own, **options).methods.values()
    assert (copy.curve_m2, copy.power_dbm_at_level) == (search.curve_m2, search.power_dbm_at_level)
    assert copy.simulation == search.simulation
    assert copy.result.history == search.result.history
    assert held.curve_m2[1] == pytest.approx(
        pyplace.evaluate(paper.replace(power_dbm=30), BEST).value
    )
    assert held.power_dbm_at_level > search.power_dbm_at_level + 0.01


def test_yielded_iterates_give_a_history_even_when_changed_in_place(paper):
    def steps(scenario):
        stations = np.zeros((4, 2))
        for each in (RING, WEBER, BEST):
            stations[:] = each
            yield stations

    result = pyplace.compare(paper, own={"steps": steps}, methods=[]).methods["steps"].result
    expected = [plain_value(paper, np.c_[each, [20] * 4]) for each in (RING, WEBER, BEST)]
    assert result.history == pytest.approx(expected, rel=1e-6)
    np.testing.assert_array_equal(result.stations[:, :2], BEST)


def test_broken_rules_are_listed_and_lower_masts_are_one(paper):
    own = {"close": BEST, "low": [(x, y, 15) for x, y in INNER], "fair": INNER}
    comparison = pyplace.compare(paper.replace(min_separation_m=6), own=own, methods=[])
    rules = [[r.subject for r in e.result.broken_rules] for e in comparison.methods.values()]
    assert rules == [["min_separation_m"], ["height_m"], []]
    assert says(comparison.warnings, "low: ", "breaks height_m")
    assert "close breaks rules" in str(comparison) and "fair breaks" not in str(comparison)


def test_a_rule_broken_only_at_another_power_is_listed(paper):
    own = {"sly": lambda scenario: BEST if scenario.radio.power_dbm > 25 else INNER}
    options = {"methods": [], "reoptimize": True, "powers_dbm": [20, 30]}
    comparison = pyplace.compare(paper.replace(min_separation_m=6), own=own, **options)
    assert says(comparison.warnings, "sly: At 30 dBm", "min_separation_m")
    assert "sly breaks rules" in str(comparison)


def test_a_station_on_a_location_gives_no_nan(paper):
    comparison = pyplace.compare(paper, own={"on": paper.targets.positions}, methods=BENCHMARKS)
    assert np.isfinite(comparison.methods["on"].curve_m2).all()
    assert says(comparison.warnings, "on: ", "min_target_distance_m")


def endless(scenario):
    while True:
        yield RING[0]


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ([BEST], "has no names"),
        ({"ring": BEST}, "taken for the method 'ring'"),
        ({"algorithm 1": BEST}, "taken for the method 'Algorithm 1'"),
        ({"a": BEST, "A": BEST}, "taken for the method 'a'"),
        ({3: BEST}, "cannot name"),
        ({" ": BEST}, "cannot name"),
        ({"a\nb": BEST}, "control character"),
        ({"a": BEST[:3]}, "'a': it has 3 stations, where every other method has 4"),
        ({"a": None}, "'a': its stations cannot be used"),
        ({"a": [BEST, BEST]}, "2 placements for 1 scenario"),
        ({"a": lambda s: 1 / 0}, r"raised ZeroDivisionError.* line \d+ of test_compare_own.py"),
        ({"a": lambda: BEST}, "raised TypeError.*must take a scenario"),
        ({"a": lambda s: None}, "returned nothing"),
        ({"a": lambda s: "done"}, "what it returned cannot be used"),
        ({"a": lambda s: np.ravel(BEST)}, r"its shape is \(8,\)"),
        ({"a": lambda s: np.full((4, 2), np.nan)}, "what it returned cannot be used"),
        ({"a": lambda s: (each for each in (BEST[:2], BEST))}, "what it yielded"),
        ({"a": endless}, "yields over 100,000"),
    ],
)
def test_what_cannot_be_compared_is_explained(paper, own, words):
    with pytest.raises(pyplace.InputError, match=f"^own: .*{words}"):
        pyplace.compare(paper, own=own)


def test_a_fault_names_its_scenario_before_any_other_method_runs(paper):
    stages = []
    with pytest.raises(pyplace.InputError, match=r"^scenario 2: own: 'a': .*KeyError") as caught:
        pyplace.compare(
            [paper, paper.replace(count=5)],
            own={"a": lambda scenario: {4: BEST}[scenario.stations.count]},
            progress=lambda _, stage: stages.append(stage),
        )
    assert isinstance(caught.value.__cause__, KeyError)
    assert set(stages) == {"Your own methods"}


def test_any_iterator_serves_for_the_iterates(paper):
    own = {"steps": lambda scenario: iter([RING, BEST])}
    history = pyplace.compare(paper, own=own, methods=[]).methods["steps"].result.history
    assert history == pytest.approx([pyplace.evaluate(paper, each).value for each in (RING, BEST)])


def test_a_range_of_heights_is_open_to_own_methods_but_not_to_the_benchmarks(paper):
    own = {name: np.column_stack([BEST, [20, 25, 16, z]]) for name, z in (("in", 30), ("out", 31))}
    comparison = pyplace.compare(paper.replace(height_range_m=[15, 30]), own=own, methods="ring")
    assert [comparison.breaks_rules(name) for name in own] == [False, True]
    assert says(comparison.warnings, "gaps to ring include the gain from choosing heights")
    assert not says(pyplace.compare(paper, methods="ring").warnings, "choosing heights")
