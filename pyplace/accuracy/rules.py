"""Checks stations against the site's rules."""

import math

import numpy as np
from numpy.typing import NDArray

from pyplace import _core
from pyplace.accuracy.indoors import ceiling_of, is_indoors, is_over
from pyplace.findings import Finding
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.among_obstacles import onto_roofs
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import kind_numbers, kinds_of, rise_m
from pyplace.scenario.wall_faces import FARTHEST_FACE_M, faces_of
from pyplace.scenario.zones import to_parts
from pyplace.text import amount, listed, quoted

# Tables round their coordinates, so a placement that was read back gets a little slack.
TOLERANCE_M = 1e-3
# A station that is exactly the setback from an edge keeps it, even after rounding.
_SETBACK_ROUNDING_M = 1e-7
# The faces beside a mast's foot are looked for this far above the ground, or below its roof.
_BESIDE_FOOT_M = 0.01
# Beyond this many pairs of a spot and a location, a k-d tree is worth the time of importing it.
_MOST_DIRECT_PAIRS = 100_000
_OFF_THE_MOUNT = {
    "ground": "on a building, not the ground",
    "roofs": "not on a roof",
    "ceiling": "not over the targets' area, where the ceiling is taken to be",
    "walls": "not on the indoor face of a wall, a pillar or a building of that height",
}

Mask = NDArray[np.bool_]


def raised(scenario: Scenario, points: FloatArray) -> FloatArray:
    """(n, 3) points with the terrain's elevation added, so that distances between them are true."""
    if not (scenario.obstacles and scenario.obstacles.terrain):
        return points
    return np.column_stack(
        [points[:, :2], points[:, 2] + scenario.obstacles.core().ground(points[:, :2])]
    )


def near_a_target(scenario: Scenario, spots: FloatArray, distance_m: float) -> Mask:
    """Which of (n, 3) spots are less than a distance from some location."""
    if scenario.targets.area or not len(spots):  # An area's locations are only samples of it.
        return np.zeros(len(spots), dtype=bool)
    positions, spots = raised(scenario, scenario.targets.positions), raised(scenario, spots)
    heights_m = spots[:, 2]
    level = (positions[:, 2] > heights_m.min() - distance_m) & (
        positions[:, 2] < heights_m.max() + distance_m
    )
    if not level.any():
        return np.zeros(len(spots), dtype=bool)
    if len(spots) * level.sum() > _MOST_DIRECT_PAIRS:
        from scipy.spatial import KDTree

        return np.asarray(KDTree(positions[level]).query(spots)[0] < distance_m)
    return np.asarray(
        np.linalg.norm(spots[:, None] - positions[level], axis=2).min(axis=1) < distance_m
    )


def ground_distances_m(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.hypot(first[:, [0]] - second[:, 0], first[:, [1]] - second[:, 1])


def spot_breaches(scenario: Scenario, spots: FloatArray, tolerance_m: float) -> dict[str, Mask]:
    """For each rule that concerns one station alone, which of (n, 3) spots break it."""
    site = scenario.stations
    least_m = site.min_target_distance_m - tolerance_m
    breaches = {"min_target_distance_m": near_a_target(scenario, spots, least_m)}
    for rule, polygons in (("region", site.region), ("keep_out", site.keep_out)):
        if polygons:
            # Join only the nearby parts. Joining a whole city's would take longer than a search.
            parts, points = to_parts(polygons), shapely.points(spots[:, :2])
            boxes = shapely.bounds(parts) + 2 * tolerance_m * np.array([-1, -1, 1, 1])
            near = np.unique(shapely.STRtree(shapely.box(*boxes.T)).query(points)[1])
            shape = shapely.union_all(parts[near] if len(near) else parts[:1])
            edge = shape.boundary
            shapely.prepare([shape, edge])
            inside = shapely.intersects_xy(shape, spots[:, 0], spots[:, 1])
            on_edge = shapely.dwithin(edge, points, tolerance_m)
            breaches[rule] = (inside == (rule == "keep_out")) & ~on_edge
    if scenario.obstacles:
        lifted = np.add(spots, [0, 0, tolerance_m])
        breaches["obstacles"] = scenario.obstacles.core().is_inside(lifted)
    is_outside = ~breaches.get("obstacles", np.zeros(len(spots), dtype=bool))
    if site.candidates is None and (scenario.obstacles or site.is_indoors):
        breaches["mount"] = ~_is_mounted(scenario, spots, tolerance_m) & is_outside
    setback_m = (site.setback_m or 0) - max(tolerance_m, _SETBACK_ROUNDING_M)
    if scenario.obstacles and setback_m > 0:
        core = scenario.obstacles.core()
        if site.is_indoors:
            breaches["setback_m"] = core.is_near_wall(spots, setback_m) & is_outside
        else:
            breaches["setback_m"] = _is_near_edge(core, spots, setback_m) & is_outside
    return breaches


def _is_mounted(scenario: Scenario, spots: FloatArray, tolerance_m: float) -> Mask:
    site = scenario.stations
    if site.mount == "ceiling":
        ceiling = None if site.region else ceiling_of(scenario)  # A region is a rule of its own.
        return (
            np.ones(len(spots), bool) if ceiling is None else is_over(ceiling, spots, tolerance_m)
        )
    if not scenario.obstacles:
        return np.zeros(len(spots), dtype=bool)
    core = scenario.obstacles.core()
    if site.mount == "walls":
        lowered = np.subtract(spots, [0, 0, tolerance_m])
        is_on_face = core.is_near_wall(lowered, site.longest_bracket_m + tolerance_m)
        is_on_face[is_on_face] = is_indoors(scenario, spots[is_on_face], tolerance_m)
        return is_on_face
    if site.mount == "roofs":
        return np.asarray(core.roof(spots[:, :2]) != 0)
    return ~core.is_inside(spots * [1, 1, 0] + [0, 0, TOLERANCE_M])


def _is_near_edge(core: _core.Obstacles, spots: FloatArray, distance_m: float) -> Mask:
    """Which masts are that near a wall, a building or their own roof's edge, at either end."""
    roofs_m = core.roof(spots[:, :2])
    is_on_roof = (roofs_m > 0) & (spots[:, 2] > roofs_m - TOLERANCE_M)
    feet_m = np.where(is_on_roof, roofs_m - _BESIDE_FOOT_M, _BESIDE_FOOT_M)
    feet = np.column_stack([spots[:, :2], feet_m])
    return core.is_near_wall(spots, distance_m) | core.is_near_wall(feet, distance_m)


def as_listed(scenario: Scenario, stations: FloatArray) -> FloatArray:
    """(M, 3) stations, with each that stands on a face of a listed site put back on that site.

    A fixed station or a candidate on a wall's line stands just off it. For the rules, its name and
    its cost, it is still where it was listed.
    """
    site = scenario.stations
    lists = [spots for spots in (site.fixed, site.candidates) if spots is not None]
    if not (lists and scenario.obstacles and len(scenario.obstacles.walls)):
        return stations
    spots, stations = np.concatenate(lists), stations.copy()
    for station in stations:
        apart_m = np.linalg.norm(spots - station, axis=1)
        if apart_m.min() > TOLERANCE_M and len(near := spots[apart_m <= FARTHEST_FACE_M]):
            owners, faces = faces_of(scenario.obstacles, near)
            if (is_here := np.linalg.norm(faces - station, axis=1) <= TOLERANCE_M).any():
                station[:] = near[owners[is_here.argmax()]]
    return stations


def broken_rules(
    scenario: Scenario, given: Deployment | FloatArray, tolerance_m: float = TOLERANCE_M
) -> tuple[Finding, ...]:
    """One finding for each rule that (M, 3) stations break, with the rule's key as its subject."""
    site, stations = scenario.stations, as_listed(scenario, np.asarray(given))
    breaches = spot_breaches(scenario, stations, tolerance_m)
    for rule in breaches.keys() & {"mount", "setback_m"}:
        breaches[rule][: site.fixed_count] = False  # They stand wherever they were built.
    if site.min_separation_m:
        apart_m = ground_distances_m(stations, stations)
        close = apart_m < site.min_separation_m - tolerance_m
        if scenario.sensors:  # The rule holds between sites.
            close &= apart_m > tolerance_m
        np.fill_diagonal(close, False)
        breaches["min_separation_m"] = close.sum(axis=1) > 0
    if site.fixed is not None:
        moved_m = np.linalg.norm(stations[: site.fixed_count] - site.fixed, axis=1)
        breaches["fixed"] = moved_m > tolerance_m
    if site.candidates is not None:
        breaches["candidates"] = off_site = np.zeros(len(stations), dtype=bool)
        free = np.ones(len(site.candidates), dtype=bool)
        for index in range(site.fixed_count, len(stations)):
            here = _candidates_under(scenario, stations[index], tolerance_m)
            off_site[index] = not (here & free).any()
            free[(here & free).argmax()] &= off_site[index] or bool(scenario.sensors)
    if site.height_range_m:
        breaches["height_range_m"] = _off_height_range(scenario, given, tolerance_m)
    faults = {
        "height_range_m": "too high or too low",
        "min_target_distance_m": f"within {site.min_target_distance_m:g} m of a location",
        "region": "outside the region",
        "keep_out": "in a keep-out zone",
        "min_separation_m": f"within {site.min_separation_m:g} m of another",
        "obstacles": "inside a building or under the ground",
        "mount": _OFF_THE_MOUNT[site.mount],
        "setback_m": f"within {site.setback_m or 0:g} m of a wall or a roof's edge",
        "fixed": "away from the fixed position",
        "candidates": f"off the {'' if scenario.sensors else 'unused '}candidate sites",
    }
    broken = {
        rule: f"{stations_are(mask)} {faults[rule]}"
        for rule, mask in breaches.items()
        if mask.any()
    }
    if site.budget is not None:
        cost = math.fsum(station_costs(scenario, given))
        if cost > spendable(site.budget):
            broken["budget"] = (
                f"the new stations cost {amount(cost)}, more than {amount(site.budget)}"
            )
    return tuple(
        Finding("broken_rule", f"{fault}.", subject=rule) for rule, fault in broken.items()
    )


def _off_height_range(
    scenario: Scenario, stations: Deployment | FloatArray, tolerance_m: float
) -> Mask:
    """Which new stations have a mast outside the range, and are of no kind with its own height."""
    site = scenario.stations
    assert site.height_range_m is not None
    given = stations if isinstance(stations, Deployment) else Deployment(stations)
    least_m, most_m = site.height_range_m
    lowest = np.column_stack([given.positions[:, :2], np.full(len(given), least_m)])
    above_m = given.positions[:, 2] - onto_roofs(lowest, scenario.obstacles, site.mount)[:, 2]
    if site.candidates is None and site.mount == "roofs" and scenario.obstacles:
        above_m = given.positions[:, 2] - scenario.obstacles.core().roof(lowest[:, :2]) - least_m
    is_off: Mask = (above_m < -tolerance_m) | (above_m > most_m - least_m + tolerance_m)
    is_off[: site.fixed_count] = False
    has_own = np.array([kind.height_m is not None for kind in scenario.sensors.values()], bool)
    return is_off & ~has_own[kind_numbers(scenario, given)] if has_own.any() else is_off


def _candidates_under(scenario: Scenario, station: FloatArray, tolerance_m: float) -> Mask:
    """Which candidates a station stands on, at the height of any kind."""
    assert scenario.stations.candidates is not None
    offsets = station - scenario.stations.candidates
    rises_m = {rise_m(scenario, kind) for kind in kinds_of(scenario)}
    apart_m = [np.linalg.norm(offsets - [0, 0, rise], axis=1) for rise in rises_m]
    if scenario.stations.height_range_m:  # The height is then a rule of its own.
        apart_m.append(np.hypot(*offsets[:, :2].T))
    return np.asarray(np.min(apart_m, axis=0) <= tolerance_m)


def has_prices(scenario: Scenario) -> bool:
    """Whether it states any cost, or a budget."""
    return scenario.stations.has_prices or any(kind.cost is not None for kind in kinds_of(scenario))


def site_cost(scenario: Scenario) -> float:
    """Of a site that has no cost of its own. Without named kinds, that includes its station."""
    site = scenario.stations
    return site.cost or 0.0 if scenario.sensors else site.unit_cost


def cost_of(scenario: Scenario, stations: Deployment | FloatArray) -> float | None:
    """What the stations that are not fixed cost, or None if the scenario has no prices."""
    return math.fsum(station_costs(scenario, stations)) if has_prices(scenario) else None


def station_costs(scenario: Scenario, stations: Deployment | FloatArray) -> list[float]:
    """Each station's cost. A fixed one has none, and only the first on a site pays for that."""
    site, kinds = scenario.stations, kinds_of(scenario)
    given = stations if isinstance(stations, Deployment) else Deployment(stations)
    spots, numbers = as_listed(scenario, given.positions), kind_numbers(scenario, given)
    is_with_earlier = np.tril(ground_distances_m(spots, spots) <= TOLERANCE_M, -1)
    costs = [0.0] * site.fixed_count
    for index in range(site.fixed_count, len(spots)):
        own = np.empty(0)
        if site.candidate_costs is not None:
            own = site.candidate_costs[_candidates_under(scenario, spots[index], TOLERANCE_M)]
        price = float(own.min()) if len(own) else site_cost(scenario)
        is_shared = scenario.sensors and is_with_earlier[index].any()
        costs.append((kinds[numbers[index]].cost or 0.0) + (0.0 if is_shared else price))
    return costs


def listed_names(scenario: Scenario, stations: FloatArray) -> list[str]:
    """The name of the fixed station or candidate site where each station stands, or else ""."""
    site, names = scenario.stations, [""] * len(stations)
    if not (site.candidate_names or site.fixed_names):
        return names
    for index, station in enumerate(as_listed(scenario, stations)):
        if (
            site.candidate_names
            and (here := _candidates_under(scenario, station, TOLERANCE_M)).any()
        ):
            names[index] = site.candidate_names[here.argmax()]
        if site.fixed is not None and site.fixed_names:
            here = np.linalg.norm(site.fixed - station, axis=1) < TOLERANCE_M
            # Of fixed stations that share a spot, each keeps its own name.
            own = index if index < len(here) and here[index] else here.argmax()
            if here.any():
                names[index] = site.fixed_names[own] or names[index]
    return names


def spendable(budget: float) -> float:
    """The budget plus a little for rounding, so that three stations at 0.1 fit one of 0.3."""
    return budget * (1 + 1e-12)


def stations_are(mask: Mask) -> str:
    """'station 2 is' or 'stations 1 and 3 are'."""
    numbers = [str(index + 1) for index in np.flatnonzero(mask)]
    return f"station {numbers[0]} is" if len(numbers) == 1 else f"stations {listed(numbers, 6)} are"


def stations_named(stations: Deployment, mask: Mask) -> str:
    """Such as "station 2" or "stations 'gate' and 3"."""
    own = stations.names or ("",) * len(stations)

    def name_of(index: int) -> str:
        if own[index] and own.count(own[index]) > 1:  # The stations of one site share its name.
            return f"{index + 1} on {quoted(own[index])}"
        return quoted(own[index]) if own[index] else str(index + 1)

    names = [*map(name_of, np.flatnonzero(mask).tolist())]
    return f"{'station' if len(names) == 1 else 'stations'} {listed(names, 12)}"
