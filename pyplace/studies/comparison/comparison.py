"""The figures of several methods side by side."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pyplace.accuracy.diagnosis import diagnose
from pyplace.accuracy.result import Result
from pyplace.accuracy.summary import METHOD_LABELS, percent
from pyplace.findings import Finding
from pyplace.layout import Block, Readable, Table
from pyplace.message import Key, Message, Phrase
from pyplace.methods import BENCHMARKS
from pyplace.scenario import Scenario, limits
from pyplace.scenario.idle_keys import NO_EFFECT
from pyplace.studies.comparison.columns import Cell, Column, objective_column
from pyplace.studies.comparison.power_curve import PowerCurve
from pyplace.studies.simulation.simulate import Simulation
from pyplace.text import SHARE, SQUARE_METRES, listed, metres, quantity

PAPER_LEVEL_M2 = 1e-4
# The paper's level is kept if every method reaches it at a power that a real station might have.
_EVERYDAY_POWERS_DBM = (0, 50)
# Any other level avoids the flat ends of the curves, where gaps mean little. Those are near the
# prior's own PCRB, and near the least PCRB that any power gives.
_PREFERRED_SHARE_OF_PRIOR = 1 / 3
_LARGEST_SHARE_OF_PRIOR = 0.9
_LEAST_TIMES_FLOOR = 1.1
# Curves start and end on multiples of this: two steps below the powers of interest, and one above.
_POWER_STEP_DB = 5
LEVEL_WORDS = {"met_by_prior": "prior alone", "never_reached": "never reached"}


@dataclass(frozen=True)
class Entry:
    """One method in a comparison.

    Attributes:
        result: its placement at the scenario's power.
        curve_m2: its PCRB at each of the comparison's powers.
        power_dbm_at_level: the power at which it reaches the level, or None.
        level_status: "reached", "never_reached", or "met_by_prior" if it needs no echo at all.
        simulation: its simulated error, if that was asked for.
    """

    result: Result
    curve_m2: tuple[float, ...]
    power_dbm_at_level: float | None
    level_status: str
    simulation: Simulation | None = None

    @property
    def pcrb_m2(self) -> float:
        """Its PCRB at the scenario's power."""
        return self.result.pcrb_m2

    @property
    def seconds(self) -> float | None:
        """How long it took to place the stations, or None if they were given."""
        return None if self.result.status == "evaluated" else self.result.seconds


@dataclass(frozen=True, repr=False)
class Comparison(Readable):
    """Every method's PCRB against power.

    Attributes:
        level_m2: the PCRB at which the gaps are read.
        powers_dbm: the powers of each entry's `curve_m2`.
        methods: an `Entry` for each method, by name. Your own come last.
        reoptimized: whether "search", "inner" and your own functions placed again at each power.
        warnings: each a `Finding`. One that concerns a single method has its name as `subject`.
    """

    scenario: Scenario
    level_m2: float
    powers_dbm: tuple[float, ...]
    methods: dict[str, Entry]
    reoptimized: bool
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]

    @property
    def own(self) -> tuple[str, ...]:
        """The names of your own methods."""
        return tuple(name for name in self.methods if name not in METHOD_LABELS)

    def gap_db(self, method: str, benchmark: str) -> float | None:
        """How much more power `benchmark` needs than `method`; None unless both reach the level."""
        ours, theirs = (self.methods[name].power_dbm_at_level for name in (method, benchmark))
        return None if ours is None or theirs is None else theirs - ours

    def gaps_db(self, method: str) -> dict[str, float | None]:
        """Its gap to each benchmark or, if your own methods take part, to each of pyplace's."""
        return {other: self.gap_db(method, other) for other in self._yardsticks()}

    def _yardsticks(self) -> list[str]:
        if not self.own:
            return [name for name in BENCHMARKS if name in self.methods]
        return [name for name in self.methods if name in METHOD_LABELS] or list(self.own)

    def breaks_rules(self, method: str) -> bool:
        """Whether any of its placements does, at the scenario's power or at another."""
        return bool(self.methods[method].result.broken_rules) or any(
            (each.code, each.subject) == ("broken_rule", method) for each in self.warnings
        )

    def columns(self) -> list[Column]:
        """The table of figures, with a row for each method."""
        entries = list(self.methods.values())
        results = [entry.result for entry in entries]
        columns = [
            *self.name_columns(),
            Column("pcrb_m2", "PCRB", [result.pcrb_m2 for result in results], SQUARE_METRES),
            Column(
                "expected_error_m", "Expected error", [r.expected_error_m for r in results], "m"
            ),
            *objective_column(self.scenario.objective, [result.value for result in results]),
        ]
        if runs := [entry.simulation for entry in entries if entry.simulation]:
            shares = [run.no_fix_share for run in runs]
            columns.append(Column("simulated_rmse_m", "Simulated", [r.rmse_m for r in runs], "m"))
            columns.append(Column("no_fix_share", "No fix" if any(shares) else "", shares, SHARE))
        powers = [entry.power_dbm_at_level for entry in entries]
        reasons = [LEVEL_WORDS.get(entry.level_status, "") for entry in entries]
        return [
            *columns,
            Column("power_dbm_at_level", "Power at level", powers, "dBm", reasons),
            *self.gap_columns(self.gap_db),
            Column("seconds", "Time", [entry.seconds for entry in entries], "s"),
            Column("level_m2", "", [self.level_m2] * len(entries)),
            Column("level_status", "", [entry.level_status for entry in entries]),
            Column("broken_rules", "", [self._rules_broken_by(name) for name in self.methods]),
        ]

    def name_columns(self) -> list[Column]:
        """The method's name for a program, and its label for print."""
        labels = [METHOD_LABELS.get(name, name) for name in self.methods]
        return [Column("method", "", list(self.methods)), Column("", "Method", labels)]

    def gap_columns(self, gap_db: Callable[[str, str], Cell]) -> list[Column]:
        """A column of `gap_db` for each method that `gaps_db` names."""
        return [
            Column(
                f"gap_to_{other}_db",
                f"Gap to {METHOD_LABELS.get(other, other)}",
                [None if name == other else gap_db(name, other) for name in self.methods],
                "dB",
            )
            for other in self._yardsticks()
        ]

    def _rules_broken_by(self, method: str) -> str:
        rules = self.methods[method].result.broken_rules
        return " ".join(rules) or ("At other powers." if self.breaks_rules(method) else "")

    def caption(self) -> str:
        """What the table's figures are."""
        return (
            f"At {self.scenario.radio.power_dbm:g} dBm, with gaps read at a PCRB of "
            f"{self.level_m2:g} m². {handling(self.reoptimized)}"
        )

    def describe(self) -> list[Block]:
        simulated = any(entry.simulation for entry in self.methods.values())
        header = ["Method", "PCRB", "Expected error", "Power at level"]
        if simulated:
            header.insert(-1, "Simulated")
        rows, gaps = [], []
        for name, entry in self.methods.items():
            row = [method_label(name, self.breaks_rules(name))]
            row += [quantity(entry.pcrb_m2, SQUARE_METRES), metres(entry.result.expected_error_m)]
            if simulated:
                row.append(_simulated(entry.simulation))
            row.append(LEVEL_WORDS.get(entry.level_status) or f"{entry.power_dbm_at_level:.2f} dBm")
            rows.append(row)
            gaps.append(
                [
                    "-" if gap is None or name in (other, *BENCHMARKS) else f"{gap:.2f} dB"
                    for other, gap in self.gaps_db(name).items()
                ]
            )
        gap_header = [f"Gap to {name}" for name in self._yardsticks()]
        if not self.own:
            joined = [row + more for row, more in zip(rows, gaps, strict=True)]
            return [self.caption(), Table(header + gap_header, joined)]
        values = [entry.result.value for entry in self.methods.values()]
        for column in objective_column(self.scenario.objective, values):
            header.append(column.heading)
            for row, value in zip(rows, values, strict=True):
                row.append(quantity(value, column.unit))
        for row, entry in zip(rows, self.methods.values(), strict=True):
            row.append("-" if entry.seconds is None else f"{entry.seconds:.3g} s")
        gap_rows = [
            [row[0], *more]
            for name, row, more in zip(self.methods, rows, gaps, strict=True)
            if name not in BENCHMARKS
        ]
        return [
            self.caption(),
            Table([*header, "Time"], rows),
            Table(["Method", *gap_header], gap_rows),
        ]


def method_label(name: str, breaks_rules: bool) -> str:
    label = f"{METHOD_LABELS[name]} ({name})" if name in METHOD_LABELS else name
    return f"{label} breaks rules" if breaks_rules else label


def handling(reoptimized: bool) -> str:
    how = "made again at each power" if reoptimized else "held as the power varies"
    return f"Placements are {how}."


def _simulated(run: Simulation | None) -> str:
    """The RMSE leaves out trials with no fix, so their share is shown beside it."""
    if run is None:
        return "-"
    if run.no_fix_share == 1:
        return "no fix"
    rmse = metres(run.rmse_m)
    return f"{rmse} (no fix {percent(run.no_fix_share)})" if run.no_fix_share else rmse


def compare_results(
    results: Sequence[Result],
    level_m2: float | None = PAPER_LEVEL_M2,
    powers_dbm: Iterable[float] | None = None,
) -> Comparison:
    """Sets placements of one scenario side by side, each held as the power varies."""
    scenario = results[0].scenario
    curves = {result.method: PowerCurve(result) for result in results}
    level_m2 = level_m2 or _reachable_level(list(curves.values()))
    reached = {name: curve.power_at(level_m2) for name, curve in curves.items()}
    if powers_dbm is None:
        powers_dbm = _powers_around(curves.values(), [power for power, _ in reached.values()])
    powers = tuple(float(power) for power in powers_dbm)
    methods = {
        r.method: Entry(r, tuple(curves[r.method].pcrb_m2(powers).tolist()), *reached[r.method])
        for r in results
    }
    warnings = comparison_warnings(methods, level_m2)
    notes = [
        note.about(result.method)
        for result in results
        for note in result.notes
        if result.method not in METHOD_LABELS and note not in scenario.notes
    ]
    return Comparison(
        scenario, level_m2, powers, methods, False, warnings, (*scenario.notes, *notes)
    )


def shared_axes(
    by_scenario: Sequence[Sequence[Result]], level_m2: float | None
) -> tuple[float, list[float]]:
    """One level, the given one if any, and one list of powers that suit all the scenarios."""
    curves = [PowerCurve(result) for results in by_scenario for result in results]
    level_m2 = level_m2 or _reachable_level(curves)
    return level_m2, _powers_around(curves, [curve.power_at(level_m2)[0] for curve in curves])


def comparison_warnings(methods: dict[str, Entry], level_m2: float) -> tuple[Finding, ...]:
    results = [entry.result for entry in methods.values()]
    return (
        *_placement_warnings(results),
        *_height_warnings(results),
        *_level_warnings(methods, level_m2),
    )


def _height_warnings(results: Sequence[Result]) -> list[Finding]:
    """Algorithm 1 says as much itself."""
    names = [result.method for result in results if result.method in BENCHMARKS]
    if not (names and results[0].scenario.stations.height_range_m):
        return []
    problem = Message(
        "The gaps to ",
        listed([Phrase("method", name, name) for name in names]),
        " include the gain from choosing heights, since a benchmark takes the least of ",
        Key("height_range_m") + ".",
    )
    advice = Message("For equal terms, give one ", Key("height_m"), ".")
    return [Finding(NO_EFFECT, problem, advice)]


def _level_warnings(methods: dict[str, Entry], level_m2: float) -> list[Finding]:
    if any(entry.level_status == "met_by_prior" for entry in methods.values()):
        problem = f"The prior alone meets {level_m2:g} m², so there are no gaps."
        return [Finding("level_met_by_prior", problem, "Use a lower level.")]
    if never := [name for name, entry in methods.items() if entry.level_status == "never_reached"]:
        problem = Message(
            f"{level_m2:g} m² is never reached by ",
            listed([Phrase("method", n, n) if n in METHOD_LABELS else n for n in never]),
            f", at any power up to {limits.MAX_POWER_DBM:g} dBm.",
        )
        return [Finding("level_never_reached", problem, "Use a higher level.")]
    return []


def _placement_warnings(results: Sequence[Result]) -> list[Finding]:
    """The warnings that all the methods share, given once, and then each method's own."""
    shared = [w for w in results[0].warnings if all(w in result.warnings for result in results)]
    own = []
    for result in results:
        # Only the first plan is meant to be built, so the others' accuracy needs no warnings.
        muted = set() if result is results[0] else {finding.code for finding in diagnose(result)}
        own += [
            warning.about(result.method)
            for warning in result.warnings
            if warning not in shared and warning.code not in muted
        ]
    return shared + own


def _reachable_level(curves: list[PowerCurve]) -> float:
    """The paper's level if all reach it at an everyday power, or else one that they all pass."""
    prior_m2 = min(curve.prior_m2 for curve in curves)
    powers = [curve.power_at(PAPER_LEVEL_M2)[0] for curve in curves]
    low_dbm, high_dbm = _EVERYDAY_POWERS_DBM
    if all(power is not None and low_dbm < power < high_dbm for power in powers):
        return PAPER_LEVEL_M2
    floors_m2 = [float(curve.pcrb_m2(limits.MAX_POWER_DBM)) for curve in curves]
    best_m2 = min(float(curve.pcrb_m2(curve.power_dbm)) for curve in curves)
    level_m2 = max(
        min(best_m2, _PREFERRED_SHARE_OF_PRIOR * prior_m2), _LEAST_TIMES_FLOOR * max(floors_m2)
    )
    return float(f"{min(level_m2, _LARGEST_SHARE_OF_PRIOR * prior_m2):.2g}")


def _powers_around(curves: Iterable[PowerCurve], crossings: list[float | None]) -> list[float]:
    known = [curve.power_dbm for curve in curves]
    known += [power for power in crossings if power is not None]
    low = max(_POWER_STEP_DB * (math.floor(min(known) / _POWER_STEP_DB) - 2), limits.MIN_POWER_DBM)
    high = min(_POWER_STEP_DB * (math.ceil(max(known) / _POWER_STEP_DB) + 1), limits.MAX_POWER_DBM)
    return list(np.arange(low, high + 0.5).tolist())
