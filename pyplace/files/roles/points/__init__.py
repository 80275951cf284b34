"""Reads the points of a track or of some stations, from a file in any format."""

import dataclasses

import numpy as np

from pyplace.files.formats.detect import read_content
from pyplace.files.formats.dxf import dxf_in
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import stated_system
from pyplace.files.frames.points import Points
from pyplace.files.roles.layers import in_stated_unit
from pyplace.files.roles.plans.cad_points import cad_features
from pyplace.files.roles.points.from_map import map_points
from pyplace.files.roles.points.from_table import table_points
from pyplace.files.tables.header import NoHeader, chosen_sheets, find_header
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.packed_positions import split_positions


@np.errstate(all="ignore")  # A value that overflows is reported later, as out of range.
def read_points(file: InputFile, most_rows: int, *, is_track: bool, prefer_degrees: bool) -> Points:
    """`prefer_degrees` says which columns to use if a table has both degrees and metres."""
    if drawing := dxf_in(file.source):
        file, layer = cad_features(file, drawing, is_track=is_track)
        return map_points(file, [layer], most_rows, is_track=is_track)
    content = read_content(file.source, has_chosen_columns=bool(file.options.columns))
    file = dataclasses.replace(file, source=content.source)
    if content.layers:
        return map_points(file, in_stated_unit(file, content.layers), most_rows, is_track=is_track)
    system, sheets = stated_system(file), chosen_sheets(file, content.sheets)
    prefer_degrees = system.is_angular if system else prefer_degrees
    try:
        if "position" in file.options.columns:
            problem = "no column of pairs of numbers fits position. Choose another."
            raise NoHeader(*file.fault(problem).args)
        header = find_header(file, sheets, prefer_degrees)
    except NoHeader:  # Each position may be in one cell, as well-known text or a pair of numbers.
        if layers := wkt_layers(file.source, sheets):
            return map_points(file, in_stated_unit(file, layers), most_rows, is_track=is_track)
        if not (split := split_positions(file, sheets)):
            raise
        file, sheets = split
        header = find_header(file, sheets, prefer_degrees)
    return table_points(file, header, system, most_rows, is_track=is_track)
