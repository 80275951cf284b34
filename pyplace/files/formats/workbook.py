"""The worksheets of an xlsx workbook."""

import io
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from pyplace.files.formats.archive import Archive
from pyplace.files.formats.sheets import MOST_COLUMNS, Row, Sheet, UnsavedFormula, cell_text
from pyplace.files.source import Source
from pyplace.running import ignoring_warnings

WORKBOOK_PART = "[Content_Types].xml"
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_RECALCULATES = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def workbook_sheets(archive: Archive) -> list[Sheet]:
    """Visible sheets come first."""
    source = archive.source
    index = b"".join(archive.read(name) for name in archive.names if name.endswith("workbook.xml"))
    if _STRICT_NAMESPACE in index:
        raise source.fault(
            "it is a Strict Open XML workbook. Save it as an ordinary Excel workbook (.xlsx)."
        )
    # A program that cannot calculate stores nothing or 0, and asks Excel to calculate on opening.
    unsaved = (None, 0) if _RECALCULATES.search(index) else (None,)
    has_formulas = any(
        _FORMULA.search(archive.read(name)) for name in archive.names if "worksheets/" in name
    )
    formulas = cache(partial(_opened, source, data_only=False)) if has_formulas else None
    sheets = [
        Sheet(
            partial(_rows, source, sheet, formulas, unsaved),
            "row",
            name=sheet.title,
            is_hidden=sheet.sheet_state != "visible",
        )
        for sheet in _opened(source, data_only=True).worksheets
    ]
    if not sheets:
        raise _damaged(source)
    return sorted(sheets, key=lambda sheet: sheet.is_hidden)


def _opened(source: Source, *, data_only: bool) -> Any:
    import openpyxl

    try:
        with ignoring_warnings():
            return openpyxl.load_workbook(
                io.BytesIO(source.data), read_only=True, data_only=data_only, keep_links=False
            )
    except Exception:  # A damaged workbook can raise nearly anything.
        raise _damaged(source) from None


def _damaged(source: Source) -> Exception:
    return source.fault("it is not a readable xlsx workbook. Save it again, or as CSV.")


def _rows(
    source: Source, sheet: Any, formulas: Callable[[], Any] | None, unsaved: tuple[int | None, ...]
) -> Iterator[Row]:
    def cells_of(worksheet: Any) -> Iterator[Any]:
        worksheet.reset_dimensions()  # Some programs state them wrongly.
        yield from worksheet.iter_rows()

    # Formulas need a second pass over the sheet. It advances only when a cell may hold one.
    typed = enumerate(cells_of(formulas()[sheet.title]), start=1) if formulas else None
    try:
        for number, cells in enumerate(cells_of(sheet), start=1):
            texts = [cell_text(cell.value) for cell in cells[:MOST_COLUMNS]]
            # A formula whose value is an empty text has the type "str".
            doubtful = [
                index
                for index, cell in enumerate(cells[:MOST_COLUMNS] if typed else ())
                if cell.value in unsaved and cell.data_type == "n"
            ]
            if typed and doubtful:
                row = next(row for reached, row in typed if reached == number)
                for index in doubtful:
                    if row[index].data_type == "f":
                        texts[index] = UnsavedFormula(row[index].coordinate)
            yield number, texts
    except Exception:
        raise _damaged(source) from None
