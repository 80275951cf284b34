"""Builds scenarios from uploaded files. Nothing here touches the disk."""

import dataclasses
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from pyplace.errors import InputError
from pyplace.files.document import from_document, no_files, to_document
from pyplace.files.formats.detect import SHAPEFILE_COMPANIONS
from pyplace.files.roles.obstacles import OBSTACLE_KEYS
from pyplace.files.scenario_file import parse_scenario
from pyplace.files.source import Source
from pyplace.findings import Finding
from pyplace.scenario import Scenario
from pyplace.scenario.frame import to_local
from pyplace.text import printable

_PLACED_KEYS = (
    "start",
    "region",
    "keep_out",
    "fixed",
    "fixed_names",
    "candidates",
    "candidate_names",
    "candidate_costs",
)
_SAME_SITE_M = 20_000


def scenario_from(uploads: Sequence[Source]) -> Scenario:
    """From one scenario file, uploaded together with any files that it names."""
    by_name = {PureWindowsPath(source.name).name.casefold(): source for source in uploads}

    def named(name: str) -> Source:
        path = PureWindowsPath(name)

        def companion(suffix: str) -> Source | None:
            return by_name.get((path.stem + suffix).casefold())

        source = by_name.get(path.name.casefold()) or no_files(name)
        return dataclasses.replace(source, companion=companion)

    mains = [source for source in uploads if source.suffix == ".toml"] or [
        source for source in uploads if source.suffix not in SHAPEFILE_COMPANIONS
    ]
    if len(mains) != 1:
        raise InputError("Upload one scenario file, together with any files that it names.")
    return parse_scenario(named(mains[0].name), named)


def with_site_file(scenario: Scenario, key: str, source: Source) -> Scenario:
    """The scenario with `candidates`, `fixed`, `region` or `keep_out` read from a file."""
    document, site = to_document(scenario), scenario.stations
    document["stations"].pop(f"{key.removesuffix('s')}_names", None)
    document["stations"].pop(f"{key.removesuffix('s')}_costs", None)
    if (
        key == "fixed"
        and isinstance(site.azimuth_deg, tuple)
        and len(site.azimuth_deg) == site.fixed_count
    ):
        del document["stations"]["azimuth_deg"]  # They were those of the stations that go.
    document["stations"][key] = printable(source.name)
    for remarks in ("notes", "warnings"):
        document[remarks] = [r for r in getattr(scenario, remarks) if r.subject != key]
    return from_document(document, lambda _: source)


def with_history(
    scenario: Scenario, source: Source, *, max_locations: int, height_m: float | None
) -> Scenario:
    """The scenario with its targets read from a track. A track from elsewhere starts a new site."""
    document = to_document(scenario)
    keys = {"history": printable(source.name), "max_locations": max_locations, "height_m": height_m}
    document |= {"targets": {**keys, "known_height": height_m is not None}, "objective": "expected"}
    for remarks in ("notes", "warnings"):
        document[remarks] = [r for r in getattr(scenario, remarks) if r.subject in OBSTACLE_KEYS]
    unplaced = {
        key: value for key, value in document["stations"].items() if key not in _PLACED_KEYS
    }
    elsewhere: dict[str, Any] = {
        "origin": None,
        "ground_m": None,
        "stations": unplaced,
        "obstacles": {},
    }
    elsewhere |= {"notes": [], "warnings": []}
    fresh = from_document(document | elsewhere, lambda _: source)
    if fresh.origin is not None and scenario.origin is not None:
        apart_m = np.abs(to_local(scenario.origin, np.array([fresh.origin]))).max()
    elif fresh.origin is None:
        apart_m = np.abs(fresh.targets.positions[0] - scenario.targets.positions[0]).max()
    else:
        apart_m = np.inf
    if apart_m < _SAME_SITE_M:
        return from_document(document, lambda _: source)
    if unplaced == document["stations"] and not scenario.obstacles:
        return fresh
    note = Finding(
        "site_replaced",
        "The track is elsewhere, so the old site's rules are gone.",
        subject="history",
    )
    return fresh.replace(notes=(*fresh.notes, note))
