"""The map that can be dragged: what its component draws, and what it reports back."""

import base64
import math
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st

from pyplace import Result, Scenario, plots
from pyplace.accuracy import error_map
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.scenario import FloatArray
from pyplace.text import metres, printable

from . import edits
from .map_picture import FloorPlan
from .session import Session

_ASPECT = 1.25  # width over height
_HEAT_ROWS, _HEAT_COLUMNS = 64, 80
# The far corners' huge errors would otherwise use up the colours.
_HEAT_TOP_PERCENTILE = 97
# The view snaps to steps of about this share of its width, with part of a step as a margin.
_VIEW_STEP_SHARE = 1 / 6
_VIEW_MARGIN_STEPS = 0.6
# More markers or corners make a drag stutter.
_MOST_DRAWN = 600
_MOST_CORNERS = 4000
_ASSETS = {
    kind: Path(__file__).with_name(f"site_map.{kind}").read_text("utf-8") for kind in ("js", "css")
}


def show(
    session: Session,
    results: list[Result],
    focus: Result | None,
    heat_height_m: float,
    *,
    best_so_far: FloatArray | None = None,
    floor_plan: FloorPlan | None = None,
    blank: bool = False,
) -> None:
    scenario = session.scenario
    view = _view(scenario, results)
    data = {
        "view": view,
        "geographic": scenario.origin is not None,
        "heat": focus and _heat(focus, view, heat_height_m),
        "layers": [_layer(result, result is focus) for result in reversed(results)],
        "pinned": scenario.stations.fixed_count,
        # So that a refused drag redraws too, and its marker springs back.
        "revision": session.revision,
        **session.keep("map", lambda: _site(scenario)),
    }

    session.draggable = None if focus is None else focus.stations
    component = st.components.v2.component("pyplace_site_map", js=_ASSETS["js"], css=_ASSETS["css"])
    notice_drag(session, component(key="site_map", data=data, on_edit_change=lambda: None))


def notice_drag(session: Session, state: Any) -> None:
    """A drag may be seen both before and after the map is drawn, so each carries its time."""
    edit = state and state.get("edit")
    if edit and edit != session.last_drag:
        session.last_drag = edit
        session.request(lambda session: _apply(session, edit))


def _apply(session: Session, edit: Any) -> None:
    """The browser is the visitor's, so what it sends is checked like any input."""
    try:
        kind, index, x, y = edit["kind"], int(edit["index"]), float(edit["x"]), float(edit["y"])
    except (TypeError, ValueError, LookupError, OverflowError):
        return
    targets, stations = session.scenario.targets, session.draggable
    count = session.scenario.stations.count
    if kind == "add":
        edits.add_target(session, (x, y))
    elif kind == "target" and 0 <= index < len(targets.positions):
        edits.move_target(session, index, x=x, y=y)
    elif kind == "station" and stations is not None and 0 <= index < count == len(stations):
        edits.move_station(session, stations, index, None, x=x, y=y)


def _view(scenario: Scenario, results: list[Result]) -> list[float]:
    """West, south, east and north, in round steps so that the map rarely shifts."""
    site = scenario.stations
    parts = [scenario.targets.positions, site.fixed, *(rings[0] for rings in site.region)]
    parts += [result.stations for result in results]
    points = np.concatenate([part[:, :2] for part in parts if part is not None])
    low, high = points.min(axis=0), points.max(axis=0)
    width_m = max(*(high - low) * [1, _ASPECT], 1.0)
    step_m = 2.0 ** math.floor(math.log2(_VIEW_STEP_SHARE * width_m))
    low = np.floor(low / step_m - _VIEW_MARGIN_STEPS) * step_m
    high = np.ceil(high / step_m + _VIEW_MARGIN_STEPS) * step_m
    half = max(*(high - low) * [1, _ASPECT]) / 2 * np.array([1, 1 / _ASPECT])
    return [*((low + high) / 2 - half).tolist(), *((low + high) / 2 + half).tolist()]


def _heat(result: Result, view: list[float], height_m: float) -> dict[str, Any]:
    """Errors as bytes on a logarithmic scale, from the north-west corner."""
    x = view[0] + (np.arange(_HEAT_COLUMNS) + 0.5) * (view[2] - view[0]) / _HEAT_COLUMNS
    y = view[3] - (np.arange(_HEAT_ROWS) + 0.5) * (view[3] - view[1]) / _HEAT_ROWS
    points = np.stack(np.broadcast_arrays(x, y[:, None], height_m), axis=-1).reshape(-1, 3)
    logs = np.log10(error_map(result.scenario, result.stations, points) + 1e-12)
    finite = logs[np.isfinite(logs)]
    low, high = np.percentile(finite, [0, _HEAT_TOP_PERCENTILE]) if len(finite) else (0.0, 0.0)
    levels = np.clip((logs - low) / max(high - low, 1e-3), 0, 1)
    ticks = [metres(10**log) for log in np.linspace(low, high, 3)]
    return {
        "columns": _HEAT_COLUMNS,
        "levels": base64.b64encode((255 * levels).astype(np.uint8).tobytes()).decode(),
        "title": f"Error at z = {height_m:.3g} m ({METHOD_LABELS[result.method].lower()})",
        "ticks": ticks if len(finite) else ["unbounded everywhere"],
    }


def _layer(result: Result, draggable: bool) -> dict[str, Any]:
    return {
        "method": result.method,
        "label": METHOD_LABELS[result.method],
        **plots.STYLES[result.method]._asdict(),
        "stations": result.stations.tolist(),
        "names": [printable(name) for name in result.station_names],
        "draggable": draggable,
    }


def _site(scenario: Scenario) -> dict[str, Any]:
    targets, site = scenario.targets, scenario.stations
    rings = [ring for part in site.region + site.keep_out for ring in part]
    stride = math.ceil(sum(map(len, rings)) / _MOST_CORNERS)

    def outline(ring: FloatArray) -> list[list[float]]:
        return list(ring[:: min(stride, max(len(ring) // 8, 1))].tolist())

    spots = np.empty((0, 3)) if site.candidates is None else site.candidates
    return {
        "targets": [
            {
                "index": index,
                "name": printable(targets.name(index)),
                "position": targets.positions[index].tolist(),
                "probability": float(targets.probabilities[index]),
            }
            for index in plots.drawn_locations(scenario, _MOST_DRAWN).tolist()
        ],
        "region": [[outline(ring) for ring in part] for part in site.region],
        "keepOut": [[outline(ring) for ring in part] for part in site.keep_out],
        "candidates": spots[:: len(spots) // _MOST_DRAWN + 1, :2].tolist(),
    }
