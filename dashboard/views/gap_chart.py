"""The PCRB against power, with the gaps marked. It is SVG: Plotly would halve the page's speed."""

import math
from functools import cache

import numpy as np

import pyplace
from pyplace import Comparison, Scenario, plots
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.methods import BENCHMARKS
from pyplace.studies.comparison.comparison import PAPER_LEVEL_M2

from .figure_table import PUBLISHED_GAPS_DB, gap

_WIDTH, _HEIGHT = 360, 200
_LEFT, _RIGHT, _TOP, _BOTTOM = 50, 354, 46, 170  # of the plot; the gaps stand above it
_MARGIN_DB = 3
_LEAST_DECADES = 0.05  # shown on each side of the PCRB at which the gaps are read
_MEANINGS = {
    "search": "keeps the best of many starts",
    "inner": "is the paper's method, a local descent",
    "given": "is the one that you made",
    "ring": "rings the likeliest target",
    "weber": "makes summed distances to targets least",
}


@cache
def _paper() -> Scenario:
    return pyplace.load("paper")


def chart(comparison: Comparison) -> str:
    """The chart and its legend. They need no escaping, holding only numbers and fixed labels."""
    ours = "inner" if "inner" in comparison.methods else "search"
    gaps = {n: db for n in BENCHMARKS if isinstance(db := gap(comparison, ours, n), float)}
    powers = np.array(comparison.powers_dbm)
    low_dbm, high_dbm = _span(comparison)
    inside = (low_dbm <= powers) & (powers <= high_dbm)
    logs = {name: np.log10(entry.curve_m2)[inside] for name, entry in comparison.methods.items()}
    level = math.log10(comparison.level_m2)
    top = max(level + _LEAST_DECADES, *(curve.max() for curve in logs.values()))
    bottom = level - (top - level)

    def x(power_dbm: float | None) -> float:
        return round(float(np.interp(power_dbm or 0, [low_dbm, high_dbm], [_LEFT, _RIGHT])), 1)

    def y(log: float) -> float:
        return round(_TOP + (_BOTTOM - _TOP) * float((top - log) / (top - bottom)), 1)

    parts = [f'<path class="axis" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>']
    step_db = 5 * math.ceil((high_dbm - low_dbm) / 40)
    for power_dbm in range(step_db * math.ceil(low_dbm / step_db), int(high_dbm), step_db):
        parts.append(_text(x(power_dbm), _BOTTOM + 13, f"{power_dbm}"))
    parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 3, "Power (dBm)"))
    parts.append(_text(0, _TOP - 7, "PCRB (m²)", "start"))
    parts.append(f'<path class="guide" d="M{_LEFT} {y(level)}H{_RIGHT}"/>')
    for log, lowered in ((bottom, 0), (level, 3), (top, 9)):
        parts.append(_text(_LEFT - 4, y(log) + lowered, f"{10**log:.1e}", "end"))
    parts.append(f'<svg height="{_BOTTOM}">')  # It cuts the curves off at the axis.
    for name, curve in logs.items():
        points = " ".join(f"{x(p)},{y(v)}" for p, v in zip(powers[inside], curve, strict=True))
        parts.append(f'<polyline stroke="{plots.STYLES[name].colour}" points="{points}"/>')
    parts.append("</svg>")

    is_published = ours == "inner" and _is_the_papers(comparison)
    for row, (name, gap_db) in enumerate(gaps.items()):
        start, end = (x(comparison.methods[each].power_dbm_at_level) for each in (ours, name))
        height, colour = 17 + 22 * row, plots.STYLES[name].colour
        bracket = f"M{start} {height + 4}v-4H{end}v4"
        drops = f"M{start} {height}V{y(level)}M{end} {height}V{y(level)}"
        parts.append(f'<path class="guide" d="{drops}"/><path stroke="{colour}" d="{bracket}"/>')
        label = f"{gap_db:.2f} dB"
        if is_published:
            label += f" (published: {PUBLISHED_GAPS_DB[name]})"
        parts.append(_text(min(start, end, _WIDTH - 150) + 4, height - 4, label, "start", "gap"))

    legend = "".join(
        f'<li><i style="background: {plots.STYLES[name].colour}"></i>'
        f"<b>{METHOD_LABELS[name]}</b> {meaning}</li>"
        for name, meaning in _MEANINGS.items()
        if name in comparison.methods or name == "inner"
    )
    published = " and ".join(map(str, PUBLISHED_GAPS_DB.values()))
    caption = "A gap is the extra power that a benchmark needs."
    if not is_published:
        caption += f" For its own scenario, the paper gives {published} dB."
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="PCRB against power">'
        f"{''.join(parts)}</svg><ul>{legend}</ul><p class='aside'>{caption}</p>"
    )


def _is_the_papers(comparison: Comparison) -> bool:
    """Whether the published gaps apply. The paper gives no start, so the start is ignored."""
    scenario = comparison.scenario.replace(start=None)
    return comparison.level_m2 == PAPER_LEVEL_M2 and scenario == _paper()


def _span(comparison: Comparison) -> tuple[int, int]:
    """The powers to show: around those where the curves reach the level, or the scenario's."""
    first, last = comparison.powers_dbm[0], comparison.powers_dbm[-1]
    crossings = [entry.power_dbm_at_level for entry in comparison.methods.values()]
    known = [power for power in crossings if power is not None and first <= power <= last]
    known = known or [comparison.scenario.radio.power_dbm]
    low_dbm, high_dbm = max(min(known) - _MARGIN_DB, first), min(max(known) + _MARGIN_DB, last)
    return math.floor(low_dbm), math.ceil(high_dbm)


def _text(x: float, y: float, words: str, anchor: str = "middle", kind: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" class="{kind}">{words}</text>'
