"""Checks the formula for coverage against a few trials that really solve for the position.

The formula takes the error to be linear in the noise, and allows for one mirror position. Each
trial also says what the linear error would have done with the same noise. So the gap between the
two needs far fewer trials than coverage itself, and a few hundred clear most plans.
"""

import math
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.coverage import measure_coverage
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import area_of, min_stations, scene_of
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.message import Phrase, Setting
from pyplace.running import default_threads
from pyplace.scenario.scenario import sensor_of

_FIRST_TRIALS, _MOST_TRIALS = 250, 16_000
# A gap above the first gets a warning. Trials go on until one above the second is ruled out, or the
# gap is known to within the third, or to a fifth of itself, at so many standard errors.
_WARNED_GAP, _SERIOUS_GAP, _PRECISION, _STANDARD_ERRORS = 0.02, 0.027, 0.007, 2.5
_SEED = 0x636865636B  # Not one that a user would give to `simulate`.


class FixVerdict(IntEnum):
    """Whether a trial's fix met the goal. cpp/simulation/fixes/fix_trials.hpp defines each."""

    NO_FIX = 0
    MISSED = 1
    MET = 2
    MET_BY_CURVATURE = 3
    MISSED_BY_CURVATURE = 4
    MIRROR_POSITION = 5
    BEHIND_ARRAY = 6
    SECOND_SOLUTION = 7


def coverage_in_doubt(result: Result, mirror_loss: float) -> Finding | None:
    """A warning if trials contradict the coverage, which is less `mirror_loss` already."""
    assert result.coverage is not None
    if overstated := _overstated_by_model(result):
        return overstated
    gains = np.empty(0)
    while True:
        verdicts = _verdicts(result, len(gains), max(len(gains), _FIRST_TRIALS))
        gained = verdicts == FixVerdict.MET_BY_CURVATURE
        gains = np.append(gains, 1.0 * gained - (verdicts >= FixVerdict.MISSED_BY_CURVATURE))
        gap = float(gains.mean()) + mirror_loss
        doubt = _STANDARD_ERRORS * math.sqrt(np.count_nonzero(gains) + 1) / len(gains)
        if abs(gap) + doubt < _SERIOUS_GAP:
            return None
        if doubt < max(_PRECISION, abs(gap) / 5) or len(gains) >= _MOST_TRIALS:
            break
    if abs(gap) <= _WARNED_GAP:
        return None
    return Finding(
        "coverage_in_doubt",
        f"The coverage of {percent(result.coverage)} is about {100 * abs(gap):.0f} points too "
        f"{'low' if gap > 0 else 'high'}, by {len(gains):,} trials that solved for the position. "
        "Its formula holds only for errors that are small beside the stations' spread.",
        "For the real figure, "
        + Phrase("simulate", "run simulate")
        + ". It helps to surround the targets with stations, out of the targets' own plane.",
    )


def _overstated_by_model(result: Result) -> Finding | None:
    """`simulate` has a noncoherent receiver. The paper's model draws a warning of its own."""
    scenario, coverage = result.scenario, result.coverage
    if coverage is None or scenario.radio.model != "corrected" or not sensor_of(scenario).has_echo:
        return None
    real = measure_coverage(scenario.replace(model="noncoherent"), result.deployment).coverage
    if coverage - real <= _WARNED_GAP:
        return None
    return Finding(
        "coverage_in_doubt",
        f"The coverage of {percent(coverage)} counts on the echoes' carrier phase. A receiver "
        f"that cannot use it would reach {percent(real)}.",
        "Plan with " + Setting("model", "noncoherent") + ".",
        remedy={"model": "noncoherent"},
    )


def _verdicts(result: Result, first: int, count: int) -> NDArray[np.uint8]:
    scenario, goal = result.scenario, result.scenario.goal
    assert goal is not None
    triangles, band_m = area_of(scenario.targets)
    return scene_of(scenario).simulate_fixes(
        result.deployment.rows,
        triangles,
        band_m,
        goal.horizontal_m,
        goal.vertical_m or math.inf,
        min_stations(scenario),
        steady=False,
        seed=_SEED,
        first_trial=first,
        trials=count,
        threads=default_threads(),
        progress=None,
    )[2]
