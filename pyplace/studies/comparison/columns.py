"""A study's table as numbers, which the summary, CSV and LaTeX each set in their own way."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pyplace.scenario.objectives import PCRB, objective_named
from pyplace.text import SHARE

CONFIDENCE = 0.95
DECIBELS = ("dB", "dBm")


@dataclass(frozen=True)
class Mean:
    """A mean over scenarios.

    Attributes:
        value: the mean.
        low, high: its 95% interval, by Student's t. None for one scenario, or an unbounded mean.
        count: how many scenarios it is over.
    """

    value: float
    low: float | None
    high: float | None
    count: int

    @staticmethod
    def of(figures: Sequence[float]) -> "Mean":
        from scipy.special import stdtrit

        count, value = len(figures), float(np.mean(figures))
        if count < 2 or not math.isfinite(value):
            return Mean(value, None, None, count)
        error = np.std(figures, ddof=1) / math.sqrt(count)
        margin = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2) * error)
        return Mean(value, value - margin, value + margin, count)

    @staticmethod
    def geometric(figures: Sequence[float]) -> "Mean":
        """The mean in dB, so that one hard scenario does not outweigh all the others."""
        logs = Mean.of(np.log(np.maximum(figures, np.finfo(float).tiny)).tolist())
        low, high = (None if end is None else float(np.exp(end)) for end in (logs.low, logs.high))
        return Mean(math.exp(logs.value), low, high, logs.count)

    @staticmethod
    def of_shares(figures: Sequence[float]) -> "Mean":
        mean = Mean.of(figures)
        if mean.low is None or mean.high is None:
            return mean
        return Mean(mean.value, max(mean.low, 0), min(mean.high, 1), mean.count)


Cell: TypeAlias = float | Mean | str | None


@dataclass(frozen=True)
class Column:
    """One figure of each row.

    Attributes:
        key: its name in a CSV file, or "" if it is only printed.
        heading: its name in print, or "" if only a CSV file has it.
        cells: None where a row has no such figure.
        unit: of its numbers.
        blanks: for each row, the words that stand in print for a cell that is None.
    """

    key: str
    heading: str
    cells: Sequence[Cell]
    unit: str = ""
    blanks: Sequence[str] = ()

    @property
    def is_gap(self) -> bool:
        return self.unit == "dB"

    @property
    def printed_unit(self) -> str:
        return "%" if self.unit == SHARE else self.unit

    def printed(self, number: float) -> float:
        return 100 * number if self.unit == SHARE else number

    def blank(self, row: int) -> str:
        return self.blanks[row] if self.blanks else ""


def objective_column(objective: str, cells: Sequence[Cell]) -> list[Column]:
    """Empty for the two objectives whose figures every table has anyway."""
    if objective in (PCRB.name, "expected"):
        return []
    row = objective_named(objective)
    return [
        Column("value", "Missed" if row.needs_goal else f"Objective {objective}", cells, row.unit)
    ]


def split_at_gaps(columns: Sequence[Column]) -> list[list[Column]]:
    """The printed columns as one table or, if that would be too wide, with the gaps apart."""
    printed = [column for column in columns if column.heading]
    gaps = [column for column in printed if column.is_gap]
    has_intervals = any(isinstance(cell, Mean) for column in gaps for cell in column.cells)
    if len(gaps) <= 2 and not has_intervals:
        return [printed]
    return [[column for column in printed if not column.is_gap], [printed[0], *gaps]]
