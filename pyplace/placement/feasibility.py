"""Tells whether any placement keeps a site's rules, and which rules conflict if none does."""

import math
import time
from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.allowed_ground import bounded_ground
from pyplace.accuracy.wide_priors import clears_components
from pyplace.errors import InfeasibleError
from pyplace.lazy import shapely
from pyplace.message import Key, Setting
from pyplace.placement.site import Site
from pyplace.running import Progress, at_stage
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.stations import DEFAULT_SETBACK_M
from pyplace.text import listed, metres

# The rules that may conflict, each with the value that lifts it. The distance to a target is not
# lifted to zero, since that is refused if a station is level with one.
_LIFTED = {
    "setback_m": 0,
    "keep_out": None,
    "fixed": None,
    "min_target_distance_m": 1e-3,
    "min_separation_m": None,
    "region": None,
    "budget": None,
    "candidates": None,
    "mount": None,
}
_STAGE = "Checking the rules"


@dataclass(frozen=True)
class Probe:
    """Short searches for any placement. Each is bounded in work, and Ctrl-C stops it.

    Attributes:
        deadline: by `time.perf_counter`. After it, a search makes only its first attempt.
        progress: is always told that none of the work is done, since they may be many or few.
    """

    deadline: float = math.inf
    progress: Progress | None = None

    def placement(self, scenario: Scenario) -> FloatArray | None:
        """Rows of stations that keep the rules, or None if none are found."""
        if report := at_stage(self.progress, _STAGE):
            report(0.0)
        try:
            if is_overfull(scenario):
                return None
            core = Site(scenario).core()
        except InfeasibleError:
            return None
        return core.pack(self.deadline - time.perf_counter(), report and (lambda _: report(0.0)))

    def conflict(self, scenario: Scenario) -> InfeasibleError:
        """Names the fewest rules that still leave no placement, or more if time runs out."""
        site = scenario.stations
        given, tightest = site.to_dict(), scenario
        if not has_solids(scenario.obstacles):
            given["setback_m"] = None
        elif site.candidates is None:
            given.setdefault("setback_m", DEFAULT_SETBACK_M)
        blamed: list[str] = []
        for rule, lifted in _LIFTED.items():
            if given.get(rule):
                looser = tightest.replace(start=None, **{rule: lifted})
                if self._rules_out(looser):
                    tightest = looser
                else:
                    blamed.append(Key(rule))
        if scenario.obstacles and not is_overfull(tightest):
            blamed.append("clear of the obstacles")
        if clears_components(scenario) and not is_overfull(tightest):
            blamed.append("out of the targets' spread, as the PCRB needs,")
        reasons = []
        if is_overfull(scenario):
            apart = metres(site.min_separation_m)
            reasons.append(f"There is no room for more than {_room(scenario)} at {apart} apart. ")
        if "setback_m" in blamed and site.setback_m is None:
            reasons += [
                "If " + Key("setback_m") + " is left out, a new station keeps ",
                f"{metres(DEFAULT_SETBACK_M)} from walls, buildings and the edges of roofs. ",
            ]
        return InfeasibleError.at(
            "stations",
            "no placement of " + Setting("count", site.count),
            " was found that keeps " + listed(blamed[::-1], 6) + " together. ",
            *reasons,
            "Relax one of them, or lower " + Key("count") + ".",
        )

    def _rules_out(self, scenario: Scenario) -> bool:
        """A search that the deadline cut short shows nothing."""
        if is_overfull(scenario):
            return True
        has_time = time.perf_counter() < self.deadline
        return has_time and self.placement(scenario) is None and time.perf_counter() < self.deadline


def is_overfull(scenario: Scenario) -> bool:
    """Whether the ground's size alone proves that the stations cannot keep their separation."""
    return scenario.stations.count > _room(scenario)


def _room(scenario: Scenario) -> float:
    """A count that no placement exceeds, or infinity.

    By Oler's inequality, a convex shape of area A and perimeter P holds at most
    2 A / (sqrt(3) d^2) + P / (2 d) + 1 points that are d apart.
    """
    site = scenario.stations
    if not (site.min_separation_m and site.region and site.count > site.fixed_count):
        return math.inf
    ground = bounded_ground(scenario)
    if ground.is_empty:  # `Site` explains that better.
        return math.inf
    hulls = shapely.convex_hull([ground, *shapely.get_parts(ground)])
    apart_m = site.min_separation_m
    by_area = 2 * shapely.area(hulls) / (math.sqrt(3) * apart_m) / apart_m
    # The excess allows for rounding, and for fixed stations, which may break a rule by a little.
    most = np.floor(1.001 * (by_area + shapely.length(hulls) / (2 * apart_m) + 1))
    return int(min(most[0], most[1:].sum(), 1e9))
