"""Reads the buildings or walls near the site, without holding the rest of the map in memory."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.files.formats.archive import decompressed
from pyplace.files.formats.features import Feature, Layer
from pyplace.files.formats.osm import osm_layers
from pyplace.files.formats.osm.ways import FRAGMENT
from pyplace.files.formats.sheets import Sheet
from pyplace.files.frames.crs import system_of
from pyplace.files.frames.scale import suggest_unit_of_obstacles
from pyplace.files.frames.window import Projection, Window, box_of, grid_over, grown
from pyplace.files.roles.layers import chosen_layers, map_layers, warn_of_other_layers
from pyplace.files.roles.obstacles.layer_order import likeliest_first
from pyplace.files.roles.obstacles.tags import flat_properties, has_osm_tags
from pyplace.files.tables.options import InputFile
from pyplace.scenario import FloatArray, limits
from pyplace.text import counted, listed, quoted

# Enough features to tell where a file lies.
_SAMPLE = 1000
# No building or wall of OpenStreetMap reaches this far from its first node.
_LONGEST_WAY_M = 1500.0
_OSM_ID_KEYS = ("@id", "osm_way_id", "osm_id")


@dataclass
class FeaturesNearSite:
    """Features in local metres, with property names in lower case."""

    file: InputFile
    word: str  # what a feature's number counts
    projection: Projection
    features: list[Feature]
    too_far: int  # how many features were left out for their distance
    extent: FloatArray  # the box around those too, in the file's own coordinates

    def place(self, feature: Feature) -> str:
        """A map that was made from OpenStreetMap also has the id by which to mend it there."""
        osm_id = next(filter(None, map(feature.properties.get, _OSM_ID_KEYS)), None)
        place = f"{self.word} {feature.number}"
        return f"{place} ({quoted(osm_id)})" if osm_id else place

    def warn_that_none_is_near(self, things: str, advice: str) -> None:
        middle = self.projection.place(self.extent.mean(axis=0))
        problem = f"The {things} do not reach as far as the site: they lie around {middle}"
        self.file.warn("obstacles_fall_short", f"{problem}, and none is near it.", advice)

    def note_kept(self, code: str, kept: str) -> None:
        left = f" {self.too_far:,} more lie too far from the site." if self.too_far else ""
        self.file.note(code, f"It kept {kept}.{left}")


class _WindowFilter:
    """Tests features against the window, in the file's coordinates, and records their extent."""

    def __init__(self) -> None:
        self.box = self.wide = [-np.inf, -np.inf, np.inf, np.inf]
        self.extent = [np.inf, np.inf, -np.inf, -np.inf]
        self.middle: float | None = None  # the site's longitude, if the file is in degrees
        self.too_far = 0

    def set_window(self, projection: Projection, window: Window) -> None:
        """Until this is called, every feature passes."""
        near = window.origin[1] if window.origin else 0.0
        self.middle = near if projection.system.is_angular else None
        self.box, self.wide = (
            box_of(projection.to_file(grid_over(grown(window.kept, by_m)), near)).ravel().tolist()
            for by_m in (0.0, _LONGEST_WAY_M)
        )

    def is_near(self, east: float, north: float) -> bool:
        return self._meets(self.wide, east, north, east, north)

    def holds(self, ring: FloatArray) -> bool:
        east, north = ring[:, :2].T.tolist()
        return self._meets(self.box, min(east), min(north), max(east), max(north))

    def _meets(self, box: list[float], x1: float, y1: float, x2: float, y2: float) -> bool:
        if self.middle is not None and abs(x1 - self.middle) > 180:
            shift = 360 * round((x1 - self.middle) / 360)
            x1, x2 = x1 - shift, x2 - shift
        seen = self.extent
        if x1 < seen[0] or y1 < seen[1] or x2 > seen[2] or y2 > seen[3]:
            self.extent = [min(x1, seen[0]), min(y1, seen[1]), max(x2, seen[2]), max(y2, seen[3])]
        meets = x1 <= box[2] and y1 <= box[3] and x2 >= box[0] and y2 >= box[1]
        self.too_far += not meets
        return meets


def read_near_site(
    file: InputFile,
    window: Window,
    thing: str,
    osm_keys: Sequence[str],
    why_unfit: Callable[[Feature, bool], str],
    from_table: Callable[[InputFile, list[Sheet]], list[Layer]] = lambda *_: [],
) -> FeaturesNearSite:
    """`thing` is "building" or "wall". A layer named after it is tried before the others.

    `why_unfit` says what a feature is instead, or gives "" if it is such a thing. It is also told
    whether the layer comes from OpenStreetMap, which is so if it has tags among `osm_keys`.
    """
    file = dataclasses.replace(file, source=decompressed(file.source))
    window_filter = _WindowFilter()
    layers = osm_layers(file.source, osm_keys, window_filter.is_near)
    layers = chosen_layers(file, layers or map_layers(file, from_table))
    layers = likeliest_first(layers, thing, osm_keys)
    unfit: Counter[str] = Counter()
    for layer in layers:
        left_out: Counter[str] = Counter()
        fitting = _fitting(file, layer, osm_keys, why_unfit, left_out)
        if sample := list(itertools.islice(fitting, _SAMPLE)):
            break
        unfit += left_out
    else:
        raise file.fault(_nothing_fits(thing, unfit))
    corners = np.concatenate([feature.parts[0][:, :2] for feature in sample])
    system = system_of(file, layer.crs, corners)
    if system.is_angular:
        system.check_corners(file, corners)
    projection = window.projection(file, system, corners)
    if not system.is_on_earth and system.unit_m == 1:
        suggest_unit_of_obstacles(file, [feature.parts[0] for feature in sample], window.site)
    window_filter.set_window(projection, window)
    kept, count = [], 0
    for feature in itertools.chain(sample, fitting):
        if window_filter.holds(feature.parts[0]):
            kept.append(feature)
            count += sum(map(len, feature.parts)) - 1
            if len(kept) > limits.MAX_BUILDINGS or count > limits.MAX_BUILDING_CORNERS:
                raise file.fault(
                    f"it has over {limits.MAX_BUILDINGS:,} {thing}s or "
                    f"{limits.MAX_BUILDING_CORNERS:,} corners around the site, the limits here. "
                    "Plan a smaller site at a time."
                )
    too_far, extent = window_filter.too_far, np.reshape(window_filter.extent, (2, 2))
    found = FeaturesNearSite(file, layer.number_word, projection, kept, too_far, extent)
    found.features = _in_local_metres(found)
    if too_far:
        window.note_crop(window.kept)
    warn_of_other_layers(file, layer, layers)
    if left_out:
        file.warn(
            "features_left_out",
            f"It left out what cannot serve as a {thing}: {_counts_in_words(left_out)}.",
        )
    return found


def _counts_in_words(kinds: Counter[str]) -> str:
    return listed([counted(count, kind) for kind, count in kinds.items()], 8)


def _nothing_fits(thing: str, unfit: Counter[str]) -> str:
    problem = (
        f"it holds no {thing}, only {_counts_in_words(unfit)}."
        if unfit
        else f"it holds no {thing}."
    )
    if FRAGMENT in unfit:
        return problem + ' Export the ways with their nodes: in Overpass, end with "out geom;".'
    return (
        f"{problem} Give a map file with buildings as polygons or walls as lines, or a table of "
        "walls with the columns x1, y1, x2 and y2."
    )


def _fitting(
    file: InputFile,
    layer: Layer,
    osm_keys: Sequence[str],
    why_unfit: Callable[[Feature, bool], str],
    left_out: Counter[str],
) -> Iterator[Feature]:
    features = _with_flat_properties(layer.features())
    first = list(itertools.islice(features, _SAMPLE))
    is_osm = any(has_osm_tags(feature.properties, osm_keys) for feature in first)
    for feature in itertools.chain(first, features):
        if word := why_unfit(feature, is_osm):
            left_out[word] += 1
        elif not all(np.abs(part[:, :2]).max(initial=0) < 1e12 for part in feature.parts):
            raise file.fault(
                "a corner is not a pair of numbers. Export it again.",
                f"{layer.number_word} {feature.number}",
            )
        else:
            yield feature


def _with_flat_properties(features: Iterator[Feature]) -> Iterator[Feature]:
    """The members of one feature go on sharing their properties."""
    given, flat = None, {}
    for feature in features:
        if feature.properties is not given:
            given, flat = feature.properties, flat_properties(feature.properties)
        yield feature._replace(properties=flat)


def _in_local_metres(found: FeaturesNearSite) -> list[Feature]:
    """Rounds to the millimetre, so that shared corners stay equal and a saved scenario is short."""
    parts = [part for feature in found.features for part in feature.parts]
    if not parts:
        return []
    corners = np.concatenate(parts)
    corners[:, :2] = found.projection.to_local(corners[:, :2]).round(3)
    local = iter(np.split(corners, np.cumsum([len(part) for part in parts])))
    features = [f._replace(parts=[next(local) for _ in f.parts]) for f in found.features]
    if not (np.abs(corners[:, :2]) <= (most_m := limits.MAX_COORDINATE_M)).all():
        wild = next(f for f in features if not np.abs(np.vstack(f.parts)[:, :2]).max() <= most_m)
        raise found.file.fault("a corner is no place on Earth. Mend it.", found.place(wild))
    return features
