"""The polygons of a map, as buildings in the scenario's frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyplace.files.formats.features import LINE, POLYGON, Feature
from pyplace.files.formats.osm import CUT_TAG
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.layers import counted
from pyplace.files.frames.window import Window, box_of, lattice
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.nearby import Nearby, read_nearby
from pyplace.files.roles.solid_heights import (
    HEIGHT_KEYS,
    LEVEL_KEYS,
    LEVEL_M,
    Spans,
    naming_advice,
    read_spans,
    remark_on_unread,
)
from pyplace.files.source import Source
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import NO_BUILDINGS, Buildings
from pyplace.scenario.zones import repaired
from pyplace.text import listed, metres

_GUESSED_HEIGHT_M = 9.0
_OSM_KEYS = ("building", "building:part")
# As OpenStreetMap, its Shapefiles and Overture mark a part.
_PART_KEYS = ("building:part", "building:p", "building_p", "building_part")
# A site may end in a street or a yard beyond the last building of a complete map.
_STREET_M = 50.0
# Anything narrower between an outline and its parts is careless drawing.
_SLIVER_M = 0.5


def read_buildings(
    source: Source, options: FileOptions, window: Window, survey: Survey, remarks: Remarks
) -> Buildings:
    import shapely

    found = read_nearby(
        source, options, window, remarks, thing="building", osm_keys=_OSM_KEYS, unfit=_unfit
    )
    _check_reach(found, window, remarks)
    if not found.features:
        return NO_BUILDINGS
    spans = read_spans(found, options, survey, remarks)
    shapes = _shapes(found, remarks)
    heights_m = np.where(np.isnan(spans.height_m), _GUESSED_HEIGHT_M, spans.height_m)
    # Some give a raised part's own thickness, or no height at all.
    is_thin = heights_m <= spans.base_m
    heights_m[is_thin] = (spans.base_m + np.nan_to_num(spans.height_m, nan=LEVEL_M))[is_thin]
    is_part = np.array([_is_part(feature.properties) for feature in found.features])
    spans_m = np.column_stack([spans.base_m, heights_m.round(3)])
    shapes, spans_m, owners = _with_parts(
        shapes, spans_m, is_part, np.isnan(spans.height_m), remarks
    )

    polygons, pieces = shapely.get_parts(shapes, return_index=True)
    kept = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.area(polygons) > 0
    )
    polygons, pieces = polygons[kept], pieces[kept]
    if not len(polygons):
        return NO_BUILDINGS
    used = np.unique(owners[pieces])
    _remark_on_heights(found, spans, used, is_thin, remarks)
    tallest = f", up to {spans_m[pieces, 1].max():.4g} m tall"
    beyond = f" {found.beyond:,} more lie too far from the site." * bool(found.beyond)
    remarks.note("buildings_read", f"It kept {counted(len(used), 'building')}{tallest}.{beyond}")
    try:
        return Buildings.from_polygons(polygons, spans_m[pieces])
    except ValueError as error:
        raise source.fault(str(error)) from None


def _is_set(value: Any) -> bool:
    return bool(value) and str(value).strip().lower() not in ("no", "false", "0", "nan", "")


def _is_part(properties: Mapping[str, Any]) -> bool:
    is_marked = any(_is_set(properties.get(key)) for key in _PART_KEYS)
    is_overture_part = properties.get("building_id") and properties.get("has_parts") is None
    return is_marked or bool(is_overture_part)


def _unfit(feature: Feature, is_osm: bool) -> str:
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


def _check_reach(found: Nearby, window: Window, remarks: Remarks) -> None:
    assert found.extent is not None
    with np.errstate(invalid="ignore"):
        reach = box_of(found.frame.to_local(lattice(found.extent)))
    short_m = np.max([reach[0] - window.site[0], window.site[1] - reach[1]])
    if not found.features:
        remarks.warn(
            "obstacles_fall_short",
            f"The buildings do not reach as far as the site: they lie around "
            f"{found.frame.place(found.extent.mean(axis=0))}, and none is near it.",
            "Check the origin and the file's crs.",
        )
    elif short_m > _STREET_M:
        remarks.warn(
            "obstacles_fall_short",
            f"The buildings do not reach as far as the site, which goes {metres(short_m)} beyond "
            "them. That ground is taken as open.",
            "If it is built on, export a wider area.",
        )


def _shapes(found: Nearby, remarks: Remarks) -> Any:
    import shapely

    features = found.features
    shapes = np.array(
        [
            shapely.Polygon(f.parts[0][:, :2], [h[:, :2] for h in f.parts[1:] if len(h) > 2])
            for f in features
        ]
    )
    invalid = np.flatnonzero(~shapely.is_valid(shapes))
    shapes[invalid] = [repaired(shape) for shape in shapes[invalid]]
    if len(invalid):
        remarks.warn(
            "outline_repaired",
            f"It repaired {counted(len(invalid), 'invalid outline')}, starting with "
            f"{found.place(features[invalid[0]])}.",
        )
    if cut := [feature for feature in features if CUT_TAG in feature.properties]:
        remarks.warn(
            "outlines_cut",
            f"The edge of the extract cuts {counted(len(cut), 'outline')}, starting with "
            f"{found.place(cut[0])}. Each was closed straight across the gap.",
            "Export a wider area.",
        )
    return shapes


def _with_parts(
    shapes: Any, spans_m: FloatArray, is_part: Any, is_blank: Any, remarks: Remarks
) -> tuple[Any, FloatArray, Any]:
    """Parts replace their outline. Returns shapes, spans and the feature that each came from.

    Mappers often draw only the upper storeys or one wing as parts, so what those leave of the
    outline stays: beside them, and under them if none stands on the ground.
    """
    import shapely

    outlines, parts = np.flatnonzero(~is_part), np.flatnonzero(is_part)
    outer, inner = shapely.STRtree(shapes[parts]).query(shapes[outlines], "intersects")
    outer, inner = outlines[outer], parts[inner]
    shared = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
    # A part above the height that the outline states merely stands on it.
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
        remarks.note(
            "building_parts",
            f"Parts replace {counted(len(replaced), 'outline')}."
            + f" Of {partly:,}, what the parts leave out was kept." * bool(partly),
        )
    shapes = np.concatenate([shapes, np.array(plinths, object)])
    return shapes, np.vstack([spans_m, *plinth_spans_m]), np.array(owners)


def _remark_on_heights(
    found: Nearby, spans: Spans, used: Any, is_thin: Any, remarks: Remarks
) -> None:
    remark_on_unread(found, spans, remarks)
    is_blank, is_thin = np.isnan(spans.height_m[used]), is_thin[used]
    guesses = {
        f"at {LEVEL_M:g} m a level": (spans.from_levels[used] & ~is_thin).sum(),
        f"at {_GUESSED_HEIGHT_M:g} m for want of any figure": (is_blank & ~is_thin).sum(),
        "from an underside with no top above it": is_thin.sum(),
    }
    if total := sum(guesses.values()):
        how = listed([f"{count:,} {guess}" for guess, count in guesses.items() if count])
        remarks.warn(
            "heights_guessed",
            f"The heights of {total:,} of {len(used):,} buildings were guessed: {how}.",
            naming_advice(found) if total == len(used) else "Add the heights that matter.",
        )
