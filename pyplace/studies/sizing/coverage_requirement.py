"""The requirement to reach the coverage of the scenario's goal."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pyplace.accuracy.scene import min_stations
from pyplace.accuracy.shortfall import warning_missed
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.message import Key, Message, Setting
from pyplace.scenario import limits
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.kinds import kinds_of, sensors_of, uses_radio
from pyplace.studies.sizing.answer import Sizing, area_in_words, covers_in_words
from pyplace.studies.sizing.coverage_limits import (
    cause_of_ceiling,
    cause_of_shortfall,
    low_ceiling,
)
from pyplace.studies.sizing.curve_search import CurveSearch
from pyplace.studies.sizing.plans import VISIBLE_CHANGE, Plan, weakest_area
from pyplace.studies.sizing.power_search import plans_of_less_power
from pyplace.studies.sizing.requirement import LeastPower, Requirement, closes_gap
from pyplace.text import listed

_INTERLEAVED, _WEIGHTED = Setting("allocation", "interleaved"), Setting("locator", "weighted")


class CoverageRequirement(Requirement):
    """Coverage counts a look that a mirror position spoils as missed, so it alone decides."""

    ranks_by_coverage = True

    def fewest_possible(self) -> int:
        assert self.scenario.goal is not None
        needed = max(min_stations(part.scenario) for part in parts_or_whole(self.scenario))
        return needed + self.scenario.goal.spare

    def is_met_by(self, plan: Plan) -> bool:
        return plan.margin >= 0 and not plan.warning_lack_s

    def merit(self, plan: Plan) -> float:
        return plan.margin

    def keeps_pace(self, earlier: Plan, later: Plan, steps: float) -> bool:
        if later.margin >= 0:
            return closes_gap(earlier.warning_lack_s, later.warning_lack_s, steps)
        return closes_gap(-earlier.margin, -later.margin, steps)

    def is_hopeless(self, plans: Collection[Plan]) -> bool:
        return low_ceiling(plans) is not None

    def least_powers(self, plan: Plan) -> Iterator[LeastPower]:
        for each in plans_of_less_power(plan, self):
            if self.is_met_by(each):
                yield LeastPower(each, each.power_dbm)
            else:
                problem = (
                    f"No power is enough for {each.count} stations: at {limits.MAX_POWER_DBM:g} "
                    f"dBm they {covers_in_words(each.result)}. {cause_of_shortfall(each).sentence}"
                )
                yield LeastPower(each, reason=Finding("goal_missed", problem))

    def finish(self, search: CurveSearch, _: LeastPower | None) -> None:
        search.score_curve()

    def explained(self, answer: Sizing, search: CurveSearch) -> Sizing:
        """Adds why the goal is out of reach, and any count that does worse than a smaller one."""
        if not answer.is_finished:
            return answer
        if worse := _more_is_worse(search):
            answer = replace(answer, warnings=(*answer.warnings, worse))
        if answer.result or not search.plans:
            return replace(answer, count_reason=None if answer.result else search.site_full())
        if (best := search.curve()[-1]).margin >= 0:  # Only the warning time is short.
            (late,) = warning_missed(best.scenario, best.result.warning_s)
            problem = f"{best.count} stations cover enough. " + late.problem
            return replace(answer, count_reason=Finding(late.code, problem, late.advice))
        reason, cause = _why_out_of_reach(search, worse)
        return replace(answer, count_reason=reason, held_back_by=cause)


def _why_out_of_reach(search: CurveSearch, worse: Finding | None) -> tuple[Finding, str]:
    """The limit that ended the search, and the name of the main cause of the shortfall."""
    best, last = search.curve()[-1], max(plan.count for plan in search.plans)
    scenario, most = best.scenario, search.scale.counts[-1]
    ceiling = low_ceiling(search.plans)
    cause = cause_of_ceiling(ceiling) if ceiling else cause_of_shortfall(best)
    remedies: list[tuple[str, str]] = []
    if ceiling:
        code, remedies = "ceiling_too_low", [("allow", "more spots")]
        problem = (
            f"Even a station on every allowed spot would cover only {percent(ceiling.coverage)}"
            f"{area_in_words(scenario, ceiling.area)}."
        )
    elif worse and best.count < last:
        code, problem = worse.code, f"Coverage peaks at {best.count} stations."
    elif all(kind.count is not None for kind in kinds_of(scenario)):
        code, remedies = "kind_counts", [("leave", "out the " + Key("count") + " of a kind")]
        problem = f"The kinds' own counts hold the total at {last}."
    elif search.site_full() or search.scale.takes_every_site:
        code, problem = "cannot_be_placed", f"No more than {last} stations can be placed."
    elif not isinstance(scenario.radio.allocation, str):
        code, remedies = "listed_allocation", [("use", _INTERLEAVED)]
        problem = f"The allocation holds the count at {last}."
    else:
        code, problem = "max_stations", f"No more than {last} stations were tried."
        if search.levelled_off:
            code = "levels_off"
            problem = f"At the pace of the first {last} stations, even {most} would not do."
        if most < limits.MAX_STATIONS:
            remedies = [("raise", "max_stations")]
        elif cause.name == "too_few_heard":
            remedies = [("plan", "the site in parts")]
    (verb, what), *others = *remedies, *cause.remedies, ("relax", "the goal")
    options = [f"{verb} " + what for verb, what in [(verb.capitalize(), what), *others]]
    advice = listed(options, len(options), "or") + "."
    return Finding(code, f"{problem} {cause.sentence}", advice), cause.name


def _more_is_worse(search: CurveSearch) -> Finding | None:
    """A warning about the largest count that covers less than a smaller one."""
    for plan in reversed(search.rivals()):
        best = search.best_within(plan.count) or plan
        if best.margin - plan.margin < VISIBLE_CHANGE:
            continue
        best, plan = Plan.of(best.result), Plan.of(plan.result)
        if best.margin - plan.margin < VISIBLE_CHANGE:
            continue
        scenario, index = plan.scenario, weakest_area(plan.result)
        why, advice = "the search found no better", "Raise effort."
        if uses_radio(scenario):
            why, advice = "they share the subcarriers", "Give more subcarriers."
            if scenario.radio.allocation == "contiguous":
                advice = Message("Use ", _INTERLEAVED, ", or give more subcarriers.")
        elif "wall_error" in (plan.result.shortfall or ()):
            why, advice = "their links through walls add error", ""
            if any(sensor.locator == "plain" for sensor in sensors_of(scenario)):
                advice = Message("Use a locator that distrusts such links: ", _WEIGHTED, ".")
        elif scenario.stations.min_separation_m:
            why = "the site's rules crowd them"
            advice = Message("Lower ", Key("min_separation_m"), ", or allow more room.")
        problem = (
            f"{plan.count} stations {covers_in_words(plan.result)}, less than the "
            f"{percent(best.coverages[index])} of {best.count}, since {why}. The curve leaves "
            "out such counts."
        )
        return Finding("more_is_worse", problem, advice)
    return None
