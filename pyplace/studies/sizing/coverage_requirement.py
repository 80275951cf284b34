"""The requirement to reach the coverage of the scenario's goal."""

from collections.abc import Collection
from dataclasses import replace

from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import min_stations
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.message import Key, Message, Setting
from pyplace.scenario.limits import MAX_POWER_DBM
from pyplace.scenario.scenario import sensor_of
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.sizing.count_search import CountSearch
from pyplace.studies.sizing.coverage_limits import (
    cause_of_ceiling,
    cause_of_shortfall,
    lasting_mirror,
    under_low_ceiling,
)
from pyplace.studies.sizing.plans import VISIBLE_CHANGE, coverage_of, mirror_warning, rising_curve
from pyplace.studies.sizing.power_search import least_power_plan
from pyplace.studies.sizing.requirement import LeastPower, Requirement
from pyplace.text import listed

_INTERLEAVED = Setting("allocation", "interleaved")


class CoverageRequirement(Requirement):
    ranks_by_coverage = True

    def fewest_possible(self) -> int:
        assert self.scenario.goal is not None
        return min_stations(self.scenario) + self.scenario.goal.spare

    def is_met_by(self, plan: Result) -> bool:
        return bool(plan.meets_goal) and not mirror_warning(plan)

    def is_hopeless(self, plans: Collection[Result]) -> bool:
        return bool(under_low_ceiling(self.scenario, plans) or lasting_mirror(self.scenario, plans))

    def least_power(self, plan: Result) -> LeastPower:
        plan = least_power_plan(plan, self)
        if self.is_met_by(plan):
            return LeastPower(plan, plan.scenario.radio.power_dbm)
        lead = f"No power is enough for {len(plan.stations)} stations"
        if mirror := mirror_warning(plan):
            reason = Finding(mirror.code, f"{lead}. " + mirror.problem, mirror.advice)
        else:
            problem = f"{lead}: at {MAX_POWER_DBM:g} dBm they cover {percent(coverage_of(plan))}."
            reason = Finding("goal_missed", f"{problem} {cause_of_shortfall(plan).sentence}")
        return LeastPower(plan, reason=reason)

    def explained(self, answer: Sizing, counts: CountSearch, _: LeastPower | None) -> Sizing:
        """Adds why the goal is out of reach, or takes more stations than coverage alone would."""
        tried = list(counts.plans.values())
        if worse := _more_is_worse(tried, counts.crowded):
            answer = replace(answer, warnings=(*answer.warnings, worse))
        if answer.result and not counts.fewest():  # Only the search by cost found a plan.
            return answer
        if mirror := self._mirror_reason(tried, has_answer=answer.result is not None):
            return replace(answer, count_reason=mirror)
        if answer.result or not tried:
            return replace(answer, count_reason=None if answer.result else counts.site_full())
        reason, cause = self._why_out_of_reach(tried, counts.site_full(), worse)
        return replace(answer, count_reason=reason, held_back_by=cause)

    def _mirror_reason(self, tried: list[Result], *, has_answer: bool) -> Finding | None:
        """Says so if a mirror position rules out every count, or one that covers enough."""
        if not has_answer and (mirror := lasting_mirror(self.scenario, tried)):
            return Finding(mirror.code, "No count is enough. " + mirror.problem, mirror.advice)
        first = next((plan for plan in tried if plan.meets_goal), None)
        if not (first and (mirror := mirror_warning(first))):
            return None
        lead = (
            f"Coverage alone would allow {len(first.stations)} stations, but a mirror "
            "position would remain. "
        )
        return Finding(mirror.code, lead + mirror.problem, "" if has_answer else mirror.advice)

    def _why_out_of_reach(
        self, tried: list[Result], site_full: Finding | None, worse: Finding | None
    ) -> tuple[Finding, str]:
        """The limit that ended the search, and the name of the main cause of the shortfall."""
        best, last = rising_curve(tried)[-1], len(tried[-1].stations)
        capped = under_low_ceiling(self.scenario, tried)
        cause = cause_of_ceiling(capped.scenario) if capped else cause_of_shortfall(best)
        remedies: list[tuple[str, str]] = []
        if capped:
            ceiling = percent(capped.coverage_ceiling or 0.0)
            code, remedies = "ceiling_too_low", [("allow", "more spots")]
            problem = f"Even a station on every allowed spot would cover only {ceiling}."
        elif worse and len(best.stations) < last:
            code, problem = worse.code, f"Coverage peaks at {len(best.stations)} stations."
        elif site_full:
            code, problem = site_full.code, f"No more than {last} stations can be placed."
        elif isinstance(best.scenario.radio.allocation, str):
            code, remedies = "max_stations", [("raise", "max_stations")]
            problem = f"No more than {last} stations were tried."
        else:
            code, remedies = "listed_allocation", [("use", _INTERLEAVED)]
            problem = f"The allocation holds the count at {last}."
        (verb, what), *others = *remedies, *cause.remedies, ("relax", "the goal")
        options = [f"{verb} " + what for verb, what in [(verb.capitalize(), what), *others]]
        advice = listed(options, len(options), "or") + "."
        return Finding(code, f"{problem} {cause.sentence}", advice), cause.name


def _more_is_worse(tried: list[Result], crowded: set[int]) -> Finding | None:
    """A warning about the largest count that covers less than a smaller one."""
    curve = rising_curve(tried)
    for plan in reversed(tried):
        count = len(plan.stations)
        best = next((each for each in reversed(curve) if len(each.stations) < count), plan)
        if coverage_of(best) - coverage_of(plan) < VISIBLE_CHANGE:
            continue
        why, advice = "the search found no better", "Raise effort."
        if count in crowded:
            why = "the site's rules crowd them"
            advice = Message("Lower ", Key("min_separation_m"), ", or allow more room.")
        elif sensor_of(plan.scenario).has_echo:
            why, advice = "they share the subcarriers", "Give more subcarriers."
            if plan.scenario.radio.allocation == "contiguous":
                advice = Message("Use ", _INTERLEAVED, ", or give more subcarriers.")
        problem = (
            f"{count} stations cover {percent(coverage_of(plan))}, less than the "
            f"{percent(coverage_of(best))} of {len(best.stations)}, since {why}. The curve leaves "
            "out such counts."
        )
        return Finding("more_is_worse", problem, advice)
    return None
