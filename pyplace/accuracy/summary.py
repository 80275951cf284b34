"""The words and tables of a result's summary, each made from plain figures."""

import math
from collections.abc import Sequence

from pyplace.accuracy.location_errors import Location
from pyplace.layout import Table
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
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
    "wall_error": "error added by walls",
}
# A bound that leaves room to halve the error in metres says little about the placement.
USELESS_GAP = 3
_ROUNDING = 1e-15  # The shares of several areas may add up to this much less than 1.


def closeness(gap: float) -> str:
    """Words a gap in m² as a gap in metres. It rounds up, so that it never claims too much."""
    excess = math.sqrt(1 + gap) - 1
    digits = 2 if excess < 0.01 else 1 if excess < 0.1 else 0
    shown = max(math.ceil(100 * excess * 10**digits), 1) / 10**digits
    return f"within {shown:,.{digits}f}% of the best possible"


def optimality(gap: float | None, starts: int | None, starts_at_best: int | None) -> str | None:
    """A sentence on how near a plan is to the best: the proof, or else the search's evidence."""
    if gap is not None and gap < USELESS_GAP:
        return f"In metres, this plan is proved to be {closeness(gap)}."
    if not (starts and starts_at_best):
        return None
    if starts == 1:
        return "No useful bound, and the search made only one start."
    # The words say "tied for the best", not "found this plan": the best may come from combining
    # several starts, and annealing compares its starts before it refines the best.
    outcome = f"of {starts:,} independent starts tied for the best"
    if starts_at_best == 1:
        return f"No useful bound, and no two {outcome}. More effort may find better."
    return f"No useful bound, but {starts_at_best:,} {outcome}."


def coverage_optimality(coverage: float, bound: float, scenario: Scenario) -> str:
    """It rounds the bound up, so that it never claims too much."""
    limit = "of as many stations" if scenario.stations.budget is None else "within the budget"
    loss = " after its worst loss" if scenario.goal and scenario.goal.spare else ""
    shown = math.ceil(1000 * bound - 1e-4) / 10
    points = max(math.ceil(1000 * (bound - coverage) - 1e-4), 0) / 10
    return (
        f"It is proved that no plan {limit} covers more than {shown:g}%{loss}, so this one is "
        f"within {points:g} points of the best."
    )


def percent(share: float) -> str:
    """A share to one decimal. It is "100%" or "0%" only if the share is exactly that."""
    if 0 < share < 0.0005:
        return "under 0.1%"
    if 0.9995 <= share < 1 - _ROUNDING:
        return "over 99.9%"
    return f"{share:.1%}".replace(".0%", "%")


def percent_against(share: float, goal: float) -> str:
    """Like `percent`, but a share that is below the goal never looks equal to it."""
    is_hidden = share < goal and percent(share) == percent(goal)
    return f"just under {percent(goal)}" if is_hidden else percent(share)


def station_table(
    stations: Deployment,
    geographic: FloatArray | None,
    coverage_without: FloatArray | None,
    are_aimed: Sequence[bool],
) -> Table:
    columns = {"Station": list(stations.labels)}
    if stations.kinds:
        columns["Kind"] = list(stations.kinds)
    for axis, values in zip("xyz", stations.positions.T, strict=True):
        columns[f"{axis} (m)"] = [f"{round(value, 3) + 0.0:.3f}" for value in values]
    if geographic is not None:
        for name, values in zip(("Latitude", "Longitude"), geographic.T, strict=False):
            columns[name] = [f"{value:.7f}" for value in values]
    if (azimuths_deg := stations.azimuths_deg) is not None:
        columns["Azimuth"] = [
            f"{round(value, 1) % 360:.1f}°" if is_aimed else "-"
            for value, is_aimed in zip(azimuths_deg, are_aimed, strict=True)
        ]
    if coverage_without is not None:
        columns["Coverage without it"] = [percent(share) for share in coverage_without]
    return _by_columns(columns)


def location_table(
    locations: Sequence[Location],
    *,
    known_height: bool,
    is_area: bool = False,
    has_errors: bool = True,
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
    if not has_errors:
        return _by_columns(columns)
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
