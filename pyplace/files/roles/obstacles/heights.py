"""How tall a building or a wall is, from whatever its source says."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyplace.files.formats.features import GROUND, SEA, Feature
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.points import Mask
from pyplace.files.remarks import TO_THE_SCENARIO, file_option
from pyplace.files.roles.obstacles.near_site import FeaturesNearSite
from pyplace.files.roles.obstacles.tags import HEIGHT_KEYS, LEVEL_KEYS, property_name
from pyplace.files.tables.headings import Column
from pyplace.files.tables.notation import LENGTH, read_notation
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.message import Key
from pyplace.scenario import FloatArray
from pyplace.scenario.solids import LEAST_HEIGHT_M
from pyplace.text import listed, quoted, suggestion

LEVEL_M = 3.0
# Nothing built is taller, so a greater height is a mistake or is in another unit.
_TALLEST_M = 1000.0
# A count of levels leaves out the roof.
_ROOF_HEIGHT_KEYS = ("roof:height", "roof_height", "roof:heigh", "roof_heigh")
_ROOF_LEVEL_KEYS = ("roof:levels", "roof_levels", "roof:level", "roof_level")
ROOF_KEYS = (*_ROOF_HEIGHT_KEYS, *_ROOF_LEVEL_KEYS)
_BASE_KEYS = (
    *("min_height", "base_m", "building:min_height", "building_min_height", "render_min_height"),
)
_BASE_LEVEL_KEYS = ("building:min_level", "building_min_level", "min_floor")
# A height that leaves less than this for each level contradicts them.
_LOWEST_LEVEL_M = 1.5
# What parts a list or a range, such as "3;4" or "3-4". Among levels so does a comma, unless it
# marks a half, as in "2,5". "4,5" is a list like "3,4".
_LENGTH_LIST = re.compile(r";|(?<=\d)\s*[-–]\s*(?=\d)")
_LEVEL_LIST = re.compile(_LENGTH_LIST.pattern + r"|/|,(?!50*$)|(?<=^4),")


class ObstacleHeights(NamedTuple):
    """The underside and the top of each feature, in metres above the ground."""

    base_m: FloatArray  # 0 if none is given
    height_m: FloatArray  # NaN if none is given, even by levels
    from_levels: Mask
    is_tagged: Mask  # whether a property gave it, as a height or as levels
    is_elevation: Mask  # whether it was given above sea level
    unread: list[tuple[Feature, Any]]  # heights that are given, but cannot be used


def read_heights(found: FeaturesNearSite, frame: CommonFrame) -> ObstacleHeights:
    features, options = found.features, found.file.options
    known = {key: None for feature in features for key in feature.properties}
    keys = _height_keys(found, known)
    system, chosen_m = found.projection.system, options.height_unit_m
    units_m = {
        key: chosen_m or Column.headed(0, key).scale(LENGTH_UNITS) or system.height_unit_m
        for key in (*keys, *_BASE_KEYS, *_ROOF_HEIGHT_KEYS)
    }

    def stated(names: Sequence[str]) -> Iterator[tuple[str, Any]]:
        names = [name for name in names if name in known]
        return (_first_stated(feature.properties, names) for feature in features)

    def lengths(names: Sequence[str]) -> FloatArray:
        return np.array([_length(value, units_m.get(key) or 1.0) for key, value in stated(names)])

    def levels(names: Sequence[str]) -> FloatArray:
        return np.array([_length(value, LEVEL_M, _LEVEL_LIST) for _, value in stated(names)])

    def either(length_keys: Sequence[str], level_keys: Sequence[str]) -> FloatArray:
        given_m = lengths(length_keys)
        given_m = np.where(np.isnan(given_m), levels(level_keys), given_m)
        return np.where((given_m > 0) & (given_m < _TALLEST_M), given_m, 0.0)

    heights_m, levels_m = lengths(keys), levels(LEVEL_KEYS)
    bases_m = either(_BASE_KEYS, _BASE_LEVEL_KEYS)
    is_stated = ~np.isnan(heights_m)
    if is_stated.any() and system.unit_m != 1 and not all(map(units_m.get, keys)):
        found.file.warn(
            "height_unit_guessed",
            "Its grid is not in metres, but its heights are read as metres.",
            "If they are feet, " + file_option('height_unit = "ft"') + ".",
        )
    is_elevation = is_stated & (options.height_reference == SEA)
    for index in np.flatnonzero(~is_stated):  # Google Earth and 3D maps give the roof as z.
        feature = features[index]
        reference, z = options.height_reference or feature.height_reference, feature.parts[0][:, 2]
        if reference in (GROUND, SEA) and np.nan_to_num(z).any():
            heights_m[index] = np.nanmax(z) * (chosen_m or system.height_unit_m or system.unit_m)
            is_elevation[index] = reference == SEA
    if is_elevation.any():
        heights_m[is_elevation] -= _ground_under(found, is_elevation, frame)

    # Sources write 0 or -1 for a height that they do not know.
    is_usable = (heights_m >= LEAST_HEIGHT_M) & (heights_m <= _TALLEST_M)
    unread = [
        (features[index], value)
        for index in np.flatnonzero(~is_usable & ~(heights_m <= 0))
        if (value := _first_stated(features[index].properties, keys)[1]) is not None
    ]
    is_cramped = is_usable & (heights_m > bases_m) & (levels_m > 2 * LEVEL_M)
    is_cramped &= heights_m < levels_m * _LOWEST_LEVEL_M / LEVEL_M
    _warn_of_cramped_levels(found, is_cramped, heights_m, levels_m)
    # A raised part with a roof and no levels is only that roof.
    roofs_m = either(_ROOF_HEIGHT_KEYS, _ROOF_LEVEL_KEYS)
    is_only_roof = np.isnan(levels_m) & (bases_m > 0) & (roofs_m > 0)
    levels_m = np.where(is_only_roof, bases_m, levels_m) + roofs_m
    from_levels = ~is_usable & (levels_m >= LEAST_HEIGHT_M) & (levels_m <= _TALLEST_M)
    heights_m = np.where(is_usable, heights_m, np.where(from_levels, levels_m, np.nan))
    is_tagged, is_elevation = (is_stated & is_usable) | from_levels, is_elevation & is_usable
    return ObstacleHeights(
        bases_m.round(3), heights_m.round(3), from_levels, is_tagged, is_elevation, unread
    )


def warn_of_unread_heights(found: FeaturesNearSite, heights: ObstacleHeights) -> None:
    if heights.unread:
        feature, value = heights.unread[0]
        found.file.warn(
            "heights_unread",
            f"{len(heights.unread):,} of the heights are no lengths up to {_TALLEST_M:,.0f} m and "
            f"were not used, such as {quoted(value)} of {found.place(feature)}.",
            "Mend them, or give height_unit.",
        )


def height_property_advice(found: FeaturesNearSite) -> str:
    """Advice for a file in which no height was found. It lists the properties that might be one."""
    numeric = {
        key: None
        for feature in found.features[:100]
        for key, value in feature.properties.items()
        if 0 < _length(value, 1.0) < 10 * _TALLEST_M
    }
    option = file_option('height = "..."', verb="")
    hint = f" Those with numbers are {listed([*map(quoted, numeric)], 8)}." if numeric else ""
    advice = "If a property holds the height, name it: " + option + "." + hint
    if any(np.nan_to_num(f.parts[0][:, 2]).any() for f in found.features[:100]):
        option = file_option('height_reference = "sea"')
        return (
            advice + " If the z of its corners is that of the roofs, " + option + ', or "ground".'
        )
    return advice


def _warn_of_cramped_levels(
    found: FeaturesNearSite, is_cramped: Mask, heights_m: FloatArray, levels_m: FloatArray
) -> None:
    if is_cramped.any():
        first = int(is_cramped.argmax())
        found.file.warn(
            "levels_exceed_height",
            f"{is_cramped.sum():,} of the heights cannot hold their levels, such as "
            f"{levels_m[first] / LEVEL_M:g} levels in the {heights_m[first]:g} m of "
            f"{found.place(found.features[first])}. The heights were used.",
            "Mend whichever is wrong.",
        )


def _height_keys(found: FeaturesNearSite, known: Collection[str]) -> Sequence[str]:
    if (chosen := found.file.options.columns.get("height")) is None:
        return [key for key in HEIGHT_KEYS if key in known]
    key = property_name(chosen)
    if found.features and key not in known:
        hint = suggestion(key, [quoted(k)[1:-1] for k in known][:60]) if known else "It has none."
        raise found.file.fault(f"there is no property {quoted(chosen)} for height. {hint}")
    return [key]


def _first_stated(properties: Mapping[str, Any], keys: Sequence[str]) -> tuple[str, Any]:
    for key in keys:
        if (value := properties.get(key)) is not None and value == value and str(value).strip():
            return key, value
    return "", None


def _length(value: Any, unit_m: float, separator: re.Pattern[str] = _LENGTH_LIST) -> float:
    """Metres, or NaN. The value may name its own unit. A list like "3;4" gives its largest."""
    if value is None or isinstance(value, bool):
        return math.nan
    lengths = []
    for text in separator.split(unicodedata.normalize("NFKC", str(value)[:60]).strip()):
        number, factor, _ = read_notation(text, LENGTH) or (text, unit_m, False)
        try:
            lengths.append(float(number.replace(",", ".")) * factor)
        except ValueError:
            return math.nan
    return max(lengths)


def _ground_under(found: FeaturesNearSite, which: Mask, frame: CommonFrame) -> FloatArray | float:
    if frame.obstacles.terrain is None:
        if frame.ground_m is None:
            add = "Add terrain or " + Key("ground_m") + TO_THE_SCENARIO
            advice = add + ", or give heights above the ground."
            raise found.file.fault("its heights are above sea level. " + advice)
        return frame.ground_m
    ground = frame.obstacles.core().ground
    outlines = (found.features[index].parts[0][:, :2] for index in np.flatnonzero(which))
    return np.array([ground(np.unique(outline, axis=0)).mean() for outline in outlines])
