"""The track command."""

from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace.cli.inputs import load_for, stations_from
from pyplace.cli.options import (
    AsJson,
    FigureName,
    FileOption,
    Preset,
    ScenarioName,
    Seed,
    StationTable,
)
from pyplace.cli.output import progress_bar, report


def track(
    scenario: ScenarioName,
    stations: StationTable,
    read: FileOption = None,
    preset: Preset = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also write .json, or the report as .html, .pdf, .svg or .png."
        ),
    ] = None,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Follow a moving target: the share tracked, the longest gap and the warning time."""
    loaded = load_for(scenario, pyplace.Tracking, out, preset, figure=figure)
    given = stations_from(stations, loaded, read)
    with progress_bar() as progress:
        tracking = pyplace.track(loaded, given, seed=seed, progress=progress)
    report(tracking, out, as_json, figure=figure)
