"""A result on one or two printed pages: the verdict, the map, the stations and the assumptions."""

import math

import numpy as np

from pyplace import plots
from pyplace.accuracy.result import Result, judged_coverage
from pyplace.accuracy.summary import METHOD_LABELS, percent
from pyplace.files.frames.layers import counted
from pyplace.files.writers.assumptions import assumptions
from pyplace.files.writers.report import page
from pyplace.files.writers.station_formats import station_details
from pyplace.layout import Table, as_html
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.objectives import PCRB
from pyplace.scenario.scenario import sensor_of
from pyplace.text import metres, quantity

_MOST_LOCATIONS = 200
_MOST_PRINTED_LOCATIONS = 12
_MOST_UNBROKEN_ROWS = 16  # A longer table may run from one page onto the next.
# In CSS pixels. The width fits both A4 and Letter, and so does the tallest map under the verdict.
_WIDTH, _MAP_HEIGHTS = 680, (300, 530)
_BESIDE_MAP, _AROUND_MAP = 200, 110  # for its axes, its scale and its legend
_COVERAGE_PRECISION = 0.005
_STYLE = f"""
@page {{ margin: 13mm }}
body {{ font-size: 13px; line-height: 1.35; max-width: {_WIDTH}px; color: #22262b }}
body {{ overflow-wrap: anywhere; print-color-adjust: exact; -webkit-print-color-adjust: exact }}
h1 {{ font-size: 1.7em; margin: 0 0 0.4em }}
h2 {{ font-size: 1.15em; margin: 0.9em 0 0.25em; break-after: avoid }}
p, table {{ margin: 0.3em 0 }}
tr, .map, section:not(.long, .warnings) {{ break-inside: avoid }}
td, th {{ padding: 0.1em 0.9em 0.1em 0; vertical-align: top }}
.verdict {{ border-left: 5px solid #6b7078; padding: 0.1em 0.8em; background: #f4f5f7 }}
.verdict p:first-child {{ font-size: 1.25em; font-weight: 600 }}
.good {{ border-color: #0072b2 }}
.bad {{ border-color: #b2182b }}
.warnings p {{ padding: 0.25em 0.6em }}
.map, .stations, details {{ overflow-x: auto }}
.stations table {{ width: 100% }}
.stations :is(td, th) {{ text-align: right; overflow-wrap: normal }}
.stations th {{ vertical-align: bottom }}
.stations :is(td, th):first-child, .named :is(td, th):nth-child(2) {{ text-align: left }}
.named td:nth-child(2) {{ overflow-wrap: anywhere }}
.labelled td:first-child {{ white-space: nowrap; font-weight: 600 }}
.small {{ font-size: 0.88em; color: #4a4f57 }}
details {{ margin: 1.5em 0 }}
@media print {{
  body {{ font-size: 10.5px; line-height: 1.27; margin: 0 auto; padding: 0 }}
  .map, .stations {{ overflow: visible }}
  details {{ display: none }}
}}
"""


def result_report(result: Result) -> str:
    """What only a specialist needs is folded away, and is not printed."""
    _, figures, _, *locations = result.describe(_MOST_LOCATIONS)
    mood = {True: "good", False: "bad", None: ""}[not result.broken_rules and result.meets_goal]
    stations, few = _installers_table(result), len(result.error_m) <= _MOST_PRINTED_LOCATIONS
    # Those about the plan come before those about how a file was read.
    warnings = sorted(result.warnings, key=lambda warning: bool(warning.subject))
    method = METHOD_LABELS.get(result.method, result.method)
    key = _block("small", as_html([_key_to_table(result, stations)]))
    kind = "stations" + " named" * ("Name" in stations.header)
    kind += " long" * (len(stations.rows) > _MOST_UNBROKEN_ROWS)
    parts = [
        _block(f"verdict {mood}", as_html(_verdict(result))),
        _block("labelled", as_html([figures])),
        '<div class="map"><noscript>The map needs JavaScript.</noscript>',
        _map(result),
        "</div>",
        _section("Warnings", "warnings", as_html(warnings)),
        _section("Stations", kind, as_html([stations]) + key),
        _section("Locations", "stations", as_html(locations) if few else ""),
        _section("Assumptions", "labelled", as_html([assumptions(result.scenario)])),
        _block("small", as_html([*result.notes, f"{method}: {result.status.replace('_', ' ')}."])),
        "<details><summary>Errors by location</summary>",
        # The order of an area's points means nothing.
        "" if result.scenario.targets.area else plots.errors(result).update_layout(width=_WIDTH),
        "" if few else as_html(locations),
        "</details>",
    ]
    return page("Station placement", *parts, style=_STYLE)


def _block(kind: str, body: str) -> str:
    return f'<div class="{kind}">{body}</div>'


def _section(heading: str, kind: str, body: str) -> str:
    return body and f'<section class="{kind}"><h2>{heading}</h2>{body}</section>'


def _map(result: Result) -> object:
    colour, symbol = plots.STYLES["search"]  # With one plan on the map, its method needs no style.
    look = {"name": "Stations", "marker": {"color": colour, "symbol": symbol}}
    figure = plots.placement(result).update_traces(look, {"legendgroup": result.method})
    across_m, up_m = (np.ptp(axis.range) for axis in (figure.layout.xaxis, figure.layout.yaxis))
    height = np.clip((_WIDTH - _BESIDE_MAP) * up_m / across_m + _AROUND_MAP, *_MAP_HEIGHTS)
    return figure.update_layout(width=_WIDTH, height=round(height), font_size=11)


def _verdict(result: Result) -> list[str]:
    """A headline, and what it rests on."""
    scenario, stations = result.scenario, counted(len(result.stations), "station")
    goal, coverage, without = scenario.goal, result.coverage, result.coverage_without
    if goal and coverage is not None and without is not None:
        within = limits_in_words(goal, known_height=scenario.targets.known_height)
        lines = [
            f"This plan {'meets' if result.meets_goal else 'misses'} the goal.",
            f"With {stations}, the coverage is {percent(coverage)}"
            + f", and {percent(without.min())} after the worst single loss" * goal.spare
            + f", against a goal of {percent(goal.coverage)}. Coverage is how often the target is "
            f"located {within}.",
        ]
        if abs(judged_coverage(scenario, coverage, without) - goal.coverage) < _COVERAGE_PRECISION:
            lines[1] += " That is a close call, since coverage is known to half a point."
    else:
        lines = _errors_in_words(result, stations)
    if result.broken_rules:
        lines = [
            f"This plan breaks {len(result.broken_rules)} of the site's rules.",
            " ".join(lines),
        ]
    if result.warnings:
        lines[-1] += (
            f" Read the {'warnings' if result.warnings[1:] else 'warning'} before you act on it."
        )
    return lines


def _errors_in_words(result: Result, stations: str) -> list[str]:
    expected, worst = metres(result.expected_error_m), metres(result.worst_error_m)
    own = f"the error is {expected} on average (RMS), and {worst} at the worst location"
    basis = "These are bounds: no unbiased estimator does better, and a real one may do worse."
    if not sensor_of(result.scenario).range_error_m:
        basis = "These bounds count thermal noise alone, so a real sensor's errors will be larger."
    if not math.isfinite(result.worst_error_m):
        unfixed = float(result.scenario.targets.probabilities @ np.isinf(result.error_m))
        own = f"the target cannot be located {percent(result.no_fix_share or unfixed)} of the time"
        basis = "There, the stations leave some direction unobserved."
    if result.objective != PCRB.name:
        return [f"With {stations}, {own}.", basis]
    return [
        f"With {stations}, the PCRB is {quantity(result.pcrb_m2, PCRB.unit)}.",
        f"Its root is {metres(result.pcrb_m2**0.5)}, but it counts the prior and lets one "
        f"well-served location hide the others. From the measurements alone, {own}.",
    ]


def _installers_table(result: Result) -> Table:
    def decimals(values: object, places: int) -> list[str]:
        return [f"{value + 0.0:.{places}f}" for value in np.round(np.array(values), places)]

    count, built = len(result.stations), result.scenario.stations.fixed_count
    details, numbers = station_details(result), [str(number + 1) for number in range(count)]
    columns = {"No.": numbers}
    if list(result.station_names) != numbers:
        columns["Name"] = list(result.station_names)
    if built:
        columns["State"] = ["built" if index < built else "new" for index in range(count)]
    if (places := result.stations_geographic) is not None:
        columns |= {"Latitude": decimals(places[:, 0], 7), "Longitude": decimals(places[:, 1], 7)}
    for heading, values in zip(("x", "y", "Height"), result.stations.T, strict=True):
        columns[f"{heading} (m)"] = decimals(values, 2)
    if "mast_m" in details:
        columns["Mast (m)"] = decimals(details["mast_m"], 2)
    if "azimuth" in details:
        columns["Azimuth"] = [f"{round(value) % 360}°" for value in details["azimuth"]]
    if "cost" in details:
        columns["Cost"] = [f"{value:,.12g}" for value in details["cost"]]
    if result.coverage_without is not None:
        columns["If lost"] = [percent(share) for share in result.coverage_without]
    return Table(list(columns), list(zip(*columns.values(), strict=True)))


def _key_to_table(result: Result, table: Table) -> str:
    meanings = {
        "Height (m)": "Height is above the ground at that spot.",
        "Mast (m)": "Mast is the part of it above the roof.",
        "Azimuth": "Azimuth is of the first panel, clockwise from "
        + ("north." if result.scenario.origin else "the y axis."),
        "If lost": "If lost is the coverage that remains without that station.",
    }
    return " ".join(meaning for heading, meaning in meanings.items() if heading in table.header)
