"""Which units would make a drawing a likely building. Headers are often wrong, or silent."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pyplace.files.formats.dxf import Dxf
from pyplace.files.formats.dxf.linework import LINE
from pyplace.files.roles.plans.doors import LEAF_M, possible_swings
from pyplace.files.roles.plans.layer_names import shown_layers, wall_layers
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray

UNIT_NAMES = {
    **{"m": "metres", "mm": "millimetres", "cm": "centimetres", "inch": "inches", "ft": "feet"},
    **{"dm": "decimetres", "yd": "yards", "km": "kilometres"},
}
_USUAL_UNITS = ("m", "mm", "cm", "inch", "ft")
_BUILDING_M, _TYPICAL_BUILDING_M = (2.5, 1500.0), 40.0
_SMALL_BUILDING_M, _LARGE_BUILDING_M = 7.0, 250.0
_WALL_THICKNESS_M = (0.06, 0.6)
_SAMPLED_WALLS = 60


class Measures(NamedTuple):
    """Lengths in the drawing's own unit, or NaN for those that it does not show."""

    size: float
    door: float  # the usual width of one
    thickness: float  # the usual gap between a long line and the nearest that runs beside it

    def suit(self, unit_m: float) -> bool:
        """Whether the building is a likely one in this unit, or no likelier in any other."""
        return not self._is_odd(unit_m) or self.likeliest_unit() is None

    def likeliest_unit(self) -> str | None:
        def drawbacks(unit: str) -> tuple[bool, bool, float]:
            size_m = self.size * LENGTH_UNITS[unit]
            is_plain = unit == "m" and size_m <= _LARGE_BUILDING_M
            rarity = {"inch": 1.0, "ft": 2.0}.get(unit, 0.0)
            misfit = abs(math.log(size_m / _TYPICAL_BUILDING_M)) + rarity
            return (
                not is_plain,
                not _within(self.thickness * LENGTH_UNITS[unit], _WALL_THICKNESS_M),
                misfit,
            )

        likely = [unit for unit in _USUAL_UNITS if not self._is_odd(LENGTH_UNITS[unit])]
        return min(likely, key=drawbacks, default=None)

    def may_be_feet(self) -> bool:
        """Whether the walls are too thick for metres and right for feet, with no door to tell."""
        is_thick = (
            _WALL_THICKNESS_M[1] < self.thickness <= _WALL_THICKNESS_M[1] / LENGTH_UNITS["ft"]
        )
        return is_thick and not _within(self.door, LEAF_M)

    def _is_odd(self, unit_m: float) -> bool:
        if not _within(self.size * unit_m, _BUILDING_M):
            return True
        if self._in_some_unit(self.door, LEAF_M):
            return not _within(self.door * unit_m, LEAF_M)
        # A very large building of single lines may be a small one whose walls have two.
        is_large = self.size * unit_m > _LARGE_BUILDING_M
        is_thick = self.thickness * unit_m > 2 * _WALL_THICKNESS_M[1]
        # And one small room with walls as thin as a board may be a whole floor.
        is_small = self.size * unit_m < _SMALL_BUILDING_M
        is_thin = self.thickness * unit_m < _WALL_THICKNESS_M[0] * 2 / 3
        is_odd = (is_large and is_thick) or (is_small and is_thin)
        return is_odd and self._in_some_unit(self.thickness, _WALL_THICKNESS_M)

    def _in_some_unit(self, length: float, range_m: tuple[float, float]) -> bool:
        units_m = (LENGTH_UNITS[unit] for unit in _USUAL_UNITS)
        return any(
            _within(length * unit_m, range_m) and _within(self.size * unit_m, _BUILDING_M)
            for unit_m in units_m
        )


@lru_cache(maxsize=2)
def measures_of(dxf: Dxf) -> Measures:
    """They come from the layers that are plainly walls, or else from all that are shown."""
    lines = dxf.linework.of(LINE, wall_layers(dxf) or shown_layers(dxf) or None).segments()[0]
    if not len(lines):
        return Measures(math.nan, math.nan, math.nan)
    # A stray line far from the building must not count.
    low, high = np.percentile(lines.reshape(-1, 2), [2, 98], axis=0, method="nearest")
    swings = possible_swings(dxf.linework)
    doors = swings.radii[swings.has_leaf.any(axis=1)]
    door = float(np.median(doors)) if len(doors) > 1 else math.nan
    return Measures(float((high - low).max()), door, _usual_gap(lines))


def unit_named(unit_m: float) -> str:
    """The nearest of the units that the option `unit` takes."""
    return min(UNIT_NAMES, key=lambda unit: abs(math.log(LENGTH_UNITS[unit] / unit_m)))


def _usual_gap(lines: FloatArray) -> float:
    starts, ends = (lines @ [1, 1j]).T
    lengths = np.abs(ends - starts)
    shares = (np.arange(_SAMPLED_WALLS) + 0.5) / _SAMPLED_WALLS
    gaps = []
    for index in np.searchsorted(lengths.cumsum(), shares * lengths.sum()):
        # In these axes the line runs along x, from -0.5 to 0.5.
        middle, along = (starts[index] + ends[index]) / 2, ends[index] - starts[index]
        first, last = (starts - middle) / along, (ends - middle) / along
        is_beside = (first.real * last.real <= 0) & (np.abs(first.imag - last.imag) < 1e-3)
        apart = np.abs(first.imag[is_beside])
        gaps.append(apart[(apart > 1e-4) & (apart < 0.15)].min(initial=np.inf) * lengths[index])
    return gap if math.isfinite(gap := float(np.sort(gaps)[len(gaps) // 2])) else math.nan


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]
