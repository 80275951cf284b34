"""A locator behind walls that leak, in plain NumPy, as a check on the core."""

import numpy as np

WALL = {"loss_db": 3, "delay_m": 0.24, "spread_m": 0.33}


def crossings(stations, points, walls_x, wall=WALL):
    """(M, 3, n) loss, delay and variance, past endless walls that run north along these x."""
    sides = np.sign(stations[:, 0, None, None] - walls_x) * np.sign(points[:, 0, None] - walls_x)
    each = [[wall["loss_db"]], [wall["delay_m"]], [wall["spread_m"] ** 2]]
    return (sides < 0).sum(axis=2)[:, None] * np.array(each)


def gains(sensor, size, stations, points, crossed):
    """(n, size, M) error of the position for each metre of each range's, and (n, M) live links."""
    offsets = points[:, None] - stations
    ranges = np.linalg.norm(offsets, axis=2)
    loss_db, delay, variance = crossed.transpose(1, 2, 0)
    live = ranges <= (sensor.max_range_m or np.inf) * 10 ** (-loss_db / 20)
    rows = (offsets / ranges[..., None])[..., :size]
    if sensor.measures == "tdoa":
        rows = np.insert(rows, size, 1, axis=2)
    weights = live * 1.0
    if sensor.locator == "weighted":
        weights /= sensor.range_error_m**2 + variance + delay**2
    weighted = (rows * weights[..., None]).transpose(0, 2, 1)
    return (np.linalg.pinv(weighted @ rows) @ weighted)[:, :size], live


def mean_squares(sensor, size, stations, points, crossed):
    """(n, size) mean square error along each axis."""
    gain = gains(sensor, size, stations, points, crossed)[0]
    _, delay, variance = crossed.transpose(1, 2, 0)[:, :, None]
    scatter = (gain**2 * (sensor.range_error_m**2 + variance)).sum(axis=2)
    return scatter + (gain * delay).sum(axis=2) ** 2


def covered(scenario, stations, points, crossed):
    """Whether one random look at each point gives a fix within the goal."""
    rng, size = np.random.default_rng(5), 2 if scenario.targets.known_height else 3
    gain, live = gains(scenario.sensor, size, stations, points, crossed)
    _, delay, variance = crossed.transpose(1, 2, 0)
    excess = rng.normal(delay, np.sqrt(variance))
    some = delay * variance > 0
    excess[some] = rng.gamma(delay[some] ** 2 / variance[some], variance[some] / delay[some])
    errors = np.einsum("nim,nm->ni", gain, rng.normal(excess, scenario.sensor.range_error_m))
    is_level = size == 2 or np.abs(errors[:, 2]) <= (scenario.goal.vertical_m or np.inf)
    is_near = np.hypot(*errors[:, :2].T) <= scenario.goal.horizontal_m
    return is_near & is_level & (live.sum(axis=1) > size)
