"""Convex inner approximations of the site's rules, around the current stations."""

import itertools
from dataclasses import dataclass

import numpy as np

from pyplace.placement.site import EDGE_MARGIN_M, Site
from pyplace.scenario import FloatArray

# Each edge of a zone adds a constraint for every station. So only this many of the nearest are
# kept, and a station may not move as far as any other.
_MOST_EDGES = 12


@dataclass(frozen=True)
class AllowedMoves:
    """Moves of the free stations that keep the rules: normals · moves >= -slack, within reach."""

    normals: FloatArray  # (rows, free, 2)
    slack_m: FloatArray  # (rows,), never negative, so that standing still is allowed
    reach_m: FloatArray  # (free,)


class HalfPlanes:
    """The rules as linear constraints. Their number never changes, so CVXPY compiles only once."""

    def __init__(self, site: Site) -> None:
        rules, self._positions = site.scenario.stations, site.scenario.targets.positions
        self._first, self._count = rules.fixed_count, rules.count
        self._separation_m = rules.min_separation_m
        rise_m = site.template[self._first :, [2]] - self._positions[:, 2]
        radii_m2 = rules.min_target_distance_m**2 - rise_m**2
        self._discs = [
            (self._first + m, k, radii_m2[m, k] ** 0.5) for m, k in np.argwhere(radii_m2 > 0)
        ]
        self._pairs = [
            (n, m)
            for n, m in itertools.combinations(range(self._count), 2)
            if m >= self._first and self._separation_m
        ]
        rings = site.rings() or [np.empty((0, 2))]
        self._edge_starts = np.concatenate(rings)
        self._edge_ends = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings])
        self._edge_rows = min(len(self._edge_starts), _MOST_EDGES)
        self.rows = len(self._discs) + len(self._pairs) + self._edge_rows * site.free_count
        self.limits_reach = len(self._edge_starts) > _MOST_EDGES

    def around(self, stations: FloatArray) -> AllowedMoves:
        ground = stations[:, :2]
        normals, slack_m = np.zeros((self.rows, self._count, 2)), np.ones(self.rows)
        reach_m = np.full(self._count, np.inf)
        rows = itertools.count()

        def keep_from(m: int, point: FloatArray, least_m: float) -> int:
            row, distance_m = next(rows), np.linalg.norm(ground[m] - point)
            normals[row, m] = (ground[m] - point) / max(distance_m, 1e-300)
            slack_m[row] = max(distance_m - least_m, 0.0)
            return row

        for m, k, radius_m in self._discs:
            keep_from(m, self._positions[k, :2], radius_m)
        for n, m in self._pairs:
            row = keep_from(m, ground[n], self._separation_m)
            normals[row, n] = -normals[row, m]
        for m in range(self._first, self._count):
            # A line through an edge's nearest point keeps the station from that edge, and often
            # from others too, which then need no line of their own.
            closest = self._nearest_on_edges(ground[m])
            distances_m = np.linalg.norm(closest - ground[m], axis=1)
            for _ in range(self._edge_rows):
                if np.isinf(distances_m[nearest := distances_m.argmin()]):
                    break
                normal = normals[keep_from(m, closest[nearest], EDGE_MARGIN_M), m]
                ends = [
                    (ends - closest[nearest]) @ normal
                    for ends in (self._edge_starts, self._edge_ends)
                ]
                distances_m[np.maximum(*ends) < EDGE_MARGIN_M / 2] = np.inf
                distances_m[nearest] = np.inf
            reach_m[m] = distances_m.min(initial=np.inf)
        return AllowedMoves(normals[:, self._first :], slack_m, reach_m[self._first :])

    def _nearest_on_edges(self, point: FloatArray) -> FloatArray:
        along = self._edge_ends - self._edge_starts
        shares = ((point - self._edge_starts) * along).sum(axis=1) / (along**2).sum(axis=1)
        closest: FloatArray = self._edge_starts + np.clip(shares, 0, 1)[:, None] * along
        return closest
