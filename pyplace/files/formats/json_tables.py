"""The tables in JSON or YAML: the stations of a saved result, or records, listed or by name."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pyplace.files.formats.features import FROM_THE_GROUND, vertices
from pyplace.files.formats.sheets import MOST_COLUMNS, Row, Sheet, cell_text
from pyplace.files.source import Source
from pyplace.scenario.frame import could_be_degrees
from pyplace.text import quoted

_Record = Mapping[str, Any]
_DEEPEST = 4  # levels at which a table, or a value within a record, is looked for
_MOST_TABLES = 20
_NUMBER = re.compile(r"[-+]?\.?\d[\d.]*(?:[eE][-+]?\d+)?")
_FIRST_AXIS = re.compile(r"(?:^|[^a-z])(?:pos)?(?:x|lat|latitude|east|easting)(?![a-z])", re.I)
_STATIONS = re.compile("anchor|station|beacon|site|mast|node", re.IGNORECASE)
# Settings beside a table may hold two or three numbers too.
_SETTING = re.compile(
    "origin|size|bound|offset|dimension|cent(?:er|re)|rotation|orientation|scale|colou?r|^(?:min|max)",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"0x[\da-fA-F]+|\d+|(?<![A-Za-z])[A-Z](?![A-Za-z])")
_DEGREES = re.compile(r"lat(?!ion)|lon|lng", re.IGNORECASE)
_POSITION = re.compile(r"pos|loc|coord|xyz|point|translation|geometry", re.IGNORECASE)


def json_sheets(values: list[Any]) -> list[Sheet]:
    """The tables among a file's values. One that lies under a key is a sheet of that name."""
    first = values[0] if values else None
    stations = first.get("stations") if isinstance(first, dict) else None
    if isinstance(stations, list) and not any(isinstance(each, dict) for each in stations):
        return [result_sheet(values[0])]
    tables = list(_tables(first if len(values) == 1 else values, "", {}, _DEEPEST))
    if not tables and isinstance(first, dict):  # Its header will say what is missing.
        tables = [("", [first])]
    tables.sort(key=lambda table: (not _STATIONS.search(table[0]), -len(table[1])))
    if len(tables) > 1:
        tables = [(name or "top", _with_axes(records)) for name, records in tables[:_MOST_TABLES]]
    return [
        dataclasses.replace(record_sheet([_flat(record) for record in records]), name=name)
        for name, records in tables
    ]


def _tables(
    value: Any, name: str, shared: _Record, depth: int
) -> Iterator[tuple[str, list[_Record]]]:
    """`shared` is the unit that was stated further out, which goes into every record."""
    if isinstance(value, list):
        if value and all(isinstance(each, dict) or _is_coordinates(each) for each in value):
            yield name, [{**shared, **_record(each)} for each in value]
        return
    if not (isinstance(value, dict) and depth):
        return
    units = (unit for key, unit in value.items() if key.lower() in ("unit", "units"))
    shared = next(({"unit": unit} for unit in units if isinstance(unit, str)), shared)
    axes = [cells for key, cells in value.items() if _FIRST_AXIS.fullmatch(key)]
    if axes and isinstance(axes[0], dict | list):
        yield name, [{**shared, **record} for record in _by_column(value)]
        return
    if axes:
        yield name, [value]
        return
    places = {key for key, each in value.items() if _is_place(each)}
    inner = [
        table
        for key, each in value.items()
        if key not in places and not _SETTING.search(key)
        for table in _tables(each, key, shared, depth - 1)
    ]
    if inner or any(isinstance(value[key], dict) for key in places):
        settings = {key for key in places if inner or isinstance(value[key], list)}
        places -= {key for key in settings if _SETTING.search(key)}
    # A member that is named like the others is a faulty one of them, and must not be passed over.
    patterns = {_SERIAL.sub("#", key) for key in places}
    if keys := [key for key in value if _SERIAL.sub("#", key) in patterns]:
        yield name, [{**shared, "id": key, **_record(value[key])} for key in keys]
    yield from inner


def _record(member: Any) -> _Record:
    return member if isinstance(member, dict) else {"position": member}


def _with_axes(records: list[_Record]) -> list[_Record]:
    """Heads lists of metres as x, y and z, so that another table with such headings cannot win."""
    for key in filter(_POSITION.match, records[0] if records else ()):
        lists = [record.get(key) for record in records]
        if not _DEGREES.search(key) and all(map(_is_coordinates, lists)):
            pairs = vertices([record[key] for record in records])[:, :2]
            if not (could_be_degrees(pairs) or could_be_degrees(pairs[:, ::-1])):
                records = [{**r, key: dict(zip("xyz", r[key], strict=False))} for r in records]
    return records


def refuse_repeated_keys(source: Source, pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    """An object made from its members. A parser would keep only the last of two with one name."""
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) != value and _is_place(value):
            raise source.fault(f"it gives two positions for {quoted(key)}. Rename or remove one.")
    return dict(pairs)


def _is_coordinates(value: Any) -> bool:
    is_short = isinstance(value, list) and 2 <= len(value) <= 3
    return is_short and all(_is_number(each) for each in value)


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) or (
        isinstance(value, str) and bool(_NUMBER.fullmatch(value))
    )


def _is_place(value: Any) -> bool:
    """Whether a member of an object is one thing with a position, and not a group of such."""
    if not isinstance(value, dict):
        return _is_coordinates(value)
    return any(
        _FIRST_AXIS.search(inner)
        if not isinstance(each, dict | list)
        else _POSITION.match(inner) and _holds_one_position(each)
        for inner, each in value.items()
    )


def _holds_one_position(value: Any) -> bool:
    if not isinstance(value, dict):
        return _is_coordinates(value)
    return any(_FIRST_AXIS.fullmatch(key) or _POSITION.match(key) for key in value)


def _by_column(columns: _Record) -> list[_Record]:
    """The records of an object that has a list for each column, or an object as pandas writes."""
    records: dict[Any, dict[str, Any]] = {}
    for heading, cells in columns.items():
        if isinstance(cells, dict | list):
            for row, cell in cells.items() if isinstance(cells, dict) else enumerate(cells):
                label = {"id": row} if isinstance(row, str) else {}
                records.setdefault(row, label)[heading] = cell
    return list(records.values())


def _flat(value: _Record, prefix: str = "", depth: int = _DEEPEST) -> dict[str, Any]:
    """One record, in which {"position": {"x": 1}} has the heading "position.x"."""
    flat: dict[str, Any] = {}
    for key, each in value.items():
        if isinstance(each, dict) and key == "<<" and depth:  # YAML's way to inherit keys
            flat = _flat(each, prefix, depth - 1) | flat
        elif isinstance(each, dict):
            flat |= _flat(each, f"{prefix}{key}.", depth - 1) if depth else {}
        elif isinstance(each, list):  # It is written as one cell of a table would hold it.
            plain = (str(item) for item in each if not isinstance(item, dict | list))
            flat[prefix + key] = f"[{', '.join(plain)}]"
        else:
            flat[prefix + key] = each
    return flat


def result_sheet(result: Mapping[str, Any]) -> Sheet:
    def column(key: str) -> list[Any]:
        values = result.get(key)
        return values if isinstance(values, list) else []

    records: list[dict[str, Any]] = [{"altitudeMode": FROM_THE_GROUND} for _ in result["stations"]]
    for key, headings in (("stations", "xyz"), ("stations_geographic", ("latitude", "longitude"))):
        for record, row in zip(records, column(key), strict=False):
            record.update(zip(headings, row if isinstance(row, list) else (), strict=False))
    for key, heading in (("station_names", "name"), ("azimuths_deg", "azimuth"), ("kinds", "kind")):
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
