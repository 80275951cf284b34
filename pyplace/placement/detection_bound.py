"""Proves how much any plan on the listed sites must miss, where the goal is to detect the target.

The targets are the very draws on which a result's coverage is measured, in small groups. Let group
g have the weight w_g, of which station j hears a_gj, and let each of its targets need r_g more
stations. Then a plan covers at most min(w_g, Σ_j a_gj / r_g) of it. So for any λ from 0 to 1, and
any μ ≥ 0, every plan within the budget B covers at most

    Σ_g (1 − λ_g)·w_g + μ·B + Σ_sites max(0, Σ_j max(0, Σ_g λ_g·a_gj / r_g − μ·c_j) − μ·p),

where j runs over the stations that a site could take, c_j is what one costs, and p is the site's
own price. With a count, B is that count and each station costs 1.

The best λ and μ are the dual solution of the linear relaxation. HiGHS solves that for a few
stations, and those that the solution would like are added in rounds. But the bound is always worked
out from the formula, so it holds however early that stops and however HiGHS rounds.

Rules that only forbid plans are left out: the stations' separation, and each kind's own count.
"""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyplace import _core
from pyplace.accuracy.coverage import report_draws
from pyplace.accuracy.rules import Mask, ground_distances_m, spendable
from pyplace.accuracy.scene import min_stations
from pyplace.accuracy.wall_sides import useful_faces
from pyplace.placement.candidates import usable_candidates
from pyplace.placement.sight_table import BLOCK, Sight, facings
from pyplace.running import Progress
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.areas import parts_or_whole
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import detects_only, kind_numbers, kinds_of, rise_m, sensors_of
from pyplace.scenario.objectives import objective_named

if TYPE_CHECKING:
    from scipy.sparse import csc_array, csr_array

_MOST_LINKS = 6e8  # at an effort of 1, which takes several seconds
# A group is the targets of a run of this many for each layer of heights, that lie in one layer and
# that the plan at hand treats alike. Smaller groups give a closer bound, and a slower program.
_RUN, _LAYERS = 64, 4
_MOST_ROUNDS, _SITES_PER_ROUND = 8, 40
_CLOSE_ENOUGH = 0.002  # The rounds end once they could lower the bound by no more than this.
_ROUNDING = 1e-9
_SIGHT_SHARE = 0.6  # of the progress bar, for testing the links


@dataclass(frozen=True)
class _Program:
    """The numbers in the formula above. Each way to face at each spot is a station of its own."""

    weights: FloatArray  # by group
    heard: "csc_array"  # (groups, slices of the compass at every spot), a / r
    views: "csc_array"  # (slices, stations)
    costs: FloatArray  # by station
    sites: NDArray[np.intp]  # by station
    prices: FloatArray  # by site
    budget: float

    def bound(self, duals: FloatArray, rate: float) -> tuple[float, NDArray[np.intp]]:
        """The formula, and the stations that it would take, best first."""
        from scipy.optimize import minimize_scalar

        gains = self.views.T @ (self.heard.T @ duals)

        def surplus(rate: float) -> FloatArray:
            stations = (gains - rate * self.costs).clip(min=0)
            return (np.bincount(self.sites, stations, len(self.prices)) - rate * self.prices).clip(
                0
            )

        def total(rate: float) -> float:
            return rate * self.budget + float(surplus(rate).sum())

        dearest = 4 * rate or float(gains.max(initial=0)) / max(self.costs.max(initial=0), 1e-9)
        best = minimize_scalar(total, bounds=(0, dearest), options={"xatol": 1e-5 * dearest})
        value = float((1 - duals) @ self.weights) + min(total(rate), total(float(best.x)))
        order = np.argsort(rate * self.costs - gains, kind="stable")
        order = order[(surplus(rate)[self.sites[order]] > 0) & (gains > rate * self.costs)[order]]
        return value, order

    def relaxed(
        self, stations: NDArray[np.intp], limit_s: float
    ) -> tuple[float, FloatArray, float] | None:
        """With only these stations: the best coverage, λ and μ."""
        from scipy import sparse
        from scipy.optimize import linprog

        groups, count = len(self.weights), len(stations)
        sites, at = np.unique(self.sites[stations], return_inverse=True)
        shares = sparse.diags_array(1 / self.weights) @ self.heard @ self.views[:, stations]
        on_site = sparse.csr_array((np.ones(count), (np.arange(count), at)))
        unit = self.budget or 1.0
        rows: Any = [
            [sparse.eye_array(groups), -shares, None],
            [None, sparse.eye_array(count), -on_site],
            [None, self.costs[None, stations] / unit, self.prices[None, sites] / unit],
        ]
        answer = linprog(
            np.concatenate([-groups * self.weights, np.zeros(count + len(sites))]),
            A_ub=sparse.block_array(rows),
            b_ub=np.append(np.zeros(groups + count), self.budget / unit),
            bounds=(0, 1),
            method="highs-ipm",
            options={"time_limit": min(limit_s, 1e9)},
        )
        if not answer.success or answer.fun is None:
            return None
        duals = -answer.ineqlin.marginals / groups
        return (
            -answer.fun / groups,
            (duals[:groups] / self.weights).clip(0, 1),
            max(float(duals[-1]) / unit, 0),
        )


@dataclass(frozen=True)
class _Offer:
    """Every station that a plan could have, numbered by kind, then spot, then way to face."""

    scenario: Scenario
    spots: list[FloatArray]  # by kind
    ways: list[Mask]  # by kind, its `facings`
    sites: NDArray[np.intp]  # by spot
    prices: FloatArray  # by site

    @classmethod
    def of(cls, scenario: Scenario) -> "_Offer":
        listed, costs, _ = usable_candidates(scenario, 0)
        owners, spots = useful_faces(scenario, listed)
        # Candidates above one another are one site, at the least of their prices.
        sites = np.unique(listed[:, :2], axis=0, return_inverse=True)[1].ravel()
        prices = np.full(sites.max(initial=-1) + 1, np.inf)
        np.minimum.at(prices, sites, costs)
        given_deg = scenario.stations.azimuth_deg
        azimuth_deg = given_deg if isinstance(given_deg, float) else None
        return cls(
            scenario,
            [np.add(spots, [0, 0, rise_m(scenario, kind)]) for kind in kinds_of(scenario)],
            [facings(sensor, azimuth_deg) for sensor in sensors_of(scenario)],
            sites[owners],
            prices,
        )

    def indices_of(self, stations: Deployment) -> NDArray[np.intp]:
        """The number of the one that is most like each of these."""
        kinds = kind_numbers(self.scenario, stations)
        ways = np.array([each.shape[1] for each in self.ways])
        spots = ground_distances_m(stations.positions, self.spots[0]).argmin(axis=1)
        azimuths_deg = 0 if stations.azimuths_deg is None else stations.azimuths_deg % 360
        facing = (ways[kinds] * azimuths_deg // 360).astype(np.intp) % ways[kinds]
        firsts = (ways.cumsum() - ways) * len(self.sites)
        return np.unique(firsts[kinds] + spots * ways[kinds] + facing)

    def program(self, weights: FloatArray, tables: list[list["csr_array"]]) -> _Program:
        from scipy import sparse

        scenario, site = self.scenario, self.scenario.stations
        assert scenario.goal is not None
        views = [sparse.kron(sparse.eye_array(len(self.sites)), 1.0 * each) for each in self.ways]
        sites = np.concatenate([np.repeat(self.sites, each.shape[1]) for each in self.ways])
        prices, budget = np.zeros_like(self.prices), spendable(site.budget or 0)
        if site.budget is None:  # With a spare, the worst loss leaves no more than the others.
            costs, budget = np.ones(len(sites)), site.count - site.fixed_count - scenario.goal.spare
        elif scenario.sensors:
            by_kind = [kind.cost or 0.0 for kind in kinds_of(scenario)]
            costs, prices = np.repeat(by_kind, [view.shape[1] for view in views]), self.prices
        else:  # Stations do not share a site, so each pays for its own.
            costs = self.prices[sites]
        heard = sparse.hstack([sparse.vstack(blocks) for blocks in tables], format="csc")
        views_of_all = sparse.block_diag(views, format="csc")
        return _Program(weights, heard, views_of_all, costs, sites, prices, budget)


def can_bound(scenario: Scenario) -> bool:
    """Only listed sites can all be tried, and only a certain sensor makes coverage a cover."""
    is_certain = all(sensor.is_certain for sensor in sensors_of(scenario))
    has_list = scenario.stations.candidates is not None and not scenario.stations.height_range_m
    is_coverage = objective_named(scenario.objective).needs_goal
    return has_list and is_coverage and is_certain and detects_only(scenario)


def miss_bound(
    scenario: Scenario,
    stations: Deployment,
    *,
    effort: float,
    time_limit_s: float,
    threads: int,
    progress: Progress | None,
) -> float | None:
    """A share of looks that every plan within the count or the budget misses, at the least.

    The scenario must pass `can_bound`. `stations` are a good plan, which makes the bound closer.
    It is None if the effort or the time does not suffice.
    """
    deadline, site = time.perf_counter() + time_limit_s, scenario.stations

    def is_in_time(fraction: float) -> bool:
        if progress:
            progress(min(fraction, 1), "Certifying")
        return time.perf_counter() < deadline

    fixed, new = (
        stations.take(slice(site.fixed_count)),
        stations.take(slice(site.fixed_count, None)),
    )
    targets, weights = _targets(scenario)
    given_deg = site.given_azimuths_deg[: site.fixed_count]
    needed = min_stations(scenario) - _heard(scenario, fixed, given_deg, targets, threads)
    is_open = needed > 0  # The fixed stations alone do not detect these.
    targets, weights, needed = targets[is_open], weights[is_open], needed[is_open]
    offer = _Offer.of(scenario)
    sights = [
        Sight(scenario, sensor, spots, targets, threads)
        for sensor, spots in zip(sensors_of(scenario), offer.spots, strict=True)
    ]
    if not (len(new) and 0 < sum(sight.links() for sight in sights) <= effort * _MOST_LINKS):
        return None
    groups = _groups(targets, needed, _heard(scenario, new, new.azimuths_deg, targets, threads))
    tables: list[list[csr_array]] = [[] for _ in sights]
    for done, (sight, blocks) in enumerate(zip(sights, tables, strict=True)):
        for block in sight.by_group(groups, weights / needed):
            blocks.append(block)
            tested = (done + len(blocks) * BLOCK / len(targets)) / len(sights)
            if not is_in_time(_SIGHT_SHARE * min(tested, 1)):
                return None
    program = offer.program(np.bincount(groups, weights).astype(float), tables)
    most, taken = float(weights.sum()), offer.indices_of(new)
    for done in range(_MOST_ROUNDS):
        is_late = not is_in_time(_SIGHT_SHARE + (1 - _SIGHT_SHARE) * done / _MOST_ROUNDS)
        if is_late or not (solution := program.relaxed(taken, deadline - time.perf_counter())):
            break
        reached, duals, rate = solution
        bound, wanted = program.bound(duals, rate)
        if (most := min(most, bound)) - reached < _CLOSE_ENOUGH:
            break
        wanted = wanted[~np.isin(wanted, taken)]
        best_of_site = np.sort(np.unique(program.sites[wanted], return_index=True)[1])
        taken = np.concatenate([taken, wanted[best_of_site[:_SITES_PER_ROUND]]])
    return max(float(weights.sum()) - most - _ROUNDING, 0.0)


def _targets(scenario: Scenario) -> tuple[FloatArray, FloatArray]:
    """The draws that a result is scored on, in spatial order, and their weights."""
    parts = parts_or_whole(scenario)
    draws = [report_draws(part.scenario.targets, scenario.obstacles) for part in parts]
    points = np.concatenate([each.points for each in draws])
    weights = np.concatenate([p.share * d.weights for p, d in zip(parts, draws, strict=True)])
    order = _core.spatial_order(points)
    order = order[weights[order] > 0]
    return points[order], weights[order]


def _heard(
    scenario: Scenario,
    stations: Deployment,
    azimuths_deg: FloatArray | None,
    targets: FloatArray,
    threads: int,
) -> NDArray[np.intp]:
    """How many of the stations could hear each target. Those past the azimuths face any way."""
    counts = np.zeros(len(targets), dtype=np.intp)
    facing = dict(enumerate([] if azimuths_deg is None else azimuths_deg.tolist()))
    for number, sensor in enumerate(sensors_of(scenario) if len(stations) else ()):
        if own := np.flatnonzero(kind_numbers(scenario, stations) == number).tolist():
            sight = Sight(scenario, sensor, stations.positions[own], targets, threads)
            counts += sight.heard_by([*map(facing.get, own)])
    return counts


def _groups(
    targets: FloatArray, needed: NDArray[np.intp], heard: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Each target's group. Any grouping gives a true bound, as long as `needed` is the same."""
    count = _LAYERS if np.ptp(targets[:, 2]) else 1
    layers = np.quantile(targets[:, 2], np.arange(1, count) / count).searchsorted(targets[:, 2])
    keys = np.arange(len(targets)) // (_RUN * count), layers, needed, np.sign(heard - needed) + 1
    cells = np.ravel_multi_index(keys, [key.max() + 1 for key in keys])
    return np.unique(cells, return_inverse=True)[1]
