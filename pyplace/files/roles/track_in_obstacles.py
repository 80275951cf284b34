"""Moves track points that lie inside a building or underground to the nearest open spot."""

import itertools

import numpy as np

from pyplace.files.frames.points import Points
from pyplace.files.remarks import TARGET_HEIGHT
from pyplace.scenario import FloatArray, Obstacles
from pyplace.text import listed

# Deeper rows are dropped. A GPS elevation and a terrain model can disagree by tens of metres.
_DEEPEST_UNDER_TERRAIN_M, _DEEPEST_UNDER_FLAT_M = 50.0, 2.0
# The distances to try. GPS drifts up to 10 m among buildings, so a deeper point was indoors.
_STEPS_M = (0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6.5, 8, 10)
_BEARINGS = 16
_CLEARANCE_M = 0.1


def moved_out_of_obstacles(
    track: Points, rows: FloatArray, obstacles: Obstacles
) -> tuple[FloatArray, Points]:
    """Returns the (n, 3) rows and their track, without those that are too deep to move."""
    may_rise = track.heights is not None  # A height that the scenario states is kept.
    deepest_m = _DEEPEST_UNDER_TERRAIN_M if obstacles.terrain else _DEEPEST_UNDER_FLAT_M
    is_under, is_deep = rows[:, 2] < 0, rows[:, 2] < -deepest_m
    rows = np.column_stack([rows[:, :2], rows[:, 2].clip(0)])
    is_inside = ~is_deep & obstacles.core().is_inside(rows)
    is_stuck = np.zeros(len(rows), bool)
    rows[is_inside], is_stuck[is_inside] = _moved_out(obstacles, rows[is_inside], may_rise)
    counts = {
        "lay under the ground and were lifted onto it": is_under & ~is_deep & ~is_stuck,
        f"lay over {deepest_m:g} m under the ground and were dropped": is_deep,
        "lay inside a building and were moved out": is_inside & ~is_stuck,
        f"lay over {_STEPS_M[-1]:g} m inside a building and were dropped": is_stuck,
    }
    what = listed([f"{mask.sum():,} {fate}" for fate, mask in counts.items() if mask.any()])
    advice: str = "Check the heights. For a walker or a vehicle, set " + TARGET_HEIGHT + "."
    if not is_under.any():
        advice = "If the target was indoors, give the walls instead of that building."
    if not (kept := ~is_deep & ~is_stuck).any():
        raise track.file.fault(f"no row can be used: {what}. " + advice)
    if what:
        track.file.warn("rows_inside_obstacles", f"Of {len(rows):,} rows, {what}.", advice)
    return rows[kept], track.only(kept)


def _moved_out(
    obstacles: Obstacles, rows: FloatArray, may_rise: bool
) -> tuple[FloatArray, np.ndarray]:
    """The rows, and which of them are still inside."""
    core, turns = obstacles.core(), 2 * np.pi * np.arange(_BEARINGS) / _BEARINGS
    # Most walls run along the axes, so those directions are tried first.
    turns = turns[np.argsort(np.arange(_BEARINGS) % (_BEARINGS // 4), kind="stable")]
    ways = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns]).round(12)
    ways = np.vstack([ways, [0, 0, 1], [0, 0, -1]]) if may_rise else ways
    rows, stuck = rows.copy(), np.arange(len(rows))
    for step_m, way in itertools.product(_STEPS_M, ways):
        if not len(stuck):
            break
        tried = rows[stuck] + step_m * way
        is_out = ~core.is_inside(tried - _CLEARANCE_M * way)
        is_out[is_out] = ~core.is_inside(tried[is_out])
        rows[stuck[is_out]], stuck = tried[is_out], stuck[~is_out]
    return rows, np.isin(np.arange(len(rows)), stuck)
