"""Builds the `Result` of any placement."""

import dataclasses
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.coverage import measure_coverage
from pyplace.accuracy.deploying import (
    KindNames,
    aimed,
    as_deployment,
    deploy,
    idle_azimuths,
    of_kinds,
    what_was_assumed,
)
from pyplace.accuracy.diagnosis import diagnose
from pyplace.accuracy.draws import draw_targets
from pyplace.accuracy.information import bounds_m, errors_of
from pyplace.accuracy.location_errors import LocationErrors
from pyplace.accuracy.result import Result, judged_coverage
from pyplace.accuracy.route_runs import warning_from_afar, warning_time_s
from pyplace.accuracy.rules import broken_rules, cost_of
from pyplace.accuracy.scene import checked_scenario, scene_of
from pyplace.accuracy.shortfall import warning_missed
from pyplace.accuracy.siting import siting_warnings
from pyplace.accuracy.wall_sides import sides_taken
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import parts_of
from pyplace.scenario.deployment import Deployment, StationList, underground
from pyplace.scenario.horizon import links_can_be_dead, reaches_horizon
from pyplace.scenario.kinds import has_pairs
from pyplace.scenario.objectives import PCRB, objective_named
from pyplace.text import quantity

# Enough draws to give the share of an area or a history that has no fix to half a point.
_NO_FIX_DRAWS = 32_768

_NO_CERTIFICATE = Finding(
    "no_certificate",
    "There is no certificate with " + Key("multistatic") + ". Its proof needs each station's "
    "information to stand alone, and a pair's depends on both.",
)


@dataclass(frozen=True)
class Outcome:
    """What a method hands over: its stations, and how it came by them.

    `assess` withholds the lower bound if the stations themselves beat it.
    """

    stations: Deployment
    status: str
    history: Sequence[float] = ()
    lower_bound: float | None = None
    warnings: Sequence[Finding] = ()
    notes: Sequence[Finding] = ()
    starts: int | None = None
    starts_at_best: int | None = None


def evaluate(
    scenario: Scenario,
    stations: ArrayLike,
    *,
    objective: str | None = None,
    azimuths_deg: ArrayLike | None = None,
    kinds: KindNames = None,
) -> Result:
    """Scores stations that you chose, and lists the site's rules that they break.

    Args:
        stations: (M, 3) x, y and z in metres, or (M, 2) to take the scenario's heights. Their
            order decides their subcarriers, and their number overrides the scenario's count. From
            `read_stations`, they bring their names, notes and warnings into the result.
        objective: overrides the scenario's.
        azimuths_deg: (M,) of the first panels, clockwise from north. They override the
            scenario's, and matter only for a sensor with a beam, an array or a field of view.
        kinds: with `sensors`, the name of each station's own, or one name for all.
    """
    began = time.perf_counter()
    scenario, given = checked_scenario(scenario, objective), as_deployment(stations, azimuths_deg)
    given = of_kinds(scenario, given, kinds)
    scenario, deployed = deploy(scenario, given)
    assumed = what_was_assumed(scenario, given, deployed) + idle_azimuths(scenario, azimuths_deg)
    outcome = Outcome(deployed, "evaluated", warnings=assumed)
    result = assess(scenario, "given", outcome, seconds=0.0)
    if isinstance(stations, StationList):
        notes, warnings = stations.notes, stations.warnings
    else:
        notes, warnings = (), tuple(underground(deployed.positions, "stations"))
    return dataclasses.replace(
        result,
        notes=(*result.notes, *notes),
        warnings=_with_apt_advice((*warnings, *result.warnings)),
        seconds=time.perf_counter() - began,
    )


def assess(scenario: Scenario, method: str, outcome: Outcome, seconds: float) -> Result:
    """Scores any method's stations in the same way, and adds the warnings."""
    stations = aimed(scenario, outcome.stations)
    scene, rows = scene_of(scenario), stations.rows
    errors = _errors_by_area(scenario, stations)
    objective = objective_named(scenario.objective)
    coverage = vars(measure_coverage(scenario, stations)) if scenario.goal else {}
    pcrb_m2 = value = float(scene.evaluate(PCRB.name, rows[None])[0][0])
    if objective.needs_goal:
        value = 1 - judged_coverage(scenario, coverage["coverage"], coverage["coverage_without"])
    elif objective.combine_errors is not None:
        value = objective.combine_errors(scenario.targets.probabilities, errors.total_m)
    elif objective is not PCRB:
        value = float(scene.evaluate(objective.name, rows[None])[0][0])
    bound, doubts = _checked_bound(outcome.lower_bound, value, objective.unit)
    broken = broken_rules(scenario, stations)
    has_warning_time = bool(scenario.goal and scenario.goal.warning_s)
    warning_s = warning_time_s(scenario, stations) if has_warning_time else None
    doubts += warning_missed(scenario, warning_s)
    result = Result(
        scenario=scenario,
        method=method,
        status=outcome.status,
        stations=stations.positions.copy(),
        given_names=stations.names,
        value=value,
        pcrb_m2=pcrb_m2,
        lower_bound=bound,
        history=tuple(outcome.history),
        error_m=errors.total_m,
        horizontal_error_m=errors.horizontal_m,
        vertical_error_m=errors.vertical_m,
        unobservable=errors.unobservable,
        broken_rules=broken,
        warnings=(),
        notes=(*scenario.notes, *outcome.notes, *warning_from_afar(scenario, warning_s)),
        seconds=seconds,
        azimuths_deg=stations.azimuths_deg,
        kinds=stations.kinds,
        no_fix_share=_no_fix_share(scenario, stations, errors.total_m),
        starts=outcome.starts,
        starts_at_best=outcome.starts_at_best,
        cost=cost_of(scenario, stations),
        warning_s=warning_s,
        **coverage,
    )
    breaches = [Finding("broken_rule", "The placement breaks " + rule) for rule in broken]
    doubts += siting_warnings(scenario, result.deployment)
    notes = [] if method == "given" else sides_taken(scenario, result.deployment)
    if method == "search" and objective.has_certificate and has_pairs(scenario):
        notes.append(_NO_CERTIFICATE)
    warnings = (*scenario.warnings, *breaches, *outcome.warnings, *doubts, *diagnose(result))
    # The diagnosis needed the result, and building it again would slow a small solve by 3%.
    vars(result).update(warnings=_with_apt_advice(warnings), notes=(*result.notes, *notes))
    vars(result).pop("echo_snr_db", None)  # It is large, and few callers read it.
    return result


def _errors_by_area(scenario: Scenario, stations: Deployment) -> LocationErrors:
    """The height may be known in one area and not in the next."""
    parts = parts_of(scenario)
    if len({part.scenario.targets.known_height for part in parts}) < 2:
        return errors_of(scenario, stations)
    found = [errors_of(part.scenario, stations) for part in parts]
    return LocationErrors(
        np.concatenate([each.total_m for each in found]),
        np.concatenate([each.horizontal_m for each in found]),
        np.concatenate([each.vertical_m for each in found]),
        {
            part.rows.start + index: directions
            for part, each in zip(parts, found, strict=True)
            for index, directions in each.unobservable.items()
        },
    )


def _with_apt_advice(warnings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    """If a file seems to be in another unit, more stations or more reach would mend nothing."""
    if all(warning.code != "wrong_unit" for warning in warnings):
        return warnings
    return tuple(
        Finding(each.code, each.problem, "Check the unit first.")
        if each.code in ("goal_missed", "no_fix")
        else each
        for each in warnings
    )


def _checked_bound(
    bound: float | None, value: float, unit: str
) -> tuple[float | None, list[Finding]]:
    """A bound that this very placement beats proves nothing, so it is withheld."""
    if not bound or bound <= value:
        return bound or None, []
    return None, [
        Finding(
            "certificate_withheld",
            f"The certificate is withheld: its bound of {quantity(bound, unit)} lies above this "
            f"placement's own {quantity(value, unit)}, so rounding or a fault has spoilt it.",
            "The other figures stand, but nothing proves this placement close to the best.",
        )
    ]


def _no_fix_share(scenario: Scenario, stations: Deployment, errors_m: FloatArray) -> float | None:
    targets = scenario.targets
    if not (links_can_be_dead(scenario) or reaches_horizon(scenario, stations.positions)):
        return None
    if parts := parts_of(scenario):
        shares = (_no_fix_share(part.scenario, stations, errors_m[part.rows]) for part in parts)
        return min(sum(p.share * (own or 0) for p, own in zip(parts, shares, strict=True)), 1.0)
    if not (targets.area or targets.is_history or targets.covariances_m2 is not None):
        return min(float(targets.probabilities @ np.isinf(errors_m)), 1.0)
    # The search has fitted the plan to the locations that stand for these, so use fresh points.
    draws = draw_targets(targets, scenario.obstacles, _NO_FIX_DRAWS, np.random.default_rng(0))
    return float(np.isinf(bounds_m(scenario, stations, draws.points)).mean())
