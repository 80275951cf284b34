"""The shape of the ground: elevations on a grid in local metres."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from pyplace.scenario import limits, packing
from pyplace.scenario.fields import FloatArray, between, digest, finite_array, is_list, number, pair
from pyplace.scenario.section import Section

# A grid no larger than this is saved as rows, as a person would type it.
_MOST_PLAIN_CELLS = 400
_LEAST_CELL_M = 1e-3


def _elevations(value: Any) -> FloatArray:
    expected = "rows of elevations in metres, the northernmost first"
    if isinstance(value, Mapping):
        _check_size(*packing.shape_of(value))
        value = packing.unpack(value)
    elif is_list(value) and len(value) and is_list(value[0]):
        _check_size(len(value), len(value[0]))
    grid = finite_array(value, expected)
    if grid.ndim != 2 or not grid.size:
        raise ValueError(f"its shape is {grid.shape}. Give {expected}.")
    if max(grid.max(), -grid.min()) > limits.MAX_ELEVATION_M:
        row, column = np.argwhere(np.abs(grid) > limits.MAX_ELEVATION_M)[0]
        raise ValueError(
            f"entry {column + 1} of row {row + 1} is {grid[row, column]:g} m. "
            f"Keep it within {limits.MAX_ELEVATION_M:g} m of zero."
        )
    return grid


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > limits.MAX_TERRAIN_CELLS:
        raise ValueError(
            f"{rows:,} by {columns:,} cells are too many. Give at most "
            f"{limits.MAX_TERRAIN_CELLS:,}: crop the grid to the site, or use larger cells."
        )


def _pair(value: Any, low: float, high: float) -> tuple[float, float]:
    x, y = pair(value, "[x, y] in metres")
    return number(x, low, high), number(y, low, high)


def _cell(value: Any) -> tuple[float, float]:
    return _pair(value if is_list(value) else (value, value), _LEAST_CELL_M, limits.MAX_EXTENT_M)


def _spot(value: Any) -> tuple[float, float]:
    return _pair(value, -limits.MAX_COORDINATE_M, limits.MAX_COORDINATE_M)


class Terrain(Section, init=False):
    """The ground: bilinear between cell centres, and level with its edge beyond them.

    Attributes:
        cell_m: the distance between centres, or one along a row and one between rows.
        south_west_m: x and y of the centre of the last row's first cell.
        rotation_deg: how far the grid is turned about that centre, anticlockwise.
        elevations_m: (rows, columns), as on a map: rows from north to south.
    """

    heading: ClassVar[str] = "obstacles.terrain"

    cell_m: Annotated[tuple[float, float], BeforeValidator(_cell)]
    south_west_m: Annotated[tuple[float, float], BeforeValidator(_spot)] = (0.0, 0.0)
    rotation_deg: Annotated[float, between(-360, 360)] = 0.0
    elevations_m: Annotated[FloatArray, BeforeValidator(_elevations)]

    @property
    def grid_m(self) -> FloatArray:
        """(3, 2): the centre of `elevations_m[0, 0]`, and the steps to the next column and row."""
        turn = np.radians(self.rotation_deg)
        east = self.cell_m[0] * np.array([np.cos(turn), np.sin(turn)])
        north = self.cell_m[1] * np.array([-np.sin(turn), np.cos(turn)])
        return np.array([self.south_west_m + (len(self.elevations_m) - 1) * north, east, -north])

    @property
    def outline(self) -> FloatArray:
        """(4, 2): the outer corners of the cells."""
        (first, across, down), (rows, columns) = self.grid_m, self.elevations_m.shape
        cells = np.array([[0, 0], [0, rows], [columns, rows], [columns, 0]]) - 0.5
        return np.asarray(first + cells @ [across, down])

    def distance_m(self, spots: FloatArray) -> FloatArray:
        """How far each of (n, 2) spots lies outside the cells."""
        places = (spots - self.grid_m[0]) @ np.linalg.inv(self.grid_m[1:]) + 0.5
        cells = np.maximum(-places, places - self.elevations_m.shape[::-1]).clip(0)
        return np.asarray(np.hypot(*(cells * self.cell_m).T))

    def to_dict(self) -> dict[str, Any]:
        grid = self.elevations_m
        return {
            "cell_m": list(self.cell_m),
            "south_west_m": list(self.south_west_m),
            **({"rotation_deg": self.rotation_deg} if self.rotation_deg else {}),
            "elevations_m": grid.tolist() if grid.size <= _MOST_PLAIN_CELLS else {**self._packed},
        }

    @cached_property
    def _packed(self) -> dict[str, Any]:
        return packing.pack(self.elevations_m)

    @cached_property
    def _digest(self) -> bytes:
        return digest(self.elevations_m)

    def _identity(self) -> tuple[Any, ...]:
        return self.cell_m, self.south_west_m, self.rotation_deg, self._digest
