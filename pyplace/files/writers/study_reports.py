"""The reports of studies: a summary with its figures."""

from collections.abc import Sequence
from typing import Any

from pyplace import plots
from pyplace.accuracy.area_results import area_table
from pyplace.files.writers.assumptions import tracking_assumptions
from pyplace.files.writers.report.layout import (
    appendix,
    figure_section,
    header,
    report_page,
    section,
)
from pyplace.files.writers.report.remarks import in_client_words, sorted_out
from pyplace.files.writers.result_report import result_report
from pyplace.layout import Block, Table, as_html
from pyplace.plots.site_words import station_noun
from pyplace.scenario import Scenario
from pyplace.scenario.kinds import uses_radio
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.studies.simulation.simulate import Simulation
from pyplace.studies.sizing.answer import Sizing
from pyplace.studies.tracking.tracking import Tracking


def sizing_report(sizing: Sizing, *, is_interactive: bool = True) -> str:
    """The report of the plan that it found, with the curve that led there."""
    if sizing.result is None:
        return _study_page(sizing, "Sizing", {"The curve": plots.sizing(sizing)})
    scenario, blocks = sizing.scenario, sizing.describe()
    if not uses_radio(scenario):  # No power plays a part, so there is only one answer.
        blocks[1] = Table((), sizing.answers()[:1])
        blocks = [block for block in blocks if block != sizing.power_reason]
    if sizing.result.areas:  # The report has its own table of them.
        blocks = [block for block in blocks if block != area_table(sizing.result.areas)]
    heading = f"How many {station_noun(scenario)}s it takes"
    parts = [_worded(block, scenario) for block in blocks]
    curve = plots.sizing(sizing).update_traces(
        {"name": "Best plan found"}, {"legendgroup": "search"}
    )
    more = figure_section(heading, curve, *parts, height_px=280)
    return result_report(
        sizing.result, is_interactive=is_interactive, more=more, more_warnings=sizing.warnings
    )


def comparison_report(comparison: Comparison) -> str:
    figures = {
        "Placements": plots.placement(comparison),
        "PCRB against power": plots.pcrb_against_power(comparison),
        "Convergence": plots.convergence(comparison),
    }
    if any(entry.simulation for entry in comparison.methods.values()):
        figures["Simulated errors"] = plots.simulated(comparison)
    return _study_page(comparison, "Comparison of methods", figures)


def comparisons_report(study: Comparisons) -> str:
    figures = {"Mean PCRB against power": plots.pcrb_against_power(study)}
    return _study_page(study, "Comparison of methods", figures)


def simulation_report(simulation: Simulation) -> str:
    return _study_page(simulation, "Simulation", {"Simulated errors": plots.simulated(simulation)})


def tracking_report(tracking: Tracking) -> str:
    figures = {"Error along the worst routes": plots.route_errors(tracking)}
    if tracking.warning_by_direction:
        figures = {"Warning time by direction": plots.warning_by_direction(tracking)} | figures
    assumed = tracking_assumptions(tracking.scenario, tracking.kinds)
    return _study_page(tracking, "Tracking", figures, section("Assumptions", "labelled", assumed))


def _study_page(
    study: Sizing | Comparison | Comparisons | Simulation | Tracking,
    subject: str,
    figures: dict[str, Any],
    assumptions: Any = "",
) -> str:
    own_title = None if isinstance(study, Comparisons) else study.scenario.title
    title, parts = own_title or subject, []
    for heading, drawn in figures.items():
        parts += figure_section(heading, drawn)
    warnings: Sequence[str] = study.warnings
    notes: Sequence[str] = study.notes
    file_warnings: Sequence[tuple[str, str]] = ()
    file_notes: Sequence[tuple[str, str]] = ()
    if not isinstance(study, Comparison | Comparisons):  # Their reader wrote the scenario.
        warnings, file_warnings = sorted_out(study.warnings, study.scenario)
        notes, file_notes = sorted_out(study.notes, study.scenario)
    return report_page(
        title,
        '<div class="text">',
        header(title, subject if own_title else "Report"),
        section("Summary", "", *_as_parts(study.describe())),
        section("Warnings", "warnings", as_html(warnings)),
        *parts,
        assumptions,
        section("Notes", "", as_html(notes)),
        "</div>",
        appendix(file_warnings, file_notes),
    )


def _as_parts(blocks: Sequence[Block]) -> list[str | Table]:
    return [as_html([block]) if isinstance(block, str) else block for block in blocks]


def _worded(block: Block, scenario: Scenario) -> str | Table:
    if isinstance(block, str):
        return as_html([in_client_words(block, scenario)])
    header, *rows = (
        [in_client_words(cell, scenario) for cell in row] for row in (block.header, *block.rows)
    )
    return Table(header, rows)
