"""A result in words and tables, as text or as HTML."""

import math

import numpy as np

from pyplace.accuracy.result import Result
from pyplace.layout import Block, Table
from pyplace.text import metres

METHOD_LABELS = {
    "search": "Search",
    "inner": "Algorithm 1",
    "ring": "Benchmark I",
    "weber": "Benchmark II",
    "given": "Your placement",
}
_MOST_LOCATIONS = 10


def square_metres(value_m2: float) -> str:
    if not math.isfinite(value_m2):
        return "unbounded"
    return f"{value_m2:.5g} m²" if value_m2 >= 0.01 else f"{value_m2:.4e} m²"


def closeness(result: Result) -> str | None:
    """The certificate in plain words. It rounds up, so that it never claims too much."""
    gap = result.gap
    if gap is None or not math.isfinite(gap):
        return None
    if gap >= 999:
        return "too loose to say how close this is to the best possible"
    if gap >= 0.5:
        return f"within a factor of {math.ceil(10 * (1 + gap)) / 10:,.1f} of the best possible"
    digits = 2 if gap < 0.1 else 0
    percent = max(math.ceil(100 * gap * 10**digits), 1) / 10**digits
    return f"within {percent:.{digits}f}% of the best possible"


def describe(result: Result, most_locations: int = _MOST_LOCATIONS) -> list[Block]:
    """The figures, the stations and the locations. Warnings and notes are the caller's."""
    figures = [("PCRB", f"{square_metres(result.pcrb_m2)} (root {metres(result.pcrb_m2**0.5)})")]
    if result.objective != "pcrb":
        figures.insert(0, (f"Objective '{result.objective}'", square_metres(result.value)))
    figures += [
        ("Expected error", metres(result.expected_error_m)),
        ("Worst error", metres(result.worst_error_m)),
    ]
    if (words := closeness(result)) and result.lower_bound:
        figures.append(("Lower bound", f"{square_metres(result.lower_bound)}: {words}"))
    scenario = result.scenario
    title = (
        f"{METHOD_LABELS.get(result.method, result.method)}: {result.status.replace('_', ' ')} in "
        f"{result.seconds:.3g} s. Objective {result.objective}, model {scenario.radio.model}, "
        f"{scenario.radio.power_dbm:g} dBm."
    )
    blocks: list[Block] = [title, Table((), figures), station_table(result)]
    blocks.append(location_table(result, most_locations))
    if (count := len(result.error_m)) > most_locations:
        blocks.append(f"These are the {most_locations} worst of {count:,} locations.")
    return blocks


def station_table(result: Result) -> Table:
    header = ["Station", "x (m)", "y (m)", "z (m)"]
    rows = [
        [name, *(f"{round(value, 3) + 0.0:.3f}" for value in station)]
        for name, station in zip(result.station_names, result.stations, strict=True)
    ]
    if result.stations_geographic is not None:
        header += ["Latitude", "Longitude"]
        for row, place in zip(rows, result.stations_geographic, strict=True):
            row += [f"{place[0]:.7f}", f"{place[1]:.7f}"]
    return Table(header, rows)


def location_table(result: Result, most: int) -> Table:
    targets = result.scenario.targets
    indices = np.arange(len(result.error_m))
    if len(indices) > most:
        indices = np.argsort(-result.error_m, kind="stable")[:most]
    rows = [
        [
            targets.name(index),
            f"{targets.probabilities[index]:.1%}",
            metres(result.error_m[index]),
            metres(result.horizontal_error_m[index]),
            "known" if targets.known_height else metres(result.vertical_error_m[index]),
            f"{result.echo_snr_db[index].min():.0f} to {result.echo_snr_db[index].max():.0f} dB",
        ]
        for index in indices.tolist()
    ]
    return Table(["Location", "Probability", "Error", "Horizontal", "Vertical", "Echo SNR"], rows)
