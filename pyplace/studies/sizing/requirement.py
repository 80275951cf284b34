"""What a plan must achieve. The searches of sizing know it only through this interface."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.scenario import Scenario
from pyplace.studies.sizing.planner import Planner
from pyplace.studies.sizing.plans import Plan

# Further stations seldom gain more than the last ones did, but they are allowed this many times.
_HOPED_FOR_PACE = 2


@dataclass(frozen=True)
class LeastPower:
    """The least power for one count or budget. `Sizing` describes the figures.

    Attributes:
        plan: the stations that the answer holds for, at any power.
        dbm: None if no power is enough.
    """

    plan: Plan
    dbm: float | None = None
    reason: Finding | None = None
    p95_m: float | None = None
    set_by: str = ""

    @cached_property
    def enough(self) -> Plan | None:
        """The plan at that power."""
        return None if self.dbm is None else self.plan.at_power(self.dbm)


@dataclass
class Requirement(ABC):
    scenario: Scenario
    planner: Planner
    # If so, the curve leaves out plans that do worse than smaller ones.
    ranks_by_coverage: ClassVar[bool] = False

    @abstractmethod
    def fewest_possible(self) -> int:
        """No smaller count is worth trying."""

    @abstractmethod
    def is_met_by(self, plan: Plan) -> bool: ...

    @abstractmethod
    def merit(self, plan: Plan) -> float:
        """More is better."""

    @abstractmethod
    def keeps_pace(self, earlier: Plan, later: Plan, steps: float) -> bool:
        """Whether so many more steps like that from one plan to a larger one could pass."""

    @abstractmethod
    def least_powers(self, plan: Plan) -> Iterator[LeastPower]:
        """Better and better answers for as many stations as `plan` has, or for its budget."""

    def objection(self, plan: Plan) -> InputError | None:
        """Why the plan cannot be judged at all, if it cannot."""
        return None

    def is_hopeless(self, plans: Collection[Plan]) -> bool:
        """Whether these plans already show that no number of stations will do."""
        return False


def closes_gap(earlier: float, later: float, steps: float) -> bool:
    """Whether a gap that shrank from `earlier` to `later` in one step could close in more."""
    return later <= _HOPED_FOR_PACE * steps * (earlier - later)
