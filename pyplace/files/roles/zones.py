"""The polygons of a map file, as zones in the scenario's frame."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pyplace.files.formats.detect import read_content
from pyplace.files.formats.features import LINE, POLYGON, TRACK, Feature, Layer
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.common_frame import Survey
from pyplace.files.frames.crs import CRS_ADVICE, CoordinateSystem
from pyplace.files.frames.layers import counted, select
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.source import Source
from pyplace.files.tables.header import chosen_sheets
from pyplace.scenario import FloatArray, limits
from pyplace.scenario.zones import Polygons, from_shape, repaired

if TYPE_CHECKING:
    from shapely import Polygon

_OUTLINE = "closed line"
# How far a zone's edge may stray from the curve that it becomes when projected.
_EDGE_TOLERANCE_M = 0.01
# An edge that bends both ways is straight in the middle, so it is measured at its thirds.
_THIRDS = (1 / 3, 2 / 3)
_PEAK_OVER_THIRD = 9 / 8  # of a parabola
# Corners in no order cross so often that a repair would take hours, and mean nothing.
_MOST_CROSSINGS = 1000
_EDGES_AT_ONCE = 16  # so that counting stops soon


@dataclass(frozen=True)
class Outlines:
    """Valid polygons, still in their file's own coordinates."""

    source: Source
    system: CoordinateSystem
    polygons: list["Polygon"]

    @property
    def geographic(self) -> bool:
        return self.system.is_on_earth

    @property
    def ground(self) -> FloatArray:
        """The corners of the first outline, as in `Points`."""
        return self.system.to_ground(from_shape(self.polygons[0])[0][0])

    def in_frame(self, survey: Survey) -> Polygons:
        """Neighbours are united before they are projected, so that no crack opens between them."""
        import shapely

        united = shapely.union_all(self.polygons)
        is_apart = shapely.get_num_geometries(united) == len(self.polygons)
        shapes = self.polygons if is_apart else [united]
        parts = [part for shape in shapes for part in from_shape(shape)]
        rings = iter(self._projected(survey, [ring for part in parts for ring in part]))
        local = [shapely.Polygon(next(rings), [next(rings) for _ in part[1:]]) for part in parts]
        # A hole that touched its outline may now cross it by a hair.
        return tuple(part for polygon in local for part in from_shape(repaired(polygon)))

    def _projected(self, survey: Survey, rings: list[FloatArray]) -> list[FloatArray]:
        """Edges are straight in the file's coordinates (RFC 7946, 3.1.1), so long ones are cut."""

        def project(corners: FloatArray) -> FloatArray:
            ground = self.system.to_ground(corners)
            return survey.local(self.source, ground, geographic=self.geographic)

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
            raise self.source.fault(
                f"its edges need over {limits.MAX_VERTICES:,} corners on the site's map. Cut it "
                "down to the site."
            )
        ends, edge = np.cumsum(pieces), np.repeat(np.arange(len(pieces)), pieces)
        shares = (np.arange(len(edge)) - (ends - pieces)[edge]) / pieces[edge]
        corners = project(starts[edge] + shares[:, None] * steps[edge])
        return np.split(corners, ends[np.cumsum([len(ring) for ring in rings]) - 1][:-1])


@np.errstate(all="ignore")  # A value that overflows is found out of range.
def read_outlines(source: Source, options: FileOptions, remarks: Remarks) -> Outlines:
    """A file's polygons or, if it has none, its closed lines."""
    content = read_content(source)
    layers = content.layers or wkt_layers(source, chosen_sheets(source, content.sheets, options))
    selection = select(
        source,
        layers,
        options,
        remarks,
        (POLYGON, _OUTLINE),
        most_vertices=limits.MAX_VERTICES,
        vertex_word="corners",
        kind_of=_kind,
    )
    if selection is None:
        raise source.fault(
            "it holds no polygon. Draw the zone as a polygon or a closed line, in a map file."
        )
    features, system, word = selection.features, selection.system, selection.layer.number_word
    if features[0].kind != POLYGON:
        remarks.note(
            "lines_as_outlines",
            f"It has no polygon, so {counted(len(features), LINE)} served, joined end to start.",
        )
    polygons, mended, flat = [], [], []
    for feature in features:
        place = f"{word} {feature.number}"
        rings = [_checked(source, system, part[:, :2], place) for part in feature.parts]
        if system.is_angular:
            rings = [_unwrapped(ring, features[0].parts[0][0, 0]) for ring in rings]
        parts, fault = _valid_parts(source, rings, place)
        polygons += parts
        if not parts:
            flat.append(place)
        elif fault:
            mended.append(f"{place} ({fault})")
    if not polygons:
        raise source.fault("its polygon encloses no area. Give 3 or more corners.", flat[0])
    if mended:
        remarks.warn(
            "outline_repaired",
            f"It repaired {counted(len(mended), 'invalid outline')}, starting with {mended[0]}.",
            "Check that the zone is as you meant it.",
        )
    if flat:
        remarks.warn(
            "features_left_out",
            f"It left out {counted(len(flat), 'polygon without area')}, starting with {flat[0]}.",
        )
    return Outlines(source, system, polygons)


def _kind(layer: Layer, feature: Feature) -> str:
    if feature.kind not in (LINE, TRACK) or len(corners := feature.parts[0][:, :2]) < 3:
        return feature.kind
    # A boundary that was walked with a receiver never ends exactly where it began.
    is_closed = (corners[0] == corners[-1]).all() or not layer.can_hold_polygons
    return _OUTLINE if is_closed else feature.kind


def _checked(source: Source, system: CoordinateSystem, ring: FloatArray, place: str) -> FloatArray:
    if not np.isfinite(ring).all():
        raise source.fault("a corner is not a pair of numbers. Export it again.", place)
    reach = [360, 90] if system.is_angular else limits.MAX_COORDINATE_M
    if (beyond := (np.abs(ring) > reach).any(axis=1)).any():
        east, north = ring[beyond.argmax()]
        wanted = "[longitude, latitude] in degrees" if system.is_angular else "any place on Earth"
        raise source.fault(
            f"its corners, such as [{east:.10g}, {north:.10g}], are not {wanted}. {CRS_ADVICE} "
            'For the scenario\'s own metres, write crs = "local".',
            place,
        )
    return ring


def _unwrapped(ring: FloatArray, longitude: float) -> FloatArray:
    """With longitudes that run on across the date line."""
    turns = np.round((ring[:, :1] - longitude) / 360)
    return ring - turns * [360, 0]


def _valid_parts(source: Source, rings: list[FloatArray], place: str) -> tuple[list[Any], str]:
    """Valid polygons that cover the same ground, and what was wrong, if anything."""
    import shapely

    if not rings or len(rings[0]) < 3:
        return [], ""
    polygon = shapely.Polygon(rings[0], [hole for hole in rings[1:] if len(hole) >= 3])
    if polygon.is_valid:
        return [polygon], ""
    fault = re.sub(r"\[(\S+) (\S+)\]", _at, shapely.is_valid_reason(polygon)).lower()
    if _is_tangled(rings):
        raise source.fault(
            f"its outline crosses itself too often to be repaired ({fault}). List its corners in "
            "order around it.",
            place,
        )
    return [shapely.Polygon(part[0], part[1:]) for part in from_shape(repaired(polygon))], fault


def _is_tangled(rings: list[FloatArray]) -> bool:
    import shapely

    ends = np.concatenate([np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings])
    edges: Any = shapely.linestrings(ends)
    tree, crossings = shapely.STRtree(edges), 0.0
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        crossings += tree.query(edges[start : start + _EDGES_AT_ONCE], "crosses").shape[1] / 2
        if crossings > _MOST_CROSSINGS:
            return True
    return False


def _at(place: re.Match[str]) -> str:
    return f" at {float(place[1]):.9g}, {float(place[2]):.9g}"
