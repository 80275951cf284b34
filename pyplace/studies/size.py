"""How many stations, or how much power, it takes to hold the error under a goal."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyplace.accuracy.assess import evaluate
from pyplace.accuracy.result import Result
from pyplace.accuracy.scene import checked_scenario, dimensions
from pyplace.errors import InfeasibleError
from pyplace.layout import Block, Readable, Table
from pyplace.placement.solve import solve
from pyplace.running import Progress, argument, run_jobs, share
from pyplace.scenario import Scenario, limits
from pyplace.scenario.fields import choice, number, whole_number
from pyplace.scenario.objectives import SIZING_OBJECTIVES
from pyplace.studies.sweep import with_count
from pyplace.text import metres

# Counts to try, a rung at a time, before closing in on the answer.
_LADDER = ((2, 3, 4, 5, 6), (7, 8), (10, 12), (16,), (24,), (32,), (48,), (64,), (128,), (256,))


@dataclass(frozen=True, repr=False)
class Sizing(Readable):
    """What it takes to hold the error under `error_m`.

    Attributes:
        scenario: the one that was sized, with the model and objective that were used.
        count: the fewest stations that do it at the scenario's power, or None if none tried do.
        power_dbm: the least power that does it with the scenario's count, or None if none does.
        result: the placement of `count` stations, or None.
        counts: the numbers of stations that were tried and could be placed, ascending.
        errors_m: the error with each of those, at the scenario's power.
        powers_dbm: the least power for each of those, or None.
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
        fewest = (
            f"out of reach: {self.counts[-1]} stations give {metres(self.errors_m[-1])}"
            if self.count is None
            else str(self.count)
        )
        return [
            (f"Fewest stations at {self.scenario.radio.power_dbm:g} dBm", fewest),
            (f"Least power with {self.scenario.stations.count} stations", _dbm(self.power_dbm)),
        ]

    def describe(self) -> list[Block]:
        rows = zip(self.counts, self.errors_m, self.powers_dbm, strict=True)
        return [
            f"To hold the {self.objective} error under {metres(self.error_m)}, with the "
            f"{self.model} model:",
            Table((), self.answers()),
            Table(
                ("Stations", "Error", "Least power"),
                [(str(count), metres(error_m), _dbm(power)) for count, error_m, power in rows],
            ),
        ]


def size(
    scenario: Scenario,
    error_m: float,
    *,
    model: str = "noncoherent",
    objective: str = "expected",
    max_stations: int = 32,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Sizing:
    """The fewest stations at the scenario's power, and the least power with its count.

    Args:
        error_m: the goal, for the root of the objective.
        model: the radio model. The scenario's own is set aside, since "paper" would undersize.
        objective: "expected" or "worst".
        max_stations: the most to try, if the scenario has no more.
        executor: any `concurrent.futures` executor. The numbers do not depend on it.
        options: passed to `solve`, such as `seed` or `effort`.
    """
    error_m = argument("error_m", number, error_m, 1e-9, 1e9)
    objective = argument("objective", choice, objective, SIZING_OBJECTIVES)
    scenario = checked_scenario(scenario, objective).replace(model=model)
    own = scenario.stations.count
    most = max(argument("max_stations", whole_number, max_stations, 1, limits.MAX_STATIONS), own)
    least = max(dimensions(scenario), scenario.stations.fixed_count)
    notes: list[str] = list(scenario.notes)
    if not isinstance(scenario.radio.allocation, str):
        least = most = own
        notes.append("The allocation lists each station's subcarriers, so no other count is tried.")
    most = max(most, least)
    tried: dict[int, Result | InfeasibleError] = {}

    def attempt(counts: set[int]) -> None:
        new = sorted(counts - tried.keys())
        jobs = [partial(_attempt, with_count(scenario, count), **options) for count in new]
        part = share(progress, 1 - 0.88 ** len(tried), 1 - 0.88 ** (len(tried) + len(new)))
        tried.update(zip(new, run_jobs(jobs, executor, part), strict=True))

    def fewest() -> int | None:
        placed = ((n, r) for n, r in tried.items() if isinstance(r, Result))
        return min((n for n, result in placed if result.value <= error_m**2), default=None)

    attempt({own, least})
    for rung in _LADDER:
        counts = {min(max(count, least), most) for count in rung}
        if min(counts) > (fewest() or most):
            break
        attempt(counts)
        if isinstance(tried[max(counts)], InfeasibleError):  # The site is full: find its most.
            while (gap := _gap_below(tried, max(counts))) is not None:
                attempt({gap})
            break
    while (count := fewest()) and count > least and count - 1 not in tried:
        attempt({(max(n for n in tried if n < count) + count) // 2})

    placed = {n: result for n, result in sorted(tried.items()) if isinstance(result, Result)}
    if not placed:
        raise next(error for error in tried.values() if isinstance(error, InfeasibleError))
    powers = {n: _least_power_dbm(result, error_m) for n, result in placed.items()}
    warnings: list[str] = list(placed[count].warnings if count else scenario.warnings)
    if (power_dbm := powers.get(own)) is not None:
        at_power = evaluate(placed[own].scenario.replace(power_dbm=power_dbm), placed[own].stations)
        warnings += [f"At {_dbm(power_dbm)}: {w}" for w in at_power.warnings if w not in warnings]
    if refused := [n for n in sorted(tried) if n not in placed and (n == own or not count)]:
        warnings.append(f"{refused[0]} stations cannot be placed. {tried[refused[0]]}")
    if progress is not None:
        progress(1.0, "Done")
    return Sizing(
        scenario=scenario,
        error_m=error_m,
        count=count,
        power_dbm=power_dbm,
        result=placed[count] if count else None,
        counts=tuple(placed),
        errors_m=tuple(math.sqrt(result.value) for result in placed.values()),
        powers_dbm=tuple(powers.values()),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _attempt(scenario: Scenario, **options: Any) -> Result | InfeasibleError:
    try:
        return solve(scenario, **{"certify": False, **options})
    except InfeasibleError as error:
        return error


def _gap_below(tried: dict[int, Result | InfeasibleError], refused: int) -> int | None:
    """An untried count between the most that fit and the fewest above that do not."""
    fits = [n for n, result in tried.items() if isinstance(result, Result) and n < refused]
    if not fits:
        return None
    above = min(n for n in tried if n > max(fits))
    return (max(fits) + above) // 2 if above - max(fits) > 1 else None


def _least_power_dbm(result: Result, error_m: float) -> float | None:
    # With no prior, the objective falls in exact proportion to power, and its optimum stays put.
    power_dbm = result.scenario.radio.power_dbm + 10 * math.log10(result.value / error_m**2) + 1e-9
    return max(power_dbm, limits.MIN_POWER_DBM) if power_dbm <= limits.MAX_POWER_DBM else None


def _dbm(power_dbm: float | None) -> str:
    return "out of reach" if power_dbm is None else f"{math.ceil(power_dbm * 100) / 100:.2f} dBm"
