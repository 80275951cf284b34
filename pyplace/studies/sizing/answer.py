"""The answer of `size`, and its summary."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyplace.accuracy.area_results import area_table
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import has_prices
from pyplace.accuracy.summary import percent, percent_against
from pyplace.findings import as_finding
from pyplace.layout import Block, Readable, Table
from pyplace.placement.offers import prices_differ
from pyplace.scenario import Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.kinds import detects_only, uses_radio
from pyplace.studies.sizing.error_trials import GOAL_FACTOR, HELD_SHARE
from pyplace.studies.sizing.plans import (
    coverage_of,
    coverages_of,
    price,
    required_coverages,
    weakest_area,
)
from pyplace.text import amount, counted, metres, quoted, seconds

UNFINISHED_CODES = ("unfinished", "time_limit")


@dataclass(frozen=True, repr=False)
class Sizing(Readable):
    """What it takes to hold the error under `error_m` or, if that is None, to reach the goal.

    A plan holds the error if its bound is under `error_m`, and 95% of its simulated errors are
    within twice that. It must also leave no mirror position. A plan reaches the goal if its
    coverage does, in every area.

    If `by_cost`, the answer is the cheapest plan, and the curve runs by cost. Its counts may then
    repeat or fall, and each plan's scenario has that plan's cost as its budget.

    Unless `is_finished`, it is the best that was found by then, and the curve may lack points.

    Attributes:
        scenario: the one that was sized, with the model and objective that were used.
        count: the fewest stations that suffice at the scenario's power, or None if none do.
        power_dbm: the least power that suffices with the scenario's count or budget. None if no
            power does, or if the target transmits.
        result: the placement of `count` stations, or None.
        counts: the numbers of stations along the curve, ascending. For a goal, those that cover
            less than a smaller number are left out.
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
            "too_few_heard", "poor_geometry", "wall_error" or "error_floor".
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
        """Whether it weighed the unequal costs of sites or kinds, as it does for a goal."""
        return self.error_m is None and prices_differ(self.scenario)

    @property
    def is_finished(self) -> bool:
        """False in a preview, and after a time limit or Ctrl-C cut the search short."""
        return not self._stops()

    @property
    def to_add(self) -> int | None:
        """How many of the `count` stations are new, beside the scenario's fixed ones."""
        return None if self.count is None else self.count - self.scenario.stations.fixed_count

    @property
    def kinds(self) -> tuple[tuple[str, ...], ...]:
        """The kind of each station in each of `plans`, if the scenario has `sensors`."""
        return tuple(plan.kinds for plan in self.plans) if self.scenario.sensors else ()

    @property
    def cost(self) -> float | None:
        """The cost of `result`, if the scenario has a cost or a budget."""
        return self.result.cost if self.result else None

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost of each of `plans`, if the scenario has a cost or a budget."""
        return tuple(map(price, self.plans)) if has_prices(self.scenario) else ()

    @property
    def coverage(self) -> float | None:
        """The coverage of `result`, measured as in `coverages`."""
        return coverage_of(self.result) if self.result and self.scenario.goal else None

    @property
    def coverages(self) -> tuple[float, ...]:
        """The coverage of each of `plans`, if there is a goal. With a spare, after a loss."""
        return tuple(map(coverage_of, self.plans)) if self.scenario.goal else ()

    @property
    def area_coverages(self) -> dict[str, tuple[float, ...]]:
        """The same for each of the scenario's areas, by name."""
        by_plan = [coverages_of(plan) for plan in self.plans]
        return {name: tuple(row[i] for row in by_plan) for i, name in enumerate(self.area_goals)}

    @property
    def area_goals(self) -> dict[str, float]:
        """The coverage that each of the scenario's areas must reach, by name."""
        names = (part.name for part in parts_of(self.scenario))
        return dict(zip(names, required_coverages(self.scenario), strict=False))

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
        if self.power_dbm is None and self.power_reason in self._stops():
            power = "not found yet"
        elif self.error_m is not None:
            power += _simulated(self.power_p95_m)
        elif self.power_result is not None:
            power += f" (coverage {percent(coverage_of(self.power_result))})"
        site, first = self.scenario.stations, "Cheapest plan" if self.by_cost else "Fewest stations"
        if not uses_radio(self.scenario):
            return [(first, fewest), ("Least power", "does not apply")]
        means = f"{site.count} stations"
        if self.by_cost and site.budget is not None:
            means = f"a budget of {amount(site.budget)}"
        return [
            (f"{first} at {self.scenario.radio.power_dbm:g} dBm", fewest),
            (f"Least power with {means}", power),
        ]

    def _stops(self) -> list[str]:
        return [each for each in self.warnings if as_finding(each).code in UNFINISHED_CODES]

    def _shows_areas(self) -> bool:
        return self.error_m is None and bool(self.scenario.areas)

    def _fewest(self) -> str:
        if self.count is not None:
            answer = counted(self.count, "station") if self.by_cost else str(self.count)
            if fixed := self.scenario.stations.fixed_count:
                answer += f": add {self.to_add or 'none'} to the {fixed} already up"
            if self.result and len(self.scenario.sensors) > 1:
                new = Counter(self.result.kinds[fixed:])
                kinds = [f"{new[name]} {name}" for name in self.scenario.sensors if new[name]]
                answer += f" ({', '.join(kinds)})" if kinds else ""
            if self.cost is not None:
                answer += f", at a cost of {amount(self.cost)}"
            if self.error_m is None:
                return f"{answer} (coverage {percent(self.coverage or 0)})"
            return f"{answer}{_simulated(self.count_p95_m)}"
        verdict = "out of reach" if self.is_finished else "not found yet"
        if self.plans and self.error_m is None and not self.plans[-1].meets_coverage:
            return f"{verdict}: {self.counts[-1]} stations {covers_in_words(self.plans[-1])}"
        if self.counts and self.error_m is not None and self.errors_m[-1] > self.error_m:
            return f"{verdict}: {self.counts[-1]} stations give {metres(self.errors_m[-1])}"
        return verdict

    def describe(self) -> list[Block]:
        columns = {heading: cells for heading, cells in self._columns().items() if cells}
        table = Table(tuple(columns), list(zip(*columns.values(), strict=True)))
        reasons = dict.fromkeys((self.count_reason, self.power_reason))
        return [
            self._title(),
            Table((), self.answers()),
            *([area_table(self.result.areas)] if self.result and self._shows_areas() else []),
            *(reason for reason in reasons if reason and reason not in self.warnings),
            *([table] if columns else []),
        ]

    def _title(self) -> str:
        scenario, goal = self.scenario, self.scenario.goal
        model = f" with the {self.model} model" if uses_radio(scenario) else ""
        if self.error_m is not None:
            return (
                f"To hold the {self.objective} error under {metres(self.error_m)}{model}, and "
                f"{HELD_SHARE:.0%} of simulated errors within {metres(GOAL_FACTOR * self.error_m)}:"
            )
        assert goal is not None
        loss = ", after the loss of any one station" if goal.spare else ""
        if goal.warning_s:
            loss = f", with a warning of {seconds(goal.warning_s)}{loss}"
        if scenario.areas:
            return f"For every area to meet its goal{model}{loss}:"
        if detects_only(scenario):
            by = f" by {goal.min_stations} stations" if (goal.min_stations or 1) > 1 else ""
            return f"To detect the target{by} in {percent(goal.coverage)} of looks{model}{loss}:"
        limits = limits_in_words(goal, known_height=scenario.targets.known_height)
        return f"For a fix {limits} in {percent(goal.coverage)} of looks{model}{loss}:"

    def _columns(self) -> dict[str, list[str]]:
        fixed = self.scenario.stations.fixed_count
        counts = {
            "Stations": list(map(str, self.counts)),
            "New": [str(count - fixed) for count in self.counts] if fixed else [],
            **{
                f"Of {quoted(name)}": [str(kinds.count(name)) for kinds in self.kinds]
                for name in self.scenario.sensors
                if len(self.scenario.sensors) > 1
            },
            "Cost": list(map(amount, self.costs)),
        }
        if self.error_m is None:
            return {
                **counts,
                self.coverage_label: [percent(each) for each in self.coverages],
                "Warning": [
                    seconds(plan.warning_s) for plan in self.plans if plan.warning_s is not None
                ],
                **{
                    f"In {quoted(name)}": [
                        percent_against(each, self.area_goals[name]) for each in column
                    ]
                    for name, column in self.area_coverages.items()
                },
            }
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


def area_in_words(scenario: Scenario, index: int) -> str:
    """Such as " in 'dock'", or "" if there are no areas."""
    return f" in {quoted(scenario.areas[index].name)}" if scenario.areas else ""


def covers_in_words(plan: Result) -> str:
    """Such as "cover 80.0% in 'dock'", of the area that is furthest under its goal."""
    index = weakest_area(plan)
    return f"cover {percent(coverages_of(plan)[index])}{area_in_words(plan.scenario, index)}"


def power_text(power_dbm: float | None) -> str:
    """Rounded up, so that the figure shown is enough."""
    return "out of reach" if power_dbm is None else f"{math.ceil(power_dbm * 100) / 100:.2f} dBm"


def _simulated(p95_m: float | None) -> str:
    return "" if p95_m is None else f" (simulated: {HELD_SHARE:.0%} within {metres(p95_m)})"
