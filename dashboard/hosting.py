"""Hosted mode: the limits that keep one stranger from taking the whole server."""

import os
import time

from pyplace import InputError, Scenario
from pyplace.files.source import MAX_FILE_BYTES, Source
from pyplace.launcher import HOSTED_UPLOAD_MB, HOSTED_VARIABLE, LOCAL_UPLOAD_MB
from pyplace.running import Progress
from pyplace.scenario import limits
from pyplace.scenario.motion import MAX_ROUTE_POINTS
from pyplace.scenario.named_area import MAX_AREAS
from pyplace.scenario.objectives import objective_named

SOLVE_SECONDS = 20.0
STUDY_SECONDS = 30.0
# A workbook unpacks to several times its size.
_HOSTED_UNPACKED_BYTES = 25_000_000
# Each limit when hosted, and on the visitor's own machine.
_MOST = {
    "stations": (16, limits.MAX_STATIONS),
    "locations": (500, limits.MAX_LOCATIONS),
    "locations to tell apart": (50, limits.MAX_LOCATIONS),
    "areas": (12, MAX_AREAS),
    "candidates": (5000, limits.MAX_CANDIDATES),
    "zone corners": (2000, 2 * limits.MAX_VERTICES),
    "buildings": (3000, limits.MAX_BUILDINGS),
    "corners of buildings": (40_000, limits.MAX_BUILDING_CORNERS),
    "straight walls": (5000, limits.MAX_WALLS),
    "cells of terrain": (250_000, limits.MAX_TERRAIN_CELLS),
    "points of routes": (5000, MAX_ROUTE_POINTS),
    "subcarriers": (8192, limits.MAX_SUBCARRIERS),
    "trials": (100_000, 10_000_000),
    "upload MB": (HOSTED_UPLOAD_MB, LOCAL_UPLOAD_MB),
    "files at once": (6, 20),
}


def is_hosted() -> bool:
    """On unless the local launcher turns it off, so that no deployment can forget it."""
    return os.environ.get(HOSTED_VARIABLE) != "0"


def most(what: str) -> int:
    hosted, local = _MOST[what]
    return hosted if is_hosted() else local


def check(what: str, amount: float) -> None:
    if amount > most(what):
        raise InputError(
            f"This dashboard takes at most {most(what):,} {what}, not {amount:,.6g}. Use fewer, "
            "or run pyplace on your own machine."
        )


def check_size(scenario: Scenario) -> None:
    site, locations = scenario.stations, len(scenario.targets.positions)
    check("stations", site.count)
    check("locations", 0 if scenario.targets.area else locations)  # An area sets its own number.
    if objective_named(scenario.objective).weighs_pairs:
        check("locations to tell apart", locations)
    check("areas", len(scenario.areas))
    check("candidates", 0 if site.candidates is None else len(site.candidates))
    check("zone corners", sum(len(ring) for part in site.region + site.keep_out for ring in part))
    check("points of routes", sum(map(len, scenario.motion.routes)) if scenario.motion else 0)
    check("subcarriers", scenario.radio.subcarriers)
    if obstacles := scenario.obstacles:
        check("buildings", len(obstacles.buildings))
        check("corners of buildings", len(obstacles.buildings.corners))
        check("straight walls", len(obstacles.walls))
        check("cells of terrain", obstacles.terrain.elevations_m.size if obstacles.terrain else 0)


def source_of(name: str, data: bytes) -> Source:
    return Source(name, data, _HOSTED_UNPACKED_BYTES if is_hosted() else MAX_FILE_BYTES)


def time_limit_s(seconds: float) -> float | None:
    return seconds if is_hosted() else None


def with_deadline(progress: Progress) -> Progress:
    """When hosted, stops a long study with an error. Unlike a search, it has no partial answer."""
    deadline = time.monotonic() + STUDY_SECONDS

    def watched(fraction: float, stage: str) -> None:
        if is_hosted() and time.monotonic() > deadline:
            raise InputError(
                f"This dashboard stops after {STUDY_SECONDS:g} s. Ask for less, or run pyplace on "
                "your own machine."
            )
        progress(fraction, stage)

    return watched
