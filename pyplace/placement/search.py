"""The global search and its certificate. Both run in the core."""

import time

import numpy as np

from pyplace.accuracy.assess import Outcome
from pyplace.accuracy.radio_models import channels_of
from pyplace.accuracy.scene import dimensions
from pyplace.errors import InfeasibleError
from pyplace.findings import Finding
from pyplace.placement.site import ROUNDING_M, Site, held_back
from pyplace.running import Progress, at_stage, share
from pyplace.scenario import Scenario
from pyplace.scenario.objectives import objective_named

# The search's part of the progress bar and of a time limit. The certificate has the rest.
_SEARCH_SHARE = 0.75


def place(
    scenario: Scenario,
    *,
    seed: int,
    effort: float,
    certify: bool,
    time_limit_s: float,
    threads: int,
    progress: Progress | None,
) -> Outcome:
    began = time.perf_counter()
    site, objective, start = Site(scenario), scenario.objective, scenario.stations.start
    _refuse_unsolvable(site)
    certify = certify and objective_named(objective).has_certificate
    part = _SEARCH_SHARE if certify else 1.0
    status, stations, history = site.core().search(
        objective,
        None if start is None else site.with_free_at(start),
        seed,
        effort,
        part * time_limit_s,
        threads,
        at_stage(share(progress, 0, part), "Searching"),
    )
    if status == "infeasible":
        if time.perf_counter() - began >= part * time_limit_s:
            raise InfeasibleError(
                "time_limit_s: it ran out before any placement kept the rules. Allow more time, "
                "or relax the rules."
            )
        raise site.conflict()
    warnings = held_back(scenario, stations)
    if status == "time_limit":
        warnings.append(
            Finding(
                "time_limit", "The search stopped at its time limit.", "More time may find better."
            )
        )
    bound = None
    if certify:
        # The bound must cover the very edge of the allowed ground, so it takes no margin.
        bound = site.core(margin_m=0).lower_bound(
            objective,
            stations,
            effort,
            time_limit_s - (time.perf_counter() - began),
            threads,
            at_stage(share(progress, part, 1), "Certifying"),
        )
    return Outcome(stations, status, history, bound, warnings)


def _refuse_unsolvable(site: Site) -> None:
    """Refuses an objective that is infinite, or the same, for every placement."""
    scenario, targets = site.scenario, site.scenario.targets
    objective, size = objective_named(scenario.objective), dimensions(scenario)
    if objective.weighs_pairs and not np.ptp(targets.positions[:, :size], axis=0).any():
        raise InfeasibleError(
            f"objective: {objective.name} needs two different locations to tell apart. "
            'Add one, or use "expected".'
        )
    channels = channels_of(scenario.radio, scenario.stations.count)
    ranging = np.count_nonzero(channels.v + channels.w)
    needed = size if objective.needs_observability else int(objective.needs_ranging)
    if ranging < min(needed, scenario.stations.count):
        raise InfeasibleError(
            "radio.subcarriers: a station with one subcarrier cannot measure range under the "
            "noncoherent model. Give each station at least two."
        )
    if ranging < needed:
        known = "" if size == 2 else ", or to 2 with known_height = true"
        raise InfeasibleError(
            f"stations.count: {ranging} cannot fix {targets.label(0)} or any other, so "
            f"'{scenario.objective}' is unbounded for every placement. Raise it to {size}{known}."
        )
    if needed == 3 and np.ptp(heights_m := site.heights_m()) < ROUNDING_M:
        level = np.abs(targets.positions[:, 2] - heights_m[0]) < ROUNDING_M
        if level.any():
            place = targets.label(int(level.argmax()))
            raise InfeasibleError(
                f"stations.height_m: every station is level with {place}, "
                f"so its height cannot be observed and '{scenario.objective}' is unbounded for "
                "every placement. Give the stations unequal heights, or set known_height = true."
            )
