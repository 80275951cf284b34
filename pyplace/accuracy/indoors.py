"""What counts as inside the building, judged by its walls and by where the targets are."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import BaseGeometry, shapely
from pyplace.scenario import FloatArray, Obstacles, Scenario, Targets
from pyplace.scenario.zones import to_shape

# Walls enclose a building even if they leave doors, or else gates and windows, up to this wide.
_WIDEST_DOOR_M, WIDEST_OPENING_M = 1.5, 4.0
# The walls are the building's outer ones if they enclose this share of the targets.
_NEARLY_ALL = 0.9
# Whether a spot faces the targets is judged by its links to this many nearest locations.
_NEAREST_LOCATIONS = 8


def wall_shapes(obstacles: Obstacles) -> Any:
    """An array of Shapely lines and polygons: the walls, with or without a thickness."""
    lines: Any = shapely.linestrings(obstacles.walls[:, :4].reshape(-1, 2, 2))
    thick = obstacles.buildings.only(obstacles.buildings.is_wall)
    return np.concatenate([lines, thick.polygons()])


def wall_heights_m(obstacles: Obstacles) -> FloatArray:
    """The height of each of `wall_shapes`."""
    buildings = obstacles.buildings
    return np.concatenate([obstacles.walls[:, 4], buildings.spans_m[buildings.is_wall, 1]])


@lru_cache(maxsize=8)
def enclosed_by(obstacles: Obstacles, opening_m: float) -> BaseGeometry:
    """The ground within the outermost walls, once their openings up to some width are closed."""
    # Thick walls close their openings. What they then enclose is filled in, and thinned again.
    half_m = opening_m / 2
    thick = shapely.union_all(shapely.buffer(wall_shapes(obstacles), half_m, cap_style="square"))
    filled = shapely.union_all(
        shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(thick)))
    )
    return filled.buffer(-half_m, join_style="mitre")


def share_within(shape: BaseGeometry, targets: Targets) -> float:
    return float(targets.probabilities @ shapely.intersects_xy(shape, targets.positions[:, :2]))


def outer_walls(scenario: Scenario) -> BaseGeometry | None:
    """The outline of the building that holds the targets, or None if no walls enclose them."""
    if scenario.obstacles and len(wall_heights_m(scenario.obstacles)):
        for opening_m in (_WIDEST_DOOR_M, WIDEST_OPENING_M):
            outline = enclosed_by(scenario.obstacles, opening_m)
            if share_within(outline, scenario.targets) >= _NEARLY_ALL:
                return outline
    return None


def ceiling_of(scenario: Scenario) -> BaseGeometry | None:
    """Where there is a ceiling to hang from, or None if nothing in the scenario says."""
    polygons = scenario.stations.region or scenario.targets.area
    return to_shape(polygons) if polygons else outer_walls(scenario)


def is_indoors(scenario: Scenario, spots: FloatArray, tolerance_m: float) -> NDArray[np.bool_]:
    """Which of (n, 3) spots beside a wall are on its indoor side.

    That is within the outer walls. Unless a region says that the rest of the building may be used
    too, it is also the side of the targets, and so never a balcony.
    """
    found, outline = np.ones(len(spots), dtype=bool), outer_walls(scenario)
    if outline is not None:
        found = is_over(outline, spots, tolerance_m)
        if scenario.stations.region or not scenario.targets.area:
            return found
    is_beside = found & ~is_over(to_shape(scenario.targets.area), spots, tolerance_m)
    if is_beside.any():
        found[is_beside] = _faces_targets(scenario, spots[is_beside])
    return found


def is_over(shape: BaseGeometry, spots: FloatArray, tolerance_m: float) -> NDArray[np.bool_]:
    shapely.prepare(shape)
    return np.asarray(shapely.dwithin(shape, shapely.points(spots[:, :2]), tolerance_m))


def _faces_targets(scenario: Scenario, spots: FloatArray) -> NDArray[np.bool_]:
    from scipy.spatial import KDTree

    assert scenario.obstacles is not None
    locations = scenario.targets.positions
    count = min(_NEAREST_LOCATIONS, len(locations))
    nearest = np.ravel(KDTree(locations[:, :2]).query(spots[:, :2], count)[1])
    links = spots.repeat(count, axis=0), locations[nearest]
    is_open = scenario.obstacles.core().is_clear(*links)
    is_open &= ~scenario.obstacles.crossing_counts(*links).any(axis=1)
    # One point of an area may lie on the wall's very line, or show around its end.
    needed = (count + 1) // 2 if scenario.targets.area else 1
    return np.asarray(is_open.reshape(-1, count).sum(axis=1) >= needed)
