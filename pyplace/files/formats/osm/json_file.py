"""OpenStreetMap's JSON, as Overpass and the website's API write it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyplace.files.formats.features import Feature
from pyplace.files.formats.osm.ways import (
    BROKE_OFF,
    IsNear,
    Spot,
    Way,
    relation_features,
    spot_of,
    way_feature,
)
from pyplace.files.source import Source


def is_osm_json(opening: str) -> bool:
    before, *after = re.split(r'"elements"\s*:\s*\[', opening, maxsplit=1)
    is_listed = after and re.match(r"\s*\{", before) and '"Feature' not in before
    return bool(is_listed and re.search(r'"osm3s"|"type"\s*:\s*"(?:node|way|relation)"', opening))


def json_features(source: Source, keys: Sequence[str], is_near: IsNear) -> Iterator[Feature]:
    document = source.json()
    if "error" in str(document.get("remark")):
        raise source.fault(BROKE_OFF)
    try:
        yield from _features(document["elements"], set(keys), is_near)
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError):
        raise source.fault(
            "one of its elements lacks a key, or has an impossible number. Export it again."
        ) from None


def _features(elements: list[Any], keys: set[str], is_near: IsNear) -> Iterator[Feature]:
    # One query can list a thing twice, such as once with its tags and once with its nodes.
    merged: dict[str, dict[int, dict[str, Any]]] = {"node": {}, "way": {}, "relation": {}}
    for element in elements:
        if element["type"] in merged and element.get("visible") is not False:
            merged[element["type"]].setdefault(int(element["id"]), {}).update(element)

    def spot(place: Mapping[str, Any] | None) -> Spot | None:
        return spot_of(place) if place and "lat" in place else None

    def way(element: Mapping[str, Any]) -> Way:
        refs = element.get("nodes", ())
        spots = [*map(spot, element.get("geometry") or map(merged["node"].get, refs))]
        return Way.through(spots, refs)

    def member(given: Mapping[str, Any]) -> Way | None:
        element = given if given.get("geometry") else merged["way"].get(given["ref"])
        return way(element) if element else None

    for number, element in merged["way"].items():
        if not keys.isdisjoint(tags := dict(element.get("tags", ()))):
            found = way(element)
            if not (found.spots and found.spots[0]) or is_near(*found.spots[0]):
                yield way_feature(number, found, tags)
    for number, element in merged["relation"].items():
        tags = dict(element.get("tags", ()))
        if tags.get("type") == "multipolygon" and not keys.isdisjoint(tags):
            ways = [given for given in element.get("members", ()) if given["type"] == "way"]
            members = [(given.get("role", ""), member(given)) for given in ways]
            yield from relation_features(number, members, tags)
