"""Checks the formula for coverage against a few trials that really solve for the position.

The formula takes the error to be linear in the noise, and allows for one mirror position. Each
trial also says what the linear error would have done with the same noise. So the gap between the
two needs far fewer trials than coverage itself, and a few hundred clear most plans.
"""

import math
from collections.abc import Callable
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.coverage import measure_coverage, mirror_loss
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import area_of, min_stations, scene_of
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.message import Phrase, Setting
from pyplace.running import default_threads
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import detects_only, uses_radio
from pyplace.text import quoted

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


def fix_trials(
    scenario: Scenario,
    stations: Deployment,
    first: int,
    count: int,
    *,
    seed: int,
    threads: int,
    steady: bool = False,
    report: Callable[[float], object] | None = None,
) -> tuple[NDArray[np.float32], NDArray[np.int32], NDArray[np.uint8]]:
    """Each trial's error, location and `FixVerdict`. Of several areas, it takes one at a time."""
    assert not scenario.areas
    targets, goal = scenario.targets, scenario.goal
    return scene_of(scenario).simulate_fixes(
        stations.rows,
        *area_of(targets),
        (goal and goal.horizontal_m) or math.inf,
        (goal and goal.vertical_m) or math.inf,
        min_stations(scenario),
        steady,
        seed,
        first,
        count,
        threads,
        report,
        np.concatenate([rings[0] for rings in targets.whole_area]) if targets.is_part else None,
        detects_only(scenario),
    )


def coverage_in_doubt(result: Result, lost_to_mirrors: float) -> Finding | None:
    """A warning if trials contradict the coverage, or that of the first area where they do.

    The coverage is less `lost_to_mirrors` already. With areas, that is the most that any loses.
    """
    assert result.coverage is not None
    scenario, stations = result.scenario, result.deployment
    if overstated := _overstated_by_model(result):
        return overstated
    if not scenario.areas:
        return _doubt(scenario, stations, result.coverage, lost_to_mirrors, "")
    for part, area in zip(parts_of(scenario), result.areas, strict=True):
        lost = lost_to_mirrors and mirror_loss(part.scenario, stations).share
        if doubt := _doubt(
            part.scenario, stations, area.coverage, lost, f" in {quoted(part.name)}"
        ):
            return doubt
    return None


def _doubt(
    scenario: Scenario, stations: Deployment, coverage: float, lost_to_mirrors: float, where: str
) -> Finding | None:
    if detects_only(scenario):  # Its formula makes no approximation.
        return None
    gains = np.empty(0)
    while True:
        count, threads = max(len(gains), _FIRST_TRIALS), default_threads()
        verdicts = fix_trials(scenario, stations, len(gains), count, seed=_SEED, threads=threads)[2]
        gained = verdicts == FixVerdict.MET_BY_CURVATURE
        gains = np.append(gains, 1.0 * gained - (verdicts >= FixVerdict.MISSED_BY_CURVATURE))
        gap = float(gains.mean()) + lost_to_mirrors
        doubt = _STANDARD_ERRORS * math.sqrt(np.count_nonzero(gains) + 1) / len(gains)
        if abs(gap) + doubt < _SERIOUS_GAP:
            return None
        if doubt < max(_PRECISION, abs(gap) / 5) or len(gains) >= _MOST_TRIALS:
            break
    if abs(gap) <= _WARNED_GAP:
        return None
    return Finding(
        "coverage_in_doubt",
        f"The coverage of {percent(coverage)}{where} is about {100 * abs(gap):.0f} points too "
        f"{'low' if gap > 0 else 'high'}, by {len(gains):,} trials that solved for the position. "
        "Its formula holds only for errors that are small beside the stations' spread.",
        "For the real figure, "
        + Phrase("simulate", "run simulate")
        + ". It helps to surround the targets with stations, out of the targets' own plane.",
    )


def _overstated_by_model(result: Result) -> Finding | None:
    """`simulate` has a noncoherent receiver. The paper's model draws a warning of its own."""
    scenario, coverage = result.scenario, result.coverage
    if coverage is None or scenario.radio.model != "corrected" or not uses_radio(scenario):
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
