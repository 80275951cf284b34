"""A plan that sizing has tried. Its figures are worked out only when something asks for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyplace.accuracy.assess import Outcome, assess
from pyplace.accuracy.coverage import judged_coverages
from pyplace.accuracy.deploying import aimed
from pyplace.accuracy.result import Result, judged_coverage
from pyplace.accuracy.route_runs import warning_time_s
from pyplace.accuracy.rules import cost_of
from pyplace.placement.growth import Draft
from pyplace.placement.site import held_back
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.deployment import Deployment

VISIBLE_CHANGE = 0.001  # A smaller change in coverage is lost in rounding and sampling noise.
# If the search itself puts a plan this far under a goal, no other draws will put it over.
_CLEAR_MISS = 0.015


@dataclass(eq=False)
class Plan:
    """Stations for a scenario of their own count. The first four fields are those of `assess`.

    Attributes:
        draft: if the plan was grown, what a neighbour can be grown from.
        scored: its `Result`, once that has been made.
    """

    scenario: Scenario
    method: str
    outcome: Outcome
    seconds: float
    draft: Draft | None = None
    scored: Result | None = None

    @classmethod
    def of(cls, result: Result) -> "Plan":
        warnings = held_back(result.scenario, result.stations)
        warnings += [warning for warning in result.warnings if warning.code == "time_limit"]
        notes = [note for note in result.notes if note not in result.scenario.notes]
        outcome = Outcome(result.deployment, result.status, warnings=warnings, notes=notes)
        return cls(result.scenario, result.method, outcome, result.seconds, scored=result)

    @property
    def stations(self) -> Deployment:
        return self.outcome.stations

    @property
    def count(self) -> int:
        return len(self.stations)

    @property
    def power_dbm(self) -> float:
        return self.scenario.radio.power_dbm

    @cached_property
    def cost(self) -> float:
        return cost_of(self.scenario, self.stations) or 0.0

    @property
    def result(self) -> Result:
        """Every figure and warning. It takes as long as many steps of growth."""
        if self.scored is None:
            self.scored = assess(self.scenario, self.method, self.outcome, self.seconds)
        return self.scored

    @cached_property
    def coverages(self) -> Sequence[float]:
        """What must reach each area's goal. Unless it clearly misses, these are the `Result`'s."""
        if self.draft and self.draft.margin < -_CLEAR_MISS:
            return self.draft.coverages
        if self.scored:
            return coverages_of(self.scored)
        return judged_coverages(self.scenario, self.stations)

    @cached_property
    def margin(self) -> float:
        return margin_of(self.scenario, self.coverages)

    @cached_property
    def warning_lack_s(self) -> float:
        """How far its warning time falls short of the goal's, or 0."""
        if not (wanted_s := self.scenario.goal and self.scenario.goal.warning_s):
            return 0.0
        if self.scored:
            warning_s = self.scored.warning_s
        else:
            warning_s = warning_time_s(self.scenario, aimed(self.scenario, self.stations))
        return 0.0 if warning_s is None else max(wanted_s - warning_s, 0.0)

    def for_scenario(self, scenario: Scenario) -> "Plan":
        """The same stations under another power or budget."""
        return Plan(scenario, self.method, self.outcome, self.seconds)

    def at_power(self, power_dbm: float) -> "Plan":
        if power_dbm == self.power_dbm:
            return self
        return self.for_scenario(self.scenario.replace(power_dbm=power_dbm))


def required_coverages(scenario: Scenario) -> list[float]:
    """The share that each area's goal asks for, or the one goal if there are no areas."""
    return [goal.coverage for part in parts_or_whole(scenario) if (goal := part.scenario.goal)]


def required_coverage(scenario: Scenario) -> float:
    assert scenario.goal is not None
    return scenario.goal.coverage


def margin_of(scenario: Scenario, coverages: Sequence[float]) -> float:
    """The least that any area has to spare. If some fall short, minus the sum of what they lack.

    The sum keeps rising while one area gains, even if another is out of reach.
    """
    spare = np.subtract(coverages, required_coverages(scenario))
    return float(spare.clip(max=0).sum() or spare.min())


def coverage_of(result: Result) -> float:
    """The coverage of all the targets. With a spare, it is that after the worst loss."""
    assert result.coverage is not None and result.coverage_without is not None
    return judged_coverage(result.scenario, result.coverage, result.coverage_without)


def coverages_of(result: Result) -> list[float]:
    """The same for each area."""
    return [area.judged_coverage for area in result.areas] or [coverage_of(result)]


def weakest_area(result: Result) -> int:
    """The index of the area that is furthest under its goal, or 0 if there are no areas."""
    return int(np.subtract(coverages_of(result), required_coverages(result.scenario)).argmin())


def price(result: Result) -> float:
    assert result.cost is not None
    return result.cost
