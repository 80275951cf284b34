"""Decides whether heights are above the ground or above the sea, and says which."""

import numpy as np

from pyplace.files.frames.points import Heights, Mask, Points
from pyplace.files.remarks import Remarks
from pyplace.scenario import FloatArray, limits

# Notes that any clean file gets.
ROUTINE_CODES = ("heights_above_ground", "heights_above_sea", "no_heights")
# Heights whose lowest part is above these look like elevations.
_HIGHEST_TRACK_FLOOR_M = 50.0
_HIGHEST_MAST_M = 120.0
_HIGHEST_FLIGHT_M = 150.0  # Small drones seldom stay above this.
_FLAT_GROUND_M = 10.0
# On lower ground than this, elevations cannot be told from heights at all.
_LOWLAND_M = 40.0
# The lowest and the highest part of a track, less a few bad fixes.
_PERCENTILES = (1, 99)


def zeros_before_fix(track: Points, ground_m: float | None) -> Mask:
    """Among elevations far from 0, a 0 is what a receiver writes before it has a fix."""
    heights, at_sea_level = track.heights, ground_m is not None and abs(ground_m) <= _FLAT_GROUND_M
    if heights is None or at_sea_level or not (zero := _false_zeros(heights)).any():
        return np.zeros(len(track.ground), dtype=bool)
    low_m = np.percentile(heights.metres[~zero], _PERCENTILES[0])
    return zero & _is_elevation(heights, low_m, _HIGHEST_TRACK_FLOOR_M, ground_m, Remarks())


def track_heights(
    track: Points, ground_m: float | None, terrain_m: FloatArray | None, remarks: Remarks
) -> tuple[FloatArray, float | None]:
    """Heights above the ground, and the ground's elevation if it is known by now.

    `terrain_m` is the elevation under each row. Where there is terrain, `ground_m` is not used.
    """
    if (heights := track.heights) is None:
        raise track.source.fault(
            "it has no heights. Add a height column, or height_m under [targets]."
        )
    if terrain_m is not None:
        return _over_terrain(heights, terrain_m, _HIGHEST_TRACK_FLOOR_M, remarks), ground_m
    judged = ~_false_zeros(heights) if heights.is_elevation is None else heights.is_elevation
    judged = judged if judged.any() else ~judged
    low_m, high_m = np.percentile(heights.metres[judged], _PERCENTILES)
    is_elevation = _is_elevation(heights, low_m, _HIGHEST_TRACK_FLOOR_M, ground_m, remarks)
    if is_elevation.any() and ground_m is None:
        if abs(low_m) > limits.MAX_ELEVATION_M:
            raise track.source.fault(
                f"{heights.origin} is above sea level, but no ground lies at its {low_m:,.0f} m. "
                "Give its height_unit, or add ground_m to the scenario."
            )
        ground_m = round(float(low_m), 3)
        remarks.warn(
            "ground_guessed",
            f"Heights are above sea level, so the track's lowest part, at {ground_m:.1f} m, is "
            "taken as the ground.",
            "Set ground_m if it is not.",
        )
    may_be_elevation = heights.is_elevation is None and low_m > _HIGHEST_TRACK_FLOOR_M
    if (is_elevation.any() or may_be_elevation) and high_m - low_m > _FLAT_GROUND_M:
        remarks.warn(
            "uneven_ground",
            f"Elevations vary by {high_m - low_m:.0f} m, and terrain is not modelled.",
            "Add terrain under [obstacles]. For a walker or a vehicle, set height_m and "
            "known_height = true under [targets].",
        )
    return _above_ground(heights, is_elevation, ground_m, remarks), ground_m


def site_heights(
    sites: Points, ground_m: float | None, terrain_m: FloatArray | None, remarks: Remarks
) -> FloatArray | None:
    """Heights above the ground, NaN for a row that has none, or None if no row has one."""
    heights = sites.heights
    if heights is None or np.isnan(heights.metres).all():
        remarks.note("no_heights", "The file gives no heights, so height_m serves.")
        return None
    if terrain_m is not None:
        return _over_terrain(heights, terrain_m, _HIGHEST_MAST_M, remarks)
    # One blank that was filled with 0 does not make the others heights of masts.
    low_m = np.nanmin(heights.metres[~_false_zeros(heights)])
    is_elevation = _is_elevation(heights, low_m, _HIGHEST_MAST_M, ground_m, remarks)
    if (is_elevation & ~np.isnan(heights.metres)).any() and ground_m is None:
        if not (heights.says_only_elevation and np.nanmax(heights.metres) <= _LOWLAND_M):
            raise sites.source.fault(
                f"{heights.origin} is above sea level. Add ground_m, the ground's elevation, to "
                "the scenario, or give heights above the ground."
            )
        is_elevation = np.zeros_like(is_elevation)
        remarks.warn(
            "elevations_as_heights",
            f"With no ground_m, {heights.origin} is taken as height above the ground.",
            "If it is above sea level, set ground_m.",
        )
    return _above_ground(heights, is_elevation, ground_m, remarks)


def _false_zeros(heights: Heights) -> Mask:
    """Zeros that stand apart from all other heights."""
    zero: Mask = heights.metres == 0
    others = np.abs(heights.metres[~zero & ~np.isnan(heights.metres)])
    return zero & bool(zero.any() and len(others) and others.min() > _FLAT_GROUND_M)


def _is_elevation(
    heights: Heights, low_m: float, highest_m: float, ground_m: float | None, remarks: Remarks
) -> Mask:
    if heights.is_elevation is not None:
        return heights.is_elevation
    ground_m = ground_m or 0.0
    just_above_ground = _LOWLAND_M < ground_m < low_m + _FLAT_GROUND_M
    looks_so = low_m > highest_m or just_above_ground
    is_so = looks_so and (
        heights.is_third_coordinate or (just_above_ground and ground_m > highest_m)
    )
    if looks_so and not is_so:
        remarks.warn(
            "may_be_elevations",
            f"Heights from {heights.origin} are taken as above the ground, but from {low_m:.0f} m "
            "up it looks like elevations.",
            'If so, set ground_m and height_reference = "sea"; if not, set it to "ground".',
        )
    return np.full(len(heights.metres), is_so)


def _over_terrain(
    heights: Heights, terrain_m: FloatArray, highest_m: float, remarks: Remarks
) -> FloatArray:
    """Heights that the file leaves open are elevations if they fit the ground beneath them."""
    known = ~np.isnan(heights.metres)
    given_m, ground_m = heights.metres[known], terrain_m[known]
    over_m, low_m = given_m - ground_m, np.percentile(given_m, _PERCENTILES[0])
    fits = np.median(over_m) > -np.clip(np.median(ground_m) / 4, _FLAT_GROUND_M, _LOWLAND_M)
    is_elevation = heights.is_elevation
    if is_elevation is None:
        follows = ground_m.std() > _FLAT_GROUND_M / 2 and over_m.std() < ground_m.std() / 2
        lands = abs(np.median(over_m[given_m <= low_m + 1])) < _FLAT_GROUND_M < np.ptp(given_m)
        is_upland = np.median(ground_m) > _LOWLAND_M
        is_sure = heights.is_third_coordinate or follows or (lands and is_upland)
        is_so = fits and (is_sure or (is_upland and low_m > _HIGHEST_FLIGHT_M))
        if fits and not is_sure and low_m > highest_m and np.median(ground_m) > _FLAT_GROUND_M:
            remarks.warn(
                "may_be_elevations",
                f"Heights from {heights.origin} could be above the ground or above sea level, and "
                f"are taken as above {'sea level' if is_so else 'the ground'}.",
                'Set height_reference to "ground" or "sea".',
            )
        is_elevation = np.full(len(known), is_so)
    elif heights.says_only_elevation and not fits and given_m.max() <= _LOWLAND_M:
        is_elevation = np.zeros_like(known)
        remarks.warn(
            "elevations_as_heights",
            f"Since it lies below the terrain, {heights.origin} is taken as height above it.",
        )
    return _above_ground(heights, is_elevation, terrain_m, remarks)


def _above_ground(
    heights: Heights, is_elevation: Mask, ground_m: float | FloatArray | None, remarks: Remarks
) -> FloatArray:
    metres = heights.metres - (0.0 if ground_m is None else ground_m) * is_elevation
    low, high = (
        f"{value + 0:.4g}" for value in (np.nanmin(metres).round(2), np.nanmax(metres).round(2))
    )
    span = f"{low} m" if low == high else f"{low} to {high} m"
    if (known := is_elevation[~np.isnan(metres)]).any():
        ground = "terrain" if isinstance(ground_m, np.ndarray) else f"ground at {ground_m:g} m"
        remarks.note(
            "heights_above_sea",
            f"{'Heights' if known.all() else 'Some heights'} from {heights.origin} are taken as "
            f"above sea level. Over the {ground}, the heights are {span}.",
        )
    else:
        remarks.note(
            "heights_above_ground",
            f"Heights from {heights.origin} are taken as above the ground: {span}.",
        )
    return metres
