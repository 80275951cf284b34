"""Figures of a moving target: the error along its routes, and the warning by direction."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pyplace.accuracy.scene import needs_height
from pyplace.errors import InputError
from pyplace.message import Key
from pyplace.plots.charts import STYLES, level_line, one_or_several, xy_chart
from pyplace.plots.map_traces import escaped
from pyplace.plots.site_layers import BAD
from pyplace.running import argument
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.fields import whole_number
from pyplace.scenario.routes import motion_of
from pyplace.studies.tracking.tracking import Tracking
from pyplace.text import COMPASS, compass_point, initials, metres, seconds

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Trackings: TypeAlias = Tracking | Sequence[Tracking] | Mapping[str, Tracking]

_COLOURS = [style.colour for style in STYLES.values()]
_CIRCLE_DEG = np.arange(0, 361, 3)
_ROUTES_BY_DEFAULT = 4
_GAP_ROW = 1.25  # Each route's gaps are marked this many times higher than the last's.


def route_errors(trackings: Trackings, routes: int | Sequence[int] | None = None) -> "Figure":
    """The track's error against time, with the goal. Crosses on top are looks with no position.

    `routes` are their numbers from 1, as the summary gives them. By default it shows the worst few
    of one `Tracking`, or the worst of each of several. Under a goal with no limit on height, the
    error is the horizontal one.
    """
    named, shown, goals = _named(trackings), [], dict[str, float]()
    is_level = not any(needs_height(tracking.scenario) for _, tracking in named)
    for name, tracking in named:
        worst = _worst_routes(tracking, _ROUTES_BY_DEFAULT if len(named) == 1 else 1)
        for given in worst if routes is None else np.ravel(routes).tolist():
            number = argument("routes", whole_number, given, 1, len(tracking.routes))
            route = tracking.routes[number - 1]
            label = f"{name}, route {number}" if name else f"Route {number}"
            if route.direction_deg is not None:
                label += f", from {initials(compass_point(route.direction_deg))}"
            times_s = motion_of(tracking.scenario).look_s * np.arange(len(route.errors_m))
            errors_m = route.horizontal_errors_m if is_level else route.errors_m
            shown.append((label, times_s, errors_m))
        goals |= _goals(tracking)
    every_m = np.concatenate([[*goals.values()], *(errors_m for *_, errors_m in shown)])
    top_m, traces = every_m[np.isfinite(every_m)].max(initial=0) or 1.0, []
    for index, (label, times_s, errors_m) in enumerate(shown):
        is_lost, colour = np.isinf(errors_m), _COLOURS[index % len(_COLOURS)]
        own: dict[str, Any] = {"name": label, "legendgroup": str(index)}
        line = {"mode": "lines+markers", "line": {"color": colour}, "marker": {"size": 3}}
        traces.append(own | line | {"x": times_s, "y": np.where(is_lost, np.nan, errors_m)})
        if is_lost.any():
            row_m = np.full(is_lost.sum(), top_m * _GAP_ROW ** (index + 2))
            cross = {"symbol": "x-thin", "size": 5, "line": {"color": colour, "width": 1}}
            look = {"mode": "markers", "marker": cross, "hovertemplate": "No position at %{x} s"}
            traces.append(own | look | {"x": times_s[is_lost], "y": row_m, "showlegend": False})
    ends_s = [0, max((times_s[-1] for _, times_s, _ in shown), default=0)]
    traces += [level_line(ends_s, level_m, name) for name, level_m in goals.items()]
    error = "Horizontal error" if is_level else "Error"
    return xy_chart(traces, "Time (s)", f"{error} (m), or × for no position", log_y=True)


def warning_by_direction(trackings: Trackings) -> "Figure":
    """The least warning time from each direction of approach, with north up, and the goal."""
    from plotly.graph_objects import Figure

    named = _named(trackings)
    traces = [
        _warnings(tracking) | {"name": name or "Least warning", "line": {"color": colour}}
        for (name, tracking), colour in zip(named, cycle(_COLOURS))
    ]
    goals = (tracking.scenario.goal for _, tracking in named)
    for wanted_s in sorted({goal.warning_s for goal in goals if goal and goal.warning_s}):
        circle = {"theta": _CIRCLE_DEG, "r": np.full(len(_CIRCLE_DEG), wanted_s), "mode": "lines"}
        look = {"name": f"Goal, {seconds(wanted_s)}", "line": {"color": BAD, "dash": "dot"}}
        traces.append(circle | look | {"hoverinfo": "skip"})
    compass = {"tickvals": np.arange(0, 360, 45), "ticktext": [*map(initials, COMPASS)]}
    layout = {
        "template": "plotly_white",
        "polar": {
            "angularaxis": {"direction": "clockwise", "rotation": 90, **compass},
            "radialaxis": {"rangemode": "tozero", "ticksuffix": " s", "nticks": 5, "angle": 0},
        },
        "showlegend": True,
        "margin": {"l": 40, "r": 40, "t": 30, "b": 30},
    }
    return Figure([{"type": "scatterpolar", **trace} for trace in traces], layout)


def _named(trackings: Trackings) -> list[tuple[str, Tracking]]:
    """Each with its name in the legend, which is "" for a lone one."""
    keys, listed = one_or_several(trackings, Tracking, "track")
    numbered = [f"Plan {n}" for n in range(1, len(listed) + 1)] if len(listed) > 1 else [""]
    return list(zip(map(escaped, keys or numbered), listed, strict=True))


def _warnings(tracking: Tracking) -> dict[str, Any]:
    if not (least_s := tracking.warning_by_direction):
        asset = Key("toward", under="motion")
        raise InputError.at("motion", "a direction of approach needs an asset. Give ", asset, ".")
    # A line between a few given routes would claim to know what lies between them.
    is_all_round = not motion_of(tracking.scenario).routes
    directions_deg = [*least_s, *([min(least_s)] if is_all_round else [])]
    return {
        "theta": directions_deg,
        "r": [least_s[direction_deg] for direction_deg in directions_deg],
        "mode": "lines" if is_all_round else "markers",
        "hovertemplate": "%{r:.3g} s from %{theta}<extra></extra>",
    }


def _worst_routes(tracking: Tracking, most: int) -> list[int]:
    """Neighbouring approaches are alike, so it takes at most one from each point of the compass."""
    routes, chosen = tracking.routes, dict[object, int]()
    ranks = [(route.warning_s or 0, -route.longest_gap_s, route.tracked or 0) for route in routes]
    is_all_round = not motion_of(tracking.scenario).routes
    for index in sorted(range(len(routes)), key=ranks.__getitem__):
        direction_deg = routes[index].direction_deg if is_all_round else None
        chosen.setdefault(
            index if direction_deg is None else compass_point(direction_deg), index + 1
        )
    return sorted([*chosen.values()][:most])


def _goals(tracking: Tracking) -> dict[str, float]:
    """Each different limit on the error, by its name in the legend."""
    levels_m = {}
    for part in parts_or_whole(tracking.scenario):
        if (goal := part.scenario.goal) and goal.horizontal_m:
            vertical_m = None if part.scenario.targets.known_height else goal.vertical_m
            level_m = math.hypot(goal.horizontal_m, vertical_m or 0)
            sense = "in 3D" if vertical_m else "horizontally"
            levels_m[f"Goal, {metres(level_m)} {sense}"] = level_m
    return levels_m
