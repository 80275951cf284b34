"""Writes anything that pyplace makes, in the format of the path's suffix, whole or not at all."""

import contextlib
import mimetypes
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from pyplace.accuracy.pair_gain import check_can_pair
from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.files.result_file import Saveable
from pyplace.files.writers.chrome import missing_chrome
from pyplace.files.writers.comparison_files import comparison_files
from pyplace.files.writers.formats import (
    FIGURES,
    MAP_FORMATS,
    PAGE_SUFFIXES,
    kind_of,
    needs_chrome,
    suffixes_of,
)
from pyplace.files.writers.formats import render as render
from pyplace.files.writers.formats import render_bytes as render_bytes
from pyplace.files.writers.station_formats import require_origin
from pyplace.files.writers.study_tables import ResultList
from pyplace.scenario import Scenario
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.sizing.answer import Sizing
from pyplace.text import listed, printable, quoted, suggestion

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_WITH_A_FOLDER = (Comparison, Comparisons, Sizing)
_FILE_SUFFIXES = {
    *mimetypes.MimeTypes().types_map[True],  # Python's own list, which is the same on any machine.
    *suffixes_of(Scenario),
    *suffixes_of(Result),
    *(".xlsx", ".docx", ".pptx", ".md", ".kmz", ".webp", ".npz", ".mat", ".pkl"),
}


def save(
    thing: "Saveable | ResultList | Figure",
    path: str | os.PathLike[str],
    *,
    overlays: bool = False,
    figure: str | None = None,
) -> None:
    """Writes a file in the format of its suffix. A failed write leaves any old file as it was.

    A `Scenario` takes .toml or .json, a `Result` .json, .csv, .geojson, .kml or .dxf, a `Sizing`
    .json or .dxf, a `Calibration` .json or its scenario as .toml, and any other study .json.
    A comparison, or a list or dict of results such as a sweep's, is one table as .csv or .tex.
    As .html, .pdf, .svg or .png, a result or a study gives its report, and one of Plotly's figures
    gives itself. The last three need Chrome or Chromium.

    A path with no such suffix is a folder: for a comparison's figures, fit for print, and their
    numbers, or for a `Sizing`'s two files and each of its plans as .json and .csv.

    Args:
        overlays: a .geojson or .kml file then also holds the zones, and the coverage or the error.
        figure: one figure to write in place of the report: "drawing", for the installer's sheets,
            or the name of a function of `pyplace.plots`, such as "placement".
    """
    kind, target = kind_of(thing), Path(path).expanduser()
    scenario = thing if isinstance(thing, Scenario) else getattr(thing, "scenario", None)
    check_destination(kind, scenario, target, overlays=overlays, figure=figure)
    if isinstance(thing, Comparison | Comparisons | Sizing) and _is_folder(kind, target):
        files = _sizing_files(thing) if isinstance(thing, Sizing) else comparison_files(thing)
        _write({target / name: content for name, content in files.items()}, target)
    else:
        suffix = target.suffix.lower()
        _write({target: render_bytes(thing, suffix, overlays=overlays, figure=figure)})


def _sizing_files(sizing: Sizing) -> dict[str, bytes]:
    files = {f"sizing{suffix}": render_bytes(sizing, suffix) for suffix in (".json", ".html")}
    for name, plan in sizing.named_plans().items():
        files |= {f"{name}{suffix}": render_bytes(plan, suffix) for suffix in (".json", ".csv")}
    return files


def check_destination(
    kind: type,
    scenario: Scenario | None,
    path: Path,
    *,
    overlays: bool = False,
    figure: str | None = None,
) -> None:
    """Raises the error that saving would, so that a long solve is not run in vain."""
    suffix, place = path.suffix.lower(), printable(str(path))
    if overlays and not (kind is Result and suffix in MAP_FORMATS):
        raise InputError(f"{place}: only a map of a result has overlays. Use .geojson or .kml.")
    if figure is not None:
        _check_figure(kind, figure, path)
    if figure == "sync_error" and scenario is not None:
        check_can_pair(scenario)
    if _is_folder(kind, path):
        if os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            raise InputError(f"{place}: it is a file. Name a folder.")
        return
    if suffix not in (choices := suffixes_of(kind)):
        problem = f"{_in_words(kind)} cannot be saved with that suffix."
        choices += ["a folder"] if kind in _WITH_A_FOLDER else []
        raise InputError(f"{place}: {problem} Use {listed(choices, len(choices), 'or')}.")
    if suffix in MAP_FORMATS and scenario is not None:
        require_origin(scenario)
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{place}: its folder does not exist. Create it, or save elsewhere.")
    if needs_chrome(suffix, figure) and (remedy := missing_chrome()):
        raise InputError(f"{place}: {remedy}")


def _check_figure(kind: type, figure: str, path: Path) -> None:
    thing = _in_words(kind)
    if kind not in FIGURES:
        raise InputError.at("figure", f"{thing} has none to choose from. Leave it out.")
    if figure not in FIGURES[kind]:
        hint = suggestion(str(figure)[:60], FIGURES[kind])
        raise InputError.at("figure", f"{thing} has no figure {quoted(figure)}. {hint}")
    if path.suffix.lower() not in PAGE_SUFFIXES:
        problem = "a figure cannot be saved with that suffix."
        raise InputError(f"{printable(str(path))}: {problem} Use {listed(PAGE_SUFFIXES, 4, 'or')}.")


def _in_words(kind: type) -> str:
    nouns = {list: "list of results", Comparisons: "comparison of many scenarios"}
    return f"a {nouns.get(kind, kind.__name__.lower())}"


def _is_folder(kind: type, path: Path) -> bool:
    """A folder's name may hold a dot, as "run.2" does. But "fig.jpg" was meant to be a file."""
    if kind not in _WITH_A_FOLDER or (suffix := path.suffix.lower()) in suffixes_of(kind):
        return False
    if kind is Sizing and suffix:
        return False
    return suffix not in _FILE_SUFFIXES or os.path.isdir(path)  # noqa: PTH112


def _write(files: Mapping[Path, bytes], folder: Path | None = None) -> None:
    """Writes every file under a temporary name, and renames them only once all are written."""
    drafts: dict[Path, Path] = {}
    path = folder
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            final = path.resolve()
            drafts[final] = draft = final.with_name(f".pyplace-{secrets.token_hex(8)}.tmp")
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if final.is_file():
                shutil.copymode(final, draft)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        problem = f"it cannot be written ({error.strerror}). Save elsewhere."
        raise InputError(f"{printable(str(path))}: {problem}") from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
