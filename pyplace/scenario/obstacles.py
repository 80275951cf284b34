"""What blocks a link: buildings, walls and terrain."""

from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from pyplace import _core
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import limits
from pyplace.scenario.fields import FloatArray, digest, is_list, number
from pyplace.scenario.section import Section
from pyplace.scenario.solids import (
    NO_BUILDINGS,
    NO_WALLS,
    Buildings,
    as_buildings,
    as_walls,
    walls_to_list,
)
from pyplace.scenario.terrain import Terrain
from pyplace.text import metres


def _terrain(value: Any) -> Terrain:
    if not isinstance(value, Terrain | dict):
        raise ValueError(
            "it is not a grid, and only a scenario file can name a file here. Use pyplace.load, "
            "or give { cell_m = 10, elevations_m = [[5, 6], [4, 4]] }."
        )
    return Terrain(**value) if isinstance(value, dict) else value


def _window(value: Any) -> tuple[float, ...]:
    if not is_list(value) or len(value) != 4:
        raise ValueError("it is not a box. Give [west, south, east, north] in metres.")
    reach_m = 2 * limits.MAX_COORDINATE_M
    west, south, east, north = box = tuple(number(side, -reach_m, reach_m) for side in value)
    if west >= east or south >= north:
        raise ValueError("it has no area. Give [west, south, east, north] in metres.")
    return box


class Obstacles(Section, init=False):
    """What a link cannot pass through, in local metres. It is false when there is nothing.

    Attributes:
        buildings: given as a list of {"outline": corners, "height_m": 20}, with "holes" and
            "base_m" if need be. Kept as a sequence of records with those four attributes.
        walls: given as a list of {"line": points}, with "height_m" unless it blocks at any, or as
            kept: (n, 5) rows of x1, y1, x2, y2 and a height that may be infinite.
        terrain: given as {"elevations_m": rows from north to south, "cell_m": 10}, with
            "south_west_m" and "rotation_deg" if need be. Kept with those attributes, or None.
        window_m: west, south, east and north of the box to which files were cropped, if any
            were. Whatever stands beyond it is unknown.
    """

    heading: ClassVar[str] = "obstacles"

    buildings: Annotated[Buildings, BeforeValidator(as_buildings)] = NO_BUILDINGS
    walls: Annotated[FloatArray, BeforeValidator(as_walls)] = Field(
        default_factory=lambda: NO_WALLS
    )
    terrain: Annotated[Terrain, BeforeValidator(_terrain)] | None = None
    window_m: Annotated[tuple[float, ...], BeforeValidator(_window)] | None = None

    def __bool__(self) -> bool:
        return bool(self.buildings or len(self.walls) or self.terrain)

    def core(self) -> _core.Obstacles:
        """The same obstacles in the C++ core, built once."""
        return self._built

    def doubts(self, points: FloatArray, things: str) -> list[Finding]:
        """Warnings if some points, such as "the stations", lie where obstacles are unknown."""
        spots, found = points[:, :2], []
        if self.window_m:
            low, high = np.reshape(self.window_m, (2, 2))
            if (beyond_m := np.maximum(low - spots, spots - high).max(initial=0)) > 0:
                return [
                    Finding(
                        "beyond_window",
                        f"They were cropped to the site, and {things} go {metres(beyond_m)} "
                        "beyond that, where none are known.",
                        "Load their files again with a wider "
                        + Key("window_m", under="obstacles")
                        + ".",
                        subject="obstacles",
                    )
                ]
        if self.terrain and (beyond_m := self.terrain.distance_m(spots).max(initial=0)) > 0:
            found.append(
                Finding(
                    "obstacles_fall_short",
                    f"It does not reach as far as {things}, which go {metres(beyond_m)} beyond "
                    "it. There the ground is taken as level with its edge.",
                    "Use terrain that covers the site.",
                    subject="terrain",
                )
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        parts = {
            "buildings": self.buildings.to_list(),
            "walls": walls_to_list(self.walls),
            "terrain": self.terrain and self.terrain.to_dict(),
            "window_m": list(self.window_m or ()),
        }
        return {key: part for key, part in parts.items() if part}

    @cached_property
    def _built(self) -> _core.Obstacles:
        terrain = self.terrain
        return _core.Obstacles(
            *self.buildings.arrays,
            np.nan_to_num(self.walls, posinf=0),
            terrain.elevations_m if terrain else np.empty((0, 0)),
            terrain.grid_m if terrain else np.eye(3, 2, -1),
        )

    @cached_property
    def _walls_digest(self) -> bytes:
        return digest(self.walls)

    def _identity(self) -> tuple[Any, ...]:
        return self.buildings, self._walls_digest, self.terrain, self.window_m


def has_solids(obstacles: Obstacles | None) -> bool:
    """Whether there is a building or a wall."""
    return bool(obstacles and (obstacles.buildings or len(obstacles.walls)))
