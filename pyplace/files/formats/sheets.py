"""The rows of a delimited text file or a workbook, as texts."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from pyplace.files.source import Source
from pyplace.running import ignoring_warnings

_MOST_LINES_IN_A_CELL = 20
_MOST_COLUMNS = 2000
_LONGEST_LINE = 1_000_000

Row: TypeAlias = tuple[int, list[str]]  # its number in the file, and its cells


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as a table: a delimiter, or a worksheet."""

    rows: Callable[[], Iterator[Row]]
    row_word: str = "line"
    delimiter: str = ""


def delimited_sheets(source: Source) -> list[Sheet]:
    return [Sheet(partial(_delimited, source, mark), delimiter=mark) for mark in "\t;,| "]


def workbook_sheets(source: Source) -> list[Sheet]:
    import openpyxl

    try:
        unpacked = sum(
            part.file_size for part in zipfile.ZipFile(io.BytesIO(source.data)).infolist()
        )
    except Exception:
        raise _damaged(source) from None
    source.check_size(unpacked, source.most_unpacked_bytes, "unpacked, it")
    try:
        with ignoring_warnings():
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    except Exception:  # A damaged workbook can raise nearly anything.
        raise _damaged(source) from None
    return [Sheet(partial(_worksheet, source, sheet), "row") for sheet in book.worksheets]


def _damaged(source: Source) -> Exception:
    return source.fault("it is not a readable xlsx workbook. Save it again, or as CSV.")


def _delimited(source: Source, delimiter: str) -> Iterator[Row]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        for line in iter(partial(source.lines().readline, _LONGEST_LINE), ""):
            if len(line) == _LONGEST_LINE:
                raise csv.Error
            # Between spaces, a unit in brackets still belongs to its heading.
            yield re.sub(r"\s(?=[(\[])", "_", line).strip("# \t\n") if delimiter == " " else line
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    last = 0
    try:
        for cells in reader:
            # Only an open quote makes the reader run off the end before it yields a row.
            if ended or reader.line_num - last > _MOST_LINES_IN_A_CELL:
                raise csv.Error
            yield last + 1, cells
            last = reader.line_num
    except csv.Error:
        raise source.fault(
            "a quote is never closed, or the line is far too long. Mend that line.",
            f"line {last + 1}",
        ) from None


def _worksheet(source: Source, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    try:
        for number, cells in enumerate(sheet.iter_rows(values_only=True), start=1):
            yield number, ["" if cell is None else str(cell) for cell in cells[:_MOST_COLUMNS]]
    except Exception:
        raise _damaged(source) from None
