"""The size command."""

from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace import Sizing
from pyplace.cli.inputs import load_for
from pyplace.cli.options import AsJson, Preset, ScenarioName, Seed, choices_in_words
from pyplace.cli.output import progress_bar, report
from pyplace.scenario.objectives import SIZING_OBJECTIVES


def size(
    scenario: ScenarioName,
    error_m: Annotated[
        float | None, typer.Option(help="An error to stay under, in place of the scenario's goal.")
    ] = None,
    model: Annotated[str, typer.Option(help="Replaces the scenario's model.")] = "noncoherent",
    objective: Annotated[
        str | None, typer.Option(help=f"Of --error-m: {choices_in_words(SIZING_OBJECTIVES)}")
    ] = None,
    preset: Preset = None,
    max_stations: Annotated[int, typer.Option(help="The most to try.")] = 32,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Also write .json, .html, or a folder with every plan."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the fewest or cheapest stations, and the least power, for the goal or an error."""
    loaded = load_for(scenario, Sizing, out, preset)
    with progress_bar() as progress:
        sizing = pyplace.size(
            loaded,
            error_m,
            model=model,
            objective=objective,
            max_stations=max_stations,
            seed=seed,
            progress=progress,
        )
    report(sizing, out, as_json)
