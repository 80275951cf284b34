"""Convergence, PCRB against power, and the placements."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pyplace.accuracy.result import minimised_by
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.plots.charts import drawn_locations
from pyplace.plots.for_print.point_labels import label_points
from pyplace.plots.for_print.sheet import (
    WIDTH_IN,
    add_legend,
    as_pdf,
    label,
    looks_of,
    new_figure,
    scale_values,
    scientific,
)
from pyplace.plots.iterations import step_label, value_label
from pyplace.plots.site_layers import ZONE_STYLES, closed_rings, zones_of
from pyplace.scenario import FloatArray
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.text import SQUARE_METRES

_CURVES_HEIGHT_IN, _PANEL_HEIGHT_IN = 2.3, 1.55
_MARKERS_ON_A_CURVE = 7
_MOST_LABELLED_TARGETS = 8
# A map's height over its width stays within these, and its margin is this share of its longer side.
_MAP_SHAPES, _MAP_MARGIN = (0.5, 1.0), 0.1
_AXES_ROOM_IN = 0.42  # for the ticks and the label beside a map
# Stations that are closer than this share of the map's width print as one marker.
_COINCIDENT = 0.006
_GREY = "0.45"


def paper_figures(study: Comparison | Comparisons) -> dict[str, bytes]:
    """Each figure as a PDF, by name. Many scenarios have only their mean curves."""
    figures: dict[str, Callable[[], Figure]] = {
        "pcrb_against_power": partial(pcrb_against_power, study)
    }
    if isinstance(study, Comparison):
        figures["placements"] = partial(placements, study)
        if any(entry.result.history for entry in study.methods.values()):
            figures["convergence"] = partial(convergence, study)
    return {name: as_pdf(draw, study.methods) for name, draw in figures.items()}


def convergence(comparison: Comparison) -> Figure:
    """Each method that iterates has axes of its own. The search, which does not, comes last."""
    looks = looks_of(comparison.methods)
    results = {name: e.result for name, e in comparison.methods.items() if e.result.history}
    figure = new_figure(max(_PANEL_HEIGHT_IN * len(results), 2.0))
    for row, name in enumerate(sorted(results, key=lambda name: name == "search"), start=1):
        axes, result = figure.add_subplot(len(results), 1, row), results[name]
        every = max(len(result.history) // (2 * _MARKERS_ON_A_CURVE), 1)
        axes.plot(result.history, markevery=every, **looks[name].line())
        axes.set(title=_label(comparison, name), xlabel=step_label(result))
        axes.xaxis.set_major_locator(
            ticker.MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
        )
        scale_values(axes, value_label(result), minimised_by(result).unit, result.history)
    figure.align_ylabels()
    return figure


def pcrb_against_power(study: Comparison | Comparisons) -> Figure:
    """For many scenarios, each marker has a bar for the interval of its mean."""
    figure, powers = new_figure(_CURVES_HEIGHT_IN), np.array(study.powers_dbm)
    axes, order = figure.add_subplot(), np.argsort(powers)
    every, shown = max(round(len(powers) / _MARKERS_ON_A_CURVE), 1), [study.level_m2]
    entries: list[tuple[Artist, str]] = []
    for number, (name, look) in enumerate(looks_of(study.methods).items()):
        low, curve, high = _curve_m2(study, name)[order].T
        # Markers are staggered, so that they show even where curves lie on one another.
        marked = slice(number % every, None, every)
        (line,) = axes.plot(powers[order], curve, markevery=marked, **look.line())
        if isinstance(study, Comparisons):
            at = powers[order][marked]
            axes.vlines(at, low[marked], high[marked], colors=look.colour, linewidths=0.5)
        entries.append((line, _label(study, name)))
        shown += curve.tolist()
    level = axes.axhline(study.level_m2, color=_GREY, linewidth=0.5, zorder=1.5)
    entries.append((level, f"Level, {scientific(study.level_m2)} {SQUARE_METRES}"))
    axes.set_xlabel("Transmit power (dBm)")
    axes.margins(x=0.02)
    name = "PCRB" if isinstance(study, Comparison) else "Mean PCRB"
    scale_values(axes, name, SQUARE_METRES, shown)
    add_legend(figure, entries, handle_em=3.0)
    return figure


def _curve_m2(study: Comparison | Comparisons, name: str) -> FloatArray:
    """(powers, 3) the low end, the value and the high end."""
    if isinstance(study, Comparison):
        rows = [[value] * 3 for value in study.methods[name].curve_m2]
    else:
        means = study.methods[name].curve_m2
        rows = [[mean.low or mean.value, mean.value, mean.high or mean.value] for mean in means]
    return np.reshape(rows, (-1, 3))


def placements(comparison: Comparison) -> Figure:
    """From above, at equal scale. Stations that stand together are marked with their number."""
    scenario = comparison.scenario
    stations = {name: entry.result.stations[:, :2] for name, entry in comparison.methods.items()}
    shown = drawn_locations(scenario)
    targets, shares = scenario.targets.positions[shown, :2], scenario.targets.probabilities[shown]
    everything = np.vstack([targets, *stations.values()])
    middle, size = _view(everything)
    figure = new_figure(_AXES_ROOM_IN + (WIDTH_IN - _AXES_ROOM_IN) * size[1] / size[0])
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)")
    axes.locator_params(nbins=6 if np.abs(everything).max() < 1e4 else 3)
    axes.grid(True)
    entries: list[tuple[Artist, str]] = []
    for name, look in looks_of(stations).items():
        (markers,) = axes.plot(*stations[name].T, **look.line(), zorder=3)
        markers.set_linestyle("none")
        entries.append((markers, _label(comparison, name)))
    are_few = len(targets) <= _MOST_LABELLED_TARGETS
    (stars,) = axes.plot(
        *targets.T,
        "*" if are_few else ".",
        color=_GREY,
        markersize=8 if are_few else 3,
        markeredgewidth=0,
    )
    entries += [(stars, "Target locations"), *_zones(axes, comparison)]
    add_legend(figure, entries, handle_em=1.2)
    _fix_equal_scale(figure, axes, middle, size)
    labels = _pile_labels(stations, _COINCIDENT * size[0])
    if are_few:
        labels += [(at, f"p = {p:.2g}") for at, p in zip(targets, shares, strict=True)]
    label_points(axes, labels, everything)
    return figure


def _view(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The middle and the size of the ground that a map shows."""
    low, high = points.min(axis=0), points.max(axis=0)
    width, height = high - low + 2 * _MAP_MARGIN * max((high - low).max(), 1.0)
    flattest, tallest = _MAP_SHAPES
    return (low + high) / 2, np.array([max(width, height / tallest), max(height, flattest * width)])


def _fix_equal_scale(figure: Figure, axes: Axes, middle: FloatArray, size: FloatArray) -> None:
    """Widens the view to fill the axes. Matplotlib's own equal aspect can push a label off."""
    for is_last in (False, False, True):  # The ticks' labels follow the view, and move the axes.
        box = axes.get_window_extent().size
        west_east, south_north = middle[:, None] + np.outer(box * (size / box).max(), [-0.5, 0.5])
        axes.set(xlim=west_east, ylim=south_north)
        if not is_last:
            figure.draw_without_rendering()
    figure.set_layout_engine("none")


def _zones(axes: Axes, comparison: Comparison) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    for key, polygons in zones_of(comparison.scenario).items():
        outlines = np.vstack([[*ring, [np.nan] * 2] for ring in closed_rings(polygons)])
        dashes = "--" if key == "keep_out" else "-"
        (line,) = axes.plot(*outlines.T, dashes, color=_GREY, linewidth=0.6, zorder=1.5)
        entries.append((line, ZONE_STYLES[key][0]))
    return entries


def _pile_labels(
    stations: Mapping[str, FloatArray], within_m: float
) -> list[tuple[FloatArray, str]]:
    labels = []
    for left in stations.values():
        while len(left):
            is_here = np.linalg.norm(left - left[0], axis=1) <= within_m
            if is_here.sum() > 1:
                labels.append((left[0], f"{is_here.sum()} stations"))
            left = left[~is_here]
    return labels


def _label(study: Comparison | Comparisons, name: str) -> str:
    mark = " (breaks rules)" if study.breaks_rules(name) else ""
    return label(METHOD_LABELS.get(name, name) + mark)
