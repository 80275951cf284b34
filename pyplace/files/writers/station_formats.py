"""A result's stations as CSV, GeoJSON or KML."""

import csv
import html
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, cast
from xml.etree import ElementTree

from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.files.formats.features import FROM_THE_GROUND, OVERLAY
from pyplace.files.writers.overlays import Overlay, overlays_of
from pyplace.files.writers.station_columns import StationColumn, station_columns
from pyplace.message import Key, Phrase
from pyplace.plots.site_words import markup_safe
from pyplace.scenario import FloatArray, Scenario
from pyplace.text import printable


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    def cell(value: str | float) -> str | float:
        if not isinstance(value, str):
            return value
        # A spreadsheet would run a text that starts like a formula.
        return re.sub(r"^(?=[=+\-@])", "'", printable(value).strip())

    out = io.StringIO()
    # A heading may hold a user's name too.
    is_plain = not any(re.search("[;\t]", heading) for heading in header)
    quoting: Any = csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL
    csv.writer(out, lineterminator="\n", quoting=quoting).writerow(map(cell, header))
    # Texts are quoted, since some spreadsheets would split a name at a semicolon.
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows([cell(value) for value in row] for row in rows)
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel needs this mark to read UTF-8.


def stations_csv(result: Result) -> str:
    columns: dict[str, Sequence[str | float]] = {"name": result.deployment.labels}
    columns |= zip("xyz", result.deployment.positions.T.tolist(), strict=True)
    if (places := result.stations_geographic) is not None:
        columns |= {"latitude": places[:, 0].tolist(), "longitude": places[:, 1].tolist()}
    columns |= {column.key: values for column, values in station_columns(result).items()}
    if result.scenario.obstacles:  # Otherwise a roof's z could be read back as an elevation.
        columns["altitudeMode"] = [FROM_THE_GROUND] * len(result.stations)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def stations_geojson(result: Result, *, overlays: bool = False) -> str:
    def feature(kind: str, coordinates: object, properties: Mapping[str, object]) -> str:
        geometry = {"type": kind, "coordinates": coordinates}
        return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})

    features = []
    for name, (latitude, longitude, height_m), details in _placemarks(result):
        # GeoJSON's third coordinate would be an elevation, so the height is a property.
        properties = {"name": name, "height_above_ground_m": height_m}
        properties |= {column.key: value for column, value in details.items()}
        features.append(feature("Point", [longitude, latitude], properties))
    for overlay in overlays_of(result, require_origin(result.scenario)) if overlays else ():
        about = {"name": overlay.name, OVERLAY: overlay.key, "description": overlay.folder}
        # Web maps take their style from these properties.
        style = {"fill": overlay.colour, "fill-opacity": overlay.opacity, "stroke": overlay.colour}
        style["stroke-width"] = 2 if overlay.has_outline else 0
        features.append(feature("MultiPolygon", overlay.polygons, about | style))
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
        _child(mark, "name", markup_safe(name))
        words = [column.phrase.format(value) for column, value in details.items()]
        sentence = ", ".join([f"{height_m:g} m above the ground", *words])
        _child(mark, "description", html.escape(markup_safe(sentence), quote=False))
        _child(mark, "styleUrl", "#station")
        _add_data(mark, {column.key: value for column, value in details.items()})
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
        key = Key("origin") + Phrase("file_only", " = [latitude, longitude] to the scenario")
        raise InputError.at("origin", "a map file needs one. Add ", key, ", or save as .csv.")
    return scenario.origin


def _placemarks(result: Result) -> list[tuple[str, list[float], dict[StationColumn, Any]]]:
    """Each station's name, its latitude, longitude and height, and its other properties."""
    require_origin(result.scenario)
    places, columns = cast("FloatArray", result.stations_geographic), station_columns(result)
    return [
        (
            name,
            places[index].tolist(),
            {column: each[index] for column, each in columns.items() if each[index] != ""},
        )
        for index, name in enumerate(result.deployment.labels)
    ]


def _child(parent: ElementTree.Element, tag: str, text: str | None = None) -> ElementTree.Element:
    child = ElementTree.SubElement(parent, tag)
    child.text = text
    return child


def _add_data(mark: ElementTree.Element, data: Mapping[str, object]) -> None:
    if data:
        extended = _child(mark, "ExtendedData")
        for name, value in data.items():
            _child(
                ElementTree.SubElement(extended, "Data", name=name),
                "value",
                markup_safe(str(value)),
            )


def _add_overlay(mark: ElementTree.Element, overlay: Overlay) -> None:
    """Its polygons lie on the ground, which is KML's default."""
    _child(mark, "name", markup_safe(overlay.name))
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
