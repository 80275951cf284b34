"""The simulated coverage of each of a scenario's areas, beside the formula's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.area_results import AreaResult
from pyplace.accuracy.summary import percent
from pyplace.accuracy.trial_check import FixVerdict
from pyplace.findings import Finding
from pyplace.layout import Table
from pyplace.running import Progress, share
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.goal import limits_in_words
from pyplace.studies.simulation.disagreement import disagreement, met_share, shares_of
from pyplace.studies.simulation.trials import Trials
from pyplace.text import quoted

# An area with a small share of the trials gets more of its own, up to this many. Its coverage then
# has a standard error of at most 0.8 of a point.
_LEAST_TRIALS = 4000


@dataclass(frozen=True)
class SimulatedArea:
    """One area's trials, against its own goal.

    Attributes:
        coverage, formula_coverage, no_fix_share: as in `Simulation`.
        meets_goal: whether the simulated coverage reaches the goal's, with every station working.
    """

    name: str
    trials: int
    coverage: float
    formula_coverage: float
    meets_goal: bool
    no_fix_share: float


def simulated_areas(
    experiment: Trials,
    verdicts: NDArray[np.int64],
    predicted: Sequence[AreaResult],
    threads: int | None,
    progress: Progress | None,
) -> tuple[tuple[SimulatedArea, ...], list[Finding]]:
    """The areas, and warnings where they disagree with the formula.

    `verdicts` has a row for each area, which counts each `FixVerdict` among the trials so far.
    """
    areas, warnings, wanted = [], [], min(int(verdicts.sum()), _LEAST_TRIALS)
    parts = parts_of(experiment.scenario)
    for index, (part, counts, formula) in enumerate(zip(parts, verdicts, predicted, strict=True)):
        if (done := int(counts.sum())) < wanted:
            more = experiment.in_area(index, done, wanted - done, threads, share(progress, 1, 1))
            assert more.verdicts is not None
            counts = counts + np.bincount(more.verdicts, minlength=len(FixVerdict))
        trials, shares = int(counts.sum()), shares_of(counts)
        coverage = met_share(shares)
        meets_goal = coverage >= formula.goal.coverage
        no_fix_share = shares[FixVerdict.NO_FIX]
        areas.append(
            SimulatedArea(part.name, trials, coverage, formula.coverage, meets_goal, no_fix_share)
        )
        warnings += disagreement(
            part.scenario,
            experiment.stations,
            formula.coverage,
            shares,
            trials,
            steady=experiment.steady,
            where=f" in {quoted(part.name)}",
        )
    return tuple(areas), warnings


def area_table(scenario: Scenario, areas: Sequence[SimulatedArea]) -> Table:
    rows = []
    for part, area in zip(parts_of(scenario), areas, strict=True):
        goal = part.scenario.goal
        assert goal is not None
        limits = limits_in_words(goal, known_height=part.scenario.targets.known_height)
        if goal.is_detection:
            limits = "detected"
        figures = percent(area.coverage), percent(area.formula_coverage), f"{area.trials:,}"
        verdict = "met" if area.meets_goal else "missed"
        rows.append((area.name, f"{percent(goal.coverage)} {limits}", verdict, *figures))
    return Table(("Area", "Goal", "In the trials", "Simulated", "Formula", "Trials"), rows)
