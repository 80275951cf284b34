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
CAUSE_WORDS = {
    "blocked": "blocking by obstacles",
    "too_few_heard": "too few stations heard",
    "poor_geometry": "poor geometry",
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


def percent(share: float) -> str:
    """To a tenth of a point. Nothing short of the whole shows as 100%, nor anything as 0%."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    return "over 99.9%" if 0.9995 <= share < 1 else f"{share:.1%}".replace(".0%", "%")


def station_table(
    names: Sequence[str],
    stations: FloatArray,
    geographic: FloatArray | None,
    azimuths_deg: FloatArray | None,
    coverage_without: FloatArray | None,
) -> Table:
    columns = {"Station": list(names)}
    for axis, values in zip("xyz", stations.T, strict=True):
        columns[f"{axis} (m)"] = [f"{round(value, 3) + 0.0:.3f}" for value in values]
    if geographic is not None:
        for name, values in zip(("Latitude", "Longitude"), geographic.T, strict=False):
            columns[name] = [f"{value:.7f}" for value in values]
    if azimuths_deg is not None:
        columns["Azimuth"] = [f"{round(value, 1) % 360:.1f}°" for value in azimuths_deg]
    if coverage_without is not None:
        columns["Coverage without it"] = [percent(share) for share in coverage_without]
    return _by_columns(columns)


def location_table(
    locations: Sequence[Location], *, known_height: bool, is_area: bool = False
) -> Table:
    if is_area:
        columns = {"Point (m)": ["{:.1f}, {:.1f}, {:.1f}".format(*at.position) for at in locations]}
    else:
        columns = {
            "Location": [at.name for at in locations],
            "Probability": [f"{at.probability:.1%}" for at in locations],
        }
    if locations[0].coverage is not None:
        columns["Coverage"] = [percent(at.coverage or 0) for at in locations]
        columns["Falls short from"] = [CAUSE_WORDS.get(at.shortfall or "", "-") for at in locations]
    columns["Error"] = [metres(at.error_m) for at in locations]
    columns["Horizontal"] = [metres(at.horizontal_error_m) for at in locations]
    columns["Vertical"] = [
        "known" if known_height else metres(at.vertical_error_m) for at in locations
    ]
    if locations[0].echo_snr_db is not None:
        columns["Echo SNR"] = [_snr_range(at.echo_snr_db or ()) for at in locations]
    return _by_columns(columns)


def _snr_range(snr_db: Sequence[float]) -> str:
    live = [value for value in snr_db if math.isfinite(value)]
    return f"{min(live):.0f} to {max(live):.0f} dB" if live else "no echo"


def _by_columns(columns: dict[str, list[str]]) -> Table:
    return Table(list(columns), list(zip(*columns.values(), strict=True)))
