"""The requirement to keep the error under a limit, both by its bound and in simulation."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from pyplace.accuracy.scene import stations_to_observe
from pyplace.accuracy.summary import percent
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase
from pyplace.placement.offers import prices_differ
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import uses_radio
from pyplace.scenario.limits import MAX_POWER_DBM, MIN_POWER_DBM
from pyplace.studies.simulation.simulate import simulate
from pyplace.studies.simulation.trials import Trials
from pyplace.studies.sizing.answer import Sizing, placement_fields, power_text
from pyplace.studies.sizing.coverage_limits import floor_in_words
from pyplace.studies.sizing.curve_search import CurveSearch
from pyplace.studies.sizing.error_trials import (
    SAMPLED_LOCATIONS,
    Verdict,
    simulated_verdict,
    small_enough,
)
from pyplace.studies.sizing.plans import Plan
from pyplace.studies.sizing.power_search import (
    least_passing_dbm,
    least_power_held,
    plans_of_less_power,
)
from pyplace.studies.sizing.requirement import LeastPower, Requirement, closes_gap
from pyplace.text import metres

_STEP_DB = 4.0  # Fading seldom needs more than this above the bound's power.
_SIZE_FOR_GOAL = Message("for a ", Phrase("goal", "[goal]"), " instead.")


@dataclass
class ErrorRequirement(Requirement):
    error_m: float
    # Each is by the stations and their power in dBm.
    _verdicts: dict[tuple[Deployment, float], Verdict] = field(default_factory=dict)
    _whole_runs_p95_m: dict[tuple[Deployment, float], float] = field(default_factory=dict)
    _powers: dict[int, LeastPower] = field(default_factory=dict)  # by count

    def fewest_possible(self) -> int:
        return stations_to_observe(self.scenario)

    def objection(self, plan: Plan) -> InputError | None:
        try:
            Trials.of(small_enough(plan.scenario), plan.result.deployment)
        except InputError as error:  # What cannot be simulated cannot be promised.
            return error
        return None

    def is_met_by(self, plan: Plan) -> bool:
        (verdict,) = self._simulate([plan])
        return verdict is not None and verdict.holds

    def merit(self, plan: Plan) -> float:
        """Any plan with a mirror position or no fix somewhere comes after those without."""
        result = plan.result
        flaws = bool(_mirror_warning(plan)) + (result.no_fix_share or 0)
        return -flaws if flaws else 1 / result.value

    def keeps_pace(self, earlier: Plan, later: Plan, steps: float) -> bool:
        if unfixed := later.result.no_fix_share:
            return closes_gap(earlier.result.no_fix_share or 0, unfixed, steps)
        if not self._meets_bound(later):  # The bound falls as a power of the count.
            gaps = (math.log(_bound_m(plan) / self.error_m) for plan in (earlier, later))
            most = later.count + steps * (later.count - earlier.count)
            steps = math.log(most / later.count) / math.log(later.count / earlier.count)
            return closes_gap(next(gaps), next(gaps), steps)
        before, after = self._simulate([earlier, later])
        if before and after:
            return closes_gap(before.excess_misses, after.excess_misses, steps)
        return after is not None or not self._meets_bound(earlier)

    def least_powers(self, plan: Plan) -> Iterator[LeastPower]:
        (held,) = self._held_powers([plan])
        yield held
        # Without an error floor, the best placement is the same at any power.
        if _follows_power(plan) or plan.result.no_fix_share:
            return
        *_, moved = plans_of_less_power(plan if held.dbm is None else plan.at_power(held.dbm), self)
        if (held.dbm is None or moved.power_dbm < held.dbm) and self.is_met_by(moved):
            yield from self._held_powers([moved])

    def finish(self, search: CurveSearch, own_power: LeastPower | None) -> None:
        """Simulates each answer in full, and finds the least power for each other count."""
        answers = [search.answer, own_power.enough if own_power else None]
        for plan in filter(None, answers):
            self._whole_runs_p95_m[_key(plan)] = simulate(
                small_enough(plan.scenario),
                plan.result.deployment,
                executor=self.planner.executor,
                threads=self.planner.threads,
                progress=self.planner.progress_for(1),
            ).p95_m
        if uses_radio(self.scenario):
            own = own_power.plan.count if own_power else None
            powers = self._held_powers([plan for plan in search.curve() if plan.count != own])
            self._powers = {each.plan.count: each for each in powers}
            if own_power:
                p95_m = self._p95_m(answers[1])
                self._powers[own_power.plan.count] = replace(own_power, p95_m=p95_m)

    def explained(self, answer: Sizing, search: CurveSearch) -> Sizing:
        """Adds the simulated errors, each count's least power, and why an answer is no less."""
        scenario, curve, warnings = self.scenario, search.curve(), list(answer.warnings)
        rows = [self._powers[count] for count in sorted(self._powers)]
        if prices_differ(scenario):
            problem = "For an error, size counts stations and not costs, so a cheaper plan may do."
            warnings.append(Finding("costs_not_weighed", problem, "Size " + _SIZE_FOR_GOAL))
        if small_enough(scenario) is not scenario:
            problem = (
                f"There are too many locations to simulate, so {SAMPLED_LOCATIONS:,} drawn from "
                "them stood for all. Real errors may be larger."
            )
            advice = Message("Lower ", Key("max_locations"), " to check all.")
            warnings.append(Finding("sampled_locations", problem, advice))
        return replace(
            answer,
            error_m=self.error_m,
            errors_m=tuple(map(_bound_m, curve)),
            warnings=tuple(warnings),
            count_reason=answer.count_reason or self._count_reason(search),
            count_p95_m=self._p95_m(search.answer),
            power_p95_m=self._p95_m(Plan.of(answer.power_result) if answer.power_result else None),
            powers_dbm=tuple(row.dbm for row in rows),
            powers_p95_m=tuple(row.p95_m for row in rows),
            powers_set_by=tuple(row.set_by for row in rows),
            **placement_fields([row.plan.result for row in rows] or answer.plans),
        )

    def _simulate(self, plans: list[Plan]) -> list[Verdict | None]:
        """Each plan's verdict at its own power. None if its bound or a mirror rules it out."""
        jobs = {
            _key(plan): partial(simulated_verdict, plan.result, self.error_m, plan.power_dbm)
            for plan in plans
            if _key(plan) not in self._verdicts
            and self._meets_bound(plan)
            and not _mirror_warning(plan)
        }
        self._verdicts.update(zip(jobs, self.planner.run(jobs.values()), strict=True))
        return [self._verdicts.get(_key(plan)) for plan in plans]

    def _meets_bound(self, plan: Plan) -> bool:
        return _bound_m(plan) <= self.error_m

    def _held_powers(self, plans: list[Plan]) -> list[LeastPower]:
        pairs = zip(plans, self._simulate(plans), strict=True)
        return list(self.planner.run(partial(_held_power, *pair, self.error_m) for pair in pairs))

    def _p95_m(self, plan: Plan | None) -> float | None:
        """From a whole run, so that it is the figure that a user's own `simulate` gives."""
        return None if plan is None else self._whole_runs_p95_m.get(_key(plan))

    def _count_reason(self, search: CurveSearch) -> Finding | None:
        fewest, plans = search.answer.count if search.answer else math.inf, search.curve()
        if failed := [plan for plan in plans if plan.count < fewest and self._meets_bound(plan)]:
            lead = f"The bound alone would allow {failed[0].count} stations, but "
            lead += "they" if len(failed) == 1 else f"even {failed[-1].count}"
            if verdict := self._verdicts.get(_key(failed[-1])):
                return Finding("fails_in_simulation", f"{lead} {verdict.failure()}")
            if _mirror_warning(failed[-1]):
                return Finding("mirror_position", f"{lead} leave a mirror position.")
        if search.answer:
            return None
        if plans and (no_fix := _no_fix(plans[-1])):
            return no_fix
        if site_full := search.site_full():
            return site_full
        problem = f"No more than {plans[-1].count} stations were tried"
        if search.levelled_off:
            problem += f", since at this pace even {search.scale.counts[-1]} would not do"
        return Finding("bound_not_met", problem + ".")


def _follows_power(plan: Plan) -> bool:
    """Whether the objective is inversely proportional to the power, as with noise alone."""
    return len(plan.scenario.sensors) < 2 and not _lasting_error(plan.scenario)


def _lasting_error(scenario: Scenario) -> str:
    """The error that no power removes, in words, or "" if there is none."""
    leaks = scenario.obstacles and scenario.obstacles.leaks
    return floor_in_words(scenario) or ("the error added by walls" if leaks else "")


def _key(plan: Plan) -> tuple[Deployment, float]:
    return plan.result.deployment, plan.power_dbm


def _mirror_warning(plan: Plan) -> Finding | None:
    return next((w for w in plan.result.warnings if w.code == "mirror_position"), None)


def _bound_m(plan: Plan) -> float:
    """Unbounded if any target has no fix, even one between the points that stand for an area."""
    return math.inf if plan.result.no_fix_share else math.sqrt(plan.result.value)


def _no_fix(plan: Plan) -> Finding | None:
    if not (share := plan.result.no_fix_share):
        return None
    return Finding(
        "no_fix",
        f"With {plan.count} stations there is no fix {percent(share)} of the "
        "time, so the error is unbounded.",
        "To allow some misses, size " + _SIZE_FOR_GOAL,
    )


def _held_power(plan: Plan, known: Verdict | None, error_m: float, **running: Any) -> LeastPower:
    """The least power without moving the stations. `known` is the verdict at their own power."""
    stations, own_dbm = f"{plan.count} stations", plan.power_dbm
    if no_fix := _no_fix(plan):
        return LeastPower(plan, reason=no_fix, set_by=no_fix.code)
    if mirror := _mirror_warning(plan):
        problem = f"No power is enough for {stations}. " + mirror.problem
        reason = Finding(mirror.code, problem, mirror.advice)
        return LeastPower(plan, reason=reason, set_by=mirror.code)
    if (bound_dbm := _bound_dbm(plan, error_m)) > MAX_POWER_DBM:
        problem = f"By their bound, {stations} need over {MAX_POWER_DBM:g} dBm."
        if floor := _lasting_error(plan.scenario):
            left_m = _bound_m(plan.at_power(MAX_POWER_DBM))
            problem = f"No power is enough for {stations}: {floor} leaves them {metres(left_m)}."
        return LeastPower(plan, reason=Finding("bound_not_met", problem), set_by="bound")

    @cache
    def verdict(dbm: float) -> Verdict:
        if known and dbm == own_dbm:
            return known
        return simulated_verdict(plan.result, error_m, dbm, **running)

    # Trials are noisy, so the span is cut to keep the answer from contradicting `known`.
    low_dbm = own_dbm if known and not known.holds else bound_dbm
    high_dbm = own_dbm if known and known.holds else MAX_POWER_DBM
    dbm = least_passing_dbm(lambda p: verdict(p).holds, low_dbm, _STEP_DB, (low_dbm, high_dbm))
    if dbm == bound_dbm:
        return LeastPower(plan, bound_dbm, None, verdict(bound_dbm).p95_m, "bound")
    if dbm is None:
        problem = f"Even at {high_dbm:g} dBm, {stations} {verdict(high_dbm).failure()}"
        return LeastPower(plan, reason=Finding("fails_in_simulation", problem), set_by="simulation")
    problem = (
        f"The bound alone would allow {power_text(bound_dbm)}, but there {stations} "
        f"{verdict(bound_dbm).failure()}"
    )
    reason = Finding("fails_in_simulation", problem)
    return LeastPower(plan, dbm, reason, verdict(dbm).p95_m, "simulation")


def _bound_dbm(plan: Plan, error_m: float) -> float:
    """The least power by the bound alone."""
    if not _follows_power(plan):
        least = least_power_held(plan, lambda each: _bound_m(each) <= error_m)
        return least.power_dbm if least else math.inf
    change_db = 10 * math.log10(plan.result.value / error_m**2) + 1e-9
    return max(plan.power_dbm + change_db, MIN_POWER_DBM)
