"""What a plan must achieve. The searches of sizing know it only through this interface."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import ClassVar

from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.scenario import Scenario
from pyplace.studies.sizing.planner import Planner


@dataclass(frozen=True)
class LeastPower:
    """The least power for one count or budget. `Sizing` describes the figures.

    Attributes:
        plan: the stations that the answer holds for, scored at any power.
        dbm: None if no power is enough.
    """

    plan: Result
    dbm: float | None = None
    reason: Finding | None = None
    p95_m: float | None = None
    set_by: str = ""


@dataclass
class Requirement(ABC):
    scenario: Scenario
    planner: Planner
    # If plans rank by their coverage, one can be improved from another, and costs can be weighed.
    ranks_by_coverage: ClassVar[bool] = False

    @abstractmethod
    def fewest_possible(self) -> int:
        """No smaller count is worth trying."""

    @abstractmethod
    def is_met_by(self, plan: Result) -> bool: ...

    @abstractmethod
    def least_power(self, plan: Result) -> LeastPower:
        """For as many stations as `plan` has, or for its budget."""

    def objection(self, plan: Result) -> InputError | None:
        """Why the plan cannot be judged at all, if it cannot."""
        return None

    def is_hopeless(self, plans: Collection[Result]) -> bool:
        """Whether these plans already show that no number of stations will do."""
        return False
