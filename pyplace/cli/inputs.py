"""Reads the files that a command names."""

import dataclasses
import re
from pathlib import Path

import pyplace
from pyplace import InputError, Scenario
from pyplace.cli.output import remark
from pyplace.errors import message_of
from pyplace.files.writers.saving import check_destination
from pyplace.findings import Finding
from pyplace.message import Term, worded
from pyplace.scenario import FloatArray
from pyplace.scenario.deployment import StationList


def load_for(
    name: str,
    kind: type,
    out: Path | None,
    preset: str | None,
    model: str | None = None,
    *,
    overlays: bool = False,
    figure: str | None = None,
) -> Scenario:
    """Also checks that a `kind` can be saved to `out`, before any long work is done."""
    scenario = pyplace.load(name, preset=preset)
    if out is not None:
        check_destination(kind, scenario, out.expanduser(), overlays=overlays, figure=figure)
    elif overlays:
        raise InputError("--overlays: they go into a map file. Add --out plan.kml.")
    elif figure is not None:
        raise InputError("--figure: it goes into a file. Add --out figure.pdf.")
    return scenario if model is None else scenario.replace(model=model)


def start_from(path: Path | None, scenario: Scenario) -> FloatArray | None:
    if path is None:
        return None
    return pyplace.load_stations(path, scenario, on_warning=lambda text: remark("Warning", text))


def stations_from(path: Path, scenario: Scenario, pairs: list[str] | None) -> StationList:
    """Advice about this file's options is put in terms of --read, since no scenario names it."""

    def as_flags(term: Term) -> str:
        if term.name != "file_option":
            return term
        flag = term.value.replace(" = ", "=").replace('"', "").replace(", ", " --read ")
        return f"{'' if term.startswith('{') else 'give '}{term.value} (--read {flag})"

    try:
        given = pyplace.read_stations(path, scenario, **file_options(pairs))
    except InputError as error:
        raise InputError(worded(message_of(error), as_flags)) from None
    warnings = [
        Finding(each.code, each.problem, worded(each.advice, as_flags), subject=each.subject)
        for each in given.warnings
    ]
    return dataclasses.replace(given, warnings=tuple(warnings))


def file_options(pairs: list[str] | None) -> dict[str, str | int]:
    parted = (pair.partition("=") for pair in pairs or ())
    # A short run of digits is a column's number.
    return {
        key: int(text) if re.fullmatch("[1-9][0-9]{0,3}", text) else text for key, _, text in parted
    }
