"""Warns of targets and stations that are underground or inside an obstacle."""

import numpy as np

from pyplace.files.remarks import Remarks, file_option
from pyplace.scenario import FloatArray, Obstacles, Scenario
from pyplace.scenario.deployment import HEIGHTS_ADVICE, UNDERGROUND_M, underground
from pyplace.scenario.frame_warnings import targets_key
from pyplace.text import quoted

# Noise may put a logged height below the ground by this share of its range, within these bounds.
_NOISE_SHARE, _NOISE_M = 0.1, (0.05, 2.0)
_HIGHEST_CAPTURE_M = 10.0  # Motion capture is done indoors.
_Z_DOWN = " If z points down, " + file_option('axes = "z-down"') + ', or "ned" if x is north.'


def warn_of_heights(scenario: Scenario, remarks: Remarks) -> None:
    """It looks only at the scenario, not at its files, so a saved copy gets the same warnings."""
    targets, site = scenario.targets, scenario.stations
    _check_targets(targets.positions, targets.is_history, remarks.about(targets_key(targets)))
    for key in ("fixed", "candidates"):
        if (rows := getattr(site, key)) is not None:
            warn_of_buried_stations(rows, remarks.about(key))
    if scenario.obstacles:
        _check_obstacles(scenario, scenario.obstacles, remarks)
    if (lowest_m := np.min(site.height_m)) < -UNDERGROUND_M:
        remarks.about("height_m").warn(
            "underground", f"Stations at {lowest_m:g} m are underground.", "Heights point up."
        )


def warn_of_buried_stations(rows: FloatArray, remarks: Remarks) -> None:
    for found in underground(rows, remarks.subject):
        points_down = rows[:, 2].max() <= 0
        remarks.warn(found.code, found.problem, found.advice + (_Z_DOWN if points_down else ""))


def _check_obstacles(scenario: Scenario, obstacles: Obstacles, remarks: Remarks) -> None:
    site = scenario.stations
    rows = [scenario.targets.positions, site.fixed, site.candidates]
    rows += [part[0] for part in site.region + scenario.targets.area]
    positions = np.concatenate([some[:, :2] for some in rows if some is not None])
    remarks.warnings.extend(obstacles.doubts(positions, "the targets or the stations"))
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


def _check_targets(positions: FloatArray, is_history: bool, remarks: Remarks) -> None:
    _, y, z = positions.T
    allowed_m = np.clip(_NOISE_SHARE * np.ptp(z), *_NOISE_M) if is_history else UNDERGROUND_M
    if not (below := z < -allowed_m).any():
        return
    advice = HEIGHTS_ADVICE
    could_be_up = y.min() >= -allowed_m and y.max() <= _HIGHEST_CAPTURE_M and np.ptp(y) < np.ptp(z)
    # A flight with z down stays on one side of 0. So may a walk, but its y is steady and above 0.
    is_one_sided = z.max() <= allowed_m and not np.ptp(y) < y.min()
    if is_history and could_be_up and not is_one_sided:
        advice = "If y points up, as in motion capture, " + file_option('axes = "y-up"') + "."
    elif is_history and z.max() < -z.min():
        advice += _Z_DOWN
    remarks.warn(
        "underground",
        f"{below.sum():,} of {len(z):,} locations lie underground, down to {z.min():.3g} m.",
        advice,
    )
