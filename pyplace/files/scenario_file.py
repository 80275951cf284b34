"""Opens scenarios and station tables, and writes a scenario as TOML."""

import os
import re
import tomllib
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from pyplace.errors import InputError
from pyplace.files import examples
from pyplace.files.document import OpenFile, check_version, from_document, no_files, to_document
from pyplace.files.roles.columns import ColumnChoice
from pyplace.files.roles.points import read_points
from pyplace.files.roles.survey import Survey
from pyplace.files.source import MAX_NESTING, Source
from pyplace.scenario import FloatArray, Scenario, limits
from pyplace.text import printable, quoted, suggestion

TRACK_SUFFIXES = (".csv", ".tsv", ".xlsx", ".gpx", ".kml", ".geojson")


def load(scenario: str | os.PathLike[str]) -> Scenario:
    """A scenario from a built-in example's name, or from a path.

    The file may be a scenario (TOML or JSON), a saved result, or a bare track, which gets the
    noncoherent model and otherwise the defaults.
    """
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(
            f"scenario: {quoted(scenario)} is not a path. Give one, or an example's name."
        )
    name = os.fspath(scenario)
    if re.fullmatch(r"[\w-]{0,100}", name) and not Path(name).is_file():
        if name not in examples.NAMES:
            raise InputError(
                f"{quoted(name)} is neither a file nor an example. "
                f"{suggestion(name, examples.NAMES)}"
            )
        return parse_scenario(Source(f"{name}.toml", examples.text_of(name).encode()))

    def beside(relative: str) -> Source:
        # A Windows path works anywhere, unless its backslashes really are part of a name.
        folder = Path(name).expanduser().parent
        path = folder / os.path.expanduser(relative)  # noqa: PTH111 (it never raises)
        return Source.read(path if os.path.lexists(path) else folder / relative.replace("\\", "/"))

    return parse_scenario(Source.read(name), beside)


def parse_scenario(source: Source, open_file: OpenFile = no_files) -> Scenario:
    if source.suffix in TRACK_SUFFIXES:
        bare = {"radio": {"model": "noncoherent"}, "targets": {"history": source.name}}
        return from_document(bare, lambda _: source)
    document = source.json() if source.text().lstrip().startswith("{") else _parse_toml(source)
    try:
        if "scenario" in document and "method" in document:
            check_version(document)
            document = document["scenario"]
        scenario = from_document(document, open_file)
    except InputError as error:
        raise source.fault(str(error)) from None
    remarks = source.encoding_remarks(list(scenario.targets.names))
    return scenario.replace(notes=(*scenario.notes, *remarks)) if remarks else scenario


def load_stations(
    path: str | os.PathLike[str],
    scenario: Scenario,
    *,
    on_warning: Callable[[str], object] = warnings.warn,
) -> FloatArray:
    """(M, 3) stations in the scenario's frame, from a table, a map file or a saved result.

    A file without heights gives (M, 2), which every function completes from the scenario.
    Doubts about the file go to `on_warning`.
    """
    read = partial(
        read_points,
        Source.read(path),
        ColumnChoice(),
        most_rows=limits.MAX_STATIONS,
        is_track=False,
    )
    survey = Survey(scenario.origin, scenario.ground_m)
    stations = survey.sites("stations", sites := read(prefer_degrees=scenario.origin is not None))
    # Someone may have edited only one of the two pairs in a table that has both.
    local = read(prefer_degrees=False) if sites.geographic else sites
    if not local.geographic and not np.allclose(local.ground, stations[:, :2], rtol=0, atol=0.05):
        survey.warnings.append(
            "stations: x and y disagree with latitude and longitude, which were taken. To use x "
            "and y, remove the other two columns."
        )
    for remark in survey.notes + survey.warnings:
        on_warning(remark)
    return stations


def scenario_toml(scenario: Scenario) -> str:
    text = tomli_w.dumps(to_document(scenario))
    # One point to a line, not one number.
    return re.sub(
        r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda m: f"[{' '.join(m[1].split())[:-1]}]", text
    )


def _parse_toml(source: Source) -> dict[str, Any]:
    text = source.text()
    # The parser's time and memory grow with the square of a dotted key's length.
    if re.search(rf"^[^=#\n.]*+(?:\.[^=#\n.,]*+){{{MAX_NESTING}}}", text, re.MULTILINE):
        raise source.too_deep()
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise source.too_deep() from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else ""
        remedy = "Compare it with the output of 'pyplace init'."
        if re.search("[“”‘’„\u00a0−–]", line):
            remedy = "Retype its curly quotes, long dashes or fixed spaces as plain ones."
        elif "\\" in line:
            remedy = "Write paths with forward slashes."
        elif re.search(r"=\s*-?\d+,\d", line):
            remedy = "Write numbers with a decimal point."
        raise source.fault(
            f"it is not valid TOML: {printable(str(error))[:200]}. {remedy}"
        ) from None
