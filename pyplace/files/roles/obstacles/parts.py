"""How the shapes of a map rest on each other: parts within outlines, and buildings in the air."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyplace.files.frames.points import Mask
from pyplace.files.roles.obstacles.heights import LEVEL_M
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.text import counted

Indices: TypeAlias = NDArray[np.int64]
# A narrower gap between a building's outline and its parts is only careless drawing.
_SLIVER_M = 0.5
# A building rests on others if they are under this share of it.
_LEAST_CARRIED_SHARE = 0.25


class Nesting(NamedTuple):
    """Pairs of an outline and a part that lies mostly within it, sorted by the outline."""

    outlines: Indices
    parts: Indices

    @classmethod
    def of(cls, shapes: Any, is_part: Mask) -> "Nesting":
        outer, inner = _touching(shapes, ~is_part, is_part)
        shared = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
        is_within = shared > shapely.area(shapes[inner]) / 2
        return cls(outer[is_within], inner[is_within])


def floating(shapes: Any, spans_m: FloatArray, needs_footing: Mask) -> Mask:
    """Those of `needs_footing` that start above the ground with nothing under them."""
    is_raised = needs_footing & (spans_m[:, 0] > 0)
    if not is_raised.any():
        return is_raised
    upper, lower = _touching(shapes, is_raised, np.ones(len(shapes), bool))
    # Levels seldom add up to the metre, so a gap of one level is allowed.
    reaches = spans_m[lower, 1] + LEVEL_M >= spans_m[upper, 0]
    carries = reaches & (spans_m[lower, 0] < spans_m[upper, 0])
    shared = shapely.area(shapely.intersection(shapes[upper[carries]], shapes[lower[carries]]))
    carried = np.bincount(upper[carries], shared, len(shapes))
    return np.asarray(is_raised & (carried < _LEAST_CARRIED_SHARE * shapely.area(shapes)))


def whole_buildings(
    shapes: Any, is_part: Mask, nesting: Nesting, whole_ids: Sequence[str | None]
) -> Indices:
    """A number for each shape, which the outline and the parts of one building share."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Parts with no outline belong together if they name one building or, failing that, touch.
    is_loose = is_part.copy()
    is_loose[nesting.parts] = False
    first: dict[str, int] = {}
    named = [
        (first.setdefault(name, i), i) for i, name in enumerate(whole_ids) if name and is_loose[i]
    ]
    is_loose[[index for _, index in named]] = False
    pairs = np.hstack(
        [nesting, _touching(shapes, is_loose, is_loose), np.array(named, int).reshape(-1, 2).T]
    )
    links = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(shapes),) * 2)
    return np.asarray(connected_components(links, directed=False)[1])


def with_parts(
    file: InputFile, shapes: Any, spans_m: FloatArray, nesting: Nesting, is_blank: Mask
) -> tuple[Any, FloatArray, Indices]:
    """Replaces outlines by their parts. Returns shapes, [base, top] rows and each one's feature.

    Mappers often draw only the upper storeys or one wing as parts. So the rest of the outline is
    kept beside the parts, and also as a plinth under them if none reaches the ground.
    """
    shapes, (outer, inner) = shapes.copy(), nesting
    # A part that starts above the outline's stated height stands on it, and does not replace it.
    replaces = is_blank[outer] | (spans_m[inner, 0] < spans_m[outer, 1])
    outer, inner = outer[replaces], inner[replaces]
    replaced, starts = np.unique(outer, return_index=True)
    owners, plinths, plinth_spans_m, partly = [*range(len(shapes))], [], [], 0
    for index, own in zip(replaced, np.split(inner, starts[1:]), strict=False):
        cover, base_m = shapely.union_all(shapes[own]), spans_m[index, 0]
        if is_raised := (lowest_m := spans_m[own, 0].min()) > base_m:
            owners.append(index)
            plinths.append(shapes[index].intersection(cover))
            plinth_spans_m.append([base_m, lowest_m])
        rest = shapely.get_parts(shapes[index].difference(cover))
        rest = rest[~shapely.is_empty(shapely.buffer(rest, -_SLIVER_M / 2))]
        shapes[index] = shapely.multipolygons(rest) if len(rest) else shapely.Polygon()
        partly += bool(is_raised or len(rest))
    if len(replaced):
        kept = f" Of {partly:,}, what the parts leave out was kept." if partly else ""
        file.note("building_parts", f"Parts replace {counted(len(replaced), 'outline')}.{kept}")
    shapes = np.concatenate([shapes, np.array(plinths, object)])
    return shapes, np.vstack([spans_m, *plinth_spans_m]), np.array(owners)


def _touching(shapes: Any, these: Mask, those: Mask) -> tuple[Indices, Indices]:
    """Each pair of one of `these` and one of `those` that meet, sorted by the first."""
    first, second = np.flatnonzero(these), np.flatnonzero(those)
    found = shapely.STRtree(shapes[second]).query(shapes[first], "intersects")
    return first[found[0]], second[found[1]]
