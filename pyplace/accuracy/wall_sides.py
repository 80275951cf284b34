"""Chooses the side of a wall for a station that is listed on its line, and says so."""

from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.rules import Mask, as_listed, spot_breaches, stations_named
from pyplace.accuracy.scene import min_stations
from pyplace.findings import Finding
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import max_range_m, sensors_of
from pyplace.scenario.wall_faces import OFF_WALL_M, ON_WALL_M, faces_of, nearest_on, walls_near
from pyplace.scenario.zones import to_shape
from pyplace.text import compass_point, counted, listed, quoted

# A side is judged by what it sees of at most this many of the target's locations.
_MOST_LOCATIONS = 1000
# In choosing sides, a link that does not complete a fix is worth this share of one that does.
_WORTH_OF_A_LINK = 0.02
# A station this near a wall may have been meant for its other side. It is taken to be on the wrong
# side if it sees less than this share of what it would see from the other.
_SLIP_M, _WRONG_SIDE_SHARE = 0.2, 0.25
# A link through walls is weighed against a clear one with this error, if the sensor states none.
_USUAL_ERROR_M = 0.1


class _Outlook(NamedTuple):
    """All that decides what a spot sees of the targets."""

    obstacles: Obstacles
    targets: Targets
    reach_m: float
    error_m: float

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        assert scenario.obstacles is not None
        error_m = min(sensor.range_error_m or _USUAL_ERROR_M for sensor in sensors_of(scenario))
        return cls(scenario.obstacles, scenario.targets, max_range_m(scenario), error_m)

    def views(self, spots: FloatArray) -> tuple[NDArray[np.float16], FloatArray]:
        """(n, K) worth of each spot's link to each location, and the locations' probabilities.

        A clear link is worth 1 and a dead one 0. One through walls is worth its weight in a fix.
        """
        some = slice(None, None, 1 + len(self.targets.positions) // _MOST_LOCATIONS)
        core, locations = self.obstacles.core(), self.targets.positions[some]
        views = core.line_of_sight(spots, locations, 1).T.astype(np.float16)
        for row, spot in zip(views, spots, strict=True):
            reach_m: Any = self.reach_m
            if self.obstacles.leaks:
                loss_db, delay_m, variance_m2 = core.crossings(spot[None], locations)[:, 0].T
                row *= self.error_m**2 / (self.error_m**2 + delay_m**2 + variance_m2)
                reach_m = reach_m / 10 ** np.minimum(loss_db / 20, 100)
            if self.reach_m < np.inf:
                row *= np.linalg.norm(locations - spot, axis=1) <= reach_m
        return views, self.targets.probabilities[some]


def useful_faces(scenario: Scenario, spots: FloatArray) -> tuple[NDArray[np.intp], FloatArray]:
    """`faces_of` some (n, 3) spots, less the sides that break a rule or face away from the targets.

    Every spot keeps at least one place.
    """
    owners, places = faces_of(scenario.obstacles, spots)
    if not (has_choice := np.bincount(owners)[owners] > 1).any():
        return owners, places
    sides, theirs = places[has_choice], owners[has_choice]
    kept = np.ones(len(sides), dtype=bool)
    breaches = spot_breaches(scenario, sides, 0.0)
    for is_good in (
        ~np.any(list(breaches.values()), axis=0),
        _is_in_area(scenario.targets, sides),
        _Outlook.of(scenario).views(sides)[0].any(axis=1),
    ):
        kept &= is_good | (np.bincount(theirs, kept & is_good)[theirs] == 0)
    is_useful = ~has_choice
    is_useful[has_choice] = kept
    return owners[is_useful], places[is_useful]


def on_best_sides(scenario: Scenario, stations: FloatArray) -> FloatArray:
    """(M, 3) stations, with each that is on a wall moved to the side where it helps most."""
    owners, places = useful_faces(scenario, stations)
    if len(places) == len(stations):
        return places
    views, shares = _Outlook.of(scenario).views(places)
    needed, options = min_stations(scenario), np.split(np.arange(len(owners)), _starts(owners))
    chosen = [own[(views[own] @ shares).argmax()] for own in options]
    links = views[chosen].sum(axis=0, dtype=np.float64)
    for _ in range(2):  # The second pass lets early choices answer the later ones.
        for station, own in enumerate(options):
            tried = links - views[chosen[station]] + views[own]
            worth = (tried >= needed) + _WORTH_OF_A_LINK * np.sqrt(tried)
            best = (worth @ shares).argmax()
            chosen[station], links = own[best], tried[best]
    return places[chosen]


def sides_taken(
    scenario: Scenario, stations: Deployment, given: FloatArray | None = None
) -> list[Finding]:
    """A remark on the stations that were moved off a wall's line, and where to.

    `given` is where the user put them. By default that is their fixed position or candidate site.
    """
    if given is None:
        given = as_listed(scenario, stations.positions)
    moves = stations.positions[:, :2] - given[:, :2]
    if not (is_moved := moves.any(axis=1)).any():
        return []
    points = np.array([*map(compass_point, np.degrees(np.arctan2(*moves.T)))])
    sides = [
        f"{stations_named(stations, is_moved & (points == point))} to the {point}"
        for point in dict.fromkeys(points[is_moved].tolist())
    ]
    return [
        Finding(
            "wall_side_chosen",
            "A station on a wall's line stands on one side of it, and cannot see the other. So "
            f"these were moved {100 * OFF_WALL_M:g} cm off their walls, to the more useful side: "
            f"{'; '.join(sides)}.",
            "To choose a side yourself, list the station a few centimetres off the wall.",
        )
    ]


def wrong_sides(scenario: Scenario, stations: Deployment) -> list[Finding]:
    """Warnings of the stations and the candidates that are just outside an outer wall."""
    site, outlook = scenario.stations, _Outlook.of(scenario)
    found = _wrong_side(outlook, stations, "station")
    if site.candidates is not None:
        found += _wrong_candidates(outlook, site.candidates.tobytes(), site.candidate_names)
    return found


@lru_cache(maxsize=4)
def _wrong_candidates(outlook: _Outlook, rows: bytes, names: tuple[str, ...]) -> list[Finding]:
    """A study scores many plans on the same candidates."""
    return _wrong_side(outlook, Deployment(np.frombuffer(rows).reshape(-1, 3), names), "candidate")


def _wrong_side(outlook: _Outlook, spots: Deployment, kind: str) -> list[Finding]:
    if not len(outlook.obstacles.walls):
        return []
    outside = np.flatnonzero(~_is_in_area(outlook.targets, spots.positions))
    near = walls_near(outlook.obstacles, spots.positions[outside], _SLIP_M)
    indices = outside[list(near)]
    here, across = spots.positions[indices], spots.positions[indices]
    for row, walls in enumerate(near.values()):
        across[row, :2] = 2 * nearest_on(walls, here[row, :2]) - here[row, :2]
    apart_m = np.linalg.norm(across - here, axis=1) / 2
    if not (is_off := apart_m > ON_WALL_M).any():
        return []
    views, shares = outlook.views(np.concatenate([here, across]))
    own, other = np.split(views @ shares, 2)
    is_wrong = is_off & (own < _WRONG_SIDE_SHARE * other)
    if not outlook.targets.area:
        is_wrong &= own == 0
    if not is_wrong.any():
        return []
    names = [
        quoted(spots.names[index]) if spots.names and spots.names[index] else str(index + 1)
        for index in indices[is_wrong].tolist()
    ]
    return [
        Finding(
            "wrong_side_of_wall",
            f"A wall hides the targets from {counted(len(names), kind)} ({listed(names, 6)}), "
            f"listed no more than {100 * apart_m[is_wrong].max():.0f} cm on its far side.",
            "For one that is mounted inside, move it across the wall or onto the wall's line.",
        )
    ]


def _is_in_area(targets: Targets, spots: FloatArray) -> Mask:
    return np.asarray(shapely.intersects_xy(to_shape(targets.area), spots[:, :2]))


def _starts(owners: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.flatnonzero(np.diff(owners)) + 1
