"""Reads the points of a file in any format."""

import numpy as np

from pyplace.files.formats.detect import read_content
from pyplace.files.formats.wkt import wkt_layers
from pyplace.files.frames.crs import coordinate_system
from pyplace.files.frames.points import Points
from pyplace.files.options import FileOptions
from pyplace.files.remarks import Remarks
from pyplace.files.roles.map_points import map_points
from pyplace.files.roles.table_points import table_points
from pyplace.files.source import Source
from pyplace.files.tables.header import NoHeader, chosen_sheets, find_header
from pyplace.files.tables.packed_positions import unpacked


@np.errstate(all="ignore")  # A value that overflows is found out of range later.
def read_points(
    source: Source,
    options: FileOptions,
    remarks: Remarks,
    *,
    most_rows: int,
    is_track: bool,
    prefer_degrees: bool,
) -> Points:
    """`prefer_degrees` decides for a table that has both degrees and metres."""
    content = read_content(source)
    layers = content.layers
    if not layers:
        system = coordinate_system(source, options.crs) if options.crs else None
        prefer_degrees = system.is_angular if system else prefer_degrees
        sheets, header = chosen_sheets(source, content.sheets, options), None
        try:
            if "position" in options.columns:
                raise NoHeader(
                    str(
                        source.fault("no column of pairs of numbers fits position. Choose another.")
                    )
                )
            header = find_header(source, sheets, options, prefer_degrees, remarks)
        except NoHeader:
            if not (layers := wkt_layers(source, sheets)):
                if not (parted := unpacked(sheets, options, remarks)):
                    raise
                sheets, options = parted
                header = find_header(source, sheets, options, prefer_degrees, remarks)
        if header:
            return table_points(
                source, header, options, system, remarks, most_rows=most_rows, is_track=is_track
            )
    return map_points(source, layers, options, remarks, most_rows=most_rows, is_track=is_track)
