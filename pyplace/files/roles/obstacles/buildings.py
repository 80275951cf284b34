"""The polygons of a map, as buildings in the scenario's frame."""

from typing import Any

import numpy as np

from pyplace.errors import message_of
from pyplace.files.formats.features import LINE, POLYGON, Feature
from pyplace.files.formats.osm.ways import CUT_TAG
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.points import Mask
from pyplace.files.frames.window import Window, box_of, grid_over
from pyplace.files.roles.obstacles import tags
from pyplace.files.roles.obstacles.faces import without_walls_and_floors
from pyplace.files.roles.obstacles.footing import Footing, on_terrain
from pyplace.files.roles.obstacles.heights import (
    LEVEL_M,
    ROOF_KEYS,
    ObstacleHeights,
    height_property_advice,
    read_heights,
    warn_of_unread_heights,
)
from pyplace.files.roles.obstacles.materials import read_materials
from pyplace.files.roles.obstacles.near_site import FeaturesNearSite, read_near_site
from pyplace.files.roles.obstacles.parts import Nesting, floating, whole_buildings, with_parts
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import NO_BUILDINGS, Buildings
from pyplace.scenario.zones import repaired
from pyplace.text import counted, listed, metres

GUESSED_HEIGHT_M = 9.0
_OSM_KEYS = ("building", "building:part")
# A site may reach this far past the map's last building, into a street, without a warning.
_STREET_M = 50.0


def read_buildings(
    file: InputFile, window: Window, frame: CommonFrame, *, on_named_surface: bool
) -> Buildings:
    """`on_named_surface` is whether the terrain's name says that it is a surface model."""
    found = read_near_site(file, window, "building", _OSM_KEYS, _why_unfit)
    if not found.features:
        found.warn_that_none_is_near("buildings", "Check the origin and the file's crs.")
        return NO_BUILDINGS
    _warn_if_map_ends_early(found, window)
    found.features = without_walls_and_floors(found.features, file.options.height_reference)
    given, outlines = read_heights(found, frame), _shapes(found)
    is_part = np.array([tags.is_part(feature.properties) for feature in found.features])
    spans_m, is_thin = _spans_m(found, given, outlines, is_part)
    nesting = Nesting.of(outlines, is_part)
    shapes, spans_m, owners = with_parts(file, outlines, spans_m, nesting, np.isnan(given.height_m))

    polygons, pieces = shapely.get_parts(shapes, return_index=True)
    kept = (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON) & (
        shapely.area(polygons) > 0
    )
    polygons, pieces = polygons[kept], pieces[kept]
    if not len(polygons):
        return NO_BUILDINGS
    spans_m, owners = spans_m[pieces], owners[pieces]
    used = np.unique(owners)
    warn_of_unread_heights(found, given)
    _warn_of_guessed_heights(found, given, used, is_thin)
    tallest_m = spans_m[:, 1].max()
    kept_words = f"{counted(len(used), 'building')}, up to {tallest_m:.4g} m tall"
    found.note_kept("buildings_read", kept_words)
    if frame.obstacles.terrain:
        footing = _footing(found.features, given, outlines, is_part, nesting)
        spans_m = on_terrain(
            file,
            frame.obstacles,
            footing,
            polygons,
            owners,
            spans_m,
            is_named_surface=on_named_surface,
        )
    materials = read_materials(found, frame.obstacles.own_materials, "building")
    try:
        read = Buildings.from_polygons(polygons, spans_m, [materials[owner] for owner in owners])
    except ValueError as error:
        raise file.fault(message_of(error)) from None
    names = [tags.name_or_address(feature.properties) for feature in found.features]
    for outline, part in zip(*nesting, strict=True):  # A part is known by its whole building.
        names[part] = names[outline] or names[part]
    return read.named([names[owner] for owner in owners])


def _why_unfit(feature: Feature, is_osm: bool) -> str:
    said = feature.properties
    if feature.kind not in (POLYGON, LINE):
        return feature.kind
    ring = feature.parts[0][:, :2]
    if len(ring) < 3 or (feature.kind == LINE and (ring[0] != ring[-1]).any()):
        return "open line" if feature.kind == LINE else "polygon without area"
    if tags.is_underground(said) or (
        tags.has_no_level_above_ground(said) and not _has_height(said)
    ):
        return "underground structure"
    if not is_osm or tags.is_set(said.get("building")) or tags.is_part(said):
        return ""
    if not _has_height(said) or said.get("building") == "no" or said.get("barrier"):
        return "area without a building tag"
    return ""


def _has_height(properties: tags.Properties) -> bool:
    keys = (*tags.HEIGHT_KEYS, *tags.LEVEL_KEYS, *ROOF_KEYS)
    return any(tags.is_set(properties.get(key)) for key in keys)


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


def _spans_m(
    found: FeaturesNearSite, given: ObstacleHeights, shapes: Any, is_part: Mask
) -> tuple[FloatArray, Mask]:
    """[base, top] rows, and where the top was guessed from the underside."""
    is_blank = np.isnan(given.height_m)
    tops_m = np.where(is_blank, GUESSED_HEIGHT_M, given.height_m)
    # For a raised part, some maps give its thickness in place of its top, or no height at all.
    is_thin = tops_m <= given.base_m
    tops_m[is_thin] = (given.base_m + np.nan_to_num(given.height_m, nan=LEVEL_M))[is_thin]
    spans_m = np.column_stack([given.base_m, tops_m.round(3)])
    needs_footing = ~is_part & (given.base_m > 0)
    for index in np.flatnonzero(needs_footing):
        needs_footing[index] = not tags.may_hang(found.features[index].properties)
    floats = floating(shapes, spans_m, needs_footing)
    if floats.any():
        first = int(floats.argmax())
        found.file.warn(
            "building_floats",
            f"It stood {counted(int(floats.sum()), 'building')} on the ground that would float "
            f"with nothing underneath, starting with {found.place(found.features[first])}, whose "
            f"underside is given as {metres(given.base_m[first])} up.",
            "If one does hang there, tag it building=bridge, building=roof or building:part=yes.",
        )
    # The underside was the slip, so a height below it is no thickness.
    is_whole = floats & ~is_blank
    spans_m[floats, 0], spans_m[is_whole, 1] = 0, given.height_m[is_whole]
    return spans_m, is_thin & ~is_whole


def _footing(
    features: list[Feature], given: ObstacleHeights, shapes: Any, is_part: Mask, nesting: Nesting
) -> Footing:
    whole_ids = [tags.whole_building_id(feature.properties) for feature in features]
    wholes = whole_buildings(shapes, is_part, nesting, whole_ids)
    is_defined = np.array([tags.counts_from_lowest_ground(f.properties) for f in features])
    # A height that is only our guess counts from the mean, so that no slope buries the building.
    is_from_lowest = (is_defined & given.is_tagged) | (np.bincount(wholes)[wholes] > 1)
    return Footing(shapes, wholes, is_from_lowest, given.is_elevation)


def _warn_of_guessed_heights(
    found: FeaturesNearSite, given: ObstacleHeights, used: Any, is_thin: Mask
) -> None:
    is_blank, is_thin = np.isnan(given.height_m[used]), is_thin[used]
    guesses = {
        f"at {LEVEL_M:g} m a level": (given.from_levels[used] & ~is_thin).sum(),
        f"at {GUESSED_HEIGHT_M:g} m for want of any figure": (is_blank & ~is_thin).sum(),
        "from an underside with no top above it": is_thin.sum(),
    }
    if total := sum(guesses.values()):
        how = listed([f"{count:,} {guess}" for guess, count in guesses.items() if count])
        found.file.warn(
            "heights_guessed",
            f"The heights of {total:,} of {len(used):,} buildings were guessed: {how}.",
            height_property_advice(found) if total == len(used) else "Add the heights that matter.",
        )
