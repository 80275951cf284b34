"""Says which part of an area falls short of the goal, which its average coverage may hide."""

import numpy as np

from pyplace.accuracy.rules import Mask
from pyplace.accuracy.summary import percent, percent_against
from pyplace.scenario import FloatArray, Targets
from pyplace.scenario.zones import to_shape

# Points are grouped on a grid whose cells hold about this many of them. Touching cells are a patch.
_POINTS_PER_CELL = 2


def weak_patch_words(
    targets: Targets, coverages: FloatArray, goal: float, place: str = "the area"
) -> str:
    """Says where an area's points have less than the goal's coverage, or is "" if none has."""
    if not (is_weak := coverages < goal).any():
        return ""
    if is_weak.all():
        return f"Coverage is below the goal in all of {place}."
    patch = _largest_patch(targets, is_weak)
    (west, south), (east, north) = (
        f(targets.positions[patch, :2], axis=0) for f in (np.min, np.max)
    )
    box = f"x {_span(west, east)} and y {_span(south, north)}"
    which = "That is" if patch.sum() == is_weak.sum() else "The largest patch is"
    return (
        f"Coverage is below the goal in {percent(is_weak.mean())} of {place}. "
        f"{which} at {box}, where it is {percent_against(coverages[patch].mean(), goal)}."
    )


def _largest_patch(targets: Targets, is_weak: Mask) -> Mask:
    ground = targets.positions[:, :2]
    cell_m = np.sqrt(_POINTS_PER_CELL * to_shape(targets.area).area / len(ground))
    cells = [(x, y) for x, y in (ground // cell_m).astype(int).tolist()]
    unvisited = {cell for cell, weak in zip(cells, is_weak, strict=True) if weak}
    largest: list[tuple[int, int]] = []
    for first in sorted(unvisited):
        patch = [first] if first in unvisited else []
        unvisited.discard(first)
        for x, y in patch:  # The list grows as the patch is explored.
            touching = {(x + dx, y + dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1)} & unvisited
            unvisited -= touching
            patch += touching
        largest = max(largest, patch, key=len)
    members = set(largest)
    return np.asarray(is_weak & [cell in members for cell in cells])


def _span(low_m: float, high_m: float) -> str:
    low, high = round(low_m), round(high_m)
    return f"= {low:,} m" if low == high else f"from {low:,} to {high:,} m"
