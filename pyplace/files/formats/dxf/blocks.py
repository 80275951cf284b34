"""Puts the contents of each block wherever it is inserted, as a CAD program shows them.

A block is read once, and all its copies are then made in one step. So their number is known, and
checked against the limit, before any is made.
"""

import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from pyplace.files.formats.dxf.entities import Path, is_read, paths_of
from pyplace.files.formats.dxf.linework import DOOR, LINE, MARK, Linework
from pyplace.files.source import Source
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray
from pyplace.text import quoted

MOST_NESTED_BLOCKS = 16
MOST_SHOWN_ENTITIES = 1_000_000  # once every block is expanded
_MOST_CORNERS = 5_000_000
_DOOR_NAME = re.compile(
    r"(?:(?<!in)(?<!out)doors?|t(?:ü|ue)r(?:en?)?|(?<![a-z])(?:porte|puerta)|deur)(?![a-z])"
)
_MOST_PATHS_IN_A_DOOR = 200  # A larger block only has the word in its name.
# These label a drawing. Any other kind that is not read might have been a wall.
_ANNOTATION = re.compile(r"TEXT|ATT|DIMENSION|LEADER|TOLERANCE|TABLE|VIEWPORT|WIPEOUT|XLINE|RAY")
_LAYER_0 = 0


class BlockReader:
    """Reads the blocks of one document, and gathers what their paths refer to."""

    def __init__(self, source: Source, document: Any) -> None:
        self._source, self._document = source, document
        self._blocks: dict[str, Linework] = {}
        self._layer_indices: dict[str, int] = {}
        self.layer_names: list[str] = []
        self.attributes: list[dict[str, str]] = [{}]
        self.unread: Counter[tuple[int, str]] = Counter()  # by layer and kind of entity
        self.missing_blocks: set[str] = set()
        self._layer("0")
        self._frozen = [self._layer(one.dxf.name) for one in document.layers if one.is_frozen()]
        off = [self._layer(one.dxf.name) for one in document.layers if one.is_off()]
        self.hidden = {*self._frozen, *off}

    def linework(self, entities: Any, within: tuple[str, ...] = ()) -> Linework:
        """`within` names the blocks that these entities are nested in."""
        corners: list[Any] = []
        rows: list[tuple[int, int, int, int]] = []
        inserts = defaultdict(list)
        for entity in entities:
            kind, label = entity.dxftype(), 0
            if not entity.dxf.is_supported("layer"):
                self.unread[self._layer(_layer_of_unknown(entity)), kind] += 1
                continue
            if entity.dxf.invisible:
                continue
            layer = self._layer(entity.dxf.layer)
            paths: list[Path] = []
            try:
                if kind == "INSERT":
                    paths = [(MARK, [entity.ocs().to_wcs(entity.dxf.insert).xyz])]
                    label = self._label(entity)
                    inserts[entity.dxf.name.casefold()].append(entity)
                elif is_read(entity):
                    paths = list(paths_of(entity))
                elif not _ANNOTATION.search(kind):
                    self.unread[layer, kind] += 1
            except Exception:  # A faulty entity can raise nearly anything.
                self.unread[layer, f"faulty {kind}"] += 1
            for path_kind, path in paths:
                # A circle inside a symbol is no second station.
                if len(path) > 1 or (path_kind == MARK and (label or not within)):
                    corners += path
                    rows.append((len(path), layer, path_kind, label))
            self._check_size(len(rows), len(corners))
        table = np.array(rows, np.intp).reshape(-1, 4)
        parts = [Linework(np.array(corners, float).reshape(-1, 3), *table.T)]
        path_count, corner_count = len(rows), len(corners)
        for name, group in inserts.items():
            block, copies = self._block(name, within), sum(max(1, one.mcount) for one in group)
            path_count += copies * len(block.sizes)
            corner_count += copies * len(block.corners)
            self._check_size(path_count, corner_count)
            if len(block.sizes):
                parts += self._inserted(block, group)
        return Linework.joined(parts)

    def _layer(self, name: str) -> int:
        if (index := self._layer_indices.get(name)) is None:
            from ezdxf.lldxf.encoding import decode_dxf_unicode

            shown = decode_dxf_unicode(name).encode(errors="replace").decode()
            index = self._layer_indices.setdefault(shown.casefold(), len(self.layer_names))
            self._layer_indices[name] = index
            if index == len(self.layer_names):
                self.layer_names.append(shown)
        return index

    def _label(self, insert: Any) -> int:
        if not insert.attribs:
            return 0
        from ezdxf.lldxf.encoding import decode_dxf_unicode
        from ezdxf.tools.text import caret_decode

        texts = {str(one.dxf.tag): caret_decode(one.dxf.text) for one in insert.attribs}
        self.attributes.append({tag: decode_dxf_unicode(text) for tag, text in texts.items()})
        return len(self.attributes) - 1

    def _check_size(self, paths: int, corners: int) -> None:
        if paths > MOST_SHOWN_ENTITIES or corners > _MOST_CORNERS:
            raise self._source.fault(
                f"with its blocks it shows over {MOST_SHOWN_ENTITIES:,} entities or "
                f"{_MOST_CORNERS:,} corners, the limits here. Export only the layers of walls."
            )

    def _block(self, name: str, within: tuple[str, ...]) -> Linework:
        if name in within:
            raise self._source.fault(f"its block {quoted(name)} holds itself. Mend it with AUDIT.")
        if len(within) >= MOST_NESTED_BLOCKS:
            raise self._source.fault(
                f"its blocks are nested over {MOST_NESTED_BLOCKS} deep, the limit here. Explode "
                "the outer ones."
            )
        if name not in self._blocks:
            layout = self._document.blocks.get(name)
            if layout is None or (layout.block.is_xref and not len(layout)):
                self.missing_blocks.add(layout.name if layout is not None else name)
            block = self.linework(layout or (), (*within, name))
            is_door = _DOOR_NAME.search(name) and "wall" not in name
            if is_door and len(block.sizes) <= _MOST_PATHS_IN_A_DOOR:
                block.kinds[(block.kinds == LINE) & (block.layers == _LAYER_0)] = DOOR
            self._blocks[name] = block
        return self._blocks[name]

    def _inserted(self, block: Linework, inserts: list[Any]) -> list[Linework]:
        whole, clipped = [], []
        for insert in inserts:
            layer, boundary = self._layer(insert.dxf.layer), _clipping_boundary(insert)
            placed = [(matrix, layer) for matrix in _matrices(insert)]
            if boundary is None:
                whole += placed
            else:
                clipped.append(self._copies(_clipped(block, boundary), placed))
        return [*clipped, self._copies(block, whole)] if whole else clipped

    def _copies(self, block: Linework, placed: list[tuple[FloatArray, int]]) -> Linework:
        matrices, hosts = (np.array(each) for each in zip(*placed, strict=True))
        corners = block.corners @ matrices[:, :3, :3] + matrices[:, 3:, :3]
        sizes, layers, kinds, labels = (np.tile(each, len(hosts)) for each in block[1:])
        hosts = np.repeat(hosts, len(block.sizes))
        # Whatever is on layer 0 takes the layer of its INSERT. Freezing that layer hides the rest
        # of the block too, while switching it off does not.
        layers = np.where(layers == _LAYER_0, hosts, layers)
        is_hidden = np.isin(hosts, self._frozen) & (layers != hosts)
        return Linework(corners.reshape(-1, 3), sizes, layers, kinds, labels).only(~is_hidden)


def _layer_of_unknown(entity: Any) -> str:
    """ezdxf keeps only the tags of an entity that it does not know, such as AEC_WALL."""
    return str(entity.graphic_properties().get("layer", "0")) if hasattr(entity, "xtags") else "0"


def _matrices(insert: Any) -> FloatArray:
    """(copies, 4, 4) matrices for rows of x, y, z and 1. An INSERT may be a whole array."""
    matrix = np.reshape(list(insert.matrix44()), (1, 4, 4))
    if insert.mcount <= 1:
        return matrix
    said, axes = insert.dxf, insert.ocs()
    columns, rows = np.meshgrid(
        np.arange(said.column_count if said.column_spacing else 1) * said.column_spacing,
        np.arange(said.row_count if said.row_spacing else 1) * said.row_spacing,
    )
    steps = (columns + 1j * rows).reshape(-1, 1) * np.exp(1j * np.radians(said.rotation))
    matrices = matrix.repeat(len(steps), axis=0)
    matrices[:, 3, :3] += steps.real * axes.ux.xyz + steps.imag * axes.uy.xyz
    return matrices


def _clipping_boundary(insert: Any) -> Any:
    """The part of its block that XCLIP leaves to be seen, or None for all of it."""
    if not insert.has_extension_dict:
        return None
    from ezdxf.xclip import XClip

    if not ((clip := XClip(insert)).has_clipping_path and clip.is_clipping_enabled):
        return None
    corners = [(corner.x, corner.y) for corner in clip.get_block_clipping_path().vertices]
    outline = shapely.box(*corners[0], *corners[1]) if len(corners) == 2 else None
    return shapely.make_valid(outline or shapely.Polygon(corners))


def _clipped(block: Linework, boundary: Any) -> Linework:
    is_line = np.isin(block.kinds, (LINE, DOOR))
    lines, others = block.only(is_line), block.only(~is_line)
    pieces, paths = shapely.get_parts(
        shapely.intersection(lines.shapes(), boundary), return_index=True
    )
    has_length = shapely.length(pieces) > 0
    pieces, paths = pieces[has_length], paths[has_length]
    corners = np.pad(shapely.get_coordinates(pieces), ((0, 0), (0, 1)))
    sizes = shapely.get_num_coordinates(pieces).astype(np.intp)
    cut = Linework(corners, sizes, *(a[paths] for a in lines[2:]))
    firsts = others.corners[others.sizes.cumsum() - others.sizes, :2]
    return Linework.joined([cut, others.only(shapely.intersects_xy(boundary, firsts))])
