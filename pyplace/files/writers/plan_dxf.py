"""A plan as a DXF file, in the unit and coordinates of the drawing that it was planned on."""

import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.files.writers.report.bill import site_numbers
from pyplace.files.writers.station_columns import station_columns
from pyplace.plots import site_layers
from pyplace.plots.map_grid import site_extent
from pyplace.plots.site_words import markup_safe
from pyplace.scenario import FloatArray
from pyplace.scenario.drawing import Drawing
from pyplace.scenario.kinds import kind_numbers

_PREFIX = "PYPLACE-"
# Each layer's colour, by its number in every CAD program's palette.
_LAYERS = {
    "ASSET": 2,
    "ROUTES": 210,
    "STATIONS": 1,
    "VIEWS": 6,
    "AREAS": 5,
    "REGION": 8,
    "KEEP-OUT": 30,
    "OBSTACLES": 8,
}
_BLOCK = "PYPLACE_STATION"
_MARKER_SHARE = 1 / 300  # A marker's radius, as a share of the site's longer side.
_VIEW_RADII, _TEXT_RADII = 6.0, 1.8  # sizes in a marker's radii


def plan_dxf(result: Result) -> str:
    """Every entity is on a layer of ours, so the file can be laid over the architect's."""
    from ezdxf.filemanagement import new

    plan = _Plan(result, new("R2010", units=(result.scenario.drawing or Drawing()).insunits))
    plan.add_site()
    plan.add_stations()
    plan.document.write(file := io.StringIO())
    return file.getvalue()


class _Plan:
    def __init__(self, result: Result, document: Any) -> None:
        self.result, self.document, self.space = result, document, document.modelspace()
        self.frame = result.scenario.drawing or Drawing()
        self.box = site_extent(result.scenario, [result.deployment])
        self.radius_m = _MARKER_SHARE * float(np.ptp(self.box, axis=0).max())
        self.text_height = _TEXT_RADII * self.radius_m / self.frame.unit_m
        middle = self.frame.to_drawing(self.box.mean(axis=0))
        height = 1.2 * np.ptp(self.box, axis=0).max() / self.frame.unit_m
        document.set_modelspace_vport(height, middle.tolist())  # It opens on the site.

    def add_site(self) -> None:
        scenario = self.result.scenario
        zones = site_layers.zones_of(scenario)
        for tag in site_layers.area_tags(self.result):
            zones.pop("area", None)
            self._add_lines("AREAS", site_layers.closed_rings(tag.polygons))
            if (spot := tag.spot_within(self.box)) is not None:
                look = self._on("AREAS") | {"insert": self.frame.to_drawing(spot).tolist()}
                name = _plain(tag.lines[0]).replace("%%", "%%%%%%")  # Two would start a code.
                self.space.add_text(name, height=self.text_height, dxfattribs=look)
        for key, layer in (("area", "AREAS"), ("region", "REGION"), ("keep_out", "KEEP-OUT")):
            self._add_lines(layer, site_layers.closed_rings(zones.get(key, ())))
        for each in site_layers.motion_layers(scenario, self.radius_m):
            self._add_lines(each.name.upper(), each.paths)
        if scenario.drawing is None:  # Otherwise the drawing under it has them.
            for each in site_layers.obstacle_layers(scenario, self.box, detail=0):
                self._add_lines("OBSTACLES", each.paths)

    def add_stations(self) -> None:
        """Each is one block with attributes, so a CAD program moves and lists it whole."""
        stations, radius = self.result.deployment, self.radius_m / self.frame.unit_m
        views = site_layers.sector_layers(
            self.result.scenario, stations, _VIEW_RADII * self.radius_m
        )
        for each in views:
            self._add_lines("VIEWS", each.paths)
        columns: dict[str, Any] = {
            "NUMBER": range(1, len(stations) + 1),
            "NAME": stations.labels,
            "HEIGHT_M": stations.positions[:, 2].tolist(),
        }
        found = station_columns(self.result, for_report=True)
        columns |= {column.key.upper(): values for column, values in found.items()}

        numbers = kind_numbers(self.result.scenario, stations).tolist()
        sites = site_numbers(self.result)
        blocks = {number: self._block(number, radius, columns) for number in sorted(set(numbers))}
        for index, (x, y) in enumerate(self.frame.to_drawing(stations.positions[:, :2]).tolist()):
            spot = x, y, stations.positions[index, 2] / self.frame.unit_m
            placed = self.space.add_blockref(blocks[numbers[index]], spot, self._on("STATIONS"))
            placed.add_auto_attribs(
                {tag: _plain(str(each[index])) for tag, each in columns.items()}
            )
            for attribute in placed.attribs:
                attribute.dxf.layer = placed.dxf.layer
            # The numbers of stations that share a site stand below each other.
            earlier = sites[:index].count(sites[index])
            placed.get_attrib("NUMBER").translate(0, -1.2 * earlier * self.text_height, 0)

    def _block(self, kind: int, radius: float, tags: Iterable[str]) -> str:
        """Defines the marker of one kind, with a cross on its spot, and returns its name."""
        block = self.document.blocks.new(f"{_BLOCK}_{kind + 1}" if kind else _BLOCK)
        if (shape := site_layers.kind_style(kind)[1]) == "circle":
            block.add_circle((0, 0), radius)
        else:
            block.add_lwpolyline((radius * site_layers.shape_corners(shape)).tolist(), close=True)
        block.add_line((-radius, 0), (radius, 0))
        block.add_line((0, -radius), (0, radius))
        for tag in tags:
            look = {"height": self.text_height, "flags": int(tag != "NUMBER")}  # 1 is invisible.
            block.add_attdef(tag, (radius, radius), dxfattribs=look)
        return str(block.name)

    def _add_lines(self, layer: str, paths: list[FloatArray]) -> None:
        for path in paths:
            is_closed = bool((path[0] == path[-1]).all())
            corners = self.frame.to_drawing(path[:-1] if is_closed else path).tolist()
            self.space.add_lwpolyline(corners, close=is_closed, dxfattribs=self._on(layer))

    def _on(self, layer: str) -> dict[str, Any]:
        """The attributes of an entity on a layer, which is made when it is first needed."""
        if _PREFIX + layer not in self.document.layers:
            self.document.layers.add(_PREFIX + layer, color=_LAYERS[layer])
        return {"layer": _PREFIX + layer}


def _plain(text: str) -> str:
    """A user's text as DXF writes it, where a bare caret would start a control character."""
    return markup_safe(text).replace("^", "^ ")
