"""A result's stations as CSV, GeoJSON or KML."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import cast
from xml.etree import ElementTree

from pyplace.accuracy.result import Result
from pyplace.accuracy.rules import TOLERANCE_M, station_costs
from pyplace.errors import InputError
from pyplace.files.formats.features import FROM_THE_GROUND, OVERLAY
from pyplace.files.writers.overlays import Overlay, overlays_of
from pyplace.scenario import FloatArray, Scenario
from pyplace.text import printable

_DETAIL_WORDS = {
    "mast_m": "on a mast of {:.3g} m",
    "azimuth": "azimuth {:.1f}°",
    "cost": "cost {:,.12g}",
}


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    def cell(value: str | float) -> str | float:
        if not isinstance(value, str):
            return value
        # A spreadsheet would run a text that starts like a formula.
        return re.sub(r"^(?=[=+\-@])", "'", printable(value).strip())

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerow(header)
    # Quoted, since where semicolons part the cells one in a name would start a new cell.
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([cell(value) for value in row] for row in rows)
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel needs the mark to see UTF-8.


def station_details(result: Result) -> dict[str, list[float]]:
    """What an installer needs beside each station's place, by heading, as far as it applies."""
    scenario, details = result.scenario, {}
    if scenario.obstacles:
        heights_m, roofs_m = (
            result.stations[:, 2],
            scenario.obstacles.core().roof(result.stations[:, :2]),
        )
        # One that is lower than the roof there stands under it, as in an arcade.
        if (is_on_roof := (roofs_m > 0) & (heights_m > roofs_m - TOLERANCE_M)).any():
            details["mast_m"] = (heights_m - roofs_m * is_on_roof).clip(0).round(6).tolist()
    if result.azimuths_deg is not None:
        details["azimuth"] = result.azimuths_deg.tolist()
    if result.cost is not None:
        details["cost"] = station_costs(scenario, result.stations)
    return details


def stations_csv(result: Result) -> str:
    columns: dict[str, Sequence[str | float]] = {"name": result.station_names}
    columns |= zip("xyz", result.stations.T.tolist(), strict=True)
    if result.stations_geographic is not None:
        columns |= zip(
            ("latitude", "longitude"), result.stations_geographic.T.tolist(), strict=False
        )
    columns |= station_details(result)
    if result.scenario.obstacles:  # On a roof, z could pass for an elevation.
        columns["altitudeMode"] = [FROM_THE_GROUND] * len(result.stations)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def stations_geojson(result: Result, *, overlays: bool = False) -> str:
    def feature(kind: str, coordinates: object, properties: Mapping[str, object]) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})

    # GeoJSON's third coordinate would be an elevation, so the height is a property.
    features = [
        feature("Point", [east, north], {"name": name, "height_above_ground_m": up, **details})
        for name, (north, east, up), details in _placemarks(result)
    ]
    for overlay in overlays_of(result, require_origin(result.scenario)) if overlays else ():
        said = {"name": overlay.name, OVERLAY: overlay.key, "description": overlay.folder}
        # Web maps draw by these.
        style = {"fill": overlay.colour, "fill-opacity": overlay.opacity, "stroke": overlay.colour}
        style["stroke-width"] = 2 * overlay.has_outline
        features.append(feature("MultiPolygon", overlay.polygons, said | style))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def stations_kml(result: Result, *, overlays: bool = False) -> str:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _child(root, "Document")
    _child(document, "name", "Stations")
    # By default a viewer's balloon would render a name as HTML.
    style = ElementTree.SubElement(document, "Style", id="station")
    _child(_child(style, "BalloonStyle"), "text", "$[description]")
    for name, (latitude, longitude, height_m), details in _placemarks(result):
        mark = _child(document, "Placemark")
        _child(mark, "name", re.sub("[\ufffe\uffff]", " ", printable(name)))
        words = [_DETAIL_WORDS[key].format(value) for key, value in details.items()]
        _child(mark, "description", ", ".join([f"{height_m:g} m above the ground", *words]))
        _child(mark, "styleUrl", "#station")
        _add_data(mark, details)
        point = _child(mark, "Point")
        _child(point, "extrude", "1")
        # An absolute altitude would bury a mast wherever the viewer's terrain is higher than ours.
        _child(point, "altitudeMode", FROM_THE_GROUND)
        _child(point, "coordinates", f"{longitude},{latitude},{height_m}")
    folders: dict[str, ElementTree.Element] = {}
    for overlay in overlays_of(result, require_origin(result.scenario)) if overlays else ():
        if overlay.folder not in folders:
            folders[overlay.folder] = _child(document, "Folder")
            _child(folders[overlay.folder], "name", overlay.folder)
        _add_overlay(_child(folders[overlay.folder], "Placemark"), overlay)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def require_origin(scenario: Scenario) -> tuple[float, float]:
    if scenario.origin is None:
        raise InputError(
            "origin: a map file needs one. Add origin = [latitude, longitude] to the scenario, "
            "or save as .csv."
        )
    return scenario.origin


def _placemarks(result: Result) -> list[tuple[str, list[float], dict[str, float]]]:
    require_origin(result.scenario)
    places, details = cast("FloatArray", result.stations_geographic), station_details(result)
    return [
        (name, places[index].tolist(), {key: values[index] for key, values in details.items()})
        for index, name in enumerate(result.station_names)
    ]


def _child(parent: ElementTree.Element, tag: str, text: str | None = None) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = text
    return child


def _add_data(mark: ElementTree.Element, data: Mapping[str, object]) -> None:
    if data:
        extended = _child(mark, "ExtendedData")
        for name, value in data.items():
            _child(ElementTree.SubElement(extended, "Data", name=name), "value", str(value))


def _add_overlay(mark: ElementTree.Element, overlay: Overlay) -> None:
    """Its polygons lie on the ground, which is KML's default."""
    _child(mark, "name", overlay.name)
    style, blue_green_red = _child(mark, "Style"), bytes.fromhex(overlay.colour[1:])[::-1].hex()
    line, fill = _child(style, "LineStyle"), _child(style, "PolyStyle")
    _child(line, "color", f"ff{blue_green_red}")
    _child(line, "width", "3")
    _child(fill, "color", f"{round(255 * overlay.opacity):02x}{blue_green_red}")
    _child(fill, "outline", str(int(overlay.has_outline)))
    _add_data(mark, {OVERLAY: overlay.key})
    geometry = _child(mark, "MultiGeometry")
    for rings in overlay.polygons:
        polygon = _child(geometry, "Polygon")
        _child(polygon, "tessellate", "1")
        for index, ring in enumerate(rings):
            boundary = _child(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
            corners = " ".join(f"{longitude},{latitude}" for longitude, latitude in ring)
            _child(_child(boundary, "LinearRing"), "coordinates", corners)
