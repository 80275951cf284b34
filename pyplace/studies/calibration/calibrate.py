"""Turns a walk test into a `Calibration`."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import FloatArray, Obstacles, Scenario, Sensor, limits
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import Kind, kind_numbers, kinds_of
from pyplace.scenario.named_sensors import Sensors
from pyplace.studies.calibration import doubts, survey_faults
from pyplace.studies.calibration.absent_walls import absent_walls
from pyplace.studies.calibration.calibration import (
    Calibration,
    Contradiction,
    Interval,
    MeasuredMaterial,
)
from pyplace.studies.calibration.contradictions import Verdicts, judge_links
from pyplace.studies.calibration.fit import LEAST_LINKS, Fit, fit, folds_of, intervals_of, t_value
from pyplace.studies.calibration.held_out import check_held_out
from pyplace.studies.calibration.links import Links, WalkTest, links_of
from pyplace.text import counted, listed, quoted

CALIBRATED = "calibrated"


def calibration_of(
    scenario: Scenario, stations: Deployment, viewpoints: FloatArray, walk: WalkTest
) -> Calibration:
    """`stations` are as surveyed, and `viewpoints` are their positions as `deploy` gives them."""
    obstacles, kind = scenario.obstacles or Obstacles(), _measured_kind(scenario, stations, walk)
    sensor = kind.sensor
    names = obstacles.leaky_names
    stated = [obstacles.figures[name] for name in names]
    measured, notes = links_of(scenario, stations.positions, viewpoints, walk)
    _require_clear_links(measured)
    unblocked = measured.take(~measured.is_blocked)
    absent = absent_walls(unblocked, obstacles)
    verdicts = judge_links(unblocked, stated, absent)
    links = unblocked.take(~verdicts.is_gross)
    whole, folds = fit(links, stated), folds_of(links, stated)
    intervals = intervals_of(links, whole, folds)
    offsets_m, offset_intervals_m = _station_offsets(links, whole, len(stations))
    materials = {
        names[k]: MeasuredMaterial(
            _rounded(whole.delays_m[k]),
            _rounded(math.sqrt(whole.spreads_m2[k])),
            _both_rounded(intervals.delays_m[k]),
            _both_rounded(intervals.spreads_m[k]),
            int(np.count_nonzero(links.crossings[:, k])),
        )
        for k in np.flatnonzero(whole.is_measured)
    }
    found = Calibration(
        offset_m=_rounded(whole.offset_m),
        offset_interval_m=_both_rounded(intervals.offset_m),
        range_error_m=max(_rounded(math.sqrt(whole.variance_m2)), doubts.LEAST_ERROR_M),
        range_error_interval_m=_both_rounded(intervals.range_error_m),
        station_offsets_m=offsets_m,
        station_offset_intervals_m=offset_intervals_m,
        range_error_without_offsets_m=_error_without_offsets_m(links),
        materials=materials,
        contradictions=_contradictions(measured, verdicts, whole, stations.labels),
        held_out=check_held_out(links, folds, sensor),
        spots=links.spot_count,
        links=len(links),
        clear_links=int(links.is_clear.sum()),
        readings=int(links.readings.sum()),
        station_names=stations.labels,
        station_links=tuple(np.bincount(links.station, minlength=len(stations)).tolist()),
        warnings=(),
        notes=(*notes, *_scope(sensor)),
        scenario=scenario,
    )
    warnings = (
        *doubts.too_few(found),
        *([] if walk.has_heights else survey_faults.wrong_height(unblocked)),
        *(
            survey_faults.wrong_scale(links)
            or survey_faults.misplaced_stations(links, stations.labels)
        ),
        *doubts.exact_ranges(whole),
        *doubts.contradicted_walls(found, measured, [wall.label for wall in absent]),
        *doubts.odd_offsets(found),
        *doubts.unmeasured_materials(names, links, whole),
        *doubts.held_out_miss(found),
        *doubts.beyond_reach(links, stated, sensor),
    )
    return dataclasses.replace(
        found, warnings=warnings, scenario=_with_figures(scenario, kind, found)
    )


def _measured_kind(scenario: Scenario, stations: Deployment, walk: WalkTest) -> Kind:
    numbers: list[int] = np.unique(kind_numbers(scenario, stations)[walk.stations]).tolist()
    kind, *others = (kinds_of(scenario)[number] for number in numbers)
    if others:
        names = listed([quoted(each.name) for each in (kind, *others)])
        raise InputError.at(
            "ranges", f"they are to stations of the kinds {names}. Calibrate one kind at a time."
        )
    if kind.sensor.kind.error_key == "angle_error_deg":
        raise InputError.at(
            "ranges",
            f"a sensor that measures '{kind.sensor.measures}' has no range to calibrate. Set ",
            Key("measures") + " to that of the stations which were tested.",
        )
    return kind


def _require_clear_links(links: Links) -> None:
    if (clear := int(links.is_clear.sum())) >= LEAST_LINKS:
        return
    advice: str = f"Measure at {doubts.ENOUGH_SPOTS} or more spots, many in plain view of stations."
    if 2 * links.is_blocked.sum() > len(links):
        advice += " Most links are drawn as blocked, so check the walls and the heights too."
    raise InputError.at(
        "ranges",
        f"there are too few spots with a clear link. Of {counted(len(links), 'link')} from "
        f"{counted(links.spot_count, 'spot')}, {clear} cross nothing, and it takes {LEAST_LINKS} "
        f"to tell the sensor's own error from the walls'. {advice}",
    )


def _rounded(length_m: float) -> float:
    """To a tenth of a millimetre, so that a saved scenario can be read by eye."""
    return round(float(length_m), 4) + 0.0


def _both_rounded(interval_m: Interval) -> Interval:
    return _rounded(interval_m[0]), _rounded(interval_m[1])


def _station_offsets(
    links: Links, whole: Fit, count: int
) -> tuple[tuple[float | None, ...], tuple[Interval | None, ...]]:
    """Links through walls count too, but for less, since they scatter more."""
    residuals_m, weights = whole.residuals_m(links), 1 / whole.variances_m2(links).clip(1e-12)
    offsets_m: list[float | None] = [None] * count
    intervals_m: list[Interval | None] = [None] * count
    for station in np.unique(links.station):
        own = links.station == station
        mean_m, reach_m = np.average(residuals_m[own], weights=weights[own]), math.inf
        if degrees := own.sum() - 1:
            scatter_m2 = np.average((residuals_m[own] - mean_m) ** 2, weights=weights[own])
            reach_m = t_value(degrees) * math.sqrt(scatter_m2 / degrees)
        offsets_m[station] = _rounded(mean_m)
        intervals_m[station] = _both_rounded((mean_m - reach_m, mean_m + reach_m))
    return tuple(offsets_m), tuple(intervals_m)


def _error_without_offsets_m(links: Links) -> float | None:
    clear = links.take(links.is_clear)
    _, station, counts = np.unique(clear.station, return_inverse=True, return_counts=True)
    if len(clear) < LEAST_LINKS * len(counts):
        return None
    left_m = clear.error_m - (np.bincount(station, clear.error_m) / counts)[station]
    # Each offset that is fitted takes up some of the scatter, and is itself a little off.
    left_m2 = (left_m**2).sum() / (len(clear) - len(counts)) * (1 + len(counts) / len(clear))
    return _rounded(math.sqrt(left_m2 + clear.jitter_m2.mean()))


def _contradictions(
    measured: Links, verdicts: Verdicts, whole: Fit, labels: Sequence[str]
) -> tuple[Contradiction, ...]:
    excess_m, is_named = whole.residuals_m(measured), measured.is_blocked.copy()
    is_left_out, judged = measured.is_blocked.copy(), ~measured.is_blocked
    excess_m[judged], is_named[judged] = verdicts.miss_m, verdicts.contradicts
    is_left_out[judged] = verdicts.is_gross
    return tuple(
        Contradiction(
            labels[measured.station[i]],
            tuple(measured.start[i].tolist()),
            tuple(measured.end[i].tolist()),
            "blocked" if measured.is_blocked[i] else "too_long" if excess_m[i] > 0 else "too_short",
            _rounded(excess_m[i]),
            bool(is_left_out[i]),
        )
        for i in sorted(np.flatnonzero(is_named), key=lambda i: -abs(excess_m[i]))
    )


def _scope(sensor: Sensor) -> list[Finding]:
    """What two-way ranges do not say about a sensor that works in another way."""
    if sensor.measures == "tdoa":
        problem = "Ranges do not show how well the stations' clocks agree, which adds to the error."
        advice = "Raise " + Key("range_error_m") + " to allow for it."
    elif sensor.has_echo:
        problem = "The sensor is an echo, so the range error is taken as its floor at any power."
        advice = "For tags that answer, set " + Key("measures") + "."
    else:
        return []
    return [Finding("calibration_scope", problem, advice)]


def _with_figures(scenario: Scenario, kind: Kind, found: Calibration) -> Scenario:
    """Ranges say nothing of a material's loss, so each keeps the one that it had."""
    figures = (scenario.obstacles or Obstacles()).figures
    measured = {
        name: figures[name].replace(
            delay_m=min(each.delay_m, limits.MAX_DELAY_M),
            spread_m=min(each.spread_m, limits.MAX_DELAY_M),
        )
        for name, each in found.materials.items()
    }
    what = "The range error"
    if measured:
        what += f", and the delay and spread of {listed([quoted(name) for name in measured])},"
    few = "only " if found.spots < doubts.ENOUGH_SPOTS else ""
    note = Finding(
        CALIBRATED,
        f"{what} came from a walk test at {few}{counted(found.spots, 'spot')}. The plan assumes "
        f"that its offset of {found.offset_m:.3f} m is taken off every range.",
        subject=CALIBRATED,
    )
    # A note that was saved keeps its subject, but not its code.
    notes = (*(each for each in scenario.notes if each.subject != CALIBRATED), note)
    changes: dict[str, Any] = {"range_error_m": found.range_error_m}
    if scenario.sensors:
        own = scenario.sensors[kind.name].replace(**changes)
        changes = {
            "sensors": Sensors({**scenario.sensors, kind.name: own}, scenario.sensors.presets)
        }
    if measured:
        changes["materials"] = {**scenario.materials, **measured}
    return scenario.replace(notes=notes, **changes)
