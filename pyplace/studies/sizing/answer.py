"""The answer of `size`, and its summary."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import percent
from pyplace.layout import Block, Readable, Table
from pyplace.scenario import Scenario
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.sizing.error_trials import GOAL_FACTOR, HELD_SHARE
from pyplace.studies.sizing.plans import coverage_of, price, prices_differ
from pyplace.text import amount, metres


@dataclass(frozen=True, repr=False)
class Sizing(Readable):
    """What it takes to hold the error under `error_m` or, if that is None, to reach the goal.

    A plan holds the error if its bound is under `error_m`, and 95% of its simulated errors are
    within twice that. It reaches the goal if its coverage does. It must leave no mirror position.

    If `by_cost`, the answer is the cheapest plan, and the curve runs by cost. Its counts may then
    repeat or fall, and each plan's scenario has that plan's cost as its budget.

    Attributes:
        scenario: the one that was sized, with the model and objective that were used.
        count: the fewest stations that suffice at the scenario's power, or None if none do.
        power_dbm: the least power that suffices with the scenario's count or budget. None if no
            power does, or if the target transmits.
        result: the placement of `count` stations, or None.
        counts: the numbers of stations that were tried and could be placed, ascending. For a
            goal, those that cover less than a smaller number are left out.
        errors_m: the bound on the error with each of those, at the scenario's power.
        powers_dbm: the least power for each of those, or None. Empty without `error_m`, or if
            the target transmits.
        count_p95_m, power_p95_m: the 95th percentile that `simulate` gives each answer, or None.
        count_reason, power_reason: why an answer is out of reach, or more than the bound or the
            coverage alone would ask for. Otherwise None.
        powers_p95_m: the simulated 95th percentile at each of `powers_dbm`, or None.
        powers_set_by: what decided each of `powers_dbm`: "bound", "simulation",
            "mirror_position" or "no_fix".
        placements: the stations' x, y and z for each of `counts`. The powers hold for these.
            They are those of `plans`, unless an error floor made `power_result` move them.
        azimuths_deg: their azimuths, if the sensor has a beam or an array.
        plans: the whole `Result` for each of `counts`, to read or to save.
        power_result: the plan that suffices at `power_dbm`, or None.
        held_back_by: where the goal's coverage is out of reach, the main cause: "blocked",
            "too_few_heard", "poor_geometry" or "error_floor".
    """

    scenario: Scenario
    error_m: float | None
    count: int | None
    power_dbm: float | None
    result: Result | None
    counts: tuple[int, ...]
    errors_m: tuple[float, ...]
    powers_dbm: tuple[float | None, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    count_p95_m: float | None = None
    power_p95_m: float | None = None
    count_reason: str | None = None
    power_reason: str | None = None
    powers_p95_m: tuple[float | None, ...] = ()
    powers_set_by: tuple[str, ...] = ()
    placements: tuple[tuple[tuple[float, ...], ...], ...] = ()
    azimuths_deg: tuple[tuple[float, ...], ...] = ()
    plans: tuple[Result, ...] = ()
    power_result: Result | None = None
    held_back_by: str | None = None

    @property
    def model(self) -> str:
        """The radio model that was used."""
        return self.scenario.radio.model

    @property
    def objective(self) -> str:
        """The objective whose root is held under `error_m`, or else "coverage"."""
        return self.scenario.objective

    @property
    def by_cost(self) -> bool:
        """Whether it weighed the candidates' unequal costs, as it does for a goal."""
        return self.error_m is None and prices_differ(self.scenario)

    @property
    def cost(self) -> float | None:
        """The cost of `result`, if the scenario has a cost or a budget."""
        return self.result.cost if self.result else None

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost of each of `plans`, if the scenario has a cost or a budget."""
        return tuple(map(price, self.plans)) if self.scenario.stations.has_prices else ()

    @property
    def coverage(self) -> float | None:
        """The coverage of `result`, measured as in `coverages`."""
        return coverage_of(self.result) if self.result and self.scenario.goal else None

    @property
    def coverages(self) -> tuple[float, ...]:
        """The coverage of each of `plans`, if there is a goal. With a spare, after a loss."""
        return tuple(map(coverage_of, self.plans)) if self.scenario.goal else ()

    @property
    def coverage_label(self) -> str:
        """What `coverages` are, as a heading."""
        has_spare = self.scenario.goal and self.scenario.goal.spare
        return "Coverage after the worst loss" if has_spare else "Coverage"

    def named_plans(self) -> dict[str, Result]:
        """`plans` and `power_result`, by the names of their files in a saved folder."""
        named = {f"{len(plan.stations)}-stations": plan for plan in self.plans}
        if self.by_cost:
            named = {f"cost-{price(plan):.12g}": plan for plan in self.plans}
        return named | ({"least-power": self.power_result} if self.power_result else {})

    def answers(self) -> list[tuple[str, str]]:
        """The two questions and their answers, in words."""
        fewest, power = self._fewest(), power_text(self.power_dbm)
        if self.error_m is not None:
            power += _simulated(self.power_p95_m)
        elif self.power_result is not None:
            power += f" (coverage {percent(coverage_of(self.power_result))})"
        site, first = self.scenario.stations, "Cheapest plan" if self.by_cost else "Fewest stations"
        if not sensor_of(self.scenario).has_echo:
            return [(first, fewest), ("Least power", "does not apply")]
        means = f"{site.count} stations"
        if self.by_cost and site.budget is not None:
            means = f"a budget of {amount(site.budget)}"
        return [
            (f"{first} at {self.scenario.radio.power_dbm:g} dBm", fewest),
            (f"Least power with {means}", power),
        ]

    def _fewest(self) -> str:
        if self.count is not None:
            answer = f"{self.count} stations" if self.by_cost else str(self.count)
            if self.cost is not None:
                answer += f", at a cost of {amount(self.cost)}"
            if self.error_m is None:
                return f"{answer} (coverage {percent(self.coverage or 0)})"
            return f"{answer}{_simulated(self.count_p95_m)}"
        if self.plans and self.error_m is None and not self.plans[-1].meets_goal:
            return f"out of reach: {self.counts[-1]} stations cover {percent(self.coverages[-1])}"
        if self.counts and self.error_m is not None and self.errors_m[-1] > self.error_m:
            return f"out of reach: {self.counts[-1]} stations give {metres(self.errors_m[-1])}"
        return "out of reach"

    def describe(self) -> list[Block]:
        columns = {heading: cells for heading, cells in self._columns().items() if cells}
        table = Table(tuple(columns), list(zip(*columns.values(), strict=True)))
        reasons = dict.fromkeys((self.count_reason, self.power_reason))
        return [
            self._title(),
            Table((), self.answers()),
            *(reason for reason in reasons if reason and reason not in self.warnings),
            *([table] if columns else []),
        ]

    def _title(self) -> str:
        scenario, goal = self.scenario, self.scenario.goal
        model = f" with the {self.model} model" if sensor_of(scenario).has_echo else ""
        if self.error_m is not None:
            return (
                f"To hold the {self.objective} error under {metres(self.error_m)}{model}, and "
                f"{HELD_SHARE:.0%} of simulated errors within {metres(GOAL_FACTOR * self.error_m)}:"
            )
        assert goal is not None
        limits = limits_in_words(goal, known_height=scenario.targets.known_height)
        loss = ", after the loss of any one station" if goal.spare else ""
        return f"For a fix {limits} in {percent(goal.coverage)} of looks{model}{loss}:"

    def _columns(self) -> dict[str, list[str]]:
        counts = {"Stations": list(map(str, self.counts)), "Cost": list(map(amount, self.costs))}
        if self.error_m is None:
            return {**counts, self.coverage_label: [percent(each) for each in self.coverages]}
        return {
            **counts,
            "Error": [metres(error_m) for error_m in self.errors_m],
            "Least power": [power_text(power_dbm) for power_dbm in self.powers_dbm],
            f"{HELD_SHARE:.0%} within": [
                "-" if p95_m is None else metres(p95_m) for p95_m in self.powers_p95_m
            ],
            "Set by": [cause.replace("_", " ") for cause in self.powers_set_by],
        }


def placement_fields(plans: Sequence[Result]) -> dict[str, Any]:
    """The fields of a `Sizing` that say where the stations stand."""
    return {
        "counts": tuple(len(plan.stations) for plan in plans),
        "placements": tuple(tuple(map(tuple, plan.stations.tolist())) for plan in plans),
        "azimuths_deg": tuple(
            tuple(plan.azimuths_deg.tolist()) for plan in plans if plan.azimuths_deg is not None
        ),
    }


def power_text(power_dbm: float | None) -> str:
    """Rounded up, so that the figure shown is enough."""
    return "out of reach" if power_dbm is None else f"{math.ceil(power_dbm * 100) / 100:.2f} dBm"


def _simulated(p95_m: float | None) -> str:
    return "" if p95_m is None else f" (simulated: {HELD_SHARE:.0%} within {metres(p95_m)})"
