"""Decides whether heights are above the ground or above the sea, and says which."""

import dataclasses

import numpy as np

from pyplace.files.frames.points import Heights, Mask, Points
from pyplace.files.remarks import TARGET_HEIGHT, TO_THE_SCENARIO, file_option
from pyplace.files.tables.options import InputFile
from pyplace.message import Key, Phrase
from pyplace.scenario import FloatArray, limits

# The codes of the notes that even a faultless file gets.
ROUTINE_NOTES = ("heights_above_ground", "heights_above_sea", "no_heights")
# Heights look like elevations (above sea level) if even the lowest of them is above these.
_HIGHEST_TRACK_FLOOR_M = 50.0
_HIGHEST_MAST_M = 120.0
_HIGHEST_FLIGHT_M = 150.0  # Small drones seldom stay above this.
_FLAT_GROUND_M = 10.0
# On lower ground than this, elevations cannot be told from heights at all.
_LOWLAND_M = 40.0
# These stand for a track's lowest and highest points, so that a few bad fixes do not count.
_PERCENTILES = (1, 99)
_GROUND_M = Key("ground_m")


def zeros_before_fix(track: Points, ground_m: float | None) -> Mask:
    """The rows with an elevation of 0, which a receiver writes until it has a fix."""
    heights, at_sea_level = track.heights, ground_m is not None and abs(ground_m) <= _FLAT_GROUND_M
    if heights is None or at_sea_level or not (zero := _false_zeros(heights)).any():
        return np.zeros(len(track.horizontal), dtype=bool)
    low_m = np.percentile(heights.metres[~zero], _PERCENTILES[0])
    return zero & _is_elevation(
        track.file.silenced(), heights, low_m, _HIGHEST_TRACK_FLOOR_M, ground_m
    )


def track_heights(
    track: Points, ground_m: float | None, terrain_m: FloatArray | None
) -> tuple[FloatArray, float | None]:
    """Heights above the ground, and the ground's elevation if it is known by now.

    `terrain_m` is the elevation under each row. Where there is terrain, `ground_m` is not used.
    """
    file, heights = track.file, track.heights
    if heights is None:
        raise file.fault("it has no heights. Add a height column, or " + TARGET_HEIGHT + ".")
    if terrain_m is not None:
        return _over_terrain(file, heights, terrain_m, _HIGHEST_TRACK_FLOOR_M), ground_m
    judged = ~_false_zeros(heights) if heights.is_elevation is None else heights.is_elevation
    judged = judged if judged.any() else ~judged
    low_m, high_m = np.percentile(heights.metres[judged], _PERCENTILES)
    is_elevation = _is_elevation(file, heights, low_m, _HIGHEST_TRACK_FLOOR_M, ground_m)
    if is_elevation.any() and ground_m is None:
        heights = dataclasses.replace(
            heights, is_ellipsoidal=False
        )  # Its own ground is as far off.
        if abs(low_m) > limits.MAX_ELEVATION_M:
            raise file.fault(
                f"{heights.label} is above sea level, but no ground lies at its {low_m:,.0f} m. "
                "Give its height_unit, or add " + _GROUND_M + TO_THE_SCENARIO + "."
            )
        ground_m = round(float(low_m), 3)
        file.warn(
            "ground_guessed",
            f"Heights are above sea level, so the track's lowest part, at {ground_m:.1f} m, is "
            "taken as the ground.",
            "Set " + _GROUND_M + " if it is not.",
        )
    may_be_elevation = heights.is_elevation is None and low_m > _HIGHEST_TRACK_FLOOR_M
    if (is_elevation.any() or may_be_elevation) and high_m - low_m > _FLAT_GROUND_M:
        terrain = Key("terrain", under="obstacles")
        level = Phrase("known_height", "height_m and known_height = true under [targets]")
        file.warn(
            "uneven_ground",
            f"Elevations vary by {high_m - low_m:.0f} m, and terrain is not modelled.",
            "Add " + terrain + ". For a walker or a vehicle, set " + level + ".",
        )
    return _above_ground(file, heights, is_elevation, ground_m), ground_m


def station_heights(
    stations: Points, ground_m: float | None, terrain_m: FloatArray | None
) -> FloatArray | None:
    """Heights above the ground, NaN for a row that has none, or None if no row has one."""
    file, heights = stations.file, stations.heights
    if heights is None or np.isnan(heights.metres).all():
        file.note("no_heights", "The file gives no heights, so " + Key("height_m") + " serves.")
        return None
    if terrain_m is not None:
        return _over_terrain(file, heights, terrain_m, _HIGHEST_MAST_M)
    # A 0 that stands for a blank must not make elevations look like the heights of masts.
    low_m = np.nanmin(heights.metres[~_false_zeros(heights)])
    is_elevation = _is_elevation(file, heights, low_m, _HIGHEST_MAST_M, ground_m)
    if (is_elevation & ~np.isnan(heights.metres)).any() and ground_m is None:
        if not (heights.says_only_elevation and np.nanmax(heights.metres) <= _LOWLAND_M):
            add = "Add " + _GROUND_M + ", the ground's elevation," + TO_THE_SCENARIO
            advice = add + ", or give heights above the ground."
            raise file.fault(f"{heights.label} is above sea level. " + advice)
        is_elevation = np.zeros_like(is_elevation)
        file.warn(
            "elevations_as_heights",
            "With no " + _GROUND_M + f", {heights.label} is taken as height above the ground.",
            "If it is above sea level, set " + _GROUND_M + ".",
        )
    return _above_ground(file, heights, is_elevation, ground_m)


def _false_zeros(heights: Heights) -> Mask:
    """Heights of exactly 0, which count as missing when all the others are over 10 m from 0."""
    zero: Mask = heights.metres == 0
    others = np.abs(heights.metres[~zero & ~np.isnan(heights.metres)])
    return zero & bool(zero.any() and len(others) and others.min() > _FLAT_GROUND_M)


def _is_elevation(
    file: InputFile, heights: Heights, low_m: float, highest_m: float, ground_m: float | None
) -> Mask:
    if heights.is_elevation is not None:
        return heights.is_elevation
    ground_m = ground_m or 0.0
    just_above_ground = _LOWLAND_M < ground_m < low_m + _FLAT_GROUND_M
    looks_high = low_m > highest_m or just_above_ground
    guess = looks_high and (
        heights.is_third_coordinate or (just_above_ground and ground_m > highest_m)
    )
    if looks_high and not guess:
        file.warn(
            "may_be_elevations",
            f"Heights from {heights.label} are taken as above the ground, but from {low_m:.0f} m "
            "up it looks like elevations.",
            "If so, set "
            + _GROUND_M
            + ' and height_reference = "sea"; if not, set it to "ground".',
        )
    return np.full(len(heights.metres), guess)


def _over_terrain(
    file: InputFile, heights: Heights, terrain_m: FloatArray, highest_m: float
) -> FloatArray:
    """Heights above the terrain. If the file does not say, those that fit it are elevations."""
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
        guess = fits and (is_sure or (is_upland and low_m > _HIGHEST_FLIGHT_M))
        if fits and not is_sure and low_m > highest_m and np.median(ground_m) > _FLAT_GROUND_M:
            file.warn(
                "may_be_elevations",
                f"Heights from {heights.label} could be above the ground or above sea level, and "
                f"are taken as above {'sea level' if guess else 'the ground'}.",
                'Set height_reference to "ground" or "sea".',
            )
        is_elevation = np.full(len(known), guess)
    elif heights.says_only_elevation and not fits and given_m.max() <= _LOWLAND_M:
        is_elevation = np.zeros_like(known)
        file.warn(
            "elevations_as_heights",
            f"Since it lies below the terrain, {heights.label} is taken as height above it.",
        )
    return _above_ground(file, heights, is_elevation, terrain_m)


def _above_ground(
    file: InputFile, heights: Heights, is_elevation: Mask, ground_m: float | FloatArray | None
) -> FloatArray:
    metres = heights.metres - (0.0 if ground_m is None else ground_m) * is_elevation
    low, high = (
        f"{value + 0:.4g}" for value in (np.nanmin(metres).round(2), np.nanmax(metres).round(2))
    )
    span = f"{low} m" if low == high else f"{low} to {high} m"
    if (known := is_elevation[~np.isnan(metres)]).any():
        ground = "terrain" if isinstance(ground_m, np.ndarray) else f"ground at {ground_m:g} m"
        file.note(
            "heights_above_sea",
            f"{'Heights' if known.all() else 'Some heights'} from {heights.label} are taken as "
            f"above sea level. Over the {ground}, the heights are {span}.",
        )
        if heights.is_ellipsoidal:
            file.warn(
                "ellipsoid_heights",
                f"Heights from {heights.label} are above the ellipsoid, but the ground's are taken "
                "to be above sea level. The two differ by up to 100 m.",
                "Give heights above the ground or above sea level. If the ground's are above the "
                "ellipsoid too, " + file_option('height_reference = "sea"') + ".",
            )
    else:
        file.note(
            "heights_above_ground",
            f"Heights from {heights.label} are taken as above the ground: {span}.",
        )
    return metres
