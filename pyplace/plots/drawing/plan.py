"""Draws a site and its stations in a view: what the drawing's sheets and the report's map share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pyplace.accuracy.result import Result
from pyplace.plots import site_layers
from pyplace.plots.charts import drawn_locations
from pyplace.plots.drawing import svg
from pyplace.plots.drawing.views import View, round_length_m
from pyplace.plots.labels import LabelSpace
from pyplace.plots.site_layers import EARTH, INK, Layer
from pyplace.plots.site_words import kind_label, roof_names, target_noun
from pyplace.scenario import FloatArray
from pyplace.scenario.kinds import kind_numbers, kinds_of

MARKER_RADIUS_MM = 1.15
_STATION_COLOUR = "#0b5a8c"
_LINE_MM_PER_PX = 0.2
_SECTOR_RADIUS_MM, _ASSET_RADIUS_MM = 5.5, 2.2
_NUMBER_MM, _AREA_MM, _SMALL_MM = 2.6, 2.8, 2.2  # sizes of text
_LONGEST_GAP_MM = 2.0  # A name that is further from its spot gets a line to it.
_LONGEST_NAME_MM, _MOST_NAMED = 38.0, 30
_MOST_CONTOURS = 24
_MOST_DRAWN_LOCATIONS, _MOST_NAMED_LOCATIONS = 600, 20


class LegendEntry(NamedTuple):
    name: str
    symbol: str  # drawn around 0, 0


class Plan:
    """Collects what a view shows, from the bottom up, and the legend for it."""

    def __init__(self, result: Result, view: View) -> None:
        self.result, self.view = result, view
        self._shown = np.flatnonzero(view.shows(result.stations, MARKER_RADIUS_MM))
        self._markers = view.on_paper(result.stations[self._shown])
        inside = np.add(view.window, [[0.5], [-0.5]])
        self.space = LabelSpace(inside, self._markers, MARKER_RADIUS_MM)
        for spot, size in zip(
            self._markers, site_layers.marker_sizes(result)[self._shown], strict=True
        ):
            if size > 1:
                self.space.reserve(spot, np.full(2, 2 * size * MARKER_RADIUS_MM))
        self.parts: list[str] = []
        self.labels: list[str] = []  # They go over everything else.
        self._legend: dict[str, str] = {}

    @property
    def legend(self) -> list[LegendEntry]:
        """What was drawn last, which is what matters most, comes first."""
        return [LegendEntry(*entry) for entry in reversed(self._legend.items())]

    def drawn(self) -> str:
        return svg.clipped(self.view.window, [*self.parts, *self.labels])

    def add_to_legend(self, name: str, symbol: str) -> None:
        self._legend.setdefault(name, symbol)

    def add_floor_plan(self) -> None:
        if (picture := self.result.scenario.floor_plan) is None:
            return
        lower_left, _, upper_right, upper_left = self.view.on_paper(picture.corners_m)
        # The picture is drawn in a unit square, which these take to its corners.
        matrix = np.concatenate([upper_right - upper_left, lower_left - upper_left, upper_left])
        self.parts.append(
            svg.element(
                "image",
                width=1,
                height=1,
                preserveAspectRatio="none",
                transform=f"matrix({' '.join(f'{each:.4f}' for each in matrix)})",
                **{"xlink:href": picture.picture},
            )
        )

    def add_site(self) -> None:
        """The relief, the zones and the obstacles."""
        scenario = self.result.scenario
        self._add_relief()
        self.add_layers(site_layers.zone_layers(scenario))
        self.add_layers(site_layers.obstacle_layers(scenario, self.view.ground))

    def add_layers(self, layers: Sequence[Layer]) -> None:
        for layer in layers:
            self.parts.append(_path(layer, [self.view.on_paper(path) for path in layer.paths]))
            box = [[-2.5, -1], [2.5, -1], [2.5, 1], [-2.5, 1], [-2.5, -1]]
            self.add_to_legend(layer.name, _path(layer, [box if layer.fill else [[-3, 0], [3, 0]]]))

    def add_locations(self, colours: Sequence[str] | None = None) -> None:
        """The target's listed locations, if it has no area. `colours` has one for each."""
        scenario = self.result.scenario
        if (targets := scenario.targets).area:
            return
        shown = drawn_locations(scenario, _MOST_DRAWN_LOCATIONS)
        shown = shown[self.view.shows(targets.positions[shown])]
        are_few = len(targets.positions) <= _MOST_NAMED_LOCATIONS
        spots = self.view.on_paper(targets.positions[shown])
        for index, spot in zip(shown.tolist(), spots, strict=True):
            self.parts.append(
                _location_marker(spot, are_few, colours[index] if colours else "white")
            )
            if are_few:
                self.space.reserve(spot, np.full(2, 2.6))
        for index, spot in zip(shown.tolist(), spots, strict=True):
            if are_few and (targets.names or colours):
                self.write_near(np.add(spot, [0, -3]), [targets.name(index)], _SMALL_MM, svg.GREY)
        name = f"{target_noun(scenario).title()} locations"
        self.add_to_legend(name, _location_marker([0, 0], are_few, "white"))

    def add_asset_and_routes(self) -> None:
        radius_m = _ASSET_RADIUS_MM / self.view.mm_per_m
        self.add_layers(site_layers.motion_layers(self.result.scenario, radius_m))
        if (spot := self._asset_spot()) is not None:
            self.space.reserve(spot, np.full(2, 2.4 * _ASSET_RADIUS_MM))

    def add_names(self, *, verdicts: bool) -> None:
        """Of the asset and the areas. They go last, since they can stand anywhere near."""
        if (spot := self._asset_spot()) is not None:
            self.write_near(spot, [site_layers.ASSET], _AREA_MM, INK)
        for tag in site_layers.area_tags(self.result):
            if (spot := tag.spot_within(self.view.box)) is not None:
                lines, colour = (tag.lines, tag.colour) if verdicts else (tag.lines[:1], INK)
                self.write_near(self.view.on_paper(spot), lines, _AREA_MM, colour)

    def add_stations(self, *, numbers: bool) -> None:
        scenario, stations = self.result.scenario, self.result.deployment
        if len(self._shown):
            radius_m = _SECTOR_RADIUS_MM / self.view.mm_per_m
            sectors = site_layers.sector_layers(scenario, stations.take(self._shown), radius_m)
            self.add_layers(sectors)
            for wedge in (wedge for layer in sectors for wedge in layer.paths):
                self.space.reserve(self.view.on_paper(wedge).mean(axis=0), np.full(2, 1.0))
        if numbers:
            self._add_numbers()
        kinds, numbers_of_kinds = kinds_of(scenario), kind_numbers(scenario, stations)
        sizes, built = site_layers.marker_sizes(self.result), scenario.stations.fixed_count
        for index in sorted(self._shown.tolist(), key=lambda at: numbers_of_kinds[at]):
            number, spot = numbers_of_kinds[index], self.view.on_paper(stations.positions[index])
            name, is_built = kind_label(scenario, kinds[number]), index < built
            self.parts.append(_marker(spot, number, is_built, sizes[index], "station"))
            self.add_to_legend(
                f"{name}, existing" if is_built else name, _marker([0, 0], number, is_built)
            )

    def write_near(self, spot: FloatArray, lines: Sequence[str], size: float, colour: str) -> None:
        """Lines of text on white, as near to a spot on the page as there is room."""
        lines = [svg.shortened(line, size, 1.5 * _LONGEST_NAME_MM) for line in lines]
        across = max(svg.width_of(line, size, bold=line is lines[0]) for line in lines)
        box = np.array([across + 0.8, 1.2 * size * len(lines) + 0.3])
        if (centre := self.space.over(spot, box)) is None:
            return
        corners = [centre - box / 2, centre + box / 2]
        if math.dist(nearest := np.clip(spot, *corners), spot) > _LONGEST_GAP_MM:
            self.parts.append(svg.line(spot, nearest, colour=colour))
        self.labels.append(svg.rectangle(corners, "white", fill_opacity=0.85, rx=0.5))
        for row, line in enumerate(lines):
            at = np.add(centre, [0, 1.2 * size * (row - (len(lines) - 1) / 2)])
            self.labels.append(
                svg.text(line, at, size, anchor="middle", bold=row == 0, colour=colour, kind="name")
            )

    def _asset_spot(self) -> FloatArray | None:
        """Where on the page the asset is, if there is one in view."""
        motion = self.result.scenario.motion
        if motion is None or motion.asset is None:
            return None
        spot = np.array(motion.asset.representative_point().coords[0])
        return self.view.on_paper(spot) if self.view.shows(spot) else None

    def _add_numbers(self) -> None:
        """Each station's number and, where they are few, its name or that of its roof."""
        labels, roofs = (
            self.result.station_names,
            roof_names(self.result.scenario, self.result.stations),
        )
        texts, named = [], set()
        for index in self._shown.tolist():
            name = roofs[index] if labels[index] == str(index + 1) else labels[index]
            if name in named or len(self._shown) > _MOST_NAMED:  # Several may share one roof.
                name = ""
            named.add(name)
            text = f"{index + 1} {name}".strip()
            texts.append(svg.shortened(text, _NUMBER_MM, _LONGEST_NAME_MM, bold=True))
        widths = [svg.width_of(text, _NUMBER_MM, bold=True) + 1.2 for text in texts]
        sizes = np.column_stack([widths, np.full(len(texts), _NUMBER_MM + 0.9)])
        placed = self.space.beside(self._markers, sizes)
        for text, spot, size, label in zip(texts, self._markers, sizes, placed, strict=True):
            if label is None:
                continue
            if label.needs_leader:
                self.parts.append(svg.line(spot, label.centre, colour=_STATION_COLOUR))
            half = size / 2 - 0.2
            look = {"stroke": _STATION_COLOUR, "stroke_width": 0.15, "rx": 0.5, "class_": "badge"}
            self.labels += [
                svg.rectangle([label.centre - half, label.centre + half], "white", **look),
                svg.text(text, label.centre, _NUMBER_MM, anchor="middle", bold=True, kind="number"),
            ]

    def _add_relief(self) -> None:
        found = self.result.scenario.obstacles
        if not (found and found.terrain):
            return
        from contourpy import contour_generator

        x_m, y_m, ground_m = site_layers.relief(found, self.view.ground)
        if np.isnan(ground_m).all() or not (rise_m := np.nanmax(ground_m) - np.nanmin(ground_m)):
            return
        step_m = round_length_m(max(2.5 * rise_m / _MOST_CONTOURS, 0.1))
        levels_m = step_m * np.arange(
            np.ceil(np.nanmin(ground_m) / step_m), np.nanmax(ground_m) / step_m
        )
        contours, paths = contour_generator(x_m, y_m, ground_m), []
        for count, level_m in enumerate(levels_m.tolist()):
            lines = [np.asarray(line) for line in contours.lines(level_m)]
            paths += lines
            if lines and count % 2 == 0:
                longest = max(lines, key=len)
                at = self.view.on_paper(longest[len(longest) // 2])
                self.parts.append(svg.text(f"{level_m:g}", at, 1.9, anchor="middle", colour=EARTH))
        self.add_layers([Layer(f"Contours, every {step_m:g} m", paths, "#b9a27f", 0.7)])


def _path(layer: Layer, paths: Sequence[ArrayLike]) -> str:
    return svg.path(
        paths,
        layer.fill or "none",
        fill_rule="nonzero" if layer.fill else None,  # Shapes that overlap then leave no hole.
        fill_opacity=layer.fill_opacity if layer.fill else None,
        stroke=layer.colour,
        stroke_width=_LINE_MM_PER_PX * layer.width_px,
        stroke_dasharray="1.6 1" if layer.is_dashed else None,
        stroke_linecap=None if layer.is_dashed else "round",
    )


def _marker(
    spot: ArrayLike, kind: int, is_built: bool, size: float = 1, name: str | None = None
) -> str:
    """A station that is already built is hollow. `name` is the element's class."""
    colour, shape = site_layers.kind_style(kind)
    fill, stroke = ("white", colour) if is_built else (colour, "white")
    look = {"fill": fill, "stroke": stroke, "stroke_width": 0.4 if is_built else 0.25}
    return svg.marker(shape, spot, size * MARKER_RADIUS_MM, class_=name, **look)


def _location_marker(spot: ArrayLike, is_large: bool, fill: str) -> str:
    x, y = np.asarray(spot, float)
    look = {"fill": fill, "stroke": INK, "stroke_width": 0.15}
    dot = svg.element("circle", cx=x, cy=y, r=1.1 if is_large else 0.55, **look)
    cross = svg.line([x - 1.6, y], [x + 1.6, y]) + svg.line([x, y - 1.6], [x, y + 1.6])
    return cross + dot if is_large else dot
