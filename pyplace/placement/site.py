"""Hands the site's rules to the core, and refuses those that plainly conflict."""

import copy
import math

import numpy as np

from pyplace import _core
from pyplace.accuracy.allowed_ground import (
    allowed_spots,
    bounded_ground,
    default_margin_m,
    open_setback_m,
    own_ground,
)
from pyplace.accuracy.deploying import aimed
from pyplace.accuracy.rules import (
    broken_rules,
    near_a_target,
    site_cost,
    spendable,
    stations_are,
)
from pyplace.accuracy.scene import beyond_the_paper, scene_of
from pyplace.accuracy.wall_sides import on_best_sides, useful_faces
from pyplace.accuracy.wide_priors import clears_components
from pyplace.errors import InfeasibleError
from pyplace.findings import Finding
from pyplace.lazy import BaseGeometry, shapely
from pyplace.message import Key, Phrase, joined
from pyplace.placement.candidates import MOST_SPOTS, has_own_height, usable_candidates
from pyplace.placement.offers import (
    allowed_counts,
    cheapest_kinds,
    given_kinds,
    open_kinds,
    prices_differ,
)
from pyplace.scenario import FloatArray, Scenario
from pyplace.scenario.deployment import Deployment
from pyplace.scenario.kinds import is_directional, kinds_of, rise_m
from pyplace.scenario.objectives import objective_named
from pyplace.scenario.stations import new_heights_m
from pyplace.scenario.wall_faces import FARTHEST_FACE_M
from pyplace.scenario.zones import from_shape, to_shape
from pyplace.text import metres

# Stations stay this far inside a boundary, so that rounding never puts them across it.
EDGE_MARGIN_M = 2e-6
# A station is at a limit if it is within this factor of it, since the search stops just short.
_AT_LIMIT_RATIO = 1.001
# Among obstacles the search starts from a list of spots, long enough to hold every useful corner.
_SPOTS_PER_STATION, _LEAST_SPOTS = 300, 3000
# With few locations, the list is lengthened to this many links. Such spots are cheap to try, and
# the only place that sees all the locations may be a small patch.
_LINKS_OF_SPOTS = 2_000_000


class Site:
    """The rules of one scenario. Building it refuses those that plainly conflict.

    Attributes:
        candidates, site_costs, suits: as in `Candidates`. There are none on open ground.
        suggestions: among obstacles, the spots that a search tries first. They may be given,
            or made for a `likely_count` other than the scenario's.
    """

    def __init__(
        self, scenario: Scenario, suggestions: FloatArray | None = None, likely_count: int = 0
    ) -> None:
        self.scenario = scenario
        site = scenario.stations
        # Every station's height, and the places of the fixed ones. The others stand at x = y = 0.
        self.template = np.zeros((site.count, 3))
        self.template[:, 2] = site.heights_m
        self.candidates, self.site_costs = np.empty((0, 3)), np.empty(0)
        self.suits = np.empty((0, len(kinds_of(scenario))), dtype=bool)
        self._separation_m = site.min_separation_m
        if site.fixed is not None:
            self.template[: site.fixed_count] = on_best_sides(scenario, site.fixed)
            _check_fixed(scenario, site.fixed)
        self.free_count = site.count - site.fixed_count
        _check_count(scenario)
        # The spots on the walls are only samples, so a bound over them proves nothing.
        self.is_sampled = (
            bool(self.free_count) and site.candidates is None and site.mount == "walls"
        )
        # The spots on the walls come at several heights already.
        self._mast_range_m = (
            site.height_range_m if self.free_count and not self.is_sampled else None
        )
        if self.free_count and (site.candidates is not None or self.is_sampled):
            needed = 1 if scenario.sensors else self.free_count
            self.candidates, self.site_costs, self.suits = usable_candidates(scenario, needed)
            self._take_wall_faces()
            self.template[site.fixed_count :, 2] = np.median(self.candidates[:, 2])
        # The named kinds of the new stations, as a search starts with them.
        self._kinds = cheapest_kinds(scenario, self.site_costs) if scenario.sensors else []
        if self._kinds and not len(self.candidates):
            self.template[site.fixed_count :, 2] = [kind.height_m for kind in self._kinds]
        self._check_target_distance()
        on_open_ground = self.free_count and not len(self.candidates)
        # The paper's echoes weaken so fast that stations stay near the targets. With any other
        # sensor or a goal, they need a boundary (a fence) even where the user gave no region.
        needs_fence = (
            beyond_the_paper(scenario, links_only=True)
            or objective_named(scenario.objective).needs_goal
            or site.height_range_m
        )
        has_bounds = bool(site.region) or (site.is_indoors and own_ground(scenario) is not None)
        self._is_fenced = bool(on_open_ground and needs_fence and not has_bounds)
        self._is_bounded = self._is_fenced or has_bounds
        self._shape = self._zone_shape() if on_open_ground else None
        self.suggestions = suggestions
        if on_open_ground and suggestions is None:
            self.suggestions = self._suggest(likely_count or site.count)

    def notes(self) -> list[Finding]:
        if self.is_sampled and np.ptp(new_heights_m(self.scenario.stations)):
            among = "five evenly spaced" if self.scenario.stations.height_range_m else "the listed"
            problem = f"On the walls, each new station took the best of {among} heights."
            return [Finding("heights_chosen", problem)]
        if not self._is_fenced:
            return []
        return [
            Finding(
                "no_region",
                f"With no region, stations were kept within "
                f"{metres(default_margin_m(self.scenario))} of a box around the targets.",
            )
        ]

    def rings(self, margin_m: float = 0.0) -> list[FloatArray]:
        """The boundary of the allowed ground, moved `margin_m` into it."""
        if self._shape is None:
            return []
        shape, corner = self._shape, np.array(self._shape.bounds[:2])
        if margin_m:
            # GEOS buffers by micrometres reliably only near zero.
            inward = -margin_m if self._is_bounded else margin_m
            shape = shapely.transform(shape, lambda xy: xy - corner).buffer(
                inward, join_style="mitre"
            )
        rings = [ring + corner if margin_m else ring for part in from_shape(shape) for ring in part]
        if not rings:
            raise InfeasibleError.at("stations.region", "it is too thin to stand in. Widen it.")
        return rings

    def core(self, margin_m: float = EDGE_MARGIN_M, scene: _core.Scene | None = None) -> _core.Site:
        site = self.scenario.stations
        rings = self.rings(margin_m)
        unaimed = site.count - len(site.given_azimuths_deg)
        kinds = kinds_of(self.scenario)
        rises_m = [rise_m(self.scenario, kind) for kind in kinds]
        is_priced = site.budget is not None and prices_differ(self.scenario)
        costs = self.site_costs
        return _core.Site(
            scene=scene or scene_of(self.scenario),
            stations=self.deployed(self.template).rows,
            fixed_count=site.fixed_count,
            rings=rings,
            bounded=bool(rings) and self._is_bounded,
            min_separation_m=self._separation_m,
            min_target_distance_m=0 if self.scenario.targets.area else site.min_target_distance_m,
            candidates=np.add(self.candidates, [0, 0, rises_m[0]]),
            turning_count=unaimed if is_directional(self.scenario) else 0,
            on_roofs=site.mount == "roofs",
            suggestions=self.suggestions,
            prices=costs if is_priced and len(set(costs)) > 1 else None,
            site_price=costs[0] if len(costs) else site_cost(self.scenario),
            budget=spendable(site.budget or 0) if is_priced else math.inf,
            setback_m=site.setback_m or 0 if len(costs) else open_setback_m(self.scenario),
            clears_components=clears_components(self.scenario),
            on_ceiling=site.mount == "ceiling",
            kinds=[
                (
                    kind.cost or 0,
                    kind.height_m,
                    rise - rises_m[0],
                    has_own_height(self.scenario, kind),
                    kind.count is None,
                )
                for kind, rise in zip(kinds, rises_m, strict=True)
                if kind.name
            ],
            mast_range_m=self._mast_range_m or (0, 0),
            choosing_count=self.free_count - len(given_kinds(self.scenario)),
            suits=[] if self.suits.all() else (self.suits @ 2 ** np.arange(len(kinds))).tolist(),
        )

    def deployed(self, positions: FloatArray) -> Deployment:
        """All the stations at (M, 3) positions, with their first kinds and azimuths."""
        fixed = ("",) * self.scenario.stations.fixed_count
        kinds = (*fixed, *(kind.name for kind in self._kinds)) if self.scenario.sensors else ()
        return aimed(self.scenario, Deployment(positions, kinds=kinds))

    def core_for_certificate(self) -> _core.Site:
        """All the ground that the rules allow: to its very edge, and past the search's fence."""
        site = copy.copy(self)
        if self._is_fenced:
            site._is_fenced = site._is_bounded = False
            site._shape = site._zone_shape()
        return site.core(margin_m=0)

    def with_free_at(self, ground: FloatArray) -> FloatArray:
        """All (M, 3) stations, the free ones standing at the last rows of `ground`."""
        stations = self.template.copy()
        if self.free_count:
            stations[-self.free_count :, :2] = ground[-self.free_count :]
        return stations

    def heights_m(self) -> FloatArray:
        """Every height at which a station may stand."""
        scenario = self.scenario
        if self._mast_range_m:  # Of the whole range, only the targets' own heights can matter.
            within_m = np.append(scenario.targets.positions[:, 2], self._mast_range_m)
            return np.append(self.template[:, 2], within_m.clip(*self._mast_range_m))
        if not len(self.candidates):
            others = open_kinds(scenario) if scenario.sensors and self.free_count else []
            return np.append(self.template[:, 2], [kind.height_m for kind in others])
        listed_m = self.candidates[:, [2]] + [rise_m(scenario, kind) for kind in kinds_of(scenario)]
        return np.unique(np.append(self.template[: scenario.stations.fixed_count, 2], listed_m))

    def _take_wall_faces(self) -> None:
        """Replaces each candidate on a wall's line by its faces, for the search to choose among."""
        sites, fixed = self.candidates, self.template[: self.scenario.stations.fixed_count]
        owners, self.candidates = useful_faces(self.scenario, sites)
        if len(owners) == len(sites):
            return
        from scipy.spatial import KDTree

        # A small separation stops the search from taking two faces of one site. But it would also
        # part different sites that lie that close, such as two heights on one pillar. If there are
        # any of those, each site gets just its best face.
        apart_m = 2 * FARTHEST_FACE_M
        ground = np.concatenate([sites, fixed])[:, :2]
        if self._separation_m < apart_m and KDTree(ground).query_pairs(2 * apart_m):
            self.candidates = on_best_sides(self.scenario, sites)
        else:
            self.site_costs, self.suits = self.site_costs[owners], self.suits[owners]
            self._separation_m = max(self._separation_m, apart_m)

    def _zone_shape(self) -> BaseGeometry | None:
        """The allowed ground if it is bounded, and otherwise the forbidden ground."""
        site = self.scenario.stations
        if not self._is_bounded:
            return to_shape(site.keep_out) if site.keep_out else None
        shape = bounded_ground(self.scenario)
        if shape.area == 0:
            raise InfeasibleError.at(
                "stations",
                Key("keep_out") + " covers the whole region. Shrink " + Key("keep_out"),
                ", or widen the region.",
            )
        return shape

    def _suggest(self, count: int) -> FloatArray | None:
        site, obstacles = self.scenario.stations, self.scenario.obstacles
        if site.mount == "roofs" and not (obstacles and obstacles.buildings):
            raise InfeasibleError.at(
                "stations.mount",
                '"roofs" needs buildings. Add them',
                Phrase("file_only", " under [obstacles]"),
                ", or remove " + Key("mount") + ".",
            )
        if not obstacles:
            return None
        most = max(_SPOTS_PER_STATION * count, _LEAST_SPOTS)
        if not objective_named(self.scenario.objective).needs_goal:
            most = max(most, _LINKS_OF_SPOTS // len(self.scenario.targets.positions))
        most = min(most, MOST_SPOTS)
        return allowed_spots(self.scenario, most)

    def _check_target_distance(self) -> None:
        site, targets = self.scenario.stations, self.scenario.targets
        if site.min_target_distance_m > 0 or len(self.candidates) or targets.area:
            return
        level = np.isin(targets.positions[:, 2], self.heights_m()[site.fixed_count :])
        if level.any():
            raise InfeasibleError.at(
                "stations.min_target_distance_m",
                "it is 0, and a station is level with " + targets.label(int(level.argmax())),
                ", so it would stand on the target with infinite information. "
                "Give a distance above 0.",
            )


def held_back(scenario: Scenario, stations: FloatArray) -> list[Finding]:
    """A warning if a free station stands right at the least distance from a location."""
    site = scenario.stations
    held = near_a_target(scenario, stations, site.min_target_distance_m * _AT_LIMIT_RATIO)
    held[: site.fixed_count] = False
    if site.candidates is not None or not held.any():
        return []
    return [
        Finding(
            "held_back",
            "The figures rest on "
            + Key("min_target_distance_m")
            + f" = {site.min_target_distance_m:g}: {stations_are(held)} held back by it.",
            "Set it to the clearance that you really need.",
        )
    ]


def _check_count(scenario: Scenario) -> None:
    site, counts = scenario.stations, allowed_counts(scenario)
    if site.count in counts:
        return
    fixed = f", with the {site.fixed_count} fixed" if site.fixed_count else ""
    raise InfeasibleError.at(
        "stations.count",
        f"it is {site.count}, but the counts of the kinds add up to {counts[0]}{fixed}. ",
        "Remove it, or change a kind's " + Key("count", under="sensors") + ".",
    )


def _check_fixed(scenario: Scenario, fixed: FloatArray) -> None:
    alone = scenario.replace(
        count=len(fixed),
        fixed=fixed,
        fixed_kinds=scenario.stations.fixed_kinds or None,
        azimuth_deg=None,
        height_m=None,
        height_range_m=None,
        candidates=None,
        allocation=None,
    )
    if broken := broken_rules(alone, fixed):
        raise InfeasibleError.at(
            "stations.fixed",
            "it conflicts with " + joined(" And with ", broken),
            " Fixed stations must keep the rules too, so relax the rule or move the station.",
        )
