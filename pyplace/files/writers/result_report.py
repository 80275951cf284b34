"""A result for a client: the verdict, the map, the bill, the assumptions and the drawing."""

from collections.abc import Iterable, Sequence
from typing import Any

from pyplace import plots
from pyplace.accuracy.pair_gain import pair_gain
from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import METHOD_LABELS, location_table, percent
from pyplace.files.writers.assumptions import assumptions
from pyplace.files.writers.report.bill import bill_of_materials
from pyplace.files.writers.report.installer_table import installer_table
from pyplace.files.writers.report.layout import (
    appendix,
    block,
    figure,
    figure_section,
    header,
    report_page,
    section,
)
from pyplace.files.writers.report.remarks import in_client_words, remarks_of
from pyplace.files.writers.report.verdict import area_table, error_figures, verdict
from pyplace.layout import Table, as_html
from pyplace.plots.drawing.overview import overview
from pyplace.plots.drawing.sheets import Sheets
from pyplace.plots.pairs import gain_figure
from pyplace.plots.site_words import money, station_noun, title_of
from pyplace.scenario.kinds import detects_only, sensors_by_station
from pyplace.studies.tracking.track import track
from pyplace.text import counted, metres, seconds

_MOST_LOCATIONS = 200
_MOST_PRINTED_LOCATIONS = 12
_WEAK_SPOTS = "Weak spots is the share of the area where, on the spot, coverage is below the goal."


def result_report(
    result: Result,
    *,
    is_interactive: bool = True,
    more: Sequence[Any] = (),
    more_warnings: Iterable[str] = (),
) -> str:
    """The HTML page. `more` are parts of a page that follow the bill.

    An interactive one ends with a map to zoom into and the errors by location, which are folded
    away and are not printed.
    """
    scenario, remarks = result.scenario, remarks_of(result, more_warnings)
    mood = {True: "good", False: "bad", None: ""}[not result.broken_rules and result.meets_goal]
    are_few = len(result.error_m) <= _MOST_PRINTED_LOCATIONS
    subject = f"{station_noun(scenario).title()} placement" if scenario.title else "Report"
    notes = [("Method", _how_it_was_made(result)), *(("Note", note) for note in remarks.notes)]
    return report_page(
        title_of(scenario),
        '<div class="text">',
        header(title_of(scenario), subject),
        block(f"verdict {mood}", as_html(verdict(result, remarks))),
        _figures(result),
        section("Plan", "", block("map", overview(result))),
        section("Warnings", "warnings", as_html(remarks.warnings)),
        _bill(result),
        *_warning_time(result),
        *_pairs(result),
        *more,
        section("Locations", "", _locations(result)) if are_few else "",
        section(
            "Assumptions",
            "labelled",
            Table((), [*assumptions(scenario, result.kinds).rows, *notes]),
        ),
        "</div>",
        *_installer_pages(result),
        appendix(remarks.file_warnings, remarks.file_notes),
        *(_to_explore(result, are_few) if is_interactive else ()),
    )


def drawing_page(result: Result) -> str:
    """Only what the installer needs: the drawing's sheets, and the table that goes with them."""
    return report_page(title_of(result.scenario), *_installer_pages(result))


def _figures(result: Result) -> str:
    if result.areas:
        return section("Areas", "areas", area_table(result), block("small", as_html([_WEAK_SPOTS])))
    return "" if result.scenario.goal else section("Figures", "labelled", error_figures(result))


def _bill(result: Result) -> str:
    scenario, site, notes = result.scenario, result.scenario.stations, []
    if site.fixed_count:
        built = counted(site.fixed_count, f"existing {station_noun(scenario)}")
        notes.append(f"The plan also uses {built}, at no cost.")
    if site.budget is not None:
        notes.append(f"The budget is {money(site.budget, scenario)}.")
    small = block("small", as_html([" ".join(notes)] if notes else []))
    return section("Bill of materials", "bill", bill_of_materials(result), small)


def _warning_time(result: Result) -> list[Any]:
    if result.warning_s is None:
        return []
    tracking = track(result.scenario, result.deployment)
    figures = (
        f"The target is tracked {percent(tracking.tracked)} of the time, and the longest gap is "
        f"{seconds(tracking.longest_gap_s)}."
    )
    direction_deg, least_s = min(tracking.warning_by_direction.items(), key=lambda pair: pair[1])
    figures += f" The least warning is {seconds(least_s)}, from a bearing of {direction_deg:.0f}°."
    if tracking.located_s is not None and tracking.located_s < result.warning_s:
        figures += (
            f" Its position is known {seconds(tracking.located_s)} or more before it arrives."
            if tracking.located_s
            else " It is detected, but on some approaches its position is not known."
        )
    chart = plots.warning_by_direction(tracking)
    return figure_section("Warning time by direction", chart, as_html([figures]), height_px=300)


def _pairs(result: Result) -> list[Any]:
    """Under a goal of detection the clocks play no part."""
    sensors = sensors_by_station(result.scenario, result.deployment)
    if sum(sensor.multistatic for sensor in sensors) < 2 or detects_only(result.scenario):
        return []
    gain, stations = pair_gain(result), f"{station_noun(result.scenario)}s"
    if goal := result.scenario.goal:
        alone = f"cover {percent(gain.alone)}{' after the worst loss' if goal.spare else ''}"
    else:
        alone = f"have an RMS error of {metres(gain.alone)}"
    words = (
        f"With only their own echoes, these {stations} would {alone}. The chart shows what is left "
        "of the gain as their clocks get worse. An error of 0.3 m is 2 ns."
    )
    chart = gain_figure([result], [gain])
    return figure_section(f"Echoes between {stations}", chart, as_html([words]), height_px=280)


def _locations(result: Result) -> Table:
    targets = result.scenario.targets
    table = location_table(
        result.worst_locations(_MOST_LOCATIONS),
        known_height=targets.known_height,
        is_area=bool(targets.area or (targets.is_history and result.scenario.goal)),
    )
    rows = [
        [name, *(in_client_words(c, result.scenario) for c in row)] for name, *row in table.rows
    ]
    return Table(table.header, rows)


def _how_it_was_made(result: Result) -> str:
    stations = f"{station_noun(result.scenario)}s"
    method = {
        "search": f"A computer search placed the {stations}.",
        "given": f"The places of the {stations} were given.",
    }.get(
        result.method, f"{METHOD_LABELS.get(result.method, result.method)} placed the {stations}."
    )
    if result.scenario.goal and result.lower_bound is not None and result.optimality:
        method += f" {in_client_words(result.optimality, result.scenario)}"
    return f"{method} The figures are predictions from these assumptions, not measurements."


def _installer_pages(result: Result) -> list[str]:
    sheets = Sheets(result)
    table, meanings = installer_table(sheets)
    heading = f"{station_noun(result.scenario).title()} schedule"
    schedule = section(heading, "stations", block("small", as_html([meanings])), table)
    return [*(block("sheet", picture) for picture in sheets.pictures()), block("wide", schedule)]


def _to_explore(result: Result, are_few: bool) -> list[Any]:
    colour, symbol = plots.STYLES["search"]  # There is one plan, so all methods can look alike.
    name = f"{station_noun(result.scenario).title()}s"
    look = {"name": name, "marker": {"color": colour, "symbol": symbol}}
    placement = plots.placement(result).update_traces(look, {"legendgroup": result.method})
    return [
        '<div class="text"><details><summary>A map to zoom into</summary>',
        *figure(placement, 520),
        "</details><details><summary>Figures by location</summary>",
        # An area's points come in no order, so a chart of their errors would say nothing.
        *(
            ()
            if result.scenario.targets.area or detects_only(result.scenario)
            else figure(plots.errors(result))
        ),
        "" if are_few else section("The worst locations", "", _locations(result)),
        "</details></div>",
    ]
