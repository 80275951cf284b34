"""Buildings and walls: as people list them, and as the arrays that hold a whole city."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import shapely
from pyplace.scenario import limits
from pyplace.scenario.fields import (
    FloatArray,
    digest,
    flag,
    is_list,
    number,
    pair,
    points,
    read_only,
    whole_number,
)
from pyplace.scenario.materials import SOLID, material_name, material_names
from pyplace.scenario.zones import depth_of, from_shape, ring_of
from pyplace.text import printable, quoted, suggestion

LEAST_HEIGHT_M = 1e-3
# The height of a wall, given by its outline, that no link passes over.
FULL_HEIGHT_M = limits.MAX_HEIGHT_M
_RAISED_WALL_M = 0.02  # how thick a wall is that starts above the ground
_A_BUILDING = "{ outline = [[0, 0], [9, 0], [9, 9]], height_m = 20 }"
_A_WALL = "{ line = [[0, 0], [0, 9]], height_m = 3 }"
_SHARED_KEYS = ("material", "repeat", "step_m")


class _Prism(NamedTuple):
    outline: FloatArray
    holes: tuple[FloatArray, ...]
    height_m: float
    base_m: float


class Building(_Prism):
    """Its rings are (n, 2) and not closed. It fills them from `base_m` up to `height_m`.

    It unpacks as those four values. `material`, `is_wall` and `name` are attributes only.
    """

    material: str = SOLID
    is_wall: bool = False
    name: str = ""


class Buildings:
    """Valid buildings in flat, read-only arrays. Indexing or iterating gives each `Building`.

    Attributes:
        corners: (n, 2) corners of every ring.
        ring_sizes: the number of corners of each ring.
        ring_counts: the number of rings of each building: its outline and then its holes.
        spans_m: (buildings, 2) base and height.
        materials: the name of each one's material, which may be "solid".
        is_wall: whether each is the outline of walls, which count each time that a link enters
            them. Any other building counts once.
        names: what each is called, or "". Only reports use them, and equality ignores them.
    """

    def __init__(
        self,
        corners: Any,
        ring_sizes: Any,
        ring_counts: Any,
        spans_m: Any,
        materials: Any = None,
        is_wall: Any = False,
        names: Sequence[str] = (),
    ) -> None:
        """This checks no geometry. For input, use `as_buildings` or `from_polygons`.

        `materials` and `is_wall` take one value for all, or one for each.
        """
        self.corners = read_only(np.reshape(corners, (-1, 2)) + 0.0)
        self.ring_sizes: NDArray[np.int64] = np.array(ring_sizes, np.int64)
        self.ring_counts: NDArray[np.int64] = np.array(ring_counts, np.int64)
        self.spans_m = read_only(np.reshape(spans_m, (-1, 2)) + 0.0)
        self.materials = material_names(materials, len(self))
        self.is_wall: NDArray[np.bool_] = np.full(len(self), is_wall, bool)
        self.names = tuple(names) or ("",) * len(self)
        for array in (self.ring_sizes, self.ring_counts, self.is_wall):
            array.flags.writeable = False

    @classmethod
    def from_polygons(
        cls, polygons: Any, spans_m: FloatArray, materials: Any = None, is_wall: Any = False
    ) -> "Buildings":
        """From an array of valid Shapely polygons, with a base and a height for each."""
        rings, owners = shapely.get_rings(
            shapely.remove_repeated_points(polygons), return_index=True
        )
        sizes = shapely.get_num_coordinates(rings)
        check_counts(len(polygons), sizes.sum() - len(sizes))
        corners = np.delete(shapely.get_coordinates(rings), sizes.cumsum() - 1, axis=0)
        return cls(corners, sizes - 1, np.bincount(owners), spans_m, materials, is_wall)

    @classmethod
    def from_raised_walls(
        cls, ends: FloatArray, spans_m: FloatArray, materials: Any = None
    ) -> "Buildings":
        """A wall has no base, so each row of x1, y1, x2 and y2 becomes a thin building."""
        first, last = ends[:, :2], ends[:, 2:]
        along = (last - first) / np.hypot(*(last - first).T)[:, None] * _RAISED_WALL_M / 2
        # Each reaches a little past its ends, to leave no gap where two meet.
        first, last, across = first - along, last + along, along[:, ::-1] * [-1, 1]
        corners = np.stack([first - across, last - across, last + across, first + across], axis=1)
        names = material_names(materials, len(ends))
        # Only what leaks has crossings to count, and a solid one keeps the older file format.
        is_wall = [name != SOLID for name in names]
        return cls(corners.round(4), [4] * len(ends), [1] * len(ends), spans_m, names, is_wall)

    def joined(self, others: "Buildings") -> "Buildings":
        check_counts(len(self) + len(others), len(self.corners) + len(others.corners))
        corners, sizes, counts, spans_m = map(
            np.concatenate, zip(self.arrays, others.arrays, strict=True)
        )
        is_wall = np.concatenate([self.is_wall, others.is_wall])
        materials, names = self.materials + others.materials, self.names + others.names
        return Buildings(corners, sizes, counts, spans_m, materials, is_wall, names)

    def made_of(self, materials: Any) -> "Buildings":
        """The same buildings with other materials: one name for all, or one for each."""
        return Buildings(*self.arrays, materials, self.is_wall, self.names)

    def named(self, names: Sequence[str]) -> "Buildings":
        """The same buildings with a name, or "", for each. A long one is cut short."""
        kept = [printable(name).strip()[: limits.MAX_NAME_LENGTH].strip() for name in names]
        return Buildings(*self.arrays, self.materials, self.is_wall, kept)

    def without_raised_walls(self) -> "Buildings":
        """Less those that `from_raised_walls` made, which their thickness gives away."""
        return self.only(np.array([not _is_raised_wall(building) for building in self], bool))

    def only(self, kept: NDArray[np.bool_]) -> "Buildings":
        """Those that are true in `kept`."""
        rings = kept[_owners(self.ring_counts)]
        corners = self.corners[rings[_owners(self.ring_sizes)]]
        return Buildings(
            corners,
            self.ring_sizes[rings],
            self.ring_counts[kept],
            self.spans_m[kept],
            list(compress(self.materials, kept)),
            self.is_wall[kept],
            list(compress(self.names, kept)),
        )

    def polygons(self) -> Any:
        """An array of Shapely polygons."""
        if not self:
            return np.empty(0, object)
        rings: Any = shapely.linearrings(self.corners, indices=_owners(self.ring_sizes))
        return shapely.polygons(rings, indices=_owners(self.ring_counts))

    @property
    def arrays(self) -> tuple[FloatArray, NDArray[np.int64], NDArray[np.int64], FloatArray]:
        return self.corners, self.ring_sizes, self.ring_counts, self.spans_m

    @cached_property
    def digest(self) -> bytes:
        return digest(*self.arrays, self.is_wall) + names_digest(self.materials)

    @cached_property
    def _each(self) -> tuple[Building, ...]:
        rings = iter(np.split(self.corners, self.ring_sizes.cumsum()))
        each = tuple(
            Building(next(rings), tuple(next(rings) for _ in range(count - 1)), height_m, base_m)
            for count, (base_m, height_m) in zip(
                self.ring_counts, self.spans_m.tolist(), strict=True
            )
        )
        for building, material, is_wall in zip(each, self.materials, self.is_wall, strict=True):
            building.material, building.is_wall = material, bool(is_wall)
        for building, name in zip(each, self.names, strict=True):
            building.name = name
        return each

    def to_list(self) -> list[dict[str, Any]]:
        return [_building_entry(building) for building in self]

    def __len__(self) -> int:
        return len(self.spans_m)

    def __getitem__(self, index: int) -> Building:
        return self._each[index]

    def __iter__(self) -> Iterator[Building]:
        return iter(self._each)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Buildings) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Buildings, (*self.arrays, self.materials, self.is_wall, self.names)

    def __repr__(self) -> str:
        return f"<{len(self):,} buildings with {len(self.corners):,} corners>"


def names_digest(names: Sequence[str]) -> bytes:
    return digest(np.frombuffer("\0".join(names).encode(), np.uint8))


def _building_entry(building: Building) -> dict[str, Any]:
    entry: dict[str, Any] = {"outline": building.outline.tolist()}
    if not (building.is_wall and building.height_m == FULL_HEIGHT_M):
        entry["height_m"] = building.height_m
    if building.base_m:
        entry["base_m"] = building.base_m
    if building.holes:
        entry["holes"] = [hole.tolist() for hole in building.holes]
    if building.material != SOLID:
        entry["material"] = building.material
    if building.is_wall:
        entry["is_wall"] = True
    if building.name:
        entry["name"] = building.name
    return entry


def _is_raised_wall(building: Building) -> bool:
    outline = building.outline
    is_raised = building.base_m > 0 and len(outline) == 4
    return is_raised and abs(math.dist(outline[0], outline[3]) - _RAISED_WALL_M) < 2e-4


def _owners(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.repeat(np.arange(len(sizes)), sizes)


def check_counts(buildings: int = 0, corners: int = 0, walls: int = 0) -> None:
    for count, most, things in (
        (buildings, limits.MAX_BUILDINGS, "buildings"),
        (corners, limits.MAX_BUILDING_CORNERS, "corners of buildings"),
        (walls, limits.MAX_WALLS, "straight pieces of wall"),
    ):
        if count > most:
            raise ValueError(
                f"{count:,} {things} are too many. Give at most {most:,}: plan a smaller site, "
                "or simplify them."
            )


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _keys(entry: Any, needed: Sequence[str], optional: Sequence[str], like: str) -> dict[str, Any]:
    entry = _building_entry(entry) if isinstance(entry, Building) else entry
    if not isinstance(entry, Mapping):
        raise ValueError(f"it is not a table of keys. Write it like {like}.")
    for key in entry:
        if key not in needed and key not in optional:
            hint = suggestion(str(key)[:60], [*needed, *optional])
            raise ValueError(f"there is no key {quoted(key)}. {hint}")
    for key in needed:
        if entry.get(key) is None:
            raise ValueError(f"{key} is missing. Write it like {like}.")
    return {key: value for key, value in entry.items() if value is not None}


def _entries(value: Any, like: str) -> Any:
    if isinstance(value, str):
        raise ValueError(
            f"only a scenario file can name a file here. Use pyplace.load, or give [{like}]."
        )
    if not is_list(value):
        raise ValueError(f"it is not a list. Write it like [{like}].")
    return value


def _height(entry: Mapping[str, Any]) -> float:
    with _naming("height_m"):
        return number(entry["height_m"], LEAST_HEIGHT_M, limits.MAX_HEIGHT_M)


def _span(entry: Mapping[str, Any], is_wall: bool) -> tuple[float, float]:
    if "height_m" not in entry and not is_wall:
        raise ValueError(f"height_m is missing. Write it like {_A_BUILDING}.")
    with _naming("base_m"):
        base_m = number(entry.get("base_m", 0), 0, limits.MAX_HEIGHT_M)
    height_m = _height(entry) if "height_m" in entry else FULL_HEIGHT_M
    if base_m >= height_m:
        raise ValueError(
            f"its base_m of {base_m:g} is not below its height_m of {height_m:g}. "
            "Give both above the ground."
        )
    return base_m, height_m


def _material(entry: Mapping[str, Any]) -> str:
    with _naming("material"):
        return material_name(entry.get("material", SOLID))


def _shifts(entry: Mapping[str, Any]) -> FloatArray:
    """(repeat, 2): how far each copy of an entry lies from the first."""
    if "repeat" not in entry and "step_m" not in entry:
        return np.zeros((1, 2))
    if "repeat" not in entry or "step_m" not in entry:
        raise ValueError(
            "repeat and step_m go together. Write repeat = 20, step_m = [5.6, 0] for 20 in all, "
            "each 5.6 m east of the last."
        )
    with _naming("repeat"):
        repeat = whole_number(entry["repeat"], 1, limits.MAX_REPEATS)
    with _naming("step_m"):
        given = pair(entry["step_m"], "[east, north] in metres")
        step_m = [number(side, -limits.MAX_EXTENT_M, limits.MAX_EXTENT_M) for side in given]
        if repeat > 1 and not any(step_m):
            raise ValueError("it is zero, so the copies would coincide. Give the step between two.")
    return np.outer(np.arange(repeat), step_m)


def _copies(corners: FloatArray, shifts: FloatArray) -> FloatArray:
    """(repeat, n, 2): the corners of each copy."""
    if len(shifts) == 1:
        return corners[None]
    # Rounding makes 5 + 5.6 the 10.6 that would have been typed.
    copies: FloatArray = (corners + shifts[:, None]).round(9)
    if np.abs(copies).max() > limits.MAX_COORDINATE_M:
        raise ValueError(
            f"its copies reach beyond {limits.MAX_COORDINATE_M:g} m. Give a smaller step_m."
        )
    return copies


def _rings(entry: Mapping[str, Any]) -> list[Any]:
    outline, holes = entry["outline"], entry.get("holes", ())
    if getattr(outline, "geom_type", None) == "Polygon" and not outline.is_empty:
        (outline,) = from_shape(outline)
    if depth_of(outline) not in (2, 3) or not is_list(holes):
        raise ValueError(
            f"its outline or a hole is not a list of corners. Write it like {_A_BUILDING}."
        )
    return [
        ring for given in (outline, holes) for ring in ([given] if depth_of(given) == 2 else given)
    ]


def as_buildings(value: Any) -> Buildings:
    if isinstance(value, Buildings):
        return value
    check_counts(buildings=len(_entries(value, _A_BUILDING)))
    listed, shifts, spans_m, materials, is_wall = [], [], [], [], []
    count, names = 0, []
    for index, given in enumerate(value, start=1):
        with _naming(f"building {index}"):
            optional = ("height_m", "base_m", "holes", "is_wall", "name", *_SHARED_KEYS)
            entry = _keys(given, ("outline",), optional, _A_BUILDING)
            with _naming("is_wall"):
                is_wall.append(flag(entry.get("is_wall", False)))
            spans_m.append(_span(entry, is_wall[-1]))
            listed.append(_rings(entry))
            materials.append(_material(entry))
            names.append(str(entry.get("name", "")))
            shifts.append(_shifts(entry))
        check_counts(buildings=(count := count + len(shifts[-1])))
    repeats = [len(each) for each in shifts]
    sizes = [sum(len(ring) for ring in rings if is_list(ring)) for rings in listed]
    check_counts(corners=int(np.dot(sizes, repeats)))
    clean: list[FloatArray] = []
    for index, (rings, each) in enumerate(zip(listed, shifts, strict=True), start=1):
        with _naming(f"building {index}"):
            copies = [_copies(np.asarray(ring_of(ring)), each) for ring in rings]
            clean += [ring for copy in zip(*copies, strict=True) for ring in copy]
    if not clean:
        return NO_BUILDINGS

    entries = _owners(np.array(repeats))
    buildings = Buildings(
        np.concatenate(clean),
        [*map(len, clean)],
        np.take([*map(len, listed)], entries),
        np.take(spans_m, entries, axis=0),
        [materials[entry] for entry in entries],
        np.take(is_wall, entries),
    )
    if any(names):
        buildings = buildings.named([names[entry] for entry in entries])
    polygons = buildings.polygons()
    for invalid in np.flatnonzero(~shapely.is_valid(polygons)):
        raise ValueError(
            f"building {entries[invalid] + 1} is not a valid area "
            f"({shapely.is_valid_reason(polygons[invalid])}). List its corners in order around "
            "the outline, with any holes inside it."
        )
    return buildings


def as_walls(value: Any) -> FloatArray:
    """(n, 5) rows of x1, y1, x2, y2 and a height, which is infinite if it blocks at any."""
    return walls_and_materials(value)[0]


def walls_and_materials(value: Any) -> tuple[FloatArray, tuple[str, ...]]:
    """The rows of `as_walls`, and the name of each one's material."""
    check_counts(walls=len(_entries(value, _A_WALL)))
    if not len(value):
        return NO_WALLS, ()
    if is_list(value[0]):
        return _wall_rows(value), (SOLID,) * len(value)
    pieces = []
    materials: list[str] = []
    for index, given in enumerate(value, start=1):
        with _naming(f"wall {index}"):
            entry = _keys(given, ("line",), ("height_m", *_SHARED_KEYS), _A_WALL)
            line = points(entry["line"], (2,), limits.MAX_WALLS + 1)
            line = line[np.append(True, (line[:-1] != line[1:]).any(axis=1))]
            if len(line) < 2:
                raise ValueError("its line has no length. Give two or more different points.")
            height_m = _height(entry) if "height_m" in entry else np.inf
            material, shifts = _material(entry), _shifts(entry)
        count = (len(line) - 1) * len(shifts)
        check_counts(walls=len(materials) + count)
        with _naming(f"wall {index}"):
            lines = _copies(line, shifts)
        ends = np.concatenate([lines[:, :-1], lines[:, 1:]], axis=2).reshape(-1, 4)
        pieces.append(np.column_stack([ends, np.full(count, height_m)]))
        materials += [material] * count
    return read_only(np.concatenate(pieces)), tuple(materials)


def _wall_rows(value: Any) -> FloatArray:
    expected = f"rows of [x1, y1, x2, y2] and perhaps a height, or a list like [{_A_WALL}]"
    try:
        rows = np.array(value, np.float64) + 0.0
    except (ValueError, TypeError, OverflowError):
        raise ValueError(f"its rows are not numbers of one length. Give {expected}.") from None
    if rows.ndim != 2 or rows.shape[1] not in (4, 5):
        raise ValueError(f"its shape is {rows.shape}. Give {expected}.")
    rows = np.column_stack([rows, np.full(len(rows), np.inf)])[:, :5].copy()
    heights_m = rows[:, 4]
    usable = (heights_m >= LEAST_HEIGHT_M) & (heights_m <= limits.MAX_HEIGHT_M)
    for fine, fault in (
        (
            (np.abs(rows[:, :4]) <= limits.MAX_COORDINATE_M).all(axis=1),
            f"an end is out of range. Keep it within {limits.MAX_COORDINATE_M:g} m of zero",
        ),
        ((rows[:, :2] != rows[:, 2:4]).any(axis=1), "it has no length. Give two different ends"),
        (
            usable | (heights_m == np.inf),
            f"its height is out of range. Give {LEAST_HEIGHT_M:g} to {limits.MAX_HEIGHT_M:g} m",
        ),
    ):
        if not fine.all():
            raise ValueError(f"wall {np.argmin(fine) + 1}: {fault}.")
    return read_only(rows)


def walls_to_list(walls: FloatArray, materials: Sequence[str] = ()) -> list[dict[str, Any]]:
    """Pieces that follow on from each other, of one height and material, become one line again."""
    lines: list[dict[str, Any]] = []
    before = None
    names = materials or (SOLID,) * len(walls)
    for (x1, y1, x2, y2, height_m), material in zip(walls.tolist(), names, strict=True):
        if before != (x1, y1, height_m, material):
            lines.append({"line": [[x1, y1]]})
            if height_m < np.inf:
                lines[-1]["height_m"] = height_m
            if material != SOLID:
                lines[-1]["material"] = material
        lines[-1]["line"].append([x2, y2])
        before = x2, y2, height_m, material
    return lines


NO_BUILDINGS = Buildings((), (), (), ())
NO_WALLS = read_only(np.empty((0, 5)))
