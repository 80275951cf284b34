"""Writes anything that pyplace makes, in the format of the path's suffix, whole or not at all."""

import contextlib
import mimetypes
import os
import secrets
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from pyplace import plots
from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.files.result_file import Saveable, to_json
from pyplace.files.scenario_file import scenario_toml
from pyplace.files.writers.comparison_files import comparison_files
from pyplace.files.writers.html_page import page
from pyplace.files.writers.result_report import result_report
from pyplace.files.writers.station_formats import (
    require_origin,
    stations_csv,
    stations_geojson,
    stations_kml,
)
from pyplace.scenario import Scenario
from pyplace.studies.calibration.calibration import Calibration
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing
from pyplace.text import listed, printable, quoted

_MAP_FORMATS = {".geojson": stations_geojson, ".kml": stations_kml}
_FORMATS: dict[type, dict[str, Callable[[Any], str]]] = {
    Scenario: {".toml": scenario_toml, ".json": to_json},
    Result: {".json": to_json, ".csv": stations_csv, ".html": result_report, **_MAP_FORMATS},
    Comparison: {".json": to_json},
    Calibration: {".json": to_json, ".toml": lambda found: scenario_toml(found.scenario)},
    Simulation: {".json": to_json},
    Sizing: {
        ".json": to_json,
        ".html": lambda sizing: page("Sizing", sizing._repr_html_(), plots.sizing(sizing)),
    },
}
_FILE_SUFFIXES = {
    *mimetypes.MimeTypes().types_map[True],  # Python's own list, which is the same on any machine.
    *(suffix for formats in _FORMATS.values() for suffix in formats),
    *(".xlsx", ".docx", ".pptx", ".dxf", ".md", ".kmz", ".webp", ".npz", ".mat", ".pkl"),
}


def save(thing: Saveable, path: str | os.PathLike[str], *, overlays: bool = False) -> None:
    """Writes a file in the format of its suffix. A failed write leaves any old file as it was.

    A `Scenario` takes .toml or .json, and a `Result` .json, .csv, .geojson, .kml or .html. Every
    study takes .json and a `Sizing` also .html. A path with no such suffix is a folder: for a
    `Comparison`'s three figures and their numbers, or for a `Sizing`'s two files and each of its
    plans as .json and .csv.

    With `overlays`, a .geojson or .kml file also holds the zones, and the coverage or the error.
    """
    if type(thing) not in _FORMATS:
        raise InputError(f"{quoted(thing)} cannot be saved. Give a scenario, a result or a study.")
    target = Path(path).expanduser()
    scenario = thing if isinstance(thing, Scenario) else thing.scenario
    check_destination(type(thing), scenario, target, overlays=overlays)
    if isinstance(thing, Comparison | Sizing) and _is_folder(type(thing), target):
        files = _sizing_files(thing) if isinstance(thing, Sizing) else comparison_files(thing)
        _write({target / name: text for name, text in files.items()}, target)
    else:
        _write({target: render(thing, target.suffix.lower(), overlays=overlays)})


def render(thing: Saveable, suffix: str, *, overlays: bool = False) -> str:
    if overlays and isinstance(thing, Result) and suffix in _MAP_FORMATS:
        return _MAP_FORMATS[suffix](thing, overlays=True)
    return _FORMATS[type(thing)][suffix](thing)


def _sizing_files(sizing: Sizing) -> dict[str, str]:
    files = {f"sizing{suffix}": render(sizing, suffix) for suffix in _FORMATS[Sizing]}
    for name, plan in sizing.named_plans().items():
        files |= {f"{name}{suffix}": render(plan, suffix) for suffix in (".json", ".csv")}
    return files


def check_destination(
    kind: type, scenario: Scenario, path: Path, *, overlays: bool = False
) -> None:
    """Raises the error that saving would, so that a long solve is not run in vain."""
    formats, place = _FORMATS[kind], printable(str(path))
    if overlays and not (kind is Result and path.suffix.lower() in _MAP_FORMATS):
        raise InputError(f"{place}: only a map of a result has overlays. Use .geojson or .kml.")
    if _is_folder(kind, path):
        if os.path.isfile(path):  # noqa: PTH113 (unlike Path.is_file, it never raises)
            raise InputError(f"{place}: it is a file. Name a folder.")
        return
    if path.suffix.lower() not in formats:
        problem = f"a {kind.__name__.lower()} cannot be saved with that suffix."
        choices = [*formats, "a folder"] if kind in (Comparison, Sizing) else list(formats)
        raise InputError(f"{place}: {problem} Use {listed(choices, 6, 'or')}.")
    if path.suffix.lower() in _MAP_FORMATS:
        require_origin(scenario)
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError(f"{place}: its folder does not exist. Create it, or save elsewhere.")


def _is_folder(kind: type, path: Path) -> bool:
    """A folder's name may hold a dot, as "run.2" does. But "fig.pdf" was meant to be a file."""
    if kind not in (Comparison, Sizing) or (suffix := path.suffix.lower()) in _FORMATS[kind]:
        return False
    if kind is Sizing and suffix:
        return False
    return suffix not in _FILE_SUFFIXES or os.path.isdir(path)  # noqa: PTH112


def _write(files: Mapping[Path, str], folder: Path | None = None) -> None:
    """Writes every file under a temporary name, and renames them only once all are written."""
    drafts: dict[Path, Path] = {}
    path = folder
    try:
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            final = path.resolve()
            drafts[final] = draft = final.with_name(f".pyplace-{secrets.token_hex(8)}.tmp")
            with draft.open("x", encoding="utf-8", errors="replace", newline="") as file:
                file.write(text)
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
