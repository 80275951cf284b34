"""The command line."""

import io
import os
import sys
from typing import Annotated

import typer

import pyplace
from pyplace import InputError
from pyplace.cli import calibrate, compare, plans, simulate, size, track
from pyplace.cli.options import EXAMPLES, SCENARIO_HELP
from pyplace.cli.output import remark
from pyplace.files import examples
from pyplace.interrupts import interruptible
from pyplace.launcher import launch
from pyplace.running import argument
from pyplace.scenario.fields import choice

app = typer.Typer(
    help="Where should sensing base stations stand, given where the target is likely to be?",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        print(f"pyplace {pyplace.__version__}")
        raise typer.Exit


def init(
    example: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help=f"One of {EXAMPLES}.")
    ] = None,
) -> None:
    """Print a commented scenario file."""
    if example is not None:
        example = argument("EXAMPLE", choice, example, examples.NAMES)
    print(examples.text_of(example or examples.TEMPLATE), end="")


def dashboard(
    scenario: Annotated[str, typer.Argument(metavar="[SCENARIO]", help=SCENARIO_HELP)] = "paper",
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


for _command in (
    plans.solve,
    plans.evaluate,
    compare.compare,
    simulate.simulate,
    size.size,
    calibrate.calibrate,
    track.track,
    init,
    dashboard,
):
    app.command()(_command)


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
        remark("Error", str(error))
        sys.exit(2)
    except OSError as error:
        # Reading and saving explain their own errors, so one with no file is from printing.
        if error.filename is not None:
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or Python would try again as it exits.
        if not isinstance(error, BrokenPipeError):  # Then the reader, such as head, has enough.
            problem = f"it cannot be written ({error.strerror}). Send it elsewhere, or use --out."
            remark("Error", f"standard output: {problem}")
        sys.exit(1)
