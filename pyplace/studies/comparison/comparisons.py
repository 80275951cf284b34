"""The same methods on many scenarios: means with intervals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from pyplace.findings import Finding
from pyplace.layout import Block, Readable, Table
from pyplace.scenario.objectives import objective_named
from pyplace.studies.comparison.columns import (
    CONFIDENCE,
    DECIBELS,
    Cell,
    Column,
    Mean,
    objective_column,
    split_at_gaps,
)
from pyplace.studies.comparison.comparison import (
    LEVEL_WORDS,
    Comparison,
    handling,
    method_label,
)
from pyplace.text import SHARE, SQUARE_METRES, counted


@dataclass(frozen=True)
class MeanEntry:
    """One method over all the scenarios. Its errors are geometric means, each a `Mean`.

    Attributes:
        pcrb_m2, expected_error_m: at each scenario's own power.
        value: of the objective, or None unless the scenarios share one.
        curve_m2: its PCRB at each of the powers.
        power_dbm_at_level: None if it never reaches the level in some scenario, since a mean of
            the rest would flatter it. Scenarios whose prior alone meets the level are left out.
        never_reached, rules_broken: in how many scenarios.
        simulated_rmse_m, no_fix_share: None unless it was simulated.
        seconds: the mean time, or None for placements that were given. Equality ignores it.
    """

    pcrb_m2: Mean
    expected_error_m: Mean
    value: Mean | None
    curve_m2: tuple[Mean, ...]
    power_dbm_at_level: Mean | None
    never_reached: int
    rules_broken: int
    simulated_rmse_m: Mean | None
    no_fix_share: Mean | None
    seconds: float | None = field(compare=False)


@dataclass(frozen=True, repr=False)
class Comparisons(Readable):
    """A `Comparison` for each of many scenarios, and their means. It serves as a list of them.

    Attributes:
        level_m2: the PCRB at which the gaps are read, in every scenario.
        powers_dbm: the powers of every curve.
        methods: a `MeanEntry` for each method, by name.
        reoptimized: whether the methods placed their stations again at each power.
        comparisons: in the order of the scenarios.
        warnings, notes: each kind once for each method, with the number of scenarios that have it.
    """

    level_m2: float
    powers_dbm: tuple[float, ...]
    methods: dict[str, MeanEntry]
    reoptimized: bool
    comparisons: tuple[Comparison, ...]
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]

    def __len__(self) -> int:
        return len(self.comparisons)

    def __getitem__(self, index: int) -> Comparison:
        return self.comparisons[index]

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.comparisons)

    def gap_db(self, method: str, benchmark: str) -> Mean | None:
        """How much more power `benchmark` needs than `method`, paired scenario by scenario.

        It is over the scenarios in which both reach the level, and None if there are none.
        """
        gaps = [gap for each in self if (gap := each.gap_db(method, benchmark)) is not None]
        return Mean.of(gaps) if gaps else None

    def gaps_db(self, method: str) -> dict[str, Mean | None]:
        """Its gap to each method that `Comparison.gaps_db` names."""
        return {other: self.gap_db(method, other) for other in self[0].gaps_db(method)}

    def breaks_rules(self, method: str) -> bool:
        """Whether it does in any scenario."""
        return self.methods[method].rules_broken > 0

    def columns(self) -> list[Column]:
        """The table of means, with a row for each method."""
        entries, total = list(self.methods.values()), len(self)

        def of(name: str) -> list[Cell]:
            return [getattr(entry, name) for entry in entries]

        columns = [
            *self[0].name_columns(),
            Column("pcrb_m2", "PCRB", of("pcrb_m2"), SQUARE_METRES),
            Column("expected_error_m", "Expected error", of("expected_error_m"), "m"),
        ]
        if entries[0].value is not None:
            columns += objective_column(self[0].scenario.objective, of("value"))
        if entries[0].simulated_rmse_m is not None:
            columns.append(Column("simulated_rmse_m", "Simulated", of("simulated_rmse_m"), "m"))
            misses = any(entry.no_fix_share and entry.no_fix_share.value for entry in entries)
            heading = "No fix" if misses else ""
            columns.append(Column("no_fix_share", heading, of("no_fix_share"), SHARE))
        reasons = [
            f"{LEVEL_WORDS['never_reached']} in {entry.never_reached} of {total}"
            if entry.never_reached
            else LEVEL_WORDS["met_by_prior"]
            for entry in entries
        ]
        powers = of("power_dbm_at_level")
        return [
            *columns,
            Column("power_dbm_at_level", "Power at level", powers, "dBm", reasons),
            *self[0].gap_columns(self.gap_db),
            Column("seconds", "Time", of("seconds"), "s"),
            Column("level_m2", "", [self.level_m2] * len(entries)),
            Column("scenarios", "", [total] * len(entries)),
            Column("never_reached", "", of("never_reached")),
            Column("rules_broken", "", of("rules_broken")),
        ]

    def caption(self) -> str:
        """What the table's figures are."""
        return (
            f"Means over {counted(len(self), 'scenario')} with {CONFIDENCE:.0%} intervals, "
            f"geometric for errors. Gaps are paired, and read at a PCRB of {self.level_m2:g} m². "
            f"{handling(self.reoptimized)}"
        )

    def describe(self) -> list[Block]:
        names = [method_label(name, self.breaks_rules(name)) for name in self.methods]
        tables = [
            Table(
                ["Method", *(f"{each.heading} ({each.printed_unit})" for each in columns)],
                [
                    [name, *(self._text(column, row) for column in columns)]
                    for row, name in enumerate(names)
                ],
            )
            for _, *columns in split_at_gaps(self.columns())
        ]
        return [self.caption(), *tables]

    def _text(self, column: Column, row: int) -> str:
        cell = column.cells[row]
        if cell is None or isinstance(cell, str):
            return cell or column.blank(row) or "-"
        if not isinstance(cell, Mean):
            return f"{cell:.3g}"
        if math.isinf(cell.value):
            return "unbounded"
        style = ".2f" if column.unit in DECIBELS else ".2e" if cell.value < 0.01 else ".3g"
        text = format(column.printed(cell.value), style)
        if cell.low is not None and cell.high is not None:
            text += f" [{column.printed(cell.low):{style}}, {column.printed(cell.high):{style}}]"
        return text if cell.count == len(self) else f"{text} in {cell.count}"


def averaged(comparisons: Sequence[Comparison]) -> Comparisons:
    """The comparisons must share their methods, their level and their powers."""
    first = comparisons[0]
    return Comparisons(
        level_m2=first.level_m2,
        powers_dbm=first.powers_dbm,
        methods={name: _mean_entry(comparisons, name) for name in first.methods},
        reoptimized=first.reoptimized,
        comparisons=tuple(comparisons),
        warnings=_gathered(each.warnings for each in comparisons),
        notes=_gathered(each.notes for each in comparisons),
    )


def _mean_entry(comparisons: Sequence[Comparison], name: str) -> MeanEntry:
    entries = [each.methods[name] for each in comparisons]
    results = [entry.result for entry in entries]
    runs = [entry.simulation for entry in entries if entry.simulation]
    powers = [power for entry in entries if (power := entry.power_dbm_at_level) is not None]
    never = sum(entry.level_status == "never_reached" for entry in entries)
    times = [entry.seconds for entry in entries if entry.seconds is not None]
    value = None
    if len({result.objective for result in results}) == 1:
        is_share = objective_named(results[0].objective).unit == SHARE
        value = (Mean.of_shares if is_share else Mean.geometric)([each.value for each in results])
    curves = zip(*(entry.curve_m2 for entry in entries), strict=True)
    return MeanEntry(
        pcrb_m2=Mean.geometric([result.pcrb_m2 for result in results]),
        expected_error_m=Mean.geometric([result.expected_error_m for result in results]),
        value=value,
        curve_m2=tuple(map(Mean.geometric, curves)),
        power_dbm_at_level=Mean.of(powers) if powers and not never else None,
        never_reached=never,
        rules_broken=sum(each.breaks_rules(name) for each in comparisons),
        simulated_rmse_m=Mean.geometric([run.rmse_m for run in runs]) if runs else None,
        no_fix_share=Mean.of_shares([run.no_fix_share for run in runs]) if runs else None,
        seconds=sum(times) / len(times) if len(times) == len(entries) else None,
    )


def _gathered(by_scenario: Iterable[Sequence[Finding]]) -> tuple[Finding, ...]:
    """Each kind of finding about each subject, as it reads in the first scenario that has it."""
    kinds: dict[tuple[str, str], dict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    total = 0
    for total, findings in enumerate(by_scenario, start=1):
        for finding in findings:
            kinds[finding.code, finding.subject][total].append(finding)
    gathered = []
    for found in kinds.values():
        number, examples = next(iter(found.items()))
        if len(found) == total and all(each == examples for each in found.values()):
            gathered += examples
            continue
        where = f"In scenario {number}"
        if len(found) > 1:
            where += f", and likewise in {len(found) - 1} more of the {total}"
        gathered += [
            Finding(each.code, f"{where}: " + each.problem, each.advice, subject=each.subject)
            for each in examples
        ]
    return tuple(gathered)
