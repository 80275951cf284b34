"""GeoJSON (RFC 7946), whole or one text to a line, with the `crs` member of its older form."""

from collections.abc import Iterator, Mapping
from typing import Any

from pyplace.files.formats.features import (
    EMPTY,
    LINE,
    POINT,
    POLYGON,
    WGS84,
    Feature,
    Layer,
    declared_reference,
    vertices,
)
from pyplace.files.source import MAX_NESTING, Source
from pyplace.text import quoted

_KINDS = {"Point": POINT, "LineString": LINE, "Polygon": POLYGON}
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_TYPES = {
    name.lower(): name
    for name in (*_KINDS, *(f"Multi{name}" for name in _KINDS), *_MEMBERS, "Feature")
}
_TYPE_BY_KEY = {"geometry": "Feature", "features": "FeatureCollection"}


def geojson_type(value: Any) -> str | None:
    """None if it is not GeoJSON. A file typed by hand may have the type in any case, or omit it."""
    if not isinstance(value, dict):
        return None
    if name := _TYPES.get(str(value.get("type"))[:40].strip().lower()):
        return name
    implied = (
        name for key, name in _TYPE_BY_KEY.items() if isinstance(value.get(key), dict | list)
    )
    return next(implied, None)


def geojson_layer(source: Source, texts: list[Any]) -> Layer:
    def features() -> Iterator[Feature]:
        number = 0
        for text in texts:
            key = _MEMBERS.get(geojson_type(text) or "")
            for member in _listed(source, text.get(key), number + 1) if key else [text]:
                number += 1
                yield from geometry_features(source, member, {}, number)

    return Layer(features, _declared_crs(texts[0].get("crs")))


def geometry_features(
    source: Source, node: Any, properties: Mapping[str, Any], number: int, depth: int = 0
) -> Iterator[Feature]:
    """The single geometries of any GeoJSON object."""
    if depth > MAX_NESTING:
        raise source.too_deep()
    if node is None:
        yield Feature(EMPTY, (), properties, number)
        return
    if not (name := geojson_type(node)):
        raise source.fault(
            f"{quoted(node)} has no GeoJSON type. Export it as GeoJSON.", f"feature {number}"
        )
    if isinstance(node.get("properties"), dict):
        properties = node["properties"]
    if name == "Feature":
        yield from geometry_features(source, node.get("geometry"), properties, number, depth + 1)
    elif name in _MEMBERS:
        for member in _listed(source, node.get(_MEMBERS[name]), number) or [None]:
            yield from geometry_features(source, member, properties, number, depth + 1)
    elif not (coordinates := _listed(source, node.get("coordinates"), number)):
        yield Feature(EMPTY, (), properties, number)
    else:
        kind, reference = _KINDS[name.removeprefix("Multi")], declared_reference(properties)
        for member in coordinates if name.startswith("Multi") else [coordinates]:
            rings = member if kind == POLYGON else [member] if kind == LINE else [[member]]
            if not _is_list_of_lists(rings) or not all(map(_is_list_of_lists, rings)):
                raise source.fault(
                    f"its coordinates do not fit a {name}, where each position is a pair of "
                    "numbers. Export it again.",
                    f"feature {number}",
                )
            parts = [vertices(ring) for ring in rings]
            is_empty = not (member and len(parts[0]))
            yield Feature(EMPTY if is_empty else kind, parts, properties, number, reference)


def _is_list_of_lists(value: Any) -> bool:
    return isinstance(value, list | tuple) and set(map(type, value)) <= {list, tuple}


def _listed(source: Source, value: Any, number: int) -> Any:
    if value is not None and not isinstance(value, list | tuple):
        raise source.fault(
            f"{quoted(value)} stands where GeoJSON has a list. Export it again.",
            f"feature {number}",
        )
    return value or []


def _declared_crs(member: Any) -> str:
    if not member:
        return WGS84
    said = member.get("properties") if isinstance(member, dict) else None
    if not isinstance(said, dict):
        return str(member)
    # A link is passed on as text, to be refused by name. It is never followed.
    return f"EPSG:{said['code']}" if "code" in said else str(said.get("name") or said.get("href"))
