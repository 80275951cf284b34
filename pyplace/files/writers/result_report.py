"""A result on one or two printed pages: the verdict, the map, the stations and the assumptions."""

import math

import numpy as np

from pyplace import plots
from pyplace.accuracy.result import Result, judged_coverage
from pyplace.accuracy.summary import METHOD_LABELS, percent
from pyplace.files.writers.assumptions import assumptions
from pyplace.files.writers.html_page import page
from pyplace.files.writers.station_columns import station_columns
from pyplace.layout import Table, as_html
from pyplace.scenario.goal import limits_in_words
from pyplace.scenario.objectives import PCRB
from pyplace.scenario.scenario import sensor_of
from pyplace.text import counted, metres, quantity

_MOST_LOCATIONS = 200
_MOST_PRINTED_LOCATIONS = 12
_MOST_UNBROKEN_ROWS = 16  # A longer table may run from one page onto the next.
# Sizes in CSS pixels. On both A4 and Letter, the tallest map still fits under the verdict.
_WIDTH, _MAP_HEIGHTS = 680, (300, 530)
_BESIDE_MAP, _AROUND_MAP = 200, 110  # the room for its axes, its scale and its legend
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
    """The HTML page. The errors by location are folded away, and are not printed."""
    _, figures, _, *locations = result.describe(_MOST_LOCATIONS)
    mood = {True: "good", False: "bad", None: ""}[not result.broken_rules and result.meets_goal]
    few = len(result.error_m) <= _MOST_PRINTED_LOCATIONS
    # Warnings about the plan come before those about how a file was read.
    warnings = sorted(result.warnings, key=lambda warning: bool(warning.subject))
    method = METHOD_LABELS.get(result.method, result.method)
    parts = [
        _block(f"verdict {mood}", as_html(_verdict(result))),
        _block("labelled", as_html([figures])),
        '<div class="map"><noscript>The map needs JavaScript.</noscript>',
        _map(result),
        "</div>",
        _section("Warnings", "warnings", as_html(warnings)),
        _stations_section(result),
        _section("Locations", "stations", as_html(locations) if few else ""),
        _section("Assumptions", "labelled", as_html([assumptions(result.scenario)])),
        _block("small", as_html([*result.notes, f"{method}: {result.status.replace('_', ' ')}."])),
        "<details><summary>Errors by location</summary>",
        # An area's points come in no order, so a chart of their errors would say nothing.
        "" if result.scenario.targets.area else plots.errors(result).update_layout(width=_WIDTH),
        "" if few else as_html(locations),
        "</details>",
    ]
    return page("Station placement", *parts, style=_STYLE)


def _block(kind: str, body: str) -> str:
    return f'<div class="{kind}">{body}</div>'


def _section(heading: str, kind: str, body: str) -> str:
    return f'<section class="{kind}"><h2>{heading}</h2>{body}</section>' if body else ""


def _map(result: Result) -> object:
    colour, symbol = plots.STYLES["search"]  # There is one plan, so all methods can look alike.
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
        figures = f"With {stations}, the coverage is {percent(coverage)}"
        if goal.spare:
            figures += f", and {percent(without.min())} after the worst single loss"
        lines = [
            f"This plan {'meets' if result.meets_goal else 'misses'} the goal.",
            f"{figures}, against a goal of {percent(goal.coverage)}. Coverage is how often the "
            f"target is located {within}.",
        ]
        if abs(judged_coverage(scenario, coverage, without) - goal.coverage) < _COVERAGE_PRECISION:
            lines[1] += " That is a close call, since coverage is known to half a point."
        if result.below_goal:
            lines[1] += f" {result.below_goal}"
    else:
        lines = _errors_in_words(result, stations)
    if result.broken_rules:
        headline = f"This plan breaks {len(result.broken_rules)} of the site's rules."
        lines = [headline, " ".join(lines)]
    if result.warnings:
        noun = "warnings" if len(result.warnings) > 1 else "warning"
        lines[-1] += f" Read the {noun} before you act on it."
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


def _stations_section(result: Result) -> str:
    """The table for an installer, and what its headings mean."""

    def decimals(values: object, places: int) -> list[str]:
        return [f"{value + 0.0:.{places}f}" for value in np.round(np.array(values), places)]

    stations, built = result.deployment, result.scenario.stations.fixed_count
    count, classes = len(stations), "stations"
    columns = {"No.": [str(number + 1) for number in range(count)]}
    if list(stations.labels) != columns["No."]:
        columns["Name"] = list(stations.labels)
        classes += " named"
    if count > _MOST_UNBROKEN_ROWS:
        classes += " long"
    if built:
        columns["State"] = ["built" if index < built else "new" for index in range(count)]
    if (places := result.stations_geographic) is not None:
        columns |= {"Latitude": decimals(places[:, 0], 7), "Longitude": decimals(places[:, 1], 7)}
    for heading, values in zip(("x", "y", "Height"), stations.positions.T, strict=True):
        columns[f"{heading} (m)"] = decimals(values, 2)
    meanings = ["Height is above the ground at that spot."]
    for column, details in station_columns(result).items():
        columns[column.heading] = [column.cell(value) for value in details]
        if column.meaning:
            north = "north" if result.scenario.origin else "the y axis"
            meanings.append(column.meaning.format(north=north))
    if result.coverage_without is not None:
        columns["If lost"] = [percent(share) for share in result.coverage_without]
        meanings.append("If lost is the coverage that remains without that station.")
    table = Table(list(columns), list(zip(*columns.values(), strict=True)))
    key = _block("small", as_html([" ".join(meanings)]))
    return _section("Stations", classes, as_html([table]) + key)
