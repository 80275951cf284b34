"""The command line. Results go to standard output; progress and warnings to standard error."""

import dataclasses
import io
import os
import re
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import pyplace
from pyplace import Comparison, InputError, Result, Scenario, Simulation, Sizing
from pyplace.errors import message_of
from pyplace.files import examples
from pyplace.files.result_file import to_json
from pyplace.files.writers.saving import check_destination
from pyplace.findings import Finding
from pyplace.interrupts import interruptible
from pyplace.launcher import launch
from pyplace.message import Term, worded
from pyplace.methods import METHODS, RING_RADIUS_M
from pyplace.running import Progress, argument
from pyplace.scenario import MODELS, FloatArray
from pyplace.scenario.deployment import StationList
from pyplace.scenario.fields import choice
from pyplace.scenario.objectives import SIZING_OBJECTIVES, TABLE
from pyplace.scenario.presets import PRESETS
from pyplace.text import listed, printable

app = typer.Typer(
    help="Where should sensing base stations stand, given where the target is likely to be?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _one_of(choices: Sequence[str]) -> str:
    return f"{listed(choices, len(choices), 'or')}."


# The progress bar waits this long, so that it does not flash up during a quick command.
_BAR_DELAY_S = 0.3
_EXAMPLES = ", ".join(examples.NAMES)
_SCENARIO_HELP = f"A scenario file, a track, or an example: {_EXAMPLES}."
ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help=_SCENARIO_HELP)]
_OBJECTIVE_HELP = _one_of([f"{objective.name} ({objective.meaning})" for objective in TABLE])
Objective = Annotated[str | None, typer.Option(help=f"{_OBJECTIVE_HELP} Overrides the scenario's.")]
Model = Annotated[str | None, typer.Option(help=f"{_one_of(MODELS)} Overrides the scenario's.")]
_PRESET_HELP = "Fills what the scenario leaves out of its radio, sensor and goal."
Preset = Annotated[str | None, typer.Option(help=f"{_one_of(list(PRESETS))} {_PRESET_HELP}")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same answer.")]
Start = Annotated[Path | None, typer.Option(metavar="TABLE", help="Stations to start from.")]
StationTable = Annotated[
    Path,
    typer.Option(metavar="TABLE", help="x and y, or latitude and longitude; perhaps z, azimuth."),
]
FileOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="How to read the stations, such as crs=EPSG:32632."),
]
RingRadius = Annotated[float, typer.Option(help="The radius of Benchmark I.")]
ResultFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Also write .csv, .json, .geojson, .kml or .html."),
]
Overlays = Annotated[
    bool, typer.Option("--overlays", help="Add the zones and the coverage to .geojson or .kml.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a summary.")]


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"pyplace {pyplace.__version__}")
        raise typer.Exit


@app.command()
def solve(
    scenario: ScenarioName,
    method: Annotated[str, typer.Option(help=_one_of(METHODS))] = "search",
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
    as_json: AsJson = False,
) -> None:
    """Place the stations."""
    loaded = _load(scenario, Result, out, preset, model, overlays=overlays)
    with _progress_bar() as progress:
        result = pyplace.solve(
            loaded,
            method,
            objective=objective,
            start=_start(start, loaded),
            seed=seed,
            effort=effort,
            time_limit_s=time_limit_s,
            ring_radius_m=ring_radius_m,
            progress=progress,
        )
    _report(result, out, as_json, overlays=overlays)


@app.command()
def evaluate(
    scenario: ScenarioName,
    stations: StationTable,
    read: FileOption = None,
    objective: Objective = None,
    model: Model = None,
    preset: Preset = None,
    out: ResultFile = None,
    overlays: Overlays = False,
    as_json: AsJson = False,
) -> None:
    """Score a given placement, and list the rules that it breaks."""
    loaded = _load(scenario, Result, out, preset, model, overlays=overlays)
    given = _read_stations(stations, loaded, read)
    _report(pyplace.evaluate(loaded, given, objective=objective), out, as_json, overlays=overlays)


@app.command()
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
        Path | None, typer.Option(metavar="DIR", help="Write three figures and their numbers.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare every method's PCRB against power, with the gaps in dB."""
    loaded = _load(scenario, Comparison, out, preset, model)
    with _progress_bar() as progress:
        comparison = pyplace.compare(
            loaded,
            level,
            objective=objective,
            start=_start(start, loaded),
            reoptimize=reoptimize,
            trials=trials,
            seed=seed,
            ring_radius_m=ring_radius_m,
            progress=progress,
        )
    _report(comparison, out, as_json)


@app.command()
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
    given = _read_stations(stations, loaded, read)
    with _progress_bar() as progress:
        run = pyplace.simulate(
            loaded, given, trials, seed, reflections=reflections, progress=progress
        )
    notes, warnings = (*run.notes, *given.notes), (*given.warnings, *run.warnings)
    _report(dataclasses.replace(run, notes=notes, warnings=warnings), None, as_json)


@app.command()
def size(
    scenario: ScenarioName,
    error_m: Annotated[
        float | None, typer.Option(help="An error to stay under, in place of the scenario's goal.")
    ] = None,
    model: Annotated[str, typer.Option(help="Replaces the scenario's model.")] = "noncoherent",
    objective: Annotated[
        str | None, typer.Option(help=f"Of --error-m: {_one_of(SIZING_OBJECTIVES)}")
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
    loaded = _load(scenario, Sizing, out, preset)
    with _progress_bar() as progress:
        sizing = pyplace.size(
            loaded,
            error_m,
            model=model,
            objective=objective,
            max_stations=max_stations,
            seed=seed,
            progress=progress,
        )
    _report(sizing, out, as_json)


@app.command()
def init(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help=f"One of {_EXAMPLES}.")
    ] = None,
) -> None:
    """Print a commented scenario file."""
    if example is not None:
        example = argument("EXAMPLE", choice, example, examples.NAMES)
    print(examples.text_of(example or examples.TEMPLATE), end="")


@app.command()
def dashboard(
    scenario: Annotated[str, typer.Argument(metavar="[SCENARIO]", help=_SCENARIO_HELP)] = "paper",
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="By default the first free one from 8501.")
    ] = None,
    address: Annotated[str, typer.Option(help="Where to listen.")] = "127.0.0.1",
    hosted: Annotated[
        bool, typer.Option("--hosted", help="Limit uploads, sizes and times, for public use.")
    ] = False,
) -> None:
    """Start the dashboard."""
    pyplace.load(scenario)  # Reports a bad file in the terminal, before the server starts.
    launch(scenario, port, address, hosted=hosted)


def _load(
    name: str,
    kind: type,
    out: Path | None,
    preset: str | None,
    model: str | None = None,
    *,
    overlays: bool = False,
) -> Scenario:
    """Also checks that a `kind` can be saved to `out`, before any long work is done."""
    scenario = pyplace.load(name, preset=preset)
    if out is not None:
        check_destination(kind, scenario, out.expanduser(), overlays=overlays)
    elif overlays:
        raise InputError("--overlays: they go into a map file. Add --out plan.kml.")
    return scenario if model is None else scenario.replace(model=model)


def _start(path: Path | None, scenario: Scenario) -> FloatArray | None:
    if path is None:
        return None
    return pyplace.load_stations(path, scenario, on_warning=lambda text: _remark("Warning", text))


def _read_stations(path: Path, scenario: Scenario, pairs: list[str] | None) -> StationList:
    """Advice about this file's options is put in terms of --read, since no scenario names it."""

    def as_flags(term: Term) -> str:
        if term.name != "file_option":
            return term
        flag = term.value.replace(" = ", "=").replace('"', "").replace(", ", " --read ")
        return f"{'' if term.startswith('{') else 'give '}{term.value} (--read {flag})"

    try:
        given = pyplace.read_stations(path, scenario, **_file_options(pairs))
    except InputError as error:
        raise InputError(worded(message_of(error), as_flags)) from None
    warnings = [
        Finding(each.code, each.problem, worded(each.advice, as_flags), subject=each.subject)
        for each in given.warnings
    ]
    return dataclasses.replace(given, warnings=tuple(warnings))


def _file_options(pairs: list[str] | None) -> dict[str, str | int]:
    parted = (pair.partition("=") for pair in pairs or ())
    # A short run of digits is a column's number.
    return {
        key: int(text) if re.fullmatch("[1-9][0-9]{0,3}", text) else text for key, _, text in parted
    }


def _remark(kind: str, text: str) -> None:
    print(f"{kind}: {printable(text)}", file=sys.stderr)


def _report(
    thing: Result | Comparison | Simulation | Sizing,
    out: Path | None,
    as_json: bool,
    *,
    overlays: bool = False,
) -> None:
    try:
        if out is not None:
            pyplace.save(thing, out, overlays=overlays)
    finally:  # A failed write must not lose the answer.
        print(to_json(thing).rstrip() if as_json else thing.summary(remarks=False), flush=True)
        for note in thing.notes:
            _remark("Note", note)
        for warning in thing.warnings:
            _remark("Warning", warning)


@contextmanager
def _progress_bar() -> Iterator[Progress | None]:
    """Shown only in a terminal, and only if the work takes more than a moment."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    bar, began = Bar(console=Console(stderr=True), transient=True), time.monotonic()
    task = bar.add_task("", total=1.0)

    def update(fraction: float, stage: str) -> None:
        bar.update(task, completed=fraction, description=stage)
        if time.monotonic() - began > _BAR_DELAY_S:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A console may lack some characters of a name.
    try:
        with interruptible():
            try:
                app(prog_name="pyplace")
            finally:
                sys.stdout.flush()
    except InputError as error:
        _remark("Error", str(error))
        sys.exit(2)
    except OSError as error:
        # Reading and saving explain their own errors, so one with no file is from printing.
        if error.filename is not None:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or Python would try again as it exits.
        if not isinstance(error, BrokenPipeError):  # Then the reader, such as head, has enough.
            problem = f"it cannot be written ({error.strerror}). Send it elsewhere, or use --out."
            _remark("Error", f"standard output: {problem}")
        sys.exit(1)
