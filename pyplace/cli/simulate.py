"""The simulate command."""

import dataclasses
from typing import Annotated

import typer

import pyplace
from pyplace.cli.inputs import stations_from
from pyplace.cli.options import (
    AsJson,
    FileOption,
    Preset,
    ScenarioName,
    Seed,
    StationTable,
)
from pyplace.cli.output import progress_bar, report


def simulate(
    scenario: ScenarioName,
    stations: StationTable,
    read: FileOption = None,
    preset: Preset = None,
    trials: Annotated[int, typer.Option(help="How many targets to draw.")] = 10_000,
    seed: Seed = 0,
    reflections: Annotated[str, typer.Option(help="rayleigh or steady.")] = "rayleigh",
    as_json: AsJson = False,
) -> None:
    """Run an estimator on simulated measurements."""
    loaded = pyplace.load(scenario, preset=preset)
    given = stations_from(stations, loaded, read)
    with progress_bar() as progress:
        run = pyplace.simulate(
            loaded, given, trials, seed, reflections=reflections, progress=progress
        )
    notes, warnings = (*run.notes, *given.notes), (*given.warnings, *run.warnings)
    report(dataclasses.replace(run, notes=notes, warnings=warnings), None, as_json)
