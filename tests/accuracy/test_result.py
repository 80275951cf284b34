import dataclasses
import math

import numpy as np
import pytest
from support import BEST, HOSTILE, INNER, RING, plain_information, random_scene, says

import pyplace

SQUARE = [[-12, -12], [12, -12], [12, 12], [-12, 12]]


@pytest.fixture
def sound(paper):
    return paper.replace(
        model="noncoherent", objective="expected", power_dbm=50, positions=[[0, 0, 2], [4, 3, 5]]
    )


def test_errors_by_location(paper):
    result = pyplace.evaluate(paper, BEST)
    np.testing.assert_allclose(result.error_m, [0.009, 0.46, 4.8, 6.2], rtol=0.01)
    assert result.locations[0].echo_snr_db[0] == pytest.approx(
        50 - 20 * np.log10(0.8827**2 + 3.8355**2 + 49)
    )


def test_horizontal_and_vertical_errors():
    scenario, stations = random_scene(3)
    variances = np.einsum("kii->ki", np.linalg.inv(plain_information(scenario, stations)))
    result = pyplace.evaluate(scenario, stations)
    np.testing.assert_allclose(result.horizontal_error_m**2, variances[:, :2].sum(axis=1))
    np.testing.assert_allclose(result.vertical_error_m**2, variances[:, 2])


def test_level_stations_cannot_observe_height(sound):
    result = pyplace.evaluate(sound.replace(height_m=2), SQUARE)
    level = result.locations[0]
    assert (level.unobservable, level.vertical_error_m, result.value) == (
        ("height",),
        math.inf,
        math.inf,
    )
    assert level.horizontal_error_m < 1
    assert says(result.warnings, "unbounded", "location 1", "height", "known_height")
    known = pyplace.evaluate(sound.replace(height_m=2, known_height=True), SQUARE)
    assert known.error_m[0] == pytest.approx(level.horizontal_error_m)


@pytest.mark.parametrize(
    ("stations", "names"),
    [
        ([[-9, 0], [0, 0], [5, 0], [9, 0]], ("north-south",)),
        ([[-9, -9], [0, 0], [5, 5], [9, 9]], ("the direction (0.71 east, -0.71 north, 0 up)",)),
        ([[0, 0]] * 4, ("east-west", "north-south")),
    ],
)
def test_blind_directions_are_named(sound, stations, names):
    location = pyplace.evaluate(sound, stations).locations[0]
    flipped = ("the direction (-0.71 east, 0.71 north, 0 up)",)
    assert location.unobservable == names or (
        location.unobservable == flipped and "0.71" in names[0]
    )
    assert location.error_m == location.horizontal_error_m == math.inf
    assert math.isfinite(location.vertical_error_m)


def test_a_station_on_a_location_is_scored_without_nan(sound):
    result = pyplace.evaluate(sound, [[0, 0, 2], [9, 0, 20], [0, 9, 20], [-9, -9, 20]])
    assert np.isfinite([*result.error_m, result.pcrb_m2, *result.echo_snr_db.ravel()]).all()
    assert says(result.broken_rules, "min_target_distance_m", "station 1")


def test_sound_scenarios_get_no_warning(sound):
    assert pyplace.evaluate(sound, SQUARE).warnings == ()
    for scenario in (sound, pyplace.load("drone-corridor"), pyplace.load("indoor-hall")):
        assert pyplace.solve(scenario).warnings == ()


@pytest.mark.parametrize(
    ("changes", "stations", "words"),
    [
        ({"model": "paper"}, SQUARE, ["overstates", "512 times", "27.1 dB", "noncoherent"]),
        (
            {"positions": [[0, 0, 2], [50, 0, -40]], "power_dbm": 90},
            SQUARE,
            ["location 2 unserved"],
        ),
        ({"power_dbm": 20}, SQUARE, ["too weak", "dB of power"]),
        ({"height_m": 5.5, "positions": [[0, 0, 5]]}, SQUARE, ["Height is lost", "known_height"]),
        ({"positions": [[0, 0, 2], [4, 3, 40]]}, SQUARE, ["either side", "mirror"]),
        ({}, SQUARE[:3], ["fewer than four", "mirror"]),
        ({"known_height": True}, SQUARE[:2], ["fewer than three", "mirror"]),
        ({"sigma_m": 7.5}, SQUARE, ["3 sigma", "min_target_distance_m"]),
        ({"spacing_hz": 1.5e6}, SQUARE, ["unambiguous range of 25 m", "spacing_hz"]),
    ],
)
def test_each_trouble_gets_its_one_warning(sound, changes, stations, words):
    (warning,) = pyplace.evaluate(sound.replace(**changes), stations).warnings
    assert says([warning], *words)


def test_the_pcrb_optimum_is_called_out(paper):
    assert says(pyplace.evaluate(paper, BEST).warnings, "locations 2, 3 and 4 unserved", "expected")


def test_evaluate_lists_every_broken_rule(paper):
    scenario = paper.replace(
        region=[[0, 0], [41, 0], [41, 40], [0, 40]],
        keep_out=[[39, 19], [41, 19], [41, 21], [39, 21]],
        min_separation_m=3,
        min_target_distance_m=10.5,
        fixed=[[1, 1, 20]],
        candidates=[[38, 18, 20], [40, 20, 20]],
    )
    broken = dict(rule.split(": ") for rule in pyplace.evaluate(scenario, RING).broken_rules)
    assert {rule: text.split(" is ")[0].split(" are ")[0] for rule, text in broken.items()} == {
        "region": "station 1",
        "keep_out": "station 2",
        "min_separation_m": "stations 1, 2, 3 and 4",
        "min_target_distance_m": "stations 1, 2, 3 and 4",
        "fixed": "station 1",
        "candidates": "station 4",
    }
    assert pyplace.evaluate(paper, INNER).broken_rules == ()
    twice = pyplace.evaluate(paper.replace(candidates=RING), [RING[0], *RING[:3]])
    assert says(twice.broken_rules, "candidates: station 2")


def test_summaries_keep_names_as_text(paper):
    result = pyplace.evaluate(paper.replace(names=[HOSTILE, "\x1b[2Jx", "a\nb", "d"]), BEST)
    assert HOSTILE in str(result)
    assert "\x1b" not in str(result)
    assert "<img" not in result._repr_html_()
    assert "&lt;img" in result._repr_html_()


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(1.00111**2, "0.12%"), (1.0, "0.01%"), (1.0512**2, "5.2%"), (2.49, "58%"), (3.9, "98%")],
)
def test_the_gap_is_worded_in_metres_and_rounded_up(paper, ratio, words):
    result = pyplace.evaluate(paper, BEST)
    result = dataclasses.replace(result, lower_bound=result.value / ratio)
    assert f"within {words} of the best possible" in result.optimality
    assert words in str(result)
    assert result.gap == pytest.approx(ratio - 1)


@pytest.mark.parametrize("ratio", [None, 4.01, 1e9])
@pytest.mark.parametrize(
    ("starts", "at_best", "words"),
    [(12, 9, "but 9 of 12 independent"), (12, 1, "no two of 12"), (1, 1, "only one start")],
)
def test_the_starts_stand_in_for_a_useless_bound(paper, ratio, starts, at_best, words):
    given = pyplace.evaluate(paper, BEST)
    result = dataclasses.replace(
        given, lower_bound=ratio and given.value / ratio, starts=starts, starts_at_best=at_best
    )
    assert words in str(result)
    assert "best possible" not in str(result)
    assert given.optimality is None
