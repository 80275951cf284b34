"""Echoes between stations in plain NumPy, one link at a time, as a check on the core."""

import itertools

import numpy as np
from plain_sensors import mean_snr, panel_axes
from support import LIGHT, frequencies


def links(scenario, stations, azimuths_deg, points, rng=None, clear=None, crossings=None):
    """Yields each measurement's two stations, (n,) heard, (n, 3) gradient and (n,) variance in the
    clear, and whether it is a range. Echoes fade only if there is an `rng`.
    """
    sensor, legs = scenario.sensor, []
    for m, station in enumerate(stations):
        ranges = np.linalg.norm(points - station, axis=1)
        live = (ranges <= (sensor.max_range_m or np.inf)) & (clear is None or clear[:, m])
        gain = np.sqrt(mean_snr(scenario, station, azimuths_deg[m], points))
        gain = gain * (1 if crossings is None else 10 ** (-crossings[m, 0] / 10))
        legs.append(((points - station) / ranges[:, None], ranges, live, gain))
    for m, n in itertools.combinations_with_replacement(range(len(stations)), 2):
        (unit, ranges, live, gain), (other_unit, _, other_live, other_gain) = legs[m], legs[n]
        snr, heard = (1 if m == n else 2) * gain * other_gain, live & other_live
        if rng is not None:
            snr = rng.exponential(1 + snr)
            heard &= snr > -np.log(sensor.false_alarm)
            heard &= rng.random(len(points)) < sensor.detection_probability
        spread_hz2 = (frequencies(scenario, m).var() + frequencies(scenario, n).var()) / 2
        floor = sensor.range_error_m**2 + (m != n) * sensor.sync_error_m**2
        noise = LIGHT**2 / (32 * np.pi**2 * snr * spread_hz2)
        yield (m, n), heard, (unit + other_unit) / 2, noise + floor, True
        axes = panel_axes(sensor, azimuths_deg[m], unit)[1:]
        for axis, count in zip(axes, sensor.array or (1, 1), strict=True):
            if m == n and count > 1:
                slope = (axis - (axis * unit).sum(1, keepdims=True) * unit) / ranges[:, None]
                noise = 6 / (snr * np.pi**2 * (count**2 - 1))
                yield (m, n), heard, slope, noise + np.radians(sensor.angle_error_deg) ** 2, False


def look(scenario, stations, azimuths_deg, points, rng=None, clear=None):
    """(n, 3, 3) information, own echoes heard, and the most k with k links among k stations."""
    total, own, count = 0, 0, 0
    is_heard = np.zeros((len(stations), len(points)), dtype=bool)
    for (m, n), heard, row, variance, is_range in links(
        scenario, stations, azimuths_deg, points, rng, clear
    ):
        total = total + (heard / variance)[:, None, None] * row[:, :, None] * row[:, None]
        own, count = own + heard * (is_range and m == n), count + heard * is_range
        is_heard[[m, n]] |= heard
    return total, own, np.minimum(count, is_heard.sum(axis=0))


def gains(scenario, stations, azimuths_deg, points, crossings):
    """The locator's (n, 3, L) error for each metre of each measurement's, their (n, L)
    variances in the clear, and the (L, M) share of each station's leg in each.
    """
    rows, weights, variances, shares = [], [], [], []
    _, delay, spread = crossings.transpose(1, 0, 2)
    for ends, heard, row, variance, is_range in links(
        scenario, stations, azimuths_deg, points, crossings=crossings
    ):
        share = is_range * np.bincount(ends, minlength=len(stations)) / 2
        distrust = (scenario.sensor.locator == "weighted") * (
            share**2 @ spread + (share @ delay) ** 2
        )
        rows.append(row), weights.append(heard / (variance + distrust))
        variances.append(variance), shares.append(share)
    rows = np.stack(rows, axis=2)
    weighted = rows * np.stack(weights, axis=1)[:, None]
    gain = np.linalg.pinv(weighted @ rows.transpose(0, 2, 1)) @ weighted
    return gain, np.stack(variances, axis=1), np.array(shares)
