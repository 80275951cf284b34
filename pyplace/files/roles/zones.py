"""The polygons of a map file, as zones in the scenario's frame."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyplace.files.formats.features import LINE, POLYGON, TRACK, Feature, Layer
from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.crs import CoordinateSystem
from pyplace.files.frames.window import unwrapped
from pyplace.files.roles.layers import map_layers, select_features
from pyplace.files.tables.options import InputFile
from pyplace.lazy import shapely
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.zones import Polygons, from_shape, repaired
from pyplace.text import counted

_OUTLINE = "closed line"
# How far a zone's edge may stray from the curve that it becomes when projected.
_EDGE_TOLERANCE_M = 0.01
# An edge's bulge is measured at its thirds, since an S-shaped one has none in the middle.
_THIRDS = (1 / 3, 2 / 3)
_PEAK_OVER_THIRD = 9 / 8  # of a parabola
# An outline whose corners are out of order crosses itself so often that repair would take hours.
_MOST_CROSSINGS = 1000
_EDGES_AT_ONCE = 16  # so that counting stops soon


@dataclass(frozen=True)
class Outlines:
    """Valid polygons, still in their file's own coordinates."""

    file: InputFile
    system: CoordinateSystem
    polygons: list["shapely.Polygon"]

    @property
    def geographic(self) -> bool:
        return self.system.is_on_earth

    @property
    def horizontal(self) -> FloatArray:
        """The corners of the first outline, in the form of `Points.horizontal`."""
        return self.system.to_horizontal(from_shape(self.polygons[0])[0][0])

    def in_frame(self, frame: CommonFrame) -> Polygons:
        """Neighbours are united before they are projected, so that no crack opens between them."""
        united = shapely.union_all(self.polygons)
        is_apart = shapely.get_num_geometries(united) == len(self.polygons)
        shapes = self.polygons if is_apart else [united]
        parts = [part for shape in shapes for part in from_shape(shape)]
        rings = iter(self._projected(frame, [ring for part in parts for ring in part]))
        local = [shapely.Polygon(next(rings), [next(rings) for _ in part[1:]]) for part in parts]
        # A hole that touched its outline may now cross it by a hair.
        return tuple(part for polygon in local for part in from_shape(repaired(polygon)))

    def _projected(self, frame: CommonFrame, rings: list[FloatArray]) -> list[FloatArray]:
        """Edges are straight in the file's coordinates (RFC 7946, 3.1.1), so long ones are cut."""

        def project(corners: FloatArray) -> FloatArray:
            horizontal = self.system.to_horizontal(corners)
            return frame.to_local(self.file, horizontal, geographic=self.geographic)

        starts = np.concatenate(rings)
        steps = np.concatenate([np.roll(ring, -1, axis=0) for ring in rings]) - starts
        first = project(starts)
        chords = project(starts + steps) - first
        lengths_m = np.maximum(np.hypot(*chords.T), _EDGE_TOLERANCE_M)
        offsets = [project(starts + share * steps) - first for share in _THIRDS]
        areas = [np.abs(chords[:, 0] * o[:, 1] - chords[:, 1] * o[:, 0]) for o in offsets]
        bulges_m = _PEAK_OVER_THIRD * np.maximum(*areas) / lengths_m
        pieces = np.ceil(np.sqrt(bulges_m / _EDGE_TOLERANCE_M)).astype(int).clip(1)
        if pieces.sum() > limits.MAX_VERTICES:
            raise self.file.fault(
                f"its edges need over {limits.MAX_VERTICES:,} corners on the site's map. Cut it "
                "down to the site."
            )
        ends, edge = np.cumsum(pieces), np.repeat(np.arange(len(pieces)), pieces)
        shares = (np.arange(len(edge)) - (ends - pieces)[edge]) / pieces[edge]
        corners = project(starts[edge] + shares[:, None] * steps[edge])
        return np.split(corners, ends[np.cumsum([len(ring) for ring in rings]) - 1][:-1])


@np.errstate(all="ignore")  # A value that overflows is reported as out of range.
def read_outlines(file: InputFile) -> Outlines:
    """A file's polygons or, if it has none, its closed lines."""
    kinds, most = (POLYGON, _OUTLINE), limits.MAX_VERTICES
    selection = select_features(file, map_layers(file), kinds, most, "corners", _kind)
    if selection is None:
        raise file.fault(
            "it holds no polygon. Draw the zone as a polygon or a closed line, in a map file."
        )
    features, system, word = selection.features, selection.system, selection.layer.number_word
    if features[0].kind != POLYGON:
        file.note(
            "lines_as_outlines",
            f"It has no polygon, so {counted(len(features), LINE)} served, joined end to start.",
        )
    polygons, mended, flat = [], [], []
    for feature in features:
        place = f"{word} {feature.number}"
        rings = [_checked(file, system, part[:, :2], place) for part in feature.parts]
        if system.is_angular:
            rings = [unwrapped(ring, features[0].parts[0][0, 0]) for ring in rings]
        parts, fault = _valid_parts(file, rings, place)
        polygons += parts
        if not parts:
            flat.append(place)
        elif fault:
            mended.append(f"{place} ({fault})")
    if not polygons:
        raise file.fault("its polygon encloses no area. Give 3 or more corners.", flat[0])
    if mended:
        file.warn(
            "outline_repaired",
            f"It repaired {counted(len(mended), 'invalid outline')}, starting with {mended[0]}.",
            "Check that the zone is as you meant it.",
        )
    if flat:
        file.warn(
            "features_left_out",
            f"It left out {counted(len(flat), 'polygon without area')}, starting with {flat[0]}.",
        )
    return Outlines(file, system, polygons)


def _kind(layer: Layer, feature: Feature) -> str:
    if feature.kind not in (LINE, TRACK) or len(corners := feature.parts[0][:, :2]) < 3:
        return feature.kind
    # A boundary that was walked with a receiver never ends exactly where it began.
    is_closed = (corners[0] == corners[-1]).all() or not layer.can_hold_polygons
    return _OUTLINE if is_closed else feature.kind


def _checked(file: InputFile, system: CoordinateSystem, ring: FloatArray, place: str) -> FloatArray:
    if not np.isfinite(ring).all():
        raise file.fault("a corner is not a pair of numbers. Export it again.", place)
    system.check_corners(file, ring, place)
    return ring


def _valid_parts(file: InputFile, rings: list[FloatArray], place: str) -> tuple[list[Any], str]:
    """Valid polygons that cover the same ground, and what was wrong, if anything."""
    if not rings or len(rings[0]) < 3:
        return [], ""
    polygon = shapely.Polygon(rings[0], [hole for hole in rings[1:] if len(hole) >= 3])
    if polygon.is_valid:
        return [polygon], ""
    fault = re.sub(r"\[(\S+) (\S+)\]", _worded_position, shapely.is_valid_reason(polygon)).lower()
    if _is_tangled(rings):
        raise file.fault(
            f"its outline crosses itself too often to be repaired ({fault}). List its corners in "
            "order around it.",
            place,
        )
    return [shapely.Polygon(part[0], part[1:]) for part in from_shape(repaired(polygon))], fault


def _is_tangled(rings: list[FloatArray]) -> bool:
    ends = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    edges: Any = shapely.linestrings(ends)
    tree, crossings = shapely.STRtree(edges), 0.0
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        crossings += tree.query(edges[start : start + _EDGES_AT_ONCE], "crosses").shape[1] / 2
        if crossings > _MOST_CROSSINGS:
            return True
    return False


def _worded_position(place: re.Match[str]) -> str:
    return f" at {float(place[1]):.9g}, {float(place[2]):.9g}"
