"""The table of figures beside the map."""

from pyplace import Comparison, Result, plots
from pyplace.accuracy.result import errors_with_a_fix_m, no_fix_words
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.methods import BENCHMARKS
from pyplace.scenario import limits
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.scenario.objectives import objective_named

from .. import figure
from ..figure import Figure
from ..state.blank_site import is_site
from ..state.plans import INNER, Plans
from ..state.session import Session
from ..widgets import escaped
from ..wording import objective_label

PUBLISHED_GAPS_DB = {"ring": 6.72, "weber": 3.35}  # of Algorithm 1, by Hou and Zhang
_PCRB, _COVERAGE, _AFTER_LOSS = "PCRB (m²)", "Coverage", "After the worst loss"
_IN_AREA = "In "
# A larger gap means a million times the power, which says nothing about a real system.
_LARGEST_GAP_DB = 60


def figures_of(result: Result, comparison: Comparison | None) -> dict[str, Figure]:
    """One column of the table, by the labels of its rows."""
    scenario, rows = result.scenario, {}
    if scenario.goal and result.coverage is not None and result.coverage_without is not None:
        rows[_COVERAGE] = figure.share(result.coverage)
        if scenario.goal.spare:
            rows[_AFTER_LOSS] = figure.share(result.coverage_without.min())
    for area in result.areas:
        rows[_IN_AREA + area.name] = figure.share(area.judged_coverage)
    if result.warning_s is not None:
        rows["Warning time"] = figure.duration(result.warning_s)
    if is_site(scenario):
        rows["Stations"] = figure.total(len(result.stations))
    for name in scenario.sensors if len(scenario.sensors) > 1 else ():
        rows[f"· {name}"] = figure.total(result.kinds.count(name))
    if result.cost is not None:
        rows[f"Cost ({scenario.currency})" if scenario.currency else "Cost"] = figure.total(
            result.cost
        )
    if detects_only(scenario) and result.objective == "coverage":  # No position was asked for.
        return rows
    if not is_site(scenario) or result.objective == "pcrb":
        rows[_PCRB] = figure.pcrb(result.pcrb_m2)
    if result.no_fix_share is not None:
        rows[no_fix_words(scenario)[0]] = figure.share(result.no_fix_share)
    expected_m, worst_m = errors_with_a_fix_m(result)
    rows |= {"Expected error": figure.length(expected_m), "Worst error": figure.length(worst_m)}
    if not (objective := objective_named(result.objective)).has_own_figure:
        rows[objective_label(objective.name)] = figure.objective(result.value, objective.unit)
    if comparison and not is_site(scenario) and result.method in comparison.methods:
        for name in BENCHMARKS:
            gap_db = gap(comparison, result.method, name)
            shown = figure.decibels(gap_db) if isinstance(gap_db, float) else Figure("none")
            rows[f"Gap to {METHOD_LABELS[name]}"] = shown
    return rows


def gap(comparison: Comparison, method: str, benchmark: str) -> float | str:
    """The extra power that the benchmark needs, in decibels, or why that would mean nothing."""
    for name in (method, benchmark):
        entry, label = comparison.methods[name], METHOD_LABELS[name]
        if entry.level_status == "met_by_prior":
            return "The prior alone reaches that PCRB, with no echo."
        if entry.power_dbm_at_level is None:
            return f"{label} never reaches that PCRB, at any power."
        if any(rule.subject == "min_target_distance_m" for rule in entry.result.broken_rules):
            return f"{label} has a station almost on a target, where the PCRB means nothing."
        if entry.power_dbm_at_level < limits.MIN_POWER_DBM:
            return f"{label} reaches that PCRB with next to no power."
    gap_db = comparison.gap_db(method, benchmark) or 0.0
    if abs(gap_db) > _LARGEST_GAP_DB:
        worse = METHOD_LABELS[benchmark if gap_db > 0 else method]
        return f"{worse} would need over a million times the power, as it hardly sees one axis."
    return gap_db


def table(session: Session, plans: Plans) -> str:
    current, comparison = plans.current, plans.comparison
    assert current is not None
    columns = {
        name: figures_of(result, comparison)
        for name, result in plans.by_method.items()
        if name not in BENCHMARKS
    }
    if plans.search_job:
        columns = {"search": {}, **columns}
    if any(job.title == INNER for job in plans.running):
        columns = {"search": columns["search"], "inner": {}} | columns
    head = "".join(
        f'<th style="border-color: {plots.STYLES[name].colour}">'
        f"{'Yours' if name == 'given' else METHOD_LABELS[name]}</th>"
        for name in columns
    )
    body = ""
    for label in columns[current.method]:
        if label.startswith(_IN_AREA) and len(columns) == 1 and not session.baseline_figures:
            continue  # The verdict has it, and there is nothing to compare it with.
        cells = ""
        for name, figures in columns.items():
            shown = figures.get(label, Figure("…"))
            text = shown.text
            if name == current.method and (before := session.baseline_figures.get(label)):
                change = shown.change_from(before)
                text += f'<small class="change" title="Baseline: {before.text}">{change}</small>'
            cells += f'<td class="{name}">{text}</td>'
        body += f"<tr><th>{escaped(label)}</th>{cells}</tr>"
    html = f'<table class="figures"><thead><tr><th></th>{head}</tr></thead>{body}</table>'
    if session.baseline_figures:
        html += '<p class="aside">The changes in blue are from the baseline.</p>'
    return html + "".join(f'<p class="aside">{line}</p>' for line in _footnotes(plans, current))


def _footnotes(plans: Plans, current: Result) -> list[str]:
    lines, terms = [], []
    if current.no_fix_share:
        terms.append(no_fix_words(current.scenario)[1])
    doubtful = [sensor for sensor in sensors_of(current.scenario) if not sensor.is_certain]
    if current.scenario.goal and doubtful:
        terms.append(f"if every {'echo' if all(s.fades for s in doubtful) else 'link'} is heard")
    if terms and not detects_only(current.scenario):
        lines.append(f"Each error holds {', '.join(terms)}.")
    if comparison := plans.comparison:
        methods = [name for name in comparison.methods if name not in BENCHMARKS]
        if current.objective != "pcrb" and not plans.inner_refusal:
            aim = objective_label(current.objective).lower()
            lines.append(f"The search minimises the {aim}, and Algorithm 1 the PCRB.")
        gaps = [gap(comparison, method, name) for method in methods for name in BENCHMARKS]
        lines += dict.fromkeys(f"No gap: {reason}" for reason in gaps if isinstance(reason, str))
        if any(plans.by_method[name].broken_rules for name in BENCHMARKS):
            lines.append("A benchmark breaks the site's rules here.")
    if best := plans.by_method.get("search"):
        lines.append(
            (best.optimality or "") if current is best else _compared_with_search(current, best)
        )
    return [line for line in lines if line]


def _compared_with_search(own: Result, best: Result) -> str:
    goal = best.scenario.goal
    if best.areas:  # The search serves whichever area lags, so their mean would mislead.
        return ""
    labels = {"pcrb": _PCRB, "coverage": _AFTER_LOSS if goal and goal.spare else _COVERAGE}
    label = labels.get(best.objective, objective_label(best.objective))
    theirs, ours = (figures_of(result, None)[label] for result in (best, own))
    name = {_PCRB: "PCRB", _AFTER_LOSS: "coverage after the worst loss"}.get(label, label.lower())
    if ours.text == theirs.text:
        return f"Your plan's {name} equals the search's."
    if (difference := ours.difference(theirs)) is None:
        return f"Your plan's {name} is {ours.text}, and the search's {theirs.text}."
    size, side = ours.kind.value.format(abs(difference)), "below" if difference < 0 else "above"
    return f"Your plan's {name} is {size} {side} the search's."
