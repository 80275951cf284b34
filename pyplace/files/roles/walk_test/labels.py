"""Which of the stations a log's labels may stand for, going by names, numbers and positions."""

import re
from collections.abc import Sequence

import numpy as np

from pyplace.files.roles.walk_test.columns import BESIDE_A_RANGE, RANGE_WORDS, STATION_WORDS
from pyplace.scenario import FloatArray
from pyplace.studies.calibration.links import Indices

UNMATCHED = -1
SAME_PLACE_M = 0.25


def by_position(places_m: FloatArray, stations: FloatArray) -> Indices:
    """The nearest station on the map, if it is near. Heights only choose among those on a pole."""
    apart_m = np.linalg.norm(places_m[:, None, :2] - stations[:, :2], axis=2)
    rise_m = np.nan_to_num(np.abs(places_m[:, None, 2] - stations[:, 2]))
    nearest = np.where(apart_m <= SAME_PLACE_M, apart_m + rise_m, np.inf).argmin(axis=1)
    is_near = apart_m.min(axis=1) <= SAME_PLACE_M
    # In too small a unit every place lies near the origin, and so may one station.
    is_near &= len(set(nearest[is_near])) >= min(len(places_m), len(stations), 2)
    return np.where(is_near, nearest, UNMATCHED)


def by_label(
    labels: Sequence[str], names: Sequence[str], count: int, *, are_headings: bool
) -> list[Indices]:
    """Each way to read the labels, as the station of each. The ranges must choose among them."""
    spellings = [_spellings(label) if are_headings else [_plain(label)] for label in labels]
    plain_names = [_plain(name) for name in names]
    by_name = np.array(
        [
            next((plain_names.index(s) for s in own if s and plain_names.count(s) == 1), UNMATCHED)
            for own in spellings
        ]
    )
    numbers = [_number(own[-1]) for own in spellings]
    are_numbers = all(own[-1].isdecimal() for own in spellings)
    # A log that counts its stations from 0 shares most of its numbers with names that start at 1.
    if (by_name != UNMATCHED).all() or ((by_name != UNMATCHED).any() and not are_numbers):
        return [by_name]
    ways = [by_name]
    for known in ([_number(name) for name in plain_names], range(1, count + 1), range(count)):
        index = {number: m for m, number in enumerate(known) if number is not None}
        ways.append(
            np.array([UNMATCHED if n is None else index.get(n, UNMATCHED) for n in numbers])
        )
    distinct = {tuple(way.tolist()): way for way in ways if (way != UNMATCHED).any()}
    return sorted(distinct.values(), key=lambda way: (way == UNMATCHED).sum())


def _plain(text: str) -> str:
    """Without case, marks or the 0x of an address. A spreadsheet may turn 3 into 3.0."""
    text = re.sub(r"(?<![^\W_])0x(?=[\da-f])|(?<=\d)[.,]0+$", "", text.strip().casefold())
    return re.sub(r"[\W_]+", "", text)


def _spellings(heading: str) -> list[str]:
    """The heading whole, and then with less and less: "Range to A1 (mm)" ends as "a1"."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading).casefold()
    found = [text]
    for words in (BESIDE_A_RANGE, RANGE_WORDS - {"d", "r"}):
        found.append(re.sub(rf"(?<![^\W_])(?:{'|'.join(words)})(?![^\W\d_])", " ", found[-1]))
    found.append(re.sub(r"^\s*[dr](?![^\W\d_])", "", found[-1]))
    found.append(re.sub(rf"(?<![^\W_])(?:{'|'.join(STATION_WORDS)})(?![^\W\d_])", " ", found[-1]))
    return [_plain(each) for each in found]


def _number(plain: str) -> int | None:
    """The 3 of "3", "a3" and "anchor03"."""
    found = re.fullmatch(r"[^\W\d]*(\d{1,9})", plain)
    return int(found[1]) if found else None
