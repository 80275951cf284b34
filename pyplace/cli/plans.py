"""The commands that give one plan: solve and evaluate."""

from typing import Annotated

import typer

import pyplace
from pyplace import Result
from pyplace.cli.inputs import load_for, start_from, stations_from
from pyplace.cli.options import (
    AsJson,
    FigureName,
    FileOption,
    Model,
    Objective,
    Overlays,
    Preset,
    ResultFile,
    RingRadius,
    ScenarioName,
    Seed,
    Start,
    StationTable,
    choices_in_words,
)
from pyplace.cli.output import progress_bar, report
from pyplace.methods import METHODS, RING_RADIUS_M


def solve(
    scenario: ScenarioName,
    method: Annotated[str, typer.Option(help=choices_in_words(METHODS))] = "search",
    objective: Objective = None,
    model: Model = None,
    preset: Preset = None,
    seed: Seed = 0,
    start: Start = None,
    effort: Annotated[float, typer.Option(help="Scales the search's work.")] = 1.0,
    time_limit_s: Annotated[float | None, typer.Option(help="Stop with the best so far.")] = None,
    ring_radius_m: RingRadius = RING_RADIUS_M,
    out: ResultFile = None,
    overlays: Overlays = False,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Place the stations."""
    loaded = load_for(scenario, Result, out, preset, model, overlays=overlays, figure=figure)
    with progress_bar() as progress:
        result = pyplace.solve(
            loaded,
            method,
            objective=objective,
            start=start_from(start, loaded),
            seed=seed,
            effort=effort,
            time_limit_s=time_limit_s,
            ring_radius_m=ring_radius_m,
            progress=progress,
        )
    report(result, out, as_json, overlays=overlays, figure=figure)


def evaluate(
    scenario: ScenarioName,
    stations: StationTable,
    read: FileOption = None,
    objective: Objective = None,
    model: Model = None,
    preset: Preset = None,
    out: ResultFile = None,
    overlays: Overlays = False,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Score a given placement, and list the rules that it breaks."""
    loaded = load_for(scenario, Result, out, preset, model, overlays=overlays, figure=figure)
    given = stations_from(stations, loaded, read)
    report(
        pyplace.evaluate(loaded, given, objective=objective),
        out,
        as_json,
        overlays=overlays,
        figure=figure,
    )
