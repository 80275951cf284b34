"""The sensors and coverage in plain NumPy, one link at a time, as a check on the core."""

import numpy as np
from support import LIGHT, frequencies

import pyplace

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
SENSORS = {
    "floor": {"range_error_m": 0.3},
    "reach": {"range_error_m": 0.3, "max_range_m": 150},
    "beams": {"range_error_m": 0.3, "beamwidth_deg": [65, 65], "tilt_deg": 10},
    "sectors": {"beamwidth_deg": [70, 40], "sectors": 3, "tilt_deg": 15, "array": [1, 4]},
    "arrays": {
        "range_error_m": 0.3,
        "beamwidth_deg": [65, 65],
        "tilt_deg": 10,
        "array": [8, 4],
        "angle_error_deg": 0.1,
    },
    "ranging": {"measures": "ranging", "range_error_m": 0.3},
    "tdoa": {"measures": "tdoa", "range_error_m": 0.3},
}


def sensor_scene(seed, sensor, locations=5, count=6):
    """A scenario with the radio of drone-corridor, and any stations and azimuths for it."""
    rng = np.random.default_rng(seed)
    stations = rng.uniform([-20, -20, 10], [140, 140, 45], (count, 3))
    scenario = pyplace.Scenario(
        radio=pyplace.load("drone-corridor").radio.replace(power_dbm=rng.uniform(18, 30)),
        sensor=SENSORS[sensor],
        targets={"positions": rng.uniform([20, 20, 55], [100, 100, 90], (locations, 3))},
        stations={"height_m": stations[:, 2]},
    )
    return scenario, stations, rng.uniform(0, 360, count)


def panel_axes(sensor, azimuth_deg, units):
    """(n, 3) forward, across and up, of the sector that serves each direction."""
    width = 2 * np.pi / sensor.sectors
    first, bearings = np.radians(azimuth_deg), np.arctan2(units[:, 0], units[:, 1])
    facing, tilt = first + np.round((bearings - first) / width) * width, np.radians(sensor.tilt_deg)
    level = np.column_stack([np.sin(facing), np.cos(facing), 0 * facing])
    forward = level * np.cos(tilt) + [0, 0, np.sin(tilt)]
    across = np.cross(level, [0, 0, 1])
    return forward, across, np.cross(across, forward)


def mean_snr(scenario, station, azimuth_deg, points):
    sensor, ranges = scenario.sensor, np.linalg.norm(points - station, axis=1)
    units, loss_db = (points - station) / ranges[:, None], 0
    if sensor.beamwidth_deg:
        ahead, right, up = (
            (axis * units).sum(1) for axis in panel_axes(sensor, azimuth_deg, units)
        )
        off_deg = np.degrees([np.arctan2(right, ahead), np.arcsin(up)]).T
        loss_db = np.minimum(12 * ((off_deg / sensor.beamwidth_deg) ** 2).sum(axis=1), 30)
    return scenario.radio.echo_gain * 10 ** (-2 * loss_db / 10) / ranges**4


def look(scenario, stations, azimuths_deg, points, rng=None, clear=None, crossings=None):
    """(n, 3, 3) information and (n,) stations heard. Echoes fade only if there is an `rng`."""
    sensor, total, heard_by = scenario.sensor, np.zeros((len(points), 4, 4)), 0
    for m, station in enumerate(stations):
        ranges = np.linalg.norm(points - station, axis=1)
        units = (points - station) / ranges[:, None]
        loss_db, _, spread = (0, 0, 0) if crossings is None else crossings[m]
        reach_m = sensor.max_range_m or np.inf
        if sensor.measures != "echo":
            reach_m = reach_m * 10 ** (-loss_db / 20)
        heard = (ranges <= reach_m) & (clear is None or clear[:, m])
        floor = sensor.range_error_m**2 + spread
        rows = [(units, floor)]
        if sensor.measures == "echo":
            azimuth_deg = 0 if azimuths_deg is None else azimuths_deg[m]
            snr = mean_snr(scenario, station, azimuth_deg, points) * 10 ** (-2 * loss_db / 10)
            if rng is not None:
                snr = rng.exponential(1 + snr)
                heard &= snr > -np.log(sensor.false_alarm)
            noise = LIGHT**2 / (32 * np.pi**2 * snr * frequencies(scenario, m).var())
            rows = [(units, noise + floor)]
            axes = panel_axes(sensor, azimuth_deg, units)[1:]
            for axis, n in zip(axes, sensor.array or (1, 1), strict=True):
                if n > 1:
                    slope = (axis - (axis * units).sum(1, keepdims=True) * units) / ranges[:, None]
                    noise = 6 / (snr * np.pi**2 * (n**2 - 1))
                    rows.append((slope, noise + np.radians(sensor.angle_error_deg) ** 2))
        for slope, variance in rows:
            row = np.insert(slope, 3, sensor.measures == "tdoa", axis=1)
            total += (heard / variance)[:, None, None] * row[:, :, None] * row[:, None]
        heard_by = heard_by + heard
    clock = total[:, :3, 3:] * total[:, 3:, :3] / np.maximum(total[:, 3:, 3:], 1e-300)
    return total[:, :3, :3] - clock, heard_by


def covered(scenario, stations, azimuths_deg, points, clear=None):
    """Whether one random look at each point gives a fix within the goal."""
    rng = np.random.default_rng(5)
    information, heard = look(scenario, stations, azimuths_deg, points, rng, clear)
    return within_goal(scenario, information, rng) & (heard >= stations_for_a_fix(scenario))


def stations_for_a_fix(scenario):
    known_height = scenario.targets.known_height
    across, up = (elements > 1 for elements in scenario.sensor.array or (1, 1))
    has_height = up or known_height
    default = (1 if has_height else 2) if across else (2 if up else 3 if has_height else 4)
    return scenario.goal.min_stations or default


def within_goal(scenario, information, rng):
    """Whether an error drawn from each of the (n, 3, 3) information matrices meets the goal."""
    goal, size = scenario.goal, 2 if scenario.targets.known_height else 3
    values, axes = np.linalg.eigh(information[:, :size, :size])
    whitened = rng.normal(size=values.shape) / np.sqrt(values.clip(1e-20))
    errors = np.einsum("nij,nj->ni", axes, whitened)
    is_level = size == 2 or np.abs(errors[:, 2]) <= (goal.vertical_m or np.inf)
    return (np.hypot(*errors[:, :2].T) <= goal.horizontal_m) & is_level


def anywhere_in(low, high, count=60_000):
    return np.random.default_rng(11).uniform(low, high, (count, 3))


def around_locations(targets, count=60_000):
    rng = np.random.default_rng(11)
    centres = rng.choice(targets.positions, count, p=targets.probabilities)
    return rng.normal(centres, targets.sigma_m * np.array([1, 1, not targets.known_height]))
