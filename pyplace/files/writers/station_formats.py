"""A result's stations as CSV, GeoJSON or KML."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import cast
from xml.etree import ElementTree

from pyplace.accuracy.result import Result
from pyplace.errors import InputError
from pyplace.scenario import FloatArray, Scenario
from pyplace.text import printable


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


def stations_csv(result: Result) -> str:
    header = ["name", "x", "y", "z"]
    rows = [
        [name, *xyz]
        for name, xyz in zip(result.station_names, result.stations.tolist(), strict=True)
    ]
    if result.stations_geographic is not None:
        header += ["latitude", "longitude"]
        for row, place in zip(rows, result.stations_geographic.tolist(), strict=True):
            row += place[:2]
    return csv_text(header, rows)


def stations_geojson(result: Result) -> str:
    # GeoJSON's third coordinate would be an elevation, so the height is a property.
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [longitude, latitude]},
            "properties": {"name": name, "height_above_ground_m": height_m},
        }
        for name, (latitude, longitude, height_m) in _named_places(result)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, indent=2) + "\n"


def stations_kml(result: Result) -> str:
    root = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = ElementTree.SubElement(root, "Document")
    ElementTree.SubElement(document, "name").text = "Stations"
    # By default a viewer's balloon would render a name as HTML.
    style = ElementTree.SubElement(document, "Style", id="station")
    balloon = ElementTree.SubElement(style, "BalloonStyle")
    ElementTree.SubElement(balloon, "text").text = "$[description]"
    for name, (latitude, longitude, height_m) in _named_places(result):
        mark = ElementTree.SubElement(document, "Placemark")
        ElementTree.SubElement(mark, "name").text = re.sub("[\ufffe\uffff]", " ", printable(name))
        ElementTree.SubElement(mark, "description").text = f"{height_m:g} m above the ground"
        ElementTree.SubElement(mark, "styleUrl").text = "#station"
        point = ElementTree.SubElement(mark, "Point")
        ElementTree.SubElement(point, "extrude").text = "1"
        ElementTree.SubElement(point, "altitudeMode").text = "relativeToGround"
        ElementTree.SubElement(point, "coordinates").text = f"{longitude},{latitude},{height_m}"
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def require_origin(scenario: Scenario) -> None:
    if scenario.origin is None:
        raise InputError(
            "origin: a map file needs one. Add origin = [latitude, longitude] to the scenario, "
            "or save as .csv."
        )


def _named_places(result: Result) -> list[tuple[str, list[float]]]:
    require_origin(result.scenario)
    places: FloatArray = cast("FloatArray", result.stations_geographic)
    return list(zip(result.station_names, places.tolist(), strict=True))
