"""The requirement to keep the error under a limit, both by its bound and in simulation."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import stations_to_observe
from pyplace.accuracy.summary import percent
from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.limits import MAX_POWER_DBM, MIN_POWER_DBM
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.simulation.simulate import simulate
from pyplace.studies.simulation.trials import Trials
from pyplace.studies.sizing.answer import Sizing, placement_fields, power_text
from pyplace.studies.sizing.count_search import CountSearch
from pyplace.studies.sizing.coverage_limits import floor_in_words
from pyplace.studies.sizing.error_trials import (
    SAMPLED_LOCATIONS,
    Verdict,
    simulated_verdict,
    small_enough,
)
from pyplace.studies.sizing.plans import at_power, mirror_warning, prices_differ
from pyplace.studies.sizing.power_search import (
    least_passing_dbm,
    least_power_held,
    least_power_plan,
)
from pyplace.studies.sizing.requirement import LeastPower, Requirement
from pyplace.text import metres

_STEP_DB = 4.0  # Fading seldom needs more than this above the bound's power.
_SIZE_FOR_GOAL = Message("for a ", Phrase("goal", "[goal]"), " instead.")


@dataclass
class ErrorRequirement(Requirement):
    error_m: float
    # By the stations and their power in dBm.
    _verdicts: dict[tuple[Deployment, float], Verdict] = field(default_factory=dict)

    def fewest_possible(self) -> int:
        return stations_to_observe(self.scenario)

    def objection(self, plan: Result) -> InputError | None:
        try:
            Trials.of(small_enough(plan.scenario), plan.deployment)
        except InputError as error:  # What cannot be simulated cannot be promised.
            return error
        return None

    def is_met_by(self, plan: Result) -> bool:
        (verdict,) = self._simulate([plan])
        return verdict is not None and verdict.holds

    def least_power(self, plan: Result) -> LeastPower:
        (held,) = self._held_powers([plan])
        # Without an error floor, the best placement is the same at any power.
        if not floor_in_words(plan.scenario) or plan.no_fix_share:
            return held
        moved = least_power_plan(plan if held.dbm is None else at_power(plan, held.dbm), self)
        needs_less = held.dbm is None or moved.scenario.radio.power_dbm < held.dbm
        return self._held_powers([moved])[0] if needs_less and self.is_met_by(moved) else held

    def explained(
        self, answer: Sizing, counts: CountSearch, own_power: LeastPower | None
    ) -> Sizing:
        """Adds the simulated errors, each count's least power, and why an answer is no less."""
        scenario, plans, warnings = self.scenario, counts.plans, list(answer.warnings)
        power_p95_m, powers = self._p95_m(answer.power_result), {}
        if sensor_of(scenario).has_echo:
            own = scenario.stations.count
            others = {n: plan for n, plan in plans.items() if n != own}
            powers = dict(zip(others, self._held_powers(list(others.values())), strict=True))
            if own_power:
                powers[own] = replace(own_power, p95_m=power_p95_m)
        rows = [powers[n] for n in sorted(powers)]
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
            errors_m=tuple(map(_bound_m, answer.plans)),
            warnings=tuple(warnings),
            count_reason=self._count_reason(counts),
            count_p95_m=self._p95_m(answer.result),
            power_p95_m=power_p95_m,
            powers_dbm=tuple(row.dbm for row in rows),
            powers_p95_m=tuple(row.p95_m for row in rows),
            powers_set_by=tuple(row.set_by for row in rows),
            **placement_fields([row.plan for row in rows] or answer.plans),
        )

    def _simulate(self, plans: list[Result]) -> list[Verdict | None]:
        """Each plan's verdict at its own power. None if its bound or a mirror rules it out."""
        keys = [(plan.deployment, plan.scenario.radio.power_dbm) for plan in plans]
        jobs = {
            key: partial(simulated_verdict, plan, self.error_m, plan.scenario.radio.power_dbm)
            for key, plan in zip(keys, plans, strict=True)
            if key not in self._verdicts and self._meets_bound(plan) and not mirror_warning(plan)
        }
        self._verdicts.update(zip(jobs, self.planner.run(jobs.values()), strict=True))
        return [self._verdicts.get(key) for key in keys]

    def _meets_bound(self, plan: Result) -> bool:
        return _bound_m(plan) <= self.error_m

    def _held_powers(self, plans: list[Result]) -> list[LeastPower]:
        pairs = zip(plans, self._simulate(plans), strict=True)
        return self.planner.run(partial(_held_power, *pair, self.error_m) for pair in pairs)

    def _p95_m(self, plan: Result | None) -> float | None:
        """From a whole run, so that it is the figure that a user's own `simulate` gives."""
        if plan is None:
            return None
        return simulate(
            small_enough(plan.scenario),
            plan.deployment,
            executor=self.planner.executor,
            threads=self.planner.threads,
            progress=self.planner.progress_for(1),
        ).p95_m

    def _count_reason(self, counts: CountSearch) -> Finding | None:
        fewest, plans = counts.fewest(), counts.plans
        failed = [n for n in plans if n < (fewest or math.inf) and self._meets_bound(plans[n])]
        if failed:
            lead = f"The bound alone would allow {failed[0]} stations, but "
            lead += "they" if len(failed) == 1 else f"even {failed[-1]}"
            if verdict := self._simulate([plans[failed[-1]]])[0]:
                return Finding("fails_in_simulation", f"{lead} {verdict.failure()}")
            return Finding("mirror_position", f"{lead} leave a mirror position.")
        if fewest:
            return None
        if plans and (no_fix := _no_fix(plans[max(plans)])):
            return no_fix
        return counts.site_full() or Finding(
            "bound_not_met", f"No more than {max(plans)} stations were tried."
        )


def _bound_m(plan: Result) -> float:
    """Unbounded if any target has no fix, even one between the points that stand for an area."""
    return math.inf if plan.no_fix_share else math.sqrt(plan.value)


def _no_fix(plan: Result) -> Finding | None:
    if not plan.no_fix_share:
        return None
    return Finding(
        "no_fix",
        f"With {len(plan.stations)} stations there is no fix {percent(plan.no_fix_share)} of the "
        "time, so the error is unbounded.",
        "To allow some misses, size " + _SIZE_FOR_GOAL,
    )


def _held_power(plan: Result, known: Verdict | None, error_m: float, **running: Any) -> LeastPower:
    """The least power without moving the stations. `known` is the verdict at their own power."""
    stations, own_dbm = f"{len(plan.stations)} stations", plan.scenario.radio.power_dbm
    if no_fix := _no_fix(plan):
        return LeastPower(plan, reason=no_fix, set_by=no_fix.code)
    if mirror := mirror_warning(plan):
        problem = f"No power is enough for {stations}. " + mirror.problem
        reason = Finding(mirror.code, problem, mirror.advice)
        return LeastPower(plan, reason=reason, set_by=mirror.code)
    if (bound_dbm := _bound_dbm(plan, error_m)) > MAX_POWER_DBM:
        problem = f"By their bound, {stations} need over {MAX_POWER_DBM:g} dBm."
        if floor := floor_in_words(plan.scenario):
            left_m = _bound_m(at_power(plan, MAX_POWER_DBM))
            problem = f"No power is enough for {stations}: {floor} leaves them {metres(left_m)}."
        return LeastPower(plan, reason=Finding("bound_not_met", problem), set_by="bound")

    @cache
    def verdict(dbm: float) -> Verdict:
        if known and dbm == own_dbm:
            return known
        return simulated_verdict(plan, error_m, dbm, **running)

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


def _bound_dbm(plan: Result, error_m: float) -> float:
    """The least power by the bound alone."""
    if floor_in_words(plan.scenario):
        least = least_power_held(plan, lambda each: _bound_m(each) <= error_m)
        return least.scenario.radio.power_dbm if least else math.inf
    # With no prior and no floor, the objective is inversely proportional to the power.
    change_db = 10 * math.log10(plan.value / error_m**2) + 1e-9
    return max(plan.scenario.radio.power_dbm + change_db, MIN_POWER_DBM)
