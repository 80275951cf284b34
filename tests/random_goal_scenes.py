"""Random scenarios with a goal, of every sensor, in which stations are often too few."""

import numpy as np
from plain_sensors import SQUARE

import pyplace

BEAM = {"beamwidth_deg": [90, 65], "tilt_deg": 5}
SENSORS = [
    {"measures": "ranging"},
    {"measures": "tdoa"},
    {},
    {"array": [1, 4]},
    {"array": [8, 1]},
    {"array": [8, 8]},
    {"measures": "tdoa", "max_range_m": 32},
    {"measures": "ranging", "max_range_m": 28},
    BEAM,
    {"array": [8, 1], **BEAM},
    {"array": [1, 8], "sectors": 3, **BEAM},
    {"array": [8, 8], "sectors": 3, **BEAM},
]


def random_goal_scene(seed):
    """Successive seeds take the sensors in turn."""
    rng, sensor = np.random.default_rng([19, seed]), dict(SENSORS[seed % len(SENSORS)])
    is_tag, known_height = "measures" in sensor, rng.random() < 0.6
    size_m, mast_m = (40, 2.7) if is_tag else (150, 20)
    sensor["range_error_m"] = 0.1 if is_tag else 0.3
    if "array" in sensor:
        sensor["angle_error_deg"] = 1
    goal = {"horizontal_m": rng.uniform(0.25, 0.8) if is_tag else rng.uniform(1, 4)}
    band_m = [0.3, 1.8] if is_tag else [[30, 60], [5, 40]][rng.integers(2)]
    if not known_height and rng.random() < 0.5:
        goal["vertical_m"] = 3 * goal["horizontal_m"]
    area = size_m * SQUARE
    if rng.random() < 0.5:
        area = [0.4 * area, 0.45 * area + 0.55 * size_m]
    fewest = 3 if sensor.get("array", [1])[0] == 1 else 1
    count = fewest + (not known_height) + [0, 0, 1, 4][rng.integers(4)]
    site = {"count": int(count), "height_m": mast_m}
    if not known_height and rng.random() < 0.5:
        site["height_m"] = mast_m * rng.uniform(0.2, 1.5, count)
    elif rng.random() < 0.5:
        site["candidates"] = rng.uniform(0, size_m, (24, 2))
    if "candidates" not in site:
        site["region"] = size_m * (1.4 * SQUARE - 0.2)
    walls = [{"line": rng.uniform(0, size_m, (2, 2))} for _ in range(2)]
    return pyplace.Scenario(
        radio=pyplace.load("drone-area").radio.replace(power_dbm=rng.uniform(15, 35)),
        sensor=sensor,
        goal=goal,
        targets={"area": area, "altitude_m": band_m[1] if known_height else band_m},
        stations=site,
        obstacles={"walls": walls} if rng.random() < 0.3 else None,
    )
