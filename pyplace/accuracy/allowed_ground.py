"""Where new stations may stand, as an outline and as a sample of spots."""

import math

import numpy as np

from pyplace.accuracy.indoors import ceiling_of, outer_walls
from pyplace.accuracy.mounts import spots_on_faces
from pyplace.accuracy.rules import spot_breaches
from pyplace.accuracy.wall_sides import useful_faces
from pyplace.lazy import BaseGeometry, shapely
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.area import spread_over
from pyplace.scenario.frame_warnings import target_spots
from pyplace.scenario.horizon import MARGIN_PER_WIDTH
from pyplace.scenario.stations import DEFAULT_SETBACK_M, new_heights_m
from pyplace.scenario.wall_faces import OFF_WALL_M
from pyplace.scenario.zones import from_shape, to_shape

# With no region, stations stay within a margin around the targets. It is the largest of: a share
# of the targets' width, a multiple of their height difference to the stations, and a minimum.
_MARGIN_PER_RISE, _LEAST_MARGIN_M = 3.0, 5.0
# Among obstacles, distant spots see little and slow the search. So there only the share of the
# width may take the margin beyond this.
_OBSTACLE_MARGIN_M = 150.0
# A suggested spot is this much further from a wall or a roof's edge than the setback requires.
_SPARE_M = 0.05
# Suggested spots along an edge are at least this far apart. An outline's jog is no corner
# unless it is a few times as large.
_FINEST_STEP_M = 0.3
# Spots are added along the edges of roofs only if they can be this close together. Any sparser,
# they add little to the corners.
_LONGEST_EDGE_STEP_M = 3.0
# Of the spots on a ceiling, about one in this many is added along its edge.
_EDGE_STEPS_PER_SPOT = 8
# To tell whether a roof is tall, it is compared with the others in a square this wide.
_NEIGHBOURHOOD_M = 150.0


def default_margin_m(scenario: Scenario) -> float:
    """How far beyond the targets stations may stand when there is no region.

    Some limit is needed: a tag's range is as good from afar, so stations could drift off for ever.
    """
    site, targets = scenario.stations, scenario.targets
    by_width_m = MARGIN_PER_WIDTH * float(np.ptp(target_spots(targets), axis=0).max())
    heights_m = np.concatenate([site.heights_m, new_heights_m(site)])
    rise_m = np.abs(heights_m[:, None] - targets.band_m).max()
    room_m = site.min_separation_m * math.sqrt(site.count) + 2 * site.min_target_distance_m
    margin_m = max(by_width_m, _MARGIN_PER_RISE * rise_m, _LEAST_MARGIN_M, room_m)
    if scenario.obstacles:
        return float(min(margin_m, max(by_width_m, _OBSTACLE_MARGIN_M))) + (site.setback_m or 0)
    while site.keep_out and _box(scenario, margin_m / 2).within(to_shape(site.keep_out)):
        margin_m *= 2
    return float(margin_m)


def own_ground(scenario: Scenario) -> BaseGeometry | None:
    """The region, or else as far as the ceiling or the walls reach. None if nothing bounds it."""
    site = scenario.stations
    if site.mount == "ceiling":
        return ceiling_of(scenario)
    if site.region:
        return to_shape(site.region)
    return outer_walls(scenario) if site.mount == "walls" else None


def bounded_ground(scenario: Scenario) -> BaseGeometry:
    """The `own_ground`, or else a box around the targets, less the keep-out zones."""
    site, shape = scenario.stations, own_ground(scenario)
    if shape is None:
        shape = _box(scenario, default_margin_m(scenario))
    return shape.difference(to_shape(site.keep_out)) if site.keep_out else shape


def open_setback_m(scenario: Scenario) -> float:
    """The setback that the search keeps on open ground. It never stands on a wall's very line."""
    setback_m = scenario.stations.setback_m
    return DEFAULT_SETBACK_M if setback_m is None else max(setback_m, OFF_WALL_M)


def allowed_spots(scenario: Scenario, most: int) -> FloatArray:
    """(n, 3) spots that keep the rules, in random order: the candidates, or else about `most`.

    Among buildings and walls they are mostly at corners, where a station sees most. For stations
    on the walls, they are all the spots that the search chooses among.
    """
    site, rng = scenario.stations, np.random.default_rng(0)
    if site.candidates is not None:
        rises_m = new_heights_m(site) - site.height_m if site.height_range_m else [0]
        spots = np.concatenate([np.add(site.candidates, [0, 0, rise]) for rise in rises_m])
    elif (ground := bounded_ground(scenario)).area == 0:
        return np.empty((0, 3))
    elif site.mount == "walls":
        if not scenario.obstacles:
            return np.empty((0, 3))
        heights_m = np.unique(new_heights_m(site))
        spots = spots_on_faces(scenario.obstacles, ground, heights_m, site.bracket_m)
    else:
        corners = _corners(scenario, ground, most, rng)
        count = max(most - len(corners), most // 5)
        lattice = spread_over(from_shape(ground), (0, 0), count, np.full(3, 0.5))[:, :2]
        outline = shapely.get_coordinates(ground)
        if site.mount == "ceiling":  # Only its edge surrounds the targets that are near that edge.
            inner = ground.buffer(-_SPARE_M, join_style="mitre")
            step_m = max(_EDGE_STEPS_PER_SPOT * ground.length / most, _FINEST_STEP_M)
            corners = np.vstack([corners, shapely.get_coordinates(inner.segmentize(step_m))])
        feet = np.concatenate([corners, lattice, outline[:: len(outline) // most * 10 + 1]])
        heights_m = np.full(len(feet), new_heights_m(site).max())
        if site.height_range_m:  # Each spot is tried at the greatest, and at one of the others.
            heights_m = np.append(heights_m, np.resize(new_heights_m(site)[:-1], len(feet)))
            feet = np.vstack([feet, feet])
        if site.mount == "roofs" and scenario.obstacles:
            heights_m += scenario.obstacles.core().roof(feet)
        spots = np.column_stack([feet, heights_m])
    is_refused = np.any(list(spot_breaches(scenario, spots, 0.0).values()), axis=0)
    return np.asarray(rng.permutation(useful_faces(scenario, spots[~is_refused])[1]))


def _corners(
    scenario: Scenario, ground: BaseGeometry, most: int, rng: np.random.Generator
) -> FloatArray:
    """(n, 2) spots just on the roofs' corners, or just off the corners of buildings and walls."""
    if not (obstacles := scenario.obstacles):
        return np.empty((0, 2))
    on_roofs = scenario.stations.mount == "roofs"
    shapes: list[BaseGeometry] = [
        shapely.Polygon(each.outline, each.holes) for each in obstacles.buildings
    ]
    if not on_roofs:
        shapes += map(shapely.LineString, obstacles.walls[:, :4].reshape(-1, 2, 2))
    near = np.array(shapes, dtype=object)[shapely.STRtree(shapes).query(ground)]
    clearance_m = open_setback_m(scenario) + _SPARE_M
    distance_m = -clearance_m if on_roofs else clearance_m
    moved = shapely.buffer(near, distance_m, join_style="mitre", cap_style="square")
    outlines = shapely.simplify(moved, 3 * _FINEST_STEP_M)
    if on_roofs and not scenario.goal and len(moved):
        # One listed location may show from only a short stretch of a roof's edge.
        step_m = max(2 * shapely.length(moved).sum() / most, _FINEST_STEP_M)
        outlines = shapely.segmentize(moved, step_m) if step_m < _LONGEST_EDGE_STEP_M else outlines
    corners = np.unique(shapely.get_coordinates(outlines), axis=0)
    corners = corners[shapely.intersects_xy(ground, corners[:, 0], corners[:, 1])]
    if len(corners) <= most:
        return corners
    weights = np.ones(len(corners))
    if on_roofs:  # Roofs that rise over their neighbours see furthest.
        heights_m = obstacles.core().roof(corners) + 1e-3
        cells = np.unique(corners // _NEIGHBOURHOOD_M, axis=0, return_inverse=True)[1]
        weights = (heights_m * (np.bincount(cells) / np.bincount(cells, heights_m))[cells]) ** 3
    return corners[np.argsort(rng.exponential(size=len(corners)) / weights)[:most]]


def _box(scenario: Scenario, margin_m: float) -> BaseGeometry:
    spots = target_spots(scenario.targets)
    low, high = spots.min(axis=0) - margin_m, spots.max(axis=0) + margin_m
    # Beyond the window to which obstacles were cropped, every link would seem clear.
    if scenario.obstacles and scenario.obstacles.window_m:
        known = np.reshape(scenario.obstacles.window_m, (2, 2))
        if (np.maximum(low, known[0]) < np.minimum(high, known[1])).all():
            low, high = np.maximum(low, known[0]), np.minimum(high, known[1])
    return shapely.Polygon.from_bounds(*low, *high)
