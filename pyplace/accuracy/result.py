"""A placement with everything that is known about it."""

import math
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import zip_longest

import numpy as np

from pyplace.accuracy.location_errors import Location
from pyplace.accuracy.rules import TOLERANCE_M
from pyplace.accuracy.summary import METHOD_LABELS, closeness, location_table, station_table
from pyplace.findings import Finding, as_finding
from pyplace.layout import Block, Readable, Table
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.fields import read_only
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.objectives import PCRB, Objective, objective_named
from pyplace.text import metres, quantity

_LOCATIONS_IN_SUMMARY = 10


@dataclass(frozen=True, eq=False, repr=False)
class Result(Readable):
    """M stations placed for K locations, and how well they do. Unbounded values are `math.inf`.

    Attributes:
        scenario: the question that it answers.
        method: "search", "inner", "ring", "weber", or "given" for stations that you chose.
        status: why the method stopped: "converged", "time_limit", "iteration_limit",
            "solver_trouble", "constructed" (a benchmark) or "evaluated".
        stations: (M, 3) x, y and z in metres.
        value: the scenario's objective, in its unit.
        pcrb_m2: the paper's bound.
        lower_bound: a value that no placement within the rules can beat, or None.
        history: what the method minimises, at each iteration.
        error_m, horizontal_error_m, vertical_error_m: (K,) each location's least RMS error.
        unobservable: the directions that cannot be observed, by the index of the location.
        broken_rules: the site's rules that the stations break, one sentence each.
        warnings: reasons not to trust the figures, each a `Finding`.
        notes: remarks that need no action, each a `Finding`.
        seconds: the time of the solve alone. Equality ignores it.
        given_names: the names that the stations came with, if any. Read `station_names`.
    """

    scenario: Scenario
    method: str
    status: str
    stations: FloatArray
    value: float
    pcrb_m2: float
    lower_bound: float | None
    history: tuple[float, ...]
    error_m: FloatArray
    horizontal_error_m: FloatArray
    vertical_error_m: FloatArray
    unobservable: dict[int, tuple[str, ...]]
    broken_rules: tuple[str, ...]
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    seconds: float = field(compare=False)
    given_names: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for array in (self.stations, self.error_m, self.horizontal_error_m, self.vertical_error_m):
            read_only(array)
        for name in ("warnings", "notes"):
            object.__setattr__(self, name, tuple(map(as_finding, getattr(self, name))))

    @property
    def objective(self) -> str:
        """The name of the objective that `value` and `lower_bound` measure."""
        return self.scenario.objective

    @property
    def expected_error_m(self) -> float:
        """The root of the `expected` objective: the RMS error over all locations."""
        return math.sqrt(self.scenario.targets.probabilities @ self.error_m**2)

    @property
    def worst_error_m(self) -> float:
        """The root of the `worst` objective: the largest error of any location."""
        return float(self.error_m.max())

    @property
    def gap(self) -> float | None:
        """How far `value` may lie above the best possible, as a fraction, or None if unknown."""
        return max(self.value / self.lower_bound - 1, 0.0) if self.lower_bound else None

    @cached_property
    def echo_snr_db(self) -> FloatArray:
        """(K, M) mean SNR of each location's echo at each station."""
        positions = self.scenario.targets.positions
        squared_m2 = sum((positions[:, [axis]] - self.stations[:, axis]) ** 2 for axis in range(3))
        gain_db = 10 * math.log10(self.scenario.radio.echo_gain)
        return read_only(gain_db - 20 * np.log10(np.maximum(squared_m2, 1e-30)))

    @cached_property
    def stations_geographic(self) -> FloatArray | None:
        """(M, 3) latitude, longitude and height above the ground, or None without an origin."""
        if self.scenario.origin is None:
            return None
        degrees = to_geographic(self.scenario.origin, self.stations[:, :2])
        return read_only(np.column_stack([degrees, self.stations[:, 2]]))

    @cached_property
    def station_names(self) -> tuple[str, ...]:
        """Each station's name: from its file, its mast or candidate site, or its number from 1."""
        site = self.scenario.stations
        names = [str(number + 1) for number in range(len(self.stations))]
        for rows, given in (
            (site.candidates, site.candidate_names),
            (site.fixed, site.fixed_names),
        ):
            if rows is not None and given:
                for index, station in enumerate(self.stations):
                    distances_m = np.linalg.norm(rows - station, axis=1)
                    if distances_m.min() < TOLERANCE_M:
                        names[index] = given[distances_m.argmin()] or names[index]
        return tuple(own or name for name, own in zip_longest(names, self.given_names))

    @cached_property
    def locations(self) -> tuple[Location, ...]:
        """The figures of each location, one record each."""
        return tuple(map(self._location, range(len(self.error_m))))

    def worst_locations(self, most: int) -> tuple[Location, ...]:
        """All the locations in order or, if there are more than `most`, that many, worst first."""
        if len(self.error_m) <= most:
            return self.locations
        return tuple(map(self._location, np.argsort(-self.error_m, kind="stable")[:most].tolist()))

    def _location(self, index: int) -> Location:
        targets = self.scenario.targets
        return Location(
            name=targets.name(index),
            position=tuple(targets.positions[index].tolist()),
            probability=float(targets.probabilities[index]),
            error_m=float(self.error_m[index]),
            horizontal_error_m=float(self.horizontal_error_m[index]),
            vertical_error_m=float(self.vertical_error_m[index]),
            unobservable=self.unobservable.get(index, ()),
            echo_snr_db=tuple(self.echo_snr_db[index].tolist()),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        if self.station_names != other.station_names:
            return False
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self) if f.compare)
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def describe(self, most_locations: int = _LOCATIONS_IN_SUMMARY) -> list[Block]:
        """The title, figures, stations and locations, without the notes and warnings."""
        radio, targets = self.scenario.radio, self.scenario.targets
        blocks: list[Block] = [
            f"{METHOD_LABELS.get(self.method, self.method)}: {self.status.replace('_', ' ')} in "
            f"{self.seconds:.3g} s. Objective {self.objective}, model {radio.model}, "
            f"{radio.power_dbm:g} dBm.",
            self._figures(),
            station_table(self.station_names, self.stations, self.stations_geographic),
            location_table(self.worst_locations(most_locations), known_height=targets.known_height),
        ]
        if (count := len(self.error_m)) > most_locations:
            blocks.append(f"These are the {most_locations} worst of {count:,} locations.")
        return blocks

    def _figures(self) -> Table:
        objective = objective_named(self.objective)
        rows = [
            ("PCRB", f"{quantity(self.pcrb_m2, PCRB.unit)} (root {metres(self.pcrb_m2**0.5)})"),
            ("Expected error", metres(self.expected_error_m)),
            ("Worst error", metres(self.worst_error_m)),
        ]
        if objective is not PCRB:
            rows.insert(0, (f"Objective '{objective.name}'", quantity(self.value, objective.unit)))
        if self.lower_bound and self.gap is not None and math.isfinite(self.gap):
            bound = quantity(self.lower_bound, objective.unit)
            rows.append(("Lower bound", f"{bound}: {closeness(self.gap)}"))
        return Table((), rows)


def minimised_by(result: Result) -> Objective:
    """What a result's `history` measures. Algorithm 1 minimises the PCRB whatever is asked."""
    return PCRB if result.method == "inner" else objective_named(result.objective)
