"""Finds the rows of a table of stations that are no new station: repeats, and a mast's sectors."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from pyplace.files.frames.points import Points
from pyplace.message import Key, Setting
from pyplace.scenario import FloatArray, Sensor
from pyplace.text import counted, listed

_SAME_SPOT_M = 0.01
# Rows of one name are one station if they lie this close: a second survey of an anchor, and
# the panels on the corners of one roof.
_RESURVEYED_M, _ONE_ROOF_M = 0.3, 30.0
_SAME_AZIMUTH_DEG = 1.0
_EVEN_ENOUGH_DEG = 15.0
_DEGREE_M = 111_000.0


@np.errstate(all="ignore")  # A faulty row is reported later.
def distinct_stations(
    points: Points, sensors: Mapping[str, Sensor], *, has_goal: bool, is_numbered: bool = False
) -> Points:
    """Keeps the first row of each station, and says what became of the others.

    With `is_numbered`, the scenario has a list with an entry for each row, so all rows must stay.
    Without a goal, stations on one spot each add their own signal, and only a name shows a repeat.
    Stations of different kinds may share a mast. `sensors` has the sensor of each kind.
    """
    kinds = points.kinds or [next(iter(sensors))] * len(points.horizontal)
    groups = sorted(
        own
        for kind in set(kinds)
        for rows in _groups(points, sensors[kind])
        if len(own := [row for row in rows if kinds[row] == kind]) > 1
    )
    kept, standing_together = np.ones(len(points.horizontal), bool), []
    repeats: list[list[int]] = []
    masts: list[list[int]] = []
    for rows in groups:
        names = [points.names[row] if points.names else "" for row in rows]
        panels = _panels(points, rows)
        is_mast = points.lists_sectors and (len(panels) > 1 or points.azimuths_deg is None)
        # A saved plan numbers its stations, and must read back as it was.
        is_saved = points.row_word == "station" or any(
            name == str(row + 1) for name, row in zip(names, rows, strict=True)
        )
        is_one = (names[0] and len(set(names)) == 1) or (has_goal and not is_saved)
        if not is_numbered and (is_one or (len(panels) >= 3 and points.row_word != "station")):
            kept[rows[1:]] = False
            (masts if is_mast else repeats).append(rows)
        elif (has_goal or not is_saved) and not (is_saved and len(panels) > 1):
            standing_together.append(rows)
    if repeats:
        count = counted(sum(len(rows) - 1 for rows in repeats), "row")
        points.file.warn(
            "rows_repeated",
            f"It left out {count} with a station that was listed before: {_some(points, repeats)}.",
            "One spot gives no second view. If they are other stations, mend their positions.",
        )
    if standing_together:
        points.file.warn(
            "rows_repeated",
            f"Some stations are listed on one spot: {_some(points, standing_together)}.",
            "One spot gives no second view. Remove any row that is a repeat.",
        )
    if masts:
        points.file.warn(
            "sectors_merged",
            f"It has a row for each sector, so {sum(map(len, masts)):,} rows became "
            f"{counted(len(masts), 'mast')}: {_some(points, masts)}. Each is read from its first.",
            "To choose a mast's height or cost, give it one row.",
        )
    in_cells = [[row] for row, panels in enumerate(points.sectors_deg) if kept[row] and panels[1:]]
    for kind, sensor in sensors.items():
        _compare_sectors(
            points, sensor, [rows for rows in masts + in_cells if kinds[rows[0]] == kind]
        )
    return points if kept.all() else points.only(kept)


def _groups(points: Points, sensor: Sensor) -> list[list[int]]:
    """The sets of two or more rows that stand together and could be one station."""
    spots = _in_metres(points)
    by_sector = points.lists_sectors and (sensor.sectors > 1 or points.azimuths_deg is None)
    if by_sector and sensor.has_echo:  # A mast's antennas for other bands hang at other heights.
        spots[:, 2] = 0
    by_name: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(points.names):
        by_name[name].append(row)
    reach_m = (
        _ONE_ROOF_M if by_sector and sensor.sectors > 1 and len(by_name) > 1 else _RESURVEYED_M
    )
    for name, rows in by_name.items():
        if name and len(rows) > 1 and np.ptp(spots[rows], axis=0).max() <= reach_m:
            spots[rows] = spots[rows[0]]
    keys = (spots / _SAME_SPOT_M).round()
    if points.azimuths_deg is not None and not by_sector:  # Each panel is a station of its own.
        turns = (np.nan_to_num(points.azimuths_deg) / _SAME_AZIMUTH_DEG).round()
        keys = np.column_stack([keys, turns % (360 / _SAME_AZIMUTH_DEG)])
    groups: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for row, key in enumerate(keys.tolist()):
        groups[tuple(key)].append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def _in_metres(points: Points) -> FloatArray:
    """(n, 3) positions, good only for the distances between rows that are close together."""
    ground = points.horizontal
    if points.geographic:
        ground = _DEGREE_M * ground * [1, np.cos(np.radians(np.nan_to_num(ground[0, 0])))]
    z = np.nan_to_num(points.heights.metres) if points.heights else np.zeros(len(ground))
    return np.column_stack([ground, z])


def _panels(points: Points, rows: list[int]) -> list[float]:
    """The different azimuths that these rows give, the first row's first."""
    if points.azimuths_deg is None:
        return []
    listed_deg = (points.sectors_deg[row] for row in rows) if points.sectors_deg else ()
    angles = [*points.azimuths_deg[rows].tolist(), *(a for some in listed_deg for a in some)]
    return [*dict.fromkeys(round(angle) % 360 for angle in angles if np.isfinite(angle))]


def _compare_sectors(points: Points, sensor: Sensor, masts: list[list[int]]) -> None:
    """The sensor's panels are evenly spaced from the first. Warns where a mast's are not so."""
    step = 360 / sensor.sectors
    for rows in masts:
        if not (panels := _panels(points, rows)):
            continue
        steps = (np.array(panels) - panels[0]) / step
        is_even = np.abs(steps - steps.round()).max() * step <= _EVEN_ENOUGH_DEG
        if not is_even or len({*(steps.round() % sensor.sectors)}) != sensor.sectors:
            given = listed([f"{angle:g}°" for angle in panels], 6)
            points.file.warn(
                "sectors_differ",
                f"The mast of {points.place(rows[0])} has panels at {given}, but each station has "
                + Setting("sectors", sensor.sectors)
                + ", evenly spaced from the first.",
                "To model each panel, give it a row, and set " + Key("sectors") + " to 1.",
            )
            return


def _some(points: Points, groups: list[list[int]]) -> str:
    def numbers(rows: list[int]) -> str:
        return listed([str(points.row_numbers[row]) for row in rows])

    more = "; and others" if len(groups) > 3 else ""
    return "; ".join(f"{points.row_word}s {numbers(rows)}" for rows in groups[:3]) + more
