"""The size command."""

from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace import Sizing
from pyplace.cli.inputs import load_for
from pyplace.cli.options import AsJson, FigureName, Preset, ScenarioName, Seed, choices_in_words
from pyplace.cli.output import progress_bar, remark, report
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
    max_stations: Annotated[int | None, typer.Option(help="The most to try.")] = None,
    time_limit_s: Annotated[
        float | None,
        typer.Option("--time-limit-s", "--time-limit", help="Stop with the best so far."),
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="Also write .json, .dxf, the report as .html, .pdf, .svg or .png, or a folder "
            "with every plan.",
        ),
    ] = None,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Find the fewest or cheapest stations, and the least power, for the goal or an error.

    Each better answer is shown as it is found. Ctrl-C prints and saves the best so far.
    """
    loaded = load_for(scenario, Sizing, out, preset, figure=figure)
    try:
        with progress_bar() as progress:
            sizing = pyplace.size(
                loaded,
                error_m,
                model=model,
                objective=objective,
                max_stations=max_stations,
                time_limit_s=time_limit_s,
                seed=seed,
                progress=progress,
                preview=_show,
            )
    except KeyboardInterrupt as interrupt:
        if (best := getattr(interrupt, "sizing", None)) and best.plans:
            report(best, out, as_json, figure=figure)
        raise
    report(sizing, out, as_json, figure=figure)


def _show(early: Sizing) -> None:
    answers = early.answers()[: 1 if early.power_dbm is None else 2]
    remark("So far", ". ".join(f"{question}: {answer}" for question, answer in answers))
