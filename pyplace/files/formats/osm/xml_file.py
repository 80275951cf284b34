"""OpenStreetMap's XML, as its website, Overpass and JOSM write it.

libosmium is not used: it refuses Overpass's `out geom`, and misreads edits made in JOSM.
"""

from array import array
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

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
from pyplace.files.formats.xml_stream import XmlReader
from pyplace.files.source import Source

# No node has an id this high.
_UNUSED_ID = 2**62
_Member: TypeAlias = tuple[str, int, list[Spot | None]]  # a role, a way, and any positions given


def xml_features(source: Source, keys: Sequence[str], is_near: IsNear) -> Iterator[Feature]:
    reader = _OsmReader(source, keys)
    reader.read()
    return reader.build_features(is_near)


class _OsmReader(XmlReader):
    """Ways may come before their nodes, so all is gathered first, in flat arrays."""

    def __init__(self, source: Source, keys: Sequence[str]) -> None:
        super().__init__(source)
        self._keys = set(keys)
        self._node_ids, self._spots = array("q"), array("d")
        # Way i has the nodes from _starts[i] to _starts[i + 1].
        self._way_ids, self._starts, self._refs = array("q"), array("q"), array("q")
        self._way_tags: dict[int, tuple[tuple[str, str], ...]] = {}
        self._relations: dict[int, tuple[list[_Member], dict[str, str]]] = {}
        self._members: list[_Member] = []
        self._member_spots: list[Spot | None] = []
        self._tags: dict[str, str] = {}
        self._id, self._is_deleted = 0, False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        try:
            if tag == "node":
                self._add_node("id", attributes)
            elif tag == "nd" and self.open[-1] == "member":
                self._member_spots.append(spot_of(attributes) if "lat" in attributes else None)
            elif tag == "nd":
                if "ref" not in attributes:  # as from Overpass's `out tags geom`
                    attributes["ref"] = str(_UNUSED_ID + len(self._refs))
                self._refs.append(int(attributes["ref"]))
                self._add_node("ref", attributes)
            elif tag == "tag" and self.open[-1] != "node":
                self._tags[attributes["k"]] = attributes.get("v", "")
            elif tag == "member":
                self._member_spots = []
                if attributes["type"] == "way":
                    role, ref = attributes.get("role", ""), int(attributes["ref"])
                    self._members.append((role, ref, self._member_spots))
            elif tag in ("way", "relation"):
                self._id, self._tags, self._members = int(attributes["id"]), {}, []
                is_hidden = attributes.get("visible") == "false"
                self._is_deleted = is_hidden or attributes.get("action") == "delete"
                if tag == "way":
                    self._way_ids.append(self._id)
                    self._starts.append(len(self._refs))
        except (KeyError, ValueError, OverflowError, IndexError):
            raise self._source.fault(
                f"its <{tag}> lacks an attribute, or has an impossible number. Export it again.",
                f"line {self.parser.CurrentLineNumber}",
            ) from None

    def _add_node(self, key: str, attributes: dict[str, str]) -> None:
        if "lat" in attributes:
            self._node_ids.append(int(attributes[key]))
            self._spots.extend(spot_of(attributes))

    def end(self, tag: str, parent: str, text: str) -> None:
        if tag == "remark" and "error" in text:
            raise self._source.fault(BROKE_OFF)
        if tag not in ("way", "relation") or self._is_deleted or self._keys.isdisjoint(self._tags):
            return
        if tag == "way":
            self._way_tags[len(self._way_ids) - 1] = tuple(self._tags.items())
        elif self._tags.get("type") == "multipolygon":
            self._relations[self._id] = self._members, self._tags

    def build_features(self, is_near: IsNear) -> Iterator[Feature]:
        refs, starts = np.asarray(self._refs), [*self._starts, len(self._refs)]
        places = _indices_of(np.asarray(self._node_ids), refs)
        spots = np.asarray(self._spots).reshape(-1, 2)

        def way(index: int) -> Way:
            span = slice(starts[index], starts[index + 1])
            found = [tuple(spots[place].tolist()) if place >= 0 else None for place in places[span]]
            return Way.through(found, refs[span].tolist())

        seen = set()
        for index, tags in self._way_tags.items():
            first = places[starts[index]] if starts[index] < starts[index + 1] else -1
            number = self._way_ids[index]
            if (first < 0 or is_near(*spots[first].tolist())) and number not in seen:
                seen.add(number)
                yield way_feature(number, way(index), dict(tags))
        wanted = [ref for members, _ in self._relations.values() for _, ref, _ in members]
        indices = iter(_indices_of(np.asarray(self._way_ids), np.array(wanted)).tolist())
        for number, (members, own_tags) in self._relations.items():
            ways = [
                (role, Way.through(given) if any(given) else way(index) if index >= 0 else None)
                for (role, _, given), index in zip(members, indices, strict=False)
            ]
            yield from relation_features(number, ways, own_tags)


def _indices_of(ids: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted id is among the ids, or -1."""
    if not len(ids):
        return np.full(len(wanted), -1)
    order = ids.argsort(kind="stable")
    places = order[np.searchsorted(ids[order], wanted).clip(max=len(ids) - 1)]
    return np.where(ids[places] == wanted, places, -1)
