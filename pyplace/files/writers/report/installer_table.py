"""The table that goes with the drawing: where each station goes, and what it is fixed to."""

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import percent
from pyplace.files.writers.report.bill import site_numbers, site_prices
from pyplace.files.writers.station_columns import mounts_in_words, station_columns
from pyplace.layout import Table
from pyplace.plots.drawing.sheets import Sheets
from pyplace.plots.site_words import ground_noun, price_format, station_noun
from pyplace.scenario.kinds import sensors_by_station

_BEFORE_THE_POSITION = (
    "kind",
    "area",
    "mount",
    "roof_name",
)  # the keys of columns that say what a station is


def installer_table(sheets: Sheets) -> tuple[Table, str]:
    """The table, and some sentences on what its headings mean."""
    result, scenario = sheets.result, sheets.result.scenario
    stations, built, noun = result.deployment, scenario.stations.fixed_count, station_noun(scenario)
    numbers = [str(index + 1) for index in range(len(stations))]
    columns = {"No.": numbers}
    if list(stations.labels) != numbers:
        labelled = zip(stations.labels, numbers, strict=True)
        columns["Name"] = ["" if label == number else label for label, number in labelled]
    if built:
        columns["State"] = ["existing"] * built + ["new"] * (len(stations) - built)
    if len(sheets.views) > 1:
        columns["Sheet"] = list(map(str, sheets.sheet_numbers))

    later: dict[str, list[str]] = {}
    meanings = [f"Height is above the {ground_noun(scenario)} at that spot."]
    if result.kinds and len(set(sites := site_numbers(result))) < len(stations):
        columns["Site"] = [f"S{number}" for number in sites]
        price = ", and the first of them bears its price" if site_prices(result).any() else ""
        meanings.append(f"{noun.title()}s with the same site share one mount{price}.")
    for column, values in station_columns(result, for_report=True).items():
        heading = column.heading
        cells = ["–" if value == "" else column.cell(value) for value in values]
        if column.key == "azimuth":  # Beside other kinds, one that sees all round has one too.
            pairs = zip(cells, sensors_by_station(scenario, stations), strict=True)
            cells = [cell if sensor.is_directional else "–" for cell, sensor in pairs]
            if set(cells) == {"–"}:
                continue
        if column.key == "cost":
            heading += f" ({scenario.currency})" if scenario.currency else ""
            form = price_format(values)
            cells = [format(value, form) for value in values]
        (columns if column.key in _BEFORE_THE_POSITION else later)[heading] = cells
        if column.meaning:
            north = "north" if scenario.origin else "the y axis"
            meanings.append(column.meaning.format(north=north, station=noun))
    columns["Mount"] = mounts_in_words(result)
    if (places := result.stations_geographic) is not None:
        columns |= {"Latitude": _decimals(places[:, 0], 7), "Longitude": _decimals(places[:, 1], 7)}
    for heading, values in zip(("x", "y", "Height"), stations.positions.T, strict=True):
        columns[f"{heading} (m)"] = _decimals(values, 2)
    columns |= later
    if (shares := _coverage_without(result)) is not None:
        columns["If lost"] = [percent(share) for share in shares]
        where = ", in the area that then has least" if result.areas else ""
        meanings.append(f"If lost is the coverage that remains without that {noun}{where}.")
    return Table(list(columns), list(zip(*columns.values(), strict=True))), " ".join(meanings)


def _coverage_without(result: Result) -> np.ndarray | None:
    if result.areas:
        return np.asarray(np.min([area.coverage_without for area in result.areas], axis=0))
    return result.coverage_without


def _decimals(values: object, places: int) -> list[str]:
    return [f"{value + 0.0:.{places}f}" for value in np.round(np.array(values), places)]
