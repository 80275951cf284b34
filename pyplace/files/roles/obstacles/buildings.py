"""The polygons of a map, as buildings in the scenario's frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyplace.errors import message_of
from pyplace.files.formats.features import LINE, POLYGON, Feature
from pyplace.files.formats.osm.ways import CUT_TAG
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.points import Mask
from pyplace.files.frames.window import Window, box_of, grid_over
from pyplace.files.roles.obstacles.heights import (
    HEIGHT_KEYS,
    LEVEL_KEYS,
    LEVEL_M,
    ObstacleHeights,
    height_property_advice,
    read_heights,
    warn_of_unread_heights,
)
from pyplace.files.roles.obstacles.near_site import FeaturesNearSite, read_near_site
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import NO_BUILDINGS, Buildings
from pyplace.scenario.zones import repaired
from pyplace.text import counted, listed, metres

_GUESSED_HEIGHT_M = 9.0
_OSM_KEYS = ("building", "building:part")
# The properties that mark a part of a building, in OpenStreetMap, its Shapefiles and Overture.
_PART_KEYS = ("building:part", "building:p", "building_p", "building_part")
# A site may reach this far past the map's last building, into a street, without a warning.
_STREET_M = 50.0
# A narrower gap between a building's outline and its parts is only careless drawing.
_SLIVER_M = 0.5


def read_buildings(file: InputFile, window: Window, frame: CommonFrame) -> Buildings:
    found = read_near_site(file, window, "building", _OSM_KEYS, _why_unfit)
    if not found.features:
        found.warn_that_none_is_near("buildings", "Check the origin and the file's crs.")
        return NO_BUILDINGS
    _warn_if_map_ends_early(found, window)
    given, shapes = read_heights(found, frame), _shapes(found)
    heights_m = np.where(np.isnan(given.height_m), _GUESSED_HEIGHT_M, given.height_m)
    # For a raised part, some maps give its thickness in place of its top, or no height at all.
    is_thin = heights_m <= given.base_m
    heights_m[is_thin] = (given.base_m + np.nan_to_num(given.height_m, nan=LEVEL_M))[is_thin]
    is_part = np.array([_is_part(feature.properties) for feature in found.features])
    spans_m = np.column_stack([given.base_m, heights_m.round(3)])
    shapes, spans_m, owners = _with_parts(file, shapes, spans_m, is_part, np.isnan(given.height_m))

    polygons, pieces = shapely.get_parts(shapes, return_index=True)
    kept = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.area(polygons) > 0
    )
    polygons, pieces = polygons[kept], pieces[kept]
    if not len(polygons):
        return NO_BUILDINGS
    used = np.unique(owners[pieces])
    warn_of_unread_heights(found, given)
    _warn_of_guessed_heights(found, given, used, is_thin)
    tallest_m = spans_m[pieces, 1].max()
    kept_words = f"{counted(len(used), 'building')}, up to {tallest_m:.4g} m tall"
    found.note_kept("buildings_read", kept_words)
    try:
        return Buildings.from_polygons(polygons, spans_m[pieces])
    except ValueError as error:
        raise file.fault(message_of(error)) from None


def _is_set(value: Any) -> bool:
    return bool(value) and str(value).strip().lower() not in ("no", "false", "0", "nan", "")


def _is_part(properties: Mapping[str, Any]) -> bool:
    is_marked = any(_is_set(properties.get(key)) for key in _PART_KEYS)
    is_overture_part = properties.get("building_id") and properties.get("has_parts") is None
    return is_marked or bool(is_overture_part)


def _why_unfit(feature: Feature, is_osm: bool) -> str:
    tags = feature.properties
    if feature.kind not in (POLYGON, LINE):
        return feature.kind
    ring = feature.parts[0][:, :2]
    if len(ring) < 3 or (feature.kind == LINE and (ring[0] != ring[-1]).any()):
        return "open line" if feature.kind == LINE else "polygon without area"
    if tags.get("location") == "underground" or _is_set(tags.get("is_underground")):
        return "underground structure"
    if is_osm and not (_is_set(tags.get("building")) or _is_part(tags)):
        has_height = any(_is_set(tags.get(key)) for key in (*HEIGHT_KEYS, *LEVEL_KEYS))
        if not has_height or tags.get("building") == "no" or tags.get("barrier"):
            return "area without a building tag"
    return ""


def _warn_if_map_ends_early(found: FeaturesNearSite, window: Window) -> None:
    with np.errstate(invalid="ignore"):
        reach = box_of(found.projection.to_local(grid_over(found.extent)))
    short_m = np.max([reach[0] - window.site[0], window.site[1] - reach[1]])
    if short_m > _STREET_M:
        found.file.warn(
            "obstacles_fall_short",
            f"The buildings do not reach as far as the site, which goes {metres(short_m)} beyond "
            "them. That ground is taken as open.",
            "If it is built on, export a wider area.",
        )


def _shapes(found: FeaturesNearSite) -> Any:
    file, features = found.file, found.features
    shapes = np.array(
        [
            shapely.Polygon(f.parts[0][:, :2], [h[:, :2] for h in f.parts[1:] if len(h) > 2])
            for f in features
        ]
    )
    invalid = np.flatnonzero(~shapely.is_valid(shapes))
    shapes[invalid] = [repaired(shape) for shape in shapes[invalid]]
    if len(invalid):
        file.warn(
            "outline_repaired",
            f"It repaired {counted(len(invalid), 'invalid outline')}, starting with "
            f"{found.place(features[invalid[0]])}.",
        )
    if cut := [feature for feature in features if CUT_TAG in feature.properties]:
        file.warn(
            "outlines_cut",
            f"The edge of the extract cuts {counted(len(cut), 'outline')}, starting with "
            f"{found.place(cut[0])}. Each was closed straight across the gap.",
            "Export a wider area.",
        )
    return shapes


def _with_parts(
    file: InputFile, shapes: Any, spans_m: FloatArray, is_part: Mask, is_blank: Mask
) -> tuple[Any, FloatArray, Any]:
    """Replaces outlines by their parts. Returns shapes, [base, top] rows and each one's feature.

    Mappers often draw only the upper storeys or one wing as parts. So the rest of the outline is
    kept beside the parts, and also as a plinth under them if none reaches the ground.
    """
    outlines, parts = np.flatnonzero(~is_part), np.flatnonzero(is_part)
    outer, inner = shapely.STRtree(shapes[parts]).query(shapes[outlines], "intersects")
    outer, inner = outlines[outer], parts[inner]
    shared = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
    # A part that starts above the outline's stated height stands on it, and does not replace it.
    is_within = is_blank[outer] | (spans_m[inner, 0] < spans_m[outer, 1])
    replaces = is_within & (shared > shapely.area(shapes[inner]) / 2)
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


def _warn_of_guessed_heights(
    found: FeaturesNearSite, given: ObstacleHeights, used: Any, is_thin: Mask
) -> None:
    is_blank, is_thin = np.isnan(given.height_m[used]), is_thin[used]
    guesses = {
        f"at {LEVEL_M:g} m a level": (given.from_levels[used] & ~is_thin).sum(),
        f"at {_GUESSED_HEIGHT_M:g} m for want of any figure": (is_blank & ~is_thin).sum(),
        "from an underside with no top above it": is_thin.sum(),
    }
    if total := sum(guesses.values()):
        how = listed([f"{count:,} {guess}" for guess, count in guesses.items() if count])
        found.file.warn(
            "heights_guessed",
            f"The heights of {total:,} of {len(used):,} buildings were guessed: {how}.",
            height_property_advice(found) if total == len(used) else "Add the heights that matter.",
        )
