"""The table of figures beside the map. Every change is worked out from the figures as shown."""

import re

from pyplace import Comparison, Result, plots
from pyplace.accuracy.result import errors_with_a_fix_m, no_fix_words
from pyplace.accuracy.summary import CAUSE_WORDS, METHOD_LABELS, percent
from pyplace.methods import BENCHMARKS
from pyplace.scenario import limits
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import sensor_of
from pyplace.text import amount, metres, quantity

from ..state.answers import INNER, Answers
from ..state.blank_site import is_site
from ..state.session import Session
from ..wording import OBJECTIVE_LABELS

PUBLISHED_GAPS_DB = {"ring": 6.72, "weber": 3.35}  # of Algorithm 1, by Hou and Zhang
_PCRB, _COVERAGE, _AFTER_LOSS = "PCRB (m²)", "Coverage", "After the worst loss"
_NUMBER = re.compile(r"(-?[\d,.]+(?:e[-+]\d+)?) ?(%|dB|m|m²|)")
# A million times the power compares nothing that could be built.
_LARGEST_GAP_DB = 60


def figures_of(result: Result, comparison: Comparison | None) -> dict[str, str]:
    scenario, rows = result.scenario, {}
    if scenario.goal and result.coverage is not None and result.coverage_without is not None:
        rows[_COVERAGE] = percent(result.coverage)
        if scenario.goal.spare:
            rows[_AFTER_LOSS] = percent(result.coverage_without.min())
    if is_site(scenario):
        rows["Stations"] = str(len(result.stations))
    if result.cost is not None:
        rows["Cost"] = amount(result.cost)
    if not is_site(scenario) or result.objective == "pcrb":
        rows[_PCRB] = f"{result.pcrb_m2:.4e}"
    if result.no_fix_share is not None:
        rows[no_fix_words(scenario)[0]] = percent(result.no_fix_share)
    expected_m, worst_m = errors_with_a_fix_m(result)
    rows |= {"Expected error": metres(expected_m), "Worst error": metres(worst_m)}
    if not (objective := objective_named(result.objective)).has_own_figure:
        rows[OBJECTIVE_LABELS.get(objective.name, objective.name)] = quantity(
            result.value, objective.unit
        )
    if comparison and not is_site(scenario) and result.method in comparison.methods:
        for name in BENCHMARKS:
            gap_db = gap(comparison, result.method, name)
            rows[_gap_label(name)] = f"{gap_db:.2f} dB" if isinstance(gap_db, float) else "none"
    return rows


def gap(comparison: Comparison, method: str, benchmark: str) -> float | str:
    """In decibels, or else the reason why there is none that means anything."""
    for name in (method, benchmark):
        entry, label = comparison.methods[name], METHOD_LABELS[name]
        if entry.level_status == "met_by_prior":
            return "The prior alone reaches that PCRB, with no echo."
        if entry.power_dbm_at_level is None:
            return f"{label} never reaches that PCRB, at any power."
        if any("min_target_distance_m" in rule for rule in entry.result.broken_rules):
            return f"{label} has a station almost on a target, where the PCRB means nothing."
        if entry.power_dbm_at_level < limits.MIN_POWER_DBM:
            return f"{label} reaches that PCRB with next to no power."
    gap_db = comparison.gap_db(method, benchmark) or 0.0
    if abs(gap_db) > _LARGEST_GAP_DB:
        worse = METHOD_LABELS[benchmark if gap_db > 0 else method]
        return f"{worse} would need over a million times the power, as it hardly sees one axis."
    return gap_db


def change(before: str, now: str) -> str:
    """Shares change by points, lengths by per cent, and the rest by their difference."""
    old, new = (_NUMBER.fullmatch(text) for text in (before, now))
    if before == now:
        return "no change"
    if not (old and new):
        return f"was {before}"
    first, second = (float(found[1].replace(",", "")) for found in (old, new))
    if new[2] == "%":
        text = f"{second - first:+.1f} points"
    elif new[2] == "dB":
        text = f"{second - first:+.2f} dB"
    elif new[2] or "e" in new[1]:
        text = f"{second / first - 1:+,.1%}" if first else f"was {before}"
    else:
        text = f"{second - first:+,.12g}"
    return re.sub("^-", "−", text)


def table(session: Session, answers: Answers) -> str:
    """Only numbers and fixed labels enter it, never a user's text."""
    focus, comparison = answers.focus, answers.comparison
    assert focus is not None
    columns = {
        name: figures_of(result, comparison)
        for name, result in answers.results.items()
        if name not in BENCHMARKS
    }
    if answers.search_job:
        columns = {"search": {}, **columns}
    if any(job.title == INNER for job in answers.running):
        columns = {"search": columns["search"], "inner": {}} | columns
    head = "".join(
        f'<th style="border-color: {plots.STYLES[name].colour}">'
        f"{'Yours' if name == 'given' else METHOD_LABELS[name]}</th>"
        for name in columns
    )
    body = ""
    for label in columns[focus.method]:
        cells = ""
        for name, figures in columns.items():
            text = figures.get(label, "…")
            if name == focus.method and (before := session.baseline_figures.get(label)):
                since = change(before, text)
                text += f'<small class="change" title="Baseline: {before}">{since}</small>'
            cells += f'<td class="{name}">{text}</td>'
        body += f"<tr><th>{label}</th>{cells}</tr>"
    html = f'<table class="figures"><thead><tr><th></th>{head}</tr></thead>{body}</table>'
    if session.baseline_figures:
        html += '<p class="aside">The changes in blue are from the baseline.</p>'
    return html + "".join(f'<p class="aside">{line}</p>' for line in _footnotes(answers, focus))


def _footnotes(answers: Answers, focus: Result) -> list[str]:
    lines = []
    terms = [no_fix_words(focus.scenario)[1]] * bool(focus.no_fix_share)
    terms += ["if every echo is heard"] * bool(
        focus.scenario.goal and sensor_of(focus.scenario).has_echo
    )
    if terms:
        lines.append(f"Each error holds {', '.join(terms)}.")
    if comparison := answers.comparison:
        methods = [name for name in comparison.methods if name not in BENCHMARKS]
        if focus.objective != "pcrb" and not answers.inner_refusal:
            aim = OBJECTIVE_LABELS.get(focus.objective, focus.objective).lower()
            lines.append(f"The search minimises the {aim}, and Algorithm 1 the PCRB.")
        gaps = [gap(comparison, method, name) for method in methods for name in BENCHMARKS]
        lines += dict.fromkeys(f"No gap: {reason}" for reason in gaps if isinstance(reason, str))
        if any(answers.results[name].broken_rules for name in BENCHMARKS):
            lines.append("A benchmark breaks the site's rules here.")
    if best := answers.results.get("search"):
        lines.append((best.optimality or "") if focus is best else _against(focus, best))
    return [line for line in lines if line]


def _against(own: Result, best: Result) -> str:
    goal = best.scenario.goal
    label = {"pcrb": _PCRB, "coverage": _AFTER_LOSS if goal and goal.spare else _COVERAGE}.get(
        best.objective, OBJECTIVE_LABELS.get(best.objective, best.objective)
    )
    theirs, ours = (figures_of(result, None)[label] for result in (best, own))
    difference = change(theirs, ours)
    name = {_PCRB: "PCRB", _AFTER_LOSS: "coverage after the worst loss"}.get(label, label.lower())
    if ours == theirs:
        return f"Your plan's {name} equals the search's."
    if difference[0] not in "+−":
        return f"Your plan's {name} is {ours}, and the search's {theirs}."
    side = "above" if difference[0] == "+" else "below"
    return f"Your plan's {name} is {difference[1:]} {side} the search's."


def verdict(result: Result) -> str:
    """The headline of a site."""
    scenario, goal = result.scenario, result.scenario.goal
    if goal is None or result.coverage is None:
        figure, kind = metres(errors_with_a_fix_m(result)[0]), ""
        words = "is the expected error. Set a goal to see the coverage."
    else:
        figure, kind = percent(result.coverage), "met" if result.meets_goal else "missed"
        limit = limits_in_words(goal, known_height=scenario.targets.known_height)
        words = (
            f"of looks give a fix {limit}. <b>That {'meets' if result.meets_goal else 'misses'} "
            f"the goal</b> of {percent(goal.coverage)}{' after any one loss' * goal.spare}."
        )
        causes = [
            f"{percent(share)} to {CAUSE_WORDS[cause]}"
            for cause, share in (result.shortfall or {}).items()
            if not percent(share).startswith(("0%", "under"))
        ]
        words += f' <span class="aside">Lost: {", ".join(causes)}.</span>' * bool(causes)
    return f'<div class="verdict {kind}"><strong>{figure}</strong><p>{words}</p></div>'


def _gap_label(benchmark: str) -> str:
    return f"Gap to {METHOD_LABELS[benchmark]}"
