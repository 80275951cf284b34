"""Which layers of a map hold its buildings or its walls. Some exports spread them over two."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence

from pyplace.files.formats.features import POLYGON, Feature, Layer
from pyplace.files.roles.obstacles.tags import HEIGHT_KEYS, LEVEL_KEYS, flat_properties

# GDAL sorts OpenStreetMap into these. Walls and parts of buildings can be in either of the first.
_OSM_WAYS = ("multipolygons", "lines")
_OSM_OTHERS = ("points", "multilinestrings", "other_relations")
_SOLID_KEYS = {"building", *HEIGHT_KEYS, *LEVEL_KEYS}


def likeliest_first(layers: list[Layer], thing: str, osm_keys: Sequence[str]) -> list[Layer]:
    """`thing` is "building" or "wall". Layers that belong together become one."""
    layers = _with_osm_joined(layers, osm_keys)
    named = [layer for layer in layers if thing in layer.name.lower()]
    others = [layer for layer in layers if layer not in named]
    if thing != "building" or len(layers) == 1:
        return named + others
    return _with_parts_joined(named) + others if named else sorted(others, key=_unlike_buildings)


def _with_osm_joined(layers: list[Layer], osm_keys: Sequence[str]) -> list[Layer]:
    ways = [layer for name in _OSM_WAYS for layer in layers if layer.name.lower() == name]
    first = [_first(layer) for layer in ways]
    if len({layer.crs for layer in ways}) != 1 or not any(
        feature and "osm_id" in feature.properties for feature in first
    ):
        return layers

    def tagged(layer: Layer) -> Iterator[Feature]:
        for feature in layer.features():
            if any(map(flat_properties(feature.properties).get, osm_keys)):
                yield feature

    others = [layer for layer in layers if layer.name.lower() not in (*_OSM_WAYS, *_OSM_OTHERS)]
    return [_joined(ways, tagged), *others] if len(layers) > 1 else layers


def _with_parts_joined(layers: list[Layer]) -> list[Layer]:
    """Overture publishes its buildings and their parts as two sets."""
    parts = [layer for layer in layers if layer.name.lower().endswith(("part", "parts"))]
    wholes = [layer for layer in layers if layer not in parts]
    if not (wholes and parts) or any(layer.crs != wholes[0].crs for layer in parts):
        return wholes + parts

    def marked(layer: Layer) -> Iterator[Feature]:
        mark = {"building:part": "yes"} if layer in parts else {}
        return (f._replace(properties={**f.properties, **mark}) for f in layer.features())

    return [_joined([wholes[0], *parts], marked), *wholes[1:]]


def _joined(layers: list[Layer], features_of: Callable[[Layer], Iterator[Feature]]) -> Layer:
    def features() -> Iterator[Feature]:
        return itertools.chain.from_iterable(map(features_of, layers))

    name = " + ".join(layer.name for layer in layers)
    return dataclasses.replace(layers[0], features=features, name=name)


def _unlike_buildings(layer: Layer) -> tuple[bool, bool]:
    if (first := _first(layer)) is None:
        return True, True
    return first.kind != POLYGON, _SOLID_KEYS.isdisjoint(flat_properties(first.properties))


def _first(layer: Layer) -> Feature | None:
    return next(layer.features(), None)
