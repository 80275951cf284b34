"""The global search and its certificate. Both run in the core."""

import dataclasses
import time
from collections.abc import Sequence

import numpy as np

from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import dimensions, min_stations, stations_to_observe
from pyplace.accuracy.walking_order import in_walking_order
from pyplace.errors import InfeasibleError, InputError
from pyplace.findings import Finding
from pyplace.message import Key, Setting
from pyplace.placement.candidates import ROUNDING_M
from pyplace.placement.feasibility import Probe, is_overfull
from pyplace.placement.search_draws import search_areas, search_looks
from pyplace.placement.site import Site, held_back
from pyplace.running import Preview, Progress, at_stage, share
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment, StationArray
from pyplace.scenario.kinds import detects_only, has_pairs, sensors_of
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.targets import SET_KNOWN_HEIGHT
from pyplace.text import counted

# The search's part of the progress bar and of a time limit. The certificate has the rest.
SEARCH_SHARE = 0.75
_NO_CERTIFICATE = Finding(
    "no_certificate",
    "There is no certificate with " + Key("height_range_m") + ". Its proof holds each station at "
    "one height.",
    "To prove a plan the best for its own heights, list them as " + Key("height_m") + ".",
)
_MOST_LEGS = 16_000_000  # They take 1 GB, or 2 GB through walls.


def place(
    scenario: Scenario,
    *,
    seed: int,
    effort: float,
    certify: bool,
    time_limit_s: float,
    threads: int,
    progress: Progress | None,
    preview: Preview | None = None,
) -> Outcome:
    began = time.perf_counter()
    site, objective, start = Site(scenario), scenario.objective, scenario.stations.start
    refuse_impossible(site, began + time_limit_s, progress)
    row, core = objective_named(objective), site.core()
    certify = certify and row.has_certificate and not site.is_sampled and core.can_certify()
    notes = []
    if certify and scenario.stations.height_range_m and site.free_count:
        certify, notes = False, [_NO_CERTIFICATE]
    part = SEARCH_SHARE if certify else 1.0
    status, rows, history, starts, at_best = core.search(
        objective,
        None if start is None else site.with_free_at(start),
        seed,
        effort,
        part * time_limit_s,
        threads,
        at_stage(share(progress, 0, part), "Searching"),
        preview
        and (lambda rows: preview(StationArray.of(Deployment.from_rows(rows, scenario.sensors)))),
        search_areas(scenario, seed) if row.needs_goal else (),
    )
    if status == "infeasible":
        deadlines = began + part * time_limit_s, began + time_limit_s
        raise no_placement(scenario, *deadlines, share(progress, part, 1))
    bound = None
    if certify:
        bound = site.core_for_certificate().lower_bound(
            objective,
            rows,
            effort,
            time_limit_s - (time.perf_counter() - began),
            threads,
            at_stage(share(progress, part, 1), "Certifying"),
        )
    outcome = outcome_of(site, status, rows, history)
    return dataclasses.replace(
        outcome,
        notes=(*outcome.notes, *notes),
        lower_bound=bound,
        starts=starts or None,
        starts_at_best=at_best if starts else None,
    )


def outcome_of(site: Site, status: str, rows: FloatArray, history: Sequence[float]) -> Outcome:
    """What the core found, with the warnings and notes that go with it."""
    stations = in_walking_order(site.scenario, Deployment.from_rows(rows, site.scenario.sensors))
    warnings = held_back(site.scenario, stations.positions)
    if status == "time_limit":
        warnings.append(
            Finding(
                "time_limit", "The search stopped at its time limit.", "More time may find better."
            )
        )
    return Outcome(stations, status, history, None, warnings, site.notes())


def refuse_impossible(site: Site, deadline: float, progress: Progress | None) -> None:
    """Refuses what is plain before any search."""
    _refuse_unsolvable(site)
    _refuse_too_many_legs(site.scenario)
    if is_overfull(site.scenario):
        raise Probe(deadline, progress).conflict(site.scenario)


def no_placement(
    scenario: Scenario, search_deadline: float, deadline: float, progress: Progress | None
) -> InfeasibleError:
    """Why a search found no placement. It has until `deadline` to find out."""
    if time.perf_counter() < search_deadline:
        return Probe(deadline, progress).conflict(scenario)
    return InfeasibleError.at(
        "time_limit_s",
        "it ran out before any placement kept the rules. Allow more time, or relax the rules.",
    )


def _refuse_unsolvable(site: Site) -> None:
    """Refuses an objective that is infinite, or the same, for every placement."""
    scenario, targets = site.scenario, site.scenario.targets
    objective, size = objective_named(scenario.objective), dimensions(scenario)
    if objective.weighs_pairs and not np.ptp(targets.positions[:, :size], axis=0).any():
        raise InfeasibleError.at(
            "objective",
            f"{objective.name} needs two different locations to tell apart. "
            'Add one, or use "expected".',
        )
    sensors, count = sensors_of(scenario), scenario.stations.count
    channels = channels_of(scenario.radio, count)
    all_use_radio = all(sensor.has_echo for sensor in sensors)
    ranging = np.count_nonzero(channels.v + channels.w) if all_use_radio else count
    least = stations_to_observe(scenario)
    needed = least if objective.needs_observability else int(objective.needs_ranging)
    if ranging < min(needed, count):
        raise InfeasibleError.at(
            "radio.subcarriers",
            "a station with one subcarrier cannot measure range under the "
            "noncoherent model. Give each station at least two.",
        )
    spare = scenario.goal.spare if scenario.goal else 0
    if objective.needs_goal and count < min_stations(scenario) + spare:
        raise InfeasibleError.at(
            "stations.count",
            "detection" if detects_only(scenario) else "a fix",
            f" needs {counted(min_stations(scenario), 'station')}",
            " and the spare one more" if spare else "",
            f", so {count} cover nothing wherever they stand. ",
            "Raise " + Key("count") + ", or lower " + Key("min_stations", under="goal") + ".",
        )
    if ranging < needed:
        fewer = stations_to_observe(scenario, known_height=True)
        known = f", or to {fewer} with " + Setting("known_height", True) if fewer < needed else ""
        raise InfeasibleError.at(
            "stations.count",
            f"{ranging} cannot fix " + targets.label(0),
            f" or any other, so '{scenario.objective}' is unbounded for every placement. ",
            f"Raise it to {needed}" + known + ".",
        )
    if objective.follows_best_location and targets.area:
        _refuse_standing_in_area(site)
    is_flat = not scenario.obstacles and np.ptp(heights_m := site.heights_m()) < ROUNDING_M
    if needed >= 3 and size == 3 and is_flat and not targets.area:
        level = np.abs(targets.positions[:, 2] - heights_m[0]) < ROUNDING_M
        if level.any():
            place = targets.label(int(level.argmax()))
            raise InfeasibleError.at(
                "stations.height_m",
                "every station is level with " + place,
                f", so its height cannot be observed and '{scenario.objective}' is unbounded for "
                "every placement. Give the stations unequal heights, or " + SET_KNOWN_HEIGHT + ".",
            )


def _refuse_too_many_legs(scenario: Scenario) -> None:
    """With pairs, the search keeps each station's path to every point that it scores."""
    if not has_pairs(scenario):
        return
    has_draws = objective_named(scenario.objective).needs_goal
    points = sum(search_looks(scenario)) if has_draws else len(scenario.targets.positions)
    if scenario.stations.count > (most := _MOST_LEGS // points):
        raise InputError.at(
            "stations.count",
            "with " + Key("multistatic") + f", the search on {points:,} points has memory for at ",
            f"most {most} stations. Lower it, or plan the site in parts.",
        )


def _refuse_standing_in_area(site: Site) -> None:
    """The mean information over an area diverges where a station can stand within it."""
    scenario = site.scenario
    low_m, high_m = scenario.targets.band_m
    is_within = (low_m <= site.heights_m()) & (site.heights_m() <= high_m)
    has_no_limit = any(
        sensor.array or sensor.angle_error_deg or (sensor.has_echo and not sensor.range_error_m)
        for sensor in sensors_of(scenario)
    )
    if has_no_limit and (is_within.any() or scenario.stations.mount == "roofs"):
        raise InfeasibleError.at(
            "objective",
            f"stations may stand within the area's altitudes, where "
            f"'{scenario.objective}' would reward one for standing on a single point. "
            'Use "expected" or "coverage".',
        )
