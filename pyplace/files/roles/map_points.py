"""The points of a map: the vertices of its tracks or lines, or its single points."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.features import CLAMPED, GROUND, LINE, POINT, SEA, TRACK, Feature, Layer
from pyplace.files.formats.json_tables import record_keys
from pyplace.files.formats.sheets import Sheet, cell_text
from pyplace.files.frames.layers import Selection, counted, select
from pyplace.files.frames.points import Heights, Points, clean_names
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles import attributes
from pyplace.files.source import Source
from pyplace.files.tables.columns import GEOGRAPHIC, METRIC, find_columns, missing_choice
from pyplace.files.tables.header import Header
from pyplace.files.tables.table import Field, Table, read_table
from pyplace.files.tables.units import LENGTH_UNITS
from pyplace.scenario import FloatArray

# Flight tools draw each path again on the ground, so a clamped one serves only if it is alone.
_TRACK_KINDS = (TRACK, LINE, f"{CLAMPED} {TRACK}", f"{CLAMPED} {LINE}", POINT)
_STATION_KINDS = (POINT, LINE, TRACK)


def map_points(
    source: Source,
    layers: list[Layer],
    options: FileOptions,
    remarks: Remarks,
    *,
    most_rows: int,
    is_track: bool,
) -> Points:
    """A history is a file's tracks, without its waypoints; stations are the other way round."""
    choose = partial(
        select, source, layers, options, remarks, most_vertices=most_rows, vertex_word="points"
    )
    selection = choose(_TRACK_KINDS, kind_of=_track_kind) if is_track else choose(_STATION_KINDS)
    if selection is None:
        raise source.fault("it holds no points, lines or tracks. Export it with some.")
    features, system = selection.features, selection.system
    rows = np.concatenate([feature.parts[0] for feature in features])
    owners = np.repeat(np.arange(len(features)), [len(f.parts[0]) for f in features])
    numbers = np.array([feature.number for feature in features])[owners]

    header = _property_header(source, selection, options, remarks, is_track)
    kinds_of, texts = attributes.wanted_columns(header.columns, is_track=is_track)
    table = _by_vertex(read_table(source, header, kinds_of, texts, most_rows), owners)
    others, fields = attributes.other_attributes(table, header.columns, remarks, is_track=is_track)
    if not is_track:
        others["names"] = _names(features, others["names"], options)

    heights = _third_coordinate(selection, rows[:, 2], owners, options, remarks, is_track)
    candidates = [table.fields[column] for column in header.columns.heights]
    if "height" not in options.columns:
        candidates = [f for f in candidates if _beats_geometry(f, heights, features, is_track)]
    height = attributes.best_height(candidates, is_track=is_track)
    attributes.check_chosen_height(source, height, options)
    if height:
        heights = attributes.heights_of(height, options, system.height_unit_m, "property", remarks)
        fields["height"] = height
    ground, word = system.to_ground(rows[:, :2]), selection.layer.number_word
    return Points(
        source, system.is_on_earth, ground, numbers, word, heights, fields=fields, **others
    )


def _track_kind(_: Layer, feature: Feature) -> str:
    is_shadow = feature.height_reference == CLAMPED and feature.kind in (TRACK, LINE)
    return f"{CLAMPED} {feature.kind}" if is_shadow else feature.kind


def _property_header(
    source: Source, selection: Selection, options: FileOptions, remarks: Remarks, is_track: bool
) -> Header:
    """The features' properties as a table. Only the geometry says where a feature is."""
    features = selection.features
    keys = record_keys([feature.properties for feature in features])
    chosen = {
        k: v for k, v in options.columns.items() if k not in (*GEOGRAPHIC, *METRIC, "position")
    }
    columns = dataclasses.replace(find_columns(keys, chosen), positions=[])
    if message := missing_choice(columns, chosen):
        raise source.fault(message)
    columns = attributes.usable_columns(columns, options, remarks)
    kinds, texts = attributes.wanted_columns(columns, is_track=is_track)
    wanted = [(column.index, keys[column.index]) for column in (*kinds, *texts)]

    def cells(properties: Any) -> list[str]:
        row = [""] * len(keys)
        for index, key in wanted:
            row[index] = cell_text(properties.get(key))
        return row

    rows = ((feature.number, cells(feature.properties)) for feature in features)
    return Header(Sheet(lambda: rows, selection.layer.number_word), columns, [], rows)


def _by_vertex(table: Table, owners: NDArray[np.intp]) -> Table:
    fields = {
        column: dataclasses.replace(f, values=f.values[owners], has_unit=f.has_unit[owners])
        for column, f in table.fields.items()
    }
    texts = {column: [cells[i] for i in owners] for column, cells in table.texts.items()}
    return Table(table.row_numbers[owners], fields, texts)


def _names(features: list[Feature], by_feature: list[str], options: FileOptions) -> list[str]:
    """A route's points have names of their own, and the name of a whole line is none of theirs."""
    if features[0].kind == POINT or "name" in options.columns:
        return by_feature
    return clean_names([n for f in features for n in f.vertex_names or [""] * len(f.parts[0])])


def _beats_geometry(
    field: Field, heights: Heights | None, features: list[Feature], is_track: bool
) -> bool:
    """A point's `height` is a mast's, where its third coordinate is often the ground's."""
    column = field.column
    is_drawing_order = "z" in column.words and column.extra_words
    if is_drawing_order or (
        is_track and column.is_reference_point and not attributes.moves(field.values)
    ):
        return False
    if heights is None or not np.nan_to_num(heights.metres).any():
        return heights is None or bool(field.filled)
    # One value for a whole line sums it up.
    is_summary = (
        column.is_reference_point
        or features[0].kind != POINT
        or (is_track and not attributes.moves(field.values) and attributes.moves(heights.metres))
    )
    is_stated = heights.is_elevation is not None
    is_above_ground = column.reference == GROUND or "height" in column.words
    if is_stated and not (is_above_ground and np.any(heights.is_elevation)):
        return False
    return not is_summary and bool(np.nan_to_num(field.values).any())


def _third_coordinate(
    selection: Selection,
    given: FloatArray,
    owners: NDArray[np.intp],
    options: FileOptions,
    remarks: Remarks,
    is_track: bool,
) -> Heights | None:
    system = selection.system
    default = SEA if system.height_unit_m else ""
    stated = [options.height_reference or f.height_reference or default for f in selection.features]
    is_clamped, is_sea, is_ground, is_open = (
        np.array([said == reference for said in stated])[owners]
        for reference in (CLAMPED, SEA, GROUND, "")
    )
    has_height = np.nan_to_num(given) != 0
    if is_track and is_clamped.all() and has_height.any():
        remarks.warn(
            "clamped_heights",
            "The track is clamped to the ground, but its altitudes were used for want of others.",
            "If it ran along the ground, set height_m under [targets].",
        )
        is_open, is_clamped = is_clamped, ~is_clamped
    elif (is_clamped & has_height).any():
        remarks.note(
            "clamped_heights",
            f"Altitudes are ignored at {counted(int((is_clamped & has_height).sum()), POINT)} "
            "clamped to the ground.",
            "To use them, set height_reference.",
        )
    # Map tools write 0 for a point that merely lies on the ground.
    is_unset = (
        is_clamped if is_track else is_clamped | (~has_height & ~(is_ground & has_height.any()))
    )
    scale = LENGTH_UNITS.get(options.height_unit or "") or system.height_unit_m or system.unit_m
    metres = np.where(is_unset, np.nan, given * scale)
    if np.isnan(metres).all():
        if (given == 0).any():
            remarks.note("zero_heights", "A third coordinate of 0 is taken as no height.")
        return None
    if options.axes == "z-down":
        metres = -metres
    origin = "the third coordinate" + f" (in units of {scale:.4g} m)" * (scale != 1)
    is_elevation = None if is_open[np.isfinite(metres)].any() else is_sea
    return Heights(metres, origin, is_elevation, is_third_coordinate=system.is_on_earth)
