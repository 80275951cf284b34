"""What blocks or weakens a link: buildings, walls and terrain."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator

from pyplace import _core
from pyplace.findings import Finding
from pyplace.message import Key
from pyplace.scenario import limits
from pyplace.scenario.core_solids import as_traced
from pyplace.scenario.fields import FloatArray, digest, is_list, number
from pyplace.scenario.materials import (
    BUILT_IN,
    NO_MATERIALS,
    SOLID,
    Materials,
    as_materials,
    material_names,
    resolved,
)
from pyplace.scenario.section import Section
from pyplace.scenario.solids import (
    FULL_HEIGHT_M,
    NO_BUILDINGS,
    NO_WALLS,
    Buildings,
    as_buildings,
    names_digest,
    walls_and_materials,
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
    """What stands in the way of a link, in local metres. It is false when there is nothing.

    Attributes:
        buildings: given as a list of {"outline": corners, "height_m": 20}, with "holes",
            "base_m", "material", "is_wall" and "name" if need be. Kept as a sequence of records
            with those attributes. "repeat": 20 with "step_m": [5.6, 0] makes a row of them.
        walls: given as a list of {"line": points}, with "height_m" unless no link passes over it,
            and "material", "repeat" and "step_m" as for a building. Or as kept: (n, 5) rows of x1,
            y1, x2, y2 and a height that may be infinite.
        wall_materials: the name of the material of each of those rows, which may be "solid".
        own_materials: the user's own materials by name, which a `Scenario` hands down.
        terrain: given as {"elevations_m": rows from north to south, "cell_m": 10}, with
            "south_west_m" and "rotation_deg" if need be. Kept with those attributes, or None.
        window_m: west, south, east and north of the box to which files were cropped, if any
            were. Whatever stands beyond it is unknown.
    """

    heading: ClassVar[str] = "obstacles"

    buildings: Annotated[Buildings, BeforeValidator(as_buildings)] = NO_BUILDINGS
    walls: FloatArray = Field(default_factory=lambda: NO_WALLS)
    wall_materials: tuple[str, ...] = Field((), repr=False)
    own_materials: Annotated[Materials, BeforeValidator(as_materials)] = Field(
        default_factory=lambda: NO_MATERIALS, repr=False
    )
    terrain: Annotated[Terrain, BeforeValidator(_terrain)] | None = None
    window_m: Annotated[tuple[float, ...], BeforeValidator(_window)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _split_walls(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Parts the walls as they were given into their rows and their materials."""
        try:
            walls, typed = walls_and_materials(values.get("walls", ()))
        except ValueError as error:
            raise cls._fault("walls", str(error)) from None
        try:
            beside = material_names(values.get("wall_materials"), len(walls))
        except ValueError as error:
            raise cls._fault("wall_materials", str(error)) from None
        names = tuple(b if a == SOLID else a for a, b in zip(typed, beside, strict=True))
        return values | {"walls": walls, "wall_materials": names}

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed. None restores a key's default.

        Rows of walls cannot name a material, so each row that was here before keeps its own.
        """
        if "walls" not in changes or "wall_materials" in changes:
            return super().replace(**changes)
        changed = super().replace(**changes, wall_materials=None)
        if not (self.leaks and len(changed.walls) and is_list(changes["walls"][0])):
            return changed
        before = dict(zip(map(bytes, self.walls[:, :4]), self.wall_materials, strict=True))
        kept = [before.get(bytes(ends), SOLID) for ends in changed.walls[:, :4]]
        return changed.replace(wall_materials=kept)

    def with_materials(self, own: Any = None) -> Self:
        """A copy that knows the user's own materials, in place of any that it knew.

        Raises:
            InputError: if a wall or a building is of a material that is not known.
        """
        own = as_materials(own or NO_MATERIALS)
        changes: dict[str, Any] = {} if own == self.own_materials else {"own_materials": own}
        if (names := self._resolved("walls", self.wall_materials, own)) is not None:
            changes["wall_materials"] = names
        if (names := self._resolved("buildings", self.buildings.materials, own)) is not None:
            changes["buildings"] = self.buildings.made_of(names)
        return self.replace(**changes) if changes else self

    def _resolved(self, key: str, names: tuple[str, ...], own: Materials) -> list[str] | None:
        """The names as their materials spell them, or None if they already are."""
        if not self.leaks:
            return None
        try:
            found = resolved(names, own)
        except ValueError as error:
            raise self._fault(key, str(error)) from None
        return None if list(found) == list(found.values()) else [found[name] for name in names]

    @cached_property
    def leaky_names(self) -> tuple[str, ...]:
        """The materials in use, other than "solid", in alphabetical order."""
        return tuple(sorted({*self.wall_materials, *self.buildings.materials} - {SOLID}))

    @property
    def leaks(self) -> bool:
        """Whether a link can pass through any wall or building."""
        return bool(self.leaky_names)

    @cached_property
    def figures(self) -> Materials:
        """The `Material` for each of `leaky_names`, in their order."""
        bound, known = self.with_materials(self.own_materials), {**BUILT_IN, **self.own_materials}
        return Materials({name: known[name] for name in bound.leaky_names})

    @property
    def needs_format_3(self) -> bool:
        """Whether it has something that an older scenario file cannot hold."""
        return self.leaks or bool(self.buildings.is_wall.any())

    def __bool__(self) -> bool:
        return bool(self.buildings or len(self.walls) or self.terrain)

    def core(self) -> _core.Obstacles:
        """The same obstacles in the C++ core, built once."""
        return self._built

    def crossing_counts(self, starts: FloatArray, ends: FloatArray) -> NDArray[np.int64]:
        """How often each of n links crosses each material of `figures`, as (n, materials).

        The links run from (n, 3) starts to (n, 3) ends. Something solid may block one as well.
        """
        core = self.with_materials(self.own_materials).core()
        return core.crossing_counts(starts, ends).astype(np.int64)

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
            "walls": walls_to_list(self.walls, self.wall_materials),
            "terrain": self.terrain and self.terrain.to_dict(),
            "window_m": list(self.window_m or ()),
        }
        return {key: part for key, part in parts.items() if part}

    @cached_property
    def _built(self) -> _core.Obstacles:
        buildings, walls, of_walls = as_traced(self.buildings, self.walls, self.wall_materials)
        # While files are read the user's own figures are not yet known, and only shapes matter.
        known = {**BUILT_IN, **self.own_materials}
        used = [known.get(name) for name in self.leaky_names]
        used = used if all(used) else []
        rows = dict(zip(self.leaky_names, range(len(used)), strict=False))
        spans_m, terrain = buildings.spans_m, self.terrain
        has_no_top = (spans_m == FULL_HEIGHT_M) & [False, self.needs_format_3]
        return _core.Obstacles(
            *buildings.arrays[:3],
            np.where(has_no_top, 0, spans_m),
            np.nan_to_num(walls, posinf=0),
            terrain.elevations_m if terrain else np.empty((0, 0)),
            terrain.grid_m if terrain else np.eye(3, 2, -1),
            buildings.is_wall.astype(float),
            np.array([rows.get(name, -1) for name in buildings.materials + of_walls], float),
            np.reshape([(m.loss_db, m.delay_m, m.spread_m**2) for m in used if m], (-1, 3)),
        )

    @cached_property
    def _walls_digest(self) -> bytes:
        return digest(self.walls) + names_digest(self.wall_materials)

    def _identity(self) -> tuple[Any, ...]:
        return self.buildings, self._walls_digest, self.terrain, self.window_m, self.own_materials


def has_solids(obstacles: Obstacles | None) -> bool:
    """Whether there is a building or a wall."""
    return bool(obstacles and (obstacles.buildings or len(obstacles.walls)))
