"""A site's headline: whether the plan meets the goal, or each area's."""

from pyplace import Result
from pyplace.accuracy.area_results import AreaResult
from pyplace.accuracy.result import errors_with_a_fix_m
from pyplace.accuracy.summary import CAUSE_WORDS, percent, percent_against
from pyplace.scenario.goal import limits_in_words
from pyplace.text import metres

from ..widgets import escaped


def html(result: Result) -> str:
    """Without a goal, the headline is the error."""
    scenario, goal = result.scenario, result.scenario.goal
    if goal is None or result.coverage is None:
        error = metres(errors_with_a_fix_m(result)[0])
        return _box("", error, "<p>is the expected error. Set a goal to see the coverage.</p>")
    kind = "met" if result.meets_goal else "missed"
    after_loss = " after any one loss" if goal.spare else ""
    if result.areas:
        rows = "".join(map(_area, result.areas))
        words = f"<p>Each figure is the coverage{after_loss}.</p>" if after_loss else ""
        return _box(f"{kind} by-area", _count_met(result), f"<ul>{rows}</ul>{words}")
    limit = limits_in_words(goal, known_height=scenario.targets.known_height)
    words = (
        f"of looks give a fix {limit}. <b>That {'meets' if result.meets_goal else 'misses'} "
        f"the goal</b> of {percent(goal.coverage)}{after_loss}. {result.below_goal}"
    )
    headline = percent_against(result.coverage, goal.coverage)
    return _box(kind, headline, f"<p>{words} {_losses(result.shortfall)}</p>")


def _box(kind: str, headline: str, body: str) -> str:
    return f'<div class="verdict {kind}"><strong>{headline}</strong>{body}</div>'


def _count_met(result: Result) -> str:
    missed = sum(not area.meets_goal for area in result.areas)
    if len(result.areas) == 1:
        return f"The goal is {'missed' if missed else 'met'}"
    if not missed:
        return "Every area meets its goal"
    verb = "misses its" if missed == 1 else "miss their"
    return f"{missed} of {len(result.areas)} areas {verb} goal"


def _area(area: AreaResult) -> str:
    limit = limits_in_words(area.goal, known_height=area.known_height)
    return (
        f'<li class="{"met" if area.meets_goal else "missed"}"><b>{escaped(area.name)}</b>'
        f"<b>{percent_against(area.judged_coverage, area.goal.coverage)}</b>"
        f"<span>{'Meets' if area.meets_goal else 'Misses'} {percent(area.goal.coverage)} "
        f"{limit}.{'' if area.meets_goal else _losses(area.shortfall)}</span></li>"
    )


def _losses(shortfall: dict[str, float] | None) -> str:
    causes = [
        f"{percent(share)} to {CAUSE_WORDS[cause]}"
        for cause, share in (shortfall or {}).items()
        if round(100 * share, 1) > 0
    ]
    return f'<span class="aside">Lost: {", ".join(causes)}.</span>' if causes else ""
