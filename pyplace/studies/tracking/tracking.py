"""What `track` finds."""

from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.route_runs import WARNED_SHARE
from pyplace.accuracy.scene import needs_height
from pyplace.accuracy.summary import percent
from pyplace.findings import Finding
from pyplace.layout import Block, Readable, Table
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.kinds import detects_only
from pyplace.scenario.routes import motion_of, own_routes
from pyplace.text import compass_point, counted, initials, metres, seconds

_ROUTES_IN_SUMMARY = 10


@dataclass(frozen=True, eq=False)
class TrackedRoute:
    """One route. Where detection is uncertain it is flown many times, and these sum up the runs.

    Attributes:
        errors_m: at each look, the bound on the RMS error of the track's position. It is
            `math.inf` where most runs have no position, or where the height is not observed.
        horizontal_errors_m: the same on the ground, which needs no height.
        warning_s: the median run's, or None if the route arrives nowhere.
        tracked, longest_gap_s: as in `Tracking`. The first is None if no look counts.
        direction_deg: whence it approaches the asset, clockwise from north, or None without one.
        positions: (looks, 3) where the target is. The looks are `look_s` apart, from 0 s.
    """

    errors_m: FloatArray
    horizontal_errors_m: FloatArray
    warning_s: float | None
    tracked: float | None
    longest_gap_s: float
    direction_deg: float | None
    positions: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Tracking(Readable):
    """How well some stations follow a moving target.

    Attributes:
        tracked: the share of looks, from 0 to 1, in which there is a track and its error is within
            the goal's limits, if it has any.
        longest_gap_s: the longest time on any route with no track, or with an RMS error past those
            limits. Each route counts with its median run.
        warning_s: the time from the start of the track that arrives to the arrival, which 95% of
            the runs get. None for crossings of an area and for a history.
        located_s: the same from the first fix. It is less than `warning_s` only where the goal is
            detection, since a track then begins before the stations can give a position.
        routes: a `TrackedRoute` for each.
        kinds: of the stations, as in a `Result`.
    """

    scenario: Scenario
    tracked: float
    longest_gap_s: float
    warning_s: float | None
    located_s: float | None
    routes: tuple[TrackedRoute, ...]
    kinds: tuple[str, ...]
    seed: int
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]

    @property
    def warning_by_direction(self) -> dict[float, float]:
        """For each direction of approach in degrees, the least warning of its routes in seconds."""
        least_s: dict[float, float] = {}
        for route in self.routes:
            if route.direction_deg is not None and route.warning_s is not None:
                known_s = least_s.get(route.direction_deg, route.warning_s)
                least_s[route.direction_deg] = min(known_s, route.warning_s)
        return dict(sorted(least_s.items()))

    def describe(self) -> list[Block]:
        motion, goal = motion_of(self.scenario), self.scenario.goal
        within = "" if goal is None or detects_only(self.scenario) else " within the goal"
        watched = "over the area" if self.scenario.targets.area else "as near as the locations"
        where = "" if own_routes(self.scenario) else f" that it is {watched}"
        title = (
            f"Along {counted(len(self.routes), 'route')}, with a look every "
            f"{seconds(motion.look_s)}, the target is tracked{within} "
            f"{percent(self.tracked)} of the time{where}."
        )
        rows = [("Longest gap", seconds(self.longest_gap_s))]
        if self.warning_s is not None and self.located_s is not None:
            end = "the asset" if motion.toward else "the route's end"
            most = f"before {end}, in {percent(WARNED_SHARE)} of runs"
            rows.append(("Warning", f"{seconds(self.warning_s)} or more {most}"))
            if self.located_s < self.warning_s:
                known = f"{seconds(self.located_s)} or more {most}"
                rows.append(("Position known", known if self.located_s else "not on every run"))
        is_all_round = motion.toward and not motion.routes
        return [title, Table((), rows), self._by_compass() if is_all_round else self._by_route()]

    def _by_compass(self) -> Table:
        by_point: dict[str, list[float]] = {}
        for direction_deg, warning_s in self.warning_by_direction.items():
            by_point.setdefault(initials(compass_point(direction_deg)), []).append(warning_s)
        rows = [[point, seconds(min(s)), seconds(max(s))] for point, s in by_point.items()]
        return Table(["From", "Least warning", "Most"], rows)

    def _by_route(self) -> Table:
        numbered = [pair for pair in enumerate(self.routes, start=1) if pair[1].tracked is not None]
        has_many, is_level = len(numbered) > _ROUTES_IN_SUMMARY, not needs_height(self.scenario)
        if has_many:
            numbered.sort(key=lambda pair: (-pair[1].longest_gap_s, pair[1].tracked))
        rows = [
            [
                str(number),
                percent(route.tracked or 0),
                seconds(route.longest_gap_s),
                metres(_median_m(route.horizontal_errors_m if is_level else route.errors_m)),
            ]
            for number, route in numbered[:_ROUTES_IN_SUMMARY]
        ]
        first = "Worst routes" if has_many else "Route"
        error = "Median horizontal error" if is_level else "Median error"
        return Table([first, "Tracked", "Longest gap", error], rows)


def _median_m(errors_m: FloatArray) -> float:
    return float(np.sort(errors_m)[len(errors_m) // 2])
