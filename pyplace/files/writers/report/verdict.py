"""Whether a plan does what was asked, in a headline, a few sentences and a table."""

import math
from collections import Counter

import numpy as np

from pyplace.accuracy.result import Result, errors_with_a_fix_m, judged_coverage, shows_pcrb
from pyplace.accuracy.route_runs import WARNED_SHARE
from pyplace.accuracy.summary import percent, percent_against
from pyplace.files.writers.assumptions import area_size, success_in_words
from pyplace.files.writers.report.remarks import Remarks
from pyplace.layout import Table
from pyplace.plots.map_grid import heights_in_words
from pyplace.plots.site_words import money, station_noun, target_noun
from pyplace.scenario.areas import parts_of
from pyplace.scenario.kinds import detects_only, sensors_by_station
from pyplace.scenario.objectives import PCRB
from pyplace.text import counted, listed, metres, quantity, seconds

_COVERAGE_PRECISION = 0.005
_CLOSE_CALL = "a close call, since coverage is known to half a point."


def verdict(result: Result, remarks: Remarks) -> list[str]:
    """A headline, and what it rests on."""
    stations = counted(len(result.stations), station_noun(result.scenario))
    if len(kinds := Counter(result.kinds)) > 1:
        counts = [f"{kinds[name]} × {name}" for name in result.scenario.sensors if kinds[name]]
        stations += f" ({', '.join(counts)})"
    if result.areas:
        headline, *basis = _by_area(result, stations)
    elif result.meets_goal is not None:
        headline, *basis = _against_the_goal(result, stations)
    else:
        headline, *basis = _by_errors(result, stations)
    if (goal := result.scenario.goal) and goal.warning_s and result.warning_s is not None:
        is_in_time, wanted = result.warning_s >= goal.warning_s, seconds(goal.warning_s)
        warning = (
            f"{percent(WARNED_SHARE)} of approaches give a warning of {seconds(result.warning_s)} "
            f"or more, against a goal of {wanted}."
        )
        basis[:0] = [warning] if is_in_time or result.meets_coverage else [warning, headline]
        if not is_in_time:
            headline = f"This plan misses the warning time of {wanted}."
        elif result.meets_coverage:
            headline = (
                f"This plan meets the goal, with at least {wanted} of warning on "
                f"{percent(WARNED_SHARE)} of approaches."
            )
    if result.broken_rules:
        basis.insert(0, headline)
        headline = f"This plan breaks {len(result.broken_rules)} of the site's rules."
    if result.cost:
        new = len(result.stations) - result.scenario.stations.fixed_count
        which = f"The {new:,} new {'one costs' if new == 1 else 'ones cost'}"
        subject = which if new < len(result.stations) else "The plan costs"
        basis.append(f"{subject} {money(result.cost, result.scenario)}.")
    if count := len(remarks.warnings):
        basis.append(f"Read the {'warnings' if count > 1 else 'warning'} before you act on it.")
    if remarks.file_warnings:
        basis.append("The appendix lists what was uncertain in the input.")
    return [headline, " ".join(basis)]


def area_table(result: Result) -> Table:
    has_spare = bool(result.areas[0].goal.spare)
    rows = []
    for part, area in zip(parts_of(result.scenario), result.areas, strict=True):
        rows.append(
            [
                area.name,
                area_size(part.scenario),
                heights_in_words(part.scenario.targets.band_m),
                f"{percent(area.goal.coverage)} {success_in_words(part.scenario)}",
                *([percent(area.coverage)] if has_spare else []),
                percent_against(area.judged_coverage, area.goal.coverage),
                percent(area.share_below_goal),
                "Meets its goal" if area.meets_goal else "Misses its goal",
            ]
        )
    coverage = ["Coverage", "After the worst loss"] if has_spare else ["Coverage"]
    return Table(["Area", "Size", "Height", "Goal", *coverage, "Weak spots", "Verdict"], rows)


def error_figures(result: Result) -> Table:
    """The figures of a plan that has no goal."""
    where = " where there is a fix" if result.no_fix_share else ""
    expected_m, worst_m = errors_with_a_fix_m(result)
    rows = [
        ("PCRB", quantity(result.pcrb_m2, PCRB.unit) if shows_pcrb(result) else ""),
        ("No fix", f"{percent(result.no_fix_share)} of the time" if result.no_fix_share else ""),
        ("Expected error", metres(expected_m) + where),
        ("Worst error", metres(worst_m) + where),
        ("Optimality", result.optimality or ""),
    ]
    return Table((), [row for row in rows if row[1]])


def _by_area(result: Result, stations: str) -> list[str]:
    success = "located within its area's limits"
    if any(area.goal.is_detection for area in result.areas):
        success = "detected" if detects_only(result.scenario) else "found as its area asks"
    missed = [f"“{area.name}”" for area in result.areas if not area.meets_goal]
    lines = [
        f"This plan misses the goal for {listed(missed)}."
        if missed
        else "This plan meets the goal in every area.",
        f"It has {stations}. Coverage is how often a {target_noun(result.scenario)} is {success}.",
    ]
    close = [
        f"“{area.name}”"
        for area in result.areas
        if abs(area.judged_coverage - area.goal.coverage) < _COVERAGE_PRECISION
    ]
    return [*lines, f"For {listed(close)} it is {_CLOSE_CALL}"] if close else lines


def _against_the_goal(result: Result, stations: str) -> list[str]:
    scenario = result.scenario
    goal, coverage, without = scenario.goal, result.coverage, result.coverage_without
    assert goal and coverage is not None and without is not None
    figures = f"With {stations}, the coverage is {percent_against(coverage, goal.coverage)}"
    if goal.spare:
        after_loss = percent_against(without.min(), goal.coverage)
        figures += f", and {after_loss} after the worst single loss"
    lines = [
        f"This plan {'meets' if result.meets_coverage else 'misses'} the goal.",
        f"{figures}, against a goal of {percent(goal.coverage)}.",
    ]
    if abs(judged_coverage(scenario, coverage, without) - goal.coverage) < _COVERAGE_PRECISION:
        lines.append(f"That is {_CLOSE_CALL}")
    lines.append(
        f"Coverage is how often the {target_noun(scenario)} is {success_in_words(scenario)}."
    )
    return [*lines, result.below_goal] if result.below_goal else lines


def _by_errors(result: Result, stations: str) -> list[str]:
    expected, worst = metres(result.expected_error_m), metres(result.worst_error_m)
    own = f"the error is {expected} on average (RMS), and {worst} at the worst location"
    basis = "These are bounds: no unbiased estimator does better, and a real one may do worse."
    sensors, found = (
        sensors_by_station(result.scenario, result.deployment),
        result.scenario.obstacles,
    )
    if found and found.leaks:
        basis = "These figures include the error that obstacles add to a range."
    if any(sensor.has_echo and not sensor.range_error_m for sensor in sensors):
        basis = "These bounds count thermal noise alone, so a real sensor's errors will be larger."
    if not math.isfinite(result.worst_error_m):
        unfixed = float(result.scenario.targets.probabilities @ np.isinf(result.error_m))
        share = percent(result.no_fix_share or unfixed)
        own = f"the {target_noun(result.scenario)} cannot be located {share} of the time"
        basis = f"There, the {station_noun(result.scenario)}s leave some direction unobserved."
    if result.objective != PCRB.name:
        return [f"With {stations}, {own}.", basis]
    return [
        f"With {stations}, the PCRB is {quantity(result.pcrb_m2, PCRB.unit)}.",
        f"Its root is {metres(result.pcrb_m2**0.5)}, but it counts the prior and lets one "
        f"well-served location hide the others. From the measurements alone, {own}.",
    ]
