"""The scenario format: a document of plain values, and the files that it may name."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from pyplace.errors import InputError
from pyplace.files.formats.geojson import read_zones
from pyplace.files.roles.columns import ColumnChoice
from pyplace.files.roles.points import Points, read_points
from pyplace.files.roles.survey import Survey, central_origin
from pyplace.files.roles.track import clean_track
from pyplace.files.source import Source
from pyplace.running import argument
from pyplace.scenario import FloatArray, Radio, Scenario, Stations, Targets, limits
from pyplace.scenario.fields import flag, number
from pyplace.scenario.scenario import origin_pair
from pyplace.text import listed, quoted, suggestion

FORMAT_VERSION = 1  # The newest. Every earlier one is read too.
OpenFile: TypeAlias = Callable[[str], Source]

_HISTORY_KEYS = ("history", "height_m", "max_locations")
_KEYS = {
    "": ["version", *Scenario.model_fields],
    "radio": list(Radio.model_fields),
    "targets": [*Targets.model_fields, *_HISTORY_KEYS],
    "stations": list(Stations.model_fields),
}
_TABLE_ROWS = {
    "start": limits.MAX_STATIONS,
    "fixed": limits.MAX_STATIONS,
    "candidates": limits.MAX_CANDIDATES,
}
_ZONE_KEYS = ("region", "keep_out")


def to_document(scenario: Scenario) -> dict[str, Any]:
    """It stands alone: it names no other file."""
    return {"version": FORMAT_VERSION, **scenario.to_dict()}


def check_version(document: Mapping[str, Any]) -> int:
    """The document's format, which is one that this release reads."""
    version = document.get("version", 1)
    is_whole = type(version) is int or (type(version) is float and version.is_integer())
    if not is_whole or version < 1:
        raise InputError(f"version: {quoted(version)} is not a format version. Write version = 1.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"version: format {quoted(version)} is newer than this pyplace, which reads up to "
            f"format {FORMAT_VERSION}. Upgrade pyplace."
        )
    return int(version)


def no_files(name: str) -> Source:
    raise InputError(f"it names the file {quoted(name)}, which is not at hand. Supply that too.")


def from_document(document: Any, open_file: OpenFile = no_files) -> Scenario:
    """`open_file` is the only way to any file, so the caller decides what can be read."""
    if not isinstance(document, dict):
        raise InputError("it is not a scenario. Run 'pyplace init' to see one.")
    check_version(document)
    top = _section("", document)
    top.pop("version", None)
    radio, targets, stations = (_section(key, top.pop(key, {})) for key in list(_KEYS)[1:])
    _check_target_keys(targets)

    def table(place: str, given: Any, most_rows: int) -> Points:
        options = dict(given) if isinstance(given, dict) else {"file": given}
        if not isinstance(name := options.pop("file", None), str):
            raise InputError(f'{place}: it names no file. Write "track.csv" or {{ file = ... }}.')
        chosen, is_track = ColumnChoice.parse(place, options), place == "targets.history"
        # A table that has both kinds of coordinates follows the rest of the scenario.
        degrees = is_track or "origin" in top or any(t.geographic for t in tables.values())
        source = open_file(name)
        return read_points(
            source, chosen, most_rows=most_rows, is_track=is_track, prefer_degrees=degrees
        )

    tables: dict[str, Points] = {}
    warnings: list[str] = []

    def warn(key: str, sentence: str) -> None:
        warnings.append(f"{key}: {sentence}")

    if "history" in targets:
        track = table("targets.history", targets.pop("history"), limits.MAX_HISTORY_ROWS)
        if "height_m" in targets:
            track = dataclasses.replace(track, heights_m=None)
        tables["history"] = clean_track(track, partial(warn, "history"))
    for key, most_rows in _TABLE_ROWS.items():
        if isinstance(stations.get(key), str | dict):
            tables[key] = table(f"stations.{key}", stations.pop(key), most_rows)
    sources = {
        k: open_file(stations.pop(k)) for k in _ZONE_KEYS if isinstance(stations.get(k), str)
    }
    zones = {key: read_zones(source, partial(warn, key)) for key, source in sources.items()}

    in_metres = [key for key in (*_TABLE_ROWS, *_ZONE_KEYS) if stations.get(key)]
    in_metres += ["positions"] * ("positions" in targets)
    in_metres += [key for key, points in tables.items() if not points.geographic]
    in_degrees = {key: points.ground for key, points in tables.items() if points.geographic}
    survey = _survey(top, in_metres, in_degrees | {key: zone[0][0] for key, zone in zones.items()})
    survey.warnings += warnings

    built = _history(survey, tables.pop("history"), targets) if "history" in tables else targets
    for key, points in tables.items():
        stations[key] = survey.sites(key, points, with_heights=key != "start")
        if key != "start" and any(points.names):
            stations.setdefault(f"{key.removesuffix('s')}_names", points.names)
            survey.notes += [f"{key}: {r}" for r in points.source.encoding_remarks(points.names)]
    for key, polygons in zones.items():
        stations[key] = _projected(survey, sources[key], polygons)
    top |= {"radio": radio, "targets": built, "stations": stations}
    scenario = Scenario(**top)
    return scenario.replace(
        origin=survey.origin,
        ground_m=survey.ground_m,
        notes=(*scenario.notes, *survey.notes),
        warnings=(*scenario.warnings, *survey.warnings),
    )


def _section(heading: str, values: Any) -> dict[str, Any]:
    if not isinstance(values, dict):
        raise InputError(f"{heading}: it is not a table of keys. Write its keys under [{heading}].")
    for key in values:
        if key not in _KEYS[heading]:
            homes = [
                f"under [{home}]" if home else "at the top" for home in _KEYS if key in _KEYS[home]
            ]
            hint = (
                f"It belongs {listed(homes, joiner='or')}."
                if homes
                else suggestion(key[:60], _KEYS[heading])
            )
            raise InputError(f"{heading or 'scenario'}: there is no key {quoted(key)}. {hint}")
    return {key: value for key, value in values.items() if value is not None}


def _check_target_keys(targets: dict[str, Any]) -> None:
    if "history" in targets:
        for key in targets.keys() & {"positions", "probabilities", "names"}:
            raise InputError(
                f"targets.{key}: it cannot stand beside a history. Remove one of them."
            )
    elif "positions" not in targets:
        raise InputError("targets: there are none. Give positions, or a history, under [targets].")
    else:
        for key in targets.keys() & set(_HISTORY_KEYS):
            raise InputError(f"targets.{key}: it applies only to a history. Remove it.")


def _survey(top: dict[str, Any], in_metres: list[str], in_degrees: dict[str, FloatArray]) -> Survey:
    survey = Survey(None, None)
    if "ground_m" in top:
        reach_m = limits.MAX_ELEVATION_M
        survey.ground_m = argument("ground_m", number, top["ground_m"], -reach_m, reach_m)
    if "origin" in top:
        survey.origin = argument("origin", origin_pair, top["origin"])
    elif in_degrees:
        key, degrees = next(iter(in_degrees.items()))
        degrees = degrees[np.isfinite(degrees).all(axis=1)]
        survey.origin = central_origin(degrees) if len(degrees) else (0.0, 0.0)
        if in_metres:
            raise InputError(
                f"origin: it is needed, since {key} is in degrees and {in_metres[0]} in metres. "
                f"Add the place of x = y = 0 at the top, such as origin = {list(survey.origin)}."
            )
    return survey


def _history(survey: Survey, track: Points, keys: dict[str, Any]) -> Targets:
    height_m = keys.pop("height_m", None)
    if height_m is not None:
        reach_m = limits.MAX_HEIGHT_M
        height_m = argument("targets.height_m", number, height_m, -reach_m, reach_m)
    keys.pop("is_history", None)
    argument("targets.known_height", flag, keys.get("known_height", False))
    targets = Targets.from_history(survey.track("history", track, height_m), track.weights, **keys)
    survey.notes.append(
        f"history: {len(track.ground):,} rows became {len(targets.positions):,} locations, with "
        f"sigma {targets.sigma_m:.3g} m."
    )
    return targets


def _projected(
    survey: Survey, source: Source, polygons: list[list[FloatArray]]
) -> list[list[FloatArray]]:
    rings = [ring for polygon in polygons for ring in polygon]
    corners = survey.project(source, np.concatenate(rings))
    local = iter(np.split(corners, np.cumsum([len(ring) for ring in rings])))
    return [[next(local) for _ in polygon] for polygon in polygons]
