"""Warnings about looks that give no fix, or none within the goal."""

import dataclasses

import numpy as np

from pyplace.accuracy.coverage import coverage_map
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import Mask
from pyplace.accuracy.scene import dimensions, min_stations
from pyplace.accuracy.summary import CAUSE_WORDS, percent, percent_against
from pyplace.findings import Finding
from pyplace.message import Key, Message, Phrase, Setting
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.horizon import reaches_horizon
from pyplace.scenario.kinds import detects_only, sensors_of
from pyplace.text import listed, metres, printable, quoted, seconds

_MOST_COVERAGE_FROM_SPREAD = 0.01
_LIMITS = (("past", "max_range_m"), ("within", "min_range_m"), ("outside", "field_of_view_deg"))


def where(result: Result, mask: Mask) -> str:
    """Some of a result's locations, in words."""
    targets = result.scenario.targets
    indices, share = mask.nonzero()[0].tolist(), float(targets.probabilities @ mask)
    if targets.area:
        return "every point of the area" if mask.all() else f"{percent(share)} of the area"
    if len(indices) <= 3:
        return targets.labels(indices)
    if mask.all():
        return "every location"
    return f"{len(indices):,} locations ({share:.0%} of the time)"


def goal_missed(result: Result) -> Finding | None:
    """With several areas, it is about the one that falls furthest short."""
    if result.meets_coverage is not False:
        return None
    place, others = "", ""
    if result.areas:
        missed = [area for area in result.areas if not area.meets_goal]
        worst = min(missed, key=lambda area: area.judged_coverage - area.goal.coverage)
        result, place = _in_area(result, result.areas.index(worst)), f" in {quoted(worst.name)}"
        if names := [quoted(area.name) for area in missed if area is not worst]:
            others = f" The goal is also missed in {listed(names)}."
    goal, shortfall, without = result.scenario.goal, result.shortfall, result.coverage_without
    assert goal and shortfall and result.coverage is not None and without is not None
    wanted = percent(goal.coverage)
    if result.coverage >= goal.coverage:
        name = printable(label := result.station_names[without.argmin()])
        if result.station_names.count(label) > 1:  # Stations that share a site share its name.
            name = f"{without.argmin() + 1}, at {name}"
        return Finding(
            "goal_missed",
            f"Without station {name}, the coverage of "
            f"{percent_against(without.min(), goal.coverage)}{place} is short of the goal's "
            f"{wanted}.{others}",
            "Add stations.",
        )
    cause = max(shortfall, key=shortfall.__getitem__)
    short = np.array([each == cause for each in result.location_shortfall or ()])
    held = ", which holds back " + where(result, short) if short.any() else ""
    return Finding(
        "goal_missed",
        f"The coverage of {percent_against(result.coverage, goal.coverage)}{place} is short of the "
        f"goal's {wanted}. The main cause is {CAUSE_WORDS[cause]}" + held + f".{others}",
        _advice(result, cause),
    )


def _in_area(result: Result, index: int) -> Result:
    """The figures that `goal_missed` reads, for one area alone."""
    part, area = parts_of(result.scenario)[index], result.areas[index]
    return dataclasses.replace(
        result,
        scenario=part.scenario,
        areas=(),
        coverage=area.coverage,
        coverage_without=np.array(area.coverage_without),
        coverage_ceiling=area.coverage_ceiling,
        shortfall=area.shortfall,
        location_shortfall=(result.location_shortfall or ())[part.rows],
        horizontal_error_m=result.horizontal_error_m[part.rows],
        vertical_error_m=result.vertical_error_m[part.rows],
    )


def warning_missed(scenario: Scenario, warning_s: float | None) -> list[Finding]:
    """A warning if tracks begin too late, or are lost on the way in."""
    wanted_s = scenario.goal and scenario.goal.warning_s
    if not wanted_s or warning_s is None or warning_s >= wanted_s:
        return []
    problem = (
        f"The warning time of {seconds(warning_s)} is short of the goal's {seconds(wanted_s)}."
    )
    advice = (
        "A track counts only if it lasts until the target arrives. Cover the whole approach, or "
        "raise " + Key("coast_s") + " if your tracker bridges longer gaps."
    )
    return [Finding("warning_missed", problem, advice)]


def coarse_history(result: Result) -> Finding | None:
    """A warning if the spread around a history's locations covers places far from its track."""
    scenario, targets = result.scenario, result.scenario.targets
    if result.coverage is None or not targets.is_history:
        return None
    covered = coverage_map(scenario, result.deployment, targets.positions)
    at_locations = float(targets.probabilities @ covered)
    if abs(at_locations - result.coverage) < _MOST_COVERAGE_FROM_SPREAD:
        return None
    return Finding(
        "coarse_history",
        f"The coverage rests on a spread of {metres(targets.sigma_m)} around the history's "
        f"{len(targets.positions):,} locations: with none it would be {percent(at_locations)}.",
        Message(
            "Load it with a higher ",
            Key("max_locations"),
            ", or with ",
            Setting("known_height", True),
            " if it is on the ground.",
        ),
    )


def no_fix(result: Result) -> Finding | None:
    """A warning if dead links leave places with no fix. With a goal, `goal_missed` says that."""
    if not result.no_fix_share or result.scenario.goal:
        return None
    scenario = result.scenario
    causes = ["blocked by obstacles"] if scenario.obstacles else []
    if reaches_horizon(scenario, result.stations):
        causes.append("past the radio horizon")
    for word, key in _LIMITS:
        if any(getattr(sensor, key) for sensor in sensors_of(scenario)):
            causes.append(f"{word} " + Key(key))
    unfixed = np.isinf(result.error_m)
    place = ", at " + where(result, unfixed) if unfixed.any() and not scenario.targets.area else ""
    flat = "plane" if dimensions(scenario) == 3 else "line"
    return Finding(
        "no_fix",
        f"There is no fix {percent(result.no_fix_share)} of the time"
        + place
        + ": the links that are not "
        + listed(causes, joiner="or")
        + f" are too few, or lie in one {flat} with the target.",
        "Add stations, or raise them. A " + Phrase("goal", "[goal]") + " plans for this directly.",
    )


def _advice(result: Result, cause: str) -> str:
    scenario, sensors = result.scenario, sensors_of(result.scenario)
    goal, needed = scenario.goal, min_stations(scenario)
    assert goal is not None and result.coverage_ceiling is not None
    if len(result.stations) < needed:
        what = "The goal" if detects_only(scenario) else "A fix"
        return f"{what} needs {needed} stations. Add {needed - len(result.stations)} or more."
    more = "Add stations"
    if result.coverage_ceiling < goal.coverage:
        more = (
            f"Even a station on every allowed spot would reach only "
            f"{percent(result.coverage_ceiling)}, so allow more spots"
        )
    if cause == "blocked" and reaches_horizon(scenario, result.stations):
        return "Links pass the radio horizon, so raise the masts or bring the stations closer."
    if cause == "blocked" and (found := scenario.obstacles):
        if not (found.buildings or found.terrain or np.isfinite(found.walls[:, 4]).any()):
            return f"{more}. Every wall blocks at any height, so give the low ones theirs."
        return f"{more}, or raise the masts."
    if cause == "too_few_heard":
        keys = [Key("power_dbm")] if any(sensor.has_echo for sensor in sensors) else []
        keys += [
            Key(key)
            for key in (
                "detection_range_m",
                "max_range_m",
                "field_of_view_deg",
                "detection_probability",
            )
            if any(sensor.changes(key) for sensor in sensors)
        ]
        return f"{more}, or raise " + listed(keys, len(keys), "or") + "." if keys else f"{more}."
    if cause == "wall_error":
        if any(sensor.locator == "plain" for sensor in sensors):
            return f"{more} with a clear view, or use " + Setting("locator", "weighted") + "."
        return f"{more} with a clear view of that area, or mount them above what is in the way."
    if detects_only(scenario):  # Only stations that stand together can have left this cause.
        return f"{more}, and keep them apart."
    is_height = (
        goal.vertical_m
        and goal.horizontal_m
        and _typical(result.vertical_error_m) / goal.vertical_m
        > (_typical(result.horizontal_error_m) / goal.horizontal_m)
    )
    if is_height:
        advice = f"{more}. Height is the weak axis, so give them unequal heights or relax "
        return advice + Key("vertical_m") + "."
    return f"{more}, or use a more precise sensor."


def _typical(errors_m: FloatArray) -> float:
    return float(np.sort(errors_m)[len(errors_m) // 2])
