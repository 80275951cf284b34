"""The installer's drawing: landscape sheets to scale, each with a title block."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.plots.drawing import furniture, svg
from pyplace.plots.drawing.furniture import SMALL_MM
from pyplace.plots.drawing.plan import Plan
from pyplace.plots.drawing.views import View, detail_views, whole_view
from pyplace.plots.drawing.wall_offsets import EDGE, direction_of, wall_offsets
from pyplace.plots.map_grid import site_extent
from pyplace.plots.site_layers import Layer
from pyplace.plots.site_words import origin_in_words, station_noun, title_of
from pyplace.scenario import FloatArray
from pyplace.text import counted, metres

PAPER_MM = (297.0, 210.0)  # A4
# Where things are on a sheet. Printers cannot reach the outer few millimetres.
_FRAME = np.array([[8.0, 8], [289, 202]])
_WINDOW = np.array([[13.0, 10], [287, 171]])
_STRIP_TOP = 176.0
_SCALE_LEFT, _KEY_PLAN_LEFT, _TITLE_LEFT = 104.0, 172.0, 209.0
_MARGIN_MM = 9.0  # between the site and the window's edge, for dimensions and labels
# On a coarser scale, a room or a roof would be too small to find a spot in.
# Indoors it depends on the size of the rooms: a typical station must stand clear of its wall.
_COARSEST_INDOORS, _LEAST_TAPE_MM, _COARSEST_AMONG_BUILDINGS = (250, 600), 3.0, 5000
_LONGEST_TAPE_MM = 22.0  # Longer lines to walls would criss-cross the whole plan.
_TILE_COLOUR, _OFFSET_COLOUR = "#b2182b", "#5d9bc4"


@dataclass(frozen=True)
class Sheets:
    """A result's drawing. If one sheet is too small, the first is a key plan to the others."""

    result: Result

    @cached_property
    def views(self) -> list[View]:
        scenario, found = self.result.scenario, self.result.scenario.obstacles
        whole = whole_view(site_extent(scenario, [self.result.deployment]), _WINDOW, _MARGIN_MM)
        coarsest = _COARSEST_AMONG_BUILDINGS if found and found.buildings else np.inf
        if nearest := [own[0] for own in wall_offsets(scenario, self.result.deployment) if own]:
            typical_m = np.median([np.inf if at.thing == EDGE else at.distance_m for at in nearest])
            coarsest = np.clip(1000 * typical_m / _LEAST_TAPE_MM, *_COARSEST_INDOORS)
        return [whole, *detail_views(whole, self.result.stations[:, :2], _MARGIN_MM, coarsest)]

    @property
    def sheet_numbers(self) -> list[int]:
        """The sheet on which to look for each station, counted from 1."""
        if len(self.views) == 1:
            return [1] * len(self.result.stations)
        centres = np.array([view.box.mean(axis=0) for view in self.views[1:]])
        apart_m = np.linalg.norm(self.result.stations[:, None, :2] - centres, axis=2)
        return [int(nearest) + 2 for nearest in apart_m.argmin(axis=1)]

    def pictures(self) -> list[str]:
        """Each sheet as SVG."""
        return [self._sheet(index) for index in range(len(self.views))]

    def _sheet(self, index: int) -> str:
        view, is_key_plan = self.views[index], index == 0 and len(self.views) > 1
        plan = Plan(self.result, view)
        plan.add_floor_plan()
        plan.add_site()
        furniture.add_origin(plan)
        if index == 0:
            furniture.add_dimensions(plan)
        if is_key_plan:
            self._add_tiles(plan)
        else:
            self._add_offsets(plan)
        plan.add_locations()
        plan.add_asset_and_routes()
        plan.add_stations(numbers=not is_key_plan)
        plan.add_names(verdicts=False)
        (left, _), (right, bottom) = _FRAME
        edges = [_SCALE_LEFT, _TITLE_LEFT, *([_KEY_PLAN_LEFT] if index else [])]
        parts = [
            plan.drawn(),
            svg.rectangle(view.window, stroke=svg.GREY, stroke_width=0.18),
            furniture.coordinates(view),
            svg.rectangle(_FRAME, stroke=svg.INK, stroke_width=0.5),
            svg.line([left, _STRIP_TOP], [right, _STRIP_TOP], width=0.35),
            *(svg.line([x, _STRIP_TOP], [x, bottom]) for x in edges),
            furniture.legend(plan.legend, [left + 2, _STRIP_TOP + 2], _SCALE_LEFT - left - 3, 6),
            self._scale_and_north(view, edges[-1]),
            self._key_plan(index) if index else "",
            self._title_block(index, is_key_plan),
        ]
        return svg.picture(PAPER_MM, parts)

    def _add_tiles(self, plan: Plan) -> None:
        tiles = [_outline(view.box) for view in self.views[1:]]
        plan.add_layers([Layer("Further sheets", tiles, _TILE_COLOUR, 1.8)])
        for number, view in enumerate(self.views[1:], start=2):
            top_left = plan.view.on_paper(view.box).min(axis=0)
            plan.write_near(np.add(top_left, [8.5, 3]), [f"Sheet {number}"], 3.2, _TILE_COLOUR)

    def _add_offsets(self, plan: Plan) -> None:
        offsets = wall_offsets(self.result.scenario, self.result.deployment)
        tapes = [
            np.array([spot, offset.foot])
            for spot, own in zip(self.result.stations[:, :2], offsets, strict=True)
            for offset in own
            if offset.distance_m * plan.view.mm_per_m <= _LONGEST_TAPE_MM
        ]
        if tapes:
            plan.add_layers([Layer("To a wall in the schedule", tapes, _OFFSET_COLOUR, 0.8)])

    def _scale_and_north(self, view: View, right: float) -> str:
        scenario, left = self.result.scenario, _SCALE_LEFT + 3
        words = origin_in_words(scenario)
        if not view.shows(np.zeros(2), 2):
            to_origin = -view.box.mean(axis=0)
            words += (
                f" The origin is {metres(float(np.hypot(*to_origin)))} {direction_of(to_origin)} "
                "of this sheet's middle."
            )
        lines = svg.wrapped(words, SMALL_MM, right - left - 1, 4)
        return "".join(
            [
                furniture.scale_bar(view, [left + 1, _STRIP_TOP + 7], min(right - left - 22, 70)),
                furniture.north_arrow(view, [right - 7.5, _STRIP_TOP + 7.5], 8),
                *(
                    svg.text(line, [left, _STRIP_TOP + 14.5 + 2.9 * row], SMALL_MM, colour=svg.GREY)
                    for row, line in enumerate(lines)
                ),
            ]
        )

    def _key_plan(self, index: int) -> str:
        """All the further sheets in small, with this one marked."""
        whole = self.views[0]
        window = np.array(
            [[_KEY_PLAN_LEFT + 2, _STRIP_TOP + 2], [_TITLE_LEFT - 2, _FRAME[1, 1] - 2]]
        )
        shrink = max(np.ptp(whole.on_paper(whole.box), axis=0) / np.ptp(window, axis=0))
        small = View(whole.box, window, whole.scale * shrink, whole.is_turned)
        parts = [svg.rectangle(small.on_paper(whole.box), stroke=svg.GREY, stroke_width=0.15)]
        for number, view in enumerate(self.views[1:], start=2):
            box, is_this = small.on_paper(view.box), number == index + 1
            fill, colour = (svg.INK, "white") if is_this else ("white", svg.INK)
            size = min(SMALL_MM, 0.8 * np.ptp(box, axis=0).min())
            parts.append(svg.rectangle(box, fill, stroke=svg.INK, stroke_width=0.15))
            parts.append(
                svg.text(str(number), box.mean(axis=0), size, anchor="middle", colour=colour)
            )
        return svg.element("g", "".join(parts), class_="key-plan")

    def _title_block(self, index: int, is_key_plan: bool) -> str:
        scenario, (right, bottom) = self.result.scenario, _FRAME[1]
        left, cells_top = _TITLE_LEFT + 2, bottom - 9
        title, room = title_of(scenario), right - left - 2
        size = 4.2 if svg.width_of(title, 4.2, bold=True) <= room else 3.0
        lines = svg.wrapped(title, size, room, 2, bold=True)
        first = _STRIP_TOP + 6 - 0.6 * size * (len(lines) - 1)
        parts = [
            svg.text(line, [left, first + 1.2 * size * row], size, bold=True)
            for row, line in enumerate(lines)
        ]
        stations = counted(len(self.result.stations), station_noun(scenario))
        subject = f"{'Key plan' if is_key_plan else 'Installation plan'}: {stations} in all"
        parts.append(svg.text(subject, [left, cells_top - 3.6], 2.7))
        parts.append(svg.line([_TITLE_LEFT, cells_top], [right, cells_top]))
        for offset, label, value in (
            (0, "Scale on A4, printed at 100%", f"1:{self.views[index].scale:.0f}"),
            (32, "Date", today()),
            (63, "Sheet", f"{index + 1} of {len(self.views)}"),
        ):
            x = _TITLE_LEFT + offset
            parts.append(svg.line([x, cells_top], [x, bottom]))
            parts.append(svg.text(label, [x + 2, cells_top + 2.3], 1.9, colour=svg.GREY))
            parts.append(svg.text(value, [x + 2, cells_top + 6], 2.8, bold=True))
        return svg.element("g", "".join(parts), class_="title-block")


def today() -> str:
    """Such as '3 March 2027'."""
    date = datetime.date.today()
    return f"{date.day} {date:%B %Y}"


def _outline(box: FloatArray) -> FloatArray:
    (west, south), (east, north) = box
    return np.array([[west, south], [east, south], [east, north], [west, north], [west, south]])
