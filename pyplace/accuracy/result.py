"""A placement with everything that is known about it."""

import math
from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import zip_longest

import numpy as np

from pyplace.accuracy.area_results import AreaResult, area_table, verdict_by_area
from pyplace.accuracy.components import points_of
from pyplace.accuracy.information import bounds_m
from pyplace.accuracy.location_errors import Location
from pyplace.accuracy.route_runs import WARNED_SHARE
from pyplace.accuracy.rules import listed_names, station_costs
from pyplace.accuracy.scene import scene_of
from pyplace.accuracy.summary import (
    CAUSE_WORDS,
    METHOD_LABELS,
    USELESS_GAP,
    coverage_optimality,
    location_table,
    optimality,
    percent,
    percent_against,
    station_table,
)
from pyplace.accuracy.weak_patches import weak_patch_words
from pyplace.findings import Finding, as_finding
from pyplace.layout import Block, Readable, Table
from pyplace.message import joined
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.fields import read_only
from pyplace.scenario.frame import to_geographic
from pyplace.scenario.goal import success_in_words
from pyplace.scenario.kinds import (
    detects_only,
    sensors_by_station,
    sensors_of,
    uses_radio,
    with_kinds,
)
from pyplace.scenario.objectives import PCRB, Objective, objective_named
from pyplace.scenario.scenario import describes_a_site
from pyplace.text import amount, counted, listed, metres, printable, quantity, quoted, seconds

_LOCATIONS_IN_SUMMARY = 10
_LEAST_SHOWN_SHARE = 0.0005  # Anything less would be shown as 0.0%.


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
        broken_rules: a `Finding` for each rule that the stations break. Its subject is the key.
        warnings: reasons not to trust the figures, each a `Finding`.
        notes: remarks that need no action, each a `Finding`.
        seconds: the time of the solve alone. Equality ignores it.
        given_names: the names that the stations came with, if any. Read `station_names`.
        azimuths_deg: (M,) of each first panel, clockwise from north. None unless the sensor has a
            beam, an array or a field of view.
        kinds: the name of each station's kind, if the scenario has `sensors`.
        no_fix_share: the probability of a target whose error is unbounded. None unless obstacles
            or a greatest range can leave links dead.
        starts: how many independent starts the search made. None for any other method, where no
            station may move, and where it tried every choice of sites.
        starts_at_best: how many of those ended within 0.1% of the search's best value, or within
            half a point of its coverage.
        cost: of the stations that are not fixed. None unless the scenario has a cost or a budget.

    With a goal it also has these, which are otherwise None:
        coverage: the probability that one look gives a fix within the goal, to half a point.
        coverage_without: (M,) the coverage that is left without each station.
        coverage_ceiling: the coverage with a station on every allowed spot.
        shortfall: the rest of the probability, by cause: "blocked" (obstacles take links that
            would have met the goal), "too_few_heard", "poor_geometry" and, if any obstacle
            leaks, "wall_error" (the fix would have met the goal but for the walls' delays).
        location_coverage: (K,) each location's own coverage.
        location_shortfall: each location's main cause, or None where it reaches the goal's share.
        areas: an `AreaResult` for each of the scenario's areas, or none. The figures above are
            then means over the areas, each judged by its own goal.
        warning_s: the warning time that `track` finds, if the goal has one.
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
    broken_rules: tuple[Finding, ...]
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    seconds: float = field(compare=False)
    given_names: tuple[str, ...] = field(default=(), compare=False)
    azimuths_deg: FloatArray | None = None
    no_fix_share: float | None = None
    cost: float | None = None
    coverage: float | None = None
    coverage_without: FloatArray | None = None
    coverage_ceiling: float | None = None
    shortfall: dict[str, float] | None = None
    location_coverage: FloatArray | None = None
    location_shortfall: tuple[str | None, ...] | None = None
    starts: int | None = None
    starts_at_best: int | None = None
    areas: tuple[AreaResult, ...] = ()
    kinds: tuple[str, ...] = ()
    warning_s: float | None = None

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                read_only(value)
        for name in ("broken_rules", "warnings", "notes"):
            object.__setattr__(self, name, tuple(map(as_finding, getattr(self, name))))

    @property
    def objective(self) -> str:
        """The name of the objective that `value` and `lower_bound` measure."""
        return self.scenario.objective

    @cached_property
    def deployment(self) -> Deployment:
        """The stations with their names, kinds, azimuths and costs, as any function takes them."""
        names = listed_names(self.scenario, self.stations)
        if self.given_names:
            names = [own or name for name, own in zip_longest(names, self.given_names)]
        named = tuple(names) if any(names) else ()
        stations = Deployment(self.stations, named, self.azimuths_deg, kinds=self.kinds)
        if self.cost is not None:
            stations = stations.replace(costs=np.array(station_costs(self.scenario, stations)))
        return with_kinds(self.scenario, stations)

    @property
    def expected_error_m(self) -> float:
        """The root of the `expected` objective: the RMS error over all locations."""
        return math.sqrt(self.scenario.targets.probabilities @ self.error_m**2)

    @property
    def worst_error_m(self) -> float:
        """The root of the `worst` objective: the largest error of any location."""
        return float(self.error_m.max())

    @property
    def meets_goal(self) -> bool | None:
        """`meets_coverage`, and whether any warning time reaches the goal's."""
        wanted_s = self.scenario.goal and self.scenario.goal.warning_s
        if wanted_s and self.warning_s is not None and self.warning_s < wanted_s:
            return False
        return self.meets_coverage

    @property
    def meets_coverage(self) -> bool | None:
        """Whether the coverage, with a spare after the worst loss, reaches the goal's, if any.

        With several areas, each must reach its own.
        """
        if self.areas:
            return all(area.meets_goal for area in self.areas)
        if self.scenario.goal is None or self.coverage is None or self.coverage_without is None:
            return None
        judged = judged_coverage(self.scenario, self.coverage, self.coverage_without)
        return judged >= self.scenario.goal.coverage

    @property
    def share_below_goal(self) -> float | None:
        """The share of the area where the coverage is under the goal's. None without both."""
        goal, targets = self.scenario.goal, self.scenario.targets
        if goal is None or self.location_shortfall is None or not targets.area:
            return None
        is_short = [cause is not None for cause in self.location_shortfall]
        if not self.areas:
            return float(np.mean(is_short))
        return min(float(targets.ground_shares @ is_short), 1.0)

    @cached_property
    def below_goal(self) -> str:
        """A sentence on how much of the area is below the goal and where, or "" if none is."""
        if not self.share_below_goal:
            return ""
        assert self.location_coverage is not None
        parts = parts_or_whole(self.scenario)
        if self.areas:  # One area's weakest patch is enough: that of the one with most below.
            parts = (parts[int(np.argmax([area.share_below_goal for area in self.areas]))],)
        own, covered = parts[0].scenario, self.location_coverage[parts[0].rows]
        assert own.goal is not None
        place = quoted(parts[0].name) if self.areas else "the area"
        return weak_patch_words(own.targets, covered, own.goal.coverage, place)

    @property
    def gap(self) -> float | None:
        """How far `value`, in m², may lie above the best possible: a fraction, or None."""
        return self.value / self.lower_bound - 1 if self.lower_bound else None

    @property
    def coverage_bound(self) -> float | None:
        """A coverage that no plan within the count or the budget can beat, if that was proved."""
        is_proved = self.lower_bound and objective_named(self.objective).needs_goal
        return 1 - (self.lower_bound or 0) if is_proved else None

    @property
    def optimality(self) -> str | None:
        """A sentence on how near the best this is: `gap` in metres, or else `starts_at_best`."""
        if self.coverage_bound is not None:
            return coverage_optimality(1 - self.value, self.coverage_bound, self.scenario)
        return optimality(self.gap, self.starts, self.starts_at_best)

    @cached_property
    def echo_snr_db(self) -> FloatArray | None:
        """(K, M) mean SNR of each location's echo at each station, -inf where the link is dead.

        None unless some sensor is an echo of the radio.
        """
        if not uses_radio(self.scenario):
            return None
        with np.errstate(divide="ignore"):
            return read_only(
                10 * np.log10(scene_of(self.scenario).links(self.deployment.rows)[0].T)
            )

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
        return self.deployment.labels

    @cached_property
    def locations(self) -> tuple[Location, ...]:
        """The figures of each location, one record each."""
        return tuple(map(self._location, range(len(self.error_m))))

    def worst_locations(self, most: int) -> tuple[Location, ...]:
        """All the locations in order or, if there are more than `most`, that many, worst first."""
        if len(self.error_m) <= most:
            return self.locations
        covered = () if self.location_coverage is None else (self.location_coverage.round(3),)
        return tuple(map(self._location, np.lexsort((-self.error_m, *covered))[:most].tolist()))

    def _location(self, index: int) -> Location:
        targets, snr_db, covered = self.scenario.targets, self.echo_snr_db, self.location_coverage
        return Location(
            name=targets.name(index),
            position=tuple(targets.positions[index].tolist()),
            probability=float(targets.probabilities[index]),
            error_m=float(self.error_m[index]),
            horizontal_error_m=float(self.horizontal_error_m[index]),
            vertical_error_m=float(self.vertical_error_m[index]),
            unobservable=self.unobservable.get(index, ()),
            echo_snr_db=None if snr_db is None else tuple(snr_db[index].tolist()),
            coverage=None if covered is None else float(covered[index]),
            shortfall=self.location_shortfall[index] if self.location_shortfall else None,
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
        targets = self.scenario.targets
        sensors = sensors_by_station(self.scenario, self.deployment)
        are_aimed = [sensor.is_directional for sensor in sensors]
        blocks: list[Block] = [
            joined(" ", [self._warning_time(), self._title()]),
            *([area_table(self.areas)] if self.areas else []),
            Table((), [*self._coverage_figures(), *self._cost_figures(), *self._error_figures()]),
            station_table(
                self.deployment, self.stations_geographic, self.coverage_without, are_aimed
            ),
            location_table(
                self.worst_locations(most_locations),
                known_height=targets.known_height,
                # A track's many locations have no names, and their numbers say nothing.
                is_area=bool(targets.area or (targets.is_history and self.scenario.goal)),
                has_errors=not detects_only(self.scenario),
            ),
        ]
        if (count := len(self.error_m)) > most_locations:
            kind = "points that stand for the area" if targets.area else "locations"
            blocks.append(f"These are the {most_locations} worst of {count:,} {kind}.")
        return blocks

    def _warning_time(self) -> str:
        wanted_s = self.scenario.goal and self.scenario.goal.warning_s
        if not wanted_s or self.warning_s is None:
            return ""
        verdict = "meets" if self.warning_s >= wanted_s else "misses"
        return (
            f"{percent(WARNED_SHARE)} of approaches give a warning of {seconds(self.warning_s)} or "
            f"more, which {verdict} the goal of {seconds(wanted_s)}."
        )

    def _title(self) -> str:
        scenario, goal = self.scenario, self.scenario.goal
        radio = f"model {scenario.radio.model}, {scenario.radio.power_dbm:g} dBm"
        sensors = radio if uses_radio(scenario) else sensors_of(scenario)[0].in_words
        if scenario.sensors:
            sensors = listed(
                [f"{n} × {printable(kind)}" for kind, n in Counter(self.kinds).items()], 8
            )
        title = (
            f"{METHOD_LABELS.get(self.method, self.method)}: {self.status.replace('_', ' ')} in "
            f"{self.seconds:.3g} s. Objective {self.objective}, "
            f"{sensors}."
        )
        if goal is None or self.coverage is None:
            return title
        if self.areas:
            return joined(" ", [verdict_by_area(self.areas), self.below_goal, title])
        success = "gives " + success_in_words(goal, known_height=scenario.targets.known_height)
        after_loss = ""
        if goal.spare and self.coverage_without is not None:
            after_loss = f", and {percent(self.coverage_without.min())} after the worst single loss"
        shown = percent_against(self.coverage, goal.coverage)
        return (
            f"Coverage {shown}{after_loss}: that share of looks "
            f"{success}, which {'meets' if self.meets_coverage else 'misses'} the goal of "
            f"{percent(goal.coverage)}. {self.below_goal and self.below_goal + ' '}{title}"
        )

    def _coverage_figures(self) -> list[tuple[str, str]]:
        if self.shortfall is None or self.coverage_without is None:
            return []
        rows = [
            (f"Missed from {CAUSE_WORDS[cause]}", share)
            for cause, share in self.shortfall.items()
            if share >= _LEAST_SHOWN_SHARE
        ]
        rows.append(("Coverage after the worst loss", float(self.coverage_without.min())))
        rows.append(("With a station on every spot", self.coverage_ceiling or 0.0))
        return [(label, percent(share)) for label, share in rows]

    def _cost_figures(self) -> list[tuple[str, str]]:
        if self.cost is None:
            return []
        site = self.scenario.stations
        limit = "" if site.budget is None else f", of a budget of {amount(site.budget)}"
        new = len(self.stations) - site.fixed_count
        return [("Cost", f"{amount(self.cost)} for {counted(new, 'new station')}{limit}")]

    def _error_figures(self) -> list[tuple[str, str]]:
        objective, rows = objective_named(self.objective), []
        if objective.needs_goal and detects_only(self.scenario):  # No position was asked for.
            return [("Optimality", self.optimality)] if self.optimality else []
        if objective is not PCRB and not objective.needs_goal:
            rows.append((f"Objective '{objective.name}'", quantity(self.value, objective.unit)))
        if shows_pcrb(self):
            root = metres(self.pcrb_m2**0.5)
            rows.append(("PCRB", f"{quantity(self.pcrb_m2, PCRB.unit)} (root {root})"))
        errors_m = dict(zip(("Expected", "Worst"), errors_with_a_fix_m(self), strict=True))
        where = ""
        if self.no_fix_share:
            label, elsewhere = no_fix_words(self.scenario)
            rows.append((label, f"{percent(self.no_fix_share)} of the time"))
            if np.isfinite(self.error_m).any():
                where = f" {elsewhere}"
        doubtful = [sensor for sensor in sensors_of(self.scenario) if not sensor.is_certain]
        if self.scenario.goal and doubtful:
            where += (
                f", if every {'echo' if all(each.fades for each in doubtful) else 'link'} is heard"
            )
        rows += [(f"{name} error", metres(value) + where) for name, value in errors_m.items()]
        if self.lower_bound and self.gap is not None and self.gap < USELESS_GAP:
            bound = quantity(self.lower_bound, objective.unit)
            rows.append(("Lower bound", f"{bound} (root {metres(self.lower_bound**0.5)})"))
        if self.optimality:
            rows.append(("Optimality", self.optimality))
        return rows


def shows_pcrb(result: Result) -> bool:
    """Whether its summary gives the PCRB, which means little beyond the paper's problem."""
    return result.objective == PCRB.name or not describes_a_site(result.scenario)


def no_fix_words(scenario: Scenario) -> tuple[str, str]:
    """Labels for `no_fix_share` and for the rest. With a goal, "fix" means one within it."""
    if scenario.goal:
        return "Unbounded error", "where it is bounded"
    return "No fix", "where there is a fix"


def errors_with_a_fix_m(result: Result) -> tuple[float, float]:
    """The expected and the worst error, leaving out the locations that dead links leave unfixed."""
    scenario = result.scenario
    if result.no_fix_share and (wide := points_of(scenario)):
        errors_m = bounds_m(scenario, result.deployment, wide.points)
        parts = wide.means(np.isfinite(errors_m).astype(float))
        squares = wide.means(np.nan_to_num(errors_m, posinf=0) ** 2)
        if (with_fix := scenario.targets.probabilities @ parts) > 0:
            mean = scenario.targets.probabilities @ squares / with_fix
            return math.sqrt(mean), math.sqrt((squares[parts > 0] / parts[parts > 0]).max())
    if not (result.no_fix_share and (fixed := np.isfinite(result.error_m)).any()):
        return result.expected_error_m, result.worst_error_m
    shares, own_m = result.scenario.targets.probabilities[fixed], result.error_m[fixed]
    return math.sqrt(shares @ own_m**2 / shares.sum()), float(own_m.max())


def judged_coverage(scenario: Scenario, coverage: float, coverage_without: FloatArray) -> float:
    """The coverage that must reach the goal's."""
    return float(coverage_without.min()) if scenario.goal and scenario.goal.spare else coverage


def minimised_by(result: Result) -> Objective:
    """What a result's `history` measures. Algorithm 1 minimises the PCRB whatever is asked."""
    return PCRB if result.method == "inner" else objective_named(result.objective)
