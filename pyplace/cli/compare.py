"""The compare command."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

import pyplace
from pyplace import Comparison, Comparisons, InputError, Scenario, StationList
from pyplace.cli.inputs import load_for, start_from, stations_from
from pyplace.cli.options import (
    SCENARIO_HELP,
    AsJson,
    FigureName,
    FileOption,
    Model,
    Objective,
    Preset,
    RingRadius,
    Seed,
    Start,
)
from pyplace.cli.output import progress_bar, report
from pyplace.errors import message_of
from pyplace.message import place_of, without_place
from pyplace.methods import METHODS, RING_RADIUS_M
from pyplace.studies.comparison.random_scenarios import MAX_SCENARIOS
from pyplace.text import quoted

_NUMBER = "{n}"


def compare(
    scenario: Annotated[
        list[str],
        typer.Argument(metavar="SCENARIO...", help=f"{SCENARIO_HELP} Several give means."),
    ],
    own: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=TABLE",
            help=f"Stations of your own, as a named method. Repeat it for more. {_NUMBER} in the "
            "path stands for each scenario's number.",
        ),
    ] = None,
    read: FileOption = None,
    random: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MAX_SCENARIOS,
            help="Average over N random scenarios like this one.",
        ),
    ] = None,
    method: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help=f"Run only this one of {', '.join(METHODS)}. Repeat it for more."
        ),
    ] = None,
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
            help="A folder for the paper's figures as PDFs, with their numbers. Or the table as "
            ".csv or .tex, .json, or the report as .html, .pdf, .svg or .png.",
        ),
    ] = None,
    figure: FigureName = None,
    as_json: AsJson = False,
) -> None:
    """Compare every method's PCRB against power, with the gaps in dB."""
    is_many = len(scenario) > 1 or random is not None
    kind = Comparisons if is_many else Comparison
    loaded = [load_for(name, kind, out, preset, model, figure=figure) for name in scenario]
    if random is not None:
        if len(loaded) > 1:
            raise InputError("--random: it takes after one scenario. Name only one.")
        loaded = _random_like(loaded[0], random, seed)
    if read and not own:
        raise InputError("--read: it says how to read the tables of --own. Add one, or remove it.")
    if start is not None and len({each.origin for each in loaded}) > 1:
        raise InputError("--start: these scenarios have different origins. Give each its own.")
    options: dict[str, Any] = {
        "own": _own_tables(own or [], loaded, read),
        "methods": method or METHODS,
        "objective": objective,
        "start": start_from(start, loaded[0]),
        "reoptimize": reoptimize,
        "trials": trials,
        "seed": seed,
        "ring_radius_m": ring_radius_m,
    }
    with progress_bar() as progress:
        study = pyplace.compare(
            loaded if is_many else loaded[0], level, progress=progress, **options
        )
    report(study, out, as_json, figure=figure)


def _random_like(scenario: Scenario, number: int, seed: int) -> list[Scenario]:
    try:
        return pyplace.random_scenarios(number, seed, like=scenario)
    except InputError as error:
        if place_of(message := message_of(error)) != "like":
            raise
        raise InputError.at("--random", without_place(message)) from None


def _own_tables(
    pairs: list[str], scenarios: list[Scenario], read: list[str] | None
) -> dict[str, list[StationList]]:
    """Each scenario reads the table anew, since degrees become metres about its own origin."""
    tables = {}
    for pair in pairs:
        name, equals, path = pair.partition("=")
        if not equals or os.path.isfile(pair):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            name, path = Path(pair).stem, pair
        if not path:
            raise InputError(f"--own: {quoted(pair)} names no table. Write it like mine=plan.csv.")
        if (name := name.strip()) in tables:
            raise InputError(
                f"--own: two tables are named {quoted(name)}. Name each, as in mine=plan.csv."
            )
        tables[name] = [
            stations_from(Path(path.replace(_NUMBER, str(number))), scenario, read)
            for number, scenario in enumerate(scenarios, start=1)
        ]
    return tables
