"""The compare command."""

from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace import Comparison
from pyplace.cli.inputs import load_for, start_from
from pyplace.cli.options import (
    AsJson,
    FigureName,
    Model,
    Objective,
    Preset,
    RingRadius,
    ScenarioName,
    Seed,
    Start,
)
from pyplace.cli.output import progress_bar, report
from pyplace.methods import RING_RADIUS_M


def compare(
    scenario: ScenarioName,
    level: Annotated[float, typer.Option(help="The PCRB, in m², at which gaps are read.")] = 1e-4,
    start: Start = None,
    reoptimize: Annotated[
        bool, typer.Option("--reoptimize", help="Place again at each power, instead of holding.")
    ] = False,
    objective: Objective = None,
    model: Model = None,
    preset: Preset = None,
    trials: Annotated[int, typer.Option(help="Also simulate each method this many times.")] = 0,
    seed: Seed = 0,
    ring_radius_m: RingRadius = RING_RADIUS_M,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A folder for three figures and their numbers, or the report as .html, .pdf, "
            ".svg or .png.",
        ),
    ] = None,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Compare every method's PCRB against power, with the gaps in dB."""
    loaded = load_for(scenario, Comparison, out, preset, model, figure=figure)
    with progress_bar() as progress:
        comparison = pyplace.compare(
            loaded,
            level,
            objective=objective,
            start=start_from(start, loaded),
            reoptimize=reoptimize,
            trials=trials,
            seed=seed,
            ring_radius_m=ring_radius_m,
            progress=progress,
        )
    report(comparison, out, as_json, figure=figure)
