"""The words and tables of a result's summary, each made from plain figures."""

import math
from collections.abc import Sequence

from pyplace.accuracy.location_errors import Location
from pyplace.layout import Table
from pyplace.scenario import FloatArray
from pyplace.text import metres

METHOD_LABELS = {
    "search": "Search",
    "inner": "Algorithm 1",
    "ring": "Benchmark I",
    "weber": "Benchmark II",
    "given": "Your placement",
}
# A lower bound a thousand times under the value says nothing about the placement.
USELESS_GAP = 999
# From here on a factor reads better than a percentage.
_GAP_AS_FACTOR = 0.5


def closeness(gap: float) -> str:
    """A certificate's gap in plain words. It rounds up, so that it never claims too much."""
    if gap >= USELESS_GAP:
        return "too loose to say how close this is to the best possible"
    if gap >= _GAP_AS_FACTOR:
        return f"within a factor of {math.ceil(10 * (1 + gap)) / 10:,.1f} of the best possible"
    digits = 2 if gap < 0.1 else 0
    percent = max(math.ceil(100 * gap * 10**digits), 1) / 10**digits
    return f"within {percent:.{digits}f}% of the best possible"


def station_table(
    names: Sequence[str], stations: FloatArray, geographic: FloatArray | None
) -> Table:
    header = ["Station", "x (m)", "y (m)", "z (m)"]
    rows = [
        [name, *(f"{round(value, 3) + 0.0:.3f}" for value in station)]
        for name, station in zip(names, stations, strict=True)
    ]
    if geographic is not None:
        header += ["Latitude", "Longitude"]
        for row, place in zip(rows, geographic, strict=True):
            row += [f"{place[0]:.7f}", f"{place[1]:.7f}"]
    return Table(header, rows)


def location_table(locations: Sequence[Location], *, known_height: bool) -> Table:
    rows = [
        [
            location.name,
            f"{location.probability:.1%}",
            metres(location.error_m),
            metres(location.horizontal_error_m),
            "known" if known_height else metres(location.vertical_error_m),
            f"{min(location.echo_snr_db):.0f} to {max(location.echo_snr_db):.0f} dB",
        ]
        for location in locations
    ]
    return Table(["Location", "Probability", "Error", "Horizontal", "Vertical", "Echo SNR"], rows)
