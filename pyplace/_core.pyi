"""The C++ core. M counts stations and K locations; lengths are metres."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Array = NDArray[np.float64]
_Report = Callable[[float], object] | None

def prior_information(
    positions: _Array, probabilities: _Array, sigma_m: float, threads: int
) -> _Array: ...
def inverses(matrices: _Array, known_height: bool) -> _Array:
    """The inverses of (n, 3, 3) matrices or their x-y blocks. A singular one gets huge entries."""

class Obstacles:
    """Spots are (n, 2). Points are (n, 3), with z above the ground at that spot."""

    def __init__(
        self,
        corners: _Array,
        ring_sizes: NDArray[np.int64],
        ring_counts: NDArray[np.int64],
        spans: _Array,
        walls: _Array,
        elevations: _Array,
        grid: _Array,
        is_wall: _Array | None = None,
        materials: _Array | None = None,
        figures: _Array | None = None,
    ) -> None:
        """Each building has some rings, its outline first, and a span of [base, height].

        A wall is [x1, y1, x2, y2, height]. A height of 0 has no top. The rows of `grid` are the
        centre of the first cell, the step to the next column and that to the next row.

        `is_wall` is 1 for each building that is the outline of a wall. `materials` has an entry for
        each building and then each wall: -1 if it is solid, or else its row of `figures`, which
        holds a loss in dB, a delay and that delay's variance.
        """
    def ground(self, spots: _Array) -> _Array:
        """The terrain's elevation, or 0 without any."""
    def roof(self, spots: _Array) -> _Array:
        """The height of the highest roof above the ground, its edge included, or 0."""
    def is_inside(self, points: _Array) -> NDArray[np.bool_]:
        """Whether each is within a building or under the ground. A point on a surface is not."""
    def is_near_wall(self, points: _Array, distance_m: float) -> NDArray[np.bool_]: ...
    def is_clear(self, starts: _Array, ends: _Array) -> NDArray[np.bool_]:
        """Whether each of n separate links is clear of all that is solid, by the exact test."""
    def crossing_counts(self, starts: _Array, ends: _Array) -> NDArray[np.uint8]:
        """(n, materials): how often each of n separate links crosses each, by the exact test."""
    def crossings(self, stations: _Array, points: _Array, threads: int = 1) -> _Array:
        """(points, stations, 3): each link's loss in dB, its delay, and that delay's variance."""
    def line_of_sight(
        self, stations: _Array, points: _Array, threads: int = 1
    ) -> NDArray[np.bool_]:
        """(points, stations), True where the link is clear."""

def spatial_order(points: _Array) -> NDArray[np.uint32]:
    """The order of (n, 3) points in which neighbours in the list are neighbours on the ground."""

def objective_names() -> list[str]: ...
def sensor_kind_names() -> list[str]: ...

class Sensor:
    def __init__(
        self,
        measures: str,
        echo_gain: float,
        false_alarm: float,
        range_error_m: float,
        max_range_m: float,
        beamwidth_deg: tuple[float, float] | None,
        sectors: int,
        tilt_deg: float,
        array: tuple[int, int],
        angle_error_deg: tuple[float, float],
        distrusts_walls: bool = True,
        detection_probability: float = 1,
        min_range_m: float = 0,
        field_of_view_deg: tuple[float, float] | None = None,
        multistatic: bool = False,
        sync_error_m: float = 0,
    ) -> None: ...
    def stations_needed(
        self, known_height: bool, needs_height: bool = True
    ) -> tuple[int | None, int | None]:
        """The fewest stations for a finite error, and for a single position. None if none do."""

def leaves_one_position(
    sensors: Sequence[Sensor], counts: Sequence[int], known_height: bool, needs_height: bool
) -> bool:
    """Whether so many stations with each sensor give a fix with no mirror image."""

def horizon_m(heights_m: _Array | float, other_heights_m: _Array | float) -> _Array:
    """The longest link between two heights where there is no terrain. The two are broadcast."""

class Scene:
    """A station's row is x, y and z, and then its azimuth in degrees if any sensor is directional.

    With several sensors, it ends with the index of its own.
    """

    def __init__(
        self,
        positions: _Array,
        probabilities: _Array,
        sigma_m: float,
        known_height: bool,
        prior: _Array,
        sensors: Sequence[Sensor],
        w: float,
        v: _Array,
        subcarriers: Sequence[NDArray[np.int64]],
        spacing_hz: float,
        obstacles: Obstacles | None = None,
        has_horizon: bool = False,
        reaches_horizon: bool = False,
    ) -> None: ...
    @property
    def is_sum_over_stations(self) -> bool:
        """Whether the information is such a sum. It is not where stations share a clock."""
    @property
    def kernels(self) -> str:
        """The instruction set in use."""
    def information(
        self,
        stations: _Array,
        points: _Array | None = None,
        only: int | None = None,
        threads: int = 1,
    ) -> _Array:
        """(K, 3, 3) information at the locations or `points`, from all stations or `only` one."""
    def locator_sums(
        self, stations: _Array, points: _Array | None = None, threads: int = 1
    ) -> tuple[_Array, _Array | None]:
        """(K, 3, 3) H and X, where the locator's mean square error is H⁻¹ + H⁻¹·X·H⁻¹.

        Where no wall adds an error, H is the information and X is None.
        """
    def angle_axes(self, stations: _Array, point: _Array) -> _Array:
        """(M, 2, 3) axes along which each station measures a point's angles; zeros for none."""
    def evaluate(
        self, objective: str, placements: _Array, threads: int = 1, heights: bool = False
    ) -> tuple[_Array, _Array]:
        """The values of n placements, and their gradients in each station's x, y and azimuth."""
    def ignoring_obstacles(self) -> Scene:
        """A copy in which no obstacle blocks, though terrain still sets every height."""
    def without_wall_error(self) -> Scene:
        """A copy in which walls weaken links as before, but add no delay or spread."""
    def links(
        self, stations: _Array, points: _Array | None = None
    ) -> tuple[_Array, NDArray[np.bool_]]:
        """(M, K) mean SNR of each echo, and whether each link is live. A dead one has no SNR."""
    def looks(
        self,
        stations: _Array,
        points: _Array,
        min_stations: int,
        seed: int,
        threads: int = 1,
        needs_height: bool = True,
    ) -> tuple[_Array, NDArray[np.int64], NDArray[np.bool_]]:
        """In one drawn look at each point: the information, how many heard, and if it is a fix."""
    def with_goal(
        self,
        horizontal_m: float,
        vertical_m: float,
        min_stations: int,
        spare: bool,
        draws: Sequence[_Array],
        triangles: _Array | None = None,
        band_m: tuple[float, float] = (0, 0),
    ) -> Scene:
        """A copy that can measure coverage, and with three sets of targets also search on it.

        A mirror position counts within the extent of the triangles, or else of the locations.
        """
    def with_components(
        self,
        means: _Array,
        probabilities: _Array,
        axes: _Array,
        clearances_m: _Array,
        owners: Sequence[int],
    ) -> Scene:
        """A copy whose locations are points of these Gaussians; see components.hpp."""
    def counting_every_view(self) -> Scene:
        """A copy in whose coverage stations that stand together all count."""
    def one_view_ranges(self, stations: _Array) -> _Array:
        """(M, M) distance to a target beyond which two stations are one view in most looks."""
    def coverage(
        self, stations: _Array, targets: _Array, weights: _Array | None, seed: int, threads: int
    ) -> tuple[_Array, _Array, _Array, _Array]:
        """`covered`, `heard_enough`, `covered_without` and `mirrored` of coverage_report.hpp."""
    def ceiling(
        self, spots: _Array, azimuth_deg: float | None, targets: _Array, seed: int, threads: int
    ) -> _Array:
        """Each target's chance of being covered, with a station on each of (n, 3) spots.

        Each spot takes every kind, unless a fourth column gives the index of its own.
        """
    def simulate(
        self,
        stations: _Array,
        map_share: float,
        steady: bool,
        seed: int,
        first_trial: int,
        trials: int,
        threads: int,
        progress: _Report,
    ) -> tuple[NDArray[np.float32], NDArray[np.int32], NDArray[np.bool_]]:
        """Each trial's error, the location that it drew, and whether the MAP search gave up."""

    def simulate_fixes(
        self,
        stations: _Array,
        triangles: _Array,
        band_m: tuple[float, float],
        horizontal_m: float,
        vertical_m: float,
        min_stations: int,
        steady: bool,
        seed: int,
        first_trial: int,
        trials: int,
        threads: int,
        progress: _Report,
        elsewhere: _Array | None = None,
        detects: bool = False,
    ) -> tuple[NDArray[np.float32], NDArray[np.int32], NDArray[np.uint8]]:
        """Each trial's error, location and verdict, in (n, 3, 2) triangles if there are any."""

class Site:
    def __init__(
        self,
        scene: Scene,
        stations: _Array,
        fixed_count: int,
        rings: Sequence[_Array],
        bounded: bool,
        min_separation_m: float,
        min_target_distance_m: float,
        candidates: _Array,
        turning_count: int = 0,
        on_roofs: bool = False,
        suggestions: _Array | None = None,
        prices: _Array | None = None,
        budget: float = 0,
        setback_m: float = 0,
        on_ceiling: bool = False,
        kinds: Sequence[tuple[float, float, float, bool, bool]] = (),
        choosing_count: int = 0,
        suits: Sequence[int] = (),
        site_price: float = 0,
        clears_components: bool = False,
        mast_range_m: tuple[float, float] = (0, 0),
    ) -> None:
        """See Rules in site.hpp. The search chooses the azimuths of the last `turning_count`,
        and the kinds of the last `choosing_count`.
        """
    def settle(self, stations: _Array) -> _Array | None:
        """The stations moved within the rules, or None if that fails."""
    def pack(self, time_limit_s: float, progress: _Report) -> _Array | None:
        """Any stations that keep the rules, or None if a search of bounded work finds none."""
    def search(
        self,
        objective: str,
        start: _Array | None,
        seed: int,
        effort: float,
        time_limit_s: float,
        threads: int,
        progress: _Report,
        preview: Callable[[_Array], object] | None = None,
        areas: Sequence[tuple[Scene, float, float]] = (),
    ) -> tuple[str, _Array, list[float], int, int]:
        """The status, stations, history, independent starts, and how many reached the best."""
    class Coverage:
        """The coverage objective, which keeps what it has counted. One thread at a time."""
        def __init__(self, areas: Sequence[tuple[Scene, float, float]]) -> None:
            """Each area is its scene with draws, its share, and the coverage that it wants."""
        def score(
            self, scene: Scene, stations: _Array, threads: int
        ) -> tuple[str, _Array, float, float, list[float]]:
            """The figures that `grow` gives, for stations as they stand."""

    def grow(
        self,
        coverage: Site.Coverage,
        start: _Array,
        least: int,
        seed: int,
        effort: float,
        time_limit_s: float,
        threads: int,
        progress: _Report,
    ) -> tuple[str, _Array, float, float, list[float]]:
        """The status, stations, value, cost and each area's coverage. See growth.hpp."""
    def can_certify(self) -> bool:
        """Whether `lower_bound` holds for this sensor and site."""
    def lower_bound(
        self,
        objective: str,
        stations: _Array,
        effort: float,
        time_limit_s: float,
        threads: int,
        progress: _Report,
    ) -> float: ...
    def box_bound(
        self, g: _Array, centre: _Array, half_width_m: float, is_capped: bool = False
    ) -> float:
        """An upper bound of station 1's score on a square. Uncapped, it sums p_k <g_k, J_k>."""
    def far_bound(
        self, g: _Array, centre: _Array, distance_m: float, is_capped: bool = False
    ) -> float:
        """The same on all ground that is this far or more from the centre and every location."""
