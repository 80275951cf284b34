"""Why simulated fixes meet a goal more or less often than the formula for coverage says."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.coverage import mirror_loss
from pyplace.accuracy.summary import percent
from pyplace.accuracy.trial_check import FixVerdict
from pyplace.findings import Finding
from pyplace.message import Key, Setting
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import sensors_of, uses_radio

_AGREEMENT = 0.02  # A smaller gap between the two coverages draws no warning.
_STANDARD_ERRORS = 3  # Sampling alone gives a larger gap in 3 runs of 1,000.
_LEAST_CAUSE = 0.2  # A cause is named if it is at least this share of the largest.

# For each code: what happened in the trials that it accounts for, and the advice.
_CAUSES = {
    "mirror_chosen": (
        "the fix was the mirror position, across the line or plane of the stations that heard",
        "Vary the stations' heights, keep them off one line, or keep the targets to one side.",
    ),
    "second_solution_chosen": (
        "a second position fitted the arrival times too, and was chosen",
        "Have one more station hear each target, with "
        + Key("min_stations")
        + " or a larger count.",
    ),
    "behind_array_chosen": (
        "the fix was on the wrong side of an array, which cannot tell its front from its back",
        "Give "
        + Key("beamwidth_deg")
        + ", use three sectors, or turn the panels to face the targets.",
    ),
    "worse_than_linear": (
        "the error was too large for the formula's linear bound, and missed the goal",
        "Surround the targets with stations, and keep them out of the stations' plane.",
    ),
    "better_than_linear": (
        "the fix met the goal where the formula's linear bound is too gloomy, as it is near the "
        "stations' plane or where only the targets' extent settles a direction",
        "The formula errs on the safe side here.",
    ),
    "steady_reflections": (
        "steady reflections changed the outcome, since the formula takes them to fade",
        "Use " + Setting("reflections", "rayleigh") + " to check the formula.",
    ),
    "optimistic_model": (
        "the radio model credits echoes with a carrier phase that no receiver here can use",
        "Use " + Setting("model", "noncoherent") + ".",
    ),
    "unexplained_coverage": ("the trials show no cause", "Run more trials, or another seed."),
}


def shares_of(counts: NDArray[np.int64]) -> dict[FixVerdict, float]:
    return dict(zip(FixVerdict, (counts / max(counts.sum(), 1)).tolist(), strict=True))


def met_share(shares: Mapping[FixVerdict, float]) -> float:
    return round(shares[FixVerdict.MET] + shares[FixVerdict.MET_BY_CURVATURE], 12)


def disagreement(
    scenario: Scenario,
    stations: Deployment,
    formula: float,
    shares: Mapping[FixVerdict, float],
    trials: int,
    *,
    steady: bool,
    where: str = "",
) -> list[Finding]:
    """A warning whose code is the main cause, if the two coverages differ by over two points."""
    simulated = met_share(shares)
    gap = simulated - formula
    variance = max(share * (1 - share) for share in (simulated, formula)) / trials
    if abs(gap) <= max(_AGREEMENT, _STANDARD_ERRORS * math.sqrt(variance)):
        return []
    curvature = shares[FixVerdict.MET_BY_CURVATURE] - shares[FixVerdict.MISSED_BY_CURVATURE]
    wrong = {
        "mirror_chosen": shares[FixVerdict.MIRROR_POSITION],
        "second_solution_chosen": shares[FixVerdict.SECOND_SOLUTION],
        "behind_array_chosen": shares[FixVerdict.BEHIND_ARRAY],
    }
    # The formula expects some wrong solutions. If it expects too many, it is too gloomy.
    unexpected = sum(wrong.values()) - mirror_loss(scenario, stations).share
    parts = {max(wrong, key=wrong.__getitem__): -max(unexpected, 0)}
    curvature -= min(unexpected, 0)
    parts["better_than_linear" if curvature > 0 else "worse_than_linear"] = curvature
    # The estimator does not explain the rest, so it comes from how the echoes are modelled.
    rest = gap - sum(parts.values())
    if uses_radio(scenario) and rest < 0 and scenario.radio.model != "noncoherent":
        parts["optimistic_model"] = rest
    elif steady and any(sensor.fades for sensor in sensors_of(scenario)):
        parts["steady_reflections"] = rest
    elif abs(rest) > abs(gap) / 2:
        parts["unexplained_coverage"] = rest
    sizes = {code: abs(part) for code, part in parts.items() if part * gap > 0}
    least = _LEAST_CAUSE * max(sizes.values())
    codes = sorted((code for code in sizes if sizes[code] >= least), key=lambda code: -sizes[code])
    reasons = (f"For {100 * sizes[code]:.1f} points, {_CAUSES[code][0]}." for code in codes)
    problem = (
        f"The simulated coverage of {percent(simulated)}{where} is {100 * abs(gap):.1f} points "
        f"{'over' if gap > 0 else 'under'} the formula's {percent(formula)}. {' '.join(reasons)}"
    )
    remedy = {"model": "noncoherent"} if codes[0] == "optimistic_model" else None
    return [Finding(codes[0], problem, _CAUSES[codes[0]][1], remedy=remedy)]
