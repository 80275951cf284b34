"""Lays a floor plan's picture under the map, and scales, moves and turns it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyplace import InputError, Scenario
from pyplace.files.roles.floor_picture import picture_of
from pyplace.files.source import Source
from pyplace.plots.map_grid import target_box
from pyplace.scenario import limits
from pyplace.scenario.floor_plan import FloorPlan

_LEAST_WIDTH_M = 0.1
_LEAST_GUESSED_WIDTH_M = 10.0


@dataclass(frozen=True)
class PictureFile:
    """The dropped file that the scenario's floor plan came from."""

    source: Source
    pages: int = 1
    page: int = 1
    is_scaled: bool = False  # Its size is a guess until the visitor has scaled it.


def laid_over(scenario: Scenario, file: PictureFile) -> FloorPlan:
    """The picture at a guessed size, which covers the targets."""
    plan = FloorPlan(picture=picture_of(file.source, file.page), width_m=1)
    box, aspect = target_box(scenario), 1 / plan.height_m
    width_m = max(*np.ptp(box, axis=0) * [1, aspect], _LEAST_GUESSED_WIDTH_M)
    return _centred(plan.replace(width_m=min(width_m, limits.MAX_EXTENT_M)), box.mean(axis=0))


def moved(plan: FloorPlan, shift_m: ArrayLike) -> FloorPlan:
    return plan.replace(south_west_m=np.add(plan.south_west_m, shift_m).tolist())


def turned(plan: FloorPlan, rotation_deg: float) -> FloorPlan:
    """It turns about its middle, so that it stays in view."""
    return _centred(plan.replace(rotation_deg=rotation_deg), plan.corners_m.mean(axis=0))


def scaled(
    plan: FloorPlan, start: tuple[float, ...], end: tuple[float, ...], length_m: float
) -> FloorPlan:
    """Resized about `start`, so that what is drawn from there to `end` is `length_m` long."""
    drawn_m = math.dist(start, end)
    factor = length_m / drawn_m if drawn_m else math.inf
    if not _LEAST_WIDTH_M <= factor * plan.width_m <= limits.MAX_EXTENT_M:
        raise InputError(
            f"That length would not make the floor plan between {_LEAST_WIDTH_M:g} m and "
            f"{limits.MAX_EXTENT_M / 1000:,.0f} km wide. Mark two different spots, and give "
            "the metres between them."
        )
    shift_m = (factor - 1) * np.subtract(plan.south_west_m, start)
    return moved(plan.replace(width_m=factor * plan.width_m), shift_m)


def _centred(plan: FloorPlan, middle_m: ArrayLike) -> FloorPlan:
    return moved(plan, np.subtract(middle_m, plan.corners_m.mean(axis=0)))
