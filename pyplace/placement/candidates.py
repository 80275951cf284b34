"""The listed sites that new stations may take: the candidates, or the spots on the walls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyplace.accuracy.allowed_ground import allowed_spots
from pyplace.accuracy.rules import TOLERANCE_M, Mask, ground_distances_m, site_cost, spot_breaches
from pyplace.accuracy.wide_priors import clears_components, within_a_component
from pyplace.errors import InfeasibleError
from pyplace.message import Key, Phrase, Setting
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.kinds import Kind, kinds_of, rise_m
from pyplace.scenario.obstacles import has_solids
from pyplace.scenario.stations import new_heights_m
from pyplace.text import listed, metres

# Lengths that differ by less than this are the same.
ROUNDING_M = 1e-9
MOST_SPOTS = 20_000


class Candidates(NamedTuple):
    """(n, 3) sites, the price of each, and (n, kinds) whether a kind may stand on it."""

    positions: FloatArray
    costs: FloatArray
    suits: Mask

    def take(self, indices: NDArray[np.intp]) -> "Candidates":
        return Candidates(self.positions[indices], self.costs[indices], self.suits[indices])


def usable_candidates(scenario: Scenario, needed: int) -> Candidates:
    """The distinct sites where some kind keeps the rules when taken alone.

    If none are listed, they are the spots on the walls. It refuses fewer than `needed`.
    """
    site = scenario.stations
    sites = _spots_on_walls(scenario) if site.candidates is None else site.candidates
    costs = np.full(len(sites), site_cost(scenario))
    costs = costs if site.candidate_costs is None else site.candidate_costs
    by_cost = costs.argsort(kind="stable")
    firsts = np.sort(by_cost[np.unique(sites[by_cost], axis=0, return_index=True)[1]])
    spots, costs = sites[firsts], costs[firsts]
    of_fixed: dict[str, Mask] = {}
    if site.fixed is not None:
        is_taken, is_near = np.zeros((2, len(spots)), dtype=bool)
        for mast in site.fixed:
            apart_m = ground_distances_m(spots, mast[None])[:, 0]
            if scenario.sensors:  # New stations may join it, and its site is paid for.
                is_shared = apart_m <= TOLERANCE_M
                spots[is_shared, :2], costs[is_shared] = mast[:2], 0
                apart_m[is_shared] = np.inf
            else:
                is_taken |= (spots == mast).all(axis=1)
            is_near |= apart_m < site.min_separation_m - ROUNDING_M
        of_fixed = {"fixed": is_taken, "min_separation_m": is_near}
    rises_by_kind = [_rises_m(scenario, kind) for kind in kinds_of(scenario)]
    rises_m = [rise for own in rises_by_kind for rise in own]
    breaches = {
        rise: spot_breaches(scenario, np.add(spots, [0, 0, rise]), ROUNDING_M) | of_fixed
        for rise in rises_m
    }
    if clears_components(scenario):
        for rise, own in breaches.items():
            own["covariances_m2"] = within_a_component(scenario, np.add(spots, [0, 0, rise]))
    fits = {rise: ~np.any([*own.values()], axis=0) for rise, own in breaches.items()}
    suits = np.column_stack([np.any([fits[rise] for rise in own], axis=0) for own in rises_by_kind])
    usable = np.flatnonzero(suits.any(axis=1))
    if len(usable) < needed and site.candidates is None:
        raise InfeasibleError.at(
            "stations.mount",
            f"{needed} stations need spots on the walls, but only {len(usable)} keep the rules. ",
            "Lower " + Key("count") + ", or relax a rule.",
        )
    if len(usable) < needed:
        blamed = [Key(rule) for rule, mask in breaches[rises_m[0]].items() if mask.any()]
        cause = " keep " + listed(blamed, 6) if blamed else " are listed"
        raise InfeasibleError.at(
            "stations.candidates",
            f"{needed} stations need sites, but only {len(usable)} different ones" + cause,
            ". Add candidates, lower " + Key("count"),
            ", or relax a rule." if blamed else ".",
        )
    return Candidates(spots, costs, suits).take(usable)


def has_own_height(scenario: Scenario, kind: Kind) -> bool:
    """Whether the kind states its height, so that the scenario's plays no part for it."""
    return bool(kind.name) and scenario.sensors[kind.name].height_m is not None


def _rises_m(scenario: Scenario, kind: Kind) -> list[float]:
    """The heights above a listed site at which this kind may stand, or a few of them."""
    site = scenario.stations
    if site.candidates is None or not site.height_range_m or has_own_height(scenario, kind):
        return [rise_m(scenario, kind)]
    return list(new_heights_m(site) - site.height_range_m[0])


def _spots_on_walls(scenario: Scenario) -> FloatArray:
    if not has_solids(scenario.obstacles):
        raise InfeasibleError.at(
            "stations.mount",
            '"walls" needs walls or buildings. Add them',
            Phrase("file_only", " under [obstacles]"),
            ", or set " + Setting("mount", "ceiling") + ".",
        )
    if not len(spots := allowed_spots(scenario, MOST_SPOTS)):
        raise InfeasibleError.at(
            "stations.mount",
            "no wall, pillar or building where stations may stand is as tall as their "
            f"{metres(new_heights_m(scenario.stations).min())}. ",
            "Lower " + Key("height_m") + ", or widen the " + Key("region") + ".",
        )
    return spots
