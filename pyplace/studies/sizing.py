"""The answer of `size`, and its summary."""

import math
from dataclasses import dataclass

from pyplace.accuracy.result import Result
from pyplace.layout import Block, Readable, Table
from pyplace.scenario import Scenario
from pyplace.studies.confirmation import GOAL_FACTOR, HELD_SHARE
from pyplace.text import metres


@dataclass(frozen=True, repr=False)
class Sizing(Readable):
    """What it takes to hold the error under `error_m`.

    A count or a power does that if its bound is under `error_m`, it leaves no mirror position, and
    95% of its simulated errors are within twice `error_m`.

    Attributes:
        scenario: the one that was sized, with the model and objective that were used.
        count: the fewest stations that do it at the scenario's power, or None if none tried do.
        power_dbm: the least power that does it with the scenario's count, or None if none does.
        result: the placement of `count` stations, or None.
        counts: the numbers of stations that were tried and could be placed, ascending.
        errors_m: the bound on the error with each of those, at the scenario's power.
        powers_dbm: the least power for each of those, or None.
        count_p95_m, power_p95_m: the 95th percentile that `simulate` gives each answer, or None.
        count_reason, power_reason: why an answer is out of reach, or more than the bound alone
            would ask for. Otherwise None.
        powers_p95_m: the simulated 95th percentile at each of `powers_dbm`, or None.
        powers_set_by: what decided each of `powers_dbm`: "bound", "simulation" or
            "mirror_position".
        placements: the stations' x, y and z for each of `counts`. The powers hold for these.
    """

    scenario: Scenario
    error_m: float
    count: int | None
    power_dbm: float | None
    result: Result | None
    counts: tuple[int, ...]
    errors_m: tuple[float, ...]
    powers_dbm: tuple[float | None, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    count_p95_m: float | None = None
    power_p95_m: float | None = None
    count_reason: str | None = None
    power_reason: str | None = None
    powers_p95_m: tuple[float | None, ...] = ()
    powers_set_by: tuple[str, ...] = ()
    placements: tuple[tuple[tuple[float, ...], ...], ...] = ()

    @property
    def model(self) -> str:
        """The radio model that was used."""
        return self.scenario.radio.model

    @property
    def objective(self) -> str:
        """The objective whose root is held under `error_m`."""
        return self.scenario.objective

    def answers(self) -> list[tuple[str, str]]:
        """The two questions and their answers, in words."""
        fewest = "out of reach" if self.count is None else str(self.count)
        if self.count is None and self.counts and self.errors_m[-1] > self.error_m:
            fewest += f": {self.counts[-1]} stations give {metres(self.errors_m[-1])}"
        return [
            (
                f"Fewest stations at {self.scenario.radio.power_dbm:g} dBm",
                fewest + _simulated(self.count_p95_m),
            ),
            (
                f"Least power with {self.scenario.stations.count} stations",
                power_text(self.power_dbm) + _simulated(self.power_p95_m),
            ),
        ]

    def describe(self) -> list[Block]:
        columns = {
            "Stations": [str(count) for count in self.counts],
            "Error": [metres(error_m) for error_m in self.errors_m],
            "Least power": [power_text(power_dbm) for power_dbm in self.powers_dbm],
            f"{HELD_SHARE:.0%} within": [
                "-" if p95_m is None else metres(p95_m) for p95_m in self.powers_p95_m
            ],
            "Set by": [cause.replace("_", " ") for cause in self.powers_set_by],
        }
        columns = {heading: cells for heading, cells in columns.items() if cells}
        table = Table(tuple(columns), list(zip(*columns.values(), strict=True)))
        reasons = dict.fromkeys((self.count_reason, self.power_reason))
        return [
            f"To hold the {self.objective} error under {metres(self.error_m)} with the "
            f"{self.model} model, and {HELD_SHARE:.0%} of simulated errors within "
            f"{metres(GOAL_FACTOR * self.error_m)}:",
            Table((), self.answers()),
            *(reason for reason in reasons if reason and reason not in self.warnings),
            *([table] if columns else []),
        ]


def power_text(power_dbm: float | None) -> str:
    """Rounded up, so that the figure shown is enough."""
    return "out of reach" if power_dbm is None else f"{math.ceil(power_dbm * 100) / 100:.2f} dBm"


def _simulated(p95_m: float | None) -> str:
    return "" if p95_m is None else f" (simulated: {HELD_SHARE:.0%} within {metres(p95_m)})"
