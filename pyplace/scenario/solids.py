"""Buildings and walls: as people list them, and as the arrays that hold a whole city."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.lazy import shapely
from pyplace.scenario import limits
from pyplace.scenario.fields import FloatArray, digest, is_list, number, points, read_only
from pyplace.scenario.zones import depth_of, from_shape, ring_of
from pyplace.text import quoted, suggestion

LEAST_HEIGHT_M = 1e-3
_RAISED_WALL_M = 0.02  # how thick a wall is that starts above the ground
_A_BUILDING = "{ outline = [[0, 0], [9, 0], [9, 9]], height_m = 20 }"
_A_WALL = "{ line = [[0, 0], [0, 9]], height_m = 3 }"


class Building(NamedTuple):
    """Its rings are (n, 2) and not closed. It is solid from `base_m` up to `height_m`."""

    outline: FloatArray
    holes: tuple[FloatArray, ...]
    height_m: float
    base_m: float


class Buildings:
    """Valid buildings in flat, read-only arrays. Indexing or iterating gives each `Building`.

    Attributes:
        corners: (n, 2) corners of every ring.
        ring_sizes: the number of corners of each ring.
        ring_counts: the number of rings of each building: its outline and then its holes.
        spans_m: (buildings, 2) base and height.
    """

    def __init__(self, corners: Any, ring_sizes: Any, ring_counts: Any, spans_m: Any) -> None:
        """This checks nothing. For input, use `as_buildings` or `from_polygons`."""
        self.corners = read_only(np.reshape(corners, (-1, 2)) + 0.0)
        self.ring_sizes: NDArray[np.int64] = np.array(ring_sizes, np.int64)
        self.ring_counts: NDArray[np.int64] = np.array(ring_counts, np.int64)
        self.ring_sizes.flags.writeable = self.ring_counts.flags.writeable = False
        self.spans_m = read_only(np.reshape(spans_m, (-1, 2)) + 0.0)

    @classmethod
    def from_polygons(cls, polygons: Any, spans_m: FloatArray) -> "Buildings":
        """From an array of valid Shapely polygons, with a base and a height for each."""
        rings, owners = shapely.get_rings(
            shapely.remove_repeated_points(polygons), return_index=True
        )
        sizes = shapely.get_num_coordinates(rings)
        check_counts(len(polygons), sizes.sum() - len(sizes))
        corners = np.delete(shapely.get_coordinates(rings), sizes.cumsum() - 1, axis=0)
        return cls(corners, sizes - 1, np.bincount(owners), spans_m)

    @classmethod
    def from_raised_walls(cls, ends: FloatArray, spans_m: FloatArray) -> "Buildings":
        """A wall has no base, so each row of x1, y1, x2 and y2 becomes a thin building."""
        first, last = ends[:, :2], ends[:, 2:]
        along = (last - first) / np.hypot(*(last - first).T)[:, None] * _RAISED_WALL_M / 2
        # Each reaches a little past its ends, to leave no gap where two meet.
        first, last, across = first - along, last + along, along[:, ::-1] * [-1, 1]
        corners = np.stack([first - across, last - across, last + across, first + across], axis=1)
        return cls(corners.round(4), [4] * len(ends), [1] * len(ends), spans_m)

    def joined(self, others: "Buildings") -> "Buildings":
        check_counts(len(self) + len(others), len(self.corners) + len(others.corners))
        return Buildings(*map(np.concatenate, zip(self.arrays, others.arrays, strict=True)))

    def without_raised_walls(self) -> "Buildings":
        """Less those that `from_raised_walls` made, which their thickness gives away."""
        kept = np.array([not _is_raised_wall(building) for building in self], bool)
        rings = kept[_owners(self.ring_counts)]
        corners = self.corners[rings[_owners(self.ring_sizes)]]
        return Buildings(
            corners, self.ring_sizes[rings], self.ring_counts[kept], self.spans_m[kept]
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
        return digest(*self.arrays)

    @cached_property
    def _each(self) -> tuple[Building, ...]:
        rings = iter(np.split(self.corners, self.ring_sizes.cumsum()))
        return tuple(
            Building(next(rings), tuple(next(rings) for _ in range(count - 1)), height_m, base_m)
            for count, (base_m, height_m) in zip(
                self.ring_counts, self.spans_m.tolist(), strict=True
            )
        )

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {"outline": outline.tolist(), "height_m": height_m}
            | ({"base_m": base_m} if base_m else {})
            | ({"holes": [hole.tolist() for hole in holes]} if holes else {})
            for outline, holes, height_m, base_m in self
        ]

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
        return Buildings, self.arrays

    def __repr__(self) -> str:
        return f"<{len(self):,} buildings with {len(self.corners):,} corners>"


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
    entry = entry._asdict() if isinstance(entry, Building) else entry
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
    listed, spans_m = [], []
    for index, given in enumerate(value, start=1):
        with _naming(f"building {index}"):
            entry = _keys(given, ("outline", "height_m"), ("base_m", "holes"), _A_BUILDING)
            with _naming("base_m"):
                base_m = number(entry.get("base_m", 0), 0, limits.MAX_HEIGHT_M)
            if base_m >= (height_m := _height(entry)):
                raise ValueError(
                    f"its base_m of {base_m:g} is not below its height_m of {height_m:g}. "
                    "Give both above the ground."
                )
            listed.append(_rings(entry))
            spans_m.append((base_m, height_m))
    check_counts(corners=sum(len(ring) for rings in listed for ring in rings if is_list(ring)))
    clean = []
    for index, rings in enumerate(listed, start=1):
        with _naming(f"building {index}"):
            clean += [ring_of(ring) for ring in rings]
    if not clean:
        return NO_BUILDINGS

    buildings = Buildings(np.concatenate(clean), [*map(len, clean)], [*map(len, listed)], spans_m)
    polygons = buildings.polygons()
    for invalid in np.flatnonzero(~shapely.is_valid(polygons)):
        raise ValueError(
            f"building {invalid + 1} is not a valid area "
            f"({shapely.is_valid_reason(polygons[invalid])}). List its corners in order around "
            "the outline, with any holes inside it."
        )
    return buildings


def as_walls(value: Any) -> FloatArray:
    """(n, 5) rows of x1, y1, x2, y2 and a height, which is infinite if it blocks at any."""
    check_counts(walls=len(_entries(value, _A_WALL)))
    if not len(value):
        return NO_WALLS
    if is_list(value[0]):
        return _wall_rows(value)
    pieces, count = [], 0
    for index, given in enumerate(value, start=1):
        with _naming(f"wall {index}"):
            entry = _keys(given, ("line",), ("height_m",), _A_WALL)
            line = points(entry["line"], (2,), limits.MAX_WALLS + 1)
            height_m = _height(entry) if "height_m" in entry else np.inf
            rows = np.column_stack([line[:-1], line[1:], np.full(len(line) - 1, height_m)])
            pieces.append(rows[(line[:-1] != line[1:]).any(axis=1)])
            if not len(pieces[-1]):
                raise ValueError("its line has no length. Give two or more different points.")
        check_counts(walls=(count := count + len(pieces[-1])))
    return read_only(np.concatenate(pieces))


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


def walls_to_list(walls: FloatArray) -> list[dict[str, Any]]:
    """Pieces that follow on from each other at one height become one line again."""
    lines: list[dict[str, Any]] = []
    before = None
    for x1, y1, x2, y2, height_m in walls.tolist():
        if before != (x1, y1, height_m):
            lines.append(
                {"line": [[x1, y1]]} | ({"height_m": height_m} if height_m < np.inf else {})
            )
        lines[-1]["line"].append([x2, y2])
        before = x2, y2, height_m
    return lines


NO_BUILDINGS = Buildings((), (), (), ())
NO_WALLS = read_only(np.empty((0, 5)))
