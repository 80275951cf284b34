"""The times of a log's rows as seconds, from numbers, clock times or dates."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

import numpy as np

from pyplace.scenario import FloatArray

TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hour", "hours"), 3600.0),
    **dict.fromkeys(("day", "days"), 86_400.0),
}
_DAY_S = TIME_UNITS["day"]
# The seconds from 1970 to about 2000 and 2060. A count in this range shows its own unit.
_EPOCH_S = (9e8, 3e9)
# A spreadsheet counts days from 1900. As seconds, steps this small would be too quick for any log.
_SERIAL_DAYS, _LONGEST_STEP_DAYS = (36_000, 60_000), 0.0009
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(?:(?P<date>(?:\d{1,4}|[a-z]{3,9})[-/. ]+(?:\d\d?|[a-z]{3,9})[-/., ]+\d{1,4}),?[ T_]+)?"
    r"(?P<clock>\d+:\d\d?(?::\d\d?)?(?:[.,]\d+)?) ?(?P<half>[AP]M)? ?(?:Z|UTC|GMT)?",
    re.IGNORECASE,
)


def seconds_in(cells: Sequence[str], unit_s: float | None) -> tuple[FloatArray, bool]:
    """Seconds, with NaN for a cell that is no time, and whether their unit is certain.

    `unit_s` is that of plain numbers, if it is stated. They are seconds otherwise.
    """
    cells = [cell.strip() for cell in cells]
    numbers = np.array([_number(cell) for cell in cells])
    if 2 * np.isfinite(numbers).sum() < sum(map(bool, cells)):
        return _stamps(cells), True
    usual = np.median(known) if len(known := numbers[np.isfinite(numbers)]) else 0.0
    since_1970 = (u for u in (1.0, 1e-3, 1e-6, 1e-9) if _EPOCH_S[0] < usual * u < _EPOCH_S[1])
    unit_s = unit_s or next(since_1970, None)
    steps = np.diff(np.unique(known))
    if not unit_s and len(steps) and _SERIAL_DAYS[0] < usual < _SERIAL_DAYS[1]:
        unit_s = _DAY_S if np.median(steps) < _LONGEST_STEP_DAYS else None
    return numbers * (unit_s or 1.0), unit_s is not None


def _number(cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _stamps(cells: list[str]) -> FloatArray:
    matches = [_STAMP.fullmatch(cell) for cell in cells]
    days = _days({match["date"] for match in matches if match and match["date"]})
    seconds = np.array(
        [
            days.get(match["date"], 0.0) * _DAY_S + _clock_s(match) if match else _iso_s(cell)
            for match, cell in zip(matches, cells, strict=True)
        ]
    )
    if not days and any(matches):  # A clock with no date goes back to 0 at midnight.
        known = np.isfinite(seconds)
        seconds[known] = np.unwrap(seconds[known], period=_DAY_S)
    return seconds


def _clock_s(match: re.Match[str]) -> float:
    parts = [float(part) for part in match["clock"].replace(",", ".").split(":")]
    if len(parts) == 2:  # 12:05 is a time of day, but 12:05.3 is how a spreadsheet shows minutes.
        parts = [*parts, 0.0] if match["clock"][-3:-2] == ":" else [0.0, *parts]
    if half := match["half"]:
        parts[0] = parts[0] % 12 + (12 if half.upper() == "PM" else 0)
    return 3600 * parts[0] + 60 * parts[1] + parts[2]


def _days(dates: Iterable[str]) -> dict[str, float]:
    """Each date as a count of days. Of day first and month first, the closer-knit reading wins."""

    def day(date: str, order: tuple[int, int, int]) -> float:
        words = re.findall(r"\w+", date.lower())
        order = (2, 0, 1) if words[0].isalpha() else (2, 1, 0) if words[1].isalpha() else order
        try:
            parts = [_MONTHS.index(word[:3]) + 1 if word.isalpha() else int(word) for word in words]
            year, month, of_month = parts if parts[0] > 31 else (parts[index] for index in order)
            return datetime(year if year > 99 else 2000 + year, month, of_month).toordinal()
        except ValueError:
            return math.nan

    def drawbacks(days: dict[str, float]) -> tuple[int, float]:
        known = [count for count in days.values() if math.isfinite(count)]
        return -len(known), max(known, default=0) - min(known, default=0)

    readings = ({date: day(date, order) for date in dates} for order in ((2, 1, 0), (2, 0, 1)))
    days, first = min(readings, key=drawbacks), datetime(1970, 1, 1).toordinal()
    return {date: count - first for date, count in days.items()}


def _iso_s(cell: str) -> float:
    try:
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return math.nan
