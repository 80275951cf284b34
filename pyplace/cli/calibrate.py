"""The calibrate command."""

from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace.cli.inputs import file_options, load_for, stations_from
from pyplace.cli.options import AsJson, FileOption, Preset, ScenarioName, StationTable
from pyplace.cli.output import report

_RANGES_HELP = "The tag's x, y and z; then anchor and range, or a column for each station."
_READ_HELP = "How to read the ranges, such as range_unit=mm, height_m=1.2 or station=addr."


def calibrate(
    scenario: ScenarioName,
    stations: StationTable,
    ranges: Annotated[Path, typer.Option(metavar="TABLE", help=_RANGES_HELP)],
    read: FileOption = None,
    read_ranges: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help=_READ_HELP)
    ] = None,
    preset: Preset = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the scenario with the figures: .toml or .json."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure the sensor's error and the walls' materials, from a walk test."""
    loaded = load_for(scenario, pyplace.Scenario, out, preset)
    given = stations_from(stations, loaded, read)
    found = pyplace.calibrate(loaded, given, ranges, **file_options(read_ranges))
    try:
        if out is not None:
            pyplace.save(found.scenario, out)
    finally:  # A failed write must not lose the answer.
        report(found, None, as_json)
