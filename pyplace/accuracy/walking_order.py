"""Numbers a plan's stations along a short walk, so that an installer can take them in turn."""

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.rules import ground_distances_m
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import uses_radio
from pyplace.scenario.scenario import describes_a_site

_LONGEST_MOVED = 8  # spots
_LEAST_SAVING_M = 1e-6  # A smaller one may be rounding, and could be made and undone for ever.


def walking_order(positions: FloatArray) -> NDArray[np.intp]:
    """The indices of some spots along a short route from the one farthest to the south-west.

    The route never crosses itself, and does not depend on the order in which the spots are given.
    """
    by_place = np.lexsort((*positions.T, positions[:, 0] + positions[:, 1]))
    count = len(by_place)
    if count < 3:
        return by_place
    # A last spot that is no distance from any other leaves the end of the route free.
    apart_m = np.pad(ground_distances_m(positions[by_place], positions[by_place]), (0, 1))
    route = np.append(_always_to_the_nearest(apart_m[:count, :count]), count)
    while _reverse_a_stretch(route, apart_m) or _move_a_stretch(route, apart_m):
        pass
    return by_place.take(route[:-1])


def in_walking_order(scenario: Scenario, stations: Deployment) -> Deployment:
    """A site's new stations in walking order, after the fixed ones.

    They keep their order wherever a station's number means something.
    """
    if stations.names or _numbers_have_a_meaning(scenario):
        return stations
    fixed = scenario.stations.fixed_count
    return stations.take(
        np.append(np.arange(fixed), fixed + walking_order(stations.positions[fixed:]))
    )


def _numbers_have_a_meaning(scenario: Scenario) -> bool:
    site, radio = scenario.stations, scenario.radio
    if not describes_a_site(scenario) or isinstance(site.height_m, tuple):
        return True
    if isinstance(site.azimuth_deg, tuple) and len(site.azimuth_deg) > site.fixed_count:
        return True
    # A station's number decides its subcarriers. To the noncoherent model, even shares are alike.
    are_shares_alike = radio.model == "noncoherent" and isinstance(radio.allocation, str)
    return uses_radio(scenario) and not are_shares_alike


def _always_to_the_nearest(apart_m: FloatArray) -> list[int]:
    route, left_m = [0], apart_m.copy()
    while len(route) < len(apart_m):
        left_m[:, route[-1]] = np.inf
        route.append(int(left_m[route[-1]].argmin()))
    return route


def _reverse_a_stretch(route: NDArray[np.intp], apart_m: FloatArray) -> bool:
    """Walks part of the route backwards, if that saves anything. This is "2-opt"."""
    starts, ends = route[:-1], route[1:]
    legs_m = apart_m[starts, ends]
    new_legs_m = apart_m[np.ix_(starts, starts)] + apart_m[np.ix_(ends, ends)]
    savings_m = np.triu(legs_m[:, None] + legs_m - new_legs_m, 2)
    first, second = divmod(int(savings_m.argmax()), len(legs_m))
    if savings_m[first, second] < _LEAST_SAVING_M:
        return False
    route[first + 1 : second + 1] = route[second:first:-1]
    return True


def _move_a_stretch(route: NDArray[np.intp], apart_m: FloatArray) -> bool:
    """Visits a few spots, such as a side wing, on the way along another leg. This is "Or-opt"."""
    starts, ends = route[:-1], route[1:]
    legs, legs_m = np.arange(len(starts)), apart_m[starts, ends]
    for length in range(1, min(_LONGEST_MOVED, len(route) - 3) + 1):
        at = np.arange(1, len(route) - length)
        freed_m = (
            legs_m[at - 1] + legs_m[at + length - 1] - apart_m[route[at - 1], route[at + length]]
        )
        is_own_leg = (legs >= at[:, None] - 1) & (legs < at[:, None] + length)
        for way in (1, -1):
            head, tail = (route[at], route[at + length - 1])[::way]
            added_m = apart_m[np.ix_(head, starts)] + apart_m[np.ix_(tail, ends)] - legs_m
            savings_m = np.where(is_own_leg, 0, freed_m[:, None] - added_m)
            row, leg = divmod(int(savings_m.argmax()), len(legs))
            if savings_m[row, leg] >= _LEAST_SAVING_M:
                stretch = np.arange(at[row], at[row] + length)
                place = leg + 1 - (length if leg > at[row] else 0)
                route[:] = np.insert(np.delete(route, stretch), place, route[stretch][::way])
                return True
    return False
