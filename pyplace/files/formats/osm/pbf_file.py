"""OpenStreetMap's PBF, through libosmium, which passes on only the tags asked for."""

import functools
import struct
from collections.abc import Iterator, Sequence
from typing import Any

from pyplace.files.formats.features import Feature
from pyplace.files.formats.osm.ways import IsNear, Spot, Way, relation_features, way_feature
from pyplace.files.source import OnDisk, Source

PBF_MARK = b"OSMHeader"
# The protocol buffer's field numbers for a block's packed size and its unpacked size.
_DATA_SIZE, _RAW_SIZE = 3, 2
# A filter by id uses a bit of memory for every possible id. Real ids are below 2 billion.
_MOST_WAY_ID = 2**32


def pbf_features(source: Source, keys: Sequence[str], is_near: IsNear) -> Iterator[Feature]:
    try:
        yield from _features(source, keys, is_near)
    except (RuntimeError, IndexError, UnicodeError, struct.error):
        raise source.fault(
            "it is not a readable PBF file: it is damaged or cut short. Download it again."
        ) from None


def _features(source: Source, keys: Sequence[str], is_near: IsNear) -> Iterator[Feature]:
    import osmium

    file: Any
    if isinstance(source, OnDisk):
        file = osmium.io.File(str(source.path), "pbf")
    else:
        source.check_size(_unpacked_size(source.data), source.most_unpacked_bytes, "unpacked, it")
        file = osmium.io.FileBuffer(source.data, "pbf")
    locations = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(locations)
    locator.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as reader:
        # `osmium add-locations-to-ways` puts the positions in the ways, and drops the nodes.
        options = (reader.header().get(f"pbf_optional_feature_{index}") for index in range(4))
        located = () if "LocationsOnWays" in options else (locator,)
        osmium.apply(reader, locator)

    def each(kind: Any, *filters: Any) -> Iterator[Any]:
        with osmium.io.Reader(file, kind) as reader:
            yield from osmium.OsmFileIterator(reader, *filters)

    @functools.cache
    def new_nodes() -> dict[int, Spot | None]:
        """What is newly drawn in an editor has negative ids, which the locator passes over."""
        return {node.id: _spot(node) for node in each(osmium.osm.NODE) if node.id < 0}

    def copied(way: Any) -> Way:
        nodes = list(way.nodes)
        spots = [_spot(n) or (new_nodes().get(n.ref) if n.ref < 0 else None) for n in nodes]
        return Way([node.ref for node in nodes], spots)

    tagged = osmium.filter.KeyFilter(*keys)
    for way in each(osmium.osm.WAY, tagged, *located):
        first = way.nodes[0].location if len(way.nodes) else None
        if not (first and first.valid()) or is_near(first.lon, first.lat):
            yield way_feature(way.id, copied(way), dict(way.tags))
    relations = [
        (one.id, [(m.role, m.ref) for m in one.members if m.type == "w"], dict(one.tags))
        for one in each(osmium.osm.RELATION, tagged)
        if one.tags.get("type") == "multipolygon"
    ]
    if not (wanted := {ref for _, members, _ in relations for _, ref in members}):
        return
    can_filter = min(wanted) > 0 and max(wanted) < _MOST_WAY_ID
    only_wanted = [osmium.filter.IdFilter(wanted)] if can_filter else []
    members_of = each(osmium.osm.WAY, *only_wanted, *located)
    ways = {way.id: copied(way) for way in members_of if way.id in wanted}
    for number, members, tags in relations:
        yield from relation_features(number, [(role, ways.get(r)) for role, r in members], tags)


def _spot(node: Any) -> Spot | None:
    location = node.location
    return (location.lon, location.lat) if location.valid() else None


def _unpacked_size(data: bytes) -> int:
    """The sum of the sizes that the blocks declare. libosmium never unpacks more than that."""
    total = start = 0
    while start < len(data):
        block = start + 4 + struct.unpack_from(">I", data, start)[0]
        size = _field(data, start + 4, block, _DATA_SIZE)
        total += max(size, _field(data, block, block + size, _RAW_SIZE))
        start = block + size
    return total


def _field(data: bytes, start: int, end: int, number: int) -> int:
    """An integer field of a protocol buffer that holds only integers and strings of bytes."""
    found = 0
    while start < end:
        key, start = _varint(data, start)
        value, start = _varint(data, start)
        if key & 7 not in (0, 2):
            raise IndexError
        start += value if key & 7 else 0
        found = max(found, value) if key == number << 3 else found
    return found


def _varint(data: bytes, start: int) -> tuple[int, int]:
    value = 0
    for index in range(10):
        value |= (data[start + index] & 0x7F) << 7 * index
        if data[start + index] < 0x80:
            return value, start + index + 1
    raise IndexError
