"""The lines of a map or the rows of a log, as the routes along which a target moves."""

import dataclasses
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.files.frames.common_frame import CommonFrame
from pyplace.files.frames.heights import track_heights
from pyplace.files.frames.points import Points
from pyplace.files.remarks import file_option
from pyplace.files.roles.stations import check_station_rows
from pyplace.files.roles.track import clean_track
from pyplace.files.tables.times import TIME_UNITS, seconds_in
from pyplace.message import Key
from pyplace.scenario import FloatArray
from pyplace.scenario.motion import MAX_ROUTES
from pyplace.text import counted, quoted

_MOST_POINTS = 20_000  # of all routes together. A longer log is thinned evenly.
# Routes of so many rows were logged, and may have a receiver's faults. Shorter ones were drawn.
_LOGGED_ROWS = 100
# A log that stops for this long, and for this many of its usual steps, starts a new route.
_PAUSE_S, _PAUSE_STEPS, _ROWS_TO_SEE_A_PAUSE = 60.0, 10, 20
_LONG_PAUSE_S = 3600.0  # Fewer rows may be waypoints, which are minutes apart.
_JITTER_STEPS = 2.5  # Time that goes back by less is rows out of order, and no new route.
_LIKELY_SPEED_MPS = (0.02, 400.0)


class _Piece(NamedTuple):
    rows: NDArray[np.intp]
    seconds: FloatArray | None  # None if it is not timed


def checked_routes(points: Points, frame: CommonFrame) -> Points:
    """A log loses its faulty rows, as a history does. In a drawn route, one is an error."""
    if (
        points.heights
        and not np.nan_to_num(points.heights.metres).any()
        and "height" not in points.fields
    ):
        points = dataclasses.replace(points, heights=None)  # Map tools write 0 for no height.
    if len(points.horizontal) >= _LOGGED_ROWS * len(_groups(points)):
        return clean_track(points, frame.ground_m)
    check_station_rows(points, frame)
    return points


def routes_from(points: Points, frame: CommonFrame, usual_height_m: float) -> list[FloatArray]:
    """Routes as `Motion` takes them. A timed one with no heights is at `usual_height_m`."""
    local_m = frame.to_local(points.file, points.horizontal, geographic=points.geographic)
    heights_m = np.full(len(local_m), np.nan)
    if points.heights and (has_height := np.isfinite(points.heights.metres)).any():
        terrain_m = frame.terrain_m(local_m[has_height])
        heights_m[has_height] = track_heights(points.only(has_height), frame.ground_m, terrain_m)[0]
    routes = split_into_routes(points, np.column_stack([local_m, heights_m]), usual_height_m)
    if not routes:
        raise points.file.fault("the target goes nowhere in it. Give two or more different points.")
    return routes


def split_into_routes(
    points: Points, rows: FloatArray, usual_height_m: float = 0.0
) -> list[FloatArray]:
    """`rows` has the x, y and z of each of `points`, with NaN for a z that is not known."""
    groups, step = _groups(points), 1 + len(rows) // _MOST_POINTS
    groups = [np.union1d(group[::step], group[-1]) for group in groups]
    seconds, is_unit_known = _seconds(points, np.concatenate(groups))
    pieces = [piece for group in groups for piece in _in_time(group, seconds)]
    routes = [
        route for piece in pieces if (route := _route(piece, rows, usual_height_m)) is not None
    ]
    if routes and (lone := [piece.rows[0] for piece in pieces if len(piece.rows) == 1]):
        points.file.warn(
            "routes_left_out",
            f"It left out {counted(len(lone), 'point without a route')}, such as "
            f"{points.place(lone[0])}.",
            "Check its time, and the name of its route.",
        )
    if len(routes) > MAX_ROUTES:
        points.file.warn(
            "routes_left_out",
            f"It has {len(routes):,} routes, of which {MAX_ROUTES:,} were taken at even steps.",
        )
        routes = [routes[index] for index in np.linspace(0, len(routes) - 1, MAX_ROUTES, dtype=int)]
    if routes:
        _remark(points, routes, is_unit_known)
    return routes


def _groups(points: Points) -> list[NDArray[np.intp]]:
    """The rows of each line, or of each value in a column that names the route."""
    if (numbers := points.route_numbers) is None:
        return [np.arange(len(points.horizontal))]
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def _seconds(points: Points, rows: NDArray[np.intp]) -> tuple[FloatArray, bool]:
    """The time of every row, or NaN. Only these `rows` are read."""
    seconds = np.full(len(points.horizontal), np.nan)
    if points.stamps is None:
        return seconds, True
    column, chosen = points.time_column, TIME_UNITS.get(points.file.options.time_unit or "")
    cells = points.stamps[rows].tolist()
    seconds[rows], is_known = seconds_in(
        cells, chosen or (column.scale(TIME_UNITS) if column else None)
    )
    is_unread = np.isnan(seconds[rows]) & np.array([bool(cell.strip()) for cell in cells])
    if is_unread.any():
        first = int(rows[is_unread.argmax()])
        points.file.warn(
            "times_unread",
            f"{counted(int(is_unread.sum()), 'time')} could not be read, such as "
            f"{quoted(str(points.stamps[first]))} of {points.place(first)}.",
            "Give seconds, or times like 2025-06-30 14:05:09.",
        )
    return seconds, is_known


def _in_time(rows: NDArray[np.intp], all_seconds: FloatArray) -> list[_Piece]:
    """Puts a group's rows in order, and cuts it where the clock starts again or the log pauses."""
    timed = rows[np.isfinite(all_seconds[rows])]
    seconds = all_seconds[timed]
    if 2 * len(timed) <= len(rows) or not np.ptp(seconds):
        return [_Piece(rows, None)]
    steps = np.diff(seconds)
    usual_s = np.median(np.abs(steps[steps != 0]))
    restarts = (steps < -_JITTER_STEPS * usual_s) | ((steps < 0) & (seconds[1:] <= seconds[0]))
    if 4 * (steps < 0).sum() >= len(timed):  # They are in no order, or the latest is first.
        restarts[:] = False
    pieces: list[_Piece] = []
    for run in np.split(timed, np.flatnonzero(restarts) + 1):
        seconds, firsts = np.unique(all_seconds[run], return_index=True)
        steps, cuts = np.diff(seconds), np.empty(0, int)
        if len(steps):
            pause_s = _PAUSE_S if len(seconds) >= _ROWS_TO_SEE_A_PAUSE else _LONG_PAUSE_S
            cuts = np.flatnonzero(steps > max(pause_s, _PAUSE_STEPS * np.median(steps))) + 1
        pieces += map(_Piece, np.split(run[firsts], cuts), np.split(seconds, cuts))
    return pieces


def _route(piece: _Piece, rows: FloatArray, usual_height_m: float) -> FloatArray | None:
    """None for a single point."""
    route, index = rows[piece.rows], np.arange(len(piece.rows))
    if has_heights := (is_known := np.isfinite(route[:, 2])).any():
        route[:, 2] = np.interp(index, index[is_known], route[is_known, 2])
    else:
        route[:, 2] = usual_height_m
    if piece.seconds is not None:
        route = np.column_stack([route, piece.seconds - piece.seconds[0]]).round(3)
        return route if route[-1, 3] > 0 else None
    route = route[:, : 3 if has_heights else 2].round(3)
    return route if np.ptp(route, axis=0).any() else None


def _remark(points: Points, routes: list[FloatArray], is_unit_known: bool) -> None:
    file, timed = points.file, [route for route in routes if route.shape[1] == 4]
    length_m = sum(_length_m(route) for route in routes)
    problem = f"It has {counted(len(routes), 'route')}, {length_m:,.0f} m long in all."
    if not timed:
        file.note(
            "routes_read", problem + " With no times, the target keeps to " + Key("speed_mps") + "."
        )
        return
    duration_s = sum(route[-1, 3] for route in timed)
    speed_mps = sum(map(_length_m, timed)) / duration_s
    whence = f"the column {points.time_column.label}" if points.time_column else "its points"
    which = "They are" if len(timed) == len(routes) else f"{len(timed):,} of them are"
    file.note(
        "routes_read",
        f"{problem} {which if len(routes) > 1 else 'It is'} timed by {whence}: "
        f"{duration_s:,.0f} s, at {speed_mps:.3g} m/s on average.",
    )
    slowest, fastest = _LIKELY_SPEED_MPS
    if not is_unit_known and not slowest <= speed_mps <= fastest:
        likely = [
            u for u in ("ms", "us", "min", "day") if slowest <= speed_mps / TIME_UNITS[u] <= fastest
        ]
        if likely:
            file.warn(
                "wrong_unit",
                f"Its times name no unit. As seconds they give {speed_mps:.2g} m/s, and as "
                f"{likely[0]} {speed_mps / TIME_UNITS[likely[0]]:.3g} m/s.",
                "To say which, " + file_option(f'time_unit = "{likely[0]}"') + ".",
            )


def _length_m(route: FloatArray) -> float:
    return float(np.linalg.norm(np.diff(route[:, :3], axis=0), axis=1).sum())
