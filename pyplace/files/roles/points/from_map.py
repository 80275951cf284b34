"""The points of a map: the vertices of its tracks or lines, or its single points."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplace.files.formats.features import CLAMPED, GROUND, LINE, POINT, SEA, TRACK, Feature, Layer
from pyplace.files.formats.json_tables import record_keys
from pyplace.files.formats.sheets import Sheet, cell_text
from pyplace.files.frames.points import Heights, Points, clean_names
from pyplace.files.remarks import TARGET_HEIGHT
from pyplace.files.roles.layers import SelectedFeatures, select_features
from pyplace.files.roles.points.attributes import (
    best_height,
    heights_of,
    other_attributes,
    usable_columns,
    varies,
    wanted_columns,
    with_stated_mode,
)
from pyplace.files.tables.columns import GEOGRAPHIC, METRIC, Columns, find_columns, missing_choice
from pyplace.files.tables.coordinates import with_unit_columns
from pyplace.files.tables.header import Header
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn, Table, read_table
from pyplace.scenario import FloatArray
from pyplace.text import counted

# Best first. Flight tools also draw a path's shadow, clamped to the ground, so that comes last.
_TRACK_KINDS = (TRACK, LINE, f"{CLAMPED} {TRACK}", f"{CLAMPED} {LINE}", POINT)
_STATION_KINDS = (POINT, LINE, TRACK)


def map_points(file: InputFile, layers: list[Layer], most_rows: int, *, is_track: bool) -> Points:
    """A history prefers a file's tracks to its waypoints, and stations prefer the waypoints."""
    if is_track:
        selection = select_features(file, layers, _TRACK_KINDS, most_rows, "points", _track_kind)
    else:
        selection = select_features(file, layers, _STATION_KINDS, most_rows, "points")
    if selection is None:
        raise file.fault("it holds no points, lines or tracks. Export it with some.")
    features, system = selection.features, selection.system
    rows = np.concatenate([feature.parts[0] for feature in features])
    owners = np.repeat(np.arange(len(features)), [len(f.parts[0]) for f in features])
    numbers = np.array([feature.number for feature in features])[owners]

    table, columns = _property_table(file, selection, most_rows, is_track)
    table = _by_vertex(with_unit_columns(file, table, columns), owners)
    others, fields = other_attributes(file, table, columns, is_track=is_track)
    if not is_track and features[0].kind != POINT and "name" not in file.options.columns:
        # The name of a line is not the name of its points, but a GPX route's points have their own.
        names = [name for f in features for name in f.vertex_names or [""] * len(f.parts[0])]
        others["names"] = clean_names(names)
    if is_track and features[0].kind != POINT:
        others |= {"route_numbers": owners, "stamps": _vertex_stamps(features), "time_column": None}

    heights = _third_coordinate(file, selection, rows[:, 2], owners, is_track)
    candidates = [table.fields[column] for column in columns.heights]
    if "height" not in file.options.columns:
        candidates = [f for f in candidates if _beats_geometry(f, heights, features, is_track)]
    if height := best_height(file, candidates, is_track=is_track):
        heights = heights_of(file, height, system.height_unit_m, "property")
        mode = columns.single.get("altitude_mode")
        if mode and "mode" not in mode.words:  # A feature's altitudeMode is that of its geometry.
            heights = with_stated_mode(file, heights, height.column, table, columns)
        fields["height"] = height
    horizontal, word = system.to_horizontal(rows[:, :2]), selection.layer.number_word
    return Points(
        file, system.is_on_earth, horizontal, numbers, word, heights, fields=fields, **others
    )


def _vertex_stamps(features: list[Feature]) -> NDArray[np.object_] | None:
    """GPX and KML time a track's vertices themselves. Converters put the times in a property."""
    stamps: list[str] = []
    for feature in features:
        said, count = feature.properties, len(feature.parts[0])
        nested = said.get("coordinateProperties")
        lists = [feature.vertex_times, *map(said.get, ("coordTimes", "times", "timestamps"))]
        lists.append(nested.get("times") if isinstance(nested, dict) else None)
        fitting = (each for each in lists if isinstance(each, list) and len(each) == count)
        stamps += map(cell_text, next(fitting, [""] * count))
    return np.array(stamps, object) if any(stamps) else None


def _track_kind(_: Layer, feature: Feature) -> str:
    is_shadow = feature.height_reference == CLAMPED and feature.kind in (TRACK, LINE)
    return f"{CLAMPED} {feature.kind}" if is_shadow else feature.kind


def _property_table(
    file: InputFile, selection: SelectedFeatures, most_rows: int, is_track: bool
) -> tuple[Table, Columns]:
    """The features' properties as a table. Positions come from the geometry, never from these."""
    features, coordinates = selection.features, (*GEOGRAPHIC, *METRIC, "position")
    keys = record_keys([feature.properties for feature in features])
    chosen = {role: key for role, key in file.options.columns.items() if role not in coordinates}
    columns = dataclasses.replace(find_columns(keys, chosen), positions=[])
    if message := missing_choice(columns, chosen):
        raise file.fault(message)
    columns = usable_columns(file, columns)
    kinds, texts = wanted_columns(columns, is_track=is_track)
    wanted = [(column.index, keys[column.index]) for column in (*kinds, *texts)]

    def cells(properties: Any) -> list[str]:
        row = [""] * len(keys)
        for index, key in wanted:
            row[index] = cell_text(properties.get(key))
        return row

    rows = ((feature.number, cells(feature.properties)) for feature in features)
    header = Header(Sheet(lambda: rows, selection.layer.number_word), columns, [], rows)
    return read_table(file.source, header, kinds, texts, most_rows), columns


def _by_vertex(table: Table, owners: NDArray[np.intp]) -> Table:
    fields = {
        column: dataclasses.replace(f, values=f.values[owners], has_unit=f.has_unit[owners])
        for column, f in table.fields.items()
    }
    texts = {column: [cells[i] for i in owners] for column, cells in table.texts.items()}
    return Table(table.row_numbers[owners], fields, texts)


def _beats_geometry(
    field: NumberColumn, heights: Heights | None, features: list[Feature], is_track: bool
) -> bool:
    """Whether to prefer a property to the third coordinate, which is often the ground's."""
    column = field.column
    is_drawing_order = "z" in column.words and column.extra_words
    if is_drawing_order or (is_track and column.is_reference_point and not varies(field.values)):
        return False
    if heights is None or not np.nan_to_num(heights.metres).any():
        return heights is None or bool(field.filled)
    # One value for a whole line is only a summary, such as its highest point.
    is_summary = (
        column.is_reference_point
        or features[0].kind != POINT
        or (is_track and not varies(field.values) and varies(heights.metres))
    )
    is_stated = heights.is_elevation is not None
    is_above_ground = column.reference == GROUND or "height" in column.words
    if is_stated and not (is_above_ground and np.any(heights.is_elevation)):
        return False
    return not is_summary and bool(np.nan_to_num(field.values).any())


def _third_coordinate(
    file: InputFile,
    selection: SelectedFeatures,
    given: FloatArray,
    owners: NDArray[np.intp],
    is_track: bool,
) -> Heights | None:
    system, options = selection.system, file.options
    default = SEA if system.height_unit_m else ""
    stated = [options.height_reference or f.height_reference or default for f in selection.features]
    is_clamped, is_sea, is_ground, is_unstated = (
        np.array([said == reference for said in stated])[owners]
        for reference in (CLAMPED, SEA, GROUND, "")
    )
    has_height = np.nan_to_num(given) != 0
    if is_track and is_clamped.all() and has_height.any():
        file.warn(
            "clamped_heights",
            "The track is clamped to the ground, but its altitudes were used for want of others.",
            "If it ran along the ground, set " + TARGET_HEIGHT + ".",
        )
        is_unstated, is_clamped = is_clamped, ~is_clamped
    elif (is_clamped & has_height).any():
        file.note(
            "clamped_heights",
            f"Altitudes are ignored at {counted(int((is_clamped & has_height).sum()), POINT)} "
            "clamped to the ground.",
            "To use them, set height_reference.",
        )
    # Map tools write 0 for a point that merely lies on the ground.
    is_unset = (
        is_clamped if is_track else is_clamped | (~has_height & ~(is_ground & has_height.any()))
    )
    scale = options.height_unit_m or system.height_unit_m or system.unit_m
    metres = np.where(is_unset, np.nan, given * scale)
    if np.isnan(metres).all():
        if (given == 0).any():
            file.note("zero_heights", "A third coordinate of 0 is taken as no height.")
        return None
    if options.axes == "z-down":
        metres = -metres
    label = "the third coordinate" + (f" (in units of {scale:.4g} m)" if scale != 1 else "")
    is_elevation = None if is_unstated[np.isfinite(metres)].any() else is_sea
    return Heights(metres, label, is_elevation, is_third_coordinate=system.is_on_earth)
