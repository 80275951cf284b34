"""What a reader needs around a plan: a scale bar, north, coordinates, dimensions and a legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyplace.plots.drawing import svg
from pyplace.plots.drawing.plan import LegendEntry, Plan
from pyplace.plots.drawing.views import View, round_length_m
from pyplace.plots.map_grid import box_around, indoor_corners
from pyplace.scenario import FloatArray

SMALL_MM = 2.2  # the size of text
LEGEND_ROW_MM = 3.7
_MOST_TICK_SPACING_MM, _TICK_MM = 45.0, 1.2
_DIMENSION_GAP_MM = 5.0
_SLASH_MM = np.array([0.8, -0.8])  # half of the stroke at each end of a dimension
_SYMBOL_MM = 8.0


def scale_bar(view: View, left: ArrayLike, most_mm: float) -> str:
    """Blocks of black and white, with their lengths on the ground written above."""
    length_m = round_length_m(most_mm / view.mm_per_m)
    blocks = 5 if f"{length_m:e}".startswith("5") else 4
    block_mm, (x, y) = length_m * view.mm_per_m / blocks, np.asarray(left, float)
    parts = [
        svg.rectangle(
            [[x + block * block_mm, y], [x + (block + 1) * block_mm, y + 1.3]],
            "white" if block % 2 else svg.INK,
            stroke=svg.INK,
            stroke_width=0.18,
        )
        for block in range(blocks)
    ]
    unit_m, unit = (1000, "km") if length_m >= 2000 else (1, "m")
    for block in (0, 1 if blocks == 5 else 2, blocks):
        words = f"{block * length_m / blocks / unit_m:,g}{f' {unit}' if block == blocks else ''}"
        parts.append(svg.text(words, [x + block * block_mm, y - 1.8], SMALL_MM, anchor="middle"))
    return svg.element("g", "".join(parts), class_="scale-bar")


def north_arrow(view: View, centre: ArrayLike, length_mm: float) -> str:
    centre = np.asarray(centre, float)

    def at(points: ArrayLike) -> FloatArray:
        return np.asarray(centre + length_mm * np.asarray(points) @ view.axes)

    halves = [
        svg.path(
            [at([[0, 0.3], [side * 0.17, -0.5], [0, -0.32], [0, 0.3]])],
            fill,
            stroke=svg.INK,
            stroke_width=0.18,
        )
        for side, fill in ((-1, svg.INK), (1, "white"))
    ]
    letter = svg.text("N", at([0, 0.3 + 1.8 / length_mm]), 2.8, anchor="middle", bold=True)
    return svg.element("g", "".join([*halves, letter]), class_="north")


def coordinates(view: View) -> str:
    """Ticks with the site's x and y, outside the window's left and lower edges."""
    step_m, ground = round_length_m(_MOST_TICK_SPACING_MM / view.mm_per_m), view.ground
    (left, top), (right, bottom) = view.window
    parts = []
    for axis, name in enumerate("xy"):
        is_across = bool(view.axes[axis, 0])
        low, high = ground[:, axis] / step_m
        for count in range(math.ceil(low), math.floor(high) + 1):
            x, y = view.on_paper(np.full(2, count * step_m))
            words = f"{name} = {count * step_m:,.10g}"
            half = svg.width_of(words, SMALL_MM) / 2
            look: dict[str, Any] = {"anchor": "middle", "colour": svg.GREY}
            if is_across and left + half < x < right - half:
                parts.append(svg.line([x, bottom], [x, bottom + _TICK_MM]))
                parts.append(svg.text(words, [x, bottom + 2.7], SMALL_MM, **look))
            elif not is_across and top + half < y < bottom - half:
                parts.append(svg.line([left, y], [left - _TICK_MM, y]))
                parts.append(svg.text(words, [left - 2.7, y], SMALL_MM, upward=True, **look))
    return "".join(parts)


def add_origin(plan: Plan) -> None:
    """Marks x = y = 0, if it is in view."""
    if not plan.view.shows(np.zeros(2), 2):
        return

    spot = plan.view.on_paper(np.zeros(2))
    plan.parts.append(svg.element("g", _origin_mark(*spot), class_="origin"))
    plan.space.reserve(spot, np.full(2, 4.0))
    plan.add_to_legend("Origin: x = 0, y = 0", _origin_mark(0.0, 0.0))


def _origin_mark(x: float, y: float) -> str:
    ring = svg.element("circle", cx=x, cy=y, r=1.4, fill="none", stroke=svg.INK, stroke_width=0.2)
    return ring + svg.line([x - 2, y], [x + 2, y]) + svg.line([x, y - 2], [x, y + 2])


def add_dimensions(plan: Plan) -> None:
    """The width and the depth of the areas, the region and any walls, above and to the right."""
    view, scenario = plan.view, plan.result.scenario
    if not scenario.targets.area:
        return
    outlines = [rings[0] for rings in scenario.targets.area + scenario.stations.region]
    outlines += indoor_corners(scenario)
    measured = box_around([ring for ring in outlines if view.shows(ring).all()] or outlines)
    (left, top), (right, bottom) = np.sort(view.on_paper(measured), axis=0)
    # The lines stand clear of everything on the plan, which may reach further.
    (_, above), (beside, _) = np.sort(view.on_paper(view.box), axis=0)
    above, beside = above - _DIMENSION_GAP_MM, beside + _DIMENSION_GAP_MM
    for corners, ends, outward in (
        np.array([[[left, top], [right, top]], [[left, above], [right, above]], [[0, -1]] * 2]),
        np.array(
            [[[right, top], [right, bottom]], [[beside, top], [beside, bottom]], [[1, 0]] * 2]
        ),
    ):
        length_m, upward = math.dist(*ends) / view.mm_per_m, bool(outward[0, 0])
        words = f"{length_m:,.{1 if length_m < 1000 else 0}f} m"
        plan.parts.append(svg.line(*ends, colour=svg.GREY))
        for start, end, at in zip(corners + 1.5 * outward, ends + outward, ends, strict=True):
            plan.parts.append(svg.line(start, end, colour=svg.GREY))
            plan.parts.append(svg.line(at - _SLASH_MM, at + _SLASH_MM, width=0.3))
        middle, size = (ends + 1.9 * outward).mean(axis=0), np.array([svg.width_of(words, 2.5), 3])
        size = size[::-1] if upward else size
        plan.space.reserve(middle, size)
        plan.labels.append(svg.rectangle([middle - size / 2, middle + size / 2], "white"))
        plan.labels.append(svg.text(words, middle, 2.5, anchor="middle", upward=upward))


def legend(entries: Sequence[LegendEntry], corner: ArrayLike, width_mm: float, rows: int) -> str:
    """The entries in as many columns as they need. `corner` is the top left."""
    columns = max(math.ceil(len(entries) / rows), 1)
    column_mm, parts = width_mm / columns, []
    for index, entry in enumerate(entries):
        column, row = divmod(index, math.ceil(len(entries) / columns))
        x, y = np.add(corner, [column * column_mm, (row + 0.5) * LEGEND_ROW_MM])
        move = f"translate({x + _SYMBOL_MM / 2 - 0.5:.2f} {y:.2f})"
        name = svg.shortened(entry.name, SMALL_MM, column_mm - _SYMBOL_MM)
        parts.append(svg.element("g", entry.symbol, transform=move))
        parts.append(svg.text(name, [x + _SYMBOL_MM, y], SMALL_MM))
    return svg.element("g", "".join(parts), class_="legend")
