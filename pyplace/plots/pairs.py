"""The figure of what echoes between stations gain, as the stations' clocks get worse."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from pyplace.accuracy.pair_gain import PairGain, pair_gain
from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import percent
from pyplace.errors import InputError
from pyplace.plots.charts import Results, level_line, styled_results, styles_for, xy_chart

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def sync_error(results: Results, sync_errors_m: ArrayLike | None = None) -> "Figure":
    """The coverage against `sync_error_m`, or with no goal the RMS error, for stations held fixed.

    A dashed line is the same stations when each hears only its own echo, and a large marker is the
    plan's own clock error. For a plan without pairs, it shows what they would gain.
    """
    styles, listed = styled_results(results)
    if len({result.scenario.goal is None for result in listed}) > 1:
        raise InputError(
            "A plan with a goal is judged by coverage, and one without by its error, so they "
            "cannot share an axis. Plot them apart."
        )
    return gain_figure(listed, [pair_gain(result, sync_errors_m) for result in listed], styles)


def gain_figure(
    results: Sequence[Result],
    gains: Sequence[PairGain],
    styles: Sequence[dict[str, Any]] | None = None,
) -> "Figure":
    """`sync_error`, for gains that are already worked out."""
    styles = styles or styles_for(["search"])
    goals = [goal for result in results if (goal := result.scenario.goal)]
    scale, traces = 100 if goals else 1, []
    across = [error_m for gain in gains for error_m in gain.sync_errors_m.tolist()]
    for style, gain in zip(styles, gains, strict=True):
        names = ("With pairs", "Own echoes alone")
        if len(gains) > 1:
            names = (style["name"], f"{style['name']}, own echoes alone")
        sizes = [12 if each == gain.own_error_m else 5 for each in gain.sync_errors_m]
        curve = {"x": gain.sync_errors_m.tolist(), "y": (scale * gain.figures).tolist()}
        look = {"mode": "lines+markers", "marker": style["marker"] | {"size": sizes, "opacity": 1}}
        dashed = {"line": style["line"] | {"dash": "dash"}, "legendgroup": style["legendgroup"]}
        traces.append(style | curve | look | {"name": names[0]})
        traces.append(level_line(across, scale * gain.alone, names[1]) | dashed)
    # Each area has a goal of its own, which the coverage of them all cannot be held against.
    if not any(result.areas for result in results):
        for share in sorted({goal.coverage for goal in goals}):
            traces.append(level_line(across, scale * share, f"Goal, {percent(share)}"))
    after = " after the worst loss" if goals and all(goal.spare for goal in goals) else ""
    label = f"Coverage{after} (%)" if goals else "RMS error (m)"
    return xy_chart(traces, "Clock error between stations (m)", label)
