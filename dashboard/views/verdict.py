"""A site's headline: whether the plan meets the goal, or each area's."""

from pyplace import Result
from pyplace.accuracy.area_results import AreaResult
from pyplace.accuracy.result import errors_with_a_fix_m
from pyplace.accuracy.route_runs import WARNED_SHARE
from pyplace.accuracy.summary import CAUSE_WORDS, percent, percent_against
from pyplace.scenario.goal import Goal, limits_in_words
from pyplace.text import metres, seconds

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
        headline, body = _count_met(result), f"<ul>{''.join(map(_area, result.areas))}</ul>"
        if after_loss:
            body += f"<p>Each figure is the coverage{after_loss}.</p>"
    else:
        headline = percent_against(result.coverage, goal.coverage)
        success = _success(goal, known_height=scenario.targets.known_height)
        body = (
            f"<p>of looks {success}. <b>That {'meets' if result.meets_coverage else 'misses'} the "
            f"goal</b> of {percent(goal.coverage)}{after_loss}. {result.below_goal} "
            f"{_losses(result.shortfall)}</p>"
        )
    if goal.warning_s is None or result.warning_s is None:
        return _box(f"{kind} by-area" if result.areas else kind, headline, body)
    runs = "runs along your routes" if scenario.motion and scenario.motion.routes else "approaches"
    warning = (
        f"<p>or more, in {percent(WARNED_SHARE)} of {runs}. <b>That "
        f"{'meets' if result.warning_s >= goal.warning_s else 'misses'} the goal</b> of "
        f"{seconds(goal.warning_s)}.</p>"
    )
    body = body if result.areas else body.replace("<p>", f"<p><b>{headline}</b> ", 1)
    return _box(kind, f"{seconds(result.warning_s)} of warning", warning + body)


def _success(goal: Goal, *, known_height: bool) -> str:
    """What a look must do, such as 'give a fix within 2 m horizontally'."""
    if goal.horizontal_m or goal.vertical_m:
        return f"give a fix {limits_in_words(goal, known_height=known_height)}"
    several = f" at {goal.min_stations} stations or more" if (goal.min_stations or 1) > 1 else ""
    return f"detect the target{several}"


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
    limit = "detected"
    if area.goal.horizontal_m or area.goal.vertical_m:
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
