"""Builds the `Result` of any placement."""

import dataclasses
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from pyplace.accuracy.diagnosis import diagnose
from pyplace.accuracy.location_errors import location_errors
from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import broken_rules
from pyplace.accuracy.scene import checked_scenario, dimensions, scene_of, with_stations
from pyplace.findings import Finding
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.objectives import PCRB, objective_named
from pyplace.scenario.station_list import StationList, underground


@dataclass(frozen=True)
class Outcome:
    """What a method hands over: its stations, and how it came by them."""

    stations: FloatArray
    status: str
    history: Sequence[float] = ()
    lower_bound: float | None = None
    warnings: Sequence[Finding] = ()


def evaluate(scenario: Scenario, stations: ArrayLike, *, objective: str | None = None) -> Result:
    """Scores stations that you chose, and lists the site's rules that they break.

    Args:
        stations: (M, 3) x, y and z in metres, or (M, 2) to take the scenario's heights. Their
            order decides their subcarriers, and their number overrides the scenario's count. From
            `read_stations`, they bring their names, notes and warnings into the result.
        objective: overrides the scenario's.
    """
    began = time.perf_counter()
    scenario, rows = with_stations(checked_scenario(scenario, objective), stations)
    result = assess(scenario, "given", Outcome(rows, "evaluated"), seconds=0.0)
    if not isinstance(stations, StationList):
        stations = StationList(rows, warnings=tuple(underground(rows, "stations")))
    return dataclasses.replace(
        result,
        given_names=stations.names,
        notes=(*result.notes, *stations.notes),
        warnings=(*stations.warnings, *result.warnings),
        seconds=time.perf_counter() - began,
    )


def assess(scenario: Scenario, method: str, outcome: Outcome, seconds: float) -> Result:
    scene, stations = scene_of(scenario), outcome.stations
    errors = location_errors(scene.information(stations), dimensions(scenario))
    objective = objective_named(scenario.objective)
    pcrb_m2 = value = float(scene.evaluate(PCRB.name, stations[None])[0][0])
    if objective.combine_errors is not None:
        value = objective.combine_errors(scenario.targets.probabilities, errors.total_m)
    elif objective is not PCRB:
        value = float(scene.evaluate(objective.name, stations[None])[0][0])
    bound = outcome.lower_bound
    broken = broken_rules(scenario, stations)
    result = Result(
        scenario=scenario,
        method=method,
        status=outcome.status,
        stations=stations,
        value=value,
        pcrb_m2=pcrb_m2,
        lower_bound=min(bound, value) if bound and math.isfinite(bound) else None,
        history=tuple(outcome.history),
        error_m=errors.total_m,
        horizontal_error_m=errors.horizontal_m,
        vertical_error_m=errors.vertical_m,
        unobservable=errors.unobservable,
        broken_rules=broken,
        warnings=(),
        notes=scenario.notes,
        seconds=seconds,
    )
    breaches = [Finding("broken_rule", f"The placement breaks {rule}") for rule in broken]
    warnings = (*scenario.warnings, *breaches, *outcome.warnings, *diagnose(result))
    return dataclasses.replace(result, warnings=warnings)
