"""Figures of results and studies."""

import dataclasses
import itertools
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.result import Result, minimised_by
from pyplace.accuracy.scene import paper_refusal
from pyplace.accuracy.summary import METHOD_LABELS, percent
from pyplace.errors import InputError
from pyplace.plots import map_traces
from pyplace.plots.colour_scale import colour_scale
from pyplace.plots.iterations import step_label
from pyplace.plots.map_grid import MapSubject, site_box
from pyplace.plots.map_traces import escaped
from pyplace.plots.site_words import station_noun
from pyplace.scenario import Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.objectives import PCRB
from pyplace.studies.comparison.comparison import Comparison, compare_results
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.sizing.plans import required_coverage

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Results: TypeAlias = Result | Comparison | Sequence[Result] | Mapping[str, Result]
_T = TypeVar("_T")


class Style(NamedTuple):
    colour: str
    symbol: str


# Okabe and Ito's palette, which colour-blind readers can tell apart. The symbols exist in 3D too.
STYLES = {
    "search": Style("#0072B2", "diamond"),
    "inner": Style("#D55E00", "square"),
    "ring": Style("#009E73", "cross"),
    "weber": Style("#CC79A7", "x"),
    "given": Style("#E69F00", "circle-open"),
}
_MORE_STYLES = (
    Style("#56B4E9", "diamond-open"),
    Style("#882255", "square-open"),
    Style("#999933", "circle"),
)
_GREY = "#8a8f98"
_MOST_DRAWN = 2000  # More markers would make the page slow.
_MOST_LABELLED = 20  # More labels would overlap.
# A logarithmic axis that spans between these numbers of decades has ticks at 1, 2 and 5. A shorter
# one keeps Plotly's own ticks, and a longer one has them at powers of ten.
_FINE_TICK_DECADES = (0.7, 2.5)
_MOST_TICKS = 8
_PANEL_PX = 220
_MAP_AXIS = {
    "constrain": "domain",
    "zeroline": False,
    "showgrid": False,
    "ticks": "outside",
    "showline": True,
    "mirror": True,
    "linecolor": _GREY,
}


def placement(results: Results) -> "Figure":
    """A map at equal scale: the floor plan, the zones, the obstacles, the targets and the stations.

    A single result also shows its stations' numbers and sectors and each area's verdict, over its
    coverage or, where it has no goal, its error.
    """
    styles, listed = styled_results(results)
    scenario, site = listed[0].scenario, listed[0].scenario.stations
    box = site_box(scenario, [result.deployment for result in listed])
    traces = map_traces.site(scenario, box)
    if site.candidates is not None:
        spots = site.candidates[:: math.ceil(len(site.candidates) / _MOST_DRAWN)]
        marker = {"color": _GREY, "size": 4, "symbol": "square-open"}
        traces.append({**_xy(spots), "name": "Candidates", "mode": "markers", "marker": marker})
    targets = [] if scenario.targets.area else [_target_markers(scenario, "xy")]
    stations = [
        _station_markers(s, r.deployment, "xy") for s, r in zip(styles, listed, strict=True)
    ]
    layout: dict[str, Any] = {"images": map_traces.floor_plan(scenario)}
    if len(listed) == 1:
        (result,) = listed
        subject = MapSubject(scenario, result.deployment)
        scale = colour_scale(subject)
        stations[0]["marker"]["line"] = {"color": "white", "width": 1.5}
        if targets:  # A location may lie above or below the grid, so it shows its own value.
            own = result.error_m if result.location_coverage is None else result.location_coverage
            targets = map_traces.coloured(targets[0], own[drawn_locations(scenario)], scale)
        sectors = map_traces.sectors(scenario, result.deployment, box)
        stations = [
            *sectors,
            *map_traces.by_kind(stations[0], result),
            map_traces.heatmap(subject, scale),
        ]
        layout |= {
            "annotations": map_traces.labels(result, box),
            "coloraxis": map_traces.colour_axis(subject, scale),
        }
    figure = xy_chart([*traces, *targets, *stations], "x, east (m)", "y, north (m)")
    figure.update_layout(layout).update_xaxes(range=box[:, 0].tolist(), **_MAP_AXIS)
    return figure.update_yaxes(range=box[:, 1].tolist(), scaleanchor="x", scaleratio=1, **_MAP_AXIS)


def scene(results: Results) -> "Figure":
    """The targets and the stations in 3D, at equal scale."""
    styles, listed = styled_results(results)
    traces = [_target_markers(listed[0].scenario, "xyz")]
    for style, result in zip(styles, listed, strict=True):
        stations = _station_markers(style, result.deployment, "xyz")
        marker = stations["marker"]
        marker |= {"size": 6, "line": {"color": marker["color"], "width": 1}}
        masts = np.repeat(result.stations, 3, axis=0)
        masts[1::3, 2], masts[2::3] = 0, np.nan
        mast = {**_xy(masts, "xyz"), **style, "mode": "lines"}
        traces += [stations, {**mast, "showlegend": False, "hoverinfo": "skip"}]
    titles = {"xaxis_title": "x (m)", "yaxis_title": "y (m)", "zaxis_title": "z (m)"}
    camera = {"eye": {"x": 0.9, "y": -1.9, "z": 1.0}}
    figure = xy_chart([{**trace, "type": "scatter3d"} for trace in traces], "", "")
    return figure.update_layout(scene={**titles, "aspectmode": "data", "camera": camera})


def convergence(results: Results) -> "Figure":
    """What each iterative method minimises, at each of its steps.

    Each has axes of its own, since neither their steps nor their objectives can be compared.
    """
    iterative = [pair for pair in zip(*styled_results(results, 0), strict=True) if pair[1].history]
    if not iterative:
        return xy_chart([], "Iteration", f"Value ({PCRB.unit})", log_y=True)
    columns = 1 if len(iterative) <= 2 else 2
    rows = math.ceil(len(iterative) / columns)
    figure = xy_chart([], "", "").set_subplots(
        rows, columns, vertical_spacing=0.45 / rows, horizontal_spacing=0.2
    )
    for index, (style, result) in enumerate(iterative):
        objective, place = (
            minimised_by(result),
            {"row": index // columns + 1, "col": index % columns + 1},
        )
        trace = {**style, "y": result.history, "mode": "lines+markers"}
        trace["marker"] |= {"size": 6, "maxdisplayed": 25}
        steps = f"{step_label(result)} of {trace['name']}"
        trace["name"] += f" ({objective.name})"
        alone = xy_chart([trace], steps, f"Value ({objective.unit})", log_y=True)
        figure.add_trace(alone.data[0], **place).update_yaxes(alone.layout.yaxis, **place)
        figure.update_xaxes(
            alone.layout.xaxis,
            dtick=1 if len(result.history) < 8 else None,
            title_standoff=4,
            **place,
        )
    return figure.update_layout(height=_PANEL_PX * rows) if rows > 2 else figure


def pcrb_against_power(comparison: Comparisons | Results) -> "Figure":
    """Each method's PCRB against transmit power, and the level at which gaps are read.

    Many scenarios give their means, with intervals. Results are held as the power varies.
    """
    if not isinstance(comparison, Comparison | Comparisons):
        comparison = _held(comparison)
    traces = []
    for name, style in zip(comparison.methods, styles_for(comparison.methods), strict=True):
        trace = {**style, "x": comparison.powers_dbm, "mode": "lines+markers"}
        trace["marker"] |= {"size": 7, "maxdisplayed": 10}
        if isinstance(comparison, Comparison):
            trace["y"] = comparison.methods[name].curve_m2
        else:
            means = comparison.methods[name].curve_m2
            trace["y"] = [mean.value for mean in means]
            trace["error_y"] = {
                "array": [(mean.high or mean.value) - mean.value for mean in means],
                "arrayminus": [mean.value - (mean.low or mean.value) for mean in means],
                "thickness": 1,
            }
        traces.append(trace)
    traces.append(
        level_line(comparison.powers_dbm, comparison.level_m2, f"{comparison.level_m2:g} m²")
    )
    return xy_chart(traces, "Power (dBm)", "PCRB (m²)", log_y=True)


def _held(results: Results) -> Comparison:
    keys, listed = one_or_several(results, Result, "compare, solve or evaluate")
    for result in listed:
        if reason := paper_refusal(result.scenario, "pcrb_against_power"):
            raise InputError(reason)
    pairs = zip(keys or _method_names(listed), listed, strict=True)
    return compare_results([dataclasses.replace(r, method=name) for name, r in pairs], None)


def errors(results: Results) -> "Figure":
    """Each location's own error. A marker on the top edge stands for an unbounded one."""
    styles, listed = styled_results(results)
    targets = listed[0].scenario.targets
    shown = drawn_locations(listed[0].scenario)
    names = [escaped(targets.name(index)) for index in shown]
    finite = [r.error_m[np.isfinite(r.error_m)].max(initial=0) for r in listed]
    traces = []
    for style, result in zip(styles, listed, strict=True):
        errors_m = result.error_m[shown]
        unbounded = np.isinf(errors_m)
        trace = {**style, "x": shown + 1, "hovertext": names}
        trace["y"] = np.where(unbounded, 10 * (max(finite) or 1), errors_m)
        trace["text"] = np.where(unbounded & (len(shown) <= _MOST_LABELLED), "unbounded", "")
        trace["marker"]["size"] = 11 if len(shown) <= _MOST_LABELLED else 5
        traces.append({**trace, "mode": "markers+text", "textposition": "bottom center"})
    figure = xy_chart(traces, "Location", "Error (m)", log_y=True)
    if len(shown) <= _MOST_LABELLED:
        figure.update_xaxes(tickvals=shown + 1, ticktext=names)
    return figure


def simulated(
    simulations: Comparison | Simulation | Sequence[Simulation] | Mapping[str, Simulation],
) -> "Figure":
    """Each method's simulated RMSE, with its 95% interval, beside the roots of its bounds."""
    if isinstance(simulations, Comparison):
        entries = simulations.methods.items()
        simulations = {name: entry.simulation for name, entry in entries if entry.simulation}
    keys, runs = one_or_several(simulations, Simulation, "simulate", least=0)
    traces = []
    names = keys or [f"Run {number + 1}" for number in range(len(runs))]
    for style, run in zip(styles_for(names), runs, strict=True):
        trace = {**style, "mode": "markers", "y": [run.rmse_m]}
        if run.no_fix_share:  # The RMSE leaves those trials out.
            trace["name"] += f"<br>no fix {percent(run.no_fix_share)}"
        if run.no_fix_share < 1:
            low_m, high_m = run.rmse_interval_m
            trace["error_y"] = {"array": [high_m - run.rmse_m], "arrayminus": [run.rmse_m - low_m]}
        traces.append({**trace, "x": [trace["name"]], "showlegend": False})
    labels = [trace["x"][0] for trace in traces]
    pcrb_roots_m = [run.pcrb_m2**0.5 for run in runs]
    noncoherent_m = [run.bound_m for run in runs]
    for name, symbol, bounds_m in (
        ("Root of the PCRB", "line-ew-open", pcrb_roots_m),
        ("Noncoherent bound, no prior", "hourglass-open", noncoherent_m),
    ):
        marker = {"color": _GREY, "symbol": symbol, "size": 14, "line": {"width": 2}}
        traces.append(
            {"x": labels, "y": bounds_m, "name": name, "mode": "markers", "marker": marker}
        )
    return xy_chart(traces, "Simulated RMSE in colour", "Error (m)", log_y=True)


def sizing(sizes: Sizing | Sequence[Sizing] | Mapping[str, Sizing]) -> "Figure":
    """The error or the coverage against the number of stations or their cost, and the goal.

    Several must have the same axes. Each then has one curve, for its whole site.
    """
    keys, listed = one_or_several(sizes, Sizing, "size")
    first, by_coverage = listed[0], listed[0].error_m is None
    if len(axes := dict.fromkeys(map(_sizing_axes, listed))) > 1:
        one, other, *_ = (f"{y} against {x or 'the count'}" for x, y in axes)
        raise InputError(
            f"These sizings cannot share axes: one has {one}, and another {other}. Plot each alone."
        )
    ((cost_label, label),) = axes
    names = keys or (
        ["search"] if len(listed) == 1 else [f"Sizing {n + 1}" for n in range(len(listed))]
    )
    stations, curves = f"{station_noun(first.scenario)}s", []
    for style, each in zip(styles_for(names), listed, strict=True):
        values = tuple(100 * share for share in each.coverages) if by_coverage else each.errors_m
        curve = {**style, "x": each.counts, "y": values, "mode": "lines+markers"}
        if cost_label:
            curve |= {"x": each.costs, "hovertext": [f"{n} {stations}" for n in each.counts]}
            curve["line"]["shape"] = "hv"  # A sum between two plans' costs buys the cheaper one.
        curves.append(curve)
    across, unit = sorted({x for curve in curves for x in curve["x"]}), "%" if by_coverage else " m"
    levels = {each.error_m or 100 * required_coverage(each.scenario) for each in listed}
    traces = curves + [level_line(across, y, f"Goal, {y:g}{unit}") for y in sorted(levels)]
    if by_coverage and first.area_coverages and len(listed) == 1:
        traces = _curves_by_area(first, curves[0])
    figure = xy_chart(traces, escaped(cost_label) or stations.title(), label, log_y=not by_coverage)
    return figure if cost_label else figure.update_xaxes(tickvals=across)


def _sizing_axes(sizes: Sizing) -> tuple[str, str]:
    """The labels across and up. The first is empty where the stations are counted."""
    if sizes.error_m is not None:
        return "", f"{sizes.objective.title()} error (m)"
    currency = f" ({sizes.scenario.currency})" if sizes.scenario.currency else ""
    shows_cost = sizes.by_cost or any(sizes.costs)
    return f"Cost{currency}" if shows_cost else "", f"{sizes.coverage_label} (%)"


def _curves_by_area(sizes: Sizing, whole: dict[str, Any]) -> list[dict[str, Any]]:
    """A curve like that of the whole site for each area, and a line for each different goal."""
    curves, styles = [], styles_for([str(number) for number in range(len(sizes.area_coverages))])
    for number, (name, shares) in enumerate(sizes.area_coverages.items()):
        curve = whole | styles[number] | {"name": escaped(name)}
        curve["line"] = whole["line"] | curve["line"]
        curves.append(curve | {"y": [100 * share for share in shares]})
    levels = sorted({100 * share for share in sizes.area_goals.values()})
    return curves + [level_line(whole["x"], level, f"Goal, {level:g}%") for level in levels]


def drawn_locations(scenario: Scenario, most: int = _MOST_DRAWN) -> NDArray[np.intp]:
    """The indices of the locations worth drawing: the most probable, and an even sample."""
    probabilities = scenario.targets.probabilities
    if len(probabilities) <= most:
        return np.arange(len(probabilities))
    sample = np.linspace(0, len(probabilities) - 1, most - most // 10).astype(np.intp)
    return np.union1d(np.argsort(-probabilities, kind="stable")[: most // 10], sample)


def styled_results(results: Results, least: int = 1) -> tuple[list[dict[str, Any]], list[Result]]:
    """The results, and a style for each: by its key in a dict, or else by its method."""
    if isinstance(results, Comparison):
        results = [entry.result for entry in results.methods.values()]
    keys, listed = one_or_several(results, Result, "solve or evaluate", least)
    return styles_for(keys or _method_names(listed)), listed


def _method_names(results: Sequence[Result]) -> list[str]:
    """Results that share a method, as a sweep's do, are told apart by their place in the list."""
    methods = [result.method for result in results]
    return [
        name if methods.count(name) == 1 else f"{METHOD_LABELS.get(name, name)}, no. {number}"
        for number, name in enumerate(methods, start=1)
    ]


def styles_for(names: Collection[str]) -> list[dict[str, Any]]:
    """A name that is no method's takes a style that none of the methods here has."""
    unused = [style for name, style in STYLES.items() if name not in names]
    spare = itertools.cycle([*unused, *_MORE_STYLES])
    return [_styled(name, STYLES.get(name) or next(spare)) for name in names]


def one_or_several(
    given: object, kind: type[_T], source: str, least: int = 1
) -> tuple[list[str], list[_T]]:
    """The keys, if any, and the items of a dict, a list or a single thing."""
    keys = [str(key) for key in given] if isinstance(given, Mapping) else []
    items = given.values() if isinstance(given, Mapping) else given
    listed: list[Any] = list(items) if isinstance(items, Iterable) else [items]
    wrong = [f"a {type(item).__name__}" for item in listed if not isinstance(item, kind)]
    if wrong or len(listed) < least:
        raise InputError(
            f"This plot takes a {kind.__name__}, and was given {wrong[0] if wrong else 'none'}. "
            f"Give it what {source} returns."
        )
    return keys, listed


def _xy(points: NDArray[np.float64], axes: str = "xy") -> dict[str, Any]:
    return {axis: points[:, index].tolist() for index, axis in enumerate(axes)}


def _styled(method: str, style: Style) -> dict[str, Any]:
    colour, symbol = style
    return {
        "name": METHOD_LABELS.get(method) or escaped(method),
        "legendgroup": method,
        "line": {"color": colour},
        "marker": {"color": colour, "symbol": symbol, "size": 12},
    }


def _station_markers(style: dict[str, Any], stations: Deployment, axes: str) -> dict[str, Any]:
    names = [f"Station {escaped(name)}" for name in stations.labels]
    if stations.kinds:
        names = [f"{name}: {escaped(k)}" for name, k in zip(names, stations.kinds, strict=True)]
    return {**style, **_xy(stations.positions, axes), "mode": "markers", "text": names}


def _target_markers(scenario: Scenario, axes: str) -> dict[str, Any]:
    targets, shown = scenario.targets, drawn_locations(scenario)
    few = len(shown) <= _MOST_LABELLED
    shares = targets.probabilities[shown]
    sizes = 3 + (24 if few else 11) * np.sqrt(shares / shares.max())
    names = [escaped(targets.name(index)) for index in shown]
    return {
        **_xy(targets.positions[shown], axes),
        "name": "Targets",
        "mode": "markers+text" if few else "markers",
        "text": names,
        "textposition": "top center",
        "hovertext": [f"{name}: {share:.1%}" for name, share in zip(names, shares, strict=True)],
        "marker": {"color": _GREY, "size": sizes.tolist(), "opacity": 0.6},
    }


def level_line(across: Sequence[float], level: float, name: str) -> dict[str, Any]:
    ends = [min(across, default=0), max(across, default=0)]
    line = {"color": _GREY, "dash": "dot"}
    return {"x": ends, "y": [level, level], "name": name, "mode": "lines", "line": line}


def xy_chart(traces: list[dict[str, Any]], x: str, y: str, *, log_y: bool = False) -> "Figure":
    from plotly.graph_objects import Figure

    ticks: dict[str, Any] = {}
    if log_y:
        values = [value for trace in traces for value in trace["y"] if 0 < value < math.inf] or [1]
        decades = math.log10(max(values) / min(values))
        fewest, most = _FINE_TICK_DECADES
        if decades > fewest:
            ticks = {"dtick": "D2" if decades < most else math.ceil(decades / _MOST_TICKS)}
    layout = {
        "template": "plotly_white",
        "xaxis": {"title": x, "exponentformat": "none"},
        "yaxis": {
            "title": y,
            "type": "log" if log_y else "linear",
            "exponentformat": "e" if log_y else "none",
            "minorloglabels": "complete",
            **ticks,
        },
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom"},
        "margin": {"l": 60, "r": 20, "t": 40, "b": 50},
    }
    return Figure(traces, layout)
