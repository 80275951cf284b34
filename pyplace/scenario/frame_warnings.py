"""Warns where x and y do not seem to be metres from the scenario's origin."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from pyplace.findings import Finding
from pyplace.scenario.fields import FloatArray
from pyplace.scenario.floor_plan import FloorPlan
from pyplace.scenario.frame import FARTHEST_ORIGIN_M, could_be_degrees, nearest_m, placed
from pyplace.scenario.obstacles import Obstacles
from pyplace.scenario.stations import Stations
from pyplace.scenario.targets import Targets
from pyplace.scenario.zones import Polygons
from pyplace.text import metres

Origin: TypeAlias = tuple[float, float] | None

FRAME_CODES = ("degrees_as_metres", "far_origin", "far_obstacles")
PICTURE_MISPLACED = "picture_misplaced"
_NEAR_ORIGIN_DEG = 1.0
# Every change to a scenario is checked, so a long list is judged by this many of its rows.
_MOST_JUDGED_ROWS = 1000
_SMALLEST_CELL_M = 0.02  # No survey of terrain is finer.
# A picture that is wider than so many sites probably has its width in cm or mm.
_MOST_SITES_WIDE, _SMALL_SITE_M = 80, 10.0


def frame_warnings(
    targets: Targets, site: Stations, obstacles: Obstacles | None, origin: Origin, *, is_drawn: bool
) -> list[Finding]:
    """With `is_drawn`, the obstacles are from a CAD drawing, which is never in degrees."""
    where = target_spots(targets)
    found = degrees_doubt(where, origin, targets_key(targets), one_is_enough=True)
    found += far_origin(targets, origin)
    for key in ("start", "fixed", "candidates"):
        if (rows := getattr(site, key)) is not None:
            found += degrees_doubt(rows, origin, key)
    for key in ("region", "keep_out"):
        if zones := getattr(site, key):
            found += degrees_doubt(_corners(zones), origin, key)
    for key, spots in _obstacle_spots(obstacles) if obstacles else ():
        doubts = [] if is_drawn else degrees_doubt(spots, origin, key)
        found += doubts or _far_obstacles(key, spots, where)
    return found


def misplaced_picture(plan: FloorPlan | None, targets: Targets) -> list[Finding]:
    """A picture in the wrong place, or at the wrong scale, would just not show under a map."""
    if plan is None:
        return []
    spots = target_spots(targets)
    low, high = spots.min(axis=0), spots.max(axis=0)
    if (plan.corners_m.min(axis=0) > high).any() or (plan.corners_m.max(axis=0) < low).any():
        x, y = (low + high) / 2
        problem = f"It lies beside the targets, which are around {x:.9g}, {y:.9g}."
    elif plan.width_m > _MOST_SITES_WIDE * max(size_m := (high - low).max(), _SMALL_SITE_M):
        problem = f"It is {metres(plan.width_m)} wide, and the targets only {metres(size_m)}."
    else:
        return []
    advice = "Check its width and its lower left corner, both in metres."
    return [Finding(PICTURE_MISPLACED, problem, advice, subject="floor_plan")]


def targets_key(targets: Targets) -> str:
    return "history" if targets.is_history else "area" if targets.area else "positions"


def target_spots(targets: Targets) -> FloatArray:
    """(n, 2) x and y as they were given."""
    return _corners(targets.area) if targets.area else targets.positions[:, :2]


def degrees_doubt(
    rows: FloatArray, origin: Origin, subject: str, *, one_is_enough: bool = False
) -> list[Finding]:
    """A warning if x and y look like degrees. With `one_is_enough`, even a single point may."""
    is_alone = one_is_enough and not np.ptp(rows[:, :2], axis=0).any()
    if not len(rows := placed(rows[:: 1 + len(rows) // _MOST_JUDGED_ROWS, :2])):
        return []
    for pairs in (rows, rows[:, ::-1]):
        repeats_origin = origin and np.abs(pairs - origin[::-1]).max() < _NEAR_ORIGIN_DEG
        # A single point has no spread to judge by. But few people type metres to three decimals.
        is_fine = is_alone and bool((pairs != pairs.round(2)).all())
        if could_be_degrees(pairs) and (np.ptp(pairs, axis=0).any() or repeats_origin or is_fine):
            return [
                Finding(
                    "degrees_as_metres",
                    "x and y look like degrees, but are read as metres.",
                    "If they are degrees, give them in a file whose columns are headed longitude "
                    'and latitude, or with crs = "EPSG:4326".',
                    subject=subject,
                )
            ]
    return []


def far_origin(targets: Targets, origin: Origin) -> list[Finding]:
    if origin is None or (apart_m := nearest_m(targets.positions)) <= FARTHEST_ORIGIN_M:
        return []
    return [
        Finding(
            "far_origin",
            f"The targets lie {apart_m / 1000:,.0f} km from the origin, so places on a map are "
            "wrong or distorted.",
            "Move the origin to the site. For a map grid, use a file and give its crs.",
            subject=targets_key(targets),
        )
    ]


def _corners(zones: Polygons) -> FloatArray:
    return np.concatenate([rings[0] for rings in zones])


def _obstacle_spots(obstacles: Obstacles) -> Iterator[tuple[str, FloatArray]]:
    if obstacles.buildings:
        yield "buildings", obstacles.buildings.corners
    if len(obstacles.walls):
        yield "walls", obstacles.walls[:, :4].reshape(-1, 2)
    # Only tiny cells can be degrees. `Obstacles.doubts` warns if other terrain misses the site.
    if obstacles.terrain and max(obstacles.terrain.cell_m) < _SMALLEST_CELL_M:
        yield "terrain", obstacles.terrain.outline


def _far_obstacles(key: str, spots: FloatArray, targets: FloatArray) -> list[Finding]:
    gaps_m = np.maximum(
        spots.min(axis=0) - targets.max(axis=0), targets.min(axis=0) - spots.max(axis=0)
    )
    if (apart_m := np.hypot(*gaps_m.clip(0))) <= FARTHEST_ORIGIN_M:
        return []
    return [
        Finding(
            "far_obstacles",
            f"They lie {apart_m / 1000:,.0f} km from the targets, so they block nothing.",
            "Give both in metres from one origin. For a map grid, use a file and give its crs.",
            subject=key,
        )
    ]
