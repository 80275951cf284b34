"""A comparison, or a list of results such as a sweep's, as one table in CSV or LaTeX."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import METHOD_LABELS
from pyplace.files.writers.latex import latex_table
from pyplace.files.writers.station_formats import csv_text
from pyplace.scenario import Scenario
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.scenario import SECTIONS
from pyplace.studies.comparison.columns import Cell, Column, Mean, objective_column
from pyplace.studies.comparison.comparison import Comparison
from pyplace.studies.comparison.comparisons import Comparisons
from pyplace.text import SHARE, SQUARE_METRES

ResultList: TypeAlias = Sequence[Result] | Mapping[str, Result]
_PARTS_OF_A_MEAN = {"": "value", "_low": "low", "_high": "high", "_count": "count"}


def comparison_csv(study: Comparison | Comparisons) -> str:
    return _csv(study.columns())


def comparison_latex(study: Comparison | Comparisons) -> str:
    marked = [row for row, name in enumerate(study.methods) if study.breaks_rules(name)]
    return latex_table(study.columns(), study.caption(), marked)


def scenarios_csv(study: Comparisons) -> str:
    """A row for each scenario and method, from which the means were made."""
    records: list[dict[str, Any]] = []
    for number, comparison in enumerate(study, start=1):
        columns = [column for column in comparison.columns() if column.key]
        records += [
            {"scenario": number, "objective": comparison.scenario.objective}
            | {column.key: column.cells[row] for column in columns}
            | {"value": entry.result.value}
            for row, entry in enumerate(comparison.methods.values())
        ]
    return _csv([Column(key, "", [record[key] for record in records]) for key in records[0]])


def results_csv(results: ResultList) -> str:
    return _csv(_result_columns(results))


def results_latex(results: ResultList) -> str:
    marked = [row for row, result in enumerate(_listed(results)) if result.broken_rules]
    return latex_table(_result_columns(results), "A row for each result.", marked)


def _csv(columns: Sequence[Column]) -> str:
    table: dict[str, list[str | float]] = {}
    for column in (column for column in columns if column.key):
        has_means = any(isinstance(cell, Mean) for cell in column.cells)
        for suffix, part in _PARTS_OF_A_MEAN.items() if has_means else [("", "")]:
            cells = [getattr(c, part) if isinstance(c, Mean) else c for c in column.cells]
            table[column.key + suffix] = ["" if cell is None else cell for cell in cells]
    return csv_text(list(table), zip(*table.values(), strict=True))


def _listed(results: ResultList) -> list[Result]:
    return list(results.values() if isinstance(results, Mapping) else results)


def _result_columns(given: ResultList) -> list[Column]:
    """A CSV file has them all. In print, only those that tell the results apart are shown."""
    results = _listed(given)
    scenarios = [result.scenario for result in results]

    def of(key: str, heading: str = "", unit: str = "") -> Column:
        cells = [getattr(result, key) for result in results]
        return Column(key, heading if any(c is not None for c in cells) else "", cells, unit)

    def if_varied(key: str, heading: str, cells: list[Cell], unit: str = "") -> Column:
        return Column(key, heading if len(set(cells)) > 1 else "", cells, unit)

    first = Column("number", "No.", range(1, len(results) + 1))
    if isinstance(given, Mapping):
        first = Column("name", "Name", [str(name) for name in given])
    settings = [_settings(scenario) for scenario in scenarios]
    varied = [
        if_varied(key, key, [each.get(key) for each in settings])
        for key in dict.fromkeys(key for each in settings for key in each)
        if key not in ("count", "power_dbm")
    ]
    objectives, values = {result.objective for result in results}, of("value")
    if len(objectives) == 1 and not objective_named(objective := objectives.pop()).needs_goal:
        (values,) = objective_column(objective, values.cells) or [values]
    has_goals = all(scenario.goal for scenario in scenarios)
    verdicts = [{True: "yes", False: "no", None: None}[result.meets_goal] for result in results]
    return [
        first,
        of("method"),
        if_varied("", "Method", [METHOD_LABELS.get(r.method, r.method) for r in results]),
        if_varied("objective", "Objective", [result.objective for result in results]),
        Column("count", "Stations", [len(result.stations) for result in results]),
        if_varied("power_dbm", "Power", [each.radio.power_dbm for each in scenarios], "dBm"),
        *(column for column in varied if column.heading),
        values,
        of("lower_bound"),
        of("pcrb_m2", "" if has_goals else "PCRB", SQUARE_METRES),
        of("expected_error_m", "Expected error", "m"),
        of("worst_error_m", "Worst error", "m"),
        of("coverage", "Coverage", SHARE),
        Column("meets_goal", "", verdicts),
        of("cost", "Cost"),
        of("seconds", "Time", "s"),
        of("status"),
        Column("broken_rules", "", [" ".join(result.broken_rules) for result in results]),
        Column("warnings", "", [" ".join(w.code for w in result.warnings) for result in results]),
        Column("stations", "", [json.dumps(result.stations.tolist()) for result in results]),
    ]


def _settings(scenario: Scenario) -> dict[str, Cell]:
    """Each key of the scenario whose value is one number or one word."""
    found: dict[str, Cell] = {"title": scenario.title}
    for heading, kind in SECTIONS.items():
        for key in kind.model_fields:
            value = getattr(getattr(scenario, heading), key, None)
            if isinstance(value, float | int | str):
                name = f"{heading}.{key}" if key in ("coverage", "cost") else key  # a result's too
                found[name] = str(value).lower() if isinstance(value, bool) else value
    return found
