"""Finds drawn walls that the ranges pass as if they were not there.

One such link may be no shorter than chance allows. All the links across the wall are, together.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyplace.lazy import shapely
from pyplace.scenario import Obstacles
from pyplace.studies.calibration.links import Indices, Links
from pyplace.text import quoted

_LEAST_LINKS = 5  # across a wall, and across the rest of its material
_STANDARD_ERRORS = 4
_MOST_DELAY_SHARE = 1 / 3  # An absent wall shows less than this share of its material's delay.
_MOST_ABSENT, _MOST_TRIED = 5, 500


@dataclass(frozen=True)
class AbsentWall:
    """`links` are the indices of those that cross it, and `delay_m` is what each of them lacks."""

    label: str
    links: Indices
    delay_m: float


def absent_walls(links: Links, obstacles: Obstacles) -> list[AbsentWall]:
    """None of the links may be blocked."""
    walls = sorted(_crossed_walls(links, obstacles), key=lambda wall: -len(wall[2]))[:_MOST_TRIED]
    excess_m = links.error_m - np.median(links.error_m[links.is_clear])
    is_used, found = ~links.is_clear, []
    for _ in range(_MOST_ABSENT):
        scales = is_used / np.sqrt(links.crossings.sum(axis=1).clip(1))
        rows, wanted = links.crossings * scales[:, None], excess_m * scales
        inverse = np.linalg.pinv(rows)
        delays_m = inverse @ wanted
        residuals_m, best = wanted - rows @ delays_m, None
        for label, material, across in walls:
            column = np.zeros(len(links))
            column[across] = scales[across]
            count = np.count_nonzero(column)
            if min(count, np.count_nonzero(rows[:, material]) - count) < _LEAST_LINKS:
                continue
            # The wall gets a delay of its own, on top of its material's.
            shared = inverse @ column
            column -= rows @ shared
            if (size := column @ column) < 1:
                continue
            own_m = column @ residuals_m / size
            left_m2 = max(residuals_m @ residuals_m - own_m**2 * size, 1e-12)
            score = own_m * np.sqrt(size * (is_used.sum() - rows.shape[1] - 1).clip(1) / left_m2)
            usual_m = delays_m[material] - own_m * shared[material]
            is_absent = usual_m + own_m < _MOST_DELAY_SHARE * usual_m
            if is_absent and score < (best[0] if best else -_STANDARD_ERRORS):
                best = score, AbsentWall(label, across, float(-own_m))
        if best is None:
            break
        found.append(best[1])
        is_used[best[1].links] = False
    return found


def _crossed_walls(links: Links, obstacles: Obstacles) -> Iterator[tuple[str, int, Indices]]:
    """Each wall or building that leaks: its words, its material, and the links across it."""
    if not obstacles.leaks:
        return
    names, ends = obstacles.leaky_names, obstacles.walls[:, :4].reshape(-1, 2, 2)
    materials = [*obstacles.wall_materials, *obstacles.buildings.materials]
    shapes = [
        *map(shapely.LineString, ends),
        *(shapely.Polygon(each.outline, each.holes) for each in obstacles.buildings),
    ]
    paths = np.asarray(shapely.linestrings(np.stack([links.start, links.end], axis=1)[..., :2]))
    which, across = shapely.STRtree(paths).query(shapes, predicate="intersects")
    for index in np.flatnonzero(np.bincount(which) >= _LEAST_LINKS).tolist():
        if materials[index] in names:
            material, own = names.index(materials[index]), across[which == index]
            middle = shapes[index].centroid
            label = f"{quoted(materials[index])} around ({middle.x:.1f}, {middle.y:.1f})"
            yield label, material, own[links.crossings[own, material] > 0]
