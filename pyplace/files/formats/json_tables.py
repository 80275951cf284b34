"""JSON that is a table: the stations of a saved result, or a list of records."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyplace.files.formats.features import FROM_THE_GROUND
from pyplace.files.formats.sheets import MOST_COLUMNS, Row, Sheet, cell_text


def result_sheet(result: Mapping[str, Any]) -> Sheet:
    def column(key: str) -> list[Any]:
        values = result.get(key)
        return values if isinstance(values, list) else []

    records: list[dict[str, Any]] = [{"altitudeMode": FROM_THE_GROUND} for _ in result["stations"]]
    for key, headings in (("stations", "xyz"), ("stations_geographic", ("latitude", "longitude"))):
        for record, row in zip(records, column(key), strict=False):
            record.update(zip(headings, row if isinstance(row, list) else (), strict=False))
    for key, heading in (("station_names", "name"), ("azimuths_deg", "azimuth")):
        for record, value in zip(records, column(key), strict=False):
            record[heading] = value
    return record_sheet(records, "station")


def record_sheet(records: Sequence[Mapping[str, Any]], row_word: str = "record") -> Sheet:
    keys = record_keys(records)

    def rows() -> Iterator[Row]:
        yield 0, keys
        for number, record in enumerate(records, start=1):
            yield number, [cell_text(record.get(key)) for key in keys]

    return Sheet(rows, row_word)


def record_keys(records: Sequence[Mapping[str, Any]]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))[:MOST_COLUMNS]
