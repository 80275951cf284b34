"""Doubts about coordinates in the scenario's frame, whether they were typed or read from a file."""

import numpy as np

from pyplace.errors import InputError
from pyplace.files.remarks import Remarks
from pyplace.files.roles.crs import could_be_degrees
from pyplace.files.roles.survey import FARTHEST_ORIGIN_M, nearest_m
from pyplace.scenario import FloatArray, Obstacles, Scenario, limits
from pyplace.scenario.station_list import HEIGHTS_ADVICE, UNDERGROUND_M, underground
from pyplace.text import quoted

# A logged height may dip by this share of its span, within these bounds, from noise alone.
_NOISE_SHARE, _NOISE_M = 0.1, (0.05, 2.0)
_NEAR_ORIGIN_DEG = 1.0


def check_origin(scenario: Scenario) -> None:
    """Refuses targets that no projection around the origin could have put where they are."""
    positions = scenario.targets.positions
    if scenario.origin is not None and np.abs(positions[:, :2]).max() > limits.MAX_EXTENT_M:
        raise InputError(
            f"origin: the targets lie {nearest_m(positions) / 1000:,.0f} km from it. If they are "
            "on a map grid such as UTM, remove the origin, or put them in a file and give its crs."
        )


def check_scenario(scenario: Scenario, remarks: Remarks) -> None:
    """What is said depends only on the scenario, so a saved one gets the same words again."""
    targets, site, origin = scenario.targets, scenario.stations, scenario.origin
    about_targets = remarks.about(
        "history" if targets.is_history else "area" if targets.area else "positions"
    )
    _check_degrees(targets.positions, origin, about_targets, one_is_enough=True)
    _check_targets(targets.positions, targets.is_history, about_targets)
    if origin is not None and (apart_m := nearest_m(targets.positions)) > FARTHEST_ORIGIN_M:
        about_targets.warn(
            "far_origin",
            f"The targets lie {apart_m / 1000:,.0f} km from the origin, so places on a map are "
            "wrong or distorted.",
            "Move the origin to the site. For a map grid, use a file and give its crs.",
        )
    for key in ("start", "fixed", "candidates"):
        if (rows := getattr(site, key)) is not None:
            check_sites(rows, origin, remarks.about(key))
    for key in ("region", "keep_out"):
        if zones := getattr(site, key):
            _check_degrees(np.concatenate([part[0] for part in zones]), origin, remarks.about(key))
    if scenario.obstacles:
        _check_obstacles(scenario, scenario.obstacles, remarks)
    if (lowest_m := np.min(site.height_m)) < -UNDERGROUND_M:
        remarks.about("height_m").warn(
            "underground", f"Stations at {lowest_m:g} m are underground.", "Heights point up."
        )


def _check_obstacles(scenario: Scenario, obstacles: Obstacles, remarks: Remarks) -> None:
    site = scenario.stations
    rows = [scenario.targets.positions, site.fixed, site.candidates]
    rows += [part[0] for part in site.region + scenario.targets.area]
    spots = np.concatenate([some[:, :2] for some in rows if some is not None])
    remarks.warnings.extend(obstacles.doubts(spots, "the targets or the stations"))
    if (
        site.candidates is not None
        and (inside := obstacles.core().is_inside(site.candidates)).any()
    ):
        first = int(inside.argmax())
        name = quoted(site.candidate_names[first]) if site.candidate_names else first + 1
        remarks.about("candidates").warn(
            "candidates_inside_obstacles",
            f"{inside.sum():,} of {len(inside):,} lie inside a building or under the ground and "
            f"cannot be chosen, starting with candidate {name}.",
            "A height counts from the ground. Leave it out to stand one on the roof.",
        )


def check_sites(rows: FloatArray, origin: tuple[float, float] | None, remarks: Remarks) -> None:
    _check_degrees(rows, origin, remarks)
    remarks.warnings.extend(underground(rows, remarks.subject))


def _check_degrees(
    rows: FloatArray,
    origin: tuple[float, float] | None,
    remarks: Remarks,
    *,
    one_is_enough: bool = False,
) -> None:
    for pairs in (rows[:, :2], rows[:, 1::-1]):
        repeats_origin = origin and np.abs(pairs - origin[::-1]).max() < _NEAR_ORIGIN_DEG
        # One point has no spread to judge by, and few people type a target to the millimetre.
        is_fine = one_is_enough and bool((pairs != pairs.round(2)).all())
        if could_be_degrees(pairs) and (np.ptp(pairs, axis=0).any() or repeats_origin or is_fine):
            remarks.warn(
                "degrees_as_metres",
                "x and y look like degrees, but are read as metres.",
                "If they are degrees, give them in a file whose columns are headed longitude and "
                'latitude, or with crs = "EPSG:4326".',
            )
            return


def _check_targets(positions: FloatArray, is_history: bool, remarks: Remarks) -> None:
    _, y, z = positions.T
    allowed_m = np.clip(_NOISE_SHARE * np.ptp(z), *_NOISE_M) if is_history else UNDERGROUND_M
    if not (below := z < -allowed_m).any():
        return
    advice = HEIGHTS_ADVICE
    if is_history and y.min() >= -allowed_m and np.ptp(y) < np.ptp(z):
        advice = 'If y points up, as in motion capture, write { file = "...", axes = "y-up" }.'
    elif is_history and z.max() < -z.min():
        advice += (
            ' If z points down, write { file = "...", axes = "z-down" }, or "ned" if x is north.'
        )
    remarks.warn(
        "underground",
        f"{below.sum():,} of {len(z):,} locations lie underground, down to {z.min():.3g} m.",
        advice,
    )
