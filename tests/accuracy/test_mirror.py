"""The rule for a fix, and that coverage, the warnings and the simulation all follow it."""

import numpy as np
import pytest
from plain_sensors import panel_axes
from scipy.optimize import least_squares

import pyplace
from pyplace.accuracy.scene import min_stations, stations_for_a_fix, stations_to_observe

UPRIGHT, LEVEL, FULL = [1, 8], [8, 1], [8, 8]
# The array, whether the height is known, and the stations for a finite error and for a fix.
NEEDS = [
    (None, False, 3, 4),
    (None, True, 2, 3),
    (UPRIGHT, False, 2, 3),
    (UPRIGHT, True, 2, 3),
    (LEVEL, False, 2, 2),
    (LEVEL, True, 1, 1),
    (FULL, False, 1, 1),
    (FULL, True, 1, 1),
]
every_array = pytest.mark.parametrize(("array", "known_height", "to_observe", "for_a_fix"), NEEDS)
# All face the area, and no three are in a line.
MASTS = np.array([(0, 0, 20), (50, -70, 28), (100, 0, 20), (50, 70, 35.0)])
FACING = np.array([90, 0, 270, 180.0])


def field(array, known_height, band_m=(1, 2)):
    area = [[30, -40], [70, -40], [70, 40], [30, 40]]
    return pyplace.Scenario(
        radio={"power_dbm": 70},
        sensor={"array": array, "range_error_m": 0.1},
        goal={"horizontal_m": 5},
        targets={"area": area, "altitude_m": 1.5 if known_height else band_m},
    )


def assessed(scenario, stations, azimuths_deg):
    """The formula's coverage, the simulated one, and the codes of the result's warnings."""
    facing = {"azimuths_deg": azimuths_deg} if scenario.sensor.array else {}
    result = pyplace.evaluate(scenario, stations, **facing)
    run = pyplace.simulate(scenario, stations, 1000, **facing)
    return result.coverage, run.coverage, {warning.code for warning in result.warnings}


def exact_solutions(scenario, count):
    """The rank of noiseless measurements of one target, and how many positions fit them."""
    size, target = 3 - scenario.targets.known_height, np.array([42, 13, 1.5])
    array = scenario.sensor.array or (1, 1)
    panels = [panel_axes(scenario.sensor, each, np.ones((1, 3))) for each in FACING[:count]]

    def offsets(free):
        return np.concatenate([free, target[size:]]) - MASTS[:count]

    def measured(free):
        values = []
        for offset, (_, *axes) in zip(offsets(free), panels, strict=True):
            distance = np.linalg.norm(offset)
            values.append(distance)
            values += [
                50 * axis[0] @ offset / distance
                for axis, n in zip(axes, array, strict=True)
                if n > 1
            ]
        return np.array(values)

    def is_in_front(free):
        return all(panel[0][0] @ way > 0 for panel, way in zip(panels, offsets(free), strict=True))

    truth, found = measured(target[:size]), set()
    for start in np.random.default_rng(0).normal(MASTS[:count, :size].mean(axis=0), 60, (16, size)):
        fit = least_squares(lambda free: measured(free) - truth, start, max_nfev=60)
        if fit.cost < 1e-12 and (array[0] == 1 or is_in_front(fit.x)):
            found.add(tuple(fit.x.round(2)))
    steps = 1e-4 * np.eye(size)
    slopes = [measured(target[:size] + h) - measured(target[:size] - h) for h in steps]
    return np.linalg.matrix_rank(slopes, tol=1e-9), len(found)


@every_array
def test_the_rule_counts_what_a_solver_finds(array, known_height, to_observe, for_a_fix):
    scenario, size = field(array, known_height), 3 - known_height
    assert (stations_to_observe(scenario), stations_for_a_fix(scenario)) == (to_observe, for_a_fix)
    assert min_stations(scenario) == (to_observe if array else for_a_fix)
    for count in range(max(to_observe - 1, 1), for_a_fix + 1):
        rank, solutions = exact_solutions(scenario, count)
        assert (rank == size, solutions == 1) == (count >= to_observe, count >= for_a_fix)


@pytest.mark.slow
@every_array
def test_coverage_warnings_and_trials_agree(array, known_height, to_observe, for_a_fix):
    for count in range(max(for_a_fix - 1, 1), for_a_fix + 1):
        scenario = field(array, known_height).replace(min_stations=for_a_fix)
        formula, simulated, codes = assessed(scenario, MASTS[:count], FACING[:count])
        assert simulated == pytest.approx(formula, abs=0.03)
        assert formula > 0.8 if count == for_a_fix else formula == 0
        assert ("mirror_position" in codes) == (count < for_a_fix)


def test_two_upright_arrays_cannot_tell_left_from_right():
    scenario, masts, facing = field(UPRIGHT, True), MASTS[::2], FACING[::2]
    formula, simulated, codes = assessed(scenario, masts, facing)
    assert 0.45 < formula < 0.6 and "mirror_position" in codes
    assert simulated == pytest.approx(formula, abs=0.04)


IN_LINE = [(0, 0, 20), (20, 0, 30), (100, 0, 25)], [90, 90, 270]
LEVEL_PAIR = [(0, 0, 20), (50, -70, 20)], [90, 0]
IN_THE_MIDDLE = [(50, 0, 20)], [0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "plan", "code"),
    [
        (field(UPRIGHT, False), IN_LINE, "mirror_position"),
        (field(UPRIGHT, True), IN_LINE, "mirror_position"),
        (field(FULL, False), IN_LINE, None),
        (field(LEVEL, False, [5, 35]).replace(vertical_m=3), LEVEL_PAIR, "mirror_position"),
        (field(LEVEL, False).replace(vertical_m=3), LEVEL_PAIR, None),
        (field(FULL, False, [5, 35]).replace(vertical_m=3), LEVEL_PAIR, None),
        (field(LEVEL, True), IN_THE_MIDDLE, "behind_array"),
        (field(FULL, False), IN_THE_MIDDLE, "behind_array"),
        (field(FULL, False).replace(sectors=3), IN_THE_MIDDLE, None),
    ],
)
def test_a_plane_of_stations_and_axes_is_warned_of_where_it_misleads(scenario, plan, code):
    formula, simulated, codes = assessed(scenario, *plan)
    assert codes & {"mirror_position", "behind_array"} == {code} - {None}
    assert simulated == pytest.approx(formula, abs=0.04) or "coverage_in_doubt" in codes
    assert (formula < 0.8) == (code is not None)


def test_a_partial_array_warns_of_too_few_live_links():
    scenario = field(UPRIGHT, False).replace(goal=None, objective="expected", max_range_m=95)
    result = pyplace.evaluate(scenario, MASTS[:3], azimuths_deg=FACING[:3])
    assert any(warning.startswith("Only 2 links are live") for warning in result.warnings)
