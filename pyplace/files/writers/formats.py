"""The formats in which each thing can be saved, and its content in each."""

import sys
from collections.abc import Callable, Mapping
from typing import Any

from pyplace import plots
from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.files.result_file import to_json
from pyplace.files.scenario_file import scenario_toml
from pyplace.files.writers import pictures
from pyplace.files.writers.html_page import page
from pyplace.files.writers.pictures import PICTURE_SUFFIXES
from pyplace.files.writers.plan_dxf import plan_dxf
from pyplace.files.writers.result_report import drawing_page, result_report
from pyplace.files.writers.station_formats import stations_csv, stations_geojson, stations_kml
from pyplace.files.writers.study_reports import (
    comparison_report,
    comparisons_report,
    simulation_report,
    sizing_report,
    tracking_report,
)
from pyplace.files.writers.study_tables import (
    comparison_csv,
    comparison_latex,
    results_csv,
    results_latex,
)
from pyplace.plots.drawing import svg
from pyplace.plots.drawing.sheets import PAPER_MM, Sheets
from pyplace.scenario import Scenario
from pyplace.studies.calibration.calibration import Calibration
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.tracking.tracking import Tracking
from pyplace.text import quoted


class Figure:
    """Stands for Plotly's class in these tables, since that takes long to import."""


DRAWING = "drawing"
PAGE_SUFFIXES = (".html", *PICTURE_SUFFIXES)
MAP_FORMATS = {".geojson": stations_geojson, ".kml": stations_kml}
_OF_A_COMPARISON: dict[str, Callable[[Any], str]] = {
    ".json": to_json,
    ".csv": comparison_csv,
    ".tex": comparison_latex,
}
_DATA: dict[type, dict[str, Callable[[Any], str]]] = {
    Scenario: {".toml": scenario_toml, ".json": to_json},
    Result: {".json": to_json, ".csv": stations_csv, **MAP_FORMATS, ".dxf": plan_dxf},
    Comparison: _OF_A_COMPARISON,
    Comparisons: _OF_A_COMPARISON,
    list: {".csv": results_csv, ".tex": results_latex},  # of results, or a dict of them
    Calibration: {".json": to_json, ".toml": lambda found: scenario_toml(found.scenario)},
    Simulation: {".json": to_json},
    Sizing: {".json": to_json, ".dxf": lambda sizing: plan_dxf(_plan_of(sizing))},
    Tracking: {".json": to_json},
    Figure: {},
}
_REPORTS: dict[type, Callable[..., str]] = {
    Result: result_report,
    Comparison: comparison_report,
    Comparisons: comparisons_report,
    Simulation: simulation_report,
    Sizing: sizing_report,
    Tracking: tracking_report,
}
# Each is a function of `pyplace.plots`, but for the drawing.
_OF_A_PLAN = ("placement", "errors", "scene", "convergence")
FIGURES: dict[type, tuple[str, ...]] = {
    Result: (DRAWING, *_OF_A_PLAN, "sync_error"),
    Comparison: (*_OF_A_PLAN, "pcrb_against_power", "simulated"),
    Comparisons: ("pcrb_against_power",),
    Simulation: ("simulated",),
    Tracking: ("route_errors", "warning_by_direction"),
    Sizing: ("sizing", DRAWING, *_OF_A_PLAN, "sync_error"),
}


def kind_of(thing: object) -> type:
    graph_objects = sys.modules.get("plotly.graph_objects")
    if graph_objects and isinstance(thing, graph_objects.Figure):
        return Figure
    items = list(thing.values()) if isinstance(thing, Mapping) else thing
    if isinstance(items, list | tuple) and items and all(isinstance(i, Result) for i in items):
        return list
    if type(thing) not in _DATA or isinstance(thing, list):
        raise InputError(
            f"{quoted(thing)} cannot be saved. Give a scenario, a result, a study or a figure, or "
            "a list of results."
        )
    return type(thing)


def suffixes_of(kind: type) -> list[str]:
    return [*_DATA[kind], *(PAGE_SUFFIXES if kind in _REPORTS or kind is Figure else ())]


def needs_chrome(suffix: str, figure: str | None) -> bool:
    return suffix in PICTURE_SUFFIXES and (suffix, figure) != (".svg", DRAWING)


def render(thing: Any, suffix: str, *, overlays: bool = False, figure: str | None = None) -> str:
    """The content of a file in any format but PDF and PNG."""
    content = _content(thing, suffix, overlays, figure)
    return content if isinstance(content, str) else content.decode()


def render_bytes(
    thing: Any, suffix: str, *, overlays: bool = False, figure: str | None = None
) -> bytes:
    """The content of a file in any format."""
    content = _content(thing, suffix, overlays, figure)
    return content.encode(errors="replace") if isinstance(content, str) else content


def _content(thing: Any, suffix: str, overlays: bool, figure: str | None) -> str | bytes:
    kind = kind_of(thing)
    if overlays and kind is Result and suffix in MAP_FORMATS:
        return MAP_FORMATS[suffix](thing, overlays=True)
    if suffix in _DATA[kind]:
        return _DATA[kind][suffix](thing)
    if figure is None and kind is not Figure:
        if suffix == ".html":
            return _REPORTS[kind](thing)
        options = {"is_interactive": False} if kind in (Result, Sizing) else {}
        return pictures.page_as(suffix, _REPORTS[kind](thing, **options))
    if kind is Sizing and figure != "sizing":
        thing = _plan_of(thing)
    if figure == DRAWING:
        return _drawing(thing, suffix)
    drawn = thing if figure is None else getattr(plots, figure)(thing)
    if suffix == ".html":
        return page("Figure", drawn, has_heading=False)
    return pictures.figure_as(suffix, drawn)


def _drawing(result: Result, suffix: str) -> str | bytes:
    """As a page it comes with the installer's table. As a picture it is the sheets alone."""
    if suffix in (".html", ".pdf"):
        html = drawing_page(result)
        return html if suffix == ".html" else pictures.page_as(suffix, html)
    sheets, (width, height) = Sheets(result).pictures(), PAPER_MM
    picture = svg.stacked(sheets, PAPER_MM)
    if suffix == ".svg":
        return pictures.XML_HEADER + picture
    return pictures.svg_as_png(picture, (width, height * len(sheets)))


def _plan_of(sizing: Sizing) -> Result:
    if sizing.result is None:
        raise InputError(
            "The sizing found no plan that suffices, so there is none to draw. Save its report or "
            "a folder, to see how near it came."
        )
    return sizing.result
