"""The verdict on each of a scenario's areas."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.summary import percent, percent_against
from pyplace.layout import Table
from pyplace.scenario import FloatArray, Goal
from pyplace.scenario.areas import Part
from pyplace.scenario.goal import success_in_words
from pyplace.text import listed, quoted


@dataclass(frozen=True)
class AreaResult:
    """How well a plan serves one area. `Result` describes the figures under the same names.

    Attributes:
        name: the area's.
        share: its share of the probability.
        goal: the scenario's goal, with the keys that this area replaces.
        known_height: whether the target's height is known there.
    """

    name: str
    coverage: float
    meets_goal: bool
    share: float
    goal: Goal
    known_height: bool
    share_below_goal: float
    coverage_without: tuple[float, ...]
    coverage_ceiling: float
    shortfall: dict[str, float]

    @property
    def judged_coverage(self) -> float:
        """The coverage that must reach the goal's: with a spare, that after the worst loss."""
        return min(self.coverage_without) if self.goal.spare else self.coverage


def area_result(
    part: Part,
    *,
    coverage: float,
    coverage_without: Sequence[float] | FloatArray,
    coverage_ceiling: float,
    shortfall: dict[str, float],
    location_coverage: FloatArray,
) -> AreaResult:
    goal, without = part.scenario.goal, tuple(map(float, coverage_without))
    assert goal is not None
    return AreaResult(
        name=part.name,
        coverage=coverage,
        meets_goal=(min(without) if goal.spare else coverage) >= goal.coverage,
        share=part.share,
        goal=goal,
        known_height=part.scenario.targets.known_height,
        share_below_goal=float(np.mean(location_coverage < goal.coverage)),
        coverage_without=without,
        coverage_ceiling=coverage_ceiling,
        shortfall=shortfall,
    )


def verdict_by_area(areas: Sequence[AreaResult]) -> str:
    """A sentence on whether every area meets its goal."""
    if not (missed := [quoted(area.name) for area in areas if not area.meets_goal]):
        return "Every area meets its goal."
    return f"The plan misses the goal in {listed(missed)}."


def area_table(areas: Sequence[AreaResult]) -> Table:
    has_spare = bool(areas[0].goal.spare)
    rows = [
        [
            area.name,
            success_in_words(area.goal, known_height=area.known_height)
            + f" in {percent(area.goal.coverage)}",
            *([percent(area.coverage)] if has_spare else []),
            percent_against(area.judged_coverage, area.goal.coverage),
            "meets it" if area.meets_goal else "misses it",
        ]
        for area in areas
    ]
    after_loss = ["After the worst loss"] if has_spare else []
    return Table(["Area", "Goal", "Coverage", *after_loss, "Verdict"], rows)
