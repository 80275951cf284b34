"""The points of any table or map file, before they are brought into the scenario's frame."""

import dataclasses
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pyplace.errors import InputError
from pyplace.files.frames.crs import CRS_ADVICE
from pyplace.files.remarks import file_option
from pyplace.files.tables.headings import Column
from pyplace.files.tables.options import InputFile
from pyplace.files.tables.table import NumberColumn
from pyplace.scenario import FloatArray, limits
from pyplace.text import quoted

Mask: TypeAlias = NDArray[np.bool_]
# Loggers write -9999 for a missing height.
_HEIGHT_RANGE_M = (-9000.0, limits.MAX_HEIGHT_M)
# How R, databases and people leave a cell empty.
_BLANKS = {"", "na", "n/a", "null", "none", "-", "–", "—", "\\n"}


@dataclass(frozen=True)
class Heights:
    metres: FloatArray
    label: str  # where they were found, in words: "the column 'alt'"
    is_elevation: Mask | None  # by row, whether above sea level; None if the file does not say
    # Map formats define a third coordinate as an elevation, but many files do not keep to that.
    is_third_coordinate: bool = False
    says_only_elevation: bool = False  # These two are as in `Column`.
    is_ellipsoidal: bool = False

    def only(self, kept: Mask) -> "Heights":
        is_elevation = None if self.is_elevation is None else self.is_elevation[kept]
        return dataclasses.replace(self, metres=self.metres[kept], is_elevation=is_elevation)


@dataclass(frozen=True)
class Points:
    """A file's rows, as yet unchecked. NaN marks a cell that is blank or not a number."""

    file: InputFile
    geographic: bool
    horizontal: FloatArray  # (n, 2): latitude and longitude, or x and y in metres
    row_numbers: NDArray[np.int64]
    row_word: str
    heights: Heights | None = None
    weights: FloatArray | None = None  # Only a track has these five.
    has_fix: Mask | None = None
    stamps: NDArray[np.object_] | None = None  # each row's time, as its file writes it
    time_column: Column | None = None  # None if a map gives the times with its vertices
    route_numbers: NDArray[np.intp] | None = None  # The rows of one route share a number.
    names: Sequence[str] = ()  # Only stations have these seven.
    kinds: Sequence[str] = ()
    kind_column: Column | None = None
    azimuths_deg: FloatArray | None = None
    costs: FloatArray | None = None
    sectors_deg: Sequence[tuple[float, ...]] = ()  # by row, the azimuths of a cell that lists some
    lists_sectors: bool = False  # whether its columns allow for a row to each sector of a mast
    # The column that each of `values` came from, so that a message can quote it.
    fields: Mapping[str, NumberColumn] = field(default_factory=dict)

    def place(self, index: int) -> str:
        return f"{self.row_word} {self.row_numbers[index]}"

    def fault(self, index: int, message: str) -> InputError:
        return self.file.fault(message, self.place(index))

    def only(self, kept: Mask) -> "Points":
        return dataclasses.replace(
            self,
            horizontal=self.horizontal[kept],
            row_numbers=self.row_numbers[kept],
            heights=self.heights and self.heights.only(kept),
            weights=None if self.weights is None else self.weights[kept],
            has_fix=None if self.has_fix is None else self.has_fix[kept],
            stamps=None if self.stamps is None else self.stamps[kept],
            route_numbers=None if self.route_numbers is None else self.route_numbers[kept],
            kinds=list(itertools.compress(self.kinds, kept)),
            names=list(itertools.compress(self.names, kept)),
            azimuths_deg=None if self.azimuths_deg is None else self.azimuths_deg[kept],
            costs=None if self.costs is None else self.costs[kept],
            sectors_deg=list(itertools.compress(self.sectors_deg, kept)),
        )

    def values(self) -> dict[str, tuple[FloatArray, float, float]]:
        """Each number that a row has, with the range in which it must lie."""
        first, second = (90.0, 360.0) if self.geographic else [limits.MAX_COORDINATE_M] * 2
        found = {
            "first": (self.horizontal[:, 0], -first, first),
            "second": (self.horizontal[:, 1], -second, second),
            "height": (self.heights.metres if self.heights else None, *_HEIGHT_RANGE_M),
            "weight": (self.weights, -np.inf, np.inf),
            "azimuth": (self.azimuths_deg, -360.0, 360.0),
            "cost": (self.costs, 0.0, limits.MAX_COST),
        }
        return {key: (a, low, high) for key, (a, low, high) in found.items() if a is not None}

    def is_blank(self, key: str) -> Mask:
        """The rows whose cell for this value is empty, or says so with a word such as "n/a"."""
        unread = self.fields[key].unread if key in self.fields else {}
        worded = [number for number, cell in unread.items() if cell.strip().lower() not in _BLANKS]
        return np.isnan(self.values()[key][0]) & ~np.isin(self.row_numbers, worded)

    def describe(self, index: int, key: str) -> str:
        """What is wrong with one value of a row, quoting its column and its cell."""
        value, found = self.values()[key][0][index], self.fields.get(key)
        axes = ("latitude", "longitude") if self.geographic else ("x", "y")
        name = dict(zip(("first", "second"), axes, strict=True)).get(key, key)
        if found is None:
            return (
                f"its {name} is missing"
                if np.isnan(value)
                else f"its {name}, {value:.10g}, is out of range"
            )
        column = f"the column {found.column.label}"
        if cell := found.unread.get(int(self.row_numbers[index])):
            return f"{quoted(str(cell))} in {column} is not a number"
        if np.isnan(value):
            return f"its {name}, from {column}, is missing"
        return f"{value:.10g} in {column} is out of range for its {name}"

    def range_advice(self) -> str:
        """The likely cause of latitudes and longitudes that are out of range, or ""."""
        rows = self.horizontal
        rows = np.abs(rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)])
        if not (self.geographic and len(rows)):
            return ""
        latitude, longitude = np.percentile(rows, 50, axis=0, method="lower")
        if latitude <= 90 and longitude <= 360:
            return ""
        if latitude <= 180 and longitude <= 90:
            return "Latitude and longitude may be swapped."
        if latitude <= 9000 and longitude <= 18000 and max(latitude % 100, longitude % 100) < 60:
            return "If they are NMEA degrees and minutes, " + file_option('unit = "ddmm"') + "."
        if max(latitude, longitude) > 2e7:
            advice = "If they are degrees times 10^7, " + file_option('unit = "e7"') + "; such logs"
            return advice + ' often give heights in millimetres, so also height_unit = "mm".'
        return CRS_ADVICE


def clean_names(cells: Sequence[str]) -> list[str]:
    """Trims names, and drops the apostrophe that stops a spreadsheet running one as a formula."""
    names = [
        re.sub(r"^'(?=[=+\-@])", "", cell.strip("\0").strip())[: limits.MAX_NAME_LENGTH]
        for cell in cells
    ]
    return [name.encode(errors="replace").decode() for name in names] if any(names) else []
