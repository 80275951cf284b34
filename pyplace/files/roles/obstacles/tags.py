"""What a feature's properties say that it is, in the words of OpenStreetMap and Overture.

A Shapefile cuts a name to ten letters, and some converters put "_" for ":", so each has variants.
"""

import contextlib
import functools
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Properties: TypeAlias = Mapping[str, Any]

# The names that OpenStreetMap, Overture, vector tiles and CityGML use, best first. A Shapefile
# cuts a name to ten letters.
HEIGHT_KEYS = (
    *("height", "height_m", "height_ft", "height (m)", "height (ft)", "building:height"),
    *("building_height", "building_h", "render_height", "measuredheight", "est_height"),
    *("höhe", "hoehe", "hauteur", "altura"),
)
LEVEL_KEYS = (
    *("building:levels", "building_levels", "building:l", "building_l", "num_floors"),
    *("levels", "floors", "storeys", "stories"),
)
_PART_KEYS = ("building:part", "building:p", "building_p", "building_part")
_OSM_LEVEL_KEYS = ("building:levels", "building_levels")
_CELLAR_KEYS = (
    *("building:levels:underground", "building_levels_underground", "num_floors_underground"),
)
_SOURCE_KEYS = ("building", "has_parts", "osm_id", "osm_way_id")
_HANGING_KINDS = {"roof", "canopy", "carport", "bridge", "bridge_structure", "skyway", "skybridge"}
# Tables and Shapefiles have no "false" or "missing", so converters write these.
_UNSET = ("", "no", "false", "f", "0", "0.0", "nan", "null", "none")
# Converters gather the less common tags in one of these, as JSON or as "key"=>"value",...
_NESTED_KEYS = ("tags", "other_tags", "all_tags")
_HSTORE = re.compile(r'"([^"]*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


@functools.lru_cache(maxsize=1024)
def property_name(key: object) -> str:
    """In lower case, and with "Min Height" as "min_height"."""
    return re.sub(r"(?<=\w) (?=\w)", "_", str(key).strip().lower())


def flat_properties(properties: Properties) -> dict[str, Any]:
    """Tidies the names, and unpacks OpenStreetMap's tags where a converter has nested them."""
    flat = {property_name(key): value for key, value in properties.items()}
    for name in _NESTED_KEYS:
        if nested := flat.get(name):
            flat |= {key: tag for key, tag in _tags(nested).items() if flat.get(key) in (None, "")}
    return flat


def _tags(nested: Any) -> Properties:
    if isinstance(nested, str):
        if not nested.startswith("{"):
            return {key: re.sub(r"\\(.)", r"\1", value) for key, value in _HSTORE.findall(nested)}
        with contextlib.suppress(ValueError, RecursionError):
            nested = json.loads(nested)
    return nested if isinstance(nested, dict) else {}


def is_set(value: Any) -> bool:
    return bool(value) and str(value).strip().lower() not in _UNSET


def has_osm_tags(tags: Properties, keys: Sequence[str]) -> bool:
    """Whether it has one of these tags, or comes from a layer in which it would if it could."""
    has_id = "osm_id" in tags or "@id" in tags
    return any(map(tags.get, keys)) or (has_id and any(key in tags for key in (*keys, "highway")))


def whole_building_id(tags: Properties) -> str | None:
    """The building that one of Overture's parts belongs to."""
    whole = tags.get("building_id") or tags.get("building_i")
    is_own = whole == tags.get("id") or is_set(tags.get("has_parts"))
    return str(whole) if is_set(whole) and not is_own else None


def is_part(tags: Properties) -> bool:
    return any(is_set(tags.get(key)) for key in _PART_KEYS) or bool(whole_building_id(tags))


def counts_from_lowest_ground(tags: Properties) -> bool:
    """OpenStreetMap and Overture define heights so. Other sources seldom say."""
    return any(key in tags for key in _SOURCE_KEYS) or is_part(tags)


def may_hang(tags: Properties) -> bool:
    """Whether it is a bridge or a roof, which needs nothing under it."""
    kinds = {
        str(tags.get(key)).strip().lower() for key in ("building", "man_made", "class", "type")
    }
    return bool(kinds & _HANGING_KINDS) or is_set(tags.get("bridge"))


def is_underground(tags: Properties) -> bool:
    is_flagged = is_set(tags.get("is_underground") or tags.get("is_undergr"))
    return is_flagged or tags.get("location") == "underground"


def has_no_level_above_ground(tags: Properties) -> bool:
    """Outside OpenStreetMap a count of 0 usually means unknown, so it takes a cellar to tell."""
    if any(str(tags.get(key)).strip() in ("0", "0.0") for key in _OSM_LEVEL_KEYS):
        return True
    has_cellar = any(is_set(tags.get(key)) for key in _CELLAR_KEYS)
    return has_cellar and tags.get("num_floors") in (0, "0")


def name_or_address(properties: Properties) -> str:
    """What a map calls a building, or "" if it gives neither."""

    def said(*keys: str) -> str:
        return next((str(properties[key]) for key in keys if is_set(properties.get(key))), "")

    if name := said("name", "addr:housename"):
        return name
    street = said("addr:street", "addr_street")
    return street and f"{street} {said('addr:housenumber', 'addr_housenumber')}"
