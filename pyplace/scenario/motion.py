"""How the target moves, and the ground to watch if it must be seen coming."""

from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator

from pyplace.errors import InputError
from pyplace.lazy import BaseGeometry, shapely
from pyplace.message import Key
from pyplace.scenario import limits
from pyplace.scenario.fields import FloatArray, between, finite_array, is_list, points, read_only
from pyplace.scenario.named_area import Area
from pyplace.scenario.section import Section
from pyplace.scenario.zones import Polygons, as_polygons, depth_of, is_circle, to_shape

MAX_ROUTES, MAX_ROUTE_POINTS = 1000, 100_000
MAX_APPROACH_LOOKS = 3000
# The ring is wide enough for the target to be looked at this often while it crosses, and is at
# least this share of its own radius.
_LOOKS_IN_RING, _LEAST_RING_SHARE = 2, 0.05
# The last stretch of an approach is this many times as long as a track can coast.
_COASTS_NEAR_ASSET = 2


def as_routes(value: Any) -> tuple[FloatArray, ...]:
    if is_list(value) and not len(value):
        return ()
    if depth_of(value) not in (2, 3):
        raise ValueError("it is not a list of routes. Write [[[0, 0, 50], [200, 0, 50]]].")
    given = [value] if depth_of(value) == 2 else value
    if len(given) > MAX_ROUTES:
        raise ValueError(f"{len(given):,} routes are too many. Give at most {MAX_ROUTES:,}.")
    if sum(len(route) for route in given if is_list(route)) > MAX_ROUTE_POINTS:
        raise ValueError(f"they have over {MAX_ROUTE_POINTS:,} points. Thin them.")
    routes = []
    for number, route in enumerate(given, start=1):
        try:
            routes.append(_route(route))
        except ValueError as error:
            raise ValueError(f"in route {number}, {error}") from None
    return tuple(routes)


def _route(value: Any) -> FloatArray:
    rows = finite_array(value, "a list of [x, y], [x, y, z] or [x, y, z, seconds]")
    is_timed = rows.ndim == 2 and rows.shape[1] == 4
    positions = points(rows[:, :3] if is_timed else rows, (2, 3), MAX_ROUTE_POINTS)
    if is_timed and (is_back := np.diff(rows[:, 3]) < 0).any():
        raise ValueError(f"the time goes back at point {is_back.argmax() + 2}. Sort them by time.")
    if not np.ptp(rows[:, 3:] if is_timed else positions, axis=0).any():
        raise ValueError("the target goes nowhere. Give two or more different points.")
    return read_only(rows)


def _asset(value: Any) -> tuple[float, float] | Polygons:
    if depth_of(value) != 1 or is_circle(value[0]):
        if polygons := as_polygons(value):
            return polygons
        raise ValueError("it is empty. Give the asset's [x, y], or its outline.")
    x, y = points([value], (2, 3), 1)[0, :2].tolist()
    return x, y


class Motion(Section, init=False):
    """How the target moves, for `track`.

    Attributes:
        speed_mps: along a route that has no times. A new track knows only that the velocity is
            about this large.
        look_s: the time between looks, which are attempts to measure the target.
        process_noise_m2_s3: how sharply it manoeuvres: the variance that its velocity gains in a
            second, on each axis.
        coast_s: a track is dropped after this long with nothing heard.
        routes: lists of [x, y, z]. Without z they are midway up the targets' heights. A fourth
            number is the time in seconds.
        toward: the asset to protect: its [x, y], or its outline in any form of `Targets.area`.
            Without `routes`, the target flies straight at it from all round.
    """

    heading: ClassVar[str] = "motion"

    speed_mps: Annotated[float, between(0.01, 10_000)] = 15.0
    look_s: Annotated[float, between(0.001, 3600)] = 1.0
    process_noise_m2_s3: Annotated[float, between(0, 1e6)] = 4.0
    coast_s: Annotated[float, between(0, 86_400)] = 5.0
    routes: Annotated[tuple[FloatArray, ...], BeforeValidator(as_routes)] = ()
    toward: Annotated[tuple[float, float] | Polygons, BeforeValidator(_asset)] | None = None

    @property
    def asset(self) -> BaseGeometry | None:
        """`toward` as a Shapely point or polygon."""
        toward: Any = self.toward
        if toward is None:
            return None
        return shapely.Point(toward) if isinstance(toward[0], float) else to_shape(toward)


def check_warning_time(warning_s: float, motion: Motion | None) -> None:
    if motion is None or motion.toward is None:
        raise InputError.at(
            "goal.warning_s",
            "it counts down to an asset, and there is none. Give its position as ",
            Key("toward", under="motion"),
            ".",
        )
    most = MAX_APPROACH_LOOKS // 2  # Approaches must be able to start well before that time.
    if (looks := warning_s / motion.look_s) > most:
        raise InputError.at(
            "motion.look_s",
            f"the warning time is {looks:,.0f} looks, and the limit is {most:,}. Raise it.",
        )


def ring_areas(
    warning_s: float, motion: Motion, altitude_m: float | tuple[float, float]
) -> tuple[Area, ...]:
    """The ground to watch for this much warning.

    A track must start in the ring, and must then last until the target arrives. So the ground
    inside the ring has a goal too. The last stretch has its own, since every approach crosses it
    and it is too small to matter otherwise.
    """
    asset, radius_m = motion.asset, motion.speed_mps * warning_s
    assert asset is not None
    if radius_m > limits.MAX_EXTENT_M / 4:
        raise InputError.at(
            "motion.speed_mps",
            f"with that warning time the ring's radius is {radius_m / 1000:,.0f} km, and the limit "
            f"is {limits.MAX_EXTENT_M / 4000:,.0f} km. Check that it is in metres a second.",
        )
    step_m = motion.speed_mps * motion.look_s
    width_m = max(_LOOKS_IN_RING * step_m, _LEAST_RING_SHARE * radius_m)
    near_m = _COASTS_NEAR_ASSET * max(motion.speed_mps * motion.coast_s, step_m)
    near_m = min(near_m, radius_m / 2)
    bands_m = {
        "warning ring": (radius_m, radius_m + width_m),
        "inside the ring": (near_m, radius_m),
        "near the asset": (0, near_m),
    }
    return tuple(
        Area(name=name, area=asset.buffer(far) - asset.buffer(near), altitude_m=altitude_m)
        for name, (near, far) in bands_m.items()
    )
