"""The arguments and options that several commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from pyplace.files import examples
from pyplace.scenario import MODELS
from pyplace.scenario.objectives import TABLE
from pyplace.scenario.presets import PRESETS
from pyplace.text import listed


def choices_in_words(choices: Sequence[str]) -> str:
    return f"{listed(choices, len(choices), 'or')}."


EXAMPLES = ", ".join(examples.NAMES)
SCENARIO_HELP = f"A scenario file, a track, or an example: {EXAMPLES}."
ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
_OBJECTIVE_HELP = choices_in_words(
    [f"{objective.name} ({objective.meaning})" for objective in TABLE]
)
Objective = Annotated[str | None, typer.Option(help=f"{_OBJECTIVE_HELP} Overrides the scenario's.")]
Model = Annotated[
    str | None, typer.Option(help=f"{choices_in_words(MODELS)} Overrides the scenario's.")
]
_PRESET_HELP = "Fills what the scenario leaves out of its radio, sensor and goal."
Preset = Annotated[
    str | None, typer.Option(help=f"{choices_in_words(list(PRESETS))} {_PRESET_HELP}")
]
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
    typer.Option(
        metavar="FILE",
        help="Also write .csv, .json, .geojson, .kml or .dxf, or the report as .html, .pdf, .svg "
        "or .png.",
    ),
]
FigureName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Write one figure in place of the report, such as drawing or placement.",
    ),
]
Overlays = Annotated[
    bool, typer.Option("--overlays", help="Add the zones and the coverage to .geojson or .kml.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a summary.")]
