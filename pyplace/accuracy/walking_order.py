"""Numbers a plan's stations along a short walk, so that an installer can take them in turn."""

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.rules import ground_distances_m
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.scenario import describes_a_site, sensor_of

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
    while True:
        # Reversing the stretch between two legs replaces them by two others. This is "2-opt".
        starts, ends = route[:-1], route[1:]
        legs_m = apart_m[starts, ends]
        new_legs_m = apart_m[np.ix_(starts, starts)] + apart_m[np.ix_(ends, ends)]
        savings_m = np.triu(legs_m[:, None] + legs_m - new_legs_m, 2)
        first, second = divmod(int(savings_m.argmax()), count)
        if savings_m[first, second] < _LEAST_SAVING_M:
            return by_place[route[:-1]]
        route[first + 1 : second + 1] = route[second:first:-1]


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
    return sensor_of(scenario).has_echo and not are_shares_alike


def _always_to_the_nearest(apart_m: FloatArray) -> list[int]:
    route, left_m = [0], apart_m.copy()
    while len(route) < len(apart_m):
        left_m[:, route[-1]] = np.inf
        route.append(int(left_m[route[-1]].argmin()))
    return route
