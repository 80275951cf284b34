"""`size`: the one driver of the searches over count, cost and power."""

import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import spendable
from pyplace.accuracy.scene import checked_scenario
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.message import Key, Message
from pyplace.methods import time_limit
from pyplace.placement.budget import cost_left_out, with_most_stations
from pyplace.placement.offers import prices_differ
from pyplace.running import Progress, argument
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, whole_number
from pyplace.scenario.kinds import sensors_of, uses_radio
from pyplace.scenario.objectives import COVERAGE, SIZING_OBJECTIVES
from pyplace.scenario.scenario import with_count
from pyplace.studies.sizing.answer import UNFINISHED_CODES, Sizing, placement_fields, power_text
from pyplace.studies.sizing.coverage_requirement import CoverageRequirement
from pyplace.studies.sizing.curve_search import CurveSearch
from pyplace.studies.sizing.error_requirement import ErrorRequirement
from pyplace.studies.sizing.planner import Planner
from pyplace.studies.sizing.plans import price
from pyplace.studies.sizing.requirement import LeastPower
from pyplace.studies.sizing.scales import CostScale, CountScale
from pyplace.text import amount, quoted

_MISSED = ("goal_missed", "warning_missed")
_LISTED_ALLOCATION = Finding(
    "listed_allocation",
    "The allocation lists each station's subcarriers, so no other count is tried.",
)
_UNFINISHED = Finding(
    "unfinished", "Sizing had not ended, so this is only the best that it had found by then."
)
_TIME_LIMIT = Finding(
    "time_limit",
    "Sizing stopped at its time limit, so this is only the best that it had found by then.",
    "More time may find better.",
)


def size(
    scenario: Scenario,
    error_m: float | None = None,
    *,
    model: str = "noncoherent",
    objective: str | None = None,
    max_stations: int | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    preview: Callable[[Sizing], object] | None = None,
    **options: Any,
) -> Sizing:
    """The fewest stations at the scenario's power, and the least power with its count or budget.

    Without `error_m`, each answer reaches the coverage of the scenario's goal, in every area. With
    it, each meets that error by its bound, leaves no mirror position, and holds in `simulate`: 95%
    of errors are within twice `error_m`, with a margin for another seed. Powers are found to half a
    decibel. Fixed stations stay, and the answer says how many to add.

    For a goal, candidates with unequal costs make the first answer the cheapest plan, however many
    stations it has. A budget does not limit it. With a spare, it must survive the worst loss.

    Args:
        error_m: the most that the root of the objective may be.
        model: the radio model. The scenario's own is set aside, since "paper" would undersize.
        objective: with `error_m`, "expected" (the default) or "worst".
        max_stations: the most to try, by default as many as a scenario can have. The scenario's
            own count is tried even if it is larger.
        time_limit_s: after this, it returns the best answer so far.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
        preview: called with the first answer as soon as there is one, and with each better one.
        options: those of `solve`, such as `seed` or `effort`.

    Raises:
        KeyboardInterrupt: on Ctrl-C. Once the search has begun, its attribute `sizing` is the best
            answer so far.
    """
    began, limit_s = time.perf_counter(), time_limit(time_limit_s)
    # Sizing ignores the scenario's own objective, so that objective's limits must not refuse it.
    scenario = checked_scenario(scenario, SIZING_OBJECTIVES[0])
    most = limits.MAX_STATIONS
    if max_stations is not None:
        most = argument("max_stations", whole_number, max_stations, 1, most)
    if scenario.stations.budget is not None:
        scenario = _with_count_of_budget(scenario, most, progress, limit_s / 2)
    if error_m is None:
        _check_goal(scenario, objective)
        scenario = scenario.replace(model=model, objective=COVERAGE.name)
    else:
        error_m = argument("error_m", number, error_m, 1e-9, 1e9)
        if objective is not None:
            objective = argument("objective", choice, objective, SIZING_OBJECTIVES)
        scenario = checked_scenario(scenario, objective).replace(model=model)
    limit_s = max(limit_s - (time.perf_counter() - began), 0)
    planner = Planner(scenario, options, executor, progress, limit_s)
    requirement = (
        CoverageRequirement(scenario, planner)
        if error_m is None
        else ErrorRequirement(scenario, planner, error_m)
    )
    study = _Study(requirement, max(most, scenario.stations.count), preview)
    try:
        sizing = study.run()
    except KeyboardInterrupt as interrupt:
        study.save_in(interrupt)
        raise
    if progress is not None:
        progress(1.0, "Done")
    return sizing


class _Study:
    """One call of `size`. It can give its answer at any moment."""

    def __init__(
        self,
        requirement: CoverageRequirement | ErrorRequirement,
        most: int,
        preview: Callable[[Sizing], object] | None,
    ) -> None:
        self._requirement, self._scenario = requirement, requirement.scenario
        self._planner, self._preview = requirement.planner, preview
        span = self._scenario, requirement.fewest_possible(), most
        self._by_count = self._search = CurveSearch(requirement, CountScale(*span))
        if self._planner.grows and prices_differ(self._scenario):
            self._search = CurveSearch(requirement, CostScale(*span))
        # The search on the scale of the scenario's own count or budget.
        self._own = self._by_count if self._scenario.stations.budget is None else self._search
        self._has_power = uses_radio(self._scenario)
        self._power: LeastPower | None = None
        self._previewed: Sizing | None = None
        self._shown: tuple[float, float | None] | None = None

    def run(self) -> Sizing:
        planner, search = self._planner, self._search
        with planner.stage(0.1, time_share=1):  # Nothing else is of use without a first answer.
            search.climb()
        self._show()
        with planner.stage(0.5 if self._has_power else 0.7):
            search.descend(self._show)
        self._show()
        with planner.stage(0.6 if self._has_power else 0.8):
            search.fill_curve()
        if self._has_power:
            with planner.stage(0.8):
                self._find_least_power()
        with planner.stage(1.0):
            self._requirement.finish(search, self._power)
        return self._answer(_TIME_LIMIT if planner.ran_out_of_time else None)

    def save_in(self, interrupt: KeyboardInterrupt) -> None:
        """Gives the interrupt the answer, and its traceback the stations, so that none is lost."""
        sizing = self._previewed
        with suppress(KeyboardInterrupt):  # A second Ctrl-C will not wait for the plan's figures.
            sizing = self._answer(_UNFINISHED)
        vars(interrupt)["sizing"] = sizing
        if sizing and sizing.result:
            interrupt.add_note(
                "The attribute `sizing` of this exception holds the best answer so far.\n\n"
                f"{sizing.summary(remarks=False)}\n\nStations: {sizing.result.stations.tolist()}"
            )

    def _find_least_power(self) -> None:
        if not (own := self._own.own_plan()):
            return
        for power in self._requirement.least_powers(own):
            self._power = power
            self._show()
        if self._power and self._planner.grows and not self._requirement.is_met_by(own):
            # That search may have found better stations, and the two answers must agree.
            before = self._search.answer
            self._search.offer(self._power.plan.at_power(own.power_dbm))
            if self._search.answer is not before:
                self._search.descend(self._show)

    def _show(self) -> None:
        """Previews the answer, if it has become smaller."""
        if self._preview and (plan := self._search.answer):
            state = self._search.scale.spent_on(plan), self._power.dbm if self._power else None
            if state != self._shown:
                self._shown = state
                self._previewed = self._answer(_UNFINISHED)
                self._preview(self._previewed)

    def _answer(self, stop: Finding | None) -> Sizing:
        """`stop` says why the work is not all done, if it is not."""
        scenario, search, power = self._scenario, self._search, self._power
        plans = [plan.result for plan in search.curve()]
        result = search.answer.result if search.answer else None
        shown = result or (plans[-1] if plans and self._requirement.ranks_by_coverage else scenario)
        # If no plan reaches the goal, `count_reason` says so.
        warnings = [w for w in shown.warnings if result or w.code not in _MISSED]
        power_result = power.enough.result if power and power.enough else None
        if power and power_result:
            subject = f"At {power_text(power.dbm)}"
            warnings += [w.about(subject) for w in power_result.warnings if w not in warnings]
        warnings = [warning for warning in warnings if warning.code not in UNFINISHED_CODES]
        refusal = self._own.refusal(self._own.scale.own)
        others = (
            refusal
            if scenario.stations.budget is None
            else None,  # A budget asks for no one count.
            None if result else search.site_full(),
            _over_budget(scenario, result),
            cost_left_out(scenario),
            stop,
        )
        warnings += [each for each in dict.fromkeys(others) if each and each not in warnings]
        power_reason = power.reason if power else refusal or stop
        notes = () if isinstance(scenario.radio.allocation, str) else (_LISTED_ALLOCATION,)
        answer = Sizing(
            scenario=scenario,
            error_m=None,
            count=len(result.stations) if result else None,
            power_dbm=power.dbm if power else None,
            result=result,
            errors_m=tuple(plan.expected_error_m for plan in plans),
            powers_dbm=(),
            warnings=tuple(warnings),
            notes=(*shown.notes, *notes),
            count_reason=None if result else stop,
            power_reason=power_reason if self._has_power else _no_power(scenario),
            power_result=power_result,
            plans=tuple(plans),
            **placement_fields(plans),
        )
        return self._requirement.explained(answer, search)


def _no_power(scenario: Scenario) -> Finding:
    """Why there is no least power."""
    problem = Message(
        "The target transmits, so the stations' power plays no part: ",
        Key("range_error_m"),
        " is the whole error.",
    )
    if any(sensor.is_datasheet for sensor in sensors_of(scenario)):
        problem = Message("The sensors' stated figures hold at any power, so it plays no part.")
    return Finding("power_has_no_effect", problem)


def _over_budget(scenario: Scenario, answer: Result | None) -> Finding | None:
    budget = scenario.stations.budget
    if answer is None or budget is None or price(answer) <= spendable(budget):
        return None
    problem = f"The answer costs {amount(price(answer))}, more than the budget of {amount(budget)}."
    advice = "Raise the budget, or ask for less. solve gives the best plan within it."
    return Finding("over_budget", problem, advice, remedy={"budget": price(answer)})


def _with_count_of_budget(
    scenario: Scenario, most: int, progress: Progress | None, time_limit_s: float
) -> Scenario:
    """The count that the budget buys, up to `most`. One that buys nothing still gets an answer."""
    try:
        count = with_most_stations(scenario, progress, time_limit_s).stations.count
    except InfeasibleError:
        count = 0
    return with_count(scenario, max(min(count, most), scenario.stations.fixed_count, 1))


def _check_goal(scenario: Scenario, objective: str | None) -> None:
    if scenario.goal is None:
        raise InputError.at(
            "error_m",
            "size needs something to reach. Give an error (--error-m on the command line), add ",
            Key("horizontal_m", under="goal"),
            ", or use a preset.",
        )
    if objective not in (None, COVERAGE.name):
        raise InputError.at(
            "objective",
            f"without error_m, size works to the goal's coverage, not to {quoted(objective)}. "
            "Leave objective out, or give error_m.",
        )
